"""Running winters side by side, and their results as tables.

A tally holds the daily volumes of one winter. The two ends are the cooperative and the non-cooperative case: the one
that COOPERATION chooses is shown, and a tally holds the countries at the other end too.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from ...common import compat
from ...common.arrays import BoolArray, ratio
from ...common.feedback import Monitor
from ...common.sweep import Task, answers
from ...inputs.columns.country_codes import LNG
from ...pooled.model import ENDS
from ...presenting.places import countries_or_customers
from ...study.answer import change_in_gas
from ...study.region import Region
from ...study.settings import END_OF, Pooling
from ...study.solution import Solution
from .calendar import Calendar
from .settings import Season
from .setup import WinterSetup
from .tally import DailyVolumes, Tally, tally_winter

# The key of a task: "scenario" or "cut" with the scenario's number, or "baseline" with whether it is the future one.
_Key = tuple[str, int]


@dataclass(frozen=True, repr=False)
class WinterResult:
    """One scenario's winter, beside that of its baseline: with no crisis, and with nothing built."""

    setup: WinterSetup
    calendar: Calendar
    tally: Tally  # of the scenario
    baseline: Tally
    average_day: Solution | None  # with nothing lost, which tells whose gas each country had; None if none is short
    baseline_sites: pd.DataFrame  # its storage sites, which lack those that the scenario builds
    minimum_demand_cut: float | None  # that is enough, from 0 to 1; None if none is, or if it was not sought
    cut_was_sought: bool

    @property
    def name(self) -> str:
        return self.setup.scenario.name

    @property
    def has_crisis(self) -> bool:
        return bool(self.setup.winter.in_crisis.any())

    @property
    def is_baseline(self) -> bool:
        """Whether nothing is lost and nothing is built."""
        return not (self.has_crisis or self.setup.scenario.build)

    @property
    def region(self) -> Region:
        return self.setup.crisis.region

    @cached_property
    def countries(self) -> pd.DataFrame:
        """A row for each country that has any demand, with its totals in mcm. The index is its column in a tally."""
        countries = self.countries_at(self.end_shown)
        baseline = self.baseline.countries
        short_anyway = np.where(self._days_removed(countries), 0.0, baseline.unserved[:, countries.index])
        countries = countries.assign(anyway=short_anyway.sum(axis=0))
        for end in ENDS:
            at_end = self.countries_at(end)
            countries[end] = at_end["wanted"] - at_end["unserved"]
        shapes = self.region.countries.shapes
        return countries.assign(geometry=compat.geometry_column([shapes.get(code) for code in countries["country"]]))

    @property
    def end_shown(self) -> str:
        """COOPERATIVE or NON_COOPERATIVE: the case that figures refer to, unless they name the other."""
        return END_OF[self.setup.crisis.options[Pooling].cooperation]

    def countries_at(self, end: str) -> pd.DataFrame:
        """Returns the rows of `countries` with their totals at one end, beside those of the baseline at that end."""
        is_shown = end == self.end_shown
        daily = self.tally.countries if is_shown else self.tally.countries_at_other_end
        baseline = self.baseline.countries if is_shown else self.baseline.countries_at_other_end
        codes = self.setup.winter.place_mapping.codes
        countries = pd.DataFrame({"country": codes, "name": [self.region.countries.codes.name(code) for code in codes]})
        has_demand = baseline.demand.any(axis=0) | daily.demand.any(axis=0)
        return self._with_totals(countries, daily, baseline)[has_demand]

    @cached_property
    def areas(self) -> pd.DataFrame:
        """A row for each area, with its totals in mcm."""
        return self._with_totals(self.region.areas, self.tally.areas, self.baseline.areas)

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        """A row for each customer, with its totals in mcm, or None if the study has no layer of customers."""
        customers = self.region.network.customers
        if customers is None:
            return None
        customers = customers[["source_id", "name", "country", "geometry"]]
        return self._with_totals(customers, self.tally.customers, self.baseline.customers)

    @cached_property
    def days(self) -> pd.DataFrame:
        """A row for each day, with the demand, supply and stock of all places together, in mcm."""
        tally = self.tally
        is_lng = np.array(self.setup.origins) == LNG
        return pd.DataFrame(
            {
                "day": np.arange(1, len(self.calendar.days) + 1),
                "date": [str(day) for day in self.calendar.days],
                "crisis": self.setup.winter.in_crisis,
                "wanted": tally.countries.demand.sum(axis=1),
                "unserved": tally.countries.unserved.sum(axis=1),
                "piped": tally.supplied[:, ~is_lng].sum(axis=1),
                "lng": tally.supplied[:, is_lng].sum(axis=1),
                "withdrawn": tally.withdrawn.sum(axis=1),
                "injected": tally.injected.sum(axis=1),
                "stock": tally.stock.sum(axis=1),
                "base_stock": self.baseline.stock.sum(axis=1),
            }
        )

    @property
    def named_places(self) -> pd.DataFrame:
        """The places that sentences and tables name: the countries or, where there are no people, the customers."""
        return countries_or_customers(self.countries, self.customers, self.areas)

    @property
    def named_volumes(self) -> DailyVolumes:
        """The volumes by day of the named places. The index of `named_places` gives the column of each."""
        if self.named_places is self.countries:
            return self.tally.countries
        return self.tally.customers

    @cached_property
    def summary_figures(self) -> dict[str, Any]:
        """The headline figures: volumes in mcm, and fills and the cut in demand as shares from 0 to 1."""
        countries = self.countries
        sites = self.setup.sites
        first_short_day = countries["short_day"].min()
        lost = self._lost_to_the_crisis()
        start_stock = sites["stock"] @ sites["fill"]
        end_stock_within_reach = (self.tally.stock[-1] - self.tally.stranded[-1]).sum()
        # Storage that is all lost ends empty, whereas a study with no storage has no fill.
        fill_without_working_gas = 0.0 if len(sites) else np.nan
        end_fill = ratio(end_stock_within_reach, self.setup.winter.size_at_the_end, fill_without_working_gas)
        return {
            "scenario": self.name,
            "wanted": countries["wanted"].sum(),
            "unserved": countries["unserved"].sum(),
            "prot_short": countries["prot_short"].sum(),
            "base_short": countries["anyway"].sum(),
            "lost": lost,
            "lost_mcm": lost,
            "short_day": None if pd.isna(first_short_day) else int(first_short_day),
            "start_fill": float(ratio(start_stock, sites["stock"].sum())),
            "end_fill": float(end_fill),
            "base_fill": float(ratio(self.baseline.stock[-1].sum(), self.baseline_sites["stock"].sum())),
            "least_cut": np.nan if self.minimum_demand_cut is None else self.minimum_demand_cut,
        }

    def fills_of_what_is_left(self) -> tuple[float, float]:
        """Returns the fill of the storage that is not lost on the last day: at the start, and at the baseline's end."""
        sites = self.setup.sites
        sizes_left = self.setup.winter.sizes_at_the_end
        share_left = pd.Series(ratio(sizes_left, sites["stock"], 0.0), sites["asset_id"])
        weights = share_left.reindex(self.baseline_sites["asset_id"], fill_value=0.0).to_numpy()
        start_fill = ratio(sizes_left @ sites["fill"], sizes_left.sum())
        base_fill = ratio(weights @ self.baseline.stock[-1], weights @ self.baseline_sites["stock"])
        return float(start_fill), float(base_fill)

    @property
    def is_partly_short_anyway(self) -> bool:
        """Whether it has a crisis, which accounts for only a part of its shortage."""
        outline = self.summary_figures
        return self.has_crisis and abs(outline["unserved"] - outline["lost"]) > 1e-7 * outline["wanted"]

    def _lost_to_the_crisis(self) -> float:
        """The mcm that the crisis costs in all: the sum over `named_places`, plus the countries that hold none."""
        has_named_place = self.countries["country"].isin(self.named_places["country"])
        other_countries = self.countries[~has_named_place]
        return float(self.named_places["lost"].sum() + other_countries["lost"].sum())

    def _with_totals(self, places: pd.DataFrame, daily: DailyVolumes, baseline: DailyVolumes) -> pd.DataFrame:
        """The places with their totals and those of the baseline. `lost` adds up what each day loses."""
        days_removed = self._days_removed(places)
        gain = np.zeros(len(places))
        for day, is_removed in enumerate(days_removed):  # all days at once would take 20 MB for the areas
            delivered = daily.demand[day] - daily.unserved[day]
            baseline_delivered = baseline.demand[day] - baseline.unserved[day]
            _, day_gain = change_in_gas(delivered, daily.demand[day], baseline_delivered, baseline.demand[day])
            gain += np.where(is_removed, 0.0, day_gain)
        is_noise = np.abs(gain) <= 1e-7 * daily.demand.sum(axis=0)
        is_always_removed = days_removed.all(axis=0)
        baseline_totals = baseline.totals()
        totals = daily.totals().assign(
            base_day=baseline_totals["short_day"],
            base_short=baseline_totals["unserved"],
            base_prot=baseline_totals["prot_short"],
            lost=np.select([is_always_removed, is_noise], [np.nan, 0.0], -gain),
            status=np.where(is_always_removed, "removed", "ok").astype(object),
        )
        return pd.concat([places.reset_index(drop=True), totals], axis=1)

    def is_removed(self, places: pd.DataFrame) -> BoolArray:
        """For each place, whether the scenario removes its country."""
        return places["country"].isin(self.setup.scenario.remove).to_numpy(bool)

    def _days_removed(self, places: pd.DataFrame) -> BoolArray:
        """Whether on each day (rows) each place is removed. Before and after the crisis it still counts."""
        return self.setup.winter.in_crisis[:, None] & self.is_removed(places)


