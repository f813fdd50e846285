"""The unit in which sentences, legends and map tips show gas. Stored figures stay in mcm/y."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ..common.wording import amount
from ..inputs.quantities import given_unit
from ..inputs.settings import Reading

STORED = "mcm/y"
UNITS = (STORED, "mcm/d", "bcm/y", "m³/d", "m³/h", "GWh/d", "GWh/y", "TWh/y", "MWh/d", "MW")


class Unit(NamedTuple):
    text: str
    per_mcm: float  # how many of it are 1 mcm/y


_SHOWN: ContextVar[Unit | None] = ContextVar("shown", default=None)


@contextmanager
def showing(text: str, reading: Reading) -> Iterator[None]:
    token = _SHOWN.set(Unit(text, 1 / given_unit(text, reading).factor()))
    try:
        yield
    finally:
        _SHOWN.reset(token)


def shown_unit() -> Unit:
    return _SHOWN.get() or Unit(STORED, 1.0)


def unit() -> str:
    return shown_unit().text


def shown(volume: float) -> str:
    """A rate in mcm/y, as a number of the unit that is shown."""
    return amount(volume * shown_unit().per_mcm)
