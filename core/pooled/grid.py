"""Pipes, sources and demand as bare arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from .levels import Shared, share
from .max_flow import Edges, max_flow


class Assets(NamedTuple):
    """What can be lost singly. Each adds its capacity to one edge."""

    edge: IntArray
    forward: FloatArray
    backward: FloatArray


class Home(NamedTuple):
    """A country under embargo, whose gas all passes one node, and is only for its own sinks."""

    gate: int
    sinks: IntArray


@dataclass(frozen=True, repr=False)
class Grid:
    """The network's own nodes and edges come first. After them, each facility has a node and an edge to the network,
    and each pool of gas that several places draw on has a node with edges to those.
    """

    tail: IntArray
    head: IntArray
    length_km: FloatArray
    assets: Assets
    supply: FloatArray
    demand: FloatArray
    protected: FloatArray  # the part of the demand that is served first
    homes: tuple[Home, ...] = ()

    @cached_property
    def ample(self) -> float:
        """More than any flow. Larger capacities are cut to this, so that they cannot drown the demand in rounding."""
        return 2 * float(self.demand.sum())

    @cached_property
    def edges(self) -> Edges:
        edge, *capacities = self.assets
        return Edges(
            self.tail, self.head, *(sum_by(edge, np.minimum(each, self.ample), len(self.tail)) for each in capacities)
        )

    @cached_property
    def at_home(self) -> list[Shared]:
        """What each country under embargo can bring to its own sinks."""
        found = []
        for gate, sinks in self.homes:
            gas, demand = np.zeros((2, len(self.supply)))
            gas[gate], demand[sinks] = min(self.supply[gate], self.ample), self.demand[sinks]
            found.append(share(self.edges, gas, [demand], Monitor()))
        return found

    @cached_property
    def gas(self) -> FloatArray:
        """The supply, with that of a country under embargo held to its own use."""
        gas = np.minimum(self.supply, self.ample)
        for home, own in zip(self.homes, self.at_home):
            gas[home.gate] = own.delivered.sum()
        return gas

    @cached_property
    def tiers(self) -> list[FloatArray]:
        first = [np.sum([own.delivered for own in self.at_home], axis=0)] if self.homes else []
        return [*first, *([self.protected] if self.protected.any() else []), self.demand]

    def reduced(self, shares: FloatArray) -> Grid:
        """With this share of each asset left."""
        edge, forward, backward = self.assets
        return replace(self, assets=Assets(edge, forward * shares, backward * shares))

    def widened(self, can_grow: BoolArray) -> Grid:
        """With no limit on these assets, in the directions that they allow."""
        edge, *ways = self.assets
        return replace(self, assets=Assets(edge, *(np.where(can_grow & (way > 0), self.ample, way) for way in ways)))

    def most_delivered(self) -> float:
        """The total of `solve`, from one maximum flow."""
        flow = max_flow(self.edges, self.gas - self.demand)[0]
        return float(np.clip(self.gas + self.edges.inflow(flow, len(self.gas)), 0, self.demand).sum())

    def solve(self, monitor: Monitor, start: FloatArray | None = None) -> Shared:
        """A flow of a like grid, as `start`, saves time if only the deliveries are wanted."""
        edges = self.edges
        if start is None:
            return share(edges, self.gas, self.tiers, monitor)
        start = np.clip(start, -edges.backward, edges.forward)
        shared = share(edges.residual(start), self.gas + edges.inflow(start, len(self.gas)), self.tiers, monitor)
        return shared._replace(flow=shared.flow + start)
