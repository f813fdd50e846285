"""Columns of gas volumes, shares and flags, read into the model's units."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..settings import Reading
from ..sources import Table
from .cubic_metres import to_kind_of_study
from .headers import SHAPEFILE_LETTERS, find_column, is_cut, squash, unit_column
from .numbers import read_numbers
from .passed_over import unit_column_by_values
from .units import GasUnit, gas_unit, seems_unit

UNIT_EXAMPLES = "mcm/y, bcm/y, mcm/d, GWh/d, TWh, TJ or Mt"
BY_DEFAULT = ", the default"  # ends the name of a unit that a column does not state
# How a flag is written, in lower case.
YES = frozenset(["1", "true", "yes", "y", "t", "x", "ja", "oui", "wahr", "vrai"])
NO = frozenset(["0", "false", "no", "n", "f", "nein", "non", "falsch", "faux"])

_PERCENT = re.compile(r"%|percent|pct")
_CUT_UNIT = re.compile(r"_(m|mc|b|bc|g|gw|t|tw|p|pe|per)?$")  # what a Shapefile leaves of a unit, as in "capacity_m"
_PER = re.compile(r"/|[\W_]per[\W_]")  # as in "boe/d" or "boe_per_day"
_BRACKETED = re.compile(r"[(\[](.*)[)\]]")  # as in "Volume (barrels)"


def not_negative(table: Table, column: str, numbers: FloatArray) -> FloatArray:
    """Returns the numbers that were read from a column as they are, and raises if one is negative."""
    negative = np.flatnonzero(numbers < 0)
    if len(negative):
        position = negative[0]
        value = table.texts(column)[position]
        raise table.error(position, f'"{column}" is negative ({value}). Give 0 or more, or empty the cell.')
    return numbers


def read_gas(
    table: Table,
    column: str,
    reading: Reading,
    monitor: Monitor,
    unit: str = "",
    full_names: Sequence[str] = (),
    rate: bool = True,
) -> FloatArray:
    """Returns a column in mcm/y, or in mcm if it is not a rate, with NaN for an empty cell.

    The unit is the one given, else that of a unit column, else that in the header, else that in the sheet's titles
    and notes, else the model's. `full_names` are the headers that a Shapefile may have cut short.
    """
    numbers = not_negative(table, column, read_numbers(table, column, reading))
    header_unit = None if unit else _header_unit(table, column, full_names, reading, monitor)
    units_column = unit_column(table, column)
    if not units_column and not header_unit:
        units_column = find_column(table.frame, ["unit", "units"]) or unit_column_by_values(table, column, of_gas=True)

    if units_column and not unit:
        monitor.info(f'{table.name}: "{column}" is read in the units of "{units_column}".')
        table.note(column, unit=f'the units of "{units_column}"')
        table.note(units_column, f'the unit of "{column}"')
        return _convert_by_row(table, numbers, units_column, header_unit, reading, rate, monitor)

    common_unit = given_unit(unit, reading) if unit else header_unit
    if common_unit is None:
        common_unit = _noted_unit(table, column, reading, monitor)
    monitor.info(f'{table.name}: "{column}" is read as {_describe_unit(common_unit, rate)}.')
    table.note(column, unit=_describe_unit(common_unit, rate))
    if common_unit is None:
        return numbers
    kind_factor = to_kind_of_study(common_unit.cubic_metre, f'{table.name}, "{column}"', monitor)
    return numbers * (common_unit.factor(rate) * kind_factor)


def _unit_in(text: str, reading: Reading) -> GasUnit | None:
    return gas_unit(text, reading.calorific_value, reading.gas_density)


def _convert_by_row(
    table: Table,
    numbers: FloatArray,
    units_column: str,
    header_unit: GasUnit | None,
    reading: Reading,
    rate: bool,
    monitor: Monitor,
) -> FloatArray:
    """The numbers in mcm/y or mcm, each by its row's unit, or the header's where that is empty. A 0 needs no unit."""
    texts = table.texts(units_column)
    unit_by_text = {text: _unit_in(text, reading) for text in set(texts)}
    unit_by_text[""] = header_unit
    factor_by_text = {}
    for text in sorted(set(texts)):  # sorted, so that the order of the rows does not decide the kind of cubic metre
        if unit := unit_by_text[text]:
            kind_factor = to_kind_of_study(unit.cubic_metre, f'{table.name}, "{units_column}"', monitor)
            factor_by_text[text] = unit.factor(rate) * kind_factor
    factors = np.array([factor_by_text.get(text, np.nan) for text in texts])
    unknown = np.flatnonzero(np.isnan(factors) & (numbers > 0))
    if len(unknown):
        position = unknown[0]
        raise table.error(position, f'"{texts[position]}" is not a known unit. Use {UNIT_EXAMPLES}.')
    return np.where(numbers == 0, 0.0, numbers * factors)


def _describe_unit(unit: GasUnit | None, rate: bool) -> str:
    """The unit that a column is read in, for the log."""
    if unit is None:
        model_unit = "mcm/y" if rate else "mcm"
        return model_unit + BY_DEFAULT
    if rate and unit.per_year is None:
        return unit.text + " a year"
    return unit.text


def given_unit(text: str, reading: Reading) -> GasUnit:
    """Returns the unit of gas that a text names, and raises if it is not understood."""
    unit = _unit_in(text, reading)
    if unit is None:
        raise InputError(f'"{text}" is not a known unit of gas. Use one such as {UNIT_EXAMPLES}.')
    return unit


def read_shares(table: Table, column: str, reading: Reading) -> FloatArray:
    """Returns a column as shares from 0 to 1, or NaN. They may be percentages if the cell or the header says so."""
    texts = table.texts(column)
    header_says_percent = bool(_PERCENT.search(column.casefold()))
    is_percent = np.array([header_says_percent or text.endswith("%") for text in texts], dtype=bool)
    numerals = [text.rstrip("% ") for text in texts]
    without_signs = replace(table, frame=table.frame.assign(**{column: numerals}))
    numbers = read_numbers(without_signs, column, reading, never_thousands=True)
    shares = numbers / np.where(is_percent, 100, 1)
    out_of_range = np.flatnonzero((shares < 0) | (shares > 1))
    if len(out_of_range):
        position = out_of_range[0]
        raise table.error(position, f'"{column}" is {texts[position]}. Give a share from 0 to 1, or as 40%.')
    return shares


def _noted_unit(table: Table, column: str, reading: Reading, monitor: Monitor) -> GasUnit | None:
    """The one unit in a sheet's titles and footnotes. They may be about something else, so it gets a warning."""
    noted_by_factor = {}  # so that two spellings of a unit count as one
    for note in table.notes:
        if unit := _unit_in(note, reading):
            noted_by_factor[unit.factor()] = (note, unit)
    noted = list(noted_by_factor.values())
    if not noted:
        return None
    if len(noted) > 1:
        units = listing(unit.text for _, unit in noted)
        raise InputError(
            f'{table.name}: its titles and notes name {units}. Put the unit into the header of "{column}".'
        )
    note, unit = noted[0]
    monitor.warn(f'{table.name}: "{column}" is taken to be in {unit.text}, after the line "{note[:80]}".')
    return unit


