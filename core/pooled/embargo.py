"""Gas that may not leave its country is a commodity of its own, which shares the pipes with all the rest.

That rest is called free gas. Volumes are in mcm/y.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.caching import cached_by_content
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from .levels import share_by_levels
from .max_flow import Edges, most_delivered
from .merit_order import Routes, drawn_flow
from .transport import node_arc_matrix

# These two only break ties. They are relative to the worth of one unit of free gas delivered.
_DOMESTIC_BONUS = 1e-3  # for delivering gas under embargo, so that it is used first
_ARC_COST = 1e-7  # for each arc that gas passes, so that it takes no detour


class EmbargoedCountry(NamedTuple):
    """A country under embargo, as three masks over the nodes of the grid."""

    sources: BoolArray  # the nodes whose gas may not leave it
    sinks: BoolArray  # its nodes with demand
    passable: BoolArray  # where its gas may go

    def own_edges(self, edges: Edges) -> Edges:
        """Returns the edges with no capacity on those that this country's gas may not use."""
        is_inside = self.passable[edges.tail] & self.passable[edges.head]
        forward = np.where(is_inside, edges.forward, 0.0)
        backward = np.where(is_inside, edges.backward, 0.0)
        return edges._replace(forward=forward, backward=backward)


class DomesticFlow(NamedTuple):
    """How a country under embargo uses its own gas, in mcm/y."""

    delivered: FloatArray  # by node of the grid
    flow: FloatArray  # by edge, positive from tail to head


class _Allowance(NamedTuple):
    """What a country under embargo is to serve with its own gas, and the capacity that it may use for that."""

    tiers: list[FloatArray]  # demand by node, in order of priority
    edges: Edges


def left_by(edges: Edges, flow: FloatArray) -> Edges:
    """Returns the room that this flow leaves for other gas.

    Unlike in a residual network, sending gas against this flow gains no room, for that would be a swap.
    """
    forward = edges.forward - np.maximum(flow, 0)
    backward = edges.backward - np.maximum(-flow, 0)
    return edges._replace(forward=np.maximum(forward, 0), backward=np.maximum(backward, 0))


def use_at_home(
    edges: Edges,
    routes: Routes,
    supply: FloatArray,
    merit: IntArray,
    tiers: Sequence[FloatArray],
    homes: Sequence[EmbargoedCountry],
) -> list[DomesticFlow]:
    """Returns how each country under embargo uses its own gas, in the order of `homes`.

    Each country serves its own sinks first, unless another way to do so lets more gas be delivered in all. Finding
    that way takes a linear programme, which is solved only if cheap bounds leave it open whether there is one.
    """
    demand = tiers[-1]
    is_embargoed = np.any([home.sources for home in homes], axis=0)
    free_gas = np.where(is_embargoed, 0.0, supply)

    def serve_in_turn(allowances: Sequence[_Allowance]) -> tuple[list[DomesticFlow], Edges]:
        """Returns what each country brings to its sinks, and the room that is left for the free gas."""
        domestic_flows = []
        room = edges
        for home, allowance in zip(homes, allowances):
            allowed = room._replace(
                forward=np.minimum(room.forward, allowance.edges.forward),
                backward=np.minimum(room.backward, allowance.edges.backward),
            )
            own_gas = np.where(home.sources, supply, 0.0)
            domestic = _domestic_flow(home.own_edges(allowed), routes, own_gas, merit, allowance.tiers)
            domestic_flows.append(domestic)
            room = left_by(room, domestic.flow)
        return domestic_flows, room

    def total_delivered(domestic_flows: list[DomesticFlow], room: Edges) -> float:
        """Returns the domestic deliveries, plus the maximum that free gas can add in the room that is left."""
        delivered = np.sum([domestic.delivered for domestic in domestic_flows], axis=0)
        unmet = np.maximum(demand - delivered, 0)
        return float(delivered.sum()) + most_delivered(room, free_gas, unmet)

    unrestricted = [_Allowance([np.where(home.sinks, tier, 0.0) for tier in tiers], edges) for home in homes]
    greedy_flows, room = serve_in_turn(unrestricted)
    if len(homes) == 1 and not _is_in_the_way(greedy_flows[0], edges, free_gas):
        return greedy_flows

    # Each of the four is a bound on all commodities together, so a total that reaches one cannot be bettered.
    greedy_total = total_delivered(greedy_flows, room)
    noise = 1e-8 * demand.sum()
    domestic_total = sum(domestic.delivered.sum() for domestic in greedy_flows)
    with_all_free_gas = domestic_total + free_gas.sum()
    if greedy_total >= min(demand.sum(), with_all_free_gas) - noise:
        return greedy_flows
    without_embargo = most_delivered(edges, supply, demand)
    with_separate_pipes = domestic_total + most_delivered(edges, free_gas, demand)
    if greedy_total >= min(without_embargo, with_separate_pipes) - noise:
        return greedy_flows

    planned_flows, room = serve_in_turn(_joint_allowances(edges, supply, free_gas, demand, homes))
    if total_delivered(planned_flows, room) > greedy_total + noise:
        return planned_flows
    return greedy_flows


