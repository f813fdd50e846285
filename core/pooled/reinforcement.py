"""The minimum added capacity times length that serves all the demand that can be served.

"Free gas" is gas under no embargo. An "ample" capacity is one that no flow can fill.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import FloatArray, sum_by
from ..common.errors import ConvergenceError
from .grid import Assets, Grid
from .max_flow import Edges, most_delivered
from .transport import Arcs, cheapest, joined, supply_arcs


def minimum_additions(grid: Grid, cost: FloatArray) -> FloatArray:
    """Returns the capacity to add to each asset at the minimum cost, in mcm/y, in the directions that it allows.

    `cost` is that of one more mcm/y on each asset. An asset of infinite cost cannot be raised.
    """
    grid = replace(grid, crosses=None)  # who comes first does not change the total
    added: FloatArray = np.zeros(len(cost))
    if grid.at_home:
        added = _additions_for_all_commodities(grid, cost)
    # A country under embargo may place its gas otherwise than was planned for it, and so leave protected demand short.
    return added + _additions_for_free_gas(with_additions(grid, added), cost)


def with_additions(grid: Grid, added: FloatArray) -> Grid:
    """Returns the grid with this capacity added to each asset, in the directions that it allows."""
    edge, forward, backward = grid.assets
    forward = np.where(forward > 0, forward + added, forward)
    backward = np.where(backward > 0, backward + added, backward)
    return replace(grid, assets=Assets(edge, forward, backward))


def _additions_for_free_gas(grid: Grid, cost: FloatArray) -> FloatArray:
    """Returns the mcm/y to add to each asset so that free gas serves the most protected demand, and the most in all.

    This is a minimum-cost flow. The capacity that is there costs nothing, and beside each asset runs an ample arc at
    the cost of raising it. The flow on that arc is the addition.
    """
    assets = grid.assets
    edges = grid.edges
    node_count = len(grid.demand)
    edge_count = len(grid.tail)
    asset_count = len(assets.edge)
    gas = grid.gas - grid.home_delivered
    demand = np.maximum(grid.demand - grid.home_delivered, 0)
    protected = np.maximum(grid.protected - grid.home_delivered, 0)

    # The targets are what could be delivered if every asset that can grow were ample.
    can_grow = np.isfinite(cost)
    forward_growth = np.where(can_grow & (assets.forward > 0), grid.ample, 0.0)
    backward_growth = np.where(can_grow & (assets.backward > 0), grid.ample, 0.0)
    widest = edges._replace(
        forward=edges.forward + sum_by(assets.edge, forward_growth, edge_count),
        backward=edges.backward + sum_by(assets.edge, backward_growth, edge_count),
    )
    maximum_total = most_delivered(widest, gas, demand)
    maximum_protected = most_delivered(widest, gas, protected)

    # Sinks pass what they take to two more nodes, which must get these totals. Which sink gets it is left open.
    nodes = np.arange(node_count)
    protected_collector = np.full(node_count, node_count)
    unprotected_collector = np.full(node_count, node_count + 1)
    intake = np.append(np.zeros(node_count), [maximum_protected, max(maximum_total - maximum_protected, 0)])

    asset_tail = grid.tail[assets.edge]
    asset_head = grid.head[assets.edge]
    growth_cost = np.where(can_grow, cost, 0.0)
    arcs = joined(
        Arcs(asset_tail, asset_head, forward_growth, growth_cost),
        Arcs(asset_head, asset_tail, backward_growth, growth_cost),
        Arcs(grid.tail, grid.head, edges.forward, np.zeros(edge_count)),
        Arcs(grid.head, grid.tail, edges.backward, np.zeros(edge_count)),
        Arcs(nodes, protected_collector, protected, np.zeros(node_count)),
        Arcs(nodes, unprotected_collector, demand - protected, np.zeros(node_count)),
        supply_arcs(np.append(gas, [0, 0])),
    )
    flow = cheapest(arcs, intake)
    added_forward, added_backward, _ = np.split(flow, [asset_count, 2 * asset_count])
    added = np.maximum(added_forward, added_backward)
    return np.where(added > 1e-11 * maximum_total, added, 0.0)


def _additions_for_all_commodities(grid: Grid, cost: FloatArray) -> FloatArray:
    """Returns the additions where gas under embargo shares the pipes, from one linear programme of several commodities.

    Each commodity has a flow along and against each edge, and at each node what it gives to protected demand, what it
    gives to the rest, and what it takes from the sources. The additions to the assets come last.
    """
    can_grow = np.isfinite(cost)
    widest = grid.widened(can_grow)
    maximum_total = widest.most_delivered()
    maximum_protected = replace(widest, demand=grid.protected).most_delivered()
    node_count = len(grid.demand)
    arc_count = 2 * len(grid.tail)
    commodity_bounds = _commodity_bounds(grid, widest.built)
    commodity_count = len(commodity_bounds)
    unit = grid.demand.sum() / 1e5  # the solver's tolerances are absolute, so volumes are scaled

    # Each commodity is conserved at each node: inflow - protected - unprotected + supplied = 0.
    starts = np.r_[grid.tail, grid.head]
    ends = np.r_[grid.head, grid.tail]
    node_columns = sparse.identity(node_count, format="csc")
    inflow = node_columns[:, ends] - node_columns[:, starts]
    identity = sparse.identity(node_count)
    balance = sparse.hstack([inflow, -identity, -identity, identity])
    balances = sparse.block_diag([balance] * commodity_count)
    conservation = sparse.hstack([balances, sparse.csr_matrix((balances.shape[0], len(cost)))])

    # All commodities together keep to the capacity of each arc with its additions, and to the demand of each node.
    limits = np.concatenate([grid.built.forward, grid.built.backward, grid.protected, grid.demand - grid.protected])
    flows_and_deliveries = sparse.eye(len(limits), arc_count + 3 * node_count)
    over_commodities = sparse.hstack([flows_and_deliveries] * commodity_count)
    joint_use = sparse.hstack([over_commodities, -_arcs_raised_by(grid, len(limits))]).tocsr()

    # Sums of those rows are the protected and the total deliveries, which must reach their maxima but for rounding.
    block_sizes = [arc_count, node_count, node_count]
    is_protected = np.repeat([0.0, 1.0, 0.0], block_sizes)
    is_delivered = np.repeat([0.0, 1.0, 1.0], block_sizes)
    totals = sparse.csr_matrix([is_protected, is_delivered]) @ joint_use
    targets = np.array([maximum_protected, maximum_total]) * (1 - 1e-12)

    upper = np.concatenate([*commodity_bounds, np.where(can_grow, grid.ample, 0.0)]) / unit
    solution = linprog(
        np.r_[np.zeros(over_commodities.shape[1]), np.where(can_grow, cost, 0.0)],
        A_ub=sparse.vstack([joint_use, -totals]),
        b_ub=np.r_[limits, -targets] / unit,
        A_eq=conservation,
        b_eq=np.zeros(conservation.shape[0]),
        bounds=np.column_stack([np.zeros(len(upper)), upper]),
        method="highs",
    )
    if not solution.success:
        raise ConvergenceError(
            f"The additions were not found ({solution.message}). Look for capacities that are far off."
        )
    added = solution.x[-len(cost) :] * unit
    return np.where(added > 1e-9 * maximum_total, added, 0.0)


def _commodity_bounds(grid: Grid, widest: Edges) -> list[FloatArray]:
    """Returns the upper bounds on the variables of each country under embargo, and then on those of the free gas."""
    supply = np.minimum(grid.supply, grid.ample)
    unprotected = grid.demand - grid.protected
    bounds = []
    for home in grid.homes:
        inside = home.own_edges(widest)
        own_protected = np.where(home.sinks, grid.protected, 0.0)
        own_unprotected = np.where(home.sinks, unprotected, 0.0)
        own_gas = np.where(home.sources, supply, 0.0)
        bounds.append(np.concatenate([inside.forward, inside.backward, own_protected, own_unprotected, own_gas]))
    free_gas = np.minimum(grid.free_supply, grid.ample)
    bounds.append(np.concatenate([widest.forward, widest.backward, grid.protected, unprotected, free_gas]))
    return bounds


def _arcs_raised_by(grid: Grid, row_count: int) -> sparse.csr_matrix:
    """Returns a matrix with 1 where an addition to an asset (columns) raises an arc (rows).

    The arcs along the edges come first, then those against them. Any further rows are empty.
    """
    edge, forward, backward = grid.assets
    arc = np.r_[edge, edge + len(grid.tail)]
    asset = np.tile(np.arange(len(edge)), 2)
    is_allowed = np.r_[forward, backward] > 0
    return sparse.csr_matrix((is_allowed.astype(float), (arc, asset)), shape=(row_count, len(edge)))
