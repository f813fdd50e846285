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
    """The routes of one source's paths."""

    nodes: IntArray  # those that the paths pass, without the source
    parents: IntArray  # the node before each
    edges: IntArray  # the edge between each and its parent


class _Level(NamedTuple):
    """The branches at one depth of a forest."""

    above: slice  # the branches one step nearer to the roots
    branches: slice
    parents: IntArray  # of each branch, as a position within `above`


def paths_by_tree(path_tree: IntArray, tree_count: int) -> Sequence[IntArray]:
    """Returns for each tree the positions of its paths, given the tree of each path."""
    order = np.argsort(path_tree, kind="stable")
    ends = np.cumsum(np.bincount(path_tree))
    return np.split(order, ends[:-1])[:tree_count]  # with no path at all, `split` still gives one piece


class Forest(Incidence):
    """All trees in one array of branches, sorted by depth so that a whole level is handled at once.

    A branch is a node of one tree, with the edge that leads to it. The roots come first. A root is its own parent, and
    in place of an edge has the number of edges, which is one past the last.
    """

    def __init__(
        self, graph: Graph, roots: IntArray, trees: Sequence[Tree], path_tree: IntArray, sink: IntArray
    ) -> None:
        edge_count = len(graph.tail)
        self.shape = (edge_count, len(sink))
        parent, sink_branch = _link_branches(graph.size, roots, trees, path_tree, sink)
        depth = _depths(parent, len(roots))

        # numpy sorts small integers by radix, which is faster.
        small_type = np.min_scalar_type(depth.max(initial=0))
        order = np.argsort(depth.astype(small_type), kind="stable")
        position = np.empty(len(order), dtype=int)
        position[order] = np.arange(len(order))

        self._sink_branch = position[sink_branch]  # at which each path ends
        self._parent = position[parent[order]]
        no_edge = np.full(len(roots), edge_count)
        self._edge = np.concatenate([no_edge, *(tree.edges for tree in trees)])[order]
        self._node = np.concatenate([roots, *(tree.nodes for tree in trees)])[order]

        bounds = np.r_[0, np.cumsum(np.bincount(depth))].tolist()
        self._levels = [
            _Level(slice(above_start, start), slice(start, end), self._parent[start:end] - above_start)
            for above_start, start, end in zip(bounds, bounds[1:], bounds[2:])
        ]

    def load(self, flows: FloatArray) -> FloatArray:
        return self._sum_by_edge(self._carried(flows))

    def load_along(self, flows: FloatArray) -> FloatArray:
        """Returns the part of each edge's load that runs from its lower node to its higher, in the flows' unit."""
        runs_along = self._node[self._parent] < self._node
        return self._sum_by_edge(np.where(runs_along, self._carried(flows), 0.0))

    def along(self, values: Array, combine: np.ufunc = np.add) -> Array:
        root_value = values.dtype.type(0)
        by_branch = np.append(values, root_value)[self._edge]
        return self._accumulate_from_roots(by_branch, combine)[self._sink_branch]

    def submatrix(self, links: IntArray, paths: IntArray) -> sparse.csr_matrix:
        edge_row = np.full(self.shape[0] + 1, -1)
        edge_row[links] = np.arange(len(links))
        branch_row = edge_row[self._edge]
        # Branches are numbered downwards, so the highest chosen number above is the nearest chosen link.
        # Branch 0 is a root, which has no link, so 0 can stand for none.
        chosen_numbers = np.where(branch_row >= 0, np.arange(len(branch_row)), 0)
        nearest_chosen = self._accumulate_from_roots(chosen_numbers, np.maximum)

        # All paths climb at once from their sinks, from one chosen link to the next.
        branch = nearest_chosen[self._sink_branch[paths]]
        column = np.arange(len(paths))
        row_pieces = [np.empty(0, dtype=int)]
        column_pieces = [np.empty(0, dtype=int)]
        while True:
            is_on_link = branch > 0
            branch = branch[is_on_link]
            column = column[is_on_link]
            if not len(branch):
                break
            row_pieces.append(branch_row[branch])
            column_pieces.append(column)
            branch = nearest_chosen[self._parent[branch]]
        rows = np.concatenate(row_pieces)
        columns = np.concatenate(column_pieces)
        return sparse.csr_matrix((np.ones(len(rows)), (rows, columns)), shape=(len(links), len(paths)))

    def nodes(self, paths: IntArray) -> tuple[IntArray, IntArray]:
        """Returns the nodes of these paths from source to sink, end to end, and for each its position in `paths`."""
        node_counts = self.along(np.ones(self.shape[0], dtype=int))[paths] + 1
        nodes = np.empty(node_counts.sum(), dtype=int)
        # All paths climb at once from their sinks, and fill their parts of the array from the back.
        branch = self._sink_branch[paths]
        slot = np.cumsum(node_counts) - 1
        while len(branch):
            nodes[slot] = self._node[branch]
            is_below_root = self._parent[branch] != branch
            branch = self._parent[branch[is_below_root]]
            slot = slot[is_below_root] - 1
        return nodes, np.repeat(np.arange(len(paths)), node_counts)

    def _carried(self, flows: FloatArray) -> FloatArray:
        """Returns the flow through each branch: that of the paths that end at it or below it."""
        carried = sum_by(self._sink_branch, flows, len(self._edge))
        for above, branches, parents in reversed(self._levels):
            carried[above] += np.bincount(parents, carried[branches], above.stop - above.start)
        return carried

    def _sum_by_edge(self, by_branch: FloatArray) -> FloatArray:
        """Returns for each edge the sum over its branches. The sum of the roots, which have no edge, is dropped."""
        return sum_by(self._edge, by_branch, self.shape[0] + 1)[:-1]

    def _accumulate_from_roots(self, values: Array, combine: np.ufunc) -> Array:
        """Combines each branch's value with those of all branches above it, in place, and returns the array."""
        for above, branches, parents in self._levels:
            level_values = values[branches]
            combine(level_values, values[above][parents], out=level_values)
        return values


def _link_branches(
    node_count: int, roots: IntArray, trees: Sequence[Tree], path_tree: IntArray, sink: IntArray
) -> tuple[IntArray, IntArray]:
    """Returns the parent of each branch, and the branch at which each path ends.

    Here the roots are numbered first, and then the nodes of each tree in turn.
    """
    parents = [np.arange(len(roots))]
    sink_branch = np.zeros(len(sink), dtype=int)
    node_branch = np.zeros(node_count, dtype=int)  # in the tree at hand
    branch_count = len(roots)
    for number, (tree, paths) in enumerate(zip(trees, paths_by_tree(path_tree, len(roots)))):
        node_branch[roots[number]] = number
        node_branch[tree.nodes] = np.arange(branch_count, branch_count + len(tree.nodes))
        parents.append(node_branch[tree.parents])
        sink_branch[paths] = node_branch[sink[paths]]
        branch_count += len(tree.nodes)
    return np.concatenate(parents), sink_branch


def _depths(parent: IntArray, root_count: int) -> IntArray:
    """Returns the number of edges between each branch and its root.

    The method is pointer jumping. Each branch knows its distance to an ancestor, and each round adds that ancestor's
    own, which doubles the reach until all ancestors are roots.
    """
    depth = (np.arange(len(parent)) >= root_count).astype(np.int32)
    ancestor = parent
    while True:
        ancestor_depth = depth[ancestor]
        if not ancestor_depth.any():
            return depth
        depth = depth + ancestor_depth
        ancestor = ancestor[ancestor]
