"""The least-diameter filter."""

from __future__ import annotations

import networkx as nx
import numpy as np

from ..common.arrays import BoolArray
from .junctions import Pieces, components


def dispensable(pieces: Pieces, thin: BoolArray) -> BoolArray:
    """The thin pipes that can go without parting any two of the others that are connected now.

    Each connected group of thick pipes counts as one node. A spanning forest of the thin pipes, widest
    first, joins the groups, and its branches that end in no group are pruned.
    """
    tail, head = pieces.tail, pieces.head
    group = components(tail[~thin], head[~thin], int(pieces.end_nodes.max()) + 1)
    thick_groups = set(group[tail[~thin]].tolist())
    middles = pieces.ends.reshape(-1, 2, 2).mean(axis=1).round(8)
    order = np.lexsort((*middles.T, pieces.frame["length_km"].round(6), -pieces.frame["capacity"]))
    graph = nx.MultiGraph()
    for rank, piece in enumerate(order[thin[order]].tolist()):
        graph.add_edge(int(group[tail[piece]]), int(group[head[piece]]), weight=rank, piece=piece)
    forest = nx.minimum_spanning_tree(graph)
    leaves = list(forest)
    while leaves:
        leaf = leaves.pop()
        if leaf in forest and leaf not in thick_groups and forest.degree(leaf) <= 1:
            leaves.extend(forest[leaf])
            forest.remove_node(leaf)
    dropped = thin.copy()
    dropped[[piece for _, _, piece in forest.edges(data="piece")]] = False
    return dropped
