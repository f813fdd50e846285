"""What each sink wants under pooled supply."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from ..common.arrays import FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import amount, listing
from .table import UNKNOWN, Balance


class Demand(NamedTuple):
    total: FloatArray  # by node
    protected: FloatArray
    unplaced: dict[str, float]  # of countries that have no sink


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
            found.total[nodes] = factors[code] * own.consumption * people[nodes] / people[nodes].sum()
            found.protected[nodes] = found.total[nodes] * (protected if own.protected is None else own.protected)
        elif own.consumption > own.production:
            found.unplaced[code] = factors[code] * (own.consumption - own.production)
    return found


def check_demand(balance: Balance, sinks: Collection[str], monitor: Monitor) -> None:
    if all(own.consumption_basis == UNKNOWN for own in balance.values()):
        raise InputError("Nothing says how much gas is consumed. Give BALANCES with a consumption, or TRADE.")
    if unknown := [code for code in sinks if balance[code].consumption_basis == UNKNOWN]:
        monitor.warn(f"No consumption is stated for {listing(unknown, 20)}, so they only pass gas on.")
    lacking = {code: own.consumption - own.production for code, own in balance.items() if code not in sinks}
    if beyond := [f"{code} ({amount(volume)} mcm/y)" for code, volume in lacking.items() if volume > 0]:
        monitor.warn(
            f"The network does not reach {listing(beyond, 20)}: what they do not produce counts as not served."
        )
