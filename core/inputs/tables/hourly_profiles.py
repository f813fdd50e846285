"""How demand runs through the hours."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.flaws import report_reading
from ..columns.headers import find_column
from ..columns.numbers import parse_numbers, read_numbers
from ..columns.quantities import not_negative
from ..formats.sheets import table_of_figures
from ..settings import Reading
from ..sources import Source, Table

# What the columns may be called, in order of preference.
_HOURS = ("hour", "hours", "hour_of_day", "time_of_day", "time")
_FACTORS = ("demand_factor", "factor")
_SEASONS = ("date", "day", "gas_day", "month", "period", "time_period")

_WANTED = '"hour" and "demand_factor"'  # the columns, as errors name them
_CLOCK_TIME = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_TIME_UNITS = {
    ("h", "hr", "hrs", "hour", "hours", "hh:mm", "hh:mm:ss", "utc", "cet", "local"): 1.0,
    ("min", "mins", "minute", "minutes"): 60.0,
    ("s", "sec", "second", "seconds"): 3600.0,
}
_WIDE_GAP = 15  # hours between all rows, which suggests minutes, or "0100" for one o'clock
_DAY = 24.0
_MAX_FACTOR = 10  # beyond this the figures must be percentages or volumes
_MIN_PEAK = 0.25  # a highest factor under this suggests shares of a day


class HourlyProfile(NamedTuple):
    """Factors on all demand, in straight lines between their hours. Before and after those, the nearest holds."""

    hours: FloatArray
    factors: FloatArray
    is_daily: bool = False  # whether it repeats; its hours then span one day, with the same factor at both ends

    def at(self, hour: float) -> float:
        """Returns the factor at this hour."""
        if self.is_daily:
            hour = self.hours[0] + (hour - self.hours[0]) % _DAY
        return float(np.interp(hour, self.hours, self.factors))

    def since(self, start_hour: float, horizon: float) -> HourlyProfile:
        """Returns the part from this hour on, for so many hours, with its own hours counted from 0."""
        hours = self.hours - start_hour
        if self.is_daily:
            days = np.arange(np.ceil(horizon / _DAY) + 1)
            hours = np.add.outer(_DAY * days, hours % _DAY)
        hours = np.unique(np.round(hours, 9))
        hours = np.r_[0.0, hours[(hours > 0) & (hours < horizon)], horizon]
        return HourlyProfile(hours, np.array([self.at(start_hour + hour) for hour in hours]))

    @property
    def mean(self) -> float:
        """The mean factor between its first hour and its last."""
        return float(np.average((self.factors[1:] + self.factors[:-1]) / 2, weights=np.diff(self.hours)))

    def span_to_compare(self, horizon: float) -> float:
        """Returns over how many last hours a trend is told. If demand varies, only a whole day will do."""
        return horizon / 10 if self.is_flat else min(_DAY, horizon)

    @property
    def is_flat(self) -> bool:
        """Whether demand never changes."""
        return bool((self.factors == self.factors[0]).all())


FLAT = HourlyProfile(np.zeros(1), np.ones(1))


def read_hourly_profile(source: Source, reading: Reading, monitor: Monitor) -> HourlyProfile:
    """Returns the profile in a table of hours and factors. A winter's, by month or day, gives a warning and FLAT."""
    table = table_of_figures(source, _is_header, _WANTED, monitor)
    hour_column = find_column(table.frame, _HOURS)
    if hour_column is None:
        monitor.warn(f"{table.name} goes by month or day, so demand is flat. For hours, it needs {_WANTED}.")
        return FLAT
    if not len(table):
        raise InputError(f"{table.name} holds no figure. Give a row for each hour.")

    factor_column = str(find_column(table.frame, _FACTORS))
    hours = _read_hours(table, hour_column, reading)
    factors = not_negative(table, factor_column, read_numbers(table, factor_column, reading, never_thousands=True))
    if "%" in factor_column:
        factors = factors / 100
    _check_rows(table, hours, factors)
    report_reading(table, monitor)
    if factors.max() < _MIN_PEAK:
        monitor.warn(
            f"{table.name}: no factor is over {factors.max():.2g}. A factor of 1 is the stated demand, so multiply "
            "shares of a day by 24."
        )
    order = np.argsort(hours)
    if len(hours) > 3 and (gap := np.diff(hours[order]).min()) >= _WIDE_GAP:
        monitor.warn(
            f'{table.name}: the rows are taken to lie {gap:g} hours or more apart. If "{hour_column}" is in minutes '
            'or is a time of day, write it as in "06:30".'
        )
    return _repeated_if_daily(hours[order], factors[order])


def _is_header(names: list[str]) -> bool:
    if find_column(names, _HOURS):
        return bool(find_column(names, _FACTORS))
    return bool(find_column(names, _SEASONS))


def _read_hours(table: Table, column: str, reading: Reading) -> FloatArray:
    """Each row's hour, from a number or from a time such as "06:30"."""
    cells = table.frame[column].tolist()
    per_hour = np.full(len(cells), _units_an_hour(table, column))
    for position, text in enumerate(table.texts(column)):
        if match := _CLOCK_TIME.fullmatch(text):
            per_hour[position] = 1
            whole_hours, minutes, seconds = map(int, match.groups("0"))
            cells[position] = whole_hours + minutes / 60 + seconds / 3600
    hours = parse_numbers(
        cells,
        lambda position: f'{table.where(position)}, "{column}"',
        reading.decimal,
        table.dot_is_decimal,
        never_thousands=True,
    )
    return not_negative(table, column, hours / per_hour)


def _units_an_hour(table: Table, column: str) -> float:
    """How many of the unit that the header has in brackets make an hour."""
    match = re.search(r"[(\[]\s*(.*?)\s*[)\]]", column)
    unit = match[1].casefold() if match else "h"
    for names, per_hour in _TIME_UNITS.items():
        if unit in names:
            return per_hour
    raise InputError(f'{table.name}: "{column}" is in no known unit of time. Give hours, or times such as "06:30".')


def _check_rows(table: Table, hours: FloatArray, factors: FloatArray) -> None:
    seen = set()
    for position, (hour, factor) in enumerate(zip(hours, factors)):
        if np.isnan(hour) or np.isnan(factor):
            raise table.error(position, "it lacks its hour or its factor. Fill the cell, or delete the row.")
        if hour in seen:
            raise table.error(position, f"hour {hour:g} is listed twice. Keep one row: it holds for all demand.")
        if factor > _MAX_FACTOR:
            raise table.error(position, f"the factor is {factor:g}. Give 1 for the stated demand, and 1.5 for 150%.")
        seen.add(hour)
    if not factors.any():
        raise InputError(f"{table.name}: all factors are 0. Give 1 for the stated demand.")


def _repeated_if_daily(hours: FloatArray, factors: FloatArray) -> HourlyProfile:
    """A profile is daily if it ends after 24 hours as it began, or if one more of its even steps would fill a day."""
    span = hours[-1] - hours[0]
    if np.isclose(span, _DAY) and factors[0] == factors[-1]:
        return HourlyProfile(hours, factors, is_daily=True)
    if len(hours) > 2 and np.allclose(np.diff(hours), _DAY - span):
        return HourlyProfile(np.r_[hours, hours[0] + _DAY], np.r_[factors, factors[0]], is_daily=True)
    return HourlyProfile(hours, factors)
