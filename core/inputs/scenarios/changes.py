"""A scenario as a list of changes, each of which can be taken out or given another size."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from .losses import Loss
from .outages import Outage
from .scenario import Kind, Scenario, fields_of

_LISTS = ("remove", "embargo", "lost_facilities", "lost_borders", "lost_links", "outages", "build")


class Change(NamedTuple):
    """One item of one field of a scenario."""

    field: str
    position: int  # among the items of that field
    what: str  # a country's code, what is lost or built, or "" for a factor
    size: float | None  # the share that is lost, or the factor; None if it has no size


def changes_in(scenario: Scenario) -> list[Change]:
    """Returns all that the scenario loses, builds or scales."""
    changes = []
    for field in _LISTS:
        for position, item in enumerate(getattr(scenario, field)):
            changes.append(Change(field, position, *_described(field, item)))
    for field in fields_of(Kind.FACTOR):
        if getattr(scenario, field) != 1:
            changes.append(Change(field, 0, "", getattr(scenario, field)))
    return changes


def _described(field: str, item: Any) -> tuple[str, float | None]:
    if field in ("lost_facilities", "lost_borders"):
        loss = Loss.of(item)
        return loss.what, loss.share
    if field == "outages":
        return "", item.share
    return str(item), None


def without(scenario: Scenario, change: Change) -> Scenario:
    """Returns the scenario with this change taken out."""
    if change.field not in _LISTS:
        return _with_value(scenario, change.field, 1.0)
    items = list(getattr(scenario, change.field))
    del items[change.position]
    return _with_value(scenario, change.field, items)


def resized(scenario: Scenario, change: Change, size: float) -> Scenario:
    """Returns the scenario with another share lost by this change, or with another factor."""
    if change.field not in _LISTS:
        return _with_value(scenario, change.field, size)
    items = list(getattr(scenario, change.field))
    item = items[change.position]
    if change.field == "outages":
        items[change.position] = Outage(item.geometry, size)
    else:
        items[change.position] = str(Loss.of(item)._replace(share=size))
    return _with_value(scenario, change.field, items)


def _with_value(scenario: Scenario, field: str, value: Any) -> Scenario:
    """A project puts the scenario on the future network, which must not outlast the last project."""
    return replace(scenario, future=scenario.base_future, **{field: value})
