"""How demand runs through the year, by country and by month or day."""

from __future__ import annotations

import calendar
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.country_codes import CountryCodes, is_total_or_group
from ..columns.dates import read_dates
from ..columns.flaws import report_reading
from ..columns.headers import find_column, unit_column
from ..columns.numbers import read_numbers
from ..columns.quantities import not_negative, read_gas
from ..columns.units import DAYS_A_YEAR, gas_unit
from ..formats.sheets import table_of_figures
from ..publishers.eurostat_files import read_observations
from ..publishers.eurostat_profile import MAX_FACTOR, eurostat_profile
from ..settings import Reading
from ..sources import Source, Table, text_of

EVERYWHERE = "*"  # as a country, for a profile that names none

# What the columns may be called, in order of preference.
_COUNTRIES = ("country", "country_code", "iso2", "iso_a2", "code", "geo", "zone")
_TIMES = ("date", "day", "gas_day", "month", "period", "time", "time_period")
_FACTORS = ("factor", "demand_factor")
_VOLUMES = ("consumption", "demand", "volume", "value")

_WANTED = '"date" or "month", and "factor" or "consumption"'  # the columns, as errors name them
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_COMMON_YEAR = 2001  # any that is no leap year, for the length of a month whose year is not given
_LOW_FACTOR = 0.4  # times an average day; a highest day below this gets a warning


class _Time(NamedTuple):
    """The month or the day that a row is about."""

    year: int  # 0 if it is not given
    month: int  # from 1 to 12
    day: int  # 0 for the whole month


def read_profile(
    source: Source,
    codes: CountryCodes,
    days: Sequence[date],
    consumption: Mapping[str, float],
    reading: Reading,
    monitor: Monitor,
) -> dict[str, FloatArray]:
    """Returns, by country code, the demand on each of these days as a factor on that of the country's average day.

    A table of volumes is divided by `consumption`, in mcm/y, and is not scaled to add up to it. Countries that consume
    nothing are left out. A table that names no country gives one profile, under EVERYWHERE.
    """
    observations = read_observations(source, monitor)
    if observations is not None:
        return eurostat_profile(observations, source.name, codes, days, consumption, reading, monitor)

    table = table_of_figures(source, _is_header, _WANTED, monitor)
    country_column = _country_column(table, codes)
    table = _without_totals(table, country_column, codes)
    times = _read_times(table)
    values, is_volume = _read_values(table, times, reading, monitor)
    series_by_country = _group_by_country(table, country_column, codes, times, values)
    report_reading(table, monitor)

    average_demand = {**consumption, EVERYWHERE: sum(consumption.values())}
    profiles = {}
    for code, series in series_by_country.items():
        if not average_demand.get(code):
            continue
        label = f"{table.name} ({codes.name(code)})" if country_column else table.name
        factors = _values_on_days(series, days, label, monitor)
        if is_volume:
            factors = factors / average_demand[code]
        _check_highest_day(factors, is_volume, label)
        profiles[code] = factors

    _warn_of_low_profiles(table, profiles, country_column, codes, monitor)
    _note_other_years(table, times, days, monitor)
    return profiles


def _is_header(names: list[str]) -> bool:
    return bool(find_column(names, _TIMES) and find_column(names, (*_FACTORS, *_VOLUMES)))


def _country_column(table: Table, codes: CountryCodes) -> str | None:
    """The column of countries: by its header, or else the first in which some cell names a country."""
    if column := find_column(table.frame, _COUNTRIES):
        return column
    for header in table.frame:
        if find_column([header], (*_TIMES, "unit", "units", "source")):
            continue
        texts = {text_of(cell) for cell in table.frame[header]}
        if any(text.isalpha() and codes.find(text) for text in texts):
            return str(header)
    return None


def _without_totals(table: Table, country_column: str | None, codes: CountryCodes) -> Table:
    """The rows that are no total of several countries. There must be some."""
    is_total = np.array([is_total_or_group(text, codes) for text in table.texts(country_column)], dtype=bool)
    table = table.keep(~is_total)
    if not len(table):
        raise InputError(f"{table.name} holds no figure. Give a row for each month or day.")
    return table


