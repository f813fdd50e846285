"""How N-1 figures are named and drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.places import graded, unrated
from ...presenting.qml import Rule, document, fill
from ...presenting.styles import BORDER, BROWNS, TEALS

ALIASES = SHARED_ALIASES | {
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
N1_CLASSES = (
    ("150% or more", 150, np.inf, TEALS[0]),
    ("100 to 150%", 100, 150, TEALS[1]),
    ("50 to 100%", 50, 100, BROWNS[1]),
    ("Under 50%", -np.inf, 50, BROWNS[3]),
)


def n_minus_one_style(frame: pd.DataFrame, aliases: dict[str, str] = ALIASES) -> str:
    """Only a figure that carries a verdict is shaded."""
    judged = """if("n1_verdict" <> '', "n1" + 1e-9, NULL)"""
    label = f"""if({judged} < 100, "country" || ' N-1 ' || floor({judged}) || '%', NULL)"""
    no_verdict = Rule("No verdict", "\"n1_doubt\" <> ''", fill("#ffffff", BORDER))
    rules = [*graded(judged, N1_CLASSES, BORDER), no_verdict, *unrated("n1", BORDER)]
    tip = ("name", "n1", "n1_verdict", "n1_doubt", "n1_name", "n1_lost", "n1_worst", "n1_served")
    return document(rules, frame, tip, label, "N-1 figure", aliases)
