"""The brief of a market, and the further sections of its report."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from ...presenting import blame, sketch, styles
from ...presenting.briefing import Brief
from ...presenting.places import MARKS
from ...presenting.prices import with_range
from ...presenting.report.page import section, table
from ...presenting.settings import MapSettings
from ...presenting.sketch import FILL, MARK, Sketch
from ...study.named_losses import without_link_ids
from .findings import headline
from .layers import ALIASES as LAYER_ALIASES
from .layers import CUT_OFF, HEADING, PRICE_CLASSES, labelled
from .prices import PRICES, Prices

ALIASES = (
    blame.ALIASES
    | LAYER_ALIASES
    | {
        "with_range": "Price, times the baseline's (range)",
        "base_short": "Short anyway (mcm/y)",
        "price_from": "Price before it",
        "price_to": "Price after it",
    }
)
_MAX_CUSTOMERS = 50  # rows in the report's table of customers
_MAX_PARTINGS = 15  # rows in its table of pipes


def market_brief(prices: Prices) -> Brief:
    """Returns the headline, the table of who pays more, and a map that is drawn on demand."""
    solution = prices.solution
    scenario = without_link_ids(solution.region.network, solution.scenario)
    return Brief(
        scenario.name,
        headline(prices),
        caption="Who pays more, and who is cut off",
        table=_affected(prices.named),
        aliases=ALIASES,
        sketch=partial(_sketch, prices),
        scenario=scenario,
    )


def market_sections(prices: Prices) -> Iterator[str]:
    """Yields the HTML sections after the brief: the customers, unless it lists them, and the pipes with a spread."""
    if prices.customers is not None and len(prices.areas):
        customers = _affected(prices.customers)
        yield section(
            "Customers", "" if len(customers) else "None pays more.", table(customers, ALIASES, _MAX_CUSTOMERS)
        )
    if len(prices.partings):
        explanation = (
            "These pipes are full, so gas is dearer after them than before. The prices are those at the chosen "
            "elasticity, and the greatest gap times flow comes first."
        )
        rows = blame.without_empty_routes(prices.partings)
        yield section("Where prices part", explanation, table(rows, ALIASES, _MAX_PARTINGS))


def _affected(places: pd.DataFrame) -> pd.DataFrame:
    """The places that pay more, the dearest first, with each price and its range as text."""
    places = places[places["price"] > 1]
    places = places.assign(shown_price=places["price"].round(2))
    places = places.sort_values(["shown_price", "cut_off", "saved"], ascending=False, kind="stable")
    places = places.assign(with_range=list(map(with_range, *(places[field] for field in PRICES))))
    columns = ["name", "with_range", "saved", "cut_off"]
    if places["base_short"].any():
        columns.append("base_short")
    return places[[*columns, "geometry"]]


def _sketch(prices: Prices) -> Sketch:
    solution = prices.solution
    countries = prices.countries
    per_mm = styles.flow_scale(solution.region, solution.options[MapSettings])
    layers = [
        *sketch.by_class(FILL, countries, countries["price"], PRICE_CLASSES),
        sketch.removed(countries),
        sketch.uniform_layer(FILL, CUT_OFF, countries[countries["cut_off"] > 0], "none", pattern="hatched"),
        *sketch.flows(solution.links, per_mm),
    ]
    labels = _labels(countries, "country")
    customers = prices.customers
    if customers is not None:
        layers += sketch.by_class(
            MARK, customers, customers["price"], PRICE_CLASSES, MARKS, sketch.mark_sizes(customers)
        )
        labels = _labels(customers, "name") + labels
    return Sketch(solution.region, HEADING, layers, labels, per_mm)


def _labels(places: pd.DataFrame, name_field: str) -> list[tuple[object, str]]:
    """The shape of each place that is labelled, with its name, price and range as a text."""
    labels = []
    for row in labelled(places).itertuples():
        text = f"{getattr(row, name_field)} ×{with_range(row.price, row.price_low, row.price_high)}"
        labels.append((row.geometry, text))
    return labels
