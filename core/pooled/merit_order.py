"""Choosing, among the many flows that make the same deliveries, one that an operator would recognise."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, expand, sum_by
from .chains import Chains
from .contraction import Contraction, safe_blocks
from .in_turn import draw_in_turn
from .max_flow import Edges
from .transport import Arcs, cheapest, joined, supply_arcs

# The merit order, in which sources are drawn on.
PIPED = 0  # production and pipeline imports
SHIPPED = 1  # LNG
STORED = 2  # storage sites and the tanks of terminals

_PIECES = 32  # the number of straight pieces that stand for a cost that grows with flow² / capacity
_RESERVE = 1e-6  # of all deliveries: what a source may give beyond its even draw, to make up for rounding
_DRAW_NOISE = 1e-13  # of all deliveries: what the sources may fall short of them
_NOISE = 1e-14  # of all deliveries: a smaller flow is taken for none


class Routes(NamedTuple):
    """What it costs to use each edge."""

    length_km: FloatArray
    evenly: BoolArray  # the edges that are filled in step with each other, whatever the kilometres


def drawn_flow(
    edges: Edges,
    routes: Routes,
    supply: FloatArray,
    merit: IntArray,
    delivered: FloatArray,
    lng_node: int | None = None,
) -> FloatArray:
    """Returns the flow on each edge that makes these deliveries, in their unit and positive from tail to head.

    Sources are used by their merit and evenly, and their gas takes the shortest way. If one node holds all the LNG,
    the terminals that it feeds are used evenly too. Each has a node with no other supply and no demand.
    """
    if not delivered.any():
        return np.zeros(len(edges.tail))
    given = even_draw(edges, supply, merit, delivered)
    if lng_node is None:
        return _shortest_flow(edges, routes, supply, given, delivered)

    # The terminals stand in for the market as sources, and share what the other sources leave to deliver.
    is_cargo = edges.tail == lng_node
    is_market = np.arange(len(supply)) == lng_node
    sendout = sum_by(edges.head[is_cargo], edges.forward[is_cargo], len(supply))
    ashore = edges._replace(forward=np.where(is_cargo, 0.0, edges.forward))
    terminals_last = (sendout > 0).astype(int)
    given = even_draw(ashore, np.where(is_market, 0.0, given) + sendout, terminals_last, delivered)
    flow = _shortest_flow(ashore, routes, np.where(is_market, 0.0, supply) + sendout, given, delivered)
    landed = np.maximum(-edges.inflow(flow, len(supply)), 0)
    return np.where(is_cargo, landed[edges.head], flow)


def _shortest_flow(
    edges: Edges, routes: Routes, supply: FloatArray, given: FloatArray, delivered: FloatArray
) -> FloatArray:
    """Returns the flow on each edge that makes the deliveries at minimum cost. `given` is what each node supplies."""
    # An edge that is filled evenly becomes parallel pieces, each dearer than the last by more than any route is long.
    # That cost is convex, so a minimum-cost flow fills the pieces in order, and kilometres only break ties.
    cost_step = routes.length_km.sum() + 1
    edge, piece = expand(np.where(routes.evenly, _PIECES, 0))
    cost = routes.length_km[edge] + cost_step * (piece + 0.5)

    # The reserve is dearer than a way over the last piece of every such edge, so it is used only where it must be.
    reserve = supply_arcs(np.minimum(supply - given, _RESERVE * delivered.sum()))
    reserve_cost = cost_step * _PIECES * (routes.evenly.sum() + 1)

    must_stay = supply > 0
    must_stay[edges.tail[edge]] = True
    must_stay[edges.head[edge]] = True
    chains = Chains(edges.only(~routes.evenly), routes.length_km[~routes.evenly], delivered, must_stay)
    arcs = joined(
        chains.arcs,
        Arcs(edges.tail[edge], edges.head[edge], edges.forward[edge] / _PIECES, cost),
        Arcs(edges.head[edge], edges.tail[edge], edges.backward[edge] / _PIECES, cost),
        supply_arcs(given),
        reserve._replace(cost=reserve.cost + reserve_cost),
    )
    arc_flow = cheapest(arcs, chains.intake, is_reduced=True)
    in_chains, along, against, _supplied = np.split(arc_flow, np.cumsum([len(chains.arcs.tail), len(edge), len(edge)]))
    flow = sum_by(edge, along - against, len(edges.tail))
    flow[~routes.evenly] = chains.flow(in_chains, _NOISE * delivered.sum())
    return flow


def even_draw(edges: Edges, supply: FloatArray, merit: IntArray, delivered: FloatArray) -> FloatArray:
    """Returns what each node gives of its supply for these deliveries, in their unit.

    One merit is drawn on after another, and its sources give equal shares of their supply as far as pipes allow.
    """
    is_source = supply > 0
    must_stay = is_source[edges.tail] | is_source[edges.head]
    blocks = Contraction(edges.tail, edges.head, safe_blocks(edges, delivered, must_stay))
    finite_supply = np.minimum(supply, 1e9 * delivered.sum())
    block_merit = blocks.summed(np.where(is_source, merit, 0)).astype(int)  # a source is a block of its own
    noise = _DRAW_NOISE * delivered.sum()
    draw = draw_in_turn(blocks.edges(edges), blocks.summed(finite_supply), block_merit, blocks.summed(delivered), noise)
    return draw.given[blocks.block]
