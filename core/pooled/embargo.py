"""Gas that may not leave its country is a commodity of its own, which shares the pipes with all the rest."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from .levels import share
from .max_flow import Edges, most_delivered
from .merit_order import Routes, drawn_flow

_AT_HOME_FIRST, _NO_DETOUR = 1e-3, 1e-7  # these only break ties


class Home(NamedTuple):
    """A country under embargo. Each is true for some nodes of the grid."""

    sources: BoolArray
    sinks: BoolArray
    passable: BoolArray  # where its gas may go

    def own_edges(self, edges: Edges) -> Edges:
        inside = self.passable[edges.tail] & self.passable[edges.head]
        return edges._replace(forward=edges.forward * inside, backward=edges.backward * inside)


class HomeUse(NamedTuple):
    delivered: FloatArray
    flow: FloatArray


def left_by(edges: Edges, flow: FloatArray) -> Edges:
    """The room for other gas. Sending it against this flow gains no room, for that would be a swap."""
    forward, backward = edges.forward - np.maximum(flow, 0), edges.backward - np.maximum(-flow, 0)
    return edges._replace(forward=np.maximum(forward, 0), backward=np.maximum(backward, 0))


def use_at_home(
    edges: Edges,
    routes: Routes,
    supply: FloatArray,
    merit: IntArray,
    tiers: Sequence[FloatArray],
    homes: Sequence[Home],
) -> list[HomeUse]:
    """Each country serves its own sinks first, unless another way to do so lets more gas be delivered in all."""
    demand, free_gas = tiers[-1], supply * ~np.any([home.sources for home in homes], axis=0)

    def in_turn(wanted: Sequence[Sequence[FloatArray]], within: Sequence[Edges]) -> tuple[list[HomeUse], float]:
        uses, room = [], edges
        for home, own_tiers, bounds in zip(homes, wanted, within):
            own = home.own_edges(Edges(*room[:2], *np.minimum(room[2:], bounds[2:])))
            gas = supply * home.sources
            shared = share(own, gas, own_tiers, Monitor())
            routed = np.minimum(shared.delivered, gas + own.inflow(shared.flow, len(gas)))
            uses.append(HomeUse(shared.delivered, drawn_flow(own, routes, gas, merit, np.maximum(routed, 0))))
            room = left_by(room, uses[-1].flow)
        at_home = np.sum([use.delivered for use in uses], axis=0)
        return uses, at_home.sum() + most_delivered(room, free_gas, np.maximum(demand - at_home, 0))

    uses, total = in_turn([[tier * home.sinks for tier in tiers] for home in homes], [edges] * len(homes))
    at_home, noise = sum(use.delivered.sum() for use in uses), 1e-8 * demand.sum()
    if total >= min(most_delivered(edges, supply, demand), at_home + most_delivered(edges, free_gas, demand)) - noise:
        return uses
    better, more = in_turn(*_jointly(edges, supply, free_gas, demand, homes))
    return better if more > total + noise else uses


def _jointly(
    edges: Edges, supply: FloatArray, free_gas: FloatArray, demand: FloatArray, homes: Sequence[Home]
) -> tuple[list[list[FloatArray]], list[Edges]]:
    """What each country takes at home, and the room that it needs, in the greatest flow of all commodities."""
    size, arcs, unit = len(demand), 2 * len(edges.tail), demand.sum() / 1e5
    starts, ends = np.r_[edges.tail, edges.head], np.r_[edges.head, edges.tail]
    carry = sparse.csr_matrix(
        (np.repeat([1.0, -1.0], arcs), (np.r_[ends, starts], np.tile(np.arange(arcs), 2))), (size, arcs)
    )
    conserve = sparse.hstack([carry, -sparse.identity(size), sparse.identity(size)])  # flows, deliveries, supply
    limits = [
        np.concatenate([*home.own_edges(edges)[2:], demand * home.sinks, supply * home.sources]) for home in homes
    ]
    limits.append(np.concatenate([*edges[2:], demand, free_gas]))
    worth = [1 + _AT_HOME_FIRST] * len(homes) + [1.0]
    found = linprog(
        np.concatenate([np.repeat([_NO_DETOUR, -each, 0], [arcs, size, size]) for each in worth]),
        sparse.hstack([sparse.eye(arcs + size, arcs + 2 * size)] * len(limits)),
        limits[-1][: arcs + size] / unit,
        sparse.block_diag([conserve] * len(limits)),
        np.zeros(size * len(limits)),
        np.column_stack([np.zeros(len(limits) * len(limits[0])), np.concatenate(limits) / unit]),
        "highs",
    )
    if not found.success:
        raise ConvergenceError(f"The embargo was not solved ({found.message}). Look for capacities that are far off.")
    own = np.maximum(found.x, 0).reshape(len(limits), -1)[:-1] * unit
    wanted = [[np.minimum(each[arcs : arcs + size], demand)] for each in own]
    return wanted, [Edges(edges.tail, edges.head, *each[:arcs].reshape(2, -1)) for each in own]
