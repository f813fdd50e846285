"""The cheapest way to carry gas, as a linear programme for HiGHS."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import FloatArray, IntArray
from ..common.errors import ConvergenceError

_TOTAL = 1e5  # volumes are scaled to this, which puts HiGHS's absolute tolerance at 1e-12 of the total


class Arcs(NamedTuple):
    tail: IntArray
    head: IntArray
    capacity: FloatArray
    cost: FloatArray


def cheapest(arcs: Arcs, intake: FloatArray) -> FloatArray:
    """The flow on each arc that leaves each node its intake. The last node makes up the balance."""
    flow, live, unit = np.zeros(len(arcs.tail)), np.flatnonzero(arcs.capacity > 0), np.abs(intake).sum() / _TOTAL
    if not (unit and len(live)):
        return flow
    entries = (
        np.repeat([1.0, -1.0], len(live)),
        (np.r_[arcs.head[live], arcs.tail[live]], np.tile(np.arange(len(live)), 2)),
    )
    balance = sparse.csr_matrix(entries, shape=(len(intake) + 1, len(live)))[:-1]
    bounds = np.column_stack([np.zeros(len(live)), arcs.capacity[live] / unit])
    for presolve in (True, False):  # presolve can take an exactly full cut for an overfull one
        found = linprog(
            arcs.cost[live], None, None, balance, intake / unit, bounds, "highs-ds", options={"presolve": presolve}
        )
        if found.success:
            flow[live] = np.clip(np.where(found.x > 1e-9, found.x, 0) * unit, 0, arcs.capacity[live])
            return flow
    raise ConvergenceError(f"The flows were not found ({found.message}). Look for capacities that are far off.")


def supply_arcs(gas: FloatArray) -> Arcs:
    """From the node that makes up the balance to each source."""
    sources = np.flatnonzero(gas > 0)
    return Arcs(np.full(len(sources), len(gas)), sources, gas[sources], np.zeros(len(sources)))


def joined(*arcs: Arcs) -> Arcs:
    return Arcs(*map(np.concatenate, zip(*arcs)))
