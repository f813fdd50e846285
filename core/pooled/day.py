"""One day of a winter. `Grid.solve` decides the deliveries; this adds what each store withdraws and injects.

A store is a storage site or the tank of a terminal. Its turn is its place in the order of withdrawal. A node's merit is
its place in the merit order: piped gas, then LNG, then stores. Rates are in mcm/y.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .embargo import left_by
from .grid import Grid
from .max_flow import Edges, max_flow
from .merit_order import PIPED, SHIPPED, STORED

_NOISE = 1e-10  # of the demand: smaller volumes are rounding
_ROUNDS = 3  # of withdrawal: in the last, all stores that can still help are drawn on at once


class Stocks(NamedTuple):
    """The stores and the terminals' tanks on one morning. What each can give is its node's supply in the grid."""

    node: IntArray  # each store's own node of the grid
    inlet: IntArray  # the node of the network from which it is filled
    turn: IntArray  # its place in the order of withdrawal, from 0; stores of one turn share by their rates
    room: FloatArray  # what it can take on this day, as a rate in mcm/y
    is_tank: BoolArray  # else it is a storage site


class Day(NamedTuple):
    """What is delivered, supplied and injected on one day, as rates in mcm/y."""

    delivered: FloatArray  # what each node of the grid gets
    given: FloatArray  # what each node of the grid gives of its supply
    injected: FloatArray  # what goes into each store


def solve_day(grid: Grid, stocks: Stocks, only_if_whole: bool = False) -> Day | None:
    """Returns the deliveries, the supplies and the injections of one day.

    Piped gas is drawn on first, then LNG, then storage sites in their turn, then tanks in theirs. What is to spare is
    injected.

    With `only_if_whole`, a day on which anyone is short returns None.
    """
    grid = replace(grid, merit=_merit_by_turn(grid, stocks), intake=float(stocks.room.sum()))
    grid = _sparing_embargoed_stores(grid, stocks)
    dispatch = _dispatched(grid, grid.open_edges, stocks)
    delivered = grid.demand
    # A flow that serves everyone is the fair one. Only a shortage has to be shared.
    if dispatch.is_short:
        if only_if_whole:
            return None
        if grid.crosses is not None:
            dispatch = _dispatched(grid, grid.edges, stocks)
        shares = grid.solve(Monitor(), start=dispatch.flow)
        delivered = shares.delivered
        dispatch.flow = shares.flow

    given = dispatch.given + _given_at_home(grid)
    spare = np.maximum(np.minimum(grid.supply, grid.ample) - given, 0)
    is_withdrawing = given[stocks.node] > _NOISE * grid.ample
    room = np.where(is_withdrawing, 0.0, stocks.room)
    is_free = np.ones(len(spare), dtype=bool)
    for home in grid.homes:
        is_free &= ~home.sources
    free_spare = np.where(is_free, spare, 0.0)
    free_room = np.where(is_free[stocks.node], room, 0.0)
    injected, taken = _inject(dispatch, grid, free_spare, stocks.inlet, free_room)
    injected_at_home, taken_at_home = _inject_at_home(grid, dispatch.flow, spare, stocks, room)
    return Day(delivered, given + taken + taken_at_home, injected + injected_at_home)


class _Dispatch:
    """A flow that grows step by step, and so never takes back what a better source gave."""

    def __init__(self, edges: Edges, flow: FloatArray, unmet: FloatArray, noise: float) -> None:
        self.edges = edges
        self.flow = flow  # by edge
        self.unmet = unmet  # the demand of each node that is not served yet
        self.noise = noise  # smaller volumes are rounding
        self.given = np.zeros(len(unmet))  # what each node has given so far
        self.is_needy = np.ones(len(unmet), dtype=bool)  # the nodes that could still pass gas on to one that lacks it

    @property
    def is_short(self) -> bool:
        """Whether more demand is unmet than rounding can explain."""
        return bool(self.unmet.sum() > 10 * self.noise)

    def push(self, offer: FloatArray) -> None:
        """Brings as much of each node's offer as it can to the demand that is unmet."""
        if min(offer.sum(), self.unmet.sum()) <= self.noise:
            return
        added_flow, self.is_needy = max_flow(self.edges.residual(self.flow), offer - self.unmet)
        arrived = self.edges.inflow(added_flow, len(offer))
        served = np.clip(offer + arrived, 0, self.unmet)
        self.flow = self.flow + added_flow
        self.unmet = self.unmet - served
        self.given = self.given + np.clip(served - arrived, 0, offer)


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
    supply[nodes] = _offers_in_turn(one_part, stocks.turn[is_embargoed], supply[nodes], np.array([lacking]))
    if np.array_equal(supply, grid.supply):
        return grid
    sparing = replace(grid, supply=supply)
    is_enough = sparing.most_delivered() >= demand - _NOISE * grid.ample
    return sparing if is_enough else grid


