"""Numbers as people type them. A column has one decimal mark, and its own values must show which."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from numbers import Real
from typing import Any, Callable

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ..settings import Reading
from ..sources import Table, text_of

# What stands in a cell that has no value, in lower case.
MISSING = frozenset(["", ":", "..", "...", "…", "--", "n/a", "na", "n.a.", "#n/a", "nan", "null", "none", "?",
                     "unknown"])  # fmt: skip
DASHES = ("-", "–", "—")  # statistical tables write these for nil
# A footnote mark or one of Eurostat's flags after a figure: "12*", "12 (a)", "12[1]", "12 p" or ": c".
_FOOTNOTE = re.compile(r"(?<=[\d:])\s*(\*+|†|\([a-z]{1,3}\)|\[\w{1,2}\]|\s[bcdefnprsuz]{1,3})$")
_GROUPING_GAP = re.compile(r"[\s'’]")  # parts the thousands in 1 000 and 1'000


def _number_pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    """Matches a number that is written with these marks, such as "-1,234.5", "1 234", ".5" or "1e6"."""
    grouped = rf"[1-9]\d{{0,2}}(?:(?:\{thousands}\d{{3}})+|(?: \d{{3}})+)"
    unsigned = rf"(?:{grouped}|\d+)(?:\{decimal}\d*)?|\{decimal}\d+"
    return re.compile(rf"[-+]?(?:{unsigned})(?:e[-+]?\d+)?", re.ASCII)


# Both are by the name of the decimal mark.
_THOUSANDS_MARKS = {"point": ",", "comma": "."}
_NUMBER_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}


def read_numbers(table: Table, column: str, reading: Reading, never_thousands: bool = False) -> FloatArray:
    """Returns a column as numbers, with NaN for an empty cell. See `parse_numbers`."""
    table.used.add(column)
    return parse_numbers(
        table.frame[column].tolist(),
        lambda position: f'{table.where(position)}, "{column}"',
        reading.decimal,
        table.dot_is_decimal,
        never_thousands,
    )


def parse_numbers(
    cells: Sequence[Any],
    where: Callable[[int], str],
    decimal: str = "auto",
    dot_is_decimal: bool = True,
    never_thousands: bool = False,
) -> FloatArray:
    """Returns the number in each cell, with NaN for an empty cell and 0 for a dash.

    `where` names a position in an error. `decimal` is "point", "comma", or "auto" to tell it from the cells.
    `dot_is_decimal` lets 1.234 be a fraction where no cell settles that. With `never_thousands`, as for shares and
    degrees, every point or comma is a decimal mark.
    """
    numbers = np.full(len(cells), np.nan)
    # For the cells that hold a number as text, by position: that text, and its value under each decimal mark.
    texts: dict[int, str] = {}
    candidates: dict[int, Mapping[str, float]] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, Real) and not isinstance(cell, bool):
            numbers[position] = float(cell)
            continue
        text = _without_footnote(cell)
        if text in DASHES:
            numbers[position] = 0.0
        elif text not in MISSING:
            texts[position] = text
            candidates[position] = _values_by_mark(text, never_thousands)
            if not candidates[position]:
                raise InputError(f'{where(position)}: "{text_of(cell)}" is not a number. Correct the cell.')

    mark = decimal
    if decimal == "auto":
        mark = _decimal_mark(texts, candidates, where, dot_is_decimal)
    for position, values in candidates.items():
        if mark in values:
            numbers[position] = values[mark]
        elif never_thousands:
            numbers[position] = next(iter(values.values()))
        else:
            raise InputError(
                f'{where(position)}: "{texts[position]}" does not fit the decimal {mark} of the other '
                "numbers. Write them all the same way."
            )

    too_large = np.flatnonzero(np.isinf(numbers)).tolist()
    if too_large:
        position = too_large[0]
        raise InputError(f'{where(position)}: "{cells[position]}" is too large. Correct the cell.')
    return numbers


def is_number(cell: Any) -> bool:
    """Returns whether a cell can stand in a column of numbers: it is one, a dash, empty, or marked as missing."""
    text = _without_footnote(cell)
    return text in MISSING or text in DASHES or bool(_values_by_mark(text, never_thousands=False))


def _without_footnote(cell: Any) -> str:
    return _FOOTNOTE.sub("", text_of(cell).casefold())


@lru_cache(maxsize=4096)  # sizes repeat a lot
def _values_by_mark(text: str, never_thousands: bool) -> Mapping[str, float]:
    """The value under each decimal mark with which the text is a number: "1,234" is 1234 or 1.234."""
    text = text.replace("−", "-").lstrip("'")  # a spreadsheet marks a cell as text with a leading apostrophe
    text = _GROUPING_GAP.sub(" ", text)
    values = {}
    for mark, thousands in _THOUSANDS_MARKS.items():
        if never_thousands and thousands in text:
            continue
        if _NUMBER_PATTERNS[mark].fullmatch(text):
            ungrouped = text.replace(thousands, "").replace(" ", "")
            values[mark] = float(ungrouped.replace(",", "."))
    return values


def _decimal_mark(
    texts: dict[int, str], candidates: dict[int, Mapping[str, float]], where: Callable[[int], str], dot_is_decimal: bool
) -> str:
    """The decimal mark of a column, "point" or "comma". The first cell that fits only one of them settles it."""
    for values in candidates.values():
        if len(values) == 1:
            return next(iter(values))
    ambiguous = [
        position for position, values in candidates.items() if not math.isclose(values["point"], values["comma"])
    ]
    if not ambiguous:
        return "point"

    # Nobody writes 3.750 beside a bare 680 and means three and three quarters.
    has_trailing_zero = any(texts[position].endswith("0") for position in ambiguous)
    has_bare_integer = any(text.isdigit() and int(text) != 0 for text in texts.values())
    seems_thousands = has_trailing_zero and has_bare_integer
    has_comma = any("," in texts[position] for position in ambiguous)
    if dot_is_decimal and not has_comma and not seems_thousands:
        return "point"

    first = ambiguous[0]
    low, high = sorted(candidates[first].values(), key=abs)
    raise InputError(
        f'{where(first)}: "{texts[first]}" is ambiguous: it could be {low:g} or {high:g}, and no '
        "other number shows the decimal mark. Set DECIMAL to point or comma."
    )
