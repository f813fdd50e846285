"""Distances on the WGS 84 ellipsoid.

Only `pyproj.Geod` is used: a `Transformer` or `CRS` made in a background task crashes QGIS 3.40.
"""

from __future__ import annotations

import numpy as np
from pyproj import Geod
from scipy.spatial import cKDTree

from .arrays import BoolArray, FloatArray, IntArray, expand

GEOD = Geod(ellps="WGS84")
KM_PER_DEGREE = 111.32  # on the equator, where a degree of longitude is longest
_RADIUS_KM = 6371.0


def wrap(degrees: FloatArray) -> FloatArray:
    """Longitudes, or differences of them, brought within -180 to 180."""
    return degrees - 360 * np.round(degrees / 360)


def wrapped(lonlat: FloatArray) -> FloatArray:
    return np.column_stack([wrap(lonlat[:, 0]), lonlat[:, 1]])


def distance_km(start: FloatArray, end: FloatArray) -> FloatArray:
    if len(start) == 1:  # pyproj would take one-element arrays for scalars
        return np.array([GEOD.inv(*start[0], *end[0])[2] / 1000])
    return np.asarray(GEOD.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])[2]) / 1000


def cartesian(lonlat: FloatArray) -> FloatArray:
    """Earth-centred kilometres, in which a k-d tree needs no projection and has no antimeridian."""
    lon, lat = np.radians(lonlat[:, 0]), np.radians(lonlat[:, 1])
    radius = GEOD.a / 1000 / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    across = radius * np.cos(lat)
    return np.column_stack([across * np.cos(lon), across * np.sin(lon), radius * (1 - GEOD.es) * np.sin(lat)])


def nearest(places: FloatArray, candidates: FloatArray) -> tuple[IntArray, FloatArray]:
    """For each place, the nearest candidate and the kilometres to it."""
    index = cKDTree(cartesian(candidates)).query(cartesian(places))[1]
    return index, distance_km(places, candidates[index])


def nearest_within(places: FloatArray, candidates: FloatArray, reach_km: float) -> IntArray:
    """For each place, the nearest candidate within reach, else -1. Quick when most places have none."""
    tree = cKDTree(cartesian(candidates), balanced_tree=False, compact_nodes=False)
    chord_km = 2 * _RADIUS_KM * np.sin(min(reach_km / (2 * _RADIUS_KM), np.pi / 2))
    km, index = tree.query(cartesian(places), distance_upper_bound=chord_km)
    return np.where(np.isfinite(km), index, -1)


def within(places: FloatArray, candidates: FloatArray, reach_km: float) -> BoolArray:
    return nearest_within(places, candidates, reach_km) >= 0


def circle(centre: FloatArray, radius_km: float, sides: int = 96) -> FloatArray:
    """A ring around a point. Its longitudes run on past 180 so that it stays in one piece."""
    lon, lat = np.full(sides, centre[0]), np.full(sides, centre[1])
    azimuth = np.linspace(0, 360, sides, endpoint=False)
    x, y, _ = GEOD.fwd(lon, lat, azimuth, np.full(sides, radius_km * 1000))
    return np.column_stack([lon + wrap(x - lon), y])


def densify(xy: FloatArray, owner: IntArray, longest: float) -> tuple[FloatArray, IntArray]:
    """Add vertices to lines until no segment is longer than `longest`, in the unit of `xy`."""
    step = np.zeros_like(xy)
    step[:-1] = np.diff(xy, axis=0) * (owner[1:] == owner[:-1])[:, None]
    counts = np.maximum(np.ceil(np.hypot(step[:, 0], step[:, 1]) / longest), 1).astype(int)
    vertex, nth = expand(counts)
    return xy[vertex] + step[vertex] * (nth / counts[vertex])[:, None], owner[vertex]


def describe(lonlat: FloatArray) -> str:
    lon, lat = float(wrap(lonlat[0])), float(lonlat[1])
    return f"{abs(lat):.2f}°{'N' if lat >= 0 else 'S'} {abs(lon):.2f}°{'E' if lon >= 0 else 'W'}"
