"""Planned projects: all the planned links and facilities of one name."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import Array, BoolArray, FloatArray, IntArray
from .model import BuiltProjects, Network
from .settings import Joining
from .taps import NODE_PREFERENCE


def project_names(network: Network) -> tuple[Array, Array]:
    """Returns the name of each link's project and that of each facility's, with "" for those that operate."""
    link_projects = _project_of_rows(network.links, network.links_in(future=False), "Pipe")
    facility_projects = _project_of_rows(network.facilities, network.facilities_in(future=False), "Facility")
    return link_projects, facility_projects


def station_project_names(network: Network) -> Array:
    """Returns the name of each station's project, with "" for those that operate."""
    if network.stations is None:
        return np.zeros(0, dtype=object)
    return _project_of_rows(network.stations, network.stations_in(future=False), "Station")


def _project_of_rows(assets: pd.DataFrame, is_present: BoolArray, noun: str) -> Array:
    """A plan with no name goes by its id, as in "Pipe 12"."""
    planned = np.flatnonzero(~is_present)
    names_and_ids = zip(assets["name"].iloc[planned].tolist(), assets["source_id"].iloc[planned].tolist())
    projects = np.full(len(assets), "", dtype=object)
    projects[planned] = [name or f"{noun} {source_id}" for name, source_id in names_and_ids]
    return projects


def rows_of_projects(network: Network, projects: Collection[str], has_planned_customers: bool = False) -> BuiltProjects:
    """Returns which links, facilities and stations belong to the projects with exactly these names."""
    link_projects, facility_projects = project_names(network)
    return BuiltProjects(
        links=pd.Index(link_projects).isin(projects),
        facilities=pd.Index(facility_projects).isin(projects),
        stations=pd.Index(station_project_names(network)).isin(projects),
        has_planned_customers=has_planned_customers,
    )


def with_only_projects(network: Network, built: BuiltProjects, joining: Joining) -> Network:
    """Returns the network whose future holds these plans and no other.

    A planned facility joins the nearest node, which may be of a pipe that is not built. It then joins what is there,
    as one that operates would. But one that was drawn on that pipe's node, or has nothing else in reach, is left out.
    """
    without_facilities = network.with_built(built._replace(facilities=np.zeros_like(built.facilities)))
    built_nodes = np.flatnonzero(without_facilities.nodes_in(future=True))
    stranded = np.flatnonzero(built.facilities & ~np.isin(network.facility_nodes, built_nodes))
    if not len(stranded):
        return network.with_built(built)

    sites = network.facilities
    places = compat.coordinates(sites["geometry"].iloc[stranded].tolist())[0]
    is_within_a_pipe = network.span_ends[0] != np.arange(len(network.nodes))  # by node
    old_node = network.facility_nodes[stranded]
    is_on_its_node = geodesy.distance_km(places, network.node_lonlat[old_node]) <= joining.tolerance_km(
        network.width_km
    )
    is_on_unbuilt_pipe = is_on_its_node & ~is_within_a_pipe[old_node]
    new_node, km = _nearest_join(network, places, built_nodes, np.flatnonzero(is_within_a_pipe))
    can_join = (km <= joining.facility_km) & ~is_on_unbuilt_pipe

    node_ids = sites["node_id"].to_numpy(copy=True)
    node_ids[stranded[can_join]] = network.nodes["node_id"].to_numpy()[new_node[can_join]]
    is_built = built.facilities.copy()
    is_built[stranded[~can_join]] = False
    moved = replace(network, facilities=sites.assign(node_id=node_ids))
    return moved.with_built(built._replace(facilities=is_built))


def _nearest_join(network: Network, places: FloatArray, nodes: IntArray, taps: IntArray) -> tuple[IntArray, FloatArray]:
    """For each place the nearest of the nodes, or of the taps within pipes if that is much nearer, and the km to it."""
    nearest_node, node_km = geodesy.nearest(places, network.node_lonlat[nodes])
    if not len(taps):
        return nodes[nearest_node], node_km
    nearest_tap, tap_km = geodesy.nearest(places, network.node_lonlat[taps])
    is_tapped = NODE_PREFERENCE * tap_km < node_km
    return np.where(is_tapped, taps[nearest_tap], nodes[nearest_node]), np.where(is_tapped, tap_km, node_km)


def unbuilt_neighbours(network: Network, named: BuiltProjects) -> list[tuple[str, str]]:
    """Returns sorted pairs of a named project and an unbuilt plan that it seems to depend on.

    That is so where a pipe of the project has a dead end at a node of the plan, or a facility of it is left out there.
    `network` is the one that `with_only_projects` returned for `named`.
    """
    link_projects, facility_projects = project_names(network)
    node_count = len(network.nodes)
    # A row for the start of each link, and then one for the end of each.
    ends = pd.DataFrame({"node": np.r_[network.tail, network.head], "name": np.tile(link_projects, 2)})
    is_built_end = np.tile(network.links_in(future=True), 2)
    is_named_end = np.tile(named.links, 2)

    facility_nodes = network.facility_nodes[network.facilities_in(future=True)]
    customer_nodes = network.customer_nodes[network.customers_in(future=True)]
    is_in_use = np.isin(np.arange(node_count), np.r_[facility_nodes, customer_nodes])
    pipe_count = np.bincount(ends["node"][is_built_end], minlength=node_count)
    is_dead_end = (pipe_count == 1) & ~is_in_use
    dead_ends = ends[is_named_end & is_dead_end[ends["node"]]]

    is_left_out = named.facilities & ~network.facilities_in(future=True)
    left_out = pd.DataFrame({"node": network.facility_nodes, "name": facility_projects})[is_left_out]

    pairs = pd.concat([dead_ends, left_out]).merge(ends[~is_built_end], on="node", suffixes=("_named", "_unbuilt"))
    return sorted(set(zip(pairs["name_named"], pairs["name_unbuilt"])))
