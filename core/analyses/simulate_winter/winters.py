"""Running winters side by side, and their results as tables."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...common import compat
from ...common.arrays import ratio, sum_by
from ...common.feedback import Monitor
from ...common.sweep import Task, answers
from ...inputs.country_codes import LNG
from ...study.region import Region
from .calendar import Calendar
from .settings import Season
from .setup import Setup
from .tally import Tally, Tallying


@dataclass(frozen=True, repr=False)
class Winters:
    """One scenario's winter, beside the same with no crisis."""

    setup: Setup
    calendar: Calendar
    own: Tally
    baseline: Tally
    least_cut: float | None
    searched: bool

    @property
    def name(self) -> str:
        return self.setup.crisis.remains.scenario.name

    @property
    def has_crisis(self) -> bool:
        return bool(self.setup.winter.in_crisis.any())

    @property
    def region(self) -> Region:
        return self.setup.crisis.region

    @cached_property
    def countries(self) -> pd.DataFrame:
        codes, known = self.setup.unplaced.columns, self.region.countries
        rows = pd.DataFrame({"country": codes, "name": [known.codes.name(code) for code in codes]})
        rows = self._beside(rows, self.own.countries.totals(), self.baseline.countries.totals())
        rows = rows.assign(geometry=compat.geometry_column([known.shapes.get(code) for code in codes]))
        return rows[self.baseline.countries.demand.any(axis=0)]

    @cached_property
    def areas(self) -> pd.DataFrame:
        return self._beside(self.region.areas, self.own.areas, self.baseline.areas)

    @cached_property
    def customers(self) -> pd.DataFrame | None:
        rows = self.region.network.customers
        if rows is None or self.own.customers is None or self.baseline.customers is None:
            return None
        return self._beside(
            rows[["source_id", "name", "country", "geometry"]],
            self.own.customers.totals(),
            self.baseline.customers.totals(),
        )

    @cached_property
    def days(self) -> pd.DataFrame:
        own, is_lng = self.own, np.array(self.setup.origins) == LNG
        return pd.DataFrame(
            {
                "day": np.arange(1, len(self.calendar.days) + 1),
                "date": [str(day) for day in self.calendar.days],
                "crisis": self.setup.winter.in_crisis,
                "wanted": own.countries.demand.sum(axis=1),
                "unserved": own.countries.unserved.sum(axis=1),
                "piped": own.given[:, ~is_lng].sum(axis=1),
                "lng": own.given[:, is_lng].sum(axis=1),
                "withdrawn": own.withdrawn.sum(axis=1),
                "injected": own.injected.sum(axis=1),
                "stock": own.stock.sum(axis=1),
                "base_stock": self.baseline.stock.sum(axis=1),
            }
        )

    @property
    def named(self) -> pd.DataFrame:
        """The countries or, where there are no people, the customers."""
        return self.countries if self.customers is None or len(self.areas) else self.customers

    @cached_property
    def outline(self) -> dict[str, Any]:
        rows, days, stores = self.countries, self.days, self.setup.winter.stores
        first, stays = rows["short_day"].min(), rows["status"] != "removed"
        return {
            "scenario": self.name,
            "wanted": rows["wanted"].sum(),
            "unserved": rows["unserved"].sum(),
            "prot_short": rows["prot_short"].sum(),
            "base_short": rows["base_short"][stays].sum(),
            "lost": rows["lost"].sum(),
            "short_day": None if pd.isna(first) else int(first),
            "start_fill": float(ratio(stores.stock.sum(), stores.size.sum())),
            "end_fill": float(ratio(self.own.stock[-1] @ self.setup.winter.within_reach, stores.size.sum())),
            "base_fill": float(ratio(days["base_stock"].iloc[-1], stores.size.sum())),
            "least_cut": np.nan if self.least_cut is None else self.least_cut,
        }

    def _beside(self, rows: pd.DataFrame, own: pd.DataFrame, before: pd.DataFrame) -> pd.DataFrame:
        removed = rows["country"].isin(self.setup.crisis.remains.scenario.remove).to_numpy()
        more = own["unserved"] - before["unserved"]
        found = own.assign(
            base_day=before["short_day"],
            base_short=before["unserved"],
            base_prot=before["prot_short"],
            lost=more.mask(more.abs() <= 1e-7 * own["wanted"], 0.0).mask(removed),
            status=np.where(removed, "removed", "ok").astype(object),
        )
        return pd.concat([rows.reset_index(drop=True), found], axis=1)


def run_winters(
    setups: Sequence[Setup], calendar: Calendar, season: Season, cut: float, executor: Executor | None, monitor: Monitor
) -> list[Winters]:
    """Scenarios on one network share their winter with no crisis."""
    tasks: dict[Any, Task[Any]] = {}
    for number, setup in enumerate(setups):
        winter, tally = setup.winter, _tallying(setup)
        if _network_of(setup) not in tasks:
            calm = replace(winter, in_crisis=np.zeros_like(winter.in_crisis))
            factors = pd.DataFrame(winter.factors, columns=setup.unplaced.columns)
            unplaced = (
                factors * pd.Series(setup.usual.unplaced, dtype=float).reindex(factors.columns, fill_value=0.0)
            ).to_numpy()
            tasks[_network_of(setup)] = partial(replace(tally, unplaced=unplaced), calm, cut)
        if winter.in_crisis.any():
            tasks[number] = partial(tally, winter, cut)
        if not season.skip_least_cut:
            tasks[number, "cut"] = partial(winter.least_cut, season.end_fill)
    found = dict(zip(tasks, answers(list(tasks.values()), executor, monitor)))
    return [
        Winters(
            setup,
            calendar,
            found[number if number in found else _network_of(setup)],
            found[_network_of(setup)],
            found.get((number, "cut")),
            not season.skip_least_cut,
        )
        for number, setup in enumerate(setups)
    ]


def _network_of(setup: Setup) -> str:
    scenario = setup.crisis.remains.scenario
    return repr((scenario.future, scenario.build))


def _tallying(setup: Setup) -> Tallying:
    region, model, group = setup.crisis.region, setup.usual, setup.winter.group
    nodes, customers = len(group), model.customers
    usual = model.grid.demand[:nodes]
    taken = np.zeros(nodes) if customers is None else sum_by(customers.node, customers.total, nodes)
    areas = region.area_shares @ sparse.diags(np.maximum(1 - ratio(taken, usual, 0.0), 0))
    countries = sparse.csr_matrix((np.ones(nodes), (group, np.arange(nodes))), (setup.unplaced.shape[1], nodes))
    return Tallying(areas.tocsr(), countries, setup.unplaced.to_numpy(), customers, usual)
