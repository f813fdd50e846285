"""People by area from a raster, read a strip at a time."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry

from ..common import geodesy, limits, shapes
from ..common.arrays import BoolArray, FloatArray, ratio, sum_by
from ..common.feedback import Monitor
from ..inputs.sources import Raster
from .coverage import OutlineEdges, Outlines

_STRIP_CELLS = 2_000_000  # about this many cells are read at a time
_MIN_LAND_SHARE = 1e-4  # of a cell; dividing by less would drown other cells in rounding error
_MIN_PEOPLE = 1e-4  # a zone with no more than this has only rounding error
_MAX_CELL_VALUE = 1e10  # a cell with this much or more counts as empty
_CLUMP_KM = 4.0  # people at sea are gathered into squares of about this side


class _Window(NamedTuple):
    """A rectangle of the raster, in cells."""

    column: int  # the first
    row: int  # the first
    width: int
    height: int


class RasterPeople:
    """Counts the people of a raster. Those of a cell are spread over its land, so that none is lost at a coast."""

    def __init__(self, raster: Raster, density: bool, coast_km: float) -> None:
        self.name = raster.name
        self._raster = raster
        self._is_density = density
        self._coast_km = coast_km

        x, x_per_column, x_per_row, y, y_per_column, y_per_row = raster.transform
        self._origin = np.array([x, y])
        self._axes = np.array([[x_per_column, y_per_column], [x_per_row, y_per_row]])

        # The width and the height of a cell, measured from the middle to the next column and to the next row.
        middle = np.array([raster.width, raster.height]) / 2
        corners = self._to_lonlat(middle + np.array([[0, 0], [1, 0], [0, 1]]))
        self._cell_km = np.nan_to_num(geodesy.distance_km(corners[[0, 0]], corners[1:]), nan=1.0)

    def covers(self, lonlat: FloatArray) -> BoolArray:
        """Returns for each row of longitude and latitude whether it lies within the raster."""
        size = np.array([self._raster.width, self._raster.height])
        is_covered = np.zeros(len(lonlat), dtype=bool)
        for shift in self._longitude_shifts():
            cells = self._to_cells(lonlat + np.array([shift, 0]))
            is_covered |= ((cells >= -1e-6) & (cells <= size + 1e-6)).all(axis=1)
        return is_covered

    def count(self, zones: Sequence[BaseGeometry], others: Sequence[BaseGeometry], monitor: Monitor) -> FloatArray:
        """Returns the number of people in each zone. The zones and the `others` together are all the land."""
        land = [*zones, *others]
        edges = self._outline_edges(land)
        limits.check("raster in use", self._cells_under(zones), self.name)

        people = np.zeros(len(land))
        at_sea: list[FloatArray] = [np.empty((0, 3))]
        for window in self._strips(edges, len(zones)):
            monitor.step(window.row / self._raster.height)
            cell_people = self._read_people(window, monitor)
            outlines = Outlines(edges, *window)
            land_share = outlines.covered()
            is_landless = land_share < _MIN_LAND_SHARE
            at_sea.append(self._clumps(cell_people, is_landless, window))
            land_share[is_landless] = np.inf  # so that the division leaves no one there
            people_per_land = np.divide(cell_people, land_share, out=land_share)
            people += outlines.sums(people_per_land, len(land))
        people += self._from_the_sea(np.vstack(at_sea), land)
        return np.where(people > _MIN_PEOPLE, people, 0.0)[: len(zones)]

    def fingerprint(self) -> str:
        """Returns a text that changes with any cell of the raster, with its place, and with how it is counted."""
        raster = self._raster
        cells = np.nan_to_num(raster.read(0, 0, raster.width, raster.height), nan=-1).astype("<f4")
        return f"{self._layout()} {zlib.crc32(cells.tobytes()):08x}"

    def has_fingerprint(self, fingerprint: str) -> bool:
        """Returns whether that is its fingerprint. A raster of another size or place is not read for this."""
        return fingerprint.startswith(self._layout()) and fingerprint == self.fingerprint()

    def _layout(self) -> str:
        raster = self._raster
        figures = (
            raster.width,
            raster.height,
            *raster.transform,
            self._coast_km,
            self._is_density,
            bool(raster.project),
        )
        return " ".join(f"{figure:.9f}" for figure in figures)

    def _cells_under(self, zones: Sequence[BaseGeometry]) -> float:
        """Roughly how many cells the zones cover, from their areas."""
        km2 = sum(zone.area * np.cos(np.radians(zone.centroid.y)) for zone in zones) * geodesy.KM_PER_DEGREE**2
        cell_count = float(ratio(km2, self._cell_km.prod(), np.inf))
        return min(cell_count, self._raster.width * self._raster.height)

    def _longitude_shifts(self) -> list[int]:
        """The degrees to add to a longitude to find it in the raster, which may run to 360 or over the antimeridian."""
        if self._raster.project:
            return [0]
        corners = self._to_lonlat(np.array([[0, 0], [self._raster.width, self._raster.height]]))
        west, east = sorted(corners[:, 0])
        shifts = [shift for shift in (0, 360, -360) if west < 179.999 + shift and east > shift - 179.999]
        return shifts or [0]

    def _to_cells(self, lonlat: FloatArray) -> FloatArray:
        """The fractional column and row of each place, or NaN where the projection fails."""
        xy = self._raster.project(lonlat) if self._raster.project else lonlat
        xy = np.where(np.isfinite(xy), xy, np.nan)
        return (xy - self._origin) @ np.linalg.inv(self._axes)

    def _to_lonlat(self, cells: FloatArray) -> FloatArray:
        """The place of each fractional column and row, or NaN where the projection fails."""
        xy = self._origin + cells @ self._axes
        lonlat = self._raster.unproject(xy) if self._raster.unproject else xy
        return np.where(np.isfinite(lonlat), lonlat, np.nan)

    def _outline_edges(self, land: Sequence[BaseGeometry]) -> OutlineEdges:
        if self._raster.project:
            land = self._within_projection(land)
        xy, ring, zone, hole = shapes.rings(land)
        if self._raster.project:  # a line that is straight in degrees bends in the projection
            xy, ring = geodesy.densify(xy, ring, 0.05)
        by_shift = []
        for shift in self._longitude_shifts():
            cells = self._to_cells(xy + np.array([shift, 0]))
            is_placed = ~np.isnan(cells[:, 0])
            by_shift.append(OutlineEdges.of(cells[is_placed], ring[is_placed], zone, hole))
        return OutlineEdges._make(np.concatenate(field) for field in zip(*by_shift))

    def _within_projection(self, land: Sequence[BaseGeometry]) -> list[BaseGeometry]:
        """The land within 5 degrees of the raster. Far from its own region a projection folds over or fails."""
        columns, rows = np.meshgrid(np.linspace(0, self._raster.width, 60), np.linspace(0, self._raster.height, 60))
        lonlat = self._to_lonlat(np.column_stack([columns.ravel(), rows.ravel()]))
        if np.isnan(lonlat).any():
            return list(land)
        west, south = lonlat.min(axis=0) - 5
        east, north = lonlat.max(axis=0) + 5
        region = box(west, south, east, north)
        return [shape if region.contains(shape.envelope) else shape.intersection(region) for shape in land]

    def _strips(self, edges: OutlineEdges, zone_count: int) -> Iterator[_Window]:
        """Windows over the first `zone_count` areas and the sea around them, from the first row to the last."""
        raster = self._raster
        margin = int(4 * self._coast_km / max(self._cell_km.min(), 1e-3)) + 3  # in cells
        is_of_zone = edges.zone < zone_count
        top = edges.top[is_of_zone]
        bottom = edges.bottom[is_of_zone]
        x_top = edges.x_top[is_of_zone]
        x_bottom = x_top + edges.slope[is_of_zone] * (bottom - top)

        strip_height = max(1, _STRIP_CELLS // raster.width)
        first_row = max(0, int(top.min(initial=raster.height)) - margin)
        first_row -= first_row % strip_height
        end_row = min(raster.height, int(bottom.max(initial=0)) + margin + 1)
        for row in range(first_row, end_row, strip_height):
            is_near = (bottom > row - margin) & (top < row + strip_height + margin)
            if not is_near.any():
                continue
            x = np.r_[x_top[is_near], x_bottom[is_near]]
            left = max(0, int(x.min()) - margin)
            right = min(raster.width, int(x.max()) + margin)
            if left < right:
                yield _Window(left, row, right - left, min(strip_height, raster.height - row))

    def _read_people(self, window: _Window, monitor: Monitor) -> FloatArray:
        """The number of people in each cell of the window."""
        values = self._raster.read(*window)
        if (values < 0).any():
            monitor.warn(f"{self.name} has negative cells, which count as empty. Declare them as no data.")
        values = np.where((values > 0) & (values < _MAX_CELL_VALUE), values, 0).astype(float, copy=False)
        if self._is_density:
            return values * self._cell_km2(window)
        return values

    def _cell_km2(self, window: _Window) -> FloatArray:
        """The area of each cell of the window, measured on a coarser grid and interpolated."""
        sample_columns = np.linspace(0, window.width - 1, min(window.width, 256))
        sample_rows = np.linspace(0, window.height - 1, min(window.height, 256))
        x, y = np.meshgrid(sample_columns + window.column + 0.5, sample_rows + window.row + 0.5)
        centres = np.column_stack([x.ravel(), y.ravel()])

        # A cell is nearly a parallelogram, whose area is the length of the cross product of its sides.
        across = self._chords(centres, np.array([0.5, 0.0]))
        down = self._chords(centres, np.array([0.0, 0.5]))
        km2 = np.nan_to_num(np.linalg.norm(np.cross(across, down), axis=1))
        km2 = km2.reshape(len(sample_rows), len(sample_columns))
        km2 = _interpolated(km2, sample_rows, window.height, axis=0)
        return _interpolated(km2, sample_columns, window.width, axis=1)

    def _chords(self, centres: FloatArray, half_step: FloatArray) -> FloatArray:
        """The vector from half a step before each centre to half a step after it, in Earth-centred kilometres."""
        after = geodesy.cartesian(self._to_lonlat(centres + half_step))
        before = geodesy.cartesian(self._to_lonlat(centres - half_step))
        return after - before

    def _clumps(self, cell_people: FloatArray, is_landless: BoolArray, window: _Window) -> FloatArray:
        """The people in cells without land, as rows of column, row and count, a few kilometres apart."""
        rows, columns = np.nonzero(is_landless & (cell_people > 0))
        side = max(1, int(_CLUMP_KM / self._cell_km.max()))  # in cells
        square = rows // side * cell_people.shape[1] + columns // side
        _, clump = np.unique(square, return_inverse=True)
        people = cell_people[rows, columns]
        clump_people = sum_by(clump, people, 0)
        mean_column = ratio(sum_by(clump, people * (columns + window.column + 0.5), 0), clump_people)
        mean_row = ratio(sum_by(clump, people * (rows + window.row + 0.5), 0), clump_people)
        return np.column_stack([mean_column, mean_row, clump_people])

    def _from_the_sea(self, clumps: FloatArray, land: Sequence[BaseGeometry]) -> FloatArray:
        """The people that each area of land gets from the clumps just off its coast.

        Outlines are coarser than rasters, so those go to the nearest land.
        """
        columns, rows, clump_people = clumps.T
        places = self._to_lonlat(np.column_stack([columns, rows]))
        is_placed = ~np.isnan(places[:, 0])
        if not is_placed.any() or not self._coast_km:
            return np.zeros(len(land))
        places = places[is_placed]
        people = clump_people[is_placed]
        reach_km = self._coast_km + float(np.hypot(*self._cell_km)) / 2
        zone = shapes.nearest_area(places, land, reach_km)
        # Where people go on beyond that reach, this is no coast: the neighbour is missing from the layer.
        if (zone < 0).any():
            zone[geodesy.within(places, places[zone < 0], 2 * reach_km)] = -1
        return sum_by(zone[zone >= 0], people[zone >= 0], len(land))


def _interpolated(samples: FloatArray, positions: FloatArray, size: int, axis: int) -> FloatArray:
    """Samples that lie at these positions along one axis, interpolated linearly to all of 0 to `size` - 1."""
    return np.apply_along_axis(lambda line: np.interp(np.arange(size), positions, line), axis, samples)
