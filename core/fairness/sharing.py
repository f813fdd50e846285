"""The problem that every sharing rule is given, and the answer that it returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, least_by, ratio
from .incidence import Incidence

FULL = 1 - 1e-6  # a link used to this share of its capacity is a bottleneck


@dataclass(frozen=True)
class Allocation:
    """A flow for each path and a price for each link.

    `gap` is the duality gap of proportional fairness per unit of weight: no feasible flows have a
    weighted mean logarithm that is higher by more. It is NaN for a rule with another aim.

    `fairness` is Jain's index of flow per weight, from near 0 to 1 when all get alike. `starved` is the share
    of paths that could carry gas and get none. `trace` has a row for some rounds of a decentralised rule: the
    round, the total flow, the worst overload and the gap.
    """

    flows: FloatArray
    prices: FloatArray
    gap: float
    bottlenecks: BoolArray
    fairness: float = np.nan
    starved: float = 0.0
    converged: bool = True
    trace: FloatArray = field(default_factory=lambda: np.empty((0, 4)))


@dataclass(frozen=True)
class Sharing:
    """Checked arrays. Paths that can carry nothing, or need no link, have been given no weight."""

    incidence: Incidence
    capacity: FloatArray
    weights: FloatArray
    caps: FloatArray  # infinite where a path has none

    @cached_property
    def paths(self) -> IntArray:
        return np.flatnonzero(self.weights > 0)

    @cached_property
    def series(self) -> IntArray:
        return self.incidence.series(self.paths)

    @cached_property
    def narrowest(self) -> BoolArray:
        """Of the links that carry the same paths, only this one can be a limit."""
        narrowest = np.zeros(len(self.capacity), dtype=bool)
        narrowest[least_by(self.series, self.capacity)] = True
        return narrowest

    def answer(self, flows: FloatArray, prices: FloatArray, gap: float = np.nan) -> Allocation:
        flows = self.feasible(flows)
        own, weights = flows[self.paths], self.weights[self.paths]
        jain = ratio(own.sum() ** 2, weights.sum() * (own**2 / weights).sum())
        return Allocation(flows, prices, gap, self.utilisation(flows) >= FULL, float(jain), float((own == 0).mean()))

    def utilisation(self, flows: FloatArray) -> FloatArray:
        return ratio(self.incidence.load(flows), self.capacity, 0.0)

    def flows_at(self, prices: FloatArray) -> FloatArray:
        """What each path takes at these prices: f = min(cap, w / sum of the prices on its route)."""
        wanted = ratio(self.weights, self.incidence.along(prices), np.inf)
        return np.where(self.weights > 0, np.minimum(wanted, self.caps), 0.0)

    def feasible(self, flows: FloatArray) -> FloatArray:
        """Scale each path down by the worst overload on its route, with room for rounding."""
        overload = self.incidence.along(self.utilisation(flows), np.maximum) * (1 + 1e-13)
        return np.minimum(flows, self.caps) / np.maximum(overload, 1)

    def gap(self, flows: FloatArray, prices: FloatArray) -> float:
        """The Lagrangian dual at `prices` less sum(w log f) at feasible `flows`, over sum(w)."""
        paths = self.paths
        best, actual = self.flows_at(prices)[paths], flows[paths]
        if not (np.isfinite(best).all() and (actual > 0).all()):
            return np.inf
        paid = self.incidence.along(prices)[paths] @ best
        gap = self.weights[paths] @ np.log(best / actual) + prices @ self.capacity - paid
        return abs(float(gap / self.weights.sum()))
