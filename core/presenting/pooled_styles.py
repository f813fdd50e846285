"""How the layers that only pooled supply has are drawn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from .qml import Rule, document, fill, line, marker, marker_at_start
from .styles import (
    AREA_TIP,
    BORDER,
    BROWNS,
    DARK,
    FACILITY_SHAPES,
    GREY,
    LINK_TIP,
    PURPLE,
    RED,
    TEALS,
    borders_over,
    graded,
    round_figure,
    sized,
    unrated,
    width_key,
)

_LOSS_COLOURS = ("#7f0000", "#d7301f", "#fc8d59", "#fdcc8a")  # ColorBrewer's OrRd
_LOSS_MM = (1.6, 1.1, 0.7, 0.4)
_N1_CLASSES = (
    ("150% or more", 150, np.inf, TEALS[1]),
    ("100 to 150%", 100, 150, TEALS[0]),
    ("50 to 100%", 50, 100, BROWNS[1]),
    ("Under 50%", -np.inf, 50, BROWNS[3]),
)
_CHANCE_CLASSES = (
    ("In no trial", -np.inf, 1e-12, TEALS[0]),
    ("Under 1%", 1e-12, 0.01, BROWNS[0]),
    ("1 to 5%", 0.01, 0.05, BROWNS[1]),
    ("5 to 20%", 0.05, 0.2, BROWNS[2]),
    ("20 to 50%", 0.2, 0.5, BROWNS[3]),
    ("50% or more", 0.5, np.inf, BROWNS[4]),
)
_RISK_TIP = ("name", "country", "demand", "chance", "chance_se", "shortfall", "short_se", "base_short")


def cities(frame: pd.DataFrame) -> str:
    rules = [
        Rule("Pipes are the limit", "\"limit\" = 'pipes'", marker(DARK, 1.4, level=1)),
        Rule("Supply is the limit", "\"limit\" = 'supply'", marker(PURPLE, 1.7, "square", 1)),
        Rule("Served in full", '"served" IS NOT NULL AND "curtailed" = 0', marker(TEALS[2], 1.2), active=False),
    ]
    return document(rules, list(frame), (*AREA_TIP, "limit", "limited_by"), heading="Cities that go short")


def additions(frame: pd.DataFrame) -> str:
    per_mm = round_figure(frame["added"].max() / 2)
    rules = [
        Rule("Raised", '"added" > 0', sized(PURPLE, "added", per_mm, 1, 0.5)),
        Rule("As it was", '"added" = 0 AND ("status" = \'operating\' OR "flow" > 0)', line(GREY, 0.15)),
        *width_key(per_mm, PURPLE),
    ]
    return document(rules, list(frame), (*LINK_TIP, "added"), heading="Capacity added")


def outages(frame: pd.DataFrame) -> str:
    """Four classes of a power of ten each, down from the largest loss."""
    largest = frame["lost"].max()
    bounds = [np.inf, *(10.0 ** (np.floor(np.log10(largest if largest > 0 else 1)) - np.arange(3))), 0.0]
    rules, is_pipe = [], "\"kind\" = 'link'"
    shape = (
        "CASE " + " ".join(f"WHEN \"kind\" = '{kind}' THEN '{name}'" for kind, name in FACILITY_SHAPES.items()) + " END"
    )
    for at, (high, low, colour, mm) in enumerate(zip(bounds, bounds[1:], _LOSS_COLOURS, _LOSS_MM)):
        within = f'"lost" {">=" if low else ">"} {low:g}' + (f' AND "lost" < {high:g}' if at else "")
        label = (
            f"{low:,.10g} mcm/y or more" if not at else f"{low:,.10g} to {high:,.10g}" if low else f"Under {high:,.10g}"
        )
        rules.append(Rule(label, f"{is_pipe} AND {within}", line(colour, mm, 5 - at)))
        if ((frame["kind"] != "link") & (frame["lost"] > 0) & frame["lost"].between(low, high, "left")).any():
            mark = marker_at_start(marker(colour, 2 + mm, name=shape), 10 - at)
            rules.append(Rule(f"{label}, at a facility", f"NOT {is_pipe} AND {within}", mark))
    rules += [
        Rule("Only moves a shortage", f'{is_pipe} AND "lost" = 0 AND "diverted" > 0', line(PURPLE, 0.25, 1)),
        Rule("None", f'{is_pipe} AND "lost" = 0 AND "diverted" = 0', line(GREY, 0.12)),
    ]
    tip = ("rank", "name", "source_id", "capacity", "lost", "diverted", "losers")
    return document(rules, list(frame), tip, heading="Gas lost if it fails")


def n_minus_one(frame: pd.DataFrame) -> str:
    label = """if("n1" < 100, "country" || ' ' || floor("n1") || '%', NULL)"""
    rules = [*graded('"n1"', _N1_CLASSES, BORDER), *unrated("n1", BORDER)]
    return document(rules, list(frame), ("name", "n1", "n1_name", "n1_lost", "n1_served"), label, "N-1 figure")


def risky_areas(frame: pd.DataFrame) -> str:
    return document(_risk_rules(""), list(frame), _RISK_TIP, heading="Chance of shortage")


def risky_countries(frame: pd.DataFrame) -> str:
    return document(borders_over(_risk_rules(BORDER)), list(frame), _RISK_TIP, heading="Chance of shortage")


def pipes(frame: pd.DataFrame) -> str:
    rules = [
        Rule("Bottleneck with no failure", '"bottleneck" = 1', line(RED, 0.35, 1)),
        Rule("Other", '"bottleneck" = 0 AND "capacity" > 0', line(BORDER, 0.12)),
    ]
    return document(rules, list(frame), LINK_TIP, heading="Pipes")


def _risk_rules(outline: str) -> list[Rule]:
    always = Rule("Short with no failure", '"base_short" > 0', fill(BROWNS[4], outline, hatch="#ffffff"))
    return [
        *graded('if("base_short" > 0, NULL, "chance")', _CHANCE_CLASSES, outline),
        always,
        *unrated("chance", outline),
    ]
