"""What keeps each short sink from getting more: the minimum cuts between the levels of service.

As in `levels.py`, a "tier" is a demand by node with one priority, and a "level" is the share of it that a node can get.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..network.junctions import components
from .corridors import Corridor, corridors_of
from .grid import Grid
from .levels import WHOLE, FairShares
from .max_flow import Edges, max_flow

_SAME_LEVEL = 1e-7  # levels this close are one
_LEVEL_WITH_SPARE_GAS = 2  # stands in for an infinite level, so that levels can be subtracted
_MAXIMUM_EDGES = 20  # the number of limiting edges that are kept for each short sink


class Cuts(NamedTuple):
    """The pipes that limit deliveries, and whom they limit."""

    corridors: dict[int, Corridor]  # of each edge of the network that is full and holds a sink back
    price: FloatArray  # by edge of the network: the difference in 1 / level between its ends, or 0 if it is in no cut
    by_pipes: BoolArray  # by node: true if more pipe capacity would help it, and not only more gas
    limits: sparse.csr_matrix  # each node's (rows) shortfall in mcm/y, spread over the edges (columns) that limit it

    def joined(self, other: Cuts, holds_for: BoolArray) -> Cuts:
        """Returns these cuts with those of another flow, which count only for the nodes of the mask."""
        return Cuts(
            corridors=other.corridors | self.corridors,
            price=np.maximum(self.price, other.price),
            by_pipes=self.by_pipes | (other.by_pipes & holds_for),
            limits=self.limits + sparse.diags(holds_for.astype(float)) @ other.limits,
        )


def limiting_cuts(grid: Grid, shares: FairShares, flow: FloatArray, pipe_count: int) -> Cuts:
    """Returns the pipes that limit these deliveries. The first `pipe_count` edges of the grid are the network's.

    A pipe limits where it leads from the better served to the worse: if it had room, fair sharing would have used that
    to bring the two levels closer. A zone is a connected set of nodes at one level.
    """
    edges = grid.edges
    size = len(grid.demand)
    shortfall = grid.demand - shares.delivered
    has_gas = grid.gas + shares.delivered > 0
    can_limit = (np.arange(len(flow)) < pipe_count) & _is_not_withheld(grid, flow)

    is_cut = np.zeros(len(flow), dtype=bool)
    by_pipes = np.zeros(size, dtype=bool)
    limits = sparse.csr_matrix((size, len(flow)))
    for tier, tier_level in zip(grid.tiers, shares.levels):
        level = np.minimum(tier_level, _LEVEL_WITH_SPARE_GAS)
        fall = level[edges.tail] - level[edges.head]
        lower_end = np.where(fall > 0, edges.head, edges.tail)
        upper_end = np.where(fall > 0, edges.tail, edges.head)
        is_even = np.abs(fall) <= _SAME_LEVEL
        zone = components(edges.tail[is_even], edges.head[is_even], size)

        is_short = shares.delivered < tier
        is_short_zone = sum_by(zone, is_short, 0) > 0
        gas_level = _level_of_gas(edges, zone, level, has_gas)
        has_gas_upstream = gas_level[upper_end] > level[lower_end] + _SAME_LEVEL
        limiting = np.flatnonzero(can_limit & ~is_even & has_gas_upstream & is_short_zone[zone[lower_end]])
        limited_zone = zone[lower_end[limiting]]

        # A node's shortfall is put down to the first tier in which pipes limit it.
        is_newly_limited = is_short & ~by_pipes & np.isin(zone, limited_zone)
        limited_shortfall = np.where(is_newly_limited, shortfall, 0.0)
        limits += _spread_shortfall(zone, limited_shortfall, limited_zone, limiting, np.abs(flow))
        by_pipes |= is_newly_limited
        is_cut[limiting] = flow[limiting] != 0

    spare_gas = grid.gas + edges.inflow(flow, size) - shares.delivered
    if spare_gas.max() > 1e-9 * grid.ample:
        by_pipes |= (shortfall > 0) & (shares.delivered <= 0)  # gas is to spare, and no pipe leads here

    # The multipliers of proportional fairness: the slope of demand * log(delivered) is 1 / level.
    node_price = ratio(1, shares.final_level, 0.0)
    price = np.where(is_cut, np.abs(node_price[edges.tail] - node_price[edges.head]), 0.0)
    corridors = corridors_of(grid, shares.delivered, flow, is_cut, pipe_count)
    return Cuts(corridors, price[:pipe_count], by_pipes, limits[:, :pipe_count])


def cut_of_the_total(grid: Grid, shares: FairShares, flow: FloatArray, pipe_count: int) -> Cuts:
    """Returns the pipes that limit all deliveries together, where countries do not cooperate.

    A transit country that serves itself hides the full pipe that feeds it from the levels of those behind it.
    """
    cooperative = replace(grid, crosses=None, exporters=())
    edges = cooperative.edges
    unbalance = grid.gas + edges.inflow(flow, len(grid.gas)) - grid.demand
    _, is_behind_cut = max_flow(edges.residual(flow), unbalance)
    level = np.where(is_behind_cut, 1.0, np.inf)
    two_levels = FairShares(shares.delivered, flow, [level] * len(cooperative.tiers))
    cuts = limiting_cuts(cooperative, two_levels, flow, pipe_count)
    return cuts._replace(price=np.zeros(pipe_count))


def _is_not_withheld(grid: Grid, flow: FloatArray) -> BoolArray:
    """Returns for each edge whether no country withholds any of its capacity. Only then can it be a bottleneck."""
    offered = grid.edges
    physical = grid.open_edges
    is_offered_along = offered.forward >= physical.forward * WHOLE
    is_offered_against = offered.backward >= physical.backward * WHOLE
    # An idle edge must be on offer both ways.
    is_offered_if_idle = (flow != 0) | (offered.forward >= physical.forward)
    return np.where(flow > 0, is_offered_along, is_offered_against) & is_offered_if_idle


def _level_of_gas(edges: Edges, zone: IntArray, level: FloatArray, has_gas: BoolArray) -> FloatArray:
    """Returns each node's level or, in a zone that holds no gas, the best among the zones around that do."""
    tail_zone = zone[edges.tail]
    head_zone = zone[edges.head]
    is_empty = sum_by(zone, has_gas, 0) == 0
    zone_count = len(is_empty)
    zone_level = np.zeros(zone_count)
    zone_level[zone] = level

    # Empty zones that touch each other form one group, with the same neighbours.
    joins_empty_zones = is_empty[tail_zone] & is_empty[head_zone]
    group = components(tail_zone[joins_empty_zones], head_zone[joins_empty_zones], zone_count)
    best_level_around = np.zeros(zone_count)
    for near_zone, far_zone in ((tail_zone, head_zone), (head_zone, tail_zone)):
        np.maximum.at(best_level_around, group[near_zone], np.where(is_empty[far_zone], 0.0, zone_level[far_zone]))
    return np.where(is_empty[zone], best_level_around[group[zone]], level)


