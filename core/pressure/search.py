"""Improving a state by successive linear programmes. The problem is not convex, so the result is a local best."""

from __future__ import annotations

import numpy as np

from ..common.arrays import IntArray
from ..common.feedback import Monitor
from .operating import throttled
from .pipework import Pipework, State
from .programme import Aim, Step, next_step

_ROUNDS, _ROUNDS_IF_DENSE, _PATIENCE = (100, 120), (6, 10), 5  # rounds before the reaches shrink, and in all
_SETTLED = 1 / 50  # of what counts as nothing, so that the errors along a chain of pipes stay small too
_NO_GAIN = 1e-6  # of the demand


def improve(work: Pipework, aim: Aim, start: State, enough: float, monitor: Monitor) -> Step | None:
    """The best step whose true equations hold, or None. `enough` is a worth that cannot be beaten.

    A pipe's reach halves when its flow turns back, and grows while it runs on. Once the rounds are used up, all
    reaches shrink, and failing that all flows are cut, which ends in a state that holds but might be bettered.
    """
    demand, flow = work.scale, start.flow * work.is_open
    reach = np.minimum(np.sqrt(work.most.max() * work.fineness[work.pipes.tail] / work.pipes.resistance), demand) / 2
    last_move, ways = np.zeros(len(flow)), _first_ways(work, start)
    free_rounds, rounds = _ROUNDS_IF_DENSE if work.is_dense else _ROUNDS
    best, last, best_worth, worth, calm = None, None, -np.inf, np.inf, 0
    for number in range(rounds):
        monitor.step(number / rounds)
        if (step := next_step(work, aim, flow, reach, ways)) is None:
            if (reach >= demand).all() or number >= free_rounds:
                break
            # The last flows cannot be reached with these devices, as when a pipe has just been lost.
            reach = np.maximum(4 * reach, demand / (16 if best is None else 1e4))
            continue
        last = step
        last_worth, worth, misfit = worth, aim.worth(step.state.delivered), work.misfit(step.state)
        has_gained = worth > best_worth + _NO_GAIN * demand
        if misfit <= _SETTLED and worth > best_worth:
            best, best_worth = step, worth
        is_steady = misfit <= _SETTLED or abs(worth - last_worth) <= _NO_GAIN * demand
        calm = (
            calm + 1
            if is_steady and best is not None and not (has_gained and misfit <= _SETTLED)
            else calm * (not has_gained)
        )
        if best_worth >= enough - _NO_GAIN * demand / 100 or calm >= (
            _PATIENCE if (step.state.passed == 0).any() else 1
        ):
            return best
        if number >= free_rounds and misfit <= _SETTLED:
            break
        move = step.state.flow - flow
        runs_on = (move * last_move > 0) & (np.abs(move) >= 0.99 * reach)
        reach = np.where(move * last_move < 0, np.minimum(reach, np.abs(move)) / 2, reach * np.where(runs_on, 1.5, 1))
        flow, last_move = step.state.flow, np.where(np.abs(move) > 1e-12 * demand, move, last_move)
        if number >= free_rounds:
            reach = np.minimum(reach, np.abs(move) + reach / 10) / 2
        else:
            ways = _next_ways(work, step, ways, rests=number % 3 == 2 and calm != 1, is_bold=calm == 1)
    if best is None and last is not None and not aim.floor.any() and (state := throttled(work, last.state)):
        return last._replace(state=state, has_settled=False)
    return best and best._replace(has_settled=calm > 0)


def _first_ways(work: Pipework, start: State) -> IntArray:
    return np.where(
        start.passed < 0, -1 * (work.devices.backward > 0), 1 * (start.passed > 0) * (work.devices.forward > 0)
    )


def _next_ways(work: Pipework, step: Step, ways: IntArray, rests: bool, is_bold: bool) -> IntArray:
    """A device in use keeps its way. An idle one rests, or tries a way that its pressures allow.

    A bold try goes to where gas is worth more, whatever the pressures: they may be low only because nothing pulls.
    """
    tail, head, forward, backward = work.devices
    bar, pull = np.sqrt(step.state.squares), step.prices[head] - step.prices[tail]
    lowest = bar - _SETTLED * work.closeness
    may_go, may_return = forward * bar[tail] >= lowest[head], backward * bar[head] >= lowest[tail]
    is_sound = np.where(step.state.passed > 0, may_go, may_return)
    if is_bold:
        may_go, may_return = may_go | ((forward > 0) & (pull > 0.5)), may_return | ((backward > 0) & (pull < -0.5))
    preferred = np.where(np.abs(pull) > 1e-6, np.sign(pull), np.where(ways == 0, 1, -ways)).astype(int)
    tried = np.where(may_go & may_return, preferred, 1 * may_go - 1 * may_return)
    return np.where(step.state.passed != 0, ways * is_sound, tried * (not rests))
