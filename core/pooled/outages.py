"""The exact loss of each asset in turn, without solving the whole network again.

An asset whose flow the rest of its edge can carry costs nothing. Otherwise that flow is rerouted. What finds no way
is missed by the nodes that could still send gas to the far end, and by no others, so only those share it anew. Part
of it may go to sinks that were short on the near side: that is diverted, and the rest is lost.

An asset is a pipe, or the outlet of a source. Its near end is where its gas enters, and its far end where that leaves.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from .grid import Grid
from .levels import FairShares
from .lumped_grid import kinds_of
from .lumping import delivered_after_change
from .max_flow import Edges
from .rerouting import Residual
from .variants import Variants

# Both are shares of `Grid.ample`, which is about twice the demand.
_NOISE = 1e-12  # a smaller flow is rounding
_MINIMUM_LOSS = 1e-9  # a smaller loss is reported as 0


class Losses(NamedTuple):
    """What the outage of each of some assets costs, in mcm/y."""

    lost: FloatArray  # for each asset, the fall in all deliveries
    missed: FloatArray  # a row for each asset: what the sinks that get less miss, summed by group (columns)


@dataclass(frozen=True, repr=False)
class Outages:
    """A solved grid, in which assets are made to fail."""

    grid: Grid
    baseline: FairShares  # the solution with no outage
    group: IntArray  # of each node, such as its country, by which the missed gas is summed

    def may_matter(self) -> BoolArray:
        """Returns for each asset whether its outage could change any delivery.

        It could if the asset carries gas under embargo, or if the rest of its edge cannot take over its flow. That goes
        for the baseline's flow, and for that from each net exporter's sources to its own sinks.
        """
        has_overflow = self._overflow() > _NOISE * self.grid.ample
        is_needed_at_home = [own.may_matter() for own in self._of_exporters]
        return np.any([has_overflow, self._carries_embargoed_gas(), *is_needed_at_home], axis=0)

    def losses(self, assets: IntArray, monitor: Monitor) -> Losses:
        """Returns the gas that is lost, and what each group misses, when each of these assets fails alone."""
        grid = self.grid
        if grid.crosses is not None:
            return self._non_cooperative_losses(assets, monitor)

        carries_embargoed_gas = self._carries_embargoed_gas()
        changes_what_is_kept = self._changes_what_is_kept(assets, monitor.part(0, 0))
        residual = self._residual()
        overflows = self._overflow()[assets]
        # The rest of an edge that overflows runs full, so gas can go back by its capacities of both directions.
        forward_left, backward_left = self._capacity_left()
        return_rooms = (forward_left + backward_left)[assets]

        lost = np.zeros(len(assets))
        missed = np.zeros((len(assets), self._group_count))
        # The ways round the largest flows are wide enough for many of the smaller.
        largest_first = np.argsort(-overflows, kind="stable").tolist()
        for done, row in enumerate(largest_first):
            if done % 64 == 0:
                monitor.step(done / len(assets))
            asset = int(assets[row])
            overflow = float(overflows[row])
            if overflow > 0 and not carries_embargoed_gas[asset]:
                arc = self._arc_of(grid.assets.edge[asset])
                if not residual.has_detour(arc, overflow):
                    with residual.trying({arc: float(return_rooms[row])}):
                        stranded = residual.reroute(arc, overflow)
                        if stranded:
                            lost[row], missed[row] = self._cost_of_stranded_gas(residual, arc, stranded)
            # A country's own gas may take another way now, or none, which only a whole solution finds.
            moves_embargoed_gas = carries_embargoed_gas[asset] or (grid.at_home and lost[row])
            is_anyone_short = lost[row] or self._is_baseline_short
            if moves_embargoed_gas or (changes_what_is_kept[row] and is_anyone_short):
                lost[row], missed[row] = self.together([asset], monitor)
        return self._without_noise(lost, missed)

    def _changes_what_is_kept(self, assets: IntArray, monitor: Monitor) -> BoolArray:
        """Returns for each of these assets whether a net exporter's own gas reaches its own sinks worse without it."""
        changes = np.zeros(len(assets), dtype=bool)
        for own in self._of_exporters:
            rows = np.flatnonzero(own.may_matter()[assets])
            changes[rows] |= own.losses(assets[rows], monitor).missed.any(axis=1)
        return changes

    @cached_property
    def _of_exporters(self) -> list[Outages]:
        """For each net exporter, the outages of a grid with only that country's sources and sinks."""
        one_group = np.zeros_like(self.group)
        solved = zip(self.grid.grids_of_exporters, self.grid.kept_by_exporters)
        return [Outages(own_grid, kept, one_group) for own_grid, kept in solved]

    @cached_property
    def _is_baseline_short(self) -> bool:
        return bool((self.grid.demand - self.baseline.delivered).sum() > _MINIMUM_LOSS * self.grid.ample)

    def _non_cooperative_losses(self, assets: IntArray, monitor: Monitor) -> Losses:
        """Returns the losses where each country puts its own sinks first.

        The total is that of cooperative sharing, which shows the assets that leave nobody short. The others are solved
        anew.
        """
        grid = replace(self.grid, crosses=None)
        cooperative = Outages(grid, grid.solve(monitor), self.group)
        lost, missed = cooperative.losses(assets, monitor.part(0, 0.2))
        rows_to_solve = np.flatnonzero((lost > 0) | self._is_baseline_short).tolist()
        for done, row in enumerate(rows_to_solve):
            monitor.step(0.2 + 0.8 * done / len(rows_to_solve))
            lost[row], missed[row] = self.together(assets[row : row + 1], monitor)
        return self._without_noise(lost, missed)

    def together(self, assets: Sequence[int] | IntArray, monitor: Monitor) -> tuple[float, FloatArray]:
        """Returns the gas lost and what each group misses when these assets fail at once, in mcm/y.

        This solves the whole network again.
        """
        is_left = ~np.isin(np.arange(len(self.grid.assets.edge)), assets)
        grid = self.grid.reduced(is_left.astype(float))
        fall = self.baseline.delivered - Variants(grid, start=self.baseline.flow).delivered(grid, monitor)
        missed = sum_by(self.group, np.maximum(fall, 0), self._group_count)
        return float(fall.sum()), missed

    def joint_losses(self, groups: Sequence[IntArray], monitor: Monitor) -> Losses:
        """Returns the gas that is lost, and what each group of nodes misses, when each set of assets fails at once."""
        lost = np.zeros(len(groups))
        missed = np.zeros((len(groups), self._group_count))
        is_single = np.array([len(assets) == 1 for assets in groups], dtype=bool)
        single_assets = np.array([assets[0] for assets in groups if len(assets) == 1], dtype=int)
        if len(single_assets):
            lost[is_single], missed[is_single] = self.losses(single_assets, monitor.part(0, 0))
        for row in np.flatnonzero(~is_single).tolist():
            stage = monitor.part(row / len(groups), (row + 1) / len(groups))
            stage.step(0)
            lost[row], missed[row] = self.together(groups[row], stage)
        return self._without_noise(lost, missed)

    def most_missed(self, groups: Sequence[Sequence[int]]) -> FloatArray:
        """Returns for each group of assets a bound on the mcm/y that sinks miss if they fail at once.

        It is the gas that finds no other way. Rerouting cannot tell, and the bound is infinite, with gas under embargo,
        with non-cooperative countries, or if net exporters would keep another volume from others who are short.
        """
        if self.grid.at_home or self.grid.crosses is not None:
            return np.full(len(groups), np.inf)
        residual = self._residual()
        stranded = np.array([self._stranded_without(residual, list(assets)) for assets in groups])
        changes_what_is_kept = np.any([own.most_missed(groups) > 0 for own in self._of_exporters], axis=0)
        is_anyone_short = self._is_baseline_short | (stranded > 0)
        return np.where(changes_what_is_kept & is_anyone_short, np.inf, stranded)

    def _stranded_without(self, residual: Residual, assets: list[int]) -> float:
        """Returns the mcm/y that these assets carry and that find no other way when none of them is there."""
        grid = self.grid
        edges, edge_position = np.unique(grid.assets.edge[assets], return_inverse=True)
        forward_lost = sum_by(edge_position, np.minimum(grid.assets.forward[assets], grid.ample), 0)
        backward_lost = sum_by(edge_position, np.minimum(grid.assets.backward[assets], grid.ample), 0)
        forward_left = np.maximum(grid.open_edges.forward[edges] - forward_lost, 0)
        backward_left = np.maximum(grid.open_edges.backward[edges] - backward_lost, 0)

        flow = self.baseline.flow[edges]
        overflows = np.maximum(flow - forward_left, -flow - backward_left)
        # An edge that can still carry its flow is left out of all detours.
        return_rooms = np.where(overflows > 0, forward_left + backward_left, 0.0)
        arcs = [self._arc_of(edge) for edge in edges]
        with residual.trying(dict(zip(arcs, return_rooms.tolist()))):
            return sum(residual.reroute(arc, overflow) for arc, overflow in zip(arcs, overflows.tolist()))

    def _arc_of(self, edge: int) -> int:
        """Returns the arc of the residual network along which the gas of this edge flows."""
        if self.baseline.flow[edge] > 0:
            return 2 * int(edge)
        return 2 * int(edge) + 1

    def _cost_of_stranded_gas(self, residual: Residual, arc: int, stranded: float) -> tuple[float, FloatArray]:
        """Returns the mcm/y lost in all, and missed by each group, when `stranded` finds no way round this arc."""
        near_end, far_end = residual.ends(arc)
        nodes = residual.upstream(far_end)
        missed = sum_by(self.group[nodes], self._missed_at(nodes, residual, stranded), self._group_count)
        # If the near end had gas to spare already, it can reach no sink that is short.
        if self.baseline.final_level[near_end] == np.inf:
            return stranded, missed
        return residual.offer(near_end, stranded), missed

    def _missed_at(self, nodes: IntArray, residual: Residual, stranded: float) -> FloatArray:
        """Returns the mcm/y that each of these nodes misses when the first gets `stranded` less, and all share that."""
        before = self.baseline.delivered[nodes]
        if before.sum() - stranded <= _NOISE * self.grid.ample:
            return before
        is_one_group = np.ptp(self.group[nodes[before > 0]]) == 0
        if is_one_group:  # then it does not matter how they share
            return before * stranded / before.sum()
        tiers = [tier[nodes] for tier in self.grid.tiers]
        available = before.copy()
        available[0] -= stranded
        after = delivered_after_change(residual.among(nodes), available, stranded, tiers, self._kinds[nodes])
        return np.maximum(before - after, 0)

    def _without_noise(self, lost: FloatArray, missed: FloatArray) -> Losses:
        minimum = _MINIMUM_LOSS * self.grid.ample
        return Losses(np.where(lost > minimum, lost, 0.0), np.where(missed > minimum, missed, 0.0))

    @cached_property
    def _kinds(self) -> IntArray:
        return kinds_of(self.grid.tiers)

    @cached_property
    def _group_count(self) -> int:
        return int(self.group.max()) + 1

    def _residual(self) -> Residual:
        """Returns the residual network of the baseline.

        It has one more node that feeds all sources, so that one source can stand in for another.
        """
        grid = self.grid
        delivered = self.baseline.delivered
        flow = self.baseline.flow
        size = len(delivered)
        sources = np.flatnonzero(grid.gas > 0)
        feeds = Edges(np.full(len(sources), size), sources, grid.gas[sources], np.zeros(len(sources)))
        given = (delivered - grid.edges.inflow(flow, size))[sources]

        columns = zip(grid.edges.residual(flow), feeds.residual(given))
        edges = Edges._make(np.concatenate(column) for column in columns)
        unmet = np.append(grid.demand - delivered, 0)
        return Residual(edges, unmet, _NOISE * grid.ample)

    def _capacity_left(self) -> tuple[FloatArray, FloatArray]:
        """Returns for each asset the capacity of its edge without it, forward and backward."""
        grid = self.grid
        assets = grid.assets
        forward = grid.open_edges.forward[assets.edge] - np.minimum(assets.forward, grid.ample)
        backward = grid.open_edges.backward[assets.edge] - np.minimum(assets.backward, grid.ample)
        return np.maximum(forward, 0), np.maximum(backward, 0)

    def _overflow(self) -> FloatArray:
        """Returns for each asset the flow that its edge cannot carry without it. It is negative if room is left."""
        forward_left, backward_left = self._capacity_left()
        flow = self.baseline.flow[self.grid.assets.edge]
        return np.maximum(flow - forward_left, -flow - backward_left)

    def _carries_embargoed_gas(self) -> BoolArray:
        """Returns for each asset whether gas under embargo flows on its edge."""
        carried = np.zeros(len(self.grid.tail))
        for domestic in self.grid.at_home:
            carried = carried + np.abs(domestic.flow)
        return carried[self.grid.assets.edge] > _NOISE * self.grid.ample
