"""Scenarios as data: a table or layer with a row for each."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count, listing
from ..columns.headers import find_column, squash
from ..columns.numbers import read_numbers
from ..columns.quantities import NO, YES
from ..formats.geometry_columns import has_place, with_geometry
from ..formats.row_kinds import is_note, is_total
from ..formats.sheets import as_layer, only_table
from ..settings import Reading
from ..sources import Source, Table, text_of
from .losses import Loss
from .outages import SHARE_NAMES, Outage, lost_shares, outages_by_row, read_outages
from .scenario import FUTURE_WITH_BUILD, SCENARIO_FIELDS, Kind, Scenario, fields_of

# By field of a scenario, the headers of its column.
_COLUMNS = {name: about.columns for name, about in SCENARIO_FIELDS.items() if about.columns}
# What the column "network" may hold.
_PRESENT_WORDS = ("", "present", "current", "today", *NO)
_FUTURE_WORDS = ("future", "planned", *YES)


class _Row(NamedTuple):
    """What one row of a scenario table holds."""

    position: int  # in the table, from 0
    name: str
    cells: dict[str, str]  # the text of its other cells, by field of a scenario
    factors: dict[str, float]  # on demand and on LNG, by field
    share: float  # of capacity that is lost, from 0 to 1
    outage: Outage | None  # if it has a geometry


def read_scenarios(source: Source, reading: Reading, monitor: Monitor) -> list[Scenario]:
    """Returns a scenario for each row of a table or layer, but for rows that are notes.

    Countries stay as they were written, so that a wrong one fails its own scenario alone.
    """
    table = only_table(_with_whole_lists(source), _is_header, "name, network, remove or embargo")
    if table.geometry is None:
        table = with_geometry(table, reading)
    scenarios = []
    for row in _read_rows(table, reading, monitor):
        has_only_name = row.name and not any(row.cells.values()) and not row.outage
        if has_only_name and _is_footnote(row.name):
            monitor.info(f"{table.where(row.position)} is read as a note, not as a scenario.")
        else:
            scenarios.append(_scenario_of(row, table, monitor))
    if not scenarios:
        raise InputError(f"{table.name} holds no scenario. Add a row for each.")
    return scenarios


def one_scenario(
    given: Scenario, outage: Source | None, table: Source | None, reading: Reading, monitor: Monitor
) -> Scenario:
    """Returns the scenario of the parameters, together with one row of a scenario table and with an outage layer."""
    scenario = given
    if table is not None:
        row = _chosen_row(table, given.name, reading, monitor)
        if given.build and row.base_future:
            monitor.warn(f"{table.name}: {FUTURE_WITH_BUILD}")
        scenario = given.added_to(row)
    if outage is not None:
        scenario = _with_outage_layer(scenario, as_layer(outage, reading), reading, monitor)
    return scenario


def _read_rows(table: Table, reading: Reading, monitor: Monitor) -> list[_Row]:
    columns = {field: find_column(table.frame, headers) for field, headers in _COLUMNS.items()}
    share_column = find_column(table.frame, SHARE_NAMES)
    if table.geometry is None:
        _check_columns(table, columns, share_column, monitor)
    texts = {field: table.texts(column) for field, column in columns.items()}
    factors = {field: _factors(table, columns[field], reading) for field in fields_of(Kind.FACTOR)}
    shares = lost_shares(table, reading)
    rows = []
    for position, outage in enumerate(outages_by_row(table, reading, monitor)):
        cells = {field: column[position] for field, column in texts.items()}
        name = _as_typed(cells.pop("name"))
        row_factors = {field: column[position] for field, column in factors.items()}
        rows.append(_Row(position, name, cells, row_factors, shares[position], outage))
    return rows


def _check_columns(table: Table, columns: dict[str, str | None], share_column: str | None, monitor: Monitor) -> None:
    """Refuses a table without geometry in which no column changes anything, and warns of columns that are not read."""
    if not any(column for field, column in columns.items() if field != "name"):
        raise InputError(f'{table.name} has no column "remove", "embargo" or "network", and no geometry. Add one.')
    known = [*columns.values(), share_column, "id", "fid"]
    if unread := [column for column in table.frame if column not in known]:
        monitor.warn(f"{table.name}: a scenario has no use for {listing(unread)}. Check the column names.")


def _scenario_of(row: _Row, table: Table, monitor: Monitor) -> Scenario:
    """Returns the scenario of one row. An outage with no name is called after its layer."""
    is_future = _is_future(row, table)
    name = row.name
    if row.outage and not name:
        name = _layer_title(table)
        if len(table) > 1:
            name += f" {table.frame.index[row.position]}"
    changes: dict[str, Any] = {field: _as_typed(row.cells[field]) for field in fields_of(Kind.COUNTRIES, Kind.NAMES)}
    changes |= row.factors
    try:
        scenario = Scenario(name, is_future, outages=[row.outage] if row.outage else (), **changes)
        # With a geometry, the share is that of the outage.
        if row.outage is None and row.share != 1:
            scenario = _lost_in_part(scenario, row.share, table.where(row.position), monitor)
    except InputError as error:
        raise table.error(row.position, str(error)) from error
    if is_future and scenario.build:
        monitor.warn(f"{table.where(row.position)}: {FUTURE_WITH_BUILD}")
    return scenario


def _is_future(row: _Row, table: Table) -> bool:
    network = row.cells["future"]
    if squash(network) in _FUTURE_WORDS:
        return True
    if squash(network) in _PRESENT_WORDS:
        return False
    raise table.error(row.position, f'the network "{network}" is not understood. Use present or future.')


def _chosen_row(table: Source, name: str, reading: Reading, monitor: Monitor) -> Scenario:
    """Returns the table's only scenario, or else the one of this name: exactly, or failing that in any case."""
    rows = read_scenarios(table, reading, monitor)
    if len(rows) == 1:
        return rows[0]
    matching = []
    if name:
        matching = [row for row in rows if row.name == name]
        if not matching:
            matching = [row for row in rows if row.name.casefold() == name.casefold()]
    if len(matching) != 1:
        raise InputError(
            f"{table.name} holds {count(len(rows), 'scenario')}, and this runs one. Choose it by NAME, iterate "
            f"over the features, or compare the scenarios. Their names: {'; '.join(row.name for row in rows[:20])}"
        )
    return matching[0]


