"""Putting valves on the ends of links. A valve in mid-pipe splits its link.

An "end" is the end of a link: the link's row if it is the start, and else that plus the number of links.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, distance, listing
from ..inputs.columns.statuses import CLOSED, OPERATING, PLANNED
from ..inputs.layers.hardware import VALVE
from ..inputs.layers.junctions import read_junctions
from ..inputs.layers.valves import read_valves, stuck_among
from ..inputs.settings import Reading
from ..inputs.sources import Inputs, Source
from ..network.junctions import Pieces, cut_at
from ..network.lines import Contacts
from ..network.model import Network
from ..network.settings import Joining
from ..network.shut_valves import VALVE_STEP_KM
from ..network.stations import REACH_IN_TOLERANCES

VALVE_FIELDS = ["source_id", "name", "where", "status", "stuck", "pipe", "junction", "lon", "lat"]
_MIN_TOLERANCE_KM = 0.001


class Valved(NamedTuple):
    """A network in which every valve lies at the end of a link. The parts of a link keep its `link_id`."""

    network: Network
    valves: pd.DataFrame  # with VALVE_FIELDS, and each one's `end`, which is -1 if its pipe cannot be told
    parent: IntArray  # for each link, the row that it had before the split


def valves_of_layer(source: Source, inputs: Inputs, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns the valves of a layer of their own, with VALVE_FIELDS."""
    junctions = {} if inputs.junctions is None else read_junctions(inputs.junctions, reading)
    return read_valves(source, junctions, reading, monitor)


def valve_reach_km(network: Network, joining: Joining) -> float:
    """Returns how far a valve may lie from its pipe."""
    return REACH_IN_TOLERANCES * max(joining.tolerance_km(network.width_km), _MIN_TOLERANCE_KM)


def valves_of_network(network: Network, inputs: Inputs, future: bool) -> pd.DataFrame:
    """Returns the valves that are points among the stations, or rows of the pipelines, with VALVE_FIELDS."""
    is_row = (network.links["device"] == VALVE).to_numpy(bool) & network.links_in(future)
    status = np.where(network.links["cap_source"][is_row] == CLOSED, CLOSED, OPERATING)
    rows = network.links[is_row].assign(pipe=network.links["source_id"][is_row], status=status)
    rows = rows.assign(**dict(zip(("lon", "lat"), network.lines.halfway()[is_row].T)))
    parts = [rows[~rows["where"].duplicated()]]
    if network.stations is not None:
        # A closed valve has parted the network already, and so lies at a dead end where nothing is drawn.
        link_counts = np.bincount(np.r_[network.tail, network.head, network.customer_nodes, network.facility_nodes])
        is_open = link_counts[network.node_index(network.stations["node_id"])] > 1
        points = network.stations[(network.stations["kind"] == VALVE) & network.stations_in(future) & is_open]
        places = compat.coordinates(points["geometry"].tolist())[0]
        parts.append(points.assign(pipe="", status=OPERATING, lon=places[:, 0], lat=places[:, 1]))
    valves = pd.concat([part.reindex(columns=VALVE_FIELDS) for part in parts if len(part)] or [rows])
    valves = valves.reindex(columns=VALVE_FIELDS).reset_index(drop=True)
    names = valves["name"].mask(valves["name"] == "", "Valve " + valves["source_id"].astype(str))
    is_stuck = np.zeros(len(valves), dtype=bool)
    for source in (inputs.pipelines, inputs.compressors):
        if source is not None and len(valves):
            is_stuck |= valves["where"].isin(stuck_among(source, valves["where"])).to_numpy(bool)
    return valves.assign(name=names, stuck=is_stuck, junction="")


