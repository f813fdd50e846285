"""Closing the gaps from loose ends to other lines.

A loose end is a node that leads to just one other. Most are true dead ends, so a gap is closed only where the drawing
gives no reason to think otherwise. The foot of a gap is the point of the other line that is nearest to the loose end.

A hub is a node that leads to three others or more. On a small-scale map it stands for a whole station, so a line that
passes it may well run through that.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count, distance
from .as_drawn import TOUCH_KM
from .junctions import Pieces, cluster, split
from .lines import Contacts, Lines
from .problems import Problems
from .way_round import WayRound

LONG_WAY_ROUND_KM = 20.0  # by default, lines that are connected within this distance are not joined again
_DETOUR_FACTOR = 10  # an end is apart from a line if the way round is this many times the gap
_NODE_FACTOR = 2  # an end goes to a node of the other line if that is at most this many times as far as the foot


class GapRule(NamedTuple):
    """Which gaps are closed."""

    tolerance_km: float  # the widest, and the farthest that an end is moved
    closes_all: bool  # whether those with a short way round are closed too
    left_out: Lines | None = None  # the lines that are closed, planned or not for gas, which are never bridged
    at_hubs: bool = False  # whether the ends are hubs, which join only a line that they reach by a long way round


class _Gaps(NamedTuple):
    """Every gap within the tolerance, the narrowest first."""

    contacts: Contacts  # whose `place` is the node at the loose end
    target: IntArray  # the node that it would join: one of the other line's own, or a new one at the foot
    places: FloatArray  # of all nodes, the new ones last


class _Verdicts(NamedTuple):
    """What became of the gaps."""

    node_of: IntArray  # for each node, the one that it has become part of, or itself
    closed: list[int]  # the rows of the gaps that were closed
    missed: list[int]  # and of the near misses, one for each end that stays loose


def loose_ends(pieces: Pieces) -> IntArray:
    """Returns the nodes that lead to just one other node, by one pipe or by several."""
    return np.flatnonzero(_neighbour_counts(pieces) == 1)


def hubs(pieces: Pieces) -> IntArray:
    """Returns the nodes that lead to three other nodes or more."""
    return np.flatnonzero(_neighbour_counts(pieces) >= 3)


def _neighbour_counts(pieces: Pieces) -> IntArray:
    node = pieces.end_nodes
    far_node = np.column_stack([pieces.head, pieces.tail]).ravel()
    size = int(node.max()) + 1
    distinct_pairs = pd.unique((node * size + far_node)[node != far_node])
    return np.bincount(distinct_pairs // size)


def close_gaps(
    pieces: Pieces, places: FloatArray, ends: IntArray, rule: GapRule, problems: Problems, monitor: Monitor
) -> tuple[Pieces, FloatArray]:
    """Returns the pieces and the places with the gaps at these loose ends closed. No other node is moved.

    Each gap that is closed, and each near miss that is not, is added to the problems.
    """
    if rule.tolerance_km == 0:
        return pieces, places
    short_left_out = _short_left_out(rule)
    contacts = _contacts_of_ends(pieces, places, ends, rule.tolerance_km)
    contacts = contacts.only(~_faces_left_out(contacts, places, short_left_out))
    if not len(contacts.place):
        return pieces, places

    gaps = _with_targets(contacts, pieces, places, ends, rule.tolerance_km)
    feet = gaps.contacts._replace(place=gaps.target).only(gaps.target >= len(places))
    way_round = _way_round(split(pieces, feet), gaps.places, short_left_out, rule.tolerance_km)
    verdicts = _decide(gaps, ends, way_round, rule, monitor)
    _report(gaps, verdicts, pieces, rule, problems, monitor)
    if not verdicts.closed:
        return pieces, places

    joined = pieces.with_nodes(verdicts.node_of[pieces.end_nodes])
    joined = split(joined, feet.only(np.isin(feet.place, gaps.target[verdicts.closed])))
    lines = joined.lines.with_ends(gaps.places[joined.tail], gaps.places[joined.head])
    return replace(joined, lines=lines), gaps.places


def _short_left_out(rule: GapRule) -> FloatArray:
    """The two ends of each line that was left out and is short enough to be bridged, one after the other."""
    lines = rule.left_out
    if lines is None or not len(lines):
        return np.empty((0, 2))
    starts = lines.xy[lines.first]
    ends = lines.xy[lines.last]
    span_km = geodesy.distance_km(starts, ends)
    is_short = (span_km > 0) & (span_km <= 2 * rule.tolerance_km)
    return np.hstack([starts, ends])[is_short].reshape(-1, 2)


def _contacts_of_ends(pieces: Pieces, places: FloatArray, ends: IntArray, tolerance_km: float) -> Contacts:
    """The lines within the tolerance of each loose end, with its node as their `place`."""
    contacts = pieces.lines.contacts(places[ends], tolerance_km)
    node = ends[contacts.place]
    is_other_line = (node != pieces.tail[contacts.line]) & (node != pieces.head[contacts.line])
    contacts = contacts._replace(place=node).only(is_other_line)

    # A ring main that is one line may just miss its own start.
    lines = np.flatnonzero(np.isin(pieces.head, ends) & np.isin(pieces.tail, ends))
    km = geodesy.distance_km(places[pieces.head[lines]], places[pieces.tail[lines]])
    to_own_start = Contacts(pieces.head[lines], lines, pieces.lines.first[lines].astype(float), km)
    return Contacts.of([contacts, to_own_start.only(km <= tolerance_km)])


def _faces_left_out(contacts: Contacts, places: FloatArray, left_out_ends: FloatArray) -> BoolArray:
    """Whether a short line that was left out lies nearer to the loose end than the other line does."""
    if not len(left_out_ends) or not len(contacts.place):
        return np.zeros(len(contacts.place), dtype=bool)
    _, left_out_km = geodesy.nearest(places[contacts.place], left_out_ends)
    return left_out_km < contacts.km * (1 - 1e-6)


def _with_targets(contacts: Contacts, pieces: Pieces, places: FloatArray, ends: IntArray, tolerance_km: float) -> _Gaps:
    """The gaps in order of width, and then of place, so that the order of the rows decides nothing."""
    feet = pieces.lines.at(contacts.position)
    order = np.lexsort((*feet.round(8).T, *places[contacts.place].T, contacts.km.round(9)))
    contacts = contacts.only(order)

    tail = pieces.tail[contacts.line]
    head = pieces.head[contacts.line]
    tail_km = geodesy.distance_km(places[contacts.place], places[tail])
    head_km = np.where(head == contacts.place, np.inf, geodesy.distance_km(places[contacts.place], places[head]))
    target = np.where(tail_km <= head_km, tail, head)
    node_km = np.minimum(tail_km, head_km)
    # Two loose ends were meant to meet. A junction is preferred to the foot only if it is about as near.
    is_meant = np.isin(target, ends) | (node_km <= _NODE_FACTOR * contacts.km)
    needs_node = ~(is_meant & (node_km <= tolerance_km)) & (pieces.lines.km_to_nearer_end(contacts) > TOUCH_KM)

    # Twin pipes that are drawn on top of each other get one foot.
    foot_node, foot_places = cluster(feet[order][needs_node], 1e-7)
    target[needs_node] = len(places) + foot_node
    return _Gaps(contacts, target, np.vstack([places, foot_places]))


def _way_round(pieces: Pieces, places: FloatArray, left_out_ends: FloatArray, tolerance_km: float) -> WayRound:
    """The network as it was drawn. Its short lines that were left out count, so that no gap leads around one."""
    way_round = WayRound(pieces.tail, pieces.head, pieces.lines.km, len(places))
    if len(left_out_ends):
        nodes = geodesy.nearest_within(left_out_ends, places, tolerance_km)
        for start, end in nodes.reshape(-1, 2).tolist():
            if start >= 0 and end >= 0:
                way_round.join(start, end)
    return way_round


def _decide(gaps: _Gaps, ends: IntArray, way_round: WayRound, rule: GapRule, monitor: Monitor) -> _Verdicts:
    """Closes the gaps one by one, the narrowest first. Each one that is closed shortens the way round for the rest."""
    groups = _EndGroups(ends, gaps.places, rule.tolerance_km)
    closed = []
    missed = []
    known_ways: dict[frozenset[int], float] = {}  # in km, between two nodes; several ends at each would ask again
    rows = zip(gaps.contacts.place.tolist(), gaps.target.tolist(), gaps.contacts.km.tolist())
    for row, (end, target, gap_km) in enumerate(rows):
        if row % 256 == 0:
            monitor.check()
        if not groups.may_join(end, target):
            continue
        # With a way round this short, the end is merely near the pipe from which it branches.
        branch_km = min(_DETOUR_FACTOR * gap_km, 2 * rule.tolerance_km)
        if rule.at_hubs:
            if not way_round.connects(end, target):
                continue
            branch_km = max(branch_km, LONG_WAY_ROUND_KM)
        limit_km = branch_km if rule.closes_all else max(branch_km, LONG_WAY_ROUND_KM)
        pair = frozenset(groups.node_of[[end, target]].tolist())
        round_km = known_ways.get(pair) or way_round.km(end, target, limit_km)
        if round_km < math.inf:
            known_ways[pair] = round_km
        if round_km <= branch_km:
            continue
        if round_km == math.inf and groups.join(end, target):
            way_round.join(end, target)
            closed.append(row)
        else:
            missed.append(row)
    return _Verdicts(groups.node_of, closed, _one_for_each_end(missed, gaps, groups))


class _EndGroups:
    """Loose ends that have been joined to each other. A group may still move, until it joins a line or a junction."""

    def __init__(self, ends: IntArray, places: FloatArray, tolerance_km: float) -> None:
        self.node_of: IntArray = np.arange(len(places))
        self._members = {end: [end] for end in ends.tolist()}  # of each group that may move, by its node
        self._xyz = geodesy.cartesian(places)
        self._tolerance_km = tolerance_km

    def may_join(self, end: int, target: int) -> bool:
        """Returns whether the end can still move, and is not at the target's node already."""
        return self.node_of[end] in self._members and self.node_of[end] != self.node_of[target]

    def join(self, end: int, target: int) -> bool:
        """Joins the two and returns true, unless an end would be moved farther than the tolerance: that is a chain."""
        own_node = int(self.node_of[end])
        other_node = int(self.node_of[target])
        is_other_loose = other_node in self._members
        members = self._members[own_node] + self._members.get(other_node, [])
        choices = members if is_other_loose else [other_node]
        node = min(choices, key=lambda choice: (round(self._farthest_km(members, choice), 9), *self._xyz[choice]))
        if self._farthest_km(members, node) > self._tolerance_km:
            return False

        self.node_of[members] = node
        del self._members[own_node]
        if is_other_loose:
            del self._members[other_node]
            self._members[node] = members
        return True

    def _farthest_km(self, members: list[int], node: int) -> float:
        return max(math.dist(self._xyz[member], self._xyz[node]) for member in members)


