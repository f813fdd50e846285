"""Eurostat's balances of natural gas: nrg_cb_gas by the year, and nrg_cb_gasm by the month."""

from __future__ import annotations

import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.country_codes import CountryCodes, is_total_or_group
from ..columns.headers import squash
from ..columns.years import pick_year
from ..layers.stated import Stated
from ..settings import Reading
from .eurostat_figures import ALL_GAS, in_mcm, product_code, with_figures
from .eurostat_files import PERIOD

_OBSERVED = "observed consumption"
_CALCULATED = "calculated consumption"  # from production, trade and the change in stocks
_PRODUCTION = "production"
# How the code or label of each item starts, in lower case and without spaces or punctuation.
_ITEMS = {
    _OBSERVED: ("icobs", "inlandconsumptionobserved"),
    _CALCULATED: ("iccal", "inlandconsumptioncalculated"),
    _PRODUCTION: ("iprd", "indigenousproduction"),
}
_MONTHS = 12
_SERIES = ["geo", "item", "unit", "year", "is_monthly"]  # the observations that add up to one year's figure
_DOWNLOAD = 'Download nrg_cb_gas for natural gas, with "Inland consumption - observed" and "Indigenous production".'


def is_balance(observations: pd.DataFrame) -> bool:
    """Returns whether Eurostat's observations are items of an energy balance."""
    return bool((observations["nrg_bal"] != "").any())


def eurostat_balances(
    observations: pd.DataFrame, name: str, codes: CountryCodes, wanted_year: int, reading: Reading, monitor: Monitor
) -> Stated:
    """Returns each country's consumption and production in mcm/y, for the wanted year or the latest whole one."""
    monitor.info(
        f"{name} is read as Eurostat's balances: only inland consumption and indigenous production count. "
        "Aggregates such as EU27_2020 are left out, and flags are ignored."
    )
    observations = _of_countries(_of_gas_items(observations, name), name, codes)
    observations = _once_each(_with_years(observations))
    periods_given = observations.groupby(_SERIES)["time"].transform("size")
    whole_years = observations[~observations["is_monthly"] | (periods_given == _MONTHS)]
    if whole_years.empty:
        raise InputError(f"{name} has no country's figures for a whole year. Download all twelve months of one.")
    year = pick_year(sorted(set(whole_years["year"])), name, wanted_year, monitor)
    volumes = _yearly_volumes(in_mcm(whole_years[whole_years["year"] == year], name, "", reading))

    consumption = _by_country(volumes, _CALCULATED) | _by_country(volumes, _OBSERVED)
    production = _by_country(volumes, _PRODUCTION)
    calculated = sorted(consumption.keys() - _by_country(volumes, _OBSERVED).keys())
    if calculated:
        monitor.info(f"{name}: the calculated consumption stands in for the observed in {listing(calculated, 20)}.")
    for figure, by_country in (("consumption", consumption), ("production", production)):
        lacking = sorted(set(observations["geo"]) - by_country.keys())
        if lacking:
            monitor.warn(
                f"{name} has no {figure} for all of {year} in {listing(lacking, 20)}. Download that item too, or set "
                "YEAR for a year that has it."
            )
    return Stated(consumption=consumption, production=production, where=dict(zip(volumes["geo"], volumes["where"])))


def monthly_consumption(observations: pd.DataFrame, name: str, codes: CountryCodes, reading: Reading) -> pd.DataFrame:
    """Returns a row for each country and month, with `geo`, `year`, `month` and the inland consumption as `mcm`."""
    remedy = 'Download nrg_cb_gasm for natural gas, with "Inland consumption - observed".'
    if not is_balance(observations):
        raise InputError(f"{name} is not one of Eurostat's balances. {remedy}")
    observations = _of_countries(_of_gas_items(observations, name), name, codes)
    observations = _once_each(_with_years(observations))
    observations = observations[observations["is_monthly"] & (observations["item"] != _PRODUCTION)]
    if observations.empty:
        raise InputError(f"{name} has no consumption by the month. {remedy}")
    figures = in_mcm(observations, name, "", reading)
    figures = figures.assign(
        year=figures["year"].astype(int),
        month=figures["time"].str[-2:].astype(int),
        is_calculated=figures["item"] == _CALCULATED,
    )
    best_first = figures.sort_values(["is_calculated", "is_energy", "unit"], kind="stable")
    return best_first.drop_duplicates(["geo", "year", "month"])


def _of_gas_items(observations: pd.DataFrame, name: str) -> pd.DataFrame:
    """The figures of natural gas that are one of the `_ITEMS`, with that as `item`."""
    item_of_text = {
        text: item
        for text in observations["nrg_bal"].unique()
        for item, starts in _ITEMS.items()
        if squash(text).startswith(starts)
    }
    gas_products = [text for text in observations["siec"].unique() if product_code(text) == ALL_GAS]
    is_wanted = observations["nrg_bal"].isin(item_of_text) & observations["siec"].isin(gas_products)
    wanted = with_figures(observations[is_wanted])
    if wanted.empty:
        raise InputError(f"{name} has no figure of consumption or production. {_DOWNLOAD}")
    return wanted.assign(item=wanted["nrg_bal"].map(item_of_text))


def _of_countries(observations: pd.DataFrame, name: str, codes: CountryCodes) -> pd.DataFrame:
    """The observations of single countries, with our codes as `geo`."""
    texts = [text for text in observations["geo"].unique() if not is_total_or_group(text, codes)]
    if not texts:
        raise InputError(f"{name} has only groups of countries. Download it with each country.")
    code_of_text = {text: codes.code(text, name) for text in texts}
    of_countries = observations[observations["geo"].isin(texts)]
    return of_countries.assign(geo=of_countries["geo"].map(code_of_text))


def _with_years(observations: pd.DataFrame) -> pd.DataFrame:
    """The observations with the `year` of their period, and whether that `is_monthly`."""
    years = []
    is_monthly = []
    for period, where in zip(observations["time"], observations["where"]):
        match = PERIOD.fullmatch(period)
        if match is None:
            raise InputError(f'{where}: "{period}" is neither a year nor a month. Write it as 2023 or 2023-01.')
        years.append(match["year"])
        is_monthly.append(match["month"] is not None)
    return observations.assign(year=years, is_monthly=is_monthly)


def _once_each(observations: pd.DataFrame) -> pd.DataFrame:
    """Drops an observation that is repeated, as where two downloads overlap, and refuses two that disagree."""
    distinct = observations.drop_duplicates([*_SERIES, "time", "value"])
    disagreeing = distinct[distinct.duplicated([*_SERIES, "time"])]
    if len(disagreeing):
        row = disagreeing.iloc[0]
        raise InputError(f"{row['where']}: {row['geo']} has another {row['item']} for {row['time']} above. Keep one.")
    return distinct


def _yearly_volumes(figures: pd.DataFrame) -> pd.DataFrame:
    """One row for each country and item, with the year's `mcm`.

    A yearly figure wins over a sum of months, and cubic metres win over joules, as they do for trade.
    """
    series = figures.groupby([*_SERIES, "is_energy"], as_index=False).agg(mcm=("mcm", "sum"), where=("where", "first"))
    best_first = series.sort_values(["is_monthly", "is_energy", "unit"], kind="stable")
    return best_first.drop_duplicates(["geo", "item"])


def _by_country(volumes: pd.DataFrame, item: str) -> dict[str, float]:
    of_item = volumes[volumes["item"] == item]
    return dict(zip(of_item["geo"], of_item["mcm"].tolist()))
