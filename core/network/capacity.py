"""Each pipe's capacity, and where it came from."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array, FloatArray, ratio
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.columns.statuses import OPERATING
from .settings import Sizing

GUESSED = ("median", "default")  # the `cap_source` of a pipe with neither a diameter nor a capacity
STATED = ("field", "recognised")  # that of a pipe whose capacity the data states
MOSTLY_GUESSED = 0.5  # above this `guessed_share`, no shortage is stated without it
DEVICE = "device"  # the `cap_source` of a valve or a station of no stated size

# For each capacity rule, where a capacity is taken from. The first that a pipe has wins.
_PRECEDENCE = {
    "paper": ["field", "diameter", "recognised"],
    "stated": ["field", "recognised", "diameter"],
}


class _Capacities(NamedTuple):
    capacity: FloatArray  # of each pipe, in mcm/y
    source: Array  # each pipe's `cap_source`
    assumption: str  # in words, what is assumed for a pipe with no size


class _Guess(NamedTuple):
    """The size that is assumed for a pipe with neither a diameter nor a capacity."""

    capacity: float  # of a single pipe, in mcm/y
    source: str  # one of GUESSED
    assumption: str  # in words


def with_capacity(pipes: pd.DataFrame, sizing: Sizing, monitor: Monitor) -> pd.DataFrame:
    """Returns the pipes with `capacity` in mcm/y and its `cap_source`, and warns of any that are guessed.

    `pooled_capacity` and `pooled_cap_source` are those that hold where supply is pooled.
    """
    unpooled = _capacities(pipes, sizing.settled(pooled=False))
    pooled = _capacities(pipes, sizing.settled(pooled=True))
    if guessed := np.isin(unpooled.source, GUESSED).sum():
        monitor.warn(
            f"No diameter or capacity is given for {count(guessed, 'pipe')}, so {unpooled.assumption} is assumed. "
            "See the problems layer."
        )
    return pipes.assign(
        capacity=unpooled.capacity,
        cap_source=unpooled.source,
        pooled_capacity=pooled.capacity,
        pooled_cap_source=pooled.source,
    )


def guessed_share(links: pd.DataFrame) -> float:
    """Returns the share of the operating pipes' capacity, from 0 to 1, that rests on neither a diameter nor a figure.

    Each counts by its length too, so that it does not matter into how many links a pipe is cut. Where the
    guess is small, the share of the length is the larger, and is returned: such pipes are the likely bottlenecks.
    """
    pipes = links[(links["status"] == OPERATING) & (links["cap_source"] != DEVICE)]
    capacity_km = pipes["cap_built" if "cap_built" in pipes else "capacity"] * pipes["length_km"]
    is_guessed = pipes["cap_source"].isin(GUESSED)
    return max(float(ratio(km[is_guessed].sum(), km.sum(), 0.0)) for km in (capacity_km, pipes["length_km"]))


def _capacities(pipes: pd.DataFrame, sizing: Sizing) -> _Capacities:
    """The capacities under one settled rule."""
    candidates = {
        "field": pipes["chosen"],
        "diameter": _capacity_of_diameter(pipes["diameter"], sizing) * pipes["parallel"],
        "recognised": pipes["recognised"],
    }
    precedence = _PRECEDENCE[sizing.capacity_rule]
    is_given = [candidates[name].notna().to_numpy() for name in precedence]
    capacity = np.select(is_given, [candidates[name] for name in precedence], np.nan)
    is_unknown = np.isnan(capacity)
    guess = _guess(pipes, capacity, sizing)
    capacity = np.where(is_unknown, guess.capacity * pipes["parallel"], capacity)

    source = np.select(is_given, precedence, guess.source).astype(object)
    is_estimate = np.where(source == "diameter", pipes["diameter_estimated"], pipes["capacity_estimated"])
    source[is_estimate & ~is_unknown] += "_estimated"

    # A valve or a station of no stated size holds nothing back.
    is_unsized_device = is_unknown & (pipes["device"] != "").to_numpy(bool)
    capacity = np.where(is_unsized_device, capacity.sum(), capacity)
    source = np.where(is_unsized_device, DEVICE, source)
    return _Capacities(capacity, source, guess.assumption)


def _guess(pipes: pd.DataFrame, capacity: FloatArray, sizing: Sizing) -> _Guess:
    """Only operating pipes count, since no plan may change what is assumed of today's. An unknown `capacity` is NaN."""
    is_operating = (pipes["status"] == OPERATING).to_numpy(bool)
    diameters = pipes["diameter"][is_operating]
    if diameters.notna().any():
        return _Guess(_capacity_of_diameter(diameters.median(), sizing), "median", "the median diameter")
    known_capacities = capacity[is_operating & ~np.isnan(capacity)]
    if len(known_capacities):
        return _Guess(float(np.median(known_capacities)), "median", "the median capacity")
    assumption = f"a diameter of {sizing.default_diameter:g} in (DEFAULT_DIAMETER)"
    return _Guess(_capacity_of_diameter(sizing.default_diameter, sizing), "default", assumption)


def _capacity_of_diameter(inches: Any, sizing: Sizing) -> Any:
    """In mcm/y, for one diameter or a column of them."""
    return sizing.prefactor * inches**sizing.exponent
