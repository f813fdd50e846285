"""The unit in which sentences, legends, map tips and reports show gas. Stored figures stay in mcm/y and mcm."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ..common.wording import amount, count, figure
from ..inputs.columns.quantities import given_unit
from ..inputs.columns.units import DAYS_A_YEAR, gas_unit
from ..inputs.settings import Reading

STORED = "mcm/y"  # the unit of every rate in the model and in the layers
# The units of rate that a user can choose to be shown.
UNITS = (STORED, "mcm/d", "bcm/y", "m³/d", "m³/h", "GWh/d", "GWh/y", "TWh/y", "MWh/d", "MW")
AUTOMATIC = "auto"  # in place of a unit: the one that suits the study
UNIT_CHOICES = (*UNITS, AUTOMATIC)  # a Processing model stores a choice by its index, so new ones go last
VOLUMES_EXPLAINED = "An mcm is a million cubic metres, and a bcm is 1,000 mcm."
_LARGER_RATES = {"m³/d": "mcm/d", "MWh/d": "GWh/d", "MW": "GWh/d", "GWh/y": "TWh/y"}
_SMALL_UNITS = {"mcm": ("m³", 1e6), "bcm": ("mcm", 1e3), "GWh": ("MWh", 1e3), "TWh": ("GWh", 1e3)}


class Unit(NamedTuple):
    """A unit in which gas is shown."""

    text: str  # as it is written, such as "GWh/d"
    per_mcm: float  # how many of it are one stored unit: 1 mcm/y for a rate, 1 mcm for a quantity


class _Units(NamedTuple):
    rate: Unit  # of flows, capacities and demand
    quantity: Unit  # of stocks, and of the gas of a period


_STORED_UNITS = _Units(Unit(STORED, 1.0), Unit("mcm", 1.0))
_SHOWN_UNITS: ContextVar[_Units] = ContextVar("shown", default=_STORED_UNITS)
_CRISIS_DAYS: ContextVar[float] = ContextVar("days", default=0.0)


@contextmanager
def showing_gas_in(rate: str, reading: Reading) -> Iterator[None]:
    """Within this context, rates are shown in the unit `rate`, and quantities in the unit that goes with it."""
    token = _SHOWN_UNITS.set(_units_for(STORED if rate == AUTOMATIC else rate, reading))
    try:
        yield
    finally:
        _SHOWN_UNITS.reset(token)


def switch_to(rate: str, reading: Reading) -> None:
    """Shows rates in this unit for the rest of the context of `showing_gas_in`."""
    _SHOWN_UNITS.set(_units_for(rate, reading))


def suiting_rate_unit(demand: float, own: str, reading: Reading) -> str:
    """Returns the unit for a study with this total demand, in mcm/y, whose customers state theirs in the unit `own`.

    That is their unit, if it is offered, or a larger one if the total reaches a million. Otherwise it is the largest
    of a few in which the total has two figures: units of energy if theirs is one.
    """
    own_unit = gas_unit(own, reading.calorific_value, reading.gas_density)
    for rate in UNITS:
        factor = given_unit(rate, reading).factor()
        if own_unit is not None and math.isclose(factor, own_unit.factor()):
            if demand < 1e6 * factor:
                return rate
            if rate in _LARGER_RATES:
                return _LARGER_RATES[rate]
    is_energy = own_unit is not None and own_unit != gas_unit(own, 2 * reading.calorific_value, reading.gas_density)
    largest_first = ("TWh/y", "GWh/y", "MWh/d") if is_energy else ("bcm/y", STORED, "m³/h")
    for rate in largest_first:
        if demand >= 10 * given_unit(rate, reading).factor():
            return rate
    return largest_first[-1]


def _units_for(rate: str, reading: Reading) -> _Units:
    quantity_text = "MWh" if rate == "MW" else rate.partition("/")[0]
    rate_per_mcm = 1 / given_unit(rate, reading).factor()
    quantity_per_mcm = 1 / given_unit(f"{quantity_text}/y", reading).factor()
    return _Units(Unit(rate, rate_per_mcm), Unit(quantity_text, quantity_per_mcm))


@contextmanager
def crisis_lasting(days: float) -> Iterator[None]:
    """Within this context, sentences give gas as the volume over a crisis of so many days. With 0 they give rates.

    A reader would mistake a yearly rate for the volume of the crisis.
    """
    token = _CRISIS_DAYS.set(days)
    try:
        yield
    finally:
        _CRISIS_DAYS.reset(token)


def crisis_days() -> float:
    """Returns the days that the crisis lasts, as set by `crisis_lasting`, or 0 if it has no length."""
    return _CRISIS_DAYS.get()


def crisis_unit() -> Unit:
    """Returns the unit of `gas_figure`, with how many of it come of 1 mcm/y: over the crisis, if that has a length."""
    if not crisis_days():
        return shown_unit()
    text, per_mcm = quantity_unit()
    return Unit(text, per_mcm * crisis_days() / DAYS_A_YEAR)


def gas_figure(rate: float) -> str:
    """Returns a rate in mcm/y as a figure in `gas_figure_unit`: the volume over the crisis, if that has a length."""
    return figure(rate * crisis_unit().per_mcm)


def gas_figure_unit() -> str:
    """Returns the unit of the figures from `gas_figure`: a quantity if the crisis has a length, and else a rate."""
    return crisis_unit().text


def gas_with_unit(rate: float) -> str:
    """Returns a rate in mcm/y as text with its unit: "1,200 mcm/y", or "99 mcm in 30 days (3.3 mcm a day)"."""
    days = crisis_days()
    if not days:
        return f"{rate_figure(rate)} {unit()}"
    has_fraction = days % 1 != 0
    period = f"{days:g} days" if has_fraction else count(days, "day")
    return f"{gas_figure(rate)} {gas_figure_unit()} in {period} ({quantity(rate / DAYS_A_YEAR)} a day)"


def shown_unit() -> Unit:
    """Returns the unit in which rates are shown."""
    return _SHOWN_UNITS.get().rate


def quantity_unit() -> Unit:
    """Returns the unit in which quantities are shown, such as a stock or all the gas of a winter."""
    return _SHOWN_UNITS.get().quantity


def unit() -> str:
    """Returns the text of the unit in which rates are shown, such as "GWh/d"."""
    return shown_unit().text


def rate_figure(rate: float) -> str:
    """Returns a rate in mcm/y as a figure in the unit that is shown, without that unit."""
    return figure(rate * shown_unit().per_mcm)


def whole_rate_figure(rate: float) -> str:
    """Returns what `rate_figure` does, but with all its whole digits: for stored texts, and accounts that add up."""
    return amount(rate * shown_unit().per_mcm)


def quantity(mcm: float) -> str:
    """Returns a quantity in mcm as text with the unit that is shown, such as "1,100 GWh"."""
    return f"{quantity_figure(mcm)} {quantity_unit().text}"


def unit_that_suits(mcm: float) -> Unit:
    """Returns the unit in which quantities are shown or, if this one would be tiny in that, a smaller one."""
    shown = quantity_unit()
    if mcm * shown.per_mcm >= 0.1 or shown.text not in _SMALL_UNITS:
        return shown
    text, per_shown = _SMALL_UNITS[shown.text]
    return Unit(text, shown.per_mcm * per_shown)


def small_quantity(mcm: float) -> str:
    """Returns a quantity to three significant digits in a unit that suits it, as in "412 m³"."""
    text, per_mcm = unit_that_suits(mcm)
    rounded = float(f"{mcm * per_mcm:.3g}")
    return f"{rounded:,.10g} {text}"


def quantity_figure(mcm: float) -> str:
    """Returns a quantity in mcm as a figure in the unit that is shown, without that unit."""
    return figure(mcm * quantity_unit().per_mcm)


def unit_to_convert_to(alias: str) -> Unit | None:
    """Returns the unit to show a field in if its alias ends in a stored unit and another is wanted, and else None."""
    for stored, wanted in zip(_STORED_UNITS, _SHOWN_UNITS.get()):
        if alias.endswith(f"({stored.text})") and wanted.text != stored.text:
            return wanted
    return None


def alias_in_shown_unit(alias: str) -> str:
    """Returns an alias with the unit that is shown in place of the stored one, as in "Flow (GWh/d)"."""
    wanted = unit_to_convert_to(alias)
    if wanted is None:
        return alias
    before_unit = alias.rpartition("(")[0]
    return f"{before_unit}({wanted.text})"
