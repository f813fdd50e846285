"""From a network with valves to the graph of `segments.py`, with its sources and customers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, IntArray
from ..inputs.columns.statuses import CLOSED, OPERATING
from ..inputs.layers.hardware import REGULATOR
from ..network.junctions import components
from ..network.model import Network
from ..network.regulators import regulator_outlets
from ..network.shut_valves import VALVE_STEP_KM
from ..network.taps import nearest_contacts
from .segments import Ends
from .valves import Valved

_MAX_SHIFT_KM = 0.5  # a site that lies farther from its node is at that node


def ends_of(valved: Valved, future: bool) -> Ends:
    """Returns the edges of the graph. No gas goes back through a regulator, or against a one-way pipe."""
    network, valves, _ = valved
    link_count = len(network.links)
    is_regulator = (network.links["device"] == REGULATOR).to_numpy(bool)
    is_open = network.links_in(future) & ~(is_regulator & _is_shut_device(network))
    goes_along, goes_against = (network.way_shares > 0) & is_open
    goes_against &= ~(is_regulator & goes_along)
    lets_in = np.r_[goes_along, goes_against]
    lets_out = np.r_[goes_against, goes_along]
    for outlets in regulator_outlets(network, future).values():
        lets_out[outlets] = False

    node = np.r_[network.tail, network.head]
    placed = valves[valves["end"] >= 0]
    is_shut = np.isin(np.arange(2 * link_count), placed["end"][placed["status"] == CLOSED])
    return Ends(
        node=node,
        link=len(network.nodes) + np.tile(np.arange(link_count), 2),
        lets_in=lets_in & ~is_shut,
        lets_out=lets_out & ~is_shut,
        has_valve=np.isin(np.arange(2 * link_count), valves["end"][can_be_closed(valves, future)]),
    )


def segment_of_vertices(valved: Valved, future: bool) -> IntArray:
    """Returns the segment of each vertex, from 0, in a network that was not read for pressure."""
    network, valves, _ = valved
    link_count = len(network.links)
    joins = np.tile(network.links_in(future) & ~_is_shut_device(network), 2)
    joins[valves["end"].to_numpy(int)[can_be_closed(valves, future)]] = False
    node = np.r_[network.tail, network.head]
    link = len(network.nodes) + np.tile(np.arange(link_count), 2)
    return components(node[joins], link[joins], len(network.nodes) + link_count)


def _is_shut_device(network: Network) -> BoolArray:
    """Whether each link is a valve or a regulator that is closed. Those stay in the network, with no capacity."""
    return (network.links["cap_source"] == CLOSED).to_numpy(bool)


def can_be_closed(valves: pd.DataFrame, future: bool) -> BoolArray:
    """Returns for each valve whether it is open, in place and not stuck."""
    is_open = (valves["status"] == OPERATING) | (future & (valves["status"] != CLOSED))
    return (is_open & ~valves["stuck"].astype(bool) & (valves["end"] >= 0)).to_numpy(bool)


def vertices_of(sites: pd.DataFrame, network: Network, future: bool) -> IntArray:
    """Returns the vertex of each customer or facility: its node, or a link beside that which is nearer to it.

    A site is joined to a node that may be some metres along its pipe, and so on the other side of a valve.
    """
    node = network.node_index(sites["node_id"])
    places = compat.coordinates(sites["geometry"].tolist())[0]
    node_km = geodesy.distance_km(places, network.node_lonlat[node])
    reach_km = np.where((node_km > VALVE_STEP_KM) & (node_km <= _MAX_SHIFT_KM), node_km, 0.0)
    contacts = nearest_contacts(network.lines, network.links_in(future), places, reach_km)

    # The nearest link counts only if it is a part of one that meets the node. A site may name a junction farther off.
    link_ids = network.links["link_id"].to_numpy()
    ends = pd.MultiIndex.from_arrays([np.r_[network.tail, network.head], np.tile(link_ids, 2)])
    meets_node = pd.MultiIndex.from_arrays([node[contacts.place], link_ids[contacts.line]]).isin(ends)
    is_beside_link = meets_node & (network.lines.km_to_nearer_end(contacts) > VALVE_STEP_KM)
    node[contacts.place[is_beside_link]] = len(network.nodes) + contacts.line[is_beside_link]
    return node
