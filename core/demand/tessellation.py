"""Cutting each country into service areas, and counting their people."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common import compat, shapes
from ..common.arrays import FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.layers.countries import Countries
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Raster
from ..network.graph import Graph
from ..network.model import Network
from ..network.problems import Problems
from .areas import Area, Ground, Land, People, cut_areas
from .cities import read_cities
from .feature_people import FeaturePeople
from .raster_people import RasterPeople
from .settings import PopulationSettings
from .sinks import people_matrix
from .stored_areas import stored_areas
from .voronoi import within_reach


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
    ground = ground_of(network, countries, inputs, traders, settings, reading, monitor)
    areas, population = stored_areas(ground, people) or cut_areas(ground, people, monitor)
    layer = _areas_layer(network, areas, population)
    network = _with_people(network, areas, layer)
    _check_coverage(people, network, ground.nodes, layer, monitor)
    monitor.info(f"Demand: {count(len(layer), 'area')} with {count(population.sum(), 'person', 'people')}.")
    reach_km = _reach_by_country(countries, settings)
    return network, layer, _report_unserved(layer, countries, ground.nodes, reach_km, monitor)


def ground_of(
    network: Network,
    countries: Countries,
    inputs: Inputs,
    traders: Collection[str],
    settings: PopulationSettings,
    reading: Reading,
    monitor: Monitor,
) -> Ground:
    """Returns the land, the cities and the nodes that `tessellate` makes areas of."""
    nodes = _nodes_by_country(network, countries, inputs, traders)
    land = _divide_land(network, countries, nodes, traders, _reach_by_country(countries, settings))
    cities = []
    if inputs.urban is not None:
        cities = read_cities(inputs.urban, land.served, reading, monitor)
    graph = Graph.of(network, network.links_in(future=False).astype(float), future=False)
    return Ground(network, graph, nodes, land, cities, settings.urban_people)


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
) -> Land:
    out_of_reach = []
    abroad = []
    for code, shape in countries.shapes.items():
        if code in nodes:
            continue
        if code in traders:
            out_of_reach.append(Area(code, shape))
        else:
            abroad.append(shape)

    served = {}
    for code, country_nodes in nodes.items():
        near, remote = within_reach(countries.shapes[code], network.node_lonlat[country_nodes], reach_km[code])
        if not near.is_empty:
            served[code] = near
        out_of_reach.append(Area(code, remote))
    return Land(served, [area for area in out_of_reach if not area.shape.is_empty], abroad)


def _areas_layer(network: Network, areas: list[Area], population: FloatArray) -> pd.DataFrame:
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


def _with_people(network: Network, areas: list[Area], layer: pd.DataFrame) -> Network:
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
