"""SciGRID_gas: values sit in `param`, and `method` says which of them are estimates."""

from __future__ import annotations

import ast
import json
import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Array, FloatArray
from ...common.feedback import Monitor
from ..columns.directions import BOTH, FORWARD
from ..columns.statuses import CLOSED, OPERATING, PLANNED
from ..columns.units import DAYS_A_YEAR
from ..formats.geometry_columns import check_nesting
from ..formats.sheets import find_header, tabulate
from ..sources import Source, Table, check_degrees, text_of
from .marks import estimate_column

_SURVEY_YEAR = 2021  # the year whose network the data show
_CAPACITY = "max_cap_M_m3_per_d"  # of a pipe, in mcm/d
_SEND_OUT = "max_cap_store2pipe_M_m3_per_d"  # of a terminal or a storage site, in mcm/d
# For each kind of asset, our names for SciGRID's fields.
_OUR_NAMES = {
    "link": {},
    "lng": {_SEND_OUT: "sendout_mcm_per_day"},
    "storage": {_SEND_OUT: "withdrawal_mcm_per_day", "max_workingGas_M_m3": "working_gas_mcm"},
    "supply": {"max_supply_M_m3_per_d": "capacity_mcm_per_day", "max_production_M_m3_per_d": "production_mcm_per_day"},
}


def find_table(source: Source) -> Table | None:
    """Returns the source as a table if it is SciGRID's, with the columns "param" and "method", and else None."""
    if isinstance(source, Table):
        return source if _is_header(list(source.frame)) else None
    if len(source.sheet_names) != 1:
        return None
    sheet = source.read(source.sheet_names[0])
    header_at = find_header(sheet, _is_header)
    return None if header_at is None else tabulate(sheet, header_at)


def _is_header(names: list[str]) -> bool:
    return "param" in names and "method" in names


def rename_fields(table: Table, kind: str) -> Table:
    """Returns the table with our names for SciGRID's fields. It is for other tables that hold those as columns."""
    new_names = {theirs: ours for theirs, ours in _OUR_NAMES[kind].items() if ours not in table.frame}
    return replace(table, frame=table.frame.rename(columns=new_names))


def unpack_params(table: Table, kind: str, monitor: Monitor) -> Table:
    """Returns SciGRID's table with a column for each value in "param", and with the estimates marked.

    It adds a status, a direction for pipes, and the geometry of a file that has only "lat" and "long".
    """
    params = [cell or {} for cell in _parse_literals(table, "param", dict)]
    methods = [cell or {} for cell in _parse_literals(table, "method", dict)]
    unpacked = pd.DataFrame(params, table.frame.index, dtype=object).rename(columns=_OUR_NAMES[kind])
    _mark_estimates(unpacked, params, methods, kind)
    unpacked["status"] = _statuses(unpacked)
    monitor.info(f"{table.name} is read as SciGRID_gas. What starts after {_SURVEY_YEAR} counts as planned.")
    if kind == "link":
        unpacked["direction"] = _directions(unpacked)
        monitor.info(f"{table.name}: a pipe is one-way only where that is not an estimate.")
        # QGIS's list of fields offers only "param", so choosing that as the capacity field must work.
        unpacked["param"] = _numbers(unpacked, _CAPACITY) * DAYS_A_YEAR
        unpacked[estimate_column("param")] = unpacked.get(estimate_column(_CAPACITY), False)

    kept = table.frame.drop(columns=["param", "method", "source_id", "country_code"], errors="ignore")
    added = unpacked.drop(columns=list(kept), errors="ignore")  # a user's own columns win
    frame = pd.concat([kept, added], axis=1)
    geometry = table.geometry
    if geometry is None and "lat" in kept and "long" in kept:
        geometry = _read_geometry(table, params)
    return check_degrees(replace(table, frame=frame, geometry=geometry, dot_is_decimal=True))


