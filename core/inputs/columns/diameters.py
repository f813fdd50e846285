"""Diameters as they are written: 900, "DN 800", "0.8 m", '36"' or "48, 32"."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import numpy as np

from ...common.arrays import BoolArray, FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count
from ..settings import Reading
from ..sources import Table
from .flaws import are_few
from .headers import SHAPEFILE_LETTERS, find_column, unit_column
from .numbers import MISSING, is_number, parse_numbers
from .passed_over import unit_column_by_values
from .units import MM_PER_INCH, length_unit

_MIN_MM = 5.0  # no pipe is narrower
_MAX_MM = 3000.0  # nor wider
_MAX_METRES = 3  # a typical diameter above this number is not in metres
_MAX_INCHES = 64  # and one above this is not in inches
_UNIT_COLUMNS = ("diameter_unit", "diameter_units", "diameter_uom", "diam_unit", "diam_units", "dia_unit", "dia_units")
_UNIT_BY_PREFIX = {"dn": "mm", "nps": "in"}
_UNIT_BY_CUT_ENDING = {"_m": "mm", "_i": "in", "_c": "cm"}  # what a Shapefile leaves of "diameter_mm" and the like

# What parts the diameters in one cell. The sign of an exponent, as in "1e+3", does not.
_SEPARATOR = re.compile(
    r",\s+"  # 48, 32
    r"|(?<!\de)\s*[;/&+?]\s*"  # 48/32
    r"|\s+(?:and|to|or)\s+"  # 48 and 32
    r"|(?<=[\d\"a-z])(?<!\de)\s*[-–]\s*(?=\d)"  # 32-48
)
_DIAMETER = re.compile(
    r"(?:\d\s*[x×]\s*)?"  # the number of parallel pipes in "2 x 900"
    r"(?:ø|~|ca\.?)?\s*"
    r"(?P<prefix>dn|nps)?\s*"
    r"(?P<numeral>-?[\d.,' ]*\d(?:e[-+]?\d+)?)\s*"
    r"(?P<unit>\D*)"
)
_MIXED_FRACTION = re.compile(r"(\d+) (\d+)/([1-9]\d?)")  # 8 5/8
_INCH_FRACTION = re.compile(
    r"(?<![\d/.,])(?:(\d+) ?- ?)?(1(?=/[248])|3(?=/[48])|[57](?=/8))/([248])(?![\d/.,])"
)  # 1-1/4
_FRACTION_SIGN = re.compile(r"(\d*) ?([¼½¾⅛⅜⅝⅞])")
_COMMA_LIST = re.compile(r"\d{2,4}(,\d{2,4}){2,}")  # 500,700,900: no diameter has two marks for thousands


class _Entries(NamedTuple):
    """Every diameter that is written in a column. A cell may hold none, or several."""

    rows: list[int]  # the position of its row
    numerals: list[str]  # its number, as written
    mm_per_unit: list[float]  # NaN where no unit is stated for it


def read_diameters(
    table: Table, column: str, unit: str, reading: Reading, monitor: Monitor, flaws: dict[int, str] | None = None
) -> FloatArray:
    """Returns each row's diameter in inches, or NaN where it has none. Of several in one cell, the largest counts.

    The unit is that in the cell, else `unit`, else that of a unit column, else that in the header, else a guess.
    If `flaws` is given, a few cells that cannot be read are put there and count as unknown.
    """
    entries = _read_entries(table, column, unit, flaws)
    rows = entries.rows

    def where(entry: int) -> str:
        return f'{table.where(rows[entry])}, "{column}"'

    values = parse_numbers(entries.numerals, where, reading.decimal, table.dot_is_decimal)
    is_given = values > 0
    mm_per_unit = np.array(entries.mm_per_unit, dtype=float)
    lacks_unit = np.isnan(mm_per_unit) & is_given
    if lacks_unit.any():
        mm_per_unit[lacks_unit] = _column_mm_per_unit(table, column, values[lacks_unit], monitor)
    elif rows:
        monitor.info(f'{table.name}: "{column}" is read in {unit or "the unit that each row states"}.')
        table.note(column, unit=unit or "the unit that each row states")
    millimetres = values * mm_per_unit

    is_usable = _check_plausible(table, rows, millimetres, is_given, monitor)
    if len(set(rows)) < len(rows):
        monitor.info(f"{table.name}: where a pipe lists several diameters, the largest is used.")
    inches = np.full(len(table), np.nan)
    np.fmax.at(inches, np.array(rows, dtype=int)[is_usable], millimetres[is_usable] / MM_PER_INCH)
    return inches


def _read_entries(table: Table, column: str, unit: str, flaws: dict[int, str] | None) -> _Entries:
    """Splits each cell into its diameters. Bad cells go to `flaws` if it is given and they are few, else they raise."""
    units_column = unit_column(table, column) or find_column(table.frame, _UNIT_COLUMNS)
    if not (units_column or unit or length_unit(column)):
        units_column = unit_column_by_values(table, column, of_gas=False)
    row_units = table.texts(table.note(units_column, f'the unit of "{column}"'))
    texts = table.texts(column)
    entries = _Entries(rows=[], numerals=[], mm_per_unit=[])
    errors = {}
    diameters_of_text = {}  # few sizes are in use, so each is split once
    for position, text in enumerate(texts):
        try:
            if text not in diameters_of_text:
                diameters_of_text[text] = _split_cell(table, position, column, text.casefold())
            diameters = diameters_of_text[text]
            units = [cell_unit or unit or row_units[position] for _, cell_unit in diameters]
            mm_per_unit = [_mm_per_unit(name, table.where(position)) for name in units]
        except InputError as error:
            errors[position] = error
            continue
        entries.rows.extend([position] * len(diameters))
        entries.numerals.extend(numeral for numeral, _ in diameters)
        entries.mm_per_unit.extend(mm_per_unit)

    if errors:
        filled = sum(1 for text in texts if text)
        if flaws is None or not are_few(len(errors), filled):
            raise errors[min(errors)]
        for position in errors:
            flaws[position] = f'"{column}" is "{texts[position]}", which counts as unknown. Write it as "900 mm".'
    return entries


def _split_cell(table: Table, position: int, column: str, text: str) -> list[tuple[str, str]]:
    """Each number in a cell, with its unit or "". A unit written once holds for the whole list."""
    if text in MISSING or text == "-":
        return []
    text = _FRACTION_SIGN.sub(lambda sign: f"{int(sign[1] or 0) + unicodedata.numeric(sign[2]):.4f}", text)
    text = _INCH_FRACTION.sub(_as_decimal, _MIXED_FRACTION.sub(_as_decimal, text))
    if _COMMA_LIST.fullmatch(text):
        text = text.replace(",", ";")
    items = _SEPARATOR.split(text)
    numerals = []
    units = []
    for item in items:
        if match := _DIAMETER.fullmatch(item.strip()):
            numerals.append(match["numeral"])
            units.append(match["unit"].strip() or _UNIT_BY_PREFIX.get(match["prefix"], ""))
    if any(numeral.startswith("-") for numeral in numerals):
        raise table.error(position, f'"{column}" is negative ({text}). Correct or empty the cell.')
    if len(numerals) < len(items) or not all(is_number(numeral) for numeral in numerals):
        raise table.error(position, f'"{column}" is "{text}", which is not a diameter. Write it as "900 mm".')
    first_unit = next((unit for unit in units if unit), "")
    return [(numeral, unit or first_unit) for numeral, unit in zip(numerals, units)]


def _as_decimal(mixed_fraction: re.Match[str]) -> str:
    whole, numerator, denominator = mixed_fraction.groups()
    return f"{int(whole or 0) + int(numerator) / int(denominator):.4f}"


def _mm_per_unit(unit: str, where: str) -> float:
    """The size of a unit of length in mm, or NaN if the text is empty or marked as missing."""
    if unit.casefold() in MISSING:
        return np.nan
    length = length_unit("in" if unit.casefold() == "i" else unit)  # as British operators write inches
    if length is None:
        raise InputError(f'{where}: "{unit}" is not a unit of diameter. Use mm, cm, m or in.')
    _, millimetres = length
    return millimetres


def _column_mm_per_unit(table: Table, column: str, bare_values: FloatArray, monitor: Monitor) -> float:
    """The size in mm of the unit for values that state none: that in the header, else a guess from their median."""
    median = float(np.median(bare_values))
    may_be_cut = len(column) == SHAPEFILE_LETTERS
    if header_unit := length_unit(column):
        name, millimetres = header_unit
        # "diameter_m" is also what a Shapefile leaves of "diameter_mm".
        is_cut_mm = name == "m" and may_be_cut and median > _MAX_METRES
        if not is_cut_mm:
            monitor.info(f'{table.name}: "{column}" is read as {name}.')
            table.note(column, unit=name)
            return millimetres

    ending = column.casefold()[-2:]
    if may_be_cut and ending in _UNIT_BY_CUT_ENDING:
        name = _UNIT_BY_CUT_ENDING[ending]
        say = monitor.info
    else:
        name = _guess_unit(median)
        say = monitor.warn
    table.note(column, unit=f"{name}, which is a guess")
    values = count(len(bare_values), "value")
    say(f'{table.name}: "{column}" is read as {name} for {values} with no unit. If that is wrong, set DIAMETER_UNIT.')
    return _mm_per_unit(name, table.name)


def _guess_unit(median: float) -> str:
    if median < _MAX_METRES:
        return "m"
    if median <= _MAX_INCHES:
        return "in"
    return "mm"


def _check_plausible(
    table: Table, rows: list[int], millimetres: FloatArray, is_given: BoolArray, monitor: Monitor
) -> BoolArray:
    """Returns which entries a pipe could have. Warns of the others, and raises if they are the majority."""
    is_absurd = is_given & ((millimetres < _MIN_MM) | (millimetres > _MAX_MM))
    if is_absurd.any():
        first = int(np.flatnonzero(is_absurd)[0])
        if is_absurd.sum() > is_given.sum() / 2:
            raise table.error(rows[first], f"no pipe is {millimetres[first]:g} mm wide. Set DIAMETER_UNIT.")
        diameters = count(is_absurd.sum(), "diameter")
        monitor.warn(
            f"{table.where(rows[first])}: no pipe is {millimetres[first]:g} mm wide. {diameters} "
            "like this will count as unknown; correct the values or their unit."
        )
    return is_given & ~is_absurd
