"""The layer of the valves that a crew can close."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.flaws import report_reading
from ..columns.headers import ID_NAMES, NAME_NAMES, find_column, squash
from ..columns.quantities import NO, YES
from ..columns.statuses import STATUS_NAMES
from ..formats.sheets import as_layer, log_notes, lonlat_of
from ..settings import Reading
from ..sources import Source, Table, source_ids
from .hardware import is_removed, read_station_statuses
from .junctions import AT, Junctions, at_junctions, junction_ids

# What the fields may be called, in order of preference.
_IDS = (*ID_NAMES, "valve_id", "valve_no", "valve")
_PIPES = ("pipe", "pipe_id", "link")
_STUCK = ("stuck", "inoperable", "seized")
_OPERABLE = ("operable",)


def read_valves(source: Source, junctions: Junctions, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each valve that has not been removed, with its place, its status and whether it is `stuck`.

    `pipe` and `junction` are ids, or "" where the valve is known by its place alone.
    """
    table = as_layer(at_junctions(source, junctions, reading) if junctions else source, reading)
    log_notes(table, monitor)
    places = lonlat_of(table, "valves")
    ids = source_ids(table, table.note(find_column(table.frame, _IDS), "the id"))
    names = table.texts(table.note(find_column(table.frame, NAME_NAMES), "the name"))
    table.note(find_column(table.frame, STATUS_NAMES), "the status")
    valves = pd.DataFrame(
        {
            "source_id": ids,
            "name": [name or (f"Valve {own}" if own.isdecimal() else own) for name, own in zip(names, ids)],
            "where": [table.where(position) for position in range(len(table))],
            "status": read_station_statuses(table, np.ones(len(table), dtype=bool), reading),
            "stuck": _says(table, _STUCK, YES) | _says(table, _OPERABLE, NO),
            "pipe": table.texts(table.note(find_column(table.frame, _PIPES), "the pipe")),
            "junction": junction_ids(table, AT),
            "lon": places[:, 0],
            "lat": places[:, 1],
        }
    )
    report_reading(table, monitor)
    is_gone = is_removed(table)
    if is_gone.all():
        raise InputError(f"{table.name} has no valve that is in place. Add the valves, or leave the layer out.")
    if is_gone.any():
        monitor.info(f"{table.name}: {is_gone.sum():,} of the valves have been removed, and are left out.")
    return valves[~is_gone].reset_index(drop=True)


def _says(table: Table, names: tuple[str, ...], answer: frozenset[str]) -> BoolArray:
    """Whether each row's cell in the field of these names is one of these words for yes, or for no."""
    column = table.note(find_column(table.frame, names), "whether a valve can be closed")
    words = [text.casefold() for text in table.texts(column)]
    for position, word in enumerate(words):
        if squash(word) and word not in YES | NO:
            raise table.error(position, f'"{column}" is "{word}". Write yes or no.')
    return np.array([bool(word) and word in answer for word in words], dtype=bool)
