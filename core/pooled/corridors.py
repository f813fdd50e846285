"""Full pipes in series, and how much more gas they would bring if they were larger. Volumes are in mcm/y."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .grid import Grid
from .levels import WHOLE
from .lumped_grid import kinds_of
from .lumping import delivered_after_change
from .max_flow import Edges
from .variants import Variants

_NOISE = 1e-9  # of `Grid.ample`, which is about twice the demand: smaller volumes are rounding
_FIRST_BOUND = 0.05  # on the gas that a larger corridor would move, as a share of what it carries
_BOUND_GROWTH = 4  # the next bound is this times the answer that broke the last

Corridor = tuple[int, ...]  # edges of the network that would be enlarged together


class Relief(NamedTuple):
    """What would change if a corridor had no limit."""

    added: float  # the rise in all deliveries
    moved: float  # if nothing is added, the gas that would shift from better served sinks to worse served ones


def corridors_of(
    grid: Grid, delivered: FloatArray, flow: FloatArray, is_cut: BoolArray, pipe_count: int
) -> dict[int, Corridor]:
    """Returns the corridor of each bottleneck, by its edge: that edge and the full ones in series, upstream first.

    The bottlenecks are the edges of the cut, and the full ones in series with those. Where equally narrow pipes follow
    each other, the cut could be at any. The first `pipe_count` edges of the grid are the network's.
    """
    if not is_cut.any():
        return {}
    group, is_transit = _groups(grid, delivered, flow)
    upstream = group[np.where(flow > 0, grid.tail, grid.head)]
    downstream = group[np.where(flow > 0, grid.head, grid.tail)]
    is_full = (upstream != downstream) & (flow != 0) & (np.arange(len(flow)) < pipe_count)

    # A chain is a run of groups that only pass gas on, joined by full edges.
    is_in_chain = is_full & is_transit[upstream] & is_transit[downstream]
    chain = components(upstream[is_in_chain], downstream[is_in_chain], len(group))
    touches_cut = np.zeros(len(group), dtype=bool)
    touches_cut[chain[np.r_[upstream[is_cut], downstream[is_cut]]]] = True
    is_on_cut_chain = is_transit & touches_cut[chain]
    is_bottleneck = is_cut | (is_full & (is_on_cut_chain[upstream] | is_on_cut_chain[downstream]))

    bottlenecks = np.flatnonzero(is_bottleneck).tolist()
    entering = defaultdict(list)  # by transit group
    leaving = defaultdict(list)
    for edge in bottlenecks:
        if is_transit[downstream[edge]]:
            entering[downstream[edge]].append(edge)
        if is_transit[upstream[edge]]:
            leaving[upstream[edge]].append(edge)
    corridors = {}
    for edge in bottlenecks:
        before = _followed(edge, upstream, entering)
        after = _followed(edge, downstream, leaving)
        corridors[edge] = (*reversed(before), edge, *after)
    return corridors


def _groups(grid: Grid, delivered: FloatArray, flow: FloatArray) -> tuple[IntArray, BoolArray]:
    """Returns each node's group, and for each group whether it could only pass more gas on.

    Gas can move both ways within a strongly connected component of the residual network. So an edge that carries gas
    from one such group to another is full, and has no way round it.
    """
    residual = grid.open_edges.residual(flow)
    size = len(grid.demand)
    noise = _NOISE * grid.ample
    is_open = np.r_[residual.forward, residual.backward] > noise
    starts = np.r_[residual.tail, residual.head][is_open]
    ends = np.r_[residual.head, residual.tail][is_open]
    arcs = sparse.csr_matrix((np.ones(len(starts)), (starts, ends)), shape=(size, size))
    _, group = connected_components(arcs, connection="strong")

    # A group that is served and has nothing to spare neither takes more nor gives more.
    spare = grid.gas + residual.inflow(flow, size) - delivered
    is_active = (delivered < grid.demand * WHOLE) | (spare > noise)
    return group, sum_by(group, is_active, size) == 0


def _followed(edge: int, far_group: IntArray, edges_at: dict[int, list[int]]) -> list[int]:
    """Returns the edges that lead on from this one through transit groups, the nearest first."""
    found = [edge]
    for last in found:  # the list grows while it is walked
        found += [each for each in edges_at.get(far_group[last], []) if each not in found]
    return found[1:]


def reliefs_of(
    grid: Grid, delivered: FloatArray, flow: FloatArray, corridors: Iterable[Corridor], monitor: Monitor
) -> dict[Corridor, Relief]:
    """Returns for each corridor what would change if it alone had no limit, from the fair deliveries and their flow."""
    distinct = list(dict.fromkeys(corridors))
    if not distinct:
        return {}
    noise = _NOISE * grid.ample
    kind = kinds_of(grid.tiers)
    in_any_corridor = np.isin(np.arange(len(flow)), np.concatenate(distinct))
    variants = Variants(grid.widened(in_any_corridor[grid.assets.edge]), in_any_corridor, flow)
    total = variants.most_delivered(grid)
    reliefs = {}
    for done, corridor in enumerate(distinct):
        monitor.step(done / len(distinct))
        edges = np.array(corridor)
        widened = grid.widened(np.isin(grid.assets.edge, edges))
        added = variants.most_delivered(widened) - total
        if added > noise:
            reliefs[corridor] = Relief(added, 0.0)
            continue
        if _changes_what_is_kept(grid, edges):
            moved = _given_up(delivered, variants.delivered(widened, monitor))
        else:
            moved = _moved_on_lumps(grid, widened.edges, delivered, flow, kind, np.abs(flow[edges]).max())
        reliefs[corridor] = Relief(0.0, moved if moved > noise else 0.0)
    return reliefs


def _given_up(before: FloatArray, after: FloatArray) -> float:
    return float(np.maximum(before - after, 0).sum())


def _changes_what_is_kept(grid: Grid, corridor: IntArray) -> bool:
    """Returns whether some country might keep more or less gas if the corridor were larger.

    That takes a whole solution to find.
    """
    if grid.at_home or grid.crosses is not None:
        return True
    for own_grid, kept in zip(grid.grids_of_exporters, grid.kept_by_exporters):
        room = own_grid.edges.residual(kept.flow).only(corridor)
        fills_it = (np.minimum(room.forward, room.backward) <= _NOISE * grid.ample) & (kept.flow[corridor] != 0)
        if fills_it.any() and (kept.delivered < own_grid.demand * WHOLE).any():
            return True
    return False


def _moved_on_lumps(
    grid: Grid, wider_edges: Edges, delivered: FloatArray, flow: FloatArray, kind: IntArray, carried: float
) -> float:
    """Returns the mcm/y that shift to worse served sinks on these wider edges. `carried` is the corridor's flow now.

    Most corridors would move little, and the smaller the change, the more nodes `lumping.py` can merge. So a small
    bound on the change is tried first. An answer within its bound is exact.
    """
    residual = wider_edges.residual(flow)
    available = grid.gas + residual.inflow(flow, len(delivered))
    bound = max(_FIRST_BOUND * carried, _NOISE * grid.ample)
    while True:
        moved = _given_up(delivered, delivered_after_change(residual, available, bound, grid.tiers, kind))
        if moved < bound:
            return moved
        bound = _BOUND_GROWTH * moved
