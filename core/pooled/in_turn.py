"""Drawing on sources in their turn: each gives all that can be delivered before the next gives any.

This is the decomposition of `levels.py`, run from the side of the sources. In each part of the network, sources are
drawn on in turn until they cover what that part lacks. If their gas cannot be routed, the minimum cut parts a side
that needs fewer of them from a side that needs more. The answer does not depend on which maximum flow is found.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..network.junctions import components
from .levels import is_split
from .max_flow import Edges, max_flow


class Draw(NamedTuple):
    """What the sources give, and one maximum flow that takes it to the demand. All are in the unit of the demand."""

    given: FloatArray  # by node
    flow: FloatArray  # by edge, positive from tail to head
    unmet: FloatArray  # by node: the demand that this flow leaves, which another might leave elsewhere


def draw_in_turn(edges: Edges, supply: FloatArray, turn: IntArray, demand: FloatArray, noise: float) -> Draw:
    """Returns what each node gives of its supply, if lower turns go first and equal ones give equal shares.

    Volumes up to `noise` are taken for rounding.
    """
    size = len(supply)
    given = np.zeros(size)
    flow = np.zeros(len(edges.tail))
    if min(supply.sum(), demand.sum()) <= noise:
        return Draw(given, flow, demand)

    # A source that hangs on one wide edge offers its gas at the other end, which makes the network far smaller.
    is_open = edges.forward + edges.backward > 0
    degree = np.bincount(np.concatenate([edges.tail[is_open], edges.head[is_open]]), minlength=size)
    is_leaf = (degree == 1) & (demand == 0)
    is_feed = is_open & is_leaf[edges.tail] & ~is_leaf[edges.head] & (edges.forward >= supply[edges.tail])
    host = np.arange(size)
    host[edges.tail[is_feed]] = edges.head[is_feed]
    stays = (host == np.arange(size)) & ((degree > 0) | (demand > 0))

    sources = np.flatnonzero((supply > 0) & stays[host])  # those that are not settled
    nodes = np.flatnonzero(stays)  # likewise
    inner_edges = np.flatnonzero(is_open & ~is_feed)  # between such nodes, on one side of every cut
    subnetwork = _among(edges.only(inner_edges), stays)  # with the room that is left, and with positions in `nodes`
    lacking = demand.copy()  # by node: its demand, less what the flow brings
    while len(sources):
        position = np.searchsorted(nodes, host[sources])
        part = components(subnetwork.tail, subnetwork.head, len(nodes))
        offer = offers_in_turn(part[position], turn[sources], supply[sources], sum_by(part, lacking[nodes], 0))
        node_offer = sum_by(position, offer, len(nodes))
        added_flow, is_behind_cut = max_flow(subnetwork, node_offer - lacking[nodes])
        flow[inner_edges] += added_flow
        lacking[nodes] -= subnetwork.inflow(added_flow, len(nodes))
        given[sources] = offer

        # A part is settled once all is served, or once it lacks gas throughout with all of its own on offer.
        is_served = sum_by(part, np.maximum(lacking[nodes] - node_offer, 0), 0) <= noise
        stays = ~is_served[part] & is_split(part, is_behind_cut)
        is_inner = stays[subnetwork.tail] & (is_behind_cut[subnetwork.tail] == is_behind_cut[subnetwork.head])
        subnetwork = _among(subnetwork.residual(added_flow).only(is_inner), stays)
        inner_edges = inner_edges[is_inner]
        nodes = nodes[stays]
        sources = sources[stays[position]]
    flow[is_feed] = given[edges.tail[is_feed]]
    return Draw(given, flow, np.clip(lacking - sum_by(host, given, size), 0, demand))


def offers_in_turn(part: IntArray, turn: IntArray, rate: FloatArray, lacking: FloatArray) -> FloatArray:
    """Returns what each source offers to cover what its `part` of the network is `lacking`.

    Earlier turns go first, and sources of one turn share by their rates.
    """
    # One number sorts them by part, and within that by turn.
    turn_count = turn.max() + 1
    keys, tier = np.unique(part.astype(np.int64) * turn_count + turn, return_inverse=True)
    tier_rate = sum_by(tier, rate, len(keys))
    tier_part = keys // turn_count
    # A running sum of the rates, begun anew in each part, is what the earlier sources of that part give.
    # No rate counts for more than is lacking, or a source with no limit would drown the others in rounding.
    counted = np.clip(lacking[tier_part], 0, tier_rate)
    from_earlier = np.cumsum(counted) - counted
    from_earlier -= from_earlier[np.searchsorted(tier_part, tier_part)]
    still_lacking = lacking[tier_part] - from_earlier
    share_drawn = np.clip(ratio(still_lacking, tier_rate, 0.0), 0, 1)
    return rate * share_drawn[tier]


def _among(edges: Edges, stays: BoolArray) -> Edges:
    """Returns the edges with their ends numbered among the nodes that stay."""
    position = np.cumsum(stays) - 1
    return edges._replace(tail=position[edges.tail], head=position[edges.head])
