"""Eurostat's three forms of a dataset (SDMX-CSV, TSV and spreadsheet), as one table with a row for each observation."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.headers import squash
from ..formats.sheets import HEADER_WITHIN, sheets_of
from ..sources import Sheet, Source, text_of

# The product, the exporter, the item of a balance, the unit, the reporting country and the period.
DIMENSIONS = ("siec", "partner", "nrg_bal", "unit", "geo", "time")
# How the labels of the dimensions start, in lower case and without spaces or punctuation.
_LONG_NAMES = {
    "standardinternationalenergy": "siec",
    "geopoliticalentitypartner": "partner",
    "geopoliticalentityreporting": "geo",
    "unitofmeasure": "unit",
    "energybalance": "nrg_bal",
    "nrgbal": "nrg_bal",
}
# How a spreadsheet names a dimension that runs across it or down it.
_AXIS = re.compile(r"(TIME|GEO|PARTNER|NRG_BAL|SIEC|UNIT|FREQ)(?:_PERIOD)?( \((Labels|Codes)\))?")
PERIOD = re.compile(r"(?P<year>\d{4})(?:[-M](?P<month>0[1-9]|1[0-2]))?")  # "2023", "2023-01" or "2023M01"
_TITLE_ROWS = 3  # at the top of a sheet, in which the dataset is named
_LEADING_CELLS = 12  # of a row; one of data fills at least two of them
_LEADING_SHEETS = 2  # a summary and a structure come before the first sheet of figures, and no more

Observation = dict[str, Any]  # the dimensions, `value` and `where`
Head = list[list[str]]  # the first rows of a sheet as text, among which is its header


def read_observations(source: Source, monitor: Monitor) -> pd.DataFrame | None:
    """Returns a row for each observation, or None if the source is not Eurostat's.

    The columns are the `DIMENSIONS`, with "" for one that the file lacks, the `value` as it stands, and `where`.
    """
    frames = []
    for number, sheet in enumerate(sheets_of(source)):
        monitor.check()
        head = [[text_of(cell) for cell in row] for row in sheet.rows[:HEADER_WITHIN]]
        observations = _read_any_form(sheet, head)
        if observations is not None:
            _refuse_exports(sheet, head)
            frames.append(pd.DataFrame(observations, columns=[*DIMENSIONS, "value", "where"], dtype=object))
        elif number >= _LEADING_SHEETS and not frames:
            break
    if not frames:
        return None
    return pd.concat(frames, ignore_index=True).fillna(dict.fromkeys(DIMENSIONS, ""))


def _read_any_form(sheet: Sheet, head: Head) -> Iterator[Observation] | None:
    """The sheet's observations. Each form's reader returns None for a sheet that is not in that form."""
    for read_form in (_read_sdmx, _read_tsv, _read_split_tsv, _read_spreadsheet):
        observations = read_form(sheet, head)
        if observations is not None:
            return observations
    return None


def _refuse_exports(sheet: Sheet, head: Head) -> None:
    titles = "\n".join(chain([sheet.name], *head[:_TITLE_ROWS]))
    if re.search(r"nrg_te_|^Exports of", titles, re.I | re.M):
        raise InputError(f"{sheet.name} holds Eurostat's exports. Download the imports, nrg_ti_gas.")


def _dimension(header: str) -> str:
    """Which of the `DIMENSIONS` a header names, by its label or by its code, or ""."""
    squashed = squash(header)
    for start, dimension in _LONG_NAMES.items():
        if squashed.startswith(start):
            return dimension
    code = _header_code(header).removesuffix("period")
    return code if code in DIMENSIONS else ""


def _header_code(header: str) -> str:
    """Turns a header such as "OBS_VALUE: Observation value" into "obsvalue"."""
    return squash(header.partition(":")[0])


def _data_rows(sheet: Sheet, header_at: int) -> Iterator[tuple[str, list[Any]]]:
    """Yields each row under the header as its location, for messages, and its cells. Notes of one cell are skipped."""
    for number, row in enumerate(sheet.rows[header_at + 1 :], header_at + 2):
        filled_cells = sum(bool(text_of(cell)) for cell in row[:_LEADING_CELLS])
        if filled_cells > 1:
            yield f"{sheet.name}, row {number}", row


def _read_sdmx(sheet: Sheet, head: Head) -> Iterator[Observation] | None:
    """SDMX-CSV has a row for each observation, with its figure under OBS_VALUE."""
    for header_at, header in enumerate(head):
        header_codes = [_header_code(cell) for cell in header]
        if "obsvalue" in header_codes:
            return _sdmx_observations(sheet, header_at, header, header_codes.index("obsvalue"))
    return None


def _sdmx_observations(sheet: Sheet, header_at: int, header: list[str], value_column: int) -> Iterator[Observation]:
    # Codes come before their labels, and the first column of each dimension wins.
    column_of_dimension: dict[str, int] = {}
    for column, cell in enumerate(header):
        if dimension := _dimension(cell):
            column_of_dimension.setdefault(dimension, column)
    padding = [""] * len(header)  # for a row that ends early
    for where, row in _data_rows(sheet, header_at):
        cells = [*row, *padding]
        keys = {dimension: _without_label(cells[column]) for dimension, column in column_of_dimension.items()}
        yield keys | {"value": cells[value_column], "where": where}


def _without_label(cell: Any) -> str:
    """Turns "DE:Germany" into "DE"."""
    return re.sub(r"^([A-Z0-9_]+):.*", r"\1", text_of(cell))


def _read_tsv(sheet: Sheet, head: Head) -> Iterator[Observation] | None:
    """The TSV has all dimensions but time in its first column, parted by commas, and then a column for each period."""
    for header_at, header in enumerate(head):
        if header and re.search(r",.*geo.*\\time", header[0], re.I):
            return _tsv_observations(sheet, header_at, header)
    return None


def _tsv_observations(sheet: Sheet, header_at: int, header: list[str]) -> Iterator[Observation]:
    key_names = header[0].partition("\\")[0].split(",")
    dimensions = [_dimension(name) for name in key_names]
    for where, row in _data_rows(sheet, header_at):
        key_texts = [text.strip() for text in text_of(row[0]).split(",")]
        keys = dict(zip(dimensions, key_texts))
        for period, cell in zip(header[1:], row[1:]):
            yield keys | {"time": period, "value": cell, "where": where}


def _read_split_tsv(sheet: Sheet, head: Head) -> Iterator[Observation] | None:
    """The TSV with its first column split up, as people save it."""
    for header_at, header in enumerate(head):
        dimensions = [_dimension(cell.partition("\\")[0]) for cell in header]
        period_of_column = {column: cell for column, cell in enumerate(header) if PERIOD.fullmatch(cell)}
        is_known_dataset = "partner" in dimensions or "nrg_bal" in dimensions
        if period_of_column and is_known_dataset and "geo" in dimensions:
            return _split_tsv_observations(sheet, header_at, dimensions, period_of_column)
    return None


def _split_tsv_observations(
    sheet: Sheet, header_at: int, dimensions: list[str], period_of_column: dict[int, str]
) -> Iterator[Observation]:
    for where, row in _data_rows(sheet, header_at):
        keys = {dimension: text_of(cell) for dimension, cell in zip(dimensions, row) if dimension}
        for column, period in period_of_column.items():
            if column < len(row):
                yield keys | {"time": period, "value": row[column], "where": where}


def _read_spreadsheet(sheet: Sheet, head: Head) -> Iterator[Observation] | None:
    """Some dimensions are fixed above the table, some run across it, and the last header row names those down it."""
    fixed: dict[str, str] = {}  # by dimension, its one value
    across: dict[str, dict[int, str]] = {}  # by dimension, its value in each column
    for row_at, row in enumerate(head):
        filled = [cell for cell in row if cell]
        if not filled:
            continue
        if across and all(_AXIS.fullmatch(cell) for cell in filled):
            return _spreadsheet_observations(sheet, row_at, fixed, across, _columns_of_axes(row))
        if _AXIS.fullmatch(filled[0]):
            labels = {column: cell for column, cell in enumerate(row) if cell and not _AXIS.fullmatch(cell)}
            across.setdefault(_axis_dimension(filled[0]), labels)
        elif len(filled) == 2:  # as in "Unit of measure [UNIT]", "Million cubic metres [MIO_M3]"
            name, value = filled
            dimension = _dimension(re.sub(r"\s*\[.*", "", name))
            fixed[dimension] = re.sub(r".*\[(\w+)\]$", r"\1", value)  # the code, if there is one
    return None


def _axis_dimension(cell: str) -> str:
    """Turns "GEO (Labels)" into "geo"."""
    return _dimension(cell.split()[0])


def _columns_of_axes(header: list[str]) -> dict[str, int]:
    """The first column of each dimension that runs down a spreadsheet."""
    column_of_dimension: dict[str, int] = {}
    for column, cell in enumerate(header):
        if cell:
            column_of_dimension.setdefault(_axis_dimension(cell), column)
    return column_of_dimension


def _spreadsheet_observations(
    sheet: Sheet, header_at: int, fixed: dict[str, str], across: dict[str, dict[int, str]], down: dict[str, int]
) -> Iterator[Observation]:
    # A column of figures has a label for every dimension that runs across. Those between hold the flags.
    labelled_columns = [set(labels) for labels in across.values()]
    figure_columns = sorted(set.intersection(*labelled_columns))
    for where, row in _data_rows(sheet, header_at):
        if len(text_of(row[0])) < 2:  # the legend of flags
            return
        row_keys = {dimension: text_of(row[column]) for dimension, column in down.items()}
        for column in figure_columns:
            if column < len(row):
                column_keys = {dimension: labels[column] for dimension, labels in across.items()}
                yield fixed | row_keys | column_keys | {"value": row[column], "where": where}
