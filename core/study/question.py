"""A scenario put to a study. The solving in the middle needs no geometry, and may happen elsewhere."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ..balance.accounts import require_trade
from ..balance.demand import Demand, add_customers, check_demand, pooled_demand
from ..balance.supply import Supply, pooled_supply
from ..balance.table import Balance, balance_table
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.settings import Options, Stage
from ..contracts.model import ContractModel
from ..contracts.settings import DemandCap, Routing
from ..fairness.settings import SharingRule
from ..network.flows import Flows
from ..network.settings import Sizing
from ..pooled.model import PooledModel
from ..pooled.places import ByPlace, PlaceMapping
from .contract_limits import warn_of_backflow, warn_of_ignored
from .contract_market import market_of, warn_of_deals
from .disruption import DisruptedNetwork
from .pooled_grid import pooled_model
from .region import Region
from .settings import Pooling, pools_supply
from .short_baseline import warn_of_short_baseline
from .solution import Solution
from .stores import storage_sites

_MAXIMUM_BASELINES = 6  # that a study keeps; the oldest are dropped


@dataclass(frozen=True, repr=False)
class Question:
    """A scenario applied to a study's network. `solve` finds its flows, and `finish` makes a solution of those."""

    region: Region
    trade: pd.DataFrame | None  # a row for each exporter and importer, with the volume in mcm/y
    balance: Balance  # without the countries that only an unbuilt planned project would connect
    disrupted: DisruptedNetwork  # what the scenario leaves of the network
    options: Options
    monitor: Monitor  # collects the warnings for the solution
    baselines: dict[Hashable, Flows]  # those that its study has solved
    supplies: dict[Hashable, tuple[Supply, list[str]]]  # those that its study has worked out, with their warnings

    def contracts(self) -> ContractModel:
        """Returns the model of fixed contracts, with the trade scaled by the scenario's demand factor."""
        if self.region.network.customers is not None:
            if not len(self.region.areas):
                raise InputError(
                    'Contracts need TRADE and POPULATION. For customers, use "Security of supply" or MODEL pooled.'
                )
            self.monitor.warn("Contracts ignore the layer of customers. Pooled supply takes that into account.")
        trade = require_trade(self.trade)
        scaled_trade = trade.assign(volume=trade["volume"] * self.disrupted.scenario.demand_factor)
        return ContractModel(
            self.disrupted.graph,
            market_of(self.region, scaled_trade, self.disrupted),
            self.options[Routing],
            self.options[SharingRule],
            self.options[DemandCap],
        )

    def pooled(self, minimum_factors: Mapping[str, float] | None = None) -> PooledModel:
        """Returns the model of one day of pooled supply, with its embargo, protected demand and cooperation.

        For a winter, `minimum_factors` holds each country's lowest daily factor on demand. A country off the network
        exports what it does not burn, so its supply is sized for that day.
        """
        pooling = self.options[Pooling]
        demand = self.demand(pooling.peak_day)
        burnt_at_home = {code: country.consumption for code, country in demand.off_network.items()}
        if minimum_factors is not None:
            burnt_at_home = {code: volume * minimum_factors[code] for code, volume in burnt_at_home.items()}
        supply = self._supply(burnt_at_home, self.monitor)
        stores = self.stores() if pooling.days else None
        return pooled_model(self.disrupted, demand, supply, pooling, stores, self._net_exporters(supply))

    def _net_exporters(self, supply: Supply) -> list[str]:
        """The codes of the countries that can give more gas than they consume in a year, before anything is lost."""
        own_gas = supply.by_country(self.region.network.facilities)
        return [code for code, country in self.balance.items() if code and own_gas.get(code, 0.0) > country.consumption]

    def stores(self) -> pd.DataFrame:
        """Returns the storage sites that are there before anything is lost, with their fill at the start."""
        future = self.disrupted.scenario.future
        return storage_sites(self.region.network, future, self.balance, self.options[Pooling].fill, self.monitor)

    def demand(self, peak_day: bool) -> Demand:
        """Returns the demand under pooled supply, in mcm/y, with the peak factor, the scenario's factor and the cut.

        On the `peak_day`, a country's own peak factor stands in place of the general one.
        """
        pooling = self.options[Pooling]
        scenario = self.disrupted.scenario
        check_demand(self.balance, self.region.consumers(scenario.future), self.monitor)
        factors = {}
        for code, country in self.balance.items():
            peak = country.peak if peak_day and country.peak else pooling.peak
            factors[code] = peak * scenario.demand_factor * (1 - pooling.demand_cut)
        sinks = self.region.sinks(scenario.future)
        people = self.region.node_people
        demand = pooled_demand(sinks, people, self.balance, factors, pooling.protected, pooling.headroom)
        return add_customers(demand, self.region.network, self.balance, factors, pooling.protected, scenario.future)

    def remaining(self, demand: Demand) -> Demand:
        """Returns the demand without that of the countries that are removed."""
        removed = self.disrupted.scenario.remove
        off_network_factors = {code: 0.0 if code in removed else 1.0 for code in demand.off_network}
        node_factors = np.where(self.disrupted.removed_nodes, 0.0, 1.0)
        return demand.scaled(node_factors, off_network_factors)

    @cached_property
    def place_mapping(self) -> PlaceMapping:
        """The mapping from nodes to areas and countries. Customers come from the `Demand` that its methods are given.

        Its rows are the same for every scenario of a study, so that they can be set side by side.
        """
        network = self.region.network
        areas = self.region.areas
        all_codes = {*network.node_countries.tolist(), *network.facilities["country"], *areas["country"].unique()}
        codes = pd.Index(sorted({*all_codes, *self.balance}))
        node_country = codes.get_indexer(network.node_countries)
        area_country = codes.get_indexer(areas["country"])
        area_countries = sparse.csr_matrix(
            (self.region.shares_of_countries, (np.arange(len(areas)), area_country)), shape=(len(areas), len(codes))
        )
        return PlaceMapping(codes.tolist(), node_country, self.region.area_shares, area_countries)

    def shortage(self, monitor: Monitor) -> ByPlace:
        """Returns what each place lacks under pooled supply, in mcm/y. No flow is drawn, which is much faster."""
        model = self.pooled()
        demand = self.remaining(model.demand)
        delivered = model.grid.solve(monitor).delivered
        return self.place_mapping.shortage(demand, delivered)

    def supply(self, monitor: Monitor) -> Supply:
        """Returns where gas enters and how much, in mcm/y, on an average day and before anything is lost."""
        consumers = self.region.consumers(self.disrupted.scenario.future)
        burnt_at_home = {
            code: country.consumption
            for code, country in self.balance.items()
            if code not in consumers and country.consumption
        }
        return self._supply(burnt_at_home, monitor)

    def _supply(self, burnt_at_home: Mapping[str, float], monitor: Monitor) -> Supply:
        """The supply, if the countries off the network burn this much of their own gas.

        The study keeps it with its warnings, which are given again at each use.
        """
        future = self.disrupted.scenario.future
        headroom = self.options[Pooling].headroom
        burnt = {code: volume for code, volume in burnt_at_home.items() if self.balance[code].production}
        key = (future, headroom, *burnt.items())
        if key not in self.supplies:
            quiet = monitor.quiet()
            country_name = self.region.countries.codes.name
            supply = pooled_supply(self.region.network, self.balance, burnt, future, headroom, country_name, quiet)
            self.supplies[key] = (supply, quiet.warnings)
        supply, warnings = self.supplies[key]
        for text in warnings:
            monitor.warn(text)
        return supply

    def balance_table(self) -> pd.DataFrame:
        """Returns the balance of each country that has any gas, and its maximum supply with nothing lost, in mcm/y."""
        supply = self.supply(self.monitor.quiet())
        maximum_supply = supply.by_country(self.region.network.facilities)
        has_trade = self.trade is not None
        return balance_table(self.balance, maximum_supply, has_trade, self.region.countries.codes.name)

    def model(self) -> ContractModel | PooledModel:
        """Returns the model that the options choose."""
        return self.pooled() if pools_supply(self.options) else self.contracts()

    def solve(self, monitor: Monitor) -> Flows:
        """Returns the flows, with the solver's warnings. A baseline that the study knows is not solved again."""
        model = self.model()  # even for a known baseline, since making it gives warnings
        if self.disrupted.scenario.is_baseline:
            known = self.baselines.get(self._baseline_key)
            if known is not None:
                monitor.step(1)
                return known
        quiet = monitor.quiet()
        flows = model.solve(quiet)
        return replace(flows, warnings=tuple(quiet.warnings))

    def finish(self, flows: Flows) -> Solution:
        """Returns the solution of these flows, and gives the warnings that they call for. A baseline is kept."""
        solution = Solution(self.region, self.disrupted, self.options, flows, self.monitor.warnings)
        for text in flows.warnings:
            self.monitor.warn(text)
        if not pools_supply(self.options):
            self.warn_of_contracts(flows.tables["deals"])
            warn_of_backflow(self.disrupted, flows, self.monitor)
        if solution.scenario.is_baseline:
            self._keep_baseline(flows)
            warn_of_short_baseline(solution, self.balance, self.monitor)
        return solution

    def warn_of_contracts(self, deals: pd.DataFrame) -> None:
        """Warns of doubtful or unreachable deals, and of what the contracts ignore."""
        warn_of_deals(deals, self.region, self.disrupted, self.monitor)
        warn_of_ignored(deals, self.region, self.balance, self.disrupted, self.options[Pooling], self.monitor)

    def _keep_baseline(self, flows: Flows) -> None:
        self.baselines[self._baseline_key] = flows
        for old_key in list(self.baselines)[:-_MAXIMUM_BASELINES]:
            self.baselines.pop(old_key, None)

    @property
    def _baseline_key(self) -> Hashable:
        """All that a baseline of this study depends on: the network, its capacities, and the model's options."""
        stages: list[Stage] = [Pooling] if pools_supply(self.options) else [Routing, SharingRule, DemandCap]
        model_options = [self.options[stage] for stage in stages]
        return (self.disrupted.scenario.future, self.options[Sizing], *model_options)
