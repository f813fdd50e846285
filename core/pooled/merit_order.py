"""Of the many flows that make the same deliveries, one that an operator would recognise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, expand, sum_by
from ..common.feedback import Monitor
from .levels import share
from .max_flow import Edges
from .transport import Arcs, cheapest, joined, supply_arcs

PIPED, SHIPPED, STORED = range(3)  # the order in which sources are drawn on
_PIECES = 32  # straight ones, for a cost that grows with flow² / capacity


class Routes(NamedTuple):
    """What each edge costs."""

    length_km: FloatArray
    evenly: BoolArray  # those that are filled in step with each other, whatever the kilometres


def drawn_flow(edges: Edges, routes: Routes, supply: FloatArray, merit: IntArray, delivered: FloatArray) -> FloatArray:
    """The flow on each edge. Sources are used by their merit and evenly, and their gas takes the shortest way."""
    if not delivered.any():
        return np.zeros(len(edges.tail))
    given = even_draw(edges, supply, merit, delivered)
    step = routes.length_km.sum() + 1  # dearer than any route
    edge, piece = expand(np.where(routes.evenly, _PIECES, 1))
    part = np.where(routes.evenly, 1 / _PIECES, 1)[edge]
    cost = routes.length_km[edge] + routes.evenly[edge] * step * (piece + 0.5)
    rounding = supply_arcs(np.minimum(supply - given, 1e-6 * delivered.sum()))
    arcs = joined(
        Arcs(edges.tail[edge], edges.head[edge], edges.forward[edge] * part, cost),
        Arcs(edges.head[edge], edges.tail[edge], edges.backward[edge] * part, cost),
        supply_arcs(given),
        rounding._replace(cost=rounding.cost + step * _PIECES * (routes.evenly.sum() + 1)),
    )
    along, against = cheapest(arcs, delivered)[: 2 * len(edge)].reshape(2, -1)
    return sum_by(edge, along - against, len(edges.tail))


def even_draw(edges: Edges, supply: FloatArray, merit: IntArray, delivered: FloatArray) -> FloatArray:
    """What each source gives. This is fair sharing run backwards: the sinks share their demand among the sources."""
    backwards = edges._replace(forward=edges.backward, backward=edges.forward)
    supply = np.minimum(supply, 1e9 * delivered.sum())
    tiers = [supply * (merit <= rank) for rank in np.unique(merit[supply > 0])]
    return share(backwards, delivered, tiers, Monitor()).delivered
