"""Heights above sea level."""

from __future__ import annotations

import numpy as np

from ...common.arrays import FloatArray
from ...common.feedback import Monitor
from ..settings import Reading
from ..sources import Table
from .headers import find_column
from .numbers import read_numbers
from .units import length_unit

HEIGHT_FIELD = "height"
LOWEST_M = -3000.0  # a pipe on the sea bed
HIGHEST_M = 6000.0
_NAMES = (HEIGHT_FIELD, "elevation", "elev", "altitude", "ground_level", "hohe", "hoehe", "cota", "z")


def read_heights(table: Table, reading: Reading, monitor: Monitor) -> dict[str, FloatArray]:
    """Returns the column HEIGHT_FIELD in metres, with NaN for an empty cell, or no column if the table has none."""
    column = table.note(find_column(table.frame, _NAMES), "the height")
    if column is None:
        return {}
    unit, millimetres = length_unit(column) or ("m", 1000.0)
    table.note(column, unit=unit)
    monitor.info(f'{table.name}: "{column}" is read as the height above sea level, in {unit}.')
    metres = read_numbers(table, column, reading) * millimetres / 1000
    impossible = np.flatnonzero((metres < LOWEST_M) | (metres > HIGHEST_M))
    if len(impossible):
        row = impossible[0]
        raise table.error(row, f'"{column}" comes to {metres[row]:,.0f} m. Correct it, or empty the cell.')
    return {HEIGHT_FIELD: metres}
