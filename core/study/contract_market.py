"""From a scenario to the market of the contract model, and the warnings that its deals call for.

A deal is gas that one exporter is to deliver to one importer. The table `deals` splits each by source and sink.
"""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from ..common.arrays import IntArray, ratio
from ..common.feedback import Monitor
from ..common.wording import listing
from ..contracts.exclaves import exclave_warnings
from ..contracts.pairs import ROUTED, UNREACHABLE, Market
from ..inputs.columns.country_codes import LNG
from ..network.model import Network
from .disruption import DisruptedNetwork
from .region import Region, by_country


def market_of(region: Region, trade: pd.DataFrame, disrupted: DisruptedNetwork) -> Market:
    """Returns the trade, with the sinks, sources and terminals that the scenario leaves to each country."""
    scenario = disrupted.scenario
    sources = _source_nodes(disrupted)
    terminals = _facility_nodes(disrupted, "lng")
    sinks = region.sinks(scenario.future)
    return Market(trade, sinks, region.node_people, sources, terminals, disrupted.stopped, scenario.remove)


def warn_of_deals(deals: pd.DataFrame, region: Region, disrupted: DisruptedNetwork, monitor: Monitor) -> None:
    """Warns of gas that starts in an exporter's exclave, and of deals that no path can serve."""
    future = disrupted.scenario.future
    paths = deals[deals["status"] == ROUTED]
    with_points = _countries_with_supply_points(disrupted.network, future=False)
    for exporter in sorted(set(paths["exporter"].unique()) - with_points - {LNG}):
        its_paths = paths[paths["exporter"] == exporter]
        for text in exclave_warnings(exporter, its_paths, region.network.node_lonlat, region.countries, region.areas):
            monitor.warn(text)
    _warn_of_unreached(deals, region, region.sinks(future), _source_nodes(disrupted), monitor)


def _facility_nodes(disrupted: DisruptedNetwork, kind: str) -> dict[str, IntArray]:
    """The nodes of each country's working facilities of one kind."""
    network = disrupted.network
    facilities = network.facilities
    is_working = (facilities["kind"] == kind).to_numpy(bool) & (disrupted.facility_share > 0)
    is_working &= facilities["capacity"].to_numpy(float) != 0
    owners = facilities["country"].to_numpy(str)
    return by_country(network.facility_nodes[is_working], owners[is_working])


def _countries_with_supply_points(network: Network, future: bool) -> set[str]:
    """The countries that own a supply point before anything is lost."""
    is_supply_point = (network.facilities["kind"] == "supply").to_numpy(bool) & network.facilities_in(future)
    return set(network.facilities["country"][is_supply_point])


def _source_nodes(disrupted: DisruptedNetwork) -> dict[str, IntArray]:
    """Where each exporter's gas enters: at its working supply points if it has any today, else at all its nodes."""
    network = disrupted.network
    future = disrupted.scenario.future
    nodes = np.flatnonzero(network.nodes_in(future))
    no_nodes = nodes[:0]
    sources = by_country(nodes, network.node_countries[nodes])
    working_points = _facility_nodes(disrupted, "supply")
    with_points_today = _countries_with_supply_points(network, future=False)
    for code in _countries_with_supply_points(network, future):
        # A planned point adds to its country's nodes, and does not replace them.
        other_nodes = no_nodes if code in with_points_today else sources.get(code, no_nodes)
        sources[code] = np.union1d(working_points.get(code, no_nodes), other_nodes)
    return sources


def _warn_of_unreached(
    deals: pd.DataFrame, region: Region, sinks: Collection[str], sources: dict[str, IntArray], monitor: Monitor
) -> None:
    """Warns of deals that are wholly unreachable, grouped by the reason, and then of those that are so in part."""
    country_name = region.countries.codes.name
    pair = ["exporter", "importer"]
    demand = deals.groupby(pair, observed=True)["demand"].sum()
    unreached = deals[deals["status"] == UNREACHABLE].groupby(pair, observed=True)["demand"].sum()
    is_whole_deal = ratio(unreached, demand[unreached.index]) > 1 - 1e-9

    deals_by_reason: dict[str, list[str]] = {}
    for (exporter, importer), volume in unreached[is_whole_deal].sort_index().items():
        reason = _why_unreachable(exporter, importer, sinks, sources)
        deal = f"{country_name(exporter)} to {country_name(importer)} ({volume:,.0f} mcm/y)"
        deals_by_reason.setdefault(reason, []).append(deal)
    for reason, texts in deals_by_reason.items():
        monitor.warn(f"Unreachable, so nothing is delivered, because {reason}: {listing(texts, 20)}.")

    if not is_whole_deal.all():
        in_part = unreached[~is_whole_deal]
        importers = listing(sorted({importer for _, importer in in_part.index}))
        monitor.warn(
            f"Some sinks cannot be reached from a supplier: in {importers} they miss {in_part.sum():,.0f} "
            "mcm/y. See the status of the nodes."
        )


def _why_unreachable(exporter: str, importer: str, sinks: Collection[str], sources: dict[str, IntArray]) -> str:
    if importer not in sinks:
        return "the importer has no node that serves people"
    if exporter == LNG:
        return "the importer has no terminal that reaches its people"
    if not len(sources.get(exporter, ())):
        return "the exporter has no source on the network"
    return "no pipe connects them"
