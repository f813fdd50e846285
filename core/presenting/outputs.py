"""The plain form of a run's results, which the command line and Processing only have to write."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import Array
from ..common.settings import Stage
from .briefing import NO_PRESSURE, Brief
from .fields import ALIASES
from .qml import document
from .report.page import Sections
from .run_record import RunRecord


class LayerKind(NamedTuple):
    """A kind of result layer, which any analysis may write."""

    name: str  # of its table in a GeoPackage
    title: str  # in a dialog and in the layer tree
    geometry: str = ""  # Point, LineString or MultiPolygon; a table has none
    depth: int = 100  # in the stack of a map, from the top


PROBLEMS = LayerKind("problems", "Problems", "Point", 0)
FACILITIES = LayerKind("facilities", "Facilities", "Point", 10)
CUSTOMERS = LayerKind("customers", "Customers", "Point", 15)
NODES = LayerKind("nodes", "Nodes", "Point", 20)
BORDERS = LayerKind("borders", "Borders", "LineString", 35)
LINKS = LayerKind("links", "Links", "LineString", 40)
AREAS = LayerKind("areas", "Areas", "MultiPolygon", 60)
COUNTRIES = LayerKind("countries", "Countries", "MultiPolygon", 70)
LAND = LayerKind("land", "Other land", "MultiPolygon", 90)
TRACE = LayerKind("trace", "Convergence trace")


@dataclass(frozen=True, repr=False)
class Layer:
    """A result layer with its style."""

    kind: LayerKind
    frame: pd.DataFrame  # a row for each feature, with any shapes under "geometry" in longitude and latitude
    style: str = ""  # QML
    visible: bool = True
    above: LayerKind | None = None  # the kind that it lies just over, if not in its usual place

    def __post_init__(self) -> None:
        if self.kind.geometry and self.frame["geometry"].isna().all():  # its legend would only be in the way
            object.__setattr__(self, "visible", False)

    @property
    def depth(self) -> int:
        """Its rank in the stack of a map, from the top."""
        return self.above.depth - 1 if self.above else self.kind.depth

    @property
    def name(self) -> str:
        return self.kind.name

    def columns(self) -> dict[str, tuple[Array, Array]]:
        """Returns, by field, its values as whole numbers, real numbers or text, and a mask of those that are null."""
        columns = {}
        for name, column in self.frame.drop(columns="geometry", errors="ignore").items():
            is_null = column.isna().to_numpy()
            if pd.api.types.is_bool_dtype(column) or pd.api.types.is_integer_dtype(column):
                values = column.to_numpy(np.int64, na_value=0) if is_null.any() else column.to_numpy(np.int64)
            elif pd.api.types.is_float_dtype(column):
                values = column.to_numpy(float)
                is_null = ~np.isfinite(values)
            else:
                values = column.to_numpy(object)
            columns[str(name)] = (values, is_null)
        return columns


@dataclass(frozen=True, repr=False)
class Outputs:
    """All that a run gives."""

    title: str  # names its group of layers
    layers: list[Layer]
    summary: dict[str, Any]  # for summary.json
    findings: list[str] = field(default_factory=list)  # sentences for the log
    report: str = ""  # HTML
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)  # those of the report, for CSV files
    briefs: Sequence[Brief] = ()  # the first opens the report
    sections: Sections = lambda *_: ()  # those of the report that follow the brief
    caveats: Sequence[str] = (NO_PRESSURE,)
    unused_stages: Sequence[Stage] = ()  # those of the analysis whose settings had no part in this run
    banner: str = ""  # what its maps must say on their face
    is_anyone_short: bool | None = None  # for the warnings of options that have no effect; None if it is not known
    record: RunRecord = field(default_factory=RunRecord)  # the briefs and their circumstances, for a project

    def summary_text(self) -> str:
        """Returns the summary and the findings as JSON."""
        content = _for_json({**self.summary, "findings": self.findings})
        return json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def table_layer(kind: LayerKind, frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES) -> Layer:
    """Returns a hidden layer whose style draws nothing, and only gives its fields their aliases."""
    return Layer(kind, frame, document([], frame, aliases=aliases), visible=False)


def csv_text(frame: pd.DataFrame) -> str:
    """Returns a table as CSV, without its geometry, and with no text that a spreadsheet would run."""
    frame = frame.drop(columns="geometry", errors="ignore")
    texts = {name: column.map(inert) for name, column in frame.items() if not pd.api.types.is_numeric_dtype(column)}
    safe_frame = frame.assign(**texts).rename(columns=inert)
    byte_order_mark = "\ufeff"  # without it a spreadsheet garbles names
    return byte_order_mark + safe_frame.to_csv(index=False, lineterminator="\n")


def is_our_table(path: Path) -> bool:
    """Returns whether a file begins as `csv_text` writes it. A spreadsheet program ends its lines otherwise."""
    with path.open("rb") as file:
        header = file.readline(10_000)
    return bool(re.fullmatch(rb"\xef\xbb\xbf[a-z0-9_,]+\n", header))


def inert(value: Any) -> Any:
    """Returns a cell with an apostrophe before it if a spreadsheet would run it as a formula, and else as it is."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def _for_json(value: Any) -> Any:
    """Returns a value with Python's numbers in place of numpy's, and None in place of NaN and infinity."""
    if isinstance(value, dict):
        return {key: _for_json(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_for_json(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value
