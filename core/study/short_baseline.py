"""Why demand goes unmet with nothing lost. Such a gap in the data would otherwise pass for a crisis."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ..balance.table import Balance
from ..common.feedback import Monitor
from ..common.wording import amount, listing, percent
from ..network.capacity import MOSTLY_GUESSED, guessed_share
from .settings import Pooling, pools_supply
from .solution import Solution

_NOISE = 1e-6  # of the demand: a smaller shortage is the solver's rounding
_FIXED_ROUTES = (
    'Each contract keeps to its own route, even where another is idle. "Security of supply" lets gas take any route.'
)


def warn_of_short_baseline(baseline: Solution, balance: Balance, monitor: Monitor) -> None:
    """Warns of customers that no source reaches, and of demand that the baseline does not meet, with the causes."""
    _warn_of_unreached_customers(baseline, monitor)
    if baseline.demand and baseline.met < 1 - _NOISE:
        causes = _causes_under_pooling(baseline, balance) if pools_supply(baseline.options) else [_FIXED_ROUTES]
        share = percent(1 - baseline.met)
        opening = f"Even with nothing lost, {share} of the demand is not met"
        if guessed_share(baseline.region.network.links) > MOSTLY_GUESSED:
            monitor.warn(f"{opening}, but most of the pipes' capacity is a guess. Give them diameters or capacities.")
        else:
            monitor.warn(f"{opening}. {' '.join(causes)}")


def _warn_of_unreached_customers(baseline: Solution, monitor: Monitor) -> None:
    outcomes = baseline.customers
    customers = baseline.region.network.customers
    if outcomes is None or customers is None:
        return
    unreached = customers[outcomes["status"] == "unreachable"]
    if len(unreached):
        monitor.warn(
            f"{unreached['where'].iloc[0]}: no source reaches {listing(unreached['name'], 4)}. Close the gap in their "
            "pipes, check which way those run and their valves, or add a supply point."
        )


def _causes_under_pooling(baseline: Solution, balance: Balance) -> Iterator[str]:
    """Sentences on each cause of the shortage: pipes that are too small, too little gas, and gas out of reach."""
    noise = _NOISE * baseline.demand
    supply = baseline.flows.figures["supply"]
    with_any_pipes = baseline.flows.figures["with_any_pipes"]  # what would be delivered if no pipe were too small

    held_back = with_any_pipes - baseline.delivered
    if held_back > noise:
        yield (
            f"Pipes that are too small hold back {amount(held_back)} mcm/y. Open data often understates capacities: "
            '"Reinforce" (security --reinforce) on the baseline raises the pipes that are to blame.'
        )
    if supply < baseline.demand - noise:
        yield f"All sources together give {amount(supply)} mcm/y, against a demand of {amount(baseline.demand)}."
        yield from _options_that_limit_supply(baseline, balance)
    out_of_reach = min(supply, baseline.demand) - with_any_pipes
    if out_of_reach > noise:
        yield (
            f"{amount(out_of_reach)} mcm/y cannot be reached by any gas that is to spare: look for gaps, missing "
            "terminals, and pipes that are shut or one-way."
        )


def _options_that_limit_supply(baseline: Solution, balance: Balance) -> Iterator[str]:
    pooling = baseline.options[Pooling]
    facilities = baseline.region.network.facilities
    if _rests_on_trade(facilities, balance):
        yield (
            "With no stated production or capacity, a source gives its trade times HEADROOM, which is "
            f"{pooling.headroom:g}."
        )
    if pooling.lng_limit is not None:
        yield f"LNG_LIMIT is {amount(pooling.lng_limit)}."
    if not pooling.days and (facilities["kind"] == "storage").any():
        yield "Storage takes part only if DAYS is set."


def _rests_on_trade(facilities: pd.DataFrame, balance: Balance) -> bool:
    """Whether any exporter or terminal states no figure of its own, so that its gas is inferred from the trade."""
    is_sized_point = (facilities["kind"] == "supply") & facilities["capacity"].notna()
    with_sized_points = set(facilities["country"][is_sized_point])
    scaled_by_headroom = {code for code, country in balance.items() if country.can_give(2) > country.can_give(1)}
    if scaled_by_headroom - with_sized_points:
        return True
    sendouts = facilities["capacity"][facilities["kind"] == "lng"]
    return bool(sendouts.isna().any())
