"""The projects, as a styled layer."""

from __future__ import annotations

import numpy as np
import pandas as pd
from shapely.geometry import MultiLineString

from ...common import compat
from ...network.model import Network
from ...network.projects import project_names
from ...presenting import styles
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.outputs import LayerKind
from ...presenting.qml import Rule, document, line, marker, marker_at_start
from ...presenting.units import crisis_unit
from .worth import JOINED

PROJECTS = LayerKind("projects", "Projects", "MultiLineString", 30)
WORTH = LayerKind("worth", "Worth by scenario")
ALIASES = SHARED_ALIASES | {
    "joined": "How it is joined",
    "links": "Links that it adds",
    "alone": "Shortage removed if it alone is built (mcm/y)",
    "last": "Shortage removed as the last one built (mcm/y)",
    "best_in": "Scenario in which it helps most",
    "gainers": "Who gains",
    "losers": "Who gets less, as gas is shared anew",
}
MAXIMUM_LABELS = 8  # the number of best projects that are named on a map
FACILITY_MM = 2.6


def project_lines(network: Network, names: pd.Series) -> np.ndarray:
    """Returns a multi-line for each of these projects, of its pipes and of the spurs to its facilities."""
    link_projects, facility_projects = project_names(network)
    lines = np.concatenate([network.links["geometry"].to_numpy(), network.spurs])
    shapes = []
    for name in names:
        is_in_project = np.r_[link_projects == name, facility_projects == name]
        shapes.append(MultiLineString(list(lines[is_in_project])))
    return compat.geometry_column(shapes)


def project_style(frame: pd.DataFrame) -> str:
    """Returns the QML of the projects: coloured by how each helps, and as wide as the shortage that it removes."""
    greatest_worth = frame[["alone", "last"]].max().max()
    per_mm = styles.round_figure(greatest_worth / 2, crisis_unit())
    is_idle = 'coalesce("alone" + "last", 0) = 0'
    width_by_alone = styles.scaled_line(styles.GREEN, "alone", per_mm, 3, 0.6)
    width_by_last = styles.scaled_line(styles.PURPLE, "last", per_mm, 2, 0.6)
    dotted = line(styles.RED, 0.3, 1, "dot")
    classes = [
        ("Helps by itself", '"alone" > 0', styles.GREEN, width_by_alone),
        ("Helps only with others", '"alone" = 0 AND "last" > 0', styles.PURPLE, width_by_last),
        ("Removes no shortage", f"{is_idle} AND \"joined\" = '{JOINED}'", styles.ORANGE, line(styles.ORANGE, 0.3)),
        ("Not joined through, or not sized", f"{is_idle} AND \"joined\" <> '{JOINED}'", styles.RED, dotted),
    ]
    rules = [Rule(label, in_class, symbol) for label, in_class, _, symbol in classes]
    if (frame["links"] == 0).any():
        # A facility's spur is too short to be seen. Its mark has the colour of its class, so one entry explains all.
        cases = " ".join(f"WHEN {in_class} THEN '{colour}'" for _, in_class, colour, _ in classes)
        mark = marker("#ffffff", FACILITY_MM, fillColor=f"CASE {cases} END")
        rules.append(Rule("Planned facility", '"links" = 0', marker_at_start(mark, 4)))
    rules += styles.width_key(per_mm, styles.GREEN, crisis_unit())
    tip = ("rank", "name", "alone", "last", "best_in", "gainers", "losers", "joined")
    # A label is centred on its line, so blank lines lift it off a facility's mark.
    name = r"""concat("name", if("links" = 0, '\n\n ', ''))"""
    label = f'if("rank" <= {MAXIMUM_LABELS} AND "alone" + "last" > 0, {name}, NULL)'
    return document(rules, frame, tip, label, "Worth of planned projects", ALIASES, on_lines=True)
