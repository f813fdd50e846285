"""What differs between installations: chiefly shapely 1.8, which Debian 12 ships, and shapely 2."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib.util import find_spec
from typing import Any

import numpy as np
import shapely
from shapely import wkb
from shapely.geometry import LineString, Point, Polygon
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep
from shapely.strtree import STRtree

from .arrays import Array, BoolArray, FloatArray, IntArray

_VECTORISED = int(shapely.__version__.split(".")[0]) >= 2


def geometry_column(shapes: Sequence[BaseGeometry | None]) -> Array:
    """An object array, filled one by one because shapely 1.8 would unpack its lines into numbers."""
    column = np.empty(len(shapes), dtype=object)
    for index, shape in enumerate(shapes):
        column[index] = shape
    return column


def from_wkb(blobs: Sequence[bytes | None]) -> list[BaseGeometry | None]:
    """Geometries from WKB, with None for what cannot be one, such as a line of one point."""
    if _VECTORISED:
        return list(shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="ignore"))

    def load(blob: bytes | None) -> BaseGeometry | None:
        try:
            return wkb.loads(blob) if blob else None
        except shapely.errors.ShapelyError:
            return None

    return [load(blob) for blob in blobs]


def coordinates(shapes: Sequence[BaseGeometry]) -> tuple[FloatArray, IntArray]:
    """The vertices of points, lines or rings in one array, and which shape each belongs to."""
    if _VECTORISED:
        return shapely.get_coordinates(geometry_column(shapes), return_index=True)
    arrays = [np.asarray(shape.coords)[:, :2] for shape in shapes]
    owner = np.repeat(np.arange(len(arrays)), np.array([len(each) for each in arrays], dtype=int))
    return np.concatenate([np.empty((0, 2)), *arrays]), owner


def points(lonlat: FloatArray) -> Array:
    return shapely.points(lonlat) if _VECTORISED else geometry_column([Point(x, y) for x, y in lonlat])


def lines(lonlat: FloatArray, owner: IntArray) -> Array:
    """The reverse of `coordinates`, for lines."""
    if not len(owner):
        return geometry_column([])
    if _VECTORISED:
        return shapely.linestrings(lonlat, indices=owner)
    return geometry_column([LineString(part) for part in _split(lonlat, owner)])


def polygons(lonlat: FloatArray, owner: IntArray) -> Array:
    """The reverse of `coordinates`, for polygons without holes."""
    if _VECTORISED:
        return shapely.polygons(shapely.linearrings(lonlat, indices=owner))
    return geometry_column([Polygon(part) for part in _split(lonlat, owner)])


def covers_points(shape: BaseGeometry, lonlat: FloatArray) -> BoolArray:
    """Which points lie in a polygon or on its edge."""
    west, south, east, north = shape.bounds
    x, y = lonlat[:, 0], lonlat[:, 1]
    inside = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    x, y = x[inside], y[inside]
    if len(x) and _VECTORISED:
        shapely.prepare(shape)
        inside[inside] = shapely.intersects_xy(shape, x, y)
    elif len(x):
        from shapely.vectorized import contains

        prepared = prep(shape)
        found = contains(prepared, x, y)
        # Its `touches` makes no use of the preparation, and is a hundred times slower than this.
        found[~found] = [prepared.intersects(Point(place)) for place in zip(x[~found], y[~found])]
        inside[inside] = found
    return inside


class BoxIndex:
    """Finds the shapes whose bounding boxes meet that of another."""

    def __init__(self, shapes: Sequence[BaseGeometry]) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # 1.8 announces the change that this class hides
            self._tree = STRtree(list(shapes))

    def near(self, shape: BaseGeometry) -> list[int]:
        found = self._tree.query(shape) if _VECTORISED else self._tree.query_items(shape)
        return sorted(int(index) for index in found)


def _split(lonlat: FloatArray, owner: IntArray) -> list[FloatArray]:
    return np.split(lonlat, np.flatnonzero(np.diff(owner)) + 1)


def one_thread() -> AbstractContextManager[Any]:
    """For small matrices. On a busy machine, BLAS threads that wait for each other cost a hundred times the work."""
    return _thread_pools().limit(limits=1, user_api="blas") if find_spec("threadpoolctl") else nullcontext()


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController  # QGIS need not have it

    return ThreadpoolController()
