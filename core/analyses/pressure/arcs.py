"""The arcs of the pressure model. An arc joins two nodes: it is a link, or a way through a station or a check valve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...common.arrays import BoolArray, FloatArray, IntArray
from ...inputs.layers.hardware import COMPRESSOR, REGULATOR
from ...study.disruption import DisruptedNetwork
from .pipes import Sizes
from .settings import Hydraulics


class Arcs(NamedTuple):
    """The links, then one arc from each station or check valve to each end of a link that it serves."""

    tail: IntArray  # the node at which it starts, as it is drawn
    head: IntArray  # the node at which it ends
    forward: FloatArray  # the maximum compression ratio from tail to head, or 0 where gas cannot go that way
    backward: FloatArray  # the same from head to tail
    station: IntArray  # the row of its station, or -1


def build_arcs(
    disrupted: DisruptedNetwork, sizes: Sizes, settings: Hydraulics, is_left: BoolArray, first_new_node: int
) -> Arcs:
    """Returns the arcs of a scenario. Only the links that `is_left` marks as built and not lost can carry gas.

    A station may compress into any link that meets it, so each such end gets a node and an arc of its own. So does
    the inlet of a one-way pipe, where the arc is a check valve. The new nodes are numbered from `first_new_node`.
    """
    network = disrupted.network
    link_count = len(network.links)
    goes_along, goes_against = network.way_shares > 0
    is_forward_regulator = (sizes.device == REGULATOR) & goes_along
    goes_against &= ~is_forward_regulator  # a regulator works only as it is drawn

    # A compressor compresses as it is drawn, unless gas can only go the other way.
    max_ratio = _link_ratios(disrupted, sizes, settings)
    forward = np.where(goes_along & is_left, max_ratio, 0.0)
    ratio_against = np.where(goes_along, 1.0, max_ratio)
    backward = np.where(goes_against & is_left, ratio_against, 0.0)

    # The ends of the links are numbered: all tails, and then all heads.
    end_nodes = np.r_[network.tail, network.head]
    far_nodes = np.r_[network.head, network.tail]
    is_one_way_inlet = np.r_[goes_along & ~goes_against, goes_against & ~goes_along]
    has_check_valve = is_one_way_inlet & np.tile(sizes.device == "", 2)
    station_at_node, station_ratios = _stations(disrupted, settings)
    detached = np.flatnonzero((station_at_node[end_nodes] >= 0) | has_check_valve)
    # They are sorted by node, far node and link, so that the way a link is drawn makes no difference.
    detached = detached[np.lexsort((detached % link_count, far_nodes[detached], end_nodes[detached]))]

    junctions = end_nodes[detached]
    station = station_at_node[junctions]
    new_nodes = first_new_node + np.arange(len(detached))
    end_nodes[detached] = new_nodes
    ratio_into_link = np.r_[station_ratios, 1.0][station]  # -1, a check valve with no station, picks the 1
    lets_gas_back = ~has_check_valve[detached] & (ratio_into_link > 0)
    return Arcs(
        tail=np.r_[end_nodes[:link_count], junctions],
        head=np.r_[end_nodes[link_count:], new_nodes],
        forward=np.r_[forward, ratio_into_link],
        backward=np.r_[backward, lets_gas_back.astype(float)],
        station=np.r_[np.full(link_count, -1), station],
    )


def _link_ratios(disrupted: DisruptedNetwork, sizes: Sizes, settings: Hydraulics) -> FloatArray:
    """The maximum compression ratio of each link, which is 1 unless it is a compressor."""
    links = disrupted.network.links
    # A compressor that was cut into n links still compresses only once, so each has the nth root of its ratio.
    part_count = links.groupby("where")["link_id"].transform("size").fillna(1).to_numpy(float)
    ratio_of_part = links["ratio"].fillna(settings.station_ratio) ** (1 / part_count)
    return np.where(sizes.device == COMPRESSOR, ratio_of_part, 1.0)


def _stations(disrupted: DisruptedNetwork, settings: Hydraulics) -> tuple[IntArray, FloatArray]:
    """The row of the station at each node, or -1, and the maximum compression ratio of each station, or 0 if shut."""
    network = disrupted.network
    stations = network.stations
    station_at_node = np.full(len(network.nodes), -1)
    if stations is None:
        return station_at_node, np.zeros(0)

    # A compressor that is lost is bypassed. A valve or a regulator that is lost is shut.
    share_left = disrupted.station_share
    intact_ratio = stations["ratio"].fillna(settings.station_ratio).to_numpy(float)
    compressor_ratio = 1 + (intact_ratio - 1) * np.nan_to_num(share_left)
    is_open = share_left > 0
    is_compressor = (stations["kind"] == COMPRESSOR).to_numpy(bool)
    max_ratio = np.where(is_compressor, compressor_ratio, is_open)

    # Of several at one node the strongest counts, as it is written last.
    is_built = ~np.isnan(np.broadcast_to(share_left, len(stations)))
    weakest_first = np.argsort(max_ratio, kind="stable")
    built = weakest_first[is_built[weakest_first]]
    station_at_node[network.node_index(stations["node_id"])[built]] = built
    return station_at_node, max_ratio
