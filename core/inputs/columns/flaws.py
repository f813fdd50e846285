"""Flaws: bad cells that need not stop a run, such as an unreadable diameter, which can count as unknown.

A few are listed in the problems layer. Many mean that the column is misunderstood.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from ...common.feedback import ColumnReading, Monitor
from ...common.wording import count, listing
from ..sources import Table
from .headers import PRIVATE, unused_columns, user_columns
from .passed_over import warn_of_passed_over

_FLAW_COLUMN = f"{PRIVATE}flaw"


def with_flaws(table: Table, flaws: Mapping[int, str]) -> Table:
    """Returns the table with these flaws added to those it has.

    `flaws` say, by position of the row, what is wrong and what was done about it.
    """
    earlier_flaws = flaws_of(table)
    if not flaws:
        return table
    texts = [f"{earlier} {flaws.get(position, '')}".strip() for position, earlier in enumerate(earlier_flaws)]
    return replace(table, frame=table.frame.assign(**{_FLAW_COLUMN: texts}))


def flaws_of(table: Table) -> list[str]:
    """Returns what is wrong with each row, and "" for a sound one."""
    return table.texts(_FLAW_COLUMN if _FLAW_COLUMN in table.frame else None)


def are_few(bad: int, filled: int) -> bool:
    """Returns whether at most half of the filled cells of a column are bad."""
    return 2 * bad <= filled


def report_reading(table: Table, monitor: Monitor) -> None:
    """Warns of the first flaw of a layer that has been read, and tells how each column was read."""
    flawed = [(position, text) for position, text in enumerate(flaws_of(table)) if text]
    if flawed:
        position, text = flawed[0]
        more = f" The problems layer lists {count(len(flawed) - 1, 'other')}." if len(flawed) > 1 else ""
        monitor.warn(f"{table.where(position)}: {text}{more}")
    warn_of_passed_over(table, monitor)
    readings = [
        ColumnReading(table.name, column, _how_read(table, column), table.units.get(column, ""))
        for column in user_columns(table.frame)
    ]
    monitor.columns.extend(reading for reading in readings if reading not in monitor.columns)
    if meanings := [f'"{column}" for {meaning}' for column, meaning in table.meanings.items() if column in table.used]:
        monitor.info(f"{table.name}: taken are {listing(meanings, 40)}.")
    if unused := unused_columns(table):
        monitor.info(f"{table.name}: not used are the columns {listing(unused, 40)}.")


def _how_read(table: Table, column: str) -> str:
    if column not in table.used:
        return ""
    meaning = table.meanings.get(column, "what its name says")
    return f"{meaning}, in {table.units[column]}" if column in table.units else meaning
