"""A map as plain shapes and colours, for a report, which has no QGIS to draw it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array, FloatArray
from ..study.region import Region
from . import styles
from .places import CROWD_COLOUR, CROWD_MM, MARKS, SMALLEST_MARK_MM, Classes, is_crowd, mark_growth

# The kinds of a sketch's layers.
FILL = "fill"
LINE = "line"
MARK = "mark"


class SketchLayer(NamedTuple):
    """Shapes that look alike, and their entry in the legend."""

    kind: str  # FILL, LINE or MARK
    label: str  # in the legend, or "" for no entry
    shapes: Array  # geometries in longitude and latitude
    colour: str  # as SVG takes it
    mm: Any = 0.2  # a width or a diameter: one for all shapes, or an array with one for each
    pattern: str = ""  # hatched or dotted for a fill; dashed, or cased (with a dark edge), for a line


class Sketch(NamedTuple):
    """All that one map of a report shows."""

    region: Region  # whose network gives the frame, and whose countries the backdrop
    heading: str  # of the legend
    drawn: Sequence[SketchLayer]  # from the bottom up
    labels: Sequence[tuple[Any, str]] = ()  # shapes with their texts, the most important first
    per_mm: float = 0.0  # the flow in mcm/y that a line of 1 mm stands for, or 0 if widths do not mean that
    per_mm_text: str = ""  # for the legend, if that is not to give it as a rate


def by_class(
    kind: str, rows: pd.DataFrame, values: Any, classes: Classes, colours: Sequence[str] = (), mm: Any = 0.2
) -> Iterator[SketchLayer]:
    """Yields a layer for each class, with the rows whose values lie in it. `colours` replace the classes' own."""
    values = np.asarray(values, float)
    sizes = np.broadcast_to(mm, len(rows))
    for index, (label, low, high, class_colour) in enumerate(classes):
        in_class = (values >= low) & (values < high)
        colour = colours[index] if colours else class_colour
        layer = SketchLayer(kind, label, rows["geometry"].to_numpy()[in_class], colour, sizes[in_class])
        if kind == MARK and colour == MARKS[0] and is_crowd(rows):
            layer = layer._replace(colour=CROWD_COLOUR, mm=CROWD_MM)
        yield layer


def uniform_layer(
    kind: str, label: str, rows: pd.DataFrame, colour: str, mm: Any = 0.2, pattern: str = ""
) -> SketchLayer:
    """Returns a layer that draws all these rows in one colour."""
    return SketchLayer(kind, label, rows["geometry"].to_numpy(), colour, np.asarray(mm, float), pattern)


def plain_pipes(region: Region, label: str = "Pipes") -> SketchLayer:
    """Returns the links of the present network as thin grey lines."""
    network = region.network
    present_links = network.links[network.links_in(future=False)]
    return uniform_layer(LINE, label, present_links, "#8a8a8a", 0.12 * styles.line_widening(network.links))


def removed(countries: pd.DataFrame) -> SketchLayer:
    """Returns the countries that the scenario removes, in hatched grey."""
    return uniform_layer(
        FILL, "Removed", countries[countries["status"] == "removed"], styles.REMOVED, pattern="hatched"
    )


def flows(links: pd.DataFrame, per_mm: float) -> list[SketchLayer]:
    """Returns the links as `styles.flow_rules` draws them in QGIS, where `per_mm` mcm/y are 1 mm wide."""
    is_bottleneck = links["bottleneck"].astype(bool)
    idle = links[(links["capacity"] > 0) & (links["flow"] == 0)]
    in_use = links[~is_bottleneck & (links["flow"] > 0)]
    lost = links[(links["capacity"] == 0) & (links["cap_built"] > 0)]
    bottlenecks = links[is_bottleneck]
    return [
        uniform_layer(LINE, "Idle pipe", idle, styles.GREY, 0.1),
        uniform_layer(LINE, "Pipe in use", in_use, styles.BLUE, np.maximum(in_use["flow"] / per_mm, 0.13)),
        uniform_layer(LINE, "Lost pipe", lost, "#000000", 0.3, "dashed"),
        uniform_layer(
            LINE, "Bottleneck", bottlenecks, styles.RED, np.maximum(bottlenecks["flow"] / per_mm, 0.3), "cased"
        ),
    ]


def mark_sizes(customers: pd.DataFrame) -> FloatArray:
    """Returns the diameter of each customer's mark, in mm. It grows with the square root of the demand."""
    largest_demand = customers["demand"].max() or 1
    relative_demand = customers["demand"].to_numpy(float) / largest_demand
    return SMALLEST_MARK_MM + mark_growth(customers) * np.sqrt(relative_demand)
