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

_VECTORISED = int(shapely.__version__.split(".")[0]) >= 2  # shapely 2 works on whole arrays of geometry
# In WKB a shape starts with its byte order and its type. A line then gives its number of vertices.
_WKB_POINT = 1
_POINT_HEADER = 5  # bytes
_LINE_HEADER = 9


def geometry_column(shapes: Sequence[BaseGeometry | None]) -> Array:
    """Returns the shapes as an object array, filled one by one since shapely 1.8 would unpack lines into numbers."""
    column = np.empty(len(shapes), dtype=object)
    for index, shape in enumerate(shapes):
        column[index] = shape
    return column


def from_wkb(blobs: Sequence[bytes | None]) -> list[BaseGeometry | None]:
    """Returns the geometry of each WKB blob, with None for what cannot be one, such as a line of one point."""
    if _VECTORISED:
        return list(shapely.from_wkb(np.array(blobs, dtype=object), on_invalid="ignore"))

    def load(blob: bytes | None) -> BaseGeometry | None:
        try:
            return wkb.loads(blob) if blob else None
        except shapely.errors.ShapelyError:
            return None

    return [load(blob) for blob in blobs]


def coordinates(shapes: Sequence[BaseGeometry]) -> tuple[FloatArray, IntArray]:
    """Returns the vertices of points, lines or rings as rows of x and y, and the position of each vertex's shape."""
    if _VECTORISED:
        return shapely.get_coordinates(geometry_column(shapes), return_index=True)
    # Reading `coords` takes shapely 1.8 several times as long as writing WKB.
    blobs = [wkb.dumps(shape, output_dimension=2, big_endian=False) for shape in shapes]
    vertex_bytes = [blob[_POINT_HEADER:] if blob[1] == _WKB_POINT else blob[_LINE_HEADER:] for blob in blobs]
    counts = np.array([len(vertices) // 16 for vertices in vertex_bytes], dtype=int)  # a vertex is two doubles
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.frombuffer(b"".join(vertex_bytes), "<f8").astype(float).reshape(-1, 2), owner


def points(lonlat: FloatArray) -> Array:
    """Returns an object array with a point for each row of longitude and latitude."""
    if _VECTORISED:
        return shapely.points(lonlat)
    return geometry_column([Point(x, y) for x, y in lonlat])


def lines(lonlat: FloatArray, owner: IntArray) -> Array:
    """Returns an object array of lines, from vertices and the line of each as `coordinates` gives them."""
    if not len(owner):
        return geometry_column([])
    if _VECTORISED:
        return shapely.linestrings(lonlat, indices=owner)
    return geometry_column([LineString(part) for part in _split(lonlat, owner)])


def polygons(lonlat: FloatArray, owner: IntArray) -> Array:
    """Returns an object array of polygons without holes, from vertices and the polygon of each."""
    if _VECTORISED:
        return shapely.polygons(shapely.linearrings(lonlat, indices=owner))
    return geometry_column([Polygon(part) for part in _split(lonlat, owner)])


def covers_points(shape: BaseGeometry, lonlat: FloatArray) -> BoolArray:
    """Returns which rows of longitude and latitude lie in a polygon or on its edge."""
    west, south, east, north = shape.bounds
    x = lonlat[:, 0]
    y = lonlat[:, 1]
    in_box = (x >= west) & (x <= east) & (y >= south) & (y <= north)
    is_covered = np.zeros(len(lonlat), dtype=bool)
    if in_box.any():
        is_covered[in_box] = _intersects_xy(shape, x[in_box], y[in_box])
    return is_covered


def _intersects_xy(shape: BaseGeometry, x: FloatArray, y: FloatArray) -> BoolArray:
    if _VECTORISED:
        shapely.prepare(shape)
        return shapely.intersects_xy(shape, x, y)

    from shapely.vectorized import contains

    prepared = prep(shape)
    is_covered = contains(prepared, x, y)
    # The others may lie on the edge. `shapely.vectorized.touches` makes no use of the preparation, and is a hundred
    # times slower than this.
    others = ~is_covered
    is_covered[others] = [prepared.intersects(Point(place)) for place in zip(x[others], y[others])]
    return is_covered


class BoxIndex:
    """Finds the shapes whose bounding boxes meet that of another."""

    def __init__(self, shapes: Sequence[BaseGeometry]) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # 1.8 announces the change that this class hides
            self._tree = STRtree(list(shapes))

    def near(self, shape: BaseGeometry) -> list[int]:
        """Returns the positions, in rising order, of the shapes whose bounding boxes meet that of this one."""
        positions = self._tree.query(shape) if _VECTORISED else self._tree.query_items(shape)
        return sorted(int(position) for position in positions)


def _split(lonlat: FloatArray, owner: IntArray) -> list[FloatArray]:
    """The vertices of each shape. Those of one shape must follow each other."""
    return np.split(lonlat, np.flatnonzero(np.diff(owner)) + 1)


def one_thread() -> AbstractContextManager[Any]:
    """Returns a context in which BLAS uses one thread, if threadpoolctl is installed.

    It is for small matrices. On a busy machine, BLAS threads that wait for each other cost a hundred times the work.
    """
    if not find_spec("threadpoolctl"):
        return nullcontext()
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController  # QGIS need not have it

    return ThreadpoolController()
