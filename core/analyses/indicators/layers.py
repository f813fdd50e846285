"""The indicators, as styled layers."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...pooled.model import COOPERATIVE, NON_COOPERATIVE
from ...presenting.fields import Share
from ...presenting.n_minus_one import ALIASES as N1_ALIASES
from ...presenting.n_minus_one import n_minus_one_style
from ...presenting.outputs import COUNTRIES, Layer, LayerKind
from ...presenting.places import Classes, graded, unrated
from ...presenting.qml import document
from ...presenting.styles import BORDER, BROWNS, SINGLE, TEALS, Switch
from .measures import Dependence

FLEXIBILITY = LayerKind("flexibility", "Remaining flexibility", "MultiPolygon", 71)
DEPENDENCE = LayerKind("dependence", "Source dependence", "MultiPolygon", 72)
CONCENTRATION = LayerKind("concentration", "Import concentration", "MultiPolygon", 73)
_SHARE_FIELDS = {COOPERATIVE: "dep_shared", NON_COOPERATIVE: "dep_own"}  # the field of the dependence in each case
ALIASES = N1_ALIASES | {
    "dep_shared": Share("Dependence if cooperative"),
    "dep_own": Share("Dependence if non-cooperative"),
    "flex": Share("Remaining flexibility"),
    "hhi": "Import concentration, from 0 to 10,000",
    "dependence": Share("Share of demand not served without the source"),
    "source": "Source",
}
# Each class has a label, a lower and an upper bound, and a colour.
_FLEXIBILITY_CLASSES = (
    ("50% or more", 0.5, np.inf, TEALS[0]),
    ("15 to 50%", 0.15, 0.5, TEALS[1]),
    ("5 to 15%", 0.05, 0.15, BROWNS[1]),
    ("Under 5%", -np.inf, 0.05, BROWNS[3]),
)
_DEPENDENCE_CLASSES = (
    ("None", -np.inf, 1e-6, TEALS[0]),
    ("Under 10%", 1e-6, 0.1, BROWNS[0]),
    ("10 to 25%", 0.1, 0.25, BROWNS[1]),
    ("25 to 50%", 0.25, 0.5, BROWNS[2]),
    ("50% or more", 0.5, np.inf, BROWNS[4]),
)
_CONCENTRATION_CLASSES = (
    ("Under 2,500", -np.inf, 2500, TEALS[0]),
    ("2,500 to 5,000", 2500, 5000, TEALS[1]),
    ("5,000 to 7,500", 5000, 7500, BROWNS[1]),
    ("7,500 or more", 7500, np.inf, BROWNS[3]),
)
_COMMON_FIELDS = ["country", "name", "status", "demand"]  # that the layer of every indicator has


def indicator_layers(countries: pd.DataFrame, dependence: Dependence, end_shown: str) -> list[Layer]:
    """Returns a layer of the countries for each indicator. Only that of N-1 is visible at first.

    `dependence` has the rows of `countries`. `end_shown`, COOPERATIVE or NON_COOPERATIVE, is the case that shades it.
    """
    return [
        Layer(COUNTRIES, countries, n_minus_one_style(countries, ALIASES)),
        _flexibility_layer(countries),
        _dependence_layer(countries, dependence, end_shown),
        _concentration_layer(countries),
    ]


def _flexibility_layer(countries: pd.DataFrame) -> Layer:
    frame = countries[[*_COMMON_FIELDS, "flex", "geometry"]]
    style = _style(frame, "flex", _FLEXIBILITY_CLASSES, FLEXIBILITY.title)
    return Layer(FLEXIBILITY, frame, style, visible=False)


def _concentration_layer(countries: pd.DataFrame) -> Layer:
    frame = countries[[*_COMMON_FIELDS, "hhi", "geometry"]]
    style = _style(frame, "hhi", _CONCENTRATION_CLASSES, CONCENTRATION.title)
    return Layer(CONCENTRATION, frame, style, visible=False)


def _dependence_layer(countries: pd.DataFrame, both_ends: Dependence, end_shown: str) -> Layer:
    """The countries once for each source. At first it shows the source on which the mean dependence is greatest."""
    dependence = both_ends.shares[end_shown]
    if dependence.columns.empty:
        frame = countries[[*_COMMON_FIELDS, "source", "dependence", "geometry"]].head(0)
        frame = frame.assign(**dict.fromkeys([*_SHARE_FIELDS, *_SHARE_FIELDS.values()], np.nan))
        switch = SINGLE
    else:
        by_source = []
        for source, shares in dependence.items():
            places = countries[[*_COMMON_FIELDS, "geometry"]]
            places = places.assign(scenario=f"Without {source}", source=source, dependence=shares.to_numpy())
            for end, share_field in _SHARE_FIELDS.items():
                places[end] = both_ends.delivered[end][source].to_numpy()
                places[share_field] = both_ends.shares[end][source].to_numpy()
            by_source.append(places)
        frame = pd.concat(by_source, ignore_index=True)
        main_source = dependence.mean().idxmax()
        switch = Switch([f"Without {source}" for source in dependence], f"Without {main_source}")
    style = _style(frame, "dependence", _DEPENDENCE_CLASSES, DEPENDENCE.title, switch)
    return Layer(DEPENDENCE, frame, style, visible=False)


def _style(frame: pd.DataFrame, field: str, classes: Classes, heading: str, switch: Switch = SINGLE) -> str:
    """Shades the countries by one field. They are labelled with it too, unless the legend has a choice of source."""
    if field == "hhi":
        figure = 'format_number("hhi", 0)'
        why_empty = "No imports"
    else:
        figure = f"""round(100 * "{field}") || '%'"""
        why_empty = "No demand"
    rules = [*graded(f'"{field}"', classes, BORDER), *unrated(field, BORDER, why_empty)]
    label = "" if switch.names else f"\"country\" || ' ' || {figure}"
    tip = ("name", "demand", "source", field, *_SHARE_FIELDS.values())
    return document(switch.over(rules), frame, tip, label, heading, ALIASES)
