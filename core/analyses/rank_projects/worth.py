"""The worth of each planned project, which is the shortage that it removes: alone, and as the last one added."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array, BoolArray, FloatArray, IntArray
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...inputs.scenarios.scenario import Scenario
from ...network.junctions import components
from ...network.model import Network
from ...network.projects import project_names, rows_of_projects
from ...pooled.grid import Grid
from ...pooled.max_flow import Edges
from ...pooled.model import PooledModel
from ...pooled.variants import Variants
from ...study.question import Question
from ...study.settings import POOLED
from ...study.study import Study

# How a project is joined to today's network, or what else keeps it from showing its worth. Users see these texts.
JOINED = "joined"
DEAD_END = "a dead end"
DEPENDENT = "joined only through other projects"
ADRIFT = "joined to nothing"
UNSIZED = "of unknown size"
NEEDS_DAYS = "storage, which counts only if DAYS is set"

# The two ways in which a project is valued, as positions on an axis of `Worths`.
ALONE = 0  # it alone is added to today's network
AS_THE_LAST = 1  # it alone is taken out of the future network

_SAME_TOTAL = 1e-7  # of a shortage: a smaller change in it is rounding


def projects_of(network: Network, with_storage: bool) -> pd.DataFrame:
    """Returns a row for each planned project, with its `name`, how it is `joined` to today's network and its `links`.

    `with_storage` says whether storage takes part in the runs.
    """
    link_projects, facility_projects = project_names(network)
    size = len(network.nodes)
    exists_today = network.nodes_in(future=False)
    is_operating = link_projects == ""
    is_on_operating_pipe = np.isin(np.arange(size), np.r_[network.tail[is_operating], network.head[is_operating]])
    future_component = components(network.tail, network.head, size)

    records = []
    for name in sorted({*link_projects, *facility_projects} - {""}):
        is_its_link = link_projects == name
        facilities = network.facilities[facility_projects == name]
        facility_nodes = network.facility_nodes[facility_projects == name]
        nodes = np.unique(np.r_[network.tail[is_its_link], network.head[is_its_link], facility_nodes])
        if not is_on_operating_pipe[nodes].any():
            reaches_today = np.isin(future_component[nodes], future_component[exists_today]).any()
            state = DEPENDENT if reaches_today else ADRIFT
        elif len(facilities) or _leads_somewhere(network, nodes, is_on_operating_pipe, exists_today):
            state = _state_when_joined(facilities, with_storage)
        else:
            state = DEAD_END
        records.append((name, state, is_its_link.sum()))
    return pd.DataFrame(records, columns=["name", "joined", "links"], dtype=object).astype({"links": int})


def _leads_somewhere(
    network: Network, nodes: IntArray, is_on_operating_pipe: BoolArray, exists_today: BoolArray
) -> bool:
    """Whether pipes on these nodes meet today's pipes twice, or go on to a facility, a customer or new people."""
    if is_on_operating_pipe[nodes].sum() > 1:
        return True
    outlying_nodes = nodes[~is_on_operating_pipe[nodes]]
    if np.isin(outlying_nodes, network.facility_nodes).any():
        return True
    if np.isin(outlying_nodes, network.customer_nodes).any():
        return True
    new_nodes = nodes[~exists_today[nodes]]
    return bool((network.nodes["population"].to_numpy()[new_nodes] > 0).any())


def _state_when_joined(facilities: pd.DataFrame, with_storage: bool) -> str:
    """JOINED, unless these facilities of a project lack a size, or are storage sites that take no part."""
    is_storage_site = facilities["kind"] == "storage"
    sizes = facilities["stock"].where(is_storage_site, facilities["capacity"])
    if sizes.isna().any():
        return UNSIZED
    if is_storage_site.any() and not with_storage:
        return NEEDS_DAYS
    return JOINED


class Worths(NamedTuple):
    """The shortage that each project removes, in mcm/y."""

    total: FloatArray  # by scenario, project and way (ALONE or AS_THE_LAST)
    by_place: FloatArray  # by scenario, project, way and place
    place_names: Array  # of the countries or, in a study without people, of the customers


def worths_of(
    study: Study, names: list[str], scenarios: list[Scenario], executor: Executor | None, monitor: Monitor
) -> Worths:
    """Returns the shortage in mcm/y that each of the named projects removes in each scenario.

    Each figure is the difference of two runs: one with the project, and one without.
    """
    region = study.region
    capacity_only = [name for name in names if _only_adds_capacity(study, name)]
    tasks = [partial(_worths_in_scenario, Trial(study, scenario, names), capacity_only) for scenario in scenarios]
    by_place = np.array(answers(tasks, executor, monitor))
    if region.network.customers is not None and region.is_an_operators:
        place_names = region.network.customers["name"].to_numpy(object)
    else:
        codes = study.ask(None, monitor.quiet(), POOLED).place_mapping.codes
        place_names = np.array([region.countries.codes.name(code) for code in codes], dtype=object)
    return Worths(by_place.sum(axis=-1), by_place, place_names)


