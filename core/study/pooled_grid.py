"""From a scenario to the bare grid of pooled supply."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..balance.demand import Demand
from ..balance.supply import Supply
from ..common.arrays import Array, FloatArray
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.country_codes import LNG
from ..network.junctions import components
from ..pooled.embargo import Home
from ..pooled.endurance import Storage
from ..pooled.grid import Assets, Grid
from ..pooled.merit_order import PIPED, SHIPPED, STORED
from ..pooled.model import STORAGE, PooledModel
from .remains import Remains
from .settings import Pooling

_ORIGINS = {"lng": LNG, "storage": STORAGE}
_MERITS = {"supply": PIPED, "lng": SHIPPED, "storage": STORED}


class _Source(NamedTuple):
    """A node beyond the network's own."""

    origin: str
    owner: str  # the country whose embargo holds its gas
    merit: int
    volume: float


class _Feed(NamedTuple):
    """A one-way edge that leads from a source."""

    tail: int
    head: int
    capacity: float
    evenly: bool = False


def pooled_model(remains: Remains, demand: Demand, supply: Supply, pooling: Pooling, monitor: Monitor) -> PooledModel:
    graph, zones = remains.graph, remains.network.zones(remains.scenario.future)
    added, feeds = _sources(remains, supply, lng_market(remains, supply, pooling))
    sources = pd.DataFrame([_Source("", "", PIPED, 0.0)] * graph.size + added)
    tail, head, capacity, evenly = np.array(feeds, dtype=float).reshape(-1, 4).T
    feed_edges, none, beyond = len(graph.tail) + np.arange(len(feeds)), np.zeros(len(feeds)), (0, len(added))
    grid = Grid(
        np.r_[graph.tail, tail.astype(int)],
        np.r_[graph.head, head.astype(int)],
        np.r_[graph.distinct_km, none],
        Assets._make(map(np.concatenate, zip(graph.pipes, (feed_edges, capacity, none)))),
        sources["volume"].to_numpy(float),
        np.pad(demand.total, beyond),
        np.pad(demand.protected, beyond),
        _homes(remains, sources["owner"].to_numpy(object), np.pad(demand.total, beyond)),
        sources["merit"].to_numpy(int),
        np.r_[zones[graph.tail] != zones[graph.head], evenly > 0],
    )
    if pooling.cooperation == "own_first":
        owners = np.concatenate([zones, sources["owner"].to_numpy(str)[graph.size :]])
        is_export = (owners[grid.tail] != owners[grid.head]) & (owners[grid.tail] != "") & (owners[grid.head] != "")
        grid = replace(grid, crosses=is_export)
    storage = _storage(remains, pooling, monitor) if pooling.days else None
    watched = np.concatenate([_watched(remains, supply, demand.total), np.full(len(added), "")])
    grid = storage.drawn_on(grid, pooling.days) if storage else grid
    origins = sources["origin"].to_numpy(object)
    return PooledModel(
        graph, grid, origins, len(remains.network.facilities), demand.unplaced, storage, watched, demand.customers
    )


def lng_market(remains: Remains, supply: Supply, pooling: Pooling) -> float | None:
    """The most LNG in this scenario. With no limit stated, its factor scales the send-out of all terminals."""
    factor, is_terminal = remains.scenario.lng_factor, (remains.network.facilities["kind"] == "lng").to_numpy(bool)
    if pooling.lng_limit is not None:
        return factor * pooling.lng_limit
    return None if factor == 1 else factor * float(supply.deliverable()[is_terminal].sum())


