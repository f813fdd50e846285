"""From a scenario to the bare grid of pooled supply."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import Array, FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.country_codes import LNG
from ..network.junctions import components
from ..pooled.endurance import Storage
from ..pooled.grid import Assets, Grid, Home
from ..pooled.model import PooledModel
from .pooled_demand import pooled_demand
from .pooled_supply import Supply, pooled_supply
from .region import Region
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


def pooled_model(
    region: Region, trade: pd.DataFrame, remains: Remains, pooling: Pooling, monitor: Monitor
) -> PooledModel:
    graph, network = remains.graph, region.network
    demand, supply = pooled_demand(region, trade, pooling), pooled_supply(region, trade, remains, pooling, monitor)
    sources, homes = _sources(region, remains, supply)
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
    watched = np.concatenate([_watched(region, remains, supply, demand.total), np.full(beyond[1], "")])
    grid = storage.drawn_on(grid, pooling.days) if storage else grid
    origins = np.array(sources.origins, dtype=object)
    return PooledModel(graph, grid, origins, len(network.facilities), demand.unplaced, storage, watched)


def _sources(region: Region, remains: Remains, supply: Supply) -> tuple[_Sources, tuple[Home, ...]]:
    network, scenario, left = region.network, remains.scenario, remains.facility_share
    kind, country, nodes = (
        network.facilities["kind"].to_numpy(),
        network.facilities["country"].to_numpy(),
        len(network.nodes),
    )
    own = supply.capacity * left * (kind != "storage")
    outlet = own.copy()
    for pool in supply.pools:
        outlet[pool.facilities] = pool.volume * left[pool.facilities]
    sources = _Sources(nodes)
    for at, node in enumerate(network.facility_nodes):
        sources.add({"lng": LNG, "supply": country[at]}.get(kind[at], "storage"), own[at], [node], outlet[at])
    for pool in supply.pools:
        if not (pool.is_export and pool.origin in remains.stopped):
            anywhere = np.flatnonzero((network.node_countries == pool.country) & network.nodes_in(scenario.future))
            sources.add(
                pool.origin, pool.volume, nodes + pool.facilities if len(pool.facilities) else anywhere, pool.volume
            )
    homes = []
    for code in scenario.embargo:
        held = [node for node, origin in enumerate(sources.origins) if origin == code and sources.supply[node]]
        volumes = np.array([sources.supply[node] for node in held])
        for node in held:
            sources.supply[node] = 0.0
        if held and code in region.sinks:
            homes.append(Home(sources.add(code, volumes.sum(), held, volumes), region.sinks[code]))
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


def _watched(region: Region, remains: Remains, supply: Supply, demand: FloatArray) -> Array:
    """A piece of network with no source even when nothing is lost is a gap in the data. It would make its country
    short from the first day in every scenario, so it counts only if the country has nothing else.
    """
    network, codes = region.network, region.network.node_countries
    built = network.links_in(remains.scenario.future)
    piece = components(network.tail[built], network.head[built], len(demand))
    producing = [*remains.scenario.remove, *(pool.country for pool in supply.pools if not len(pool.facilities))]
    joined = np.isin(piece, np.r_[piece[network.facility_nodes], piece[np.isin(codes, producing)]]) & (demand > 0)
    return np.where(joined | ((demand > 0) & ~np.isin(codes, codes[joined])), codes, "")
