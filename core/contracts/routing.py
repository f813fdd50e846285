"""Congestion-aware routing, by one shortest-path tree for each source.

The searches run on the "core" of `pruning.py`: the graph without its dead ends.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..network.graph import Graph
from .forest import Forest, Tree, paths_by_tree
from .pruning import Core

_SEARCH_MARGIN = 1.03  # a search stops at this many times the distance that its farthest sink had last time


def effective_lengths(km: FloatArray, capacity: FloatArray, load: FloatArray, alpha: float) -> FloatArray:
    """Returns each link's length, stretched by how crowded it is: the paper's l * (<h> / h) ** alpha.

    Here h = c / (1 + b) is one path's fair slice of the capacity c, and the load b is the weight of the paths on the
    link. The mean <h> scales every link alike and cannot change a route, so it is left out.
    """
    return km * ((1 + load) / capacity) ** alpha


def route(
    graph: Graph, source: IntArray, sink: IntArray, weights: FloatArray, alpha: float, sweeps: int, monitor: Monitor
) -> Forest:
    """Returns the route of each path, given its source node, its sink node and its weight.

    It starts from shortest paths, then reroutes until no path moves or each source has had `sweeps` turns.
    """
    roots, path_tree = np.unique(source, return_inverse=True)
    tree_paths = paths_by_tree(path_tree, len(roots))
    core = Core.of(graph, roots)
    searches = [_Search(core, root, sink[paths], weights[paths]) for root, paths in zip(roots, tree_paths)]

    km = core.graph.matrix(core.km)
    for search in searches:
        monitor.check()
        search.update_tree(km)
    if alpha != 0:
        _reroute(core, searches, alpha, sweeps, monitor)

    trees = [core.whole_tree(search.tree, sink[paths]) for search, paths in zip(searches, tree_paths)]
    return Forest(graph, roots, trees, path_tree, sink)


def _reroute(core: Core, searches: Sequence[_Search], alpha: float, sweeps: int, monitor: Monitor) -> None:
    """Gives the sources turns to find their shortest paths by effective length.

    All paths of one source move together, with their own weight taken off the links first.
    """
    congestion = _Congestion(core, alpha)
    for search in searches:
        congestion.add(search.tree.edges, search.carried)

    calm_turns = 0  # counted from the last turn that moved a path; after one for each source, no path can move
    for turn in range(sweeps * len(searches)):
        monitor.step(1 - 0.7 ** (turn / len(searches)))
        search = searches[turn % len(searches)]
        congestion.add(search.tree.edges, -search.carried)
        has_moved = search.update_tree(congestion.lengths)
        congestion.add(search.tree.edges, search.carried)
        if has_moved:
            calm_turns = 1
        else:
            calm_turns += 1
        if calm_turns >= len(searches):
            break


class _Congestion:
    """The weight of paths on each edge of the core, and a matrix of the effective lengths that is kept up to date."""

    def __init__(self, core: Core, alpha: float) -> None:
        self._km = core.km
        self._capacity = core.graph.capacity
        self._alpha = alpha
        self._load = np.zeros(len(core.km))
        self.lengths = core.graph.matrix(effective_lengths(self._km, self._capacity, self._load, alpha))
        # Each edge has two entries in the matrix, one for each direction. A matrix of edge numbers has the same
        # layout, so sorting its entries finds both. The numbers count from 1, as 0 could be taken for no entry.
        edge_numbers = core.graph.matrix(np.arange(1.0, len(core.km) + 1))
        slots = np.argsort(edge_numbers.data, kind="stable")
        self._first_slot = slots[0::2]
        self._second_slot = slots[1::2]

    def add(self, edges: IntArray, weight: FloatArray) -> None:
        """Puts weight on these distinct edges, or takes it off if it is negative."""
        self._load[edges] += weight
        lengths = effective_lengths(self._km[edges], self._capacity[edges], self._load[edges], self._alpha)
        self.lengths.data[self._first_slot[edges]] = lengths
        self.lengths.data[self._second_slot[edges]] = lengths


class _Search:
    """One source's tree in the core, and the weight that it puts on each of its edges."""

    def __init__(self, core: Core, root: int, sinks: IntArray, weights: FloatArray) -> None:
        self._graph = core.graph
        self._root = core.anchor[root]
        self._distance_limit = np.inf
        # The weight of the paths that end at each node, or in its dead ends, with one spare place after the last.
        self._sink_weights = sum_by(core.anchor[sinks], weights, core.graph.size + 1)
        self._sinks = np.flatnonzero(self._sink_weights)
        empty = np.empty(0, dtype=int)
        self.tree = Tree(empty, empty, empty)
        self.carried: FloatArray = np.empty(0)  # by edge of the tree

    def update_tree(self, lengths: sparse.csr_matrix) -> bool:
        """Finds the shortest paths by these lengths, with Dijkstra's method, and returns whether a path moved.

        The search stops a little beyond where its farthest sink was last time. If that misses a sink, it is repeated
        with no limit.
        """
        distance, parent = dijkstra(lengths, indices=self._root, return_predecessors=True, limit=self._distance_limit)
        farthest = distance[self._sinks].max()
        if not np.isfinite(farthest):
            distance, parent = dijkstra(lengths, indices=self._root, return_predecessors=True)
            farthest = distance[self._sinks].max()
        self._distance_limit = _SEARCH_MARGIN * farthest

        if len(self.carried) and (parent[self.tree.nodes] == self.tree.parents).all():
            return False
        carried = self._weight_through_nodes(parent)
        nodes = np.flatnonzero((carried > 0) & (parent >= 0))
        self.tree = Tree(nodes, parent[nodes], self._graph.edges_between(nodes, parent[nodes]))
        self.carried = carried[nodes]
        return len(nodes) > 0

    def _weight_through_nodes(self, parent: IntArray) -> FloatArray:
        """Returns for each node the weight of the sinks at it or below it in the tree.

        The method is pointer jumping: each round doubles how far up the weights have been passed. What is passed
        beyond the root goes to the spare place.
        """
        spare = self._graph.size
        carried = self._sink_weights
        ancestor = np.append(np.where(parent < 0, spare, parent), spare)
        while ancestor.min() < spare:
            carried = carried + np.bincount(ancestor, carried, spare + 1)
            ancestor = ancestor[ancestor]
        return carried[:spare]