def _sources(remains: Remains, supply: Supply, lng_limit: float | None) -> tuple[list[_Source], list[_Feed]]:
    """First each facility, then each pool that several places draw on, then the market for LNG."""
    network, scenario, first = remains.network, remains.scenario, remains.graph.size
    sites = network.facilities
    outlets = supply.capacity * remains.facility_share * (sites["kind"] != "storage").to_numpy(bool)
    pooled = {at for pool in supply.pools for at in pool.facilities.tolist()}
    sources, feeds = [], []
    for at, (kind, code, node) in enumerate(zip(sites["kind"], sites["country"], network.facility_nodes)):
        owner = "" if kind == "lng" else code
        sources.append(_Source(_ORIGINS.get(kind, code), owner, _MERITS[kind], 0.0 if at in pooled else outlets[at]))
        feeds.append(_Feed(first + at, node, outlets[at]))
    has_capacity = sites["capacity"].notna().to_numpy()
    for pool in supply.pools:
        if pool.country not in scenario.remove:
            node, is_lng = first + len(sources), pool.origin == LNG
            sources.append(
                _Source(pool.origin, "" if is_lng else pool.country, SHIPPED if is_lng else PIPED, pool.volume)
            )
            anywhere = (network.node_countries == pool.country) & network.nodes_in(scenario.future) & pool.anywhere
            feeds += [_Feed(node, first + at, outlets[at], has_capacity[at]) for at in pool.facilities]
            feeds += [_Feed(node, target, pool.volume) for target in np.flatnonzero(anywhere).tolist()]
    landing = [at for at, source in enumerate(sources) if source.origin == LNG and source.volume]
    if lng_limit is not None and lng_limit < sum(sources[at].volume for at in landing):
        feeds += [_Feed(first + len(sources), first + at, sources[at].volume, True) for at in landing]
        sources = [source._replace(volume=0.0) if source.origin == LNG else source for source in sources]
        sources.append(_Source(LNG, "", SHIPPED, lng_limit))
    return sources, feeds


def _homes(remains: Remains, owners: Array, demand: FloatArray) -> tuple[Home, ...]:
    """The gas of a country under embargo may pass its own nodes and the open sea."""
    lies_in = np.concatenate([remains.network.node_countries, np.full(len(owners) - remains.graph.size, "")])
    return tuple(
        Home(owners == code, (lies_in == code) & (demand > 0), np.isin(lies_in, [code, ""]))
        for code in sorted(remains.scenario.embargo)
        if (owners == code).any()
    )


def _storage(remains: Remains, pooling: Pooling, monitor: Monitor) -> Storage:
    sites, left = remains.network.facilities, remains.facility_share
    is_storage = (sites["kind"] == "storage").to_numpy(bool)
    rate, stock = sites["capacity"].to_numpy(float), sites["stock"].to_numpy(float) * pooling.fill
    if not is_storage.any():
        monitor.warn("DAYS is set, but there is no storage site on the network. Give a storage layer.")
    for lacking, text in (
        (np.isnan(stock), "No working gas is given for {}, so nothing is drawn there."),
        (np.isnan(rate) & ~np.isnan(stock), "No withdrawal rate is given for {}, so only the stock limits."),
    ):
        if number := (is_storage & lacking).sum():
            monitor.warn(text.format(count(number, "storage site")))
    at = np.flatnonzero(is_storage & ~np.isnan(stock) & (left > 0))
    return Storage(
        len(remains.graph.pipes.edge) + at,
        np.where(np.isnan(rate), np.inf, rate)[at] * left[at],
        stock[at] * left[at],
    )


def _watched(remains: Remains, supply: Supply, demand: FloatArray) -> Array:
    """The country of each node that counts for the days until that country is short, else "".

    A piece of network with no source even when nothing is lost is a gap in the data. It would make its country
    short from the first day in every scenario, so it counts only if the country has nothing else.
    """
    network, codes = remains.network, remains.network.node_countries
    built = network.links_in(remains.scenario.future)
    piece = components(network.tail[built], network.head[built], len(demand))
    producers = [pool.country for pool in supply.pools if pool.anywhere and pool.volume]
    fed_pieces = np.r_[piece[network.facility_nodes], piece[np.isin(codes, producers)]]
    is_fed = np.isin(piece, fed_pieces) & (demand > 0)
    has_nothing_else = (demand > 0) & ~np.isin(codes, codes[is_fed])
    return np.where(is_fed | has_nothing_else, codes, "")
