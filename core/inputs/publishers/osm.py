"""OpenStreetMap, as QuickOSM delivers it. Tags are free text, so one odd value must not stop a run."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, listing
from ..columns.diameters import read_diameters
from ..columns.directions import BACKWARD, BOTH, FORWARD
from ..columns.headers import find_column, squash, user_columns
from ..columns.statuses import CLOSED, OPERATING, PLANNED, status_of
from ..settings import PipeFields, Reading
from ..sources import Table
from .marks import leave_out

_GAS = {"gas", "naturalgas", "methane", "cng", "biomethane", "erdgas"}  # substances, as `squash` spells them
_STATUS_OF_STAGE = {
    "construction": PLANNED,
    "proposed": PLANNED,
    "planned": PLANNED,
    "disused": CLOSED,
    "abandoned": CLOSED,
    "razed": CLOSED,
    "removed": CLOSED,
}
_PACKED_TAG = re.compile(r'"([^"]+)"=>"((?:[^"\\]|\\.)*)"')  # as in "substance"=>"gas"
_THOUSANDS_COMMA = re.compile(r"(?<=[1-9]),(?=\d00\s*(mm)?$)")  # as in "1,200 mm"
_FREE_TEXT = ("capacity", "direction", "oneway")  # tags that are read only if the user chooses them
_IDS = ("full_id", "osm_id", "@id")
_READ_TAGS = (*_IDS, *_FREE_TEXT, "substance", "type", "status", "diameter", "count", "flow_direction", "man_made",
              "pipeline", "other_tags")  # fmt: skip


def is_osm(table: Table) -> bool:
    """Returns whether a table has one of OpenStreetMap's columns of ids, or its tag "substance"."""
    return _has_osm_ids(table) or "substance" in _small_names(table)


def _has_osm_ids(table: Table) -> bool:
    return not _small_names(table).isdisjoint(_IDS)


def _small_names(table: Table) -> set[str]:
    return {str(column).casefold() for column in table.frame}


def _with_small_tags(table: Table) -> Table:
    """The table with the names of known tags in lower case. A Shapefile or a database may have capitalised them."""
    new_names: dict[str, str] = {}
    for column in user_columns(table.frame):
        small = column.casefold()
        is_tag = small in _READ_TAGS or small.replace("_", ":").partition(":")[0] in _STATUS_OF_STAGE
        if is_tag and small not in table.frame and small not in new_names.values():
            new_names[column] = small
    return replace(table, frame=table.frame.rename(columns=new_names))


def translate_tags(table: Table, kind: str, fields: PipeFields, reading: Reading, monitor: Monitor) -> Table:
    """Returns a table of pipes with its tags turned into columns of status, parallel count, direction and diameter.

    Pipes for another substance are marked as left out, and that is all for a table without OpenStreetMap's ids. Other
    kinds of asset are returned as they are.
    """
    if kind != "link":
        return table
    table = _with_other_tags(_with_small_tags(table))
    table = leave_out(table, _reasons_to_leave_out(table), monitor)
    if not _has_osm_ids(table):
        return table
    monitor.info(f"{table.name} is read as OpenStreetMap, where a bare diameter is in mm.")
    if not any(_tag_values(table, "substance")):
        monitor.warn(f"{table.name}: no pipe states its substance, so all are taken to carry gas.")

    frame = table.frame.assign(status=_statuses(table))
    choices = {choice.casefold() for choice in vars(fields).values()}
    unused = [tag for tag in _FREE_TEXT if tag in frame and tag not in choices and any(table.texts(tag))]
    if unused:
        monitor.info(f"{table.name}: not read are the tags {listing(unused)}. Choose one as a field to use it.")
    frame = frame.drop(columns=unused)
    if "count" in frame:
        frame["count"] = [text if text.isdecimal() else "" for text in table.texts("count")]
        frame = frame.rename(columns={"count": "parallel"})
    if "flow_direction" in frame:  # it can also be "oscillating"
        directions = table.texts("flow_direction")
        frame["flow_direction"] = [text if text in (FORWARD, BACKWARD) else BOTH for text in directions]
    if "diameter" in frame:
        frame["diameter"] = _diameters_in_inches(table, fields.diameter_unit, reading, monitor)
    return replace(table, frame=frame)


def _tag_values(table: Table, tag: str) -> list[str]:
    return table.texts(tag if tag in table.frame else None)


def _with_other_tags(table: Table) -> Table:
    """Adds a column for each tag in "other_tags", where OGR's own reader of OSM files puts them."""
    if "other_tags" not in table.frame:
        return table
    rows = []
    for cell in table.texts("other_tags"):
        rows.append({tag: value.replace('\\"', '"') for tag, value in _PACKED_TAG.findall(cell)})
    tags = pd.DataFrame(rows, table.frame.index, dtype=object)
    new_tags = tags.drop(columns=list(table.frame), errors="ignore")
    return replace(table, frame=table.frame.join(new_tags))


def _reasons_to_leave_out(table: Table) -> list[str]:
    """Why each pipe is left out, such as "for oil", or "" if it carries gas. If none states its substance, all do."""
    substances = _tag_values(table, "substance")
    if not any(substances):
        return [""] * len(table)
    reasons = []
    for substance, pipe_type in zip(substances, _tag_values(table, "type")):
        carried = substance or pipe_type  # "type" is the older tag for it
        if any(squash(item) in _GAS for item in carried.split(";")):
            reasons.append("")
        elif carried:
            reasons.append(f"for {carried}")
        else:
            reasons.append("with no substance")
    return reasons


def _statuses(table: Table) -> list[str]:
    """Each pipe's status. Its stage of life is a tag of its own, a prefix of a tag, or the value of one."""
    stated = table.texts(find_column(table.frame, ["status"]))
    statuses = [status_of(text, OPERATING) or OPERATING for text in stated]
    for column in map(str, table.frame):
        prefix, _, rest = column.replace("_", ":", 1).partition(":")
        if prefix in _STATUS_OF_STAGE:  # as in disused:man_made=pipeline, or disused=yes
            marks = ("pipeline",) if rest else ("yes", "pipeline")
            for position, text in enumerate(table.texts(column)):
                if text in marks:
                    statuses[position] = _STATUS_OF_STAGE[prefix]
        elif column in ("man_made", "pipeline"):  # as in man_made=proposed
            for position, text in enumerate(table.texts(column)):
                if text in _STATUS_OF_STAGE:
                    statuses[position] = _STATUS_OF_STAGE[text]
    return statuses


def _diameters_in_inches(table: Table, unit: str, reading: Reading, monitor: Monitor) -> list[str]:
    """Each diameter as a text in inches, or "" if it cannot be read.

    Each is read on its own, because each mapper has a decimal mark of their own.
    """

    def read_inches(text: str) -> float:
        one_cell = Table(table.name, pd.DataFrame({"diameter": [_THOUSANDS_COMMA.sub("", text)]}))
        try:
            return float(read_diameters(one_cell, "diameter", unit or "mm", reading, Monitor())[0])
        except InputError:
            return np.nan

    texts = table.texts("diameter")
    inches = {text: read_inches(text) for text in set(texts)}
    unreadable = [position for position, text in enumerate(texts) if text and np.isnan(inches[text])]
    if unreadable:
        first = unreadable[0]
        monitor.warn(
            f'{table.where(first)}: "{texts[first]}" is not a diameter. {count(len(unreadable), "value")} like this '
            'will count as unknown. Write them as "900 mm".'
        )
    return ["" if np.isnan(inches[text]) else f"{inches[text]:.9f} in" for text in texts]
