"""Fair sharing after a small change, made faster by merging the nodes between which no pipe can limit that change.

As in `levels.py`, a "tier" is a demand by node with one priority, and a "level" is the share of it that a node can get.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .levels import share_by_levels
from .max_flow import Edges


def kinds_of(tiers: Sequence[FloatArray]) -> IntArray:
    """Returns a label for each node, shared by the nodes that have their tiers of demand in the same proportion.

    At one level, the nodes of one kind are served as one.
    """
    demand = tiers[-1]
    proportions = np.column_stack([ratio(tier, demand, 0.0) for tier in tiers]).round(12)
    _, kind = np.unique(proportions, axis=0, return_inverse=True)
    return kind.ravel()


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
    kind_count = int(kind.max()) + 1
    _, first_node, lump = np.unique(block * kind_count + kind, return_index=True, return_inverse=True)
    lump_count = len(first_node)

    lumped_edges = _edges_of_lumps(edges, block, block[first_node], 2 * change)
    lumped_tiers = [sum_by(lump, tier, lump_count) for tier in tiers]
    shares = share_by_levels(lumped_edges, sum_by(lump, available, lump_count), lumped_tiers, Monitor())
    demand = tiers[-1]
    lumped_demand = lumped_tiers[-1]
    served_share = ratio(shares.delivered, lumped_demand, 0.0)
    return served_share[lump] * demand


def _edges_of_lumps(edges: Edges, node_block: IntArray, lump_block: IntArray, ample: float) -> Edges:
    """Returns the edges between the lumps.

    The first lump of each block is its hub. It takes over the block's edges, and is joined to the block's other lumps
    by edges of the capacity `ample`.
    """
    lump_count = len(lump_block)
    hub = np.searchsorted(lump_block, np.arange(node_block.max() + 1))  # lumps are sorted by block
    spoke_room = np.full(lump_count, ample)
    lumped = Edges(
        tail=np.r_[hub[node_block[edges.tail]], hub[lump_block]],
        head=np.r_[hub[node_block[edges.head]], np.arange(lump_count)],
        forward=np.r_[edges.forward, spoke_room],
        backward=np.r_[edges.backward, spoke_room],
    )
    return _merged(lumped, lump_count)


def _merged(edges: Edges, size: int) -> Edges:
    """Returns the edges without loops, and with one for each pair of nodes, from the lower node to the higher."""
    tail, head, forward, backward = edges.only(edges.tail != edges.head)
    pair_keys, pair = np.unique(np.minimum(tail, head) * size + np.maximum(tail, head), return_inverse=True)
    runs_upward = tail < head
    upward = np.where(runs_upward, forward, backward)
    downward = np.where(runs_upward, backward, forward)
    return Edges(
        tail=pair_keys // size,
        head=pair_keys % size,
        forward=sum_by(pair, upward, len(pair_keys)),
        backward=sum_by(pair, downward, len(pair_keys)),
    )
