"""The ranking and the N-1 figures, as styled layers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.maps import land_layer
from ...presenting.outputs import COUNTRIES, Layer, LayerKind, Outputs
from ...presenting.places import graded, unrated
from ...presenting.qml import Rule, document, fill, line, marker, marker_at_start
from ...presenting.styles import BORDER, BROWNS, FACILITY_SHAPES, GREY, PURPLE, TEALS
from ...presenting.units import shown_unit, unit
from .findings import of_ranking
from .ranking import Ranking

OUTAGES = LayerKind("outages", "Outages", "LineString", 30)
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
_LOSS_MM = (1.6, 1.1, 0.7, 0.4)
_N1_CLASSES = (
    ("150% or more", 150, np.inf, TEALS[1]),
    ("100 to 150%", 100, 150, TEALS[0]),
    ("50 to 100%", 50, 100, BROWNS[1]),
    ("Under 50%", -np.inf, 50, BROWNS[3]),
)
_WORST_IN_SUMMARY = 20


def ranking_outputs(found: Ranking) -> Outputs:
    outages, countries, baseline = found.outages, found.countries, found.intact.outcome
    layers = [
        Layer(OUTAGES, outages, _outage_style(outages)),
        Layer(COUNTRIES, countries, n_minus_one_style(countries)),
        land_layer(baseline),
    ]
    worst = outages.head(_WORST_IN_SUMMARY)[["kind", "asset_id", "source_id", "name", "lost", "losers"]]
    figures = {"assets": len(outages), "most_lost": outages["lost"].to_numpy().max(initial=0.0)}
    summary = found.intact.summary() | figures | {"worst": worst.to_dict("records")}
    return Outputs(f"{baseline.scenario.name}, outages", layers, summary, list(of_ranking(found)))


def _outage_style(frame: pd.DataFrame) -> str:
    """Four classes of a power of ten each, down from the largest loss."""
    scale = shown_unit().per_mcm
    largest = frame["lost"].max() * scale
    bounds = [np.inf, *(10.0 ** (np.floor(np.log10(largest if largest > 0 else 1)) - np.arange(3))), 0.0]
    rules, is_pipe = [], "\"kind\" = 'link'"
    shape = (
        "CASE " + " ".join(f"WHEN \"kind\" = '{kind}' THEN '{name}'" for kind, name in FACILITY_SHAPES.items()) + " END"
    )
    for at, (high, low, colour, mm) in enumerate(zip(bounds, bounds[1:], _LOSS_COLOURS, _LOSS_MM)):
        within = f'"lost" {">=" if low else ">"} {low / scale:.9g}' + (
            f' AND "lost" < {high / scale:.9g}' if at else ""
        )
        label = (
            f"{low:,.10g} {unit()} or more"
            if not at
            else f"{low:,.10g} to {high:,.10g}"
            if low
            else f"Under {high:,.10g}"
        )
        rules.append(Rule(label, f"{is_pipe} AND {within}", line(colour, mm, 5 - at)))
        if ((frame["kind"] != "link") & (frame["lost"] > 0) & frame["lost"].between(low, high, "left")).any():
            mark = marker_at_start(marker(colour, 2 + mm, name=shape), 10 - at)
            rules.append(Rule(f"{label}, at a facility", f"NOT {is_pipe} AND {within}", mark))
    rules += [
        Rule("Only moves a shortage", f'{is_pipe} AND "lost" = 0 AND "diverted" > 0', line(PURPLE, 0.25, 1)),
        Rule("None", f'{is_pipe} AND "lost" = 0 AND "diverted" = 0', line(GREY, 0.12)),
    ]
    tip = ("rank", "name", "source_id", "capacity", "cap_source", "lost", "diverted", "losers", "customers")
    return document(rules, frame, tip, heading="Gas lost if it fails", aliases=ALIASES)


def n_minus_one_style(frame: pd.DataFrame, aliases: dict[str, str] = ALIASES) -> str:
    """Only a figure that carries a verdict is shaded."""
    judged = """if("n1_verdict" <> '', "n1" + 1e-9, NULL)"""
    label = f"""if({judged} < 100, "country" || ' ' || floor({judged}) || '%', NULL)"""
    no_verdict = Rule("No verdict", "\"n1_doubt\" <> ''", fill("#ffffff", BORDER))
    rules = [*graded(judged, _N1_CLASSES, BORDER), no_verdict, *unrated("n1", BORDER)]
    tip = ("name", "n1", "n1_verdict", "n1_doubt", "n1_name", "n1_lost", "n1_worst", "n1_served")
    return document(rules, frame, tip, label, "N-1 figure", aliases)