def run_winters(
    setups: Sequence[WinterSetup],
    baselines: Mapping[bool, WinterSetup],
    calendar: Calendar,
    season: Season,
    demand_cut: float,
    executor: Executor | None,
    monitor: Monitor,
) -> list[WinterResult]:
    """Runs the winters with all demand cut by this share, and returns their results in the order of the setups.

    `baselines` are keyed by whether they are on the future network. Each is run once, for all its scenarios.
    """
    seeks_cut = not season.skip_least_cut
    to_run: dict[_Key, WinterSetup] = {("baseline", future): setup for future, setup in baselines.items()}
    for number, setup in enumerate(setups):
        # A scenario that loses nothing and builds nothing is its own baseline, and is not run again.
        if setup.winter.in_crisis.any() or setup.scenario.build:
            to_run["scenario", number] = setup
    tasks: dict[_Key, Task[Any]] = {key: partial(tally_winter, each.winter, demand_cut) for key, each in to_run.items()}
    if seeks_cut:
        for number, setup in enumerate(setups):
            tasks["cut", number] = partial(setup.winter.least_cut, season.end_fill)
    outcomes = dict(zip(tasks, answers(list(tasks.values()), executor, monitor)))

    winters = []
    for number, setup in enumerate(setups):
        future = setup.scenario.base_future
        baseline_key = ("baseline", future)
        key = ("scenario", number) if ("scenario", number) in to_run else baseline_key
        has_borders = any(regime.border_edges.any() for regime in setup.winter.regimes)
        has_two_ends = key != baseline_key and has_borders and outcomes[key].countries.unserved.any()
        winter = WinterResult(
            setup=setup,
            calendar=calendar,
            tally=outcomes[key],
            baseline=outcomes[baseline_key],
            average_day=_average_day(baselines[future], monitor) if has_two_ends else None,
            baseline_sites=baselines[future].sites,
            minimum_demand_cut=outcomes.get(("cut", number)),
            cut_was_sought=seeks_cut,
        )
        winters.append(winter)
    return winters


def _average_day(baseline: WinterSetup, monitor: Monitor) -> Solution:
    """The flows of the baseline on an average day of the year. The study keeps them, so they are solved once."""
    quiet = monitor.part(1, 1).quiet()
    question = replace(baseline.crisis, monitor=quiet)
    return question.finish(question.solve(quiet))
