"""Which scenarios a comparison runs, and under which names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.country_codes import LNG
from ..inputs.scenario import Scenario
from .study import Study

_MOST_SOURCES = 20
PAPERS_REMOVALS = ("DZ", "BY", "LY", "NL", LNG, "NO", "PL", "RU", "UA")


def default_scenarios(study: Study) -> list[Scenario]:
    """The paper's that apply. Where those are not the main suppliers, each exporter is removed in turn too."""
    network, balance = study.region.network, study.balance
    has_lng = any(own.lng_imports for own in balance.values()) or (network.facilities["kind"] == "lng").any()
    codes = [code for code in PAPERS_REMOVALS if code in balance or (code == LNG and has_lng)]
    exports = {code: own.exports or max(own.production - own.consumption, 0) for code, own in balance.items()}
    if sum(exports.get(code, 0) for code in codes) < sum(exports.values()) / 2:
        codes += [code for code, volume in exports.items() if volume and code not in codes]
    futures = (False, True) if network.has_plans else (False,)
    losses = [Scenario(remove=code) for code in ("", *codes)]
    if network.customers is not None and not len(study.region.areas):  # an operator's sources are its entry points
        sites = network.facilities[network.facilities["kind"] != "storage"].nlargest(_MOST_SOURCES, "capacity")
        losses = [Scenario(), *(Scenario(lost_facilities=[name]) for name in dict.fromkeys(sites["name"]) if name)]
    return [replace(loss, future=future) for future in futures for loss in losses]


def lined_up(
    study: Study, scenarios: Sequence[Scenario], monitor: Monitor
) -> tuple[list[Scenario], list[tuple[Scenario, str]]]:
    """Those that can run, with a baseline for each network and no name twice, and those that cannot."""
    codes, chosen, errors = study.region.countries.codes, [], []
    for number, scenario in enumerate(scenarios, 1):
        try:
            chosen.append(scenario.resolved(codes))
            errors.append("")
        except InputError as error:
            chosen.append(replace(scenario, name=scenario.name or f"Scenario {number}"))
            errors.append(str(error))
    for future in sorted({each.base_future for each in chosen}, reverse=True):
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
