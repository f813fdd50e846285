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
SET_PRESSURE_FIELD = "set_bar"  # the field of the pressure that a source or a regulator holds
_LOWEST_BAR = 1.0  # absolute: the atmosphere, as people round it
_MAX_PLAUSIBLE_BAR = 1000
_BAR_PER_UNIT = {"bar": 1.0, "mbar": 1e-3, "pa": 1e-5, "kpa": 1e-2, "mpa": 10.0, "psi": 0.0689475729}

# The words of a header or a unit, in lower case.
_GAUGE = {"g", "gauge", "gage", "ü", "u", "ue", "rel", "relative", "eff", "e"}
_ABSOLUTE = {"a", "abs", "absolute"}
_GAUGE_NAMES = {"maop", "mop"}  # the codes define these as gauge
_BOUND_WORDS = {
    MIN_PRESSURE_FIELD: {"min", "minimum", "least", "pmin"},
    MAX_PRESSURE_FIELD: {"max", "maximum", "greatest", "pmax", *_GAUGE_NAMES},
    SET_PRESSURE_FIELD: {"set", "setpoint", "outlet", "out", "downstream"},
}
_PRESSURE_WORDS = {"pmin", "pmax", "pressure", "press", "pressu", "pres", "druck", "pression", "pressao", *_GAUGE_NAMES}
_FILLERS = {"in", "delivery", "operating", "allowed", "allowable", "contract", "outlet", "entry", "exit"}
_NO_PART_OF_UNIT = {
    "p",
    *_BOUND_WORDS[MIN_PRESSURE_FIELD],
    *_BOUND_WORDS[MAX_PRESSURE_FIELD],
    *_BOUND_WORDS[SET_PRESSURE_FIELD],
    "point",
    *_PRESSURE_WORDS,
    *_FILLERS,
}
_MEANINGS = {
    MIN_PRESSURE_FIELD: "the minimum pressure",
    MAX_PRESSURE_FIELD: "the maximum pressure",
    SET_PRESSURE_FIELD: "the set point",
}
_CHOSEN = "(chosen"  # `chosen_fields.py` renames a column to "min_pressure (chosen NAME UNIT)"

_UNIT = re.compile(f"(?P<unit>{'|'.join(_BAR_PER_UNIT)})(?P<mark>{'|'.join(_GAUGE | _ABSOLUTE)})?")  # "kpa", "barg"
_NUMBER_AND_UNIT = re.compile(r"(?P<numeral>.*\d)\s*(?P<unit>\D*)")  # "69 barg", or just "70"
_CAMEL_CASE_GAP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=\bp)(?=M[ai])")  # in "maxPressure" and "pMin", not in "kPa"
_WORD = re.compile(r"[^\W\d_]+")  # letters only
_REMEDY = "Use bar, barg, kPa, MPa or psi, with a g for gauge."


class PressureUnit(NamedTuple):
    """How a number becomes bar absolute: it is multiplied by the factor, and then the offset is added."""

    name: str  # as it is shown
    factor: float  # bar in one unit
    offset: float  # in bar: the atmosphere for a gauge pressure, else 0

    def figure(self, bar: float) -> float:
        """Returns an absolute pressure in this unit."""
        return (bar - self.offset) / self.factor


_SPELLINGS = {"pa": "Pa", "kpa": "kPa", "mpa": "MPa"}
_ABSOLUTE_UNITS = {key: PressureUnit(_SPELLINGS.get(key, key), bar, 0.0) for key, bar in _BAR_PER_UNIT.items()}
_GAUGE_UNITS = {key: PressureUnit(f"{unit.name}g", unit.factor, ATMOSPHERE) for key, unit in _ABSOLUTE_UNITS.items()}
PRESSURE_UNITS = {unit.name: unit for unit in (*_ABSOLUTE_UNITS.values(), *_GAUGE_UNITS.values())}


def unit_of_option(text: str, name: str = "") -> PressureUnit:
    """Returns the unit of the option `name`, which is written as "69 barg", or "70" for bar absolute."""
    match = _NUMBER_AND_UNIT.fullmatch(text.strip())
    if not match:
        raise InputError(f'{name} is "{text}". Give a pressure such as 70, or 69 barg.')
    return _conversion(_words(match["unit"]) or ["bar"], name)


