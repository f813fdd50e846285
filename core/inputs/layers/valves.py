"""The layer of the valves that a crew can close."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import count
from ..columns.flaws import report_reading
from ..columns.headers import ID_NAMES, NAME_NAMES, find_column, squash
from ..columns.quantities import NO, YES
from ..columns.statuses import CLOSED, STATUS_NAMES
from ..formats.sheets import as_layer, has_column, log_notes, lonlat_of, only_table
from ..settings import Reading
from ..sources import Source, Table, source_ids
from .hardware import COMPRESSOR, REGULATOR, is_removed, read_devices, read_station_statuses
from .junctions import AT, Junctions, at_junctions, junction_ids

# What the fields may be called, in order of preference.
_IDS = (*ID_NAMES, "valve_id", "valve_no", "valve")
_PIPES = ("pipe", "pipe_id", "link")
_STUCK = ("stuck", "inoperable", "seized")
_OPERABLE = ("operable",)
_CONDITIONS = (*STATUS_NAMES, "position", "valve_position", "valve_status", "state", "condition")

# What those fields of a condition may say, as squashed words.
_STUCK_OPEN = ("stuck", "stuckopen", "seized", "seizedopen", "inoperable")
_STUCK_SHUT = ("stuckclosed", "stuckshut", "seizedclosed", "seizedshut")
# Of a pipe these mean that it carries no gas. Of a valve they do not say that it is shut.
_RETIRED = re.compile(r"abandon|retired|decommission|disused|outofservice|notinuse|inactive|cancel|stillgelegt")


def read_valves(source: Source, junctions: Junctions, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each valve that is in use, with its place, its status and whether it is `stuck`.

    `pipe` and `junction` are ids, or "" where the valve is known by its place alone.
    """
    table = as_layer(at_junctions(source, junctions, reading) if junctions else source, reading)
    log_notes(table, monitor)
    places = lonlat_of(table, "valves")
    _check_single_points(table)
    ids = source_ids(table, table.note(find_column(table.frame, _IDS), "the id"))
    names = table.texts(table.note(find_column(table.frame, NAME_NAMES), "the name"))
    table.note(find_column(table.frame, STATUS_NAMES), "the status")
    # A valve that is stuck is still in service.
    stuck_words = "".join(f"{word}=operating;" for word in (*_STUCK_OPEN, *_STUCK_SHUT))
    status_reading = replace(reading, status_words=stuck_words + reading.status_words)
    statuses = read_station_statuses(table, np.ones(len(table), dtype=bool), status_reading)
    statuses[_has_condition(table, _STUCK_SHUT)] = CLOSED
    valves = pd.DataFrame(
        {
            "source_id": ids,
            "name": [name or (f"Valve {own}" if own.isdecimal() else own) for name, own in zip(names, ids)],
            "where": [table.where(position) for position in range(len(table))],
            "status": statuses,
            "stuck": _is_stuck(table),
            "pipe": table.texts(table.note(find_column(table.frame, _PIPES), "the pipe")),
            "junction": junction_ids(table, AT),
            "lon": places[:, 0],
            "lat": places[:, 1],
        }
    )
    is_left_out = _leave_out_unusable(table, monitor)
    report_reading(table, monitor)
    if is_left_out.all():
        raise InputError(f"{table.name} has no valve that is in place. Add the valves, or leave the layer out.")
    return valves[~is_left_out].reset_index(drop=True)


def _check_single_points(table: Table) -> None:
    for position, shape in enumerate(table.geometry or ()):
        if shape is not None and shape.geom_type == "MultiPoint" and len(shape.geoms) > 1:
            raise table.error(position, 'this valve has several points. Part them with "Multipart to singleparts".')


def _leave_out_unusable(table: Table, monitor: Monitor) -> BoolArray:
    """Reports the rows that are removed, retired or no valves, and returns which those are."""
    is_gone = is_removed(table)
    if is_gone.any():
        monitor.info(f"{table.name}: {is_gone.sum():,} of the valves have been removed, and are left out.")
    statuses = table.texts(find_column(table.frame, STATUS_NAMES))
    is_retired = np.array([bool(_RETIRED.search(squash(text))) for text in statuses], dtype=bool)
    if is_retired.any():
        first = int(np.argmax(is_retired))
        monitor.warn(
            f'{table.where(first)}: a valve that is "{statuses[first]}" is left out, and gas passes there. If it is '
            f"shut, make its status closed. Left out like this: {count(is_retired.sum(), 'valve')}."
        )
    devices = read_devices(table)
    is_other_device = (devices == COMPRESSOR) | (devices == REGULATOR)
    if is_other_device.any():
        first = int(np.argmax(is_other_device))
        monitor.warn(
            f"{table.where(first)}: a {devices[first]} is no valve that a crew can close, and is left out. Give it in "
            f"COMPRESSORS. Left out like this: {count(is_other_device.sum(), 'row')}."
        )
    return is_gone | is_retired | is_other_device


def stuck_among(source: Source, valve_wheres: pd.Series) -> list[str]:
    """Returns the `where` of those valves that a layer of stations or pipes marks as stuck."""
    names = (*_STUCK, *_OPERABLE, *_CONDITIONS)
    if not has_column(source, names):
        return []
    table = only_table(source, lambda header: bool(find_column(header, names)), '"stuck"')
    wheres = pd.Series([table.where(position) for position in range(len(table))], dtype=object)
    is_valve = wheres.isin(valve_wheres).to_numpy(bool)
    return wheres[is_valve][_is_stuck(table.keep(is_valve))].tolist()


def _is_stuck(table: Table) -> BoolArray:
    return _says(table, _STUCK, YES) | _says(table, _OPERABLE, NO) | _has_condition(table, _STUCK_OPEN)


def _has_condition(table: Table, words: tuple[str, ...]) -> BoolArray:
    """Whether any field of each row's status, position or condition holds one of these words."""
    has_word = np.zeros(len(table), dtype=bool)
    for name in _CONDITIONS:
        texts = table.texts(find_column(table.frame, [name]))
        has_word |= np.array([squash(text) in words for text in texts], dtype=bool)
    return has_word


def _says(table: Table, names: tuple[str, ...], answer: frozenset[str]) -> BoolArray:
    """Whether each row's cell in the field of these names is one of these words for yes, or for no."""
    column = table.note(find_column(table.frame, names), "whether a valve can be closed")
    words = [text.casefold() for text in table.texts(column)]
    for position, word in enumerate(words):
        if squash(word) and word not in YES | NO:
            raise table.error(position, f'"{column}" is "{word}". Write yes or no.')
    return np.array([word in answer for word in words], dtype=bool)
