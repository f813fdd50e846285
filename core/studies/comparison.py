"""Many scenarios side by side: what each changes, and who fares alike."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..arrays import ratio
from ..errors import GasResilienceError, InputError
from ..feedback import Monitor
from ..inputs.country_codes import LNG
from ..wording import count, listing
from .clusters import Pattern
from .cooperation import CAPPED_CONTRACTS, under_contracts
from .many import Variant, run_many
from .result import Result
from .scenario import Scenario
from .study import Study, traders

PAPERS_REMOVALS = ("DZ", "BY", "LY", "NL", LNG, "NO", "PL", "RU", "UA")


@dataclass(frozen=True, repr=False)
class Comparison:
    study: Study
    results: list[Result]
    failures: list[tuple[Scenario, str]]
    contracts: dict[str, pd.Series]  # when both models run: for each scenario, what contracts give each country

    @property
    def measure(self) -> str:
        """The field by which places are compared."""
        return "per_capita" if self.study._options.model == "contracts" else "served"

    def baseline(self, future: bool) -> Result | None:
        plain = (each for each in self.results if each.scenario.is_baseline and each.scenario.future == future)
        return next(plain, None)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each, also for those that failed."""
        rows = []
        for result in self.results:
            outline, base = result._outline(), self.baseline(result.scenario.future)
            change = result.delivered - base.delivered if base else np.nan
            figures = {name: outline[name] for name in ("demand", "delivered", "served")}
            if self.contracts:
                fixed = self.contracts[result.scenario.name].sum()
                figures |= {"contracts": fixed, "gain": round(result.delivered - fixed, 6) + 0.0}
            rows.append(
                _described(result.scenario)
                | figures
                | {"change": change, "rel_change": float(ratio(change, base.delivered if base else 0))}
                | {"full_links": outline["bottlenecks"], "error": ""}
            )
        frame = pd.DataFrame(rows + [_described(scenario) | {"error": error} for scenario, error in self.failures])
        groups = frame["scenario"].map(self.country_pattern.scenario_groups)
        return frame.assign(group=groups).astype({"group": "Int64", "full_links": "Int64"})

    @cached_property
    def links(self) -> pd.DataFrame:
        return self._stacked("links", "link_id", "flow")

    @cached_property
    def countries(self) -> pd.DataFrame:
        return self.country_pattern.joined_to(self._countries, "country")

    @cached_property
    def cities(self) -> pd.DataFrame:
        return self.city_pattern.joined_to(self._cities, "area_id")

    @cached_property
    def country_pattern(self) -> Pattern:
        return self._pattern(self._countries, "country")

    @cached_property
    def contract_pattern(self) -> Pattern:
        rows = self._countries
        return self._pattern(rows.assign(served=ratio(rows["contracts"], rows["demand"])), "country")

    @cached_property
    def city_pattern(self) -> Pattern:
        return self._pattern(self._cities[self._cities["population"] >= self.study._options.city_people], "area_id")

    @cached_property
    def bottlenecks(self) -> pd.DataFrame:
        """The links that limit some demand, by how much they limit on average."""
        network, limited = self.study._region.network, []
        for result in self.results:
            by_edge = np.asarray(result._flows.provenance.limits.sum(axis=0)).ravel()
            limited.append(result._situation.graph.split(by_edge))
        ends = np.where(network.node_countries == "", "sea", network.node_countries)
        names = np.array([result.scenario.name for result in self.results], dtype=object)
        links = network.links[["link_id", "source_id", "name"]].assign(
            country=[
                one if one == other else f"{one} to {other}"
                for one, other in zip(ends[network.tail], ends[network.head])
            ],
            capacity=network.links["capacity"],
            cap_source=network.links["cap_source"],
            holds=np.mean(limited, axis=0),
            times_full=np.sum([result._flows.links["bottleneck"] for result in self.results], axis=0),
            worst_in=names[np.argmax(limited, axis=0)],
        )
        return links[links["holds"] > 0].sort_values("holds", ascending=False, kind="stable").reset_index(drop=True)

    @cached_property
    def _countries(self) -> pd.DataFrame:
        rows = self._stacked("countries", "country", "delivered")
        if not self.contracts:
            return rows
        fixed = np.concatenate([self.contracts[result.scenario.name] for result in self.results])
        return rows.assign(contracts=fixed, gain=(rows["delivered"] - fixed).round(6) + 0.0)

    @cached_property
    def _cities(self) -> pd.DataFrame:
        areas = self._stacked("areas", "area_id", "delivered")
        cities = areas[areas["urban"].astype(bool)].reset_index(drop=True)
        return cities.assign(per_capita=ratio(cities["delivered"] * 1e6, cities["population"]))

    def _pattern(self, rows: pd.DataFrame, key: str) -> Pattern:
        futures = {result.scenario.name: result.scenario.future for result in self.results}
        return Pattern.of(rows, key, self.measure, futures, self.study._options.groups)

    def _stacked(self, layer: str, key: str, field: str) -> pd.DataFrame:
        """With each row's change from the baseline of its own network."""
        frames = []
        for result in self.results:
            frame, base = getattr(result, layer), self.baseline(result.scenario.future)
            before = frame[key].map(getattr(base, layer).set_index(key)[field]).fillna(0.0) if base else np.nan
            change = frame[field] - before
            change = change.mask(change.abs() <= 1e-9 * frame[field], 0.0)  # the solver's rounding
            frame = frame.assign(change=change, rel_change=ratio(change, before))
            frame.insert(0, "scenario", result.scenario.name)
            frames.append(frame)
        return pd.concat(frames, ignore_index=True)


