"""One day of a winter. `Grid.solve` decides the deliveries; this adds what each store withdraws and injects.

A store is a storage site or the tank of a terminal. Its turn is its place in the order of withdrawal. A node's merit is
its place in the merit order: piped gas, then LNG, then stores. Rates are in mcm/y.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.caching import cached_by_content
from ..common.feedback import Monitor
from .embargo import left_by
from .grid import Grid
from .in_turn import Draw, draw_in_turn, offers_in_turn
from .levels import share_by_levels
from .max_flow import Edges
from .merit_order import STORED

_NOISE = 1e-10  # of the demand: smaller volumes are rounding


class Stocks(NamedTuple):
    """The stores and the terminals' tanks on one morning. What each can give is its node's supply in the grid."""

    node: IntArray  # each store's own node of the grid
    inlet: IntArray  # the node of the network from which it is filled
    turn: IntArray  # its place in the order of withdrawal, from 0; stores of one turn share by their rates
    room: FloatArray  # what it can take on this day, as a rate in mcm/y
    is_tank: BoolArray  # else it is a storage site


class Day(NamedTuple):
    """What is supplied and injected on one day, as rates in mcm/y."""

    grid: Grid  # with the order of the stores, and with those under embargo giving only what is needed
    flow: FloatArray  # by edge: a maximum flow of free gas to the demand
    is_short: bool  # whether that leaves anyone short
    given: FloatArray  # what each node of the grid gives of its supply
    injected: FloatArray  # what goes into each store
    domestic_flows: list[FloatArray]  # by edge, for each country under embargo, with what it injects

    def at_both_ends(self, border_edges: BoolArray) -> list[Grid]:
        """Returns the day's grid and, if cooperation can matter, the same with the other choice of it."""
        if not self.is_short or not border_edges.any():
            return [self.grid]
        return [self.grid, self.grid.at_other_end(border_edges)]

    def delivered(self, end: Grid) -> FloatArray:
        """Returns what each node gets on one of the grids of `at_both_ends`."""
        # A flow that serves everyone is the fair one. Only a shortage has to be shared.
        if not self.is_short:
            return end.demand
        return end.solve(Monitor(), start=self.flow if end.crosses is None else None).delivered


def solve_day(grid: Grid, stocks: Stocks, only_if_whole: bool = False) -> Day | None:
    """Returns the supplies and the injections of one day. They are the same whether countries cooperate or not.

    Piped gas is drawn on first, then LNG, then storage sites in their turn, then tanks in theirs. What is to spare is
    injected. Countries hold gas back only behind the minimum cut, where every source gives all it can in any case.

    With `only_if_whole`, a day on which anyone is short returns None.
    """
    grid = replace(grid, merit=_merit_by_turn(grid, stocks), intake=float(stocks.room.sum()))
    grid = _sparing_embargoed_stores(grid, stocks)
    draw, needs_stores = _dispatched(grid, stocks)
    is_short = bool(draw.unmet.sum() > 10 * _noise_in(grid))
    if is_short and only_if_whole:
        return None

    given = draw.given + _given_at_home(grid)
    spare = np.maximum(np.minimum(grid.supply, grid.ample) - given, 0)
    is_withdrawing = given[stocks.node] > _NOISE * grid.ample
    room = np.where(is_withdrawing, 0.0, stocks.room)
    is_free = np.ones(len(spare), dtype=bool)
    for home in grid.homes:
        is_free &= ~home.sources
    free_spare = np.where(is_free, spare, 0.0)
    free_room = np.where(is_free[stocks.node] & ~needs_stores[stocks.inlet], room, 0.0)  # no spare gas gets there
    free = _inject(grid.open_edges.residual(draw.flow), grid, free_spare, stocks.inlet, free_room)
    injected_at_home, taken_at_home, domestic_flows = _inject_at_home(grid, draw.flow + free.flow, spare, stocks, room)
    given = given + free.given + taken_at_home
    return Day(grid, draw.flow, is_short, given, free.injected + injected_at_home, domestic_flows)


class _Injection(NamedTuple):
    """How spare gas gets into stores, in mcm/y."""

    injected: FloatArray  # by store
    given: FloatArray  # by node
    flow: FloatArray  # by edge, beside the flow that serves the demand


def _noise_in(grid: Grid) -> float:
    """Returns the mcm/y up to which a volume is rounding."""
    return _NOISE * grid.ample / 2


def _merit_by_turn(grid: Grid, stocks: Stocks) -> IntArray:
    """Returns the merit of each node, by which a country under embargo draws on its stores in their turn."""
    merit = np.broadcast_to(grid.merit, len(grid.supply)).copy()
    for home in grid.homes:
        is_embargoed = home.sources[stocks.node]
        _, turn_at_home = np.unique(stocks.turn[is_embargoed], return_inverse=True)
        merit[stocks.node[is_embargoed]] = STORED + turn_at_home
    return merit


