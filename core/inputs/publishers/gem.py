"""Global Energy Monitor's trackers, as a workbook or a GIS file."""

from __future__ import annotations

import re
from dataclasses import replace

from ...common.errors import InputError
from ...common.feedback import Monitor
from ..headers import find_column
from ..sources import Source, Table
from .marks import leave_out

_SHEETS = {"link": "pipelines - data", "lng": "terminals - data", "supply": "extraction - main"}


def sheet_for(source: Source, kind: str) -> Source:
    """A tracker holds power plants too, which have coordinates like any terminal."""
    if isinstance(source, Table) or not any(name.lower().endswith("- about") for name in source.sheet_names):
        return source
    names = [name for name in source.sheet_names if kind in _SHEETS and name.lower().endswith(_SHEETS[kind])]
    if not names:
        raise InputError(
            f'{source.name} has no sheet for this input. Choose one, as in "{source.name}|layername=NAME".'
        )
    return replace(source, sheet_names=names)


def plain(table: Table, kind: str, capacity_field: str, monitor: Monitor) -> Table:
    """Any other table passes through unchanged."""
    if not find_column(table.frame, ["PipelineName", "TerminalName"]):
        return table
    monitor.info(f"{table.name} is read as a tracker of Global Energy Monitor.")
    fuels, types = (table.texts(find_column(table.frame, [name])) for name in ("Fuel", "FacilityType"))
    reasons = [
        "for export" if use.casefold() == "export" else "" if _is_gas(fuel) else f"for {fuel.casefold()}"
        for fuel, use in zip(fuels, types)
    ]
    # Capacities come in many units, and once more as the publisher has converted them.
    frame = table.frame
    if converted := next((name for name in ("CapacityBcm/y", "CapacityInBcm/y") if name in frame), None):
        unused = [name for name in ("Capacity", "CapacityUnits", "CapacityInMtpa") if capacity_field != "Capacity"]
        frame = frame.drop(columns=unused, errors="ignore")
        frame = frame.assign(sendout_bcm_per_year=frame[converted]) if kind == "lng" else frame
    if kind == "lng" and "ComboID" in frame:  # its ProjectID only counts the stages of one terminal
        frame = frame.assign(source_id=frame["ComboID"])
    return leave_out(replace(table, frame=frame), reasons, monitor)


def _is_gas(fuel: str) -> bool:
    return not fuel or bool(re.search(r"\b(gas|lng)\b(?! liquid)", fuel, re.IGNORECASE))
