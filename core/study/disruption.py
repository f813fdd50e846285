"""A scenario applied to a network: what is left of its pipes and facilities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..common import geodesy, shapes
from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.columns.country_codes import LNG
from ..inputs.layers.countries import Countries
from ..inputs.layers.hardware import COMPRESSOR, REGULATOR
from ..inputs.scenarios.scenario import Scenario
from ..network.graph import Graph
from ..network.model import BuiltProjects, Network
from ..network.projects import project_names, rows_of_projects, station_project_names
from ..network.settings import MAX_DEFAULT_TOLERANCE_KM, Joining
from .named_losses import ONLY_PLANNED, named_losses
from .names import name_meant, rejoined

_MINIMUM_REACH_KM = 0.001  # of an outage that is drawn as a point or a line


@dataclass(frozen=True)
class DisruptedNetwork:
    """What a scenario leaves of a network. Arrays follow the rows of its links, facilities and stations."""

    network: Network  # with nothing lost
    scenario: Scenario
    capacity: FloatArray  # what is left of each link, in mcm/y
    link_share: FloatArray  # what is left of each link, from 0 to 1
    facility_share: FloatArray  # what is left of each facility, from 0 to 1
    built: BoolArray  # the links that are there before anything is lost
    station_share: FloatArray | float = 1.0  # what is left of each station, from 0 to 1, and NaN if it is not built
    device_share: FloatArray | float = 1.0  # what is left of the work of each link that is bypassed when it trips

    @cached_property
    def graph(self) -> Graph:
        """The graph of the pipes that can still carry gas."""
        return Graph.of(self.network, self.capacity, self.scenario.future)

    @cached_property
    def removed_nodes(self) -> BoolArray:
        """Whether each node lies in a country that is removed."""
        return np.isin(self.network.node_countries, self.scenario.remove)

    @property
    def stopped(self) -> set[str]:
        """The exporters that deliver nothing, since they are removed or under embargo."""
        return {*self.scenario.remove, *self.scenario.embargo}


def apply_scenario(
    network: Network, countries: Countries, scenario: Scenario, transit_km: float, joining: Joining, monitor: Monitor
) -> DisruptedNetwork:
    """Returns what the scenario leaves of the network. Where several losses hit one asset, the largest holds.

    A pipe that runs more than `transit_km` through a removed country is lost.
    """
    future = scenario.future
    is_built = network.links_in(future)
    link_share = is_built.astype(float)
    facility_share = network.facilities_in(future).astype(float)

    for code in scenario.remove:
        link_share[_links_through(network, code, countries, future, transit_km)] = 0
        facility_share[_facilities_of(network, code)] = 0
    if LNG in scenario.remove or LNG in scenario.embargo:
        facility_share[network.facilities["kind"] == "lng"] = 0

    before_trips = link_share.copy()

    for number, outage in enumerate(scenario.outages, 1):
        hit_links, hit_facilities = touched(network, outage.geometry, joining)
        link_share[hit_links] = np.minimum(link_share[hit_links], 1 - outage.share)
        facility_share[hit_facilities] = np.minimum(facility_share[hit_facilities], 1 - outage.share)
        if not len(hit_links) and not len(hit_facilities):
            monitor.warn(f'Outage {number} of "{scenario.name}" touches no pipe or facility. Check its place.')

    _check_link_ids(network, scenario.lost_links)
    link_ids = network.links["link_id"]
    link_share[link_ids.isin(scenario.lost_links)] = 0
    lost = named_losses(network, scenario, monitor)
    for link_id in sorted(set(scenario.lost_links) & set(link_ids[~is_built])):
        monitor.warn(f"Link {link_id} {ONLY_PLANNED}")
    link_share = np.minimum(link_share, 1 - lost.links)
    facility_share = np.minimum(facility_share, 1 - lost.facilities)
    station_share = np.where(network.stations_in(future), 1 - lost.stations, np.nan)
    has_bypass = _has_bypass(network.links)
    device_share = np.where(has_bypass, link_share, 1.0)
    link_share = np.where(has_bypass, before_trips, link_share)

    if future and not network.has_plans and network.stations is None:
        monitor.warn("Nothing is planned, so the future network is the present one. Give planned pipelines.")
    capacity = network.links["capacity"].to_numpy(float) * link_share
    return DisruptedNetwork(
        network, scenario, capacity, link_share, facility_share, is_built, station_share, device_share
    )


def _has_bypass(links: pd.DataFrame) -> BoolArray:
    """Whether gas passes each link when it trips. Links say what device they are only if they are read for pressure."""
    if "bypass" not in links:
        return np.zeros(len(links), dtype=bool)
    return ((links["device"] == COMPRESSOR) | ((links["device"] == REGULATOR) & (links["bypass"] == 1))).to_numpy(bool)


def projects_named(network: Network, texts: Sequence[str], monitor: Monitor) -> BuiltProjects:
    """Returns the planned links, facilities and stations that the texts of BUILD name."""
    link_projects, facility_projects = project_names(network)
    names = {*link_projects, *facility_projects, *station_project_names(network)} - {""}
    projects = [name_meant(text, names, "BUILD", monitor) for text in rejoined(texts, names)]
    return rows_of_projects(network, projects)


def touched(network: Network, shape: BaseGeometry, joining: Joining) -> tuple[IntArray, IntArray]:
    """Returns the rows of the links and of the facilities that a shape touches.

    A point or a line reaches as far as the tolerance. If that was not given and it finds nothing, its reach is doubled
    until it does, up to 100 m. So a click in a town hits the nearest main, and not the whole block.
    """
    if shape.area:
        return _intersected(network, shape)
    reach_km = max(joining.tolerance_km(network.width_km), _MINIMUM_REACH_KM)
    while True:
        links, facilities = _intersected(network, shapes.widened(shape, reach_km))
        if len(links) or len(facilities) or joining.tolerance is not None or reach_km >= MAX_DEFAULT_TOLERANCE_KM:
            return links, facilities
        reach_km = min(2 * reach_km, MAX_DEFAULT_TOLERANCE_KM)


def _intersected(network: Network, shape: BaseGeometry) -> tuple[IntArray, IntArray]:
    prepared = prep(shape)
    links = [link for link, line in _lines_near(network, shape) if prepared.intersects(line)]
    points: Sequence[BaseGeometry] = network.facilities["geometry"].tolist()
    facilities = np.flatnonzero([prepared.intersects(point) for point in points])
    return np.array(links, dtype=int), facilities


def _check_link_ids(network: Network, link_ids: Sequence[int]) -> None:
    if not link_ids:
        return
    if unknown := set(link_ids) - set(network.links["link_id"]):
        raise InputError(f"LOST_LINKS names link {min(unknown)}, which this network lacks. Use its link_id values.")


def _facilities_of(network: Network, code: str) -> pd.Series:
    """Whether each facility belongs to a country, or feeds a node in it."""
    is_owned = network.facilities["country"] == code
    is_inside = network.node_countries[network.facility_nodes] == code
    return is_owned | is_inside


def _links_through(network: Network, code: str, countries: Countries, future: bool, transit_km: float) -> BoolArray:
    """Whether each link is part of a pipe that ends in a country, or runs more than `transit_km` through it."""
    link_pipe = network.spans(future)
    is_inside = (network.node_countries == code) & network.nodes_in(future)
    ends_inside = is_inside[network.tail] | is_inside[network.head]
    is_pipe_lost = sum_by(link_pipe, ends_inside, 0) > 0
    territory = countries.shapes.get(code)
    if territory is not None:
        prepared = prep(territory)
        km_inside = np.zeros(len(is_pipe_lost))
        for link, line in _lines_near(network, territory):
            pipe = link_pipe[link]
            if not is_pipe_lost[pipe] and prepared.intersects(line):
                km_inside[pipe] += shapes.length_km(line.intersection(territory))
        is_pipe_lost |= km_inside > transit_km
    return is_pipe_lost[link_pipe]


def _lines_near(network: Network, shape: BaseGeometry) -> list[tuple[int, BaseGeometry]]:
    """The row and the line of each link whose bounding box meets that of the shape, cut at the antimeridian."""
    lines = network.lines
    west, south, east, north = shape.bounds
    link_west, link_south = np.minimum.reduceat(lines.xy, lines.first).T
    link_east, link_north = np.maximum.reduceat(lines.xy, lines.first).T
    crosses_antimeridian = (geodesy.wrap(link_west) != link_west) | (geodesy.wrap(link_east) != link_east)
    meets_in_longitude = crosses_antimeridian | ((link_west <= east) & (link_east >= west))
    meets_in_latitude = (link_south <= north) & (link_north >= south)
    geometries = network.links["geometry"].to_numpy()
    near = []
    for link in np.flatnonzero(meets_in_longitude & meets_in_latitude).tolist():
        line = geometries[link]
        if crosses_antimeridian[link]:
            line = shapes.within_world(line)
        near.append((link, line))
    return near
