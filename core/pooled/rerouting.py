"""Augmenting paths on a residual network, for changes so local that a whole maximum flow would be a waste."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..common.arrays import BoolArray, FloatArray, IntArray
from .max_flow import Edges

Tree = dict[int, int]  # each node that a search has found, with the arc by which it did
_NEAR = 60  # nodes: past so many, scipy searches the whole network sooner than Python searches on


class _WideSearch:
    """Breadth first, in scipy. A closed arc is bent back to its own start, so the matrix keeps its shape."""

    def __init__(self, starts: IntArray, is_open: BoolArray, size: int) -> None:
        order = np.argsort(starts, kind="stable")
        self._slot, self._starts = np.argsort(order).tolist(), starts.tolist()
        self._ends = np.where(is_open, starts[np.arange(len(starts)) ^ 1], starts)[order].astype(np.int32)
        rows = np.searchsorted(starts[order], np.arange(size + 1)).astype(np.int32)
        self._matrix = sparse.csr_matrix((np.ones(len(starts)), self._ends.copy(), rows), (size, size))

    def search(self, start: int, patches: Mapping[int, bool], against: int = 0) -> tuple[IntArray, IntArray]:
        """The nodes in the order in which they are found, and the node before each."""
        ends = self._matrix.indices
        ends[:] = self._ends
        for arc, is_open in patches.items():
            ends[self._slot[arc ^ against]] = self._starts[arc ^ against ^ is_open]
        return breadth_first_order(self._matrix, start)  # type: ignore[no-any-return]


class Residual:
    """Edge e has the arcs 2e, from tail to head, and 2e + 1. Plain lists are faster here than arrays."""

    def __init__(self, edges: Edges, unmet: FloatArray, noise: float) -> None:
        self._base: list[float] = np.column_stack([edges.forward, edges.backward]).ravel().tolist()
        self._room, self._unmet, self._noise = self._base.copy(), unmet, noise
        self._edges, self._base_array = edges, np.array(self._base)
        self._start: list[int] = np.column_stack([edges.tail, edges.head]).ravel().tolist()
        self._changed: set[int] = set()
        self._detours = [0.0] * len(self._base)
        self._leaving: list[list[tuple[int, int]]] = [[] for _ in unmet]
        self._entering: list[list[tuple[int, int]]] = [[] for _ in unmet]
        for arc, start in enumerate(self._start):
            self._leaving[start].append((arc, self._start[arc ^ 1]))
            self._entering[self._start[arc ^ 1]].append((arc, start))
        self._arc_between = {self.ends(arc): arc for arc in range(len(self._start))}
        is_open = self._base_array > noise
        self._onwards = _WideSearch(np.array(self._start), is_open, len(unmet))
        self._backwards = _WideSearch(np.array(self._start), is_open[np.arange(len(is_open)) ^ 1], len(unmet))

    @contextmanager
    def trying(self, rooms: Mapping[int, float]) -> Iterator[None]:
        """With no room along these arcs, and this much against each. Afterwards all is as it was."""
        self._changed = set(rooms)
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
        unmet, before = self._unmet.copy(), np.inf
        while self._noise < amount < before:
            before, (order, parents) = amount, self._onwards.search(start, self._patches())
            for node in order[unmet[order] > self._noise].tolist():
                wanted = min(unmet[node], amount)
                moved = self._push(self._arcs_to(node, parents), wanted)
                amount, unmet[node] = amount - moved, unmet[node] - moved
                if moved < wanted or amount <= self._noise:
                    break
        return amount if amount > self._noise else 0.0

    def upstream(self, end: int) -> IntArray:
        """The nodes that could send gas to this one, which comes first."""
        tree, front = {end: -1}, [end]
        while front and len(tree) < _NEAR:
            front = self._widen(front, tree, self._entering)
        return self._backwards.search(end, self._patches(), against=1)[0] if front else np.array(list(tree))

    def among(self, nodes: IntArray) -> Edges:
        """The residual network of these nodes, numbered by their order."""
        place, room = np.full(len(self._unmet), -1), self._base_array.copy()
        changed = [arc for each in self._changed for arc in (each, each ^ 1)]
        place[nodes], room[changed] = np.arange(len(nodes)), [self._room[arc] for arc in changed]
        tail, head = place[self._edges.tail], place[self._edges.head]
        return Edges(tail, head, room[::2], room[1::2]).only((tail >= 0) & (head >= 0))

    def _patches(self) -> dict[int, bool]:
        """Whether each arc that has changed is open."""
        return {arc: self._room[arc] > self._noise for each in self._changed for arc in (each, each ^ 1)}

    def _arcs_to(self, node: int, parents: IntArray) -> list[int]:
        arcs, parent_of = [], parents.item
        while (parent := parent_of(node)) >= 0:
            arcs.append(self._arc_between[parent, node])
            node = parent
        return arcs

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
            if len(ahead) + len(behind) > _NEAR:
                return self._arcs_to(end, self._onwards.search(start, self._patches())[1])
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
        self._changed.update(path)
        return amount
