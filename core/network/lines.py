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
from ..common.arrays import BoolArray, FloatArray, IntArray, expand, least_by, ratio


class Contacts(NamedTuple):
    """For pairs of a place and a line: where on the line is nearest, and how far away that is."""

    place: IntArray
    line: IntArray
    position: FloatArray  # a vertex number, plus the fraction of the way to the next
    km: FloatArray

    def only(self, keep: BoolArray | IntArray) -> Contacts:
        return Contacts(self.place[keep], self.line[keep], self.position[keep], self.km[keep])

    def nearest(self) -> Contacts:
        return self.only(least_by(self.place, np.round(self.km, 9)))


@dataclass(frozen=True)
class Lines:
    """Segments are straight in longitude and latitude, as a map draws them."""

    xy: FloatArray
    owner: IntArray  # each vertex's line, ascending

    @classmethod
    def of(cls, shapes: Sequence[BaseGeometry]) -> Lines:
        return cls(*compat.coordinates(shapes)).unwrapped()

    def __len__(self) -> int:
        return int(self.owner[-1]) + 1 if len(self.owner) else 0

    def __add__(self, other: Lines) -> Lines:
        return Lines(np.vstack([self.xy, other.xy]), np.r_[self.owner, other.owner + len(self)])

    @cached_property
    def first(self) -> IntArray:
        return np.searchsorted(self.owner, np.arange(len(self)))

    @cached_property
    def last(self) -> IntArray:
        return np.searchsorted(self.owner, np.arange(len(self)), "right") - 1

    @cached_property
    def chainage(self) -> FloatArray:
        """Kilometres up to each vertex, running on from one line to the next."""
        steps = geodesy.distance_km(self.xy[:-1], self.xy[1:]) * (np.diff(self.owner) == 0)
        return np.r_[0.0, np.cumsum(steps)][: len(self.xy)]

    @property
    def km(self) -> FloatArray:
        return self.chainage[self.last] - self.chainage[self.first]

    def unwrapped(self) -> Lines:
        """Let longitudes run on past 180 where a line crosses the antimeridian."""
        turns = np.r_[0, np.cumsum(np.round(np.diff(self.xy[:, 0]) / 360))][: len(self.xy)]
        xy = self.xy.copy()
        xy[:, 0] -= 360 * (turns - turns[self.first][self.owner])
        return Lines(xy, self.owner)

    def only(self, keep: BoolArray) -> Lines:
        kept = keep[self.owner]
        return Lines(self.xy[kept], (np.cumsum(keep) - 1)[self.owner[kept]])

    def at(self, position: FloatArray) -> FloatArray:
        vertex = np.floor(position).astype(int)
        step = self.xy[np.minimum(vertex + 1, len(self.xy) - 1)] - self.xy[vertex]
        return self.xy[vertex] + step * (position - vertex)[:, None]

    def middles(self) -> FloatArray:
        return self.at((self.first + self.last) / 2)

    def with_ends(self, starts: FloatArray, ends: FloatArray) -> Lines:
        xy = self.xy.copy()
        xy[self.first], xy[self.last] = starts, ends
        return Lines(xy, self.owner).unwrapped()

    def contacts(self, places: FloatArray, reach_km: float) -> Contacts:
        """Every pair of a place and a line within reach of each other."""
        if not len(places) or not len(self):
            return Contacts(np.empty(0, int), np.empty(0, int), np.empty(0), np.empty(0))
        starts = np.flatnonzero(np.diff(self.owner) == 0)
        steps = self.xy[starts + 1] - self.xy[starts]
        spans = np.hypot(steps[:, 0], steps[:, 1]) * geodesy.KM_PER_DEGREE  # never too short
        spacing = max(min(5.0, spans.mean() / 2), reach_km, spans.sum() / 2e6, 1e-6)
        counts = np.maximum(np.ceil(spans / spacing), 1).astype(int)
        segment, nth = expand(counts)
        probes = geodesy.cartesian(self.at(starts[segment] + (nth + 0.5) / counts[segment]))
        pairs = cKDTree(geodesy.cartesian(places)).sparse_distance_matrix(
            cKDTree(probes, balanced_tree=False), reach_km + 0.51 * spacing, output_type="ndarray"
        )
        place, segment = np.divmod(np.unique(pairs["i"] * len(starts) + segment[pairs["j"]]), len(starts))

        offset = geodesy.wrapped(places[place] - self.xy[starts[segment]])
        squeeze = np.column_stack([np.cos(np.radians(places[place, 1])) ** 2, np.ones(len(place))])
        step = steps[segment]
        along = ratio((offset * step * squeeze).sum(axis=1), (step * step * squeeze).sum(axis=1), 0.0)
        position = np.clip(along, 0, 1) + starts[segment].astype(float)
        km = geodesy.distance_km(places[place], self.at(position))
        found = Contacts(place, self.owner[starts[segment]], position, km).only(km <= reach_km)
        return found.only(least_by(found.place * len(self) + found.line, found.km))

    def cut(self, starts: FloatArray, ends: FloatArray) -> Lines:
        """The stretch between each pair of positions, which lie on one line."""
        before = np.floor(starts).astype(int)
        piece, nth = expand(np.maximum(np.ceil(ends).astype(int) - before + 1, 2))
        pieces = Lines(self.xy[np.minimum(before[piece] + nth, len(self.xy) - 1)], piece)
        return pieces.with_ends(self.at(starts), self.at(ends))
