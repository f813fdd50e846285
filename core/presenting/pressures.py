"""Pressures in the units in which the user gave them, and their classes on a map. Fields stay in bar absolute."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.feedback import ColumnReading
from ..hydraulics.settings import Hydraulics
from ..inputs.columns.pressures import ATMOSPHERE, PRESSURE_UNITS, PressureUnit, unit_of_option
from .places import Classes
from .qml import TipLine

_LARGEST_FIGURE = 1000  # above this, the next larger of the user's units is taken
_TIER_FACTOR = 4  # the gauge pressures of one tier lie within this factor of the usual one
_BLUES = ("#bdd7e7", "#85bcdb", "#4f9bcb", "#2171b5", "#08306b")  # after ColorBrewer's Blues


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

    def tip_lines(self, aliases: Mapping[str, str], *fields: str) -> list[TipLine]:
        """Returns a line of a map tip for each of these fields."""
        lines = []
        for field in fields:
            label, _, _ = aliases[field].partition(" (")  # the alias names the stored unit, and not the one shown
            lines.append(TipLine(label, self.expression(field)))
        return lines


def _decimals(unit: PressureUnit) -> int:
    """Enough for a tenth of a millibar in a small unit, and for a millibar in a large one."""
    least_bar = 1e-4 if unit.factor < 0.05 else 1e-3
    return max(round(np.log10(unit.factor / least_bar)), 0)


def classes_of(nodes: pd.DataFrame, shown: ShownPressure) -> Classes:
    """Returns classes of pressure for the tier of most sinks. Given the baseline's nodes, scenarios share them.

    They reach down to the minimum, unless the baseline uses so little of that range that all would look alike.
    """
    sinks = nodes[(nodes["demand"] > 0) & nodes["pressure"].notna()]
    if sinks.empty:
        return pressure_classes(nodes["min_bar"].min(), nodes["max_bar"].quantile(0.5, "higher"), shown)
    gauge = nodes["pressure"] - ATMOSPHERE
    usual_gauge = gauge[sinks.index].quantile(0.5, "lower")
    in_tier = nodes[gauge.between(usual_gauge / _TIER_FACTOR, usual_gauge * _TIER_FACTOR) | (gauge == usual_gauge)]
    top = in_tier["pressure"].max()
    lowest = in_tier["pressure"].min()
    bottom = min(in_tier["min_bar"][in_tier["demand"] > 0].min(), lowest)
    is_narrow = 0 < top - lowest < (top - bottom) / 5
    return pressure_classes(lowest if is_narrow else bottom, top, shown)


def pressure_classes(min_bar: float, max_bar: float, shown: ShownPressure) -> Classes:
    """Returns up to five classes over this range, from the highest down, in round steps of the unit that is shown."""
    unit = shown.unit_for(max_bar)
    top = unit.figure(max_bar)
    span = top - unit.figure(min_bar)
    power_of_ten = 10.0 ** np.floor(np.log10(max(span, 1e-4 / unit.factor) / 5))
    round_steps = power_of_ten * np.array([1, 2, 2.5, 5, 10, 20])
    step = round_steps[np.argmax(round_steps >= span / 5.5)]  # the smallest with which five or so cover the span

    # Four breaks lie under the maximum, and the last of them by over a quarter of a step.
    steps_to_top = np.ceil(top / step - 0.25)
    candidates = (steps_to_top - np.arange(4, 0, -1)) * step
    breaks = candidates[candidates > 0].tolist() or [step]
    labels = [
        f"Under {breaks[0]:.8g} {unit.name}",
        *(f"{low:.8g} to {high:.8g}" for low, high in zip(breaks, breaks[1:])),
        f"{breaks[-1]:.8g} or more",
    ]
    breaks_bar = [each * unit.factor + unit.offset for each in breaks]
    colours = _BLUES[-len(labels) :]
    return list(zip(labels, [-np.inf, *breaks_bar], [*breaks_bar, np.inf], colours))[::-1]


def legend_heading(shown: ShownPressure) -> str:
    """Returns the heading of the classes of pressure."""
    return "Pressure, gauge" if shown.units[0].offset else "Pressure, absolute"
