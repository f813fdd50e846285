"""Many lines in flat arrays: measuring them, finding the nearest point on them, and cutting them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry.base import BaseGeometry

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray, argmin_by, expand, ratio

_PROBE_SPACING_KM = 5.0  # probes lie at most this far apart, unless the reach or their number calls for more
_STRAY_SHARE = 0.01
_MAX_PROBES = 2e6  # roughly; each segment has at least one


class Contacts(NamedTuple):
    """For pairs of a place and a line: where on the line is nearest, and how far away that is."""

    place: IntArray  # the row of the place
    line: IntArray  # the number of the line
    position: FloatArray  # a vertex number, plus the fraction of the way to the next
    km: FloatArray  # from the place to that position

    @classmethod
    def of(cls, several: Sequence[Contacts]) -> Contacts:
        """Returns the rows of all these, one after the other."""
        return cls._make(np.concatenate(field) for field in zip(*several))

    def only(self, keep: BoolArray | IntArray) -> Contacts:
        """Returns the contacts that a mask or an array of rows selects."""
        return Contacts(self.place[keep], self.line[keep], self.position[keep], self.km[keep])

    def nearest(self) -> Contacts:
        """Returns the nearest contact of each place, in order of place."""
        return self.only(argmin_by(self.place, np.round(self.km, 9)))


class _Probes(NamedTuple):
    """Points that are spread along the segments, since a k-d tree holds only points.

    Every point of a segment is within half a spacing of a probe, so a search that is wider by that much misses none.
    """

    tree: cKDTree  # of their Earth-centred coordinates
    vertex: IntArray  # the first vertex of each one's segment
    spacing_km: float


@dataclass(frozen=True)
class Lines:
    """The vertices of many lines. Segments are straight in longitude and latitude, as a map draws them.

    A position on a line is a vertex number, plus the fraction of the way to the next vertex.
    """

    xy: FloatArray  # a row of longitude and latitude for each vertex
    owner: IntArray  # each vertex's line, ascending

    @classmethod
    def of(cls, shapes: Sequence[BaseGeometry]) -> Lines:
        """Returns the lines of these LineStrings, unwrapped at the antimeridian."""
        xy, owner = compat.coordinates(shapes)
        return cls(xy, owner).unwrapped()

    def __len__(self) -> int:
        return int(self.owner[-1]) + 1 if len(self.owner) else 0

    def __add__(self, other: Lines) -> Lines:
        return Lines(np.vstack([self.xy, other.xy]), np.r_[self.owner, other.owner + len(self)])

    @cached_property
    def first(self) -> IntArray:
        """The number of each line's first vertex."""
        return np.searchsorted(self.owner, np.arange(len(self)))

    @cached_property
    def last(self) -> IntArray:
        """The number of each line's last vertex."""
        return np.searchsorted(self.owner, np.arange(len(self)), "right") - 1

    @cached_property
    def chainage(self) -> FloatArray:
        """Kilometres up to each vertex, running on from one line to the next."""
        is_segment = np.diff(self.owner) == 0
        step_km = geodesy.distance_km(self.xy[:-1], self.xy[1:]) * is_segment
        return np.r_[0.0, np.cumsum(step_km)][: len(self.xy)]  # the slice drops the 0 if there are no vertices

    @property
    def km(self) -> FloatArray:
        """The length of each line."""
        return self.chainage[self.last] - self.chainage[self.first]

    @property
    def width_km(self) -> float:
        """The diagonal of the box that holds the lines, but for a hundredth of their length on each side.

        So a stray line far away does not make a town the size of a country.
        """
        step_km = np.diff(self.chainage)
        vertex_km = np.r_[step_km, 0] + np.r_[0, step_km]
        extents = []
        for axis in geodesy.cartesian(self.xy).T:
            order = np.argsort(axis)
            passed_km = np.cumsum(vertex_km[order])
            low, high = np.searchsorted(passed_km, passed_km[-1] * np.array([_STRAY_SHARE, 1 - _STRAY_SHARE]))
            extents.append(axis[order[high]] - axis[order[low]])
        return float(np.linalg.norm(extents))

    def unwrapped(self) -> Lines:
        """Returns the lines with longitudes that run on past 180 where a line crosses the antimeridian."""
        jumps = np.round(np.diff(self.xy[:, 0]) / 360)
        turns = np.r_[0, np.cumsum(jumps)][: len(self.xy)]
        turns_within_line = turns - turns[self.first][self.owner]
        xy = self.xy.copy()
        xy[:, 0] -= 360 * turns_within_line
        return Lines(xy, self.owner)

    def only(self, keep: BoolArray) -> Lines:
        """Returns the lines for which `keep` is true, numbered from 0 again."""
        is_kept_vertex = keep[self.owner]
        new_number = np.cumsum(keep) - 1
        return Lines(self.xy[is_kept_vertex], new_number[self.owner[is_kept_vertex]])

    def at(self, position: FloatArray) -> FloatArray:
        """Returns a row of longitude and latitude for each position."""
        vertex = np.floor(position).astype(int)
        next_vertex = np.minimum(vertex + 1, len(self.xy) - 1)
        step = self.xy[next_vertex] - self.xy[vertex]
        return self.xy[vertex] + step * (position - vertex)[:, None]

    def middles(self) -> FloatArray:
        """Returns longitude and latitude of each line's middle, by its count of vertices and not by length."""
        return self.at((self.first + self.last) / 2)

    def halfway(self) -> FloatArray:
        """Returns longitude and latitude of each line's middle by length, whichever way it is drawn."""
        return self.at(np.interp(self.chainage[self.first] + self.km / 2, self.chainage, np.arange(len(self.xy))))

    def km_from_start(self, contacts: Contacts) -> FloatArray:
        """Returns how far along its line each contact lies."""
        chainage = np.interp(contacts.position, np.arange(len(self.xy)), self.chainage)
        return chainage - self.chainage[self.first[contacts.line]]

    def km_to_nearer_end(self, contacts: Contacts) -> FloatArray:
        """Returns how far each contact lies from the nearer end of its line, measured along it."""
        from_start_km = self.km_from_start(contacts)
        return np.minimum(from_start_km, self.km[contacts.line] - from_start_km)

    def with_ends(self, starts: FloatArray, ends: FloatArray) -> Lines:
        """Returns the lines with their first and last vertices moved to these places."""
        xy = self.xy.copy()
        xy[self.first] = starts
        xy[self.last] = ends
        return Lines(xy, self.owner).unwrapped()

    def contacts(self, places: FloatArray, reach_km: float) -> Contacts:
        """Returns one contact for every pair of a place and a line that are within reach of each other."""
        if not len(places) or not len(self):
            return Contacts(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        place, vertex = self._segments_near(places, reach_km)
        position = self._nearest_positions(places[place], vertex)
        km = geodesy.distance_km(places[place], self.at(position))
        in_reach = Contacts(place, self.owner[vertex], position, km).only(km <= reach_km)
        place_and_line = in_reach.place * len(self) + in_reach.line
        return in_reach.only(argmin_by(place_and_line, in_reach.km))

    def segment_pairs(self, is_sought: BoolArray) -> tuple[IntArray, IntArray]:
        """Returns pairs of a segment of a sought line and any segment that may cross it, each by its first vertex."""
        if not is_sought.any():
            return np.empty(0, int), np.empty(0, int)
        probes = self._probes(0)
        sought = np.flatnonzero(is_sought[self.owner[probes.vertex]])
        sought_tree = cKDTree(probes.tree.data[sought])
        pairs = sought_tree.sparse_distance_matrix(probes.tree, 1.02 * probes.spacing_km, output_type="ndarray")
        vertex_pairs = np.unique(probes.vertex[sought[pairs["i"]]] * len(self.xy) + probes.vertex[pairs["j"]])
        return np.divmod(vertex_pairs, len(self.xy))

    def _segments_near(self, places: FloatArray, reach_km: float) -> tuple[IntArray, IntArray]:
        """Pairs of a place and the first vertex of a segment that may be within reach of it."""
        probes = self._probes(reach_km)
        place_tree = cKDTree(geodesy.cartesian(places))
        search_km = reach_km + 0.51 * probes.spacing_km
        pairs = place_tree.sparse_distance_matrix(probes.tree, search_km, output_type="ndarray")
        place_and_vertex = np.unique(pairs["i"] * len(self.xy) + probes.vertex[pairs["j"]])
        return np.divmod(place_and_vertex, len(self.xy))

    def _probes(self, reach_km: float) -> _Probes:
        """Probes for a search within this reach. The closest are kept, since most searches use those."""
        if reach_km <= self._closest_spacing_km:
            return self._closest_probes
        return self._spread_probes(reach_km)

    @cached_property
    def _closest_probes(self) -> _Probes:
        return self._spread_probes(self._closest_spacing_km)

    @cached_property
    def _closest_spacing_km(self) -> float:
        _, segment_km = self._segments
        usual_spacing_km = min(_PROBE_SPACING_KM, segment_km.mean() / 2)
        return float(max(usual_spacing_km, segment_km.sum() / _MAX_PROBES, 1e-6))

    @cached_property
    def _segments(self) -> tuple[IntArray, FloatArray]:
        """The first vertex of each segment, and a length in km that is never too short."""
        starts = np.flatnonzero(np.diff(self.owner) == 0)
        steps = self.xy[starts + 1] - self.xy[starts]
        return starts, np.hypot(steps[:, 0], steps[:, 1]) * geodesy.KM_PER_DEGREE

    def _spread_probes(self, spacing_km: float) -> _Probes:
        starts, segment_km = self._segments
        probe_counts = np.maximum(np.ceil(segment_km / spacing_km), 1).astype(int)
        segment, nth = expand(probe_counts)
        xyz = geodesy.cartesian(self.at(starts[segment] + (nth + 0.5) / probe_counts[segment]))
        return _Probes(cKDTree(xyz, balanced_tree=False), starts[segment], spacing_km)

    def _nearest_positions(self, places: FloatArray, vertex: IntArray) -> FloatArray:
        """For each place, the nearest position on the segment that starts at its `vertex`.

        This is a projection onto the segment, in a plane in which longitude is scaled by the cosine of the latitude.
        """
        offset = geodesy.wrapped(places - self.xy[vertex])
        step = self.xy[vertex + 1] - self.xy[vertex]
        metric = np.column_stack([np.cos(np.radians(places[:, 1])) ** 2, np.ones(len(places))])
        fraction = ratio((offset * step * metric).sum(axis=1), (step * step * metric).sum(axis=1), 0.0)
        return np.clip(fraction, 0, 1) + vertex.astype(float)

    def cut(self, starts: FloatArray, ends: FloatArray) -> Lines:
        """Returns the stretch between each pair of positions, which must lie on one line."""
        # Take the vertices that enclose each stretch, and then move the outer two onto its ends.
        first_vertex = np.floor(starts).astype(int)
        last_vertex = np.ceil(ends).astype(int)
        stretch, nth = expand(np.maximum(last_vertex - first_vertex + 1, 2))
        vertex = np.minimum(first_vertex[stretch] + nth, len(self.xy) - 1)
        return Lines(self.xy[vertex], stretch).with_ends(self.at(starts), self.at(ends))
