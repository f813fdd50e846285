"""The loss of each pipe, regulator, station and source in turn, under pressure.

The search is that of `ration`, for the flows and pressures (the state) that serve most. It has settled if it had
nothing more to gain. The pipework is the network as that search takes it.
"""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array, FloatArray, sum_by
from ...common.errors import ConvergenceError
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...common.wording import listing
from ...hydraulics.failures import Failure, failures_of
from ...hydraulics.settings import Hydraulics
from ...hydraulics.solution import PressureSolution
from ...presenting.outages import losers_texts, with_series
from ...pressure.pipework import Pipework, State
from ...pressure.rationing import ration

_OUTAGES_PER_TASK = 10  # that one worker process solves at a time
_NOISE = 1e-4  # of all the demand
_NOISE_AT_PLACE = 1e-3  # of what a place gets


class _Outcome(NamedTuple):
    """What the search finds with one asset lost."""

    delivered: FloatArray | None  # mcm/d at each node of the pipework, or None if it found no state
    has_settled: bool


class _Effect(NamedTuple):
    """What the loss of one asset does. The fields are columns of the ranking."""

    lost: float  # the fall in all deliveries, in mcm/y
    diverted: float  # what places lose beyond that, because others get it, in mcm/y
    served: float  # the share of the demand that is still served, from 0 to 1
    losers: str  # the places that lose most
    settled: bool  # whether the search settled


def rank_assets(intact: PressureSolution, executor: Executor | None, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each asset, with what its loss costs in mcm/y, from the worst down.

    `lost` and `served` are empty where the search found no state.
    """
    assets, failures = failures_of(intact)
    outcomes = _solve_outages(intact, failures, executor, monitor)
    intact_by_place, _ = _delivered_by_place(intact, intact.solution.flows.deliveries.delivered)
    effects = [_effect(intact, intact_by_place, outcome) for outcome in outcomes]
    ranking = assets.assign(**pd.DataFrame(effects, columns=list(_Effect._fields)))
    if unsettled := ranking["source_id"][~ranking["settled"].astype(bool)].tolist():
        monitor.warn(
            f'The search did not settle without {listing(unsettled)}. There, "lost" is empty or may be too high.'
        )

    worst_first = np.lexsort((ranking["asset_id"], ranking["kind"] != "link", -ranking["lost"].round(9).fillna(-1)))
    ranking = ranking.iloc[worst_first].reset_index(drop=True)
    ranking = ranking.assign(rank=np.arange(1, len(ranking) + 1))
    ranking = with_series(ranking, ranking["inlet"].to_numpy(int), ranking["outlet"].to_numpy(int))
    return ranking.drop(columns=["inlet", "outlet"])


def _solve_outages(
    intact: PressureSolution, failures: list[Failure], executor: Executor | None, monitor: Monitor
) -> list[_Outcome]:
    """The outcome of each failure, in order. They are handed to the workers in batches."""
    equally = intact.question.options[Hydraulics].rationing == "equal_shares"
    tasks = []
    for start in range(0, len(failures), _OUTAGES_PER_TASK):
        batch = failures[start : start + _OUTAGES_PER_TASK]
        tasks.append(partial(_solve_batch, intact.assembly.pipework, intact.state, equally, batch))
    return [outcome for outcomes in answers(tasks, executor, monitor) for outcome in outcomes]


def _solve_batch(
    pipework: Pipework, intact_state: State, equally: bool, failures: list[Failure], monitor: Monitor
) -> list[_Outcome]:
    outcomes = []
    for done, failure in enumerate(failures):
        monitor.step(done / len(failures))
        stage = monitor.part(done / len(failures), (done + 1) / len(failures))
        try:
            rationed = ration(failure.applied_to(pipework), equally, stage, intact_state)
        except ConvergenceError:
            outcomes.append(_Outcome(None, has_settled=False))
        else:
            outcomes.append(_Outcome(rationed.state.delivered, rationed.has_settled))
    return outcomes


def _effect(intact: PressureSolution, intact_by_place: FloatArray, outcome: _Outcome) -> _Effect:
    """Noise is told at each place by that place's own size, so a small customer who is cut off always counts."""
    if outcome.delivered is None:
        return _Effect(lost=np.nan, diverted=np.nan, served=np.nan, losers="", settled=False)

    solution = intact.solution
    delivered = intact.assembly.delivered(outcome.delivered)[: intact.model.graph.size]
    by_place, place_names = _delivered_by_place(intact, delivered)
    change = by_place - intact_by_place
    change = np.where(np.abs(change) > _NOISE_AT_PLACE * np.maximum(intact_by_place, by_place), change, 0.0)
    missed = np.maximum(-change, 0)

    lost = solution.delivered - delivered.sum()
    if lost <= _NOISE * solution.demand:
        lost = -change.sum() if -change.sum() > missed.sum() / 2 else 0.0
    diverted = missed.sum() - lost
    (losers,) = losers_texts(missed[np.newaxis], place_names)
    return _Effect(
        lost=lost,
        diverted=diverted if diverted > min(_NOISE * solution.demand, missed.sum() / 2) else 0.0,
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
