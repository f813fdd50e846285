"""The minimum-diameter filter."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import BoolArray, IntArray
from .junctions import Pieces, components

if TYPE_CHECKING:
    import networkx as nx


def dispensable(pieces: Pieces, is_thin: BoolArray) -> BoolArray:
    """Returns for each piece whether it is thin, and can go without parting any two thick ones that are connected now.

    Each connected group of thick pipes counts as one node. A spanning forest of the thin pipes, widest
    first, joins the groups, and its branches that end in no group are pruned.
    """
    import networkx as nx  # here, since it is slow to load and few runs need it

    tail = pieces.tail
    head = pieces.head
    group = components(tail[~is_thin], head[~is_thin], int(pieces.end_nodes.max()) + 1)
    thick_groups = set(group[tail[~is_thin]].tolist())

    order = _widest_first(pieces)
    graph = nx.MultiGraph()
    for rank, piece in enumerate(order[is_thin[order]].tolist()):
        graph.add_edge(int(group[tail[piece]]), int(group[head[piece]]), weight=rank, piece=piece)
    forest = nx.minimum_spanning_tree(graph)
    _prune(forest, thick_groups)

    needed = [piece for _, _, piece in forest.edges(data="piece")]
    is_dropped = is_thin.copy()
    is_dropped[needed] = False
    return is_dropped


def _widest_first(pieces: Pieces) -> IntArray:
    """The pieces by falling capacity. A tie goes to the shorter, and then by place."""
    lon, lat = pieces.ends.reshape(-1, 2, 2).mean(axis=1).round(8).T
    return np.lexsort((lon, lat, pieces.frame["length_km"].round(6), -pieces.frame["capacity"]))


def _prune(forest: nx.MultiGraph, kept_nodes: set[int]) -> None:
    """Removes leaves until every branch ends in one of the kept nodes."""
    candidates = list(forest)
    while candidates:
        node = candidates.pop()
        if node in forest and node not in kept_nodes and forest.degree(node) <= 1:
            candidates.extend(forest[node])
            forest.remove_node(node)
