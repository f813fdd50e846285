"""How pressures are named and drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...presenting import styles
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.places import Classes, within
from ...presenting.qml import Rule, document, line, marker

ALIASES = SHARED_ALIASES | {
    "pressure": "Pressure (bar absolute)",
    "from_bar": "Pressure at the start (bar)",
    "to_bar": "Pressure at the end (bar)",
    "drop": "Fall in pressure (bar)",
    "velocity": "Greatest velocity (m/s)",
    "bottleneck": "Uses up the pressure",
    "min_bar": "Least pressure (bar)",
    "max_bar": "Greatest pressure (bar)",
    "at_least": "At its least pressure",
    "device": "Device",
    "rough_mm": "Stated roughness (mm)",
    "parallel": "Pipes side by side",
    "ratio": "Greatest ratio",
    "lift": "Ratio used",
    "inlet_bar": "Inlet (bar)",
    "outlet_bar": "Outlet (bar)",
    "lost_as": "Its kind in a scenario",
    "by_cap": "Delivered under the capacity model (mcm/y)",
    "settled": "Whether the search settled",
    "rel_short": Share("Share short"),
}
BLAMED, AT_LEAST, LIFTING, NOT_LIFTING = (
    "Uses up the pressure",
    "At its least pressure",
    "Station, lifting",
    "Station, not lifting",
)
LEAST_MM = 0.45
_BLUES = ("#bdd7e7", "#85bcdb", "#4f9bcb", "#2171b5", "#08306b")  # after ColorBrewer's Blues


def pressure_classes(least: float, most: float) -> Classes:
    """Round steps over what the limits allow, so that the scenarios of one network share them."""
    steps = 10.0 ** np.floor(np.log10(max(most - least, 1e-3) / 5)) * np.array([1, 2, 2.5, 5, 10, 20])
    step = steps[np.argmax(steps >= (most - least) / 5.5)]
    inner = (np.ceil(most / step - 0.25) - np.arange(4, 0, -1)) * step
    inner = inner[inner > 0].tolist()
    labels = [
        f"Under {inner[0]:g} bar",
        *(f"{low:g} to {high:g}" for low, high in zip(inner, inner[1:])),
        f"{inner[-1]:g} or more",
    ]
    return list(zip(labels, [-np.inf, *inner], [*inner, np.inf], _BLUES[-len(labels) :]))[::-1]


def link_style(frame: pd.DataFrame, classes: Classes, per_mm: float) -> str:
    rules = [
        Rule(
            BLAMED, '"bottleneck" = 1', styles.cased(styles.arrowed(styles.RED, per_mm, 4, LEAST_MM), per_mm, LEAST_MM)
        ),
        *(
            Rule(
                label,
                '"bottleneck" = 0 AND ' + within('"pressure"', low, high),
                styles.arrowed(colour, per_mm, 2, LEAST_MM),
            )
            for label, low, high, colour in classes
        ),
        Rule("No gas reaches it", '"pressure" IS NULL AND "capacity" > 0', line(styles.GREY, 0.2)),
        Rule("Lost", '"capacity" = 0 AND "cap_built" > 0', line("#000000", 0.3, 1, "dash")),
        *styles.width_key(per_mm, styles.DARK),
    ]
    tip = ("name", "link_id", "source_id", "device", "flow", "from_bar", "to_bar", "velocity")
    return document(rules, frame, tip, heading="Pressure, absolute", aliases=ALIASES)


def node_style(frame: pd.DataFrame, classes: Classes) -> str:
    """A ring is larger than a customer's mark, which lies over it."""
    rules = [
        Rule(
            AT_LEAST,
            '"at_least" = 1',
            marker("#000000", 4.2, "diamond", 1, size=f'if("demand" > 0, {8 if len(frame) < 50 else 5}, 3)'),
        ),
        *(Rule("", within('"pressure"', low, high), marker(colour, 1.1)) for _, low, high, colour in classes),
    ]
    label = """if("at_least" = 1 OR "role" IN ('supply', 'lng'), format_number("pressure", 1) || ' bar', NULL)"""
    return document(rules, frame, ("node_id", "junction", "pressure", "min_bar", "max_bar"), label, "Nodes", ALIASES)


def station_style(frame: pd.DataFrame) -> str:
    rules = [
        Rule(LIFTING, '"lift" > 1.0005', marker(styles.GREEN, 3.0, "pentagon", 2)),
        Rule(NOT_LIFTING, '"lift" <= 1.0005 AND "kind" = \'compressor\'', marker("#ffffff", 2.4, "pentagon", 1)),
        Rule("Valve or regulator", "\"kind\" <> 'compressor'", marker(styles.GREY, 1.6, "square")),
    ]
    label = """if("lift" > 1.0005, '×' || format_number("lift", 2), NULL)"""
    return document(
        rules, frame, ("name", "kind", "lift", "inlet_bar", "outlet_bar", "flow"), label, "Stations", ALIASES
    )
