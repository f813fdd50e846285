"""Layers of LNG terminals, supply points and storage sites."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray
from ..common.feedback import Monitor
from .country_codes import CountryCodes
from .flaws import report_reading
from .headers import ID_NAMES, NAME_NAMES, find_column
from .junctions import AT, named
from .meaning import only_inflows
from .pressures import read_limits
from .publishers import asset_layer
from .publishers.marks import is_estimated, why_left_out
from .quantities import read_gas, read_shares
from .settings import PipeFields, Reading
from .sheets import places_of
from .sources import Source, Table, source_ids
from .stated import FILL_NAMES
from .statuses import CLOSED, OPERATING, STATUS_NAMES, read_statuses

KINDS = {"lng": "LNG terminal", "supply": "supply point", "storage": "storage site"}
_GENERAL = (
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
    "lng": ("sendout", "sendout_mcm_per_day", "regasification", *_GENERAL),
    "supply": (*_GENERAL, "production", "supply", "volume", "output"),
    "storage": ("withdrawal", "withdrawal_rate", "withdrawal_mcm_per_day", "deliverability"),
}
_STOCKS = ("working_gas", "working_gas_mcm", "working_gas_volume", "stock")
_INJECTIONS = ("injection", "injection_rate", "injection_mcm_per_day", "max_cap_pipe2store")
_EXPORTERS = ("exporter", "country", "country_code", "iso2", "iso_a2")


def read_facilities(
    source: Source,
    kind: str,
    codes: CountryCodes,
    reading: Reading,
    monitor: Monitor,
    for_winter: bool = False,
    for_pressure: bool = False,
) -> pd.DataFrame:
    """One row a feature: `capacity` in mcm/y, `stock` in mcm, and NaN for what is not stated.

    A store's injection and fill are read only for a winter, and limits only for pressure, so that
    a bad cell there stops nothing else.
    """
    table = asset_layer(source, kind, PipeFields(), reading, monitor)
    table = table if kind == "storage" else only_inflows(table, kind, monitor)
    places = places_of(table, f"{KINDS[kind]}s")
    # A gas field may lie offshore or feed in abroad, so it can say whose it is.
    owners = table.texts(find_column(table.frame, _EXPORTERS) if kind == "supply" else None)
    left_out, statuses = (
        why_left_out(table),
        read_statuses(table, find_column(table.frame, STATUS_NAMES), OPERATING, reading.status_words),
    )
    capacity = _gas(table, _RATES[kind], reading, monitor, rate=True)
    estimated = [is_estimated(table, find_column(table.frame, names)) for names in (_RATES[kind], _STOCKS)]
    sites = pd.DataFrame(
        {
            "kind": kind,
            "source_id": source_ids(table, find_column(table.frame, ID_NAMES)),
            "name": table.texts(find_column(table.frame, NAME_NAMES)),
            "where": [table.where(position) for position in range(len(table))],
            "left_out": left_out,
            "junction": named(table, AT),
            "status": [CLOSED if why else status for why, status in zip(left_out, statuses)],
            "country": [text and codes.code(text, table.where(at)) for at, text in enumerate(owners)],
            "capacity": capacity,
            "cap_source": np.select([np.isnan(capacity), np.any(estimated, axis=0)], ["", "field_estimated"], "field"),
            "stock": _gas(table, _STOCKS if kind == "storage" else (), reading, monitor, rate=False),
            **(_of_stores(table, reading, monitor) if kind == "storage" and for_winter else {}),
            **(read_limits(table, reading, monitor) if for_pressure else {}),
            "lon": places[:, 0],
            "lat": places[:, 1],
        }
    )
    report_reading(table, monitor)
    return sites


def _of_stores(table: Table, reading: Reading, monitor: Monitor) -> dict[str, Any]:
    column = find_column(table.frame, FILL_NAMES)
    return {
        "injection": _gas(table, _INJECTIONS, reading, monitor, rate=True),
        "fill": read_shares(table, column, reading) if column else np.nan,
        "fill_date": table.texts(find_column(table.frame, ["fill_date"])),
    }


def _gas(table: Table, names: Sequence[str], reading: Reading, monitor: Monitor, rate: bool) -> FloatArray:
    column = find_column(table.frame, names)
    if column is None:
        return np.full(len(table), np.nan)
    return read_gas(table, column, reading, monitor, full_names=names, rate=rate)
