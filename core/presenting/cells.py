"""A table as the texts that a report or a print layout shows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..common.wording import amount, signed
from .fields import ALIASES, Share
from .units import conversion, relabelled

_FORMATS = {"rel_change": "+.1%", "recovery": ".0%", "change": "+,.0f", "by_sharing": "+,.0f", "alpha": "g",
            "beta": "g", "cv_present": ".2f", "cv_future": ".2f", "link_id": ".0f", "price": ".3g",
            "lift": ".2f", "velocity": ".1f", "node_id": ".0f"}  # fmt: skip


class Cells(NamedTuple):
    header: list[str]
    is_number: list[bool]
    rows: list[list[str]]


def cells_of(frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES, number_format: str = ",.0f") -> Cells:
    """Gas is in the unit that is shown."""
    header, is_number, columns = [], [], []
    for name, column in frame.drop(columns="geometry", errors="ignore").items():
        alias = aliases.get(name, name)
        header.append(relabelled(alias))
        is_number.append(pd.api.types.is_numeric_dtype(column))
        form = _FORMATS.get(name, ".1%" if isinstance(alias, Share) else number_format) if is_number[-1] else ""
        form = ".2f" if alias.endswith(("(bar)", "(bar absolute)")) else form
        values = column * unit.per_mcm if (unit := conversion(alias)) else column
        columns.append([_text(value, form) for value in values])
    return Cells(header, is_number, [list(row) for row in zip(*columns)])


def _text(value: Any, form: str) -> str:
    if pd.isna(value):
        return ""
    if form.endswith(",.0f") and 0 < abs(value) < 10 and value % 1:  # a small network's figures
        return "+" * (form[0] == "+" and value > 0) + amount(value)
    return signed(value, form[1:]) if form.startswith("+") else format(value, form)
