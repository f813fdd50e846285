"""The links and facilities that a scenario loses by name."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import Array, BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.columns.headers import squash
from ..inputs.scenarios.losses import GONE, PIPE, STATION, Loss, LostBorder, writable
from ..inputs.scenarios.scenario import Scenario
from ..network.link_names import own_names, source_names
from ..network.model import Network
from .names import name_meant, rejoined

ONLY_PLANNED = "is only planned, so nothing is lost with it. Set BUILD or FUTURE."  # follows a name in a warning
_SAME_PLACE_KM = 0.0003  # places this close together count as one
_SEARCH_KM = 50.0  # how far from a loss's place the distance to pipes is measured, in case they have moved


class LostShares(NamedTuple):
    """The share of its capacity that each row of three layers loses, from 0 to 1."""

    links: FloatArray
    facilities: FloatArray
    stations: FloatArray


def named_losses(network: Network, scenario: Scenario, monitor: Monitor) -> LostShares:
    """Returns what LOST_FACILITIES and LOST_BORDERS take from each asset. A border is lost in both directions."""
    future = scenario.future
    is_built = np.r_[network.links_in(future), network.facilities_in(future), network.stations_in(future)]
    lost: FloatArray = np.zeros(len(is_built))
    if scenario.lost_facilities:
        lost = _lost_by_name(network, scenario.lost_facilities, is_built, monitor)

    first_facility = len(network.links)
    first_station = first_facility + len(network.facilities)
    for border in cast("list[LostBorder]", scenario.lost_borders):
        crosses = _crosses_border(network, list(border.pair), future)
        lost[:first_station] = np.maximum(lost[:first_station], np.where(crosses, border.share, 0.0))
    return LostShares(lost[:first_facility], lost[first_facility:first_station], lost[first_station:])


def without_link_ids(network: Network, scenario: Scenario) -> Scenario:
    """Returns the scenario with its lost links written by pipe and place, which outlasts an edit of the pipelines."""
    if not scenario.lost_links:
        return scenario
    is_lost = network.links["link_id"].isin(scenario.lost_links).to_numpy()
    source_ids = network.links["source_id"][is_lost]
    middles = geodesy.wrapped(network.lines.only(is_lost).middles())
    losses = [str(Loss.at(PIPE, source_id, lon, lat)) for source_id, (lon, lat) in zip(source_ids, middles)]
    return replace(scenario, lost_links=(), lost_facilities=(*scenario.lost_facilities, *losses))


def _lost_by_name(network: Network, texts: Sequence[str], is_built: BoolArray, monitor: Monitor) -> FloatArray:
    """The share of its capacity that each asset loses to the items of LOST_FACILITIES."""
    assets = _assets(network)
    names = set(assets["name"].tolist())
    lost = np.zeros(len(assets))
    for text in rejoined(texts, names, lambda text: Loss.of(text).what):
        # A whole name is never parsed, even if it ends in something like "by 50%".
        loss = Loss(text) if text in names else Loss.of(text)
        is_meant = _assets_meant(network, assets, loss, monitor)
        if is_meant.any() and not is_built[is_meant].any():
            monitor.warn(f'"{loss.what}" {ONLY_PLANNED}')
        lost = np.maximum(lost, np.where(is_meant, loss.share, 0.0))
    return lost


def _assets(network: Network) -> pd.DataFrame:
    """A row for each link, then for each facility, then for each station.

    `name` is never one that was made up from towns, so that those change nothing of what a text means.
    """
    layers = [network.links.assign(kind=PIPE, name=own_names(network.links)), network.facilities]
    if network.stations is not None:
        layers.append(network.stations.assign(kind=STATION))
    columns = {
        column: np.concatenate([layer[column].to_numpy(object) for layer in layers])
        for column in ("kind", "source_id", "name", "status", "geometry")
    }
    other_names = columns["name"][len(network.links) :]
    columns["shown_name"] = np.r_[network.links["name"].to_numpy(object), other_names]
    columns["source_name"] = np.r_[source_names(network.links), other_names]
    return pd.DataFrame(columns, dtype=object)


def _assets_meant(network: Network, assets: pd.DataFrame, loss: Loss, monitor: Monitor) -> BoolArray:
    """Whether a loss names each asset. A name wins over a row number, but not over an id that the user gave."""
    kinds = assets["kind"].to_numpy()
    ids = assets["source_id"].to_numpy()
    kind, _, source_id = loss.what.partition(" ")
    has_kind_and_id = (kinds == kind) & _are_written_as(ids, source_id)
    if loss.place:
        return _assets_at_place(network, assets, loss, has_kind_and_id, monitor)

    has_name = _have_name(assets, loss.what)
    has_id = np.asarray(ids == loss.what)
    if has_name.any():
        has_only_users_id = has_id & ~has_name & np.isin(kinds, list(network.own_ids))
        if has_only_users_id.any() and not (has_id & has_name).any():
            raise InputError(
                f'LOST_FACILITIES: "{loss.what}" is the name of {_kinds_and_ids(assets[has_name])}, and the id of '
                f"{_kinds_and_ids(assets[has_only_users_id])}. Write the one that you mean."
            )
        return _assets_called(network, assets, loss.what, monitor)
    if has_kind_and_id.any():
        return has_kind_and_id
    if has_id.any():
        kinds_with_id = sorted(set(kinds[has_id]))
        if len(kinds_with_id) > 1:
            choices = " or ".join(f'"{kind} {loss.what}"' for kind in kinds_with_id)
            raise InputError(f'LOST_FACILITIES: "{loss.what}" is an id in several layers. Write {choices}.')
        return has_id
    return _assets_called(network, assets, loss.what, monitor)


def _assets_called(network: Network, assets: pd.DataFrame, text: str, monitor: Monitor) -> BoolArray:
    """Whether each asset has the name that a text means, wholly or in part."""
    names = {*assets["name"].tolist(), *assets["source_name"].tolist()}
    try:
        name = name_meant(text, names, "LOST_FACILITIES", monitor, partial(_without_facility_pipes, network))
    except InputError:
        is_called_so = _called_after_towns(assets, text, monitor)
        if not is_called_so.any():
            raise
        return is_called_so
    has_name = _have_name(assets, name)
    called = assets[has_name]
    if called["kind"].nunique() > 1:
        monitor.warn(
            f'"{name}" is the name of {_kinds_and_ids(called)}, and all are lost. To lose one, write it like that.'
        )
    return has_name


def _have_name(assets: pd.DataFrame, name: str) -> BoolArray:
    """Whether each asset has this name, or had it in the input."""
    return np.asarray((assets["name"].to_numpy() == name) | (assets["source_name"].to_numpy() == name))


def _called_after_towns(assets: pd.DataFrame, text: str, monitor: Monitor) -> BoolArray:
    """Whether each asset's name was made up from towns, and is this text but for case and punctuation."""
    is_made_up = assets["shown_name"] != assets["name"]
    key = squash(text)
    fitting = [name for name in set(assets["shown_name"][is_made_up]) if squash(name) == key]
    is_called_so = np.asarray(is_made_up & assets["shown_name"].isin(fitting), dtype=bool)
    pipes = assets[is_called_so].drop_duplicates("source_id")
    if len(pipes) > 1:
        monitor.warn(
            f'"{text}" is what {count(len(pipes), "pipe")} are called, and all are lost: {_kinds_and_ids(pipes)}. '
            "To lose one, write it like that."
        )
    return is_called_so


