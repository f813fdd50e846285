"""The network before a loss, and the equations that hold after it.

Nobody redispatches: whatever is throttled or compresses at the start goes on holding the pressure at its outlet. The
nodes of a `System` are those of the pipework, then those inside its pipes, and then one for each stock of gas.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.errors import ConvergenceError
from ..pressure.flow import turbulent
from ..pressure.pipework import Devices, HydraulicPipes, Pipework, State
from .cells import Cells, Density
from .controls import OUTSIDE, Controls
from .stepping import Moment, System, Vessels

MARGIN = 1e-4  # of the range of pressure: how far under its minimum a customer or a compressor stops drawing
_SLACK_DAYS = 1e-8  # a millisecond: for how long its slack could feed a node's own flow
_SETTLING_DAYS = (1e-3, 1e-2, 0.1, 1.0, 3.0)
_NEARLY_ALL = 1 - 1e-4


class Offtakes(NamedTuple):
    """The customers, and the nodes with other demand."""

    node: IntArray
    min_square: FloatArray
    demand: FloatArray  # mcm/d, before the profile


class Sources(NamedTuple):
    """Stocks of gas, and the feeds by which it goes from them to a node or to another stock."""

    supply: FloatArray  # by stock, in mcm/d
    reserve: FloatArray  # by stock: the mcm that it can give in all, or infinity
    stock: IntArray  # that each feed draws on
    node: IntArray  # that it leads to, or -1
    filled_stock: IntArray  # that it leads to, or -1
    capacity: FloatArray  # mcm/d
    set_square: FloatArray  # the highest that it brings to its node


class Aftermath(NamedTuple):
    """What is left after a loss. The pipes, the devices and the offtakes keep the rows that they have at the start."""

    pipework: Pipework  # of which only the pipes and the devices count
    sources: Sources
    demand: FloatArray  # by offtake, in mcm/d before the profile


@dataclass(frozen=True, repr=False)
class Start:
    """A steady state, in cells."""

    pipework: Pipework
    state: State  # as the steady solver found it; its feeds do not count
    is_live: BoolArray  # the nodes that a source reaches
    has_spare_supply: BoolArray  # the nodes whose sources give less than they can
    cells: Cells
    density: Density
    weight: FloatArray  # on each node's square, for its height
    offtakes: Offtakes
    squares: FloatArray  # at the nodes of the pipework, and then at those inside its pipes
    flow: FloatArray  # by cell

    def settled(self, intact: Aftermath, factor: float) -> Start:
        """Returns the start at rest in these very equations, under this factor on demand.

        The steady solver leaves errors of up to a hundredth of a bar, which would set the gas in motion. They may
        also leave a customer a hair under its minimum, which is then lowered by as much.
        """
        insatiable = self.offtakes._replace(min_square=np.zeros(len(self.offtakes.node)))
        system, moment = replace(self, offtakes=insatiable).after(intact, factor)
        capacity = capacities(system, intact, factor)
        for days in _SETTLING_DAYS:
            held, _ = system.vessels.held(moment.squares)
            stepped = system.step(moment, held, days, capacity)
            if stepped is None:
                raise ConvergenceError(
                    "The pressures did not settle at hour 0, so there is no answer. Look for diameters or lengths "
                    "that are far off."
                )
            moment = stepped
        squares = moment.squares[: len(self.squares)]
        offtakes = self.offtakes._replace(min_square=np.minimum(self.offtakes.min_square, squares[self.offtakes.node]))
        return replace(self, offtakes=offtakes, squares=squares, flow=moment.flow)

    def linepack_by_pipe(self) -> FloatArray:
        """Returns the gas in each pipe, in mcm."""
        cells = self.cells
        mcm_per_m3, _ = self.density.at(self.squares / cells.spread(self.weight, self.pipework))
        in_cells = cells.volume_m3 * (mcm_per_m3[cells.tail] + mcm_per_m3[cells.head]) / 2
        return sum_by(cells.pipe, in_cells, len(self.pipework.pipes.tail))

    def after(self, aftermath: Aftermath, factor: float) -> tuple[System, Moment]:
        """Returns the equations after a loss, and their first moment.

        The first controls are the offtakes, and the next are the supplies of the stocks.
        A pipe that is lost goes at once, with its gas. `factor` is that on demand at this moment.
        """
        cells = self.cells
        left = aftermath.pipework
        resistance = left.pipes.resistance[cells.pipe]
        share_left = np.sqrt(ratio(self.pipework.pipes.resistance[cells.pipe], resistance, 0.0))
        is_open = share_left > 0
        open_cells = HydraulicPipes(cells.tail, cells.head, resistance * cells.share).only(is_open)
        law = turbulent if left.friction is None else left.friction.only(cells.pipe[is_open]).law

        stock_count = len(aftermath.sources.supply)
        square_range = np.r_[cells.spread(self.pipework.square_range, self.pipework), np.ones(stock_count)]
        groups = [
            self._offtake_controls(aftermath.demand),
            *self._source_controls(aftermath.sources),
            *self._device_controls(left.devices),
        ]
        vessels = self._vessels(share_left, stock_count)
        total_demand = float(self.offtakes.demand.sum())
        system = System(open_cells, law, vessels, Controls.joined(groups), square_range, total_demand)
        squares = np.r_[self.squares, np.ones(stock_count)]
        flow = (self.flow * share_left)[is_open]
        return system, system.moment(squares, flow, capacities(system, aftermath, factor))

    def _vessels(self, share_left: FloatArray, stock_count: int) -> Vessels:
        cells = self.cells
        pipework = self.pipework
        size = len(self.squares) + stock_count
        ends = np.r_[cells.tail, cells.head]
        volume_m3 = sum_by(ends, np.tile(cells.volume_m3 * share_left / 2, 2), size)
        weight = np.r_[cells.spread(self.weight, pipework), np.ones(stock_count)]

        devices = pipework.devices
        own_flow = np.full(size, 1e-6 * pipework.flow_scale)
        own_flow += sum_by(self.offtakes.node, self.offtakes.demand, size)
        own_flow += sum_by(np.r_[devices.tail, devices.head], np.tile(np.abs(self.state.passed), 2), size)
        own_flow[: pipework.size] /= pipework.square_range
        return Vessels(self.density, volume_m3, weight, own_flow * _SLACK_DAYS)

    def _offtake_controls(self, demand: FloatArray) -> Controls:
        node, min_square, _ = self.offtakes
        return Controls.of(node, OUTSIDE, demand, min_square=min_square - MARGIN * self.pipework.square_range[node])

    def _source_controls(self, sources: Sources) -> list[Controls]:
        """A stock has a level in place of a square. That is 1 while it has gas to spare, and falls to 0 if not."""
        stock_nodes = len(self.squares) + np.arange(len(sources.supply))
        filling = (sources.filled_stock >= 0) & (sources.capacity > 0)
        feeding = (sources.node >= 0) & (sources.capacity > 0)
        node = sources.node[feeding]
        set_square = sources.set_square[feeding]
        is_throttled = self.has_spare_supply[node] & self._is_notably_under(node, set_square)
        # Where supply only just meets demand, the steady solver's rounding would drain the pipes over the weeks.
        lasting_supply = np.where(np.isinf(sources.reserve), sources.supply, 0.0)[sources.stock]
        most_given = np.minimum(np.minimum(lasting_supply, sources.capacity), self.pipework.flow_scale)[feeding]
        trimmed_square = np.minimum(self.state.squares[node], set_square)
        return [
            Controls.of(OUTSIDE, stock_nodes, sources.supply, set_square=1.0),
            Controls.of(
                stock_nodes[sources.stock[filling]],
                stock_nodes[sources.filled_stock[filling]],
                sources.capacity[filling],
                gain=1.0,
            ),
            Controls.of(
                stock_nodes[sources.stock[feeding]],
                node,
                sources.capacity[feeding],
                set_square=np.where(is_throttled, self.state.squares[node], set_square),
                min_square=0.0,
            ),
            Controls.of(OUTSIDE, node, (1 - _NEARLY_ALL) * most_given, set_square=trimmed_square),
        ]

    def _device_controls(self, left: Devices) -> list[Controls]:
        """For each way through a device, one for gas that flows by itself, and one more if it compresses."""
        intact = self.pipework.devices
        squares = self.state.squares
        lifts = self._is_notably_under(intact.tail, squares[intact.head]) & (self.state.passed > 0)
        lifts_back = self._is_notably_under(intact.head, squares[intact.tail]) & (self.state.passed < 0)
        everything = np.arange(len(intact.tail))
        groups = []
        for way, lifted, lifted_against in ((1, lifts, lifts_back), (-1, lifts_back, lifts)):
            direction = np.full(len(everything), way)
            before = intact.directed(everything, direction)
            inlet, outlet, max_ratio, set_square, capacity = left.directed(everything, direction)
            goes_on_lifting = np.maximum(left.forward, left.backward) > 1
            is_open = (max_ratio > 0) & self.is_live[inlet] & (inlet != outlet) & ~(lifted_against & goes_on_lifting)
            compresses = is_open & lifted & (max_ratio > 1)

            set_square = np.minimum(set_square, self.pipework.max_squares[outlet])
            has_room = np.abs(self.state.passed) < _NEARLY_ALL * before.capacity
            is_bypassed = np.isfinite(before.set_square) & np.isinf(left.directed(everything, direction).set_square)
            is_throttled = has_room & ~is_bypassed
            is_throttled &= self._is_notably_under(outlet, np.minimum(set_square, squares[inlet]))
            set_square = np.where(is_throttled | compresses, np.minimum(squares[outlet], set_square), set_square)
            min_inlet = np.minimum(self.pipework.min_squares[inlet], self.squares[inlet])
            min_inlet -= MARGIN * self.pipework.square_range[inlet]

            by_itself = Controls.of(inlet, outlet, capacity, set_square, gain=1.0)
            driven = Controls.of(inlet, outlet, capacity, set_square, max_ratio**2, min_inlet)
            groups.append(Controls._make(values[is_open] for values in by_itself))
            groups.append(Controls._make(values[compresses] for values in driven))
        return groups

    def _is_notably_under(self, nodes: IntArray, squares: FloatArray) -> BoolArray:
        """Whether the pressure at each of these nodes is, at the start, more than negligibly under these squares."""
        return np.sqrt(self.state.squares[nodes]) < np.sqrt(squares) - self.pipework.negligible_bar[nodes]


def capacities(system: System, aftermath: Aftermath, factor: float) -> FloatArray:
    """Returns the most that each control passes under this factor on demand, in mcm/d."""
    return np.r_[aftermath.demand * factor, system.controls.capacity[len(aftermath.demand) :]]
