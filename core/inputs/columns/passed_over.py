"""Columns that no reader asked for, but whose values suggest that they matter."""

from __future__ import annotations

import re
from collections import Counter

from pandas.api.types import is_bool_dtype, is_numeric_dtype

from ...common.feedback import Monitor
from ...common.wording import listing
from ..sources import Table, text_of
from .headers import squash, unused_columns
from .numbers import MISSING
from .units import is_unit_alone

_MAX_DISTINCT = 40  # texts in a column of keywords
_TRUE = frozenset(["true", "yes", "y", "ja", "oui", "si", "sí", "sim", "wahr", "vrai"])
_FALSE = frozenset(["false", "no", "n", "nein", "non", "nao", "não", "falsch", "faux"])
_UNIT_WORDS = r"units?|uom|measure(ment)?|unitofmeasure(ment)?|einheit|unidade?|unite|unita"


def keyword_columns(table: Table) -> dict[str, Counter[str]]:
    """Returns each unused column that holds a few distinct words, with the count of each but for empty cells."""
    columns = {}
    for name in unused_columns(table):
        cells = table.frame[name]
        if is_numeric_dtype(cells) and not is_bool_dtype(cells):
            continue
        counts: Counter[str] = Counter()
        for cell in cells.tolist():
            counts[text_of(cell)] += 1
            if len(counts) > _MAX_DISTINCT:
                break
        else:
            columns[name] = Counter({text: number for text, number in counts.items() if text.casefold() not in MISSING})
    return {name: counts for name, counts in columns.items() if counts}


def unit_column_by_values(table: Table, column: str, of_gas: bool) -> str | None:
    """Returns the unused column that holds the unit of this one, row by row, if that is plain.

    Its cells must be units of gas, or else of length. It must be the only such column whose header is just a word for
    a unit, or opens like this column's.
    """
    opening = squash(column)[:3]
    candidates = []
    for name, counts in keyword_columns(table).items():
        is_about_column = re.fullmatch(_UNIT_WORDS, squash(name)) or squash(name).startswith(opening)
        if is_about_column and all(is_unit_alone(text, of_gas) for text in counts):
            candidates.append(name)
    return candidates[0] if len(candidates) == 1 else None


def warn_of_passed_over(table: Table, monitor: Monitor) -> None:
    """Warns of the unused columns that hold units, or both true and false."""
    flags = []
    for name, counts in keyword_columns(table).items():
        words = {text.casefold() for text in counts}
        if words <= _TRUE | _FALSE and words & _TRUE and words & _FALSE:
            flags.append(f'"{name}"')
        elif _holds_units(counts):
            monitor.warn(
                f'{table.name}: "{name}" holds units such as "{next(iter(counts))}", and is not read. If they are '
                'those of a field, call it after that field, as in "capacity_unit".'
            )
    if flags:
        monitor.warn(
            f"{table.name}: true and false in {listing(flags)} are not read, so all rows count alike. If that says "
            'which rows are in use, call the column "in_service", or filter the layer.'
        )


def _holds_units(counts: Counter[str]) -> bool:
    units = [text for text in counts if is_unit_alone(text, of_gas=True) or is_unit_alone(text, of_gas=False)]
    # "IN" and "MT" are more likely to be states, and "M" a class.
    are_codes = all(len(text) <= 2 and text.isupper() and text != "MM" for text in counts)
    return 2 * sum(counts[text] for text in units) > sum(counts.values()) and not are_codes