def _kinds_and_ids(assets: pd.DataFrame) -> str:
    """Lists assets as a user can write them: '"pipe 3" and "lng 1"'."""
    texts = [f'"{kind} {writable(source_id)}"' for kind, source_id in zip(assets["kind"], assets["source_id"])]
    return listing(dict.fromkeys(texts), 4)


def _without_facility_pipes(network: Network, names: list[str]) -> list[str]:
    """Drops the names of the pipes that end at a facility with one of these names.

    A pipe is often called after the facility at which it ends. A part of that name means the facility.
    """
    nodes = network.facility_nodes[network.facilities["name"].isin(names)]
    ends_there = np.isin(network.tail, nodes) | np.isin(network.head, nodes)
    pipe_names = set(own_names(network.links[ends_there])) - set(network.facilities["name"])
    return [name for name in names if name not in pipe_names]


def _assets_at_place(
    network: Network, assets: pd.DataFrame, loss: Loss, has_id: BoolArray, monitor: Monitor
) -> BoolArray:
    """Whether each asset is meant by a loss that states a place.

    The asset is found by the user's own id or by its name, and else by its place. Row numbers shift, so they only
    tell apart assets at the same place. Of several candidates, the nearest are meant.
    """
    kind, _, id_or_name = loss.what.partition(" ")
    km = _km_to_assets(network, assets, kind, np.array([loss.place]))
    is_of_kind = (assets["kind"] == kind).to_numpy(bool)
    is_at_place = is_of_kind & (km <= _SAME_PLACE_KM)
    has_name = is_of_kind & _are_written_as(assets["name"].to_numpy(), id_or_name)
    has_name |= is_of_kind & _are_written_as(assets["source_name"].to_numpy(), id_or_name)

    by_place_alone = False
    if kind in network.own_ids:
        candidates = has_id
    elif has_name.any():
        candidates = has_name
    elif (has_id & is_at_place).any():
        candidates = has_id & is_at_place
    else:
        candidates = is_at_place
        by_place_alone = True
    if not candidates.any():
        monitor.warn(f'"{loss}" {GONE}, so nothing is lost for it. If it has moved, choose it again.')
        return np.zeros(len(assets), dtype=bool)

    is_nearest = candidates & (km <= km[candidates].min() + _SAME_PLACE_KM)
    if by_place_alone and assets["source_id"][is_nearest].nunique() > 1:
        raise InputError(
            f'"{loss}" could be any of {is_nearest.sum()} at that place. Choose it again, or add a field "id".'
        )
    if not loss.is_whole:
        return np.asarray(is_nearest)
    # All links of the pipe are meant. Its id is not enough: a planned pipe may have that row number in its own layer.
    matches = [assets[column].isin(assets[column][is_nearest]) for column in ("source_id", "name", "status")]
    return np.asarray(is_of_kind & np.all(matches, axis=0))


