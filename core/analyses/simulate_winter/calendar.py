"""The days of a winter, and those of its crisis and its cold spell."""

from __future__ import annotations

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...inputs.columns.dates import read_dates
from .settings import Season


class Calendar(NamedTuple):
    """The dates of a winter, and which of them are in the crisis and in the cold spell."""

    days: list[date]  # every date, from the first to the last
    in_crisis: BoolArray  # by day: whether a scenario's losses hold
    is_cold: BoolArray  # by day: whether the factor of the cold spell holds


def calendar_of(season: Season, sites: pd.DataFrame, monitor: Monitor) -> Calendar:
    """Returns the calendar that the settings ask for. Without START, it begins on the `fill_date` of the sites."""
    start = _first_date(season, sites, monitor)
    days = [start + timedelta(offset) for offset in range(_number_of_days(season, start))]
    if (season.cold_start or season.cold_days) and season.cold_factor == 1:
        monitor.warn("The cold spell has no effect. Set COLD_FACTOR above 1.")
    in_crisis = _days_of_spell(days, season.crisis_start, season.crisis_days, "CRISIS", monitor)
    is_cold = _days_of_spell(days, season.cold_start, season.cold_days, "COLD", monitor)
    return Calendar(days, in_crisis, is_cold)


def given_start(season: Season) -> date | None:
    """Returns START as a date, or None if it is not set."""
    return _read_date(season.start, "START") if season.start else None


def _first_date(season: Season, sites: pd.DataFrame, monitor: Monitor) -> date:
    """START, else the date of the stocks, else 1 October of this year."""
    stock_date = _latest_fill_date(sites)
    start = given_start(season) or stock_date or date(date.today().year, 10, 1)
    if stock_date and stock_date != start and season.fill is None:
        monitor.warn(
            f"The stocks are those of {stock_date}, and the winter starts with them on {start}. Set FILL for another "
            "level."
        )
    if not 1900 <= start.year <= 2200:
        raise InputError(f"START is {start}. Give a year from 1900 to 2200.")
    return start


def _latest_fill_date(sites: pd.DataFrame) -> date | None:
    texts = sorted(set(sites["fill_date"].dropna()) - {""}) if "fill_date" in sites else []
    dates = read_dates(texts, lambda _: 'The "fill_date" of the storage sites')
    return max(dates, default=None)


def _number_of_days(season: Season, start: date) -> int:
    """DAYS or, if that is 0, the days up to and including the next 31 March."""
    if season.days % 1:
        raise InputError(f"DAYS is {season.days:g}. Give a whole number.")
    if season.days:
        return int(season.days)
    last_year = start.year + 1 if start.month > 3 else start.year
    return (date(last_year, 3, 31) - start).days + 1


def _read_date(text: str, flag: str) -> date:
    return read_dates([text.strip()], lambda _: flag)[0]


def _days_of_spell(days: list[date], start: str, length: int, name: str, monitor: Monitor) -> BoolArray:
    """For each day, whether it lies in the crisis or cold spell whose settings begin with `name`.

    `start` is a date, a day's number from 1, or empty for the first day. A `length` of 0 runs to the end.
    """
    if not start:
        first = 0
    elif start.strip().isdecimal():
        first = int(start) - 1
    else:
        first = (_read_date(start, f"{name}_START") - days[0]).days
    if not 0 <= first < len(days):
        raise InputError(
            f"{name}_START is {start}, outside the winter of {days[0]} to {days[-1]}. Move it, or set START and DAYS."
        )
    if first + length > len(days):
        monitor.warn(
            f"{name}_DAYS runs past the end of the winter, and only {len(days) - first} of them count. Raise DAYS."
        )
    end = first + length if length else len(days)
    day_index = np.arange(len(days))
    return (day_index >= first) & (day_index < end)
