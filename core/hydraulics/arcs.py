"""The arcs of the pressure model. An arc joins two nodes: it is a link, or a way through a station or a check valve."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..inputs.columns.pressures import MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR
from ..network.capacity import STATED
from ..network.regulators import regulator_outlets
from ..study.disruption import DisruptedNetwork
from .pipes import Sizes
from .settings import Hydraulics


class Arcs(NamedTuple):
    """The links, then one arc from each station or check valve to each end of a link that it serves."""

    tail: IntArray  # the node at which it starts, as it is drawn
    head: IntArray  # the node at which it ends
    forward: FloatArray  # the maximum compression ratio from tail to head, or 0 where gas cannot go that way
    backward: FloatArray  # the same from head to tail
    station: IntArray  # the row of its station, or -1
    set_bar: FloatArray  # its set point in the direction in which it works, in bar absolute, or NaN
    sets_tail: BoolArray  # whether that is at its tail, since it works against the way that it is drawn
    capacity: FloatArray  # mcm/y, or infinity
    # For the arcs after the links alone:
    at_node: IntArray  # the node of the network at which it lies
    is_outlet_of_regulator: BoolArray  # whether it is the one way through a regulator whose inlet is known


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
    network_nodes = np.r_[network.tail, network.head]
    far_nodes = np.r_[network.head, network.tail]
    station_at_node, station_ratios = _stations(disrupted, settings)

    # A regulator whose inlet is known has one arc, to a node at which all its outlets start. Those at one spot, such
    # as duty and standby, share that node.
    outlets = regulator_outlets(network, disrupted.scenario.future)
    regulators = np.array(list(outlets), dtype=int)
    regulator_nodes = np.zeros(0, dtype=int)
    if network.stations is not None:
        regulator_nodes = network.node_index(network.stations["node_id"])[regulators]
    station_at_node[regulator_nodes] = -1
    end_nodes = network_nodes.copy()
    spots, spot_of_regulator = np.unique(regulator_nodes, return_inverse=True)
    outlet_nodes = first_new_node + spot_of_regulator
    for ends, node in zip(outlets.values(), outlet_nodes):
        end_nodes[ends] = node

    is_one_way_inlet = np.r_[goes_along & ~goes_against, goes_against & ~goes_along]
    has_check_valve = is_one_way_inlet & np.tile(sizes.device == "", 2)
    detached = np.flatnonzero((station_at_node[network_nodes] >= 0) | has_check_valve)
    # They are sorted by node, far node and link, so that the way a link is drawn makes no difference.
    detached = detached[np.lexsort((detached % link_count, far_nodes[detached], end_nodes[detached]))]

    junctions = end_nodes[detached]
    station = station_at_node[network_nodes[detached]]
    new_nodes = first_new_node + len(spots) + np.arange(len(detached))
    end_nodes[detached] = new_nodes
    ratio_into_link = np.r_[station_ratios, 1.0][station]  # -1, a check valve with no station, picks the 1
    lets_gas_back = ~has_check_valve[detached] & (ratio_into_link > 0)
    link_set_bar, link_capacity = _link_settings(disrupted, sizes)
    regulator_set_bar, regulator_capacity = _regulator_settings(disrupted, regulators)
    return Arcs(
        tail=np.r_[end_nodes[:link_count], regulator_nodes, junctions],
        head=np.r_[end_nodes[link_count:], outlet_nodes, new_nodes],
        forward=np.r_[forward, station_ratios[regulators], ratio_into_link],
        backward=np.r_[backward, np.zeros(len(regulators)), lets_gas_back.astype(float)],
        station=np.r_[np.full(link_count, -1), regulators, station],
        set_bar=np.r_[link_set_bar, regulator_set_bar, np.full(len(detached), np.nan)],
        sets_tail=np.pad(~goes_along, (0, len(regulators) + len(detached))),
        capacity=np.r_[link_capacity, regulator_capacity, np.full(len(detached), np.inf)],
        at_node=np.r_[regulator_nodes, network_nodes[detached]],
        is_outlet_of_regulator=np.arange(len(regulators) + len(detached)) < len(regulators),
    )


def _link_settings(disrupted: DisruptedNetwork, sizes: Sizes) -> tuple[FloatArray, FloatArray]:
    """Each link's set point in bar absolute or NaN, and the mcm/y that it can pass. A bypass has neither."""
    links = disrupted.network.links
    is_working = np.isin(sizes.device, [REGULATOR, COMPRESSOR]) & (np.asarray(disrupted.device_share) > 0)
    set_bar = np.fmin(links[SET_PRESSURE_FIELD].to_numpy(float), links[MAX_PRESSURE_FIELD].to_numpy(float))
    has_capacity = is_working & (sizes.device == REGULATOR) & links["cap_source"].isin(STATED).to_numpy(bool)
    return np.where(is_working, set_bar, np.nan), np.where(has_capacity, disrupted.capacity, np.inf)


def _regulator_settings(disrupted: DisruptedNetwork, rows: IntArray) -> tuple[FloatArray, FloatArray]:
    """The same for the point regulators in these rows of the stations."""
    stations = disrupted.network.stations
    if stations is None:
        return np.zeros(0), np.zeros(0)
    capacity = (stations["capacity"] * disrupted.station_share).fillna(np.inf)
    return stations[SET_PRESSURE_FIELD].to_numpy(float)[rows], capacity.to_numpy(float)[rows]


def _link_ratios(disrupted: DisruptedNetwork, sizes: Sizes, settings: Hydraulics) -> FloatArray:
    """The maximum compression ratio of each link, which is 1 unless it is a compressor."""
    links = disrupted.network.links
    # A compressor that was cut into n links still compresses only once, so each has the nth root of its ratio.
    part_count = links.groupby("where")["link_id"].transform("size").fillna(1).to_numpy(float)
    intact_ratio = links["ratio"].fillna(settings.station_ratio)
    ratio_of_part = (1 + (intact_ratio - 1) * disrupted.device_share) ** (1 / part_count)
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
