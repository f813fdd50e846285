"""Networks that are kept as a table of junctions, and tables that name those by id."""

from __future__ import annotations

from dataclasses import replace
from typing import Callable

import pandas as pd
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry

from ...common import shapes
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.flaws import report_reading
from ..columns.headers import ID_NAMES, PRIVATE, find_column
from ..columns.heights import read_heights
from ..columns.pressures import read_limits
from ..formats.geometry_columns import has_place, with_geometry
from ..formats.sheets import as_layer, only_table
from ..settings import Reading
from ..sources import Source, Table

Junctions = dict[str, Point]  # by id, in longitude and latitude

# What the fields may be called, in order of preference.
_AT = ("junction", "junction_id", "node", "node_id")
_FROM = ("from", "from_junction", "from_node", "from_id", "node1", "start_node", "start", "source")
_TO = ("to", "to_junction", "to_node", "to_id", "node2", "end_node", "end", "target")
_PIPE_IDS = ("source_id", "id", "pipe_id")  # the ids that must be unique, which that of a project need not be

# The columns of junction ids that this module adds to a table.
START = f"{PRIVATE}start"  # where a pipe starts
END = f"{PRIVATE}end"  # where a pipe ends
AT = f"{PRIVATE}at"  # where a site is connected


def read_junction_limits(source: Source, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns each junction's minimum and maximum pressure in bar absolute and any height in m, by its id."""
    table = as_layer(source, reading)
    limits = read_limits(table, reading, monitor)
    where = [table.where(position) for position in range(len(table))]
    ids = table.texts(_id_column(table))
    columns = {**limits, **read_heights(table, reading, monitor), "where": where}
    report_reading(table, monitor)
    return pd.DataFrame(columns, index=ids)


def _id_column(table: Table) -> str | None:
    return find_column(table.frame, (*_AT, *ID_NAMES, "name"))


def read_junctions(source: Source, reading: Reading) -> Junctions:
    """Returns the place of each junction by its id. Every junction must have a place, and an id of its own."""
    table = as_layer(source, reading)
    id_column = _id_column(table)
    if id_column is None:
        raise InputError(f'{table.name} has no field "id". Add it, or choose it as junctions.id in FIELDS.')
    junctions: Junctions = {}
    for position, (junction_id, shape) in enumerate(zip(table.texts(id_column), table.shapes("junctions"))):
        if not junction_id:
            raise table.error(position, "the id is empty. Give each junction its own.")
        if junction_id in junctions:
            raise table.error(position, f"the id {junction_id} is used twice. Give each junction its own.")
        if shape is None or shape.is_empty:
            raise table.error(position, f"junction {junction_id} has no place. Give it coordinates.")
        junctions[junction_id] = Point(shapes.a_point_of(shape))
    return junctions


def between_junctions(source: Source, junctions: Junctions, reading: Reading) -> Table:
    """Returns the table of pipes, each as one line from its first junction to its second.

    A pipe that is not drawn is straight. The junctions' ids are added as the columns START and END.
    """
    table = _open_table(source, _is_pipe_header, '"from" and "to"', reading)
    starts = _checked_junction_ids(table, find_column(table.frame, _FROM), junctions)
    ends = _checked_junction_ids(table, find_column(table.frame, _TO), junctions)
    for position, (start, end) in enumerate(zip(starts, ends)):
        if not start or not end:
            raise table.error(position, 'the pipe names no junction for one end. Fill in "from" and "to".')
    _check_pipe_ids_are_unique(table)
    drawn = table.geometry or [None] * len(table)
    lines = [_line_between(shape, junctions[start], junctions[end]) for shape, start, end in zip(drawn, starts, ends)]
    return replace(table, frame=table.frame.assign(**{START: starts, END: ends}), geometry=lines)


def at_junctions(source: Source, junctions: Junctions, reading: Reading) -> Table:
    """Returns the table of sites, with the id of the junction that each names as the column AT.

    A site with no place of its own is put at its junction.
    """
    table = _open_table(source, _is_site_header, '"junction", or a place', reading)
    ids = _checked_junction_ids(table, find_column(table.frame, _AT), junctions)
    drawn = table.geometry or [None] * len(table)
    places = [junctions.get(junction_id) if shape is None else shape for junction_id, shape in zip(ids, drawn)]
    return replace(table, frame=table.frame.assign(**{AT: ids}), geometry=places)


def junction_ids(table: Table, column: str) -> list[str]:
    """Returns the id of each row's junction in the column START, END or AT, or "" where it names none."""
    return table.texts(column if column in table.frame else None)


def _is_pipe_header(names: list[str]) -> bool:
    return bool(find_column(names, _FROM) and find_column(names, _TO))


def _is_site_header(names: list[str]) -> bool:
    return has_place(names) or bool(find_column(names, _AT))


def _open_table(source: Source, is_header: Callable[[list[str]], bool], wanted: str, reading: Reading) -> Table:
    """The source's one table, with whatever geometry it has. `wanted` names the columns, for an error."""
    table = only_table(source, is_header, wanted)
    if table.geometry is not None:
        return table
    if not is_header(list(table.frame)):
        raise InputError(f"{table.name} needs {wanted}, since junctions are given. Add that, or choose it in FIELDS.")
    return with_geometry(table, reading)


def _checked_junction_ids(table: Table, column: str | None, junctions: Junctions) -> list[str]:
    """The cells of a column, each of which must be empty or the id of a junction."""
    ids = table.texts(column)
    for position, junction_id in enumerate(ids):
        if junction_id and junction_id not in junctions:
            raise table.error(
                position, f'"{column}" is {junction_id}, which is no junction. Correct it, or add that junction.'
            )
    return ids


def _check_pipe_ids_are_unique(table: Table) -> None:
    seen = set()
    for position, pipe_id in enumerate(table.texts(find_column(table.frame, _PIPE_IDS))):
        if pipe_id and pipe_id in seen:
            raise table.error(position, f"the id {pipe_id} is used twice. Give each pipe its own.")
        seen.add(pipe_id)


def _line_between(shape: BaseGeometry | None, start: Point, end: Point) -> LineString:
    """The drawn line, turned to run from `start` to `end` and with its ends moved there.

    Anything but a single line gives a straight one.
    """
    parts = shapes.parts(shape, "LineString")
    path = [xy[:2] for xy in parts[0].coords] if len(parts) == 1 else []
    if path:
        first = Point(path[0])
        last = Point(path[-1])
        gaps_as_drawn = start.distance(first) + end.distance(last)
        gaps_if_reversed = start.distance(last) + end.distance(first)
        if gaps_as_drawn > gaps_if_reversed:
            path.reverse()
    return LineString([start.coords[0], *path[1:-1], end.coords[0]])
