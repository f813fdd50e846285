"""Progress, messages and cancelling, between the core and whichever face runs it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from .errors import Cancelled


class Feedback:
    """Subclass this to follow a run. As it stands it ignores everything."""

    def progress(self, fraction: float) -> None:
        """How much of the run is done, from 0 to 1."""

    def info(self, text: str) -> None:
        """A line for the log."""

    def warn(self, text: str) -> None:
        """Something that may change how the result should be read."""

    def is_cancelled(self) -> bool:
        return False


class _Quiet(Feedback):
    def __init__(self, loud: Feedback) -> None:
        self._loud = loud

    def progress(self, fraction: float) -> None:
        self._loud.progress(fraction)

    def is_cancelled(self) -> bool:
        return self._loud.is_cancelled()


@dataclass(frozen=True)
class Monitor:
    """One stage's share of the progress bar. It also keeps the warnings for the result."""

    feedback: Feedback = field(default_factory=Feedback)
    start: float = 0.0
    end: float = 1.0
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, feedback: Feedback | Monitor | None) -> Monitor:
        """A monitor with its own, empty list of warnings."""
        if isinstance(feedback, Monitor):
            return replace(feedback, warnings=[])
        return cls(feedback or Feedback())

    def part(self, start: float, end: float) -> Monitor:
        return replace(self, start=self.overall(start), end=self.overall(end))

    def quiet(self) -> Monitor:
        """One that keeps its warnings to itself, for the caller to pass on as it sees fit."""
        return replace(self, feedback=_Quiet(self.feedback), warnings=[])

    def step(self, fraction: float) -> None:
        """Report progress within the stage, and stop here if the user has cancelled."""
        self.feedback.progress(self.overall(fraction))
        self.check()

    def check(self) -> None:
        if self.feedback.is_cancelled():
            raise Cancelled("Cancelled. Nothing was written.")

    def info(self, text: str) -> None:
        self.feedback.info(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
            self.feedback.warn(text)

    def overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * fraction
