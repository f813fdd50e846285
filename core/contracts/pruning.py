"""The graph without its dead ends. There is one way into each, so no search needs to visit them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..network.graph import Graph
from .forest import Tree


@dataclass(frozen=True)
class Core:
    graph: Graph  # with its own numbers for nodes and edges
    km: FloatArray
    nodes: IntArray  # of the whole graph, for each of its own
    edges: IntArray
    anchor: IntArray  # for each node of the whole graph: itself in the core, or where its dead end begins
    parent: IntArray  # of each node in a dead end, else -1
    parent_edge: IntArray

    @classmethod
    def of(cls, graph: Graph, sources: IntArray) -> Core:
        """Leaves are stripped round by round. Sources stay, and so do the ways to them."""
        parent, parent_edge = np.full((2, graph.size), -1)
        edges, is_source = np.arange(len(graph.tail)), np.isin(np.arange(graph.size), sources)
        while True:
            tail, head = graph.tail[edges], graph.head[edges]
            is_leaf = (np.bincount(np.r_[tail, head], minlength=graph.size) == 1) & ~is_source
            if not (last := is_leaf[tail] | is_leaf[head]).any():
                break
            leaf = np.where(is_leaf[tail], tail, head)[last]
            parent[leaf], parent_edge[leaf] = (tail + head)[last] - leaf, edges[last]
            edges = edges[~last]
        top = np.where(parent < 0, np.arange(graph.size), parent)
        while (parent[top] >= 0).any():
            top = top[top]
        number, nodes = np.cumsum(parent < 0) - 1, np.flatnonzero(parent < 0)
        own = replace(graph, size=len(nodes), tail=number[tail], head=number[head], capacity=graph.capacity[edges])
        return cls(own, graph.distinct_km[edges], nodes, edges, number[top], parent, parent_edge)

    def whole_tree(self, tree: Tree, sinks: IntArray) -> Tree:
        """In the numbers of the whole graph, and with the dead ends that lead to these sinks."""
        passed = np.zeros(len(self.parent), dtype=bool)
        while len(sinks := sinks[(self.parent[sinks] >= 0) & ~passed[sinks]]):
            passed[sinks] = True
            sinks = self.parent[sinks]
        ends = np.flatnonzero(passed)
        return Tree(
            np.concatenate([self.nodes[tree.nodes], ends]),
            np.concatenate([self.nodes[tree.parents], self.parent[ends]]),
            np.concatenate([self.edges[tree.edges], self.parent_edge[ends]]),
        )
