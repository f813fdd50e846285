"""Fair sharing, made faster by merging the nodes between which no pipe can limit it.

As in `levels.py`, a "tier" is a demand by node with one priority, and a "level" is the share of it that a node can get.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..common.feedback import Monitor
from ..network.junctions import components
from .contraction import Contraction, safe_blocks
from .levels import share_by_levels
from .lumped_grid import Lumps, kinds_of
from .max_flow import Edges

_MANY_BLOCKS = 500  # from which it pays to contract the edges that cannot fill either


def delivered_after_change(
    edges: Edges, available: FloatArray, change: float, tiers: Sequence[FloatArray], kind: IntArray
) -> FloatArray:
    """Returns what each node gets, in mcm/y, when the gas that is `available` at the nodes is shared fairly again.

    `edges` is the residual network of a flow that was fair before, and that has to move by no more than `change`. An
    edge with that much room both ways limits nothing, and can be contracted. The nodes that such edges join are a
    block, and those of one kind in a block are a lump.
    """
    is_wide = np.minimum(edges.forward, edges.backward) >= change
    block = components(edges.tail[is_wide], edges.head[is_wide], len(available))
    delivered, _ = _shared_on_lumps(edges, available, tiers, kind, block, Monitor())
    return delivered


def fair_levels(
    edges: Edges, gas: FloatArray, tiers: Sequence[FloatArray], monitor: Monitor
) -> tuple[FloatArray, FloatArray]:
    """Returns the deliveries and the final levels of `share_by_levels`, which is faster without its flow."""
    return _shared_on_lumps(edges, gas, tiers, kinds_of(tiers), np.arange(len(gas)), monitor)


def _shared_on_lumps(
    edges: Edges, gas: FloatArray, tiers: Sequence[FloatArray], kind: IntArray, block: IntArray, monitor: Monitor
) -> tuple[FloatArray, FloatArray]:
    """Returns each node's delivery and final level, if no edge within one of these blocks limits anything."""
    demand = tiers[-1]
    load = np.maximum(np.abs(gas), np.abs(demand - gas))
    if block.max() > _MANY_BLOCKS:
        contraction = Contraction(edges.tail, edges.head, block)
        contracted = contraction.edges(edges)
        block = safe_blocks(contracted, contraction.summed(load), np.zeros(len(contracted.tail), dtype=bool))[block]
    lumps = Lumps(edges.tail, edges.head, block, kind)
    lumped_tiers = [lumps.summed(tier) for tier in tiers]
    # The first lump of a block takes over all its edges, so a spoke carries no more than the load of its own lump.
    shares = share_by_levels(lumps.edges(edges, 2 * load.sum()), lumps.summed(gas), lumped_tiers, monitor)
    return lumps.served(shares.delivered, demand), shares.final_level[lumps.of_node]
