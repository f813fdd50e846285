"""The loss of each pipe in turn, under pressure.

The search is that of `ration`, for the flows and pressures (the state) that serve most. It has settled if it had
nothing more to gain. The pipework is the network as that search takes it.
"""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array, FloatArray, IntArray, sum_by
from ...common.errors import ConvergenceError
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...common.wording import listing
from ...presenting.outages import losers_texts, with_series
from ...pressure.pipework import Pipework, State
from ...pressure.rationing import ration
from .settings import Hydraulics
from .solution import PressureSolution

_OUTAGES_PER_TASK = 10  # that one worker process solves at a time


class _Outcome(NamedTuple):
    """What the search finds with one pipe lost."""

    delivered: FloatArray | None  # mcm/d at each node of the pipework, or None if it found no state
    has_settled: bool


class _Effect(NamedTuple):
    """What the loss of one pipe does. The fields are columns of the ranking."""

    lost: float  # the fall in all deliveries, in mcm/y
    diverted: float  # what places lose beyond that, because others get it, in mcm/y
    served: float  # the share of the demand that is still served, from 0 to 1
    losers: str  # the places that lose most
    settled: bool  # whether the search settled


def rank_pipes(intact: PressureSolution, executor: Executor | None, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each pipe, with what its loss costs in mcm/y, from the worst down.

    `lost` and `served` are empty where the search found no state.
    """
    # A pipe of the network may be cut into several links. Each is a pipe of the pipework, and they are lost together.
    network_pipe = intact.model.graph.link_pipe[intact.assembly.pipe_arcs]
    is_left = network_pipe >= 0
    pipe_numbers, first_parts = np.unique(network_pipe[is_left], return_index=True)
    first_links = intact.assembly.pipe_arcs[is_left][first_parts]
    # An idle pipe is lost too: without it, the pressures at its ends are free to differ.
    outages: list[IntArray] = [np.flatnonzero(network_pipe == number) for number in pipe_numbers]

    outcomes = _solve_outages(intact, outages, executor, monitor)
    intact_by_place, _ = _delivered_by_place(intact, intact.solution.flows.deliveries.delivered)
    effects = [_effect(intact, intact_by_place, outcome) for outcome in outcomes]
    links = intact.solution.region.network.links.iloc[first_links].reset_index(drop=True)
    ranking = links[["source_id", "name", "geometry"]].assign(
        kind="link", asset_id=links["link_id"], **pd.DataFrame(effects, columns=list(_Effect._fields))
    )
    if unsettled := ranking["source_id"][~ranking["settled"].astype(bool)].tolist():
        monitor.warn(
            f'The search did not settle without {listing(unsettled)}. There, "lost" is empty or may be too high.'
        )

    worst_first = np.lexsort((ranking["asset_id"], -ranking["lost"].round(6).fillna(-1)))
    ranking = ranking.iloc[worst_first].reset_index(drop=True)
    ranking = ranking.assign(rank=np.arange(1, len(ranking) + 1))
    inlets, outlets = _inlets_and_outlets(intact, first_links[worst_first])
    return with_series(ranking, inlets, outlets)


def _solve_outages(
    intact: PressureSolution, outages: list[IntArray], executor: Executor | None, monitor: Monitor
) -> list[_Outcome]:
    """The outcome of each outage, in order. They are handed to the workers in batches."""
    equally = intact.question.options[Hydraulics].rationing == "equal_shares"
    tasks = []
    for start in range(0, len(outages), _OUTAGES_PER_TASK):
        batch = outages[start : start + _OUTAGES_PER_TASK]
        tasks.append(partial(_solve_batch, intact.assembly.pipework, intact.state, equally, batch))
    return [outcome for outcomes in answers(tasks, executor, monitor) for outcome in outcomes]


def _solve_batch(
    pipework: Pipework, intact_state: State, equally: bool, outages: list[IntArray], monitor: Monitor
) -> list[_Outcome]:
    outcomes = []
    for done, lost_pipes in enumerate(outages):
        monitor.step(done / len(outages))
        stage = monitor.part(done / len(outages), (done + 1) / len(outages))
        try:
            rationed = ration(pipework.without(lost_pipes), equally, stage, intact_state)
        except ConvergenceError:
            outcomes.append(_Outcome(None, has_settled=False))
        else:
            outcomes.append(_Outcome(rationed.state.delivered, rationed.has_settled))
    return outcomes


def _effect(intact: PressureSolution, intact_by_place: FloatArray, outcome: _Outcome) -> _Effect:
    if outcome.delivered is None:
        return _Effect(lost=np.nan, diverted=np.nan, served=np.nan, losers="", settled=False)

    solution = intact.solution
    delivered = intact.assembly.delivered(outcome.delivered)[: intact.model.graph.size]
    by_place, place_names = _delivered_by_place(intact, delivered)
    missed = np.maximum(intact_by_place - by_place, 0)
    missed = np.where(missed > 1e-3 * intact_by_place, missed, 0.0)

    fall = solution.delivered - delivered.sum()
    diverted = missed.sum() - max(fall, 0)
    noise = 1e-4 * solution.demand
    (losers,) = losers_texts(missed[np.newaxis], place_names)
    return _Effect(
        lost=fall if fall > noise else 0.0,
        diverted=diverted if diverted > noise else 0.0,
        served=delivered.sum() / solution.demand,
        losers=losers,
        settled=outcome.has_settled,
    )


def _delivered_by_place(intact: PressureSolution, delivered: FloatArray) -> tuple[FloatArray, Array]:
    """The mcm/y that each place gets, and their names. Places are countries, or customers in a study with no areas."""
    region = intact.solution.region
    network = region.network
    if network.customers is None or len(region.areas):
        codes, country_of_node = np.unique(network.node_countries, return_inverse=True)
        return sum_by(country_of_node, delivered, len(codes)), codes
    return intact.model.demand.to_customers(delivered), network.customers["name"].to_numpy()


def _inlets_and_outlets(intact: PressureSolution, links: IntArray) -> tuple[IntArray, IntArray]:
    """The nodes at which gas enters and leaves the pipe of each of these links, before any outage."""
    graph = intact.model.graph
    edge = graph.link_edge[links]
    flows_along_edge = intact.solution.flows.direction[links] * graph.link_sign[links] >= 0
    inlets = np.where(flows_along_edge, graph.tail[edge], graph.head[edge])
    outlets = np.where(flows_along_edge, graph.head[edge], graph.tail[edge])
    return inlets, outlets
