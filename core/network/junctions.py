"""Pieces of pipe between nodes: grouping their ends, and cutting them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..common import geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray, argmin_by, ratio, sum_by
from .lines import Contacts, Lines


@dataclass(frozen=True)
class Pieces:
    """Stretches of pipe, each with one row of the frame and one line."""

    frame: pd.DataFrame  # the pipe's attributes, `length_km`, and the nodes `tail` and `head`
    lines: Lines

    def __len__(self) -> int:
        return len(self.frame)

    def __add__(self, other: Pieces) -> Pieces:
        if not len(other):
            return self
        if not len(self):
            return other
        return Pieces(pd.concat([self.frame, other.frame], ignore_index=True), self.lines + other.lines)

    @property
    def tail(self) -> IntArray:
        """The node at which each piece starts."""
        return self.frame["tail"].to_numpy(int)

    @property
    def head(self) -> IntArray:
        """The node at which each piece ends."""
        return self.frame["head"].to_numpy(int)

    @property
    def ends(self) -> FloatArray:
        """Longitude and latitude of the start and the end of the first line, then of the second, and so on."""
        end_vertices = np.column_stack([self.lines.first, self.lines.last]).ravel()
        return self.lines.xy[end_vertices]

    @property
    def end_nodes(self) -> IntArray:
        """The node at each of `ends`."""
        return np.column_stack([self.tail, self.head]).ravel()

    def only(self, keep: BoolArray) -> Pieces:
        """Returns the pieces for which `keep` is true, numbered from 0 again."""
        return Pieces(self.frame.loc[keep].reset_index(drop=True), self.lines.only(keep))

    def with_nodes(self, end_nodes: IntArray) -> Pieces:
        """Returns the pieces with these nodes, which are in the order of `ends`."""
        return replace(self, frame=self.frame.assign(tail=end_nodes[::2], head=end_nodes[1::2]))


def components(tail: IntArray, head: IntArray, size: int) -> IntArray:
    """Returns for each of `size` nodes the number of its connected component, whichever way the edges run."""
    return connected_components(arc_matrix(tail, head, size), directed=False)[1]


def arc_matrix(tail: IntArray, head: IntArray, size: int) -> sparse.csr_matrix:
    """Returns the adjacency matrix of arcs between `size` nodes, in the form that scipy's searches need not convert."""
    order = np.argsort(tail, kind="stable")
    indices = np.asarray(head, np.int32)[order]
    indptr = np.searchsorted(np.asarray(tail)[order], np.arange(size + 1)).astype(np.int32)
    return sparse.csr_matrix((np.ones(len(order)), indices, indptr), shape=(size, size))


def place_numbers(lonlat: FloatArray) -> IntArray:
    """Returns a number from 0 for each row, in order of appearance. Identical places have the same."""
    lon, lat = _on_the_map(lonlat).T
    numbers, _ = pd.factorize(lon + 1j * lat)  # as complex numbers, identical places are found by hashing
    return numbers


def _on_the_map(lonlat: FloatArray) -> FloatArray:
    """The places with longitudes over -180 and up to 180, so that each has one spelling."""
    lonlat = geodesy.wrapped(lonlat)
    lonlat[lonlat[:, 0] == -180, 0] = 180
    return lonlat


def cluster(ends: FloatArray, tolerance_km: float) -> tuple[IntArray, FloatArray]:
    """Returns each end's node, and each node's longitude and latitude.

    Ends that a chain of steps within the tolerance connects are one node (single-linkage clustering), so this is only
    for distances that are mere rounding. The node lies at the end that is nearest to their centre.
    """
    ends = _on_the_map(ends)
    place_of_end = place_numbers(ends)
    _, first_end = np.unique(place_of_end, return_index=True)
    places = ends[first_end]
    if tolerance_km == 0 or not len(places):
        return place_of_end, places

    xyz = geodesy.cartesian(places)
    pairs = cKDTree(xyz).query_pairs(tolerance_km, output_type="ndarray")
    if not len(pairs):
        return place_of_end, places
    node_of_place = components(pairs[:, 0], pairs[:, 1], len(places))
    node_of_end = node_of_place[place_of_end]
    node_count = int(node_of_place.max()) + 1

    xyz_sums = np.column_stack([sum_by(node_of_end, xyz[place_of_end, axis], node_count) for axis in range(3)])
    centres = xyz_sums / np.bincount(node_of_end)[:, None]
    off_centre_km = np.linalg.norm(xyz - centres[node_of_place], axis=1)
    # Two ends are always equally near their centre, so a tie goes to the westernmost.
    from_west = np.lexsort((places[:, 1], places[:, 0]))
    most_central = argmin_by(node_of_place[from_west], np.round(off_centre_km[from_west], 6))
    return node_of_end, places[from_west[most_central]]


def split(pieces: Pieces, cuts: Contacts) -> Pieces:
    """Splits lines at these positions. `cuts.place` is the node that each cut becomes.

    A node cuts a line only once, where it is nearest, and never a line that starts or ends at it.
    """
    is_at_new_node = (cuts.place != pieces.tail[cuts.line]) & (cuts.place != pieces.head[cuts.line])
    cuts = cuts.only(is_at_new_node)
    if not len(cuts.line):
        return pieces
    node_and_line = cuts.place * len(pieces) + cuts.line
    cuts = cuts.only(argmin_by(node_and_line, cuts.km))
    return cut_at(pieces, cuts.line, cuts.position, cuts.place)


def cut_at(pieces: Pieces, cut_line: IntArray, cut_position: FloatArray, cut_node: IntArray) -> Pieces:
    """Returns the pieces cut at each of these positions, where the parts meet at these nodes."""
    # Sort all starts, cuts and ends along their lines. Each two neighbours on one line then bound a part.
    all_lines = np.arange(len(pieces))
    line = np.r_[all_lines, cut_line, all_lines]
    position = np.r_[pieces.lines.first, cut_position, pieces.lines.last]
    node = np.r_[pieces.tail, cut_node, pieces.head]
    order = np.lexsort((position, line))
    is_same_line = np.diff(line[order]) == 0
    start = order[:-1][is_same_line]
    end = order[1:][is_same_line]

    lines = pieces.lines.cut(position[start], position[end])
    parent = line[start]
    frame = pieces.frame.iloc[parent].reset_index(drop=True).assign(tail=node[start], head=node[end])
    frame["length_km"] *= length_shares(lines.km, parent)
    return Pieces(frame, lines)


def length_shares(km: FloatArray, parent: IntArray) -> FloatArray:
    """Returns each part's share of its parent's length, from 0 to 1. The parts of one with no length share equally."""
    parent_km = sum_by(parent, km, 0)[parent]
    equal_share = 1 / np.bincount(parent)[parent]
    return np.where(parent_km > 0, ratio(km, parent_km), equal_share)
