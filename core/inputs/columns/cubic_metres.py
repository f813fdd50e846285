"""Standard and normal cubic metres, which are of gas at 15 °C and at 0 °C, and so differ by 5%.

A study counts all its gas in the kind that its inputs state first. Volumes that state no kind are taken to be of that.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ...common.feedback import Monitor

STANDARD = "standard"
NORMAL = "normal"
KELVIN = {STANDARD: 288.15, NORMAL: 273.15}


@dataclass
class CubicMetre:
    """The kind of cubic metre in which a study counts."""

    kind: str = ""  # STANDARD or NORMAL, or "" while no input has stated one
    stated_by: str = ""  # the file and the column that did


_OF_STUDY: ContextVar[CubicMetre | None] = ContextVar("cubic_metre", default=None)


@contextmanager
def in_one_kind_of_cubic_metre() -> Iterator[CubicMetre]:
    """Returns a context in which all the volumes that are read are converted to one kind. It yields that kind."""
    cubic_metre = _OF_STUDY.get() or CubicMetre()
    token = _OF_STUDY.set(cubic_metre)
    try:
        yield cubic_metre
    finally:
        _OF_STUDY.reset(token)


def to_kind_of_study(kind: str, stated_by: str, monitor: Monitor) -> float:
    """Returns the factor from cubic metres of this kind, which may be "", to those of the study that is being read."""
    of_study = _OF_STUDY.get()
    if not kind or of_study is None:
        return 1.0
    if not of_study.kind:
        of_study.kind = kind
        of_study.stated_by = stated_by
    factor = KELVIN[of_study.kind] / KELVIN[kind]
    if kind != of_study.kind:
        monitor.warn(
            f"{stated_by} has {kind} cubic metres, which are multiplied by {factor:.3f}. All results are in "
            f"{of_study.kind} cubic metres, as in {of_study.stated_by}."
        )
    return factor
