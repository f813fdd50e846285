"""One linear programme of the search: the pipes are linear about the last flows, and each device keeps one way.

A "square" is a squared absolute pressure, in bar². A "device" is a compressor, regulator or valve.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from ..common.arrays import Array, BoolArray, FloatArray, IntArray
from .pipework import Pipework, State

_SCALED_DEMAND = 100.0  # flows are scaled so that all demand is this

# Costs, beside a worth of 1 for each scaled unit of gas that is delivered.
_SLACK_COST = 300.0  # of breaking the law of a pipe or the maximum ratio of a device
_MOVE_COST = 2e-5  # of changing the flow in a pipe
_COMPRESSION_COST = 1e-6  # of raising the square across a compressor
_PASSING_COST = 1e-6  # of passing gas through a device


class Aim(NamedTuple):
    """What is maximised: the total delivered or, if `rising` is given, the lowest share served among those nodes."""

    floor: FloatArray  # the minimum delivery at each node, in mcm/d
    ceiling: FloatArray  # the maximum delivery at each node, in mcm/d
    rising: BoolArray | None = None  # the nodes whose lowest share of their ceiling is raised
    min_total: float = 0.0  # of all deliveries, in mcm/d

    def worth(self, delivered: FloatArray) -> float:
        """Returns the objective in mcm/d: all deliveries, or what the rising nodes would get at their lowest share."""
        if self.rising is None:
            return float(delivered.sum())
        wanted = self.ceiling[self.rising]
        lowest_share = (delivered[self.rising] / wanted).min()
        return float(lowest_share * wanted.sum())


class Step(NamedTuple):
    """The solution of one linear programme."""

    state: State
    prices: FloatArray  # the shadow price of gas at each node
    share_prices: FloatArray  # how much each node holds back the lowest share: the shadow price of its row
    has_settled: bool = True  # whether the search that found it had nothing more to gain


def next_step(
    pipework: Pipework, aim: Aim, flow: FloatArray, move_limit: FloatArray, directions: IntArray
) -> Step | None:
    """Returns the best state with the pipes' laws made linear about `flow`, or None if the solver finds none.

    Each pipe's flow moves by at most its `move_limit`, in mcm/d. `directions` is 1 for a device that works from tail
    to head, -1 for one that works the other way, and 0 for one that is shut.
    """
    programme = _Programme(pipework, flow)
    increase, decrease = programme.add_pipes(move_limit)
    passed = programme.add_devices(directions)
    fed = programme.add_supply()
    sinks = programme.add_sinks(aim)
    solution = programme.solve()
    if solution is None:
        return None

    values = solution.x
    unit = programme.flow_unit
    new_flow = np.where(pipework.is_open, flow, 0.0)
    new_flow[pipework.is_open] += (values[increase] - values[decrease]) * unit

    is_working = directions != 0
    device_flow = np.zeros(len(directions))
    device_flow[is_working] = np.where(values[passed] > 1e-9, values[passed], 0.0) * directions[is_working] * unit

    delivered = np.zeros(pipework.size)
    delivered[sinks.nodes] = values[sinks.delivery_columns] * unit
    share_prices = np.zeros(pipework.size)
    share_prices[sinks.rising_nodes] = -solution.ineqlin.marginals[sinks.share_rows]

    state = State(new_flow, device_flow, values[fed] * unit, values[programme.square_columns], delivered)
    return Step(state, solution.eqlin.marginals[programme.balance_rows], share_prices)


class _Sinks(NamedTuple):
    """Where the sinks stand in the programme."""

    nodes: IntArray  # those that may take gas
    delivery_columns: IntArray  # one for each of `nodes`
    rising_nodes: IntArray  # those whose lowest share is raised
    share_rows: IntArray  # one inequality for each of `rising_nodes`


class _Programme:
    """A linear programme that is built part by part. It starts with a gas balance and a square for each node."""

    def __init__(self, pipework: Pipework, flow: FloatArray) -> None:
        self._pipework = pipework
        self._flow = flow
        self._equalities = _Rows()
        self._inequalities = _Rows()  # each is at most its right side
        self._columns = _Columns()
        self.flow_unit = pipework.flow_scale / _SCALED_DEMAND  # the mcm/d that count as 1
        self.balance_rows = self._equalities.add(pipework.injection(flow) / self.flow_unit)
        self.square_columns = self._columns.add(0.0, pipework.min_squares, pipework.max_squares)

    def add_pipes(self, move_limit: FloatArray) -> tuple[IntArray, IntArray]:
        """Adds the law of each open pipe. Returns the columns by which its flow goes up, and those for down.

        The law is the tangent at the last flow q: square at tail - square at head = its fall + its slope * move.
        """
        pipework = self._pipework
        equalities = self._equalities
        open_pipes = np.flatnonzero(pipework.is_open)
        tail, head, _ = pipework.pipes.only(open_pipes)
        slope = pipework.slopes(self._flow)[open_pipes]
        row_scale = 1 / pipework.relative_range[tail]  # so that slack is as dear in millibars as in bars

        law_rows = equalities.add(row_scale * pipework.drops(self._flow)[open_pipes])
        equalities.put(law_rows, self.square_columns[tail], row_scale)
        equalities.put(law_rows, self.square_columns[head], -row_scale)
        move_columns = []
        for sign in (1.0, -1.0):
            move = self._columns.add(_MOVE_COST, 0.0, move_limit[open_pipes] / self.flow_unit)
            equalities.put(self.balance_rows[head], move, sign)
            equalities.put(self.balance_rows[tail], move, -sign)
            equalities.put(law_rows, move, -sign * row_scale * slope * self.flow_unit)
            slack = self._columns.add_unbounded(_SLACK_COST, len(open_pipes))
            equalities.put(law_rows, slack, sign)
            move_columns.append(move)
        increase, decrease = move_columns
        return increase, decrease

    def add_devices(self, directions: IntArray) -> IntArray:
        """Adds the devices that are not shut. Returns the columns of the gas that they pass."""
        inequalities = self._inequalities
        squares = self.square_columns
        inlet, outlet, max_ratio, set_square, capacity = self._pipework.devices.directed(directions != 0, directions)
        device_count = len(inlet)

        passed = self._columns.add(_PASSING_COST, 0.0, np.minimum(capacity / self.flow_unit, 10 * _SCALED_DEMAND))
        self._equalities.put(self.balance_rows[outlet], passed, 1.0)
        self._equalities.put(self.balance_rows[inlet], passed, -1.0)

        # The square at the outlet is at most ratio² times that at the inlet, or slack is paid for.
        relative_range = self._pipework.relative_range[outlet]
        ratio_rows = inequalities.add(np.zeros(device_count))
        inequalities.put(ratio_rows, squares[outlet], 1 / relative_range)
        inequalities.put(ratio_rows, squares[inlet], -(max_ratio**2) / relative_range)
        slack = self._columns.add_unbounded(_SLACK_COST, device_count)
        inequalities.put(ratio_rows, slack, -1.0)

        # Nor is it above the set point.
        is_set = np.isfinite(set_square)
        set_rows = inequalities.add(set_square[is_set] / relative_range[is_set])
        inequalities.put(set_rows, squares[outlet[is_set]], 1 / relative_range[is_set])
        inequalities.put(set_rows, slack[is_set], -1.0)

        # A rise across a compressor costs a little, so that none compresses without need.
        is_compressor = max_ratio > 1
        rise_rows = inequalities.add(np.zeros(is_compressor.sum()))
        inequalities.put(rise_rows, squares[outlet[is_compressor]], 1.0)
        inequalities.put(rise_rows, squares[inlet[is_compressor]], -1.0)
        rise = self._columns.add_unbounded(_COMPRESSION_COST, len(rise_rows))
        inequalities.put(rise_rows, rise, -1.0)
        return passed

    def add_supply(self) -> IntArray:
        """Adds the feeds and the sources. Returns the columns of the feeds."""
        feeds = self._pipework.feeds
        fed = self._columns.add(0.0, 0.0, feeds.capacity / self.flow_unit)
        self._equalities.put(self.balance_rows[feeds.head], fed, 1.0)
        self._equalities.put(self.balance_rows[feeds.tail], fed, -1.0)

        supply = self._pipework.supply
        sources = np.flatnonzero(supply > 0)
        given = self._columns.add(0.0, 0.0, supply[sources] / self.flow_unit)
        self._equalities.put(self.balance_rows[sources], given, 1.0)
        return fed

    def add_sinks(self, aim: Aim) -> _Sinks:
        """Adds the deliveries and the objective. The solver minimises, so a gain is a negative cost."""
        inequalities = self._inequalities
        unit = self.flow_unit
        sinks = np.flatnonzero(aim.ceiling > 0)
        if aim.rising is None:
            worth_of_gas = 1.0
            is_rising = np.zeros(len(sinks), dtype=bool)
        else:
            worth_of_gas = 0.0
            is_rising = aim.rising[sinks]
        taken = self._columns.add(-worth_of_gas, aim.floor[sinks] / unit, aim.ceiling[sinks] / unit)
        self._equalities.put(self.balance_rows[sinks], taken, -1.0)

        # One column is the lowest share. Each rising sink takes at least that share of what it wants.
        wanted = aim.ceiling[sinks[is_rising]] / unit
        share_rows = inequalities.add(np.zeros(len(wanted)))
        inequalities.put(share_rows, taken[is_rising], -1.0)
        lowest_share = self._columns.add(-_SCALED_DEMAND, 0.0, np.ones(1))
        inequalities.put(share_rows, lowest_share, wanted)

        total_row = inequalities.add(np.array([-aim.min_total / unit]))
        inequalities.put(total_row, taken, -1.0)
        return _Sinks(sinks, taken, sinks[is_rising], share_rows)

    def solve(self) -> OptimizeResult | None:
        """Returns the optimum by the dual simplex method, with `x` clipped to its bounds, or None if that fails."""
        cost, lower, upper = self._columns.costs_and_bounds()
        a_ub, b_ub = self._inequalities.system(len(cost))
        a_eq, b_eq = self._equalities.system(len(cost))
        bounds = np.column_stack([lower, upper])
        for presolve in (True, False):  # presolve can take a move limit near zero for a contradiction
            options = {"presolve": presolve, "maxiter": 5 * len(cost)}
            solution = linprog(cost, a_ub, b_ub, a_eq, b_eq, bounds, method="highs-ds", options=options)
            if solution.success:
                solution.x = np.clip(solution.x, lower, upper)
                return solution
        return None


class _Columns:
    """The variables of a linear programme."""

    def __init__(self) -> None:
        self._blocks: list[FloatArray] = []  # each has three rows: cost, lower bound and upper bound
        self._count = 0

    def add(self, cost: float, lower: FloatArray | float, upper: FloatArray) -> IntArray:
        """Adds a variable for each upper bound, and returns their columns."""
        first = self._count
        self._blocks.append(np.array(np.broadcast_arrays(cost, lower, upper)))
        self._count += len(upper)
        return np.arange(first, self._count)

    def add_unbounded(self, cost: float, count: int) -> IntArray:
        """Adds variables that run from 0 to infinity, and returns their columns."""
        return self.add(cost, 0.0, np.full(count, np.inf))

    def costs_and_bounds(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Returns the cost, the lower bound and the upper bound of each column."""
        cost, lower, upper = np.hstack(self._blocks)
        return cost, lower, upper


