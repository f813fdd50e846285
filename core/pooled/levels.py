"""Raising the lowest served share first, by the decomposition of Fujishige (1980).

The nodes that are short share all the gas that reaches them. If one level of service cannot be routed to them all, the
minimum cut parts those that get more from those that get less, and each side is then a smaller problem of the same
kind. All open parts go into one maximum flow, so the number of calls is the depth of the splitting.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .max_flow import Edges, max_flow

WHOLE = 1 - 1e-9  # a level that differs from 1 by rounding alone
_SETTLED = -1  # in place of a side of a cut, for a node whose level is final


class FairShares(NamedTuple):
    """The max-min fair deliveries, and one flow that makes them. Both are in the unit of the demand."""

    delivered: FloatArray  # by node
    flow: FloatArray  # by edge, positive from tail to head
    levels: list[FloatArray]  # for each tier, the share of it that each node can get; infinite with gas to spare

    @property
    def final_level(self) -> FloatArray:
        """Each node's level in the last tier, which is its whole demand."""
        return self.levels[-1]


def share_by_levels(edges: Edges, gas: FloatArray, tiers: Sequence[FloatArray], monitor: Monitor) -> FairShares:
    """Returns the deliveries that raise the lowest served share first, with their flow and their levels.

    Each tier is a demand by node, which is met as far as it can be before the next is looked at.

    `gas` is what each node has. With residual capacities and what a known flow leaves at each node, this starts
    from that flow and gives the same deliveries.
    """
    delivered = np.zeros(len(gas))
    flow = np.zeros(len(edges.tail))
    levels = []
    for tier in tiers:
        available = gas + edges.inflow(flow, len(gas))
        level, added_flow = _raise_levels(edges.residual(flow), available, delivered, tier, monitor)
        delivered = np.maximum(delivered, np.minimum(level, 1) * tier)
        flow = flow + added_flow
        levels.append(level)
    return FairShares(delivered, flow, levels)


def _raise_levels(
    edges: Edges, gas: FloatArray, floor: FloatArray, demand: FloatArray, monitor: Monitor
) -> tuple[FloatArray, FloatArray]:
    """Returns each node's level, at which it gets max(floor, level * demand), and the flow that brings this about."""
    size = len(gas)
    flow, is_short = max_flow(edges, gas - np.maximum(floor, demand))
    level = np.where(is_short, 1.0, np.inf)

    side = np.zeros(size, dtype=int)  # equal for the nodes that no cut has parted yet
    side[~is_short] = _SETTLED
    nodes = np.flatnonzero(is_short)  # those that are not settled
    inner_edges = np.arange(len(flow))
    position = np.zeros(size, dtype=int)  # of each node in `nodes`
    while len(nodes):
        monitor.check()
        # The flow across a minimum cut is final, so only the edges within a side take further part.
        tail_side = side[edges.tail[inner_edges]]
        head_side = side[edges.head[inner_edges]]
        inner_edges = inner_edges[(tail_side == head_side) & (tail_side != _SETTLED)]
        position[nodes] = np.arange(len(nodes))
        subnetwork = edges.only(inner_edges).residual(flow[inner_edges])
        subnetwork = subnetwork._replace(tail=position[subnetwork.tail], head=position[subnetwork.head])

        # Try to serve all nodes of each connected part at one level.
        part = components(subnetwork.tail, subnetwork.head, len(nodes))
        available = (gas + edges.inflow(flow, size))[nodes]
        level[nodes] = _even_levels(part, available, floor[nodes], demand[nodes], level[nodes])
        wanted = np.maximum(floor[nodes], level[nodes] * demand[nodes])
        added_flow, is_behind_cut = max_flow(subnetwork, available - wanted)
        flow[inner_edges] += added_flow

        # Where that fails, the cut splits part p into the sides 2p and 2p + 1.
        side[nodes] = np.where(is_split(part, is_behind_cut), 2 * part + is_behind_cut, _SETTLED)
        nodes = nodes[side[nodes] != _SETTLED]
    return np.where((level > WHOLE) & is_short, 1.0, level), flow


def _even_levels(
    part: IntArray, gas: FloatArray, floor: FloatArray, demand: FloatArray, old_level: FloatArray
) -> FloatArray:
    """Returns by node the one level at which its part uses up its gas. A part that no level affects keeps the old one.

    This is water-filling. A node whose floor is above the level keeps its floor, which lowers the level of the others.
    Since the level only falls, no node leaves its floor again, and the loop ends.
    """
    part_gas = sum_by(part, gas, 0)
    is_at_floor = demand <= 0
    level = old_level
    while True:
        gas_to_share = part_gas - sum_by(part, np.where(is_at_floor, floor, 0.0), 0)
        sharing_demand = sum_by(part, np.where(is_at_floor, 0.0, demand), 0)
        even_level = ratio(gas_to_share, sharing_demand)[part]
        level = np.where(np.isnan(even_level), level, np.clip(even_level, 0, 1))
        is_below_floor = ~is_at_floor & (level * demand < floor * WHOLE)
        if not is_below_floor.any():
            return level
        is_at_floor = is_at_floor | is_below_floor


def is_split(part: IntArray, is_behind_cut: BoolArray) -> BoolArray:
    """Returns for each node whether its part has nodes on both sides of the cut."""
    count_behind = sum_by(part, is_behind_cut, 0)
    has_both_sides = (count_behind > 0) & (count_behind < np.bincount(part))
    return has_both_sides[part]
