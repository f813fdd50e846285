"""From a scenario to the bare grid of pooled supply.

A pool is a country's production, or its LNG imports, which may enter at any of several places. The merit order is that
in which gas is used: piped, then shipped, then stored.
"""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..balance.demand import Demand
from ..balance.supply import Supply
from ..common.arrays import Array, BoolArray, FloatArray, IntArray
from ..inputs.columns.country_codes import LNG
from ..network.junctions import components
from ..pooled.embargo import EmbargoedCountry
from ..pooled.endurance import Storage
from ..pooled.grid import Assets, Exporter, Grid
from ..pooled.merit_order import PIPED, SHIPPED, STORED
from ..pooled.model import STORAGE, PooledModel
from .disruption import DisruptedNetwork
from .settings import Pooling
from .stores import tank_stocks

_ORIGINS = {"lng": LNG, "storage": STORAGE}  # of the gas of these kinds; that of a supply point is its country
_MERITS = {"supply": PIPED, "lng": SHIPPED, "storage": STORED}  # each kind's place in the merit order


class _Source(NamedTuple):
    """A node that is added to the network's own to hold gas: a facility, a tank, a pool or the market for LNG."""

    origin: str  # of its gas: a country's code, LNG or STORAGE
    owner: str  # the country whose embargo holds its gas
    merit: int  # its place in the merit order
    volume: float  # the gas that it has, in mcm/y


class _Feed(NamedTuple):
    """A one-way edge that leads from a source."""

    tail: int  # the source's node
    head: int  # a node of the network, or another source's
    capacity: float  # mcm/y
    evenly: bool = False  # whether it is filled in step with the other edges that have this set


class _Sources:
    """The nodes and edges that the grid has beyond the network's own.

    The nodes are first each facility, then each tank, then each pool that several places draw on, then the market
    for LNG.
    """

    def __init__(self, disrupted: DisruptedNetwork, supply: Supply, lng_limit: float | None) -> None:
        self.nodes: list[_Source] = []
        self.feeds: list[_Feed] = []
        self.pool_nodes: dict[str, int] = {}  # the node of each country's pool of production
        self.lng_node: int | None = None  # that of the market for LNG, if it limits the terminals
        self._disrupted = disrupted
        self._first_node = disrupted.graph.size
        # What can enter at each facility, in mcm/y. A storage site gets its gas once the crisis's length is known.
        is_storage = (disrupted.network.facilities["kind"] == "storage").to_numpy(bool)
        self._outlets = np.where(is_storage, 0.0, supply.capacity * disrupted.facility_share)

        self._add_facilities(supply)
        self._add_tanks()
        self._add_pools(supply)
        if lng_limit is not None:
            self._add_lng_market(lng_limit)

    def _add(self, source: _Source) -> int:
        """Returns the new source's node in the grid."""
        node = self._first_node + len(self.nodes)
        self.nodes.append(source)
        return node

    def _add_facilities(self, supply: Supply) -> None:
        """Adds a source for each facility, which feeds its node. One that draws on a pool has no gas of its own."""
        network = self._disrupted.network
        in_a_pool = {facility for pool in supply.pools for facility in pool.facilities.tolist()}
        facilities = zip(network.facilities["kind"], network.facilities["country"], network.facility_nodes)
        for facility, (kind, code, fed_node) in enumerate(facilities):
            outlet = self._outlets[facility]
            owner = "" if kind == "lng" else code
            volume = 0.0 if facility in in_a_pool else outlet
            node = self._add(_Source(_ORIGINS.get(kind, code), owner, _MERITS[kind], volume))
            self.feeds.append(_Feed(node, fed_node, outlet))

    def _add_tanks(self) -> None:
        """Adds a source for each tank, which feeds its terminal. It gets its gas once the crisis's length is known."""
        for terminal in np.flatnonzero(tank_stocks(self._disrupted.network)).tolist():
            node = self._add(_Source(LNG, "", STORED, 0.0))
            self.feeds.append(_Feed(node, self._first_node + terminal, 0.0))

    def _add_pools(self, supply: Supply) -> None:
        """Adds a source for each pool. It feeds its facilities and, if it may enter anywhere, its country's nodes."""
        has_capacity = self._disrupted.network.facilities["capacity"].notna().to_numpy()
        for pool in supply.pools:
            if pool.country in self._disrupted.scenario.remove:
                continue
            if pool.origin == LNG:
                node = self._add(_Source(LNG, "", SHIPPED, pool.volume))
            else:
                node = self._add(_Source(pool.origin, pool.country, PIPED, pool.volume))
                self.pool_nodes[pool.country] = node
            for facility in pool.facilities:
                facility_node = self._first_node + facility
                self.feeds.append(_Feed(node, facility_node, self._outlets[facility], evenly=has_capacity[facility]))
            if pool.anywhere:
                for entry_node in _entry_nodes(self._disrupted, pool.country).tolist():
                    self.feeds.append(_Feed(node, entry_node, pool.volume))

    def _add_lng_market(self, lng_limit: float) -> None:
        """If the limit binds, moves all LNG to one new source, which feeds each former one up to its old volume."""
        lng_volumes = {
            self._first_node + position: source.volume
            for position, source in enumerate(self.nodes)
            if source.origin == LNG and source.volume
        }
        is_binding = lng_limit < sum(lng_volumes.values())
        if not is_binding:
            return
        self.nodes = [source._replace(volume=0.0) if source.origin == LNG else source for source in self.nodes]
        self.lng_node = self._add(_Source(LNG, "", SHIPPED, lng_limit))
        for node, volume in lng_volumes.items():
            self.feeds.append(_Feed(self.lng_node, node, volume))


