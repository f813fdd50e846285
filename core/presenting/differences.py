"""Who has less gas in one run than in another, from the rows of their layers."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..common.errors import InputError
from .loss_table import NOISE_SHARE
from .prices import times

Row = Mapping[str, Any]  # a country or a customer: its values by field, with None where one is empty

MARKET = "cut_off"  # the field that measures a shortage in a market, where prices rise before anyone is short
# The field that measures a shortage over a winter, under random failures, in a market, and in a steady state.
_MEASURES = ("unserved", "shortfall", MARKET, "met")


class Difference(NamedTuple):
    """How the shortage of one place differs between two runs. Gas is in mcm/y, or in mcm for a winter."""

    row: Row  # the place, as the later run has it
    before: float  # its shortage in the earlier run
    after: float  # its shortage in the later run
    demand: float  # in the later run
    is_same_demand: bool  # in both runs; if not, a place can be shorter and yet get more

    @property
    def lost(self) -> float:
        """The rise in its shortage, which is negative for a gain."""
        return self.after - self.before

    @property
    def share(self) -> float | None:
        """What it loses as a share of the gas that it had, or None if it had none or its demand has changed."""
        had = self.demand - self.before
        if self.is_same_demand and had > NOISE_SHARE * self.demand:
            return self.lost / had
        return None


class Differences(NamedTuple):
    """How two runs differ."""

    changed: list[Difference]  # the greatest loser first
    left_out: list[str]  # the names of the places that one run has removed, or does not have


class PriceDifference(NamedTuple):
    """One place, as each of two markets has it."""

    before: Row
    after: Row

    @property
    def rise(self) -> float:
        """The change in its price, as a multiple of the baseline's price."""
        return float(self.after["price"] - self.before["price"])

    @property
    def is_shown_to_differ(self) -> bool:
        """Whether the two prices differ in the figures that are shown."""
        return times(self.after["price"]) != times(self.before["price"])


def measure_of(rows: Sequence[Row]) -> str:
    """Returns the name of the field that measures a shortage in these rows, or "" if they have none."""
    if not rows:
        return ""
    for field in _MEASURES:
        if field in rows[0]:
            return field
    return ""


def differences(before: Sequence[Row] | None, after: Sequence[Row]) -> Differences:
    """Returns the places whose shortage differs between two runs. With no earlier run, it compares to the baseline."""
    later = _by_place(after)
    earlier = later if before is None else _comparable(before, after)

    changed = []
    for key, row in later.items():
        if key not in earlier:
            continue
        demand_field = "wanted" if "wanted" in row else "demand"
        demand = row[demand_field] or 0.0
        earlier_demand = earlier[key][demand_field] or 0.0
        earlier_shortage = _baseline_shortage(row) if before is None else _shortage(earlier[key])
        shortage = _shortage(row)
        if abs(shortage - earlier_shortage) > 10 * NOISE_SHARE * demand:
            changed.append(Difference(row, earlier_shortage, shortage, demand, math.isclose(demand, earlier_demand)))
    changed.sort(key=lambda difference: -difference.lost)

    in_one_run_only = earlier.keys() ^ later.keys()
    left_out = [row["name"] for key, row in (earlier | later).items() if key in in_one_run_only]
    return Differences(changed, left_out)


def price_differences(before: Sequence[Row], after: Sequence[Row]) -> list[PriceDifference]:
    """Returns the places whose price, or whose gas that is cut off, differs between two markets, the dearer first."""
    earlier = _comparable(before, after)
    changed = []
    for key, row in _by_place(after).items():
        if key not in earlier or row["price"] is None or earlier[key]["price"] is None:
            continue
        place = PriceDifference(earlier[key], row)
        cut_off_differs = abs(row[MARKET] - earlier[key][MARKET]) > 10 * NOISE_SHARE * row["demand"]
        if place.is_shown_to_differ or cut_off_differs:
            changed.append(place)
    return sorted(changed, key=lambda place: (-round(place.rise, 6), -place.after["demand"]))


def _comparable(before: Sequence[Row], after: Sequence[Row]) -> dict[tuple[Any, ...], Row]:
    """The earlier run's rows by place. It is an error if they cannot be set against the later run's."""
    earlier = _by_place(before)
    if measure_of(before) != measure_of(after) or _by_place(after).keys().isdisjoint(earlier):
        raise InputError("These two runs do not measure the same thing in the same places. Choose another.")
    return earlier


def _shortage(row: Row) -> float:
    field = measure_of([row])
    if field != "met":
        return float(row[field] or 0.0)
    if row["met"] is None:
        return 0.0
    return float(row["demand"] * (1 - row["met"]))


def _baseline_shortage(row: Row) -> float:
    if "base_short" in row:
        return float(row["base_short"] or 0.0)
    if row.get("baseline") is None:
        return 0.0
    return float(row["demand"] - row["baseline"])


def _by_place(rows: Sequence[Row]) -> dict[tuple[Any, ...], Row]:
    """The rows that are not removed, keyed by their place or country and a count of the rows there so far.

    A customer's id would not do as a key: it may be a row number, which shifts between runs.
    """
    rows_at: Counter[Any] = Counter()
    by_place = {}
    for row in rows:
        if row["status"] == "removed":
            continue
        place = row.get("place") or row["country"]
        rows_at[place] += 1
        by_place[place, rows_at[place]] = row
    return by_place
