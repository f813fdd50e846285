"""Putting terminals, supply points and storage sites on nodes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.columns.pressures import MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD, SET_PRESSURE_FIELD
from ..inputs.columns.statuses import CLOSED, OPERATING
from ..inputs.layers.countries import Countries
from ..inputs.layers.facilities import KINDS
from .ledger import Ledger
from .model import FACILITY_FIELDS, Network, sites_by_place
from .problems import Problems
from .settings import Joining
from .stored import empty_facilities

_FAR_OF_WIDTH = 0.02  # a site that is moved by more than this share of the network's width is reported


class _Placement(NamedTuple):
    """Where each facility joins the network."""

    node: IntArray  # the row of its node
    nearest_km: FloatArray  # to the nearest node, present or planned; 0 at a named junction
    is_present: BoolArray  # whether it operates and has a node of today's network within reach


def place_facilities(
    layers: Sequence[pd.DataFrame],
    nodes: pd.DataFrame,
    links: pd.DataFrame,
    countries: Countries,
    joining: Joining,
    problems: Problems,
    monitor: Monitor,
) -> pd.DataFrame:
    """Returns the facilities of all layers in order of place, each with its `node_id`, `country` and `moved_km`.

    Those that are closed, have no place or are out of reach are left out, and added to the problems.
    """
    if not layers:
        return empty_facilities()
    all_sites = pd.concat(layers, ignore_index=True)
    sites = _leave_out_unusable(all_sites, problems, monitor)
    places = sites[["lon", "lat"]].to_numpy(float)
    node_places = compat.coordinates(nodes["geometry"].tolist())[0]
    node, nearest_km, is_present = _choose_nodes(sites, places, nodes, node_places, joining.facility_km)

    is_too_far = nearest_km > joining.facility_km
    _report_out_of_reach(
        sites[is_too_far], places[is_too_far], nearest_km[is_too_far], joining.facility_km, problems, monitor
    )

    # A field or storage site at sea is that of the land which its pipe reaches first.
    network = Network(nodes, links, empty_facilities())
    zones = np.where(is_present, network.zones(future=False)[node], network.zones(future=True)[node])
    candidates = zip(sites["country"], countries.locate(places), zones.tolist())
    sites = sites.assign(
        node_id=nodes["node_id"].to_numpy()[node],
        country=[stated or lies_in or zone for stated, lies_in, zone in candidates],
        moved_km=geodesy.distance_km(places, node_places[node]),
        geometry=compat.points(places),
    )
    sites = sites[~is_too_far]
    _enter_sites(all_sites, sites, problems.ledger)
    report_far(sites, node_places, problems, monitor)
    sites = sites.assign(asset_id=np.arange(1, len(sites) + 1))
    return sites_by_place(sites[_fields_to_keep(sites)])


def _enter_sites(all_sites: pd.DataFrame, placed: pd.DataFrame, ledger: Ledger) -> None:
    """Enters each kind of facility in the ledger, with the reason for each that was not placed."""
    for kind, sites in all_sites.groupby("kind"):
        ledger.came_in(kind, sites["capacity"])
        is_closed = sites["status"] == CLOSED
        has_no_place = sites["lon"].isna() & ~is_closed
        is_too_far = ~sites.index.isin(placed.index) & ~is_closed & ~has_no_place
        ledger.left_out_as_unused(kind, sites[is_closed], "capacity")
        ledger.left_out(kind, "with no place", sites["capacity"][has_no_place])
        ledger.left_out(kind, "too far from any pipe", sites["capacity"][is_too_far])
        kept = placed[placed["kind"] == kind]
        ledger.went_out(kind, kept["capacity"], kept["status"] == OPERATING)


def _leave_out_unusable(sites: pd.DataFrame, problems: Problems, monitor: Monitor) -> pd.DataFrame:
    """Reports the sites that are closed or have no place, and returns the others."""
    is_closed = sites["status"] == CLOSED
    closed = sites[is_closed]
    problems.add_unused(closed, closed[["lon", "lat"]].to_numpy())

    has_no_place = sites["lon"].isna()
    placeless = sites[has_no_place & ~is_closed]
    text = "left out, having no place. Give it coordinates."
    problems.add_rows("no_geometry", placeless, placeless[["lon", "lat"]].to_numpy(), text)
    if len(placeless):
        monitor.warn(
            f"Left out, having no place: {count(len(placeless), 'facility', 'facilities')}. See the problems layer."
        )
    return sites[~is_closed & ~has_no_place]


def _choose_nodes(
    sites: pd.DataFrame, places: FloatArray, nodes: pd.DataFrame, node_places: FloatArray, reach_km: float
) -> _Placement:
    """A site goes to the junction that it names, else to the nearest node."""
    node, nearest_km = geodesy.nearest(places, node_places)

    # What operates today stays on today's network, even where a planned node is nearer.
    present_nodes = np.flatnonzero(nodes["network"] == "present")
    nearest_present, present_km = geodesy.nearest(places, node_places[present_nodes])
    is_present = (sites["status"] == OPERATING).to_numpy() & (present_km <= reach_km)
    node = np.where(is_present, present_nodes[nearest_present], node)

    if "junction" in nodes:
        # An index must be unique, so a node with no name goes by its id.
        names = nodes["junction"].mask(nodes["junction"] == "", nodes["node_id"])
        named_node = pd.Index(names).get_indexer(sites["junction"])
        node = np.where(named_node >= 0, named_node, node)
        nearest_km = np.where(named_node >= 0, 0, nearest_km)
    return _Placement(node, nearest_km, is_present)


def _report_out_of_reach(
    sites: pd.DataFrame,
    places: FloatArray,
    nearest_km: FloatArray,
    reach_km: float,
    problems: Problems,
    monitor: Monitor,
) -> None:
    texts = [
        f"the nearest node is {km:,.0f} km away, so it is left out. Add its pipe, or raise FACILITY_KM."
        for km in nearest_km
    ]
    problems.add_rows("unplaced_facility", sites, places, texts)
    for kind, number in sites["kind"].value_counts().sort_index().items():
        monitor.warn(
            f"Left out, with no node within {reach_km:g} km: {count(number, KINDS[kind])}. See the problems layer."
        )


def _fields_to_keep(sites: pd.DataFrame) -> list[str]:
    """The usual fields, those of stocks that any site fills in, and the pressure limits if they were read."""
    fields = list(FACILITY_FIELDS)
    for name in ("injection", "fill", "fill_date", "depth", "tank", "height"):
        if name in sites and (sites[name].dropna() != "").any():
            fields.append(name)
    if MAX_PRESSURE_FIELD in sites:
        fields += [MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD, "where"]
    return [*fields, "moved_km", "geometry"]


def report_far(sites: pd.DataFrame, node_places: FloatArray, problems: Problems, monitor: Monitor) -> None:
    """Reports the facilities or customers that were moved far to reach a pipe, for a network of this size."""
    far_km = _FAR_OF_WIDTH * geodesy.width_km(node_places)
    far = sites[sites["moved_km"] > far_km]
    texts = [
        f"it was moved {km:.3g} km to reach a pipe. Draw its own pipe, if that is not the right one."
        for km in far["moved_km"]
    ]
    problems.add_rows("far_site", far, compat.coordinates(far["geometry"].tolist())[0], texts)
    if len(far):
        names = far["name"].mask(far["name"] == "", far["where"])
        monitor.warn(f"Moved over {far_km:.2g} km to reach a pipe: {listing(names, 4)}. See the problems layer.")
