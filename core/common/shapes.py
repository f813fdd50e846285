"""Small operations on shapely geometry in longitude and latitude."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.affinity import scale, translate
from shapely.geometry import MultiPolygon, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from . import compat, geodesy
from .arrays import BoolArray, FloatArray, IntArray

_WORLD = (-180.0, -90.0, 180.0, 90.0)


def parts(shape: BaseGeometry | None, kind: str) -> list[BaseGeometry]:
    """The points, lines or polygons in a geometry, however deeply they are collected."""
    if shape is None or shape.is_empty:
        return []
    if shape.geom_type == kind:
        return [shape]
    return [part for member in getattr(shape, "geoms", ()) for part in parts(member, kind)]


def polygonal(shape: BaseGeometry) -> BaseGeometry:
    """Drop the stray lines and points that an overlay leaves."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    return MultiPolygon(parts(shape, "Polygon"))


def valid_area(shape: BaseGeometry | None) -> BaseGeometry:
    """A valid, flat polygon between -180 and 180 degrees. It is empty if `shape` has no area."""
    pieces = []
    for part in parts(shape, "Polygon"):
        part = _continuous(part)
        pieces.append(within_world(part if part.is_valid else polygonal(make_valid(part))))
    if len(pieces) == 1:
        return pieces[0]
    together = MultiPolygon([each for piece in pieces for each in parts(piece, "Polygon")])
    return together if together.is_valid else polygonal(unary_union(pieces))


def within_world(shape: BaseGeometry) -> BaseGeometry:
    """Cut a shape that runs on past the antimeridian, and bring the far side back."""
    if shape.is_empty or (shape.bounds[0] >= -180.000001 and shape.bounds[2] <= 180.000001):
        return shape
    sides = [translate(shape, shift).intersection(box(*_WORLD)) for shift in (-360, 0, 360)]
    joined = unary_union([side for side in sides if not side.is_empty])
    return polygonal(joined) if shape.area else joined


def widened(shape: BaseGeometry, km: float) -> BaseGeometry:
    """A buffer by a short distance, made where degrees east and north are equally long."""
    squeeze = max(np.cos(np.radians(shape.centroid.y)), 0.01)
    around = scale(shape, squeeze, 1, origin=(0, 0)).buffer(km / geodesy.KM_PER_DEGREE, 4)
    return within_world(scale(around, 1 / squeeze, 1, origin=(0, 0)))


def rings(shapes: Sequence[BaseGeometry]) -> tuple[FloatArray, IntArray, IntArray, BoolArray]:
    """All outlines: the vertices, each vertex's ring, each ring's shape, and which rings are holes."""
    found, owner, hole = [], [], []
    for index, shape in enumerate(shapes):
        for part in parts(shape, "Polygon"):
            inner = list(part.interiors)
            found += [part.exterior, *inner]
            owner += [index] * (1 + len(inner))
            hole += [False] + [True] * len(inner)
    return (*compat.coordinates(found), np.array(owner, dtype=int), np.array(hole, dtype=bool))


def locate(lonlat: FloatArray, areas: Sequence[BaseGeometry], reach_km: float) -> IntArray:
    """The area that holds each point, else the nearest within reach, else -1."""
    lonlat = geodesy.wrapped(lonlat)
    found = np.full(len(lonlat), -1)
    by_longitude = np.argsort(lonlat[:, 0], kind="stable")
    longitudes = lonlat[by_longitude, 0]
    for index, area in enumerate(areas):
        west, _, east, _ = area.bounds
        band = by_longitude[np.searchsorted(longitudes, west) : np.searchsorted(longitudes, east, "right")]
        band = band[found[band] < 0]
        found[band[compat.covers_points(area, lonlat[band])]] = index
    outside = np.flatnonzero(found < 0)
    if len(outside) and reach_km > 0:
        found[outside] = nearest_area(lonlat[outside], areas, reach_km)
    return found


def nearest_area(lonlat: FloatArray, areas: Sequence[BaseGeometry], reach_km: float) -> IntArray:
    """The area whose outline is nearest to each point, to about a kilometre; -1 if none is in reach."""
    xy, ring, owner, _ = rings(areas)
    xy, ring = geodesy.densify(xy, ring, 0.2)
    near = geodesy.within(xy, lonlat, reach_km + 0.2 * geodesy.KM_PER_DEGREE)
    if not near.any():
        return np.full(len(lonlat), -1)
    stretch = np.cumsum(np.r_[True, (np.diff(ring) != 0) | ~near[:-1]])
    area_of = np.zeros(stretch[-1] + 1, dtype=int)
    area_of[stretch] = owner[ring]
    edge, stretch = geodesy.densify(xy[near], stretch[near], 0.01)
    return np.r_[area_of[stretch], -1][geodesy.nearest_within(lonlat, edge, reach_km)]


def length_km(shape: BaseGeometry) -> float:
    return sum(geodesy.GEOD.geometry_length(line) for line in parts(shape, "LineString")) / 1000


def area_km2(shape: BaseGeometry) -> float:
    def inside(ring: BaseGeometry) -> float:
        xy = np.asarray(ring.coords)[:, :2]
        xy = geodesy.densify(xy, np.zeros(len(xy), dtype=int), 0.1)[0]
        return abs(geodesy.GEOD.polygon_area_perimeter(xy[:, 0], xy[:, 1])[0]) / 1e6

    return sum(inside(each.exterior) - sum(map(inside, each.interiors)) for each in parts(shape, "Polygon"))


def main_part(shape: BaseGeometry) -> BaseGeometry:
    """A country may have islands on the other side of the Earth."""
    return max(parts(shape, "Polygon") or [shape], key=lambda part: part.area)


def a_point_of(shape: BaseGeometry) -> FloatArray:
    return np.asarray(shape.representative_point().coords)[0, :2]


def _continuous(polygon: Polygon) -> Polygon:
    """Drop heights, and undo the jump of an outline that crosses the antimeridian."""
    west, _, east, _ = polygon.bounds
    if east - west < 270 and not polygon.has_z:
        return polygon
    outlines: list[FloatArray] = []
    for ring in (polygon.exterior, *polygon.interiors):
        xy = np.array(ring.coords)[:, :2]
        step = np.diff(xy[:, 0])
        turns = np.where((np.abs(step) > 270) & (np.abs(step) < 359.7), -np.sign(step), 0)
        if turns.any():  # then a step from 180 to -180 is a crossing too, and not the edge of the map
            turns = np.where(np.abs(step) > 270, -np.sign(step), 0)
        if turns.sum() == 0:
            xy[1:, 0] += 360 * np.cumsum(turns)
        if outlines and not outlines[0][:, 0].min() <= xy[0, 0] <= outlines[0][:, 0].max():
            xy[:, 0] += 360 * np.round((outlines[0][:, 0].mean() - xy[0, 0]) / 360)
        outlines.append(xy)
    return Polygon(outlines[0], outlines[1:])
