"""Pressures in the units in which the user gave them. Stored fields stay in bar absolute."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.feedback import ColumnReading
from ...inputs.columns.pressures import PRESSURE_UNITS, PressureUnit, unit_of_option
from .settings import Hydraulics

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
        return next((unit for unit in self.units if unit.figure(bar) < _LARGEST_FIGURE), self.units[-1])

    def text(self, bar: float) -> str:
        """Returns an absolute pressure as in "48.7 mbarg", or "" for NaN."""
        if np.isnan(bar):
            return ""
        unit = self.unit_for(bar)
        return f"{_figure(unit.figure(bar))} {unit.name}"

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
            decimals = f"if(abs({figure}) < 10, 3, if(abs({figure}) < 100, 2, 1))"
            cases.append(f"WHEN {is_short} THEN format_number({figure}, {decimals}) || ' {unit.name}'")
        return f"CASE {' '.join(cases)} END"


def _figure(number: float) -> str:
    """Four digits, but no more than a thousandth, and no exponent."""
    return f"{number:,.0f}" if abs(number) >= 1000 else f"{round(number, 3) + 0.0:.4g}"
