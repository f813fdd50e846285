"""A smaller minimum-cost flow with the same answer: without dead ends, and with each chain of pipes as one.

The flow into a dead end is what its nodes take. Along a chain, one flow decides all the others. Its cost is then convex
and piecewise linear, with a kink wherever one of its pipes turns round. Each straight piece becomes an arc.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from .max_flow import Edges
from .transport import Arcs


class _Members(NamedTuple):
    """The edges of all chains, chain by chain and in order along each."""

    edge: IntArray
    chain: IntArray
    sign: IntArray  # 1 if the edge runs as its chain does, else -1
    taken_before: FloatArray  # by the nodes of the chain that lie before the edge


class Chains:
    """The arcs and the intakes that stand for edges whose cost is their flow times their length."""

    def __init__(self, edges: Edges, length_km: FloatArray, intake: FloatArray, must_stay: BoolArray) -> None:
        """`must_stay` marks the nodes that have other arcs too."""
        self._edges = edges
        self.intake = intake.copy()
        self._dead_end_flow = np.zeros(len(length_km))
        left = self._strip_dead_ends(np.flatnonzero(edges.forward + edges.backward > 0), must_stay)
        members, start, end = self._walk(left, must_stay)
        self._members = members
        self.arcs, self._arc_chain, self._arc_sign, self._cheapest = _arcs_of(members, edges, length_km, start, end)
        # The arcs carry only what a chain's flow differs from its cheapest.
        self.intake += sum_by(start, self._cheapest, len(intake)) - sum_by(end, self._cheapest, len(intake))

    def flow(self, arc_flow: FloatArray, noise: float) -> FloatArray:
        """Returns the flow on each edge, given that on the arcs. Flows up to `noise` are rounding."""
        members = self._members
        entering = self._cheapest + sum_by(self._arc_chain, self._arc_sign * arc_flow, len(self._cheapest))
        flow = self._dead_end_flow.copy()
        flow[members.edge] = members.sign * (entering[members.chain] - members.taken_before)
        return self._edges.within_capacity(np.where(np.abs(flow) > noise, flow, 0.0))

    def _strip_dead_ends(self, left: IntArray, must_stay: BoolArray) -> IntArray:
        """Hands the intake of leaves to their neighbours, round by round. Returns the edges that are left."""
        size = len(self.intake)
        while True:
            tail = self._edges.tail[left]
            head = self._edges.head[left]
            is_leaf = (np.bincount(np.concatenate([tail, head]), minlength=size) == 1) & ~must_stay
            is_stripped = is_leaf[tail] | is_leaf[head]
            if not is_stripped.any():
                return left
            ends_in_leaf = is_leaf[head][is_stripped]
            leaf = np.where(ends_in_leaf, head[is_stripped], tail[is_stripped])
            neighbour = np.where(ends_in_leaf, tail[is_stripped], head[is_stripped])
            taken = self.intake[leaf]
            self._dead_end_flow[left[is_stripped]] = np.where(ends_in_leaf, taken, -taken)
            self.intake[leaf] = 0
            self.intake += sum_by(neighbour, taken, size)
            left = left[~is_stripped]

    def _walk(self, left: IntArray, must_stay: BoolArray) -> tuple[_Members, IntArray, IntArray]:
        """Returns the members of the chains, and the node at which each chain starts and ends.

        What a chain's inner nodes take is handed to its end.
        """
        # Edge i of those that are left has the ends 2i and 2i + 1. An inner node holds two ends, which are partners.
        end_node = np.column_stack([self._edges.tail[left], self._edges.head[left]]).ravel()
        is_inner = (np.bincount(end_node, minlength=len(must_stay)) == 2) & ~must_stay
        inner_ends = np.flatnonzero(is_inner[end_node])
        pairs = inner_ends[np.argsort(end_node[inner_ends], kind="stable")].reshape(-1, 2)
        partner = np.full(len(end_node), -1)
        partner[pairs] = pairs[:, ::-1]

        partners = partner.tolist()
        taken_at = self.intake[end_node].tolist()
        first_ends: list[int] = []
        last_ends: dict[int, float] = {}  # each with what the inner nodes of its chain take
        entered = []  # the end by which each member is entered
        chain = []
        taken_before = []
        for first in np.flatnonzero(partner < 0).tolist():
            if first in last_ends:
                continue
            near = first
            taken = 0.0
            while near >= 0:
                entered.append(near)
                chain.append(len(first_ends))
                taken_before.append(taken)
                far = near ^ 1
                near = partners[far]
                if near >= 0:
                    taken += taken_at[near]
            first_ends.append(first)
            last_ends[far] = taken

        start = end_node[first_ends]
        end = end_node[list(last_ends)]
        self.intake[is_inner] = 0
        self.intake += sum_by(end, np.array(list(last_ends.values())), len(must_stay))
        position, is_entered_at_head = np.divmod(np.array(entered, dtype=int), 2)
        members = _Members(left[position], np.array(chain, int), 1 - 2 * is_entered_at_head, np.array(taken_before))
        return members, start, end


def _arcs_of(
    members: _Members, edges: Edges, length_km: FloatArray, start: IntArray, end: IntArray
) -> tuple[Arcs, IntArray, IntArray, FloatArray]:
    """Returns the arcs, the chain of each, 1 if it runs along that chain or else -1, and each chain's cheapest flow.

    A chain's flow is that which enters it. A member turns round where that equals what is taken before it.
    """
    edge, chain, sign, kink = members
    count = len(start)
    along = np.where(sign > 0, edges.forward[edge], edges.backward[edge])
    against = np.where(sign > 0, edges.backward[edge], edges.forward[edge])
    highest = np.full(count, np.inf)
    np.minimum.at(highest, chain, kink + along)
    lowest = np.full(count, -np.inf)
    np.maximum.at(lowest, chain, kink - against)

    # Intakes are not negative, so the kinks of a chain rise. Past each, one more member carries gas along the chain.
    km = length_km[edge]
    chain_km = sum_by(chain, km, count)
    km_so_far = np.cumsum(km) - (np.cumsum(chain_km) - chain_km)[chain]
    slope_above = 2 * km_so_far - chain_km[chain]
    slope_below = slope_above - 2 * km
    is_last = np.append(chain[1:] != chain[:-1], True)[: len(chain)]
    is_first = np.roll(is_last, 1)
    next_kink = np.where(is_last, np.inf, np.roll(kink, -1))
    previous_kink = np.where(is_first, -np.inf, np.roll(kink, 1))

    # The cost is lowest at the first kink above which it no longer falls.
    rises_above = (slope_above >= 0) | is_last
    falls_below = is_first | ~np.roll(rises_above, 1)
    cheapest = np.clip(kink[rises_above & falls_below], lowest, highest)

    def room(low: FloatArray, high: FloatArray) -> FloatArray:
        return np.maximum(np.minimum(high, highest[chain]) - np.maximum(low, lowest[chain]), 0)

    more = np.where(rises_above, room(kink, next_kink), 0.0)
    less = np.where(falls_below, room(previous_kink, kink), 0.0)
    arcs = Arcs(
        tail=np.concatenate([start[chain], end[chain]]),
        head=np.concatenate([end[chain], start[chain]]),
        capacity=np.concatenate([more, less]),
        cost=np.abs(np.concatenate([slope_above, slope_below])),
    )
    return arcs, np.tile(chain, 2), np.repeat([1, -1], len(chain)), cheapest
