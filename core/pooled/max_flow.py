"""Maximum flow in real numbers, on scipy's solver for 32-bit integers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..network.junctions import arc_matrix

_BITS = 30  # of a capacity in whole units: no more, since the solver adds an arc's capacity to that of its reverse
_MINIMUM_EXPONENT = -1000  # of the unit, as a power of two, so that it does not underflow
_PASSES = 2  # a coarse one, and a fine one for what its rounding left over


class Edges(NamedTuple):
    """The edges of a network, no two of which join the same nodes. A flow is positive from tail to head."""

    tail: IntArray  # the node at which each edge starts
    head: IntArray  # the node at which it ends
    forward: FloatArray  # capacity from tail to head, in the unit of the flows
    backward: FloatArray  # capacity from head to tail

    def inflow(self, flow: FloatArray, size: int) -> FloatArray:
        """Returns the net flow into each of `size` nodes, given the flow on each edge."""
        return sum_by(self.head, flow, size) - sum_by(self.tail, flow, size)

    def residual(self, flow: FloatArray) -> Edges:
        """Returns the residual network: how much this flow can still be changed on each edge, in each direction."""
        forward = np.maximum(self.forward - flow, 0)
        backward = np.maximum(self.backward + flow, 0)
        return self._replace(forward=forward, backward=backward)

    def reached_from(self, sources: IntArray, size: int) -> BoolArray:
        """Returns for each of `size` nodes whether gas can get to it from any of the sources."""
        is_open_along = self.forward > 0
        is_open_against = self.backward > 0
        # An added node leads to all sources, so that one search does for them all.
        root = size
        starts = np.concatenate([self.tail[is_open_along], self.head[is_open_against], np.full(len(sources), root)])
        ends = np.concatenate([self.head[is_open_along], self.tail[is_open_against], sources])
        return reachable_nodes(starts, ends, root, size + 1)[:size]

    def reaching(self, sinks: IntArray, size: int, noise: float) -> BoolArray:
        """Returns for each of `size` nodes whether more gas than `noise` can get from it to any of the sinks."""
        forward = np.where(self.forward > noise, self.forward, 0.0)
        backward = np.where(self.backward > noise, self.backward, 0.0)
        return Edges(self.head, self.tail, forward, backward).reached_from(sinks, size)

    def within_capacity(self, flow: FloatArray | None) -> FloatArray:
        """Returns the flow cut to what each edge can carry. In place of None, it is no flow."""
        return np.clip(0.0 if flow is None else flow, -self.backward, self.forward)

    def flow_like(self, other: Edges, other_flow: FloatArray) -> FloatArray:
        """Returns the flow of the edges of another network that have the same ends, and 0 where it has none."""
        keys = self.tail.astype(np.int64) << 32 | self.head
        other_keys = other.tail.astype(np.int64) << 32 | other.head
        _, here, there = np.intersect1d(keys, other_keys, assume_unique=True, return_indices=True)
        flow = np.zeros(len(keys))
        flow[here] = other_flow[there]
        return flow

    def only(self, keep: BoolArray | IntArray) -> Edges:
        """Returns the edges that a mask or a list of positions selects. The nodes keep their numbers."""
        return Edges(self.tail[keep], self.head[keep], self.forward[keep], self.backward[keep])


def max_flow(edges: Edges, excess: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Moves as much as possible from the nodes with an excess to those with a deficit, which is a negative excess.

    Returns the flow on each edge, and the nodes behind the minimum cut: those that could still pass gas on to a
    deficit.

    The method is capacity scaling. The first pass counts in billionths of the total, rounding capacities down. The
    second routes what that left over, in units that are smaller again. Units are powers of two, so whole numbers come
    out exactly.
    """
    node_count = len(excess)
    edge_count = len(edges.tail)

    # An added source feeds each node with an excess, and each node with a deficit drains to an added sink.
    source = node_count
    sink = node_count + 1
    size = node_count + 2
    unbalanced = np.flatnonzero(excess)
    gives = excess[unbalanced] > 0
    tail = np.concatenate([edges.tail, np.where(gives, source, unbalanced)])
    head = np.concatenate([edges.head, np.where(gives, unbalanced, sink)])

    # The arcs are the network's edges, then the added ones, and then the reverses of both.
    starts = np.concatenate([tail, head])
    ends = np.concatenate([head, tail])
    room = np.concatenate([edges.forward, np.abs(excess[unbalanced]), edges.backward, np.zeros(len(unbalanced))])

    # The layout of the sparse matrix is the same in both passes.
    order = np.argsort(starts * size + ends)
    indices = ends[order].astype(np.int32)
    indptr = np.searchsorted(starts[order], np.arange(size + 1)).astype(np.int32)

    flow = np.zeros(len(room))
    unit = np.inf
    for _ in range(_PASSES):
        unbalance_left = room[edge_count : len(tail)]
        # Rounding in the pass before held back less than one unit on each arc.
        flow_bound = min(unbalance_left[gives].sum(), unbalance_left[~gives].sum(), unit * len(room))
        if flow_bound <= 0:
            unit = unit / 2**_BITS if np.isfinite(unit) else 0.0
            break
        _, exponent = np.frexp(flow_bound)
        unit = 2.0 ** max(exponent - _BITS, _MINIMUM_EXPONENT)
        room_in_units = (np.minimum(room[order], unit * (2**_BITS - 1)) / unit).astype(np.int32)
        matrix = sparse.csr_matrix((room_in_units, indices, indptr), shape=(size, size))
        moved = np.empty(len(room))
        # Every arc has its reverse in the matrix, so the solver returns its flows in the same layout.
        moved[order] = maximum_flow(matrix, source, sink).flow.data * unit
        flow += moved
        room -= moved

    # Search backwards from the sink. Room of less than one unit is rounding.
    is_open = (room >= unit) & (room > 0)
    is_behind_cut = reachable_nodes(ends[is_open], starts[is_open], sink, size)
    return flow[:edge_count], is_behind_cut[:node_count]


def most_delivered(edges: Edges, gas: FloatArray, demand: FloatArray) -> float:
    """Returns the maximum total that can be delivered, given the gas and the demand at each node, in their unit."""
    flow, _ = max_flow(edges, gas - demand)
    available = gas + edges.inflow(flow, len(gas))
    return float(np.clip(available, 0, demand).sum())


def reachable_nodes(tail: IntArray, head: IntArray, start: int, size: int) -> BoolArray:
    """Returns for each of `size` nodes whether one-way arcs from `tail` to `head` lead to it from the start."""
    arcs = arc_matrix(tail, head, size)
    is_reached = np.zeros(size, dtype=bool)
    is_reached[breadth_first_order(arcs, start, return_predecessors=False)] = True
    return is_reached