def _mark_estimates(
    unpacked: pd.DataFrame, params: list[dict[str, Any]], methods: list[dict[str, Any]], kind: str
) -> None:
    """Adds a column of marks for each field. A value is an estimate if it has a method other than "raw"."""
    field_names = {name for param in params for name in param}
    for name in field_names:
        is_estimate = [method.get(name) not in ("raw", None) for method in methods]
        column = _OUR_NAMES[kind].get(name, name)
        unpacked[estimate_column(column)] = np.array(is_estimate)


def _numbers(unpacked: pd.DataFrame, column: str) -> pd.Series:
    """A column as numbers, with NaN for any other cell, and throughout if there is no such column."""
    if column not in unpacked:
        return pd.Series(np.nan, unpacked.index)
    return pd.to_numeric(unpacked[column], errors="coerce")


def _statuses(unpacked: pd.DataFrame) -> Array:
    is_planned = _numbers(unpacked, "start_year") > _SURVEY_YEAR
    is_closed = _numbers(unpacked, "end_year") <= _SURVEY_YEAR
    return np.select([is_closed, is_planned], [CLOSED, PLANNED], OPERATING)


def _directions(unpacked: pd.DataFrame) -> Array:
    """FORWARD or BOTH for each pipe. The publisher estimates "one-way" where it does not know, so that is BOTH."""
    is_estimate = unpacked.get(estimate_column("is_bothDirection"), pd.Series(True, unpacked.index))
    is_one_way = _numbers(unpacked, "is_bothDirection") == 0
    return np.where(~is_estimate & is_one_way, FORWARD, BOTH)


def _parse_literals(table: Table, column: str, allowed_types: Any) -> list[Any]:
    """Each cell as a value of one of these types, or None if it is empty."""
    values: list[Any] = []
    for position, cell in enumerate(table.frame[column]):
        value = cell
        if isinstance(cell, str) and cell.strip():
            value = _parse_literal(cell.strip(), table.where(position))
        if not text_of(value):
            values.append(None)
        elif isinstance(value, allowed_types):
            values.append(value)
        else:
            raise table.error(
                position, f'"{column}" is damaged or cut short. Use the GeoJSON or CSV as it was published.'
            )
    return values


def _parse_literal(text: str, where: str) -> Any:
    """Reads JSON, as OGR hands it over, or Python's own notation, as in the CSV. Other text is returned as it is."""
    check_nesting(text, where)
    is_json = '"' in text[:3]
    try:
        if is_json:
            return json.loads(text)
        return ast.literal_eval(re.sub(r"\bnan\b", "None", text))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return text


def _read_geometry(table: Table, params: list[dict[str, Any]]) -> list[BaseGeometry | None]:
    """Each row's point or line from "long" and "lat", or None where a coordinate is missing."""
    longitudes = _parse_literals(table, "long", (list, float, int))
    latitudes = _parse_literals(table, "lat", (list, float, int))
    shapes: list[BaseGeometry | None] = []
    for position, (longitude, latitude, param) in enumerate(zip(longitudes, latitudes, params)):
        try:
            vertices = _vertices(longitude, latitude, param)
        except (ValueError, TypeError, KeyError) as error:
            raise table.error(position, '"lat" and "long" are not two lists of one length. Mend them.') from error
        if not len(vertices) or np.isnan(vertices).any():
            shapes.append(None)
        elif len(vertices) == 1:
            shapes.append(Point(vertices[0]))
        else:
            shapes.append(LineString(vertices))
    return shapes


def _vertices(longitude: Any, latitude: Any, param: dict[str, Any]) -> FloatArray:
    """Rows of longitude and latitude. A pipe given by its two ends may have the route between them in its `param`."""
    vertices = np.column_stack([np.array(longitude, float, ndmin=1), np.array(latitude, float, ndmin=1)])
    if len(vertices) == 2 and param.get("path_lat"):
        route = np.array([param["path_long"], param["path_lat"]], float).T
        return np.vstack([vertices[0], route, vertices[1]])
    return vertices
