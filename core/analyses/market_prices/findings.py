"""What a market comes to, in plain sentences. Gas that is saved and gas that is cut off are never added up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ...common.wording import count, listing, percent, rounded_share
from ...pooled.market import PRICE_CAP
from ...presenting import substitutes
from ...presenting.blame import label_of
from ...presenting.loss_table import MAX_NAMED, NOISE_SHARE
from ...presenting.prices import range_of, times
from ...presenting.units import gas_figure, gas_figure_unit, gas_with_unit, rate_figure, unit
from .prices import PRICES, Prices
from .settings import ELASTIC, INELASTIC, MarketSettings

CANNOT_TELL = (
    "This is a market over months, with one elasticity for all and free transport. It cannot tell which country or "
    "industry saves, nor a price in money. Tried on Europe, it came near the price of 2022, but missed Britain's lower "
    "price, overpriced the Baltic, and did not explain 2023."
)
_MAX_PARTINGS = 3  # pipes in a sentence


def headline(prices: Prices) -> str:
    """Returns the words on the price and on the gas that is cut off, which follow the scenario's name in a title."""
    figures = prices.figures
    if not prices.has_risen:
        if figures["withdrawn"]:
            return f"the price does not rise while storage gives {gas_with_unit(figures['withdrawn'])}"
        rerouted = substitutes.rerouted(prices.solution, prices.baseline)
        return "the price does not rise" + (f", as {gas_with_unit(rerouted)} come by other ways" if rerouted else "")
    if _has_risen_only_where_cut_off(prices):
        return f"{_cut_off_clause(figures)} at {PRICE_CAP:g} times the price, and elsewhere it does not rise"
    price_range = range_of(figures["price"], figures["price_low"], figures["price_high"])
    return f"gas costs {times(figures['price'])} times as much (range {price_range}), and {_cut_off_clause(figures)}"


def _has_risen_only_where_cut_off(prices: Prices) -> bool:
    """Whether some gas is cut off, and every sink whose price has risen is at PRICE_CAP."""
    clearing = prices.clearings["price"]
    dearer = clearing.price[clearing.price > 1]
    return bool(prices.figures["cut_off"] and (dearer > PRICE_CAP * (1 - 1e-6)).all())


def market_findings(prices: Prices) -> Iterator[str]:
    """Yields the findings. The first gives the price with its range, and the second what that cannot tell."""
    yield f"{prices.solution.scenario.name}: {_price_clause(prices)}{_baseline_clause(prices)}."
    yield CANNOT_TELL
    yield from _of_storage(prices)
    yield from _of_cut_off(prices)
    yield from _of_lng(prices)
    yield from _of_refill(prices)
    yield from _of_dearest(prices)
    yield from _of_partings(prices.partings)


def _price_clause(prices: Prices) -> str:
    figures = prices.figures
    if not prices.has_risen:
        return "the price does not rise, for all who had gas in the baseline can still get it"
    elasticity = prices.question.options[MarketSettings].elasticity
    wanted = prices.setup.wanted.total.sum()
    return (
        f"gas costs {times(figures['price'])} times as much on average, at an elasticity of {elasticity:g} "
        f"({times(figures['price_low'])} at {ELASTIC:.2f}, and {times(figures['price_high'])} at {INELASTIC:.2f}); "
        f"{gas_with_unit(figures['saved'])} are saved, {percent(figures['saved'] / wanted)} of what is wanted at the "
        f"old price, and {_cut_off_clause(figures)}"
        f"{'; the price rises only where that is so' if _has_risen_only_where_cut_off(prices) else ''}"
    )


def _cut_off_clause(figures: dict[str, Any]) -> str:
    if figures["cut_off"]:
        return f"{gas_with_unit(figures['cut_off'])} are cut off"
    return "nobody is cut off"


def _baseline_clause(prices: Prices) -> str:
    short_anyway = prices.figures["base_short"]
    if not short_anyway:
        return ""
    return f"; {gas_figure(short_anyway)} {gas_figure_unit()} were short in the baseline already, and raise no price"


def _of_storage(prices: Prices) -> Iterator[str]:
    withdrawn = prices.figures["withdrawn"]
    if withdrawn:
        yield (
            f"Storage gives {gas_with_unit(withdrawn)} at the old price. Buying that back would raise the price later: "
            "to see how far, leave DAYS out."
        )


