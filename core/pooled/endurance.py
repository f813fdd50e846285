"""How long storage keeps all the demand of each country served."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..inputs.columns.units import DAYS_A_YEAR
from .grid import Grid
from .lumped_grid import safe_lumps
from .max_flow import max_flow

_MINIMUM_DAYS = 0.01  # a group that does not last this long is short at once
_MAXIMUM_DAYS = 100 * DAYS_A_YEAR  # a group that lasts this long lasts for ever
_PRECISION = 1e-4  # of the answer, as a share of it


class Storage(NamedTuple):
    """The storage sites, and the tanks of terminals, that take part in a crisis."""

    asset: IntArray  # the position of each among the grid's assets
    withdrawal: FloatArray  # the maximum rate, in mcm/y
    stock: FloatArray  # the gas that it holds, in mcm

    def drawn_on(self, grid: Grid, days: float) -> Grid:
        """Returns the grid in a crisis of so many days, with each site giving min(withdrawal, stock / duration)."""
        rate = np.minimum(self.withdrawal, self.stock * DAYS_A_YEAR / days)
        return grid.giving(self.asset, rate)


def days_until_short(grid: Grid, storage: Storage, group: IntArray, group_count: int, monitor: Monitor) -> FloatArray:
    """Returns for each group of nodes the longest crisis in which all of them are served, in days.

    It is infinite if any length will do. Nodes of group -1 are not watched.

    A longer crisis only lowers what storage gives, so the duration can be bisected, here on a logarithmic scale. One
    bisection serves all groups whose answers lie together.
    """
    lumps = safe_lumps(storage.drawn_on(grid, _MINIMUM_DAYS))
    is_watched = (group >= 0) & (grid.demand > 0)
    last_flow = None

    def lasts(days: float) -> BoolArray:
        """Returns for each group whether all its nodes are served in a crisis of this length."""
        nonlocal last_flow  # the next length is near this one, and so is its flow
        lumped = lumps.grid_beside_embargo(storage.drawn_on(grid, days))
        is_lump_short, last_flow = _short_sinks(lumped, last_flow)
        is_short = is_lump_short[lumps.of_node] & is_watched
        short_count = sum_by(group[is_short], np.ones(is_short.sum()), group_count)
        return short_count == 0

    lasts_at_all = lasts(_MINIMUM_DAYS)
    lasts_for_ever = lasts(_MAXIMUM_DAYS)
    endurance = np.full(len(lasts_at_all), np.nan)  # NaN until it is known
    endurance[lasts_for_ever] = np.inf
    endurance[~lasts_at_all] = 0.0

    intervals = [(_MINIMUM_DAYS, _MAXIMUM_DAYS, np.isnan(endurance))]
    while intervals:
        monitor.step(1 - np.isnan(endurance).mean())
        low, high, is_within = intervals.pop()
        middle = (low * high) ** 0.5
        if high < low * (1 + _PRECISION):
            endurance[is_within] = middle
        elif is_within.any():
            lasts_longer = lasts(middle)
            intervals.append((low, middle, is_within & ~lasts_longer))
            intervals.append((middle, high, is_within & lasts_longer))
    return endurance


def _short_sinks(grid: Grid, start_flow: FloatArray | None) -> tuple[BoolArray, FloatArray]:
    """Returns for each node whether fair sharing would leave it short, but not by how much, and a maximum flow.

    It takes at most one maximum flow for each of `Grid.tiers`, the demands that are met in turn. All nodes behind the
    minimum cut share the shortage, except those that an earlier tier served in full.
    """
    edges = grid.edges
    size = len(grid.demand)
    start_flow = edges.within_capacity(start_flow)
    gas = grid.gas + edges.inflow(start_flow, size)
    residual = edges.residual(start_flow)

    is_short = grid.demand > 0  # until a tier shows otherwise
    wanted = np.zeros(size)
    added_flow: FloatArray = np.zeros(len(start_flow))
    for tier in grid.tiers:
        wanted = np.maximum(wanted, tier)
        asks_for_all = is_short & (wanted >= grid.demand)
        if asks_for_all.any():
            added_flow, is_behind_cut = max_flow(residual, gas - wanted * (1 - 1e-9))
            is_short &= ~asks_for_all | is_behind_cut
    return is_short, start_flow + added_flow
