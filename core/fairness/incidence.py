"""Which paths use which links."""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray
from ..common.errors import InputError


class Incidence(ABC):
    """What the sharing rules ask of the link-path incidence, so that it need not be a stored matrix."""

    shape: tuple[int, int]  # links, paths

    @abstractmethod
    def load(self, flows: FloatArray) -> FloatArray:
        """For each link, the sum over the paths that use it."""

    @abstractmethod
    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        """For each path, the sum or maximum of its links' non-negative values; 0 if it has no link."""

    @abstractmethod
    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        """These rows and columns, as a matrix."""

    def loads_by(self, group: IntArray, flows: FloatArray, groups: int) -> FloatArray:
        """The load of each group of paths, as a column."""
        return np.column_stack([self.load(flows * (group == each)) for each in range(groups)])

    def worst_links(self, badness: FloatArray) -> IntArray:
        """For each path, its link with the highest value; -1 if it has no link."""
        order = np.argsort(badness, kind="stable")
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(1, len(order) + 1)
        return np.r_[-1, order][self.along(rank, np.maximum)]

    def merge_paths(self, links: IntArray, paths: IntArray) -> tuple[IntArray, sparse.csr_matrix]:
        """Group the paths that meet the same of these links: each path's group, and a column a group."""
        marks = np.zeros(self.shape[0], dtype=np.uint64)
        marks[links] = np.random.default_rng(0).integers(0, 2**64, len(links), dtype=np.uint64)
        _, first, group = np.unique(self.along(marks)[paths], return_index=True, return_inverse=True)
        return group, self.submatrix(links, paths[first])

    def series(self, paths: IntArray) -> IntArray:
        """A label for each link, shared by the links that carry the same of these paths."""
        marks = np.zeros((2, self.shape[1]))
        # Whole numbers this small add up exactly, in any order.
        marks[:, paths] = np.random.default_rng(0).integers(1, 2**53 // (len(paths) + 1), (2, len(paths)))
        return np.unique(self.load(marks[0]) + 1j * self.load(marks[1]), return_inverse=True)[1]


class MatrixIncidence(Incidence):
    """A dense or sparse matrix of zeros and ones, with a row for each link."""

    def __init__(self, matrix: Any) -> None:
        if not sparse.issparse(matrix) and np.ndim(matrix) != 2:
            raise InputError("The incidence must be a matrix: a row for each link, a column for each path.")
        self._by_path = sparse.csc_matrix(matrix, dtype=float, copy=True)
        self._by_path.sum_duplicates()
        self._by_path.eliminate_zeros()
        if (self._by_path.data != 1).any():
            raise InputError("The incidence matrix must hold only 0 and 1.")
        self.shape = self._by_path.shape
        self._links = self._by_path.indices.astype(np.intp)
        self._routed = np.diff(self._by_path.indptr) > 0
        self._starts = self._by_path.indptr[:-1][self._routed]

    def load(self, flows: FloatArray) -> FloatArray:
        return self._by_path @ flows

    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        if combine is np.add and values.dtype == float:
            return self._by_path.T @ values
        result = np.zeros(self.shape[1], dtype=values.dtype)
        if len(self._starts):
            result[self._routed] = combine.reduceat(values[self._links], self._starts)
        return result

    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        return self._by_path[:, paths][links].tocsr()
