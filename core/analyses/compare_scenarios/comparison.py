"""Many scenarios side by side: what each changes, and who fares alike."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import ratio
from ...common.errors import GasResilienceError, InputError
from ...common.feedback import Monitor
from ...inputs.scenarios.scenario import Scenario
from ...pooled.model import COOPERATIVE, NON_COOPERATIVE
from ...presenting.blame import corridors, demand_held_back, has_corridors, places_of_links
from ...study.answer import Answer
from ...study.line_up import line_up_scenarios
from ...study.many import Variant, pass_on_warnings, run_many
from ...study.settings import ModelChoice, pools_supply
from ...study.solution import Solution
from ...study.study import Study
from .clusters import Pattern
from .cooperation import capped_contracts, under_contracts
from .settings import HeatMapSettings

# Those of an answer's summary figures that the table of scenarios shows.
_FIGURES = ("demand", "delivered", "served", "met", "lost", "rel_lost", "base_short", "change", "rel_change")


@dataclass(frozen=True, repr=False)
class Comparison:
    """The solutions of many scenarios, and the tables that set them side by side. Volumes are in mcm/y."""

    study: Study
    results: list[Solution]  # of the scenarios that ran
    failures: list[tuple[Scenario, str]]  # each scenario that did not, and why
    contracts: dict[str, pd.Series]  # when both models run: for each scenario, what contracts give each country

    @property
    def measure(self) -> str:
        """The field by which places are compared."""
        return "per_capita" if self.study.options[ModelChoice].model == "contracts" else "served"

    def baseline(self, future: bool) -> Solution | None:
        """Returns the solution with nothing lost on the present or the future network, or None if that did not run."""
        for result in self.results:
            if result.scenario.is_baseline and result.scenario.future == future:
                return result
        return None

    @cached_property
    def answers(self) -> list[Answer]:
        """Each result beside the baseline of its network, in the order of the results."""
        answers = []
        for result in self.results:
            baseline = result if result.scenario.is_baseline else self.baseline(result.scenario.base_future)
            answers.append(Answer(result, baseline))
        return answers

    @cached_property
    def ranked(self) -> list[Answer]:
        """The answers, from the one that loses most. Of equal losses, that on the present network comes first."""

        def worst_first(answer: Answer) -> tuple[float, bool, bool, str]:
            scenario = answer.solution.scenario
            lost = round(np.nan_to_num(answer.lost), 6)
            return -lost, scenario.future, scenario.is_baseline, scenario.name

        return sorted(self.answers, key=worst_first)

    @cached_property
    def scenarios(self) -> pd.DataFrame:
        """A row for each scenario, with its figures, rank and group. Those that failed come last, with their error."""
        ranks = {answer.solution.scenario.name: rank for rank, answer in enumerate(self.ranked, 1)}
        rows = []
        for answer in self.answers:
            scenario = answer.solution.scenario
            outline = answer.summary_figures()
            row = _describe(scenario) | {name: outline[name] for name in _FIGURES}
            if self.contracts:
                by_contracts = self.contracts[scenario.name].sum()
                row |= {"contracts": by_contracts, "gain": _gain_from_cooperation(outline["delivered"], by_contracts)}
            row |= {"full_links": outline["bottlenecks"], "rank": ranks[scenario.name], "error": ""}
            rows.append(row)
        for scenario, error in self.failures:
            rows.append(_describe(scenario) | {"error": error})

        table = pd.DataFrame(rows)
        table = table.assign(group=table["scenario"].map(self.country_pattern.scenario_groups))
        return table.astype({"group": "Int64", "full_links": "Int64", "rank": "Int64"})

    @cached_property
    def links(self) -> pd.DataFrame:
        """A row for each scenario and link, with its change in flow from the baseline of its own network."""
        return self.stacked([_links_with_change(answer) for answer in self.answers])

    @cached_property
    def countries(self) -> pd.DataFrame:
        """A row for each scenario and country, with the country's variation and group."""
        return self.country_pattern.joined_to(self._countries, "country")

    @cached_property
    def cities(self) -> pd.DataFrame:
        """A row for each scenario and urban area, with the variation and group of those in the heat map."""
        return self.city_pattern.joined_to(self._cities, "area_id")

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """A row for each scenario and customer, or None if the study has no customers."""
        tables = [answer.customers for answer in self.answers if answer.customers is not None]
        return self.stacked(tables) if tables else None

    @cached_property
    def country_pattern(self) -> Pattern:
        """How each country fares in each scenario."""
        return self._pattern(self._countries, "country")

    @cached_property
    def contract_pattern(self) -> Pattern:
        """How each country would fare under fixed contracts. It exists only when both models run."""
        countries = self._countries
        served = ratio(countries["contracts"], countries["demand"])
        return self._pattern(countries.assign(served=served), "country")

    @cached_property
    def city_pattern(self) -> Pattern:
        """How each city that is large enough for the heat map fares in each scenario."""
        is_large = self._cities["population"] >= self.study.options[HeatMapSettings].city_people
        return self._pattern(self._cities[is_large], "area_id")

    @cached_property
    def bottlenecks(self) -> pd.DataFrame:
        """A row for each link that limits some demand, from the one that holds back most on average."""
        # A row for each scenario and a column for each link.
        held_back = [demand_held_back(result) for result in self.results]
        scenario_names = np.array([result.scenario.name for result in self.results], dtype=object)
        network = self.study.region.network
        worst = np.argmax(held_back, axis=0)
        places = np.array([places_of_links(result) for result in self.results], dtype=object)
        links = network.links[["link_id", "source_id", "name"]].assign(
            country=places[worst, np.arange(len(worst))],
            capacity=network.links["capacity"],
            cap_source=network.links["cap_source"],
            holds=np.mean(held_back, axis=0),
            times_full=np.sum([result.flows.links["bottleneck"] for result in self.results], axis=0),
            worst_in=scenario_names[worst],
        )
        limiting = links[links["holds"] > 0]
        return limiting.sort_values("holds", ascending=False, kind="stable").reset_index(drop=True)

    @cached_property
    def corridors(self) -> pd.DataFrame | None:
        """Under pooled supply, a row for each scenario and corridor of full pipes, from the one that would add most."""
        if not has_corridors(self.results[0]):
            return None
        stacked = self.stacked(corridors(result) for result in self.results)
        order = stacked[["would_add", "would_move"]].round(6)
        return stacked.loc[order.sort_values(list(order), ascending=False, kind="stable").index]

    @cached_property
    def _countries(self) -> pd.DataFrame:
        countries = self.stacked(answer.countries for answer in self.answers)
        if COOPERATIVE in countries:
            gain = countries[COOPERATIVE] - countries[NON_COOPERATIVE]
            countries["by_sharing"] = gain.where(gain.abs() > 1e-6 * countries["demand"], 0.0)
        if not self.contracts:
            return countries
        by_contracts = np.concatenate([self.contracts[result.scenario.name] for result in self.results])
        gain = _gain_from_cooperation(countries["delivered"], by_contracts)
        return countries.assign(contracts=by_contracts, gain=gain)

    @cached_property
    def _cities(self) -> pd.DataFrame:
        cities = self.stacked(answer.areas[answer.areas["urban"].astype(bool)] for answer in self.answers)
        return cities.assign(per_capita=ratio(cities["delivered"] * 1e6, cities["population"]))

    def _pattern(self, places: pd.DataFrame, key: str) -> Pattern:
        is_future = {result.scenario.name: result.scenario.future for result in self.results}
        return Pattern.of(places, key, self.measure, is_future, self.study.options[HeatMapSettings].groups)

    def stacked(self, tables: Iterable[pd.DataFrame]) -> pd.DataFrame:
        """Returns one table from a table for each result, with the name of the scenario as its first column."""
        tables = list(tables)
        names = pd.Index([result.scenario.name for result in self.results])
        stacked = pd.concat(tables, ignore_index=True)
        stacked.insert(0, "scenario", names.repeat([len(table) for table in tables]))
        return stacked


