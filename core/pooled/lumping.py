"""Sharing a loss on a smaller network, in which places that can pass all of it to each other are one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .levels import share
from .max_flow import Edges


def kinds_of(tiers: Sequence[FloatArray]) -> IntArray:
    """Nodes of one kind have their tiers in the same proportion, so at one level they are served as one."""
    proportions = np.column_stack([ratio(tier, tiers[-1], 0.0) for tier in tiers]).round(12)
    return np.unique(proportions, axis=0, return_inverse=True)[1].ravel()


def after_loss(edges: Edges, had: FloatArray, loss: float, tiers: Sequence[FloatArray], kind: IntArray) -> FloatArray:
    """What each node gets once the first has lost so much. No flow changes by more, so wider edges limit nothing."""
    is_wide = np.minimum(edges.forward, edges.backward) >= loss
    block = components(edges.tail[is_wide], edges.head[is_wide], len(had))
    _, first, lump = np.unique(block * (int(kind.max()) + 1) + kind, return_index=True, return_inverse=True)
    hub = np.searchsorted(block[first], np.arange(block.max() + 1))  # the first lump of each block
    count, room = len(first), np.full(len(first), 2 * loss)
    tail, head = np.r_[hub[block[edges.tail]], hub[block[first]]], np.r_[hub[block[edges.head]], np.arange(count)]
    lumped = _merged(Edges(tail, head, np.r_[edges.forward, room], np.r_[edges.backward, room]), count)
    gas, demands = sum_by(lump, had, count), [sum_by(lump, tier, count) for tier in tiers]
    gas[lump[0]] -= loss
    return ratio(share(lumped, gas, demands, Monitor()).delivered, demands[-1], 0.0)[lump] * tiers[-1]


def _merged(edges: Edges, size: int) -> Edges:
    """Without loops, and with one edge for each pair of nodes."""
    tail, head, forward, backward = edges.only(edges.tail != edges.head)
    pairs, pair = np.unique(np.minimum(tail, head) * size + np.maximum(tail, head), return_inverse=True)
    along, against = np.where(tail < head, [forward, backward], [backward, forward])
    return Edges(pairs // size, pairs % size, sum_by(pair, along, len(pairs)), sum_by(pair, against, len(pairs)))