def _domestic_flow(
    edges: Edges, routes: Routes, gas: FloatArray, merit: IntArray, tiers: Sequence[FloatArray]
) -> DomesticFlow:
    """Returns what a country's own gas brings to its sinks. For speed, only its part of the grid is solved."""
    is_reached = edges.reached_from(np.flatnonzero(gas), len(gas))
    has_capacity = edges.forward + edges.backward > 0
    usable = np.flatnonzero(has_capacity & is_reached[edges.tail] & is_reached[edges.head])
    nodes = np.flatnonzero(is_reached)
    delivered = np.zeros(len(gas))
    flow = np.zeros(len(edges.tail))
    if len(usable):
        part = edges.only(usable)
        solution = _solve_domestic(
            part._replace(tail=np.searchsorted(nodes, part.tail), head=np.searchsorted(nodes, part.head)),
            Routes(routes.length_km[usable], routes.evenly[usable]),
            gas[nodes],
            merit[nodes],
            [tier[nodes] for tier in tiers],
        )
        delivered[nodes] = solution.delivered
        flow[usable] = solution.flow
    return DomesticFlow(delivered, flow)


@cached_by_content(maxsize=8)  # the days of a month, and most outages, leave a country's problem as it was
def _solve_domestic(
    edges: Edges, routes: Routes, gas: FloatArray, merit: IntArray, tiers: Sequence[FloatArray]
) -> DomesticFlow:
    shares = share_by_levels(edges, gas, tiers, Monitor())
    # A node within rounding of its full demand counts as fully served, so route only the gas that reaches it.
    available = gas + edges.inflow(shares.flow, len(gas))
    routed = np.clip(available, 0, shares.delivered)
    return DomesticFlow(shares.delivered, drawn_flow(edges, routes, gas, merit, routed))


def _is_in_the_way(domestic: DomesticFlow, edges: Edges, free_gas: FloatArray) -> bool:
    """Returns whether free gas can get to any pipe or sink that a country's own gas uses."""
    is_reached = edges.reached_from(np.flatnonzero(free_gas > 0), len(free_gas))
    is_used = domestic.flow != 0
    return bool(is_reached[edges.tail[is_used]].any() or is_reached[edges.head[is_used]].any())


def _joint_allowances(
    edges: Edges, supply: FloatArray, free_gas: FloatArray, demand: FloatArray, homes: Sequence[EmbargoedCountry]
) -> list[_Allowance]:
    """Returns what each country takes at home, and the room that it needs, in the maximum flow of all commodities.

    This is the linear programme of a multi-commodity flow. The commodities are the gas of each country under embargo,
    and then the free gas. The variables of each are its flows along the edges, its flows against them, what it delivers
    at each node, and what it takes from each node's supply.
    """
    node_count = len(demand)
    edge_count = len(edges.tail)
    arc_count = 2 * edge_count
    commodity_count = len(homes) + 1
    unit = demand.sum() / 1e5  # the solver's tolerances are absolute, so volumes are scaled

    upper_bounds = []
    costs = []
    block_sizes = [arc_count, node_count, node_count]
    for home in homes:
        inside = home.own_edges(edges)
        own_demand = np.where(home.sinks, demand, 0.0)
        own_gas = np.where(home.sources, supply, 0.0)
        upper_bounds += [inside.forward, inside.backward, own_demand, own_gas]
        costs.append(np.repeat([_ARC_COST, -(1 + _DOMESTIC_BONUS), 0], block_sizes))
    upper_bounds += [edges.forward, edges.backward, demand, free_gas]
    costs.append(np.repeat([_ARC_COST, -1.0, 0], block_sizes))
    upper = np.concatenate(upper_bounds) / unit

    # Each commodity is conserved at each node: inflow - delivered + supplied = 0.
    inflow = node_arc_matrix(np.r_[edges.tail, edges.head], np.r_[edges.head, edges.tail], node_count)
    balance = sparse.hstack([inflow, -sparse.identity(node_count), sparse.identity(node_count)])

    # All commodities together keep to the capacity of each arc, and to the demand of each node.
    flows_and_deliveries = sparse.eye(arc_count + node_count, arc_count + 2 * node_count)
    joint_limits = np.concatenate([edges.forward, edges.backward, demand])

    solution = linprog(
        np.concatenate(costs),
        A_ub=sparse.hstack([flows_and_deliveries] * commodity_count),
        b_ub=joint_limits / unit,
        A_eq=sparse.block_diag([balance] * commodity_count),
        b_eq=np.zeros(node_count * commodity_count),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs",
    )
    if not solution.success:
        raise ConvergenceError(
            f"The embargo was not solved ({solution.message}). Look for capacities that are far off."
        )

    by_commodity = np.maximum(solution.x, 0).reshape(commodity_count, -1)
    allowances = []
    for variables in by_commodity[:-1] * unit:
        along, against, delivered, _supplied = np.split(variables, np.cumsum([edge_count, edge_count, node_count]))
        delivered = np.minimum(delivered, demand)
        allowances.append(_Allowance([delivered], Edges(edges.tail, edges.head, along, against)))
    return allowances
