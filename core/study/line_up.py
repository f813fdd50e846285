"""Which scenarios a comparison runs, and under which names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.columns.country_codes import LNG
from ..inputs.layers.facilities import KINDS
from ..inputs.scenarios.losses import Loss
from ..inputs.scenarios.scenario import Scenario
from ..network.link_names import own_names
from ..network.model import Network
from .study import Study

_MAXIMUM_SOURCES = 20  # that are lost in turn
PAPERS_REMOVALS = ("DZ", "BY", "LY", "NL", LNG, "NO", "PL", "RU", "UA")  # what the paper removes, one at a time


def default_scenarios(study: Study, monitor: Monitor | None = None) -> list[Scenario]:
    """Returns the baseline and the main losses on today's network and, if anything is planned, on the future one."""
    has_plans = study.region.network.has_plans
    scenarios = main_losses(study, has_plans, monitor or Monitor())
    if not has_plans:
        return scenarios
    future_scenarios = []
    for scenario in scenarios:
        name = f"{scenario.name} (future)" if scenario.name else ""
        future_scenarios.append(replace(scenario, future=True, name=name))
    return scenarios + future_scenarios


def main_losses(study: Study, with_plans: bool, monitor: Monitor) -> list[Scenario]:
    """Returns the baseline, and the loss of each main source. `with_plans` counts those that are only planned.

    These are the paper's removals that apply. If those cover less than half of all exports, every exporter is removed
    in turn too. A study with customers and no people loses its supply points and terminals in turn instead.
    """
    network = study.region.network
    facilities = network.facilities[network.facilities_in(with_plans)]
    if study.region.is_an_operators:
        sources = facilities[facilities["kind"] != "storage"]
        return [Scenario(), *facility_losses(network, sources, monitor).values()]

    balance = {code: country for code, country in study.balance.items() if with_plans or not country.future_only}
    has_lng = any(country.lng_imports for country in balance.values()) or (facilities["kind"] == "lng").any()
    codes = [code for code in PAPERS_REMOVALS if code in balance or (code == LNG and has_lng)]
    exports = {
        code: country.exports or max(country.production - country.consumption, 0) for code, country in balance.items()
    }
    covered_exports = sum(exports.get(code, 0) for code in codes)
    if covered_exports < sum(exports.values()) / 2:
        codes += [code for code, volume in exports.items() if volume and code not in codes]
    removals = [Scenario(remove=code) for code in codes]
    return [Scenario(), *removals]


def facility_losses(network: Network, facilities: pd.DataFrame, monitor: Monitor) -> dict[str, Scenario]:
    """Returns a scenario for the loss of each of the largest of these facilities, by its label.

    The label is its name, or else its kind and id. Facilities of one name are lost together.
    """
    kind_and_id = facilities["kind"].map(KINDS) + " " + facilities["source_id"]
    facilities = facilities.assign(label=facilities["name"].mask(facilities["name"] == "", kind_and_id))
    largest_first = facilities.sort_values("capacity", ascending=False, kind="stable")
    labels = list(dict.fromkeys(largest_first["label"]))
    if len(labels) > _MAXIMUM_SOURCES:
        monitor.warn(f"Of {len(labels):,} sources, only the {_MAXIMUM_SOURCES} largest are lost in turn.")

    other_facilities = network.facilities.drop(facilities.index)
    ambiguous_labels = {
        *own_names(network.links),
        *network.links["source_id"],
        *network.facilities["source_id"],
        *other_facilities["name"],
    }
    scenarios = {}
    for label in labels[:_MAXIMUM_SOURCES]:
        group = facilities[facilities["label"] == label]
        name_is_enough = (group["name"] == label).all() and label not in ambiguous_labels and ";" not in label
        if name_is_enough:
            scenarios[label] = Scenario(lost_facilities=[label])
        else:
            losses = [Loss.at(row.kind, row.source_id, row.geometry.x, row.geometry.y) for row in group.itertuples()]
            scenarios[label] = Scenario(f"Without {label}", lost_facilities=[str(loss) for loss in losses])
    return scenarios


def line_up_scenarios(
    study: Study, scenarios: Sequence[Scenario], monitor: Monitor
) -> tuple[list[Scenario], list[tuple[Scenario, str]]]:
    """Returns the scenarios that can run, and those that cannot, each with its error.

    A baseline is put first for each network that lacks one, and no name is used twice.
    """
    codes = study.region.countries.codes
    resolved = []
    errors = []  # for each of those, and "" if it can run
    for number, scenario in enumerate(scenarios, 1):
        try:
            resolved.append(scenario.resolved(codes))
            errors.append("")
        except InputError as error:
            resolved.append(replace(scenario, name=scenario.name or f"Scenario {number}"))
            errors.append(str(error))

    # The future's baseline is put in front first, so that today's ends up before it.
    for future in sorted({scenario.base_future for scenario in resolved}, reverse=True):
        has_baseline = any(scenario.is_baseline and scenario.future == future for scenario in resolved)
        if not has_baseline:
            resolved.insert(0, Scenario(future=future).resolved(codes))
            errors.insert(0, "")

    named = _with_distinct_names(resolved, monitor)
    runnable = [scenario for scenario, error in zip(named, errors) if not error]
    failures = [(scenario, error) for scenario, error in zip(named, errors) if error]
    return runnable, failures


def _with_distinct_names(scenarios: Sequence[Scenario], monitor: Monitor) -> list[Scenario]:
    """A name that is taken gets the next free number, as in "Winter (2)"."""
    uses: Counter[str] = Counter()
    named = []
    for scenario in scenarios:
        name = scenario.name
        while uses[name]:
            uses[scenario.name] += 1
            name = f"{scenario.name} ({uses[scenario.name]})"
        if name != scenario.name:
            monitor.warn(f'Two scenarios are called "{scenario.name}", so one is now "{name}".')
        uses[name] = 1
        named.append(replace(scenario, name=name))
    return named
