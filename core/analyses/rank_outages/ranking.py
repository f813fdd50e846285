"""The loss of each pipe and facility in turn, ranked.

An asset is a pipe or a facility. An inlet is a way by which gas enters a country, such as an interconnection point, and
may have several assets. Gas is diverted if one place loses it and another gets it.
"""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from ...balance.demand import Demand
from ...common.arrays import Array, FloatArray, IntArray
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...isolation.valves import Valved
from ...pooled.outages import Losses, Outages
from ...presenting.outages import losers_texts, with_series
from ...study.answer import Answer
from ...study.assets import assets_of
from ...study.inlets import Inlet, inlets_of
from ...study.n_minus_one import Missed, n_minus_one
from ...study.question import Question
from ...study.segments import grid_segments
from ...study.study import Study
from .segments import RankedSegments, by_segment, rank_segments, with_first_of_segment, with_segments_lost

_ASSETS_PER_TASK = 500  # the most outages that go to a worker at once
_MAXIMUM_WITH_CUSTOMERS = 1000  # the number of worst outages for which the customers that lose gas are named
_CELLS_PER_BATCH = 5_000_000  # about how many pairs of an outage and a node are held in memory at once
_NOISE = 1e-9  # share of a volume that is only rounding


@dataclass(frozen=True, repr=False)
class Ranking:
    """What the outage of each asset costs, and each country's N-1 figure."""

    intact: Answer  # the scenario with no further outage
    outages: pd.DataFrame  # a row for each asset, the worst first; `lost` and `diverted` are in mcm/y
    countries: pd.DataFrame  # with their N-1 figures
    segments: RankedSegments | None  # None if each pipe was lost singly


def rank_outages(study: Study, question: Question, executor: Executor | None, valved: Valved | None = None) -> Ranking:
    """Loses each pipe and facility in turn, on top of the question's scenario, and ranks them by the gas lost.

    With valves, a pipe takes its whole segment with it. N-1 still goes by single assets, as the Regulation does.
    """
    model = question.pooled()
    monitor = question.monitor
    intact = study.answer(question, 0, 0.1)
    grid = model.grid
    codes, node_country = np.unique(question.region.network.node_countries, return_inverse=True)
    # The nodes that the grid adds have no demand, so it does not matter that they count for the first country.
    node_country = np.pad(node_country, (0, len(grid.demand) - len(node_country)))
    outages = Outages(grid, grid.solve(monitor), node_country)
    asset_count = len(model.graph.pipes.edge) + model.facilities
    singles_end = 0.9 if valved is None else 0.2  # on the progress bar
    losses = _single_losses(outages, asset_count, executor, monitor.part(0.1, singles_end))
    segments = None
    if valved is not None:
        segments = rank_segments(grid_segments(valved, question, model), outages, executor, monitor.part(0.2, 0.9))

    inlets = inlets_of(question)
    missed_by_country = _missed_gas_lookup(outages, losses, inlets, codes, monitor)
    assets = assets_of(question, model)
    countries = n_minus_one(question, intact, model, assets, inlets, missed_by_country)
    monitor.step(1)

    if segments is not None:
        assets = by_segment(assets, segments)
        losses = with_segments_lost(losses, segments)
    ranked = _worst_first(assets, losses, codes, _NOISE * grid.ample)
    if model.demand.customers is not None:
        names = question.region.network.customers["name"].to_numpy()  # type: ignore[index]
        ranked["customers"] = _customers_column(ranked, segments, outages, model.demand, names, monitor)
    upstream, downstream = _ends_along_the_flow(outages, ranked.index.to_numpy())
    ranked = ranked.reset_index(drop=True).assign(rank=np.arange(1, len(ranked) + 1))
    ranked = with_series(ranked, upstream, downstream) if segments is None else with_first_of_segment(ranked)
    return Ranking(intact, ranked, countries, segments)


def _single_losses(outages: Outages, asset_count: int, executor: Executor | None, monitor: Monitor) -> Losses:
    """The mcm/y lost without each pipe and facility. Those are the first `asset_count` assets of the grid."""
    candidates = np.flatnonzero(outages.may_matter()[:asset_count])
    if not len(candidates):
        task_count = 0
    elif executor:
        task_count = math.ceil(len(candidates) / _ASSETS_PER_TASK)
    else:
        task_count = 1
    # Neighbouring assets take about as long to solve, so dealing them out in turn gives the tasks equal work.
    batches = [candidates[start::task_count] for start in range(task_count)]
    tasks = [partial(outages.losses, batch) for batch in batches]

    country_count = outages.group.max() + 1
    losses = Losses(np.zeros(asset_count), np.zeros((asset_count, country_count)))
    for batch, batch_losses in zip(batches, answers(tasks, executor, monitor)):
        losses.lost[batch] = batch_losses.lost
        losses.missed[batch] = batch_losses.missed
    return losses


