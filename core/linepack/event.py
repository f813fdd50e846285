"""The hours after a loss, in steps of the second-order backward difference formula (BDF2)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, ratio
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from ..inputs.tables.hourly_profiles import HourlyProfile
from .controls import FULL, OUTSIDE
from .start import Aftermath, Start, capacities
from .stepping import Moment, System

_SECOND = 1 / 3600
_FIRST_STEP = 0.1 * _SECOND
_SHORTEST_STEP = 1e-4 * _SECOND  # if even this does not converge, the run ends
_MIN_STEPS = 48  # to the horizon
_LOCAL_ERROR = 1e-3  # of the range of pressure, in one step
_FIRST_PRECISION = 0.004  # of the hour of the first shortage, as a share of it
_LATER_PRECISION = 0.03  # the same for all others, whose hours are also extrapolated within that
_SERVED = 0.999  # an offtake at its minimum that gets less of its demand is short
_DRAINING = 0.01  # of the linepack: a network that would lose more in as many hours again is not at rest


class History(NamedTuple):
    """What happens after a loss. Gas is in mcm."""

    hours: FloatArray  # of each moment, from 0
    linepack: FloatArray  # at each moment; at 0 it lacks the gas of the pipes that are lost
    squares: FloatArray  # a row for each moment, and a column for each node of the pipework
    short_hours: FloatArray  # for each offtake, when it first goes short, or NaN; under a second counts as 0
    unserved: FloatArray  # for each offtake, the gas that it has missed by the last moment
    last_share: FloatArray  # for each offtake, the share of its demand that it gets in the last moment with any demand
    supplied: float  # by all sources
    delivered: float  # to all offtakes
    last: Moment

    def is_draining(self, span: float) -> bool:
        """Returns whether the linepack still falls notably over so many last hours."""
        end = self.hours[-1]
        fall = np.interp(end - span, self.hours, self.linepack) - self.linepack[-1]
        return bool(fall * end / span > _DRAINING * self.linepack[0])

    @property
    def first_hours(self) -> float | None:
        """When the first offtake goes short, or None if none does."""
        return None if np.isnan(self.short_hours).all() else float(np.nanmin(self.short_hours))


class _Point(NamedTuple):
    """A moment that is accepted, with the gas that it holds and that has passed by then, in mcm."""

    hour: float
    moment: Moment
    held: FloatArray  # by node
    passed: FloatArray  # by control
    unserved: FloatArray  # by offtake


def run_event(
    start: Start,
    aftermath: Aftermath,
    profile: HourlyProfile,
    horizon: float,
    monitor: Monitor,
    stops_when_short: bool = False,
) -> History:
    """Returns the history up to the hour `horizon`, or only up to the first shortage.

    Raises ConvergenceError, with the hour that it reached, if a step cannot be solved.
    """
    run = _Run(start, aftermath, profile, horizon)
    hours = []
    linepack = []
    squares = []
    while True:
        last = run.points[-1]
        hours.append(last.hour)
        linepack.append(run.system.vessels.linepack(last.moment.squares))
        squares.append(last.moment.squares[: start.pipework.size].astype(np.float32))
        if last.hour >= horizon or (stops_when_short and run.is_anyone_short and last.hour >= _SECOND):
            break
        monitor.step(last.hour / horizon)
        run.advance()

    offtake_count = len(aftermath.demand)
    return History(
        np.array(hours),
        np.array(linepack),
        np.array(squares),
        np.where(run.short_hours < _SECOND, 0.0, run.short_hours),
        np.maximum(last.unserved, 0),
        last_share=run.last_share,
        supplied=float(last.passed[run.system.controls.inlet == OUTSIDE].sum()),
        delivered=float(last.passed[:offtake_count].sum()),
        last=last.moment,
    )


class _Run:
    """Chooses each step: as long as its error allows, and short where somebody is about to go short."""

    def __init__(self, start: Start, aftermath: Aftermath, profile: HourlyProfile, horizon: float) -> None:
        system, moment = start.after(aftermath, profile.at(0.0))
        self.system: System = system
        self.short_hours = np.full(len(aftermath.demand), np.nan)
        self.last_share = np.ones(len(aftermath.demand))
        held, _ = system.vessels.held(moment.squares)
        self.points = [_Point(0.0, moment, held, np.zeros(len(moment.passed)), np.zeros(len(aftermath.demand)))]
        self._aftermath = aftermath
        self._profile = profile
        self._horizon = horizon
        self._stops = np.r_[profile.hours[profile.hours < horizon], horizon]
        self._nodes = start.offtakes.node
        self._floors = system.controls.min_square[: len(self._nodes)]
        self._stocks = len(self._nodes) + np.arange(len(aftermath.sources.reserve))  # their controls
        self._has_volume = system.vessels.volume_m3 > 0
        self._wanted_step = _FIRST_STEP
        self._follows_kink = True  # the slopes before a shortage say nothing of those after it

    @property
    def is_anyone_short(self) -> bool:
        return not np.isnan(self.short_hours).all()

    def demand_at(self, hour: float) -> FloatArray:
        """Returns what each offtake wants, in mcm/d."""
        return self._aftermath.demand * self._profile.at(hour)

    def advance(self) -> None:
        """Adds the next moment to the points, of which the last three are kept."""
        now = self.points[-1].hour
        precision = max(now * (_LATER_PRECISION if self.is_anyone_short else _FIRST_PRECISION), _FIRST_STEP)
        shortest_for_error = max(min(0.005 * now, 60 * _SECOND), _FIRST_STEP)
        time_left = self._time_left()
        next_stop = float(self._stops[self._stops > now][0])
        next_kink = min(time_left.min(initial=np.inf), self._hours_of_reserve())
        step = min(self._wanted_step, self._horizon / _MIN_STEPS, max(0.9 * next_kink, precision))
        while True:
            # No sliver is left before a stop.
            hour = next_stop if now + 1.001 * step >= next_stop else min(now + step, (now + next_stop) / 2)
            step = hour - now
            point = self._step_to(hour)
            if point is None and step < _SHORTEST_STEP:
                raise ConvergenceError(
                    f"The pressures could be followed only to hour {now:.4g}, so there is no answer. Set HOURS below "
                    "that, or look for diameters or lengths that are far off."
                )
            if point is None:
                step /= 4
                continue
            goes_short = self._is_short(point) & np.isnan(self.short_hours)
            error = self._error(point)
            if goes_short.any() and step > 1.01 * precision:
                step = max(step / 2, precision)
            elif error > 2 and step > 1.01 * shortest_for_error:
                step = max(step * max(0.9 * error ** (-1 / 3), 0.2), shortest_for_error)
            else:
                break

        is_foreseen = time_left <= step
        self.short_hours[goes_short] = (now + np.where(is_foreseen, time_left, step / 2))[goes_short]
        self._follows_kink = bool(goes_short.any()) or self._hours_of_reserve() < 2 * step
        if self._profile.at(hour) > 0:
            self.last_share = np.clip(ratio(point.moment.passed[: len(self._nodes)], self.demand_at(hour), 1.0), 0, 1)
        self._wanted_step = max(step * min(0.9 * max(error, 1e-9) ** (-1 / 3), 2.0), min(shortest_for_error, 2 * step))
        self.points = [*self.points[-2:], point]

    def _step_to(self, hour: float) -> _Point | None:
        """One step of BDF2, or after a kink of backward Euler. The gas that passes is added up by the same formula."""
        last = self.points[-1]
        earlier = self.points[-2] if len(self.points) > 1 else last
        step = hour - last.hour
        growth = 0.0 if self._follows_kink else step / (last.hour - earlier.hour)
        carried = growth**2 / (1 + 2 * growth)  # the share of the last change that goes on
        days = step / 24 * (1 + growth) / (1 + 2 * growth)

        def ahead(now: FloatArray, before: FloatArray, share: float = carried) -> FloatArray:
            return now + share * (now - before)

        guess = last.moment._replace(
            squares=ahead(last.moment.squares, earlier.moment.squares, growth),
            flow=ahead(last.moment.flow, earlier.moment.flow, growth),
        )
        capacity = capacities(self.system, self._aftermath, self._profile.at(hour))
        passed_before = ahead(last.passed, earlier.passed)
        reserve_left = np.maximum(self._aftermath.sources.reserve - passed_before[self._stocks], 0)
        capacity[self._stocks] = np.minimum(capacity[self._stocks], reserve_left / days)
        moment = self.system.step(guess, ahead(last.held, earlier.held), days, capacity)
        if moment is None:
            return None
        held, _ = self.system.vessels.held(moment.squares)
        lacking = (capacity - moment.passed)[: len(self._nodes)]
        passed = passed_before + days * moment.passed
        return _Point(hour, moment, held, passed, ahead(last.unserved, earlier.unserved) + days * lacking)

    def _hours_of_reserve(self) -> float:
        """The hours until the next storage site or tank is empty, at the present rates."""
        last = self.points[-1]
        reserve = self._aftermath.sources.reserve
        left = reserve - last.passed[self._stocks]
        rate = np.where(left > 1e-9 * reserve, np.maximum(last.moment.passed[self._stocks], 0), 0.0)
        return float(24 * ratio(left, rate, np.inf).min(initial=np.inf))

    def _is_short(self, point: _Point) -> BoolArray:
        count = len(self._nodes)
        gets_too_little = point.moment.passed[:count] < _SERVED * self.demand_at(point.hour)
        return gets_too_little & (point.moment.modes[:count] != FULL) & (self.demand_at(point.hour) > 0)

    def _time_left(self) -> FloatArray:
        """For each offtake that is still served, the hours until its minimum at the present fall, else infinity."""
        if len(self.points) < 2:
            return np.full(len(self._nodes), np.inf)
        earlier, last = self.points[-2:]
        squares = last.moment.squares[self._nodes]
        fall_an_hour = (earlier.moment.squares[self._nodes] - squares) / (last.hour - earlier.hour)
        is_drawing = np.isnan(self.short_hours) & (last.moment.modes[: len(squares)] == FULL)
        is_falling = is_drawing & (fall_an_hour > 0) & (self.demand_at(last.hour) > 0) & (squares > self._floors)
        return ratio(squares - self._floors, np.where(is_falling, fall_an_hour, 0.0), np.inf)

    def _error(self, point: _Point) -> float:
        """The local error of a step as a multiple of that allowed, from how far it is off the curve of those before."""
        if len(self.points) < 3:
            return 0.0
        hours = [each.hour for each in self.points]
        expected = np.zeros(len(point.held))
        for each in self.points:  # Lagrange's parabola
            weight = np.prod([(point.hour - other) / (each.hour - other) for other in hours if other != each.hour])
            expected += weight * each.moment.squares
        squares = point.moment.squares
        error = np.abs(squares - expected) * (point.hour - hours[-1]) / (point.hour - hours[0])
        allowed = _LOCAL_ERROR * np.minimum(self.system.square_range, np.maximum(squares, 1.0))
        return float((error / allowed)[self._has_volume].max(initial=0.0))
