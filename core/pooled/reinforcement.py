"""The least added capacity times length that serves all the demand that can be served."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import FloatArray, sum_by
from .grid import Assets, Grid
from .max_flow import Edges, most_delivered
from .transport import Arcs, cheapest, joined, supply_arcs


def least_additions(grid: Grid, cost: FloatArray) -> FloatArray:
    """The capacity to add to each asset, in the directions that it allows. One of infinite cost cannot be raised."""
    added, grid = np.zeros(len(cost)), replace(grid, crosses=None)  # who comes first does not change the total
    for home in grid.homes:
        added += _for_free_gas(_raised(grid, added).alone(home), cost)
    return added + _for_free_gas(_raised(grid, added), cost)


def _raised(grid: Grid, added: FloatArray) -> Grid:
    edge, *ways = grid.assets
    return replace(grid, assets=Assets(edge, *(way + added * (way > 0) for way in ways)))


def _for_free_gas(grid: Grid, cost: FloatArray) -> FloatArray:
    """All protected demand that any pipes could serve is served, and the most gas in all."""
    edge, tail, head, size = grid.assets.edge, grid.tail, grid.head, len(grid.demand)
    can_grow = np.isfinite(cost)
    growth = [np.where(can_grow & (way > 0), grid.ample, 0.0) for way in grid.assets[1:]]
    widest = Edges(tail, head, *(room + sum_by(edge, more, len(tail)) for room, more in zip(grid.edges[2:], growth)))
    gas, demand = grid.gas - grid.home_delivered, np.maximum(grid.demand - grid.home_delivered, 0)
    first = np.maximum(grid.protected - grid.home_delivered, 0)
    most, most_first = (most_delivered(widest, gas, wanted) for wanted in (demand, first))
    # Sinks pass what they take to two more nodes, which must get these totals. Who gets it is the sharing's affair.
    every, price, free = np.arange(size), np.where(can_grow, cost, 0.0), np.zeros(len(tail))
    arcs = joined(
        Arcs(tail[edge], head[edge], growth[0], price),
        Arcs(head[edge], tail[edge], growth[1], price),
        Arcs(tail, head, grid.edges.forward, free),
        Arcs(head, tail, grid.edges.backward, free),
        Arcs(every, np.full(size, size), first, np.zeros(size)),
        Arcs(every, np.full(size, size + 1), demand - first, np.zeros(size)),
        supply_arcs(np.append(gas, [0, 0])),
    )
    intake = np.append(np.zeros(size), [most_first, max(most - most_first, 0)])
    added = cheapest(arcs, intake)[: 2 * len(edge)].reshape(2, -1).max(axis=0)
    return np.where(added > 1e-11 * most, added, 0.0)
