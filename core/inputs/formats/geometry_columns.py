"""Geometry that is written in the columns of a table, as coordinates, WKT or GeoJSON."""

from __future__ import annotations

import json
import re
from dataclasses import replace

import numpy as np
from shapely import wkt
from shapely.errors import ShapelyError
from shapely.geometry import LineString, Point, shape
from shapely.geometry.base import BaseGeometry

from ...common import limits
from ...common.errors import InputError
from ..columns.flaws import with_flaws
from ..columns.headers import find_column, squash
from ..columns.numbers import DASHES, MISSING, read_numbers
from ..settings import Reading
from ..sources import Table, check_degrees
from .row_kinds import is_note, is_total

# The usual headers of the columns that hold a place.
_LONGITUDE = ("longitude", "lon", "long", "lng", "x", "xcoord")
_LATITUDE = ("latitude", "lat", "y", "ycoord")
_WKT = ("wkt", "wktformat", "geometry", "geom", "wktgeom", "thegeom", "route", "geo_shape", "geojson")
_MAX_BROKEN_SHARE = 0.02  # of the rows: if more have an unreadable geometry, the run stops
# A part with one vertex, and its comma: the ", (5 6)" of "MULTILINESTRING ((1 2, 3 4), (5 6))".
_STRAY_POINT = re.compile(r",\s*\([^,()]+\)|(?<=\()\s*\([^,()]+\)\s*,")
_LIST_ITEM = re.compile(r"[^][\s,;]+")  # each number of "[17.0, 18.0]"
_BRACKET = re.compile(r"[][(){}]")
_OPENING_BRACKETS = "([{"


def has_place(names: list[str]) -> bool:
    """Returns whether these headers include one for WKT, or both a longitude and a latitude."""
    if find_column(names, _WKT):
        return True
    return bool(find_column(names, _LONGITUDE) and find_column(names, _LATITUDE))


def with_geometry(table: Table, reading: Reading) -> Table:
    """Returns the table with the geometry that its columns hold, or as it is if they hold none.

    Lists of coordinates come first, then a column called WKT, then single coordinates, then any other column of WKT.
    """
    wkt_column = find_column(table.frame, _WKT)
    longitude = find_column(table.frame, _LONGITUDE)
    latitude = find_column(table.frame, _LATITUDE)
    if longitude and latitude:
        if any(text.startswith("[") for text in table.texts(longitude)):
            return check_degrees(_with_coordinate_lists(table, longitude, latitude))
        is_called_wkt = wkt_column is not None and squash(wkt_column).startswith("wkt")
        if not is_called_wkt:
            return _with_points(table, longitude, latitude, reading)
    if wkt_column:
        return check_degrees(_with_wkt(table, wkt_column))
    return table


def _with_points(table: Table, longitude: str, latitude: str, reading: Reading) -> Table:
    """Gives each row the point in these two columns. A note, a total, a dash or an empty cell gives none."""
    has_no_point = []
    for row, text in zip(table.frame.to_numpy(object), table.texts(longitude)):
        has_no_point.append(is_note(row) or is_total(text) or text in DASHES)
    degrees = replace(table, frame=table.frame[[longitude, latitude]].copy())
    degrees.frame.loc[np.array(has_no_point, dtype=bool), :] = None
    x = read_numbers(degrees, longitude, reading, never_thousands=True)
    y = read_numbers(degrees, latitude, reading, never_thousands=True)

    off_the_earth = np.flatnonzero((np.abs(x) > 360) | (np.abs(y) > 90))
    if len(off_the_earth):
        position = off_the_earth[0]
        raise table.error(
            position,
            f"({x[position]:g}, {y[position]:g}) is not a longitude and latitude. Give degrees, or "
            "save the points as a layer with their coordinate reference system.",
        )
    points = [None if np.isnan(lon + lat) else Point(lon, lat) for lon, lat in zip(x, y)]
    return replace(table, geometry=points)


def _with_coordinate_lists(table: Table, longitude: str, latitude: str) -> Table:
    cells = zip(table.texts(longitude), table.texts(latitude))
    geometry = [_from_lists(table, position, lons, lats) for position, (lons, lats) in enumerate(cells)]
    return replace(table, geometry=geometry)


def _from_lists(table: Table, position: int, longitudes: str, latitudes: str) -> BaseGeometry | None:
    """The line or point of two cells such as "[17.0, 18.0]" and "[47.0, 47.0]". None if they are empty or hold NaN."""
    try:
        x = np.array(_LIST_ITEM.findall(longitudes), dtype=float)
        y = np.array(_LIST_ITEM.findall(latitudes), dtype=float)
        lonlat = np.column_stack([x, y])
    except ValueError as error:
        raise table.error(position, "the coordinates are not two lists of numbers of one length. Mend them.") from error
    if not len(lonlat) or np.isnan(lonlat).any():
        return None
    if len(lonlat) == 1:
        return Point(lonlat[0])
    return LineString(lonlat)


def _with_wkt(table: Table, column: str) -> Table:
    """Gives each row the geometry in this column. A few unreadable cells go to the problems layer; more raise."""
    texts = table.texts(column)
    geometry = []
    flaws = {}
    errors = []
    for position, text in enumerate(texts):
        mended = _without_stray_points(text)
        if mended != text:
            flaws[position] = "a part of its line is a single point, which is dropped."
        try:
            geometry.append(_from_wkt(table, position, mended))
        except InputError as error:
            errors.append(error)
            geometry.append(None)
            flaws[position] = "its geometry cannot be read. Mend it, or save curves in a GeoPackage."
    if len(errors) > _MAX_BROKEN_SHARE * len(texts):
        raise errors[0]
    return with_flaws(replace(table, geometry=geometry), flaws)


def _without_stray_points(text: str) -> str:
    keyword = "MULTILINESTRING"
    if text[: len(keyword)].upper() == keyword:
        return _STRAY_POINT.sub("", text)
    return text


def _from_wkt(table: Table, position: int, text: str) -> BaseGeometry | None:
    """The geometry in a cell. None if the cell is empty, or holds only dashes, or words without a bracket."""
    if text.startswith("{"):
        return _from_geojson(table, position, text)
    is_words = " " in text and "(" not in text
    if text.casefold() in MISSING or not text.strip("-") or is_words:
        return None
    check_nesting(text, table.where(position))
    try:
        return wkt.loads(text)
    except (ShapelyError, NotImplementedError) as error:
        remedy = "Mend it, or save curves in a GeoPackage."
        raise table.error(
            position, f'"{text[:40]}" is not WKT of points, straight lines or polygons. {remedy}'
        ) from error


def _from_geojson(table: Table, position: int, text: str) -> BaseGeometry:
    """The geometry in a cell of GeoJSON, as the portals of Opendatasoft write it."""
    check_nesting(text, table.where(position))
    try:
        content = json.loads(text)
        return shape(content.get("geometry", content))
    except (ShapelyError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise table.error(position, f'"{text[:40]}" is not a geometry in GeoJSON. Mend it.') from error


def check_nesting(text: str, where: str) -> None:
    """Raises if the brackets of a text are nested more deeply than the limit allows."""
    opened = sum(text.count(bracket) for bracket in _OPENING_BRACKETS)
    if opened > limits.LIMITS["nesting"].most:  # with fewer, the depth need not be worked out
        steps = [1 if bracket in _OPENING_BRACKETS else -1 for bracket in _BRACKET.findall(text)]
        limits.check("nesting", np.cumsum(steps).max(), where)
