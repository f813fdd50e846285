"""People by area from points or polygons that carry a count."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..common import compat, geodesy, shapes
from ..common.arrays import BoolArray, FloatArray, sum_by
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.columns.headers import chosen_column, find_column
from ..inputs.columns.numbers import read_numbers
from ..inputs.columns.quantities import not_negative
from ..inputs.formats.sheets import as_layer
from ..inputs.settings import Reading
from ..inputs.sources import Source, Table
from .settings import PopulationSettings

# The fields that may hold the population.
_FIELD_NAMES = ("population", "pop", "people", "inhabitants", "pop_max", "pop_est", "tot_p", "einwohner", "density")
_NAME_FIELDS = ("name", "city", "city_name", "town", "place")
_MIN_SHARE_ON_LAND = 0.25  # a large polygon with less of its area than this on known land lies mostly abroad


class FeaturePeople:
    """Counts the people of a layer of points or polygons. Those of a polygon are spread evenly over its land."""

    def __init__(
        self, source: Source, settings: PopulationSettings, coast_km: float, reading: Reading, monitor: Monitor
    ) -> None:
        table = as_layer(source, reading)
        features = table.shapes("people")
        values = _read_population(table, settings, reading, monitor)
        names = table.texts(find_column(table.frame, _NAME_FIELDS))

        polygons: list[tuple[BaseGeometry, float]] = []
        points: list[BaseGeometry] = []
        point_people: list[float] = []
        point_names: list[str] = []
        unusable_rows = []
        for row, (shape, value) in enumerate(zip(features, values)):
            row_points = shapes.parts(shape, "Point")
            if row_points and settings.density:
                raise table.error(row, "a point cannot hold a density. Turn DENSITY off.")
            if np.isnan(value):
                unusable_rows.append(row)
            elif row_points:
                points += row_points
                point_people += [value / len(row_points)] * len(row_points)
                point_names += [names[row]] * len(row_points)
            else:
                polygon = shapes.valid_area(shape)
                if polygon.is_empty:
                    unusable_rows.append(row)
                elif value > 0:
                    people = value * shapes.area_km2(polygon) if settings.density else value
                    polygons.append((polygon, people))
        if unusable_rows:
            monitor.warn(
                f"{table.where(unusable_rows[0])}: no count, or no point or polygon. Left out for that reason: "
                f"{count(len(unusable_rows), table.row_word)}."
            )

        self.name = table.name
        self.points, _ = compat.coordinates(points)  # a row of longitude and latitude for each
        self.point_names = point_names  # "" where the layer has none
        self._point_people = np.array(point_people)
        self._polygons = polygons  # each with its number of people
        self._coast_km = coast_km

    def covers(self, lonlat: FloatArray) -> BoolArray:
        """Returns true for every place: unlike a raster, a layer has no extent outside which data is missing."""
        return np.ones(len(lonlat), dtype=bool)

    def count(self, zones: Sequence[BaseGeometry], others: Sequence[BaseGeometry], monitor: Monitor) -> FloatArray:
        """Returns the number of people in each zone. The zones and the `others` together are all the land."""
        land = [*zones, *others]
        people, offshore_places, offshore_people = self._spread_polygons(land, monitor)
        points = np.vstack([self.points, *offshore_places])
        point_people = np.r_[self._point_people, offshore_people]
        zone = shapes.locate(points, land, self._coast_km)
        is_located = zone >= 0
        people += sum_by(zone[is_located], point_people[is_located], len(land))
        return people[: len(zones)]

    def _spread_polygons(
        self, land: Sequence[BaseGeometry], monitor: Monitor
    ) -> tuple[FloatArray, list[FloatArray], list[float]]:
        """The polygons' people in each area of land, then a place and the people of each polygon that is on no land."""
        people = np.zeros(len(land))
        offshore_places = []
        offshore_people = []
        index = compat.BoxIndex(land)
        prepared = [prep(zone) for zone in land]
        for done, (polygon, polygon_people) in enumerate(self._polygons):
            if done % 200 == 0:
                monitor.step(done / len(self._polygons))
            zones = [zone for zone in index.near(polygon) if prepared[zone].intersects(polygon)]
            overlaps = [
                polygon if prepared[zone].contains(polygon) else polygon.intersection(land[zone]) for zone in zones
            ]
            overlap_km2 = np.array([_rough_km2(overlap) for overlap in overlaps])
            land_km2 = overlap_km2.sum()
            if land_km2 == 0:
                offshore_places.append(shapes.a_point_of(polygon))
                offshore_people.append(polygon_people)
                continue
            # A large polygon that barely touches the land lies in a country that the layer lacks.
            polygon_km2 = _rough_km2(polygon)
            is_mostly_abroad = land_km2 < _MIN_SHARE_ON_LAND * polygon_km2 and polygon_km2 > self._coast_km**2
            inhabited_km2 = polygon_km2 if is_mostly_abroad else land_km2
            people[zones] += polygon_people * overlap_km2 / inhabited_km2
        return people, offshore_places, offshore_people


def _read_population(table: Table, settings: PopulationSettings, reading: Reading, monitor: Monitor) -> FloatArray:
    """Each row's people, or its people per km² if the settings say so. NaN for an empty cell."""
    column = chosen_column(table, settings.population_field, _FIELD_NAMES)
    if column is None:
        raise InputError(f'{table.name} has no field called "population". Choose one as POPULATION_FIELD.')
    if column.casefold() == "density" and not settings.density:
        raise InputError(f'{table.name}: "{column}" is not a count. Set DENSITY if it is people per km².')
    unit = "people per km²" if settings.density else "people"
    monitor.info(f'{table.name}: "{column}" is read as {unit}.')
    return not_negative(table, column, read_numbers(table, column, reading))


def _rough_km2(shape: BaseGeometry) -> float:
    """An area that is good enough to compare the parts of one polygon."""
    square_degrees = shape.area
    if not square_degrees:  # an empty shape has no centroid
        return 0.0
    return square_degrees * np.cos(np.radians(shape.centroid.y)) * geodesy.KM_PER_DEGREE**2
