"""Small operations on shapely geometry in longitude and latitude."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from shapely.affinity import scale, translate
from shapely.geometry import MultiPolygon, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.validation import make_valid

from . import compat, geodesy
from .arrays import BoolArray, FloatArray, IntArray

_WORLD = (-180.0, -90.0, 180.0, 90.0)  # west, south, east, north
_MAX_LONGITUDE = 180.000001  # degrees, with room for rounding
_JUMP_DEGREES = 270  # a longer step of longitude goes the other way round, across the antimeridian
_MAP_WIDTH_DEGREES = 359.7  # a step as long as this may also run along the top or bottom of the map
_COARSE_DEGREES = 0.2  # between the vertices of an outline, when finding the stretches that are near a point
_FINE_DEGREES = 0.01  # and on those stretches: about a kilometre
_AREA_STEP_DEGREES = 0.1  # an edge this short is nearly the same as a geodesic


class Rings(NamedTuple):
    """The outlines of some shapes, with those of their holes."""

    vertices: FloatArray  # a row of longitude and latitude for each
    ring_of_vertex: IntArray
    shape_of_ring: IntArray  # a position among the shapes
    is_hole: BoolArray  # by ring


def parts(shape: BaseGeometry | None, kind: str) -> list[BaseGeometry]:
    """Returns the parts of one kind, "Point", "LineString" or "Polygon", however deeply a geometry collects them."""
    if shape is None or shape.is_empty:
        return []
    if shape.geom_type == kind:
        return [shape]
    return [part for member in getattr(shape, "geoms", ()) for part in parts(member, kind)]


def polygonal(shape: BaseGeometry) -> BaseGeometry:
    """Returns the polygons of a shape, without the stray lines and points that an overlay leaves."""
    if shape.geom_type in ("Polygon", "MultiPolygon"):
        return shape
    return MultiPolygon(parts(shape, "Polygon"))


def valid_area(shape: BaseGeometry | None) -> BaseGeometry:
    """Returns a shape as valid, flat polygons between -180 and 180 degrees. It is empty if `shape` has no area."""
    pieces = []
    for polygon in parts(shape, "Polygon"):
        piece = _continuous(polygon)
        if not piece.is_valid:
            piece = polygonal(make_valid(piece))
        pieces.append(within_world(piece))
    if len(pieces) == 1:
        return pieces[0]
    together = MultiPolygon([polygon for piece in pieces for polygon in parts(piece, "Polygon")])
    if together.is_valid:
        return together
    return polygonal(unary_union(pieces))


def within_world(shape: BaseGeometry) -> BaseGeometry:
    """Returns a shape within -180 to 180 degrees. What runs on past the antimeridian is cut off and brought back."""
    if shape.is_empty:
        return shape
    west, _, east, _ = shape.bounds
    if west >= -_MAX_LONGITUDE and east <= _MAX_LONGITUDE:
        return shape
    sides = [translate(shape, shift).intersection(box(*_WORLD)) for shift in (-360, 0, 360)]
    joined = unary_union([side for side in sides if not side.is_empty])
    return polygonal(joined) if shape.area else joined


def widened(shape: BaseGeometry, km: float) -> BaseGeometry:
    """Returns a shape buffered by a short distance in km."""
    # Longitudes are squeezed until degrees east and north are equally long, and stretched again afterwards.
    squeeze = max(np.cos(np.radians(shape.centroid.y)), 0.01)
    squeezed = scale(shape, squeeze, 1, origin=(0, 0))
    buffered = squeezed.buffer(km / geodesy.KM_PER_DEGREE, 4)  # with four segments in a quarter circle
    return within_world(scale(buffered, 1 / squeeze, 1, origin=(0, 0)))


def rings(shapes: Sequence[BaseGeometry]) -> Rings:
    """Returns the outer ring and the holes of every polygon in these shapes."""
    outlines = []
    shape_of_ring = []
    is_hole = []
    for position, shape in enumerate(shapes):
        for polygon in parts(shape, "Polygon"):
            for number, ring in enumerate([polygon.exterior, *polygon.interiors]):
                outlines.append(ring)
                shape_of_ring.append(position)
                is_hole.append(number > 0)
    vertices, ring_of_vertex = compat.coordinates(outlines)
    return Rings(vertices, ring_of_vertex, np.array(shape_of_ring, dtype=int), np.array(is_hole, dtype=bool))


def locate(lonlat: FloatArray, areas: Sequence[BaseGeometry], reach_km: float) -> IntArray:
    """Returns, for each point, the position of the first area that holds it, else of the nearest in reach, else -1."""
    lonlat = geodesy.wrapped(lonlat)
    area_of_point = np.full(len(lonlat), -1)
    # Sorted by longitude, the points between an area's west and east are one slice.
    by_longitude = np.argsort(lonlat[:, 0], kind="stable")
    longitudes = lonlat[by_longitude, 0]
    for position, area in enumerate(areas):
        west, _, east, _ = area.bounds
        start = np.searchsorted(longitudes, west)
        end = np.searchsorted(longitudes, east, "right")
        in_band = by_longitude[start:end]
        candidates = in_band[area_of_point[in_band] < 0]
        is_covered = compat.covers_points(area, lonlat[candidates])
        area_of_point[candidates[is_covered]] = position
    outside = np.flatnonzero(area_of_point < 0)
    if len(outside) and reach_km > 0:
        area_of_point[outside] = nearest_area(lonlat[outside], areas, reach_km)
    return area_of_point


def nearest_area(lonlat: FloatArray, areas: Sequence[BaseGeometry], reach_km: float) -> IntArray:
    """Returns, for each point, the position of the area whose outline is nearest, or -1 if none is in reach.

    It is right to about a kilometre. Only the stretches of outline near some point get vertices that close together.
    """
    vertices, ring_of_vertex, area_of_ring, _ = rings(areas)
    vertices, ring_of_vertex = geodesy.densify(vertices, ring_of_vertex, _COARSE_DEGREES)
    is_near = geodesy.within(vertices, lonlat, reach_km + _COARSE_DEGREES * geodesy.KM_PER_DEGREE)
    if not is_near.any():
        return np.full(len(lonlat), -1)

    # A new stretch starts with each ring and after each far vertex, so that no gap is filled with vertices.
    starts_stretch = np.r_[True, (np.diff(ring_of_vertex) != 0) | ~is_near[:-1]]
    stretch = np.cumsum(starts_stretch)
    area_of_stretch = np.zeros(stretch[-1] + 1, dtype=int)
    area_of_stretch[stretch] = area_of_ring[ring_of_vertex]

    fine_vertices, fine_stretch = geodesy.densify(vertices[is_near], stretch[is_near], _FINE_DEGREES)
    nearest_vertex = geodesy.nearest_within(lonlat, fine_vertices, reach_km)
    return np.where(nearest_vertex >= 0, area_of_stretch[fine_stretch[nearest_vertex]], -1)


def length_km(shape: BaseGeometry) -> float:
    """Returns the geodesic length of all the lines in a shape, in km."""
    return sum(geodesy.GEOD.geometry_length(line) for line in parts(shape, "LineString")) / 1000


def area_km2(shape: BaseGeometry) -> float:
    """Returns the area on the ellipsoid of all the polygons in a shape, less their holes, in km²."""
    return sum(_polygon_km2(polygon) for polygon in parts(shape, "Polygon"))


def _polygon_km2(polygon: Polygon) -> float:
    holes_km2 = sum(_ring_km2(hole) for hole in polygon.interiors)
    return _ring_km2(polygon.exterior) - holes_km2


def _ring_km2(ring: BaseGeometry) -> float:
    lonlat = np.asarray(ring.coords)[:, :2]
    lonlat, _ = geodesy.densify(lonlat, np.zeros(len(lonlat), dtype=int), _AREA_STEP_DEGREES)
    signed_m2, _ = geodesy.GEOD.polygon_area_perimeter(lonlat[:, 0], lonlat[:, 1])
    return abs(signed_m2) / 1e6


def main_part(shape: BaseGeometry) -> BaseGeometry:
    """Returns the largest polygon of a shape in square degrees, or the shape itself if it has none.

    A country may have islands on the other side of the Earth.
    """
    return max(parts(shape, "Polygon") or [shape], key=lambda part: part.area)


def a_point_of(shape: BaseGeometry) -> FloatArray:
    """Returns the longitude and latitude of a point that lies on a shape, as its centroid need not."""
    return np.asarray(shape.representative_point().coords)[0, :2]


def _continuous(polygon: Polygon) -> Polygon:
    """Drops heights, and undoes the jump of an outline that crosses the antimeridian."""
    west, _, east, _ = polygon.bounds
    if east - west < _JUMP_DEGREES and not polygon.has_z:
        return polygon
    exterior = _unwrapped_ring(polygon.exterior)
    longitudes = exterior[:, 0]
    holes = []
    for ring in polygon.interiors:
        hole = _unwrapped_ring(ring)
        if not longitudes.min() <= hole[0, 0] <= longitudes.max():  # it lies a whole turn from the exterior
            hole[:, 0] += 360 * np.round((longitudes.mean() - hole[0, 0]) / 360)
        holes.append(hole)
    return Polygon(exterior, holes)


def _unwrapped_ring(ring: BaseGeometry) -> FloatArray:
    """The vertices of a ring in degrees, with longitudes that run on past 180 where it crosses the antimeridian.

    A ring round a pole keeps its longitudes.
    """
    lonlat = np.array(ring.coords)[:, :2]
    step = np.diff(lonlat[:, 0])
    is_jump = np.abs(step) > _JUMP_DEGREES
    is_sure_crossing = is_jump & (np.abs(step) < _MAP_WIDTH_DEGREES)
    # A step from 180 to -180 may be the edge of the map. It is a crossing only in a ring that surely has another.
    is_crossing = is_jump & is_sure_crossing.any()
    turns = np.where(is_crossing, -np.sign(step), 0)  # 1 eastwards, and -1 westwards
    if turns.sum() == 0:  # else the ring goes round a pole, and would not close
        lonlat[1:, 0] += 360 * np.cumsum(turns)
    return lonlat
