"""What a QGIS project stores of a run, so that it can be shown, printed, repeated and asked "what if" of.

The names of the fields are those in the stored JSON, so they stay. A field that an earlier release did not write gets
its default.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class BriefRecord:
    """One scenario's headline, and the first rows of its table as texts."""

    headline: str
    caption: str
    header: list[str]
    is_number: list[bool]  # by column
    rows: list[list[str]]
    bounds: list[Sequence[float] | None]  # of each row's place: west, south, east and north, in degrees
    count: int  # of the rows of the whole table
    scenario: dict[str, Any]  # as `as_row` gives it
    findings: list[str] = field(default_factory=list)  # if they are not those of the whole run
    premises: list[str] = field(default_factory=list)  # the few assumptions that decide its answer


@dataclass(frozen=True)
class RunRecord:
    """A run's findings, parameters and origin. It is empty for layers that the command line wrote."""

    # What was found
    title: str = ""
    model: str = ""  # in words, such as "pooled supply". Empty up to release 0.2, and for a step that solves nothing.
    findings: list[str] = field(default_factory=list)
    briefs: dict[str, BriefRecord] | None = None  # by scenario. Release 0.1 kept none.
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    inputs: dict[str, str] = field(default_factory=dict)  # the name of each, by its role
    credit: str = ""
    banner: str = ""  # what its maps must say on their face
    date: str = ""
    units: Sequence[tuple[str, float]] = (("mcm/y", 1.0), ("mcm", 1.0))  # of rates and of volumes, with factors on mcm
    projects: list[str] = field(default_factory=list)  # the names of those that its study plans
    project_shapes: dict[str, str] = field(default_factory=dict)  # the WKT of each, in degrees
    own_ids: list[str] = field(default_factory=list)  # the kinds of asset whose ids are from a field

    # How Processing ran it
    algorithm: str = ""
    parameters: dict[str, Any] = field(default_factory=dict)  # a layer of the project is given by its id
    sources: dict[str, str] = field(default_factory=dict)  # the files of those layers, by parameter
    partial: list[str] = field(default_factory=list)  # the parameters that took only some features
    checksums: dict[str, str] = field(default_factory=dict)  # of the inputs, by role
    report: str = ""  # its path

    # Its place among the explorer's questions
    what_if: str = ""  # the algorithm that answers a question about it, if any does
    asked_from: list[str] | None = None  # the key of the run that it was asked of, and the scenario shown there
    edited: list[str] = field(default_factory=list)  # the roles of the inputs that had changed since that run
    renamed: bool = False  # whether the user chose its title

    others: dict[str, Any] = field(default_factory=dict)  # what another release stored, which is written back as it was

    @classmethod
    def from_json(cls, text: str) -> RunRecord:
        stored = json.loads(text or "{}")
        values = _known_to(cls, stored)
        if values.get("briefs") is not None:
            briefs = values["briefs"].items()
            values["briefs"] = {name: BriefRecord(**_known_to(BriefRecord, brief)) for name, brief in briefs}
        values["others"] = {name: value for name, value in stored.items() if name not in values}
        return cls(**values)

    def to_json(self) -> str:
        values = {name: value for name, value in vars(self).items() if name not in ("others", "briefs")}
        if self.briefs is not None:
            values["briefs"] = {name: _stored(brief) for name, brief in self.briefs.items()}
        return json.dumps(self.others | values)


def _stored(brief: BriefRecord) -> dict[str, Any]:
    """A brief of release 0.2 has no premises, and is written back without."""
    return {name: value for name, value in asdict(brief).items() if value or name != "premises"}


def with_model(title: str, model: str) -> str:
    """Returns a title with the model that made the result, if any, as in "Without Norway (pooled supply)"."""
    return f"{title} ({model})" if model and not title.endswith(f"({model})") else title


def _known_to(record: Any, stored: dict[str, Any]) -> dict[str, Any]:
    return {each.name: stored[each.name] for each in fields(record) if each.name in stored}
