"""From the cells of a sheet to a table with a header and, where it has coordinates, geometry."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Callable

import numpy as np
import pandas as pd
from shapely.geometry import Point

from ...common import compat, shapes
from ...common.arrays import BoolArray, FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.headers import find_column
from ..columns.units import gas_unit
from ..settings import Reading
from ..sources import Sheet, Source, Table, text_of
from .geometry_columns import has_place, with_geometry
from .row_kinds import is_note, is_total

HEADER_WITHIN = 50  # the rows at the top of a sheet in which a header is looked for
_RULE = re.compile(r"[-–—=_]+|```\w*")  # a row of these alone is a line across the table, and no row of zeros


def sheets_of(source: Source) -> Iterator[Sheet]:
    """Yields the sheets of a workbook, each read when it is reached. A table is one sheet, with its header on top."""
    if isinstance(source, Table):
        yield Sheet(source.name, [list(source.frame.columns), *source.frame.to_numpy(object).tolist()])
    else:
        yield from map(source.read, source.sheet_names)


def find_header(sheet: Sheet, is_header: Callable[[list[str]], bool]) -> int | None:
    """Returns the position of the first row near the top whose texts pass `is_header`, or None."""
    for position, row in enumerate(sheet.rows[:HEADER_WITHIN]):
        if is_header([text_of(cell) for cell in row]):
            return position
    return None


def has_column(source: Source, names: Sequence[str]) -> bool:
    """Returns whether a table, or any sheet of a workbook, has a column by one of these names."""

    def is_header(row: list[str]) -> bool:
        return bool(find_column(row, names))

    if isinstance(source, Table):
        return is_header(list(source.frame))
    return any(find_header(sheet, is_header) is not None for sheet in sheets_of(source))


def tabulate(sheet: Sheet, header_at: int) -> Table:
    """Returns the rows under the header at this position, without empty rows, rules and repeats of the header.

    The table's index holds the row numbers of the sheet. Its notes are the texts above the header and the remarks
    below it. A remark that fits within the columns also stays as a row, which `without_notes` can drop.
    """
    header = [text_of(cell) for cell in sheet.rows[header_at]]
    while header and not header[-1]:
        header.pop()
    width = len(header)
    notes = [text for row in sheet.rows[:header_at] for text in _filled_texts(row)]
    row_numbers: list[int] = []
    rows: list[list[Any]] = []
    remark = ""  # the text of the row before, if that was a remark
    for number, row in enumerate(sheet.rows[header_at + 1 :], start=header_at + 2):
        texts = [text_of(cell) for cell in row]
        if all(_RULE.fullmatch(text) for text in texts if text):  # or the row is empty
            continue
        if texts[:width] == header:
            # Under a title that has been seen before, this is only a new page of the same table.
            if remark and remark not in notes[:-1]:
                raise InputError(f'{sheet.name}, row {number}: a second table starts under "{remark}". Keep only one.')
            continue
        remark = _remark_of(row)
        if remark:
            notes.append(remark)
        if any(texts[width:]):
            if is_note(row):
                continue
            raise InputError(
                f"{sheet.name}, row {number}: there are more cells than column names. Name every column, "
                "and put quotes around a value that holds a comma."
            )
        padding = [None] * (width - len(row))
        row_numbers.append(number)
        rows.append([*row[:width], *padding])
    frame = pd.DataFrame(rows, index=row_numbers, columns=_column_names(header), dtype=object)
    return Table(sheet.name, frame, row_word="row", dot_is_decimal=sheet.dot_is_decimal, notes=tuple(notes))


def _filled_texts(row: Sequence[Any]) -> list[str]:
    return [text for text in map(text_of, row) if text]


def _remark_of(row: Sequence[Any]) -> str:
    """The text of a row that is a note, or a lone cell that names a unit. Empty for a row of data."""
    texts = _filled_texts(row)
    if is_note(row):
        return " ".join(texts)
    if len(texts) == 1 and gas_unit(texts[0].replace("MT", ""), 1):  # MT is Malta, and not a million tonnes
        return texts[0]
    return ""


def _column_names(header: list[str]) -> list[str]:
    """The header's texts, with the column's number in each that is empty or repeats an earlier one."""
    names = [text or f"column {position + 1}" for position, text in enumerate(header)]
    return [f"{name} ({position + 1})" if name in names[:position] else name for position, name in enumerate(names)]


def only_table(source: Source, is_header: Callable[[list[str]], bool], wanted: str) -> Table:
    """Returns the one table in a workbook whose header fits. A source that is a table already is returned as it is.

    `wanted` says in an error which columns were looked for.
    """
    if isinstance(source, Table):
        return source
    headers = [(sheet, find_header(sheet, is_header)) for sheet in sheets_of(source)]
    tables = [tabulate(sheet, header_at) for sheet, header_at in headers if header_at is not None]
    return single_table(tables, source, wanted)


def single_table(tables: Sequence[Table], source: Source, wanted: str) -> Table:
    """Returns the single table that was found in a source, and raises if there is none or there are several."""
    if not tables:
        raise InputError(f"{source.name} has no header row with {wanted}. Add one, or rename the columns.")
    if len(tables) > 1:
        raise InputError(
            f"{tables[0].name} and {tables[1].name} could both be the table. Choose one sheet, as in "
            f'"{source.name}|layername=NAME".'
        )
    return tables[0]


def log_notes(table: Table, monitor: Monitor) -> None:
    """Logs the start of each line that was read as a title or note."""
    if table.notes:
        openings = [f"“{text[:60]}”" for text in table.notes]
        monitor.info(f"{table.name}: read as titles or notes are {listing(openings)}.")


def table_of_figures(source: Source, is_header: Callable[[list[str]], bool], columns: str, monitor: Monitor) -> Table:
    """Returns the source's one table with such a header, without its notes. `columns` is for the errors."""
    table = only_table(source, is_header, columns)
    if not is_header(list(table.frame)):
        raise InputError(f"{table.name} needs the columns {columns}. Rename or add them.")
    if not isinstance(source, Table):  # only the rows of a sheet or a text file can be footnotes
        table = without_notes(table)
    log_notes(table, monitor)
    return table


