"""One scenario under the paper's model: find the contract paths, then share the pipes among them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray, IntArray, ratio, sum_by
from ..contracts.exclaves import exclave_warnings
from ..contracts.pairs import LOCAL, NO_SUPPLY, REMOVED, ROUTED, UNREACHABLE, pair_up
from ..contracts.path_table import Contracts
from ..contracts.routing import route
from ..fairness import Allocation, allocate
from ..fairness.sharing import FULL
from ..feedback import Monitor
from ..inputs.country_codes import LNG
from ..options import Options
from ..wording import listing
from .region import Region, by_country
from .result import Deliveries, Result
from .situation import Situation


@dataclass(frozen=True, repr=False)
class ContractResult(Result):
    _contracts: Contracts
    _path_flows: FloatArray  # for each row of the contracts


def find_contracts(
    region: Region, trade: pd.DataFrame, situation: Situation, options: Options, monitor: Monitor
) -> Contracts:
    sources, supplied = _sources(situation)
    table = pair_up(
        situation.graph,
        trade,
        region.sinks,
        region.node_people,
        sources,
        _facility_nodes(situation, "lng"),
        situation.stopped,
        situation.scenario.remove,
        options.sources,
        monitor.part(0, 0.15),
    )
    paths = table[table["status"] == ROUTED]
    for exporter in sorted(set(paths["exporter"].unique()) - supplied - {LNG}):
        own = paths[paths["exporter"] == exporter]
        for text in exclave_warnings(exporter, own, region.network.places, region.countries, region.areas):
            monitor.warn(text)
    _warn_of_unreached(table, region, sources, monitor)
    ends = paths["source"].to_numpy(), paths["sink"].to_numpy(), paths["weight"].to_numpy()
    return Contracts(table, route(situation.graph, *ends, options.alpha, options.sweeps, monitor.part(0.15, 1)))


def share_pipes(
    region: Region, situation: Situation, contracts: Contracts, options: Options, monitor: Monitor
) -> ContractResult:
    table, routed, graph = contracts.table, contracts.routed, situation.graph
    demand, weights = table["demand"].to_numpy(), table["weight"].to_numpy()[routed]
    caps = demand[routed] if options.cap_demand else None
    shares = allocate(contracts.routes, graph.capacity, weights, caps, options.rule, feedback=monitor)
    flows = np.where(table["status"] == LOCAL, demand, 0.0)
    flows[routed] = shares.flows
    load = contracts.routes.load(shares.flows)
    # In units of demand, so that a path's flow is its demand over the prices on its route.
    least_demand = demand[table["weight"] > 0].min(initial=np.inf) if len(routed) else 0.0
    links = {
        "flow": graph.split(load),
        "price": graph.on_links(shares.prices * least_demand),
        "bottleneck": graph.on_links(load / graph.capacity) >= FULL,
    }
    figures = {"model": "contracts", "flows": "capped" if options.cap_demand else "elastic", **_figures(shares)}
    deliveries = _deliveries(table, flows, graph.size)
    return ContractResult(region, situation, options, deliveries, links, figures, monitor.warnings, contracts, flows)


def _figures(shares: Allocation) -> dict[str, float]:
    return {"gap": shares.gap, "paths": len(shares.flows)}


def _deliveries(table: pd.DataFrame, flows: FloatArray, nodes: int) -> Deliveries:
    sink, demand = table["sink"].to_numpy(), table["demand"].to_numpy()
    cut_off = table["status"].isin([UNREACHABLE, NO_SUPPLY, REMOVED]).to_numpy()
    placed = sink >= 0
    wanted, delivered, missed = (
        sum_by(sink[placed], each[placed], nodes) for each in (demand, flows, demand * cut_off)
    )
    unplaced = table[~placed].groupby("importer", observed=True)["demand"].sum().to_dict()
    return Deliveries(wanted, delivered, missed, unplaced)


def _facility_nodes(situation: Situation, kind: str) -> dict[str, IntArray]:
    network = situation.network
    working = (network.facilities["kind"] == kind).to_numpy(bool) & (situation.facility_share > 0)
    working &= network.facilities["capacity"].to_numpy(float) != 0
    return by_country(network.facility_nodes[working], network.facilities["country"].to_numpy(str)[working])


def _sources(situation: Situation) -> tuple[dict[str, IntArray], set[str]]:
    """Each exporter's source nodes, and the exporters for which the supply layer gives them."""
    network, future = situation.network, situation.scenario.future
    nodes = np.flatnonzero(network.nodes_in(future))
    sources = by_country(nodes, network.node_countries[nodes])
    listed = (network.facilities["kind"] == "supply").to_numpy(bool) & network.facilities_in(future)
    supplied, working = set(network.facilities["country"][listed]), _facility_nodes(situation, "supply")
    sources.update({code: np.unique(working.get(code, nodes[:0])) for code in supplied})
    return sources, supplied


def _warn_of_unreached(table: pd.DataFrame, region: Region, sources: dict[str, IntArray], monitor: Monitor) -> None:
    name = region.countries.codes.name
    totals = table.groupby(["exporter", "importer"], observed=True)["demand"].sum()
    lost = table[table["status"] == UNREACHABLE].groupby(["exporter", "importer"], observed=True)["demand"].sum()
    whole = ratio(lost, totals[lost.index]) > 1 - 1e-9
    reasons: dict[str, list[str]] = {}
    for (exporter, importer), volume in lost[whole].sort_index().items():
        reason = "no pipe connects them"
        if importer not in region.sinks:
            reason = "the importer has no node that serves people"
        elif exporter == LNG:
            reason = "the importer has no terminal that reaches its people"
        elif not len(sources.get(exporter, ())):
            reason = "the exporter has no source on the network"
        reasons.setdefault(reason, []).append(f"{name(exporter)} to {name(importer)} ({volume:,.0f} mcm/y)")
    for reason, deals in reasons.items():
        monitor.warn(f"Unreachable, so nothing is delivered, because {reason}: {listing(deals, 20)}.")
    if (~whole).any():
        importers = listing(sorted({importer for _, importer in lost[~whole].index}))
        monitor.warn(
            f"Some sinks in {importers} cannot be reached from a supplier, and miss {lost[~whole].sum():,.0f} "
            "mcm/y. See the status of the nodes."
        )
