"""Eurostat's monthly balances, nrg_cb_gasm, as the demand profile of a winter."""

from __future__ import annotations

import calendar
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.country_codes import CountryCodes
from ..columns.units import DAYS_A_YEAR
from ..settings import Reading
from .eurostat_balances import monthly_consumption

_RECENT_YEARS = 3  # older ones say little of today's demand
_MONTHS = range(1, 13)
MAX_FACTOR = 20  # times an average day; a profile that peaks beyond this, or as far below, has a wrong figure or unit

Rates = Mapping[tuple[int, int], float]  # a country's consumption in mcm/y, by year and month


def eurostat_profile(
    observations: pd.DataFrame,
    name: str,
    codes: CountryCodes,
    days: Sequence[date],
    consumption: Mapping[str, float],
    reading: Reading,
    monitor: Monitor,
) -> dict[str, FloatArray]:
    """Returns, by country code, the demand on each of these days as a factor on that of the country's average day.

    A month that the table has is used as it stands. Any other has its usual share of the year, so that the level
    stays that of `consumption`, in mcm/y.
    """
    rates_by_country: dict[str, dict[tuple[int, int], float]] = {}
    for row in monthly_consumption(observations, name, codes, reading).itertuples():
        _, days_in_month = calendar.monthrange(row.year, row.month)
        rates_by_country.setdefault(row.geo, {})[row.year, row.month] = row.mcm * DAYS_A_YEAR / days_in_month

    months = [(day.year, day.month) for day in days]
    profiles = {}
    incomplete = []
    implausible = []
    for code, rates in sorted(rates_by_country.items()):
        if not consumption.get(code):
            continue
        factor_of_month = {month: _factor(rates, month, consumption[code]) for month in set(months)}
        factors = np.array([factor_of_month[month] for month in months])
        if np.isnan(factors).any():
            incomplete.append(codes.name(code))
        elif not 1 / MAX_FACTOR <= factors.max() <= MAX_FACTOR:
            implausible.append(codes.name(code))
        else:
            profiles[code] = factors

    if incomplete:
        monitor.warn(f"{name} lacks a month of the winter in every year for {listing(incomplete, 20)}: not used there.")
    if implausible:
        monitor.warn(f"{name} is far from the yearly consumption of {listing(implausible, 20)}: not used there.")
    if not profiles:
        raise InputError(
            f"{name} has the winter's months for no country that consumes gas here. Download all twelve months of a "
            "year for these countries, and check the unit."
        )
    monitor.info(
        f"{name} is read as Eurostat's monthly inland consumption. The winter's own months count as they stand. Others "
        f"have their mean share of a country's last {_RECENT_YEARS} whole years or, with no whole year, their mean."
    )
    return profiles


def _factor(rates: Rates, wanted: tuple[int, int], consumption: float) -> float:
    """A month's demand over that of an average day, or NaN if no year has that month."""
    if wanted in rates:
        return rates[wanted] / consumption
    _, month = wanted
    years = sorted(year for year, each in rates if each == month)
    whole_years = [year for year in years if all((year, each) in rates for each in _MONTHS) and _mean_rate(rates, year)]
    if whole_years:
        return float(np.mean([rates[year, month] / _mean_rate(rates, year) for year in whole_years[-_RECENT_YEARS:]]))
    if years:
        return float(np.mean([rates[year, month] for year in years[-_RECENT_YEARS:]])) / consumption
    return np.nan


def _mean_rate(rates: Rates, year: int) -> float:
    """A whole year's consumption, in mcm/y."""
    lengths = [calendar.monthrange(year, month)[1] for month in _MONTHS]
    return float(np.average([rates[year, month] for month in _MONTHS], weights=lengths))
