"""Which side of a regulator is its inlet, where it is only a point on a pipe: the side that a source reaches first."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.errors import InputError
from ..inputs.columns.pressures import MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD
from ..inputs.layers.hardware import REGULATOR
from .junctions import components
from .model import Network

_ASSUMED_BAR = 1e4  # of a source that states no pressure: above all that do


def regulator_outlets(network: Network, future: bool) -> dict[int, IntArray]:
    """Returns the outlets of each point regulator with a set point or a capacity, by its row of the stations.

    An outlet is the end of a link: its row if it is the start, and else that plus the number of links. The sides are
    told on the whole network, so that no loss turns a regulator round. One that no source reaches is left out.
    """
    stations = network.stations
    if stations is None:
        return {}
    has_direction = stations[SET_PRESSURE_FIELD].notna() | stations["capacity"].notna()
    rows = np.flatnonzero((stations["kind"] == REGULATOR) & has_direction & network.stations_in(future))
    if not len(rows):
        return {}
    nodes = network.node_index(stations["node_id"])[rows]
    set_bar = stations[SET_PRESSURE_FIELD].fillna(np.inf).to_numpy(float)[rows]

    links = network.links
    is_built = network.links_in(future) & (links["capacity"] > 0).to_numpy(bool)
    end_nodes = np.r_[network.tail, network.head]
    ends_of = [np.flatnonzero((end_nodes == node) & np.tile(is_built, 2)) for node in nodes]
    is_row_regulator = is_built & (links["device"] == REGULATOR).to_numpy(bool)
    node_zone, end_zone = _zones(network, nodes, is_built & ~is_row_regulator)
    start_zone, finish_zone = np.split(end_zone, 2)
    row_set_bar = links[SET_PRESSURE_FIELD].fillna(links[MAX_PRESSURE_FIELD]).fillna(np.inf).to_numpy(float)
    end_max_bar = np.tile(links[MAX_PRESSURE_FIELD].fillna(np.inf).to_numpy(float), 2)
    own_bar = _source_pressures(network, future, node_zone, end_zone.max() + 1)

    # Zones are reached from the highest pressure down, as in Dijkstra's method.
    zone_bar = own_bar.copy()
    is_reached = np.zeros(len(zone_bar), dtype=bool)
    outlets: dict[int, IntArray] = {}
    while (zone_bar[~is_reached] > 0).any():
        bar = zone_bar[~is_reached].max()
        is_reached |= zone_bar == bar
        passing = is_row_regulator & is_reached[start_zone]
        np.maximum.at(zone_bar, finish_zone[passing], np.minimum(row_set_bar[passing], bar))
        for row, node, ends, outlet_bar in zip(rows.tolist(), nodes, ends_of, set_bar):
            side_bar = np.where(is_reached[end_zone[ends]], np.minimum(bar, end_max_bar[ends]), 0.0)
            inlet_bar = bar if is_reached[node_zone[node]] else side_bar.max(initial=0.0)
            if row in outlets or not inlet_bar:
                continue
            outlets[row] = ends[side_bar < inlet_bar]
            is_guess = inlet_bar == _ASSUMED_BAR and own_bar[end_zone[outlets[row]]].any()
            if is_guess or (len(ends) > 1 and not len(outlets[row])):
                raise _no_inlet_error(stations.iloc[row])
            np.maximum.at(zone_bar, end_zone[outlets[row]], min(outlet_bar, bar))
    return outlets


def _zones(network: Network, parted_nodes: IntArray, joins: BoolArray) -> tuple[IntArray, IntArray]:
    """The zone of each node and of each end of a link, where these links join zones and these nodes part them."""
    end_nodes = np.r_[network.tail, network.head]
    node_count = len(network.nodes)
    end_nodes = np.where(np.isin(end_nodes, parted_nodes), node_count + np.arange(len(end_nodes)), end_nodes)
    tail, head = np.split(end_nodes, 2)
    zone = components(tail[joins], head[joins], node_count + len(end_nodes))
    return zone[:node_count], zone[end_nodes]


def _source_pressures(network: Network, future: bool, node_zone: IntArray, zone_count: int) -> FloatArray:
    """The highest pressure of the sources in each zone, in bar absolute, or 0."""
    is_built = network.facilities_in(future)
    set_bar = network.facilities.reindex(columns=[SET_PRESSURE_FIELD])[SET_PRESSURE_FIELD].fillna(_ASSUMED_BAR)
    zone_bar = np.zeros(max(zone_count, node_zone.max() + 1))
    np.maximum.at(zone_bar, node_zone[network.facility_nodes[is_built]], set_bar.to_numpy(float)[is_built])
    return zone_bar


def _no_inlet_error(station: pd.Series) -> InputError:
    return InputError(
        f"{station['where']}: the inlet of {station['name'] or 'this regulator'} cannot be told, since gas reaches "
        'both its sides. Give each source its pressure, give the pipes behind it a "max_bar", or draw it as a short '
        'line from inlet to outlet, with the "device" regulator.'
    )
