"""Where gas comes from and what limits it, as short texts that fit a field and a map tip.

An edge stands for all the parallel pipes between two nodes.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import pandas as pd
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray, expand, ratio

_MAXIMUM_LIMITS = 3  # edges that are named for one place


def mix_texts(volumes: FloatArray, origins: list[str]) -> Array:
    """Returns a text such as "RU 62%, NO 38%" for each row of `volumes`, which has a column for each origin.

    The largest share comes first, and those that round to 0% are left out.
    """
    shares = ratio(volumes, volumes.sum(axis=1, keepdims=True), 0.0)
    all_percents = np.rint(100 * shares).astype(int)
    # Most rows repeat a mix, which is then put into words once.
    mix, _ = pd.factorize(np.array([row.tobytes() for row in all_percents.astype(np.int8)], dtype=object))
    mixes = all_percents[np.unique(mix, return_index=True)[1]]
    rows, columns = np.nonzero(mixes)
    percents = mixes[rows, columns]
    order = np.lexsort((-percents, rows))
    parts_by_row = defaultdict(list)
    for row, column, percent in zip(rows[order].tolist(), columns[order].tolist(), percents[order].tolist()):
        parts_by_row[row].append(f"{origins[column]} {percent}%")
    return np.array([", ".join(parts_by_row[row]) for row in range(len(mixes))], dtype=object)[mix]


def limit_texts(limits: sparse.csr_matrix, link_edge: IntArray, link_ids: IntArray) -> Array:
    """Returns for each place the ids of the links on the edges that limit it most, in that order, as one text.

    `limits` says how much each edge (column) matters to each place (row).
    """
    ids_by_edge = defaultdict(list)
    is_limiting = np.isin(link_edge, limits.indices)
    for edge, link_id in zip(link_edge[is_limiting].tolist(), link_ids[is_limiting].tolist()):
        ids_by_edge[edge].append(str(link_id))
    # In a CSR matrix, the entries of one row lie between two neighbours in `indptr`.
    place, rank = expand(np.diff(limits.indptr))
    # In single precision the solver's rounding breaks no tie.
    foremost = np.lexsort((limits.indices, -limits.data.astype(np.float32), place))[rank < _MAXIMUM_LIMITS]
    ids_by_place: dict[int, list[str]] = defaultdict(list)
    for row, edge in zip(place[foremost].tolist(), limits.indices[foremost].tolist()):
        ids_by_place[row] += ids_by_edge[edge]
    texts = np.full(limits.shape[0], "", dtype=object)
    texts[list(ids_by_place)] = [" ".join(ids) for ids in ids_by_place.values()]
    return texts
