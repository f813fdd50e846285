"""A table as the texts that a report or a print layout shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..common.wording import amount, figure, signed
from .fields import ALIASES, Share
from .units import alias_in_shown_unit, unit_to_convert_to

# The format specification of each field that needs its own.
_FORMATS = {
    "rel_change": "+.1%",
    "recovery": ".0%",
    "change": "+,.0f",
    "by_sharing": "+,.0f",
    "alpha": "g",
    "beta": "g",
    "cv_present": ".2f",
    "cv_future": ".2f",
    "link_id": ".0f",
    "price": ".3g",
    "price_from": ".2f",
    "price_to": ".2f",
    "lift": ".2f",
    "velocity": ".1f",
    "node_id": ".0f",
}


class Cells(NamedTuple):
    """A table in which every value is text."""

    header: list[str]  # the title of each column, with its unit
    is_number: list[bool]  # for each column, whether it holds numbers
    rows: list[list[str]]  # for each row, the text in each column


def cells_of(frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES, number_format: str = ",.0f") -> Cells:
    """Returns a table as texts, without its geometry and with gas in the unit that is shown.

    `number_format` is for the numbers that have no format of their own.
    """
    header = []
    numeric_columns = []
    columns = []
    for name, column in frame.drop(columns="geometry", errors="ignore").items():
        alias = aliases.get(name, name)
        is_number = pd.api.types.is_numeric_dtype(column)
        spec = _format_spec(name, alias, is_number, number_format)
        unit = unit_to_convert_to(alias)
        values = column if unit is None else column * unit.per_mcm
        header.append(alias_in_shown_unit(alias))
        numeric_columns.append(is_number)
        is_gas = alias.endswith(("(mcm/y)", "(mcm)"))
        columns.append([_cell_text(value, spec, is_gas) for value in values])
    rows = [list(row) for row in zip(*columns)]
    return Cells(header, numeric_columns, rows)


def _format_spec(name: str, alias: str, is_number: bool, number_format: str) -> str:
    if alias.endswith(("(bar)", "(bar absolute)")):
        return ".2f"
    if not is_number:
        return ""
    if name in _FORMATS:
        return _FORMATS[name]
    if isinstance(alias, Share):
        return ".1%"
    return number_format


def _cell_text(value: Any, spec: str, is_gas: bool) -> str:
    if pd.isna(value):
        return ""
    wants_sign = spec.startswith("+")
    # Whole numbers would round a small network's figures away.
    if spec.endswith(",.0f") and 0 < abs(value) < 10 and value % 1 != 0:
        sign = "+" if wants_sign and value > 0 else ""
        return sign + amount(value)
    if spec.endswith(",.0f") and is_gas and abs(value) >= 1000:
        sign = "+" if wants_sign and value > 0 else ""
        return sign + figure(value)
    if wants_sign:
        return signed(value, spec[1:])
    return format(value, spec)
