"""Where gas comes from and what limits it, as short texts that fit a field and a map tip.

An edge stands for all the parallel pipes between two nodes.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray, ratio

_MAXIMUM_LIMITS = 3  # edges that are named for one place


def mix_texts(volumes: FloatArray, origins: list[str]) -> Array:
    """Returns a text such as "RU 62%, NO 38%" for each row of `volumes`, which has a column for each origin.

    The largest share comes first, and those that round to 0% are left out.
    """
    shares = ratio(volumes, volumes.sum(axis=1, keepdims=True), 0.0)
    all_percents = np.rint(100 * shares).astype(int)
    rows, columns = np.nonzero(all_percents)
    percents = all_percents[rows, columns]
    order = np.lexsort((-percents, rows))
    parts_by_row = defaultdict(list)
    for row, column, percent in zip(rows[order].tolist(), columns[order].tolist(), percents[order].tolist()):
        parts_by_row[row].append(f"{origins[column]} {percent}%")
    return np.array([", ".join(parts_by_row[row]) for row in range(len(volumes))], dtype=object)


def limit_texts(limits: sparse.csr_matrix, link_edge: IntArray, link_ids: IntArray) -> Array:
    """Returns for each place the ids of the links on the edges that limit it most, in that order, as one text.

    `limits` says how much each edge (column) matters to each place (row).
    """
    ids_by_edge = defaultdict(list)
    is_limiting = np.isin(link_edge, limits.indices)
    for edge, link_id in zip(link_edge[is_limiting].tolist(), link_ids[is_limiting].tolist()):
        ids_by_edge[edge].append(str(link_id))
    texts = []
    # In a CSR matrix, the entries of one row lie between two neighbours in `indptr`.
    for start, end in zip(limits.indptr, limits.indptr[1:]):
        edges = limits.indices[start:end]
        weights = limits.data[start:end]
        foremost = np.argsort(-weights, kind="stable")[:_MAXIMUM_LIMITS]
        texts.append(" ".join(link_id for edge in edges[foremost] for link_id in ids_by_edge[edge]))
    return np.array(texts, dtype=object)
