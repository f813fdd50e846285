"""Scenarios as data: a table or layer with a row for each."""

from __future__ import annotations

from dataclasses import replace
from pathlib import PurePath

import numpy as np

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from .headers import find_column, squash
from .numbers import read_numbers
from .outages import SHARE_NAMES, outages_by_row, read_outages
from .quantities import NO, YES
from .scenario import Scenario
from .settings import Reading
from .sheets import as_layer, has_place, is_note, is_total, only_table, with_geometry
from .sources import Source, Table

_COLUMNS = {
    "name": ("name", "scenario", "scenario_name", "title", "label"),
    "network": ("network", "future"),
    "remove": ("remove", "removed", "countries_removed", "removed_countries", "remove_countries", "without"),
    "embargo": ("embargo", "embargoed", "embargoes", "exporters_embargoed", "embargoed_exporters"),
    "facilities": ("lost_facilities", "lost_assets", "lost_pipes", "lost_facility", "facilities", "facility"),
    "borders": ("lost_borders", "lost_border", "borders", "border"),
    "build": ("build", "projects"),
    "demand": ("demand_factor",),
    "lng": ("lng_factor",),
}
_FUTURE = {**dict.fromkeys(("", "present", "current", "today", *NO), False),
           **dict.fromkeys(("future", "planned", *YES), True)}  # fmt: skip


def read_scenarios(source: Source, reading: Reading, monitor: Monitor) -> list[Scenario]:
    """Countries stay as they were written, so that a wrong one fails its own scenario alone."""
    table = only_table(source, _is_header, "name, network, remove or embargo")
    if table.geometry is None:
        table = with_geometry(table, reading)
    columns = {role: find_column(table.frame, names) for role, names in _COLUMNS.items()}
    if table.geometry is None:
        known = [*columns.values(), find_column(table.frame, SHARE_NAMES), "id", "fid"]
        if not any(column for role, column in columns.items() if role != "name"):
            raise InputError(f'{table.name} has no column "remove", "embargo" or "network", and no geometry. Add one.')
        if unread := [column for column in table.frame if column not in known]:
            monitor.warn(f"{table.name}: a scenario has no use for {listing(unread)}. Check the column names.")
    scenarios = []
    factors = zip(*(_factors(table, columns[role], reading) for role in ("demand", "lng")))
    rows = zip(*(table.texts(column) for column in columns.values()), factors, outages_by_row(table, reading, monitor))
    for position, (name, *cells, scaled, outage) in enumerate(rows):
        network, remove, embargo, facilities, borders, build = cells[:6]
        if name and not (any(cells) or outage) and _is_footnote(name):
            monitor.info(f"{table.where(position)} is read as a note, not as a scenario.")
            continue
        if (future := _FUTURE.get(squash(network))) is None:
            raise table.error(position, f'the network "{network}" is not understood. Use present or future.')
        if outage and not name:
            name = _layer_title(table) + (f" {table.frame.index[position]}" if len(table) > 1 else "")
        try:
            scenarios.append(
                Scenario(
                    name, future, remove, embargo, [outage] if outage else (), (), facilities, borders, *scaled, build
                )  # type: ignore[call-arg, arg-type]
            )
        except InputError as error:
            raise table.error(position, str(error)) from error
    if not scenarios:
        raise InputError(f"{table.name} holds no scenario. Add a row for each.")
    return scenarios


def one_scenario(
    given: Scenario, outage: Source | None, table: Source | None, reading: Reading, monitor: Monitor
) -> Scenario:
    """What the parameters say, together with an outage layer and with one row of a scenario table."""
    if table is not None:
        rows = read_scenarios(table, reading, monitor)
        chosen = rows if len(rows) == 1 else [row for row in rows if given.name and row.name == given.name]
        chosen = chosen or [row for row in rows if given.name and row.name.casefold() == given.name.casefold()]
        if len(chosen) != 1:
            raise InputError(
                f"{table.name} holds {count(len(rows), 'scenario')}, and this runs one. Choose it by NAME, iterate "
                f"over the features, or compare the scenarios. Their names: {'; '.join(row.name for row in rows[:20])}"
            )
        given = given.added_to(chosen[0])
    if outage is not None:
        layer = as_layer(outage, reading)
        if unread := [name for role in ("remove", "embargo") if (name := find_column(layer.frame, _COLUMNS[role]))]:
            monitor.warn(f"{layer.name} is an outage layer, so {listing(unread)} is not read. Give it as SCENARIOS.")
        given = replace(given, outages=(*given.outages, *read_outages(layer, reading, monitor)))
        names = set(layer.texts(find_column(layer.frame, _COLUMNS["name"])))
        if not given.name and replace(given, outages=(), lost_links=()).is_baseline:
            name = (names.pop() if len(names) == 1 else "") or _layer_title(layer)
            given = replace(given, name=name + (" (future)" if given.future else ""))
    return given


def _factors(table: Table, column: str | None, reading: Reading) -> list[float]:
    """1 where none is given. They may be written as 120%, or as a change such as +20%."""
    if column is None:
        return [1.0] * len(table)
    texts = table.texts(column)
    bare = replace(table, frame=table.frame.assign(**{column: [text.rstrip("% ") for text in texts]}))
    numbers = read_numbers(bare, column, reading, never_thousands=True)
    return [
        1.0 if np.isnan(number) else (number / 100 if "%" in text else number) + text.startswith(("+", "-", "−"))
        for number, text in zip(numbers.tolist(), texts)
    ]


def _is_header(names: list[str]) -> bool:
    return has_place(names) or any(find_column(names, own) for role, own in _COLUMNS.items() if role != "name")


def _is_footnote(text: str) -> bool:
    """A lone name such as "No change" is a baseline, so only what is marked as a note counts."""
    return is_note([text, "and more"]) or (is_total(text) and " " not in text)


def _layer_title(table: Table) -> str:
    return table.name if " " in PurePath(table.name).suffix else PurePath(table.name).stem
