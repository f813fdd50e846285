"""Pipes, sources and demand as bare arrays. Capacities, flows and volumes are in mcm/y."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from .embargo import DomesticFlow, EmbargoedCountry, left_by, use_at_home
from .levels import FairShares, share_by_levels
from .max_flow import Edges, max_flow
from .merit_order import PIPED, Routes, drawn_flow
from .own_first import Withholding, withheld


class Assets(NamedTuple):
    """The pipes and outlets that can be lost singly. Each adds its capacity to one edge."""

    edge: IntArray  # the edge of the grid that each belongs to
    forward: FloatArray  # capacity from the tail of that edge to its head, in mcm/y
    backward: FloatArray  # capacity from its head to its tail, in mcm/y


class Exporter(NamedTuple):
    """A country that can give more gas in a year than it consumes, as two masks over the nodes of the grid."""

    sources: BoolArray  # its production and its storage sites
    sinks: BoolArray


@dataclass(frozen=True, repr=False)
class Grid:
    """The flow problem of one scenario under pooled supply.

    The network's own nodes and edges come first. After them, each facility has a node and an edge to the network,
    and each pool of gas that several places draw on has a node with edges to those.

    Gas that is under no embargo is called free.
    """

    tail: IntArray  # the node at which each edge starts
    head: IntArray  # the node at which it ends
    length_km: FloatArray  # by edge
    assets: Assets
    supply: FloatArray  # the maximum that each node can give, in mcm/y
    demand: FloatArray  # by node, in mcm/y
    protected: FloatArray  # the part of the demand that is served first, in mcm/y
    homes: tuple[EmbargoedCountry, ...] = ()  # the countries under embargo
    merit: IntArray | int = PIPED  # the place of each node's supply in the merit order
    evenly: BoolArray | bool = False  # the edges that are filled in step with each other
    crosses: BoolArray | None = None  # the edges that leave a country, if each puts its own sinks first
    intake: float = 0.0  # what storage sites may take beyond the demand, in mcm/y
    exporters: tuple[Exporter, ...] = ()  # those under no embargo; each keeps what its own sinks need
    lng_node: int | None = None  # the node that holds all LNG and feeds the terminals, if the market limits that

    @cached_property
    def ample(self) -> float:
        """A capacity that is more than any flow, in mcm/y.

        Larger capacities are cut to this, so that they cannot drown the demand in rounding.
        """
        return 2 * (float(self.demand.sum()) + self.intake)

    @cached_property
    def built(self) -> Edges:
        """The edges, each with the capacity of all its assets."""
        assets = self.assets
        edge_count = len(self.tail)
        forward = sum_by(assets.edge, np.minimum(assets.forward, self.ample), edge_count)
        backward = sum_by(assets.edge, np.minimum(assets.backward, self.ample), edge_count)
        return Edges(self.tail, self.head, forward, backward)

    @cached_property
    def at_home(self) -> list[DomesticFlow]:
        """What each country under embargo brings to its own sinks. It is empty if none has both sinks and gas."""
        if not any(home.sinks.any() and self.supply[home.sources].any() for home in self.homes):
            return []
        supply = np.minimum(self.supply, self.ample)
        return use_at_home(self.built, self._routes, supply, self._merit, self._demand_tiers, self.homes)

    @property
    def edges(self) -> Edges:
        """The room for free gas on each edge, less what non-cooperative countries withhold."""
        return self.withholding.edges

    @cached_property
    def withholding(self) -> Withholding:
        """What countries hold back if they do not cooperate. If they do, that is nothing."""
        if self.crosses is None:
            return Withholding(self.open_edges, None, None)
        unmet_tiers = [np.maximum(tier - self.home_delivered, 0) for tier in self._demand_tiers]
        free_gas = np.minimum(self.free_supply, self.ample)
        return withheld(self.open_edges, self.crosses, free_gas, unmet_tiers)

    @cached_property
    def open_edges(self) -> Edges:
        """The edges, each with its capacity less the flow of gas under embargo, in mcm/y.

        Unlike `edges`, these take no account of what non-cooperative countries withhold.
        """
        room = self.built
        for domestic in self.at_home:
            room = left_by(room, domestic.flow)
        return room

    @cached_property
    def home_delivered(self) -> FloatArray:
        """The gas under embargo that each node gets, in mcm/y."""
        delivered = np.zeros(len(self.demand))
        for domestic in self.at_home:
            delivered = delivered + domestic.delivered
        return delivered

    @cached_property
    def free_supply(self) -> FloatArray:
        """The supply of each node that is under no embargo, in mcm/y."""
        supply = self.supply
        for home in self.homes:
            supply = np.where(home.sources, 0.0, supply)
        return supply

    @cached_property
    def gas(self) -> FloatArray:
        """The gas that each node starts with, in mcm/y.

        Gas under embargo counts at the sinks that it is delivered to. The first of the `tiers` keeps it there.
        """
        return np.minimum(self.free_supply, self.ample) + self.home_delivered

    @cached_property
    def tiers(self) -> list[FloatArray]:
        """The demands by node that are met in turn.

        They are what gas under embargo serves, what net exporters keep of their own, the protected demand, and the
        whole. The first three are left out where the scenario has none.
        """
        tiers = []
        if self.at_home:
            tiers.append(self.home_delivered)
        if self.kept_by_exporters:
            tiers.append(np.sum([kept.delivered for kept in self.kept_by_exporters], axis=0))
        return tiers + self._demand_tiers

    @cached_property
    def kept_by_exporters(self) -> list[FairShares]:
        """What each net exporter's own gas can bring to its own sinks, in the order of `grids_of_exporters`."""
        return [own_grid.solve(Monitor()) for own_grid in self.grids_of_exporters]

    @cached_property
    def grids_of_exporters(self) -> list[Grid]:
        """For each net exporter, the grid with only its sources and sinks.

        There are none if countries do not cooperate, since each then keeps its own gas anyway.
        """
        if self.crosses is not None:
            return []
        return [self.between(exporter.sources, exporter.sinks) for exporter in self.exporters]

    @property
    def _demand_tiers(self) -> list[FloatArray]:
        if self.protected.any():
            return [self.protected, self.demand]
        return [self.demand]

    @property
    def _routes(self) -> Routes:
        return Routes(self.length_km, np.broadcast_to(self.evenly, len(self.tail)))

    @property
    def _merit(self) -> IntArray:
        return np.broadcast_to(self.merit, len(self.supply))

    def alone(self, home: EmbargoedCountry) -> Grid:
        """Returns the grid with only the sources, pipes and sinks of a country under embargo."""
        is_edge_inside = home.passable[self.tail] & home.passable[self.head]
        is_asset_inside = is_edge_inside[self.assets.edge]
        return self.reduced(is_asset_inside.astype(float)).between(home.sources, home.sinks)

    def at_other_end(self, border_edges: BoolArray) -> Grid:
        """Returns the grid in which countries cooperate if here they do not, and the reverse."""
        return replace(self, crosses=border_edges if self.crosses is None else None)

    def between(self, sources: BoolArray, sinks: BoolArray) -> Grid:
        """Returns the grid with only these sources and sinks, and no country that holds gas back."""
        return replace(
            self,
            supply=np.where(sources, self.supply, 0.0),
            demand=np.where(sinks, self.demand, 0.0),
            protected=np.where(sinks, self.protected, 0.0),
            homes=(),
            exporters=(),
            crosses=None,
        )

    def routed(self, shares: FairShares) -> FloatArray:
        """Returns the gas that reaches each sink. It falls short where a sink counts as fully served, by rounding."""
        return np.minimum(shares.delivered, self._available(shares.flow))

    def drawn(self, shares: FairShares) -> FloatArray:
        """Returns the flow of free gas for these deliveries, by edge and in mcm/y: in merit order, by shortest ways."""
        return self.drawn_to(self.routed(shares))

    def drawn_to(self, routed: FloatArray) -> FloatArray:
        """Returns the flow of `drawn`, given the gas that reaches each node."""
        free_delivered = np.maximum(routed - self.home_delivered, 0)
        return drawn_flow(self.edges, self._routes, self.free_supply, self._merit, free_delivered, self.lng_node)

    def giving(self, assets: IntArray, rates: FloatArray) -> Grid:
        """Returns the grid with the storage sites or tanks behind these assets giving these rates, in mcm/y."""
        nodes = self.tail[self.assets.edge[assets]]
        supply = self.supply.copy()
        supply[nodes] = rates
        forward = self.assets.forward.copy()
        forward[assets] = rates
        return replace(self, supply=supply, assets=self.assets._replace(forward=forward))

    def reduced(self, shares: FloatArray) -> Grid:
        """Returns the grid with this share of each asset's capacity left, from 0 to 1."""
        edge, forward, backward = self.assets
        return replace(self, assets=Assets(edge, forward * shares, backward * shares))

    def widened(self, can_grow: BoolArray) -> Grid:
        """Returns the grid with no limit on these assets, in the directions that they allow."""
        edge, forward, backward = self.assets
        forward = np.where(can_grow & (forward > 0), self.ample, forward)
        backward = np.where(can_grow & (backward > 0), self.ample, backward)
        return replace(self, assets=Assets(edge, forward, backward))

    def most_delivered(self) -> float:
        """Returns the total that `solve` would deliver, in mcm/y, from one maximum flow."""
        flow, _ = self.maximum_flow()
        return self.delivered_by(flow)

    def delivered_by(self, flow: FloatArray) -> float:
        """Returns the total that a maximum flow of free gas delivers, with the gas under embargo, in mcm/y."""
        # Where its start took more from a node than it has here, that node is left with less than nothing.
        return float(np.minimum(self._available(flow), self.demand).sum())

    def maximum_flow(self, start: FloatArray | None = None) -> tuple[FloatArray, BoolArray]:
        """Returns a maximum flow of free gas if no country withholds any, and the nodes behind its minimum cut.

        The flow of a similar grid, as `start`, saves time.
        """
        edges = self.open_edges
        flow = edges.within_capacity(start)
        added_flow, is_behind_cut = max_flow(edges.residual(flow), self._available(flow) - self.demand)
        return flow + added_flow, is_behind_cut

    def solve(self, monitor: Monitor, start: FloatArray | None = None) -> FairShares:
        """Returns the fair deliveries to each node, with a flow of free gas that makes them, in mcm/y.

        The flow of a similar grid, as `start`, saves time if only the deliveries are wanted.
        """
        edges = self.edges
        flow = edges.within_capacity(start)
        if self.exporters:
            # What they keep takes several flows to find, and matters only if someone is short.
            added_flow, is_short = max_flow(edges.residual(flow), self._available(flow) - self.demand)
            flow = flow + added_flow
            if not is_short.any():
                return FairShares(self.demand, flow, [np.full(len(self.demand), np.inf)])
        shares = share_by_levels(edges.residual(flow), self._available(flow), self.tiers, monitor)
        return shares._replace(flow=shares.flow + flow)

    def _available(self, flow: FloatArray) -> FloatArray:
        """Returns the gas that this flow of free gas leaves at each node, in mcm/y."""
        return self.gas + self.built.inflow(flow, len(self.gas))
