"""What a report and a print layout both say: the finding, who goes short, and on what that rests."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Callable, NamedTuple

import pandas as pd

from ..common import shapes
from ..common.settings import Setting, Stage, declared
from ..inputs.columns.units import DAYS_A_YEAR
from ..inputs.scenarios.scenario import Scenario
from ..inputs.scenarios.scenario_rows import as_row
from .cells import cells_of
from .fields import ALIASES
from .run_record import BriefRecord, RunRecord
from .sketch import Sketch
from .units import quantity_unit, shown_unit

SAMPLE_BANNER = "Illustrative sample: do not quote"
NO_PRESSURE = "A pipe counts as a capacity, and pressure is not modelled. Results are as good as the capacities."
_MAX_STORED_ROWS = 40  # of a brief's table, in a project


@dataclass(frozen=True, repr=False)
class Brief:
    """The headline, table and map of one scenario, or of a whole run."""

    name: str
    headline: str  # what follows the name in the title
    caption: str = ""  # of the table
    table: pd.DataFrame = field(default_factory=pd.DataFrame)  # the worst first, with few columns and a geometry
    aliases: Mapping[str, str] = field(default_factory=lambda: ALIASES)  # the heading of each column, with its unit
    sketch: Callable[[], Sketch] | None = None  # makes the map, when one is wanted
    scenario: Scenario | None = None  # the one shown, to which a "what if" in the explorer adds its changes
    findings: Sequence[str] = ()  # if they are not those of the run
    premises: Sequence[str] = ()  # the few assumptions that decide its answer

    def over(self, days: float) -> Brief:
        """Returns the brief with its table's rates (mcm/y) as volumes over these days (mcm), as in its headline."""
        rates = [name for name in self.table if self.aliases.get(name, "").endswith("(mcm/y)")]
        volumes = {name: self.table[name] * days / DAYS_A_YEAR for name in rates}
        aliases = {name: self.aliases[name].replace("(mcm/y)", "(mcm)") for name in rates}
        return replace(self, table=self.table.assign(**volumes), aliases={**self.aliases, **aliases})

    def record(self) -> BriefRecord:
        """Returns what a project stores of the brief: the first rows as text, each with the bounds of its shape."""
        rows = self.table.head(_MAX_STORED_ROWS)
        cells = cells_of(rows, self.aliases)
        bounds = [None if shape is None else shapes.main_part(shape).bounds for shape in rows.get("geometry", ())]
        return BriefRecord(
            headline=self.headline,
            caption=self.caption,
            header=cells.header,
            is_number=cells.is_number,
            rows=cells.rows,
            bounds=bounds,
            count=len(self.table),
            scenario=as_row(self.scenario or Scenario()),
            findings=list(self.findings),
            premises=list(self.premises),
        )


class UsedSetting(NamedTuple):
    """A setting with the value that it had in a run."""

    setting: Setting
    name: str  # of its parameter, in capitals
    value: str  # as it is shown
    is_changed: bool  # whether it differs from the default


@dataclass(frozen=True)
class Circumstances:
    """What a reader needs to judge a result, or to repeat it."""

    values: Mapping[str, Any]  # of the settings, as they were used
    stages: Sequence[Stage]  # whose settings the analysis takes
    warnings: Sequence[str]
    inputs: Mapping[str, str]  # the name of each layer or file, by role
    credit: str  # who is to be credited for them
    caveats: Sequence[str]  # what the model takes for granted
    banner: str = ""  # what maps must say on their face
    model: str = ""  # in words, such as "pooled supply"
    day: str = field(default_factory=lambda: date.today().isoformat())  # of the run

    @property
    def parameters(self) -> list[UsedSetting]:
        """The settings that have a value, in the order in which they are declared."""
        used = []
        for name, default, setting in declared(self.stages):
            value = self.values.get(name)
            if value not in ("", None):
                used.append(UsedSetting(setting, name.upper(), _value_text(value), is_changed=value != default))
        return used

    @property
    def assumptions(self) -> list[str]:
        """The caveats, then a sentence for each setting that every user sees or that was changed, but for the unit."""
        sentences = list(self.caveats)
        for used in self.parameters:
            if used.name != "SHOW_UNIT" and (used.is_changed or not used.setting.advanced):
                sentences.append(f"{used.setting.label}: {used.value}.")
        return sentences

    def record(self, briefs: Sequence[Brief]) -> RunRecord:
        """Returns what a project stores of these circumstances and briefs."""
        return RunRecord(
            briefs={brief.name: brief.record() for brief in briefs},
            model=self.model,
            assumptions=self.assumptions,
            warnings=list(self.warnings),
            inputs=dict(self.inputs),
            credit=self.credit,
            banner=self.banner,
            date=self.day,
            units=[shown_unit(), quantity_unit()],
        )


def _value_text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else str(value)
