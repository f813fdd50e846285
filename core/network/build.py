"""Building the network from pipes and facilities."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.columns.cubic_metres import in_one_kind_of_cubic_metre
from ..inputs.columns.headers import ID_NAMES
from ..inputs.columns.statuses import CLOSED, OPERATING, PLANNED
from ..inputs.formats.sheets import has_column
from ..inputs.layers.countries import WHOLE_NETWORK, Countries
from ..inputs.layers.customers import read_customers
from ..inputs.layers.facilities import KINDS, read_facilities
from ..inputs.layers.hardware import COMPRESSOR, read_shut_valves, read_stations
from ..inputs.layers.junctions import Junctions, at_junctions, read_junction_limits, read_junctions
from ..inputs.scenarios.losses import PIPE, STATION
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Source, Table
from .coasts import with_countries
from .customers import place_customers
from .ledger import PIPES
from .links import Links, build_links
from .model import Network
from .placing import place_facilities, report_far
from .problems import Problems
from .settings import NetworkSettings
from .shut_valves import VALVE_STEP_KM, with_valves_shut
from .stations import REACH_IN_TOLERANCES, place_stations
from .stored import is_stored, nodes_of
from .stranded import report_stranded
from .taps import NODE_PREFERENCE, Tapped, tap

_ON_PIPE_KM = 0.001  # a place this close to a pipe lies on it


class _PointLayers(NamedTuple):
    """The inputs that are points, as they were read and before they are put on nodes."""

    customers: pd.DataFrame | None
    stations: pd.DataFrame | None  # compressors, valves and regulators, for pressure
    shut_valves: pd.DataFrame | None  # those valves and regulators that are closed, for every model
    facilities: list[pd.DataFrame]  # one frame for each kind that is given


class Joined(NamedTuple):
    """All the inputs of a network as they were read, with the pipes joined and no point on them yet."""

    links: Links
    points: _PointLayers
    cubic_metre: str  # the kind in which their volumes are, or ""


def build_network(
    inputs: Inputs, countries: Countries, settings: NetworkSettings, monitor: Monitor, people: FloatArray | None = None
) -> tuple[Network, pd.DataFrame]:
    """Returns the network and its problems layer.

    `people` are places, as rows of longitude and latitude, that get a node only if they lie on a pipe.
    """
    problems = Problems()
    joined = join_network(inputs, countries, settings, problems, monitor)
    network = place_points(joined, inputs, countries, settings, problems, monitor, people)
    return network, problems.layer()


def join_network(
    inputs: Inputs, countries: Countries, settings: NetworkSettings, problems: Problems, monitor: Monitor
) -> Joined:
    """Reads the inputs, joins the pipes, and parts them at the closed valves."""
    junctions = {} if inputs.junctions is None else read_junctions(inputs.junctions, settings.reading)
    with in_one_kind_of_cubic_metre() as cubic_metre:
        points = _read_points(inputs, junctions, countries, settings, monitor)
        links = build_links(inputs, junctions, settings, problems, monitor)
    site_layers = [layer for layer in (points.customers, *points.facilities) if layer is not None]
    if links.closed is not None and len(links.closed):
        for sites in site_layers:
            report_stranded(sites, links.closed, links.frame, problems, monitor)
    if points.shut_valves is not None:
        site_places = np.vstack([np.empty((0, 2)), *(layer[["lon", "lat"]].dropna() for layer in site_layers)])
        links = with_valves_shut(links, points.shut_valves, site_places, _station_km(links), problems, monitor)
    if points.stations is not None:
        links = _with_nodes_at_valves(links, points.stations)
    problems.ledger.went_out(PIPES, links.frame["length_km"], links.frame["status"] == OPERATING)
    return Joined(links, points, cubic_metre.kind)


def _with_nodes_at_valves(links: Links, stations: pd.DataFrame) -> Links:
    """The links with a node at each valve and regulator, however near a junction it is. Those sit beside tees."""
    valves = stations[stations["kind"] != COMPRESSOR]
    places, reach_km = _places_to_tap(valves, _station_km(links), links.junctions)
    is_planned = (valves["status"] == PLANNED).to_numpy(bool)
    tapped = tap(links.frame, places, reach_km, 2 * VALVE_STEP_KM, is_planned)
    links = links.after(tapped)
    is_left_over = tapped.node_ids < 0
    if not is_left_over.any():
        return links
    reach_km = np.where(is_left_over, reach_km, 0.0)
    return links.after(tap(links.frame, places, reach_km, 2 * VALVE_STEP_KM, is_planned, PLANNED))


def _station_km(links: Links) -> float:
    return REACH_IN_TOLERANCES * max(links.tolerance_km, _ON_PIPE_KM)


def place_points(
    joined: Joined,
    inputs: Inputs,
    countries: Countries,
    settings: NetworkSettings,
    problems: Problems,
    monitor: Monitor,
    people: FloatArray | None = None,
) -> Network:
    """Returns the network with its countries, and with its facilities, customers and stations on nodes."""
    untapped, points, cubic_metre = joined
    joining = settings.joining
    station_km = _station_km(untapped)
    tapping = []
    customer_count = 0
    if points.customers is not None:
        tapping.append((points.customers, joining.facility_km))
        customer_count = len(points.customers)
    if points.stations is not None:
        tapping.append((points.stations, station_km))
    tapped = _tap_pipes(untapped, tapping, points.facilities, people, joining.facility_km)
    links = tapped.links
    # One node id for each row of `tapping`, in its order.
    customer_node_ids, station_node_ids = np.split(tapped.node_ids, [customer_count])
    monitor.step(0.7)

    nodes = _with_junctions(nodes_of(links), untapped.junctions, inputs, settings, monitor)
    if countries.shapes:
        nodes = with_countries(nodes, links, countries, problems)
    elif countries.names:
        nodes = nodes.assign(country=WHOLE_NETWORK)
    facilities = place_facilities(points.facilities, nodes, links, countries, joining, problems, monitor)
    network = Network(
        _with_roles(nodes, facilities),
        links,
        facilities,
        pooled_sizes=untapped.after(tapped).pooled_sizes,
        cubic_metre=cubic_metre,
        unread_stocks=_unread_stocks(points.facilities),
    )

    customers = None
    if points.customers is not None:
        customers = place_customers(points.customers, customer_node_ids, network, settings, problems, monitor)
        report_far(customers, network.node_lonlat, problems, monitor)
    if points.stations is not None:
        network = replace(network, stations=place_stations(points.stations, station_node_ids, network, station_km))

    monitor.info(f"Network: {count(len(nodes), 'node')} and {count(len(links), 'link')}.")
    if summary := problems.summary():
        monitor.info(f"Problems: {summary}.")
    monitor.step(1)

    own_ids = _kinds_with_id_field(inputs, settings)
    network = replace(network, is_stored=is_stored(inputs.need("pipelines")), customers=customers, own_ids=own_ids)
    if inputs.supply is not None:
        network = replace(network, supply_name=inputs.supply.name)
    return replace(network, accounts=problems.ledger.accounts)


def _read_points(
    inputs: Inputs, junctions: Junctions, countries: Countries, settings: NetworkSettings, monitor: Monitor
) -> _PointLayers:
    reading = settings.reading

    def located(source: Source) -> Source:
        return at_junctions(source, junctions, reading) if junctions else source

    def customers_of(source: Source) -> pd.DataFrame | None:
        try:
            return read_customers(
                located(source), reading, monitor, settings.year, settings.for_pressure, settings.needs_sizes
            )
        except InputError as error:
            if not settings.checks_customers:
                raise
            monitor.warn(f"{error} The customers are not checked.")
            return None

    sources = {kind: located(getattr(inputs, kind)) for kind in KINDS if getattr(inputs, kind) is not None}
    customers = None if inputs.demand is None else customers_of(inputs.demand)
    stations = None
    shut_valves = None
    is_empty = isinstance(inputs.compressors, Table) and not len(inputs.compressors)  # as its template is
    if inputs.compressors is not None and not is_empty:
        if settings.for_pressure:
            stations = read_stations(located(inputs.compressors), reading, monitor)
        shut_valves = _read_shut_valves(inputs.compressors, located, reading, monitor)
    facilities = [
        read_facilities(source, kind, countries.codes, reading, monitor, settings.for_winter, settings.for_pressure)
        for kind, source in sources.items()
    ]
    return _PointLayers(customers, stations, shut_valves, facilities)


def _read_shut_valves(
    source: Source, located: Callable[[Source], Source], reading: Reading, monitor: Monitor
) -> pd.DataFrame | None:
    """The closed valves among the stations, or None if there are none.

    Only pressure cannot do without that layer, so elsewhere an error in it stops no run.
    """
    try:
        valves = read_shut_valves(located(source), reading, monitor)
    except InputError as error:
        monitor.warn(f"{error} Until then, any closed valve in it is not heeded.")
        return None
    return valves if len(valves) else None


def _tap_pipes(
    links: Links,
    tapping: list[tuple[pd.DataFrame, float]],
    facility_layers: list[pd.DataFrame],
    people: FloatArray | None,
    facility_km: float,
) -> Tapped:
    """Splits the pipes beside all the points, and returns node ids for the rows in `tapping` alone.

    `tapping` pairs a layer with its reach in km. Each of its rows joins the nearest pipe within that reach. A facility
    splits a pipe only if that is much nearer than any node. A pipe that only a planned place splits stays one pipe
    today.
    """
    nodes = nodes_of(links.frame)
    present_places = compat.coordinates(nodes["geometry"][nodes["network"] == "present"].tolist())[0]

    places: list[FloatArray] = [np.empty((0, 2))]
    reaches_km: list[FloatArray] = [np.empty(0)]
    is_planned: list[BoolArray] = [np.empty(0, dtype=bool)]
    for layer, layer_reach_km in tapping:
        lonlat, reach_km = _places_to_tap(layer, layer_reach_km, links.junctions)
        places.append(lonlat)
        reaches_km.append(reach_km)
        is_planned.append((layer["status"] == PLANNED).to_numpy(bool))
    for layer in facility_layers:
        lonlat, reach_km = _places_to_tap(layer, facility_km, links.junctions)
        _, node_km = geodesy.nearest(lonlat, present_places)
        places.append(lonlat)
        reaches_km.append(np.minimum(reach_km, node_km / NODE_PREFERENCE))
        is_planned.append((layer["status"] == PLANNED).to_numpy(bool))
    if people is not None:
        places.append(people)
        reaches_km.append(np.full(len(people), _ON_PIPE_KM))
        is_planned.append(np.zeros(len(people), dtype=bool))
    step_km = max(links.tolerance_km, _ON_PIPE_KM)
    tapped = tap(links.frame, np.vstack(places), np.concatenate(reaches_km), step_km, np.concatenate(is_planned))

    junction_names = [name for layer, _ in tapping for name in layer["junction"]]
    junction_ids = np.array([links.junctions.get(name, -1) for name in junction_names], dtype=int)
    tap_ids = tapped.node_ids[: len(junction_ids)]
    return tapped._replace(node_ids=np.where(junction_ids >= 0, junction_ids, tap_ids))


def _places_to_tap(layer: pd.DataFrame, reach_km: float, junction_ids: dict[str, int]) -> tuple[FloatArray, FloatArray]:
    """Each row's place and its reach in km, which is 0 if it has no place, is at a named junction or is closed."""
    lonlat = layer[["lon", "lat"]].to_numpy(float)
    needs_tap = ~np.isnan(lonlat[:, 0]) & ~layer["junction"].isin(junction_ids) & (layer["status"] != CLOSED)
    return np.nan_to_num(lonlat), np.where(needs_tap, reach_km, 0.0)