def _header_unit(
    table: Table, column: str, full_names: Sequence[str], reading: Reading, monitor: Monitor
) -> GasUnit | None:
    """The unit in a header, or None if it has none. Raises if it seems to have one that is unknown or cut off."""
    uncut_names = []  # the names with a unit that this header could be the start of
    may_be_cut = table.is_shapefile or column.casefold() not in full_names
    if may_be_cut:
        uncut_names = [name for name in full_names if is_cut(column, name) and gas_unit(name, 1)]
    if len(uncut_names) == 1:
        monitor.warn(f'{table.name}: "{column}" is taken to be "{uncut_names[0]}", cut to ten letters.')
        return _unit_in(uncut_names[0], reading)

    unit = _unit_in(column, reading)
    is_unknown = unit is None and _hints_at_unit(column)
    ends_in_cut_unit = len(column) == SHAPEFILE_LETTERS and _CUT_UNIT.search(column.lower())
    if is_unknown or ends_in_cut_unit or len(uncut_names) > 1:
        raise InputError(
            f'{table.name}: the unit of "{column}" is {"not known" if is_unknown else "cut off"}. Set the unit '
            f"parameter, or rename the field to end in a unit such as {UNIT_EXAMPLES}."
        )
    return unit


def _hints_at_unit(header: str) -> bool:
    """Whether a header holds a word of a unit, a "per", or brackets around anything but a number such as a year."""
    if seems_unit(header) or _PER.search(header):
        return True
    bracketed = _BRACKETED.search(header)
    return bracketed is not None and not squash(bracketed[1]).isdigit()
