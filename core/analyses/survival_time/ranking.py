"""The hours to the first shortage, with each pipe, regulator, station and source lost in turn."""

from __future__ import annotations

from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import Array, IntArray
from ...common.errors import ConvergenceError
from ...common.feedback import Monitor
from ...common.sweep import answers
from ...common.wording import listing
from ...hydraulics.failures import Failure, failures_of
from ...hydraulics.onset import Onset, after_failure
from ...inputs.columns.units import DAYS_A_YEAR
from ...inputs.tables.hourly_profiles import HourlyProfile
from ...linepack.event import run_event
from ...presenting.outages import asset_name
from .setup import Setup

NOT_FINAL = "Not final: some outages could not be followed"  # opens the warning, and is the banner of the maps
_OUTAGES_PER_TASK = 20  # that one worker process follows at a time


class _Outcome(NamedTuple):
    """The first shortage after one failure."""

    hours: float  # NaN if there is none
    offtakes: IntArray  # that go short then
    is_draining: bool = False  # whether there is none yet, but the linepack is still falling
    error: str = ""  # why it could not be followed


def rank_assets(setup: Setup, names: Array, executor: Executor | None, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each asset, the one that leaves the fewest hours first. `names` are those of the offtakes.

    Of those that leave the same hours, the one that hits most demand then comes first.
    """
    assets, failures = failures_of(setup.solved)
    tasks = []
    for first in range(0, len(failures), _OUTAGES_PER_TASK):
        batch = failures[first : first + _OUTAGES_PER_TASK]
        tasks.append(partial(_follow_batch, setup.onset, setup.profile, setup.horizon, batch))
    outcomes = [outcome for batch in answers(tasks, executor, monitor) for outcome in batch]

    demand = setup.onset.hit.demand * DAYS_A_YEAR
    largest_first = [sorted(outcome.offtakes, key=lambda offtake: -demand[offtake]) for outcome in outcomes]
    ranking = assets.drop(columns=["inlet", "outlet"]).assign(
        hours=[outcome.hours for outcome in outcomes],
        first=[listing(names[offtakes], 3) for offtakes in largest_first],
        first_hit=[demand[outcome.offtakes].sum() for outcome in outcomes],
        draining=[outcome.is_draining for outcome in outcomes],
        settled=[not outcome.error for outcome in outcomes],
    )
    if errors := [outcome.error for outcome in outcomes if outcome.error]:
        unsettled = map(asset_name, ranking[~ranking["settled"]].itertuples())
        monitor.warn(f'{NOT_FINAL}, so "hours" is empty for {listing(unsettled)}. For the first: {errors[0]}')

    soonest_first = np.lexsort((~ranking["draining"], -ranking["first_hit"].round(9), ranking["hours"].fillna(np.inf)))
    ranking = ranking.iloc[soonest_first].reset_index(drop=True)
    return ranking.assign(rank=np.arange(1, len(ranking) + 1))


def _follow_batch(
    onset: Onset, profile: HourlyProfile, horizon: float, failures: list[Failure], monitor: Monitor
) -> list[_Outcome]:
    outcomes = []
    for done, failure in enumerate(failures):
        stage = monitor.part(done / len(failures), (done + 1) / len(failures))
        aftermath = after_failure(onset.hit, failure)
        try:
            history = run_event(onset.start, aftermath, profile, horizon, stage, stops_when_short=True)
        except ConvergenceError as error:
            outcomes.append(_Outcome(np.nan, np.zeros(0, dtype=int), error=str(error)))
        else:
            hours = np.nan if history.first_hours is None else history.first_hours
            is_draining = history.first_hours is None and history.is_draining(profile.span_to_compare(horizon))
            outcomes.append(_Outcome(hours, np.flatnonzero(~np.isnan(history.short_hours)), is_draining))
    return outcomes