def _with_outage_layer(scenario: Scenario, layer: Table, reading: Reading, monitor: Monitor) -> Scenario:
    """Returns the scenario with the layer's outages. With no name and no other change, it is called after them."""
    country_columns = [find_column(layer.frame, _COLUMNS[field]) for field in ("remove", "embargo")]
    if unread := [column for column in country_columns if column]:
        monitor.warn(f"{layer.name} is an outage layer, so {listing(unread)} is not read. Give it as SCENARIOS.")
    scenario = replace(scenario, outages=(*scenario.outages, *read_outages(layer, reading, monitor)))
    feature_names = set(layer.texts(find_column(layer.frame, _COLUMNS["name"])))
    if scenario.name or not replace(scenario, outages=(), lost_links=()).is_baseline:
        return scenario
    shared_name = feature_names.pop() if len(feature_names) == 1 else ""
    name = shared_name or _layer_title(layer)
    if scenario.future:
        name += " (future)"
    return replace(scenario, name=name)


def _with_whole_lists(source: Source) -> Source:
    """Returns a text file of one column with the cells of each row joined again, and any other source as it is.

    Such a file has no delimiter. What was taken for one only separates the items of a list, as in "RU, UA".
    """
    if isinstance(source, Table) or source.sheet_names != [""]:
        return source
    sheet = source.read("")
    filled = [row for row in sheet.rows if any(row)]
    headers = [row for row in filled if _is_header([text_of(cell) for cell in row])]
    if not headers or len(headers[0]) > 1:
        return source
    joined_rows = []
    for row in sheet.rows:
        texts = [text_of(cell) for cell in row]
        joined_rows.append([";".join(filter(None, texts))])
    joined_sheet = replace(sheet, rows=joined_rows)
    return replace(source, read=lambda _: joined_sheet)


def _as_typed(text: str) -> str:
    """Returns a cell without the leading apostrophe that stops a spreadsheet from taking it for a formula."""
    return re.sub(r"^'(?=\s*[=+\-@])", "", text)


def _lost_in_part(scenario: Scenario, share: float, where: str, monitor: Monitor) -> Scenario:
    """Returns the scenario with this share for each named loss that states none of its own."""

    def in_part(text: str) -> str:
        loss = Loss.of(text)
        states_its_own = text.endswith("%") and loss.what != text
        return text if states_its_own else str(loss._replace(share=share))

    facilities = [in_part(text) for text in scenario.lost_facilities]
    borders = [in_part(text) for text in scenario.lost_borders]
    if scenario.remove or scenario.embargo or not (facilities or borders):
        monitor.warn(
            f"{where}: the share holds only for a geometry, a facility, a pipe or a border. A country is removed, or "
            "under embargo, as a whole."
        )
    return replace(scenario, lost_facilities=facilities, lost_borders=borders)


def _factors(table: Table, column: str | None, reading: Reading) -> list[float]:
    """Returns the factor of each row. It may be written as 1.2, as 120%, or as a change such as +20%."""
    if column is None:
        return [1.0] * len(table)
    texts = table.texts(column)
    without_percent = table.frame.assign(**{column: [text.rstrip("% ") for text in texts]})
    numbers = read_numbers(replace(table, frame=without_percent), column, reading, never_thousands=True)
    return [_factor(number, text) for number, text in zip(numbers.tolist(), texts)]


def _factor(number: float, text: str) -> float:
    """Returns the factor that a cell means, given the number in it. An empty cell means 1."""
    if np.isnan(number):
        return 1.0
    if "%" in text:
        number /= 100
    is_change = text.startswith(("+", "-", "−"))
    return 1 + number if is_change else number


def _is_header(names: list[str]) -> bool:
    """Returns whether a row names a place, or a column of a scenario other than its name."""
    if has_place(names):
        return True
    return any(find_column(names, headers) for field, headers in _COLUMNS.items() if field != "name")


def _is_footnote(text: str) -> bool:
    """Returns whether a lone name is marked as a note or a total. Any other, such as "No change", is a baseline."""
    return is_note([text, "and more"]) or (is_total(text) and " " not in text)


def _layer_title(table: Table) -> str:
    """Returns a layer's name without the ending of its file. What follows a dot is no ending if it holds a space."""
    path = PurePath(table.name)
    return table.name if " " in path.suffix else path.stem
