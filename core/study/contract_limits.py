"""Warnings of the inputs and options that the contract model ignores.

A deal is gas that one exporter is to deliver to one importer. The table `deals` splits each by source and sink.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..balance.passing_on import backed_shares
from ..balance.table import STATED, Balance
from ..common.feedback import Monitor
from ..common.settings import declared
from ..common.wording import amount, count, listing
from ..contracts.pairs import LOCAL, ROUTED
from ..inputs.columns.country_codes import LNG
from ..inputs.columns.directions import BACKWARD, FORWARD
from ..inputs.layers.facilities import KINDS
from ..network.flows import Flows
from .borders import border_flows
from .disruption import DisruptedNetwork
from .region import Region
from .settings import Pooling

_OVER_LIMIT = 1 + 1e-6  # times a limit: more than this exceeds it, and is no rounding
_BACKFLOW_NOISE = 1e-7  # of a link's flow
_UNBACKED_NOISE = 1e-6  # mcm/y
_POOLED_HEEDS = "Pooled supply takes that into account."

CountryName = Callable[[str], str]  # gives the name for a code


def warn_of_ignored(
    deals: pd.DataFrame,
    region: Region,
    balance: Balance,
    disrupted: DisruptedNetwork,
    pooling: Pooling,
    monitor: Monitor,
) -> None:
    """Warns of each limit, partial loss and option that the contracts ignore.

    `deals` have a `flow` once the pipes are shared. Before that their demand stands in for it.
    """
    country_name = region.countries.codes.name
    facilities = _working_facilities(disrupted)
    live_deals = deals[deals["status"].isin([ROUTED, LOCAL])].astype({"exporter": object, "importer": object})
    if "flow" not in live_deals:
        live_deals = live_deals.assign(flow=live_deals["demand"])

    _warn_of_sendout(live_deals, facilities, monitor)
    limits = supply_limits(balance, disrupted)
    _warn_of_supply_limits(live_deals, limits, country_name, monitor)
    _warn_of_partial_losses(facilities, monitor)
    _warn_of_pooling_options(pooling, disrupted.scenario.lng_factor, monitor)
    _warn_of_passing_on(deals, live_deals, balance, limits, country_name, monitor)


def warn_of_backflow(disrupted: DisruptedNetwork, flows: Flows, monitor: Monitor) -> None:
    """Warns where contracts send gas against a one-way pipe, or over a fitted border beyond its capacity that way."""
    _warn_of_one_way_pipes(disrupted, flows, monitor)
    is_fitted = "to_zone" in disrupted.network.links
    if is_fitted:
        _warn_of_exceeded_borders(disrupted, flows, monitor)


def supply_limits(balance: Balance, disrupted: DisruptedNetwork) -> dict[str, float]:
    """Returns the maximum that each country can give of its own gas, in mcm/y, by its code.

    A country is listed only if its production is stated, or the capacity of all its working supply points.
    """
    facilities = _working_facilities(disrupted)
    supply_points = facilities[facilities["kind"] == "supply"]
    limits = {}
    for code, capacities in supply_points.groupby("country")["capacity"]:
        if capacities.notna().all():
            limits[code] = float(capacities.sum())
    for code, country in balance.items():
        if country.production_basis == STATED:
            limits[code] = min(country.production, limits.get(code, np.inf))
    return limits


def _working_facilities(disrupted: DisruptedNetwork) -> pd.DataFrame:
    """The facilities that still work, with their `node`, the share `left`, the `capacity` left, and a `label`."""
    facilities = disrupted.network.facilities
    share_left = disrupted.facility_share
    labels = [
        name or f"{KINDS[kind]} {source_id}"
        for name, kind, source_id in zip(facilities["name"], facilities["kind"], facilities["source_id"])
    ]
    facilities = facilities.assign(
        node=disrupted.network.facility_nodes,
        left=share_left,
        capacity=facilities["capacity"] * share_left,
        label=labels,
    )
    return facilities[share_left > 0]


def _warn_of_sendout(live_deals: pd.DataFrame, facilities: pd.DataFrame, monitor: Monitor) -> None:
    lng_deals = live_deals[live_deals["exporter"] == LNG]
    terminals = facilities[facilities["kind"] == "lng"]
    if not len(lng_deals) or terminals["capacity"].isna().all():
        return
    landed = lng_deals.groupby("source")["flow"].sum()
    sendout = terminals.groupby("node")["capacity"].sum(min_count=1)
    labels = terminals.groupby("node")["label"].first()
    monitor.warn(
        "Contracts ignore the send-out of terminals, and split a country's LNG evenly over them."
        f"{_excess_sentence(landed, sendout, labels.get)} {_POOLED_HEEDS}"
    )


def _warn_of_supply_limits(
    live_deals: pd.DataFrame, limits: Mapping[str, float], country_name: CountryName, monitor: Monitor
) -> None:
    if not limits:
        return
    sent = live_deals.groupby("exporter")["flow"].sum()
    limited = sent.index.intersection(list(limits))
    if not len(limited):
        return
    # A country can also pass on what it receives.
    received = live_deals.groupby("importer")["flow"].sum().reindex(limited, fill_value=0)
    maximum = pd.Series(limits)[limited] + received
    monitor.warn(
        f"Contracts ignore the supply limits of {listing(map(country_name, limited))}."
        f"{_excess_sentence(sent, maximum, country_name)} {_POOLED_HEEDS}"
    )


def _excess_sentence(given: pd.Series, limits: pd.Series, label: Callable[[Any], Any]) -> str:
    """Names the sources that give more than their limit, the worst first. It starts with a space, or is empty."""
    given = given.reindex(limits.index, fill_value=0.0)
    is_over = given > _OVER_LIMIT * limits
    excess = (given - limits)[is_over].sort_values(ascending=False, kind="stable")
    cases = [f"{label(key)} gives {amount(given[key])} mcm/y of {amount(limits[key])}" for key in excess.index]
    if not cases:
        return ""
    text = listing(cases, 4)
    return f" {text[0].upper()}{text[1:]}."


def _warn_of_partial_losses(facilities: pd.DataFrame, monitor: Monitor) -> None:
    is_partly_lost = (facilities["left"] < 1) & (facilities["kind"] != "storage")
    if labels := listing(facilities["label"][is_partly_lost]):
        monitor.warn(
            f"Under contracts a facility is either there or not, so the partial loss of {labels} has no effect."
        )


def _warn_of_pooling_options(pooling: Pooling, lng_factor: float, monitor: Monitor) -> None:
    ignored = [name.upper() for name, default, _ in declared([Pooling]) if getattr(pooling, name) != default]
    if lng_factor != 1:
        ignored.append("LNG_FACTOR")
    if ignored:
        monitor.warn(f"Contracts ignore {listing(ignored)}. {_POOLED_HEEDS}")


def _warn_of_passing_on(
    deals: pd.DataFrame,
    live_deals: pd.DataFrame,
    balance: Balance,
    limits: Mapping[str, float],
    country_name: CountryName,
    monitor: Monitor,
) -> None:
    """Warns of exporters that go on exporting gas which came from deals that have failed."""
    own_gas = {code: limits.get(code, country.production) for code, country in balance.items()}
    backed_before = backed_shares(deals.assign(volume=deals["demand"]), own_gas)
    backed_now = backed_shares(live_deals.assign(volume=live_deals["demand"]), own_gas)
    exporters = backed_now.index
    exports = live_deals.groupby("exporter")["demand"].sum().reindex(exporters)
    unbacked = (backed_before.reindex(exporters) - backed_now) * exports
    hubs = [
        f"{country_name(code)} ({amount(volume)} mcm/y)"
        for code, volume in unbacked.items()
        if volume > _UNBACKED_NOISE
    ]
    if hubs:
        monitor.warn(
            f"Contracts let exporters pass on gas that they no longer receive: {listing(hubs)}. They are taken for "
            "producers of it, so the loss is understated. Pooled supply makes no such gas."
        )


def _warn_of_one_way_pipes(disrupted: DisruptedNetwork, flows: Flows, monitor: Monitor) -> None:
    links = disrupted.network.links
    flow = flows.links["flow"]
    reverse_flow = np.select(
        [links["direction"] == FORWARD, links["direction"] == BACKWARD],
        [flow - flows.as_drawn, flows.as_drawn],
        0.0,
    )
    reverse_capacity = disrupted.capacity * disrupted.network.way_shares.min(axis=0)
    excess = reverse_flow - reverse_capacity
    wrong_way = np.flatnonzero(excess > _BACKFLOW_NOISE * flow)
    if not len(wrong_way):
        return
    worst = wrong_way[np.argmax(excess[wrong_way])]
    monitor.warn(
        f"Contracts ignore that pipes are one-way: gas runs the wrong way in {count(len(wrong_way), 'link')}, up to "
        f"{amount(excess[worst])} mcm/y in link {links['link_id'].iloc[worst]}. {_POOLED_HEEDS}"
    )


def _warn_of_exceeded_borders(disrupted: DisruptedNetwork, flows: Flows, monitor: Monitor) -> None:
    borders = border_flows(disrupted, flows)
    exceeded = borders[borders["flow"] > _OVER_LIMIT * borders["capacity"]]
    if names := listing(exceeded["from"] + " to " + exceeded["to"], 12):
        monitor.warn(
            f"Contracts use a border's larger direction both ways, and so exceed the figure of {names}. {_POOLED_HEEDS}"
        )
