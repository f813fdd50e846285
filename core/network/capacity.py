"""Each pipe's capacity, and where it came from."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.feedback import Monitor
from ..common.wording import count
from .settings import Sizing

GUESSED = ("median", "default")


def with_capacity(pipes: pd.DataFrame, sizing: Sizing, monitor: Monitor) -> pd.DataFrame:
    """Add `capacity` and `cap_source`. From a diameter in inches it is c = 0.56 * d ** 2.5."""
    from_diameter = sizing.prefactor * pipes["diameter"] ** sizing.exponent
    stated = {"field": pipes["chosen"], "diameter": from_diameter, "recognised": pipes["recognised"]}
    known = [values.notna().to_numpy() for values in stated.values()]
    capacity = np.select(known, list(stated.values()), np.nan)
    unknown = np.isnan(capacity)

    guess, basis, fallback = "median", "the median diameter", sizing.default_diameter
    if pipes["diameter"].notna().any():
        fallback = pipes["diameter"].median()
    elif unknown.all():
        guess, basis = "default", f"a diameter of {fallback:g} in (DEFAULT_DIAMETER)"
    guessed = sizing.prefactor * fallback**sizing.exponent
    if pipes["diameter"].isna().all() and not unknown.all():
        guessed, basis = np.median(capacity[~unknown]), "the median capacity"
    if unknown.any():
        monitor.warn(
            f"No diameter or capacity is given for {count(unknown.sum(), 'pipe')}, so {basis} is assumed. "
            "See the problems layer."
        )
    source = np.select(known, list(stated), guess).astype(object)
    estimated = np.where(source == "diameter", pipes["diameter_estimated"], pipes["capacity_estimated"]) & ~unknown
    source[estimated] += "_estimated"
    return pipes.assign(capacity=np.where(unknown, guessed, capacity), cap_source=source)
