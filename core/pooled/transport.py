"""The cheapest way to carry gas: a minimum-cost flow, as a linear programme for HiGHS."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import FloatArray, IntArray
from ..common.errors import ConvergenceError

_SCALED_TOTAL = 1e5  # volumes are scaled to this, which puts HiGHS's absolute tolerance at 1e-12 of the total
_SCALED_NOISE = 1e-9  # a scaled flow up to this is taken for none
# HiGHS's options, in the order in which they are tried. Presolve can take an exactly full cut for an overfull one.
_FOR_ANY = ({"presolve": True}, {"presolve": False})
_FOR_REDUCED = ({"presolve": False, "simplex_dual_edge_weight_strategy": "devex"}, *_FOR_ANY)  # the quickest


class Arcs(NamedTuple):
    """One-way arcs, of which several may join the same nodes."""

    tail: IntArray  # the node at which each arc starts
    head: IntArray  # the node at which it ends
    capacity: FloatArray  # in the unit of the flows
    cost: FloatArray  # of one unit of flow


def cheapest(arcs: Arcs, intake: FloatArray, is_reduced: bool = False) -> FloatArray:
    """Returns the flow on each arc that leaves each node its intake at the minimum cost, in the unit of `intake`.

    One more node, with the number `len(intake)`, makes up the balance. A problem that `is_reduced` has no dead
    ends and no chains.
    """
    flow = np.zeros(len(arcs.tail))
    usable = np.flatnonzero(arcs.capacity > 0)
    unit = np.abs(intake).sum() / _SCALED_TOTAL
    if unit == 0 or len(usable) == 0:
        return flow

    # The balancing node may give any amount, so its row is dropped.
    balance = node_arc_matrix(arcs.tail[usable], arcs.head[usable], len(intake) + 1)[:-1]
    bounds = np.column_stack([np.zeros(len(usable)), arcs.capacity[usable] / unit])
    for options in _FOR_REDUCED if is_reduced else _FOR_ANY:
        solution = linprog(
            arcs.cost[usable],
            A_eq=balance,
            b_eq=intake / unit,
            bounds=bounds,
            method="highs-ds",
            options=options,
        )
        if solution.success:
            scaled_flow = np.where(solution.x > _SCALED_NOISE, solution.x, 0)
            flow[usable] = np.clip(scaled_flow * unit, 0, arcs.capacity[usable])
            return flow
    raise ConvergenceError(f"The flows were not found ({solution.message}). Look for capacities that are far off.")


def node_arc_matrix(tail: IntArray, head: IntArray, size: int) -> sparse.csr_matrix:
    """Returns the matrix that turns flows on arcs (columns) into the net inflow of each of `size` nodes (rows)."""
    arc_count = len(tail)
    signs = np.repeat([1.0, -1.0], arc_count)
    nodes = np.r_[head, tail]
    arcs = np.tile(np.arange(arc_count), 2)
    return sparse.csr_matrix((signs, (nodes, arcs)), shape=(size, arc_count))


def supply_arcs(gas: FloatArray) -> Arcs:
    """Returns an arc of no cost from the balancing node to each node that has gas, with that gas as its capacity."""
    sources = np.flatnonzero(gas > 0)
    balancing_node = len(gas)
    return Arcs(np.full(len(sources), balancing_node), sources, gas[sources], np.zeros(len(sources)))


def joined(*arcs: Arcs) -> Arcs:
    """Returns these sets of arcs as one, in the order given."""
    return Arcs._make(np.concatenate(columns) for columns in zip(*arcs))
