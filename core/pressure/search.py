"""Improving a state by successive linear programmes. The problem is not convex, so the result is a local best."""

from __future__ import annotations

import numpy as np

from ..common.arrays import IntArray
from ..common.feedback import Monitor
from .pipework import TOLERANCE, Pipework, State
from .programme import Aim, Step, next_step

_MOST_ROUNDS, _PATIENCE = 120, 4
_SETTLED = TOLERANCE / 50  # so that the errors along a chain of pipes stay small too
_NO_GAIN = 1e-6  # of the demand


def improve(work: Pipework, aim: Aim, start: State, enough: float, monitor: Monitor) -> Step | None:
    """The best step whose true equations hold, or None. `enough` is a worth that cannot be beaten.

    A pipe's reach halves when its flow turns back, and grows while it runs on.
    """
    demand, flow = work.scale, start.flow * work.is_open
    widest = np.minimum(np.sqrt(work.most.max() / work.pipes.resistance), demand)
    reach, last_move, ways = widest / 2, np.zeros(len(flow)), _first_ways(work, start)
    best, best_worth, worth, calm = None, -np.inf, np.inf, 0
    for number in range(_MOST_ROUNDS):
        monitor.check()
        if (step := next_step(work, aim, flow, reach, ways)) is None:
            if (reach >= demand).all():
                return best
            # The last flows cannot be reached from these devices, as when a pipe has just been lost.
            reach = np.maximum(4 * reach, demand / 16)
            continue
        last_worth, worth, residual = worth, aim.worth(step.state.delivered), work.residual(step.state)
        has_gained = worth > best_worth + _NO_GAIN * demand
        if residual <= _SETTLED and worth > best_worth:
            best, best_worth = step, worth
        if best_worth >= enough - _NO_GAIN * demand / 100:
            break
        is_steady = residual <= _SETTLED or abs(worth - last_worth) <= _NO_GAIN * demand
        calm = calm + 1 if is_steady and best is not None and not has_gained else 0
        if calm >= (_PATIENCE if (step.state.passed == 0).any() else 1):
            break
        move = step.state.flow - flow
        runs_on = (move * last_move > 0) & (np.abs(move) >= 0.99 * reach)
        reach = np.where(move * last_move < 0, np.minimum(reach, np.abs(move)) / 2, reach * np.where(runs_on, 1.5, 1))
        flow, last_move = step.state.flow, np.where(np.abs(move) > 1e-12 * demand, move, last_move)
        ways = _next_ways(work, step, ways, number)
    else:
        return best and best._replace(has_settled=False)
    return best


def _first_ways(work: Pipework, start: State) -> IntArray:
    return np.where(
        start.passed < 0, -1 * (work.devices.backward > 0), 1 * (start.passed > 0) * (work.devices.forward > 0)
    )


def _next_ways(work: Pipework, step: Step, ways: IntArray, number: int) -> IntArray:
    """A device in use keeps its way. An idle one tries a way that its pressures allow, or is shut for a round."""
    tail, head, forward, backward = work.devices
    squares, passed = step.state.squares, step.state.passed
    may_go = (forward > 0) & (forward**2 * squares[tail] >= squares[head] - 1e-6)
    may_return = (backward > 0) & (backward**2 * squares[head] >= squares[tail] - 1e-6)
    pull = step.prices[head] - step.prices[tail]
    preferred = np.where(np.abs(pull) > 1e-6, np.sign(pull), np.where(ways == 0, 1, -ways)).astype(int)
    tried = np.where(may_go & may_return, preferred, 1 * may_go - 1 * may_return)
    return np.where(passed != 0, ways, tried * (number % 3 != 2))
