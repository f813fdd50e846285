"""The worth of each planned pipe or terminal, which is the shortage that it removes.

That is found twice: when it is the only project built (`alone`), and when all others are built already (`last`).
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...analysis import Analysis
from ...common.arrays import Array, BoolArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count
from ...inputs.scenarios.scenario import Scenario
from ...layer_inputs import SCENARIOS
from ...presenting.maps import land_layer, plain_links_layer, problems_layer, summary_header
from ...presenting.outages import losers_texts
from ...presenting.outputs import LAND, LINKS, PROBLEMS, Layer, Outputs, table_layer
from ...presenting.premises import premises_of
from ...presenting.settings import DRAWS_NO_FLOWS, MapSettings
from ...request import Request
from ...study.line_up import main_losses
from ...study.settings import BUILDING, POOLED, Pooling, Removal
from ...study.study import Study
from .brief import projects_brief
from .findings import Best, findings_of_projects
from .layers import ALIASES, PROJECTS, WORTH, project_lines, project_style
from .worth import ADRIFT, ALONE, AS_THE_LAST, Worths, projects_of, worths_of


def work(request: Request) -> Outputs:
    """Tries each project in each scenario, and returns their ranking as layers, findings and a summary."""
    scenarios = request.scenarios()
    study, monitor = request.study(0.1)
    network = study.region.network
    projects = projects_of(network, with_storage=study.options[Pooling].days > 0)
    if projects.empty:
        raise InputError("Nothing is planned. Give PLANNED pipelines, or give pipes or terminals the status planned.")
    if not scenarios:
        scenarios = main_losses(study, False, monitor)
        request.asked.extend(scenarios)
    scenarios = _on_todays_network(scenarios, study, monitor)

    baseline = study.run(None, feedback=monitor.part(0, 0.05), **POOLED).solution
    worths = worths_of(study, projects["name"].tolist(), scenarios, request.executor, monitor.part(0.05, 1))
    scenario_names = np.array([scenario.name for scenario in scenarios], dtype=object)
    worth_by_scenario = _worth_by_scenario(worths, scenario_names, projects["name"])
    most = worths.total.max(axis=0)
    bests = map(Best, _are_best(worths).sum(axis=0), most[:, ALONE], most[:, AS_THE_LAST])
    best_by_project = dict(zip(projects["name"], bests))
    projects = _with_worth(projects, worths, scenario_names)
    projects = projects.assign(geometry=project_lines(network, projects["name"]))
    projects = _ranked(projects)

    layers = [
        Layer(PROJECTS, projects, project_style(projects)),
        plain_links_layer(network, future=False),
        land_layer(baseline, every=True),
        table_layer(WORTH, worth_by_scenario, ALIASES),
        problems_layer(study.problems),
    ]
    summary = summary_header(baseline.options, monitor.warnings) | {
        "most_worth": float(worths.total.sum(axis=0)[:, ALONE].max()),
        "projects": _as_records(projects),
    }
    findings = list(findings_of_projects(projects, len(scenarios), best_by_project))
    unplaced = (study.problems["kind"] == "unplaced_facility").sum()
    if unplaced:
        findings.append(
            f"Too far from any pipe, and so joined to nothing: {count(unplaced, 'facility', 'facilities')}. See the "
            "problems layer."
        )
    brief = projects_brief(study.region, projects, len(scenarios), premises_of(baseline)[:2])
    return Outputs("Planned projects", layers, summary, findings, briefs=[brief])


def _on_todays_network(scenarios: list[Scenario], study: Study, monitor: Monitor) -> list[Scenario]:
    """The scenarios with nothing built. Those that differ only by their network would count twice, so one is kept."""
    if any(scenario.future for scenario in scenarios):
        monitor.warn("The network and the projects that a scenario names are not read: each project is tried in each.")
    kept = []
    seen_without_names = []
    for scenario in scenarios:
        today = replace(scenario, future=False, build=()).resolved(study.region.countries.codes)
        without_name = replace(today, name="")
        if without_name not in seen_without_names:
            seen_without_names.append(without_name)
            kept.append(today)
    return kept


def _worth_by_scenario(worths: Worths, scenario_names: Array, project_names: pd.Series) -> pd.DataFrame:
    """A row for each scenario and project, with the shortage in mcm/y that it removes alone and as the last."""
    index = pd.MultiIndex.from_product([scenario_names, project_names], names=["scenario", "name"])
    return pd.DataFrame(worths.total.reshape(-1, 2), index, ["alone", "last"]).reset_index()


def _with_worth(projects: pd.DataFrame, worths: Worths, scenario_names: Array) -> pd.DataFrame:
    """The projects with their worth over all scenarios, the scenario in which each helps most, and for whom."""
    over_all_scenarios = worths.total.sum(axis=0)
    alone = over_all_scenarios[:, ALONE]
    last = over_all_scenarios[:, AS_THE_LAST]
    best_scenario = _are_best(worths).argmax(axis=0)
    # Those who gain from the project alone are named or, if it does nothing alone, those who gain from it as the last.
    by_place = worths.by_place.sum(axis=0)
    helps_alone = alone > 0
    gains = np.where(helps_alone[:, None], by_place[:, ALONE], by_place[:, AS_THE_LAST])
    is_adrift = projects["joined"] == ADRIFT
    return projects.assign(
        alone=np.where(is_adrift, np.nan, alone),
        last=np.where(is_adrift, np.nan, last),
        best_in=np.where(alone + last > 0, scenario_names[best_scenario], ""),
        gainers=losers_texts(np.maximum(gains, 0), worths.place_names),
        losers=losers_texts(np.maximum(-gains, 0), worths.place_names),
    )


def _are_best(worths: Worths) -> BoolArray:
    """Whether each project (columns) does as much in each scenario (rows) as in any, but for rounding."""
    by_scenario = worths.total.max(axis=2)
    return by_scenario >= by_scenario.max(axis=0) - 1e-7 * np.abs(by_scenario).max(axis=0)


def _ranked(projects: pd.DataFrame) -> pd.DataFrame:
    """The projects by their worth alone, and then as the last. One that removes no shortage gets no `rank`."""
    # The last key of `lexsort` counts first. Rounding keeps the solver's noise from breaking ties.
    order = np.lexsort((-projects["last"].round(6), -projects["alone"].round(6)))
    ranked = projects.iloc[order].reset_index(drop=True)
    ranked = ranked.assign(rank=pd.array(np.arange(1, len(ranked) + 1), "Int64"))
    ranked["rank"] = ranked["rank"].where((ranked["alone"] > 0) | (ranked["last"] > 0))
    return ranked


def _as_records(projects: pd.DataFrame) -> list[dict[str, Any]]:
    """The projects for the summary: without geometry, and with None for what is missing."""
    values = projects.drop(columns="geometry").astype(object)
    return values.where(values.notna(), None).to_dict("records")


ANALYSIS = Analysis(
    title="Rank projects",
    group="pooled",
    help=(
        "The shortage that each planned pipe or terminal removes, summed over a table of scenarios.\n"
        "It is found twice: when the project alone is added to today's network, and when it alone is taken out of the "
        "future one. All that is planned under one name is one project.\n"
        "A project that is joined to nothing gets no worth, and one that removes no shortage no rank. Without a "
        "table, it takes the scenarios of the built-in case, or else the baseline and the loss of each main supplier."
    ),
    work=work,
    command="projects",
    more_inputs=(SCENARIOS,),
    needs=("planned",),
    takes_scenario=False,
    stages=(*BUILDING, Removal, Pooling, MapSettings),
    layers=(PROJECTS, LINKS, LAND, WORTH, PROBLEMS),
    numbers={"most_worth": "Shortage removed by the best project (mcm/y)"},
    aliases=ALIASES,
    ignores=DRAWS_NO_FLOWS,
    sweeps=True,
    in_menu=True,
)
