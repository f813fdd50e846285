"""Array types, and the index arithmetic that several packages share."""

from __future__ import annotations

from typing import Any, Union

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]
Array = NDArray[Any]
Position = Union[int, np.integer[Any]]


def expand(counts: IntArray) -> tuple[IntArray, IntArray]:
    """Repeat each index by its count, and number the repeats: [2, 1] gives [0, 0, 1] and [0, 1, 0]."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def sum_by(index: IntArray, values: Array, size: int) -> FloatArray:
    return np.bincount(index, weights=values, minlength=size).astype(float, copy=False)


def least_by(groups: Array, values: Array) -> IntArray:
    """The position of the least value in each group, in order of group. The first wins a tie."""
    order = np.lexsort((values, groups))
    return order[np.unique(groups[order], return_index=True)[1]]


def ratio(top: Any, bottom: Any, otherwise: float = np.nan) -> FloatArray:
    """Divide, with a stated result wherever the divisor is not positive."""
    top, bottom = np.broadcast_arrays(np.asarray(top, float), np.asarray(bottom, float))
    return np.divide(top, bottom, out=np.full(top.shape, otherwise), where=bottom > 0)
