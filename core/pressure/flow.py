"""The flows in pipes for given injections."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.errors import ConvergenceError
from ..network.junctions import components

_MOST_STEPS, _CLOSE = 200, 1e-9
_LEAST_SLOPE = 1e-9  # of the greatest: an idle pipe has none, which would make the system singular


class PipeFlow(NamedTuple):
    flow: FloatArray  # from tail to head
    squares: FloatArray  # of the pressures, less that of the first node of each connected piece


def pipe_flow(tail: IntArray, head: IntArray, resistance: FloatArray, injection: FloatArray) -> PipeFlow:
    """The flows minimise the convex sum of K |q|³ / 3, by Newton's method on the sparse Laplacian.

    Each step is one factorisation. What the injections of a piece do not balance is taken at its first node.
    """
    size = len(injection)
    is_free = np.ones(size, dtype=bool)
    is_free[np.unique(components(tail, head, size), return_index=True)[1]] = False
    if not injection[is_free].any():
        return PipeFlow(np.zeros(len(tail)), np.zeros(size))
    laplacian = _Laplacian(tail, head, is_free)

    def step(flow: FloatArray, slope: FloatArray) -> PipeFlow:
        rest = flow - resistance * flow * np.abs(flow) / slope
        squares = laplacian.solve(1 / slope, injection - sum_by(tail, rest, size) + sum_by(head, rest, size))
        return PipeFlow(rest + (squares[tail] - squares[head]) / slope, squares)

    def friction(flow: FloatArray) -> float:
        return float(resistance @ np.abs(flow) ** 3)

    flow = step(np.zeros(len(tail)), np.sqrt(resistance)).flow  # right already for pipes side by side
    for _ in range(_MOST_STEPS):
        slope = 2 * resistance * np.abs(flow)
        found = step(flow, np.maximum(slope, _LEAST_SLOPE * slope.max()))
        error = resistance * found.flow * np.abs(found.flow) - found.squares[tail] + found.squares[head]
        if np.abs(error).max() <= _CLOSE * np.ptp(found.squares):
            return found
        change, before = found.flow - flow, friction(flow) * (1 + 1e-7)
        while friction(flow + change) > before:
            change /= 2
        flow = flow + change
    raise ConvergenceError("The flows in the pipes did not settle. Look for diameters or lengths that are far off.")


class _Laplacian:
    """Its pattern is worked out once, for the nodes that are not grounded."""

    def __init__(self, tail: IntArray, head: IntArray, is_free: np.ndarray) -> None:
        place, self._is_free, self._size = np.where(is_free, np.cumsum(is_free) - 1, -1), is_free, int(is_free.sum())
        rows, columns = place[np.r_[tail, head, tail, head]], place[np.r_[tail, head, head, tail]]
        kept = (rows >= 0) & (columns >= 0)
        self._pipe, self._sign = np.tile(np.arange(len(tail)), 4)[kept], np.repeat([1, 1, -1, -1], len(tail))[kept]
        cells, self._cell = np.unique(columns[kept] * self._size + rows[kept], return_inverse=True)
        starts = np.searchsorted(cells // self._size, np.arange(self._size + 1))
        self._matrix = sparse.csc_matrix((np.ones(len(cells)), cells % self._size, starts), (self._size, self._size))

    def solve(self, weights: FloatArray, right: FloatArray) -> FloatArray:
        self._matrix.data = np.bincount(self._cell, weights[self._pipe] * self._sign)
        factors = splu(self._matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        found = np.zeros(len(right))
        found[self._is_free] = factors.solve(right[self._is_free])
        return found