def _spread_shortfall(
    zone: IntArray, shortfall: FloatArray, limited_zone: IntArray, limiting: IntArray, flow: FloatArray
) -> sparse.csr_matrix:
    """Returns each node's (rows) shortfall, spread by their flows over the edges (columns) that limit its zone.

    The edge `limiting[i]` leads into the zone `limited_zone[i]`.
    """
    size = len(zone)
    # A one-way pipe that points the wrong way has no flow, and counts for a little.
    maximum_flow = flow.max(initial=0.0) or 1.0
    weight = flow[limiting] + 1e-6 * maximum_flow

    rank_in_zone = pd.Series(weight).groupby(limited_zone).rank(method="first", ascending=False).to_numpy()
    is_kept = rank_in_zone <= _MAXIMUM_EDGES
    limited_zone = limited_zone[is_kept]
    limiting = limiting[is_kept]
    weight = weight[is_kept]

    edge_share = weight / sum_by(limited_zone, weight, 0)[limited_zone]
    zones_by_edges = sparse.csr_matrix((edge_share, (limited_zone, limiting)), shape=(size, len(flow)))
    nodes_by_zones = sparse.csr_matrix((shortfall, (np.arange(size), zone)), shape=(size, size))
    return nodes_by_zones @ zones_by_edges
