"""No gas leaves a country while a sink of its own, which that gas could reach, is short.

Of the greatest flows, those that cross the fewest borders are like that. They are found by the primal-dual method, a
maximum flow for each number of crossings, and the fairest of them says what must be withheld.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import BoolArray, FloatArray
from ..common.feedback import Monitor
from .levels import share
from .max_flow import Edges, max_flow, reached

_NOISE = 1e-10  # of the demand
_FREE = 1e-7  # scipy would take an arc of no length for none


def withheld(edges: Edges, crosses: BoolArray, gas: FloatArray, tiers: Sequence[FloatArray]) -> Edges:
    """The edges on which ordinary fair sharing puts each country first.

    Nothing leaves the nodes that could send gas to a short sink of their own, and no more enters them than is theirs.
    """
    demand, size = tiers[-1], len(gas)
    noise = _NOISE * demand.sum()
    if not (max_flow(edges, gas - demand)[1] & (demand > 0)).any():
        return edges
    flow, rank, last = _fewest_crossings(edges, crosses, gas - demand, noise)
    had = np.clip(gas + edges.inflow(flow, size), 0, demand)
    whole = demand * (rank < last)
    fair = share(
        _keeping(edges, crosses, flow, rank), had, [whole, *(np.maximum(each, whole) for each in tiers)], Monitor()
    )
    flow = flow + fair.flow
    room, short = edges.residual(flow), np.flatnonzero(demand - fair.delivered > noise)
    ahead, back = ~crosses & (room.forward > noise), ~crosses & (room.backward > noise)
    to, start = np.r_[edges.head[ahead], edges.tail[back]], np.r_[edges.tail[ahead], edges.head[back]]
    needs = reached(np.r_[to, np.full(len(short), size)], np.r_[start, short], size, size + 1)[:size]
    held = crosses & (needs[edges.tail] | needs[edges.head])
    return edges._replace(
        forward=np.where(held, np.maximum(flow, 0), edges.forward),
        backward=np.where(held, np.maximum(-flow, 0), edges.backward),
    )


def _fewest_crossings(
    edges: Edges, crosses: BoolArray, excess: FloatArray, noise: float
) -> tuple[FloatArray, FloatArray, float]:
    """A greatest flow, the number of borders that more gas would cross to each node, and the most that any did."""
    size, cost = len(excess), crosses.astype(float)
    flow, rank, last = np.zeros(len(cost)), np.zeros(size), 0.0
    starts, ends = np.r_[edges.tail, edges.head].astype(np.int32), np.r_[edges.head, edges.tail].astype(np.int32)
    while True:
        flow = flow + max_flow(_keeping(edges, crosses, flow, rank), excess + edges.inflow(flow, size))[0]
        left, room = excess + edges.inflow(flow, size), edges.residual(flow)
        if not (left > noise).any() or not (left < -noise).any():
            return flow, rank, last
        is_open = np.r_[room.forward, room.backward] > noise
        price = (
            np.r_[np.where(flow < -noise, -cost, cost), np.where(flow > noise, -cost, cost)] + rank[starts] - rank[ends]
        )
        arcs = sparse.csr_matrix(
            (np.maximum(price, 0)[is_open] + _FREE, (starts[is_open], ends[is_open])), (size, size)
        )
        more = np.round(dijkstra(arcs, indices=np.flatnonzero(left > noise), min_only=True))
        if not 0 < (step := more[left < -noise].min()) < np.inf:
            return flow, rank, last
        rank, last = rank + np.minimum(more, step), last + step


def _keeping(edges: Edges, crosses: BoolArray, flow: FloatArray, rank: FloatArray) -> Edges:
    """The room to change a flow without adding to its crossings."""
    rise, room = rank[edges.head] - rank[edges.tail], edges.residual(flow)
    forward = np.select([rise == crosses, rise == -1.0 * crosses], [room.forward, np.maximum(-flow, 0)], 0.0)
    backward = np.select([rise == -1.0 * crosses, rise == crosses], [room.backward, np.maximum(flow, 0)], 0.0)
    return edges._replace(forward=forward, backward=backward)
