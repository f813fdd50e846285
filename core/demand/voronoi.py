"""Voronoi cells around nodes, inside a border."""

from __future__ import annotations

import numpy as np
from scipy.spatial import Voronoi
from shapely.geometry import MultiPolygon, Polygon, box
from shapely.geometry.base import BaseGeometry
from shapely.ops import unary_union
from shapely.prepared import prep

from ..common import compat, geodesy, shapes
from ..common.arrays import FloatArray
from ..common.feedback import Monitor

_EDGE_STEP = 0.005  # Earth radii, about 30 km: cell edges bend in longitude and latitude
_OUTLINE_STEP_DEGREES = 0.5  # an outline is sampled at least this densely


class _Stereographic:
    """A conformal plane around the centre of some places, in Earth radii, so that "nearest" holds in all directions."""

    def __init__(self, lonlat: FloatArray) -> None:
        x, y, z = _unit_vectors(lonlat).mean(axis=0)
        lon = np.arctan2(y, x)
        lat = np.arctan2(z, np.hypot(x, y))
        up = _unit_vectors(np.degrees([[lon, lat]]))[0]
        east = np.array([-np.sin(lon), np.cos(lon), 0.0])
        north = np.cross(up, east)
        self._centre_lon = lon  # in radians
        self._axes = np.array([east, north, up])

    def to_plane(self, lonlat: FloatArray) -> FloatArray:
        """Returns a row of x (east) and y (north) for each place."""
        east, north, up = (_unit_vectors(lonlat) @ self._axes.T).T
        return np.column_stack([2 * east / (1 + up), 2 * north / (1 + up)])

    def to_lonlat(self, xy: FloatArray) -> FloatArray:
        """Returns the place of each point of the plane, with a longitude within 180 degrees of the centre's."""
        radius_squared = (xy**2).sum(axis=1, keepdims=True)
        # The inverse projection, but for a positive factor that changes no angle.
        x, y, z = (np.hstack([4 * xy, 4 - radius_squared]) @ self._axes).T
        east_of_centre = geodesy.wrap(np.degrees(np.arctan2(y, x) - self._centre_lon))
        lon = np.degrees(self._centre_lon) + east_of_centre
        lat = np.degrees(np.arctan2(z, np.hypot(x, y)))
        return np.column_stack([lon, lat])


def voronoi_cells(places: FloatArray, land: BaseGeometry, monitor: Monitor) -> list[BaseGeometry]:
    """Returns for each place the part of the land that is nearest to it, which may be empty.

    Of places that coincide, the first gets the land.
    """
    cells: list[BaseGeometry] = [MultiPolygon()] * len(places)
    _, first_at_place = np.unique(np.round(places, 5), axis=0, return_index=True)
    distinct = np.sort(first_at_place)
    if land.is_empty or len(distinct) == 1:
        return [land, *cells[1:]]

    plane = _Stereographic(places)
    extent = plane.to_plane(np.vstack([_outline_points(land), places]))
    hull = Polygon(extent).convex_hull.buffer(_EDGE_STEP, 2)
    rings = _bounded_cells(plane.to_plane(places[distinct]), hull)
    ring_of_vertex = np.repeat(np.arange(len(rings)), [len(ring) for ring in rings])
    xy, ring_of_point = geodesy.densify(np.vstack(rings), ring_of_vertex, _EDGE_STEP)
    unclipped = compat.polygons(plane.to_lonlat(xy), ring_of_point)

    land_parts = shapes.parts(land, "Polygon")
    prepared_land = prep(land)
    part_index = compat.BoxIndex(land_parts)
    for done, (place, polygon) in enumerate(zip(distinct, unclipped)):
        if done % 200 == 0:
            monitor.check()
        cell = _on_map(polygon)
        if not prepared_land.contains(cell):
            near_parts = [land_parts[part] for part in part_index.near(cell)]
            near_land = near_parts[0] if len(near_parts) == 1 else MultiPolygon(near_parts)
            cell = shapes.polygonal(cell.intersection(near_land))
        cells[place] = cell
    return cells


def within_reach(land: BaseGeometry, places: FloatArray, reach_km: float) -> tuple[BaseGeometry, BaseGeometry]:
    """Returns the land that is within reach of any of the places, and the rest."""
    # As a rule all is within reach. The outline and a grid of one degree show that without drawing any circle.
    outline = _outline_points(land)
    west, south, east, north = land.bounds
    lon, lat = np.meshgrid(np.arange(west, east), np.arange(south, north))
    grid = np.column_stack([lon.ravel(), lat.ravel()])
    probes = np.vstack([outline, grid[compat.covers_points(land, grid)]])
    if geodesy.within(probes, places, reach_km).all():
        return land, MultiPolygon()

    # One disc stands for all the places in a cube whose side is a hundredth of the reach.
    cubes = np.round(geodesy.cartesian(places) / (reach_km / 100))
    _, first_in_cube = np.unique(cubes, axis=0, return_index=True)
    discs = [Polygon(geodesy.circle(place, reach_km)) for place in places[first_in_cube]]
    reach = unary_union([_on_map(disc) for disc in discs])
    return shapes.polygonal(land.intersection(reach)), shapes.polygonal(land.difference(reach))


def _outline_points(land: BaseGeometry) -> FloatArray:
    vertices, ring, _, _ = shapes.rings([land])
    points, _ = geodesy.densify(vertices, ring, _OUTLINE_STEP_DEGREES)
    return points


def _bounded_cells(sites: FloatArray, hull: BaseGeometry) -> list[FloatArray]:
    """Each site's Voronoi cell in the plane, as a closed ring.

    Four far-off guards make every cell finite; the hull then keeps it on the Earth.
    """
    low, high = np.reshape(hull.bounds, (2, 2))
    compass = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    guards = (low + high) / 2 + 4 * np.linalg.norm(high - low) * compass
    diagram = Voronoi(np.vstack([sites, guards]))
    is_beyond_hull = ~compat.covers_points(hull, diagram.vertices)
    rings = []
    for site, region in zip(sites, diagram.point_region):
        vertices = diagram.regions[region]
        corners = diagram.vertices[vertices]
        # A cell is convex, so the bearings from its site put its corners in order.
        east, north = (corners - site).T
        corners = corners[np.argsort(np.arctan2(east, north))]
        if is_beyond_hull[vertices].any():
            clipped = Polygon(corners).convex_hull.intersection(hull)
            corners = np.asarray(clipped.exterior.coords)[:-1]
        rings.append(np.vstack([corners, corners[:1]]))
    return rings


def _on_map(polygon: BaseGeometry) -> BaseGeometry:
    """The polygon as a valid shape with longitudes from -180 to 180."""
    if polygon.is_valid:
        return shapes.within_world(polygon)
    return _mended(polygon)


def _mended(polygon: BaseGeometry) -> BaseGeometry:
    """A valid shape for an invalid ring. One that goes right round a pole is closed over it."""
    xy = np.array(polygon.exterior.coords)
    xy[1:, 0] = xy[0, 0] + np.cumsum(geodesy.wrap(np.diff(xy[:, 0])))
    goes_round_pole = abs(xy[-1, 0] - xy[0, 0]) > 180
    if goes_round_pole:
        pole_lat = np.copysign(90, xy[:, 1].mean())
        xy = np.vstack([xy, [xy[-1, 0], pole_lat], [xy[0, 0], pole_lat]])
    valid = shapes.within_world(Polygon(xy).buffer(0))
    return shapes.polygonal(valid.intersection(box(-180, -90, 180, 90)))


def _unit_vectors(lonlat: FloatArray) -> FloatArray:
    """Each place as a point of the unit sphere."""
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
