"""Where gas comes from and what limits it, as short texts that fit a field and a map tip."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
from scipy import sparse

from ..common.arrays import Array, FloatArray, IntArray, ratio

_MOST_LIMITS = 3


def mix_texts(volumes: FloatArray, origins: list[str]) -> Array:
    """For each row, its origins of 1% or more, as in "RU 62%, NO 38%"."""
    percents = np.rint(100 * ratio(volumes, volumes.sum(axis=1, keepdims=True), 0.0)).astype(int)
    row, origin = np.nonzero(percents)
    order = np.lexsort((-percents[row, origin], row))
    parts = defaultdict(list)
    for at, which, percent in zip(row[order].tolist(), origin[order].tolist(), percents[row, origin][order].tolist()):
        parts[at].append(f"{origins[which]} {percent}%")
    return np.array([", ".join(parts[at]) for at in range(len(volumes))], dtype=object)


def limit_texts(limits: sparse.csr_matrix, link_edge: IntArray, link_ids: IntArray) -> Array:
    """For each row, the ids of the links on the edges that matter most to it, the first foremost."""
    ids = defaultdict(list)
    used = np.isin(link_edge, limits.indices)
    for edge, link in zip(link_edge[used].tolist(), link_ids[used].tolist()):
        ids[edge].append(str(link))
    texts = []
    for start, end in zip(limits.indptr, limits.indptr[1:]):
        foremost = np.argsort(-limits.data[start:end], kind="stable")[:_MOST_LIMITS]
        texts.append(" ".join(link for edge in limits.indices[start:end][foremost] for link in ids[edge]))
    return np.array(texts, dtype=object)
