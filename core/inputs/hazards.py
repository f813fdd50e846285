"""A layer of hazards: outages that strike with some probability."""

from __future__ import annotations

import numpy as np

from ..common.errors import InputError
from ..common.feedback import Monitor
from .headers import find_column
from .outages import Outage, read_outages
from .quantities import read_shares
from .settings import Reading
from .sheets import as_layer
from .sources import Source

_PROBABILITIES = ("probability", "prob", "p", "chance", "likelihood", "probability_pct", "annual_probability")


def read_hazards(source: Source, reading: Reading, monitor: Monitor) -> list[tuple[str, float, Outage]]:
    """Where each stands in the layer, its probability in one trial, and what it does when it strikes."""
    table = as_layer(source, reading)
    outages = read_outages(table, reading, monitor)
    if (column := find_column(table.frame, _PROBABILITIES)) is None:
        raise InputError(f'{table.name} has no field "probability". Add one, with values from 0 to 1.')
    probabilities = read_shares(table, column, reading)
    for position in np.flatnonzero(np.isnan(probabilities))[:1]:
        raise table.error(position, f'"{column}" is empty. Give a probability from 0 to 1.')
    return [(table.where(at), float(probabilities[at]), outage) for at, outage in enumerate(outages)]
