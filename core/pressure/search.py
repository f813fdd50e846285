"""Improving a state by successive linear programmes. The problem is not convex, so the result is a local best.

A pipe's "move limit" is the most that its flow may change in one round. A "device" is a compressor, regulator or valve.
"""

from __future__ import annotations

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..common.feedback import Monitor
from .operating import throttled
from .pipework import Pipework, State
from .programme import Aim, Step, next_step

_ROUNDS = (100, 120)  # the rounds before all move limits shrink, and the rounds in all
_ROUNDS_IF_DENSE = (6, 10)  # the same two counts for a network with many loops
_PATIENCE = 5  # the rounds without gain that end the search, while an idle device could still try another way
_MAX_MISFIT = 1 / 50  # of `Pipework.negligible_bar`, so that the errors along a chain of pipes stay small too
_NO_GAIN = 1e-6  # as a share of the demand


def improve(
    pipework: Pipework, aim: Aim, start: State, enough: float, monitor: Monitor, opens_devices: bool = True
) -> Step | None:
    """Returns the best step that satisfies the nonlinear equations, or None if none is found.

    The search stops early if the objective, `Aim.worth`, reaches `enough`, in mcm/d. A pipe's move limit halves when
    its flow turns back, and grows while it runs on. In the last rounds all move limits shrink. If the equations still
    do not hold, all flows are scaled down until they do, which gives a state that is valid but might be bettered.
    Without `opens_devices`, those that are idle stay shut.
    """
    demand = pipework.flow_scale
    no_gain = _NO_GAIN * demand
    free_rounds, rounds = _ROUNDS_IF_DENSE if pipework.is_dense else _ROUNDS

    flow = np.where(pipework.is_open, start.flow, 0.0)
    move_limit = _first_move_limits(pipework)
    last_move = np.zeros(len(flow))
    directions = _first_directions(pipework, start)
    best: Step | None = None
    best_worth = -np.inf
    last: Step | None = None
    last_worth = np.inf
    calm_rounds = 0  # the steady rounds since the last gain
    stuck_rounds = 0

    for round_number in range(rounds):
        monitor.step(round_number / rounds)
        is_closing = round_number >= free_rounds
        step = next_step(pipework, aim, flow, move_limit, directions)
        if step is None:
            if (move_limit >= demand).all() or is_closing:
                break
            # The last flows cannot be reached with these devices, as when a pipe has just been lost.
            smallest_limit = demand / 16 if best is None else demand / 1e4
            move_limit = np.maximum(4 * move_limit, smallest_limit)
            continue

        worth = aim.worth(step.state.delivered)
        equations_hold = pipework.misfit(step.state) <= _MAX_MISFIT
        has_gained = worth > best_worth + no_gain
        is_steady = equations_hold or abs(worth - last_worth) <= no_gain
        last = step
        last_worth = worth
        if equations_hold and worth > best_worth:
            best = step
            best_worth = worth
        if is_steady and best is not None and not (has_gained and equations_hold):
            calm_rounds += 1
        elif has_gained:
            calm_rounds = 0

        has_idle_device = (step.state.passed == 0).any()
        patience = _PATIENCE if has_idle_device and opens_devices else 1
        if best_worth >= enough - no_gain / 100 or calm_rounds >= patience:
            return best
        if is_closing and equations_hold:
            break

        move = step.state.flow - flow
        # To keep a total and raise a share too, the programme may go on paying to break the law.
        stuck_rounds = stuck_rounds + 1 if aim.min_total and is_steady and not equations_hold else 0
        if stuck_rounds >= _PATIENCE:
            break
        move_limit = _next_move_limits(move_limit, move, last_move)
        last_move = np.where(np.abs(move) > 1e-12 * demand, move, last_move)
        flow = step.state.flow
        if is_closing:
            move_limit = np.minimum(move_limit, np.abs(move) + move_limit / 10) / 2
        else:
            is_bold = calm_rounds == 1
            idle_ones_rest = not opens_devices or (round_number % 3 == 2 and not is_bold)
            directions = _next_directions(pipework, step, directions, idle_ones_rest, is_bold)

    if best is not None:
        return best._replace(has_settled=calm_rounds > 0)
    if last is None or aim.floor.any() or aim.min_total:  # to cut all flows could take deliveries below those
        return None
    cut_state = throttled(pipework, last.state)
    if cut_state is None:
        return None
    return last._replace(state=cut_state, has_settled=False)


def _first_move_limits(pipework: Pipework) -> FloatArray:
    """In mcm/d, half the flow at which each pipe would use up all the pressure, and at most half the demand."""
    available_drop = pipework.max_squares.max() * pipework.relative_range[pipework.pipes.tail]
    max_flow = np.sqrt(available_drop / pipework.pipes.resistance)
    return np.minimum(max_flow, pipework.flow_scale) / 2


def _next_move_limits(move_limit: FloatArray, move: FloatArray, last_move: FloatArray) -> FloatArray:
    """The new move limits: half the move where a flow turns back, and 1.5 times as large where it runs into them."""
    turns_back = move * last_move < 0
    runs_on = (move * last_move > 0) & (np.abs(move) >= 0.99 * move_limit)
    halved = np.minimum(move_limit, np.abs(move)) / 2
    grown = move_limit * np.where(runs_on, 1.5, 1)
    return np.where(turns_back, halved, grown)


def _first_directions(pipework: Pipework, start: State) -> IntArray:
    """Each device's direction of flow at the start: 1 forward, -1 backward, and 0 if it is idle or barred that way."""
    directions = np.zeros(len(start.passed), dtype=int)
    directions[(start.passed > 0) & (pipework.devices.forward > 0)] = 1
    directions[(start.passed < 0) & (pipework.devices.backward > 0)] = -1
    return directions


def _next_directions(
    pipework: Pipework, step: Step, directions: IntArray, idle_ones_rest: bool, is_bold: bool
) -> IntArray:
    """Each device's direction for the next round: 1 forward, -1 backward, and 0 shut.

    A device in use keeps its direction if its pressures allow that. An idle one tries a direction that they allow,
    unless `idle_ones_rest`. With `is_bold` it may also open towards a much higher shadow price of gas, whatever the
    pressures: they may be low only because no gas is drawn there.
    """
    tail, head, forward, backward, forward_set, backward_set, _ = pipework.devices
    passed = step.state.passed
    bar = np.sqrt(step.state.squares)
    needed_bar = bar - _MAX_MISFIT * pipework.negligible_bar
    most_forward, most_backward = pipework.most_brought_bar(bar)
    may_go_forward = most_forward >= needed_bar[head]
    may_go_backward = most_backward >= needed_bar[tail]

    may_go_on = np.where(passed > 0, may_go_forward, may_go_backward)
    if_in_use = np.where(may_go_on, directions, 0)
    if idle_ones_rest:
        return np.where(passed != 0, if_in_use, 0)

    pull = step.prices[head] - step.prices[tail]
    if is_bold:
        may_go_forward |= (forward > 0) & (pull > 0.5) & (np.sqrt(forward_set) >= needed_bar[head])
        may_go_backward |= (backward > 0) & (pull < -0.5) & (np.sqrt(backward_set) >= needed_bar[tail])
    # Where both ways are possible, it follows the price of gas. With no pull, it tries what it has not just tried.
    untried = np.where(directions == 0, 1, -directions)
    preferred = np.where(np.abs(pull) > 1e-6, np.sign(pull), untried).astype(int)
    if_idle = np.select([may_go_forward & may_go_backward, may_go_forward, may_go_backward], [preferred, 1, -1], 0)
    return np.where(passed != 0, if_in_use, if_idle)
