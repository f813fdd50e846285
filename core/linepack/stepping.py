"""One implicit step in time: the pressures at which each node's gas has changed by just what flowed in and out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..common.arrays import FloatArray, IntArray, sum_by
from ..pressure.flow import Law
from ..pressure.pipework import HydraulicPipes
from .cells import Density
from .controls import OUTSIDE, Controls, Rules

_MAX_NEWTON_ROUNDS = 40
_MAX_MODE_ROUNDS = 80
_PATIENCE = 4  # rounds in which all controls may change at once, though no fewer are in the wrong mode
_TOLERANCE = 1e-6  # of an equation, as a share of the range of pressure there
_MIN_SLOPE = 1e-7  # of a cell: the share of the range of pressure that the whole demand would take in it
_DAMPING = 1 + 1e-13  # on the diagonal, so that nodes with next to no volume leave no matrix singular


class Vessels(NamedTuple):
    """The gas that the nodes hold."""

    density: Density
    volume_m3: FloatArray  # half that of each cell that ends there
    weight: FloatArray  # on its square, for its height
    slack: FloatArray  # mcm per bar²: a trifle, so that a node with no pipe has a pressure too

    def linepack(self, squares: FloatArray) -> float:
        """Returns the gas in all the pipes, in mcm."""
        mcm_per_m3, _ = self.density.at(squares / self.weight)
        return float(self.volume_m3 @ mcm_per_m3)

    def held(self, squares: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the mcm at each node, and how that grows per bar²."""
        mcm_per_m3, slope = self.density.at(squares / self.weight)
        return self.volume_m3 * mcm_per_m3 + self.slack * squares, self.volume_m3 * slope / self.weight + self.slack


class Moment(NamedTuple):
    """The network at one time. Flows are in mcm/d."""

    squares: FloatArray  # by node
    flow: FloatArray  # by cell
    passed: FloatArray  # by control
    modes: IntArray  # by control


