"""Augmenting paths on a residual network, for changes so local that a whole maximum flow would be a waste."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from ..common.arrays import FloatArray, IntArray
from .max_flow import Edges

Tree = dict[int, int]  # each node that a search has found, with the arc by which it did


class Residual:
    """Edge e has the arcs 2e, from tail to head, and 2e + 1. Plain lists are faster here than arrays."""

    def __init__(self, edges: Edges, unmet: FloatArray, noise: float) -> None:
        self._base: list[float] = np.column_stack([edges.forward, edges.backward]).ravel().tolist()
        self._room, self._unmet, self._noise = self._base.copy(), unmet.tolist(), noise
        self._start: list[int] = np.column_stack([edges.tail, edges.head]).ravel().tolist()
        self._changed: list[int] = []
        self._detours = [0.0] * len(self._base)
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in unmet]
        self._entering: list[list[tuple[int, int]]] = [[] for _ in unmet]
        for arc, start in enumerate(self._start):
            self._leaving[start].append((arc, self._start[arc ^ 1]))
            self._entering[self._start[arc ^ 1]].append((arc, start))

    @contextmanager
    def trying(self, rooms: Mapping[int, float]) -> Iterator[None]:
        """With no room along these arcs, and this much against each. Afterwards all is as it was."""
        self._changed = list(rooms)
        for arc, room in rooms.items():
            self._room[arc], self._room[arc ^ 1] = 0.0, room
        yield
        for arc in self._changed:
            self._room[arc], self._room[arc ^ 1] = self._base[arc], self._base[arc ^ 1]

    def ends(self, arc: int) -> tuple[int, int]:
        return self._start[arc], self._start[arc ^ 1]

    def has_detour(self, arc: int, amount: float) -> bool:
        """Whether an earlier search has shown a way round this arc, with all else in place."""
        return self._detours[arc] >= amount

    def reroute(self, arc: int, amount: float) -> float:
        """Move gas round an arc, and return what finds no way."""
        while amount > self._noise and (path := self._path(*self.ends(arc))):
            self._note_cycle([*path, arc ^ 1])
            amount -= self._push(path, amount)
        return amount if amount > self._noise else 0.0

    def offer(self, start: int, amount: float) -> float:
        """Move gas to any sinks that are short, and return what none can take."""
        taken: dict[int, float] = {}
        before = np.inf
        while self._noise < amount < before:
            before, tree, front = amount, {start: -1}, [start]
            while front and amount > self._noise:
                for node in front:
                    if (wanted := min(self._unmet[node] - taken.get(node, 0.0), amount)) > self._noise:
                        moved = self._push(self._back(tree, node, 0), wanted)
                        amount, taken[node] = amount - moved, taken.get(node, 0.0) + moved
                front = self._widen(front, tree, self._leaving)
        return amount if amount > self._noise else 0.0

    def upstream(self, end: int) -> tuple[IntArray, Edges]:
        """The nodes that could send gas to this one, which comes first, and the residual network among them."""
        tree, front = {end: -1}, [end]
        while front:
            front = self._widen(front, tree, self._entering)
        place = {node: at for at, node in enumerate(tree)}
        rows = [
            (at, place[other], self._room[arc], self._room[arc + 1])
            for node, at in place.items()
            for arc, other in self._leaving[node]
            if not arc & 1 and other in place
        ]
        tail, head, forward, backward = np.array(rows).reshape(-1, 4).T
        return np.array(list(place)), Edges(tail.astype(int), head.astype(int), forward, backward)

    def _note_cycle(self, cycle: list[int]) -> None:
        """A way round one arc of a cycle is a way round each of the others, as along a chain of pipes."""
        for arcs in (cycle, [arc ^ 1 for arc in cycle]):
            if (room := min(map(self._base.__getitem__, arcs))) > self._noise:
                for arc in arcs:
                    if self._detours[arc ^ 1] < room:
                        self._detours[arc ^ 1] = room

    def _path(self, start: int, end: int) -> list[int]:
        """Searching from both ends, the smaller first, so that a dead end is soon known."""
        ahead, behind, fore, back = {start: -1}, {end: -1}, [start], [end]
        while fore and back:
            if len(ahead) < len(behind):
                fore = new = self._widen(fore, ahead, self._leaving)
                met = behind.keys() & new
            else:
                back = new = self._widen(back, behind, self._entering)
                met = ahead.keys() & new
            if met:
                return self._back(ahead, min(met), 0) + self._back(behind, min(met), 1)
        return []

    def _widen(self, front: list[int], tree: Tree, neighbours: list[list[tuple[int, int]]]) -> list[int]:
        room, noise, found = self._room, self._noise, []
        for node in front:
            for arc, other in neighbours[node]:
                if other not in tree and room[arc] > noise:
                    tree[other] = arc
                    found.append(other)
        return found

    def _back(self, tree: Tree, node: int, against: int) -> list[int]:
        arcs = []
        while (arc := tree[node]) >= 0:
            arcs.append(arc)
            node = self._start[arc ^ against]
        return arcs

    def _push(self, path: list[int], amount: float) -> float:
        room = self._room
        amount = min([amount, *(room[arc] for arc in path)])
        for arc in path:
            room[arc] -= amount
            room[arc ^ 1] += amount
        self._changed += path
        return amount
