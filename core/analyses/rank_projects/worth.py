"""The shortage that each planned project removes: alone, and as the last one added."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, IntArray, sum_by
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...inputs.scenario import Scenario
from ...network.junctions import components
from ...network.model import Network
from ...network.projects import project_names
from ...pooled.grid import Grid
from ...pooled.max_flow import max_flow
from ...study.settings import POOLED
from ...study.study import Study

JOINED, DEAD_END, DEPENDENT, ADRIFT = "joined", "a dead end", "joined only through other projects", "joined to nothing"


UNSIZED, NEEDS_DAYS = "of unknown size", "storage, which counts only if DAYS is set"


def projects_of(network: Network, with_storage: bool) -> pd.DataFrame:
    """Their `name`, and how each is `joined` to today's network."""
    links, sites = project_names(network)
    present, size = network.nodes_in(future=False), len(network.nodes)
    is_operating = np.isin(np.arange(size), np.r_[network.tail[links == ""], network.head[links == ""]])
    piece = components(network.tail, network.head, size)
    rows = []
    for name in sorted({*links, *sites} - {""}):
        own, fed = links == name, network.facility_nodes[sites == name]
        nodes = np.unique(np.r_[network.tail[own], network.head[own], fed])
        contacts = is_operating[nodes].sum()
        leads_on = contacts > 1 or len(fed) or np.isin(nodes[~is_operating[nodes]], network.facility_nodes).any()
        leads_on = leads_on or (network.nodes["population"].to_numpy()[nodes[~present[nodes]]] > 0).any()
        reaches = np.isin(piece[nodes], piece[present]).any()
        state, own_sites = (
            (JOINED if leads_on else DEAD_END) if contacts else DEPENDENT if reaches else ADRIFT,
            network.facilities[sites == name],
        )
        is_store = own_sites["kind"] == "storage"
        if state == JOINED and own_sites["stock"].where(is_store, own_sites["capacity"]).isna().any():
            state = UNSIZED
        rows.append((name, NEEDS_DAYS if state == JOINED and is_store.any() and not with_storage else state))
    return pd.DataFrame(rows, columns=["name", "joined"], dtype=object)


def worths(
    study: Study, names: list[str], scenarios: list[Scenario], executor: Executor | None, monitor: Monitor
) -> tuple[FloatArray, FloatArray, list[str]]:
    """By scenario, project and way (alone, last): the gas gained, and that which each group of places gains.

    The groups are the countries or, in a study without people, the customers' nodes.
    """
    network = study.region.network
    codes, group = np.unique(network.node_countries, return_inverse=True)
    labels = [study.region.countries.codes.name(code) for code in codes]
    if network.customers is not None and not len(study.region.areas):
        first = network.customers.groupby(network.customer_nodes)["name"].first()
        labels, group = [*first, ""], pd.Index(first.index).get_indexer(np.arange(len(group))) % (len(first) + 1)
    number, tasks = {name: at for at, name in enumerate(names)}, []
    links, sites = (np.array([number.get(name, -1) for name in each], dtype=int) for each in project_names(network))
    for scenario in scenarios:
        model = study.ask(replace(scenario, future=True, build=()), monitor.quiet(), POOLED).pooled()
        project, live = np.full(len(model.grid.assets.edge), -1), model.graph.link_pipe >= 0
        project[model.graph.link_pipe[live]], project[model.facility_assets] = links[live], sites
        tasks.append(partial(_in_scenario, model.grid, project, len(names), group, len(labels)))
    by_group = np.array(answers(tasks, executor, monitor))
    return by_group.sum(axis=-1), by_group, labels


def _in_scenario(
    grid: Grid, project: IntArray, projects: int, group: IntArray, groups: int, monitor: Monitor
) -> FloatArray:
    found, noise = np.zeros((projects, 2, groups)), 1e-8 * grid.ample
    today, size = grid.reduced((project < 0).astype(float)), len(group)
    if grid.demand.sum() - (least := today.most_delivered()) <= noise:
        return found
    before, whole = today.solve(monitor), grid.solve(monitor)
    short = max_flow(today.open_edges, today.gas - today.demand)[1]
    for at in range(projects):
        monitor.step(at / projects)
        edges = grid.assets.edge[project == at]
        # Only what leads into the short part can add to it, and only what carries gas can be missed.
        if short[np.r_[grid.tail[edges], grid.head[edges]]].any():
            alone = grid.reduced(((project < 0) | (project == at)).astype(float))
            if alone.most_delivered() > least + noise:
                found[at, 0] = sum_by(
                    group, (alone.solve(monitor, before.flow).delivered - before.delivered)[:size], groups
                )
        if whole.flow[edges].any() or any(use.flow[edges].any() for use in grid.at_home):
            without = grid.reduced((project != at).astype(float))
            if without.most_delivered() < whole.delivered.sum() - noise:
                found[at, 1] = sum_by(
                    group, (whole.delivered - without.solve(monitor, whole.flow).delivered)[:size], groups
                )
    return np.where(np.abs(found) > noise, found, 0.0)
