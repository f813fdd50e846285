"""Segments, and who loses gas with each. A segment is all that cannot be parted by closing valves.

The graph has a vertex for each node and then one for each link. Its edges are the ends of the links, so a valve is an
edge. That is the model of WNTR (Klise et al. 2017).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components


class Ends(NamedTuple):
    """The edges of the graph."""

    node: IntArray  # its vertex that is a node
    link: IntArray  # its vertex that is a link
    lets_in: BoolArray  # whether gas can go from the node into the link
    lets_out: BoolArray  # and from the link to the node
    has_valve: BoolArray  # whether it can be closed


class Isolation(NamedTuple):
    """What follows when some segments are shut in."""

    is_inside: BoolArray  # by vertex
    has_gas: BoolArray  # by vertex, afterwards
    is_boundary: BoolArray  # by end: whether its valve must be closed
    has_gas_behind: BoolArray  # by end: whether gas would still come in there


@dataclass(frozen=True, repr=False)
class Segments:
    """A network as valves part it."""

    ends: Ends
    vertex_count: int
    sources: IntArray  # the vertices at which gas enters

    @cached_property
    def of_vertex(self) -> IntArray:
        """The segment of each vertex, from 0. A node between two valves is a segment with no pipe."""
        ends = self.ends
        joins = self._is_open & ~ends.has_valve
        return components(ends.node[joins], ends.link[joins], self.vertex_count)

    @property
    def count(self) -> int:
        """The number of segments."""
        return int(self.of_vertex.max()) + 1

    @cached_property
    def has_gas(self) -> BoolArray:
        """For each vertex, whether a source reaches it while nothing is shut in."""
        return self._blocks.reached(np.zeros(self._blocks.size, dtype=bool))[self._blocks.of_vertex]

    @cached_property
    def valve_counts(self) -> IntArray:
        """For each segment, the number of ends at which a valve parts it from another."""
        at_node = self.of_vertex[self.ends.node]
        at_link = self.of_vertex[self.ends.link]
        parts = self._is_open & (at_node != at_link)
        return np.bincount(np.r_[at_node[parts], at_link[parts]], minlength=self.count)

    def isolate(self, broken: IntArray) -> Isolation:
        """Returns what follows when the segments of these vertices are shut in together, with any source in them."""
        ends = self.ends
        blocks = self._blocks
        is_inside = np.isin(self.of_vertex, self.of_vertex[broken])
        has_gas = blocks.reached(np.isin(blocks.segment, self.of_vertex[broken]))[blocks.of_vertex]
        is_boundary = self._is_open & (is_inside[ends.node] != is_inside[ends.link])
        return Isolation(is_inside, has_gas, is_boundary, is_boundary & (has_gas[ends.node] | has_gas[ends.link]))

    def losses(self, weights: FloatArray, monitor: Monitor) -> FloatArray:
        """Returns for each segment the sum of the weights of all vertices that lose gas when it is shut in.

        `weights` has a row for each vertex, and any number of columns.
        """
        blocks = self._blocks
        live_weights = np.where(self.has_gas[:, None], weights, 0.0)
        by_block = np.column_stack([sum_by(blocks.of_vertex, column, blocks.size) for column in live_weights.T])
        lost = np.zeros((self.count, weights.shape[1]))
        if (self.ends.lets_in == self.ends.lets_out).all():  # then each block is a segment
            lost[blocks.segment] = _lost_with_each(blocks.arcs, by_block, monitor)
            return lost

        for segment in range(self.count):
            monitor.step(segment / self.count)
            lost[segment] = ~blocks.reached(blocks.segment == segment) @ by_block
        return lost

    @property
    def _is_open(self) -> BoolArray:
        return self.ends.lets_in | self.ends.lets_out

    @cached_property
    def _blocks(self) -> _Blocks:
        ends = self.ends
        joins = ends.lets_in & ends.lets_out & ~ends.has_valve
        block = components(ends.node[joins], ends.link[joins], self.vertex_count)
        size = int(block.max()) + 1
        segment = np.zeros(size, dtype=int)
        segment[block] = self.of_vertex
        starts = np.r_[
            block[ends.node[ends.lets_in]], block[ends.link[ends.lets_out]], np.full(len(self.sources), size)
        ]
        finishes = block[np.r_[ends.link[ends.lets_in], ends.node[ends.lets_out], self.sources]]
        arcs = sparse.csr_matrix((np.ones(len(starts)), (starts, finishes)), shape=(size + 1, size + 1))
        return _Blocks(block, segment, arcs)


class _Blocks(NamedTuple):
    """The parts of segments within which gas can go both ways. A search over those is short."""

    of_vertex: IntArray
    segment: IntArray  # of each block
    arcs: sparse.csr_matrix  # between the blocks, and from one more, the last, to those with a source

    @property
    def size(self) -> int:
        return len(self.segment)

    def reached(self, is_shut_in: BoolArray) -> BoolArray:
        """Returns for each block whether gas reaches it without entering these."""
        arcs = self.arcs
        # An arc into a block that is shut in leads back to the start instead.
        finishes = np.where(is_shut_in[arcs.indices], self.size, arcs.indices).astype(arcs.indices.dtype)
        open_arcs = sparse.csr_matrix((arcs.data, finishes, arcs.indptr), shape=arcs.shape)
        is_reached = np.zeros(self.size + 1, dtype=bool)
        is_reached[breadth_first_order(open_arcs, self.size, return_predecessors=False)] = True
        return is_reached[:-1]


def _lost_with_each(arcs: sparse.csr_matrix, weights: FloatArray, monitor: Monitor) -> FloatArray:
    """For each vertex of a two-way graph, the weight that is parted from the last one without it, with its own.

    It is Hopcroft and Tarjan's search for cut vertices: a subtree goes with its parent if none of its edges leads
    higher than that.
    """
    graph = (arcs + arcs.T).tocsr()
    root = len(weights)
    neighbours = graph.indices.tolist()
    row_ends = graph.indptr[1:].tolist()
    next_edge = graph.indptr[:-1].tolist()
    order = [0] * (root + 1)  # in which the search finds them, from 1
    low = [0] * (root + 1)  # the least order that an edge from its subtree reaches
    below = np.vstack([weights, np.zeros(weights.shape[1])])
    lost = below.copy()

    found = order[root] = low[root] = 1
    path = [root]
    while len(path) > 1 or next_edge[root] < row_ends[root]:
        vertex = path[-1]
        if next_edge[vertex] == row_ends[vertex]:
            path.pop()
            parent = path[-1]
            low[parent] = min(low[parent], low[vertex])
            below[parent] += below[vertex]
            if low[vertex] >= order[parent]:
                lost[parent] += below[vertex]
            continue
        neighbour = neighbours[next_edge[vertex]]
        next_edge[vertex] += 1
        if order[neighbour]:
            low[vertex] = min(low[vertex], order[neighbour])
            continue
        found += 1
        order[neighbour] = low[neighbour] = found
        path.append(neighbour)
        if found % 10_000 == 0:
            monitor.step(found / (root + 1))
    return lost[:-1]