def _of_cut_off(prices: Prices) -> Iterator[str]:
    """A sentence on the places that lack gas even at PRICE_CAP, from the largest share of demand down."""
    places = prices.named[prices.named["cut_off"] > 0]
    if places.empty:
        return
    places = places.assign(share=(places["cut_off"] / places["demand"]).round(9))
    worst_first = places.sort_values(["share", "cut_off"], ascending=False, kind="stable")
    texts = []
    for row in worst_first.itertuples():
        extent = f"{rounded_share(row.share)} of its demand" if row.delivered else "and it gets none at all"
        texts.append(f"{row.name} ({gas_figure(row.cut_off)} {gas_figure_unit()}, {extent})")
    protected = prices.figures["prot_short"]
    of_which = f" Of that, {gas_figure(protected)} {gas_figure_unit()} are protected demand." if protected else ""
    yield (
        f"Even at {PRICE_CAP:g} times the price, gas that is still wanted does not reach {listing(texts, MAX_NAMED)}."
        f"{of_which} That cap counts in the mean price, and what is saved there is not saved by choice."
    )


def _of_lng(prices: Prices) -> Iterator[str]:
    figures = prices.figures
    market = prices.setup.market
    if market.grid.lng_node is None or not (figures["lng"] or figures["base_lng"]):
        return
    landed = (
        f"Terminals send out {gas_figure(figures['lng'])} {gas_figure_unit()} of LNG, against "
        f"{gas_figure(figures['base_lng'])} in the baseline."
    )
    if figures["bid_away"]:
        landed += (
            f" Of that, {gas_figure(figures['bid_away'])} are bid away from the rest of the world, which is taken to "
            f"use {rate_figure(market.lng.world)} {unit()}."
        )
    if prices.has_risen and figures["lng"] >= market.lng.limit * (1 - NOISE_SHARE):
        landed += " LNG_LIMIT lets no more come."
    if figures["bid_away"] and prices.solution.scenario.lng_factor < 1:
        landed += " LNG_FACTOR cuts only the usual cargoes. To shut the terminals, put an embargo on LNG."
    yield landed


def _of_refill(prices: Prices) -> Iterator[str]:
    wanted = prices.question.options[MarketSettings].refill
    refilled = prices.figures["refilled"]
    if not wanted:
        return
    if refilled >= wanted * (1 - 1e-6):
        yield f"Storage gets the {gas_figure(wanted)} {gas_figure_unit()} that are wanted for refilling it."
    else:
        yield (
            f"Storage gets only {gas_figure(refilled)} of the {gas_figure(wanted)} {gas_figure_unit()} that are wanted "
            f"for refilling it. The rest cannot be had below {PRICE_CAP:g} times the price."
        )


def _of_dearest(prices: Prices) -> Iterator[str]:
    """A sentence on where gas is dearest and cheapest, unless all prices are the same once rounded."""
    places = prices.named.sort_values(["price", "demand"], ascending=False, kind="stable")
    groups = [group for _, group in places.groupby(places["price"].map(times), sort=False)]
    if len(groups) > 1:
        yield f"Gas is dearest {_at_one_price(groups[0], places)}, and cheapest {_at_one_price(groups[-1], places)}."


def _at_one_price(group: pd.DataFrame, places: pd.DataFrame) -> str:
    """The words for a group of places with one price, as in "in Poland and Latvia (2.2, range 1.6 to 4.1)"."""
    are_countries = "source_id" not in places
    names = listing(group["name"], MAX_NAMED)
    if len(group) > max(2 * MAX_NAMED, len(places) / 2):
        names = count(len(group), "country", "countries") if are_countries else count(len(group), "customer")
    preposition = "in" if are_countries else "for"
    price, low, high = group[list(PRICES)].iloc[0]
    if price == 1:
        return f"{preposition} {names} (no rise)"
    return f"{preposition} {names} ({times(price)}, range {range_of(price, low, high)})"


def _of_partings(partings: pd.DataFrame) -> Iterator[str]:
    partings = partings[partings["price_to"].round(2) > partings["price_from"].round(2)]
    if partings.empty:
        return
    texts = [
        f"{label_of(row)}, from {row.price_from:.2f} to {row.price_to:.2f}"
        for row in partings.head(_MAX_PARTINGS).itertuples()
    ]
    pipes = count(len(partings), "full pipe")
    opening = f"{pipes}, most across" if len(partings) > _MAX_PARTINGS else f"{pipes}:"
    yield f"Prices part across {opening} {'; '.join(texts)}."
