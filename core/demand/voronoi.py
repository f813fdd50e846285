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


class _Stereographic:
    """A conformal plane around a centre, in Earth radii, so that "nearest" holds in every direction."""

    def __init__(self, lonlat: FloatArray) -> None:
        x, y, z = _unit_vectors(lonlat).mean(axis=0)
        self.lon, lat = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        up = _unit_vectors(np.degrees([[self.lon, lat]]))[0]
        east = np.array([-np.sin(self.lon), np.cos(self.lon), 0.0])
        self.axes = np.array([east, np.cross(up, east), up])

    def forward(self, lonlat: FloatArray) -> FloatArray:
        local = _unit_vectors(lonlat) @ self.axes.T
        return 2 * local[:, :2] / (1 + local[:, 2:])

    def back(self, xy: FloatArray) -> FloatArray:
        square = (xy**2).sum(axis=1, keepdims=True)
        x, y, z = (np.hstack([4 * xy, 4 - square]) @ self.axes).T
        lon = np.degrees(self.lon) + geodesy.wrap(np.degrees(np.arctan2(y, x) - self.lon))
        return np.column_stack([lon, np.degrees(np.arctan2(z, np.hypot(x, y)))])


def voronoi_cells(places: FloatArray, land: BaseGeometry, monitor: Monitor) -> list[BaseGeometry]:
    """The part of the land that is nearest to each place. It is empty for a place with none."""
    cells: list[BaseGeometry] = [MultiPolygon()] * len(places)
    distinct = np.sort(np.unique(np.round(places, 5), axis=0, return_index=True)[1])
    if land.is_empty or len(distinct) == 1:
        return [land, *cells[1:]]
    plane = _Stereographic(places)
    outline, ring, _, _ = shapes.rings([land])
    extent = plane.forward(np.vstack([geodesy.densify(outline, ring, 0.5)[0], places]))
    hull = Polygon(extent).convex_hull.buffer(_EDGE_STEP, 2)
    rings = _bounded_cells(plane.forward(places[distinct]), hull)
    ring_of = np.repeat(np.arange(len(rings)), [len(each) for each in rings])
    xy, owner = geodesy.densify(np.vstack(rings), ring_of, _EDGE_STEP)
    parts = shapes.parts(land, "Polygon")
    inside, index = prep(land), compat.BoxIndex(parts)
    for done, (place, cell) in enumerate(zip(distinct, compat.polygons(plane.back(xy), owner))):
        if done % 200 == 0:
            monitor.check()
        cell = shapes.within_world(cell) if cell.is_valid else _around_pole(cell)
        if not inside.contains(cell):
            near = [parts[at] for at in index.near(cell)]
            cell = shapes.polygonal(cell.intersection(near[0] if len(near) == 1 else MultiPolygon(near)))
        cells[place] = cell
    return cells


def within_reach(land: BaseGeometry, places: FloatArray, reach_km: float) -> tuple[BaseGeometry, BaseGeometry]:
    """The land within reach of any of the places, and the rest."""
    outline, ring, _, _ = shapes.rings([land])
    west, south, east, north = land.bounds
    grid = np.column_stack([axis.ravel() for axis in np.meshgrid(np.arange(west, east), np.arange(south, north))])
    probes = np.vstack([geodesy.densify(outline, ring, 0.5)[0], grid[compat.covers_points(land, grid)]])
    if geodesy.within(probes, places, reach_km).all():
        return land, MultiPolygon()
    apart = np.unique(np.round(geodesy.cartesian(places) / (reach_km / 100)), axis=0, return_index=True)[1]
    discs = [Polygon(geodesy.circle(place, reach_km)) for place in places[apart]]
    reach = unary_union([shapes.within_world(disc) if disc.is_valid else _around_pole(disc) for disc in discs])
    return shapes.polygonal(land.intersection(reach)), shapes.polygonal(land.difference(reach))


def _bounded_cells(sites: FloatArray, hull: BaseGeometry) -> list[FloatArray]:
    """Closed rings. Four far-off guards make every cell finite; the hull then keeps it on the Earth."""
    low, high = np.reshape(hull.bounds, (2, 2))
    guards = (low + high) / 2 + 4 * np.linalg.norm(high - low) * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])
    diagram = Voronoi(np.vstack([sites, guards]))
    beyond = ~compat.covers_points(hull, diagram.vertices)
    rings = []
    for site, region in zip(sites, diagram.point_region):
        corners = diagram.vertices[diagram.regions[region]]
        corners = corners[np.argsort(np.arctan2(*(corners - site).T))]
        if beyond[diagram.regions[region]].any():
            corners = np.asarray(Polygon(corners).convex_hull.intersection(hull).exterior.coords)[:-1]
        rings.append(np.vstack([corners, corners[:1]]))
    return rings


def _around_pole(shape: BaseGeometry) -> BaseGeometry:
    """Mend an invalid ring. One that goes right round a pole is closed over it."""
    xy = np.array(shape.exterior.coords)
    xy[1:, 0] = xy[0, 0] + np.cumsum(geodesy.wrap(np.diff(xy[:, 0])))
    if abs(xy[-1, 0] - xy[0, 0]) > 180:
        pole = np.copysign(90, xy[:, 1].mean())
        xy = np.vstack([xy, [xy[-1, 0], pole], [xy[0, 0], pole]])
    return shapes.polygonal(shapes.within_world(Polygon(xy).buffer(0)).intersection(box(-180, -90, 180, 90)))


def _unit_vectors(lonlat: FloatArray) -> FloatArray:
    lon, lat = np.radians(lonlat).T
    return np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
