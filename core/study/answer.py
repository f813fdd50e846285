"""A scenario beside its baseline: the same network, model and options, with nothing lost."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, ratio
from ..inputs.columns.units import DAYS_A_YEAR
from ..pooled.model import ENDS
from ..version import FORMAT, VERSION
from .settings import Pooling, pools_supply
from .solution import Solution

_NOISE = 1e-7  # of a place's demand: what the solvers' rounding can move


@dataclass(frozen=True, repr=False)
class Answer:
    """The solution of a scenario, compared with that of its baseline. Volumes are in mcm/y.

    Changes are in the gas that meets demand. A removed country has no change: its demand has gone with it.

    A place may want more or less than in the baseline: where demand is scaled, or where a new pipe first reaches it.
    What it loses is then the rise in its shortage. But its loss is never less than the gas that it had, still wants
    and no longer gets, however much its demand has fallen.
    """

    solution: Solution  # of the scenario
    baseline: Solution | None  # None if it is not known, as when stored paths come without their baseline's

    @cached_property
    def countries(self) -> pd.DataFrame:
        """The solution's countries, with their change from the baseline."""
        base_met = None if self.baseline is None else self.baseline.met_by_country
        return self._countries_with_change(self.solution.met_by_country, base_met)

    @cached_property
    def countries_by_end(self) -> dict[str, pd.DataFrame]:
        """The countries with their change from the baseline, if both are cooperative and if both are not.

        The keys are the fields of the gas that is delivered in each case. Only pooled supply has them.
        """
        return {end: self._countries_at(end) for end in ENDS}

    def _countries_at(self, end: str) -> pd.DataFrame:
        base_met = None if self.baseline is None else self.baseline.countries.set_index("country")[end]
        return self._countries_with_change(self.solution.countries.set_index("country")[end], base_met)

    def _countries_with_change(self, met: pd.Series, base_met: pd.Series | None) -> pd.DataFrame:
        """`met` and `base_met` are the gas that meets each country's demand, now and in the baseline, by its code."""
        countries = self.solution.countries
        if self.baseline is None or base_met is None:
            return self._with_change(countries, met.to_numpy())
        base_met = base_met.reindex(met.index, fill_value=0.0)
        base_demand = self.baseline.countries.set_index("country")["demand"].reindex(met.index, fill_value=0.0)
        return self._with_change(countries, met.to_numpy(), base_met.to_numpy(), base_demand.to_numpy())

    @cached_property
    def areas(self) -> pd.DataFrame:
        """The solution's areas, with their change from the baseline."""
        areas = self.solution.areas
        met = self.solution.met_by_area
        if self.baseline is None:
            return self._with_change(areas, met)
        return self._with_change(areas, met, self.baseline.met_by_area, self.baseline.area_demand)

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """The solution's customers, if it has any, with their change if the baseline is known."""
        customers = self.solution.customers
        if customers is None or self.baseline is None:
            return customers
        in_baseline = self.baseline.flows.tables["customers"]
        met = customers["delivered"].to_numpy()
        base_met = in_baseline["delivered"].to_numpy()
        base_demand = in_baseline["demand"].to_numpy()
        return self._with_change(customers, met, base_met, base_demand)

    @cached_property
    def named(self) -> pd.DataFrame:
        """The places that a headline names, without those that are removed.

        These are the countries or, where there are no people, the customers and any country off the network that
        lacks gas.
        """
        if self.customers is None or len(self.areas):
            return self.remaining
        customers = self.customers[self.customers["status"] != "removed"]
        is_off_network = self.remaining["country"].isin(self.solution.flows.deliveries.unplaced)
        off_network = self.remaining[is_off_network]
        if not len(off_network):
            return customers
        return pd.concat([customers, off_network], ignore_index=True)

    @cached_property
    def remaining(self) -> pd.DataFrame:
        """The countries that are not removed."""
        return self.countries[self.countries["status"] != "removed"]

    @property
    def lost(self) -> float:
        """The gas that the `named` places lose together, in mcm/y, or NaN if the baseline is unknown.

        It is less than 0 where they get more than before.
        """
        if self.baseline is None:
            return np.nan
        return 0.0 - float(self.named["change"].sum())  # a bare minus would turn no change into -0.0

    @property
    def lost_mcm(self) -> float | None:
        """The gas that is lost over the days of the crisis, in mcm, or None if the crisis has no length."""
        options = self.solution.options
        if not pools_supply(options) or not options[Pooling].days:
            return None
        return self.lost * options[Pooling].days / DAYS_A_YEAR

    @property
    def is_anyone_short(self) -> bool:
        """Whether any demand goes unmet, in the scenario or in its baseline."""
        if self.solution.is_anyone_short:
            return True
        return self.baseline is not None and self.baseline.is_anyone_short

    @property
    def is_of_a_baseline(self) -> bool:
        """Whether there is nothing to compare with: the scenario is the baseline, or its baseline is not known."""
        return self.baseline in (None, self.solution)

    @property
    def is_scaled(self) -> bool:
        """Whether the scenario scales demand. Shares are then of the new demand, else of the gas in the baseline."""
        return self.solution.scenario.demand_factor != 1

    @property
    def rel_lost(self) -> float:
        """The lost gas as a share of the gas in the baseline or, if demand is scaled, of the new demand."""
        column = "demand" if self.is_scaled else "baseline"
        whole = self.named[column].sum()
        if_no_gas = 0.0 if self.lost == 0 else np.nan
        return float(ratio(self.lost, whole, if_no_gas))

    @cached_property
    def short_anyway(self) -> pd.Series:
        """Each remaining country's shortage with nothing lost, in mcm/y, by its code."""
        return self.remaining.set_index("country")["base_short"]

    def summary_figures(self) -> dict[str, Any]:
        """Returns the solution's figures for the summary, and those that compare it with the baseline.

        `change` and `rel_change` are the paper's measure: all throughput, with that of removed countries.
        """
        base_delivered = np.nan if self.baseline is None else self.baseline.delivered
        change = self.solution.delivered - base_delivered
        return self.solution.summary_figures() | {
            "lost": self.lost,
            "lost_mcm": self.lost_mcm,
            "rel_lost": self.rel_lost,
            "base_short": float(self.short_anyway.sum(skipna=False)),
            "change": change,
            "rel_change": float(ratio(change, base_delivered)),
        }

    def summary(self) -> dict[str, Any]:
        """Returns the content of `summary.json`."""
        return {
            "format": FORMAT,
            "version": VERSION,
            "parameters": self.solution.options.by_name(),
            **self.summary_figures(),
        }

    def _with_change(
        self,
        places: pd.DataFrame,
        met: FloatArray,
        base_met: FloatArray | float = np.nan,
        base_demand: FloatArray | float = np.nan,
    ) -> pd.DataFrame:
        """Adds the columns that compare with the baseline. `met` is the gas that meets each place's demand."""
        demand = places["demand"].to_numpy(float)
        is_removed = (places["status"] == "removed").to_numpy(bool)
        noise = _NOISE * np.fmax(demand, base_demand)
        base_short = base_demand - base_met
        base_short = np.where(base_short <= noise, 0.0, base_short)
        reference, change = change_in_gas(met, demand, base_met, base_demand)
        change = np.where(is_removed, np.nan, change)
        baseline = np.where(is_removed, base_met, np.maximum(reference, 0))
        rel_change = ratio(change, demand if self.is_scaled else baseline)
        return places.assign(baseline=baseline, change=change, rel_change=rel_change, base_short=base_short)


def change_in_gas(
    met: FloatArray, demand: FloatArray, base_met: FloatArray | float, base_demand: FloatArray | float
) -> tuple[FloatArray, FloatArray]:
    """Returns each place's reference volume, and `met` less that volume, which is negative for a loss.

    The reference is the baseline's gas, adjusted for a change in demand by the rule that `Answer` states. `met` is the
    gas that meets `demand`. `base_met` and `base_demand` are the same in the baseline. All are in one unit.
    """
    noise = _NOISE * np.fmax(demand, base_demand)
    # With this much it would be just as short as in the baseline.
    equally_short = base_met + (demand - base_demand)
    still_wanted = np.minimum(base_met, demand)
    gets_less = met < still_wanted - noise
    reference = np.where(gets_less, np.maximum(equally_short, still_wanted), equally_short)
    change = met - reference
    return reference, np.where(np.abs(change) <= noise, 0.0, change)
