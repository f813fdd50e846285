"""Raising the capacity of links within zones until the demand is served and each border and terminal can be used.

An "asset" is a pipe of the pooled `Grid`, or an edge by which a source feeds it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arrays import Array, BoolArray, FloatArray, sum_by
from ..common.feedback import Monitor
from ..common.wording import amount
from ..inputs.tables.borders import Border
from ..network.capacity import STATED
from ..network.graph import Graph
from ..pooled.grid import Assets, Grid
from ..pooled.merit_order import even_draw
from ..pooled.reinforcement import minimum_additions, with_additions
from .draft import NOT_PLACED, Draft

_STATED_COST_FACTOR = 1e3  # how much dearer it is to raise such a link, so that estimates are raised first
_ENOUGH = 1 - 1e-6  # a flow of this share of what is wanted counts as all of it
_WORTH_TELLING = 0.01  # a border is reported if more than this share of its capacity stays unusable


class Raising:
    """Adds capacity to links at minimum cost, for one need after another. `apply` writes it all into the draft.

    `grid` is the baseline's, on the `graph` of the draft as it stands.

    A table of `crossings` has a row for each link and entry point of a border: the zones that it leads `from` and `to`,
    its `start` and `end` nodes, and its `capacity` in mcm/y. The `start` of an entry point is negative.
    """

    def __init__(self, draft: Draft, graph: Graph, grid: Grid, borders: Sequence[Border]) -> None:
        self._draft = draft
        self._graph = graph
        self._grid = grid
        self._zones = draft.zones
        self._borders = {(border.origin, border.target): border for border in borders}
        self._unlimited = {pair for pair, border in self._borders.items() if np.isinf(border.capacity)}
        # The next three are by asset of the grid. Its first assets are the pipes of the graph.
        self._cost = self._costs()
        self._added = np.zeros(len(grid.assets.edge))  # in mcm/y
        self._reasons: dict[int, list[str]] = {}

    def serve(self, reason: str) -> None:
        """Raises links until as much of the demand is served as the sources and the borders allow.

        Piped gas comes first, as in a run. Else idle terminals would stand in for the pipes that it needs.
        """
        grid = self._grid
        everywhere = np.ones(len(grid.demand), dtype=bool)
        for merit in np.unique(grid.merit):
            supply = np.where(grid.merit <= merit, grid.supply, 0.0)
            self._reinforce(replace(grid, supply=supply), everywhere, reason)

    def serve_evenly(self, grid: Grid, reason: str) -> None:
        """Raises links until no pipe within a zone keeps the sources of one kind from being drawn on evenly.

        `grid` is of the day to be served, and has the same assets as the baseline's.
        """
        unhindered = grid.widened(np.isfinite(self._cost))
        delivered = unhindered.solve(Monitor()).delivered
        merit = np.broadcast_to(grid.merit, len(grid.supply))
        given = even_draw(unhindered.edges, grid.supply, merit, delivered)
        self._reinforce(replace(grid, supply=given), np.ones(len(given), dtype=bool), reason)

    def open_borders(self, crossings: pd.DataFrame, monitor: Monitor) -> None:
        """Raises links on both sides of each limited border until it can run full, and notes any that cannot."""
        limited = self._borders.keys() - self._unlimited
        crossings = crossings[[pair in limited for pair in zip(crossings["from"], crossings["to"])]]
        by_border = crossings[crossings["capacity"] > 0].groupby(["from", "to"])
        for done, ((origin, target), border) in enumerate(by_border):
            monitor.step(done / len(by_border))
            reason = f"So that {origin} to {target} can be used."
            unusable_upstream = self._reinforce_upstream(border[border["start"] >= 0], crossings, reason)
            unusable_downstream = self._reinforce_downstream(border, crossings, reason)
            unusable = max(unusable_upstream, unusable_downstream)
            capacity = border["capacity"].sum()
            if unusable > _WORTH_TELLING * capacity:
                text = (
                    f"{self._borders[origin, target].where}: {amount(unusable)} mcm/y of {origin} to {target} cannot "
                    "be used, for its pipes end in a loose piece or against a one-way pipe. Draw what is missing."
                )
                self._draft.note(NOT_PLACED, (origin, target), (capacity, capacity - unusable), text)

    def open_terminals(self, terminals: pd.DataFrame, crossings: pd.DataFrame) -> None:
        """Raises links until each terminal, on its own, can send out in full.

        Each row of `terminals` has a `name`, and the `from`, `to`, `end` and `capacity` of a crossing.
        """
        for row, name in terminals["name"].items():
            reason = f"So that {name or 'a terminal'} can send out."
            self._reinforce_downstream(terminals.loc[[row]], crossings, reason)

    def open_stores(self, stores: pd.DataFrame, crossings: pd.DataFrame) -> None:
        """Raises links until each storage site can be drawn on in full. `stores` has the fields that terminals have.

        Then the sites of each zone are opened together, since a cold day draws on all of them.
        """
        for row, name in stores["name"].items():
            reason = f"So that {name or 'a storage site'} can be drawn on."
            self._reinforce_downstream(stores.loc[[row]], crossings, reason)
        for zone, sites in stores.groupby("to"):
            reason = f"So that the storage sites of {zone} can be drawn on together."
            self._reinforce_downstream(sites, crossings, reason)

    def serve_with_stores(self, stores: pd.DataFrame) -> None:
        """Raises links until the storage sites can serve the demand that the other sources leave, as on a cold day.

        Each site can be used on its own by now, but their gas may need the pipes that the other sources fill.
        """
        outlets = len(self._graph.pipes.edge) + stores.index.to_numpy(int)
        grid = self._grid.giving(outlets, stores["capacity"].to_numpy(float))
        everywhere = np.ones(len(grid.demand), dtype=bool)
        self._reinforce(grid, everywhere, "So that the demand is served with storage.")

    def apply(self) -> None:
        """Adds what was raised to the links of the draft, in each direction that they already allow."""
        pipe = self._graph.link_pipe
        capacities = self._draft.capacities
        raised = np.flatnonzero((pipe >= 0) & (self._added[pipe] > 0))
        is_open = capacities[:, raised] > 0
        capacities[:, raised] += np.where(is_open, self._added[pipe[raised]], 0.0)
        reasons = {link: " ".join(self._reasons[pipe[link]]) for link in raised.tolist()}
        self._draft.resize(capacities, reasons)

    def _costs(self) -> FloatArray:
        """The cost of raising each asset, which goes by its length. It is infinite for one that must stay as it is."""
        links = self._draft.network.links
        graph = self._graph
        along, against = self._draft.capacities
        can_grow = [self._can_grow(*link) for link in zip(links["from_zone"], links["to_zone"], along, against)]
        factor = np.where(links["cap_source"].isin(STATED), _STATED_COST_FACTOR, 1)
        link_cost = np.where(can_grow, np.maximum(links["length_km"], 0.001) * factor, np.inf)

        is_live = graph.link_pipe >= 0
        pipe_count = len(graph.pipes.edge)
        pipe_cost = sum_by(graph.link_pipe[is_live], link_cost[is_live], pipe_count)
        tie_breaker = (graph.distinct_km / graph.length_km)[graph.pipes.edge]
        cost = np.full(len(self._grid.assets.edge), np.inf)
        cost[:pipe_count] = pipe_cost * tie_breaker
        return cost

    def _can_grow(self, from_zone: str, to_zone: str, along: float, against: float) -> bool:
        """A link across a border is raised only if the table lists each direction that it is open in, with no limit."""
        if from_zone == to_zone:
            return True
        if along and (from_zone, to_zone) not in self._unlimited:
            return False
        return not against or (to_zone, from_zone) in self._unlimited

    def _reinforce_upstream(self, border: pd.DataFrame, crossings: pd.DataFrame, reason: str) -> float:
        """Enlarges links in the exporting zone until its sources and its other entries can fill this border.

        Returns the capacity that stays unusable although there is gas for it, in mcm/y.
        """
        if border.empty:
            return 0.0
        origin, target = border[["from", "to"]].iloc[0]
        upstream_steps = {(to_zone, from_zone) for from_zone, to_zone in self._unlimited}
        zones = _reachable_zones(origin, upstream_steps, barred=target)
        comes_from_elsewhere = ~crossings["from"].isin({*zones, target})
        entries = crossings[crossings["to"].isin(zones) & comes_from_elsewhere & (crossings["start"] >= 0)]

        supply = self._grid.supply + self._capacity_by_node(entries, "end")
        grid = replace(self._grid, supply=supply, demand=self._capacity_by_node(border, "start"))
        capacity = grid.demand.sum()
        is_inside = self._nodes_within(zones, with_sources=True)
        delivered = self._reinforce(grid, is_inside, reason)
        if delivered >= _ENOUGH * capacity:
            return 0.0

        # The gas that there is: what would arrive if every node of these zones asked for the border's capacity.
        demand_everywhere = np.where(self._nodes_within(zones, with_sources=False), capacity, 0.0)
        subgrid, _ = _subgrid(replace(grid, demand=demand_everywhere), is_inside)
        return min(subgrid.most_delivered(), capacity) - delivered

    def _reinforce_downstream(self, inlets: pd.DataFrame, crossings: pd.DataFrame, reason: str) -> float:
        """Enlarges links in the importing zone until its sinks and its other exits can take what the inlets bring.

        The inlets are the crossings of one border, or facilities. Returns the capacity that stays unusable although
        there is demand for it, in mcm/y.
        """
        origin, target = inlets[["from", "to"]].iloc[0]
        zones = _reachable_zones(target, self._unlimited, barred=origin)
        is_listed = np.array([pair in self._borders for pair in zip(crossings["from"], crossings["to"])], dtype=bool)
        leads_elsewhere = ~crossings["to"].isin({*zones, origin})
        exits = crossings[is_listed & crossings["from"].isin(zones) & leads_elsewhere & (crossings["start"] >= 0)]

        is_inside = self._nodes_within(zones, with_sources=False)
        demand = np.where(is_inside, self._grid.demand + self._capacity_by_node(exits, "start"), 0.0)
        grid = replace(self._grid, supply=self._capacity_by_node(inlets, "end"), demand=demand)
        wanted = min(grid.supply.sum(), grid.demand.sum())
        return wanted - self._reinforce(grid, is_inside, reason)

    def _reinforce(self, grid: Grid, is_inside: BoolArray, reason: str) -> float:
        """Adds the cheapest capacity with which these nodes deliver all they can. Returns that delivery, in mcm/y."""
        subgrid, assets = _subgrid(with_additions(grid, self._added), is_inside)
        wanted = min(subgrid.demand.sum(), subgrid.supply.sum())
        if not wanted:
            return wanted
        delivered = subgrid.most_delivered()
        if delivered >= _ENOUGH * wanted:
            return wanted

        cost = self._cost[assets]
        attainable = subgrid.widened(np.isfinite(cost)).most_delivered()
        if delivered < _ENOUGH * attainable:
            added = minimum_additions(subgrid, cost)
            self._added[assets] += added
            for asset in assets[added > 0].tolist():
                self._reasons.setdefault(asset, []).append(reason)
        return attainable

    def _capacity_by_node(self, crossings: pd.DataFrame, node_field: str) -> FloatArray:
        """The capacity of the crossings, summed at their "start" or their "end" for each node of the grid."""
        nodes = crossings[node_field].to_numpy(int)
        return sum_by(nodes, crossings["capacity"].to_numpy(float), len(self._grid.demand))

    def _nodes_within(self, zones: set[str], with_sources: bool) -> BoolArray:
        """Whether each node of the grid is in these zones. The nodes of sources are all in if `with_sources`."""
        source_count = len(self._grid.demand) - len(self._zones)
        return np.r_[np.isin(self._zones, list(zones)), np.full(source_count, with_sources)]


def _reachable_zones(zone: str, steps: set[tuple[str, str]], barred: str) -> set[str]:
    """A zone, and all those that these steps from zone to zone lead to without entering the barred one."""
    reached = {zone}
    waiting = [zone]
    while waiting:
        current = waiting.pop()
        for start, end in steps:
            if start == current and end != barred and end not in reached:
                reached.add(end)
                waiting.append(end)
    return reached


def _subgrid(grid: Grid, is_inside: BoolArray) -> tuple[Grid, Array]:
    """The grid of these nodes alone, and which assets of the whole it has. Small grids are solved far sooner."""
    is_kept_edge = is_inside[grid.tail] & is_inside[grid.head]
    new_node = np.cumsum(is_inside) - 1
    new_edge = np.cumsum(is_kept_edge) - 1
    edge, forward, backward = grid.assets
    assets = np.flatnonzero(is_kept_edge[edge])
    demand = grid.demand[is_inside]
    subgrid = Grid(
        tail=new_node[grid.tail[is_kept_edge]],
        head=new_node[grid.head[is_kept_edge]],
        length_km=grid.length_km[is_kept_edge],
        assets=Assets(new_edge[edge[assets]], forward[assets], backward[assets]),
        supply=grid.supply[is_inside],
        demand=demand,
        protected=np.zeros_like(demand),
    )
    return subgrid, assets
