"""How countries and areas are shaded. Fills are after ColorBrewer's colour-blind-safe BrBG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .fields import ALIASES
from .qml import Rule, document, fill, hatching, marker
from .styles import AREA_TIP, BORDER, BROWNS, GREY, PALE, REMOVED, SINGLE, TEALS, WHOLE, Switch

Classes = Sequence[tuple[str, float, float, str]]  # a label, the least value, the upper bound and a colour
_NOTICEABLE, _LABELLED = 1 - WHOLE, 0.005


class Shading(NamedTuple):
    heading: str
    field: str
    classes: Classes
    empty: str  # what it means that the field is
    offset: float = 0  # added to the field, it gives a change: a percentage on a map always says what is lacking

    def label(self, name: str) -> str:
        """An expression, for the text of this field with the percentage."""
        change = f'("{self.field}" + {self.offset})'
        figure = f"""if({change} > 0, ' +', ' −') || round(100 * abs({change})) || '%'"""
        return f"""if(abs({change}) >= {_LABELLED}, "{name}" || {figure}, NULL)"""

    def text(self, name: str, value: float) -> str:
        """The same, for a map that QGIS does not draw."""
        change = value + self.offset
        return f"{name} {'+' if change > 0 else '−'}{abs(change):.0%}" if abs(change) >= _LABELLED else ""

    @property
    def marks(self) -> tuple[str, ...]:
        """The colour of each class for small marks."""
        return ("#01665e", *MARKS)[-len(self.classes) :]

    def colour(self, value: float) -> str:
        return next((colour for _, low, high, colour in self.classes if low <= value < high), PALE)

    def rules(self, outline: str) -> list[Rule]:
        rules = [*graded(f'"{self.field}"', self.classes, outline), *unrated(self.field, outline, self.empty)]
        short = f'"baseline" < {SHORT_ANYWAY} * "demand" AND "status" <> \'removed\''
        if self is not CHANGE:
            return rules
        gains = rules[0]._replace(symbol=fill(self.classes[0][3], outline, hatch=GAIN_DOTS, pattern="dense6"))
        return [gains, *rules[1:], Rule("Short anyway", short, hatching("#555555"))]


GAIN_DOTS = "#01665e"  # in grey, a gain would pass for a loss
SHORT_ANYWAY = 0.99  # of the demand, in the baseline
MET = Shading(
    "Demand not met",
    "met",
    (
        ("Nothing short", WHOLE, np.inf, TEALS[0]),
        ("Short by under 10%", 0.9, WHOLE, BROWNS[0]),
        ("Short by 10 to 25%", 0.75, 0.9, BROWNS[1]),
        ("Short by 25 to 50%", 0.5, 0.75, BROWNS[2]),
        ("Short by 50 to 75%", 0.25, 0.5, BROWNS[3]),
        ("Short by over 75%", -np.inf, 0.25, BROWNS[4]),
    ),
    "No demand",
    -1,
)
CHANGE = Shading(
    "Change from the baseline",
    "rel_change",
    (
        ("Gains", _NOTICEABLE, np.inf, TEALS[1]),
        ("No change", -_NOTICEABLE, _NOTICEABLE, TEALS[0]),
        ("Loses under 10%", -0.1, -_NOTICEABLE, BROWNS[0]),
        ("Loses 10 to 25%", -0.25, -0.1, BROWNS[1]),
        ("Loses 25 to 50%", -0.5, -0.25, BROWNS[2]),
        ("Loses 50 to 75%", -0.75, -0.5, BROWNS[3]),
        ("Loses over 75%", -np.inf, -0.75, BROWNS[4]),
    ),
    "No gas in the baseline",
)
# Pale fills would vanish as small marks, so these are from ColorBrewer's YlOrBr.
MARKS = ("#c7eae5", "#fec44f", "#fe9929", "#ec7014", "#b84502", "#662506")


def areas(frame: pd.DataFrame, shading: Shading, switch: Switch = SINGLE, aliases: Mapping[str, str] = ALIASES) -> str:
    tip = (*AREA_TIP, "limit", "limited_by")
    return document(switch.over(shading.rules("")), frame, tip, heading=shading.heading, aliases=aliases)


def countries(
    frame: pd.DataFrame,
    shading: Shading,
    switch: Switch = SINGLE,
    over_areas: bool = False,
    aliases: Mapping[str, str] = ALIASES,
) -> str:
    rules = borders_over(shading.rules(BORDER)) if over_areas else switch.over(shading.rules(BORDER))
    return document(
        rules, frame, (*AREA_TIP, "per_capita", "limit", "days"), shading.label("country"), shading.heading, aliases
    )


def customers(
    frame: pd.DataFrame, shading: Shading, switch: Switch = SINGLE, aliases: Mapping[str, str] = ALIASES
) -> str:
    """The larger its demand, the larger its mark. The ten that lack most are named."""
    largest = frame["demand"].max() or 1
    size, rules = f'1.6 + {mark_growth(frame):g} * sqrt("demand" / {largest:g})', []
    for at, (label, low, high, _) in enumerate(shading.classes):
        colour = shading.marks[at]
        rules.append(Rule(label, within(f'"{shading.field}"', low, high), marker(colour, 2.6, level=at, size=size)))
    rules.append(Rule(shading.empty, f'"{shading.field}" IS NULL', marker(GREY, 2.0, "square")))
    least = among_the_worst(frame["curtailed"], switch)
    label = f"""if("curtailed" >= {least:g}, {shading.label("name")}, NULL)"""
    tip = (*AREA_TIP, "limit", "limited_by", "moved_km")
    return document(switch.over(rules), frame, tip, label, f"Customers: {shading.heading.lower()}", aliases)


def mark_growth(customers: pd.DataFrame) -> float:
    """How many mm wider the largest customer is drawn than the smallest. Many large marks would hide the pipes."""
    return 4.0 if customers["name"].nunique() <= 30 else 1.6


def among_the_worst(shortages: pd.Series, switch: Switch = SINGLE) -> float:
    """The least that the ten worst of each scenario lack. Only those are named on a map."""
    worst = shortages[shortages > 0].nlargest(10 * max(len(switch.names), 1))
    return float(worst.min()) * (1 - 1e-5) if len(worst) else 1.0


def within(value: str, low: float, high: float) -> str:
    return " AND ".join(f"{value} {sign} {bound:g}" for sign, bound in ((">=", low), ("<", high)) if np.isfinite(bound))


def graded(value: str, classes: Classes, outline: str) -> list[Rule]:
    """A fill for each class. `value` is an expression."""
    return [Rule(label, within(value, low, high), fill(colour, outline)) for label, low, high, colour in classes]


def unrated(field: str, outline: str, label: str = "No demand") -> list[Rule]:
    return [
        Rule(label, f'"{field}" IS NULL AND "status" <> \'removed\'', fill(PALE, outline)),
        Rule("Removed", "\"status\" = 'removed'", fill(REMOVED, outline, hatch="#aaaaaa")),
    ]


def borders_over(rules: list[Rule]) -> list[Rule]:
    """For countries that lie over their areas: only the borders, and a tick box that shades them."""
    return [Rule("Shade whole countries", "", None, rules, active=False), Rule("", "", fill("#ffffff00", BORDER))]
