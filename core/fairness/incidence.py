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

    shape: tuple[int, int]  # the number of links, and of paths

    @abstractmethod
    def load(self, flows: FloatArray) -> FloatArray:
        """Returns for each link the sum of the flows of the paths that use it."""

    @abstractmethod
    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        """Returns for each path the sum or maximum of its links' non-negative values, or 0 if it has no link."""

    @abstractmethod
    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        """Returns the incidence of these links (rows) and paths (columns), as a matrix of zeros and ones."""

    def loads_by(self, group: IntArray, flows: FloatArray, group_count: int) -> FloatArray:
        """Returns the load on each link (rows) from each group of paths (columns)."""
        return np.column_stack([self.load(np.where(group == number, flows, 0.0)) for number in range(group_count)])

    def worst_links(self, badness: FloatArray) -> IntArray:
        """Returns for each path its link with the highest badness, or -1 if it has no link."""
        # The maximum of the ranks along a path says which link it is. They count from 1, since 0 stands for no link.
        order = np.argsort(badness, kind="stable")
        rank = np.empty(len(order), dtype=np.int32)
        rank[order] = np.arange(1, len(order) + 1)
        link_by_rank = np.r_[-1, order]
        return link_by_rank[self.along(rank, np.maximum)]

    def merge_paths(self, links: IntArray, paths: IntArray) -> tuple[IntArray, sparse.csr_matrix]:
        """Groups the paths that use the same subset of these links.

        Returns the group of each of these paths, and the incidence of these links (rows) and the groups (columns).
        """
        # Random hashing: each link has a mark of 64 bits, and a path the sum of its links' marks, which wraps round.
        # Two different sets of links have the same sum with a chance of 1 in 2**64.
        link_marks = np.zeros(self.shape[0], dtype=np.uint64)
        link_marks[links] = np.random.default_rng(0).integers(0, 2**64, len(links), dtype=np.uint64)
        path_hashes = self.along(link_marks)[paths]
        _, first_path, group = np.unique(path_hashes, return_index=True, return_inverse=True)
        return group, self.submatrix(links, paths[first_path])

    def series(self, paths: IntArray) -> IntArray:
        """Returns a label for each link, shared by the links that carry the same subset of these paths."""
        # Random hashing: each path has two marks, and a link the two sums of its paths' marks.
        # Whole numbers this small add up exactly, in any order.
        mark_limit = 2**53 // (len(paths) + 1)
        path_marks = np.zeros((2, self.shape[1]))
        path_marks[:, paths] = np.random.default_rng(0).integers(1, mark_limit, (2, len(paths)))
        # As one complex number, both sums are compared at once.
        first_marks, second_marks = path_marks
        link_hashes = self.load(first_marks) + 1j * self.load(second_marks)
        _, label = np.unique(link_hashes, return_inverse=True)
        return label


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
        self._links = self._by_path.indices.astype(np.intp)  # of all paths, end to end
        self._has_links = np.diff(self._by_path.indptr) > 0
        # Where each path starts in `_links`. One with no link is left out, as `reduceat` cannot take an empty run.
        self._starts = self._by_path.indptr[:-1][self._has_links]

    def load(self, flows: FloatArray) -> FloatArray:
        return self._by_path @ flows

    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        if combine is np.add and values.dtype == float:
            return self._by_path.T @ values
        combined = np.zeros(self.shape[1], dtype=values.dtype)
        if len(self._starts):
            combined[self._has_links] = combine.reduceat(values[self._links], self._starts)
        return combined

    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        return self._by_path[:, paths][links].tocsr()