def _one_for_each_end(missed: list[int], gaps: _Gaps, groups: _EndGroups) -> list[int]:
    """The narrowest near miss of each end that is still loose. Two ends that miss each other count once."""
    kept = []
    reported = set()
    for row in missed:
        end = int(gaps.contacts.place[row])
        target = int(gaps.target[row])
        if groups.may_join(end, target) and groups.node_of[end] not in reported:
            kept.append(row)
            reported.update([groups.node_of[end], groups.node_of[target]])
    return kept


def _report(
    gaps: _Gaps, verdicts: _Verdicts, pieces: Pieces, rule: GapRule, problems: Problems, monitor: Monitor
) -> None:
    piece_at_node = np.zeros(len(gaps.places), dtype=int)
    piece_at_node[pieces.end_nodes] = np.repeat(np.arange(len(pieces)), 2)
    where = pieces.frame["where"].to_numpy()

    def add(kind: str, rows: list[int], outcome: str) -> None:
        found = gaps.contacts.only(np.array(rows, dtype=int))
        texts = [
            f"this end is {distance(km)} from {other}, {outcome}" for km, other in zip(found.km, where[found.line])
        ]
        problems.add_rows(kind, pieces.frame.iloc[piece_at_node[found.place]], gaps.places[found.place], texts)

    add("gap_closed", verdicts.closed, "and was joined to it. If they are apart in fact, lower TOLERANCE.")
    if verdicts.closed:
        widest = distance(gaps.contacts.km[verdicts.closed].max())
        monitor.info(f"Closed: {count(len(verdicts.closed), 'gap')} of up to {widest}. See the problems layer.")

    remedy = "Snap them if they are joined in fact."
    if not rule.closes_all:
        remedy = "If they are joined in fact, snap them, or give a TOLERANCE, which closes every gap within it."
    add("near_miss", verdicts.missed, f"and was not joined to it. {remedy}")
    if verdicts.missed:
        monitor.warn(
            f"Left open: {count(len(verdicts.missed), 'end')} within {distance(rule.tolerance_km)} of another pipe. "
            f"See the problems layer. {remedy}"
        )
