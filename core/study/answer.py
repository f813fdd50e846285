"""A scenario beside its baseline: the same network, model and options, with nothing lost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, ratio
from ..version import FORMAT, VERSION
from .outcome import Outcome

_NOISE = 1e-7  # of a place's demand: what the solvers' rounding can move


@dataclass(frozen=True, repr=False)
class Answer:
    """Changes are in the gas that meets demand. A removed country has none: its demand has gone with it.

    Where a scenario scales demand, its baseline is that demand less what was short anyway, so that what is lost is
    the rise in the shortage.
    """

    outcome: Outcome
    baseline: Outcome | None  # unknown for paths that come without those of their baseline

    @cached_property
    def countries(self) -> pd.DataFrame:
        rows, now = self.outcome.countries, self.outcome.met_by_country
        before = np.nan if self.baseline is None else self.baseline.met_by_country.reindex(now.index, fill_value=0.0)
        return self._beside(rows, now.to_numpy(), np.asarray(before))

    @cached_property
    def areas(self) -> pd.DataFrame:
        before = np.asarray(np.nan) if self.baseline is None else self.baseline.met_by_area
        return self._beside(self.outcome.areas, self.outcome.met_by_area, before)

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        if (rows := self.outcome.customers) is None or self.baseline is None:
            return rows
        return self._beside(
            rows, rows["delivered"].to_numpy(), self.baseline.flows.tables["customers"]["delivered"].to_numpy()
        )

    @cached_property
    def named(self) -> pd.DataFrame:
        """Those that a headline names: the countries or, where there are no people, the customers."""
        if self.customers is None or len(self.areas):
            return self.remaining
        return self.customers[self.customers["status"] != "removed"]

    @cached_property
    def remaining(self) -> pd.DataFrame:
        """The countries that are not removed."""
        return self.countries[self.countries["status"] != "removed"]

    @property
    def lost(self) -> float:
        """Less than 0 where the others get more than before."""
        return np.nan if self.baseline is None else 0.0 - float(self.remaining["change"].sum())

    @property
    def rel_lost(self) -> float:
        return float(ratio(self.lost, self.remaining["baseline"].sum(), self.lost))

    @cached_property
    def short_anyway(self) -> pd.Series:
        """What each remaining country lacks with nothing lost."""
        rows = self.remaining.set_index("country")
        short = rows["demand"] - rows["baseline"]
        return short.mask(short <= _NOISE * rows["demand"], 0.0)

    def outline(self) -> dict[str, Any]:
        """`change` and `rel_change` are the paper's measure: all throughput, with that of removed countries."""
        before = np.nan if self.baseline is None else self.baseline.delivered
        change = self.outcome.delivered - before
        return self.outcome.outline() | {
            "lost": self.lost,
            "rel_lost": self.rel_lost,
            "base_short": float(self.short_anyway.sum(skipna=False)),
            "change": change,
            "rel_change": float(ratio(change, before)),
        }

    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        return {"format": FORMAT, "version": VERSION, "parameters": self.outcome.options.by_name(), **self.outline()}

    def _beside(self, rows: pd.DataFrame, now: FloatArray, before: FloatArray) -> pd.DataFrame:
        before = np.maximum(before + rows["demand"].to_numpy() * (1 - 1 / self.outcome.scenario.demand_factor), 0)
        change = np.where(np.abs(now - before) <= _NOISE * rows["demand"], 0.0, now - before)
        change = np.where(rows["status"] == "removed", np.nan, change)
        return rows.assign(baseline=before, change=change, rel_change=ratio(change, before))
