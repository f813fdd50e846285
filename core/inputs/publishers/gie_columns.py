"""Recognising GIE's exports by their columns, and reading their figures: AGSI for storage, and ALSI for LNG."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.headers import find_column, squash
from ..columns.numbers import DASHES, read_numbers
from ..columns.quantities import given_unit, not_negative
from ..columns.units import DAYS_A_YEAR, gas_unit, seems_unit
from ..formats.geometry_columns import has_place
from ..formats.sheets import find_header, sheets_of, table_of_figures
from ..settings import Reading
from ..sources import Source, Table, text_of

AGSI = "agsi"
ALSI = "alsi"
LAYER_OF = {AGSI: "storage", ALSI: "lng"}  # the input that each updates
DAY_NAMES = ("gas_day_start", "gas_day_started_on", "gas_day", "date", "gas_day_end")

# By the facilities' field, what the website and the API call its column, and the unit of a header that states none.
_FIGURES: dict[str, dict[str, tuple[tuple[str, ...], str]]] = {
    AGSI: {
        "stock": (("working_gas_volume", "technical_capacity"), "TWh"),
        "capacity": (("withdrawal_capacity",), "GWh/d"),
        "injection": (("injection_capacity",), "GWh/d"),
        "gas": (("gas_in_storage",), "TWh"),
        "consumption": (("consumption",), "TWh"),
    },
    ALSI: {
        "capacity": (("dtrs", "declared_total_reference_sendout", "sendout_capacity"), "GWh/d"),
        "tank": (("lng_inventory", "inventory", "inventory_lng"), "thousand m3 LNG"),
    },
}
_RATES = ("capacity", "injection")
_ZERO_MEANS_UNSTATED = (*_RATES, "stock", "consumption")
_NOT_GIES = ("junction", "production", "peak", "protected")  # a table with one of these is the user's own
_NO_DATA = ("n", "nodata")  # as a status; GIE then writes 0 for every figure
_NESTED_LNG = re.compile(r"""\{.*["']lng["']:\s*["']?([^"',}]*).*""")  # the API's {"lng": "5.1", "gwh": "33.9"}
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]$")
_MAX_FILL = 2.0  # a site can hold somewhat more than its working gas, but not this
_FILL_TOLERANCE = 0.05  # by which the stated fill may differ from the gas over the working gas


def platform_of(source: Source) -> str:
    """Returns AGSI or ALSI for an export of that platform, and "" for anything else, such as a layer with places."""
    if isinstance(source, Table):
        return _platform_of_header(list(source.frame)) if source.geometry is None else ""
    for sheet in sheets_of(source):
        header_at = find_header(sheet, _is_header)
        if header_at is not None:
            return _platform_of_header(map(text_of, sheet.rows[header_at]))
        if len(source.sheet_names) > 1 and find_header(sheet, has_place) is not None:
            break
    return ""


def export_table(source: Source, monitor: Monitor) -> Table:
    """Returns the rows of an export, without its titles and notes."""
    return table_of_figures(source, _is_header, '"Gas in storage (TWh)" or "DTRS (GWh/d)"', monitor)


def read_figures(table: Table, platform: str, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns the figures of each row, by position, with NaN where there is no data.

    `capacity`, `injection` and `consumption` are in mcm/y. `stock` is the working gas, and `gas` and `tank` are what
    is held, in mcm. `fill` is a share, which may be above 1. ALSI has only `capacity` and `tank`.
    """
    reading = _with_decimal_point(table, platform, reading)
    figures = pd.DataFrame(index=range(len(table)))
    for field, (names, usual_unit) in _FIGURES[platform].items():
        figures[field] = _read_gas(table, find_column(table.frame, names), field, usual_unit, reading)
    if platform == AGSI:
        figures["fill"] = _read_fills(table, figures, reading, monitor)

    statuses = table.texts(find_column(table.frame, ["status"]))
    has_no_data = np.array([squash(status) in _NO_DATA for status in statuses], dtype=bool)
    size = "stock" if platform == AGSI else "capacity"
    is_all_zero = (figures[size] == 0) & ~(figures["gas" if platform == AGSI else "tank"] > 0)
    of_sites = [field for field in figures if field != "consumption"]
    figures.loc[has_no_data | is_all_zero, of_sites] = np.nan
    for field in figures.columns.intersection(_ZERO_MEANS_UNSTATED):
        figures[field] = figures[field].mask(figures[field] == 0)
    return figures


def _is_header(header: list[str]) -> bool:
    return bool(_platform_of_header(header))


def _platform_of_header(header: Iterable[str]) -> str:
    names = list(header)
    if find_column(names, ["dtrs", "dtmi", "lng_inventory", "declared_total_reference_sendout"]):
        platform = ALSI
    elif find_column(names, ["gas_in_storage"]) or _has_agsis_fill(names):
        platform = AGSI
    else:
        return ""
    is_users_own = has_place(names) or find_column(names, _NOT_GIES)
    return "" if is_users_own else platform


def _has_agsis_fill(names: list[str]) -> bool:
    """Whether a column "full" is AGSI's, and not that of a user's own table of balances."""
    full = find_column(names, ["full"])
    if full is None:
        return False
    if find_column(names, ["working_gas_volume", "technical_capacity", "gas_day_start"]):
        return True
    is_balance = find_column(names, ["consumption"]) and not find_column(names, ["status"])
    return "%" in full and not is_balance


def _read_numbers(table: Table, column: str, reading: Reading, never_thousands: bool = False) -> FloatArray:
    """A column's numbers. Here a dash is no data, and not 0."""
    cells = []
    for cell in table.frame[column].tolist():
        text = text_of(cell)
        if text in DASHES:
            cell = ""
        elif nested := _NESTED_LNG.fullmatch(text):
            cell = "" if nested[1] in DASHES else nested[1]
        elif text.endswith("%"):
            cell = text.rstrip("% ")
        cells.append(cell)
    frame = pd.DataFrame({column: cells}, index=table.frame.index, dtype=object)
    cleaned = replace(table, frame=frame)
    return not_negative(table, column, read_numbers(cleaned, column, reading, never_thousands))


def _with_decimal_point(table: Table, platform: str, reading: Reading) -> Reading:
    """GIE writes a decimal point between its semicolons. So 1.234 is a fraction, unless some figure has a comma."""
    columns = [find_column(table.frame, names) for names, _ in _FIGURES[platform].values()]
    columns.append(find_column(table.frame, ["full"]))
    has_comma = any("," in text and "{" not in text for column in columns for text in table.texts(column))
    if reading.decimal != "auto" or has_comma:
        return reading
    return replace(reading, decimal="point")


def _read_gas(table: Table, column: str | None, field: str, usual_unit: str, reading: Reading) -> FloatArray:
    """A column in mcm/y for a rate, and else in mcm."""
    if column is None:
        return np.full(len(table), np.nan)
    unit = gas_unit(column, reading.calorific_value)
    if unit is None and (_BRACKETS.search(column) or seems_unit(column)) and squash(column) != "inventorylng":
        raise InputError(f'{table.name}: the unit of "{column}" is not known. Write one such as "({usual_unit})".')
    if unit is None:
        unit = given_unit(usual_unit, reading)
    elif field == "tank" and unit.text.endswith("m3"):  # ALSI's cubic metres are always of liquid
        unit = given_unit(f"{unit.text} LNG", reading)
    if field in _RATES and unit.per_year is None:  # its rates are always by the day
        unit = unit._replace(per_year=DAYS_A_YEAR)
    return _read_numbers(table, column, reading) * unit.factor(rate=field in _RATES)


def _read_fills(table: Table, figures: pd.DataFrame, reading: Reading, monitor: Monitor) -> FloatArray:
    """Each row's fill as a share: the stated one, unless the gas over the working gas contradicts it."""
    implied = (figures["gas"] / figures["stock"].mask(figures["stock"] == 0)).to_numpy(float)
    column = find_column(table.frame, ["full"])
    stated = implied if column is None else _read_numbers(table, column, reading, never_thousands=True) / 100
    is_contradicted = np.abs(np.minimum(stated, 1) - np.minimum(implied, 1)) > _FILL_TOLERANCE
    fills = np.where(np.isnan(stated) | is_contradicted, implied, stated)

    too_full = np.flatnonzero(fills > _MAX_FILL)
    if len(too_full):
        raise table.error(too_full[0], f"the storage is {fills[too_full[0]]:.0%} full. Check its figures and units.")
    if is_contradicted.any():
        first = np.flatnonzero(is_contradicted)[0]
        monitor.warn(
            f'{table.where(first)}: "{column}" says {stated[first]:.1%}, but the gas in storage is '
            f"{implied[first]:.1%} of the working gas. That share counts here, and wherever the two disagree."
        )
    elif np.isnan(implied).all() and (stated > 0).any() and np.nanmax(stated) <= 0.01:
        raise InputError(f'{table.name}: "{column}" is read in percent, and none is above 1. Write 75 for 75%.')
    return fills
