"""One day of a winter: piped gas first, then LNG, then the fullest stores. What is left over is injected."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.feedback import Monitor
from ..network.junctions import components
from .levels import share
from .max_flow import Edges, max_flow

_NOISE = 1e-10  # of the demand
_ROUNDS = 3  # in the last, all stores that can still help are drawn on at once


class Stocks(NamedTuple):
    """What the stores can do today, as rates."""

    node: IntArray
    fill: FloatArray
    out: FloatArray
    room: FloatArray


class Day:
    """Each step adds to the flow of the one before, and so never takes back what a better source gave."""

    def __init__(self, edges: Edges, sources: Sequence[FloatArray], stocks: Stocks, demand: FloatArray) -> None:
        self._edges, self._stocks, self._noise = edges, stocks, _NOISE * (demand.sum() + stocks.room.sum())
        self.flow, self._unmet, self._needy = np.zeros(len(edges.tail)), demand.copy(), np.ones(len(demand), dtype=bool)
        self._spare = [supply - self._push(supply) for supply in sources]
        self._supply = sum(sources, np.zeros(len(demand)))
        self.withdrawn, self.injected = self._withdraw(), np.zeros(len(stocks.node))
        self.is_short = self._unmet.sum() > 10 * self._noise
        self.delivered = demand - self._unmet * self.is_short

    @property
    def given(self) -> FloatArray:
        """By each node's own source."""
        return self._supply - sum(self._spare)

    def share(self, demand: FloatArray, protected: FloatArray) -> None:
        """Spread the shortage. Protected demand needs a turn of its own only if even shares fall below it."""
        room = self._edges.residual(self.flow)
        fair = share(room, self.delivered, [demand], Monitor())
        if (fair.delivered < protected - self._noise).any():
            fair = share(room, self.delivered, [protected, demand], Monitor())
        self.flow, self.delivered = self.flow + fair.flow, fair.delivered

    def inject(self) -> None:
        node, _, _, room = self._stocks
        room = room * (self.withdrawn <= self._noise)
        wanted = sum_by(node, room, len(self._unmet))
        self._unmet = wanted.copy()
        self._spare = [spare - self._push(spare) for spare in self._spare]
        self.injected = room * ratio(wanted - self._unmet, wanted, 0.0)[node]

    def _push(self, offer: FloatArray) -> FloatArray:
        """Returns what each node's offer gave."""
        if min(offer.sum(), self._unmet.sum()) <= self._noise:
            return np.zeros(len(offer))
        more, self._needy = max_flow(self._edges.residual(self.flow), offer - self._unmet)
        arrived = self._edges.inflow(more, len(offer))
        served = np.clip(offer + arrived, 0, self._unmet)
        self.flow, self._unmet = self.flow + more, self._unmet - served
        return np.clip(served - arrived, 0, offer)

    def _withdraw(self) -> FloatArray:
        """In each part that is short, the fullest stores offer what it lacks. If pipes bar some, others follow."""
        node, fill, out, _ = self._stocks
        taken, (tail, head, _, _), size = np.zeros(len(node)), self._edges, len(self._unmet)
        for turn in range(_ROUNDS):
            left = (out - taken) * self._needy[node]
            if min(left.sum(), self._unmet.sum()) <= self._noise:
                break
            inside: BoolArray = self._needy[tail] & self._needy[head]
            part = components(tail[inside], head[inside], size)
            offer = left if turn == _ROUNDS - 1 else _fullest(part[node], fill, left, sum_by(part, self._unmet, size))
            at_nodes = sum_by(node, offer, size)
            taken += offer * ratio(self._push(at_nodes), at_nodes, 0.0)[node]
        return taken


def _fullest(part: IntArray, fill: FloatArray, rate: FloatArray, lacking: FloatArray) -> FloatArray:
    """Stores that are equally full share by their rates."""
    keys, tier = np.unique(part * 4 - fill.round(9), return_inverse=True)
    whole, own = sum_by(tier, rate, len(keys)), np.ceil(keys / 4).astype(int)
    before = np.cumsum(whole) - whole
    before -= before[np.searchsorted(own, own)]
    return rate * np.clip(ratio(lacking[own] - before, whole, 0.0), 0, 1)[tier]
