"""The flows on which a day's answer on lumps rests, and the check that the whole grid can carry them."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from .contraction import Contraction, safe_blocks
from .day import Day
from .embargo import left_by
from .grid import Grid
from .lumped_grid import Lumps
from .max_flow import Edges, max_flow

_NOISE = 1e-10  # of `Grid.ample`: what the whole grid may fail to carry, through rounding


class Claim(NamedTuple):
    """A flow that the whole grid is taken to have, in mcm/y."""

    name: Hashable  # the same from day to day
    edges: Edges  # a negative capacity is a minimum flow the other way
    inflow: FloatArray  # net, by node


class Checker:
    """Checks claims day after day, each from the flow that met it last, and without the pipes that can never bind."""

    def __init__(self, edges: Edges, load: FloatArray, may_change: BoolArray) -> None:
        """No node may take or give more than its `load`, and only the edges that `may_change` have less capacity."""
        self._contraction = Contraction(edges.tail, edges.head, safe_blocks(edges, load, may_change))
        self._flows: dict[Hashable, FloatArray] = {}

    def cut_against(self, claim: Claim, ample: float) -> BoolArray | None:
        """Returns the nodes behind a cut that is too small for the claim, or None if there is none."""
        noise = _NOISE * ample
        edges = self._contraction.edges(claim.edges)
        inflow = self._contraction.summed(claim.inflow)
        flow = edges.within_capacity(self._flows.get(claim.name))
        excess = edges.inflow(flow, len(inflow)) - inflow
        # Left in, the rounding at every node would have to be routed too.
        excess[np.abs(excess) < 0.1 * noise / len(excess)] = 0
        added_flow, is_behind_cut = max_flow(edges.residual(flow), excess)
        flow = flow + added_flow
        self._flows[claim.name] = flow
        lacking = np.maximum(inflow - edges.inflow(flow, len(inflow)), 0)
        return is_behind_cut[self._contraction.block] if lacking.sum() > noise else None


def claims_of(
    day: Day, ends: Iterable[tuple[Grid, FloatArray]], inlets: IntArray, lumps: Lumps, whole: Grid
) -> Iterator[Claim]:
    """Yields the claims of a day that was solved on these lumps of the whole grid.

    `ends` pairs each grid of `Day.at_both_ends` with its deliveries. `inlets` are the nodes that fill the stores.
    """
    node_shares = lumps.node_shares(whole.demand)

    def by_node(by_lump: FloatArray) -> FloatArray:
        return by_lump[lumps.of_node] * node_shares

    def inflow_of(lumped_flow: FloatArray) -> FloatArray:
        return day.grid.built.inflow(lumped_flow, lumps.count)

    def room_beside(domestic_flows: list[FloatArray]) -> Edges:
        room = whole.built
        for flow in domestic_flows:
            room = left_by(room, lumps.on_whole_edges(flow))
        return room

    beside_deliveries = sum_by(inlets, day.injected, len(node_shares)) - by_node(day.given)
    for flow in day.domestic_flows:
        beside_deliveries -= by_node(inflow_of(flow))

    for end, delivered in ends:
        _, own_first, potential = end.withholding if day.is_short else (None, None, None)
        if own_first is not None and potential is not None:
            room = room_beside([domestic.flow for domestic in end.at_home])
            crosses = lumps.on_whole_edges(np.asarray(end.crosses, float)) != 0
            room = _with_the_same_crossings(room, crosses, potential[lumps.of_node])
            yield Claim("fewest crossings", room, by_node(inflow_of(own_first)))
            # As a rule that flow makes these deliveries, and the other end answers for what is given and injected.
            delivered_by_it = np.minimum(end.gas + inflow_of(own_first), end.demand)
            if np.abs(delivered_by_it - delivered).sum() <= _NOISE * end.ample:
                continue
        yield Claim("deliveries", room_beside(day.domestic_flows), by_node(delivered) + beside_deliveries)
        if day.is_short:
            for number, kept in enumerate(end.kept_by_exporters):
                yield Claim(("kept by exporter", number), whole.built, by_node(inflow_of(kept.flow)))


def _with_the_same_crossings(room: Edges, crosses: BoolArray, potential: FloatArray) -> Edges:
    """Returns the room for the flows that cross no more borders than the one that these potentials prove best.

    By complementary slackness, an edge is full where the potential rises along it by more than the borders that it
    crosses, and idle where it rises by less. That goes for the edges within a country too.
    """
    cost = crosses.astype(float)
    rise = potential[room.head] - potential[room.tail]
    forward = np.select([rise >= cost, -rise > cost], [room.forward, -room.backward], 0.0)
    backward = np.select([-rise >= cost, rise > cost], [room.backward, -room.forward], 0.0)
    return room._replace(forward=forward, backward=backward)