class _Run(NamedTuple):
    """A scenario that is solved with one choice of projects. Volumes are in mcm/y."""

    edges: Edges
    flow: FloatArray  # of the gas that is under no embargo, on those edges
    shortage: FloatArray  # of each country, or of each customer of an operator
    lacking: float  # all demand, less all deliveries
    has_planned_customers: bool


class Trial(NamedTuple):
    """One scenario, in which any choice of projects can be built."""

    study: Study
    scenario: Scenario
    names: list[str]  # of all projects

    def ask(self, projects: Collection[str], monitor: Monitor, *, with_planned_customers: bool) -> Question:
        """Returns the scenario as a question to the study, with just these projects built."""
        built = rows_of_projects(self.study.region.network, projects, with_planned_customers)
        return self.study.ask(replace(self.scenario, future=True), monitor.quiet(), POOLED, built)

    def run(self, projects: Collection[str], today: _Run | None, monitor: Monitor) -> _Run:
        """Returns who is short with just these projects built. Once `today` is known, planned customers count too."""
        question = self.ask(projects, monitor, with_planned_customers=today is not None)
        model = question.pooled()
        start = None if today is None else model.grid.built.flow_like(today.edges, today.flow)
        shares = model.grid.solve(monitor, start)
        lacking = _demand_in(question, model) - shares.delivered.sum()
        shortage = self._by_place(question, model, shares.delivered)
        return _Run(model.grid.edges, shares.flow, shortage, lacking, has_planned_customers=today is not None)

    def shortage(self, projects: Collection[str], near: _Run, monitor: Monitor) -> FloatArray:
        """Returns the shortage by place with just these projects built, starting from a run that differs little.

        If the total is that of the other run, so is the answer: a project that only moves a shortage has no worth.
        """
        question = self.ask(projects, monitor, with_planned_customers=near.has_planned_customers)
        model = question.pooled()
        grid = model.grid
        flow, _ = grid.maximum_flow(grid.built.flow_like(near.edges, near.flow))
        lacking = _demand_in(question, model) - grid.delivered_by(flow)
        if abs(lacking - near.lacking) <= _SAME_TOTAL * near.shortage.sum() / 2:
            return near.shortage
        return self._by_place(question, model, Variants(grid, start=flow).delivered(grid, monitor))

    def _by_place(self, question: Question, model: PooledModel, delivered: FloatArray) -> FloatArray:
        shortage = question.place_mapping.shortage(question.remaining(model.demand), delivered)
        return shortage.customers if self.study.region.is_an_operators else shortage.countries


def _demand_in(question: Question, model: PooledModel) -> float:
    """All demand in mcm/y, with that of the countries that have no sink, but not of those that are removed."""
    demand = question.remaining(model.demand)
    return float(demand.total.sum() + sum(demand.unplaced.values()))


def _only_adds_capacity(study: Study, name: str) -> bool:
    """Whether a project leaves demand and the other sources as they are, whatever else is built.

    That is not so if it connects a new country, or new people, where the balance has production or consumption. Nor
    is it so if it has or connects a facility, which may share a volume or move to another node.
    """
    network = study.region.network
    link_projects, facility_projects = project_names(network)
    if (facility_projects == name).any():
        return False
    exists_today = network.nodes_in(future=False)
    is_its_link = link_projects == name
    nodes = np.r_[network.tail[is_its_link], network.head[is_its_link]]
    new_nodes = nodes[~exists_today[nodes]]
    if np.isin(new_nodes, network.facility_nodes).any():
        return False
    new_countries = set(network.node_countries[new_nodes]) - set(network.node_countries[exists_today])
    peopled_nodes = new_nodes[study.region.node_people[new_nodes] > 0]
    reached_countries = new_countries | set(network.node_countries[peopled_nodes])
    balances = [study.balance[code] for code in reached_countries if code in study.balance]
    return not any(balance.consumption or balance.production for balance in balances)


