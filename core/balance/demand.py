"""What each sink wants under pooled supply."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray, ratio, sum_by
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import amount, listing
from ..inputs.statuses import OPERATING
from ..network.model import Network
from .table import UNKNOWN, Balance


class Customers(NamedTuple):
    node: IntArray
    total: FloatArray
    protected: FloatArray

    def delivered(self, total: FloatArray, protected: FloatArray, delivered: FloatArray) -> FloatArray:
        """From the figures of their nodes. What a node gets goes to its protected demand first."""
        first, rest = (
            np.minimum(ratio(delivered, protected, 0.0), 1),
            ratio(np.maximum(delivered - protected, 0), total - protected, 0.0),
        )
        return self.protected * first[self.node] + (self.total - self.protected) * np.minimum(rest, 1)[self.node]


class Demand(NamedTuple):
    total: FloatArray  # by node
    protected: FloatArray
    unplaced: dict[str, float]  # of countries that have no sink
    customers: Customers | None = None  # their part of the above


def pooled_demand(
    balance: Balance, sinks: Mapping[str, IntArray], people: FloatArray, factors: Mapping[str, float], protected: float
) -> Demand:
    """Each country's consumption times its factor, shared among its sinks by their people.

    A country that the network does not reach burns its own production, and wants only the rest.
    """
    found = Demand(np.zeros(len(people)), np.zeros(len(people)), {})
    for code, own in balance.items():
        if code in sinks:
            nodes = sinks[code]
            found.total[nodes] = factors[code] * (own.consumption - own.customers) * people[nodes] / people[nodes].sum()
            found.protected[nodes] = found.total[nodes] * (protected if own.protected is None else own.protected)
        elif own.consumption > own.production and not own.customers:
            found.unplaced[code] = factors[code] * (own.consumption - own.production)
    return found


def add_customers(
    demand: Demand, network: Network, balance: Balance, factors: Mapping[str, float], protected: float, future: bool
) -> Demand:
    """A customer with no protected share of its own has its country's. A planned one wants gas only in the future."""
    if (rows := network.customers) is None:
        return demand
    node, size = network.customer_nodes, len(demand.total)
    usual = {code: protected if own.protected is None else own.protected for code, own in balance.items()}
    total = (rows["demand"] * rows["country"].map(factors) * ((rows["status"] == OPERATING) | future)).to_numpy(float)
    first = total * rows["protected"].fillna(rows["country"].map(usual)).to_numpy(float)
    summed = demand.total + sum_by(node, total, size), demand.protected + sum_by(node, first, size)
    return Demand(*summed, demand.unplaced, Customers(node, total, first))


def check_demand(balance: Balance, sinks: Collection[str], monitor: Monitor) -> None:
    if all(own.consumption_basis == UNKNOWN for own in balance.values()):
        raise InputError("Nothing says how much gas is consumed. Give BALANCES with a consumption, TRADE or DEMAND.")
    if unknown := [code for code in sorted(sinks) if balance[code].consumption_basis == UNKNOWN]:
        monitor.warn(f"No consumption is stated for {listing(unknown, 20)}, so they only pass gas on.")
    lacking = {code: own.consumption - own.production for code, own in balance.items() if code not in sinks}
    if beyond := [f"{code} ({amount(volume)} mcm/y)" for code, volume in lacking.items() if volume > 0]:
        monitor.warn(
            f"The network does not reach {listing(beyond, 20)}: what they do not produce counts as not served."
        )
