"""The indicators of each country."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, ratio
from ...common.feedback import Monitor
from ...inputs.country_codes import LNG
from ...inputs.scenario import Scenario
from ...pooled.grid import Grid
from ...pooled.max_flow import max_flow
from ...study.inlets import inlets_of
from ...study.many import Variant, deliveries
from ...study.outcome import Outcome
from ...study.question import Question
from ...study.settings import POOLED
from ...study.study import Study


def remaining_flexibility(question: Question, grid: Grid, codes: pd.Series, monitor: Monitor) -> FloatArray:
    """The gas to spare that can reach a country, with each of its sinks taking up to its demand once more."""
    grid = replace(grid, crosses=None)
    shared, size = grid.solve(monitor), len(grid.demand)
    room, spare = (
        grid.edges.residual(shared.flow),
        np.maximum(grid.gas + grid.edges.inflow(shared.flow, size) - shared.delivered, 0),
    )
    lies_in = np.pad(
        question.region.network.node_countries, (0, size - len(question.region.network.nodes)), constant_values="-"
    )
    found = []
    for done, code in enumerate(codes):
        monitor.step(done / len(codes))
        demand = grid.demand * (lies_in == code)
        more = np.clip(spare + room.inflow(max_flow(room, spare - demand)[0], size), 0, demand).sum()
        lacking = (demand - shared.delivered)[lies_in == code].sum()
        found.append(float(ratio(max(more - lacking, 0), demand.sum())))
    return np.round(found, 9)


def import_concentration(question: Question, codes: pd.Series) -> FloatArray:
    """Each neighbour is one entry, and so is each terminal."""
    rows = [
        (each.country, each.origin or str(each.assets), each.size)
        for each in inlets_of(question)
        if each.term in ("entry", "sendout")
    ]
    sizes = (
        pd.DataFrame(rows, columns=["country", "entry", "size"])
        .astype({"size": float})
        .groupby(["country", "entry"])["size"]
        .sum()
    )
    index = ((100 * sizes / sizes.groupby("country").transform("sum")) ** 2).groupby("country").sum()
    return index.reindex(codes).to_numpy(float)


def source_dependence(
    study: Study, question: Question, intact: Outcome, executor: Executor | None, monitor: Monitor
) -> pd.DataFrame:
    """A row for each country, and a column for LNG and each country that exports, or can give more than it consumes."""
    scenario, sites = question.remains.scenario, question.region.network.facilities
    gives = question.supply(monitor.quiet()).by_country(sites)
    own_use = {
        code: own.consumption * (code in question.region.consumers(scenario.future) and not own.exports)
        for code, own in question.balance.items()
    }
    sources = [
        code
        for code, volume in sorted(gives.items())
        if volume > own_use.get(code, 0) and code and code not in question.remains.stopped
    ]
    sources += [LNG] * bool((sites["kind"] == "lng").any() and LNG not in question.remains.stopped)
    without = (Scenario(embargo=code).added_to(scenario) for code in sources)
    variants = [Variant(study, each, POOLED) for each in without]
    codes, rows = question.region.network.node_countries, intact.countries.set_index("country")
    found = {}
    for code, delivered in zip(sources, deliveries(variants, executor, monitor)):
        fall = rows["delivered"] - pd.Series(delivered).groupby(codes).sum().reindex(rows.index, fill_value=0.0)
        found[code] = np.round(ratio(fall.clip(lower=0), rows["demand"]), 7)
    return pd.DataFrame(found, rows.index, dtype=float)
