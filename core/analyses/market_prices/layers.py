"""A market as styled layers. Places are shaded by their price, and pipes with a spread are red."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...pooled.market import PRICE_CAP
from ...presenting import styles
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.landmarks import landmarks_layer, landmarks_of
from ...presenting.maps import facilities_layer, land_layer
from ...presenting.outputs import AREAS, BORDERS, COUNTRIES, CUSTOMERS, LINKS, Layer
from ...presenting.places import MARKS, borders_over, customer_mark_rules, graded, largest_of_each, unrated
from ...presenting.prices import times
from ...presenting.qml import Rule, document, hatching, literal
from ...presenting.settings import MapSettings
from ...presenting.styles import BORDER, BROWNS, TEALS
from .prices import Prices

ALIASES = SHARED_ALIASES | {
    "price": "Price, times the baseline's",
    "price_low": "Price at an elasticity of 0.30",
    "price_high": "Price at an elasticity of 0.10",
    "saved": "Saved (mcm/y)",
    "cut_off": "Cut off (mcm/y)",
    "prot_short": "Protected demand cut off (mcm/y)",
}
HEADING = "Price, times the baseline's"
CUT_OFF = f"Some gas is cut off, even at {PRICE_CAP:g} times"
_RISEN = 1.005  # a lower price is shaded as the baseline's
_MAX_LABELS = 24
PRICE_CLASSES = (
    ("No rise", -np.inf, _RISEN, TEALS[0]),
    ("Under 1.25", _RISEN, 1.25, BROWNS[0]),
    ("1.25 to 2", 1.25, 2, BROWNS[1]),
    ("2 to 3", 2, 3, BROWNS[2]),
    ("3 to 10", 3, 10, BROWNS[3]),
    ("10 or more", 10, np.inf, BROWNS[4]),
)
_NO_PRICE = "No gas in the baseline"
_TIP = (
    "name",
    "country",
    "price",
    "price_low",
    "price_high",
    "demand",
    "delivered",
    "saved",
    "cut_off",
    "base_short",
    "sources",
)


def market_layers(prices: Prices) -> list[Layer]:
    """Returns the layers of a market, the links first."""
    solution = prices.solution
    network = solution.region.network
    per_mm = styles.flow_scale(solution.region, solution.options[MapSettings])
    areas = prices.areas
    countries = prices.countries
    has_areas = len(areas) > 0
    country_rules = borders_over(_fills(BORDER))
    facility_flow = solution.flows.tables["facilities"]["flow"].to_numpy()
    layers = [
        Layer(LINKS, solution.links, styles.flows_style(solution.links, per_mm)),
        Layer(AREAS, areas, document(_fills(""), areas, _TIP, heading=HEADING, aliases=ALIASES)),
        Layer(
            COUNTRIES,
            countries,
            document(country_rules, countries, _TIP, _label(countries, "country"), HEADING, ALIASES),
            above=AREAS,
        ),
        land_layer(solution),
        Layer(BORDERS, solution.borders, styles.borders_style(solution.borders), visible=False),
        facilities_layer(network, solution.scenario.future, visible=not has_areas, flow=facility_flow),
        landmarks_layer(landmarks_of(solution, prices.baseline), lists_sources=has_areas),
    ]
    if prices.customers is not None:
        layers.append(Layer(CUSTOMERS, prices.customers, _customers_style(prices.customers)))
    return layers


def _fills(outline: str) -> list[Rule]:
    cut_off = Rule(CUT_OFF, '"cut_off" > 0', hatching("#555555"))
    return [*graded('"price"', PRICE_CLASSES, outline), *unrated("price", outline, _NO_PRICE), cut_off]


def labelled(places: pd.DataFrame) -> pd.DataFrame:
    """Returns the places that get a label on a map, the dearest first: only the largest few at each price."""
    dearer = places[places["price"] >= _RISEN]
    largest = largest_of_each(dearer, dearer["price"].map(times))
    return largest.sort_values("price", ascending=False, kind="stable").head(_MAX_LABELS)


def _label(places: pd.DataFrame, name_field: str) -> str:
    """The expression for the name, price and range of the places that are labelled, or "" if none is."""
    names = ", ".join(literal(name) for name in labelled(places)[name_field])
    if not names:
        return ""
    values = ('"price"', 'min("price", "price_low")', 'max("price", "price_high")')
    price, low, high = (f"format_number({value}, if({value} < 1.495, 2, if({value} < 9.95, 1, 0)))" for value in values)
    text = f"""\"{name_field}" || ' ×' || {price} || ' (' || {low} || '–' || {high} || ')'"""
    return f'if("{name_field}" IN ({names}) AND "price" >= {_RISEN}, {text}, NULL)'


def _customers_style(customers: pd.DataFrame) -> str:
    rules = customer_mark_rules(customers, "price", PRICE_CLASSES, MARKS, _NO_PRICE)
    label = _label(customers, "name")
    return document(rules, customers, (*_TIP, "moved_km"), label, f"Customers: {HEADING.lower()}", ALIASES)