def _km_to_assets(network: Network, assets: pd.DataFrame, kind: str, place: FloatArray) -> FloatArray:
    """The distance from a place to each link nearby if `kind` is a pipe, else to each point. The rest are infinite."""
    km = np.full(len(assets), np.inf)
    link_count = len(network.links)
    if kind == PIPE:
        near = network.lines.contacts(place, _SEARCH_KM)
        km[near.line] = near.km
    elif len(assets) > link_count:
        points, _ = compat.coordinates(assets["geometry"][link_count:].tolist())
        km[link_count:] = geodesy.distance_km(np.repeat(place, len(points), axis=0), points)
    return km


def _are_written_as(names: Array, text: str) -> BoolArray:
    """Whether each name or id is this text. In a loss, a comma may stand for a semicolon."""
    if "," in text:
        return np.array([writable(name) == text for name in names], dtype=bool)
    return np.asarray(names == text)


def _crosses_border(network: Network, pair: list[str], future: bool) -> BoolArray:
    """Whether each link, and then each facility, leads from one of two zones into the other."""
    facilities = network.facilities
    zones = network.zones(future)
    facility_origins = np.where(facilities["kind"] == "supply", facilities["country"].to_numpy(str), "")
    starts = np.r_[zones[network.tail], facility_origins]
    ends = np.r_[zones[network.head], zones[network.facility_nodes]]
    crosses = np.isin(starts, pair) & np.isin(ends, pair) & (starts != ends)
    if not crosses.any():
        raise InputError(f"LOST_BORDERS: nothing crosses between {listing(pair)}. See the layer of borders.")
    return crosses
