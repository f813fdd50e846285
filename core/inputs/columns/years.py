"""Choosing one year of a table that holds several."""

from __future__ import annotations

import re
from collections.abc import Collection

import numpy as np

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..sources import Table, text_of
from .headers import ID_NAMES, find_column

YEAR_NAMES = ("year", "time", "period", "time_period", "yr", "jahr", "annee")
_YEAR = re.compile(r"\d{4}")
_YEAR_OR_DATE = re.compile(r"(.*\D)?(19|20)\d\d([-/].*)?")  # "2021", "FY 2021", "2021-03" or "31.12.2021"


def one_year(table: Table, figures: Collection[str], wanted: int, monitor: Monitor) -> Table:
    """Returns the rows of the wanted year, or of the latest if that is 0. A table without years is returned whole.

    Years must never add up like repeated pairs. So a column of years or dates counts, whatever it is called, unless
    it is among `figures`, the columns that hold the table's values.
    """
    column = find_column(table.frame, YEAR_NAMES) or _dated_column(table, figures)
    if column is None and wanted and not any(str(wanted) in name for name in figures):
        monitor.warn(f"{table.name} has no column of years, so YEAR has no effect.")
    years = table.texts(column)
    if column is None or not years:
        return table
    if len(set(years)) == 1 and not years[0].isdigit():  # a single period, such as "2021/22"
        return table
    for position, text in enumerate(years):
        if not _YEAR.fullmatch(text):
            raise table.error(position, f'"{text}" is not a year. Give yearly figures, such as 2021.')
    year = pick_year(sorted(set(years)), table.name, wanted, monitor)
    return table.keep(np.array(years) == year)


def _dated_column(table: Table, figures: Collection[str]) -> str | None:
    """The first column that has a year or a date in every cell, and holds neither figures nor ids."""
    for column in table.frame:
        if column in figures or find_column([column], ID_NAMES):
            continue
        # Not through `Table.texts`, which would note every column as used.
        if all(_YEAR_OR_DATE.fullmatch(text_of(cell)) for cell in table.frame[column].tolist()):
            return column
    return None


def pick_year(years: list[str], name: str, wanted: int, monitor: Monitor) -> str:
    """Returns the wanted year, or the last of the sorted `years` if that is 0. `name` is the table's, for messages."""
    if not years:
        raise InputError(f"{name} holds no figure for any year. Fetch it again, with other countries or years.")
    year = str(wanted or years[-1])
    if year not in years:
        raise InputError(f"{name} has nothing for {year}. Set YEAR to one of: {listing(years, 40)}.")
    if len(years) > 1 and not wanted:
        monitor.warn(f"{name} holds several years, and {year} is used. Set YEAR for another.")
    return year
