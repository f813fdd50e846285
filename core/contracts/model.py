"""One scenario under the paper's model: find the contract paths, then share the pipes among them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arrays import Array, FloatArray, sum_by
from ..common.feedback import Monitor
from ..fairness import Allocation, allocate
from ..fairness.settings import SharingRule
from ..network.flows import Deliveries, Flows, Provenance
from ..network.graph import Graph
from .pairs import LOCAL, NO_SUPPLY, REMOVED, ROUTED, UNREACHABLE, Market, pair_up
from .path_table import Contracts
from .routing import route
from .settings import DemandCap, Routing


@dataclass(frozen=True, repr=False)
class ContractModel:
    """A scenario's graph and trade, with the settings for routing and sharing."""

    graph: Graph
    market: Market
    routing: Routing
    rule: SharingRule
    capping: DemandCap

    def find(self, monitor: Monitor) -> Contracts:
        """Returns the contracts: each sink paired with its sources, and a route for each pair that needs one."""
        routing = self.routing
        table = pair_up(self.graph, self.market, routing.sources, monitor.part(0, 0.15))
        is_routed = (table["status"] == ROUTED).to_numpy()
        source = table["source"].to_numpy()[is_routed]
        sink = table["sink"].to_numpy()[is_routed]
        weights = table["weight"].to_numpy()[is_routed]
        routes = route(self.graph, source, sink, weights, routing.alpha, routing.sweeps, monitor.part(0.15, 1))
        return Contracts(table, routes, routes.load_along)

    def solve(self, monitor: Monitor) -> Flows:
        """Finds the contracts, and returns the flows and deliveries with which they share the pipes."""
        contracts = self.find(monitor.part(0, 0.7))
        return share_pipes(self.graph, contracts, self.rule, self.capping, monitor.part(0.7, 1))


def share_pipes(graph: Graph, contracts: Contracts, rule: SharingRule, capping: DemandCap, monitor: Monitor) -> Flows:
    """Returns the flows and deliveries, in mcm/y, when these contracts share the pipes by this rule."""
    table = contracts.table
    routed = contracts.routed
    demand = table["demand"].to_numpy()
    allocation = allocate(
        contracts.routes,
        graph.capacity,
        weights=table["weight"].to_numpy()[routed],
        caps=demand[routed] if capping.cap_demand else None,
        rule=rule.rule,
        epsilon=rule.epsilon,
        rounds=rule.rounds,
        feedback=monitor,
    )
    # A sink that is its own source needs no pipe, and gets its demand.
    local_flows = np.where(table["status"] == LOCAL, demand, 0.0)
    flows = local_flows.copy()
    flows[routed] = allocation.flows
    provenance = _provenance(graph, contracts, flows, allocation)

    # Prices are put in units of demand, so that a path's flow is its demand over the prices on its route.
    demand_per_weight = 1.0
    if len(routed) and rule.rule != "max_throughput":
        demand_per_weight = demand[table["weight"] > 0].min()
    link_flow = graph.split(provenance.on_edges.sum(axis=1))
    links: dict[str, Array] = {
        "flow": link_flow,
        "price": graph.on_links(allocation.prices * demand_per_weight),
        "bottleneck": graph.on_links(allocation.bottlenecks.astype(float)) > 0,
    }
    flow_along_edge = graph.split(contracts.load_along(allocation.flows))
    flow_against_edge = np.maximum(link_flow - flow_along_edge, 0)

    figures = {
        "model": "contracts",
        "flows": "capped" if capping.cap_demand else "elastic",
        "rule": rule.rule,
        "gap": allocation.gap,
        "converged": allocation.converged,
        "fairness": allocation.fairness,
        "starved": allocation.starved,
        "paths": len(routed),
        "local": float(local_flows.sum()),
    }
    trace = pd.DataFrame(allocation.trace, columns=["round", "flow", "overload", "gap"]).astype({"round": int})
    return Flows(
        deliveries=_deliveries(table, flows, graph.size),
        links=links,
        provenance=provenance,
        figures=figures,
        tables={"trace": trace, "deals": deals_of(table.assign(flow=flows))},
        as_drawn=np.where(graph.link_sign > 0, flow_along_edge, flow_against_edge),
    )


def deals_of(table: pd.DataFrame) -> pd.DataFrame:
    """Returns the paths' demand, and their flow if it is known, in mcm/y by exporter, importer, source and status."""
    keys = ["exporter", "importer", "source", "status"]
    volumes = [name for name in ("demand", "flow") if name in table]
    return table.groupby(keys, observed=True, sort=False)[volumes].sum().reset_index()


def _deliveries(table: pd.DataFrame, flows: FloatArray, node_count: int) -> Deliveries:
    """Returns the demand and the flows of the table's rows summed by sink, or by importer where there is no sink."""
    sink = table["sink"].to_numpy()
    demand = table["demand"].to_numpy()
    is_cut_off = table["status"].isin([UNREACHABLE, NO_SUPPLY, REMOVED]).to_numpy()
    has_sink = sink >= 0

    def by_node(volumes: FloatArray) -> FloatArray:
        return sum_by(sink[has_sink], volumes[has_sink], node_count)

    return Deliveries(
        demand=by_node(demand),
        delivered=by_node(flows),
        cut_off=by_node(np.where(is_cut_off, demand, 0.0)),
        unplaced=table[~has_sink].groupby("importer", observed=True)["demand"].sum().to_dict(),
    )


def _provenance(graph: Graph, contracts: Contracts, flows: FloatArray, allocation: Allocation) -> Provenance:
    """Returns each exporter's gas on each edge and at each node, and the demand that each edge limits at each node.

    `flows` is by row of the table, while the allocation has only the routed rows.
    """
    table = contracts.table
    routed = contracts.routed
    origin, exporters = pd.factorize(table["exporter"], sort=True)
    sink = np.maximum(table["sink"].to_numpy(), 0)  # demand with no sink has no flow either
    on_edges = contracts.routes.loads_by(origin[routed], allocation.flows, len(exporters))
    cell = sink * len(exporters) + origin  # in the flattened table of nodes by exporters
    at_nodes = sum_by(cell, flows, graph.size * len(exporters)).reshape(graph.size, -1)

    # A path is limited by the dearest bottleneck on its route.
    dearest_edge = contracts.routes.worst_links(np.where(allocation.bottlenecks, allocation.prices, -1))
    is_limited = allocation.bottlenecks[dearest_edge]
    limited_rows = routed[is_limited]
    limited_demand = table["demand"].to_numpy()[limited_rows]
    limits = sparse.csr_matrix(
        (limited_demand, (sink[limited_rows], dearest_edge[is_limited])), shape=(graph.size, len(graph.tail))
    )
    return Provenance(list(exporters), on_edges, at_nodes, limits)