def pressure_of(text: str, name: str) -> float:
    """Returns the value of the option `name` in bar absolute."""
    unit = unit_of_option(text, name)
    numeral, _ = _split_cell(text.strip())
    (number,) = parse_numbers([numeral], lambda _: name)
    bar = number * unit.factor + unit.offset
    if not bar >= _LOWEST_BAR:
        raise InputError(f'{name} is "{text}", {_under_atmosphere(number, unit)}')
    return float(bar)


def _under_atmosphere(number: float, unit: PressureUnit) -> str:
    """The rest of a message about a pressure that is under the atmosphere."""
    remedy = "Correct it." if unit.offset or number < 0 else f'For a gauge pressure, write "{number:g} {unit.name}g".'
    return f"which is under the atmosphere, where no gas network runs. {remedy}"


def read_limits(
    table: Table,
    reading: Reading,
    monitor: Monitor,
    bounds: tuple[str, ...] = (MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD),
    plain_is_set: bool = False,
) -> dict[str, FloatArray]:
    """Returns each row's pressures in bar absolute, or NaN, for these of the minimum, the maximum and the set point.

    With `plain_is_set`, a column that is just a "pressure" is the set point. Any other that seems to hold pressures but
    is not used gets a warning.
    """
    limits = {}
    for bound in bounds:
        column = _bound_column(table, bound)
        if column is None and plain_is_set and bound == SET_PRESSURE_FIELD:
            column = next((name for name in unused_columns(table) if _is_plain_pressure(_words(name))), None)
        limits[bound] = _read_pressures(table, table.note(column, _MEANINGS[bound]), reading, monitor)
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


def _is_plain_pressure(words: list[str]) -> bool:
    """Whether a header is only a word for pressure and a unit, as "p_barg" is."""
    units = [word for word in words if _UNIT.fullmatch(word)]
    rest = set(words) - set(units) - _GAUGE - _ABSOLUTE
    return bool(units) and rest <= {"p", *_PRESSURE_WORDS, *_FILLERS}


def _bound_column(table: Table, bound: str) -> str | None:
    """The one column that holds this bound, or None. A column that the user chose wins."""
    candidates = []
    for name in user_columns(table.frame):
        words = _words(name)
        holds_units = name.lower().endswith(("unit", "units"))
        is_a_limit = bound == SET_PRESSURE_FIELD and name in table.used  # such as "max_outlet_bar"
        if not holds_units and not is_a_limit and _BOUND_WORDS[bound] & set(words) and _is_pressure(words):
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
    units = [PRESSURE_UNITS["bar"]] * len(table)
    for position, text in enumerate(table.texts(column)):
        if text.casefold() in MISSING or text in DASHES:
            numerals.append("")
            continue
        numeral, cell_unit = _split_cell(text)
        numerals.append(numeral)
        unit_words = _words(cell_unit) or _words(row_units[position]) or header_unit
        units[position] = _conversion(unit_words, where(position), is_gauge)
    numbers = parse_numbers(numerals, where, reading.decimal, table.dot_is_decimal)
    offsets = np.array([unit.offset for unit in units])
    bar = numbers * [unit.factor for unit in units] + offsets

    implausible = np.flatnonzero((bar < 0) | (bar > _MAX_PLAUSIBLE_BAR))
    if len(implausible):
        first = implausible[0]
        raise table.error(first, f'"{column}" comes to {bar[first]:g} bar. Correct it, or its unit.')
    in_vacuum = np.flatnonzero((bar > 0) & (bar < _LOWEST_BAR))  # a minimum of 0 says that there is none
    if len(in_vacuum):
        first = in_vacuum[0]
        raise table.error(first, f'"{column}" is {numbers[first]:g}, {_under_atmosphere(numbers[first], units[first])}')
    if not np.isnan(bar).all():
        table.note(column, unit=units[int(np.nanargmin(bar))].name)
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


def _conversion(words: list[str], where: str, is_gauge: bool = False) -> PressureUnit:
    """The unit in these words. If they do not say, `is_gauge` decides on gauge."""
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
    return (_GAUGE_UNITS if is_gauge else _ABSOLUTE_UNITS)[units.pop()]


def _is_pressure(words: list[str]) -> bool:
    """Whether a header's words name a pressure or a unit of it. A bare "p" counts only as "p min" or "p max"."""
    if any(word in _PRESSURE_WORDS or _UNIT.fullmatch(word) for word in words):
        return True
    return len(words) == 2 and "p" in words and ("min" in words or "max" in words)


def _words(text: str) -> list[str]:
    """The runs of letters in a text, in lower case."""
    return _WORD.findall(_CAMEL_CASE_GAP.sub(" ", text).casefold())
