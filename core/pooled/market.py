"""The prices at which a market for gas clears, as multiples of the baseline's. Volumes are in mcm/y.

At the price p, a sink that wanted D wants D * p^-e. So all sinks at one price get the same share of their demand, and
the market is the fair sharing of `levels.py` with that share for the level: each part of the network takes the one
level at which it clears, and a minimum cut splits it where it cannot. The rest of the world is one more sink, at the
node that holds the LNG.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, ratio
from ..common.feedback import Monitor
from .grid import Grid
from .lumping import fair_levels

PRICE_CAP = 20.0  # what is still wanted at this price and cannot be had is cut off
_NO_RISE = 1 - 1e-7  # a level above this is 1 but for rounding


class LngSupply(NamedTuple):
    """The LNG that can be had at each price."""

    usual: float  # what comes at the baseline's price
    world: float  # what the rest of the world uses at that price, and gives up a part of as it rises
    limit: float  # the most that may be landed, or infinity

    def at(self, level: float) -> float:
        """Returns the LNG on offer when the rest of the world keeps this share of its demand."""
        return min(self.usual + self.world * (1 - level), self.limit)


class Clearing(NamedTuple):
    """A market that has cleared. The arrays are by node of the grid."""

    share_wanted: FloatArray  # what a sink still wants at its price, as a share from 0 to 1
    price: FloatArray  # that a sink pays
    level: FloatArray  # the share wanted at the node's price of gas under no embargo, even if it has no sink
    domestic_levels: list[FloatArray]  # the same for the gas of each country under embargo
    refilled: FloatArray  # what goes into storage
    lng: float  # on offer at the price of LNG


@dataclass(frozen=True, repr=False)
class Market:
    """A scenario's grid, whose demand is what is wanted at the baseline's price. One node holds all its LNG."""

    grid: Grid
    refill: FloatArray  # by node: gas for storage, which is wanted at any price below the cap
    lng: LngSupply

    def clear(self, elasticity: float, monitor: Monitor) -> Clearing:
        """Returns the prices at which this market clears, and what is wanted at those."""
        demand = self.grid.demand
        level_at_cap = PRICE_CAP**-elasticity
        lng_at_cap = self.lng.at(level_at_cap)
        refilled = self._refilled(level_at_cap, monitor)
        # A country under embargo refills its storage with its own gas, and shares the rest.
        grid = replace(self._with_lng(lng_at_cap), demand=demand + refilled, protected=refilled)

        is_world = self._is_lng_node
        gas = np.where(is_world, self.lng.world + self.lng.at(1.0), grid.gas)
        kept_abroad = np.where(is_world, gas - lng_at_cap, 0.0)
        kept_at_home = np.maximum(grid.home_delivered - refilled, 0)
        tiers = [kept_abroad + kept_at_home, demand + np.where(is_world, self.lng.world, 0.0)]
        delivered, level = fair_levels(grid.edges, gas - refilled, tiers, monitor)

        share_wanted = _within_cap(ratio(delivered, demand, 1.0), level_at_cap)
        level = _within_cap(level, level_at_cap)
        # The gas of a country under embargo is never dearer there than what it can import.
        alone = [grid.alone(home).solve(monitor).final_level for home in grid.homes if grid.at_home]
        domestic_levels = [np.maximum(_within_cap(each, level_at_cap), level) for each in alone]
        lng = self.lng.at(1.0 if grid.lng_node is None else float(level[grid.lng_node]))
        return Clearing(share_wanted, price_at(share_wanted, elasticity), level, domestic_levels, refilled, lng)

    def _refilled(self, level_at_cap: float, monitor: Monitor) -> FloatArray:
        """Returns the mcm/y that each node gets for storage, after the demand that remains at the price cap."""
        if not self.refill.any():
            return self.refill
        at_cap = self.grid.demand * level_at_cap
        grid = self._with_lng(self.lng.at(level_at_cap))
        grid = replace(grid, demand=at_cap + self.refill, protected=at_cap, exporters=())
        return np.clip(grid.solve(monitor).delivered - at_cap, 0, self.refill)

    def grid_at(self, clearing: Clearing) -> Grid:
        """Returns the grid with the demand and the LNG of these prices. Whoever it leaves short is cut off.

        Every cut between two prices is exactly full, so in any flow of this grid gas runs from the cheaper side to the
        dearer.
        """
        return replace(
            self._with_lng(clearing.lng),
            demand=self.grid.demand * clearing.share_wanted + clearing.refilled,
            protected=self.grid.protected * clearing.share_wanted,
        )

    def _with_lng(self, volume: float) -> Grid:
        return replace(self.grid, supply=np.where(self._is_lng_node, volume, self.grid.supply))

    @property
    def _is_lng_node(self) -> BoolArray:
        """Whether each node is the one that holds the LNG. With no terminal, none is."""
        is_lng_node = np.zeros(len(self.grid.demand), dtype=bool)
        if self.grid.lng_node is not None:
            is_lng_node[self.grid.lng_node] = True
        return is_lng_node


def price_at(level: FloatArray, elasticity: float) -> FloatArray:
    """Returns the price at which this share of the demand is still wanted."""
    return np.minimum(level ** (-1 / elasticity), PRICE_CAP)


def _within_cap(level: FloatArray, level_at_cap: float) -> FloatArray:
    return np.where(level > _NO_RISE, 1.0, np.maximum(level, level_at_cap))
