"""How countries and areas are shaded. Fills are after ColorBrewer's colour-blind-safe BrBG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from .fields import ALIASES
from .qml import Rule, Symbol, document, fill, hatching, literal, marker
from .styles import AREA_TIP, BORDER, BROWNS, GREY, PALE, REMOVED, SINGLE, TEALS, WHOLE, Switch

# For each class: its label, its lower bound (included), its upper bound (excluded) and its colour.
Classes = Sequence[tuple[str, float, float, str]]

SHORT_ANYWAY = 0.99  # a place is hatched if it gets less than this share of its demand in the baseline
GAIN_DOTS = "#01665e"  # the colour of the dots on a place that gains: in grey, a gain would pass for a loss
SMALLEST_MARK_MM = 1.6  # the diameter of a customer with no demand
CROWD_MM = 0.9  # the diameter of an untouched customer among many
CROWD_COLOUR = "#5ab4ac"
_MAX_FULL_MARKS = 300
_NOTICEABLE = 1 - WHOLE  # a smaller relative change is shaded as none
_MINIMUM_LABELLED = 0.005  # a smaller relative change gets no label
_LABELS_A_FIGURE = 4
_NAMED_PER_SCENARIO = 10  # how many of the worst places are named on a map


class Shading(NamedTuple):
    """How places are coloured and labelled by one field, which holds a share."""

    heading: str  # of the legend
    field: str  # the one whose value picks the class
    classes: Classes  # from the best to the worst
    empty: str  # the legend's label for places where the field is empty
    offset: float = 0  # added to the field for labels, so that 60% of demand met is shown as "-40%"

    def label(self, name_field: str) -> str:
        """Returns the QGIS expression for a label such as "PL -40%", which is NULL where the change is too small."""
        change = f'("{self.field}" + {self.offset})'
        figure = f"""if({change} > 0, ' +', ' −') || round(100 * abs({change})) || '%'"""
        return f"""if(abs({change}) >= {_MINIMUM_LABELLED}, "{name_field}" || {figure}, NULL)"""

    def label_of_few(self, countries: pd.DataFrame) -> str:
        """Returns the expression that labels countries by code, but only the largest few that share one figure."""
        figures = (100 * countries[self.field]).round()
        return f"if({is_one_of(largest_of_each(countries, figures))}, {self.label('country')}, NULL)"

    def text(self, name: str, value: float) -> str:
        """Returns a label such as "PL -40%" for a map that QGIS does not draw, or "" if the change is too small."""
        change = value + self.offset
        if abs(change) >= _MINIMUM_LABELLED:
            sign = "+" if change > 0 else "−"
            return f"{name} {sign}{abs(change):.0%}"
        return ""

    @property
    def marks(self) -> tuple[str, ...]:
        """The colour of each class for small marks."""
        # They are matched from the worst class up, so only a shading with a class of gains reaches the first.
        colours = (GAIN_DOTS, *MARKS)
        return colours[-len(self.classes) :]

    def colour(self, value: float) -> str:
        """Returns the fill of the class that holds this value, or a pale one if none does."""
        for _, low, high, colour in self.classes:
            if low <= value < high:
                return colour
        return PALE

    def rules(self, outline: str) -> list[Rule]:
        """Returns the rules that fill places, with outlines of this colour.

        A map of change also dots the places that gain, and hatches those that are short in the baseline.
        """
        rules = [*graded(f'"{self.field}"', self.classes, outline), *unrated(self.field, outline, self.empty)]
        if self is CHANGE:
            _, _, _, gain_colour = self.classes[0]
            rules[0] = rules[0]._replace(symbol=fill(gain_colour, outline, hatch=GAIN_DOTS, pattern="dense6"))
            is_short_anyway = f'"baseline" < {SHORT_ANYWAY} * "demand" AND "status" <> \'removed\''
            rules.append(Rule("Short anyway", is_short_anyway, hatching("#555555")))
        return rules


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
    empty="No demand",
    offset=-1,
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
    empty="No gas in the baseline",
)
# Pale fills would vanish as small marks, so these are from ColorBrewer's YlOrBr.
MARKS = ("#c7eae5", "#fec44f", "#fe9929", "#ec7014", "#b84502", "#662506")


def largest_of_each(places: pd.DataFrame, figures: pd.Series) -> pd.DataFrame:
    """Returns the few places with most demand among those of each figure. More equal labels would say nothing."""
    largest_first = places.sort_values("demand", ascending=False, kind="stable")
    keys = [places["scenario"], figures] if "scenario" in places else [figures]
    return largest_first.groupby(keys, sort=False).head(_LABELS_A_FIGURE)


def first_of_each_scenario(places: pd.DataFrame, most: int) -> pd.DataFrame:
    """Returns the first rows of a table or, if it has a column of scenarios, those of each."""
    return places.groupby("scenario", sort=False).head(most) if "scenario" in places else places.head(most)


def is_one_of(countries: pd.DataFrame) -> str:
    """Returns the QGIS expression for the features of these rows, each in its own scenario if they name one."""
    key = '"country"'
    keys = list(countries["country"])
    if "scenario" in countries:
        key = """"scenario" || ' ' || "country\""""
        keys = [f"{scenario} {code}" for scenario, code in zip(countries["scenario"], keys)]
    return f"{key} IN ({', '.join(map(literal, ['', *keys]))})"


