"""The state that a network takes by itself, when given deliveries are drawn and nobody throttles anything.

Sources, regulators, check valves and compressors are all controls. A control holds its outlet at its set point if its
inlet and its capacity allow, is wide open if the inlet is lower, and stays shut if the outlet is higher. Pipes and
controls are solved together by Newton's method (Todini and Pilati's gradient method, as in EPANET). A step is
taken only with modes that suit its own result: two regulators that hold one main at different pressures would pass
any amount of gas round, and the next step could not recover. A "square" is a squared pressure, in bar².
"""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from .pipework import Pipework, State

_SHUT, _HOLDING, _WIDE_OPEN, _FULL = range(4)  # the modes of a control
_MAX_STEPS = 60
_MAX_MODE_CHANGES = 60  # within one step
_MAX_UNSUITED_STEPS = 3  # for which no modes are found, before the simulation gives up
_TOLERANCE = 1e-7  # of a pipe's law, as a share of the range of the squares where it lies
# At its full flow a control lets its outlet sag by this share of that range. So controls at one pressure share by their
# capacities, where nothing else tells them how.
_DROOP = 1e-8
_SPARE = 1 + 1e-7  # on a capacity, so that a control which just meets the demand still holds its pressure


class _Controls(NamedTuple):
    """One row for each way through a device, and for each source."""

    inlet: IntArray
    outlet: IntArray
    gain: FloatArray  # the outlet's square over the inlet's when it is wide open; NaN for a source, which has no inlet
    set_square: FloatArray  # infinite if it has no set point
    capacity: FloatArray  # mcm/d
    is_two_way: BoolArray  # then it is a plain open valve, which is always wide open
    device: IntArray  # its row of the devices, or -1
    sign: FloatArray  # 1 if it works as that device is drawn, else -1


def simulate(
    pipework: Pipework, delivered: FloatArray, start: State | None = None, compressing: State | None = None
) -> State | None:
    """Returns the state in which each node takes `delivered` mcm/d, or None if none is found.

    No limit of pressure is heeded, and a square may even be negative. Compressors are bypassed, but for those that
    compress in the state `compressing`, which hold the outlet pressure that they have there. It also returns None if
    sources draw on a common pool, since no pressure says how they share that.
    """
    if _has_pools(pipework):
        return None
    controls = _controls(pipework, compressing)
    newton = _Newton(pipework, controls, delivered, start)
    unsuited_steps = 0
    for _ in range(_MAX_STEPS):
        try:
            has_suitable_modes = newton.step()
        except RuntimeError:  # the equations have no solution
            return None
        if has_suitable_modes and newton.has_settled():
            return newton.state()
        unsuited_steps += not has_suitable_modes
        if unsuited_steps > _MAX_UNSUITED_STEPS:
            break
    return None


def _has_pools(pipework: Pipework) -> bool:
    feeds = pipework.feeds
    is_open = feeds.capacity > 0
    tails = feeds.tail[is_open]
    return len(np.unique(tails)) < len(tails) or bool(np.isin(feeds.head[is_open], tails).any())


def _controls(pipework: Pipework, compressing: State | None) -> _Controls:
    """The devices forward, then the devices backward, then the feeds. Those that no gas can pass are left out."""
    devices = pipework.devices
    feeds = pipework.feeds
    inlet = np.r_[devices.tail, devices.head]
    outlet = np.r_[devices.head, devices.tail]
    max_ratio = np.r_[devices.forward, devices.backward]
    set_square = np.r_[devices.forward_set, devices.backward_set]
    # What leads into a pipe with a lower limit steps the pressure down to that.
    steps_down = pipework.max_squares[outlet] < pipework.max_squares[inlet]
    set_square = np.where(steps_down, np.minimum(set_square, pipework.max_squares[outlet]), set_square)
    gain = np.ones(len(inlet))
    is_usable = (max_ratio > 0) & (pipework.attainable_squares[inlet] > 0) & (inlet != outlet)
    if compressing is not None:
        rise = np.sqrt(compressing.squares[outlet]) - np.sqrt(compressing.squares[inlet])
        compresses = (np.r_[compressing.passed, -compressing.passed] > 0) & (
            rise > 1e-3 * pipework.negligible_bar[outlet]
        )
        gain = np.where(compresses, max_ratio**2, gain)
        set_square = np.where(compresses, compressing.squares[outlet], set_square)
        is_usable &= ~np.roll(compresses, len(devices.tail))

    capacity = np.tile(devices.capacity, 2)
    is_plain = is_usable & np.isinf(set_square) & np.isinf(capacity)
    is_two_way = is_plain & np.roll(is_plain, len(devices.tail))
    sign = np.repeat([1.0, -1.0], len(devices.tail))
    is_usable &= ~(is_two_way & (sign < 0))

    feed_capacity = np.minimum(feeds.capacity, pipework.supply[feeds.tail])
    feed_count = len(feeds.tail)
    controls = _Controls(
        inlet=np.r_[inlet, feeds.tail],
        outlet=np.r_[outlet, feeds.head],
        gain=np.r_[gain, np.full(feed_count, np.nan)],
        set_square=np.r_[set_square, pipework.max_squares[feeds.head]],
        capacity=np.r_[capacity, feed_capacity] * _SPARE,
        is_two_way=np.r_[is_two_way, np.zeros(feed_count, dtype=bool)],
        device=np.r_[np.tile(np.arange(len(devices.tail)), 2), np.full(feed_count, -1)],
        sign=np.r_[sign, np.ones(feed_count)],
    )
    is_kept = np.r_[is_usable, feed_capacity > 0] & (controls.capacity > 0)
    return _Controls._make(field[is_kept] for field in controls)


