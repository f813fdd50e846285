"""Cutting each country into service areas, and counting their people."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, Union

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ..common import compat, geodesy, shapes
from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.layers.countries import Countries
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Raster
from ..network.graph import Graph
from ..network.model import Network
from ..network.problems import Problems
from .cities import City, countryside, read_cities
from .feature_people import FeaturePeople
from .raster_people import RasterPeople
from .settings import PopulationSettings
from .sinks import people_matrix
from .voronoi import voronoi_cells, within_reach

People = Union[RasterPeople, FeaturePeople]


class _Area(NamedTuple):
    """A part of one country whose people are all served from the same nodes, or from none."""

    country: str  # its code
    shape: BaseGeometry
    node: int = -1  # the row of the first node that serves it, or -1 if it is out of reach
    own_sinks: tuple[int, ...] = ()  # the rows of the nodes that share its people; none if it borrows `node`
    urban: bool = False
    name: str = ""  # of the city


class _Land(NamedTuple):
    """All the land of the countries layer, by how it is served."""

    served: dict[str, BaseGeometry]  # by country: what is within reach of its nodes
    out_of_reach: list[_Area]  # the rest of the countries that are studied
    abroad: list[BaseGeometry]  # the countries that are not studied


def read_people(
    inputs: Inputs, countries: Countries, settings: PopulationSettings, reading: Reading, monitor: Monitor
) -> People:
    """Returns what counts the people of the population input, be that a raster or a layer of features."""
    source = inputs.need("population")
    if isinstance(source, Raster):
        return RasterPeople(source, settings.density, countries.coast_km)
    return FeaturePeople(source, settings, countries.coast_km, reading, monitor)


def unpeopled(network: Network) -> tuple[Network, pd.DataFrame]:
    """Returns the network with no one on its nodes and an empty layer of areas, for a study with no population."""
    nodes = network.nodes.assign(area_id=pd.array([None] * len(network.nodes), "Int64"), population=0.0)
    dtypes = {
        "area_id": int,
        "node_id": "Int64",
        "country": object,
        "urban": bool,
        "name": object,
        "population": float,
        "geometry": object,
    }
    return replace(network, nodes=nodes), pd.DataFrame(columns=list(dtypes)).astype(dtypes)


def tessellate(
    network: Network,
    countries: Countries,
    inputs: Inputs,
    traders: Collection[str],
    settings: PopulationSettings,
    reading: Reading,
    monitor: Monitor,
    people: People | None = None,
) -> tuple[Network, pd.DataFrame, pd.DataFrame]:
    """Returns the network with people on its nodes, the layer of service areas, and the problems layer.

    The countries studied are those with an operating node, and the `traders`. One that only planned pipes reach is
    served from their nodes, in the future network. `people` is read from the inputs unless it is given.
    """
    if people is None:
        people = read_people(inputs, countries, settings, reading, monitor)
    nodes = _nodes_by_country(network, countries, inputs, traders)
    reach_km = _reach_by_country(countries, settings)
    land = _divide_land(network, countries, nodes, traders, reach_km)

    cities = []
    if inputs.urban is not None:
        cities = read_cities(inputs.urban, land.served, reading, monitor)
    cities = _large_cities(cities, land, people, settings.urban_people, monitor.part(0.1, 0.4))

    graph = Graph.of(network, network.links_in(future=False).astype(float), future=False)
    areas = list(land.out_of_reach)
    for done, (code, shape) in enumerate(land.served.items()):
        monitor.step(0.4 + 0.3 * done / len(land.served))
        areas += _country_areas(code, shape, _cities_in(code, cities), nodes[code], network, graph, monitor)
    areas.sort(key=lambda area: area.country)

    population = people.count([area.shape for area in areas], land.abroad, monitor.part(0.7, 1))
    layer = _areas_layer(network, areas, population)
    network = _with_people(network, areas, layer)
    _check_coverage(people, network, nodes, layer, monitor)
    monitor.info(f"Demand: {count(len(layer), 'area')} with {count(population.sum(), 'person', 'people')}.")
    return network, layer, _report_unserved(layer, countries, nodes, reach_km, monitor)


def _nodes_by_country(
    network: Network, countries: Countries, inputs: Inputs, traders: Collection[str]
) -> dict[str, IntArray]:
    """The rows of the nodes that serve each country: today's or, if it has none but uses gas, its planned ones."""
    is_present = network.nodes_in(future=False)
    nodes: dict[str, IntArray] = {}
    for code in countries.shapes:
        present_nodes = np.flatnonzero(is_present & (network.node_countries == code))
        if len(present_nodes):
            nodes[code] = present_nodes
    if not nodes:
        raise InputError(
            f"No node of the network lies in a country of {inputs.need('countries').name}. Check that the "
            "layers cover the same region, and their coordinate reference systems."
        )

    gas_users = {*traders, *countries.stated.consumption}
    unconnected = set(countries.shapes) - set(nodes)
    for code in sorted(gas_users & unconnected):
        planned_nodes = np.flatnonzero(network.node_countries == code)
        if len(planned_nodes):
            nodes[code] = planned_nodes
    return nodes


def _reach_by_country(countries: Countries, settings: PopulationSettings) -> dict[str, float]:
    """How far from its nodes each country is served, in km.

    A country's own figure is used only while the setting `remote_km` is at its default.
    """
    reach_km = dict.fromkeys(countries.shapes, settings.remote_km)
    if settings.remote_km == PopulationSettings().remote_km:
        reach_km.update(countries.reach_km)
    return reach_km


