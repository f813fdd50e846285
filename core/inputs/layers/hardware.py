"""What the pressure model reads beside sizes: compressors, valves and regulators, roughness and the gas."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, BoolArray, FloatArray
from ...common.feedback import Monitor
from ...common.wording import count
from ..columns.flaws import report_reading
from ..columns.headers import ID_NAMES, NAME_NAMES, find_column, squash
from ..columns.heights import read_heights
from ..columns.numbers import read_numbers
from ..columns.pressures import MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD, read_limits
from ..columns.quantities import NO, YES, not_negative, read_gas
from ..columns.statuses import CLOSED, OPERATING, STATUS_NAMES, read_statuses
from ..columns.units import length_unit
from ..formats.sheets import as_layer, lonlat_of
from ..settings import Reading
from ..sources import Source, Table, source_ids
from .junctions import AT, junction_ids

# The kinds of device.
COMPRESSOR = "compressor"
VALVE = "valve"
REGULATOR = "regulator"
SHORT_PIPE = "short pipe"

_DEVICE_OF_WORD = {
    "compressor": COMPRESSOR,
    "compressorstation": COMPRESSOR,
    "station": COMPRESSOR,
    "valve": VALVE,
    "resistor": VALVE,
    "regulator": REGULATOR,
    "pressureregulator": REGULATOR,
    "controlvalve": REGULATOR,
    "shortpipe": SHORT_PIPE,
}
_PIPE_WORDS = ("", "pipe")

# What the fields may be called, in order of preference.
_DEVICE_NAMES = ("device", "element", "kind", "type")
_POSITION_NAMES = ("current_position", "present_position", "present_status", "position", "valve_position",
                   "valve_status", "valve_state", "state", "normal_position", "normal_status")  # fmt: skip
_FLAG_NAMES = {"closed": YES, "is_closed": YES, "shut": YES, "open": NO, "is_open": NO, "opened": NO}  # when shut
_SHUT_WORDS = {
    "closed",
    "close",
    "shut",
    "normallyclosed",
    "geschlossen",
    "zu",
    "ferme",
    "fermee",
    "fechada",
    "cerrada",
}
_OPEN_WORDS = {"open", "opened", "normallyopen", "offen", "auf", "ouvert", "ouverte", "aberta", "abierta"}
_GONE_WORDS = {"removed", "dismantled"}
_VALVE_WORD = re.compile(r"valve|valvula|valvola|vanne|schieber|armatur|^(ball|plug|butterfly)$")
_RATIO_NAMES = ("ratio", "max_ratio", "pressure_ratio", "compression_ratio")


def read_devices(table: Table) -> Array:
    """Returns the kind of device that each row is, or "" for a pipe.

    Only a field called "device" must hold known words. One of another name may well be about something else.
    """
    for name in _DEVICE_NAMES:
        column = find_column(table.frame, [name])
        if not column:
            continue
        words = [squash(cell) if isinstance(cell, str) else "" for cell in table.frame[column]]
        if squash(column) == "device":
            _check_device_words(table, column, words)
            words = [VALVE if word not in _DEVICE_OF_WORD and _VALVE_WORD.search(word) else word for word in words]
        if any(word in _DEVICE_OF_WORD for word in words):
            table.used.add(column)
            return np.array([_DEVICE_OF_WORD.get(word, "") for word in words], dtype=object)
    return np.full(len(table), "", dtype=object)


def _check_device_words(table: Table, column: str, words: list[str]) -> None:
    for position, word in enumerate(words):
        if word not in _DEVICE_OF_WORD and word not in _PIPE_WORDS and not _VALVE_WORD.search(word):
            text = table.texts(column)[position]
            raise table.error(
                position, f'the device "{text}" is not known. Use compressor, valve, regulator or short pipe.'
            )


def read_pipe_hardware(table: Table, reading: Reading, monitor: Monitor) -> dict[str, Any]:
    """Returns a column for each thing that the pressure model reads of a pipe, with NaN where it is not stated.

    They are the kind of `device`, its compression `ratio`, the roughness `rough_mm`, the gas's temperature `kelvin`
    and its `density` in kg/m³, 1 for a `bypass`, and the maximum pressure and set point in bar absolute.
    """
    roughness_column = find_column(table.frame, ["roughness", "rough_mm"])
    bypass_column = find_column(table.frame, ["bypass", "has_bypass"])
    mm_per_unit = _roughness_unit_in_mm(table, roughness_column, monitor)
    return {
        "device": read_devices(table),
        "ratio": _read_compression_ratios(table, reading),
        "rough_mm": _read_non_negative(table, roughness_column, reading) * mm_per_unit,
        "kelvin": _read_non_negative(table, find_column(table.frame, ["gas_kelvin"]), reading),
        "density": _read_non_negative(table, find_column(table.frame, ["gas_density"]), reading),
        "bypass": np.array([text.casefold() in YES for text in table.texts(bypass_column)], dtype=float),
        **read_limits(table, reading, monitor, (MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD)),
    }


def _roughness_unit_in_mm(table: Table, column: str | None, monitor: Monitor) -> float:
    if not column:
        return 1.0
    unit = length_unit(column)
    if not unit:
        monitor.warn(f'{table.name}: "{column}" states no unit, and is read as mm.')
        return 1.0
    _, millimetres = unit
    return millimetres


def read_stations(source: Source, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each device that is known by its place. Unless a field says what it is, one with a set point
    and no ratio is a regulator, and any other a compressor.

    A closed compressor lets gas pass. Any other closed device parts the network, and stays in it to be shown: it is
    given as operating.
    """
    table = as_layer(source, reading)
    pressures = read_limits(table, reading, monitor, (MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD), plain_is_set=True)
    capacity_column = table.note(find_column(table.frame, ["capacity"]), "a regulator's capacity")
    stations = _read_places_and_statuses(table, reading).assign(
        ratio=_read_compression_ratios(table, reading), **read_heights(table, reading, monitor)
    )
    only_holds_pressure = (
        np.isfinite(pressures[SET_PRESSURE_FIELD]) & stations["ratio"].isna() & (read_devices(table) == "")
    )
    stations["kind"] = stations["kind"].mask(only_holds_pressure & (stations["kind"] == COMPRESSOR), REGULATOR)
    is_passive = stations["kind"] != COMPRESSOR
    is_regulator = (stations["kind"] == REGULATOR).to_numpy(bool)
    is_closed = stations["status"] == CLOSED

    outlet_bar = np.fmin(pressures[MAX_PRESSURE_FIELD], pressures[SET_PRESSURE_FIELD])
    valves_with_limit = np.flatnonzero(is_passive & ~is_regulator & np.isfinite(outlet_bar))
    if len(valves_with_limit):
        raise table.error(
            valves_with_limit[0], 'a valve holds no pressure. Make its "device" regulator, or empty that.'
        )
    stations[MAX_PRESSURE_FIELD] = np.where(is_regulator, np.nan, outlet_bar)
    stations[SET_PRESSURE_FIELD] = np.where(is_regulator, outlet_bar, np.nan)
    stations["capacity"] = np.nan
    if capacity_column and is_regulator.any():
        stations.loc[is_regulator, "capacity"] = read_gas(table.keep(is_regulator), capacity_column, reading, monitor)
    report_reading(table, monitor)
    return stations.assign(status=stations["status"].mask(is_closed & is_passive, OPERATING))


