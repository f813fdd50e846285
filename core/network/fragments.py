"""Bits of a country's network that only a neighbour's pipes reach, as where a pipe wanders over a border."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import Array, BoolArray, IntArray, sum_by
from .junctions import components

_MOST_NODES = 4


def hanging_from(tail: IntArray, head: IntArray, zones: Array, anchored: BoolArray) -> Array:
    """For each node of a small fragment, the one zone that it hangs from, else "".

    A zone's largest piece is no fragment, and nor is one with an `anchored` node.
    """
    inside, size = zones[tail] == zones[head], len(zones)
    piece = components(tail[inside], head[inside], size)
    nodes = np.bincount(piece)[piece]
    largest = pd.Series(nodes).groupby(zones).transform("max").to_numpy()
    is_small = (nodes <= _MOST_NODES) & (nodes < largest) & (sum_by(piece, anchored, 0) == 0)[piece]
    here, there = np.r_[tail[~inside], head[~inside]], np.r_[head[~inside], tail[~inside]]
    neighbours = pd.DataFrame({"piece": piece[here], "zone": zones[there]}).drop_duplicates()
    only = neighbours.drop_duplicates("piece", keep=False).set_index("piece")["zone"]
    return np.where(is_small, only.reindex(piece, fill_value="").to_numpy(str), "")
