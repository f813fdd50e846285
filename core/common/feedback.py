"""Progress, messages and cancelling, between the core and the plugin, command line or script that runs it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import NamedTuple

from .errors import Cancelled


class Feedback:
    """Subclass this to follow a run. As it stands it ignores everything."""

    def progress(self, fraction: float) -> None:
        """Receives how much of the run is done, from 0 to 1."""

    def info(self, text: str) -> None:
        """Receives a line for the log."""

    def warn(self, text: str) -> None:
        """Receives a warning: something that may change how the result should be read."""

    def is_cancelled(self) -> bool:
        """Returns whether the run should stop. If so, it raises `Cancelled` at its next check."""
        return False


class _Quiet(Feedback):
    """Passes on progress and cancelling, but no messages."""

    def __init__(self, wrapped: Feedback) -> None:
        self._wrapped = wrapped

    def progress(self, fraction: float) -> None:
        self._wrapped.progress(fraction)

    def is_cancelled(self) -> bool:
        return self._wrapped.is_cancelled()


class ColumnReading(NamedTuple):
    """How one column of an input was read."""

    layer: str
    column: str
    how: str  # such as "the diameter, in mm", or "" if it was not used
    unit: str = ""  # the unit in that


@dataclass(frozen=True)
class Monitor:
    """One stage's share of the progress bar. It also keeps the warnings for the result."""

    feedback: Feedback = field(default_factory=Feedback)  # where progress and messages go
    start: float = 0.0  # the share of the whole run, from 0 to 1, that is done when the stage starts
    end: float = 1.0  # and when it ends
    warnings: list[str] = field(default_factory=list)  # each once; the parts of a stage share this list
    columns: list[ColumnReading] = field(default_factory=list)  # of the layers read so far; the parts share it too

    @classmethod
    def of(cls, feedback: Feedback | Monitor | None) -> Monitor:
        """Returns a monitor that reports to this feedback, with its own, empty list of warnings."""
        if isinstance(feedback, Monitor):
            return replace(feedback, warnings=[])
        return cls(feedback or Feedback())

    def part(self, start: float, end: float) -> Monitor:
        """Returns the monitor of a part of this stage. `start` and `end` are shares of the stage, from 0 to 1."""
        return replace(self, start=self.overall(start), end=self.overall(end))

    def quiet(self) -> Monitor:
        """Returns a monitor that logs nothing and keeps its warnings, for the caller to pass on as it sees fit."""
        return replace(self, feedback=_Quiet(self.feedback), warnings=[], columns=[])

    def step(self, fraction: float) -> None:
        """Reports progress within the stage, from 0 to 1, and stops here if the user has cancelled."""
        self.feedback.progress(self.overall(fraction))
        self.check()

    def check(self) -> None:
        """Raises `Cancelled` if the user has cancelled."""
        if self.feedback.is_cancelled():
            raise Cancelled("Cancelled. Nothing was written.")

    def info(self, text: str) -> None:
        """Writes a line to the log."""
        self.feedback.info(text)

    def warn(self, text: str) -> None:
        """Shows a warning and keeps it for the result, unless it has been given already."""
        if text not in self.warnings:
            self.warnings.append(text)
            self.feedback.warn(text)

    def overall(self, fraction: float) -> float:
        """Returns the progress of the whole run, from 0 to 1, given the progress within this stage."""
        return self.start + (self.end - self.start) * fraction
