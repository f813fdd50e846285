"""Congestion-aware routing, by one shortest-path tree for each source."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..network.graph import Graph
from .forest import Forest, Tree
from .pruning import Core

_BEYOND = 1.03


def effective_lengths(km: FloatArray, capacity: FloatArray, load: FloatArray, alpha: float) -> FloatArray:
    """Stretch each link by how crowded it is: l * (<h> / h) ** alpha, with h = c / (1 + b).

    The mean <h> scales every link alike and cannot change a route, so it is left out.
    """
    return km * ((1 + load) / capacity) ** alpha


def route(
    graph: Graph, source: IntArray, sink: IntArray, weights: FloatArray, alpha: float, sweeps: int, monitor: Monitor
) -> Forest:
    """Start from shortest paths, then reroute until no path moves.

    All paths of one source move together, with their own weight taken off the links first.
    """
    roots, tree_of = np.unique(source, return_inverse=True)
    members = np.split(np.argsort(tree_of, kind="stable"), np.cumsum(np.bincount(tree_of))[:-1])[: len(roots)]
    core = Core.of(graph, roots)
    searches = [_Search(core, root, sink[paths], weights[paths]) for root, paths in zip(roots, members)]
    edges, load = core.graph, np.zeros(len(core.graph.tail))
    matrix = edges.matrix(core.km)
    slots = np.argsort(edges.matrix(np.arange(1.0, len(load) + 1)).data, kind="stable").reshape(-1, 2).T

    def carry(search: _Search, sign: int) -> None:
        """Put a tree's weight on its links, or take it off."""
        own = search.tree.edges
        load[own] += sign * search.carried
        lengths = effective_lengths(core.km[own], edges.capacity[own], load[own], alpha)
        matrix.data[slots[0, own]] = matrix.data[slots[1, own]] = lengths

    for search in searches:
        monitor.check()
        search.repeat(matrix)
    matrix.data[slots] = effective_lengths(core.km, edges.capacity, load, alpha)
    for search in searches:
        carry(search, 1)
    calm = 0  # searches since a path last moved; once all have had their turn, nothing can change
    for turn in range(sweeps * len(searches) if alpha else 0):
        monitor.step(1 - 0.7 ** (turn / len(searches)))
        search = searches[turn % len(searches)]
        carry(search, -1)
        calm = 1 if search.repeat(matrix) else calm + 1
        carry(search, 1)
        if calm >= len(searches):
            break
    trees = [core.whole_tree(search.tree, sink[paths]) for search, paths in zip(searches, members)]
    return Forest(graph, roots, trees, tree_of, sink)


class _Search:
    """One source's tree in the core, and the weight that it puts on each of its edges."""

    def __init__(self, core: Core, root: int, sinks: IntArray, weights: FloatArray) -> None:
        self._graph, self._root, self._reach = core.graph, core.anchor[root], np.inf
        self._weights = sum_by(core.anchor[sinks], weights, core.graph.size + 1)
        self._sinks = np.flatnonzero(self._weights)
        self.tree = Tree(*np.empty((3, 0), dtype=int))
        self.carried: FloatArray = np.empty(0)

    def repeat(self, lengths: sparse.csr_matrix) -> bool:
        """Whether a path moved. The search stops a little beyond where its farthest sink was last time."""
        for limit in (self._reach, np.inf):
            km, parent = dijkstra(lengths, indices=self._root, return_predecessors=True, limit=limit)
            if np.isfinite(farthest := km[self._sinks].max()):
                break
        self._reach = _BEYOND * farthest
        if len(self.carried) and (parent[self.tree.nodes] == self.tree.parents).all():
            return False
        size, carried = self._graph.size, self._weights
        above = np.append(np.where(parent < 0, size, parent), size)
        while above.min() < size:  # each round doubles how far up the weights have been passed
            carried = carried + np.bincount(above, carried, size + 1)
            above = above[above]
        nodes = np.flatnonzero((carried[:-1] > 0) & (parent >= 0))
        self.tree = Tree(nodes, parent[nodes], self._graph.edges_between(nodes, parent[nodes]))
        self.carried = carried[nodes]
        return bool(len(nodes))