def together(given: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """Returns the valves of a layer of their own, and then those of the network."""
    return pd.concat([given, own], ignore_index=True) if len(own) else given


def with_valves(network: Network, valves: pd.DataFrame, future: bool, reach_km: float, monitor: Monitor) -> Valved:
    """Returns the network with each valve on the pipe that it names, or else on the nearest that is built.

    Raises InputError if there is none within reach of an open valve. One that is planned or closed is then left out.
    """
    is_built = network.links_in(future)
    if not future:
        valves = _without(valves, (valves["status"] == PLANNED).to_numpy(bool), "only planned", monitor.info)
    candidates = _contacts(network, valves, is_built, reach_km)
    is_astray = ~np.isin(np.arange(len(valves)), candidates.place)
    is_open_astray = is_astray & (valves["status"] == OPERATING).to_numpy(bool)
    if is_open_astray.any():
        raise _on_no_pipe_error(valves[is_open_astray], reach_km)
    valves = _without(valves, is_astray, "planned or closed, and on no pipe in service", monitor.warn)
    candidates = candidates._replace(place=np.cumsum(~is_astray)[candidates.place] - 1)
    contacts = candidates.nearest()
    lines = network.lines
    from_start_km = lines.km_from_start(contacts)
    line_km = lines.km[contacts.line]
    is_at_end = np.minimum(from_start_km, line_km - from_start_km) <= 2 * VALVE_STEP_KM
    is_at_head = 2 * from_start_km > line_km

    # A junction that is named wins over the place.
    named_node = _named_nodes(network, valves)
    is_named = named_node >= 0
    is_at_end |= is_named
    is_at_head = np.where(is_named, network.head[contacts.line] == named_node, is_at_head)
    node = np.where(is_at_head, network.head[contacts.line], network.tail[contacts.line])
    link_counts = np.bincount(np.r_[network.tail[is_built], network.head[is_built]], minlength=len(network.nodes))
    is_on_tee = is_at_end & (link_counts[node] > 2)
    is_between_pipes = ~is_at_end & _has_rival(network, candidates, contacts)
    is_unclear = (is_on_tee | is_between_pipes) & (valves["pipe"] == "").to_numpy(bool)
    _warn_of_unclear(valves[is_unclear & is_on_tee], "where three or more pipes meet", monitor)
    _warn_of_unclear(valves[is_unclear & is_between_pipes], "on two pipes that cross or overlap", monitor)
    _warn_of_far(valves, contacts.km, reach_km / REACH_IN_TOLERANCES, monitor)

    spots = np.column_stack([contacts.line, np.round(from_start_km / VALVE_STEP_KM)])[~is_at_end]
    _, first_at_spot, spot = np.unique(spots, axis=0, return_index=True, return_inverse=True)
    split, parent = _split(network, contacts.only(np.flatnonzero(~is_at_end)[first_at_spot]))

    link_count = len(parent)
    first_part = np.searchsorted(parent, contacts.line)
    last_part = np.searchsorted(parent, contacts.line, side="right") - 1
    end = np.where(is_at_head, link_count + last_part, first_part)
    end_at_node = np.zeros(len(split.nodes), dtype=int)
    end_at_node[split.tail] = np.arange(link_count)  # one link starts at each new node
    end[~is_at_end] = end_at_node[len(network.nodes) + spot.ravel()]
    places = valves[["lon", "lat"]].to_numpy(float)
    lon, lat = np.where(np.isnan(places), geodesy.wrapped(lines.at(contacts.position)), places).T
    placed = valves.assign(end=np.where(is_unclear, -1, end), lon=lon, lat=lat)
    return Valved(split, _without_repeats(placed, monitor), parent)


def _without_repeats(valves: pd.DataFrame, monitor: Monitor) -> pd.DataFrame:
    """One valve for each end of a link. It is stuck, or closed, if any row for that end says so."""
    is_placed = valves["end"] >= 0
    is_stuck = is_placed & valves["end"].isin(valves["end"][valves["stuck"].astype(bool)])
    is_shut = is_placed & valves["end"].isin(valves["end"][valves["status"] == CLOSED])
    merged = valves.assign(stuck=valves["stuck"].astype(bool) | is_stuck, status=valves["status"].mask(is_shut, CLOSED))
    is_repeat = (is_placed & valves["end"].duplicated()).to_numpy(bool)
    return _without(merged, is_repeat, "at the very place of another valve, which stands for both", monitor.warn)


def _without(valves: pd.DataFrame, is_left_out: BoolArray, reason: str, tell: Callable[[str], None]) -> pd.DataFrame:
    left_out = valves[is_left_out]
    if len(left_out):
        tell(f"{left_out['where'].iloc[0]}: left out, being {reason}: {listing(left_out['name'], 4)}.")
    return valves[~is_left_out].reset_index(drop=True)


def _named_nodes(network: Network, valves: pd.DataFrame) -> IntArray:
    """The row of the node of each valve's junction, or -1."""
    if "junction" not in network.nodes:
        return np.full(len(valves), -1)
    node_of_junction = {name: row for row, name in enumerate(network.nodes["junction"]) if name}
    return np.array([node_of_junction.get(name, -1) for name in valves["junction"]], dtype=int)


def _contacts(network: Network, valves: pd.DataFrame, is_built: BoolArray, reach_km: float) -> Contacts:
    """Each pair of a valve and a link on which it may lie."""
    places = valves[["lon", "lat"]].to_numpy(float)
    named_node = _named_nodes(network, valves)
    places = np.where(named_node[:, None] >= 0, network.node_lonlat[named_node], places)
    if np.isnan(places).any():
        where = valves["where"][np.isnan(places[:, 0])].iloc[0]
        raise InputError(f'{where}: this valve has no place. Give it coordinates, or a "pipe" and a "junction".')

    contacts = network.lines.contacts(places, reach_km)
    pipe = valves["pipe"].to_numpy(object)[contacts.place]
    links = network.links
    is_named = (links["source_id"].to_numpy()[contacts.line] == pipe) | (
        links["name"].to_numpy()[contacts.line] == pipe
    )
    node = named_node[contacts.place]
    meets_junction = (node < 0) | (network.tail[contacts.line] == node) | (network.head[contacts.line] == node)
    return contacts.only(is_built[contacts.line] & ((pipe == "") | is_named) & meets_junction)


def _on_no_pipe_error(astray: pd.DataFrame, reach_km: float) -> InputError:
    valve = astray.iloc[0]
    others = f" The same goes for {count(len(astray) - 1, 'other valve')}." if len(astray) > 1 else ""
    if valve["pipe"]:
        return InputError(
            f"{valve['where']}: {valve['name']} is not on a pipe in service with the id or name {valve['pipe']}. "
            f"Correct its pipe, its junction or its place.{others}"
        )
    return InputError(
        f"{valve['where']}: {valve['name']} lies on no pipe in service, for none is within {distance(reach_km)}. Move "
        f"it onto its pipe, filter it out, or raise TOLERANCE.{others}"
    )


def _has_rival(network: Network, candidates: Contacts, nearest: Contacts) -> BoolArray:
    """For each valve, whether a second link runs past it as near as its nearest."""
    is_other = candidates.line != nearest.line[candidates.place]
    is_as_near = candidates.km <= nearest.km[candidates.place] + VALVE_STEP_KM
    runs_past = network.lines.km_to_nearer_end(candidates) > 2 * VALVE_STEP_KM
    return np.isin(nearest.place, candidates.place[is_other & is_as_near & runs_past])


def _warn_of_far(valves: pd.DataFrame, moved_km: FloatArray, tolerance_km: float, monitor: Monitor) -> None:
    """A valve on a service line that is not drawn would pass for one on the main, and the crew would trust it."""
    is_far = (moved_km > tolerance_km) & (valves["pipe"] == "").to_numpy(bool)
    if is_far.any():
        valve = valves[is_far].iloc[0]
        monitor.warn(
            f"{valve['where']}: {valve['name']} lies {distance(moved_km[is_far][0])} from the nearest pipe, and is "
            "taken to shut that. If it is on a service line that is not drawn, filter it out. Over "
            f"{distance(tolerance_km)} from a pipe: {count(is_far.sum(), 'valve')}."
        )


def _warn_of_unclear(valves: pd.DataFrame, place: str, monitor: Monitor) -> None:
    if len(valves):
        monitor.warn(
            f"{valves['where'].iloc[0]}: {valves['name'].iloc[0]} lies {place}, so its pipe "
            f'cannot be told. Move it onto that pipe, or name that in a field "pipe". Not used for this reason: '
            f"{count(len(valves), 'valve')}."
        )


def _split(network: Network, cuts: Contacts) -> tuple[Network, IntArray]:
    """The network with a new last node for each cut, and the row from which each of its links was cut."""
    links = network.links
    if not len(cuts.line):
        return network, np.arange(len(links))
    new_ids = network.nodes["node_id"].max() + 1 + np.arange(len(cuts.line))
    frame = links.assign(tail=links["from_node"], head=links["to_node"], parent=np.arange(len(links)))
    parts = cut_at(Pieces(frame, network.lines), cuts.line, cuts.position, new_ids)
    geometry = compat.lines(parts.lines.xy, parts.lines.owner)
    split_links = parts.frame[list(links)].assign(from_node=parts.tail, to_node=parts.head, geometry=geometry)

    places: FloatArray = geodesy.wrapped(network.lines.at(cuts.position))
    new_nodes = network.nodes.iloc[network.tail[cuts.line]].assign(node_id=new_ids, geometry=compat.points(places))
    nodes = pd.concat([network.nodes, new_nodes], ignore_index=True)
    parent = parts.frame["parent"].to_numpy(int)
    built = network.built and network.built._replace(links=network.built.links[parent])
    return replace(network, nodes=nodes, links=split_links, pooled_sizes=None, built=built), parent
