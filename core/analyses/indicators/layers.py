"""The indicators, as styled layers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...presenting.fields import Share
from ...presenting.n_minus_one import ALIASES as N1_ALIASES
from ...presenting.n_minus_one import n_minus_one_style
from ...presenting.outputs import COUNTRIES, Layer, LayerKind
from ...presenting.places import Classes, graded, unrated
from ...presenting.qml import document
from ...presenting.styles import BORDER, BROWNS, SINGLE, TEALS, Switch

FLEXIBILITY = LayerKind("flexibility", "Remaining flexibility", "MultiPolygon", 71)
DEPENDENCE = LayerKind("dependence", "Source dependence", "MultiPolygon", 72)
CONCENTRATION = LayerKind("concentration", "Import concentration", "MultiPolygon", 73)
ALIASES = N1_ALIASES | {
    "flex": Share("Remaining flexibility"),
    "hhi": "Import concentration, from 0 to 10,000",
    "dependence": Share("Share of demand not served without the source"),
    "source": "Source",
}
_FLEXIBILITY = (
    ("50% or more", 0.5, np.inf, TEALS[0]),
    ("15 to 50%", 0.15, 0.5, TEALS[1]),
    ("5 to 15%", 0.05, 0.15, BROWNS[1]),
    ("Under 5%", -np.inf, 0.05, BROWNS[3]),
)
_DEPENDENCE = (
    ("None", -np.inf, 1e-6, TEALS[0]),
    ("Under 10%", 1e-6, 0.1, BROWNS[0]),
    ("10 to 25%", 0.1, 0.25, BROWNS[1]),
    ("25 to 50%", 0.25, 0.5, BROWNS[2]),
    ("50% or more", 0.5, np.inf, BROWNS[4]),
)
_CONCENTRATION = (
    ("Under 2,500", -np.inf, 2500, TEALS[0]),
    ("2,500 to 5,000", 2500, 5000, TEALS[1]),
    ("5,000 to 7,500", 5000, 7500, BROWNS[1]),
    ("7,500 or more", 7500, np.inf, BROWNS[3]),
)
_SHARED = ["country", "name", "status", "demand"]


def indicator_layers(countries: pd.DataFrame, dependence: pd.DataFrame) -> list[Layer]:
    """`dependence` has a column for each source, by its name."""
    flexibility, concentration = (countries[[*_SHARED, field, "geometry"]] for field in ("flex", "hhi"))
    by_source = [
        countries[[*_SHARED, "geometry"]].assign(scenario=f"Without {name}", source=name, dependence=column.to_numpy())
        for name, column in dependence.items()
    ]
    rows = (
        pd.concat(by_source, ignore_index=True)
        if by_source
        else countries[[*_SHARED, "source", "dependence", "geometry"]][:0]
    )
    switch = (
        Switch([f"Without {name}" for name in dependence], f"Without {dependence.mean().idxmax()}")
        if by_source
        else SINGLE
    )
    return [
        Layer(COUNTRIES, countries, n_minus_one_style(countries, ALIASES)),
        Layer(FLEXIBILITY, flexibility, _style(flexibility, "flex", _FLEXIBILITY, FLEXIBILITY.title), visible=False),
        Layer(DEPENDENCE, rows, _style(rows, "dependence", _DEPENDENCE, DEPENDENCE.title, switch), visible=False),
        Layer(
            CONCENTRATION,
            concentration,
            _style(concentration, "hhi", _CONCENTRATION, CONCENTRATION.title),
            visible=False,
        ),
    ]


def _style(frame: pd.DataFrame, field: str, classes: Classes, heading: str, switch: Switch = SINGLE) -> str:
    figure = 'format_number("hhi", 0)' if field == "hhi" else f"""round(100 * "{field}") || '%'"""
    rules = [
        *graded(f'"{field}"', classes, BORDER),
        *unrated(field, BORDER, "No imports" if field == "hhi" else "No demand"),
    ]
    label = "" if switch.names else f"\"country\" || ' ' || {figure}"
    return document(switch.over(rules), frame, ("name", "demand", "source", field), label, heading, ALIASES)
