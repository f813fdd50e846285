"""From limits, set points and heights in bar and metres, to the squares and ratios of a pipework.

For the pipework, its devices and feeds, see `assembly.py`, and for squares, `pressure/squares.py`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..inputs.columns.pressures import ATMOSPHERE
from ..pressure.gas import Gas
from ..pressure.pipework import Devices, Pipework
from ..pressure.squares import Squares
from .limits import Limits

_SLACK_FIRMNESS = 1e-6  # of a device, beside 1 for a pipe


class InBar(NamedTuple):
    """What is still to be put into squares. Pressures are in bar absolute, and NaN where none is stated."""

    limits: Limits
    forward_set_bar: FloatArray  # by device
    backward_set_bar: FloatArray
    source_bar: FloatArray  # by feed: the pressure of the source that it leads from, if it leads into the network
    height_m: FloatArray | None  # by node
    has_protected_demand: bool  # then that is the tier before the last


class Pressurised(NamedTuple):
    """A pipework that is ready to be solved. It may have more nodes and devices than it was given with, at the end."""

    pipework: Pipework
    squares: Squares


def pressurise(bare: Pipework, given: InBar, gas: Gas) -> Pressurised:
    """Returns the pipework with its limits and set points. Its ratios are still those of true pressures."""
    level = _in_squares(bare, given, Squares.level(gas, bare.size))
    if given.height_m is None:
        return level

    pipes = bare.pipes.only(bare.is_open)
    tail = np.r_[pipes.tail, bare.devices.tail]
    head = np.r_[pipes.head, bare.devices.head]
    resting_bar = np.maximum(gas.bar(level.pipework.attainable_squares), ATMOSPHERE)
    firmness = np.r_[np.ones(len(pipes.tail)), np.full(len(bare.devices.tail), _SLACK_FIRMNESS)]
    squares = Squares.on_hills(
        gas, given.height_m, tail, head, np.minimum(resting_bar[tail], resting_bar[head]), firmness
    )
    pipe_weight = (squares.weight[bare.pipes.tail] + squares.weight[bare.pipes.head]) / 2
    on_hills = replace(bare, pipes=bare.pipes._replace(resistance=bare.pipes.resistance * pipe_weight))
    return _in_squares(on_hills, given, squares)


def _in_squares(bare: Pipework, given: InBar, squares: Squares) -> Pressurised:
    limits = given.limits
    max_squares = np.minimum(
        _of_finite(squares, limits.fixed_max_bar), _with_height_added(squares, limits.pipe_max_bar)
    )
    min_squares = np.minimum(squares.of(limits.min_bar), max_squares)
    idle_minima = [np.minimum(squares.of(limits.idle_min_bar), min_squares)]
    # The tier of an embargo or an exporter serves any customer, so with one of those every minimum holds.
    is_protected_tier = given.has_protected_demand and len(bare.tiers) == 2
    if_partly_served = (
        np.minimum(squares.of(limits.protected_min_bar), min_squares) if is_protected_tier else min_squares
    )
    idle_minima += [if_partly_served] * (len(bare.tiers) - 1)

    def set_squares(set_bar: FloatArray, inlet: IntArray, outlet: IntArray) -> FloatArray:
        """A device with no set point steps the pressure down to the maximum behind it, where that is lower."""
        steps_down = limits.max_bar[outlet] < limits.max_bar[inlet]
        set_bar = np.where(steps_down | np.isfinite(set_bar), np.fmin(set_bar, limits.max_bar[outlet]), np.nan)
        set_square = squares.of(set_bar, outlet)
        return np.where(set_square < max_squares[outlet], set_square, np.inf)

    devices = bare.devices
    devices = devices._replace(
        forward_set=set_squares(given.forward_set_bar, devices.tail, devices.head),
        backward_set=set_squares(given.backward_set_bar, devices.head, devices.tail),
    )
    pipework = replace(
        bare, devices=devices, min_squares=min_squares, max_squares=max_squares, idle_min_squares=idle_minima
    )
    heads = bare.feeds.head
    return _with_sources(pipework, squares.of(np.minimum(given.source_bar, limits.max_bar[heads]), heads), squares)


def _of_finite(squares: Squares, bar: FloatArray) -> FloatArray:
    is_finite = np.isfinite(bar)
    return np.where(is_finite, squares.of(np.where(is_finite, bar, ATMOSPHERE)), np.inf)


def _with_height_added(squares: Squares, bar: FloatArray) -> FloatArray:
    is_finite = np.isfinite(bar)
    return np.where(is_finite, squares.highest_of(np.where(is_finite, bar, ATMOSPHERE)), np.inf)


def _with_sources(pipework: Pipework, source_squares: FloatArray, squares: Squares) -> Pressurised:
    """Gives each source its pressure. `source_squares` is by feed, and NaN for one that is not into the network.

    Where nothing can raise its node above it, that is simply the node's maximum. Any other source gets a node of its
    own behind a check valve, so that it stays shut while the network's pressure is higher.
    """
    feeds = pipework.feeds
    devices = pipework.devices
    is_source = np.isfinite(source_squares) & (feeds.capacity > 0)
    highest = np.inf if pipework.has_compressors and is_source.sum() > 1 else source_squares[is_source].max(initial=0.0)
    own_max = pipework.max_squares[feeds.head]
    can_be_overtopped = is_source & (source_squares < np.minimum(highest, own_max))
    # Its node may also have a minimum that it cannot meet, which as a maximum would be a contradiction.
    needs_valve = can_be_overtopped | (is_source & (source_squares < pipework.min_squares[feeds.head]))

    max_squares = pipework.max_squares.copy()
    is_limit = is_source & ~needs_valve
    np.minimum.at(max_squares, feeds.head[is_limit], source_squares[is_limit])
    outlets = feeds.head[needs_valve]
    count = len(outlets)
    own_nodes = pipework.size + np.arange(count)
    heads = feeds.head.copy()
    heads[needs_valve] = own_nodes
    unlimited = np.full(count, np.inf)
    valves = Devices(
        own_nodes, outlets, np.ones(count), np.zeros(count), source_squares[needs_valve], unlimited, unlimited
    )

    def longer(values: FloatArray) -> FloatArray:
        return np.pad(values, (0, count))

    lowest = squares.of(ATMOSPHERE, outlets)
    pipework = replace(
        pipework,
        devices=Devices._make(map(np.concatenate, zip(devices, valves))),
        feeds=feeds._replace(head=heads),
        min_squares=np.r_[pipework.min_squares, lowest],
        max_squares=np.r_[max_squares, source_squares[needs_valve]],
        supply=longer(pipework.supply),
        tiers=[longer(tier) for tier in pipework.tiers],
        idle_min_squares=[np.r_[idle, lowest] for idle in pipework.idle_min_squares],
    )
    thinner_bar = np.r_[squares.thinner_bar, squares.thinner_bar[outlets]]
    return Pressurised(pipework, Squares(squares.gas, thinner_bar, np.r_[squares.weight, squares.weight[outlets]]))


def with_real_ratios(pipework: Pipework, ratios: Devices, gas: Gas, squares: FloatArray | None = None) -> Pipework:
    """Returns the pipework with ratios that give those of `ratios` in a real gas, whose squares are not quite p².

    They are exact at the inlets' `squares`. With none, they are where each compressor just reaches its maximum.
    """
    if gas.compressibility is not None:
        return pipework

    def real(max_ratio: FloatArray, inlet: IntArray, outlet: IntArray, set_square: FloatArray) -> FloatArray:
        safe_ratio = np.maximum(max_ratio, 1)
        inlet_bar = gas.bar(np.minimum(pipework.max_squares[outlet], set_square)) / safe_ratio
        if squares is not None:
            inlet_bar = np.minimum(inlet_bar, gas.bar(squares[inlet]))
        return np.where(max_ratio > 1, np.sqrt(gas.square(safe_ratio * inlet_bar) / gas.square(inlet_bar)), max_ratio)

    devices = ratios._replace(
        forward=real(ratios.forward, ratios.tail, ratios.head, ratios.forward_set),
        backward=real(ratios.backward, ratios.head, ratios.tail, ratios.backward_set),
    )
    return replace(pipework, devices=devices)
