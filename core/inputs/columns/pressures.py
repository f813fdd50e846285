"""Pressures as people write them. All become bar absolute, and a unit is understood whole or refused."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..settings import Reading
from ..sources import Table
from .headers import find_column, unit_column, unused_columns, user_columns
from .numbers import DASHES, MISSING, parse_numbers

ATMOSPHERE = 1.01325  # bar
MIN_PRESSURE_FIELD = "min_bar"  # the field of the minimum pressure
MAX_PRESSURE_FIELD = "max_bar"  # the field of the maximum pressure
_MAX_PLAUSIBLE_BAR = 1000
_BAR_PER_UNIT = {"bar": 1.0, "mbar": 1e-3, "pa": 1e-5, "kpa": 1e-2, "mpa": 10.0, "psi": 0.0689475729}

# The words of a header or a unit, in lower case.
_GAUGE = {"g", "gauge", "gage", "ü", "u", "ue", "rel", "relative", "eff", "e"}
_ABSOLUTE = {"a", "abs", "absolute"}
_GAUGE_NAMES = {"maop", "mop"}  # the codes define these as gauge
_BOUND_WORDS = {
    MIN_PRESSURE_FIELD: {"min", "minimum", "least", "pmin"},
    MAX_PRESSURE_FIELD: {"max", "maximum", "greatest", "pmax", *_GAUGE_NAMES},
}
_PRESSURE_WORDS = {"pmin", "pmax", "pressure", "press", "pressu", "pres", "druck", "pression", "pressao", *_GAUGE_NAMES}
_FILLERS = {"in", "delivery", "operating", "allowed", "allowable", "contract", "outlet", "entry", "exit"}
_NO_PART_OF_UNIT = {
    "p",
    *_BOUND_WORDS[MIN_PRESSURE_FIELD],
    *_BOUND_WORDS[MAX_PRESSURE_FIELD],
    *_PRESSURE_WORDS,
    *_FILLERS,
}
_CHOSEN = "(chosen"  # `chosen_fields.py` renames a column to "min_pressure (chosen NAME UNIT)"

_UNIT = re.compile(f"(?P<unit>{'|'.join(_BAR_PER_UNIT)})(?P<mark>{'|'.join(_GAUGE | _ABSOLUTE)})?")  # "kpa", "barg"
_NUMBER_AND_UNIT = re.compile(r"(?P<numeral>.*\d)\s*(?P<unit>\D*)")  # "69 barg", or just "70"
_CAMEL_CASE_GAP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bp)(?=M[ai])")  # in "maxPressure" and "pMin", not in "kPa"
_WORD = re.compile(r"[^\W\d_]+")  # letters only
_REMEDY = "Use bar, barg, kPa, MPa or psi, with a g for gauge."


class _Conversion(NamedTuple):
    """How a number becomes bar absolute: it is multiplied by the factor, and then the offset is added."""

    factor: float  # bar in one unit
    offset: float  # in bar: the atmosphere for a gauge pressure, else 0


def pressure_of(text: str, name: str) -> float:
    """Returns the value of the option `name` in bar absolute. It is written as "69 barg", or "70" for bar absolute."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    if not match:
        raise InputError(f'{name} is "{text}". Give a pressure such as 70, or 69 barg.')
    factor, offset = _conversion(_words(match["unit"]) or ["bar"], name)
    number = parse_numbers([match["numeral"]], lambda _: name)[0]
    bar = number * factor + offset
    if not bar > 0:
        raise InputError(f'{name} is "{text}". Give a pressure above 0 bar absolute.')
    return float(bar)


def read_limits(
    table: Table, reading: Reading, monitor: Monitor, bounds: tuple[str, ...] = (MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD)
) -> dict[str, FloatArray]:
    """Returns each row's minimum and maximum pressure in bar absolute, or NaN, by the name of the bound.

    `bounds` may leave out the minimum. A column that seems to hold pressures but is not used gets a warning.
    """
    limits = {bound: _read_pressures(table, _bound_column(table, bound), reading, monitor) for bound in bounds}
    crossed = np.flatnonzero(limits.get(MIN_PRESSURE_FIELD, np.nan) > limits[MAX_PRESSURE_FIELD])
    if len(crossed):
        position = crossed[0]
        minimum = limits[MIN_PRESSURE_FIELD][position]
        maximum = limits[MAX_PRESSURE_FIELD][position]
        raise table.error(
            position, f"the minimum pressure, {minimum:g} bar, is above the maximum, {maximum:g}. Correct one."
        )
    unused = [name for name in unused_columns(table) if _is_pressure(_words(name))]
    if unused:
        monitor.warn(
            f"{table.name}: {listing(unused)} is not used. To make it a limit, choose it in FIELDS as "
            f"{' or '.join(bounds)}."
        )
    return limits


