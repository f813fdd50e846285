"""Joining lines: ends that meet become nodes, and a node that meets a line splits it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..common import geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray, least_by, ratio, sum_by
from .lines import Contacts, Lines


@dataclass(frozen=True)
class Pieces:
    """Stretches of pipe. The frame has the pipe's attributes, `length_km`, and nodes `tail` and `head`."""

    frame: pd.DataFrame
    lines: Lines

    def __len__(self) -> int:
        return len(self.frame)

    def __add__(self, other: Pieces) -> Pieces:
        if not len(other):
            return self
        return Pieces(pd.concat([self.frame, other.frame], ignore_index=True), self.lines + other.lines)

    @property
    def tail(self) -> IntArray:
        return self.frame["tail"].to_numpy(int)

    @property
    def head(self) -> IntArray:
        return self.frame["head"].to_numpy(int)

    @property
    def ends(self) -> FloatArray:
        """The start and the end of the first line, then of the second, and so on."""
        return self.lines.xy[np.column_stack([self.lines.first, self.lines.last]).ravel()]

    @property
    def end_nodes(self) -> IntArray:
        return np.column_stack([self.tail, self.head]).ravel()

    def only(self, keep: BoolArray) -> Pieces:
        return Pieces(self.frame.loc[keep].reset_index(drop=True), self.lines.only(keep))

    def with_nodes(self, end_nodes: IntArray) -> Pieces:
        return replace(self, frame=self.frame.assign(tail=end_nodes[::2], head=end_nodes[1::2]))


def components(tail: IntArray, head: IntArray, size: int) -> IntArray:
    graph = sparse.coo_matrix((np.ones(len(tail), dtype=bool), (tail, head)), shape=(size, size))
    return connected_components(graph, directed=False)[1]


def cluster(ends: FloatArray, tolerance_km: float) -> tuple[IntArray, FloatArray]:
    """Each end's node, and the nodes' places: that of the end nearest the middle of each group."""
    ends = geodesy.wrapped(ends)
    ends[ends[:, 0] == -180, 0] = 180
    distinct = pd.factorize(ends[:, 0] + 1j * ends[:, 1])[0]
    places = ends[np.unique(distinct, return_index=True)[1]]
    if tolerance_km == 0 or not len(places):
        return distinct, places
    xyz = geodesy.cartesian(places)
    pairs = cKDTree(xyz).query_pairs(tolerance_km, output_type="ndarray")
    node = components(pairs[:, 0], pairs[:, 1], len(places))
    size = int(node.max()) + 1
    middle = np.column_stack([sum_by(node[distinct], xyz[distinct, axis], size) for axis in range(3)])
    away = np.linalg.norm(xyz - (middle / np.bincount(node[distinct])[:, None])[node], axis=1)
    westmost = np.lexsort(places.T[::-1])  # two ends are always equally near
    return node[distinct], places[westmost[least_by(node[westmost], np.round(away[westmost], 6))]]


def split_at(pieces: Pieces, places: FloatArray, nodes: IntArray, tolerance_km: float) -> Pieces:
    """Split each line at the nodes that come within the tolerance of it."""
    if tolerance_km == 0:
        return pieces
    contacts = pieces.lines.contacts(places, tolerance_km)
    return split(pieces, contacts._replace(place=nodes[contacts.place]))


def split(pieces: Pieces, cuts: Contacts) -> Pieces:
    """Split lines at these positions. `cuts.place` is the node that each cut becomes."""
    cuts = cuts.only((cuts.place != pieces.tail[cuts.line]) & (cuts.place != pieces.head[cuts.line]))
    if not len(cuts.line):
        return pieces
    cuts = cuts.only(least_by(cuts.place * len(pieces) + cuts.line, cuts.km))
    every = np.arange(len(pieces))
    line = np.r_[every, cuts.line, every]
    position = np.r_[pieces.lines.first, cuts.position, pieces.lines.last]
    node = np.r_[pieces.tail, cuts.place, pieces.head]
    order = np.lexsort((position, line))
    within = np.diff(line[order]) == 0
    start, end = order[:-1][within], order[1:][within]

    lines, parent = pieces.lines.cut(position[start], position[end]), line[start]
    frame = pieces.frame.iloc[parent].reset_index(drop=True).assign(tail=node[start], head=node[end])
    frame["length_km"] *= shares_of(lines.km, parent)
    return Pieces(frame, lines)


def shares_of(km: FloatArray, parent: IntArray) -> FloatArray:
    """Each part's share of its parent's length."""
    total = sum_by(parent, km, 0)[parent]
    return np.where(total > 0, ratio(km, total), 1 / np.bincount(parent)[parent])
