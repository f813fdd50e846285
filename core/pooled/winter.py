"""A winter day by day, with no foresight, on bare arrays. Rates are in mcm/y, and stocks in mcm."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..inputs.units import DAYS_A_YEAR
from .day import Day, Stocks
from .embargo import left_by
from .grid import Grid
from .max_flow import Edges
from .merit_order import PIPED, SHIPPED
from .own_first import withheld

_CUT_STEPS = 1000


class Stores(NamedTuple):
    node: IntArray
    own_node: IntArray  # of the grid, by which an embargo knows it
    size: FloatArray
    withdrawal: FloatArray
    injection: FloatArray
    stock: FloatArray  # at the start


class Regime(NamedTuple):
    """The network on ordinary days, or on those of the crisis."""

    grid: Grid  # with the demand of an average day, and no gas in its stores
    store_share: FloatArray  # what is left of each store's rates
    origin: IntArray  # the number of the source that each node's gas counts for


class Course(NamedTuple):
    """A row for each day."""

    demand: FloatArray  # by node of the network
    delivered: FloatArray
    protected: FloatArray
    given: FloatArray  # by origin
    withdrawn: FloatArray  # by store
    injected: FloatArray
    stock: FloatArray  # at the end of the day


@dataclass(frozen=True, repr=False)
class Winter:
    regimes: tuple[Regime, Regime]
    in_crisis: BoolArray  # by day
    factors: FloatArray  # on the demand of each day (rows) and group
    group: IntArray  # of each node of the network
    stores: Stores
    curve: FloatArray
    origins: int
    counts: BoolArray  # the nodes that some source could reach

    @property
    def within_reach(self) -> BoolArray:
        """The stores that are not lost on the last day. What is stranded in the others counts for no fill."""
        return self.regimes[int(self.in_crisis[-1])].store_share > 0

    def run(self, cut: float, monitor: Monitor) -> Course:
        rows = []
        for row in self._days(cut, only_if_whole=False):
            rows.append(row)
            monitor.step(len(rows) / len(self.in_crisis))
        return Course._make(map(np.array, zip(*rows)))

    def least_cut(self, end_fill: float, monitor: Monitor) -> float | None:
        """To a tenth of a percent, by bisection. None if the stores end too low even with no demand."""

        def is_enough(step: int) -> bool:
            stocks = []
            for row in self._days(step / _CUT_STEPS, only_if_whole=True):
                monitor.check()
                stocks.append(row.stock @ self.within_reach)
            return len(stocks) == len(self.in_crisis) and stocks[-1] >= end_fill * self.stores.size.sum() * (1 - 1e-9)

        if is_enough(0):
            return 0.0
        low, high = 0, _CUT_STEPS + 1
        while high - low > 1:
            monitor.step(1 - np.log2(high - low) / np.log2(_CUT_STEPS + 1))
            middle = (low + high) // 2
            low, high = (low, middle) if is_enough(middle) else (middle, high)
        return high / _CUT_STEPS if high <= _CUT_STEPS else None

    def _days(self, cut: float, only_if_whole: bool) -> Iterator[Course]:
        """Each as a course of one day. `only_if_whole` stops before the first that is short."""
        stores, stock, nodes = self.stores, self.stores.stock, len(self.group)
        most = (
            max(self.factors.max(), 1) * max(each.grid.demand.sum() for each in self.regimes)
            + np.minimum(stores.injection, stores.size * DAYS_A_YEAR).sum()
        )
        built = [replace(each.grid, demand=np.array([most])).built for each in self.regimes]
        for is_crisis, factors in zip(self.in_crisis.tolist(), self.factors):
            (grid, left, origin), edges = self.regimes[is_crisis], built[is_crisis]
            scale = np.pad(
                factors[self.group] * (1 - cut) * (self.counts | (not only_if_whole)), (0, len(grid.demand) - nodes)
            )
            demand, protected, fill = grid.demand * scale, grid.protected * scale, ratio(stock, stores.size, 0.0)
            out = np.minimum(
                np.minimum(stores.withdrawal, 1e30) * left * np.interp(fill, *self.curve), stock * DAYS_A_YEAR
            )
            room = np.minimum(stores.injection * left, (stores.size - stock) * DAYS_A_YEAR)
            days = _commodities(
                grid,
                edges,
                np.minimum(grid.supply, 2 * most),
                Stocks(stores.node, fill, out, room),
                stores.own_node,
                demand,
                protected,
                only_if_whole,
            )
            if only_if_whole and days[-1].is_short:
                return
            delivered, given, withdrawn, injected = (
                np.sum([getattr(day, name) for day in days], axis=0)
                for name in ("delivered", "given", "withdrawn", "injected")
            )
            stock = np.clip(stock + (injected - withdrawn) / DAYS_A_YEAR, 0, stores.size)
            yield Course(
                demand[:nodes],
                delivered[:nodes],
                protected[:nodes],
                sum_by(origin, given, self.origins),
                withdrawn,
                injected,
                stock,
            )


def _commodities(
    grid: Grid,
    edges: Edges,
    supply: FloatArray,
    stocks: Stocks,
    own_node: IntArray,
    demand: FloatArray,
    protected: FloatArray,
    only_if_whole: bool,
) -> list[Day]:
    """The gas of each country under embargo, on its own pipes, and then all the rest."""
    days, is_free = [], np.ones(len(supply), dtype=bool)

    def serve(edges: Edges, sources: BoolArray, sinks: BoolArray | bool, crosses: BoolArray | None) -> Day:
        own = stocks._replace(out=stocks.out * sources[own_node], room=stocks.room * sources[own_node])
        ranks = [supply * sources * (grid.merit == rank) for rank in (PIPED, SHIPPED)]
        wanted, first = demand * sinks, protected * sinks
        day = Day(edges, ranks, own, wanted)
        if day.is_short and not only_if_whole:
            if crosses is not None:
                gas = sum(ranks) + sum_by(own.node, own.out, len(supply))
                day = Day(
                    withheld(edges, crosses, gas, [first, wanted] if first.any() else [wanted]), ranks, own, wanted
                )
            day.share(wanted, first)
        day.inject()
        return day

    for home in grid.homes:
        if demand[home.sinks].any() or home.sources[own_node].any():
            days.append(serve(home.own_edges(edges), home.sources, home.sinks, None))
            edges = left_by(edges, days[-1].flow)
            demand, protected = (np.maximum(each - days[-1].delivered, 0) for each in (demand, protected))
        is_free &= ~home.sources
    return [*days, serve(edges, is_free, True, grid.crosses)]
