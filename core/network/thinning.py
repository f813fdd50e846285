"""The minimum-diameter filter."""

from __future__ import annotations

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..common.arrays import BoolArray, IntArray
from .junctions import Pieces, components


def dispensable(pieces: Pieces, is_thin: BoolArray) -> BoolArray:
    """Returns for each piece whether it is thin, and can go without parting any two thick ones that are connected now.

    Each connected group of thick pipes counts as one node. A spanning forest of the thin pipes, widest
    first, joins the groups, and its branches that end in no group are pruned.
    """
    group = components(pieces.tail[~is_thin], pieces.head[~is_thin], int(pieces.end_nodes.max()) + 1)
    tail = group[pieces.tail]
    head = group[pieces.head]
    is_thick_group = np.isin(np.arange(len(group)), tail[~is_thin])

    # Kruskal's method: a piece joins the forest if its ends are not yet connected.
    order = _widest_first(pieces)
    connected = DisjointSet(range(len(group)))
    forest = [piece for piece in order[is_thin[order]] if connected.merge(int(tail[piece]), int(head[piece]))]
    needed = _without_bare_branches(np.array(forest, dtype=int), tail, head, is_thick_group)
    is_dropped = is_thin.copy()
    is_dropped[needed] = False
    return is_dropped


def _widest_first(pieces: Pieces) -> IntArray:
    """The pieces by falling capacity. A tie goes to the shorter, and then by place."""
    lon, lat = pieces.ends.reshape(-1, 2, 2).mean(axis=1).round(8).T
    return np.lexsort((lon, lat, pieces.frame["length_km"].round(6), -pieces.frame["capacity"]))


def _without_bare_branches(forest: IntArray, tail: IntArray, head: IntArray, is_kept: BoolArray) -> IntArray:
    """The pieces of the forest that are left once leaves are removed until every branch ends in a kept node."""
    while True:
        degree = np.bincount(np.r_[tail[forest], head[forest]], minlength=len(is_kept))
        is_bare_leaf = (degree == 1) & ~is_kept
        is_removed = is_bare_leaf[tail[forest]] | is_bare_leaf[head[forest]]
        if not is_removed.any():
            return forest
        forest = forest[~is_removed]
