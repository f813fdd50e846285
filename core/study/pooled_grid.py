"""From a scenario to the bare grid of pooled supply."""

from __future__ import annotations

import numpy as np

from ..balance.demand import Demand
from ..balance.supply import Supply
from ..common.arrays import Array, FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.country_codes import LNG
from ..network.junctions import components
from ..pooled.endurance import Storage
from ..pooled.grid import Assets, Grid, Home
from ..pooled.model import PooledModel
from .remains import Remains
from .settings import Pooling


class _Sources:
    """The nodes beyond the network's own, and the one-way edges that lead from them."""

    def __init__(self, nodes: int) -> None:
        self.supply, self.origins = [0.0] * nodes, [""] * nodes
        self.edges: list[tuple[int, int, float]] = []

    def add(self, origin: str, volume: float, targets: IntArray | list[int], capacity: FloatArray | float) -> int:
        node = len(self.supply)
        self.supply.append(volume)
        self.origins.append(origin)
        self.edges += [(node, target, most) for target, most in zip(targets, np.broadcast_to(capacity, len(targets)))]
        return node


def pooled_model(remains: Remains, demand: Demand, supply: Supply, pooling: Pooling, monitor: Monitor) -> PooledModel:
    graph, network = remains.graph, remains.network
    sources, homes = _sources(remains, supply, demand.total)
    tail, head, capacity = np.array(sources.edges).reshape(-1, 3).T
    feeds, none = len(graph.tail) + np.arange(len(tail)), np.zeros(len(tail))
    beyond = 0, len(sources.supply) - graph.size
    grid = Grid(
        np.r_[graph.tail, tail.astype(int)],
        np.r_[graph.head, head.astype(int)],
        np.r_[graph.distinct_km, none],
        Assets._make(map(np.concatenate, zip(graph.pipes, (feeds, capacity, none)))),
        np.array(sources.supply),
        np.pad(demand.total, beyond),
        np.pad(demand.protected, beyond),
        homes,
    )
    storage = _storage(remains, pooling, monitor) if pooling.days else None
    watched = np.concatenate([_watched(remains, supply, demand.total), np.full(beyond[1], "")])
    grid = storage.drawn_on(grid, pooling.days) if storage else grid
    origins = np.array(sources.origins, dtype=object)
    return PooledModel(graph, grid, origins, len(network.facilities), demand.unplaced, storage, watched)


def _sources(remains: Remains, supply: Supply, demand: FloatArray) -> tuple[_Sources, tuple[Home, ...]]:
    network, scenario, left = remains.network, remains.scenario, remains.facility_share
    kind, country, nodes = (
        network.facilities["kind"].to_numpy(),
        network.facilities["country"].to_numpy(),
        len(network.nodes),
    )
    outlet = supply.capacity * left * (kind != "storage")
    own = outlet.copy()
    for pool in supply.pools:
        own[pool.facilities] = 0
    sources = _Sources(nodes)
    for at, node in enumerate(network.facility_nodes):
        sources.add({"lng": LNG, "supply": country[at]}.get(kind[at], "storage"), own[at], [node], outlet[at])
    for pool in supply.pools:
        if pool.country not in scenario.remove:
            anywhere = (network.node_countries == pool.country) & network.nodes_in(scenario.future) & pool.anywhere
            sources.add(pool.origin, pool.volume, np.r_[nodes + pool.facilities, np.flatnonzero(anywhere)], pool.volume)
    homes = []
    for code in scenario.embargo:
        held = [node for node, origin in enumerate(sources.origins) if origin == code and sources.supply[node]]
        volumes = np.array([sources.supply[node] for node in held])
        for node in held:
            sources.supply[node] = 0.0
        if held and len(sinks := np.flatnonzero((network.node_countries == code) & (demand > 0))):
            homes.append(Home(sources.add(code, volumes.sum(), held, volumes), sinks))
    return sources, tuple(homes)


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
    """A piece of network with no source even when nothing is lost is a gap in the data. It would make its country
    short from the first day in every scenario, so it counts only if the country has nothing else.
    """
    network, codes = remains.network, remains.network.node_countries
    built = network.links_in(remains.scenario.future)
    piece = components(network.tail[built], network.head[built], len(demand))
    producing = [*remains.scenario.remove, *(pool.country for pool in supply.pools if pool.anywhere and pool.volume)]
    joined = np.isin(piece, np.r_[piece[network.facility_nodes], piece[np.isin(codes, producing)]]) & (demand > 0)
    return np.where(joined | ((demand > 0) & ~np.isin(codes, codes[joined])), codes, "")