def pooled_model(
    disrupted: DisruptedNetwork,
    demand: Demand,
    supply: Supply,
    pooling: Pooling,
    stores: pd.DataFrame | None,
    net_exporters: Collection[str] = (),
) -> PooledModel:
    """Returns one day of pooled supply as bare arrays: the network's graph, with a node added for each source.

    `stores` are the storage sites, if they take part for the days of `pooling`. `net_exporters` are the codes of the
    countries that keep what they need of their own gas.
    """
    network = disrupted.network
    graph = disrupted.graph
    zones = network.zones(disrupted.scenario.future)
    sources = _Sources(disrupted, supply, lng_market(disrupted, supply, pooling))
    # A row for each node of the grid. The network's own have no gas.
    rows = pd.DataFrame([_Source("", "", PIPED, 0.0), *sources.nodes], dtype=object)
    nodes = rows.loc[rows.index.repeat([graph.size, *[1] * len(sources.nodes)])]

    grid = _grid(disrupted, demand, zones, nodes, sources.feeds)
    exporters = _exporters(disrupted, net_exporters, nodes["owner"].to_numpy(object), grid.demand)
    grid = replace(grid, exporters=exporters, lng_node=sources.lng_node)
    source_owners = nodes["owner"].iloc[graph.size :].to_numpy(str)
    border_edges = _is_between_countries(grid, np.concatenate([zones, source_owners]))
    if pooling.cooperation == "own_first":
        grid = replace(grid, crosses=border_edges)
    storage = None
    if stores is not None:
        storage = _storage(disrupted, stores)
        grid = storage.drawn_on(grid, pooling.days)

    origins = nodes["origin"].to_numpy(object)
    watched = np.concatenate([_watched_countries(disrupted, supply, demand.total), np.full(len(sources.nodes), "")])
    with_tank = np.flatnonzero(tank_stocks(network))
    facility_count = len(network.facilities)
    return PooledModel(
        graph,
        grid,
        origins,
        facility_count,
        demand,
        storage,
        watched,
        with_tank,
        sources.pool_nodes,
        border_edges,
        network.link_lines,
    )


def lng_market(disrupted: DisruptedNetwork, supply: Supply, pooling: Pooling) -> float | None:
    """Returns the maximum LNG that the market gives in this scenario, in mcm/y, or None if only the send-out limits it.

    With no limit stated, the scenario's factor scales the send-out of all terminals.
    """
    factor = disrupted.scenario.lng_factor
    if pooling.lng_limit is not None:
        return factor * pooling.lng_limit
    if factor == 1:
        return None
    is_terminal = (disrupted.network.facilities["kind"] == "lng").to_numpy(bool)
    return factor * float(supply.deliverable()[is_terminal].sum())


def _grid(disrupted: DisruptedNetwork, demand: Demand, zones: Array, nodes: pd.DataFrame, feeds: list[_Feed]) -> Grid:
    """The graph's edges, and after them the feeds. `nodes` has the fields of a `_Source` for every node of the grid."""
    graph = disrupted.graph
    feed_tail, feed_head, feed_capacity, feed_evenly = np.array(feeds, dtype=float).reshape(-1, 4).T
    feed_edges = len(graph.tail) + np.arange(len(feeds))
    zeros = np.zeros(len(feeds))  # a feed has no length, and no capacity backwards

    tail = np.r_[graph.tail, feed_tail.astype(int)]
    head = np.r_[graph.head, feed_head.astype(int)]
    length_km = np.r_[graph.distinct_km, zeros]
    is_border = zones[graph.tail] != zones[graph.head]
    fills_evenly = np.r_[is_border, feed_evenly > 0]
    pipe_edges, pipe_forward, pipe_backward = graph.pipes
    assets = Assets(
        np.concatenate([pipe_edges, feed_edges]),
        np.concatenate([pipe_forward, feed_capacity]),
        np.concatenate([pipe_backward, zeros]),
    )

    source_count = len(nodes) - graph.size
    supply = nodes["volume"].to_numpy(float)
    total_demand = np.pad(demand.total, (0, source_count))
    protected_demand = np.pad(demand.protected, (0, source_count))
    embargoed = _embargoed_countries(disrupted, nodes["owner"].to_numpy(object), total_demand)
    merit = nodes["merit"].to_numpy(int)
    return Grid(tail, head, length_km, assets, supply, total_demand, protected_demand, embargoed, merit, fills_evenly)


