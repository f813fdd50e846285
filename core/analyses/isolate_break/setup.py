"""From a request to its segments, and to the place of the break among them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...common import geodesy
from ...common.arrays import BoolArray, FloatArray, IntArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, distance
from ...inputs.columns.statuses import CLOSED
from ...inputs.layers.countries import Countries
from ...inputs.layers.customers import demand_unit
from ...inputs.scenarios.scenario import Scenario
from ...inputs.settings import Reading
from ...isolation.graph import ends_of, vertices_of
from ...isolation.segments import Segments
from ...isolation.valves import together, valve_reach_km, valves_of_layer, valves_of_network, with_valves
from ...layer_inputs import VALVE_LAYER
from ...network.build import build_network
from ...network.model import Network
from ...network.settings import Joining
from ...network.shut_valves import VALVE_STEP_KM
from ...presenting.input_check import check_sentences
from ...request import Request
from ...study.disruption import apply_scenario, projects_named, touched
from ...study.needs import check_inputs
from ...study.stored import countries_if_any
from ...study.study import Study, build_study, network_settings
from .settings import Isolating

_MIN_TOLERANCE_KM = 0.001


@dataclass(frozen=True, repr=False)
class Setup:
    """A network in segments. For vertices and ends, see `isolation/segments.py`."""

    scenario: Scenario
    countries: Countries
    network: Network  # with its links split at the valves
    valves: pd.DataFrame  # each with its `end`
    segments: Segments
    customers: pd.DataFrame  # those of the scenario's network, each with its `vertex`
    sources: pd.DataFrame  # the same for the facilities
    broken: IntArray  # the vertices that the scenario breaks
    problems: pd.DataFrame
    study: Study | None  # of the network before its valves split it, if BEYOND needs one

    @property
    def link_vertices(self) -> IntArray:
        """The vertex of each link."""
        return len(self.network.nodes) + np.arange(len(self.network.links))

    @property
    def is_built(self) -> BoolArray:
        """For each link, whether the scenario's network has it."""
        return self.network.links_in(self.scenario.future)


def set_up(request: Request) -> Setup:
    """Reads the inputs, and puts valves, sources, customers and the break on the network."""
    monitor = request.monitor
    options = request.options
    check_inputs(request.inputs, needs_demand=False)
    asked = request.scenario()
    future = asked.future
    study = None
    if options[Isolating].beyond == "none" or asked.is_baseline:
        countries = countries_if_any(request.inputs, options, monitor)
        settings = network_settings(options)._replace(for_pressure=True, needs_sizes=False)
        network, problems = build_network(request.inputs, countries, settings, monitor.part(0, 0.5))
    else:
        if request.inputs.demand is None or request.inputs.supply is None:
            raise InputError(
                f"BEYOND {options[Isolating].beyond} needs DEMAND and SUPPLY. Give both, or set it to none."
            )
        study = build_study(request.inputs, options, monitor.part(0, 0.5), for_pressure=True)
        countries = study.region.countries
        network = study.region.network
        problems = study.problems
    if network.customers is not None:
        request.suit_unit(float(network.customers["demand"].sum()), demand_unit(monitor))
    scenario = asked.resolved(countries.codes)
    for sentence in check_sentences(network):
        monitor.info(sentence)
    if scenario.build:
        network = network.with_built(projects_named(network, scenario.build, monitor))

    _warn_of_no_capacity(network, future, monitor)
    reach_km = valve_reach_km(network, options[Joining])
    valved = with_valves(network, _valves(request, network, future), future, reach_km, monitor)
    network = valved.network
    customers = _sites(network.customers, network.customers_in(future), network, future)
    is_source = network.facilities_in(future) & (network.facilities["capacity"] != 0).to_numpy(bool)
    sources = _sites(network.facilities, is_source, network, future)
    if sources.empty:
        monitor.warn("No supply point is given, so only the pipes between the valves count as losing gas.")
    vertex_count = len(network.nodes) + len(network.links)
    # With no source, gas is taken to come from everywhere.
    source_vertices = sources["vertex"].to_numpy(int) if len(sources) else np.arange(vertex_count)
    segments = Segments(ends_of(valved, future), vertex_count, source_vertices)
    broken = _broken_vertices(request, network, countries, scenario, sources)
    customers = customers.assign(demand=customers["demand"] * scenario.demand_factor)
    return Setup(scenario, countries, network, valved.valves, segments, customers, sources, broken, problems, study)


