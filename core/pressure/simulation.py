"""The state that a network takes by itself, when given deliveries are drawn and nobody throttles anything.

Sources, regulators, check valves and compressors are all controls. A control holds its outlet at its set point if its
inlet and its capacity allow, is wide open if the inlet is lower, and stays shut if the outlet is higher. Pipes and
controls are solved together by Newton's method (Todini and Pilati's gradient method, as in EPANET), and the controls
change their modes between its steps. A "square" is a squared pressure, in bar².
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import BoolArray, FloatArray, IntArray, sum_by
from .pipework import Pipework, State

_SHUT, _WORKING, _FULL = 0, 1, 2  # the modes of a control
_MAX_STEPS = 80
_STEPS_FOR_EACH_MODE = 3  # before the controls look at the pressures, unless the pipes settle sooner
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
    is_two_way: BoolArray  # then it is a plain open valve, which is always working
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
    seen = set()
    steps_in_mode = 0
    for _ in range(_MAX_STEPS + 4 * min(len(controls.outlet), 30)):
        if not newton.step():
            return None
        steps_in_mode += 1
        has_settled = newton.has_settled()
        if not has_settled and steps_in_mode < _STEPS_FOR_EACH_MODE:
            continue
        modes = newton.next_modes(one_at_a_time=newton.modes.tobytes() in seen)
        if (modes != newton.modes).any():
            seen.add(newton.modes.tobytes())
            newton.modes = modes
            steps_in_mode = 0
        elif has_settled:
            return newton.state()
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

        self.modes: IntArray = np.full(len(controls.outlet), _WORKING)
        self._squares = pipework.attainable_squares.copy()
        self._passed = np.zeros(len(controls.outlet))
        self._flow = np.zeros(len(self._is_live)) if start is None else np.where(self._is_live, start.flow, 0.0)
        # With no flows to go by, the first step takes each pipe's slope at a flow that uses up a tenth of the range.
        self._least_flow = np.full(len(self._flow), 1e-7 * pipework.flow_scale)
        if start is None:
            self._least_flow = np.sqrt(0.1 * self._range[pipework.pipes.tail] / pipework.pipes.resistance)

    def step(self) -> bool:
        """Takes one step in the present modes. Returns false if the equations have no solution."""
        pipework = self._pipework
        controls = self._controls
        size = pipework.size
        tail, head, _ = pipework.pipes
        slope = pipework.slopes(np.maximum(np.abs(self._flow), self._least_flow))
        conductance = np.where(self._is_live, 1 / np.maximum(slope, self._least_slope), 0.0)
        self._least_flow = np.full(len(self._flow), 1e-7 * pipework.flow_scale)
        flow_at_old_squares = self._flow + conductance * self._pipe_errors()

        # A slight leak keeps the equations of a zone solvable while all its controls are shut or full. Its pressure
        # then runs far down or up, which changes their modes.
        leak = 1e-7 * pipework.flow_scale / self._range / size
        nodes = np.arange(size)
        own = size + np.arange(len(controls.outlet))
        is_working = self.modes == _WORKING
        follows_inlet = is_working & self._is_wide_open()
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
            (own, controls.inlet, np.where(follows_inlet, -controls.gain, 0.0)),
        ]
        rows, columns, values = map(np.concatenate, zip(*entries))
        matrix = sparse.csc_matrix((values, (rows, columns)), shape=(size + len(own),) * 2)

        fixed_flow = np.where(self.modes == _FULL, controls.capacity, 0.0)
        control_errors = np.where(is_working, self._gap() - self._droop * self._passed, fixed_flow - self._passed)
        try:
            change = splu(matrix).solve(np.r_[self._surplus(flow_at_old_squares), control_errors])
        except RuntimeError:
            return False
        square_change, passed_change = np.split(change, [size])
        self._squares = self._squares + square_change
        self._passed = self._passed + passed_change
        self._flow = flow_at_old_squares + conductance * (square_change[tail] - square_change[head])
        return bool(np.isfinite(change).all())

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

    def _is_wide_open(self) -> BoolArray:
        return self._controls.gain * self._squares[self._controls.inlet] < self._controls.set_square

    def _gap(self) -> FloatArray:
        """How far each control's outlet is under the square that it aims at."""
        controls = self._controls
        aim = np.where(self._is_wide_open(), controls.gain * self._squares[controls.inlet], controls.set_square)
        return aim - self._squares[controls.outlet]

    def has_settled(self) -> bool:
        """Returns whether all equations hold in the present modes."""
        pipework = self._pipework
        sag = np.where(self.modes == _WORKING, self._gap() - self._droop * self._passed, 0.0)
        # Far outside the limits, as when the demand cannot be met, the squares have no digits left for finer errors.
        allowed = _TOLERANCE * self._range + 1e-12 * np.abs(self._squares)
        return bool(
            (np.abs(self._pipe_errors()) <= allowed[pipework.pipes.tail]).all()
            and (np.abs(sag) <= allowed[self._controls.outlet]).all()
            and np.abs(self._surplus(self._flow)).max() <= 1e-9 * pipework.flow_scale
        )

    def next_modes(self, one_at_a_time: bool) -> IntArray:
        """Returns the modes that the present flows and squares call for.

        Only the first kind of change that is called for is made, since each may remove the need for the next. Changing
        `one_at_a_time` breaks a cycle.
        """
        controls = self._controls
        gap = self._gap()
        noise = 1e-9 * self._range[controls.outlet]
        is_working = (self.modes == _WORKING) & ~controls.is_two_way
        runs_back = is_working & (self._passed < -1e-9 * self._pipework.flow_scale)
        is_over = is_working & (self._passed > controls.capacity)
        is_too_high = (self.modes == _FULL) & (gap < -noise)
        is_too_low = (self.modes == _SHUT) & (gap > noise)
        modes = self.modes.copy()
        for is_called_for, mode in ((runs_back, _SHUT), (is_too_high | is_too_low, _WORKING), (is_over, _FULL)):
            changing = np.flatnonzero(is_called_for)
            if len(changing):
                modes[changing[:1] if one_at_a_time else changing] = mode
                break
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
