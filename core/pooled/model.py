"""One scenario under pooled supply: share the gas, find its flows, and say what limits them.

"Free gas" is gas under no embargo. A "corridor" is a bottleneck with the full pipes in series with it, and its "relief"
is what it would add to the deliveries, or move between sinks, if it had no limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from ..balance.demand import Demand
from ..common.arrays import Array, BoolArray, FloatArray, IntArray, ratio
from ..common.feedback import Monitor
from ..inputs.columns.country_codes import LNG
from ..network.flows import Deliveries, Flows, Provenance
from ..network.graph import Graph
from .corridors import Corridor, Relief, reliefs_of
from .cuts import Cuts, cut_of_the_total, limiting_cuts
from .endurance import Storage, days_until_short
from .grid import Grid
from .levels import WHOLE, FairShares
from .lumped_grid import safe_lumps
from .variants import Variants

STORAGE = "storage"  # the name of stored gas as an origin, beside the countries and LNG
# The fields for the gas that a place gets at the two extremes, or "ends": if countries cooperate, and if they do not.
COOPERATIVE = "if_shared"
NON_COOPERATIVE = "own_first"
ENDS = (COOPERATIVE, NON_COOPERATIVE)


@dataclass(frozen=True, repr=False)
class PooledModel:
    """A scenario's grid, with what is needed to report its solution by link, node and facility.

    The assets of the grid are the graph's pipes, then the facilities, then their tanks, then the pools' edges.
    """

    graph: Graph
    grid: Grid
    origins: Array  # whose gas each node of the grid supplies
    facilities: int  # the number of them
    demand: Demand
    storage: Storage | None  # None if it takes no part
    watched: Array  # the country of each node that counts for the days until it is short, else ""
    tanks: IntArray  # the facilities that have a tank
    pool_nodes: dict[str, int]  # the node at which the production of a country lies, if it is one volume
    border_edges: BoolArray  # the edges of the grid that lead from one country to another
    link_line: IntArray  # by link: the number of the line of the input that it is a part of

    @property
    def facility_assets(self) -> IntArray:
        """The position of each facility's outlet among the assets of the grid."""
        return len(self.graph.pipes.edge) + np.arange(self.facilities)

    @property
    def tank_assets(self) -> IntArray:
        """The position of each tank among the assets of the grid, in the order of `tanks`."""
        return len(self.graph.pipes.edge) + self.facilities + np.arange(len(self.tanks))

    def assets_of(self, facilities: IntArray) -> IntArray:
        """Returns the assets that are lost with these facilities: their outlets, and their tanks."""
        outlets = self.facility_assets[facilities]
        tanks = self.tank_assets[np.isin(self.tanks, facilities)]
        return np.r_[outlets, tanks]

    @cached_property
    def usable(self) -> FloatArray:
        """The supply of each node of the grid, as far as the facilities that are left can take it, in mcm/y."""
        grid = self.grid
        feeds = np.arange(len(self.graph.pipes.edge), len(grid.assets.edge))  # all assets but the pipes
        feeding_node = grid.tail[grid.assets.edge[feeds]]
        outlet_capacity = np.zeros(len(grid.supply))
        np.add.at(outlet_capacity, feeding_node, grid.assets.forward[feeds])
        return np.minimum(grid.supply, outlet_capacity)

    def solve(self, monitor: Monitor) -> Flows:
        """Returns the fair deliveries of this scenario, the flows that make them, and what limits them."""
        graph = self.graph
        grid = self.grid
        shares = self._fair_shares(monitor)
        free_flow = shares.flow
        monitor.step(0.4)
        cuts = self._cuts(shares, free_flow, monitor)
        enlarged = {edge: self._with_whole_lines(corridor) for edge, corridor in cuts.corridors.items()}
        reliefs = reliefs_of(grid, shares.delivered, free_flow, enlarged.values(), monitor.part(0.4, 0.7))

        commodities = [(shares.delivered - grid.home_delivered, free_flow), *grid.at_home]
        flow = np.sum([commodity_flow for _, commodity_flow in commodities], axis=0)
        network_flow = flow[: len(graph.tail)]
        link_flow, as_drawn = self.link_flows(flow)
        is_used = link_flow > 0
        links = {
            "flow": link_flow,
            "price": np.where(is_used, graph.on_links(cuts.price), 0.0),
            **self._blame_by_link(enlarged, reliefs, is_used),
        }

        delivered = shares.delivered[: graph.size]
        tables = self.tables(delivered, cuts.by_pipes[: graph.size], flow)
        tables["corridors"] = self._corridor_table(cuts, enlarged, reliefs, network_flow)
        tables["ends"] = self._both_ends(shares, monitor)
        if self.storage is not None:
            tables["days"] = self._days_until_short(self.storage, monitor.part(0.7, 1))
        monitor.step(1)
        return Flows(
            deliveries=self.deliveries(delivered),
            links=links,
            provenance=self.provenance(commodities, cuts.limits),
            figures={
                "model": "pooled",
                "flows": "pooled" if grid.crosses is None else "own_first",
                "with_any_pipes": self.with_any_pipes(),
                "supply": self._maximum_supply(),
            },
            tables=tables,
            as_drawn=as_drawn,
        )

    def _fair_shares(self, monitor: Monitor) -> FairShares:
        """Returns the fair deliveries and their levels, with the flow that an operator would recognise."""
        grid = self.grid
        # What countries withhold is stated edge by edge, so that end is solved on the whole grid.
        if grid.crosses is not None:
            shares = grid.solve(monitor)
            return shares._replace(flow=grid.drawn(shares))
        lumps = safe_lumps(grid)
        lumped = lumps.grid_beside_embargo(grid)
        shares = lumped.solve(monitor)
        flow = grid.drawn_to(lumps.served(np.maximum(lumped.routed(shares), 0), grid.demand))
        levels = [level[lumps.of_node] for level in shares.levels]
        return FairShares(lumps.served(shares.delivered, grid.demand), flow, levels)

    def link_flows(self, flow: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns each link's flow, and the part that runs as its line is drawn, from the flow on the grid's edges."""
        graph = self.graph
        network_flow = flow[: len(graph.tail)]
        link_flow = graph.split_by_direction(network_flow)
        runs_as_drawn = graph.on_links(network_flow) * graph.link_sign > 0
        return link_flow, np.where(runs_as_drawn, link_flow, 0.0)

    def _with_whole_lines(self, corridor: Corridor) -> Corridor:
        """Returns the edges of all lines of the input that have a part in this corridor, in order of their numbers.

        A small customer on a full pipe cuts it in two, of which the second is no longer quite full. But nobody would
        enlarge only the first.
        """
        link_edge = self.graph.link_edge
        lines = self.link_line[np.isin(link_edge, corridor)]
        edges = np.unique(link_edge[np.isin(self.link_line, lines)])
        return tuple(edges[edges >= 0].tolist())

    def _blame_by_link(
        self, enlarged: dict[int, Corridor], reliefs: dict[Corridor, Relief], is_used: BoolArray
    ) -> dict[str, Array]:
        """Returns for each link whether it is a bottleneck, and what it would add and move if larger.

        `enlarged` has for each bottleneck's edge those that would be enlarged with it.
        """
        graph = self.graph
        added = np.zeros(len(graph.tail))
        moved = np.zeros(len(graph.tail))
        for edge, edges in enlarged.items():
            added[edge], moved[edge] = reliefs[edges]
        return {
            "bottleneck": np.isin(graph.link_edge, list(enlarged)) & is_used,
            "would_add": np.where(is_used, graph.on_links(added), 0.0),
            "would_move": np.where(is_used, graph.on_links(moved), 0.0),
        }

    def _corridor_table(
        self, cuts: Cuts, enlarged: dict[int, Corridor], reliefs: dict[Corridor, Relief], flow: FloatArray
    ) -> pd.DataFrame:
        """Returns a row for each corridor, with its full edges, the nodes where gas enters and leaves, and its relief.

        Of several corridors on the same lines, the one that carries most stands for all.
        """
        upstream = np.where(flow > 0, self.graph.tail, self.graph.head)
        downstream = np.where(flow > 0, self.graph.head, self.graph.tail)
        rows = {}
        for edge in sorted(enlarged, key=lambda edge: abs(flow[edge])):
            edges = cuts.corridors[edge]
            rows[enlarged[edge]] = (edges, upstream[edges[0]], downstream[edges[-1]], *reliefs[enlarged[edge]])
        return pd.DataFrame(list(rows.values()), columns=["edges", "start", "end", "would_add", "would_move"])

    def _both_ends(self, shares: FairShares, monitor: Monitor) -> pd.DataFrame:
        """Returns what each node of the network gets if countries cooperate and if they do not, in mcm/y."""
        node_count = self.graph.size
        delivered = shares.delivered
        at_other_end = delivered
        if self.border_edges.any() and (delivered < self.grid.demand * WHOLE).any():
            other_grid = self.grid.at_other_end(self.border_edges)
            at_other_end = Variants(other_grid).delivered(other_grid, monitor)
        own_end, other_end = (
            (COOPERATIVE, NON_COOPERATIVE) if self.grid.crosses is None else (NON_COOPERATIVE, COOPERATIVE)
        )
        return pd.DataFrame({own_end: delivered[:node_count], other_end: at_other_end[:node_count]})

    def deliveries(self, delivered: FloatArray) -> Deliveries:
        """Returns these deliveries to the network's nodes, beside their demand and the part that no source reaches."""
        grid = self.grid
        node_count = self.graph.size
        demand = grid.demand[:node_count]
        is_reached = grid.open_edges.reached_from(np.flatnonzero(grid.gas > 0), len(grid.gas))
        cut_off = np.where(is_reached[:node_count], 0.0, demand)
        return Deliveries(demand, delivered, cut_off, self.demand.unplaced)

    def tables(self, delivered: FloatArray, by_pipes: BoolArray, flow: FloatArray) -> dict[str, pd.DataFrame]:
        """Returns tables of each node's shortfall, what each facility gives, and what each customer gets, in mcm/y.

        `delivered` and `by_pipes` are by node of the network, and `flow` is by edge of the grid.
        """
        grid = self.grid
        node_count = self.graph.size
        shortfalls = {
            "by_pipes": np.where(by_pipes, grid.demand[:node_count] - delivered, 0.0),
            "prot_short": np.maximum(grid.protected[:node_count] - delivered, 0),
        }
        facilities = {
            "capacity": grid.assets.forward[self.facility_assets],
            "flow": flow[grid.assets.edge[self.facility_assets]],
        }
        tables = {"shortfalls": pd.DataFrame(shortfalls), "facilities": pd.DataFrame(facilities)}

        customers = self.demand.customers
        if customers is not None:
            to_customers = self.demand.to_customers(delivered)
            tables["customers"] = pd.DataFrame(
                {
                    "demand": customers.total,
                    "delivered": to_customers,
                    "prot_short": np.maximum(customers.protected - to_customers, 0),
                }
            )
        return tables

    def with_any_pipes(self) -> float:
        """Returns the maximum that would be delivered if no pipe were too small, in mcm/y."""
        is_pipe = self.grid.assets.edge < len(self.graph.tail)
        widest = self.grid.widened(is_pipe)
        return Variants(widest).most_delivered(widest)

    def _maximum_supply(self) -> float:
        """Returns what all sources together can give, whatever the pipes, in mcm/y."""
        grid = self.grid
        can_give = np.minimum(grid.free_supply, self.usable) + grid.home_delivered
        is_lng = self.origins == LNG
        is_terminal = is_lng[self.graph.size : self.graph.size + self.facilities]
        sendout = grid.assets.forward[self.facility_assets][is_terminal].sum()
        # The market and the tanks share the send-out.
        lng = min(can_give[is_lng].sum(), sendout)
        return float(can_give[~is_lng].sum() + lng)

    def _cuts(self, shares: FairShares, free_flow: FloatArray, monitor: Monitor) -> Cuts:
        """Returns what limits the free gas and, in a country under embargo that stays short, its own gas too."""
        grid = self.grid
        pipe_count = len(self.graph.tail)
        is_short = shares.delivered < grid.demand * WHOLE
        cuts = limiting_cuts(grid, shares, free_flow, pipe_count)
        if grid.crosses is not None and is_short.any():
            cuts = cuts.joined(cut_of_the_total(grid, shares, free_flow, pipe_count), is_short & ~cuts.by_pipes)
        for home, domestic in zip(grid.homes, grid.at_home):
            if not (is_short & home.sinks).any():
                continue
            home_grid = grid.alone(home)
            home_cuts = limiting_cuts(home_grid, home_grid.solve(monitor), domestic.flow, pipe_count)
            cuts = cuts.joined(home_cuts, is_short)
        return cuts

    def provenance(self, commodities: Sequence[tuple[FloatArray, FloatArray]], limits: sparse.csr_matrix) -> Provenance:
        """Returns how much gas of each origin is on each edge and at each node of the network, in mcm/y.

        Each commodity is a pair: what the nodes of the grid get of it, and its flow on the edges of the grid.
        """
        grid = self.grid
        node_count = self.graph.size
        edge_count = len(self.graph.tail)
        origin_names = sorted(set(self.origins[grid.supply > 0]))
        on_edges = np.zeros((edge_count, len(origin_names)))
        at_nodes = np.zeros((node_count, len(origin_names)))
        if origin_names:
            for delivered, flow in commodities:
                mix = self._mix(flow, delivered, origin_names)
                upstream = np.where(flow > 0, grid.tail, grid.head)
                on_edges += (np.abs(flow)[:, None] * mix[upstream])[:edge_count]
                at_nodes += (delivered[:, None] * mix)[:node_count]
        return Provenance(origin_names, on_edges, at_nodes, limits[:node_count])

    def _mix(self, flow: FloatArray, delivered: FloatArray, origin_names: list[str]) -> FloatArray:
        """Returns each origin's (columns) share of the gas at each node (rows), if gas mixes fully where pipes meet.

        This is flow tracing by proportional sharing. A node's mix is the mean of what is fed in there and of the mixes
        upstream, weighted by their flows. That is one sparse linear system, with a right-hand side for each origin.
        """
        grid = self.grid
        size = len(delivered)
        fed_in = np.where(grid.supply > 0, np.maximum(delivered - grid.edges.inflow(flow, size), 0), 0.0)
        upstream = np.where(flow > 0, grid.tail, grid.head)
        downstream = np.where(flow > 0, grid.head, grid.tail)
        arriving = sparse.csr_matrix((np.abs(flow), (downstream, upstream)), shape=(size, size))
        throughput = fed_in + np.asarray(arriving.sum(axis=1)).ravel()
        per_throughput = ratio(1, throughput, 0.0)

        is_origin = self.origins[:, None] == np.array(origin_names, dtype=object)
        fed_share = np.where(is_origin, (fed_in * per_throughput)[:, None], 0.0)
        # Without a little damping, gas that a station drives in a circle would make the system singular.
        arriving_share = sparse.diags(per_throughput * (1 - 1e-14)) @ arriving
        system = sparse.eye(size) - arriving_share
        return splu(system.tocsc()).solve(fed_share)

    def _days_until_short(self, storage: Storage, monitor: Monitor) -> pd.DataFrame:
        """Returns the `days` that storage keeps each country served, by its code. One with no sink has 0."""
        countries = np.where(self.watched == "", None, self.watched)  # type: ignore[call-overload]
        group, codes = pd.factorize(countries)  # None becomes -1
        days = days_until_short(self.grid, storage, group, len(codes), monitor)
        by_country = pd.Series(days, index=codes, dtype=float)
        return by_country.reindex([*codes, *self.demand.unplaced], fill_value=0.0).to_frame("days")
