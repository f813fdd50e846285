"""The flows in pipes for given injections, and two fits of values to nodes that use the same Laplacian."""

from __future__ import annotations

from typing import Callable, NamedTuple, Union

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.errors import ConvergenceError
from ..network.junctions import components

_MAX_NEWTON_STEPS = 200
_TOLERANCE = 1e-9  # of a pipe's equation, as a share of the range of the squared pressures
_MIN_SLOPE = 1e-9  # as a share of the steepest: an idle pipe has no slope, which would make the system singular


class PipeFlow(NamedTuple):
    """The flows that balance given injections, and the differences in pressure that drive them."""

    flow: FloatArray  # in each pipe from tail to head, in the unit of the injections
    squares: FloatArray  # each node's squared pressure, less that of the first node of its connected piece


# From the flows, what stands for |q| in K q |q|, and the power of the flow with which that fall grows.
Law = Callable[[FloatArray], tuple[FloatArray, Union[FloatArray, float]]]


def turbulent(flow: FloatArray) -> tuple[FloatArray, float]:
    """The law of fully turbulent flow."""
    return np.abs(flow), 2.0


def pipe_flow(
    tail: IntArray, head: IntArray, resistance: FloatArray, injection: FloatArray, law: Law = turbulent
) -> PipeFlow:
    """Returns the flows and squared pressures that result when each node puts its `injection` into the pipes.

    The flows minimise the convex sum of K |q|³ / 3, by Newton's method on the sparse Laplacian. Each step is one
    factorisation. What the injections of a piece do not balance is taken at its first node.
    """
    size = len(injection)
    # The first node of each piece is grounded: its squared pressure is 0, and it has no equation.
    _, first_nodes = np.unique(components(tail, head, size), return_index=True)
    is_free = np.ones(size, dtype=bool)
    is_free[first_nodes] = False
    if not injection[is_free].any():
        return PipeFlow(np.zeros(len(tail)), np.zeros(size))
    laplacian = _Laplacian(tail, head, is_free)

    def fall(flow: FloatArray) -> FloatArray:
        size, _ = law(flow)
        return resistance * flow * size

    def newton_step(flow: FloatArray, slope: FloatArray) -> PipeFlow:
        """Solves the network in which each pipe's law is a straight line of this slope through its present flow."""
        flow_at_no_drop = flow - fall(flow) / slope
        imbalance = injection - sum_by(tail, flow_at_no_drop, size) + sum_by(head, flow_at_no_drop, size)
        squares = laplacian.solve(1 / slope, imbalance)
        return PipeFlow(flow_at_no_drop + (squares[tail] - squares[head]) / slope, squares)

    def friction(flow: FloatArray) -> float:
        return float(resistance @ np.abs(flow) ** 3)

    # A slope of √K gives a start that is right already for pipes side by side.
    flow = newton_step(np.zeros(len(tail)), np.sqrt(resistance)).flow
    for _ in range(_MAX_NEWTON_STEPS):
        flow_size, power = law(flow)
        slope = power * resistance * flow_size
        trial = newton_step(flow, np.maximum(slope, _MIN_SLOPE * slope.max()))
        error = fall(trial.flow) - trial.squares[tail] + trial.squares[head]
        if np.abs(error).max() <= _TOLERANCE * np.ptp(trial.squares):
            return trial

        # Backtracking: the step is halved until the friction no longer rises. No other law has such a simple sum.
        change = trial.flow - flow
        max_friction = friction(flow) * (1 + 1e-7)
        while law is turbulent and friction(flow + change) > max_friction:
            change /= 2
        flow = flow + change
    raise ConvergenceError("The flows in the pipes did not settle. Look for diameters or lengths that are far off.")


class _Laplacian:
    """The weighted Laplacian of the nodes that are not grounded. Its sparsity pattern is worked out only once."""

    def __init__(self, tail: IntArray, head: IntArray, is_free: BoolArray) -> None:
        self._is_free = is_free
        size = int(is_free.sum())
        row_of_node = np.where(is_free, np.cumsum(is_free) - 1, -1)

        # Each pipe has four entries: its weight on the diagonal at both ends, and minus its weight between them.
        rows = row_of_node[np.r_[tail, head, tail, head]]
        columns = row_of_node[np.r_[tail, head, head, tail]]
        is_kept = (rows >= 0) & (columns >= 0)
        self._entry_pipe = np.tile(np.arange(len(tail)), 4)[is_kept]
        self._entry_sign = np.repeat([1, 1, -1, -1], len(tail))[is_kept]

        # Cells are numbered column by column, so that their sorted order is that of a CSC matrix's data.
        cells, self._entry_cell = np.unique(columns[is_kept] * size + rows[is_kept], return_inverse=True)
        column_starts = np.searchsorted(cells // size, np.arange(size + 1))
        self._matrix = sparse.csc_matrix((np.ones(len(cells)), cells % size, column_starts), (size, size))

    def solve(self, weights: FloatArray, right_side: FloatArray) -> FloatArray:
        """Returns the potential of each node, 0 where it is grounded, for these weights of the pipes."""
        self._matrix.data = np.bincount(self._entry_cell, weights[self._entry_pipe] * self._entry_sign)
        factors = splu(self._matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        potential = np.zeros(len(right_side))
        potential[self._is_free] = factors.solve(right_side[self._is_free])
        return potential


def fitted_potentials(tail: IntArray, head: IntArray, rise: FloatArray, weights: FloatArray, size: int) -> FloatArray:
    """Returns a value for each node such that they rise along each arc by `rise`, as nearly as loops allow.

    It is the weighted least-squares fit, with 0 at the first node of each connected piece.
    """
    _, first_nodes = np.unique(components(tail, head, size), return_index=True)
    is_free = ~np.isin(np.arange(size), first_nodes)
    if not is_free.any():
        return np.zeros(size)
    pull = sum_by(head, weights * rise, size) - sum_by(tail, weights * rise, size)
    return _Laplacian(tail, head, is_free).solve(weights, pull)


def interpolated(tail: IntArray, head: IntArray, weights: FloatArray, values: FloatArray) -> FloatArray:
    """Returns the values of the nodes, with each NaN replaced by the weighted mean of its neighbours.

    With weights of 1 over the length, that is linear along a pipe. A piece with no value gets the mean of all.
    """
    piece = components(tail, head, len(values))
    is_known = np.isfinite(values)
    values = np.where(np.isin(piece, piece[is_known]), values, values[is_known].mean())
    is_free = np.isnan(values)
    if not is_free.any():
        return values
    known = np.nan_to_num(values)
    pull = sum_by(tail, weights * known[head], len(values)) + sum_by(head, weights * known[tail], len(values))
    return known + _Laplacian(tail, head, is_free).solve(weights, pull)
