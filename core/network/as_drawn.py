"""The junctions that were drawn: ends that coincide, vertices that lines share, and ends that lie on a line."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray, argmin_by, sum_by
from .junctions import Pieces, cluster, cut_at, place_numbers, split
from .lines import Lines

TOUCH_KM = 1e-5  # a centimetre: what rounding and reprojection may leave between things that were snapped
_MAX_BOW_KM = 0.001  # of a segment that was straight in a projection, once it has a vertex every 5 km
_STUB_FACTOR = 10  # a pipe that is at most this many times as long as a distance is a stub, and keeps its own ends
_END_FACTOR = 100  # a node whose distance to a line is over a hundredth of that to its end may have aimed at the end


def join_as_drawn(pieces: Pieces, tolerance_km: float) -> tuple[Pieces, FloatArray]:
    """Returns the pieces cut and joined wherever they were drawn to meet, and each node's longitude and latitude.

    The tolerance closes no gap here. It only caps what counts as touching, so that 0 joins identical vertices alone.
    """
    pieces = cut_at_vertices(pieces, junction_vertices(pieces.lines))
    end_nodes, places = nodes_at_ends(pieces, tolerance_km)
    pieces = pieces.with_nodes(end_nodes)
    return split_where_touched(pieces, np.unique(end_nodes), pieces, places, tolerance_km), places


def junction_vertices(lines: Lines) -> IntArray:
    """Returns the inner vertices of lines at which a line ends, or at which two lines meet or part.

    Lines that run on top of each other are twin pipes, and are not joined at each vertex on the way.
    """
    place = place_numbers(lines.xy)
    is_repeat = np.r_[False, (np.diff(place) == 0) & (np.diff(lines.owner) == 0)]
    vertices = np.flatnonzero(~is_repeat)
    place = place[vertices]
    line = lines.owner[vertices]
    starts_line = np.diff(line, prepend=-1) != 0
    is_end = starts_line | np.roll(starts_line, -1)

    is_shared_inner = ~is_end & (np.bincount(place)[place] > 1)
    inner = np.flatnonzero(is_shared_inner)
    before = place[inner - 1]
    after = place[inner + 1]
    passes = pd.DataFrame({"line": line[inner], "low": np.minimum(before, after), "high": np.maximum(before, after)})
    distinct = passes.groupby(place[inner]).transform("nunique")
    lines_part = (distinct["line"] > 1) & ((distinct["low"] > 1) | (distinct["high"] > 1))
    has_an_end = np.isin(place[inner], place[is_end])
    return vertices[inner[has_an_end | lines_part.to_numpy(bool)]]


def cut_at_vertices(pieces: Pieces, vertices: IntArray) -> Pieces:
    """Returns the pieces cut at these inner vertices. Their nodes are still to be found."""
    if not len(vertices):
        return pieces
    unjoined = pieces.with_nodes(np.full(2 * len(pieces), -1))
    return cut_at(unjoined, pieces.lines.owner[vertices], vertices.astype(float), np.full(len(vertices), -1))


def nodes_at_ends(pieces: Pieces, tolerance_km: float) -> tuple[IntArray, FloatArray]:
    """Returns the node at each of `pieces.ends`, and each node's place. Ends that touch are one node."""
    touch_km = min(TOUCH_KM, tolerance_km)
    exact_node, exact_places = cluster(pieces.ends, 0)
    near_node, near_places = cluster(exact_places, touch_km)

    # A pipe keeps its two ends however short it is, so around such a pipe only identical ends are joined.
    tail = exact_node[::2]
    head = exact_node[1::2]
    is_swallowed = (tail != head) & (near_node[tail] == near_node[head]) & (pieces.lines.km <= _STUB_FACTOR * touch_km)
    stays_apart = np.isin(near_node, near_node[tail[is_swallowed]])
    near_node[stays_apart] = len(near_places) + np.arange(stays_apart.sum())
    return near_node[exact_node], np.vstack([near_places, exact_places[stays_apart]])


def split_where_touched(
    pieces: Pieces, nodes: IntArray, touching: Pieces, places: FloatArray, tolerance_km: float
) -> Pieces:
    """Returns the pieces, split at each of these nodes of `touching` that lies on one of their lines."""
    if tolerance_km == 0:
        return pieces
    lines = pieces.lines
    contacts = lines.contacts(places[nodes], min(TOUCH_KM + _MAX_BOW_KM, tolerance_km))
    contacts = contacts._replace(place=nodes[contacts.place])
    contacts = contacts.only(lines.km_to_nearer_end(contacts) > np.maximum(TOUCH_KM, _END_FACTOR * contacts.km))

    is_on_line = contacts.km <= TOUCH_KM + _bow_km(lines, contacts.position)
    km_at_node = sum_by(touching.end_nodes, np.repeat(touching.lines.km, 2), len(places))
    is_tip_of_stub = km_at_node[contacts.place] <= _STUB_FACTOR * contacts.km
    return split(pieces, contacts.only(is_on_line & ~is_tip_of_stub))


def _bow_km(lines: Lines, position: FloatArray) -> FloatArray:
    """How far a point that was snapped onto a segment in a projection may lie from that segment in degrees.

    A chord whose ends are a and b away lies a b / 2R from its arc. Twice that holds up to 60 degrees of latitude.
    """
    vertex = np.minimum(position.astype(int), len(lines.xy) - 2)
    segment_km = lines.chainage[vertex + 1] - lines.chainage[vertex]
    before_km = (position - vertex) * segment_km
    return before_km * (segment_km - before_km) / geodesy.RADIUS_KM


def open_rings(pieces: Pieces, places: FloatArray) -> tuple[Pieces, FloatArray]:
    """Returns the pieces and the places with a second node on each ring main, at its vertex farthest from the first.

    A link needs two nodes. A line that only goes out and comes back the same way is no ring, and is left as it is.
    """
    is_ring = pieces.tail == pieces.head
    if is_ring.any():
        is_ring[is_ring] = _encloses_ground(pieces.lines.only(is_ring))
    if not is_ring.any():
        return pieces, places

    lines = pieces.lines
    vertices = np.flatnonzero(is_ring[lines.owner])
    vertices = vertices[np.lexsort(lines.xy[vertices].T)]  # so that a tie does not depend on the way that it is drawn
    ring = lines.owner[vertices]
    from_node_km = geodesy.distance_km(lines.xy[vertices], places[pieces.tail[ring]])
    farthest = vertices[argmin_by(ring, -from_node_km.round(9))]
    new_nodes = len(places) + np.arange(len(farthest))
    halves = cut_at(pieces, lines.owner[farthest], farthest.astype(float), new_nodes)
    return halves, np.vstack([places, lines.xy[farthest]])


def _encloses_ground(closed: Lines) -> BoolArray:
    """Whether each closed line has an area, by the shoelace formula."""
    x, y = ((closed.xy - closed.xy[closed.first][closed.owner]) * geodesy.KM_PER_DEGREE).T
    cross = x[:-1] * y[1:] - x[1:] * y[:-1]  # 0 from one line to the next, as each starts at its own origin
    area_km2 = np.abs(sum_by(closed.owner[:-1], cross, len(closed))) / 2
    return area_km2 > TOUCH_KM * closed.km
