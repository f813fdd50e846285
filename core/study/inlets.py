"""The ways by which gas enters each country's network, as the Regulation counts them.

`ways` are rows of `borders.crossings`: one for each direction in which a link or an entry point crosses a border.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from shapely.geometry import Point
from shapely.geometry.base import BaseGeometry

from ..common import geodesy
from ..common.arrays import FloatArray, IntArray
from ..network.junctions import components
from ..network.model import Network
from ..network.zones import zone_across_fragment
from .borders import crossings
from .question import Question

_ONE_POINT_KM = 10.0  # crossings of a border that lie this close together are one interconnection point
_TERMS = {"supply": "production", "storage": "withdrawal", "lng": "sendout"}  # for each kind of facility


class Inlet(NamedTuple):
    """An interconnection point, a facility, or the production of a country beyond what its supply points take."""

    country: str  # that the gas enters
    term: str  # of the N-1 formula: "entry", "production", "withdrawal" or "sendout"
    size: float  # its capacity, in mcm/y
    assets: tuple[int, ...]  # their numbers in the grid, the largest first; none for production with no supply point
    origin: str = ""  # the country that an entry comes from


def inlets_of(question: Question) -> list[Inlet]:
    """Returns the inlets that the scenario leaves to all countries.

    Each has its technical capacity, whatever gas lies behind it. Where none is stated, it has what it can give.
    """
    disrupted = question.disrupted
    facilities = question.region.network.facilities
    ways = crossings(disrupted)
    supply = question.supply(question.monitor.quiet())
    facility_capacity = facilities["capacity"].fillna(pd.Series(supply.deliverable())) * disrupted.facility_share

    is_entry_point = ways["facility"] >= 0
    ways["capacity"] = np.where(is_entry_point, facility_capacity.reindex(ways["facility"]), ways["capacity"])
    is_stopped = is_entry_point & ways["from"].isin(disrupted.stopped)
    inlets = list(_interconnection_points(question, ways[~is_stopped]))

    entry_points = ways["facility"].to_numpy()
    first_facility_asset = len(disrupted.graph.pipes.edge)
    for facility, (kind, owner) in enumerate(zip(facilities["kind"], facilities["country"])):
        if facility not in entry_points:
            asset = first_facility_asset + facility
            inlets.append(Inlet(owner, _TERMS[kind], facility_capacity[facility], (asset,)))

    for pool in supply.pools:
        inlets.append(Inlet(pool.country, "production", supply.unplaced(pool), assets=()))
    return [inlet for inlet in inlets if inlet.size > 0]


def _interconnection_points(question: Question, ways: pd.DataFrame) -> Iterator[Inlet]:
    """Yields an inlet for each interconnection point: the crossings of a border that are parallel or lie close."""
    network = question.region.network
    graph = question.disrupted.graph

    @cache
    def outline_of(code: str) -> BaseGeometry | None:
        territory = question.region.countries.shapes.get(code)
        return None if territory is None else territory.boundary

    largest_first = _importing_ways(question, ways).sort_values("capacity", ascending=False, kind="stable")
    for (origin, country), border in largest_first.groupby(["from", "to"]):
        link = border["link"].to_numpy()
        facility = border["facility"].to_numpy()
        capacity = border["capacity"].to_numpy()
        asset = np.where(link >= 0, graph.link_pipe[link], len(graph.pipes.edge) + facility)
        # An entry point is on no edge of the graph, so each gets a negative number of its own.
        edge = np.where(link >= 0, graph.link_edge[link], -1 - facility)
        if (edge == edge[0]).all():
            yield Inlet(country, "entry", capacity.sum(), tuple(asset.tolist()), origin)
            continue
        outlines = [outline_of(code) for code in sorted((origin, country))]
        way_point = _group_into_points(_crossing_places(network, border, outlines), edge)
        for point in range(way_point.max() + 1):
            is_part = way_point == point
            yield Inlet(country, "entry", capacity[is_part].sum(), tuple(asset[is_part].tolist()), origin)


def _importing_ways(question: Question, ways: pd.DataFrame) -> pd.DataFrame:
    """The crossings that have capacity, and can bring gas that is not the country's own."""
    network = question.region.network
    graph = question.disrupted.graph
    zones = network.zones(question.disrupted.scenario.future)
    has_facility = np.isin(np.arange(graph.size), network.facility_nodes)
    hangs_from = zone_across_fragment(graph.tail, graph.head, zones, has_facility)
    start = np.where(ways["as_drawn"], network.tail[ways["link"]], network.head[ways["link"]])
    # Gas is the country's own if it comes back from a small piece of network abroad that only this country feeds.
    comes_back = (ways["link"] >= 0) & (hangs_from[start] == ways["to"])
    return ways[(ways["capacity"] > 0) & ~comes_back]


def _group_into_points(places: FloatArray, edge: IntArray) -> IntArray:
    """The number of each crossing's interconnection point. A chain of close or parallel crossings is one point."""
    xyz = geodesy.cartesian(places)
    is_close = np.linalg.norm(xyz[:, None] - xyz, axis=2) <= _ONE_POINT_KM
    is_parallel = edge[:, None] == edge
    first, second = np.nonzero(is_close | is_parallel)
    return components(first, second, len(edge))


def _crossing_places(network: Network, border: pd.DataFrame, outlines: Sequence[BaseGeometry | None]) -> FloatArray:
    """A row of longitude and latitude for each crossing of a border."""
    places = []
    for link, facility in zip(border["link"], border["facility"]):
        shape = network.links["geometry"].iloc[link] if link >= 0 else network.facilities["geometry"].iloc[facility]
        place = _crossing_place(shape, outlines)
        places.append([place.x, place.y])
    return np.array(places)


def _crossing_place(shape: BaseGeometry, outlines: Sequence[BaseGeometry | None]) -> Point:
    """Where a line or a point meets the outline of either country or, at sea, its middle."""
    for outline in outlines:
        if outline is None:
            continue
        meeting = shape.intersection(outline)
        if not meeting.is_empty:
            return meeting.centroid
    return shape.centroid
