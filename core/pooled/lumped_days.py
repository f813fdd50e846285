"""Days that are solved on lumps, and checked on the whole grid.

Pipes inside a country seldom bind, so each country starts as one block. One maximum flow shows whether the whole grid
can carry a day's answer. If not, its minimum cut splits the blocks, and the day is solved again.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..network.junctions import components
from .claims import Checker, claims_of
from .day import Stocks, solve_day
from .grid import Grid
from .lumped_grid import Lumps, edges_that_stay, kinds_in

_MAXIMUM_SPLITS = 12  # on one day, after which that day is solved on the whole
_MAXIMUM_SHARE = 0.5  # of the nodes: with more lumps than this, checking costs more than lumping saves


class Volumes(NamedTuple):
    """What is delivered, supplied and injected on one day, as rates in mcm/y."""

    delivered: list[FloatArray]  # by node, for each grid of `Day.at_both_ends`
    given: FloatArray  # by node
    injected: FloatArray  # by store


class LumpedDays:
    """Solves day after day on grids with the same nodes and edges, and keeps the lumps that they have needed."""

    def __init__(
        self, peak: Grid, border_edges: BoolArray, network_size: int, inlet: IntArray, injection: FloatArray
    ) -> None:
        """No day has more demand than the grid of the `peak`, nor a store that gives more.

        The nodes from `network_size` on are sources. Each store is filled from its `inlet`, at up to its `injection`.
        """
        size = len(peak.demand)
        must_stay = border_edges | edges_that_stay(peak, np.arange(size) >= network_size)
        edges = replace(peak, intake=float(injection.sum())).built
        self._edges = edges
        self._border_edges = border_edges
        self._is_within_a_block = ~must_stay & (edges.forward + edges.backward > 0)
        self._is_idle = (np.bincount(np.r_[edges.tail, edges.head], minlength=size) == 0) & (peak.demand == 0)

        self._kind = kinds_in(peak)
        self._lumps = self._new_lumps()
        self._checker = Checker(edges, peak.demand + sum_by(inlet, injection, size), must_stay)

    def solve(self, grid: Grid, stocks: Stocks, *, only_if_whole: bool, check: bool) -> Volumes | None:
        """Returns the volumes that `solve_day` finds on the whole grid, or None where that does.

        Without the `check`, they are those of the lumps as they are, which may have fewer limits.
        """
        grid = replace(grid, intake=float(stocks.room.sum()))
        for _ in range(_MAXIMUM_SPLITS):
            lumps = self._lumps
            if lumps.count > _MAXIMUM_SHARE * len(grid.demand):
                break
            lumped_stocks = stocks._replace(node=lumps.of_node[stocks.node], inlet=lumps.of_node[stocks.inlet])
            day = solve_day(lumps.grid(grid), lumped_stocks, only_if_whole)
            if day is None:
                return None
            ends = day.at_both_ends(lumps.of_first_edges(self._border_edges))
            delivered = [day.delivered(end) for end in ends]

            claims = claims_of(day, zip(ends, delivered), stocks.inlet, lumps, grid) if check else ()
            cuts = (self._checker.cut_against(claim, grid.ample) for claim in claims)
            is_behind_cut = next((cut for cut in cuts if cut is not None), None)
            if is_behind_cut is None:
                by_node = [lumps.served(to_lumps, grid.demand) for to_lumps in delivered]
                return Volumes(by_node, day.given[lumps.of_node], day.injected)

            self._is_within_a_block &= is_behind_cut[grid.tail] == is_behind_cut[grid.head]
            self._lumps = self._new_lumps()
            if self._lumps.block_count == lumps.block_count:
                break
        return self._solve_whole(grid, stocks, only_if_whole)

    def _solve_whole(self, grid: Grid, stocks: Stocks, only_if_whole: bool) -> Volumes | None:
        day = solve_day(grid, stocks, only_if_whole)
        if day is None:
            return None
        delivered = [day.delivered(end) for end in day.at_both_ends(self._border_edges)]
        return Volumes(delivered, day.given, day.injected)

    def _new_lumps(self) -> Lumps:
        """The lumps of the blocks as they are now. The nodes with no edge and no demand are one more block."""
        edges = self._edges
        within = edges.only(self._is_within_a_block)
        block = components(within.tail, within.head, len(self._kind))
        return Lumps(edges.tail, edges.head, np.where(self._is_idle, -1, block), self._kind)
