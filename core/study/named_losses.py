"""The links and facilities that a scenario loses or builds by name."""

from __future__ import annotations

import difflib
from dataclasses import replace

import numpy as np

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.headers import squash
from ..inputs.losses import PIPE, Loss, writable
from ..inputs.scenario import Scenario
from ..network.model import Network
from ..network.projects import project_names

_SAME_KM, _MOVED_KM = 0.0003, 50.0


def named_losses(network: Network, scenario: Scenario, monitor: Monitor) -> tuple[FloatArray, FloatArray]:
    """The share that each link loses, and each facility. A border is lost in both directions."""
    pipes = len(network.links)
    lost = np.zeros(pipes + len(network.facilities))
    for loss in map(Loss.of, scenario.lost_facilities):
        lost = np.maximum(lost, loss.share * _meant(network, loss, monitor))
    for loss in map(Loss.of, scenario.lost_borders):
        lost = np.maximum(lost, loss.share * _crossing(network, loss.what.split(">"), scenario.future))
    return lost[:pipes], lost[pipes:]


def without_link_ids(network: Network, scenario: Scenario) -> Scenario:
    """The same losses, written so that they outlast an edit of the pipelines."""
    if not scenario.lost_links:
        return scenario
    is_lost = network.links["link_id"].isin(scenario.lost_links).to_numpy()
    middles = geodesy.wrapped(network.lines.only(is_lost).middles())
    losses = (Loss.at(PIPE, own, *place) for own, place in zip(network.links["source_id"][is_lost], middles))
    return replace(scenario, lost_links=(), lost_facilities=(*scenario.lost_facilities, *map(str, losses)))


def _meant(network: Network, loss: Loss, monitor: Monitor) -> BoolArray:
    """For the links and then the facilities. A name wins over an id."""
    links, sites = network.links, network.facilities
    names, ids = [*links["name"], *sites["name"]], np.array([*links["source_id"], *sites["source_id"]], dtype=object)
    kinds = np.array([PIPE] * len(links) + list(sites["kind"]), dtype=object)
    kind, _, own_id = loss.what.partition(" ")
    has_id = (kinds == kind) & np.array([writable(each) == own_id for each in ids], dtype=bool)
    if loss.place:
        return _placed(network, loss, kinds == kind, has_id, monitor)
    if loss.what not in names:
        if has_id.any():
            return has_id
        if len(found := sorted(set(kinds[ids == loss.what]))) > 1:
            choices = " or ".join(f'"{each} {loss.what}"' for each in found)
            raise InputError(f'LOST_FACILITIES: "{loss.what}" is an id in several layers. Write {choices}.')
        if found:
            return np.asarray(ids == loss.what)
    return _called(loss.what, names, len(links), monitor)


def _placed(network: Network, loss: Loss, is_of_kind: BoolArray, has_id: BoolArray, monitor: Monitor) -> BoolArray:
    """The one at that place, or the nearest with that id. Row numbers shift, so they only tell twins apart."""
    place, km = np.array([loss.place]), np.full(len(has_id), np.inf)
    pipes, kind = len(network.links), loss.what.partition(" ")[0]
    if kind == PIPE:
        near = network.lines.contacts(place, _MOVED_KM)
        km[near.line] = near.km
    elif len(network.facilities):
        sites = compat.coordinates(network.facilities["geometry"].tolist())[0]
        km[pipes:] = geodesy.distance_km(np.repeat(place, len(sites), axis=0), sites)
    is_there = is_of_kind & (km <= _SAME_KM)
    candidates = has_id if kind in network.own_ids else has_id & is_there if (has_id & is_there).any() else is_there
    if not candidates.any():
        monitor.warn(
            f'"{loss}" is no longer in the network, so nothing is lost for it. If it has moved, choose it again.'
        )
    nearest = km[candidates].min(initial=np.inf)
    found = candidates & (km <= nearest + _SAME_KM)
    if found.sum() > 1 and not (found & has_id).any():
        raise InputError(f'"{loss}" could be any of {found.sum()} at that place. Choose it again, or add a field "id".')
    return found


def _crossing(network: Network, pair: list[str], future: bool) -> BoolArray:
    sites, zones = network.facilities, network.zones(future)
    starts = np.r_[zones[network.tail], np.where(sites["kind"] == "supply", sites["country"].to_numpy(str), "")]
    ends = np.r_[zones[network.head], zones[network.facility_nodes]]
    if not (crosses := np.isin(starts, pair) & np.isin(ends, pair) & (starts != ends)).any():
        raise InputError(f"LOST_BORDERS: nothing crosses between {listing(pair)}. See the layer of borders.")
    return crosses


def unbuilt(network: Network, scenario: Scenario, monitor: Monitor) -> tuple[BoolArray, BoolArray]:
    """The planned links and facilities that a scenario of chosen projects leaves out."""
    links, sites = project_names(network)
    left = np.r_[links != "", sites != ""] & bool(scenario.build)
    for text in scenario.build:
        left &= ~_called(text, [*links, *sites], len(links), monitor, "BUILD")
    return left[: len(links)], left[len(links) :]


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
