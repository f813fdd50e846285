"""The least added capacity times length that serves all the demand that can be served."""

from __future__ import annotations

import numpy as np

from ..common.arrays import FloatArray
from .grid import Grid
from .transport import Arcs, cheapest, joined, supply_arcs


def least_additions(grid: Grid, cost: FloatArray) -> FloatArray:
    """The capacity to add to each asset, in the directions that it allows. One of infinite cost cannot be raised."""
    edge, forward, backward = grid.assets
    can_grow = np.isfinite(cost)
    growth = [np.where(can_grow & (each > 0), grid.ample, 0.0) for each in (forward, backward)]
    widest, size = grid.widened(can_grow), len(grid.demand)
    most = widest.most_delivered()

    # Sinks pass what they take to one more node, which must get the total. Who gets it is the sharing rule's affair.
    tail, head, free = grid.tail, grid.head, np.zeros(len(grid.tail))
    sinks, price = np.flatnonzero(grid.demand > 0), np.where(can_grow, cost, 0.0)
    arcs = joined(
        Arcs(tail[edge], head[edge], growth[0], price),
        Arcs(head[edge], tail[edge], growth[1], price),
        Arcs(tail, head, grid.edges.forward, free),
        Arcs(head, tail, grid.edges.backward, free),
        Arcs(sinks, np.full(len(sinks), size), grid.demand[sinks], np.zeros(len(sinks))),
        supply_arcs(np.append(widest.gas, 0)),
    )
    added = cheapest(arcs, np.append(np.zeros(size), most))[: 2 * len(edge)].reshape(2, -1).max(axis=0)
    return np.where(added > 1e-11 * most, added, 0.0)
