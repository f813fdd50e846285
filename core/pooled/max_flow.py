"""Maximum flow in real numbers, on scipy's solver for 32-bit integers."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by

_BITS = 30  # the solver adds an arc's capacity to that of its reverse


class Edges(NamedTuple):
    """No two join the same nodes. A flow is positive from tail to head."""

    tail: IntArray
    head: IntArray
    forward: FloatArray
    backward: FloatArray

    def inflow(self, flow: FloatArray, size: int) -> FloatArray:
        return sum_by(self.head, flow, size) - sum_by(self.tail, flow, size)

    def residual(self, flow: FloatArray) -> Edges:
        return self._replace(forward=np.maximum(self.forward - flow, 0), backward=np.maximum(self.backward + flow, 0))

    def reached_from(self, sources: IntArray, size: int) -> BoolArray:
        """The nodes to which any of these has a way."""
        along, against = self.forward > 0, self.backward > 0
        starts = np.r_[self.tail[along], self.head[against], np.full(len(sources), size)]
        return reached(starts, np.r_[self.head[along], self.tail[against], sources], size, size + 1)[:size]

    def only(self, keep: BoolArray | IntArray) -> Edges:
        return Edges(self.tail[keep], self.head[keep], self.forward[keep], self.backward[keep])


def max_flow(edges: Edges, excess: FloatArray) -> tuple[FloatArray, BoolArray]:
    """Move as much as possible from the nodes with an excess to those with a deficit.

    Returns the flow on each edge, and the nodes behind the minimum cut: those that could still pass gas on to a
    deficit. The first pass counts in billionths of the total, rounding capacities down. The second routes what
    that left over, in units that are smaller again. Units are powers of two, so whole numbers come out exactly.
    """
    size, count = len(excess), len(edges.tail)
    ends = np.flatnonzero(excess)
    source, sink, gives = size, size + 1, excess[ends] > 0
    tail, head = np.r_[edges.tail, np.where(gives, source, ends)], np.r_[edges.head, np.where(gives, ends, sink)]
    rows, columns = np.r_[tail, head], np.r_[head, tail]
    order = np.argsort(rows * (size + 2) + columns)
    structure = columns[order].astype(np.int32), np.searchsorted(rows[order], np.arange(size + 3)).astype(np.int32)
    room = np.r_[edges.forward, np.abs(excess[ends]), edges.backward, np.zeros(len(ends))]
    flow, unit = np.zeros(len(room)), np.inf
    for _ in range(2):
        unmet = room[count : len(tail)]
        most = min(unmet[gives].sum(), unmet[~gives].sum(), unit * len(room))
        if most <= 0:
            unit = unit / 2**_BITS if np.isfinite(unit) else 0.0
            break
        unit = 2.0 ** max(np.frexp(most)[1] - _BITS, -1000)
        whole = (np.minimum(room[order], unit * (2**_BITS - 1)) / unit).astype(np.int32)
        matrix = sparse.csr_matrix((whole, *structure), shape=(size + 2, size + 2))
        moved = np.empty(len(room))
        moved[order] = maximum_flow(matrix, source, sink).flow.data * unit  # it keeps a symmetric structure
        flow += moved
        room -= moved
    is_open = (room >= unit) & (room > 0)
    return flow[:count], reached(columns[is_open], rows[is_open], sink, size + 2)[:size]


def most_delivered(edges: Edges, gas: FloatArray, demand: FloatArray) -> float:
    flow = max_flow(edges, gas - demand)[0]
    return float(np.clip(gas + edges.inflow(flow, len(gas)), 0, demand).sum())


def reached(tail: IntArray, head: IntArray, start: int, size: int) -> BoolArray:
    """The nodes to which these arcs lead from the start."""
    order = np.argsort(tail, kind="stable")
    starts = np.searchsorted(tail[order], np.arange(size + 1))
    arcs = sparse.csr_matrix((np.ones(len(tail)), head[order].astype(np.int32), starts.astype(np.int32)), (size, size))
    found = np.zeros(size, dtype=bool)
    found[breadth_first_order(arcs, start, return_predecessors=False)] = True
    return found
