"""Which inputs a study lacks, all in one message."""

from __future__ import annotations

from collections.abc import Collection, Iterator

from ..common.errors import InputError
from ..common.wording import listing
from ..inputs.sources import Inputs


def check_inputs(inputs: Inputs, also: Collection[str] = (), needs_demand: bool = True) -> None:
    """`also` are inputs that the analysis or its model cannot do without."""
    given = {name for name, source in vars(inputs).items() if source is not None}
    if lacking := list(_lacking(given, also, needs_demand)):
        raise InputError(f"This run lacks {listing(lacking)}. Give each, or a folder that holds them.")


def _lacking(given: set[str], also: Collection[str], needs_demand: bool) -> Iterator[str]:
    wanted = {"pipelines", *also}
    if {"population", "borders", "trade", "balances"} & (given | wanted):
        wanted.add("countries")
    yield from (name.upper() for name in sorted(wanted - given, key=lambda name: (name != "pipelines", name)))
    if needs_demand and not {"demand", "population"} & (given | wanted):
        yield "DEMAND or POPULATION (where gas is used)"
    if needs_demand and not {"supply", "lng", "storage", "countries"} & (given | wanted):
        yield "SUPPLY, LNG or TRADE (where gas comes from)"
    elif needs_demand and "countries" in wanted - given and not {"demand", "trade", "balances"} & (given | wanted):
        yield "TRADE or BALANCES (how much gas is used)"