def _read_times(table: Table) -> list[_Time]:
    """The month or day of each row."""
    column = str(find_column(table.frame, _TIMES))
    texts = table.texts(column)
    years = table.texts(find_column(table.frame, ["year"]))
    if find_column([column], ["day", "gas_day"]) is None:
        parsed = [_parse_month(text.casefold(), year) for text, year in zip(texts, years)]
        months = [month for month in parsed if month is not None]
        if len(months) == len(texts):
            return months

    dates = read_dates(texts, table.where)
    # Spreadsheets write a month as its first day.
    are_firsts_of_months = len({day.month for day in dates}) > 1 and all(day.day == 1 for day in dates)
    if find_column([column], ["month"]) or are_firsts_of_months:
        return [_Time(day.year, day.month, 0) for day in dates]
    return [_Time(day.year, day.month, day.day) for day in dates]


def _parse_month(text: str, year: str) -> _Time | None:
    """The month in a text such as "2023-01", "2023m01", "1" or "january", or None. `year` is the cell beside it."""
    if match := re.fullmatch(r"(\d{4})[-/m]+(\d\d?)", text):
        year, text = match.groups()
    if text.isdecimal():
        month = int(text)
    elif text.isalpha() and text[:3] in _MONTHS:
        month = _MONTHS.index(text[:3]) + 1
    else:
        return None
    if not 1 <= month <= 12:
        return None
    return _Time(int(year) if year.isdecimal() else 0, month, 0)


def _read_values(table: Table, times: list[_Time], reading: Reading, monitor: Monitor) -> tuple[FloatArray, bool]:
    """Each row's figure, and a flag: True if the figures are rates in mcm/y, False if they are factors."""
    factor_column = find_column(table.frame, _FACTORS)
    if factor_column:
        factors = read_numbers(table, factor_column, reading, never_thousands=True)
        return not_negative(table, factor_column, factors), False
    return _read_rates(table, times, reading, monitor), True


def _read_rates(table: Table, times: list[_Time], reading: Reading, monitor: Monitor) -> FloatArray:
    """Each row's volume as a rate in mcm/y. A volume with no period of its own is that of its row's month or day."""
    column = str(find_column(table.frame, _VOLUMES))
    rates = read_gas(table, column, reading, monitor.quiet())
    periods_a_year = _periods_a_year(table, column, reading)
    monitor.info(
        f'{table.name}: "{column}" is read in its own unit, else in mcm, and with no period as its row\'s whole.'
    )
    days_in_row = np.array([_days_in(time) for time in times])
    # `read_gas` takes a volume with no period for a year's, and a month for a twelfth of a year. For those rows, go
    # back to the volume in mcm, and spread it over the days that the row really has.
    has_no_period = periods_a_year == 0
    is_whole_month = (periods_a_year == 12) & (days_in_row > 1)
    volumes = rates / np.maximum(periods_a_year, 1)
    return np.where(has_no_period | is_whole_month, volumes * DAYS_A_YEAR / days_in_row, rates)


def _periods_a_year(table: Table, column: str, reading: Reading) -> FloatArray:
    """How often the period of each row's unit fits into a year, such as 365 for mcm/d, or 0 if it has no period."""
    unit_texts = table.texts(unit_column(table, column) or find_column(table.frame, ["unit"]))
    periods_by_text = {}
    for text in set(unit_texts):
        unit = gas_unit(text or column, reading.calorific_value)
        periods_by_text[text] = unit.per_year if unit and unit.per_year else 0
    return np.array([periods_by_text[text] for text in unit_texts])


def _days_in(time: _Time) -> int:
    if time.day:
        return 1
    _, days_in_month = calendar.monthrange(time.year or _COMMON_YEAR, time.month)
    return days_in_month


