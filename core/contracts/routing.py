"""Congestion-aware routing, by one shortest-path tree for each source."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..arrays import FloatArray, IntArray, sum_by
from ..feedback import Monitor
from ..network.graph import Graph
from .forest import Forest, Tree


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
    members = np.split(np.argsort(tree_of, kind="stable"), np.cumsum(np.bincount(tree_of))[:-1])
    edge_at = graph.matrix(np.arange(1.0, len(graph.tail) + 1)).data.astype(int) - 1
    matrix = graph.matrix(graph.distinct_km)

    def search(tree: int) -> tuple[Tree, FloatArray]:
        parent = dijkstra(matrix, indices=roots[tree], return_predecessors=True)[1]
        above = np.r_[np.where(parent < 0, graph.size, parent), graph.size]
        carried = sum_by(sink[members[tree]], weights[members[tree]], graph.size + 1)
        while above.min() < graph.size:
            carried = carried + sum_by(above, carried, graph.size + 1)
            above = above[above]
        nodes = np.flatnonzero((carried[:-1] > 0) & (parent >= 0))
        return Tree(nodes, parent[nodes], graph.edges_between(nodes, parent[nodes])), carried[nodes]

    trees = [search(tree) for tree in range(len(roots))]
    load = np.zeros(len(graph.tail))
    for tree, carried in trees:
        load[tree.edges] += carried
    for sweep in range(sweeps if alpha else 0):
        moved = 0
        for number, (old, carried) in enumerate(trees):
            monitor.step(1 - 0.7 ** (sweep + number / len(trees)))
            load[old.edges] -= carried
            matrix.data = effective_lengths(graph.distinct_km, graph.capacity, load, alpha)[edge_at]
            new, carried = trees[number] = search(number)
            load[new.edges] += carried
            moved += not np.array_equal(old.edges, new.edges)
        if not moved:
            break
    return Forest(graph, roots, [tree for tree, _ in trees], tree_of, sink)
