"""Fair sharing after a small change, made faster by merging the nodes between which no pipe can limit that change.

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
from .lumped_grid import Lumps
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
    if block.max() > _MANY_BLOCKS:
        contraction = Contraction(edges.tail, edges.head, block)
        contracted = contraction.edges(edges)
        load = contraction.summed(np.maximum(np.abs(available), np.abs(tiers[-1] - available)))
        block = safe_blocks(contracted, load, np.zeros(len(contracted.tail), dtype=bool))[block]
    lumps = Lumps(edges.tail, edges.head, block, kind)
    lumped_tiers = [lumps.summed(tier) for tier in tiers]
    shares = share_by_levels(lumps.edges(edges, 2 * change), lumps.summed(available), lumped_tiers, Monitor())
    return lumps.served(shares.delivered, tiers[-1])
