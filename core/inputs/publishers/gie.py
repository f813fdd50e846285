"""An export of GIE's AGSI or ALSI, as one gas day's figures of countries and of their sites."""

from __future__ import annotations

import re
from datetime import date
from typing import NamedTuple

import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, listing
from ..columns.country_codes import CountryCodes
from ..columns.dates import read_dates
from ..columns.headers import find_column
from ..layers.stated import Stated
from ..settings import Reading
from ..sources import Source, Table
from .gie_columns import AGSI, ALSI, DAY_NAMES, export_table, platform_of, read_figures
from .gie_levels import COUNTRY, OPERATOR, SITE, TOTAL, read_levels, with_operators_told

# The fields of the facilities that each platform updates, and that add up. The first is a site's size.
ADDED_FIELDS = {AGSI: ["stock", "capacity", "injection"], ALSI: ["capacity", "tank"]}
_DAY_IN_NAME = re.compile(r"(?<!\d)\d{4}-\d\d-\d\d(?!\d)")  # as in "AGSI_..._gasDayStart_2026-11-17.csv"
_MAX_PARTS_OVER_TOTAL = 1.1


class Export(NamedTuple):
    """One gas day of an export. Both tables have the figures of `read_figures`, `country`, `day` and `where`."""

    name: str  # of the file
    platform: str  # AGSI or ALSI
    day: str  # as in "2026-11-17", or "" if the file does not say
    totals: pd.DataFrame  # a row for each country that has a row with data, by its code
    parts: pd.DataFrame  # the sites, or else the operators, with `level`, `name`, `eic` and `has_data`
    consumption: dict[str, float]  # in mcm/y, by country code


def read_export(
    source: Source, codes: CountryCodes, wanted_day: date | None, reading: Reading, monitor: Monitor
) -> Export:
    """Returns the figures of the wanted gas day if the export has it, and else those of its latest."""
    platform = platform_of(source)
    table = export_table(source, monitor)
    figures = read_figures(table, platform, reading, monitor)
    rows = read_levels(table, codes).join(figures)
    rows["has_data"] = figures.drop(columns="consumption", errors="ignore").notna().any(axis=1)
    rows["where"] = [table.where(position) for position in range(len(table))]
    is_total = (rows["level"] == TOTAL).to_numpy(bool)
    rows = rows[~is_total].assign(day=_read_days(table.keep(~is_total)))
    if not rows["has_data"].any():
        raise InputError(
            f"{table.name} has no figure of any country or site. Download a gas day that has data, with its countries."
        )

    day = _choose_day(rows, wanted_day, table.name, monitor)
    consumption = {}
    if platform == AGSI:
        consumers = rows[(rows["level"] == COUNTRY) & (rows["day"] <= day)].dropna(subset=["consumption"])
        consumers = consumers.sort_values("day", kind="stable")
        consumption = dict(zip(consumers["country"], consumers["consumption"].tolist()))
    of_countries = [
        _of_one_country(of_country, day, platform, codes, monitor) for _, of_country in rows.groupby("country")
    ]
    rows = pd.concat(of_countries).sort_index()
    totals = rows[(rows["level"] == COUNTRY) & rows["has_data"]].set_index("country")
    return Export(table.name, platform, day, totals, rows[rows["level"] != COUNTRY], consumption)


def agsi_balances(source: Source, codes: CountryCodes, reading: Reading, monitor: Monitor) -> Stated:
    """Returns the consumption in mcm/y and the fill that AGSI states for each country."""
    export = read_export(source, codes, None, reading, monitor.quiet())
    fills = export.totals["fill"].dropna().clip(upper=1.0)
    if export.consumption:
        monitor.info(f"{export.name} also gives the countries' consumption, since there is no other table of balances.")
    where = dict.fromkeys(export.consumption, export.name)
    return Stated(consumption=export.consumption, fill=dict(zip(fills.index, fills.tolist())), where=where)


def _read_days(table: Table) -> list[str]:
    """Each row's gas day in ISO form. The website's table of one day has it only in the name of its file."""
    column = find_column(table.frame, DAY_NAMES)
    if column is not None:
        return [str(day) for day in read_dates(table.texts(column), table.where)]
    in_name = _DAY_IN_NAME.findall(table.name)
    day = str(read_dates(in_name, lambda _: table.name)[0]) if len(in_name) == 1 else ""
    return [day] * len(table)


def _choose_day(rows: pd.DataFrame, wanted_day: date | None, name: str, monitor: Monitor) -> str:
    days = sorted(set(rows["day"][rows["has_data"]]))
    is_wanted_there = str(wanted_day) in days
    day = str(wanted_day) if is_wanted_there else str(days[-1])
    if len(days) > 1:
        which = "the winter's first" if is_wanted_there else "the latest"
        monitor.warn(f"{name} holds {count(len(days), 'gas day')}, and {day} is used, which is {which}.")
    return day


def _of_one_country(rows: pd.DataFrame, day: str, platform: str, codes: CountryCodes, monitor: Monitor) -> pd.DataFrame:
    """A country's own row and those of one level below it, on its last day with data up to this one."""
    days = rows["day"][rows["has_data"] & (rows["day"] <= day)]
    own_day = max(days, default=day)
    rows = rows[rows["day"] == own_day]
    if own_day != day:
        first = rows.iloc[0]
        monitor.warn(f"{first['where']}: {first['name']} has no data for {day}, so that of {own_day} stands in.")

    compared = [field for field in (*ADDED_FIELDS[platform], "gas") if field in rows]
    rows = _once_each(rows, [*compared, "fill"] if platform == AGSI else compared)
    rows = with_operators_told(rows, [field for field in compared if field in ("stock", "gas", "capacity", "tank")])
    has_sites = (rows["level"] == SITE).any()
    rows = rows[rows["level"] != OPERATOR] if has_sites else rows
    _check_parts(rows, ADDED_FIELDS[platform][0], codes)
    return rows


def _once_each(rows: pd.DataFrame, fields: list[str]) -> pd.DataFrame:
    """Drops a row that is repeated, as where two downloads overlap, and refuses two that disagree."""
    is_country = rows["level"] == COUNTRY
    keyed = rows.assign(key=rows["name"].mask(is_country, "") + rows["eic"])
    distinct = keyed.drop_duplicates(["level", "key", *fields])
    # Two operators may each list their share of one site under its name, so only a country can disagree with itself.
    totals = distinct[(distinct["level"] == COUNTRY) & distinct["has_data"]]
    if len(totals) > 1:
        second = totals.iloc[1]
        raise InputError(
            f'{second["where"]}: {second["name"]} has other figures above. Keep one row, or add a column "Gas Day '
            'Start" that tells them apart.'
        )
    return distinct.drop(columns="key")


def _check_parts(rows: pd.DataFrame, size_field: str, codes: CountryCodes) -> None:
    """Refuses sites that are larger than their country, as when the rows were sorted or a country is misspelt."""
    is_country = rows["level"] == COUNTRY
    total = rows[size_field][is_country].sum()
    parts = rows[~is_country]
    is_beyond = parts[size_field].fillna(0.0).cumsum() > total * _MAX_PARTS_OVER_TOTAL
    if total and is_beyond.any():
        first = parts[is_beyond].iloc[0]
        sites = listing(parts["name"], 3)
        raise InputError(
            f'{first["where"]}: with "{first["name"]}", the rows under {codes.name(first["country"])} ({sites}) add up '
            "to more than that country. If it is a country, correct its name. Else keep the rows in GIE's order."
        )
