"""How far apart two nodes are along the pipes, while gaps are being closed one by one."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from ..common.arrays import FloatArray, IntArray
from .junctions import components


class WayRound:
    """A graph that takes new edges, and answers many short searches without the set-up that scipy needs for each."""

    def __init__(self, tail: IntArray, head: IntArray, km: FloatArray, size: int) -> None:
        starts = np.r_[tail, head]
        order = np.argsort(starts, kind="stable")
        self._first_edge = np.searchsorted(starts[order], np.arange(size + 1)).tolist()
        self._far_node = np.r_[head, tail][order].tolist()
        self._km = np.r_[km, km][order].tolist()
        self._joined: dict[int, list[int]] = defaultdict(list)
        self._part = components(tail, head, size).tolist()
        self._parts = DisjointSet(set(self._part))

    def join(self, node: int, other: int) -> None:
        """Makes the two nodes one, with no distance between them."""
        self._joined[node].append(other)
        self._joined[other].append(node)
        self._parts.merge(self._part[node], self._part[other])

    def connects(self, node: int, other: int) -> bool:
        """Returns whether any way leads from the one node to the other."""
        return bool(self._parts.connected(self._part[node], self._part[other]))

    def km(self, start: int, goal: int, limit_km: float) -> float:
        """Returns the shortest way between the nodes by Dijkstra's method, or infinity if none is within the limit."""
        if not self.connects(start, goal):
            return math.inf
        settled = set()
        waiting = [(0.0, start)]
        while waiting:
            km, node = heapq.heappop(waiting)
            if km > limit_km:
                break
            if node == goal:
                return km
            if node in settled:
                continue
            settled.add(node)
            for edge in range(self._first_edge[node], self._first_edge[node + 1]):
                if self._far_node[edge] not in settled:
                    heapq.heappush(waiting, (km + self._km[edge], self._far_node[edge]))
            for other in self._joined.get(node, ()):
                heapq.heappush(waiting, (km, other))
        return math.inf