def _warn_of_no_capacity(network: Network, future: bool, monitor: Monitor) -> None:
    """The models with sizes send nothing through such a pipe, but gas may still stand in it."""
    links = network.for_pooling.links[network.links_in(future)]
    empty = links[(links["capacity"] == 0) & (links["cap_source"] != CLOSED)].drop_duplicates("where")
    if len(empty):
        monitor.warn(
            f"{empty['where'].iloc[0]}: this pipe has a capacity of 0, but counts as open in an isolation. If it is "
            f"shut, put a closed valve on it. With no capacity: {count(len(empty), 'pipe')}."
        )


def _valves(request: Request, network: Network, future: bool) -> pd.DataFrame:
    """Those of the valve layer and those that the network holds itself, with STUCK_VALVES marked."""
    valves = valves_of_network(network, request.inputs, future)
    source = request.layers.get(VALVE_LAYER.name)
    if source is not None:
        given = valves_of_layer(source, request.inputs, request.options[Reading], request.monitor)
        valves = together(given, valves)
    if valves.empty:
        request.monitor.warn("No valve is given, so each connected part of the network is one segment. Give VALVES.")

    is_stuck = valves["stuck"].to_numpy(bool).copy()
    for text in filter(None, map(str.strip, request.options[Isolating].stuck_valves.split(";"))):
        # A name comes first, since an id may be no more than the number of a row.
        is_meant = _is_called(valves["name"], text)
        if not is_meant.any():
            is_meant = _is_called(valves["source_id"], text)
        if not is_meant.any():
            raise InputError(
                f'STUCK_VALVES names "{text}", which is no valve. Give whole names or ids, with semicolons between.'
            )
        is_stuck |= is_meant
    return valves.assign(stuck=is_stuck)


def _is_called(labels: pd.Series, text: str) -> BoolArray:
    return np.array([label.casefold() == text.casefold() for label in labels], dtype=bool)


def _sites(sites: pd.DataFrame | None, is_there: BoolArray, network: Network, future: bool) -> pd.DataFrame:
    """The customers or facilities that are there, each with its `vertex`."""
    if sites is None or not is_there.any():
        columns = {
            "source_id": str,
            "name": str,
            "demand": float,
            "protected": float,
            "geometry": object,
            "vertex": int,
        }
        return pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in columns.items()})
    return sites[is_there].assign(vertex=vertices_of(sites[is_there], network, future))


def _broken_vertices(
    request: Request, network: Network, countries: Countries, scenario: Scenario, sources: pd.DataFrame
) -> IntArray:
    """The vertices of whatever the scenario loses, even in part. A station takes the pipes on all its sides."""
    joining = request.options[Joining]
    is_built = network.links_in(scenario.future)
    is_broken = np.zeros(len(is_built), dtype=bool)
    others = []
    for outage in scenario.outages:
        links, facilities = touched(network, outage.geometry, joining)
        links = links[is_built[links]]
        centre = np.array(outage.geometry.centroid.coords[0])
        if not len(links) and not len(facilities):
            raise InputError(f"The break at {geodesy.describe(centre)} lies on no pipe in service. Move it onto one.")
        if outage.geometry.geom_type == "Point" and len(links):
            nearest, km = _nearest_links(network, links, centre)
            is_broken[nearest] = True
            if km > valve_reach_km(network, joining):
                request.monitor.warn(
                    f"The break at {geodesy.describe(centre)} lies {distance(km)} from the nearest pipe, and is taken "
                    "to be in that. Check its place."
                )
        else:
            others.append(outage)
    for option, is_set in (("EMBARGO", scenario.embargo), ("LNG_FACTOR", scenario.lng_factor != 1)):
        if is_set:
            request.monitor.warn(f"{option} has no effect: it breaks no pipe.")

    losing = replace(scenario, embargo=(), outages=others)
    disrupted = apply_scenario(network, countries, losing, 0.0, joining, request.monitor)
    is_broken |= disrupted.built & (np.minimum(disrupted.link_share, disrupted.device_share) < 1)
    if network.stations is not None:
        station_nodes = network.node_index(network.stations["node_id"])[np.asarray(disrupted.station_share) < 1]
        is_broken |= disrupted.built & (np.isin(network.tail, station_nodes) | np.isin(network.head, station_nodes))
    lost_sources = sources["vertex"][disrupted.facility_share[sources.index] < 1]
    return np.r_[len(network.nodes) + np.flatnonzero(is_broken), lost_sources].astype(int)


def _nearest_links(network: Network, links: IntArray, place: FloatArray) -> tuple[IntArray, float]:
    """The nearest of these links to the place, and their distance. A break a metre from a valve is on one side."""
    lines = network.lines.only(np.isin(np.arange(len(network.links)), links))
    contacts = lines.contacts(place[None], float(geodesy.nearest(place[None], lines.xy)[1][0]) + _MIN_TOLERANCE_KM)
    km = float(contacts.km.min())
    return links[contacts.line[contacts.km <= km + VALVE_STEP_KM]], km
