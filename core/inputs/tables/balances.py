"""The table of balances: what each country consumes and produces."""

from __future__ import annotations

import re
from collections import defaultdict

import numpy as np

from ...common.arrays import FloatArray, ratio
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, listing
from ..columns.country_codes import LNG, CountryCodes, is_total_or_group
from ..columns.headers import find_column, unit_column
from ..columns.numbers import read_numbers
from ..columns.quantities import read_gas, read_shares
from ..columns.units import gas_unit
from ..columns.years import YEAR_NAMES, one_year, pick_year
from ..formats.sheets import table_of_figures
from ..layers.countries import PROTECTED_NAMES
from ..layers.stated import FILL_NAMES, VOLUMES, Stated, by_country
from ..publishers.eurostat_balances import eurostat_balances, is_balance
from ..publishers.eurostat_files import read_observations
from ..publishers.gie import agsi_balances
from ..publishers.gie_columns import AGSI, platform_of
from ..settings import Reading
from ..sources import Source, Table

# What the columns may be called, in order of preference.
_COUNTRIES = ("country", "country_code", "iso2", "iso_a2", "iso3", "iso_a3", "iso", "code", "geo", "country_name",
              "member_state", "land", "pays", "name")  # fmt: skip
_FIGURES = {
    "consumption": ("consumption", "consumed", "gas_consumption", "inland_consumption", "gross_inland_consumption",
                    "total_consumption", "annual_consumption", "demand", "verbrauch", "consommation"),
    "production": ("production", "produced", "gas_production", "indigenous_production", "domestic_production",
                   "annual_production", "produktion"),
    "imports": ("imports", "import"),
    "exports": ("exports", "export"),
    "protected": PROTECTED_NAMES,
    "fill": FILL_NAMES,
    "peak": ("peak", "peak_factor", "peak_day_factor", "peak_day", "peak_demand"),
}  # fmt: skip
_LABELS = (*_COUNTRIES, *YEAR_NAMES, "unit", "units", "id", "fid", "source", "note", "notes", "remarks", "comment")

_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)")  # within a header
_MAIN_FIGURES = ("consumption", "production", "peak", "protected", "fill")  # a table must have one of these
_MAX_PEAK_FACTOR = 20.0  # times an average day


def read_balances(source: Source, codes: CountryCodes, year: int, reading: Reading, monitor: Monitor) -> Stated:
    """Returns the figures that the table states for each country, with volumes in mcm/y.

    Of several years, `year` is read, or the latest if that is 0. Several rows of one country are its parts.
    """
    if platform_of(source) == AGSI:
        return agsi_balances(source, codes, reading, monitor)
    observations = read_observations(source, monitor)
    if observations is not None and is_balance(observations):
        return eurostat_balances(observations, source.name, codes, year, reading, monitor)

    table = table_of_figures(source, _is_header, '"country", and "consumption" or "production"', monitor)
    country_column = find_column(table.frame, _COUNTRIES)
    figure_columns = _figure_columns(table, year, monitor)
    table = _without_totals(table, country_column, codes, monitor)
    table = one_year(table, figure_columns.values(), year, monitor)

    positions_by_code = defaultdict(list)
    for position, text in enumerate(table.texts(country_column)):
        code = codes.code(text, table.where(position))
        positions_by_code[code].append(position)
    figures = _read_figures(table, figure_columns, reading, monitor)

    def refuse(doubt: str, _: float) -> None:
        raise InputError(doubt)

    stated = by_country(table, figures, positions_by_code, refuse)
    if LNG in positions_by_code:
        lng_consumption = stated.consumption.pop(LNG, 0)  # a stated 0 is allowed, and is dropped
        if lng_consumption or LNG not in stated.production:
            raise table.error(
                positions_by_code[LNG][0],
                "LNG is not a country. Give it only a production: the most that the market gives.",
            )
    if not stated.where:
        raise InputError(f"{table.name} holds no figure. Give a row for each country, with its consumption.")
    in_parts = [code for code, positions in positions_by_code.items() if len(positions) > 1]
    if in_parts:
        monitor.warn(f"{table.name} has several rows for {listing(in_parts)}. They are added up as parts of a country.")
    return stated


def _is_header(names: list[str]) -> bool:
    undated_names = [_without_year(name) for name in names]
    figure_names = [name for figure in _MAIN_FIGURES for name in _FIGURES[figure]]
    return bool(find_column(names, _COUNTRIES) and find_column(undated_names, figure_names))


def _without_year(header: str) -> str:
    """Turns "consumption_2023" and "consumption (2023)" into "consumption"."""
    undated = _YEAR.sub("", str(header))
    return re.sub(r"\(\s*\)", "", undated).strip(" _")