def _dispatched(grid: Grid, edges: Edges, stocks: Stocks) -> _Dispatch:
    """Returns the maximum flow of the gas that is under no embargo, from the sources in their order."""
    unmet = np.maximum(grid.demand - grid.home_delivered, 0)
    dispatch = _Dispatch(edges, np.zeros(len(edges.tail)), unmet, _NOISE * grid.ample / 2)
    supply = np.minimum(grid.free_supply, grid.ample)
    for merit in (PIPED, SHIPPED):
        dispatch.push(np.where(grid.merit == merit, supply, 0.0))
    for is_drawn in (~stocks.is_tank, stocks.is_tank):
        nodes = stocks.node[is_drawn]
        _withdraw(dispatch, nodes, stocks.turn[is_drawn], supply[nodes])
    return dispatch


def _withdraw(dispatch: _Dispatch, node: IntArray, turn: IntArray, rate: FloatArray) -> None:
    """Adds withdrawals from these stores to the dispatch, each at no more than its `rate`.

    In each connected part of the network that is short, stores are drawn on in their turn until they cover what it
    lacks. If full pipes hold some of that gas back, later stores follow.
    """
    tail = dispatch.edges.tail
    head = dispatch.edges.head
    size = len(dispatch.unmet)
    for attempt in range(_ROUNDS):
        offer = np.where(dispatch.is_needy[node], np.maximum(rate - dispatch.given[node], 0), 0.0)
        if min(offer.sum(), dispatch.unmet.sum()) <= dispatch.noise:
            break
        if attempt < _ROUNDS - 1:
            is_inside = dispatch.is_needy[tail] & dispatch.is_needy[head]
            part = components(tail[is_inside], head[is_inside], size)
            offer = _offers_in_turn(part[node], turn, offer, sum_by(part, dispatch.unmet, size))
        dispatch.push(sum_by(node, offer, size))


def _offers_in_turn(part: IntArray, turn: IntArray, rate: FloatArray, lacking: FloatArray) -> FloatArray:
    """Returns the mcm/y that each store offers to cover what its `part` of the network is `lacking`.

    Earlier turns go first, and stores of one turn share by their rates.
    """
    # One number sorts them by part, and within that by turn.
    turn_count = turn.max() + 1
    keys, tier = np.unique(part.astype(np.int64) * turn_count + turn, return_inverse=True)
    tier_rate = sum_by(tier, rate, len(keys))
    tier_part = keys // turn_count
    # A running sum of the rates, begun anew in each part, is what the earlier stores of that part give.
    from_earlier = np.cumsum(tier_rate) - tier_rate
    from_earlier -= from_earlier[np.searchsorted(tier_part, tier_part)]
    still_lacking = lacking[tier_part] - from_earlier
    share_drawn = np.clip(ratio(still_lacking, tier_rate, 0.0), 0, 1)
    return rate * share_drawn[tier]


def _given_at_home(grid: Grid) -> FloatArray:
    """Returns what each source under embargo gives to its own country."""
    given = np.zeros(len(grid.supply))
    for home, domestic in zip(grid.homes, grid.at_home):
        outflow = -grid.built.inflow(domestic.flow, len(given))
        given += np.where(home.sources, np.maximum(outflow, 0), 0.0)
    return np.minimum(given, grid.supply)


def _inject(
    dispatch: _Dispatch, grid: Grid, spare: FloatArray, inlet: IntArray, room: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Adds the injection of spare gas to the flow. Returns what each store gets, and what each node gives for that.

    No store fills another, and stores with one inlet share by their room.
    """
    wanted = sum_by(inlet, room, len(spare))
    filling = _Dispatch(dispatch.edges, dispatch.flow, wanted, dispatch.noise)
    for merit in (PIPED, SHIPPED):
        filling.push(np.where(grid.merit == merit, spare, 0.0))
    dispatch.flow = filling.flow
    share_filled = ratio(wanted - filling.unmet, wanted, 0.0)
    return room * share_filled[inlet], filling.given


def _inject_at_home(
    grid: Grid, free_flow: FloatArray, spare: FloatArray, stocks: Stocks, room: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Injects the spare gas that is under embargo. Returns what each store gets, and what each node gives for that.

    It comes last, and so takes no room from gas in transit.
    """
    injected = np.zeros(len(room))
    given = np.zeros(len(spare))
    domestic_flows = [domestic.flow for domestic in grid.at_home]
    if not domestic_flows:
        domestic_flows = [np.zeros(len(free_flow))] * len(grid.homes)
    for number, home in enumerate(grid.homes):
        edges = left_by(grid.built, free_flow)
        for other_number, other_flow in enumerate(domestic_flows):
            if other_number != number:
                edges = left_by(edges, other_flow)
        no_demand = np.zeros(len(spare))
        dispatch = _Dispatch(home.own_edges(edges), domestic_flows[number], no_demand, _NOISE * grid.ample / 2)
        home_spare = np.where(home.sources, spare, 0.0)
        home_room = np.where(home.sources[stocks.node], room, 0.0)
        home_injected, home_given = _inject(dispatch, grid, home_spare, stocks.inlet, home_room)
        domestic_flows[number] = dispatch.flow
        injected = injected + home_injected
        given = given + home_given
    return injected, given