class System:
    """The equations of cells, nodes and controls."""

    def __init__(
        self,
        cells: HydraulicPipes,
        law: Law,
        vessels: Vessels,
        controls: Controls,
        square_range: FloatArray,
        total_demand: float,
    ) -> None:
        self.vessels = vessels
        self.controls = controls
        self.square_range = square_range
        self._cells = cells
        self._law = law
        self._rules = Rules(controls, square_range, total_demand)
        self._min_slope = _MIN_SLOPE * square_range[cells.tail] / total_demand

        # The arcs are the cells, and then the controls. OUTSIDE becomes a node after the last, which is dropped.
        size = len(square_range)
        self._starts = np.r_[cells.tail, np.where(controls.inlet == OUTSIDE, size, controls.inlet)]
        self._ends = np.r_[cells.head, np.where(controls.outlet == OUTSIDE, size, controls.outlet)]
        self._matrix = _NodalMatrix(self._starts, self._ends, size)
        usual_flow = np.r_[np.zeros(len(cells.tail)), self._rules.usual_flow]
        through_controls = self._at(self._starts, usual_flow) + self._at(self._ends, usual_flow)
        self._slight_flow = 1e-7 * through_controls + 1e-9 * total_demand

    def moment(self, squares: FloatArray, flow: FloatArray, capacity: FloatArray) -> Moment:
        """Returns a moment from which to step, with each control in the mode that these squares suggest."""
        allowed = self._rules.allowed(squares, capacity)
        modes = self._rules.likely_modes(allowed)
        return Moment(squares, flow, self._rules.in_modes(allowed, modes), modes)

    def step(self, guess: Moment, before: FloatArray, days: float, capacity: FloatArray) -> Moment | None:
        """Returns the moment in which each node holds its mcm of `before` and its net inflow over so many days.

        It is found by Newton's method from the guess, and is None if that does not converge.
        """
        tail, head, resistance = self._cells
        moment = guess
        for round_number in range(_MAX_NEWTON_ROUNDS):
            held, capacitance = self.vessels.held(moment.squares)
            size, power = self._law(moment.flow)
            excess_fall = moment.squares[tail] - moment.squares[head] - resistance * moment.flow * size
            storing = (held - before) / days
            if round_number:
                imbalance = self._inflow(moment.flow, moment.passed) - storing
                slight_flow = self._slight_flow + 0.1 * _TOLERANCE * self.square_range * capacitance / days
                cells_hold = (np.abs(excess_fall) <= _TOLERANCE * self.square_range[tail]).all()
                if cells_hold and (np.abs(imbalance) <= slight_flow).all():
                    return moment

            conductance = 1 / np.maximum(power * resistance * size, self._min_slope)
            level = moment._replace(flow=moment.flow + conductance * excess_fall)
            solved = self._solve_linear(level, conductance, storing, capacitance / days, capacity)
            if solved is None:
                return None
            moment = solved
        return None

    def _solve_linear(
        self,
        base: Moment,
        conductance: FloatArray,
        storing: FloatArray,
        storing_slope: FloatArray,
        capacity: FloatArray,
    ) -> Moment | None:
        """Solves the network with the laws of cells and vessels as straight lines through `base`, or returns None.

        All controls in a wrong mode change together while that helps. Else only the first does, which is Murty's rule.
        """
        rules = self._rules
        tail, head, _ = self._cells
        allowed_at_base = rules.allowed(base.squares, capacity)
        modes = base.modes
        fewest_wrong = len(modes) + 1
        patience = _PATIENCE
        for _ in range(_MAX_MODE_ROUNDS):
            per_start = np.r_[conductance, rules.in_modes(rules.per_inlet, modes)]
            per_end = np.r_[-conductance, rules.in_modes(rules.per_outlet, modes)]
            imbalance = self._inflow(base.flow, rules.in_modes(allowed_at_base, modes)) - storing
            change = self._matrix.solve(per_start, per_end, storing_slope, imbalance)
            if change is None:
                return None
            squares = base.squares + change
            allowed = rules.allowed(squares, capacity)
            wanted = rules.next_modes(allowed, modes)
            wrong = np.flatnonzero(wanted != modes)
            if not len(wrong):
                flow = base.flow + conductance * (change[tail] - change[head])
                return Moment(squares, flow, rules.in_modes(allowed, modes), modes)

            patience = _PATIENCE if len(wrong) < fewest_wrong else patience - 1
            fewest_wrong = min(fewest_wrong, len(wrong))
            changing = wrong if patience > 0 else wrong[:1]
            modes = modes.copy()
            modes[changing] = wanted[changing]
        return None

    def _inflow(self, flow: FloatArray, passed: FloatArray) -> FloatArray:
        """The net mcm/d into each node."""
        along_arcs = np.r_[flow, passed]
        return self._at(self._ends, along_arcs) - self._at(self._starts, along_arcs)

    def _at(self, nodes: IntArray, values: FloatArray) -> FloatArray:
        return sum_by(nodes, values, len(self.square_range) + 1)[:-1]


class _NodalMatrix:
    """How each node's outflow grows with the squares. Its sparsity pattern is worked out only once."""

    def __init__(self, starts: IntArray, ends: IntArray, size: int) -> None:
        nodes = np.arange(size)
        rows = np.r_[starts, starts, ends, ends, nodes]
        columns = np.r_[starts, ends, starts, ends, nodes]
        self._is_kept = (rows < size) & (columns < size)
        # Cells are numbered column by column, so that their sorted order is that of a CSC matrix's data.
        cells, self._entry_cell = np.unique((columns * size + rows)[self._is_kept], return_inverse=True)
        self._diagonal = self._entry_cell[-size:]
        column_starts = np.searchsorted(cells // size, np.arange(size + 1))
        self._matrix = sparse.csc_matrix((np.ones(len(cells)), cells % size, column_starts), (size, size))

    def solve(
        self, per_start: FloatArray, per_end: FloatArray, diagonal: FloatArray, right_side: FloatArray
    ) -> FloatArray | None:
        """Returns the change of each square, for arcs whose flows grow so with those at their ends, or None."""
        entries = np.r_[per_start, per_end, -per_start, -per_end, diagonal]
        self._matrix.data = np.bincount(self._entry_cell, entries[self._is_kept])
        self._matrix.data[self._diagonal] *= _DAMPING
        try:
            factors = splu(self._matrix, "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        except RuntimeError:
            return None
        change = factors.solve(right_side)
        return change if np.isfinite(change).all() else None