def compare(study: Study, scenarios: Sequence[Scenario], executor: Executor | None, monitor: Monitor) -> Comparison:
    """Runs the scenarios and their baselines, and returns them side by side.

    One that fails is warned of and left out. Raises InputError if all do.
    """
    if pools_supply(study.options):
        study = study.for_pooling
    runnable, failures = line_up_scenarios(study, scenarios, monitor)
    # Each scenario runs with the study's own options and, if both models are wanted, again under contracts.
    run_options: list[dict[str, Any]] = [{}]
    if study.options[ModelChoice].model == "both":
        run_options.append(capped_contracts())
    variants = [Variant(study, scenario, options) for scenario in runnable for options in run_options]
    outcomes = run_many(variants, executor, monitor)

    results = []
    contracts = {}
    for position, scenario in enumerate(runnable):
        first_run = position * len(run_options)
        runs = outcomes[first_run : first_run + len(run_options)]
        errors = [run for run in runs if isinstance(run, Exception)]
        if errors:
            failures.append((scenario, _error_text(errors[0])))
            continue
        solution, *contract_runs = [run for run in runs if isinstance(run, Solution)]
        results.append(solution)
        if contract_runs:
            (by_contracts,) = contract_runs
            contracts[scenario.name] = under_contracts(study, solution, by_contracts)
            _add_contract_warnings(solution, by_contracts)

    if not results:
        _, first_error = failures[0]
        raise InputError(f"No scenario could be run. {first_error}")
    for scenario, error in failures:
        monitor.warn(f'Scenario "{scenario.name}" failed and is left out: {error}')
    pass_on_warnings(results, monitor)
    return Comparison(study, results, failures, contracts)