def _missed_gas_lookup(outages: Outages, losses: Losses, inlets: list[Inlet], codes: Array, monitor: Monitor) -> Missed:
    """A function for the gas in mcm/y that a country misses if one asset fails, or all those of one inlet at once.

    Single assets are looked up in `losses`. Several are solved only once, and only if they may cost enough.
    """
    joint_failures = [tuple(sorted(inlet.assets)) for inlet in inlets if len(inlet.assets) > 1]
    most_missed = dict(zip(joint_failures, outages.most_missed(joint_failures)))
    column_of = {code: column for column, code in enumerate(codes)}

    @cache
    def missed_by_each_country(failing: tuple[int, ...]) -> FloatArray:
        if len(failing) == 1:
            return losses.missed[failing[0]]
        monitor.check()
        _, missed = outages.together(failing, monitor)
        return np.where(missed > _NOISE * outages.grid.ample, missed, 0.0)

    def missed_by_country(failing: tuple[int, ...], code: str, minimum: float) -> float:
        if code not in column_of or not failing:
            return 0.0
        if most_missed.get(tuple(sorted(failing)), np.inf) <= minimum:
            return 0.0
        missed = missed_by_each_country(tuple(sorted(failing)))
        return float(missed[column_of[code]])

    return missed_by_country


def _worst_first(assets: pd.DataFrame, losses: Losses, codes: Array, noise: float) -> pd.DataFrame:
    """The assets with what their outage costs, sorted by the gas that is lost and then by that which is diverted."""
    lost = losses.lost[assets.index]
    missed = losses.missed[assets.index]
    # What some places miss beyond the fall in all deliveries has gone to others.
    diverted = missed.sum(axis=1) - lost
    costs = assets.drop(columns="lies_in").assign(
        lost=lost, diverted=np.where(diverted > noise, diverted, 0.0), losers=losers_texts(missed, codes)
    )
    # The last key of `lexsort` counts first. Rounding keeps the solver's noise from breaking ties.
    order = np.lexsort((-costs["diverted"].round(6), -costs["lost"].round(6)))
    return costs.iloc[order]


def _customers_column(
    ranked: pd.DataFrame,
    segments: RankedSegments | None,
    outages: Outages,
    demand: Demand,
    names: Array,
    monitor: Monitor,
) -> pd.Series:
    """For each ranked asset, a text of the customers that lose gas without it. Only the worst assets get one."""
    has_effect = (ranked["lost"] + ranked["diverted"] > 0).to_numpy()
    # What fails with each row goes by a number: its asset or, for a segment, its rank with a minus.
    failure = ranked.index.to_numpy()
    segment_assets = []
    if segments is not None:
        failure = np.where(ranked["segment"].isna(), failure, -ranked["segment"].fillna(0).to_numpy(int))
        segment_assets = segments.assets
    worst = pd.unique(failure[has_effect])[:_MAXIMUM_WITH_CUSTOMERS]
    groups = [segment_assets[-number - 1] if number < 0 else np.array([number]) for number in worst]
    texts = _customers_hit(outages, demand, names, groups, monitor)
    return pd.Series(texts, worst).reindex(failure).fillna("").astype(object).set_axis(ranked.index)


def _customers_hit(
    outages: Outages, demand: Demand, names: Array, groups: list[IntArray], monitor: Monitor
) -> list[str]:
    """For each group of assets, the customers that lose most without it, as in "Works 120; Town 30"."""
    delivered = outages.baseline.delivered
    outages_by_node = replace(outages, group=np.arange(len(delivered)))
    before = demand.to_customers(delivered)
    # Each group has a row that is as long as the network, so they are solved in batches.
    batch_count = len(groups) * len(delivered) // _CELLS_PER_BATCH + 1
    texts: list[str] = []
    for batch in np.array_split(np.arange(len(groups)), batch_count):
        losses = outages_by_node.joint_losses([groups[row] for row in batch], monitor.part(1, 1))
        for missed_at_nodes in losses.missed:
            fall = before - demand.to_customers(delivered - missed_at_nodes)
            fall = np.where(fall > _NOISE * before, fall, 0.0)
            texts += losers_texts(fall[np.newaxis], names).tolist()
    return texts


def _ends_along_the_flow(outages: Outages, assets: IntArray) -> tuple[IntArray, IntArray]:
    """The nodes at which gas enters each of these assets, and those at which it leaves, when nothing has failed."""
    grid = outages.grid
    flow = outages.baseline.flow
    for domestic in grid.at_home:
        flow = flow + domestic.flow
    edge = grid.assets.edge[assets]
    is_forward = flow[edge] >= 0
    upstream = np.where(is_forward, grid.tail[edge], grid.head[edge])
    downstream = np.where(is_forward, grid.head[edge], grid.tail[edge])
    return upstream, downstream
