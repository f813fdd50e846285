"""The report of a winter."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.dates import ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from ...common.arrays import ratio
from ...presenting.places import MET
from ...presenting.report.canvas import PALETTE, THOUSANDS, WIDTH, drawing, label, png, svg
from ...presenting.report.page import figure, section, table
from ...presenting.styles import PALE, RED
from ...presenting.units import quantity_unit
from .layers import ALIASES
from .winters import WinterResult

_MAXIMUM_SOURCES = 5  # that get a band of their own in the chart of supply
_MAXIMUM_PLACES = 40  # in the heat map and in the table below it
_PLACE_COLUMNS = ["name", "wanted", "unserved", "rel_short", "short_day", "prot_short", "base_short"]
_OVERVIEW_COLUMNS = ["scenario", "unserved", "short_day", "prot_short", "end_fill", "least_cut"]
_NOT_SERVED = "Not served"  # the label of the band of the shortage


class _Band(NamedTuple):
    """One band of the stacked chart of supply."""

    label: str
    volumes: Any  # in mcm, by day: an array or a column
    colour: str


def winter_sections(ranked: Sequence[WinterResult], outlines: pd.DataFrame) -> list[str]:
    """Returns the report's sections as HTML: the charts of each winter, after an overview if there are several.

    `outlines` has a row of headline figures for each winter.
    """
    is_one_of_many = len(ranked) > 1
    sections = []
    if is_one_of_many:
        overview = outlines[_OVERVIEW_COLUMNS].sort_values("unserved", ascending=False)
        sections.append(section("All winters", "", table(overview, ALIASES)))
    with drawing():
        for winter in ranked:
            sections.extend(_sections_of_winter(winter, is_one_of_many))
    return sections


def _sections_of_winter(winter: WinterResult, is_one_of_many: bool) -> Iterator[str]:
    prefix = f"{winter.name}: " if is_one_of_many else ""
    if len(winter.setup.sites):
        yield section(f"{prefix}Gas in storage", "", figure(_stock_chart(winter), "The stock on each day"))

    text = "What is above the line of demand is injected."
    yield section(f"{prefix}Supply by source", text, figure(_supply_chart(winter), "Supply by source on each day"))

    worst_places = winter.named_places.sort_values("met", kind="stable").head(_MAXIMUM_PLACES)
    if worst_places["unserved"].any() or not is_one_of_many:
        title = f"{prefix}Day by day"
        heat_map = figure(_heat_map(winter, worst_places), title)
        totals = worst_places.assign(rel_short=1 - worst_places["met"])[_PLACE_COLUMNS]
        yield section(title, "", heat_map, table(totals, ALIASES))


def _empty_chart(height: float) -> tuple[Figure, Any]:
    """A figure of this height in inches, and its axes, with dates along the bottom."""
    chart = Figure(figsize=(WIDTH, height), layout="constrained")
    axes = chart.add_subplot()
    axes.xaxis_date()
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))
    axes.margins(x=0)
    return chart, axes


def _stock_chart(winter: WinterResult) -> str:
    """The gas in storage on each day, beside that of the baseline."""
    chart, axes = _empty_chart(2.8)
    days = date2num(winter.calendar.days)
    unit, scale = quantity_unit()
    if winter.has_crisis:
        crisis_days = days[winter.setup.winter.in_crisis]
        axes.axvspan(crisis_days[0], crisis_days[-1], color=PALE, label="Crisis")
    if not winter.is_baseline:
        axes.plot(days, winter.days["base_stock"] * scale, color=PALETTE[7], linestyle="--", label="In the baseline")
    axes.plot(days, winter.days["stock"] * scale, color=PALETTE[0], label="Stock")
    working_gas = winter.setup.sites["stock"].sum()
    axes.set(ylabel=unit, ylim=(0, 1.02 * scale * working_gas))
    axes.yaxis.set_major_formatter(THOUSANDS)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return svg(chart)


def _supply_chart(winter: WinterResult) -> str:
    """Each day's supply, stacked by source, under a line of the demand."""
    chart, axes = _empty_chart(3.4)
    days = date2num(winter.calendar.days)
    unit, scale = quantity_unit()
    bands = _supply_bands(winter)
    if bands:
        axes.stackplot(
            days,
            np.array([band.volumes for band in bands]) * scale,
            labels=[band.label for band in bands],
            colors=[band.colour for band in bands],
            edgecolor="white",
            linewidth=0.4,
        )
    if bands and bands[-1].label == _NOT_SERVED:
        # The shortage is hatched, which a grey printer keeps. Qt draws no hatched shape, so that lies over a plain one.
        top = np.sum([band.volumes for band in bands], axis=0) * scale
        bottom = top - np.asarray(bands[-1].volumes) * scale
        axes.fill_between(days, bottom, top, facecolor="none", edgecolor="white", linewidth=0, hatch="////")
    axes.plot(days, winter.days["wanted"] * scale, color="black", linewidth=1, label="Demand")
    axes.set(ylabel=f"{unit} a day")
    axes.yaxis.set_major_formatter(THOUSANDS)
    # The legend is reversed, so that it runs in the order of the stack.
    handles, labels = axes.get_legend_handles_labels()
    axes.legend(handles[::-1], labels[::-1], loc="upper left", bbox_to_anchor=(1, 1))
    return svg(chart)


def _supply_bands(winter: WinterResult) -> list[_Band]:
    """From the bottom up: the largest sources, all others, storage and the shortage. Empty bands are left out."""
    supplied = winter.tally.supplied
    name_of = winter.region.countries.codes.name
    largest_first = np.argsort(-supplied.sum(axis=0), kind="stable")
    sources = [source for source in largest_first if supplied[:, source].any()]
    bands = []
    for rank, source in enumerate(sources[:_MAXIMUM_SOURCES]):
        name = name_of(winter.setup.origins[source])
        bands.append(_Band(label(name), supplied[:, source], PALETTE[rank]))
    bands.append(_Band("Others", supplied[:, sources[_MAXIMUM_SOURCES:]].sum(axis=1), "#bbbbbb"))
    bands.append(_Band("Storage", winter.days["withdrawn"], PALETTE[6]))
    bands.append(_Band(_NOT_SERVED, winter.days["unserved"], RED))
    return [band for band in bands if band.volumes.any()]


def _heat_map(winter: WinterResult, places: pd.DataFrame) -> str:
    """The share of the demand that is met, with a row for each of these places and a column for each day."""
    chart, axes = _empty_chart(1.2 + 0.17 * len(places))
    days = date2num(winter.calendar.days)
    volumes = winter.named_volumes
    met = 1 - ratio(volumes.unserved, volumes.demand)[:, places.index].T

    classes = MET.classes[::-1]  # from the worst served up
    class_names = [name for name, _, _, _ in classes]
    lower_bounds = [low for _, low, _, _ in classes]
    colours = [colour for _, _, _, colour in classes]
    bounds = [0, *lower_bounds[1:], 1.01]  # the outer classes are open, but a colour bar needs ends
    image = axes.pcolormesh(
        np.append(days, days[-1] + 1),
        np.arange(len(places) + 1),
        np.ma.masked_invalid(met),
        cmap=ListedColormap(colours),
        norm=BoundaryNorm(bounds, len(classes)),
    )
    axes.invert_yaxis()
    axes.set_yticks(np.arange(len(places)) + 0.5, [label(name) for name in places["name"]])
    colour_bar = chart.colorbar(image, shrink=min(1, 12 / len(places)))
    middles = (np.array(bounds[1:]) + bounds[:-1]) / 2
    colour_bar.set_ticks(middles.tolist(), labels=class_names)
    return png(chart, 130)