def _bound_column(table: Table, bound: str) -> str | None:
    """The one column that holds this bound, or None. A column that the user chose wins."""
    candidates = []
    for name in user_columns(table.frame):
        words = _words(name)
        holds_units = name.lower().endswith(("unit", "units"))
        if not holds_units and _BOUND_WORDS[bound] & set(words) and _is_pressure(words):
            candidates.append(name)
    min_or_max = bound.removesuffix("_bar")
    chosen = [name for name in candidates if name.startswith(f"{min_or_max}_pressure {_CHOSEN}")]
    if chosen:
        candidates = chosen
    if len(candidates) > 1:
        raise InputError(
            f"{table.name}: {listing(candidates)} could each be the limit. Choose one in FIELDS as {bound}."
        )
    return candidates[0] if candidates else None


def _read_pressures(table: Table, column: str | None, reading: Reading, monitor: Monitor) -> FloatArray:
    """A column in bar absolute, or NaN. The unit is that in the cell, else of a unit column, else in the header."""
    if column is None:
        return np.full(len(table), np.nan)

    def where(position: int) -> str:
        return f'{table.where(position)}, "{column}"'

    header_unit, is_gauge = _header_unit(column)
    units_column = unit_column(table, column) or find_column(table.frame, ["pressure_unit", "pressure_units"])
    row_units = table.texts(units_column)
    numerals = []
    factors = np.ones(len(table))
    offsets = np.zeros(len(table))
    for position, text in enumerate(table.texts(column)):
        if text.casefold() in MISSING or text in DASHES:
            numerals.append("")
            continue
        numeral, cell_unit = _split_cell(text)
        numerals.append(numeral)
        unit = _words(cell_unit) or _words(row_units[position]) or header_unit
        factors[position], offsets[position] = _conversion(unit, where(position), is_gauge)
    bar = parse_numbers(numerals, where, reading.decimal, table.dot_is_decimal) * factors + offsets

    implausible = np.flatnonzero((bar < 0) | (bar > _MAX_PLAUSIBLE_BAR))
    if len(implausible):
        first = implausible[0]
        raise table.error(first, f'"{column}" comes to {bar[first]:g} bar. Correct it, or its unit.')
    monitor.info(f'{table.name}: "{column}" is read as {_gauge_or_absolute(offsets[~np.isnan(bar)])}.')
    return bar


def _gauge_or_absolute(offsets: FloatArray) -> str:
    """Words for the log on whether a column was read as gauge or absolute. `offsets` are each cell's, in bar."""
    if not offsets.any():
        return "absolute pressure"
    if offsets.all():
        return "gauge pressure"
    return "gauge pressure where a cell says so, and otherwise as absolute"


def _header_unit(column: str) -> tuple[list[str], bool]:
    """The words of a header that must be its unit, and whether the header says that the pressure is gauge."""
    _, _, users_name = column.rpartition(_CHOSEN)  # the whole header, unless the column was chosen
    words = _words(users_name)
    if _CHOSEN in column:  # a chosen column can have any name, so only the words of a unit count
        words = [word for word in words if _UNIT.fullmatch(word) or word in _GAUGE | _ABSOLUTE | _GAUGE_NAMES]
    unit_words = [word for word in words if word not in _NO_PART_OF_UNIT]
    has_gauge_name = any(word in _GAUGE_NAMES for word in words)
    has_gauge_unit = any(word in _GAUGE or word.endswith("g") for word in unit_words)
    return unit_words, has_gauge_name or has_gauge_unit


def _split_cell(text: str) -> tuple[str, str]:
    """The number and the unit of a cell such as "69 barg". A text with no digit is left whole, to be refused later."""
    if match := _NUMBER_AND_UNIT.fullmatch(text):
        return match["numeral"], match["unit"]
    return text, ""


def _conversion(words: list[str], where: str, is_gauge: bool = False) -> _Conversion:
    """The conversion to bar absolute from the unit in these words. If they do not say, `is_gauge` decides on gauge."""
    if not words:
        raise InputError(
            f"{where}: the pressure has no unit. End the name of the field in one, as in min_bar, or give it in "
            f"FIELDS as COLUMN [bar]. {_REMEDY}"
        )
    units = set()
    marks = set()  # all else, which must agree on gauge or on absolute
    for word in words:
        if match := _UNIT.fullmatch(word):
            units.add(match["unit"])
            if match["mark"]:
                marks.add(match["mark"])
        else:
            marks.add(word)
    if len(units) != 1 or not (marks <= _GAUGE or marks <= _ABSOLUTE):
        raise InputError(f'{where}: "{" ".join(words)}" is not understood as a unit of pressure. {_REMEDY}')
    if marks:
        is_gauge = marks <= _GAUGE
    return _Conversion(_BAR_PER_UNIT[units.pop()], ATMOSPHERE if is_gauge else 0.0)


def _is_pressure(words: list[str]) -> bool:
    """Whether a header's words name a pressure or a unit of it. A bare "p" counts only as "p min" or "p max"."""
    if any(word in _PRESSURE_WORDS or _UNIT.fullmatch(word) for word in words):
        return True
    return len(words) == 2 and "p" in words and ("min" in words or "max" in words)


def _words(text: str) -> list[str]:
    """The runs of letters in a text, in lower case."""
    return _WORD.findall(_CAMEL_CASE_GAP.sub(" ", text).casefold())