def _error_text(error: Exception) -> str:
    """The text of an error for the user: the message of one of ours, or the type and message of any other."""
    return str(error) if isinstance(error, GasResilienceError) else repr(error)


def _add_contract_warnings(pooled: Solution, by_contracts: Solution) -> None:
    """Adds to the pooled solution the warnings that only the run under contracts gave."""
    for text in by_contracts.warnings:
        if text not in pooled.warnings:
            pooled.warnings.append(f"Under contracts: {text}")


def _links_with_change(answer: Answer) -> pd.DataFrame:
    """The links with their `change` in flow from the baseline, in mcm/y, and `rel_change`, as a share of that flow.

    A link that the baseline lacks had no flow there. Without a baseline, both are NaN.
    """
    links = answer.solution.links
    before: pd.Series | float = np.nan
    if answer.baseline is not None:
        baseline_flow = answer.baseline.links.set_index("link_id")["flow"]
        before = links["link_id"].map(baseline_flow).fillna(0.0)
    change = links["flow"] - before
    change = change.mask(change.abs() <= 1e-9 * links["flow"], 0.0)  # the solver's rounding
    return links.assign(change=change, rel_change=ratio(change, before))


def _gain_from_cooperation(pooled: Any, by_contracts: Any) -> Any:
    """The mcm/y that pooled supply delivers beyond contracts, or 0 if that is rounding. It takes numbers or columns."""
    gain = pooled - by_contracts
    is_rounding = np.abs(gain) <= 1e-6 * pooled
    return np.where(is_rounding, 0.0, gain)[()]  # the empty index turns an array with no axes into a number


def _describe(scenario: Scenario) -> dict[str, object]:
    """The columns of the table of scenarios that say what this one is."""
    other_changes = [
        *scenario.lost_facilities,
        *scenario.lost_borders,
        *scenario.scalings,
        *(f"with {name}" for name in scenario.build),
    ]
    return {
        "scenario": scenario.name,
        "network": "future" if scenario.future else "present",
        "removed": ";".join(scenario.remove),
        "embargo": ";".join(scenario.embargo),
        "outages": len(scenario.outages),
        "also": "; ".join(other_changes),
    }