def compare(study: Study, scenarios: Sequence[Scenario], executor: Executor | None, monitor: Monitor) -> Comparison:
    chosen, failures = _named(study, scenarios, monitor)
    models = [{}, CAPPED_CONTRACTS] if study._options.model == "both" else [{}]
    outcomes = run_many([Variant(study, each, model) for each in chosen for model in models], executor, monitor)
    results, contracts = [], {}
    for at, scenario in enumerate(chosen):
        own = outcomes[at * len(models) : (at + 1) * len(models)]
        ran = [each for each in own if isinstance(each, Result)]
        if failed := [each for each in own if isinstance(each, Exception)]:
            failures.append(
                (scenario, str(failed[0]) if isinstance(failed[0], GasResilienceError) else repr(failed[0]))
            )
            continue
        results.append(ran[0])
        if len(ran) > 1:
            contracts[scenario.name] = under_contracts(*ran)
            ran[0].warnings.extend(
                f"Under contracts: {text}" for text in ran[1].warnings if text not in ran[0].warnings
            )
    if not results:
        raise InputError(f"No scenario could be run. {failures[0][1]}")
    for scenario, error in failures:
        monitor.warn(f'Scenario "{scenario.name}" failed and is left out: {error}')
    pass_on_warnings(results, monitor)
    return Comparison(study, results, failures, contracts)


def default_scenarios(study: Study) -> list[Scenario]:
    """The paper's that apply. Where those are not the main suppliers, each exporter is removed in turn too."""
    network, trade = study._region.network, study.trade
    codes = [code for code in PAPERS_REMOVALS if code in {*traders(trade), *network.node_countries}]
    piped = trade[trade["exporter"] != LNG]
    if piped["volume"][piped["exporter"].isin(codes)].sum() < piped["volume"].sum() / 2:
        codes += sorted(set(piped["exporter"]) - set(codes))
    futures = (False, True) if network.has_plans else (False,)
    return [Scenario(future=future, remove=code) for future in futures for code in ("", *codes)]


def pass_on_warnings(results: Sequence[Result], monitor: Monitor) -> None:
    """Each kind once. Where it differs by scenario, the first stands for all, and the summary holds the others."""
    kinds = defaultdict(list)
    for result in results:
        for text in result.warnings:
            kinds[re.sub(r"[\d,.]+", "", text).partition(":")[0]].append((result.scenario.name, text))
    for cases in kinds.values():
        (first, text), names = cases[0], list(dict.fromkeys(name for name, _ in cases))
        if len({text for _, text in cases}) > 1 and len(names) > 1:
            more = count(len(names) - 1, "more scenario")
            for text in (text for name, text in cases if name == first):
                monitor.warn(f'In "{first}": {text} The summary has the like for {more}.')
        else:
            who = listing(f'"{name}"' for name in names) if len(names) <= 3 else count(len(names), "scenario")
            for _, text in cases:
                monitor.warn(text if len(names) == len(results) else f"In {who}: {text}")


def _named(
    study: Study, scenarios: Sequence[Scenario], monitor: Monitor
) -> tuple[list[Scenario], list[tuple[Scenario, str]]]:
    """Those that can run, with a baseline for each network and no name twice, and those that cannot."""
    codes, chosen, errors = study._region.countries.codes, [], []
    for number, scenario in enumerate(scenarios, 1):
        try:
            chosen.append(scenario.resolved(codes))
            errors.append("")
        except InputError as error:
            chosen.append(replace(scenario, name=scenario.name or f"Scenario {number}"))
            errors.append(str(error))
    for future in sorted({each.future for each in chosen}, reverse=True):
        if not any(each.is_baseline and each.future == future for each in chosen):
            chosen, errors = [Scenario(future=future).resolved(codes), *chosen], ["", *errors]
    taken: Counter[str] = Counter()
    for at, scenario in enumerate(chosen):
        name = scenario.name
        while taken[name]:
            taken[scenario.name] += 1
            name = f"{scenario.name} ({taken[scenario.name]})"
        if name != scenario.name:
            monitor.warn(f'Two scenarios are called "{scenario.name}", so one is now "{name}".')
        taken[name], chosen[at] = 1, replace(scenario, name=name)
    failures = [(scenario, error) for scenario, error in zip(chosen, errors) if error]
    return [scenario for scenario, error in zip(chosen, errors) if not error], failures


def _described(scenario: Scenario) -> dict[str, object]:
    return {
        "scenario": scenario.name,
        "network": "future" if scenario.future else "present",
        "removed": ";".join(scenario.remove),
        "embargo": ";".join(scenario.embargo),
        "outages": len(scenario.outages),
    }