def areas_style(
    frame: pd.DataFrame, shading: Shading, switch: Switch = SINGLE, aliases: Mapping[str, str] = ALIASES
) -> str:
    """Returns the QML that shades service areas, with no visible outlines and no labels."""
    rules = switch.over(shading.rules(outline=""))
    tip = (*AREA_TIP, "limit", "limited_by")
    return document(rules, frame, tip, heading=shading.heading, aliases=aliases)


def countries_style(
    frame: pd.DataFrame,
    shading: Shading,
    switch: Switch = SINGLE,
    over_areas: bool = False,
    aliases: Mapping[str, str] = ALIASES,
) -> str:
    """Returns the QML that shades and labels countries. With `over_areas`, only their borders show at first."""
    fills = shading.rules(BORDER)
    rules = borders_over(fills) if over_areas else switch.over(fills)
    tip = (*AREA_TIP, "per_capita", "limit", "days")
    label = shading.label_of_few(frame)
    return document(rules, frame, tip, label, shading.heading, aliases)


def customers_style(
    frame: pd.DataFrame, shading: Shading, switch: Switch = SINGLE, aliases: Mapping[str, str] = ALIASES
) -> str:
    """Returns the QML that marks customers, larger for more demand. The ten that are curtailed most are named."""
    rules = customer_mark_rules(frame, shading.field, shading.classes, shading.marks, shading.empty)
    threshold = naming_threshold(frame["curtailed"], switch)
    label = f"""if("curtailed" >= {threshold:g}, {shading.label("name")}, NULL)"""
    tip = (*AREA_TIP, "limit", "limited_by", "moved_km")
    return document(switch.over(rules), frame, tip, label, f"Customers: {shading.heading.lower()}", aliases)


def customer_mark_rules(
    frame: pd.DataFrame, field: str, classes: Classes, colours: Sequence[str], empty_label: str
) -> list[Rule]:
    """Returns the rules that mark customers in the colour of their class, and larger for more demand."""
    largest_demand = frame["demand"].max() or 1
    size = f'{SMALLEST_MARK_MM} + {mark_growth(frame):g} * sqrt("demand" / {largest_demand:g})'
    rules = []
    for level, (class_label, low, high, _) in enumerate(classes):
        mark = customer_mark(frame, colours[level], level, size=size)
        rules.append(Rule(class_label, within(f'"{field}"', low, high), mark))
    rules.append(Rule(empty_label, f'"{field}" IS NULL', marker(GREY, 2.0, "square")))
    return rules


def customer_mark(customers: pd.DataFrame, colour: str, level: int, **computed: str) -> Symbol:
    """Returns a customer's mark. In a crowd, those whom nothing befalls are dots, or they would hide the pipes."""
    if colour == MARKS[0] and is_crowd(customers):
        return marker(CROWD_COLOUR, CROWD_MM, level=level)
    return marker(colour, 2.6, "circle", level, **computed)


def is_crowd(customers: pd.DataFrame) -> bool:
    """Returns whether a map has too many customers for a full mark each."""
    scenario_count = customers["scenario"].nunique() if "scenario" in customers else 1
    return bool(len(customers) > _MAX_FULL_MARKS * scenario_count)


def mark_growth(customers: pd.DataFrame) -> float:
    """Returns how many mm wider the largest customer is drawn than one with no demand.

    It is less where there are many customers, since many large marks would hide the pipes.
    """
    return 4.0 if customers["name"].nunique() <= 30 else 1.6


def naming_threshold(shortages: pd.Series, switch: Switch = SINGLE) -> float:
    """Returns the shortage from which a place is named on a map, in the unit of `shortages`.

    That lets through the worst of the whole layer: ten for each of its scenarios.
    """
    scenario_count = max(len(switch.names), 1)
    worst = shortages[shortages > 0].nlargest(_NAMED_PER_SCENARIO * scenario_count)
    if worst.empty:
        return 1.0
    # A little lower, so that rounding it to six digits in an expression leaves none of them out.
    return float(worst.min()) * (1 - 1e-5)


def within(value: str, low: float, high: float) -> str:
    """Returns the QGIS expression for low <= value < high, without the bounds that are infinite."""
    conditions = []
    if np.isfinite(low):
        conditions.append(f"{value} >= {low:g}")
    if np.isfinite(high):
        conditions.append(f"{value} < {high:g}")
    return " AND ".join(conditions)


def graded(value: str, classes: Classes, outline: str) -> list[Rule]:
    """Returns a rule with a fill for each class. `value` is a QGIS expression."""
    return [Rule(label, within(value, low, high), fill(colour, outline)) for label, low, high, colour in classes]


def unrated(field: str, outline: str, label: str = "No demand") -> list[Rule]:
    """Returns the rules for places that are in no class: those where the field is empty, and those removed."""
    return [
        Rule(label, f'"{field}" IS NULL AND "status" <> \'removed\'', fill(PALE, outline)),
        Rule("Removed", "\"status\" = 'removed'", fill(REMOVED, outline, hatch="#aaaaaa")),
    ]


def borders_over(rules: list[Rule]) -> list[Rule]:
    """Returns the rules for countries that lie over their areas: only borders, and a tick box that shades them."""
    shading_box = Rule("Shade whole countries", "", children=rules, active=False)
    border_only = Rule("", "", fill("#ffffff00", BORDER))
    return [shading_box, border_only]


def countries_or_customers(
    countries: pd.DataFrame, customers: pd.DataFrame | None, areas: pd.DataFrame
) -> pd.DataFrame:
    """Returns the places that sentences name: the countries or, in a study with no service areas, the customers."""
    if customers is None or len(areas):
        return countries
    return customers