def without_notes(table: Table) -> Table:
    """Returns the table without the rows that are footnotes or comments."""
    rows = table.frame.to_numpy(object).tolist()
    return table.keep(np.array([not is_note(row) for row in rows], dtype=bool))


def as_layer(source: Source, reading: Reading) -> Table:
    """Returns a table with geometry: its own, or that of a WKT column or of two coordinate columns.

    Where the geometry comes from columns, notes and totals are dropped. A table with neither is returned as it is.
    """
    if isinstance(source, Table) and (source.geometry is not None or not has_place(list(source.frame))):
        return source
    table = only_table(source, has_place, "longitude and latitude, or WKT")
    table = with_geometry(table, reading)
    # Only a row without a place can be a note or a total: a terminal may well be called "Total".
    rows = table.frame.to_numpy(object).tolist()
    is_stray = [shape is None and (is_note(row) or _names_total(row)) for row, shape in zip(rows, table.geometry or ())]
    is_dropped = np.array(is_stray, dtype=bool) | _is_sum_row(table)
    return table.keep(~is_dropped)


def _names_total(row: Iterable[Any]) -> bool:
    return any(is_total(text_of(cell)) for cell in row)


def _is_sum_row(table: Table) -> BoolArray:
    """A mask that is true only for a last row called "Total" whose coordinates are the sums of those above it."""
    is_total_row = np.zeros(len(table), dtype=bool)
    points = [shape for shape in table.geometry or () if isinstance(shape, Point)]
    if len(table) > 1 and len(points) == len(table) and _names_total(table.frame.iloc[-1]):
        lonlat, _ = compat.coordinates(points)
        is_total_row[-1] = np.allclose(lonlat[:-1].sum(axis=0), lonlat[-1])
    return is_total_row


def lonlat_of(table: Table, what: str) -> FloatArray:
    """Returns the longitude and latitude of a point on each feature, or NaN. `what` names the features in an error."""
    geometry = table.shapes(what)
    if all(shape is not None and shape.geom_type == "Point" and not shape.is_empty for shape in geometry):
        lonlat, _ = compat.coordinates(geometry)
        return lonlat
    nowhere = (np.nan, np.nan)
    return np.array([nowhere if shape is None or shape.is_empty else shapes.a_point_of(shape) for shape in geometry])