def _group_by_country(
    table: Table, country_column: str | None, codes: CountryCodes, times: list[_Time], values: FloatArray
) -> dict[str, dict[_Time, float]]:
    """The rows' values by country code, and within that by time."""
    series_by_country: dict[str, dict[_Time, float]] = defaultdict(dict)
    for position, text in enumerate(table.texts(country_column)):
        code = codes.code(text, table.where(position)) if country_column else EVERYWHERE
        series = series_by_country[code]
        if times[position] in series:
            raise table.error(position, "this time is listed twice for its country. Keep one row.")
        series[times[position]] = values[position]
    return series_by_country


def _values_on_days(series: Mapping[_Time, float], days: Sequence[date], label: str, monitor: Monitor) -> FloatArray:
    """One country's value on each of these days: that of the day itself, or else of its month.

    A day before or after the series takes the mean of that day or month in the years that the series has. A day that
    is missing within the series, or whose cell is empty, is an error.
    """
    values_by_season: dict[tuple[int, int], list[float]] = defaultdict(list)  # by month and day
    for time, value in series.items():
        if not np.isnan(value):
            values_by_season[time.month, time.day].append(value)
    first = min(series)
    last = max(series)

    values = []
    borrowed_days = 0
    for day in days:
        time = _Time(day.year, day.month, day.day)
        whole_month = _Time(day.year, day.month, 0)
        if time in series:
            value = series[time]
        elif whole_month in series:
            value = series[whole_month]
        elif first <= time <= last:
            value = np.nan
        else:
            value = _mean_of_years(values_by_season, day)
            borrowed_days += 1
        if np.isnan(value):
            raise InputError(
                f"{label} has no figure for {day}. Fill the gap, or shorten the winter with START and DAYS."
            )
        values.append(value)

    if 0 < borrowed_days < len(days):
        monitor.warn(
            f"{label} lacks {borrowed_days} of the winter's days, for which the mean of its other years stands in."
        )
    return np.array(values, dtype=float)


def _mean_of_years(values_by_season: Mapping[tuple[int, int], list[float]], day: date) -> float:
    """The mean over all years of this day, or else of its month, or NaN. The 28th stands in for 29 February."""
    values = values_by_season.get((day.month, day.day)) or values_by_season.get((day.month, 0))
    if not values and (day.month, day.day) == (2, 29):
        values = values_by_season.get((2, 28))
    return float(np.mean(values)) if values else np.nan


def _check_highest_day(factors: FloatArray, is_volume: bool, label: str) -> None:
    """Refuses a profile so far from the country's consumption that its unit must be wrong."""
    highest = factors.max()
    is_too_high = highest > MAX_FACTOR
    is_too_low = is_volume and highest < 1 / MAX_FACTOR
    if is_too_high or is_too_low:
        raise InputError(
            f"{label}: its highest day is {highest:.3g} times an average one. Check the unit, or give factors."
        )


def _warn_of_low_profiles(
    table: Table, profiles: Mapping[str, FloatArray], country_column: str | None, codes: CountryCodes, monitor: Monitor
) -> None:
    low_codes = [code for code, factors in profiles.items() if factors.max() < _LOW_FACTOR]
    if not low_codes:
        return
    countries = listing(map(codes.name, low_codes)) if country_column else "all"
    monitor.warn(
        f"{table.name}: for {countries}, no day has even {_LOW_FACTOR:.0%} of the demand of an average one. A factor "
        'of 1 is an average day, and a volume by the day needs that in its header, as in "demand_mcm_per_day".'
    )


def _note_other_years(table: Table, times: list[_Time], days: Sequence[date], monitor: Monitor) -> None:
    """Says so if the table gives years, but lacks some month of the winter itself."""
    has_years = any(time.year for time in times)
    winter_months = {(day.year, day.month) for day in days}
    table_months = {(time.year, time.month) for time in times}
    if has_years and not winter_months <= table_months:
        monitor.info(f"{table.name} does not cover the winter's own dates, so the mean of its years stands in.")
