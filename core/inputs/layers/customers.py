"""The layer of demand: customers, towns or offtakes, each with its volume."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.flaws import are_few, report_reading
from ..columns.headers import ID_NAMES, NAME_NAMES, find_column
from ..columns.heights import read_heights
from ..columns.pressures import read_limits
from ..columns.quantities import BY_DEFAULT, NO, YES, read_gas, read_shares
from ..columns.statuses import OPERATING, statuses_of_rows
from ..columns.years import YEAR_NAMES, one_year
from ..formats.sheets import as_layer, log_notes, lonlat_of
from ..settings import Reading
from ..sources import Source, Table, source_ids
from .countries import PROTECTED_NAMES
from .junctions import AT, junction_ids

_DEMAND = "the demand"  # as the check of the inputs calls that column

# What the fields may be called, in order of preference.
_NAMES = (*NAME_NAMES, "customer", "nome", "nombre", "nom")
_VOLUMES = ("demand", "consumption", "offtake", "volume", "load", "demand_mcm",
            "demand_mcm_per_year", "demand_mcm_per_day",
            "verbrauch", "consommation", "consumo", "demanda", "vazao")  # fmt: skip


def read_customers(
    source: Source,
    reading: Reading,
    monitor: Monitor,
    year: int = 0,
    for_pressure: bool = False,
    needs_volumes: bool = True,
) -> pd.DataFrame:
    """Returns a row for each customer, with its place, status and figures.

    `demand` is in mcm/y and `protected` is a share from 0 to 1. Both are NaN where they are missing. The limits of
    pressure are read only `for_pressure`. Unless it `needs_volumes`, the layer may have none at all.
    """
    table = as_layer(source, reading)
    log_notes(table, monitor)
    places = lonlat_of(table, "customers")
    demand_column = table.note(find_column(table.frame, _VOLUMES), _DEMAND)
    if demand_column is None and needs_volumes:
        raise InputError(f'{table.name} has no field "demand". Add it, or choose it in FIELDS as demand.demand=NAME.')
    if demand_column and _has_row_for_each_year(table, places):
        table = one_year(table, [demand_column], year, monitor)
        places = lonlat_of(table, "customers")

    demand = np.full(len(table), np.nan)
    if demand_column:
        demand = read_gas(table, demand_column, reading, monitor, full_names=_VOLUMES)
    is_missing = np.isnan(demand)
    if needs_volumes and not are_few(is_missing.sum(), len(table)):
        remedy = f'"{demand_column}" is empty, as for most customers. Fill in their volumes.'
        raise table.error(np.argmax(is_missing), remedy)
    ids = _read_ids(table, monitor)
    names = table.texts(table.note(find_column(table.frame, _NAMES), "the name"))
    columns = {
        "source_id": ids,
        "name": [name or f"Customer {source_id}" for name, source_id in zip(names, ids)],
        "where": [table.where(position) for position in range(len(table))],
        "status": statuses_of_rows(table, OPERATING, reading.status_words, monitor),
        "junction": junction_ids(table, AT),
        "demand": demand,
        "protected": _read_protected_shares(table, reading),
    }
    if for_pressure:
        columns.update(read_limits(table, reading, monitor) | read_heights(table, reading, monitor))
    columns["lon"] = places[:, 0]
    columns["lat"] = places[:, 1]
    report_reading(table, monitor)
    return pd.DataFrame(columns)


def demand_unit(monitor: Monitor) -> str:
    """Returns the unit in which the customers' demand was read, or "" if they state none or were not read."""
    unit = next((column.unit for column in monitor.columns if column.how.startswith(f"{_DEMAND},")), "")
    return "" if unit.endswith(BY_DEFAULT) else unit


def _has_row_for_each_year(table: Table, places: FloatArray) -> bool:
    """Whether the table repeats its customers year by year: it has a column of years, and some place occurs twice.

    If no place does, the years more likely say when each customer was connected.
    """
    if not find_column(table.frame, YEAR_NAMES):
        return False
    return len(np.unique(places, axis=0)) < len(places)


def _read_ids(table: Table, monitor: Monitor) -> list[str]:
    """Each customer's id, with a warning of the first that is used twice."""
    ids = source_ids(table, table.note(find_column(table.frame, ID_NAMES), "the id"))
    repeats = np.flatnonzero(pd.Series(ids).duplicated())
    if len(repeats):
        first = repeats[0]
        monitor.warn(f"{table.where(first)}: the id {ids[first]} is used twice, and both count. Delete any repeat.")
    return ids


def _read_protected_shares(table: Table, reading: Reading) -> FloatArray:
    """The share of each customer's demand that is protected, or NaN. A cell holds a share, or yes or no."""
    column = table.note(find_column(table.frame, PROTECTED_NAMES), "the protected share")
    if column is None:
        return np.full(len(table), np.nan)
    # "1" stays a number, since under a header in percent it means 1%.
    share_of_word = dict.fromkeys(YES - {"1"}, "100%") | dict.fromkeys(NO, "0")
    cells = [share_of_word.get(text.casefold(), text) for text in table.texts(column)]
    without_words = replace(table, frame=table.frame.assign(**{column: cells}))
    return read_shares(without_words, column, reading)
