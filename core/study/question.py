"""A scenario on its way to a result. The solving in the middle needs no geometry, and may happen elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..balance.accounts import needed_trade
from ..balance.demand import Demand, check_demand, pooled_demand
from ..balance.supply import Supply, pooled_supply
from ..balance.table import Balance, balance_table
from ..common.feedback import Monitor
from ..common.settings import Options
from ..contracts.model import ContractModel
from ..contracts.settings import Capping, Routing
from ..fairness.settings import SharingRule
from ..network.flows import Flows
from ..pooled.model import PooledModel
from .contract_market import market_of, warn_of_deals
from .outcome import Outcome
from .pooled_grid import pooled_model
from .region import Region
from .remains import Remains
from .settings import ModelChoice, Pooling


@dataclass(frozen=True, repr=False)
class Question:
    region: Region
    trade: pd.DataFrame | None
    balance: Balance
    remains: Remains
    options: Options
    monitor: Monitor

    def contracts(self) -> ContractModel:
        return ContractModel(
            self.remains.graph,
            market_of(self.region, needed_trade(self.trade), self.remains),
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
        check_demand(self.balance, sinks, self.monitor)
        factors = {code: (peak_day and own.peak) or pooling.peak for code, own in self.balance.items()}
        return pooled_demand(self.balance, sinks, self.region.node_people, factors, pooling.protected)

    def supply(self, monitor: Monitor) -> Supply:
        region, future, headroom = self.region, self.remains.scenario.future, self.options[Pooling].headroom
        name = region.countries.codes.name
        return pooled_supply(region.network, self.balance, region.sinks(future), future, headroom, name, monitor)

    def balance_table(self) -> pd.DataFrame:
        """The countries that have any gas, with the most that each can give before anything is lost."""
        sites, supply = self.region.network.facilities, self.supply(self.monitor.quiet())
        gives = supply.by_country(sites)
        return balance_table(self.balance, gives, self.trade is not None, self.region.countries.codes.name)

    def model(self) -> ContractModel | PooledModel:
        return self.contracts() if self.options[ModelChoice].model == "contracts" else self.pooled()

    def finish(self, flows: Flows) -> Outcome:
        result = Outcome(self.region, self.remains, self.options, flows, self.monitor.warnings)
        if self.options[ModelChoice].model == "contracts":
            warn_of_deals(flows.tables["deals"], self.region, self.remains, self.monitor)
        elif result.scenario.is_baseline:
            warn_of_short_baseline(result.demand, result.delivered, flows.figures["with_any_pipes"], self.monitor)
        return result


def warn_of_short_baseline(demand: float, delivered: float, with_any_pipes: float, monitor: Monitor) -> None:
    if delivered < demand * (1 - 1e-6):
        remedy = "No larger pipe would help: look for missing supply, gaps, and pipes that are shut or one-way."
        if with_any_pipes > delivered + 1e-6 * demand:
            remedy = (
                'Open data often understates capacities: "Reinforce" (security --reinforce) on the baseline raises '
                "the pipes that are to blame."
            )
        monitor.warn(f"Even with nothing lost, {1 - delivered / demand:.2%} of the demand is not served. {remedy}")
