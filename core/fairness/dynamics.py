"""The paper's two decentralised rules, simulated round by round.

A path sees only the sum of the prices on its route, and a link only what crosses it. The paper's epsilon is in
units of flow; here it is relative to each link, whose scale of price is its weight over its capacity, W / c.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import FloatArray, ratio
from ..common.feedback import Monitor
from .sharing import Allocation, Sharing


class _Round(NamedTuple):
    flows: FloatArray
    prices: FloatArray
    utilisation: FloatArray
    unrest: Callable[[], float]  # how far the system is from its own rest point


def dual(sharing: Sharing, monitor: Monitor, epsilon: float, rounds: int) -> Allocation:
    """Links move their prices until their load is q(mu) = c mu / (mu + epsilon), and paths take w / sum(mu)."""
    epsilon = epsilon or 1e-6

    def play() -> Iterator[_Round]:
        prices = _price_scale(sharing)
        floor = epsilon * prices
        while True:
            flows = sharing.flows_at(prices)
            used = sharing.utilisation(flows)
            yield _Round(flows, prices, used, lambda: np.abs(used - ratio(prices, prices + floor, 0.0)).max())  # noqa: B023
            prices = used * (prices + floor)  # mu * load / q(mu), so that no price turns negative

    return _watch("dual", play(), sharing, monitor, rounds, calm=min(1e-4, epsilon ** (2 / 3)), full=1 - epsilon**0.5)


def primal(sharing: Sharing, monitor: Monitor, epsilon: float, rounds: int) -> Allocation:
    """Links charge p(y) = max(0, y - c + epsilon) / epsilon ** 2, and paths follow df/dt = w - f sum(p).

    The system is stiff, so each path sets its own pace: slower after it has had to turn round, else faster.
    """
    epsilon = epsilon or 0.02

    def play() -> Iterator[_Round]:
        scale = _price_scale(sharing)
        flows, weights = sharing.flows_at(scale), sharing.weights
        pace, before = np.full(len(flows), 0.1), np.zeros(len(flows))
        while True:
            used = sharing.utilisation(flows)
            prices = scale * np.maximum(0, used - 1 + epsilon) / epsilon
            pull = np.maximum(1 - ratio(flows * sharing.incidence.along(prices), weights, 1.0), -1)
            pull[(flows >= sharing.caps) & (pull > 0)] = 0
            yield _Round(flows, prices, used, lambda: np.abs(pull).max())  # noqa: B023
            pace = np.clip(pace * np.where(pull * before < 0, 0.7, 1.05), 1e-12, 0.5)
            flows, before = np.minimum(flows * (1 + pace * pull), sharing.caps), pull

    return _watch("primal", play(), sharing, monitor, rounds, calm=epsilon, full=1 - epsilon)


def _price_scale(sharing: Sharing) -> FloatArray:
    """At these prices no link is overloaded, whatever the others charge."""
    return ratio(sharing.incidence.load(sharing.weights), sharing.capacity, 0.0)


def _watch(
    rule: str, play: Iterator[_Round], sharing: Sharing, monitor: Monitor, rounds: int, calm: float, full: float
) -> Allocation:
    """Keep the trace and end the game. This observer sees everything, but tells the players nothing."""
    trace = []
    for number, now in enumerate(play, 1):
        if number > 20 and number % 10 and number < rounds:
            continue
        monitor.step(number / rounds)
        gap = sharing.gap(sharing.feasible(now.flows), now.prices)
        trace.append((number, now.flows.sum(), max(now.utilisation.max() - 1, 0), gap))
        if (settled := bool(now.unrest() < calm)) or number >= rounds:
            break
    if not settled:
        monitor.warn(
            f"The {rule} rule stopped short: it had not settled after {rounds:,} rounds, and its duality gap is "
            f"{gap:.1e}. Flows were scaled to fit the pipes. Raise ROUNDS or EPSILON, or use the proportional rule."
        )
    shares = sharing.answer(now.flows, now.prices, gap)
    return replace(shares, bottlenecks=now.utilisation >= full, converged=settled, trace=np.array(trace))
