"""Non-cooperative sharing: no gas leaves a country while a sink of its own, which that gas could reach, is short.

Of the maximum flows, those that cross the fewest borders are like that. They are found by the primal-dual method for
minimum-cost flow, with a maximum flow for each number of crossings, and the fairest of them says what must be withheld.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import BoolArray, FloatArray
from ..common.feedback import Monitor
from .levels import share_by_levels
from .max_flow import Edges, max_flow

_NOISE = 1e-10  # of the total demand: smaller volumes are rounding
_MINIMUM_LENGTH = 1e-7  # in crossings, added to every arc: scipy would take an arc of no length for none


class _FewestCrossings(NamedTuple):
    """A maximum flow that crosses the fewest borders, with the node potentials that prove it."""

    flow: FloatArray  # by edge, in mcm/y
    potential: FloatArray  # by node: the number of borders that more gas would cross to get there
    maximum_crossings: float  # the most borders that any gas crossed


class Withholding(NamedTuple):
    """What is left of a network's borders when each country serves itself first."""

    edges: Edges  # with the capacities of their borders lowered
    flow: FloatArray | None  # the fairest of the flows that cross the fewest borders; None if nobody is short
    potential: FloatArray | None  # by node: the number of borders that more gas would cross to get there


def withheld(edges: Edges, crosses: BoolArray, gas: FloatArray, tiers: Sequence[FloatArray]) -> Withholding:
    """Returns the edges with their border capacities lowered, so that ordinary fair sharing puts each country first.

    `crosses` marks the edges that cross a border. `tiers` are demands by node, in order of priority. At a node that
    could send gas to a short sink of its own country, each border edge is limited to its non-cooperative flow.
    """
    demand = tiers[-1]
    noise = _NOISE * demand.sum()
    _, is_behind_cut = max_flow(edges, gas - demand)
    if not (is_behind_cut & (demand > 0)).any():
        return Withholding(edges, None, None)

    flow, potential, maximum_crossings = _fewest_crossings(edges, crosses, gas - demand, noise)
    delivered = np.clip(gas + edges.inflow(flow, len(gas)), 0, demand)
    # A sink that gas reaches over fewer borders than the maximum is served in full by every such flow. So its demand
    # goes before all tiers.
    served_in_full = np.where(potential < maximum_crossings, demand, 0.0)
    fair_tiers = [served_in_full, *(np.maximum(tier, served_in_full) for tier in tiers)]
    fair = share_by_levels(_admissible_edges(edges, crosses, flow, potential), delivered, fair_tiers, Monitor())
    flow = flow + fair.flow

    short_sinks = np.flatnonzero(demand - fair.delivered > noise)
    is_needed_at_home = edges.residual(flow).only(~crosses).reaching(short_sinks, len(gas), noise)
    is_held = crosses & (is_needed_at_home[edges.tail] | is_needed_at_home[edges.head])
    offered = edges._replace(
        forward=np.where(is_held, np.maximum(flow, 0), edges.forward),
        backward=np.where(is_held, np.maximum(-flow, 0), edges.backward),
    )
    return Withholding(offered, flow, potential)


def _fewest_crossings(edges: Edges, crosses: BoolArray, excess: FloatArray, noise: float) -> _FewestCrossings:
    """Returns a maximum flow that crosses the fewest borders.

    One maximum flow fills all the cheapest ways. The potentials are then raised to open the next cheapest, and so on.
    """
    size = len(excess)
    cost = crosses.astype(float)
    starts = np.r_[edges.tail, edges.head].astype(np.int32)
    ends = np.r_[edges.head, edges.tail].astype(np.int32)
    flow = np.zeros(len(cost))
    potential = np.zeros(size)
    maximum_crossings = 0.0
    while True:
        admissible = _admissible_edges(edges, crosses, flow, potential)
        added_flow, _ = max_flow(admissible, excess + edges.inflow(flow, size))
        flow = flow + added_flow
        excess_left = excess + edges.inflow(flow, size)
        has_spare = excess_left > noise
        is_short = excess_left < -noise
        if not has_spare.any() or not is_short.any():
            break

        # Gas that is sent against a flow takes a crossing back. The potentials keep the reduced costs from being
        # negative, which lets Dijkstra's method find the distances.
        cost_along = np.where(flow < -noise, -cost, cost)
        cost_against = np.where(flow > noise, -cost, cost)
        reduced_cost = np.r_[cost_along, cost_against] + potential[starts] - potential[ends]
        residual = edges.residual(flow)
        is_open = np.r_[residual.forward, residual.backward] > noise
        lengths = np.maximum(reduced_cost, 0)[is_open] + _MINIMUM_LENGTH
        arcs = sparse.csr_matrix((lengths, (starts[is_open], ends[is_open])), shape=(size, size))
        distance = np.round(dijkstra(arcs, indices=np.flatnonzero(has_spare), min_only=True))

        to_nearest_shortage = distance[is_short].min()
        if not 0 < to_nearest_shortage < np.inf:
            break
        potential = potential + np.minimum(distance, to_nearest_shortage)
        maximum_crossings = maximum_crossings + to_nearest_shortage
    return _FewestCrossings(flow, potential, maximum_crossings)


def _admissible_edges(edges: Edges, crosses: BoolArray, flow: FloatArray, potential: FloatArray) -> Edges:
    """Returns the room to change a flow without adding to its crossings: that of the arcs with no reduced cost.

    Where the potential rises by the cost of an edge, gas may be added. Where it falls by that cost, only gas that flows
    the other way may be taken back.
    """
    cost = crosses.astype(float)
    rise = potential[edges.head] - potential[edges.tail]
    rises_by_cost = rise == cost
    falls_by_cost = rise == -cost
    residual = edges.residual(flow)
    forward = np.select([rises_by_cost, falls_by_cost], [residual.forward, np.maximum(-flow, 0)], 0.0)
    backward = np.select([falls_by_cost, rises_by_cost], [residual.backward, np.maximum(flow, 0)], 0.0)
    return edges._replace(forward=forward, backward=backward)
