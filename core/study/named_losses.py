"""The links and facilities that a scenario loses or builds by name."""

from __future__ import annotations

import difflib
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import Array, BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.headers import squash
from ..inputs.losses import GONE, PIPE, STATION, Loss, writable
from ..inputs.scenario import Scenario
from ..inputs.statuses import PLANNED
from ..network.model import Network
from ..network.projects import project_names

_SAME_KM, _MOVED_KM = 0.0003, 50.0


def named_losses(network: Network, scenario: Scenario, monitor: Monitor) -> list[FloatArray]:
    """The share that each link loses, each facility and each station. A border is lost in both directions."""
    assets, bounds = _assets(network), np.cumsum([len(network.links), len(network.facilities)])
    lost = np.zeros(len(assets))
    for loss in map(Loss.of, scenario.lost_facilities):
        lost = np.maximum(lost, loss.share * _meant(network, assets, loss, monitor))
    for loss in map(Loss.of, scenario.lost_borders):
        crosses = _crossing(network, loss.what.split(">"), scenario.future)
        lost[: len(crosses)] = np.maximum(lost[: len(crosses)], loss.share * crosses)
    return np.split(lost, bounds)


def _assets(network: Network) -> pd.DataFrame:
    """The links, then the facilities, then the stations."""
    stations = [] if network.stations is None else [network.stations.assign(kind=STATION)]
    frames = (network.links.assign(kind=PIPE), network.facilities, *stations)
    columns = ("kind", "source_id", "name", "status", "geometry")
    return pd.DataFrame(
        {name: np.concatenate([each[name].to_numpy(object) for each in frames]) for name in columns}, dtype=object
    )


def without_link_ids(network: Network, scenario: Scenario) -> Scenario:
    """The same losses, written so that they outlast an edit of the pipelines."""
    if not scenario.lost_links:
        return scenario
    is_lost = network.links["link_id"].isin(scenario.lost_links).to_numpy()
    middles = geodesy.wrapped(network.lines.only(is_lost).middles())
    losses = (Loss.at(PIPE, own, *place) for own, place in zip(network.links["source_id"][is_lost], middles))
    return replace(scenario, lost_links=(), lost_facilities=(*scenario.lost_facilities, *map(str, losses)))


def _meant(network: Network, assets: pd.DataFrame, loss: Loss, monitor: Monitor) -> BoolArray:
    """A name wins over an id."""
    names, ids, kinds = assets["name"].tolist(), assets["source_id"].to_numpy(), assets["kind"].to_numpy()
    kind, _, own_id = loss.what.partition(" ")
    has_id = (kinds == kind) & _are_written(ids, own_id)
    if loss.place:
        return _placed(network, assets, loss, has_id, monitor)
    if loss.what not in names:
        if has_id.any():
            return has_id
        if len(found := sorted(set(kinds[ids == loss.what]))) > 1:
            choices = " or ".join(f'"{each} {loss.what}"' for each in found)
            raise InputError(f'LOST_FACILITIES: "{loss.what}" is an id in several layers. Write {choices}.')
        if found:
            return np.asarray(ids == loss.what)
    return _called(loss.what, names, len(network.links), monitor)


def _placed(network: Network, assets: pd.DataFrame, loss: Loss, has_id: BoolArray, monitor: Monitor) -> BoolArray:
    """By its own id or its own name, and else by its place. Row numbers shift, so they only tell twins apart."""
    place, km = np.array([loss.place]), np.full(len(has_id), np.inf)
    pipes, (kind, _, called) = len(network.links), loss.what.partition(" ")
    if kind == PIPE:
        near = network.lines.contacts(place, _MOVED_KM)
        km[near.line] = near.km
    elif len(assets) > pipes:
        sites = compat.coordinates(assets["geometry"][pipes:].tolist())[0]
        km[pipes:] = geodesy.distance_km(np.repeat(place, len(sites), axis=0), sites)
    is_of_kind = (assets["kind"] == kind).to_numpy(bool)
    is_there, has_name = (
        is_of_kind & (km <= _SAME_KM),
        is_of_kind & _are_written(assets["name"].to_numpy(), called),
    )
    choices = [has_id] if kind in network.own_ids else [has_name, has_id & is_there, is_there]
    if (candidates := next((each for each in choices if each.any()), None)) is None:
        monitor.warn(f'"{loss}" {GONE}, so nothing is lost for it. If it has moved, choose it again.')
        return np.zeros(len(km), dtype=bool)
    found = candidates & (km <= km[candidates].min() + _SAME_KM)
    if candidates is is_there and assets["source_id"][found].nunique() > 1:
        raise InputError(f'"{loss}" could be any of {found.sum()} at that place. Choose it again, or add a field "id".')
    # A planned pipe may have the same row number in its own layer.
    alike = [assets[name].isin(assets[name][found]) for name in ("source_id", "name", "status")]
    return np.asarray(is_of_kind & np.all(alike, axis=0) if loss.is_whole else found)


def _are_written(names: Array, text: str) -> BoolArray:
    return (
        np.array([writable(name) == text for name in names], dtype=bool) if "," in text else np.asarray(names == text)
    )


def _crossing(network: Network, pair: list[str], future: bool) -> BoolArray:
    sites, zones = network.facilities, network.zones(future)
    starts = np.r_[zones[network.tail], np.where(sites["kind"] == "supply", sites["country"].to_numpy(str), "")]
    ends = np.r_[zones[network.head], zones[network.facility_nodes]]
    if not (crosses := np.isin(starts, pair) & np.isin(ends, pair) & (starts != ends)).any():
        raise InputError(f"LOST_BORDERS: nothing crosses between {listing(pair)}. See the layer of borders.")
    return crosses


def unbuilt(network: Network, scenario: Scenario, monitor: Monitor) -> list[BoolArray]:
    """The planned links, facilities and stations that a scenario of chosen projects leaves out."""
    links, sites = project_names(network)
    stations = [] if network.stations is None else network.stations.itertuples()
    planned = ((each.name or f"Station {each.source_id}") * (each.status == PLANNED) for each in stations)
    names = [*links, *sites, *planned]
    left = np.array([name != "" for name in names]) & bool(scenario.build or not scenario.future)
    for text in scenario.build:
        left &= ~_called(text, names, len(links), monitor, "BUILD")
    return np.split(left, np.cumsum([len(links), len(sites)]))


def _called(text: str, names: list[str], pipes: int, monitor: Monitor, flag: str = "LOST_FACILITIES") -> BoolArray:
    """All of that name. Else a part of a name will do, if it fits one facility, or failing that one pipe."""
    keys, wanted = np.array([squash(name) for name in names]), squash(text) or text
    fitting = {wanted} & set(keys.tolist())
    for among in (keys[pipes:], keys[:pipes]):
        fitting = fitting or {key for key in among.tolist() if wanted in key}
    shown = sorted({name for name, key in zip(names, keys) if key in fitting})
    if len(fitting) > 1:
        raise InputError(f'{flag}: "{text}" could be {listing(shown)}. Give whole names, parted by ";".')
    if not fitting:
        close = difflib.get_close_matches(text, sorted(set(names)), 1)
        hint = f'Did you mean "{close[0]}"?' if close else "Give a name from the layer of facilities or links."
        raise InputError(f'{flag}: nothing is called "{text}". {hint}')
    if wanted not in fitting:
        monitor.info(f'"{text}" is taken to be {shown[0]}.')
    return keys == fitting.pop()