def _divide_land(
    network: Network,
    countries: Countries,
    nodes: dict[str, IntArray],
    traders: Collection[str],
    reach_km: dict[str, float],
) -> _Land:
    out_of_reach = []
    abroad = []
    for code, shape in countries.shapes.items():
        if code in nodes:
            continue
        if code in traders:
            out_of_reach.append(_Area(code, shape))
        else:
            abroad.append(shape)

    served = {}
    for code, country_nodes in nodes.items():
        near, remote = within_reach(countries.shapes[code], network.node_lonlat[country_nodes], reach_km[code])
        if not near.is_empty:
            served[code] = near
        out_of_reach.append(_Area(code, remote))
    return _Land(served, [area for area in out_of_reach if not area.shape.is_empty], abroad)


def _cities_in(code: str, cities: list[City]) -> list[City]:
    return [city for city in cities if city.country == code]


def _large_cities(cities: list[City], land: _Land, people: People, min_people: float, monitor: Monitor) -> list[City]:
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
) -> list[_Area]:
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
        areas.append(_Area(code, city.land, int(node), sinks, urban=True, name=city.name))

    rural_nodes = nodes[city_of_node[nodes] < 0]
    has_rural_nodes = len(rural_nodes) > 0
    serving_nodes = rural_nodes if has_rural_nodes else nodes  # with only urban nodes, those serve the countryside too
    cells = voronoi_cells(network.node_lonlat[serving_nodes], countryside(land, cities), monitor)
    for node, cell in zip(serving_nodes.tolist(), cells):
        if not cell.is_empty:
            areas.append(_Area(code, cell, node, own_sinks=(node,) if has_rural_nodes else ()))
    return areas


def _nearest_place(shape: BaseGeometry, places: FloatArray) -> int:
    """The row of the first place within the shape, else of the one that is nearest to a vertex of its outline."""
    inside = np.flatnonzero(compat.covers_points(shape, places))
    if len(inside):
        return int(inside[0])
    vertices = shapes.rings([shape]).vertices
    nearest, km = geodesy.nearest(vertices, places)
    return int(nearest[np.argmin(km)])


def _areas_layer(network: Network, areas: list[_Area], population: FloatArray) -> pd.DataFrame:
    node_ids = network.nodes["node_id"].to_numpy()
    return pd.DataFrame(
        {
            "area_id": np.arange(1, len(areas) + 1),
            "node_id": pd.array([node_ids[area.node] if area.node >= 0 else None for area in areas], "Int64"),
            "country": [area.country for area in areas],
            "urban": [area.urban for area in areas],
            "name": [area.name for area in areas],
            "population": population,
            "geometry": compat.geometry_column([area.shape for area in areas]),
        }
    )


def _with_people(network: Network, areas: list[_Area], layer: pd.DataFrame) -> Network:
    """The network with each node's `area_id` and `population`. A junction that serves anyone becomes a sink."""
    area_id_of_sink = {sink: area_id for area_id, area in enumerate(areas, start=1) for sink in area.own_sinks}
    area_ids = [area_id_of_sink.get(node) for node in range(len(network.nodes))]
    nodes = network.nodes.assign(area_id=pd.array(area_ids, "Int64"))
    by_area_and_node = people_matrix(replace(network, nodes=nodes), layer)
    population = np.asarray(by_area_and_node.sum(axis=0)).ravel()
    keeps_role = (nodes["role"] != "junction") | (population == 0)
    return replace(network, nodes=nodes.assign(population=population, role=nodes["role"].where(keeps_role, "sink")))


def _check_coverage(
    people: People, network: Network, nodes: dict[str, IntArray], areas: pd.DataFrame, monitor: Monitor
) -> None:
    """Fails if no one at all is served, and warns of countries with nodes beyond the edge of the population data."""
    served_people = areas["population"][areas["node_id"].notna()].sum()
    if not served_people > 0:
        raise InputError(
            f"{people.name} has no people where the network is. Check that it covers the same region, and "
            "its coordinate reference system."
        )
    missed = [
        code for code, country_nodes in nodes.items() if not people.covers(network.node_lonlat[country_nodes]).all()
    ]
    if missed:
        monitor.warn(f"{people.name} does not cover all nodes of {listing(missed)}. No one is counted beyond it.")


def _report_unserved(
    areas: pd.DataFrame, countries: Countries, nodes: dict[str, IntArray], reach_km: dict[str, float], monitor: Monitor
) -> pd.DataFrame:
    """Warns of the people that no node serves, and returns a problems layer with a row for each such area."""
    problems = Problems()
    out_of_reach = areas[areas["node_id"].isna() & (areas["population"] >= 1)]
    for code, people, shape in zip(out_of_reach["country"], out_of_reach["population"], out_of_reach["geometry"]):
        why = f"are over {reach_km[code]:,.0f} km from its nodes" if code in nodes else "have no node"
        message = f"{people:,.0f} people of {countries.names[code]} {why}, and are not served."
        problems.add("unserved_people", message, shapes.a_point_of(shape), code, people=people)
    if len(out_of_reach):
        monitor.warn(
            f"{out_of_reach['population'].sum():,.0f} people in {listing(out_of_reach['country'])} are out of "
            "the network's reach and are not served. See the problems layer."
        )
    return problems.layer()
