"""Sources, customers and devices as one kind of arc: a control, which passes what the tightest of its rules allows.

A rule lets gas pass in proportion to a gap in pressure, so steeply that the gap stays next to nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray

OUTSIDE = -1  # as an end of a control: where gas comes from, or goes to
# The mode of a control is the number of the rule that holds it back, or one of these.
SHUT = 3
FULL = 4
_DROOP = 1e-5  # of a node's range of pressure: the gap at which a rule allows the control's usual flow
_SLIGHT = 1e-6  # of its usual flow: too little to change a control's mode for


class Controls(NamedTuple):
    """One-way arcs, with their three rules. A rule that does not apply has an infinite value."""

    inlet: IntArray
    outlet: IntArray
    capacity: FloatArray  # mcm/d
    set_square: FloatArray  # it brings its outlet no higher than this
    gain: FloatArray  # nor higher than this many times the square at its inlet
    min_square: FloatArray  # and it draws its inlet no lower than this

    @classmethod
    def of(
        cls,
        inlet: IntArray | int,
        outlet: IntArray | int,
        capacity: FloatArray,
        set_square: FloatArray | float = np.inf,
        gain: FloatArray | float = np.inf,
        min_square: FloatArray | float = -np.inf,
    ) -> Controls:
        """Returns a control for each capacity. A single value holds for all."""
        values = (inlet, outlet, capacity, set_square, gain, min_square)
        return cls._make(np.broadcast_to(each, len(capacity)) for each in values)

    @classmethod
    def joined(cls, groups: Sequence[Controls]) -> Controls:
        """Returns these groups one after the other."""
        return cls._make(map(np.concatenate, zip(*groups)))


class Rules:
    """The rules of controls as straight lines: the flow that each allows, from the squares at the two ends.

    The arrays have a row for each mode, and a column for each control.
    """

    def __init__(self, controls: Controls, square_range: FloatArray, total_demand: float) -> None:
        self.inlet = controls.inlet
        self.outlet = controls.outlet
        self.usual_flow = np.clip(controls.capacity, 1e-9 * total_demand, total_demand)
        square_range = np.r_[square_range, 1.0]  # the last is that of OUTSIDE
        at_inlet = self.usual_flow / (_DROOP * square_range[controls.inlet])
        at_outlet = self.usual_flow / (_DROOP * square_range[controls.outlet])
        has_gain = np.isfinite(controls.gain)
        none = np.zeros(len(controls.inlet))
        self.per_inlet = np.array([none, np.where(has_gain, controls.gain, 0.0) * at_outlet, at_inlet, none, none])
        self.per_outlet = np.array([-at_outlet, -at_outlet, none, none, none])
        self._constant = np.array(
            [controls.set_square * at_outlet, np.where(has_gain, 0.0, np.inf), -controls.min_square * at_inlet]
        )
        self._columns = np.arange(len(none))

    def allowed(self, squares: FloatArray, capacity: FloatArray) -> FloatArray:
        """Returns the flow of each control in each mode, in mcm/d."""
        squares = np.r_[squares, 0.0]
        from_inlet = self.per_inlet[:SHUT] * squares[self.inlet]
        from_outlet = self.per_outlet[:SHUT] * squares[self.outlet]
        return np.vstack([from_inlet + from_outlet + self._constant, np.zeros(len(capacity)), capacity])

    def in_modes(self, by_mode: FloatArray, modes: IntArray) -> FloatArray:
        """Returns each control's entry for its own mode."""
        return by_mode[modes, self._columns]

    def likely_modes(self, allowed: FloatArray) -> IntArray:
        """Returns the mode that fits each control at the squares for which `allowed` was found."""
        least = allowed[:SHUT].min(axis=0)
        is_shut = least < -_SLIGHT * self.usual_flow
        return np.select([is_shut, least >= allowed[FULL]], [SHUT, FULL], allowed[:SHUT].argmin(axis=0))

    def next_modes(self, allowed: FloatArray, modes: IntArray) -> IntArray:
        """Returns the modes after one change of each that does not fit.

        None goes between SHUT and FULL at once, or it would leap over its narrow rule for ever.
        """
        slight = _SLIGHT * self.usual_flow
        flow = self.in_modes(allowed, modes)
        tightest = allowed[:SHUT].argmin(axis=0)
        least = self.in_modes(allowed, tightest)
        is_shut = modes == SHUT
        return np.select(
            [
                is_shut & (least > slight),
                is_shut,
                flow < -slight,
                (flow > allowed[FULL] + slight) & (least >= allowed[FULL]),
                least < flow - slight,
            ],
            [tightest, SHUT, SHUT, FULL, tightest],
            modes,
        )