def _figure_columns(table: Table, year: int, monitor: Monitor) -> dict[str, str]:
    """The column of each figure that the table has, with a warning of the columns that have no use."""
    figure_columns = {}
    understood = {column for column in table.frame if find_column([column], _LABELS)}
    for figure, headers in _FIGURES.items():
        candidates = [column for column in table.frame if find_column([_without_year(column)], headers)]
        if candidates:
            figure_columns[figure] = _pick_column(table, figure, candidates, year, monitor)
        understood.update(candidates)
        understood.update(unit_column(table, column) for column in candidates)
    unread = [column for column in table.frame if column not in understood]
    if unread:
        monitor.warn(f"{table.name}: a balance has no use for {listing(unread)}. Check the column names.")
    return figure_columns


def _pick_column(table: Table, figure: str, candidates: list[str], year: int, monitor: Monitor) -> str:
    """The one column to read for a figure. Headers such as "consumption_2023" are that figure's years.

    Of those, `year` is read, or the latest if that is 0.
    """
    column_of_year = {}
    for column in candidates:
        if match := _YEAR.search(column):
            column_of_year[match[0]] = column
    if len(column_of_year) == len(candidates):
        picked_year = pick_year(sorted(column_of_year), f"{table.name} ({figure})", year, monitor)
        return column_of_year[picked_year]
    if len(candidates) > 1:
        raise InputError(f"{table.name}: the {figure} could be in {listing(candidates)}. Keep one of them.")
    return candidates[0]


def _without_totals(table: Table, country_column: str | None, codes: CountryCodes, monitor: Monitor) -> Table:
    is_total = np.array([is_total_or_group(text, codes) for text in table.texts(country_column)], dtype=bool)
    if is_total.any():
        monitor.info(f"{table.name}: {count(is_total.sum(), 'total')} left out, so that nothing counts twice.")
    return table.keep(~is_total)


def _read_figures(table: Table, columns: dict[str, str], reading: Reading, monitor: Monitor) -> dict[str, FloatArray]:
    """Each figure for each row: volumes in mcm/y, shares from 0 to 1, and the peak as a factor."""
    figures = {}
    volume_columns = {name: column for name, column in columns.items() if name in VOLUMES}
    for name, column in volume_columns.items():
        figures[name] = read_gas(table, column, reading, monitor)
    _warn_of_mixed_units(table, list(volume_columns.values()), monitor)
    for name in ("protected", "fill"):
        if name in columns:
            figures[name] = read_shares(table, columns[name], reading)
    if "peak" in columns:
        figures["peak"] = _read_peak_factors(table, columns["peak"], figures.get("consumption"), reading, monitor)
    return figures


def _warn_of_mixed_units(table: Table, columns: list[str], monitor: Monitor) -> None:
    """Warns of a column that has no unit, and so is read as mcm/y, while another column is in a different unit."""
    without_unit = []
    has_other_unit = False
    for column in columns:
        unit = gas_unit(column, 1)
        if unit and unit.factor() != 1.0:
            has_other_unit = True
        if not unit and not unit_column(table, column):
            without_unit.append(column)
    if without_unit and has_other_unit and not find_column(table.frame, ["unit", "units"]):
        monitor.warn(f'{table.name}: "{without_unit[0]}" states no unit, though others do. Put one into its header.')


def _read_peak_factors(
    table: Table, column: str, consumption: FloatArray | None, reading: Reading, monitor: Monitor
) -> FloatArray:
    """Each row's peak day over its average day. Under a header with a unit, the cells are the peak day's volume."""
    if unit := gas_unit(column, reading.calorific_value):
        if consumption is None or unit.per_year is None:
            raise InputError(f'{table.name}: give "{column}" by the day and beside a consumption, or as a factor.')
        factors = ratio(read_gas(table, column, reading, monitor), consumption)
    elif find_column([_without_year(column)], ["peak_demand"]):
        raise InputError(f'{table.name}: "{column}" states no unit. Name it "peak_mcm_per_day", or "peak_factor".')
    else:
        monitor.info(f'{table.name}: "{column}" is read as a factor on an average day.')
        factors = read_numbers(table, column, reading, never_thousands=True)

    implausible = np.flatnonzero((factors < 1) | (factors > _MAX_PEAK_FACTOR))
    if len(implausible):
        first = implausible[0]
        raise table.error(
            first,
            f'"{column}" makes the peak day {factors[first]:.3g} times an average one. Give a factor from 1 to '
            f'{_MAX_PEAK_FACTOR:g}, or name the column with its unit, as in "peak_mcm_per_day".',
        )
    return factors