class _Newton:
    """The unknowns, which are the squares and the flows of pipes and controls, and one step towards their solution."""

    def __init__(self, pipework: Pipework, controls: _Controls, delivered: FloatArray, start: State | None) -> None:
        self._pipework = pipework
        self._controls = controls
        self._delivered = delivered
        self._is_source = np.isnan(controls.gain)
        self._range = pipework.square_range
        self._droop = _DROOP * self._range[controls.outlet] / np.minimum(controls.capacity, 1e3 * pipework.flow_scale)
        self._is_live = pipework.is_open & (pipework.attainable_squares[pipework.pipes.tail] > 0)

        self._squares = pipework.attainable_squares.copy()
        self._modes = self._working_modes(self._squares)
        self._passed = np.zeros(len(controls.outlet))
        self._flow = np.zeros(len(self._is_live)) if start is None else np.where(self._is_live, start.flow, 0.0)
        # With no flows to go by, the first step takes each pipe's slope at a flow that uses up a tenth of the range.
        self._least_flow = np.full(len(self._flow), 1e-7 * pipework.flow_scale)
        if start is None:
            self._least_flow = np.sqrt(0.1 * self._range[pipework.pipes.tail] / pipework.pipes.resistance)

    def step(self) -> bool:
        """Takes one step, and returns whether it found modes that suit the result."""
        tail, head, _ = self._pipework.pipes
        slope = self._pipework.slopes(np.maximum(np.abs(self._flow), self._least_flow))
        conductance = np.where(self._is_live, 1 / np.maximum(slope, self._least_slope), 0.0)
        self._least_flow = np.full(len(self._flow), 1e-7 * self._pipework.flow_scale)
        flow_at_old_squares = self._flow + conductance * self._pipe_errors()
        surplus = self._surplus(flow_at_old_squares)

        visits: Counter[bytes] = Counter()
        for _ in range(_MAX_MODE_CHANGES):
            square_change, passed_change = self._changes(conductance, surplus)
            key = self._modes.tobytes()
            modes = self._next_modes(self._squares + square_change, self._passed + passed_change, visits[key])
            visits[key] += 1
            is_suited = np.array_equal(modes, self._modes)
            self._modes = modes
            if is_suited:
                break
        self._squares = self._squares + square_change
        self._passed = self._passed + passed_change
        self._flow = flow_at_old_squares + conductance * (square_change[tail] - square_change[head])
        return is_suited

    def _changes(self, conductance: FloatArray, surplus: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The changes in the squares and in the flows of the controls, in the present modes, if pipes are linear."""
        pipework = self._pipework
        controls = self._controls
        size = pipework.size
        tail, head, _ = pipework.pipes
        # A slight leak keeps the equations of a zone solvable while all its controls are shut or full. Its pressure
        # then runs far down or up, which changes their modes.
        leak = 1e-7 * pipework.flow_scale / self._range / size
        nodes = np.arange(size)
        own = size + np.arange(len(controls.outlet))
        is_working = self._is_working
        has_inlet = ~self._is_source
        entries = [
            (tail, tail, conductance),
            (head, head, conductance),
            (tail, head, -conductance),
            (head, tail, -conductance),
            (nodes, nodes, leak),
            (controls.outlet, own, -np.ones(len(own))),
            (controls.inlet, own, has_inlet.astype(float)),
            (own, own, np.where(is_working, self._droop, 1.0)),
            (own, controls.outlet, is_working.astype(float)),
            (own, controls.inlet, np.where(self._modes == _WIDE_OPEN, -controls.gain, 0.0)),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries))
        matrix = sparse.csc_matrix((values, (rows, columns)), shape=(size + len(own),) * 2)

        fixed_flow = np.where(self._modes == _FULL, controls.capacity, 0.0)
        control_errors = np.where(is_working, self._sag(), fixed_flow - self._passed)
        change = splu(matrix).solve(np.r_[surplus, control_errors])
        if not np.isfinite(change).all():
            raise RuntimeError("The equations are singular.")
        return change[:size], change[size:]

    @property
    def _is_working(self) -> BoolArray:
        """For each control, whether it sets the pressure at its outlet."""
        return (self._modes == _HOLDING) | (self._modes == _WIDE_OPEN)

    @property
    def _least_slope(self) -> FloatArray:
        """An idle pipe has no slope of its own under the rough law."""
        return 1e-9 * self._range[self._pipework.pipes.tail] / self._pipework.flow_scale

    def _pipe_errors(self) -> FloatArray:
        tail, head, _ = self._pipework.pipes
        errors = self._squares[tail] - self._squares[head] - self._pipework.drops(self._flow)
        return np.where(self._is_live, errors, 0.0)

    def _surplus(self, flow: FloatArray) -> FloatArray:
        """What arrives at each node and is neither taken nor passed on, in mcm/d."""
        controls = self._controls
        size = self._pipework.size
        taken_in = np.where(self._is_source, 0.0, self._passed)
        by_controls = sum_by(controls.outlet, self._passed, size) - sum_by(controls.inlet, taken_in, size)
        return by_controls - self._pipework.injection(flow) - self._delivered

    def _working_modes(self, squares: FloatArray) -> IntArray:
        """The mode that each control has at these squares, if it is neither shut nor full."""
        controls = self._controls
        return np.where(controls.gain * squares[controls.inlet] < controls.set_square, _WIDE_OPEN, _HOLDING)

    def _gap(self, squares: FloatArray, modes: IntArray) -> FloatArray:
        """How far each control's outlet is under the square that it aims at, if it works in these modes."""
        controls = self._controls
        aim = np.where(modes == _WIDE_OPEN, controls.gain * squares[controls.inlet], controls.set_square)
        return aim - squares[controls.outlet]

    def _sag(self) -> FloatArray:
        """The error in the equation of each control that works, in bar²."""
        return np.where(self._is_working, self._gap(self._squares, self._modes) - self._droop * self._passed, 0.0)

    def has_settled(self) -> bool:
        """Returns whether all equations hold in the present modes."""
        pipework = self._pipework
        # Far outside the limits, as when the demand cannot be met, the squares have no digits left for finer errors.
        allowed = _TOLERANCE * self._range + 1e-12 * np.abs(self._squares)
        return bool(
            (np.abs(self._pipe_errors()) <= allowed[pipework.pipes.tail]).all()
            and (np.abs(self._sag()) <= allowed[self._controls.outlet]).all()
            and np.abs(self._surplus(self._flow)).max() <= 1e-9 * pipework.flow_scale
        )

    def _next_modes(self, squares: FloatArray, passed: FloatArray, visits: int) -> IntArray:
        """The modes that these squares and flows of the controls call for.

        Only the first kind of change that is called for is made, since each may remove the need for the next. Modes
        that have had `visits` before are part of a cycle. Then one change is made, and at each visit another.
        """
        controls = self._controls
        working = self._working_modes(squares)
        gap = self._gap(squares, working)
        noise = 1e-9 * self._range[controls.outlet]
        can_shut = self._is_working & ~controls.is_two_way
        runs_back = can_shut & (passed < -1e-9 * self._pipework.flow_scale)
        aims_too_high = self._is_working & (self._gap(squares, self._modes) > gap + noise)
        is_too_high = (self._modes == _FULL) & (gap < -noise)
        is_too_low = (self._modes == _SHUT) & (gap > noise)
        is_over = can_shut & (passed > controls.capacity)
        kinds = [runs_back, aims_too_high, is_too_high | is_too_low, is_over]
        called_for = np.select(kinds, [_SHUT, working, working, _FULL], self._modes)

        calling = [np.flatnonzero(kind) for kind in kinds if kind.any()]
        if not calling:
            return self._modes
        changing = calling[0]
        if visits:
            changing = np.take(np.concatenate(calling), [visits - 1], mode="wrap")
        modes = self._modes.copy()
        modes[changing] = called_for[changing]
        return modes

    def state(self) -> State:
        """Returns the state. A node that no gas reaches has its minimum, and a feed's tail its maximum."""
        pipework = self._pipework
        controls = self._controls
        flows = np.where(np.abs(self._passed) > 1e-9 * pipework.flow_scale, self._passed, 0.0)
        is_device = ~self._is_source
        passed = sum_by(controls.device[is_device], (controls.sign * flows)[is_device], len(pipework.devices.tail))
        given = sum_by(controls.inlet[self._is_source], flows[self._is_source], pipework.size)
        fed = np.minimum(given[pipework.feeds.tail], pipework.feeds.capacity)
        squares = np.where(pipework.attainable_squares > 0, self._squares, pipework.min_squares)
        return State(self._flow, passed, fed, squares, self._delivered)