def _is_between_countries(grid: Grid, node_owners: Array) -> BoolArray:
    """Whether each edge joins two countries. A node that belongs to none has "" as its owner."""
    tail_owner = node_owners[grid.tail]
    head_owner = node_owners[grid.head]
    return (tail_owner != head_owner) & (tail_owner != "") & (head_owner != "")


def _entry_nodes(disrupted: DisruptedNetwork, code: str) -> IntArray:
    """The nodes of a country at which production with no supply point may enter.

    A node that a planned pipe makes on a cross-border pipe is left out, unless the country has no node today.
    """
    network = disrupted.network
    is_inside = network.node_countries == code
    has_nodes_today = (is_inside & network.nodes_in(future=False)).any()
    is_entry = is_inside
    if has_nodes_today:
        is_entry = is_inside & is_inside[network.span_ends].all(axis=0)
    return np.flatnonzero(is_entry & network.nodes_in(disrupted.scenario.future))


def _embargoed_countries(
    disrupted: DisruptedNetwork, owners: Array, demand: FloatArray
) -> tuple[EmbargoedCountry, ...]:
    """Each country under embargo that owns a source. Its gas may pass its own nodes and the open sea."""
    node_countries = _countries_of_grid_nodes(disrupted, len(owners))
    embargoed = []
    for code in sorted(disrupted.scenario.embargo):
        is_source = owners == code
        if is_source.any():
            is_sink = (node_countries == code) & (demand > 0)
            is_passable = np.isin(node_countries, [code, ""])
            embargoed.append(EmbargoedCountry(is_source, is_sink, is_passable))
    return tuple(embargoed)


def _exporters(
    disrupted: DisruptedNetwork, codes: Collection[str], owners: Array, demand: FloatArray
) -> tuple[Exporter, ...]:
    """Those of the net exporters that still export, and have both sinks of their own and others to feed."""
    node_countries = _countries_of_grid_nodes(disrupted, len(owners))
    consumers = set(node_countries[demand > 0])
    if len(consumers) < 2:
        return ()
    exporting = (consumers & set(codes)) - disrupted.stopped
    return tuple(Exporter(owners == code, node_countries == code) for code in sorted(exporting))


def _countries_of_grid_nodes(disrupted: DisruptedNetwork, node_count: int) -> Array:
    """The country that each node of the grid lies in. The nodes of sources lie in none."""
    source_count = node_count - disrupted.graph.size
    return np.concatenate([disrupted.network.node_countries, np.full(source_count, "")])


def _storage(disrupted: DisruptedNetwork, stores: pd.DataFrame) -> Storage:
    """The storage sites, and then the tanks. A part that is lost takes that part of the rate and of the stock."""
    share_left = disrupted.facility_share
    first_facility_asset = len(disrupted.graph.pipes.edge)
    first_tank_asset = first_facility_asset + len(share_left)

    sites = stores[share_left[stores.index] > 0]
    site_rows = sites.index.to_numpy()
    site_assets = first_facility_asset + site_rows
    site_rates = sites["capacity"].to_numpy(float) * share_left[site_rows]
    site_stocks = (sites["stock"] * sites["fill"]).to_numpy(float) * share_left[site_rows]

    tanks = tank_stocks(disrupted.network)
    with_tank = np.flatnonzero(tanks)
    tank_assets = first_tank_asset + np.arange(len(with_tank))
    tank_rates = np.full(len(with_tank), np.inf)  # only the terminal's send-out limits them
    tank_gas = (tanks * share_left)[with_tank]

    return Storage(np.r_[site_assets, tank_assets], np.r_[site_rates, tank_rates], np.r_[site_stocks, tank_gas])


def _watched_countries(disrupted: DisruptedNetwork, supply: Supply, demand: FloatArray) -> Array:
    """For each node, its country if it counts towards the days that storage covers for that country, else "".

    A piece of network with no source even when nothing is lost is a gap in the data. It would make its country
    short from the first day in every scenario, so it counts only if the country has nothing else.
    """
    network = disrupted.network
    node_countries = network.node_countries
    is_built = network.links_in(disrupted.scenario.future)
    node_piece = components(network.tail[is_built], network.head[is_built], len(demand))
    producers = [pool.country for pool in supply.pools if pool.anywhere and pool.volume]
    fed_pieces = np.r_[node_piece[network.facility_nodes], node_piece[np.isin(node_countries, producers)]]
    is_sink = demand > 0
    is_fed = is_sink & np.isin(node_piece, fed_pieces)
    has_nothing_else = is_sink & ~np.isin(node_countries, node_countries[is_fed])
    return np.where(is_fed | has_nothing_else, node_countries, "")
