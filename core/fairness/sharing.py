"""The problem that every sharing rule is given, and the answer that it returns."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..arrays import FloatArray, IntArray, ratio
from .incidence import Incidence

FULL = 1 - 1e-6  # a link used to this share of its capacity is a bottleneck


@dataclass(frozen=True)
class Allocation:
    """A flow for each path and a price for each link.

    `gap` is the duality gap of proportional fairness per unit of weight: no feasible flows have a
    weighted mean logarithm that is higher by more. It is NaN for a rule with another aim.
    """

    flows: FloatArray
    prices: FloatArray
    gap: float
    converged: bool = True
    trace: FloatArray = field(default_factory=lambda: np.empty((0, 3)))


@dataclass(frozen=True)
class Sharing:
    """Checked arrays. Paths that can carry nothing, or need no link, have been given no weight."""

    incidence: Incidence
    capacity: FloatArray
    weights: FloatArray
    caps: FloatArray  # infinite where a path has none

    @property
    def paths(self) -> IntArray:
        return np.flatnonzero(self.weights > 0)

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
