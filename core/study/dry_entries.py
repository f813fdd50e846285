"""Entries that count in the N-1 figure although next to no gas lies behind them.

An entry is an interconnection point that leads into a country. One with next to no gas behind it is called dry.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..common.arrays import BoolArray, FloatArray, ratio, sum_by
from ..pooled.grid import Grid
from ..pooled.max_flow import Edges, max_flow
from .inlets import Inlet
from .solution import Solution

DRY_SHARE = 0.1  # of an entry's capacity: with less gas than this behind it, it is dry


def dry_entries(solution: Solution, grid: Grid, inlets: Sequence[Inlet]) -> set[tuple[str, str]]:
    """Returns the dry borders, as pairs of the origin's code and the importing country's.

    A border is dry if it carries less than DRY_SHARE of its capacity in the run, and the other countries could not
    send that much without going short themselves.
    """
    idle_borders = _idle_borders(solution, inlets)
    zones = solution.region.network.zones(solution.scenario.future)
    source_node_count = len(grid.demand) - len(zones)
    dry = set()
    for country, entries_by_origin in idle_borders.items():
        is_inside = np.pad(zones == country, (0, source_node_count))
        spare_capacity, spare_gas = _spare_outside(grid, is_inside)
        for origin, entries in entries_by_origin.items():
            # The entries act as sinks just outside the border, and a maximum flow brings them the spare gas.
            wanted = _capacity_at_far_ends(grid, entries, is_inside)
            flow, _ = max_flow(spare_capacity, spare_gas - wanted)
            available = spare_gas + spare_capacity.inflow(flow, len(spare_gas))
            if np.clip(available, 0, wanted).sum() < DRY_SHARE * wanted.sum():
                dry.add((origin, country))
    return dry


def _idle_borders(solution: Solution, inlets: Sequence[Inlet]) -> dict[str, dict[str, list[Inlet]]]:
    """The entries of each border that carries less than DRY_SHARE of its capacity, by country and then by origin."""
    entries_by_border = defaultdict(list)
    for inlet in inlets:
        if inlet.term == "entry":
            entries_by_border[inlet.origin, inlet.country].append(inlet)
    flows = solution.borders.set_index(["from", "to"])["flow"]
    idle: dict[str, dict[str, list[Inlet]]] = defaultdict(dict)
    for (origin, country), entries in entries_by_border.items():
        capacity = sum(entry.size for entry in entries)
        if flows.get((origin, country), 0.0) < DRY_SHARE * capacity:
            idle[country][origin] = entries
    return idle


def _spare_outside(grid: Grid, is_inside: BoolArray) -> tuple[Edges, FloatArray]:
    """The spare capacity of each edge and the spare gas of each node outside a country, in mcm/y.

    They are what is left once the other countries are served, as far as they can be without it.
    """
    is_outside = ~is_inside
    edges = grid.open_edges.only(is_outside[grid.tail] & is_outside[grid.head])
    excess = np.where(is_outside, grid.gas - grid.demand, 0.0)
    flow, _ = max_flow(edges, excess)
    spare_gas = np.maximum(excess + edges.inflow(flow, len(excess)), 0)
    return edges.residual(flow), spare_gas


def _capacity_at_far_ends(grid: Grid, entries: list[Inlet], is_inside: BoolArray) -> FloatArray:
    """For each node of the grid, the capacity of these entries that leads from it into the country, in mcm/y."""
    assets = [asset for entry in entries for asset in entry.assets]
    edges = grid.assets.edge[assets]
    tail = grid.tail[edges]
    head = grid.head[edges]
    far_ends = np.where(is_inside[tail], head, tail)
    asset_capacity = np.maximum(grid.assets.forward, grid.assets.backward)[assets]
    shares = ratio(asset_capacity, asset_capacity.sum(), 1 / len(asset_capacity))
    total_capacity = sum(entry.size for entry in entries)
    return sum_by(far_ends, shares * total_capacity, len(is_inside))
