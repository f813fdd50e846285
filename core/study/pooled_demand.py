"""What each sink wants under pooled supply."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray
from .region import Region
from .settings import Pooling


class Demand(NamedTuple):
    total: FloatArray  # by node
    protected: FloatArray
    unplaced: dict[str, float]  # of countries that have no sink


def pooled_demand(region: Region, trade: pd.DataFrame, pooling: Pooling) -> Demand:
    """A country's consumption, else its imports, shared among its sinks by their people."""
    countries, imports = region.countries, trade.groupby("importer")["volume"].sum().to_dict()
    found = Demand(np.zeros(len(region.node_people)), np.zeros(len(region.node_people)), {})
    for code in sorted({*imports, *region.sinks}):
        volume = pooling.peak * countries.consumption.get(code, imports.get(code, 0.0))
        if code in region.sinks:
            sinks = region.sinks[code]
            found.total[sinks] = volume * region.node_people[sinks] / region.node_people[sinks].sum()
            found.protected[sinks] = found.total[sinks] * countries.protected.get(code, pooling.protected)
        elif volume:
            found.unplaced[code] = volume
    return found
