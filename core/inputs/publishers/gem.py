"""Global Energy Monitor's trackers, as a workbook or a GIS file."""

from __future__ import annotations

import re
from dataclasses import replace

import pandas as pd

from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.headers import find_column, squash
from ..settings import PipeFields
from ..sources import Source, Table
from .marks import leave_out

# How the name of the sheet for each kind of asset ends.
_SHEETS = {"link": "pipelines - data", "lng": "terminals - data", "supply": "extraction - main"}

# What the releases of other years, and their Shapefiles, call these columns.
_SPELLINGS = {
    "PipelineName": "pipelinename pipename pipelinena",
    "TerminalName": "terminalname termname terminalna",
    "FacilityType": "facilitytype faciltype facilityty importexport",
    "CapacityBcm/y": "capacitybcmy capacityinbcmy capacbcmy capinbcmy capbcmy capacitybc",
    "CapacityUnits": "capacityunits capunits capacunits capacityun",
    "CapacityInMtpa": "capacityinmtpa capinmtpa",
    "Diameter": "diameter diam",
    "DiameterUnits": "diameterunits diamunits diameterun",
}
_USUAL_NAMES = {spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_CONVERTED_CAPACITY = "CapacityBcm/y"


def sheet_for(source: Source, kind: str) -> Source:
    """Returns a tracker's workbook with only the sheet for this kind of asset. Any other source is returned as it is.

    A tracker holds power plants too, which have coordinates like any terminal.
    """
    if isinstance(source, Table):
        return source
    is_tracker = any(name.lower().endswith("- about") for name in source.sheet_names)
    if not is_tracker:
        return source
    names = [name for name in source.sheet_names if kind in _SHEETS and name.lower().endswith(_SHEETS[kind])]
    if not names:
        raise InputError(
            f'{source.name} has no sheet for this input. Choose one, as in "{source.name}|layername=NAME".'
        )
    return replace(source, sheet_names=names)


def standardise_tracker(table: Table, kind: str, fields: PipeFields, monitor: Monitor) -> Table:
    """Returns a tracker with the same column names whatever its release. Any other table is returned as it is.

    Rows for export, for another fuel or of mixed status are marked as left out.
    """
    header_of_usual_name = _find_headers(table)
    if "PipelineName" not in header_of_usual_name and "TerminalName" not in header_of_usual_name:
        return table
    table = _with_usual_names(table, header_of_usual_name, fields)
    monitor.info(f"{table.name} is read as a tracker of Global Energy Monitor.")

    fuels = table.texts(find_column(table.frame, ["Fuel"]))
    facility_types = table.texts(find_column(table.frame, ["FacilityType"]))
    statuses = table.texts(find_column(table.frame, ["Status"]))
    reasons = [_reason_to_leave_out(*cells) for cells in zip(fuels, facility_types, statuses)]

    frame = _with_converted_capacity(table.frame, kind, fields)
    if kind == "lng" and "ComboID" in frame:  # its ProjectID only counts the stages of one terminal
        frame = frame.assign(source_id=frame["ComboID"])
    return leave_out(replace(table, frame=frame), reasons, monitor)


def _find_headers(table: Table) -> dict[str, str]:
    """What this table calls each of the columns in `_SPELLINGS` that it has."""
    headers = [str(column) for column in table.frame]
    header_of_usual_name = {}
    for header in reversed(headers):  # so that the first of several spellings wins
        if usual_name := _USUAL_NAMES.get(squash(header)):
            header_of_usual_name[usual_name] = header
    return header_of_usual_name


def _with_usual_names(table: Table, header_of_usual_name: dict[str, str], fields: PipeFields) -> Table:
    """Renames the columns. One that the user chose as a field also stays under the name that they gave."""
    new_names = {header: usual for usual, header in header_of_usual_name.items() if usual not in table.frame}
    choices = vars(fields).values()
    chosen_columns = {header: table.frame[header] for header in header_of_usual_name.values() if header in choices}
    return replace(table, frame=table.frame.rename(columns=new_names).assign(**chosen_columns))


def _reason_to_leave_out(fuel: str, facility_type: str, status: str) -> str:
    if facility_type.casefold() == "export":
        return "for export"
    if not _is_gas(fuel):
        return f"for {fuel.casefold()}"
    if squash(status) == "mixedstatus":
        return "of mixed status"
    return ""


def _is_gas(fuel: str) -> bool:
    return not fuel or bool(re.search(r"\b(gas|lng)\b(?! liquid)", fuel, re.IGNORECASE))


def _with_converted_capacity(frame: pd.DataFrame, kind: str, fields: PipeFields) -> pd.DataFrame:
    """The frame with the publisher's capacity in bcm/y, if it has that, in place of the capacities in mixed units.

    Those stay if the user chose "Capacity" as the capacity field. For a terminal, the capacity is also its send-out.
    """
    if _CONVERTED_CAPACITY not in frame:
        return frame
    if fields.capacity_field != "Capacity":
        frame = frame.drop(columns=["Capacity", "CapacityUnits", "CapacityInMtpa"], errors="ignore")
    if kind == "lng":
        frame = frame.assign(sendout_bcm_per_year=frame[_CONVERTED_CAPACITY])
    return frame
