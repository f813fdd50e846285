"""Where lines cross with no vertex in common, and would join parts of the network that are otherwise apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common import geodesy
from ..common.arrays import FloatArray, IntArray, ratio
from .as_drawn import TOUCH_KM
from .junctions import Pieces, cluster, components, split
from .lines import Contacts, Lines


class Crossings(NamedTuple):
    """A row for each crossing of two lines."""

    places: FloatArray  # its longitude and latitude
    lines: IntArray  # the numbers of the two lines
    positions: FloatArray  # and where it is on each


NO_CROSSINGS = Crossings(np.empty((0, 2)), np.empty((0, 2), dtype=int), np.empty((0, 2)))


def find_crossings(pieces: Pieces, node_count: int) -> Crossings:
    """Returns the crossings of lines that belong to different connected parts."""
    lines = pieces.lines
    part = components(pieces.tail, pieces.head, node_count)[pieces.tail]
    # Of two parts that cross, one at least is not the largest.
    vertex, other_vertex = lines.segment_pairs(part != np.bincount(part).argmax())
    is_apart = part[lines.owner[vertex]] != part[lines.owner[other_vertex]]
    segments = np.column_stack([vertex, other_vertex])[is_apart]
    segments = np.unique(np.sort(segments, axis=1), axis=0)

    fractions = _where_segments_meet(lines, segments[:, 0], segments[:, 1])
    do_cross = ((fractions >= 0) & (fractions <= 1)).all(axis=1)
    positions = (segments + fractions)[do_cross]
    line_pairs = lines.owner[segments[do_cross]]

    # A crossing at a vertex is found on both segments beside it.
    places = lines.at(positions[:, 0])
    _, first = np.unique(np.column_stack([line_pairs, places.round(8)]), axis=0, return_index=True)
    return Crossings(places[first], line_pairs[first], positions[first])


def _where_segments_meet(lines: Lines, vertex: IntArray, other_vertex: IntArray) -> FloatArray:
    """For each pair, how far along each segment their straight lines meet, as two fractions. NaN if parallel."""
    step = lines.xy[vertex + 1] - lines.xy[vertex]
    other_step = lines.xy[other_vertex + 1] - lines.xy[other_vertex]
    offset = geodesy.wrapped(lines.xy[other_vertex] - lines.xy[vertex])
    turn = _cross(step, other_step)
    along = ratio(_cross(offset, other_step) * np.sign(turn), np.abs(turn))
    along_other = ratio(_cross(offset, step) * np.sign(turn), np.abs(turn))
    return np.column_stack([along, along_other])


def _cross(first: FloatArray, second: FloatArray) -> FloatArray:
    return first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]


def join_at(crossings: Crossings, pieces: Pieces, places: FloatArray) -> tuple[Pieces, FloatArray]:
    """Returns the pieces and the places with a node at each crossing."""
    crossing_node, new_places = cluster(crossings.places, TOUCH_KM)
    nodes = len(places) + np.repeat(crossing_node, 2)
    cuts = Contacts(nodes, crossings.lines.ravel(), crossings.positions.ravel(), np.zeros(len(nodes)))
    return split(pieces, cuts), np.vstack([places, new_places])
