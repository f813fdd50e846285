"""How much of its withdrawal rate a storage site has left as it empties."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.headers import find_column
from ..columns.quantities import read_shares
from ..formats.sheets import only_table, without_notes
from ..formats.text_files import read_text_file
from ..settings import Reading

# Fill levels, then shares of the withdrawal rate, all from 0 to 1. The standard one is ENTSOG's for Czechia.
CURVES = {
    "flat": ((0.0, 1.0), (1.0, 1.0)),
    "standard": (
        (0.01, 0.1, 0.2, 0.3, 0.4, 0.5, 0.7, 0.8, 0.9, 1.0),
        (0.26, 0.41, 0.55, 0.69, 0.84, 0.98, 0.98, 0.99, 0.99, 1.0),
    ),
}

# What the columns may be called, in order of preference.
_FILLS = ("fill", "fill_level", "fill_pct", "level")
_SHARES = ("share_of_rate", "share", "rate", "rate_pct", "withdrawal", "factor")


def read_curve(choice: str, reading: Reading, monitor: Monitor) -> FloatArray:
    """Returns a withdrawal curve as two rows: rising fill levels, and the share of the full rate that is left at each.

    Both are from 0 to 1. `choice` is the name of one of the `CURVES`, or the path of a CSV file.
    """
    if choice in CURVES:
        return np.array(CURVES[choice])
    if not Path(choice).is_file():
        raise InputError(f'CURVE is "{choice}". Give standard, flat, or a CSV file with "fill" and "share_of_rate".')
    source = read_text_file(Path(choice), reading.encoding, monitor)
    table = without_notes(only_table(source, _is_header, '"fill" and "share_of_rate"'))
    fills = read_shares(table, str(find_column(table.frame, _FILLS)), reading)
    shares = read_shares(table, str(find_column(table.frame, _SHARES)), reading)
    incomplete = np.flatnonzero(np.isnan(fills) | np.isnan(shares))
    if len(incomplete):
        raise table.error(incomplete[0], "a figure is missing. Fill it in, or delete the row.")

    curve = np.array([fills, shares])[:, np.argsort(fills)]
    sorted_fills, sorted_shares = curve
    has_repeated_fill = (np.diff(sorted_fills) == 0).any()
    rises_as_it_empties = (np.diff(sorted_shares) < 0).any()
    if len(table) < 2 or has_repeated_fill or rises_as_it_empties:
        raise InputError(
            f"{table.name} needs two fill levels or more, each once, and a rate that does not rise as the site empties."
        )
    return curve


def _is_header(names: list[str]) -> bool:
    return bool(find_column(names, _FILLS) and find_column(names, _SHARES))
