"""What each sink wants under pooled supply."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import amount, listing
from ..network.model import Network
from .table import UNKNOWN, Balance, CountryBalance


class Customers(NamedTuple):
    """The demand of the stated customers, with an entry for each."""

    node: IntArray  # the node that it draws from
    total: FloatArray  # mcm/y
    protected: FloatArray  # the part of the total that is protected, in mcm/y


class OffNetwork(NamedTuple):
    """A country that the network does not reach. Its production covers its own consumption first."""

    consumption: float  # mcm/y
    production: float  # mcm/y


class Demand(NamedTuple):
    """Where gas is wanted, and how much."""

    total: FloatArray  # by node, in mcm/y
    protected: FloatArray  # by node, the part of the total that is protected, in mcm/y
    off_network: dict[str, OffNetwork]  # by country code
    customers: Customers | None = None  # their part of `total` and `protected`

    @property
    def unplaced(self) -> dict[str, float]:
        """The demand in mcm/y that each country off the network does not cover itself, for those that have any."""
        deficits = {code: country.consumption - country.production for code, country in self.off_network.items()}
        return {code: volume for code, volume in deficits.items() if volume > 0}

    def scaled(self, by_node: FloatArray | BoolArray, by_country: Mapping[str, float]) -> Demand:
        """Returns this demand times a factor for each node, and one for each country off the network."""
        off_network = {
            code: OffNetwork(country.consumption * by_country[code], country.production)
            for code, country in self.off_network.items()
        }
        customers = self.customers
        if customers is not None:
            factors = by_node[customers.node]
            customers = Customers(customers.node, customers.total * factors, customers.protected * factors)
        return Demand(self.total * by_node, self.protected * by_node, off_network, customers)

    def to_customers(self, delivered: FloatArray) -> FloatArray:
        """Returns what each customer gets of the gas that is delivered to its node, in mcm/y.

        Protected demand comes first, and the rest is shared in proportion to the other demand.
        """
        if self.customers is None:
            return np.zeros(0)
        node, total, protected = self.customers
        delivered = delivered[: len(self.total)]
        protected_share = np.minimum(ratio(delivered, self.protected, 0.0), 1)
        left_over = np.maximum(delivered - self.protected, 0)
        other_share = np.minimum(ratio(left_over, self.total - self.protected, 0.0), 1)
        return protected * protected_share[node] + (total - protected) * other_share[node]


def pooled_demand(
    sinks: Mapping[str, IntArray],
    people: FloatArray,
    balance: Balance,
    factors: Mapping[str, float],
    protected: float,
    headroom: float,
) -> Demand:
    """Returns the demand in mcm/y: each country's consumption times its factor, shared among its sinks by population.

    What stated customers take is left for `add_customers`. `sinks` has each country's nodes, and `people` is by node.
    `protected` is the protected share of a country that states none.
    """
    total = np.zeros(len(people))
    protected_demand = np.zeros(len(people))
    off_network = {}
    for code, country in balance.items():
        if code in sinks:
            nodes = sinks[code]
            demand_of_people = factors[code] * (country.consumption - country.customers)
            total[nodes] = demand_of_people * people[nodes] / people[nodes].sum()
            protected_demand[nodes] = total[nodes] * _protected_share(country, protected)
        elif country.consumption and not country.customers:
            off_network[code] = OffNetwork(factors[code] * country.consumption, country.can_give(headroom))
    return Demand(total, protected_demand, off_network)


def _protected_share(country: CountryBalance, default: float) -> float:
    return default if country.protected is None else country.protected


def add_customers(
    demand: Demand, network: Network, balance: Balance, factors: Mapping[str, float], protected: float, future: bool
) -> Demand:
    """Returns the demand with that of the network's customers added, each times its country's factor.

    A customer with no protected share of its own has its country's. One that is not there yet wants nothing.
    """
    customers = network.customers
    if customers is None:
        return demand
    node = network.customer_nodes
    is_there = network.customers_in(future)
    scaled_demand = customers["demand"] * customers["country"].map(factors)
    total = np.where(is_there, scaled_demand, 0.0).astype(float)

    share_by_country = {code: _protected_share(country, protected) for code, country in balance.items()}
    protected_share = customers["protected"].fillna(customers["country"].map(share_by_country))
    protected_demand = np.where(is_there, total * protected_share, 0.0).astype(float)
    node_count = len(demand.total)
    return Demand(
        demand.total + sum_by(node, total, node_count),
        demand.protected + sum_by(node, protected_demand, node_count),
        demand.off_network,
        Customers(node, total, protected_demand),
    )


def check_demand(balance: Balance, sinks: Collection[str], monitor: Monitor) -> None:
    """Refuses a balance with no consumption at all, and warns of countries that have none or are not reached.

    `sinks` are the codes of the countries that take gas from the network.
    """
    if all(country.consumption_basis == UNKNOWN for country in balance.values()):
        raise InputError("Nothing says how much gas is consumed. Give BALANCES with a consumption, TRADE or DEMAND.")
    unknown = [code for code in sorted(sinks) if balance[code].consumption_basis == UNKNOWN]
    if unknown:
        monitor.warn(f"No consumption is stated for {listing(unknown, 20)}, so they only pass gas on.")

    unreached = []
    for code, country in balance.items():
        deficit = country.consumption - country.production
        if code not in sinks and deficit > 0:
            unreached.append(f"{code} ({amount(deficit)} mcm/y)")
    if unreached:
        monitor.warn(
            f"The network does not reach {listing(unreached, 20)}: what they do not produce counts as not served."
        )
