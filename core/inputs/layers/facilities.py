"""Layers of LNG terminals, supply points and storage sites."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Array, FloatArray, ratio
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.country_codes import CountryCodes
from ..columns.flaws import report_reading
from ..columns.headers import ID_NAMES, NAME_NAMES, STATED_MAXIMA, find_column, is_cut
from ..columns.heights import read_heights
from ..columns.pressures import MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD, SET_PRESSURE_FIELD, read_limits
from ..columns.quantities import read_gas, read_shares
from ..columns.statuses import CLOSED, OPERATING, statuses_of_rows
from ..columns.units import DAYS_A_YEAR
from ..formats.sheets import lonlat_of
from ..publishers import asset_layer
from ..publishers.marks import is_estimated, why_left_out
from ..settings import PipeFields, Reading
from ..sources import Source, Table, source_ids
from .junctions import AT, junction_ids
from .meaning import only_inflows
from .stated import FILL_NAMES

KINDS = {"lng": "LNG terminal", "supply": "supply point", "storage": "storage site"}  # as messages call them

# What the fields may be called, in order of preference.
_CAPACITIES = (
    "capacity",
    "cap",
    "capacity_mcm_per_year",
    "capacity_mcm_per_day",
    "capacity_bcm_per_year",
    "kapazitat",
    "capacite",
    "capacidade",
    "capacidad",
)
_RATES = {
    "lng": ("sendout", "sendout_mcm_per_day", "regasification", *_CAPACITIES),
    "supply": (*_CAPACITIES, "production", "supply", "volume", "output"),
    "storage": ("withdrawal", "withdrawal_rate", "withdrawal_mcm_per_day", "deliverability"),
}
_STOCKS = ("working_gas", "working_gas_mcm", "working_gas_volume", "stock")
_INJECTIONS = ("injection", "injection_rate", "injection_mcm_per_day", "max_cap_pipe2store")
_TANKS = ("tank", "tanks", "tank_mcm", "tank_stock", "tank_capacity", "tank_volume")
_DEPTHS = ("depth", "draw_depth", "cycle_depth")
_EXPORTERS = ("exporter", "country", "country_code", "iso2", "iso_a2")

_MAX_TANK_MCM = 10_000.0  # several times what the largest terminals hold
_MIN_TANK_DAYS = 0.1  # of send-out; a smaller tank gets a warning


def read_facilities(
    source: Source,
    kind: str,
    codes: CountryCodes,
    reading: Reading,
    monitor: Monitor,
    for_winter: bool = False,
    for_pressure: bool = False,
) -> pd.DataFrame:
    """Returns a row for each feature of a layer of one of the `KINDS`.

    `capacity` is in mcm/y: a terminal's send-out, a supply point's output or a storage site's withdrawal rate. `stock`
    is the working gas in mcm. What is not stated is NaN.

    A storage site's injection and depth are read only for a winter, and limits only for pressure, so that a bad cell
    there stops nothing else. The error of a bad `fill` or `tank` is kept in `unread`, for the runs that need those.
    """
    table = asset_layer(source, kind, PipeFields(), reading, monitor)
    if kind != "storage":
        table = only_inflows(table, kind, monitor)
    places = lonlat_of(table, f"{KINDS[kind]}s")
    left_out = why_left_out(table)
    statuses = statuses_of_rows(table, OPERATING, reading.status_words, monitor)
    rate_field, *_ = _RATES[kind]
    rate_names = _capacity_names(table, STATED_MAXIMA[f"{kind}.{rate_field}"], _RATES[kind])
    capacity = _read_gas_field(table, rate_names, reading, monitor, rate=True)
    stock_names = _STOCKS if kind == "storage" else ()
    table.note(find_column(table.frame, rate_names), "the capacity")
    table.note(find_column(table.frame, stock_names), "the working gas")

    columns = {
        "kind": kind,
        "source_id": source_ids(table, table.note(find_column(table.frame, ID_NAMES), "the id")),
        "name": table.texts(table.note(find_column(table.frame, NAME_NAMES), "the name")),
        "where": [table.where(position) for position in range(len(table))],
        "left_out": left_out,
        "junction": junction_ids(table, AT),
        "status": [CLOSED if reason else status for reason, status in zip(left_out, statuses)],
        "country": _read_owners(table, kind, codes),
        "capacity": capacity,
        "cap_source": _capacity_sources(table, rate_names, capacity),
        "stock": _read_gas_field(table, stock_names, reading, monitor, rate=False),
    }
    columns.update(_read_starting_stocks(table, kind, capacity, reading, monitor))
    if kind == "storage" and for_winter:
        injection_names = _capacity_names(table, STATED_MAXIMA["storage.injection"], _INJECTIONS)
        columns["injection"] = _read_gas_field(table, injection_names, reading, monitor, rate=True)
        columns["fill_date"] = table.texts(find_column(table.frame, ["fill_date"]))
        columns["depth"] = _read_depths(table, reading, monitor)
    if for_pressure:
        columns.update(_read_pressures(table, reading, monitor) | read_heights(table, reading, monitor))
    columns["lon"] = places[:, 0]
    columns["lat"] = places[:, 1]
    report_reading(table, monitor)
    return pd.DataFrame(columns)


def _read_pressures(table: Table, reading: Reading, monitor: Monitor) -> dict[str, FloatArray]:
    """The limits, and the pressure that each source holds. With no set point, that is its maximum."""
    bounds = (MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, SET_PRESSURE_FIELD)
    pressures = read_limits(table, reading, monitor, bounds, plain_is_set=True)
    return pressures | {SET_PRESSURE_FIELD: np.fmin(pressures[SET_PRESSURE_FIELD], pressures[MAX_PRESSURE_FIELD])}


def _capacity_names(table: Table, maxima: Sequence[str], usual: Sequence[str]) -> Sequence[str]:
    """The names by which to find a rate: those that say it is a maximum if the table has one, else the usual ones.

    Two columns that both say so are refused.
    """
    # A Shapefile cuts "withdrawal_capacity" to "withdrawal", which no longer says that it is a maximum.
    whole_headers = [header for header in table.frame if not any(is_cut(str(header), name) for name in maxima)]
    found = (find_column(whole_headers, [name]) for name in maxima)
    columns = list(dict.fromkeys(column for column in found if column))
    if len(columns) > 1:
        raise InputError(
            f"{table.name}: the capacity could be in {listing(columns)}. Keep one of them, or choose it in FIELDS."
        )
    return [*columns, *maxima] if columns else usual


def _read_owners(table: Table, kind: str, codes: CountryCodes) -> list[str]:
    """The code of the country whose gas each facility gives, or "" where its place is to decide that."""
    # A gas field may lie offshore or feed in abroad, so it can say whose it is.
    column = find_column(table.frame, _EXPORTERS) if kind == "supply" else None
    owners = table.texts(column)
    return [codes.code(owner, table.where(position)) if owner else "" for position, owner in enumerate(owners)]


def _capacity_sources(table: Table, rate_names: Sequence[str], capacity: FloatArray) -> Array:
    """Where each capacity comes from: "field", "field_estimated" if the publisher estimated, or "" if there is none."""
    rate_is_estimated = is_estimated(table, find_column(table.frame, rate_names))
    stock_is_estimated = is_estimated(table, find_column(table.frame, _STOCKS))
    return np.select([np.isnan(capacity), rate_is_estimated | stock_is_estimated], ["", "field_estimated"], "field")


def _read_starting_stocks(
    table: Table, kind: str, capacity: FloatArray, reading: Reading, monitor: Monitor
) -> dict[str, Any]:
    """The column `fill` of storage sites or `tank` of terminals, if the layer has it, or else its error as `unread`."""
    try:
        if kind == "storage":
            fill_column = find_column(table.frame, FILL_NAMES)
            if fill_column:
                return {"fill": read_shares(table, fill_column, reading)}
        if kind == "lng" and find_column(table.frame, _TANKS):
            return {"tank": _read_tanks(table, capacity, reading, monitor)}
    except InputError as error:
        return {"unread": str(error)}
    return {}


def _read_depths(table: Table, reading: Reading, monitor: Monitor) -> FloatArray:
    """The share of its starting stock that each storage site usually gives in a winter, or NaN.

    Many layers have a `depth` in metres below ground, so a column that holds no shares stops no run.
    """
    column = find_column(table.frame, _DEPTHS)
    if column is not None:
        try:
            return read_shares(table, column, reading)
        except InputError as error:
            monitor.warn(
                f"{error} The column is not used: here a depth is the share of its stock that a site usually gives "
                "in a winter."
            )
    return np.full(len(table), np.nan)


def _read_tanks(table: Table, sendout: FloatArray, reading: Reading, monitor: Monitor) -> FloatArray:
    """What each terminal's tanks hold, in mcm of gas.

    Tanks are mostly stated in cubic metres of liquid, so a figure that is far off is likely to be in that unit.
    """
    tanks = _read_gas_field(table, _TANKS, reading, monitor, rate=False)
    days_of_sendout = ratio(tanks * DAYS_A_YEAR, sendout)
    remedy = 'If it is in cubic metres of liquid, call the field "tank (m3 LNG)".'
    too_large = np.flatnonzero(tanks > _MAX_TANK_MCM)
    if len(too_large):
        raise table.error(too_large[0], f"a tank of {tanks[too_large[0]]:,.0f} mcm of gas is too large. {remedy}")
    too_small = np.flatnonzero((days_of_sendout > 0) & (days_of_sendout < _MIN_TANK_DAYS))
    if len(too_small):
        hours = 24 * days_of_sendout[too_small[0]]
        monitor.warn(f"{table.where(too_small[0])}: the tank holds only {hours:.2g} hours of send-out. {remedy}")
    return tanks


def _read_gas_field(table: Table, names: Sequence[str], reading: Reading, monitor: Monitor, rate: bool) -> FloatArray:
    """The field of one of these names, in mcm/y for a `rate` and else in mcm. All is NaN if there is no such field."""
    column = find_column(table.frame, names)
    if column is None:
        return np.full(len(table), np.nan)
    return read_gas(table, column, reading, monitor, full_names=names, rate=rate)
