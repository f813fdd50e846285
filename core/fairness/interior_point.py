"""A primal-dual interior-point method for proportional fairness, after Mehrotra (1992).

The optimum satisfies three kinds of product, in which every factor is positive or zero:

    flow * (prices on its route + cap price) = weight
    slack * price = 0                                     for each link
    room under the cap * cap price = 0                    for each capped flow

The method starts with all weights equal and lets them fall to their own values as the zeros are
approached. Starting from the true weights takes hundreds of steps when they span many orders of
magnitude, because each light path in turn blocks the step.
"""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import splu

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.feedback import Monitor

_MOST_STEPS = 200
_ACCURACY = 1e-10
_RIDGE = 1e-13  # keeps the Newton matrix definite when full links depend on each other
_MOST_DENSE_LINKS = 5000


class _Point(NamedTuple):
    flows: FloatArray
    cost: FloatArray
    slack: FloatArray
    prices: FloatArray
    room: FloatArray
    cap_prices: FloatArray

    def moved(self, step: _Point, length: float) -> _Point:
        return _Point(*(value + length * change for value, change in zip(self, step)))

    def products(self) -> list[FloatArray]:
        return [self.flows * self.cost, self.slack * self.prices, self.room * self.cap_prices]

    def longest(self, step: _Point) -> float:
        """How far the step can go before a value reaches zero."""
        return 1 / max(1e-9, *(-(change / value).min(initial=0.0) for value, change in zip(self, step)))


def solve(
    matrix: sparse.csr_matrix,
    column: IntArray,
    capacity: FloatArray,
    weights: FloatArray,
    caps: FloatArray,
    monitor: Monitor,
) -> tuple[FloatArray, FloatArray]:
    """Flows and link prices. Flow j uses the links of `matrix[:, column[j]]`. The caller checks them."""
    problem = _Problem(matrix, column, capacity, weights, caps)
    point = problem.start()
    for _ in range(_MOST_STEPS):
        monitor.check()
        if problem.error(point) < _ACCURACY:
            break
        try:
            point = problem.improve(point)
        except linalg.LinAlgError:
            break
    return point.flows, point.prices


class _Problem:
    def __init__(
        self, matrix: sparse.csr_matrix, column: IntArray, capacity: FloatArray, weights: FloatArray, caps: FloatArray
    ) -> None:
        self.matrix, self.transposed, self.column = matrix, matrix.T.tocsr(), column
        self.capacity, self.weights = capacity, weights
        self.capped = np.flatnonzero(np.isfinite(caps))
        self.caps = caps[self.capped]
        self.crowd = self.load(np.ones(len(weights)))

    def load(self, flows: FloatArray) -> FloatArray:
        return self.matrix @ sum_by(self.column, flows, self.matrix.shape[1])

    def route_cost(self, prices: FloatArray) -> FloatArray:
        return (self.transposed @ prices)[self.column]

    def cost(self, prices: FloatArray, cap_prices: FloatArray) -> FloatArray:
        cost = self.route_cost(prices)
        cost[self.capped] += cap_prices
        return cost

    def start(self) -> _Point:
        """At these prices no link and no cap is more than half full."""
        weight = self.weights.max()
        prices, cap_prices = 2 * weight * self.crowd / self.capacity, 2 * weight / self.caps
        cost = self.cost(prices, cap_prices)
        flows = weight / cost
        slack, room = self.capacity - self.load(flows), self.caps - flows[self.capped]
        return _Point(flows, cost, slack, prices, room, cap_prices)

    def error(self, point: _Point) -> float:
        """Each limit must be reached, or cost nothing to speak of to the cheapest path that meets it."""
        price_share = point.prices * self.load(1 / point.cost)
        cap_share = point.cap_prices / point.cost[self.capped]
        return max(
            np.abs(point.flows * point.cost / self.weights - 1).max(),
            np.abs((self.load(point.flows) + point.slack) / self.capacity - 1).max(),
            np.minimum(point.slack / self.capacity, price_share).max(),
            np.minimum(point.room / self.caps, cap_share).max(initial=0.0),
        )

    def distance(self, point: _Point) -> float:
        _, links, caps = point.products()
        return float(np.r_[links / self.crowd, caps].mean())

    def improve(self, point: _Point) -> _Point:
        """Predict a step to the optimum, then correct it for curvature and to stay off the boundary."""
        newton = self.linearise(point)
        spent, links, caps = point.products()
        predicted = newton(self.weights - spent, -links, -caps)
        reach = min(1.0, point.longest(predicted))
        distance = self.distance(point)
        target = distance * max((self.distance(point.moved(predicted, reach)) / distance) ** 3, 1e-3)
        curvature = [reach**2 * product for product in predicted.products()]
        step = newton(
            np.maximum(self.weights, target) - spent - curvature[0],
            target * self.crowd - links - curvature[1],
            target - caps - curvature[2],
        )
        point = point.moved(step, min(1.0, (0.9 + 0.09 * reach) * point.longest(step)))
        # Prices fall by many orders of magnitude, so a running sum of their changes would drift.
        return point._replace(cost=self.cost(point.prices, point.cap_prices))

    def linearise(self, point: _Point) -> Callable[[FloatArray, FloatArray, FloatArray], _Point]:
        """A function from the wanted changes of the three products to the Newton step."""
        capped = self.capped
        stiffness = point.cost / point.flows
        stiffness[capped] += point.cap_prices / point.room
        scaled = self.matrix.copy()
        scaled.data = sum_by(self.column, 1 / stiffness, self.matrix.shape[1])[scaled.indices]
        solve_prices = _factorise(scaled @ self.transposed, point.slack / point.prices)
        excess = self.load(point.flows) + point.slack - self.capacity

        def step(spending: FloatArray, links: FloatArray, caps: FloatArray) -> _Point:
            push = spending / point.flows
            push[capped] -= caps / point.room
            prices = solve_prices(self.load(push / stiffness) + links / point.prices + excess)
            cost = self.route_cost(prices)
            flows = (push - cost) / stiffness
            cap_prices = (caps + point.cap_prices * flows[capped]) / point.room
            cost[capped] += cap_prices
            slack = (links - point.slack * prices) / point.prices
            return _Point(flows, cost, slack, prices, -flows[capped], cap_prices)

        return step


def _factorise(matrix: sparse.csr_matrix, diagonal: FloatArray) -> Callable[[FloatArray], FloatArray]:
    """A solver for (matrix + diag(diagonal)) x = b."""
    scale = 1 / np.sqrt(matrix.diagonal() + diagonal)
    if len(scale) > _MOST_DENSE_LINKS:
        scaling = sparse.diags(scale)
        whole = scaling @ matrix @ scaling + sparse.diags(diagonal * scale**2 + _RIDGE)
        factors = splu(whole.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        return lambda right: scale * factors.solve(scale * right)
    dense = matrix.toarray()
    dense *= scale
    dense *= scale[:, None]
    np.fill_diagonal(dense, 1 + _RIDGE)
    cholesky = linalg.cho_factor(dense.T, lower=True, overwrite_a=True, check_finite=False)
    return lambda right: scale * linalg.cho_solve(cholesky, scale * right, check_finite=False)
