"""How outages and N-1 figures are named and drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.places import Classes, graded, unrated, within
from ...presenting.qml import Rule, document, fill, line, marker, marker_at_start
from ...presenting.styles import BORDER, BROWNS, FACILITY_SHAPES, GREY, PURPLE, TEALS, boldness
from ...presenting.units import shown_unit, unit
from .findings import distinct_losses

ALIASES = SHARED_ALIASES | {
    "diverted": "Gas that goes to others instead (mcm/y)",
    "losers": "Who gets less",
    "customers": "Customers that get less",
    "entry": "Border entry capacity (mcm/y)",
    "production": "Production (mcm/y)",
    "withdrawal": "Storage withdrawal (mcm/y)",
    "sendout": "LNG send-out (mcm/y)",
    "largest": "Capacity of the largest asset (mcm/y)",
    "n1": "N-1 figure (%)",
    "n1_kind": "Kind of the largest asset",
    "n1_asset": "Id of the largest asset",
    "n1_name": "Largest asset",
    "n1_demand": "Demand on the day of the N-1 figure (mcm/y)",
    "n1_verdict": "N-1 standard",
    "n1_doubt": "Why there is no verdict",
    "n1_lost": "Most gas that it loses with one of its assets (mcm/y)",
    "n1_worst": "Asset whose loss costs it most",
    "n1_served": Share("Share served after that loss"),
}
_LOSS_COLOURS = ("#7f0000", "#d7301f", "#fc8d59", "#fdcc8a")  # ColorBrewer's OrRd
LOSS_MM = (1.6, 1.1, 0.7, 0.4)
N1_CLASSES = (
    ("150% or more", 150, np.inf, TEALS[0]),
    ("100 to 150%", 100, 150, TEALS[1]),
    ("50 to 100%", 50, 100, BROWNS[1]),
    ("Under 50%", -np.inf, 50, BROWNS[3]),
)


def loss_classes(largest: float) -> Classes:
    """Four of a power of ten each in the unit that is shown, down from the largest loss."""
    scale = shown_unit().per_mcm
    high, middle, low = 10.0 ** (np.floor(np.log10(largest * scale if largest > 0 else 1)) - np.arange(3))
    labels = (
        f"{high:,.10g} {unit()} or more",
        f"{middle:,.10g} to {high:,.10g}",
        f"{low:,.10g} to {middle:,.10g}",
        f"Under {low:,.10g}",
    )
    bounds = (np.inf, high / scale, middle / scale, low / scale, 1e-30)
    return list(zip(labels, bounds[1:], bounds, _LOSS_COLOURS))


def outage_style(frame: pd.DataFrame) -> str:
    rules, is_pipe = [], "\"kind\" = 'link'"
    shapes = " ".join(f"WHEN \"kind\" = '{kind}' THEN '{name}'" for kind, name in FACILITY_SHAPES.items())
    at_facilities = frame["lost"][frame["kind"] != "link"]
    for at, ((label, low, high, colour), mm) in enumerate(zip(loss_classes(frame["lost"].max()), LOSS_MM)):
        in_class = within('"lost"', low, high)
        rules.append(Rule(label, f"{is_pipe} AND {in_class}", line(colour, mm, 5 - at)))
        if at_facilities.between(low, high, "left").any():
            mark = marker_at_start(marker(colour, 2 + mm, name=f"CASE {shapes} END"), 10 - at)
            rules.append(Rule(f"{label}, at a facility", f"NOT {is_pipe} AND {in_class}", mark))
    rules += [
        Rule("Only moves a shortage", f'{is_pipe} AND "lost" = 0 AND "diverted" > 0', line(PURPLE, 0.25, 1)),
        Rule("None", f'{is_pipe} AND "lost" = 0 AND "diverted" = 0', line(GREY, 0.12 * boldness(frame))),
    ]
    tip = ("rank", "name", "source_id", "capacity", "cap_source", "lost", "diverted", "losers", "customers")
    label = f"""if("rank" IN ({", ".join(map(str, [0, *distinct_losses(frame)["rank"][:8]]))}), "rank", NULL)"""
    return document(rules, frame, tip, label, "Gas lost if it fails", ALIASES, on_lines=True)


def n_minus_one_style(frame: pd.DataFrame, aliases: dict[str, str] = ALIASES) -> str:
    """Only a figure that carries a verdict is shaded."""
    judged = """if("n1_verdict" <> '', "n1" + 1e-9, NULL)"""
    label = f"""if({judged} < 100, "country" || ' N-1 ' || floor({judged}) || '%', NULL)"""
    no_verdict = Rule("No verdict", "\"n1_doubt\" <> ''", fill("#ffffff", BORDER))
    rules = [*graded(judged, N1_CLASSES, BORDER), no_verdict, *unrated("n1", BORDER)]
    tip = ("name", "n1", "n1_verdict", "n1_doubt", "n1_name", "n1_lost", "n1_worst", "n1_served")
    return document(rules, frame, tip, label, "N-1 figure", aliases)
