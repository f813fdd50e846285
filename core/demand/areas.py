"""Cutting the land that is served into cities and Voronoi cells, and counting their people."""

from __future__ import annotations

from typing import NamedTuple, Union

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..common import compat, geodesy, shapes
from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..network.graph import Graph
from ..network.model import Network
from .cities import City, countryside
from .feature_people import FeaturePeople
from .raster_people import RasterPeople
from .voronoi import voronoi_cells

People = Union[RasterPeople, FeaturePeople]


class Area(NamedTuple):
    """A part of one country whose people are all served from the same nodes, or from none."""

    country: str  # its code
    shape: BaseGeometry
    node: int = -1  # the row of the first node that serves it, or -1 if it is out of reach
    own_sinks: tuple[int, ...] = ()  # the rows of the nodes that share its people; none if it borrows `node`
    urban: bool = False
    name: str = ""  # of the city


class Land(NamedTuple):
    """All the land of the countries layer, by how it is served."""

    served: dict[str, BaseGeometry]  # by country: what is within reach of its nodes
    out_of_reach: list[Area]  # the rest of the countries that are studied
    abroad: list[BaseGeometry]  # the countries that are not studied


class Ground(NamedTuple):
    """All that the areas depend on, but for where people live."""

    network: Network
    graph: Graph  # of today's network
    nodes: dict[str, IntArray]  # by country: the rows of the nodes that serve it
    land: Land
    cities: list[City]
    urban_people: float  # the minimum for a city to be an area of its own


def cut_areas(ground: Ground, people: People, monitor: Monitor) -> tuple[list[Area], FloatArray]:
    """Returns the areas in order of their countries, and the people of each."""
    network, graph, nodes, land, cities, urban_people = ground
    cities = _large_cities(cities, land, people, urban_people, monitor.part(0.1, 0.4))
    areas = list(land.out_of_reach)
    for done, (code, shape) in enumerate(land.served.items()):
        monitor.step(0.4 + 0.3 * done / len(land.served))
        areas += _country_areas(code, shape, _cities_in(code, cities), nodes[code], network, graph, monitor)
    areas.sort(key=lambda area: area.country)
    return areas, people.count([area.shape for area in areas], land.abroad, monitor.part(0.7, 1))


def _cities_in(code: str, cities: list[City]) -> list[City]:
    return [city for city in cities if city.country == code]


def _large_cities(cities: list[City], land: Land, people: People, min_people: float, monitor: Monitor) -> list[City]:
    """The parts of those urban areas that have enough people, in all their countries together."""
    if not cities:
        return []
    rural = [countryside(shape, _cities_in(code, cities)) for code, shape in land.served.items()]
    out_of_reach = [area.shape for area in land.out_of_reach]
    other_land = [shape for shape in (*rural, *land.abroad, *out_of_reach) if not shape.is_empty]
    part_people = people.count([city.land for city in cities], other_land, monitor)
    urban_people = sum_by(np.array([city.number for city in cities]), part_people, 0)
    return [city for city in cities if urban_people[city.number] >= min_people * (1 - 1e-9)]


def _country_areas(
    code: str, land: BaseGeometry, cities: list[City], nodes: IntArray, network: Network, graph: Graph, monitor: Monitor
) -> list[Area]:
    """An area for each city of one country, and the Voronoi cells of its countryside.

    A city is served from its gates: its nodes at which a pipe leaves it. One with no gate borrows the nearest node.
    """
    places = network.node_lonlat[nodes]
    city_of_node = np.full(graph.size, -1)
    city_of_node[nodes] = shapes.locate(places, [city.outline for city in cities], 0)
    crosses_city_limit = city_of_node[graph.tail] != city_of_node[graph.head]
    gates = np.unique(np.r_[graph.tail[crosses_city_limit], graph.head[crosses_city_limit]])
    areas = []
    for number, city in enumerate(cities):
        sinks = tuple(gates[city_of_node[gates] == number].tolist())
        node = sinks[0] if sinks else nodes[_nearest_place(city.land, places)]
        areas.append(Area(code, city.land, int(node), sinks, urban=True, name=city.name))

    rural_nodes = nodes[city_of_node[nodes] < 0]
    has_rural_nodes = len(rural_nodes) > 0
    serving_nodes = rural_nodes if has_rural_nodes else nodes  # with only urban nodes, those serve the countryside too
    cells = voronoi_cells(network.node_lonlat[serving_nodes], countryside(land, cities), monitor)
    for node, cell in zip(serving_nodes.tolist(), cells):
        if not cell.is_empty:
            areas.append(Area(code, cell, node, own_sinks=(node,) if has_rural_nodes else ()))
    return areas


def _nearest_place(shape: BaseGeometry, places: FloatArray) -> int:
    """The row of the first place within the shape, else of the one that is nearest to a vertex of its outline."""
    inside = np.flatnonzero(compat.covers_points(shape, places))
    if len(inside):
        return int(inside[0])
    vertices = shapes.rings([shape]).vertices
    nearest, km = geodesy.nearest(vertices, places)
    return int(nearest[np.argmin(km)])
