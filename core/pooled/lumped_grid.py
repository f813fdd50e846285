"""A small grid that stands for a large one, on the guess that no pipe within a block of nodes limits anything.

A lump is the nodes of one kind in a block, which fair sharing serves as one. Leaving out pipes only takes limits away,
so an answer on lumps is right if the whole grid can carry it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arrays import Array, BoolArray, FloatArray, IntArray, ratio, sum_by
from .contraction import Contraction, safe_blocks
from .embargo import DomesticFlow, EmbargoedCountry
from .grid import Assets, Exporter, Grid
from .max_flow import Edges


def kinds_of(tiers: Sequence[FloatArray]) -> IntArray:
    """Returns a label for each node, shared by the nodes that have their tiers of demand in the same proportion.

    At one level, the nodes of one kind are served as one.
    """
    demand = tiers[-1]
    kind = np.zeros(len(demand), dtype=np.int64)
    for tier in tiers[:-1]:
        proportion, distinct = pd.factorize(ratio(tier, demand, 0.0).round(12))
        kind, _ = pd.factorize(kind * len(distinct) + proportion)
    return kind


def kinds_in(grid: Grid) -> IntArray:
    """Returns the kind of each node of a grid: by its protected share, and by the net exporter that it lies in."""
    kept = [np.where(exporter.sinks, grid.demand, 0.0) for exporter in grid.exporters]
    return kinds_of([*kept, grid.protected, grid.demand])


def edges_that_stay(grid: Grid, is_source: BoolArray) -> BoolArray:
    """Returns the edges that lie within no block: those of sources, and of nodes that gas under embargo may pass."""
    is_single = np.any([is_source, *(home.passable for home in grid.homes)], axis=0)
    return is_single[grid.tail] | is_single[grid.head]


def safe_lumps(grid: Grid, may_change: BoolArray | bool = False) -> Lumps:
    """Returns lumps that give the grid's own deliveries, with no need of a check.

    They still do with less capacity on the edges that `may_change`, and with less supply or demand.
    """
    must_stay = may_change | edges_that_stay(grid, grid.supply > 0)
    if grid.crosses is not None:
        must_stay |= grid.crosses
    return Lumps(grid.tail, grid.head, safe_blocks(grid.built, grid.demand, must_stay), kinds_in(grid))


class Lumps:
    """The lumps of all networks with these edges.

    The first lump of each block is its hub, which takes over the block's edges. After those edges comes a spoke from
    the hub to each other lump of its block.
    """

    def __init__(self, tail: IntArray, head: IntArray, block: IntArray, kind: IntArray) -> None:
        keys = block.astype(np.int64) * (int(kind.max()) + 1) + kind
        _, self._first_node, self.of_node = np.unique(keys, return_index=True, return_inverse=True)
        self.count = len(self._first_node)
        lump_block = block[self._first_node]
        hub = np.searchsorted(lump_block, lump_block)  # by lump, since lumps are sorted by block
        self._spokes = np.flatnonzero(hub != np.arange(self.count))
        self._between_hubs = Contraction(tail, head, hub[self.of_node])
        self._tail = np.concatenate([self._between_hubs.tail, hub[self._spokes]])
        self._head = np.concatenate([self._between_hubs.head, self._spokes])
        self._whole_edge_count = len(tail)

    @property
    def block_count(self) -> int:
        return self.count - len(self._spokes)

    def edges(self, whole: Edges, ample: float) -> Edges:
        """Returns the edges between the lumps. Spokes have the capacity `ample`."""
        between_hubs = self._between_hubs.edges(whole)
        spoke_room = np.full(len(self._spokes), ample)
        forward = np.concatenate([between_hubs.forward, spoke_room])
        backward = np.concatenate([between_hubs.backward, spoke_room])
        return Edges(self._tail, self._head, forward, backward)

    def grid(self, whole: Grid) -> Grid:
        """Returns the grid of the lumps, with one asset for each edge.

        A node must be a block of its own if it has a supply, or if gas under embargo may pass it.
        """
        first = self._first_node
        edges = self.edges(whole.built, whole.ample)
        homes = [EmbargoedCountry(*(mask[first] for mask in home)) for home in whole.homes]
        exporters = [
            Exporter(sources[first], self.summed(np.where(sinks, whole.demand, 0.0)) > 0)
            for sources, sinks in whole.exporters
        ]
        return replace(
            whole,
            tail=edges.tail,
            head=edges.head,
            length_km=self.of_first_edges(whole.length_km),
            assets=Assets(np.arange(len(edges.tail)), edges.forward, edges.backward),
            supply=whole.supply[first],
            demand=self.summed(whole.demand),
            protected=self.summed(whole.protected),
            homes=tuple(homes),
            merit=np.broadcast_to(whole.merit, len(whole.supply))[first],
            evenly=self.of_first_edges(np.broadcast_to(whole.evenly, len(whole.tail))),
            crosses=None if whole.crosses is None else self.of_first_edges(whole.crosses),
            exporters=tuple(exporters),
            lng_node=None if whole.lng_node is None else int(self.of_node[whole.lng_node]),
        )

    def grid_beside_embargo(self, whole: Grid) -> Grid:
        """Returns the grid of the lumps, in which gas under embargo flows just as in the whole.

        Of several equally good flows, the lumps might choose another.
        """
        lumped = self.grid(whole)
        at_home = [DomesticFlow(self.summed(each.delivered), self.of_first_edges(each.flow)) for each in whole.at_home]
        vars(lumped)["at_home"] = at_home  # straight into the cached property
        return lumped

    def summed(self, by_node: FloatArray) -> FloatArray:
        """Returns the sum over the nodes of each lump."""
        return sum_by(self.of_node, by_node, self.count)

    def served(self, delivered: FloatArray, demand: FloatArray) -> FloatArray:
        """Returns what each node with this demand gets, of what is delivered to the lumps."""
        return ratio(delivered, self.summed(demand), 0.0)[self.of_node] * demand

    def node_shares(self, demand: FloatArray) -> FloatArray:
        """Returns each node's share of its lump: by its demand or, if the lump has none, in equal parts."""
        equal_part = 1 / np.bincount(self.of_node)[self.of_node]
        by_demand = ratio(demand, self.summed(demand)[self.of_node])
        return np.where(np.isnan(by_demand), equal_part, by_demand)

    def of_first_edges(self, by_edge: Array) -> Array:
        """Returns for each edge between lumps the value of the first edge that it stands for. Spokes have 0."""
        return np.concatenate([by_edge[self._between_hubs.first_edge], np.zeros(len(self._spokes), by_edge.dtype)])

    def flow(self, whole_flow: FloatArray) -> FloatArray:
        """Returns the net flow between the blocks, and none on the spokes."""
        return np.concatenate([self._between_hubs.flow(whole_flow), np.zeros(len(self._spokes))])

    def on_whole_edges(self, flow: FloatArray) -> FloatArray:
        """Returns for each edge of the whole grid all the flow between its two blocks, or 0 within one."""
        return self._between_hubs.on_whole_edges(flow, self._whole_edge_count)
