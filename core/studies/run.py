"""A scenario on its way to a result. The solving in the middle needs no geometry, and may happen elsewhere."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..contracts.case import ContractCase
from ..feedback import Monitor
from ..flows import Flows
from ..options import Options
from .contract_market import market_of, warn_of_deals
from .region import Region
from .result import Result
from .situation import Situation


@dataclass(frozen=True, repr=False)
class Run:
    region: Region
    trade: pd.DataFrame
    situation: Situation
    options: Options
    monitor: Monitor

    def contracts(self) -> ContractCase:
        return ContractCase(self.situation.graph, market_of(self.region, self.trade, self.situation), self.options)

    def case(self) -> ContractCase:
        return self.contracts()

    def finish(self, flows: Flows) -> Result:
        warn_of_deals(flows.tables["deals"], self.region, self.situation, self.monitor)
        return Result(self.region, self.situation, self.options, flows, self.monitor.warnings)
