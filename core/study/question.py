"""A scenario put to a study. The solving in the middle needs no geometry, and may happen elsewhere."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

import pandas as pd

from ..balance.accounts import needed_trade
from ..balance.demand import Demand, add_customers, check_demand, pooled_demand
from ..balance.supply import Supply, pooled_supply
from ..balance.table import Balance, balance_table
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.settings import Options
from ..contracts.model import ContractModel
from ..contracts.settings import Capping, Routing
from ..fairness.settings import SharingRule
from ..network.flows import Flows
from ..network.settings import Sizing
from ..pooled.model import PooledModel
from .contract_limits import warn_of_backflow, warn_of_ignored
from .contract_market import market_of, warn_of_deals
from .outcome import Outcome
from .pooled_grid import pooled_model
from .region import Region
from .remains import Remains
from .settings import Pooling, pools_supply
from .short_baseline import warn_of_short_baseline

_MOST_BASELINES = 6


@dataclass(frozen=True, repr=False)
class Question:
    region: Region
    trade: pd.DataFrame | None
    balance: Balance
    remains: Remains
    options: Options
    monitor: Monitor
    baselines: dict[Hashable, Flows]  # those that its study has solved
    supplies: dict[Hashable, tuple[Supply, list[str]]]  # likewise, with their warnings

    def contracts(self) -> ContractModel:
        if self.region.network.customers is not None:
            if not len(self.region.areas):
                raise InputError(
                    'Contracts need TRADE and POPULATION. For customers, use "Security of supply" or MODEL pooled.'
                )
            self.monitor.warn("Contracts ignore the layer of customers. Pooled supply heeds that.")
        trade = needed_trade(self.trade)
        return ContractModel(
            self.remains.graph,
            market_of(
                self.region, trade.assign(volume=trade["volume"] * self.remains.scenario.demand_factor), self.remains
            ),
            self.options[Routing],
            self.options[SharingRule],
            self.options[Capping],
        )

    def pooled(self) -> PooledModel:
        pooling = self.options[Pooling]
        return pooled_model(
            self.remains, self.demand(pooling.peak_day), self.supply(self.monitor), pooling, self.monitor
        )

    def demand(self, peak_day: bool) -> Demand:
        """On the peak day, a country's own factor stands in place of the general one."""
        pooling, sinks = self.options[Pooling], self.region.sinks(self.remains.scenario.future)
        check_demand(self.balance, self.region.consumers(self.remains.scenario.future), self.monitor)
        factors = {code: (peak_day and own.peak) or pooling.peak for code, own in self.balance.items()}
        factors = {
            code: factor * self.remains.scenario.demand_factor * (1 - pooling.demand_cut)
            for code, factor in factors.items()
        }
        demand = pooled_demand(self.balance, sinks, self.region.node_people, factors, pooling.protected)
        return add_customers(
            demand, self.region.network, self.balance, factors, pooling.protected, self.remains.scenario.future
        )

    def supply(self, monitor: Monitor) -> Supply:
        region, future, headroom = self.region, self.remains.scenario.future, self.options[Pooling].headroom
        if (key := (future, headroom)) not in self.supplies:
            name, own = region.countries.codes.name, monitor.quiet()
            found = pooled_supply(region.network, self.balance, region.consumers(future), future, headroom, name, own)
            self.supplies[key] = found, own.warnings
        for text in self.supplies[key][1]:
            monitor.warn(text)
        return self.supplies[key][0]

    def balance_table(self) -> pd.DataFrame:
        """The countries that have any gas, with the most that each can give before anything is lost."""
        sites, supply = self.region.network.facilities, self.supply(self.monitor.quiet())
        gives = supply.by_country(sites)
        return balance_table(self.balance, gives, self.trade is not None, self.region.countries.codes.name)

    def model(self) -> ContractModel | PooledModel:
        return self.pooled() if pools_supply(self.options) else self.contracts()

    def solve(self, monitor: Monitor) -> Flows:
        """A baseline that the study knows is not solved again."""
        model, own = self.model(), monitor.quiet()
        if self.remains.scenario.is_baseline and (known := self.baselines.get(self._baseline_key)) is not None:
            monitor.step(1)
            return known
        return replace(model.solve(own), warnings=tuple(own.warnings))

    def finish(self, flows: Flows) -> Outcome:
        outcome = Outcome(self.region, self.remains, self.options, flows, self.monitor.warnings)
        for text in flows.warnings:
            self.monitor.warn(text)
        if not pools_supply(self.options):
            self.warn_of_contracts(flows.tables["deals"])
            warn_of_backflow(self.remains, flows, self.monitor)
        if outcome.scenario.is_baseline:
            self.baselines[self._baseline_key] = flows
            for old in list(self.baselines)[:-_MOST_BASELINES]:
                self.baselines.pop(old, None)
            warn_of_short_baseline(outcome, self.balance, self.monitor)
        return outcome

    def warn_of_contracts(self, deals: pd.DataFrame) -> None:
        warn_of_deals(deals, self.region, self.remains, self.monitor)
        warn_of_ignored(deals, self.region, self.balance, self.remains, self.options[Pooling], self.monitor)

    @property
    def _baseline_key(self) -> Hashable:
        stages = (Pooling,) if pools_supply(self.options) else (Routing, SharingRule, Capping)
        return self.remains.scenario.future, self.options[Sizing], *(self.options[stage] for stage in stages)
