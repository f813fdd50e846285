"""A winter day by day, with no foresight, on bare arrays. Rates are in mcm/y, and stocks in mcm."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..balance.demand import Demand
from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..inputs.columns.units import DAYS_A_YEAR
from .day import Stocks
from .grid import Grid
from .lumped_days import LumpedDays
from .places import PlaceMapping

_CUT_STEPS = 1000  # a cut in demand is searched for in steps of one over this
_FIRST_STRIDE = 128  # in such steps: the cut that is tried first
_SAME_FILL = 1e-6  # stores whose fills are this close have one turn


class Stores(NamedTuple):
    """The storage sites, and after them the tanks of terminals."""

    node: IntArray  # each store's own node of the grid
    inlet: IntArray  # the node of the network from which it is filled
    size: FloatArray  # its working gas when full, in mcm
    withdrawal: FloatArray  # its maximum rate, in mcm/y; infinite if none is stated
    injection: FloatArray  # its maximum rate, in mcm/y
    stock: FloatArray  # what it holds at the start, in mcm
    is_tank: BoolArray  # else it is a storage site
    depth: FloatArray  # the share of its starting stock that it usually gives; NaN where the fullest goes first

    def turns(self, fill: FloatArray) -> IntArray:
        """Returns each store's place in the order of withdrawal, from 0, when they are this full.

        The one that has given least of what it usually gives goes first. Without a depth, the fullest does.
        """
        start_fill = ratio(self.stock, self.size, 0.0)
        # A site that starts empty gives first what was injected, and one of no depth is a last reserve.
        share_given = ratio(start_fill - fill, start_fill * self.depth, -np.inf)
        share_given = np.where(self.depth == 0, np.inf, share_given)
        order = np.where(np.isnan(self.depth), -fill, share_given)
        values, position = np.unique(order, return_inverse=True)
        # Rounding must not part stores that are equally full, or the one in front would give a day's gas alone.
        is_later = np.diff(values) > _SAME_FILL
        return np.r_[0, np.cumsum(is_later)][position]


class Regime(NamedTuple):
    """The network on ordinary days, or on those of the crisis."""

    grid: Grid  # with no gas in its stores
    demand: Demand  # of an average day, without that of removed countries
    store_assets: IntArray  # the position of each store among the assets of the grid
    store_share: FloatArray  # what is left of each store, from 0 to 1: of its rates, its size and its stock alike
    origin: IntArray  # the number of the source that each node's gas counts for
    pool_nodes: dict[str, int]  # the node at which the production of a country lies
    border_edges: BoolArray  # the edges of the grid that lead from one country to another


class Supplies(NamedTuple):
    """Where the gas of one day comes from."""

    given: FloatArray  # by origin, and with what tanks give, in mcm/y
    withdrawn: FloatArray  # by storage site, in mcm/y
    injected: FloatArray  # by storage site, in mcm/y
    stock: FloatArray  # by storage site at the end of the day, in mcm
    stranded: FloatArray  # the part of that stock which an outage of its site puts out of reach, in mcm


class WinterDay(NamedTuple):
    """What happens on one day of a winter."""

    demand: Demand
    delivered: FloatArray  # by node of the network, in mcm/y
    at_other_end: FloatArray | None  # the same with the other choice of cooperation; None if that cannot matter
    supplies: Supplies


@dataclass(frozen=True, repr=False)
class Winter:
    """A run of days, each of which starts from the stocks that the day before left."""

    regimes: tuple[Regime, Regime]  # the ordinary one, and that of the crisis
    in_crisis: BoolArray  # by day
    place_mapping: PlaceMapping
    factors: FloatArray  # on the demand of each day (rows) and country (columns)
    stores: Stores
    curve: FloatArray  # two rows: fills from 0 to 1, and the share of its withdrawal rate that a site has at each
    origins: int  # the number of sources that the supply is broken down by
    counts: BoolArray  # the nodes that some source could reach

    @property
    def sizes_at_the_end(self) -> FloatArray:
        """The working gas of each storage site that is not lost on the last day, in mcm."""
        ordinary, crisis = self.regimes
        last_regime = crisis if self.in_crisis[-1] else ordinary
        size_left = self.stores.size * last_regime.store_share
        return size_left[~self.stores.is_tank]

    @property
    def size_at_the_end(self) -> float:
        """The sum of `sizes_at_the_end`."""
        return float(self.sizes_at_the_end.sum())

    def days(self, cut: float) -> Iterator[WinterDay]:
        """Yields each day in turn, with all demand cut by this share, from 0 to 1."""
        return self._days(cut, self._solvers(), only_if_whole=False, check=True)

    def least_cut(self, end_fill: float, monitor: Monitor) -> float | None:
        """Returns the minimum cut in demand with which no day is short and storage ends at least `end_fill` full.

        Both are shares from 0 to 1. The cut is found to a tenth of a percent, by bisection. It is None if the storage
        sites end too low even with no demand.

        The search runs on lumps alone, and the two steps that it ends between are then run with the check. If either
        comes out otherwise, the search goes on from there, on the lumps that the check has split.
        """
        solvers = self._solvers()

        def is_enough(step: int, check: bool) -> bool:
            daily_stocks = []
            for day in self._days(step / _CUT_STEPS, solvers, only_if_whole=True, check=check):
                monitor.check()
                daily_stocks.append((day.supplies.stock - day.supplies.stranded).sum())
            if len(daily_stocks) != len(self.in_crisis):  # a day was short
                return False
            return daily_stocks[-1] >= end_fill * self.size_at_the_end * (1 - 1e-9)

        if is_enough(0, check=True):
            return 0.0
        low = 0  # a step that is not enough, as checked
        high = _CUT_STEPS + 1  # a step that is enough, as checked, or one past the last
        while high - low > 1:
            guess = _near_the_first_that_holds(partial(is_enough, check=False), low, high, monitor)
            for step in (guess, guess - 1, guess + 1):
                if not low < step < high:
                    continue
                if is_enough(step, check=True):
                    high = step
                else:
                    low = step
        return high / _CUT_STEPS if high <= _CUT_STEPS else None

    def _solvers(self) -> list[LumpedDays]:
        """Returns a new solver of days for each regime."""
        stores = self.stores
        peak_factors = self.factors.max(axis=0)
        by_country = dict(zip(self.place_mapping.codes, peak_factors))
        solvers = []
        for regime in self.regimes:
            demand = regime.demand.scaled(peak_factors[self.place_mapping.node_country], by_country)
            peak = _grid_of_a_day(regime, demand, stores.withdrawal * max(self.curve[1].max(), 1))
            solvers.append(LumpedDays(peak, regime.border_edges, len(self.counts), stores.inlet, stores.injection))
        return solvers

    def _days(self, cut: float, solvers: list[LumpedDays], *, only_if_whole: bool, check: bool) -> Iterator[WinterDay]:
        """Yields each day in turn. Without the `check`, some pipes within countries may be overrun.

        `only_if_whole` stops before the first day that is short. It leaves out the pieces that have no source, since
        no saving would serve those.
        """
        ordinary, crisis = self.regimes
        stores = self.stores
        stock = stores.stock
        is_site = ~stores.is_tank
        stranded = np.zeros(len(stock))
        network_size = len(self.counts)
        was_crisis = False
        for is_crisis, country_factors in zip(self.in_crisis.tolist(), self.factors * (1 - cut)):
            regime = crisis if is_crisis else ordinary
            if is_crisis != was_crisis:
                stranded = stock * (1 - regime.store_share)
            was_crisis = is_crisis

            node_factors = country_factors[self.place_mapping.node_country]
            if only_if_whole:
                node_factors = np.where(self.counts, node_factors, 0.0)
            demand = regime.demand.scaled(node_factors, dict(zip(self.place_mapping.codes, country_factors)))
            within_reach = np.maximum(stock - stranded, 0)
            stocks, rates = self._stores_on_a_morning(within_reach, regime.store_share)
            grid = _grid_of_a_day(regime, demand, rates)
            day = solvers[is_crisis].solve(grid, stocks, only_if_whole=only_if_whole, check=check)
            if day is None:
                return

            withdrawn = day.given[stores.node]
            stock = np.clip(stock + (day.injected - withdrawn) / DAYS_A_YEAR, 0, stores.size)
            given = day.given.copy()
            given[stores.node[is_site]] = 0
            supplies = Supplies(
                given=sum_by(regime.origin, given, self.origins),
                withdrawn=withdrawn[is_site],
                injected=day.injected[is_site],
                stock=stock[is_site],
                stranded=stranded[is_site],
            )
            at_other_end = day.delivered[1][:network_size] if len(day.delivered) > 1 else None
            yield WinterDay(demand, day.delivered[0][:network_size], at_other_end, supplies)

    def _stores_on_a_morning(self, stock: FloatArray, share: FloatArray) -> tuple[Stocks, FloatArray]:
        """Returns the state of the stores, and the rate at which each can give, in mcm/y.

        `stock` is the gas within reach, and `share` is what is left of each store.
        """
        stores = self.stores
        size = stores.size * share
        fill = np.minimum(ratio(stock, size, 0.0), 1)
        curve_fills, curve_rates = self.curve
        rate_share = np.where(stores.is_tank, 1.0, np.interp(fill, curve_fills, curve_rates))
        # A rate that is not stated is infinite, and nothing times that must still be nothing.
        rate = np.minimum(stores.withdrawal, 1e30) * share * rate_share
        rate = np.minimum(rate, stock * DAYS_A_YEAR)
        room = np.minimum(stores.injection * share, np.maximum(size - stock, 0) * DAYS_A_YEAR)
        return Stocks(stores.node, stores.inlet, stores.turns(fill), room, stores.is_tank), rate


def _near_the_first_that_holds(holds: Callable[[int], bool], low: int, high: int, monitor: Monitor) -> int:
    """Returns the first step between `low` and `high` that holds, or the one before it, by bisection.

    Most cuts are small, so it does not start in the middle, but near `low`.
    """
    stride = _FIRST_STRIDE
    while high - low > 2:
        monitor.step(1 - np.log2(high - low) / np.log2(_CUT_STEPS + 1))
        middle = min((low + high) // 2, low + stride)
        stride *= 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return low + 1


def _grid_of_a_day(regime: Regime, demand: Demand, store_rates: FloatArray) -> Grid:
    """Returns the regime's grid with this day's demand, and with its stores giving these rates."""
    grid = regime.grid.giving(regime.store_assets, store_rates)
    supply = grid.supply.copy()
    # A country off the network burns its own production first, and gives only what this day leaves of it.
    for code, country in demand.off_network.items():
        if code in regime.pool_nodes:
            node = regime.pool_nodes[code]
            supply[node] = np.clip(country.production - country.consumption, 0, supply[node])
    padding = (0, len(supply) - len(demand.total))  # the nodes beyond the network's own have no demand
    return replace(
        grid,
        supply=supply,
        demand=np.pad(demand.total, padding),
        protected=np.pad(demand.protected, padding),
    )