def _worths_in_scenario(trial: Trial, capacity_only: list[str], monitor: Monitor) -> FloatArray:
    """The shortage that is removed, in mcm/y, by project, way and place.

    Most of the projects that only add capacity change nothing, which one maximum flow shows without a whole run.
    """
    today = trial.run((), None, monitor)
    worths = np.zeros((len(trial.names), 2, len(today.shortage)))
    always_run = [name for name in trial.names if name not in capacity_only]
    if today.shortage.any():
        question = trial.ask(capacity_only, monitor, with_planned_customers=False)
        promising = list(_adding_gas_alone(question, capacity_only, today, monitor))
        for name in always_run + promising:
            short_with_it = trial.shortage([name], today, monitor)
            worths[trial.names.index(name), ALONE] = _gain(today.shortage, short_with_it)
    monitor.step(0.5)

    has_planned_customers = not trial.study.region.network.customers_in(future=False).all()
    # Building takes no gas away, so where nobody is short today only new customers can miss a project.
    if today.shortage.any() or has_planned_customers:
        with_all = trial.run(trial.names, today, monitor)
        question = trial.ask(trial.names, monitor, with_planned_customers=True)
        promising = list(_missed_as_the_last(question, capacity_only, today, monitor))
        for name in always_run + promising:
            all_others = [other for other in trial.names if other != name]
            short_without_it = trial.shortage(all_others, with_all, monitor)
            worths[trial.names.index(name), AS_THE_LAST] = _gain(short_without_it, with_all.shortage)
    return worths


def _gain(short_without: FloatArray, short_with: FloatArray) -> FloatArray:
    """Each place's fall in shortage, in mcm/y. It is 0 for all if the project only moves a shortage between places."""
    gain = short_without - short_with
    noise = _SAME_TOTAL * max(short_without.sum(), short_with.sum())
    if abs(gain.sum()) <= noise:
        return np.zeros(len(gain))
    return np.where(np.abs(gain) > noise / len(gain), gain, 0.0)


def _project_of_assets(question: Question, model: PooledModel, names: list[str]) -> IntArray:
    """For each asset of the grid, its project's position among these names, or -1."""
    link_projects, _ = project_names(question.region.network)
    link_project = pd.Index(names).get_indexer(link_projects)
    is_live = model.graph.link_pipe >= 0
    asset_project = np.full(len(model.grid.assets.edge), -1)
    asset_project[model.graph.link_pipe[is_live]] = link_project[is_live]
    return asset_project


def _variants_of(grid: Grid, may_be_left_out: BoolArray) -> Variants:
    """The variants of a grid that lack some of these assets."""
    return Variants(grid, np.isin(np.arange(len(grid.tail)), grid.assets.edge[may_be_left_out]))


def _adding_gas_alone(question: Question, names: list[str], run_today: _Run, monitor: Monitor) -> Iterator[str]:
    """Of the projects that the question builds, those that raise today's deliveries on their own."""
    model = question.pooled()
    grid = model.grid
    asset_project = _project_of_assets(question, model, names)
    exists_today = asset_project < 0
    today = grid.reduced(exists_today.astype(float))
    _, is_behind_the_cut = today.maximum_flow(today.built.flow_like(run_today.edges, run_today.flow))
    variants = _variants_of(grid, ~exists_today)
    delivered_today = variants.most_delivered(today)
    for position, name in enumerate(names):
        monitor.check()
        is_its_asset = asset_project == position
        edges = grid.assets.edge[is_its_asset]
        ends = np.r_[grid.tail[edges], grid.head[edges]]
        # Only what leads into the short part, behind the minimum cut, can add to it.
        if is_behind_the_cut[ends].any():
            with_it = grid.reduced((exists_today | is_its_asset).astype(float))
            if variants.most_delivered(with_it) > delivered_today + 1e-9 * grid.ample:
                yield name


def _missed_as_the_last(question: Question, names: list[str], run_today: _Run, monitor: Monitor) -> Iterator[str]:
    """Of these projects, those without which the question's network delivers less."""
    model = question.pooled()
    grid = model.grid
    asset_project = _project_of_assets(question, model, names)
    # A flow that grows from today's, and takes these projects last, uses few of them.
    without_any = grid.reduced((asset_project < 0).astype(float))
    flow, _ = without_any.maximum_flow(grid.built.flow_like(run_today.edges, run_today.flow))
    flow, _ = grid.maximum_flow(flow)
    delivered_with_all = grid.delivered_by(flow)
    variants = _variants_of(grid, asset_project >= 0)
    for position, name in enumerate(names):
        monitor.check()
        is_its_asset = asset_project == position
        edges = grid.assets.edge[is_its_asset]
        # Only what carries gas can be missed.
        if flow[edges].any() or any(domestic.flow[edges].any() for domestic in grid.at_home):
            without_it = grid.reduced((~is_its_asset).astype(float))
            if variants.most_delivered(without_it) < delivered_with_all - 1e-9 * grid.ample:
                yield name
