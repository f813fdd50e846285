"""Distances on the WGS 84 ellipsoid.

Only `pyproj.Geod` is used: a `Transformer` or `CRS` made in a background task crashes QGIS 3.40.
An array of places has one row for each, with its longitude and latitude in degrees.
"""

from __future__ import annotations

import numpy as np
from pyproj import Geod
from scipy.spatial import cKDTree

from .arrays import BoolArray, FloatArray, IntArray, expand

GEOD = Geod(ellps="WGS84")
KM_PER_DEGREE = 111.32  # on the equator, where a degree of longitude is longest
RADIUS_KM = 6371.0  # of the Earth as a sphere
_CIRCLE_SIDES = 96


def wrap(degrees: FloatArray) -> FloatArray:
    """Returns longitudes, or differences of them, brought within -180 to 180 degrees."""
    return degrees - 360 * np.round(degrees / 360)


def wrapped(lonlat: FloatArray) -> FloatArray:
    """Returns the places with their longitudes brought within -180 to 180 degrees."""
    return np.column_stack([wrap(lonlat[:, 0]), lonlat[:, 1]])


def distance_km(start: FloatArray, end: FloatArray) -> FloatArray:
    """Returns the geodesic distance in km from each place of `start` to that in the same row of `end`."""
    if len(start) == 1:  # pyproj would take one-element arrays for scalars
        _, _, metres = GEOD.inv(*start[0], *end[0])
        return np.array([metres / 1000])
    _, _, metres = GEOD.inv(start[:, 0], start[:, 1], end[:, 0], end[:, 1])
    return np.asarray(metres) / 1000


def cartesian(lonlat: FloatArray) -> FloatArray:
    """Returns rows of Earth-centred x, y and z in km, where a k-d tree needs no projection and has no antimeridian."""
    lon = np.radians(lonlat[:, 0])
    lat = np.radians(lonlat[:, 1])
    # The radius of curvature in the prime vertical. `GEOD.es` is the square of the eccentricity.
    radius = GEOD.a / 1000 / np.sqrt(1 - GEOD.es * np.sin(lat) ** 2)
    from_axis = radius * np.cos(lat)
    x = from_axis * np.cos(lon)
    y = from_axis * np.sin(lon)
    z = radius * (1 - GEOD.es) * np.sin(lat)
    return np.column_stack([x, y, z])


def width_km(places: FloatArray) -> float:
    """Returns the diagonal of the box that holds these places, in Earth-centred coordinates."""
    extent = np.ptp(cartesian(places), axis=0)
    return float(np.linalg.norm(extent))


def nearest(places: FloatArray, candidates: FloatArray) -> tuple[IntArray, FloatArray]:
    """Returns, for each place, the position of the nearest candidate and the distance to it in km."""
    tree = cKDTree(cartesian(candidates))
    _, index = tree.query(cartesian(places))
    return index, distance_km(places, candidates[index])


def nearest_within(places: FloatArray, candidates: FloatArray, reach_km: float) -> IntArray:
    """Returns, for each place, the position of the nearest candidate within reach, else -1.

    It is quick when most places have none.
    """
    tree = cKDTree(cartesian(candidates), balanced_tree=False, compact_nodes=False)
    # The tree measures straight through the Earth, so the reach along its surface becomes a chord.
    half_angle = min(reach_km / (2 * RADIUS_KM), np.pi / 2)
    chord_km = 2 * RADIUS_KM * np.sin(half_angle)
    km, index = tree.query(cartesian(places), distance_upper_bound=chord_km)
    return np.where(np.isfinite(km), index, -1)


def within(places: FloatArray, candidates: FloatArray, reach_km: float) -> BoolArray:
    """Returns which places have a candidate within reach."""
    return nearest_within(places, candidates, reach_km) >= 0


def circle(centre: FloatArray, radius_km: float) -> FloatArray:
    """Returns the vertices of a ring around a place. Its longitudes run on past 180 so that it stays in one piece."""
    lon = np.full(_CIRCLE_SIDES, centre[0])
    lat = np.full(_CIRCLE_SIDES, centre[1])
    azimuth = np.linspace(0, 360, _CIRCLE_SIDES, endpoint=False)
    x, y, _ = GEOD.fwd(lon, lat, azimuth, np.full(_CIRCLE_SIDES, radius_km * 1000))
    return np.column_stack([lon + wrap(x - lon), y])


def densify(xy: FloatArray, owner: IntArray, longest: float) -> tuple[FloatArray, IntArray]:
    """Adds vertices to lines until no segment is longer than `longest`, in the unit of `xy`.

    `owner` is the line of each vertex. Returns the new vertices, and the line of each.
    """
    # The step from each vertex to the next of its line, which is zero at the line's end.
    is_same_line = owner[1:] == owner[:-1]
    step = np.zeros_like(xy)
    step[:-1] = np.where(is_same_line[:, None], np.diff(xy, axis=0), 0.0)
    length = np.hypot(step[:, 0], step[:, 1])
    piece_counts = np.maximum(np.ceil(length / longest), 1).astype(int)
    vertex, piece = expand(piece_counts)
    share_of_step = piece / piece_counts[vertex]
    return xy[vertex] + step[vertex] * share_of_step[:, None], owner[vertex]


def describe(lonlat: FloatArray) -> str:
    """Returns one place as text for a message, such as "52.52°N 13.40°E"."""
    lon = float(wrap(lonlat[0]))
    lat = float(lonlat[1])
    north_or_south = "N" if lat >= 0 else "S"
    east_or_west = "E" if lon >= 0 else "W"
    return f"{abs(lat):.2f}°{north_or_south} {abs(lon):.2f}°{east_or_west}"
