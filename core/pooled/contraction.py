"""Networks in which sets of nodes, called blocks, are drawn together into one node each."""

from __future__ import annotations

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..network.junctions import components
from .max_flow import Edges

_ROUNDS = 5  # of the search for safe blocks; later ones find few
_MARGIN = 1e-6  # the share by which an edge must be wider than needed


class Contraction:
    """The edges between blocks. Those between the same two blocks become one, which runs as the first of them does."""

    def __init__(self, tail: IntArray, head: IntArray, block: IntArray) -> None:
        self.block = block  # by node, numbered from 0
        self.block_count = int(block.max()) + 1
        self._outer = np.flatnonzero(block[tail] != block[head])
        tail = block[tail[self._outer]]
        head = block[head[self._outer]]
        pair_keys = np.minimum(tail, head).astype(np.int64) * self.block_count + np.maximum(tail, head)
        _, first, self._pair = np.unique(pair_keys, return_index=True, return_inverse=True)
        self.first_edge = self._outer[first]  # of those that each contracted edge stands for
        self.tail = tail[first]
        self.head = head[first]
        self._is_turned = tail != self.tail[self._pair]

    def edges(self, whole: Edges) -> Edges:
        """Returns the contracted edges, each with the capacity of all that it stands for."""
        forward = whole.forward[self._outer]
        backward = whole.backward[self._outer]
        count = len(self.tail)
        along = sum_by(self._pair, np.where(self._is_turned, backward, forward), count)
        against = sum_by(self._pair, np.where(self._is_turned, forward, backward), count)
        return Edges(self.tail, self.head, along, against)

    def flow(self, whole_flow: FloatArray) -> FloatArray:
        """Returns the net flow on each contracted edge."""
        outer_flow = whole_flow[self._outer]
        return sum_by(self._pair, np.where(self._is_turned, -outer_flow, outer_flow), len(self.tail))

    def summed(self, by_node: FloatArray | BoolArray) -> FloatArray:
        """Returns the sum over the nodes of each block."""
        return sum_by(self.block, by_node, self.block_count)

    def on_whole_edges(self, flow: FloatArray, edge_count: int) -> FloatArray:
        """Returns for each of the first network's edges all the flow between its two blocks, or 0 within one."""
        between_blocks = np.zeros(edge_count)
        between_blocks[self._outer] = np.where(self._is_turned, -flow[self._pair], flow[self._pair])
        return between_blocks


def safe_blocks(edges: Edges, load: FloatArray, must_stay: BoolArray) -> IntArray:
    """Returns each node's block, such that the network can carry whatever the contracted one can.

    That holds while no node takes or gives more than its `load`. The edges that `must_stay` are not contracted, and
    their capacities may be lowered later.

    An edge that is wider than a node's load and all its other edges is in no minimum cut (Padberg and Rinaldi 1990).
    """
    block: IntArray = np.arange(len(load))
    for _ in range(_ROUNDS):
        ends = np.concatenate([edges.tail, edges.head])
        widest_way = np.tile(np.maximum(edges.forward, edges.backward), 2)
        narrowest_way = np.tile(np.where(must_stay, -1.0, np.minimum(edges.forward, edges.backward)), 2)
        most_needed = (load + sum_by(ends, widest_way, len(load)))[ends] - widest_way
        # The margin keeps two equal pipes in series apart, whatever the rounding.
        is_never_full = (narrowest_way > most_needed * (1 + _MARGIN)).reshape(2, -1).any(axis=0)

        wide = edges.only(is_never_full)
        contraction = Contraction(edges.tail, edges.head, components(wide.tail, wide.head, len(load)))
        staying = must_stay.astype(float)
        must_stay = contraction.edges(edges._replace(forward=staying, backward=staying)).forward > 0
        edges = contraction.edges(edges)
        load = contraction.summed(load)
        block = contraction.block[block]
    return block
