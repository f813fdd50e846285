"""The paper's two decentralised rules, simulated round by round.

A path sees only the sum of the prices on its route, and a link only what crosses it. The paper's epsilon is in
units of flow; here it is relative to each link, whose scale of price is its weight over its capacity, W / c.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..common.arrays import FloatArray, ratio
from ..common.feedback import Monitor
from .sharing import Allocation, Sharing

_DUAL_EPSILON = 1e-6  # taken if none is given
_PRIMAL_EPSILON = 0.02  # taken if none is given

# A path's pace under the primal rule is the largest share by which its flow can change in one round.
_FIRST_PACE = 0.1
_MINIMUM_PACE = 1e-12
_MAXIMUM_PACE = 0.5
_SLOW_DOWN = 0.7  # the factor on the pace after a path has had to turn round
_SPEED_UP = 1.05  # the factor on it otherwise

_EARLY_ROUNDS = 20  # each of the first rounds is recorded in the trace, and tested for convergence
_TRACE_INTERVAL = 10  # after those, only one round in so many is, and the last


class _Round(NamedTuple):
    """The state of a decentralised rule in one round."""

    flows: FloatArray  # by path, in the unit of the capacities; they may overload links
    prices: FloatArray  # by link
    utilisation: FloatArray  # by link: its load over its capacity
    unrest: Callable[[], float]  # how far the system is from its own rest point; a function, as few rounds are asked


def dual(sharing: Sharing, monitor: Monitor, epsilon: float, rounds: int) -> Allocation:
    """Returns the allocation of the paper's dual algorithm, after at most so many rounds.

    Links move their prices until their load is q(mu) = c mu / (mu + epsilon), and paths take w / sum(mu). As epsilon
    goes to 0, q goes to the capacity c, and the rest point to proportional fairness.
    """
    epsilon = epsilon or _DUAL_EPSILON
    return _run_until_settled(
        "dual",
        _dual_rounds(sharing, epsilon),
        sharing,
        monitor,
        rounds,
        tolerance=min(1e-4, epsilon ** (2 / 3)),
        full_utilisation=1 - epsilon**0.5,
    )


def _dual_rounds(sharing: Sharing, epsilon: float) -> Iterator[_Round]:
    prices = sharing.price_scale()
    link_epsilon = epsilon * prices
    while True:
        flows = sharing.flows_at(prices)
        utilisation = sharing.utilisation(flows)
        yield _Round(flows, prices, utilisation, partial(_dual_unrest, utilisation, prices, link_epsilon))
        prices = utilisation * (prices + link_epsilon)  # mu * load / q(mu), so that no price turns negative


def _dual_unrest(utilisation: FloatArray, prices: FloatArray, link_epsilon: FloatArray) -> float:
    """Returns the largest difference between a link's load and q(mu), as a share of its capacity."""
    utilisation_at_rest = ratio(prices, prices + link_epsilon, 0.0)
    return np.abs(utilisation - utilisation_at_rest).max()


def primal(sharing: Sharing, monitor: Monitor, epsilon: float, rounds: int) -> Allocation:
    """Returns the allocation of the paper's primal algorithm, after at most so many rounds.

    Links charge p(y) = max(0, y - c + epsilon) / epsilon ** 2, and paths follow df/dt = w - f sum(p). At rest each path
    takes w / sum(p), and as epsilon goes to 0 only full links charge. That is proportional fairness.

    The system is stiff, so each path sets its own pace: slower after it has had to turn round, else faster.
    """
    epsilon = epsilon or _PRIMAL_EPSILON
    return _run_until_settled(
        "primal",
        _primal_rounds(sharing, epsilon),
        sharing,
        monitor,
        rounds,
        tolerance=epsilon,
        full_utilisation=1 - epsilon,
    )


def _primal_rounds(sharing: Sharing, epsilon: float) -> Iterator[_Round]:
    price_scale = sharing.price_scale()
    flows = sharing.flows_at(price_scale)
    pace = np.full(len(flows), _FIRST_PACE)
    previous_drift = np.zeros(len(flows))
    while True:
        utilisation = sharing.utilisation(flows)
        prices = price_scale * np.maximum(0, utilisation - 1 + epsilon) / epsilon
        # The drift is df/dt over w, held between -1 and 1. A path at its cap cannot rise.
        spending_per_weight = ratio(flows * sharing.incidence.along(prices), sharing.weights, 1.0)
        drift = np.maximum(1 - spending_per_weight, -1)
        drift[(flows >= sharing.caps) & (drift > 0)] = 0
        yield _Round(flows, prices, utilisation, partial(_primal_unrest, drift))

        has_turned = drift * previous_drift < 0
        pace = np.clip(pace * np.where(has_turned, _SLOW_DOWN, _SPEED_UP), _MINIMUM_PACE, _MAXIMUM_PACE)
        flows = np.minimum(flows * (1 + pace * drift), sharing.caps)
        previous_drift = drift


def _primal_unrest(drift: FloatArray) -> float:
    return np.abs(drift).max()


def _run_until_settled(
    rule: str,
    states: Iterator[_Round],
    sharing: Sharing,
    monitor: Monitor,
    rounds: int,
    tolerance: float,
    full_utilisation: float,
) -> Allocation:
    """Keeps the trace of a rule, and stops it once its unrest is under the tolerance or its rounds are used up.

    This observer sees everything, but tells the paths and the links nothing.
    """
    trace = []
    for number, state in enumerate(states, 1):
        is_last = number >= rounds
        is_traced = number <= _EARLY_ROUNDS or number % _TRACE_INTERVAL == 0 or is_last
        if not is_traced:
            continue
        monitor.step(number / rounds)
        gap = sharing.gap(sharing.feasible(state.flows), state.prices)
        overload = max(state.utilisation.max() - 1, 0)
        trace.append((number, state.flows.sum(), overload, gap))
        is_settled = bool(state.unrest() < tolerance)
        if is_settled or is_last:
            break
    if not is_settled:
        monitor.warn(
            f"The {rule} rule stopped short: it had not settled after {rounds:,} rounds, and its duality gap is "
            f"{gap:.1e}. Flows were scaled to fit the pipes. Raise ROUNDS or EPSILON, or use the proportional rule."
        )
    return replace(
        sharing.answer(state.flows, state.prices, gap),
        bottlenecks=state.utilisation >= full_utilisation,
        converged=is_settled,
        trace=np.array(trace),
    )
