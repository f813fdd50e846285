"""The sources that are nearest to each sink along the network."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..common.arrays import FloatArray, IntArray
from ..common.feedback import Monitor

_CHUNK_VALUES = 2_000_000


def nearest_sources(
    lengths: sparse.csr_matrix, sources: IntArray, sinks: IntArray, most: int, monitor: Monitor
) -> IntArray:
    """A row for each sink with up to `most` sources, the nearest first, and -1 for the rest.

    An exporter may have thousands of nodes, of which only those near its borders can be chosen. So
    the candidates are narrowed down first, and only they get a shortest-path tree.
    """
    if len(sources) > 2 * most:
        sources = _candidates(lengths, sources, sinks, most, monitor)
    best_km, best = np.full((len(sinks), most), np.inf), np.full((len(sinks), most), -1)
    for chunk, km in _distances(lengths, sources, monitor):
        best_km = np.hstack([best_km, km[:, sinks].T])
        best = np.hstack([best, np.broadcast_to(chunk, (len(sinks), len(chunk)))])
        keep = np.argsort(best_km, axis=1, kind="stable")[:, :most]
        best_km, best = np.take_along_axis(best_km, keep, 1), np.take_along_axis(best, keep, 1)
    return np.where(np.isfinite(best_km), best, -1)


def _candidates(
    lengths: sparse.csr_matrix, sources: IntArray, sinks: IntArray, most: int, monitor: Monitor
) -> IntArray:
    """A sink need look no farther than its nearest source, plus that source's own `most` nearest."""
    km, _, nearest = dijkstra(lengths, indices=sources, min_only=True, return_predecessors=True)
    sinks = sinks[np.isfinite(km[sinks])]
    if not len(sinks):
        return sources[:0]
    spread = np.zeros(len(km))
    for chunk, around in _distances(lengths, np.unique(nearest[sinks]), monitor):
        closest = np.partition(around[:, sources], most - 1, axis=1)[:, :most]
        spread[chunk] = np.where(np.isfinite(closest), closest, 0).max(axis=1)
    radius = km[sinks] + spread[nearest[sinks]]

    # One search from an added node finds all that lies within any sink's radius.
    size, horizon = len(km), radius.max() + 1
    head_start = sparse.csr_matrix((horizon - radius, (np.zeros(len(sinks), int), sinks)), shape=(1, size))
    widened = sparse.vstack([lengths, head_start], format="csr")
    widened.resize(size + 1, size + 1)
    return sources[dijkstra(widened, indices=size)[sources] <= horizon * (1 + 1e-12)]


def _distances(
    lengths: sparse.csr_matrix, origins: IntArray, monitor: Monitor
) -> Iterator[tuple[IntArray, FloatArray]]:
    step = max(8, _CHUNK_VALUES // lengths.shape[0])
    for start in range(0, len(origins), step):
        monitor.check()
        yield origins[start : start + step], dijkstra(lengths, indices=origins[start : start + step])
