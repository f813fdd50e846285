"""The brief of the ranking of projects."""

from __future__ import annotations

import numpy as np
import pandas as pd
from shapely.geometry import Point

from ...common import compat
from ...common.arrays import Array
from ...common.wording import count
from ...presenting import styles
from ...presenting.briefing import Brief
from ...presenting.outages import first_two_names
from ...presenting.sketch import LINE, MARK, Sketch, SketchLayer, plain_pipes, uniform_layer
from ...presenting.units import crisis_unit, gas_figure, gas_figure_unit
from ...study.region import Region
from .layers import ALIASES, FACILITY_MM, MAXIMUM_LABELS


def projects_brief(region: Region, projects: pd.DataFrame, scenario_count: int, premises: list[str]) -> Brief:
    """Returns the headline, the map and the table of the projects that remove some shortage. They come ranked."""
    # A project that is joined to nothing has no worth, which counts as 0 here.
    alone = projects["alone"].fillna(0)
    last = projects["last"].fillna(0)
    useful = projects[alone + last > 0]
    if alone.any():
        headline = (
            f"{useful['name'].iloc[0]} removes most shortage, {gas_figure(alone.max())} {gas_figure_unit()} summed "
            f"over {count(scenario_count, 'scenario')}"
        )
    elif last.any():
        headline = "they help only together"
    else:
        headline = "none removes any shortage"
    main_gainers = [first_two_names(gainers) for gainers in useful["gainers"]]
    return Brief(
        name="Planned projects",
        headline=headline,
        caption="The shortage that each removes",
        table=useful[["name", "alone", "last", "gainers", "geometry"]].assign(gainers=main_gainers),
        aliases=ALIASES | {"name": "Project", "alone": "Alone (mcm/y)", "last": "As the last (mcm/y)"},
        sketch=lambda: _sketch(region, projects, alone, last),
        premises=[*premises, "Every scenario counts alike, and no cost is known."],
    )


def _sketch(region: Region, projects: pd.DataFrame, alone: pd.Series, last: pd.Series) -> Sketch:
    """The map of the projects, each as wide as the shortage that it removes alone, or else when it is built last."""
    per_mm = styles.round_figure(max(alone.max(), last.max()) / 2, crisis_unit())
    helps_alone = alone > 0
    helps_jointly = (alone == 0) & (last > 0)
    mm_alone = np.maximum(alone[helps_alone] / per_mm, 0.6)
    mm_jointly = np.maximum(last[helps_jointly] / per_mm, 0.6)
    classes = [
        ("Removes no shortage as drawn", projects[alone + last == 0], styles.ORANGE, 0.3),
        ("Helps only with others", projects[helps_jointly], styles.PURPLE, mm_jointly),
        ("Helps by itself", projects[helps_alone], styles.GREEN, mm_alone),
    ]
    lines = [uniform_layer(LINE, label, rows, colour, mm) for label, rows, colour, mm in classes]
    marks = [SketchLayer(MARK, "", _facility_places(rows), colour, FACILITY_MM) for _, rows, colour, _ in classes]
    drawn = [plain_pipes(region, "Today's network"), *lines, *marks]
    labelled = projects[alone + last > 0].head(MAXIMUM_LABELS)
    labels = list(zip(labelled["geometry"], labelled["name"]))
    # If no project helps, widths mean nothing and the map needs no key to them.
    key_per_mm = per_mm if labels else 0.0
    key_text = f"{gas_figure(per_mm)} {gas_figure_unit()}"  # in the unit of the table
    return Sketch(region, "Worth of planned projects", drawn, labels, key_per_mm, key_text)


def _facility_places(projects: pd.DataFrame) -> Array:
    """The points of the projects that have no pipe. Each of their spurs starts at a facility."""
    spurs = projects["geometry"][projects["links"] == 0]
    return compat.geometry_column([Point(spur.coords[0]) for shape in spurs for spur in shape.geoms])