def _with_junctions(
    nodes: pd.DataFrame, junction_ids: dict[str, int], inputs: Inputs, settings: NetworkSettings, monitor: Monitor
) -> pd.DataFrame:
    """The nodes with the names of their junctions, if there are any, and for pressure also with their limits."""
    if not junction_ids:
        return nodes
    name_of_node = {node_id: name for name, node_id in junction_ids.items()}
    nodes = nodes.assign(junction=nodes["node_id"].map(name_of_node).fillna(""))
    if settings.for_pressure and inputs.junctions is not None:
        nodes = nodes.join(read_junction_limits(inputs.junctions, settings.reading, monitor), "junction")
    return nodes


def _with_roles(nodes: pd.DataFrame, facilities: pd.DataFrame) -> pd.DataFrame:
    """A node's role is the kind of its facility. Of several, the first in KINDS wins."""
    role = np.full(len(nodes), "junction", dtype=object)
    for kind in reversed(list(KINDS)):
        node_ids = facilities["node_id"][facilities["kind"] == kind]
        role[nodes["node_id"].isin(node_ids)] = kind
    return nodes.assign(role=role)


def _unread_stocks(facility_layers: list[pd.DataFrame]) -> tuple[tuple[str, str], ...]:
    """Pairs of a kind of facility and the reason why its fill or tank cannot be read."""
    return tuple((layer["kind"].iloc[0], layer["unread"].iloc[0]) for layer in facility_layers if "unread" in layer)


def _kinds_with_id_field(inputs: Inputs, settings: NetworkSettings) -> frozenset[str]:
    """The kinds of asset whose `source_id` comes from a field, and is not a row number."""
    sources = {PIPE: inputs.pipelines, STATION: inputs.compressors, **{kind: getattr(inputs, kind) for kind in KINDS}}
    kinds = {kind for kind, source in sources.items() if source is not None and has_column(source, ID_NAMES)}
    if settings.fields.id_field:
        kinds.add(PIPE)
    return frozenset(kinds)
