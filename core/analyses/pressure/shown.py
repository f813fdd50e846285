"""Pressures in the units in which the user gave them. Stored fields stay in bar absolute."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.feedback import ColumnReading
from ...hydraulics.settings import Hydraulics
from ...inputs.columns.pressures import PRESSURE_UNITS, PressureUnit, unit_of_option

_LARGEST_FIGURE = 1000  # above this, the next larger of the user's units is taken


class ShownPressure(NamedTuple):
    """The units that the user gave, the smallest first. A network of several tiers may need several."""

    units: Sequence[PressureUnit]

    @classmethod
    def as_given(cls, settings: Hydraulics, columns: Sequence[ColumnReading]) -> ShownPressure:
        """Returns the units of the general limits that were set and of the columns. Gauge wins over absolute."""
        defaults = Hydraulics()
        options = ((settings.min_pressure, defaults.min_pressure), (settings.max_pressure, defaults.max_pressure))
        given = [unit_of_option(text) for text, default in options if text != default]
        given += [PRESSURE_UNITS[column.unit] for column in columns if column.unit in PRESSURE_UNITS]
        units = {unit for unit in given if unit.offset} or set(given) or {PRESSURE_UNITS["bar"]}
        return cls(sorted(units, key=lambda unit: unit.factor))

    def unit_for(self, bar: float) -> PressureUnit:
        """Returns the smallest unit in which this absolute pressure is a short figure."""
        return next((unit for unit in self.units if round(unit.figure(bar), 3) < _LARGEST_FIGURE), self.units[-1])

    def text(self, bar: float) -> str:
        """Returns an absolute pressure as in "48.7 mbarg", or "" for NaN."""
        if np.isnan(bar):
            return ""
        unit = self.unit_for(bar)
        return f"{round(unit.figure(bar), _decimals(unit)) + 0.0:,.6g} {unit.name}"

    def span(self, low_bar: float, high_bar: float) -> str:
        """Returns a range as in "21.3 to 48.7 mbarg", or one pressure if both look the same."""
        low = self.text(low_bar)
        high = self.text(high_bar)
        figure, _, unit = low.partition(" ")
        if low == high:
            return low
        return f"{figure} to {high}" if high.endswith(f" {unit}") else f"{low} to {high}"

    def fall(self, drop_bar: float, from_bar: float) -> str:
        """Returns a difference of pressure, in the unit of the pressure that it falls from."""
        unit = self.unit_for(from_bar)
        return f"{drop_bar / unit.factor:.3g} {unit.name.removesuffix('g')}"

    def expression(self, field: str) -> str:
        """Returns the QGIS expression that shows a field in bar absolute as `text` does."""
        cases = []
        for unit in self.units:
            figure = f'("{field}" - {unit.offset}) / {unit.factor}'
            is_short = "TRUE" if unit is self.units[-1] else f"{figure} < {_LARGEST_FIGURE}"
            cases.append(f"WHEN {is_short} THEN to_string(round({figure}, {_decimals(unit)})) || ' {unit.name}'")
        return f"CASE {' '.join(cases)} END"


def _decimals(unit: PressureUnit) -> int:
    """Enough for a tenth of a millibar in a small unit, and for a millibar in a large one."""
    least_bar = 1e-4 if unit.factor < 0.05 else 1e-3
    return max(round(np.log10(unit.factor / least_bar)), 0)