def _sparing_embargoed_stores(grid: Grid, stocks: Stocks) -> Grid:
    """Returns the grid in which storage under embargo gives only what piped gas and LNG leave unserved.

    A country under embargo uses its own gas before any other, and would otherwise empty its storage while imports are
    to be had. If that leaves anyone short, the sites give all they can.
    """
    is_embargoed = np.zeros(len(stocks.node), dtype=bool)
    for home in grid.homes:
        is_embargoed |= home.sources[stocks.node]
    nodes = stocks.node[is_embargoed]
    if not grid.supply[nodes].any():
        return grid

    demand = grid.demand.sum()
    without_stores = grid.supply.copy()
    without_stores[stocks.node] = 0
    lacking = demand - replace(grid, supply=without_stores).most_delivered()
    one_part = np.zeros(len(nodes), dtype=int)
    supply = grid.supply.copy()
    supply[nodes] = offers_in_turn(one_part, stocks.turn[is_embargoed], supply[nodes], np.array([lacking]))
    if np.array_equal(supply, grid.supply):
        return grid
    sparing = replace(grid, supply=supply)
    is_enough = sparing.most_delivered() >= demand - _NOISE * grid.ample
    return sparing if is_enough else grid


def _dispatched(grid: Grid, stocks: Stocks) -> tuple[Draw, BoolArray]:
    """Returns the maximum flow of free gas from the sources in their order, and the nodes that need the stores."""
    unmet = np.maximum(grid.demand - grid.home_delivered, 0)
    supply = np.minimum(grid.free_supply, grid.ample)
    edges = grid.open_edges
    is_store = np.isin(np.arange(len(supply)), stocks.node)

    # Without what depends on the stores, the first step is the same on all days with the same demand.
    most_needed = np.where(is_store[edges.tail], 0.0, unmet.sum())
    first_edges = edges._replace(
        forward=np.minimum(edges.forward, most_needed), backward=np.minimum(edges.backward, most_needed)
    )
    first_supply = np.where(is_store, 0.0, np.minimum(grid.free_supply, 2 * unmet.sum()))
    first, is_needy = _before_stores(first_edges, first_supply, np.where(is_store, STORED, grid.merit), unmet)

    turn = np.zeros(len(supply), dtype=int)
    turn[stocks.node] = stocks.turn + np.where(stocks.is_tank, len(stocks.turn), 0)
    room = edges.residual(first.flow)
    can_help = is_needy[edges.head] & (is_needy | is_store)[edges.tail]
    room = room._replace(forward=room.forward * can_help, backward=room.backward * can_help)
    second = draw_in_turn(room, np.where(is_store, supply, 0.0), turn, first.unmet, _noise_in(grid))
    return Draw(first.given + second.given, first.flow + second.flow, second.unmet), is_needy


@cached_by_content(maxsize=2)
def _before_stores(edges: Edges, supply: FloatArray, merit: IntArray, demand: FloatArray) -> tuple[Draw, BoolArray]:
    """Returns the draw on piped gas and LNG, and the nodes that could pass more gas on to one that lacks it."""
    noise = _NOISE * demand.sum()
    draw = draw_in_turn(edges, supply, merit, demand, noise)
    return draw, edges.residual(draw.flow).reaching(np.flatnonzero(draw.unmet > noise), len(demand), noise)


def _given_at_home(grid: Grid) -> FloatArray:
    """Returns what each source under embargo gives to its own country."""
    given = np.zeros(len(grid.supply))
    for home, domestic in zip(grid.homes, grid.at_home):
        outflow = -grid.built.inflow(domestic.flow, len(given))
        given += np.where(home.sources, np.maximum(outflow, 0), 0.0)
    return np.minimum(given, grid.supply)


def _inject(edges: Edges, grid: Grid, spare: FloatArray, inlet: IntArray, room: FloatArray) -> _Injection:
    """Returns how the spare gas fills the stores, given the room that is left on the edges.

    No store fills another. If the gas is not enough, the stores get equal shares of their room, as far as pipes allow.
    """
    noise = _noise_in(grid)
    wanted = sum_by(inlet, room, len(spare))
    merit = np.asarray(grid.merit)
    draw = draw_in_turn(edges, np.where(merit < STORED, spare, 0.0), merit, wanted, noise)
    filled: FloatArray = wanted - draw.unmet
    flow = draw.flow
    if min(filled.sum(), draw.unmet.sum()) > noise:
        shares = share_by_levels(edges.residual(flow), filled, [wanted], Monitor())
        filled = shares.delivered
        flow = flow + shares.flow
    return _Injection(room * ratio(filled, wanted, 0.0)[inlet], draw.given, flow)


def _inject_at_home(
    grid: Grid, free_flow: FloatArray, spare: FloatArray, stocks: Stocks, room: FloatArray
) -> tuple[FloatArray, FloatArray, list[FloatArray]]:
    """Injects the spare gas that is under embargo. It comes last, and so takes no room from gas in transit.

    Returns what each store gets, what each node gives for that, and the whole flow of each country's own gas.
    """
    injected = np.zeros(len(room))
    given = np.zeros(len(spare))
    domestic_flows: list[FloatArray] = [domestic.flow for domestic in grid.at_home]
    if not domestic_flows:
        domestic_flows = [np.zeros_like(free_flow)] * len(grid.homes)
    for number, home in enumerate(grid.homes):
        edges = left_by(grid.built, free_flow)
        for other_number, other_flow in enumerate(domestic_flows):
            if other_number != number:
                edges = left_by(edges, other_flow)
        edges = home.own_edges(edges).residual(domestic_flows[number])
        home_spare = np.where(home.sources, spare, 0.0)
        home_room = np.where(home.sources[stocks.node], room, 0.0)
        injection = _inject(edges, grid, home_spare, stocks.inlet, home_room)
        domestic_flows[number] = domestic_flows[number] + injection.flow
        injected += injection.injected
        given += injection.given
    return injected, given, domestic_flows
