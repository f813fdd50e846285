"""One scenario under pooled supply: share the gas, draw its flows, and say what limits them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import Array, BoolArray, FloatArray, IntArray, ratio
from ..common.feedback import Monitor
from ..network.flows import Deliveries, Flows, Provenance
from ..network.graph import Graph
from .cuts import limiting_cuts
from .endurance import Storage, days_until_short
from .grid import Grid
from .max_flow import reached
from .transport import shortest_flow


@dataclass(frozen=True, repr=False)
class PooledModel:
    """The assets of the grid are the graph's pipes, then the facilities, then the edges of the pools."""

    graph: Graph
    grid: Grid
    origins: Array  # whose gas each node supplies
    facilities: int
    unplaced: dict[str, float]  # the demand of countries that have no sink
    storage: Storage | None  # if it takes part
    watched: Array  # the country of each node that counts for the days until it is short, else ""

    @property
    def facility_assets(self) -> IntArray:
        return len(self.graph.pipes.edge) + np.arange(self.facilities)

    def solve(self, monitor: Monitor) -> Flows:
        graph, grid = self.graph, self.grid
        nodes, edges = graph.size, len(graph.tail)
        shared = grid.solve(monitor)
        monitor.step(0.3)
        flow = shortest_flow(grid, shared)
        monitor.step(0.5)
        cuts, carried = limiting_cuts(grid, shared, flow, edges), graph.split_by_direction(flow[:edges])
        demand, delivered = grid.demand[:nodes], shared.delivered[:nodes]
        names, mix = self._mix(flow, shared.delivered)
        on_edges = np.abs(flow)[:, None] * mix[np.where(flow > 0, grid.tail, grid.head)]
        links = {
            "flow": carried,
            "price": graph.on_links(cuts.price) * (carried > 0),
            "bottleneck": (graph.on_links(cuts.bottleneck.astype(float)) > 0) & (carried > 0),
        }
        shortfalls = {
            "by_pipes": (demand - delivered) * cuts.by_pipes[:nodes],
            "prot_short": np.maximum(grid.protected[:nodes] - delivered, 0),
        }
        tables = {
            "shortfalls": pd.DataFrame(shortfalls),
            "facilities": pd.DataFrame({"flow": flow[grid.assets.edge[self.facility_assets]]}),
        }
        if self.storage is not None:
            tables["days"] = self._days(self.storage, monitor.part(0.5, 1))
        monitor.step(1)
        return Flows(
            Deliveries(demand, delivered, demand * ~self._reached()[:nodes], self.unplaced),
            links,
            Provenance(names, on_edges[:edges], delivered[:, None] * mix[:nodes], cuts.limits[:nodes]),
            {"model": "pooled", "flows": "pooled", "with_any_pipes": self.with_any_pipes()},
            tables,
        )

    def with_any_pipes(self) -> float:
        """The most that would be delivered if no pipe were too small."""
        return self.grid.widened(self.grid.assets.edge < len(self.graph.tail)).most_delivered()

    def _reached(self) -> BoolArray:
        """The nodes to which some source has a way."""
        (tail, head, forward, backward), size = self.grid.edges, len(self.origins)
        sources = np.flatnonzero(self.grid.gas > 0)
        starts = np.r_[tail[forward > 0], head[backward > 0], np.full(len(sources), size)]
        return reached(starts, np.r_[head[forward > 0], tail[backward > 0], sources], size, size + 1)[:size]

    def _mix(self, flow: FloatArray, delivered: FloatArray) -> tuple[list[str], FloatArray]:
        """Each origin's share of the gas at each node, if gas mixes fully wherever pipes meet."""
        grid, size = self.grid, len(delivered)
        fed = np.maximum(delivered - grid.edges.inflow(flow, size), 0) * (grid.gas > 0)
        start, end = np.where(flow > 0, grid.tail, grid.head), np.where(flow > 0, grid.head, grid.tail)
        arriving = sparse.csr_matrix((np.abs(flow), (end, start)), shape=(size, size))
        part = ratio(1, fed + np.asarray(arriving.sum(axis=1)).ravel(), 0.0)
        names = sorted(set(self.origins[fed > 0]))
        own = (self.origins[:, None] == np.array(names, dtype=object)) * (fed * part)[:, None]
        return names, splu((sparse.eye(size) - sparse.diags(part) @ arriving).tocsc()).solve(own) if names else own

    def _days(self, storage: Storage, monitor: Monitor) -> pd.DataFrame:
        group, codes = pd.factorize(np.where(self.watched == "", None, self.watched))  # type: ignore[call-overload]
        days = pd.Series(days_until_short(self.grid, storage, group, len(codes), monitor), codes, float)
        return days.reindex([*codes, *self.unplaced], fill_value=0.0).to_frame("days")
