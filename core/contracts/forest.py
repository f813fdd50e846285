"""Routes kept as one tree for each source. Sums over paths are then sums over the trees."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray, sum_by
from ..fairness.incidence import Incidence
from ..network.graph import Graph


class Tree(NamedTuple):
    """The nodes that one source's paths pass, each with the node before it and the edge between."""

    nodes: IntArray
    parents: IntArray
    edges: IntArray


class Forest(Incidence):
    """All trees in one array of branches, sorted by depth so that a whole level is handled at once."""

    def __init__(self, graph: Graph, roots: IntArray, trees: Sequence[Tree], tree_of: IntArray, sink: IntArray) -> None:
        self.shape = len(graph.tail), len(sink)
        parents, self._leaf = [np.arange(len(roots))], np.zeros(len(sink), dtype=int)
        branch_at, size = np.zeros(graph.size, dtype=int), len(roots)
        members = np.split(np.argsort(tree_of, kind="stable"), np.cumsum(np.bincount(tree_of))[:-1])
        for number, (tree, paths) in enumerate(zip(trees, members)):
            branch_at[roots[number]], branch_at[tree.nodes] = number, np.arange(size, size + len(tree.nodes))
            parents.append(branch_at[tree.parents])
            self._leaf[paths] = branch_at[sink[paths]]
            size += len(tree.nodes)
        parent = np.concatenate(parents)
        depth, above = (np.arange(size) >= len(roots)).astype(np.int32), parent
        while (rise := depth[above]).any():
            depth, above = depth + rise, above[above]

        order = np.argsort(depth.astype(np.min_scalar_type(depth.max(initial=0))), kind="stable")
        place = np.empty(size, dtype=int)
        place[order] = np.arange(size)
        self._parent, self._leaf = place[parent[order]], place[self._leaf]
        no_edge = np.full(len(roots), self.shape[0])
        self._edge = np.concatenate([no_edge, *(tree.edges for tree in trees)])[order]
        self._node = np.concatenate([roots, *(tree.nodes for tree in trees)])[order]
        bounds = np.r_[0, np.cumsum(np.bincount(depth))].tolist()
        self._levels = [
            (slice(top, start), slice(start, end), self._parent[start:end] - top)
            for top, start, end in zip(bounds, bounds[1:], bounds[2:])
        ]

    def load(self, flows: FloatArray) -> FloatArray:
        return sum_by(self._edge, self._carried(flows), self.shape[0] + 1)[:-1]

    def load_along(self, flows: FloatArray) -> FloatArray:
        """The part of each edge's load that runs from its lower node to its higher."""
        along = self._node[self._parent] < self._node
        return sum_by(self._edge, self._carried(flows) * along, self.shape[0] + 1)[:-1]

    def _carried(self, flows: FloatArray) -> FloatArray:
        carried = sum_by(self._leaf, flows, len(self._edge))
        for upper, level, parent in reversed(self._levels):
            carried[upper] += np.bincount(parent, carried[level], upper.stop - upper.start)
        return carried

    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        return self._from_roots(np.append(values, values.dtype.type(0))[self._edge], combine)[self._leaf]

    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        row_of = np.full(self.shape[0] + 1, -1)
        row_of[links] = np.arange(len(links))
        row = row_of[self._edge]
        # Branches are numbered downwards, so the highest chosen number above is the nearest chosen link.
        last = self._from_roots(np.where(row >= 0, np.arange(len(row)), 0), np.maximum)
        at, column = last[self._leaf[paths]], np.arange(len(paths))
        rows, columns = [at[:0]], [column[:0]]
        while len(column := column[at > 0]):
            at = at[at > 0]
            rows.append(row[at])
            columns.append(column)
            at = last[self._parent[at]]
        entries = np.concatenate(rows), np.concatenate(columns)
        return sparse.csr_matrix((np.ones(len(entries[0])), entries), shape=(len(links), len(paths)))

    def nodes(self, paths: IntArray) -> tuple[IntArray, IntArray]:
        """The nodes of these paths from source to sink, end to end, and which path each belongs to."""
        sizes = self.along(np.ones(self.shape[0], dtype=int))[paths] + 1
        nodes = np.empty(sizes.sum(), dtype=int)
        at, slot = self._leaf[paths], np.cumsum(sizes) - 1
        while len(at):
            nodes[slot] = self._node[at]
            onward = self._parent[at] != at
            at, slot = self._parent[at[onward]], slot[onward] - 1
        return nodes, np.repeat(np.arange(len(paths)), sizes)

    def _from_roots(self, values: Array, combine: np.ufunc) -> Array:
        for upper, level, parent in self._levels:
            part = values[level]
            combine(part, values[upper][parent], out=part)
        return values