class _Rows:
    """The constraints of one kind in a linear programme."""

    def __init__(self) -> None:
        self._right_sides: list[FloatArray] = []
        self._rows: list[Array] = []
        self._columns: list[Array] = []
        self._coefficients: list[Array] = []
        self._count = 0

    def add(self, right_side: FloatArray) -> IntArray:
        """Adds a constraint for each right side, and returns their rows."""
        first = self._count
        self._right_sides.append(right_side)
        self._count += len(right_side)
        return np.arange(first, self._count)

    def put(self, rows: IntArray, columns: IntArray, coefficients: FloatArray | float) -> None:
        """Adds entries to the matrix. The three arguments are broadcast against each other."""
        entry_rows, entry_columns, entry_values = np.broadcast_arrays(rows, columns, coefficients)
        self._rows.append(entry_rows)
        self._columns.append(entry_columns)
        self._coefficients.append(entry_values)

    def system(self, column_count: int) -> tuple[sparse.csr_matrix, FloatArray]:
        """Returns the matrix and its right side."""
        rows = np.concatenate(self._rows)
        columns = np.concatenate(self._columns)
        coefficients = np.concatenate(self._coefficients)
        matrix = sparse.csr_matrix((coefficients, (rows, columns)), (self._count, column_count))
        return matrix, np.concatenate(self._right_sides)
