"""Augmenting paths on a residual network, for changes so local that a whole maximum flow would be a waste.

Edge e has the arcs 2e, from tail to head, and 2e + 1, from head to tail. So `arc ^ 1` is the reverse of an arc, and an
arc ends where its reverse starts. Volumes are in mcm/y.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..common.arrays import BoolArray, FloatArray, IntArray
from .max_flow import Edges

_SearchTree = dict[int, int]  # each node that a search has found, with the arc by which it did, or -1 for the root
_Neighbours = list[list[tuple[int, int]]]  # for each node, its arcs, each with the node at the other end

_NEAR = 60  # nodes: past so many, scipy searches the whole network sooner than Python searches on


class _WideSearch:
    """A breadth-first search of the whole network, in scipy, along the open arcs or against them.

    A closed arc is bent back to its own start, so the matrix keeps its shape and is built only once.
    """

    def __init__(self, starts: IntArray, is_open: BoolArray, size: int, backwards: bool) -> None:
        reverse = np.arange(len(starts)) ^ 1
        if backwards:  # such a search may follow an arc if gas can flow on its reverse
            is_open = is_open[reverse]
        self._flip = 1 if backwards else 0  # `arc ^ flip` is the arc that the search follows if `arc` is open
        self._starts = starts.tolist()

        order = np.argsort(starts, kind="stable")
        self._slot = np.argsort(order).tolist()  # of each arc, among the entries of the matrix
        self._base_ends = np.where(is_open, starts[reverse], starts)[order].astype(np.int32)
        indptr = np.searchsorted(starts[order], np.arange(size + 1)).astype(np.int32)
        self._matrix = sparse.csr_matrix((np.ones(len(starts)), self._base_ends.copy(), indptr), shape=(size, size))

    def search(self, start: int, changes: Mapping[int, bool]) -> tuple[IntArray, IntArray]:
        """Returns the nodes in the order in which they are found, and by node the one before it, or a negative number.

        `changes` says for some arcs whether they are open now.
        """
        ends = self._matrix.indices
        ends[:] = self._base_ends
        for arc, is_open in changes.items():
            followed = arc ^ self._flip
            if is_open:
                ends[self._slot[followed]] = self._starts[followed ^ 1]
            else:
                ends[self._slot[followed]] = self._starts[followed]
        return breadth_first_order(self._matrix, start)  # type: ignore[no-any-return]


class Residual:
    """A residual network, on which outages are tried and then undone. Plain lists are faster here than arrays."""

    def __init__(self, edges: Edges, unmet: FloatArray, noise: float) -> None:
        self._edges = edges
        self._unmet = unmet  # the demand of each node that is not served
        self._noise = noise  # an arc with no more room than this is closed

        # By arc.
        self._base_room: list[float] = np.column_stack([edges.forward, edges.backward]).ravel().tolist()
        self._base_room_array = np.array(self._base_room)
        self._room = self._base_room.copy()  # during a trial
        self._start: list[int] = np.column_stack([edges.tail, edges.head]).ravel().tolist()
        self._detour_room = [0.0] * len(self._base_room)  # of the widest way round it that has been seen

        self._changed: set[int] = set()  # the arcs that the trial has touched, and with them their reverses
        self._leaving: _Neighbours = [[] for _ in unmet]
        self._entering: _Neighbours = [[] for _ in unmet]
        self._arc_between: dict[tuple[int, int], int] = {}
        for arc, start in enumerate(self._start):
            end = self._start[arc ^ 1]
            self._leaving[start].append((arc, end))
            self._entering[end].append((arc, start))
            self._arc_between[start, end] = arc

        starts = np.array(self._start)
        is_open = self._base_room_array > noise
        self._onwards = _WideSearch(starts, is_open, len(unmet), backwards=False)
        self._backwards = _WideSearch(starts, is_open, len(unmet), backwards=True)

    @contextmanager
    def trying(self, return_rooms: Mapping[int, float]) -> Iterator[None]:
        """Closes these arcs, and gives the reverse of each this much room. Afterwards all is as it was."""
        self._changed = set(return_rooms)
        for arc, room in return_rooms.items():
            self._room[arc] = 0.0
            self._room[arc ^ 1] = room
        yield
        for arc in self._changed:
            self._room[arc] = self._base_room[arc]
            self._room[arc ^ 1] = self._base_room[arc ^ 1]

    def ends(self, arc: int) -> tuple[int, int]:
        """Returns the node at which an arc starts, and the node at which it ends."""
        return self._start[arc], self._start[arc ^ 1]

    def has_detour(self, arc: int, amount: float) -> bool:
        """Returns whether an earlier search has shown a way round this arc for so much gas, with all else in place."""
        return self._detour_room[arc] >= amount

    def reroute(self, arc: int, amount: float) -> float:
        """Moves gas round an arc by Ford and Fulkerson's augmenting paths, and returns the amount that finds no way."""
        start, end = self.ends(arc)
        while amount > self._noise:
            path = self._find_path(start, end)
            if not path:
                return amount
            self._note_cycle([*path, arc ^ 1])
            amount -= self._push(path, amount)
        return 0.0

    def offer(self, start: int, amount: float) -> float:
        """Moves gas from a node to any sinks that are short, and returns the amount that none can take."""
        unmet = self._unmet.copy()
        amount_before = np.inf
        while self._noise < amount < amount_before:  # until all is placed, or a search places nothing
            amount_before = amount
            reached, parents = self._onwards.search(start, self._changes())
            short_sinks = reached[unmet[reached] > self._noise]
            for sink in map(int, short_sinks):  # as a rule only the first few
                wanted = min(unmet[sink], amount)
                moved = self._push(self._arcs_to(sink, parents), wanted)
                amount = amount - moved
                unmet[sink] -= moved
                # An arc that has filled up makes the search out of date.
                if moved < wanted or amount <= self._noise:
                    break
        return amount if amount > self._noise else 0.0

    def upstream(self, end: int) -> IntArray:
        """Returns the nodes that could send gas to this one, which comes first."""
        tree = {end: -1}
        frontier = [end]
        while frontier and len(tree) < _NEAR:
            frontier = self._grow(frontier, tree, self._entering)
        if not frontier:
            return np.array(list(tree))
        nodes, _ = self._backwards.search(end, self._changes())
        return nodes

    def among(self, nodes: IntArray) -> Edges:
        """Returns the present residual network of these nodes, which are numbered by their order."""
        changed_arcs = [arc for touched in self._changed for arc in (touched, touched ^ 1)]
        room = self._base_room_array.copy()
        room[changed_arcs] = [self._room[arc] for arc in changed_arcs]

        position = np.full(len(self._unmet), -1)
        position[nodes] = np.arange(len(nodes))
        tail = position[self._edges.tail]
        head = position[self._edges.head]
        return Edges(tail, head, room[::2], room[1::2]).only((tail >= 0) & (head >= 0))

    def _changes(self) -> dict[int, bool]:
        """Returns for each arc that the trial has changed whether it is open."""
        return {arc: self._room[arc] > self._noise for touched in self._changed for arc in (touched, touched ^ 1)}

    def _arcs_to(self, node: int, parents: IntArray) -> list[int]:
        """Returns the arcs by which a wide search got to this node, the last first; none if it did not get there."""
        arcs = []
        parent_of = parents.item  # gives a Python int, which is faster than numpy's
        while (parent := parent_of(node)) >= 0:
            arcs.append(self._arc_between[parent, node])
            node = parent
        return arcs

    def _note_cycle(self, cycle: list[int]) -> None:
        """Records the detours that a cycle shows, taken in either direction.

        A way round one arc of a cycle is a way round each of the others, as along a chain of pipes: the rest of the
        cycle leads from an arc's end to its start, and so goes round its reverse.
        """
        reversed_cycle = [arc ^ 1 for arc in cycle]
        for arcs in (cycle, reversed_cycle):
            room = min(map(self._base_room.__getitem__, arcs))
            if room > self._noise:
                for arc in arcs:
                    if self._detour_room[arc ^ 1] < room:
                        self._detour_room[arc ^ 1] = room

    def _find_path(self, start: int, end: int) -> list[int]:
        """Returns the arcs of an open path from start to end, in no particular order, or none if there is no path.

        The search is breadth first from both ends. The smaller tree grows first, so that a dead end is soon known.
        """
        start_tree = {start: -1}
        end_tree = {end: -1}
        start_frontier = [start]
        end_frontier = [end]
        while start_frontier and end_frontier:
            if len(start_tree) + len(end_tree) > _NEAR:
                _, parents = self._onwards.search(start, self._changes())
                return self._arcs_to(end, parents)
            if len(start_tree) < len(end_tree):
                start_frontier = self._grow(start_frontier, start_tree, self._leaving)
                in_both_trees = end_tree.keys() & start_frontier
            else:
                end_frontier = self._grow(end_frontier, end_tree, self._entering)
                in_both_trees = start_tree.keys() & end_frontier
            if in_both_trees:
                middle = min(in_both_trees)
                return self._arcs_from_root(start_tree, middle) + self._arcs_to_root(end_tree, middle)
        return []

    def _grow(self, frontier: list[int], tree: _SearchTree, neighbours: _Neighbours) -> list[int]:
        """Adds to the tree the nodes that are one open arc beyond its frontier, and returns them."""
        room = self._room
        noise = self._noise
        new_frontier = []
        for node in frontier:
            for arc, neighbour in neighbours[node]:
                if neighbour not in tree and room[arc] > noise:
                    tree[neighbour] = arc
                    new_frontier.append(neighbour)
        return new_frontier

    def _arcs_from_root(self, tree: _SearchTree, node: int) -> list[int]:
        """Returns the arcs between a node and the root, in a tree whose arcs lead away from the root."""
        arcs = []
        while (arc := tree[node]) >= 0:
            arcs.append(arc)
            node = self._start[arc]
        return arcs

    def _arcs_to_root(self, tree: _SearchTree, node: int) -> list[int]:
        """Returns the arcs between a node and the root, in a tree whose arcs lead towards the root."""
        arcs = []
        while (arc := tree[node]) >= 0:
            arcs.append(arc)
            node = self._start[arc ^ 1]
        return arcs

    def _push(self, path: list[int], amount: float) -> float:
        """Sends as much of this amount along a path as its narrowest arc allows, and returns how much that is."""
        room = self._room
        moved = min([amount, *(room[arc] for arc in path)])
        for arc in path:
            room[arc] -= moved
            room[arc ^ 1] += moved
        self._changed.update(path)
        return moved
