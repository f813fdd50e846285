"""Giving each node a zone, and making each zone one piece.

A "piece" is a set of nodes that links within their zone join. A zone's largest is its main piece; the rest are loose.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..common import geodesy
from ..common.arrays import Array, BoolArray, IntArray
from ..network.junctions import components
from ..network.model import Network
from ..network.zones import nearest_land, zone_across_fragment
from .draft import Draft
from .record import is_fitted

_MAX_TIE_KM = 200.0  # a piece that is farther than this from the rest of its zone stays loose
_MAX_PASSED_NODES = 4  # a country with more nodes than this is always a zone


def zones_for_fit(network: Network, named: Collection[str]) -> Array:
    """Returns the zone of each node, which as a rule is its country. Fitted links keep the zones that they have.

    A country with few nodes and no source is only passed, unless it is among those `named` by a table: its nodes go
    to the nearest other country. A small fragment of a zone goes to the neighbour that it hangs from.
    """
    if is_fitted(network):
        return network.zones(future=False)
    is_operating = network.links_in(future=False)
    is_present = network.nodes_in(future=False)
    pipes = network.links[is_operating].groupby("span_id")
    tail = network.node_index(pipes["from_node"].first())
    head = network.node_index(pipes["to_node"].last())
    pipe_km = pipes["length_km"].sum().to_numpy()

    countries = np.where(is_present, network.node_countries, "")
    is_source = network.facilities_in(future=False) & (network.facilities["kind"] != "storage").to_numpy(bool)
    has_source = np.isin(np.arange(len(countries)), network.facility_nodes[is_source])
    land = _with_offshore_fields(network, countries, is_source)

    node_counts = pd.Series(countries).value_counts()
    small_countries = node_counts.index[node_counts <= _MAX_PASSED_NODES]
    only_passed = [code for code in small_countries if code not in named and code not in land[has_source]]
    zones = nearest_land(tail, head, pipe_km, np.where(np.isin(land, only_passed), "", land))
    zones = np.where(zones == "", land, zones)

    neighbour = zone_across_fragment(tail, head, zones, has_source)
    zones = np.where(neighbour == "", zones, neighbour)

    # Where only a planned pipe meets an operating one, the node is in the zone in which that pipe starts.
    pipe_start = network.node_index(pipes["from_node"].transform("first"))
    link_end = network.head[is_operating]
    zones[link_end] = np.where(is_present[link_end], zones[link_end], zones[pipe_start])
    return zones


def _with_offshore_fields(network: Network, countries: Array, is_source: BoolArray) -> Array:
    """The nodes' countries, with the node of each gas field at sea in the country of that field."""
    is_supply_point = (network.facilities["kind"] == "supply").to_numpy(bool)
    is_offshore_field = is_source & is_supply_point & (countries[network.facility_nodes] == "")
    land = countries.astype(object)  # an array of fixed-width text would cut a longer code short
    land[network.facility_nodes[is_offshore_field]] = network.facilities["country"].to_numpy(object)[is_offshore_field]
    return land.astype(str)


def tie_loose_pieces(draft: Draft) -> None:
    """Adds links that tie each loose piece to the main piece of its zone, or to one that is tied already.

    The nearest piece is tied first, as in Prim's algorithm.
    """
    zones = draft.zones
    network = draft.network
    piece, is_main = zone_pieces(network, zones)
    is_present = network.nodes_in(future=False)
    ties = []
    for zone in np.unique(zones[is_present & ~is_main & (zones != "")]):
        is_in_zone = is_present & (zones == zone)
        is_joined = is_in_zone & is_main
        while (is_in_zone & ~is_joined).any():
            loose_nodes = np.flatnonzero(is_in_zone & ~is_joined)
            joined_nodes = np.flatnonzero(is_joined)
            nearest_joined, km = geodesy.nearest(network.node_lonlat[loose_nodes], network.node_lonlat[joined_nodes])
            closest = np.argmin(km)
            if km[closest] > _MAX_TIE_KM:
                break
            ties.append((joined_nodes[nearest_joined[closest]], loose_nodes[closest]))
            is_joined |= is_in_zone & (piece == piece[loose_nodes[closest]])
    if ties:
        tail, head = np.array(ties).T
        names = [f"Tie within {zone}" for zone in zones[tail]]
        reasons = [f"It joins a loose piece of {zone} to the rest." for zone in zones[tail]]
        draft.add_links(tail, head, names, reasons)


def zone_pieces(network: Network, zones: Array) -> tuple[IntArray, BoolArray]:
    """Returns the piece that each node is in, by today's links within its zone, and whether that is the main piece.

    A zone's main piece is the one with the most nodes of the present network.
    """
    is_inside = network.links_in(future=False) & (zones[network.tail] == zones[network.head])
    piece = components(network.tail[is_inside], network.head[is_inside], len(zones))
    is_present = network.nodes_in(future=False)
    piece_size = pd.Series(np.bincount(piece, weights=is_present)[piece])
    node_of_main_piece = piece_size.groupby(zones).transform("idxmax")
    return piece, is_present & (piece == piece[node_of_main_piece])
