"""A scenario on its way to a result. The solving in the middle needs no geometry, and may happen elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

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
    trade: pd.DataFrame
    remains: Remains
    options: Options
    monitor: Monitor

    def contracts(self) -> ContractModel:
        return ContractModel(
            self.remains.graph,
            market_of(self.region, self.trade, self.remains),
            self.options[Routing],
            self.options[SharingRule],
            self.options[Capping],
        )

    def pooled(self) -> PooledModel:
        return pooled_model(self.region, self.trade, self.remains, self.options[Pooling], self.monitor)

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
