"""A network under pressure, and a state of it.

Flows are in mcm/d. A "square" is a squared absolute pressure, in bar², as `squares.py` corrects it for a real gas and
for height. A "piece" is a set of nodes that pipes join.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..network.junctions import components
from .flow import turbulent
from .friction import Friction

TOLERANCE = 0.01  # bar: a state counts only if its equations hold to this
_MANY_PIPES = 2000  # a network with more is large
_MANY_LOOPS = 800  # a network with more is dense
_NEGLIGIBLE_SHARE = 2e-3  # of the range of pressure in a piece
_TRANSMISSION_RANGE = 1000.0  # bar²: the range of the squares in a transmission line
_NOTHING = 1e-5  # of a node's demand: what the solver leaves as noise
_UNLIMITED_GAIN = 1e9  # on a square: enough to bring any node to its maximum pressure


class HydraulicPipes(NamedTuple):
    """The pipes, each with the law: square at the tail - square at the head = resistance * flow * |flow|."""

    tail: IntArray  # the node at which a positive flow enters
    head: IntArray  # the node at which it leaves
    resistance: FloatArray  # bar² per (mcm/d)², and infinite for a pipe that is lost

    def only(self, keep: BoolArray | IntArray) -> HydraulicPipes:
        """Returns the pipes that this mask or index picks."""
        return HydraulicPipes(self.tail[keep], self.head[keep], self.resistance[keep])


class Devices(NamedTuple):
    """Compressors, regulators and valves.

    In the direction of flow the pressure may fall by any amount, and rise by at most a ratio. 0 bars that way. A
    set point limits the outlet only while the device passes gas.
    """

    tail: IntArray  # the node at which a positive flow enters
    head: IntArray  # the node at which it leaves
    forward: FloatArray  # the maximum compression ratio from tail to head
    backward: FloatArray  # the maximum compression ratio from head to tail
    forward_set: FloatArray  # the highest square that it brings to its head, or infinity
    backward_set: FloatArray  # the same at its tail
    capacity: FloatArray  # mcm/d, or infinity

    def directed(self, keep: BoolArray | IntArray, direction: FloatArray | IntArray) -> DirectedDevices:
        """Returns the devices that `keep` picks, each turned forward if its `direction` is positive, else backward."""
        is_forward = direction[keep] > 0
        tail = self.tail[keep]
        head = self.head[keep]
        return DirectedDevices(
            inlet=np.where(is_forward, tail, head),
            outlet=np.where(is_forward, head, tail),
            max_ratio=np.where(is_forward, self.forward[keep], self.backward[keep]),
            set_square=np.where(is_forward, self.forward_set[keep], self.backward_set[keep]),
            capacity=self.capacity[keep],
        )


class DirectedDevices(NamedTuple):
    """Devices whose direction of flow is known."""

    inlet: IntArray  # the node upstream
    outlet: IntArray  # the node downstream
    max_ratio: FloatArray  # of the pressure at the outlet to that at the inlet
    set_square: FloatArray  # the highest that it brings to the outlet, or infinity
    capacity: FloatArray  # mcm/d


class Feeds(NamedTuple):
    """One-way arcs that bring gas to the network. They have a capacity, and no equation of pressure."""

    tail: IntArray  # the node that the gas comes from
    head: IntArray  # the node that it goes to
    capacity: FloatArray  # mcm/d


class State(NamedTuple):
    """The flows, in mcm/d, and the pressures of a pipework."""

    flow: FloatArray  # in each pipe, from tail to head
    passed: FloatArray  # by each device, from tail to head
    fed: FloatArray  # by each feed
    squares: FloatArray  # at each node, in bar²
    delivered: FloatArray  # at each node


@dataclass(frozen=True, repr=False)
class Pipework:
    """The pipes, devices and feeds of a network, with the pressure limits, supply and demand of its nodes."""

    pipes: HydraulicPipes
    devices: Devices
    feeds: Feeds
    min_squares: FloatArray  # each node's minimum pressure, squared
    max_squares: FloatArray  # each node's maximum pressure, squared
    supply: FloatArray  # mcm/d at each node
    tiers: list[FloatArray]  # of demand in mcm/d, each served before the next is looked at; the last is all of it
    # For each tier, the minimum square of a node that gets nothing of it or of any later one.
    idle_min_squares: list[FloatArray]
    friction: Friction | None = None  # of the pipes; None for fully turbulent flow

    @property
    def size(self) -> int:
        """The number of nodes."""
        return len(self.supply)

    @property
    def demand(self) -> FloatArray:
        """The whole demand of each node, in mcm/d."""
        return self.tiers[-1]

    @property
    def flow_scale(self) -> float:
        """A flow to measure others by, in mcm/d: all the demand, or 1 if there is none."""
        return float(self.demand.sum()) or 1.0

    @property
    def is_open(self) -> BoolArray:
        """For each pipe, whether it is still there to carry gas."""
        return np.isfinite(self.pipes.resistance)

    @property
    def is_large(self) -> bool:
        """Whether a linear programme takes seconds, so that the search has to be sparing."""
        return len(self.pipes.tail) > _MANY_PIPES

    @property
    def is_dense(self) -> bool:
        """Whether it has so many loops that a linear programme takes far longer than on a large network."""
        piece_count = components(self.pipes.tail, self.pipes.head, self.size).max() + 1
        loop_count = len(self.pipes.tail) - self.size + piece_count
        return bool(loop_count > _MANY_LOOPS)

    @property
    def has_set_points(self) -> bool:
        """Whether any device has a set point."""
        return bool(np.isfinite(np.r_[self.devices.forward_set, self.devices.backward_set]).any())

    @property
    def has_compressors(self) -> bool:
        """Whether any device can raise the pressure."""
        return bool((np.maximum(self.devices.forward, self.devices.backward) > 1).any())

    def with_pipes_left(self, share: FloatArray) -> Pipework:
        """Returns a copy in which each pipe carries this share of its flow at the same pressures, 0 if it is lost."""
        pipes = self.pipes._replace(resistance=ratio(self.pipes.resistance, share**2, np.inf))
        friction = self.friction
        if friction is not None:
            friction = friction._replace(reynolds_per_flow=friction.reynolds_per_flow / np.where(share > 0, share, 1))
        return replace(self, pipes=pipes, friction=friction)

    def with_tiers(self, tier_counts: IntArray) -> Pipework:
        """Returns a copy in which each node wants only its first so many tiers, and has only their minimum pressure."""
        nodes = np.arange(self.size)
        most_wanted = np.array([np.zeros(self.size), *self.tiers])[tier_counts, nodes]
        min_squares = np.array([*self.idle_min_squares, self.min_squares])[tier_counts, nodes]
        return replace(
            self,
            min_squares=min_squares,
            tiers=[np.minimum(tier, most_wanted) for tier in self.tiers],
            idle_min_squares=[np.minimum(idle, min_squares) for idle in self.idle_min_squares],
        )

    def tiers_served(self, delivered: FloatArray) -> IntArray:
        """Returns for each node the number of tiers up to the last of which it gets anything."""
        earlier_tiers = np.array([np.zeros(self.size), *self.tiers[:-1]])
        return (delivered > earlier_tiers + _NOTHING * self.demand).sum(axis=0)

    def drops(self, flow: FloatArray) -> FloatArray:
        """Returns the fall in the square from tail to head, in bar², that this flow takes in each pipe."""
        size, _ = self._law(flow)
        return np.where(self.is_open, self.pipes.resistance, 0.0) * flow * size

    def slopes(self, flow: FloatArray) -> FloatArray:
        """Returns how fast each pipe's fall grows with its flow, in bar² per mcm/d."""
        size, power = self._law(flow)
        return power * np.where(self.is_open, self.pipes.resistance, 0.0) * size

    def _law(self, flow: FloatArray) -> tuple[FloatArray, FloatArray | float]:
        return turbulent(flow) if self.friction is None else self.friction.law(flow)

    def max_squares_in(self, state: State) -> FloatArray:
        """Returns each node's maximum, lowered to the set points of the devices that pass gas to it in this state."""
        in_use = self.devices.directed(state.passed != 0, state.passed)
        max_squares = self.max_squares.copy()
        np.minimum.at(max_squares, in_use.outlet, in_use.set_square)
        return max_squares

    def injection(self, flow: FloatArray) -> FloatArray:
        """Returns what each node puts into its pipes when they carry this flow, in mcm/d."""
        return sum_by(self.pipes.tail, flow, self.size) - sum_by(self.pipes.head, flow, self.size)

    @cached_property
    def negligible_bar(self) -> FloatArray:
        """For each node, the negligible difference of pressure in bar: TOLERANCE, or less in low-pressure pipes."""
        lowest, highest = self._range_of_squares()
        return np.clip(_NEGLIGIBLE_SHARE * (np.sqrt(highest) - np.sqrt(lowest)), 1e-7, TOLERANCE)

    @cached_property
    def relative_range(self) -> FloatArray:
        """For each node, the range of the squares in its piece over that of a transmission line, and at most 1."""
        lowest, highest = self._range_of_squares()
        return np.clip((highest - lowest) / _TRANSMISSION_RANGE, 1e-7, 1)

    @property
    def square_range(self) -> FloatArray:
        """For each node, the scale of the differences of squares in its piece, in bar²."""
        return self.relative_range * _TRANSMISSION_RANGE

    def _range_of_squares(self) -> tuple[FloatArray, FloatArray]:
        """For each node, the lowest minimum of a sink in its piece, and the highest square that can be brought there.

        The range starts at 0 where no sink has a minimum below that.
        """
        piece = components(self.pipes.tail, self.pipes.head, self.size)
        highest = np.zeros(self.size)
        np.maximum.at(highest, piece, np.where(self.attainable_squares > 0, self.attainable_squares, self.max_squares))
        lowest = np.full(self.size, np.inf)
        np.minimum.at(lowest, piece, np.where(self.demand > 0, self.min_squares, np.inf))
        lowest = np.where(lowest < highest, lowest, 0.0)
        return lowest[piece], highest[piece]

    def residual(self, state: State) -> float:
        """Returns the largest error, in bar, in the law of a pipe, or in the ratio or set point of a device."""
        errors, _ = self._errors(state)
        return float(errors.max(initial=0.0))

    def misfit(self, state: State) -> float:
        """Returns the worst error of a pipe or a device, as a multiple of the `negligible_bar` where it lies."""
        errors, nodes = self._errors(state)
        return float((errors / self.negligible_bar[nodes]).max(initial=0.0))

    def _errors(self, state: State) -> tuple[FloatArray, IntArray]:
        """The error in bar of each pipe, then of each device forward and backward, and the node at which it counts."""
        tail, head, _ = self.pipes
        devices = self.devices
        bar = np.sqrt(state.squares)
        # Since a² - b² = (a - b)(a + b), an error in the squares over the sum of the pressures is one in bar.
        error_in_squares = np.abs(state.squares[tail] - state.squares[head] - self.drops(state.flow))
        pipe_errors = np.where(self.is_open, error_in_squares / (bar[tail] + bar[head]), 0.0)
        most_forward, most_backward = self.most_brought_bar(bar)
        forward_errors = np.where(state.passed > 0, bar[devices.head] - most_forward, 0.0)
        backward_errors = np.where(state.passed < 0, bar[devices.tail] - most_backward, 0.0)
        errors = np.r_[pipe_errors, forward_errors, backward_errors]
        return errors, np.r_[tail, devices.head, devices.tail]

    def most_brought_bar(self, bar: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Returns the highest pressure that each device can bring to its head, and to its tail, from these."""
        devices = self.devices
        forward = np.minimum(devices.forward * bar[devices.tail], np.sqrt(devices.forward_set))
        backward = np.minimum(devices.backward * bar[devices.head], np.sqrt(devices.backward_set))
        return forward, backward

    @cached_property
    def attainable_squares(self) -> FloatArray:
        """The highest square that a source could bring to each node if no gas flowed, or 0."""
        pipes = self.pipes.only(self.is_open)
        devices = self.devices
        is_feeding = self.feeds.capacity > 0
        # The arcs are the pipes both ways, the devices both ways, and the feeds. Each multiplies a square by its gain.
        starts = np.r_[pipes.tail, pipes.head, devices.tail, devices.head, self.feeds.tail[is_feeding]]
        ends = np.r_[pipes.head, pipes.tail, devices.head, devices.tail, self.feeds.head[is_feeding]]
        gain = np.r_[
            np.ones(2 * len(pipes.tail)),
            devices.forward**2,
            devices.backward**2,
            np.full(is_feeding.sum(), _UNLIMITED_GAIN),
        ]
        set_squares = np.r_[np.full(2 * len(pipes.tail), np.inf), devices.forward_set, devices.backward_set]
        ceiling = np.minimum(np.r_[set_squares, np.full(is_feeding.sum(), np.inf)], self.max_squares[ends])

        # As in Bellman and Ford's method, each round follows the arcs from the nodes that rose in the round before.
        has_risen = self.supply > 0
        highest = np.where(has_risen, self.max_squares, 0.0)
        while has_risen.any():
            arcs = np.flatnonzero(has_risen[starts])
            before = highest.copy()
            brought = np.minimum(before[starts[arcs]] * gain[arcs], ceiling[arcs])
            np.maximum.at(highest, ends[arcs], brought)
            has_risen = highest > before
        return highest
