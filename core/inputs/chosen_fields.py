"""Applying FIELDS: each column that the user chose is renamed to the name that the readers look for."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

from ..common.errors import InputError
from ..common.wording import listing
from .columns.headers import NO_FIELD, PRIVATE, STATED_MAXIMA, find_column, is_cut, squash
from .columns.pressures import MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD, SET_PRESSURE_FIELD
from .columns.units import length_unit, seems_unit
from .formats.sheets import HEADER_WITHIN, sheets_of
from .scenarios.scenario import SCENARIO_FIELDS
from .sources import ROLES, Raster, Sheet, Table, Workbook, text_of

# By input, the fields that can be chosen.
CHOOSABLE = {name: role.fields.split() for name, role in ROLES.items() if role.fields}
CHOOSABLE["scenarios"] = [*(about.columns[0] for about in SCENARIO_FIELDS.values() if about.columns), "share"]
# By field, or by input and field, the column name that wins over all the others that a reader knows.
_WINNING_NAMES = {
    "id": "source_id",
    "lon": "longitude",
    "lat": "latitude",
    "product": "commodity",
    "type": "facility_type",
    "code": "iso_a2_eh",
    "supply.country": "exporter",
    "borders.from": "from_cc",
    "borders.to": "to_cc",
    "junctions.id": "junction",
}
_ENTRY = re.compile(r"\s*(?P<role>\w+)\.(?P<field>\w+)\s*=\s*(?P<column>.+?)\s*")  # input.field=column
_COLUMN_WITH_UNIT = re.compile(r"(?P<column>.+?)\s*\[(?P<unit>.+)\]")  # as in "Vazao [m3/d]"


def with_chosen_fields(source: Any, role: str, choices: str) -> Any:
    """Returns the source with the columns renamed that `choices`, the text of FIELDS, picks for this role.

    Every entry is checked, also those for other inputs.
    """
    for entry in filter(str.strip, choices.split(";")):
        entry_role, field, choice = _parse_entry(entry)
        if entry_role == role and not isinstance(source, Raster):
            winning_name = _WINNING_NAMES.get(f"{role}.{field}") or _WINNING_NAMES.get(field, field)
            source = _renamed(source, role, field, winning_name, choice)
    return source


def _parse_entry(entry: str) -> tuple[str, str, str]:
    """Returns the input, the field and the column of "input.field=column"."""
    known = list(CHOOSABLE)
    if match := _ENTRY.fullmatch(entry):
        role = match["role"].lower()
        field = match["field"].lower()
        if field in CHOOSABLE.get(role, []):
            return role, field, match["column"]
        known = CHOOSABLE.get(role, known)
    raise InputError(f'FIELDS holds "{entry.strip()}". Write input.field=column, with one of: {listing(known, 30)}.')


def _renamed(source: Table | Workbook, role: str, field: str, winning_name: str, choice: str) -> Table | Workbook:
    """Returns the source with the chosen column under the name that a reader takes for `field`."""
    header_rows = _possible_header_rows(source)
    rivals = [winning_name, field, *STATED_MAXIMA.get(f"{role}.{field}", ())]
    # Brackets are first taken as a part of the column's name, and then as its unit.
    readings = [(choice, "")]
    if match := _COLUMN_WITH_UNIT.fullmatch(choice):
        readings.append((match["column"], match["unit"]))
    for column, unit in readings:
        for row in header_rows:
            header = [text_of(cell) for cell in row]
            matching = [cell for cell in header if cell and (squash(cell) == squash(column) or is_cut(cell, column))]
            # Any other column that a reader would take for this field is hidden from it.
            new_names = {cell: PRIVATE + cell for cell in header if find_column([cell], rivals)}
            if matching:
                new_names[matching[0]] = _name_for_reader(field, winning_name, matching[0], column, unit)
                return _with_names(source, header, new_names)
            if new_names and choice == NO_FIELD:
                return _with_names(source, header, new_names)
    if choice == NO_FIELD:
        return source
    raise InputError(f'{source.name} has no field "{choice}", which FIELDS chooses as its {field}. Check the spelling.')


def _possible_header_rows(source: Table | Workbook) -> list[list[Any]]:
    """Returns a table's column names, or the first rows of every sheet, among which a header has yet to be found."""
    if isinstance(source, Table):
        return [list(source.frame)]
    return [row for sheet in sheets_of(source) for row in sheet.rows[:HEADER_WITHIN]]


def _name_for_reader(field: str, winning_name: str, old_name: str, typed_name: str, unit: str) -> str:
    """Returns the new name of a chosen column, with its unit: `unit`, or else one within the name that was typed."""
    if field in (MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD):  # its old name may say that it is gauge
        min_or_max = field.removesuffix("_bar")
        return f"{min_or_max}_pressure (chosen {old_name} {unit})"
    if not unit and (seems_unit(typed_name) or length_unit(typed_name)):
        unit = typed_name
    return f"{winning_name} ({unit})" if unit else winning_name


def _with_names(source: Table | Workbook, header: list[str], new_names: dict[str, str]) -> Table | Workbook:
    """Returns the source with its columns renamed. In a workbook, every row that equals `header` is rewritten."""
    if isinstance(source, Table):
        return replace(source, frame=source.frame.rename(columns=lambda name: new_names.get(text_of(name), name)))

    def is_header(row: list[Any]) -> bool:
        # The first cell rules out most rows cheaply.
        return bool(row) and text_of(row[0]) == header[0] and list(map(text_of, row)) == header

    def read(sheet_name: str) -> Sheet:
        sheet = source.read(sheet_name)
        new_header = [new_names.get(cell, cell) for cell in header]
        return replace(sheet, rows=[new_header if is_header(row) else row for row in sheet.rows])

    return replace(source, read=read)
