"""How pressures are named and drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...hydraulics.solution import COMPRESSING_RATIO
from ...presenting import styles
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.places import Classes, within
from ...presenting.pressures import ShownPressure, legend_heading
from ...presenting.qml import Rule, TipLine, document, line, marker

ALIASES = SHARED_ALIASES | {
    "pressure": "Pressure (bar absolute)",
    "from_bar": "Pressure at the start (bar)",
    "to_bar": "Pressure at the end (bar)",
    "drop": "Fall in pressure (bar)",
    "velocity": "Maximum velocity (m/s)",
    "bottleneck": "Uses up the pressure",
    "min_bar": "Minimum pressure (bar)",
    "max_bar": "Maximum pressure (bar)",
    "at_least": "At its minimum pressure",
    "set_bar": "Set point (bar)",
    "full_bar": "Pressure if all demand is drawn (bar)",
    "height": "Height (m)",
    "bypass": "Has a bypass",
    "device": "Device",
    "rough_mm": "Stated roughness (mm)",
    "parallel": "Pipes side by side",
    "ratio": "Maximum compression ratio",
    "lift": "Compression ratio used",
    "inlet_bar": "Inlet (bar)",
    "outlet_bar": "Outlet (bar)",
    "lost_as": "Its kind in a scenario",
    "by_cap": "Delivered under the capacity model (mcm/y)",
    "settled": "Whether the search settled",
    "rel_short": Share("Curtailment rate"),
}

# The entries of the legends.
BOTTLENECK_LABEL = "Uses up the pressure"
AT_MINIMUM_LABEL = "At its minimum pressure"
COMPRESSING_LABEL = "Station, compressing"
_NOT_COMPRESSING_LABEL = "Station, not compressing"

MIN_WIDTH_MM = 0.45  # of a link, however little it carries


def link_style(links: pd.DataFrame, classes: Classes, flow_per_mm: float, shown: ShownPressure) -> str:
    """Returns the QML that draws links as wide as their flow, blue by pressure, and red where they use it up."""
    red_arrow = styles.arrowed(styles.RED, flow_per_mm, 4, MIN_WIDTH_MM)
    rules = [Rule(BOTTLENECK_LABEL, '"bottleneck" = 1', styles.cased(red_arrow, flow_per_mm, MIN_WIDTH_MM))]
    for label, low, high, colour in classes:
        condition = '"bottleneck" = 0 AND ' + within('"pressure"', low, high)
        rules.append(Rule(label, condition, styles.arrowed(colour, flow_per_mm, 2, MIN_WIDTH_MM)))
    rules += [
        Rule("No gas reaches it", '"pressure" IS NULL AND "capacity" > 0', line(styles.GREY, 0.2)),
        Rule("Lost", '"capacity" = 0 AND "cap_built" > 0', line("#000000", 0.3, 1, "dash")),
        *styles.width_key(flow_per_mm, styles.DARK),
    ]
    tip: tuple[str | TipLine, ...] = (
        "name",
        "link_id",
        "source_id",
        "device",
        "flow",
        *shown.tip_lines(ALIASES, "from_bar", "to_bar"),
        "velocity",
    )
    return document(rules, links, tip, heading=legend_heading(shown), aliases=ALIASES)


def node_style(nodes: pd.DataFrame, classes: Classes, shown: ShownPressure) -> str:
    """Returns the QML that colours nodes by pressure, and puts a diamond on those that are at their minimum."""
    # At a sink the diamond is larger than the customer's mark, which lies over it.
    lowest_id = nodes["node_id"].iloc[np.argmin(nodes["pressure"].where(nodes["demand"] > 0).fillna(np.inf))]
    sink_mm = 8 if len(nodes) < 50 else 5
    diamond = marker("#000000", 4.2, "diamond", 1, size=f'if("demand" > 0, {sink_mm}, 3)')
    rules = [Rule(AT_MINIMUM_LABEL, '"at_least" = 1', diamond)]
    for _, low, high, colour in classes:
        rules.append(Rule("", within('"pressure"', low, high), marker(colour, 1.1)))
    tip: tuple[str | TipLine, ...] = (
        "node_id",
        "junction",
        *shown.tip_lines(ALIASES, "pressure", "min_bar", "max_bar"),
        "height",
    )
    is_labelled = f"""("at_least" = 1 AND "demand" > 0) OR "role" IN ('supply', 'lng') OR "node_id" = {lowest_id}"""
    label = f"if({is_labelled}, {shown.expression('pressure')}, NULL)"
    return document(rules, nodes, tip, label, "Nodes", ALIASES)


def station_style(stations: pd.DataFrame, shown: ShownPressure) -> str:
    """Returns the QML that draws a station green, with its compression ratio beside it, if it compresses."""
    is_compressing = f'"lift" > {COMPRESSING_RATIO}'
    is_idle_compressor = f'"lift" <= {COMPRESSING_RATIO} AND "kind" = \'compressor\''
    rules = [
        Rule(COMPRESSING_LABEL, is_compressing, marker(styles.GREEN, 3.0, "pentagon", 2)),
        Rule(_NOT_COMPRESSING_LABEL, is_idle_compressor, marker("#ffffff", 2.4, "pentagon", 1)),
        Rule("Valve or regulator", "\"kind\" <> 'compressor'", marker(styles.GREY, 1.6, "square")),
    ]
    tip: tuple[str | TipLine, ...] = (
        "name",
        "kind",
        "lift",
        *shown.tip_lines(ALIASES, "inlet_bar", "outlet_bar"),
        "flow",
    )
    label = f"""if({is_compressing}, '×' || format_number("lift", 2), NULL)"""
    return document(rules, stations, tip, label, "Stations", ALIASES)
