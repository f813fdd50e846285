"""Entries that count in the N-1 figure although next to no gas lies behind them.

An entry is an interconnection point that leads into a country. One with next to no gas behind it is called dry.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ..common.arrays import BoolArray, FloatArray, ratio, sum_by
from ..pooled.contraction import Contraction, safe_blocks
from ..pooled.grid import Grid
from ..pooled.max_flow import Edges, max_flow, most_delivered
from .inlets import Inlet
from .solution import Solution

DRY_SHARE = 0.1  # of an entry's capacity: with less gas than this behind it, it is dry


def dry_entries(solution: Solution, grid: Grid, inlets: Sequence[Inlet]) -> set[tuple[str, str]]:
    """Returns the dry borders, as pairs of the origin's code and the importing country's.

    A border is dry if it carries less than DRY_SHARE of its capacity in the run, and the other countries could not
    send that much without going short themselves.
    """
    idle_borders = _idle_borders(solution, inlets)
    if not idle_borders:
        return set()
    zones = solution.region.network.zones(solution.scenario.future)
    zones = np.pad(zones.astype(object), (0, len(grid.demand) - len(zones)), constant_values="")
    # The entries act as sinks just outside the border, and a maximum flow brings them the spare gas.
    wanted_by_border = {
        (origin, country): _capacity_at_far_ends(grid, entries, zones == country)
        for country, entries_by_origin in idle_borders.items()
        for origin, entries in entries_by_origin.items()
    }
    load = grid.gas + grid.demand + np.max(list(wanted_by_border.values()), axis=0)
    is_border = zones[grid.tail] != zones[grid.head]
    blocks = Contraction(grid.tail, grid.head, safe_blocks(grid.open_edges, load, is_border))
    edges = blocks.edges(grid.open_edges)
    excess = blocks.summed(grid.gas - grid.demand)
    whole_flow, _ = max_flow(edges, excess)

    dry = set()
    for country, entries_by_origin in idle_borders.items():
        spare_capacity, spare_gas = _spare_outside(edges, excess, whole_flow, blocks.summed(zones == country) == 0)
        for origin in entries_by_origin:
            wanted = blocks.summed(wanted_by_border[origin, country])
            if most_delivered(spare_capacity, spare_gas, wanted) < DRY_SHARE * wanted.sum():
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


def _spare_outside(
    edges: Edges, excess: FloatArray, whole_flow: FloatArray, is_outside: BoolArray
) -> tuple[Edges, FloatArray]:
    """The spare capacity of each edge and the spare gas of each node outside a country, in mcm/y.

    They are what is left once the other countries are served, as far as they can be without it. The search starts
    from a maximum flow of the whole network.
    """
    is_kept = is_outside[edges.tail] & is_outside[edges.head]
    edges = edges.only(is_kept).residual(whole_flow[is_kept])
    excess = np.where(is_outside, excess, 0.0) + edges.inflow(whole_flow[is_kept], len(excess))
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
