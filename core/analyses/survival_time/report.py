"""The charts of a survival time."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...common.arrays import FloatArray
from ...common.wording import duration
from ...presenting.pressures import ShownPressure
from ...presenting.report.canvas import PALETTE, WIDTH, drawing, label, svg
from ...presenting.report.page import figure, section
from ...presenting.units import unit_that_suits
from .course import Course


def survival_sections(course: Course, shown: ShownPressure) -> list[str]:
    """Returns the report's sections as HTML."""
    span = ""
    if course.settled_hour < course.setup.horizon:
        span = f" Next to nothing changes after {duration(course.settled_hour)}."
    with drawing():
        pressures = figure(_pressure_chart(course, shown), "The pressure at the worst places, over time")
        linepack = figure(_linepack_chart(course), "The gas in the pipes, over time")
    return [
        section("Pressure at the worst places", f"A dotted line is a minimum, and a dot a shortage.{span}", pressures),
        section("Linepack", "All the gas in the pipes. Only that above the minimum pressures can be used.", linepack),
    ]


def _empty_chart(course: Course) -> tuple[Figure, Any, float]:
    """A figure, its axes with the time since the loss along the bottom, and how many of that unit make an hour."""
    hours = course.settled_hour
    name, per_hour = ("Hours", 1) if hours > 2 else ("Minutes", 60) if hours > 2 / 60 else ("Seconds", 3600)
    chart = Figure(figsize=(WIDTH, 3.0), layout="constrained")
    axes = chart.add_subplot()
    axes.set(xlabel=f"{name} since the loss", xlim=(0, hours * per_hour))
    axes.ticklabel_format(useOffset=False, style="plain")
    axes.grid(axis="y")
    return chart, axes, per_hour


def _shown_part(
    course: Course, hours: FloatArray, values: FloatArray, per_hour: float
) -> tuple[FloatArray, FloatArray]:
    """The times and values up to the end of the axis. Qt, which draws the chart in QGIS, would not clip the rest."""
    end = course.settled_hour
    is_shown = hours < end
    return np.r_[hours[is_shown], end] * per_hour, np.r_[values[is_shown], np.interp(end, hours, values)]


def _pressure_chart(course: Course, shown: ShownPressure) -> str:
    chart, axes, per_hour = _empty_chart(course)
    places = course.worst_places
    # Places in another tier of pressure would flatten the curves.
    unit = shown.unit_for(places["pressure"].iloc[0])
    places = places[[shown.unit_for(bar) == unit for bar in places["pressure"]]]
    curves = []
    for colour, place in zip(PALETTE, places.itertuples()):
        figures = (course.bar[:, place.node] - unit.offset) / unit.factor
        curves += axes.plot(*_shown_part(course, course.history.hours, figures, per_hour), color=colour)
        axes.axhline(unit.figure(place.min_bar), color=colour, linestyle=":", linewidth=1)
        if not np.isnan(place.hours):
            axes.plot(place.hours * per_hour, unit.figure(place.min_bar), "o", color=colour, clip_on=False)
    axes.set(ylabel=unit.name)
    axes.legend(curves, [label(name) for name in places["name"]], loc="upper left", bbox_to_anchor=(1, 1))
    return svg(chart)


def _linepack_chart(course: Course) -> str:
    chart, axes, per_hour = _empty_chart(course)
    unit, scale = unit_that_suits(course.linepack)
    history = course.history
    linepack = np.r_[course.linepack, history.linepack] * scale
    axes.plot(*_shown_part(course, np.r_[0.0, history.hours], linepack, per_hour), color=PALETTE[0], label="Linepack")
    if course.unharmed is not None:
        curve = _shown_part(course, course.unharmed.hours, course.unharmed.linepack * scale, per_hour)
        axes.plot(*curve, color=PALETTE[7], linestyle="--", label="With nothing lost")
    if history.first_hours is not None:
        axes.axvline(history.first_hours * per_hour, color=PALETTE[5], linewidth=1, label="First shortage")
    axes.set(ylabel=unit)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return svg(chart)