def read_shut_valves(source: Source, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """Returns a row for each valve or regulator among the stations that is closed, and warns of closed compressors."""
    table = as_layer(source, reading)
    stations = _read_places_and_statuses(table, reading)
    if passed := int(((stations["kind"] == COMPRESSOR) & (stations["status"] == CLOSED)).sum()):
        monitor.warn(
            f"{table.name}: gas passes {count(passed, 'closed compressor')} without being compressed. If that is a "
            'valve, say so in a field "device".'
        )
    return stations[(stations["kind"] != COMPRESSOR) & (stations["status"] == CLOSED)].reset_index(drop=True)


def _read_places_and_statuses(table: Table, reading: Reading) -> pd.DataFrame:
    places = lonlat_of(table, "compressor stations")
    devices = read_devices(table)
    for name in _DEVICE_NAMES:  # such as "Ball valve"
        words = map(squash, table.texts(find_column(table.frame, [name])))
        devices[np.array([bool(_VALVE_WORD.search(word)) for word in words]) & (devices == "")] = VALVE
    return pd.DataFrame(
        {
            "kind": np.where(devices == "", COMPRESSOR, devices).astype(object),
            "source_id": source_ids(table, find_column(table.frame, ID_NAMES)),
            "name": table.texts(find_column(table.frame, NAME_NAMES)),
            "where": [table.where(position) for position in range(len(table))],
            "status": read_station_statuses(table, devices != COMPRESSOR, reading),
            "junction": junction_ids(table, AT),
            "lon": places[:, 0],
            "lat": places[:, 1],
        }
    )


def read_station_statuses(table: Table, may_be_valve: BoolArray, reading: Reading) -> Array:
    """Returns each row's status. A valve in service is closed if its position says so. A removed one is not."""
    status_column = find_column(table.frame, STATUS_NAMES)
    statuses = np.array(read_statuses(table, status_column, OPERATING, reading.status_words), dtype=object)
    is_shut = np.zeros(len(table), dtype=bool)
    is_known = np.zeros(len(table), dtype=bool)
    for name in (*_POSITION_NAMES, *_FLAG_NAMES):  # the first that says anything counts
        words = np.array([squash(text) for text in table.texts(find_column(table.frame, [name]))])
        is_shut |= np.isin(words, list(_FLAG_NAMES.get(name, _SHUT_WORDS))) & ~is_known
        is_known |= np.isin(words, list(_SHUT_WORDS | _OPEN_WORDS))
    statuses[may_be_valve & is_shut & (statuses == OPERATING)] = CLOSED
    statuses[may_be_valve & is_removed(table)] = OPERATING
    return statuses


def is_removed(table: Table) -> BoolArray:
    """Returns for each row whether its status says that the device is no longer there."""
    words = table.texts(find_column(table.frame, STATUS_NAMES))
    return np.isin([squash(text) for text in words], list(_GONE_WORDS))


def _read_compression_ratios(table: Table, reading: Reading) -> FloatArray:
    """The outlet pressure over the inlet pressure for each row, or NaN."""
    column = find_column(table.frame, _RATIO_NAMES)
    if not column:
        return np.full(len(table), np.nan)
    ratios = read_numbers(table, column, reading, never_thousands=True)
    below_one = np.flatnonzero(ratios < 1)
    if len(below_one):
        first = below_one[0]
        raise table.error(
            first, f"the ratio is {ratios[first]:g}. Give the outlet pressure over the inlet's, 1 or more."
        )
    return ratios


def _read_non_negative(table: Table, column: str | None, reading: Reading) -> FloatArray:
    if column is None:
        return np.full(len(table), np.nan)
    numbers = read_numbers(table, column, reading, never_thousands=True)
    return not_negative(table, column, numbers)
