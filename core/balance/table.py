"""Each country's balance: consumption = production + imports - exports."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ..common.feedback import Monitor
from ..common.wording import amount
from ..inputs.columns.country_codes import LNG
from ..inputs.columns.statuses import OPERATING
from ..inputs.layers.stated import Stated

# The basis of a figure.
STATED = "stated"  # the user gave it
INFERRED = "inferred"  # it follows from the trade, by the equation of the balance
UNKNOWN = "unknown"

_DISAGREEMENT = 0.1  # figures that should agree get a warning if they differ by more than this share
_ROUNDING = 1e-6  # relative difference up to which the customers' demand equals their country's consumption


@dataclass(frozen=True)
class CountryBalance:
    """One country's gas in a year. A volume that is unknown counts as 0."""

    consumption: float = 0.0  # mcm/y
    production: float = 0.0  # mcm/y
    imports: float = 0.0  # mcm/y, with LNG
    exports: float = 0.0  # mcm/y
    consumption_basis: str = UNKNOWN  # STATED, INFERRED or UNKNOWN
    production_basis: str = UNKNOWN  # STATED, INFERRED or UNKNOWN
    lng_imports: float = 0.0  # mcm/y
    customers: float = 0.0  # the part of the consumption that stated customers take, in mcm/y
    protected: float | None = None  # the protected share of the demand, from 0 to 1
    peak: float | None = None  # the demand of a peak day, divided by that of an average day
    fill: float | None = None  # how full its storage is when a winter starts, from 0 to 1
    future_only: bool = False  # it is studied only because a planned pipe reaches it

    @property
    def has_total_demand(self) -> bool:
        """Whether the consumption is all that the country burns. With neither figure stated, it is the net imports."""
        if self.consumption_basis == INFERRED:
            return self.production_basis == STATED
        return self.consumption_basis == STATED

    def can_give(self, headroom: float) -> float:
        """Returns the most that it can produce, in mcm/y.

        That is its production. If the production is inferred, the net exports in it are multiplied by `headroom`.
        """
        exported = max(self.exports - self.imports, 0) if self.production_basis == INFERRED else 0.0
        return self.production + (headroom - 1) * exported


Balance = Mapping[str, CountryBalance]  # by country code


class _Flows(NamedTuple):
    """One country's trade, in mcm/y."""

    imports: float = 0.0  # with LNG
    exports: float = 0.0
    lng: float = 0.0  # what it imports as LNG
    domestic: float = 0.0  # what it delivers to itself


def gas_balance(stated: Stated, trade: pd.DataFrame | None, studied: Collection[str], monitor: Monitor) -> Balance:
    """Returns the balance of each country that is studied or that trades, in order of their codes.

    With a trade table, a consumption or production that is not stated is inferred. Figures that do not add up get a
    warning.
    """
    flows_by_country = {} if trade is None else _flows_by_country(trade)
    balance = {}
    for code in sorted({*studied, *flows_by_country} - {"", LNG}):
        country = _stated_balance(stated, code)
        states_trade = code in stated.imports or code in stated.exports
        states_both_sides = country.consumption_basis == STATED and country.production_basis == STATED
        if states_trade and states_both_sides:
            _warn_if_unbalanced(country, code, stated.where[code], "its imports and exports", monitor)
        if trade is not None:
            flows = flows_by_country.get(code, _Flows())
            if states_trade and not states_both_sides:
                flows = _prefer_stated_flows(flows, stated, code, monitor)
            country = _complete_from_trade(country, flows)
            if code in stated.where:
                _warn_if_unbalanced(country, code, stated.where[code], "the trade table", monitor)
        balance[code] = country
    return balance


def with_customers(
    balance: Balance, customers: pd.DataFrame, peopled: Collection[str], name: Callable[[str], str], monitor: Monitor
) -> Balance:
    """Returns the balance with what today's customers take in each country.

    That comes out of the country's consumption, and the rest is for its people. A country that is not `peopled` has
    nowhere to put the rest, and so consumes just what its customers take.
    """
    demand_today = customers["demand"].where(customers["status"] == OPERATING, 0)
    taken_by_country = demand_today.groupby(customers["country"]).sum()
    updated = dict(balance)
    for code, taken in taken_by_country.items():
        country = balance.get(code, CountryBalance())
        if not taken and country.consumption:  # its customers are only planned, and change nothing today
            continue
        has_people = code in peopled
        _warn_if_customers_differ(country, name(code), taken, has_people, monitor)
        consumption = max(country.consumption, taken) if has_people else taken
        basis = STATED if consumption == taken else country.consumption_basis
        updated[code] = replace(country, consumption=consumption, customers=taken, consumption_basis=basis)
    return updated


def _warn_if_customers_differ(
    country: CountryBalance, country_name: str, taken: float, has_people: bool, monitor: Monitor
) -> None:
    """Warns if customers take more than their country consumes, or leave a rest that has no people to go to."""
    rest = country.consumption - taken
    opening = f"{country_name} consumes {amount(country.consumption)} mcm/y"
    if country.consumption_basis != UNKNOWN and rest < -_ROUNDING * taken:
        monitor.warn(f"{opening}, but its customers take {amount(taken)}. Theirs is used: check the units.")
    elif rest > _ROUNDING * taken and not has_people:
        monitor.warn(
            f"{opening}, of which {amount(rest)} are no customer's and are left out. Give POPULATION to place them."
        )


def balance_table(
    balance: Balance, gives: Mapping[str, float], has_trade: bool, name: Callable[[str], str]
) -> pd.DataFrame:
    """Returns a row for each country that has any gas, with volumes in mcm/y and NaN for what is unknown.

    `gives` is the most that each country can give of its own gas, and becomes the column `supply`.
    """
    no_trade = 0.0 if has_trade else np.nan  # without a trade table, no imports or exports means that none are known
    rows = []
    for code, country in balance.items():
        volumes = (country.consumption, country.production, country.imports, country.exports, gives.get(code))
        if not any(volumes):
            continue
        rows.append(
            {
                "country": code,
                "name": name(code),
                "consumed": np.nan if country.consumption_basis == UNKNOWN else country.consumption,
                "cons_basis": country.consumption_basis,
                "produced": np.nan if country.production_basis == UNKNOWN else country.production,
                "prod_basis": country.production_basis,
                "imports": country.imports or no_trade,
                "exports": country.exports or no_trade,
                "supply": float(gives.get(code, 0.0)),
            }
        )
    columns = list(rows[0]) if rows else ["country", "name"]
    return pd.DataFrame(rows, columns=columns)


def _stated_balance(stated: Stated, code: str) -> CountryBalance:
    """A country's balance with only what the user states."""
    consumption = stated.consumption.get(code)
    production = stated.production.get(code)
    return CountryBalance(
        consumption=consumption or 0.0,
        production=production or 0.0,
        imports=stated.imports.get(code, 0.0),
        exports=stated.exports.get(code, 0.0),
        consumption_basis=UNKNOWN if consumption is None else STATED,
        production_basis=UNKNOWN if production is None else STATED,
        protected=stated.protected.get(code),
        peak=stated.peak.get(code),
        fill=stated.fill.get(code),
    )


def _flows_by_country(trade: pd.DataFrame) -> dict[str, _Flows]:
    is_domestic = trade["exporter"] == trade["importer"]
    abroad = trade[~is_domestic]
    sums = {  # in the order of the fields of _Flows
        "imports": abroad.groupby("importer")["volume"].sum(),
        "exports": abroad.groupby("exporter")["volume"].sum(),
        "lng": abroad[abroad["exporter"] == LNG].groupby("importer")["volume"].sum(),
        "domestic": trade[is_domestic].groupby("importer")["volume"].sum(),
    }
    by_country = pd.DataFrame(sums).fillna(0.0)
    return {code: _Flows(*volumes) for code, *volumes in by_country.itertuples()}


def _prefer_stated_flows(traded: _Flows, stated: Stated, code: str, monitor: Monitor) -> _Flows:
    """The country's flows with the imports and exports that its own row states, and a warning where those differ.

    A missing consumption or production then follows from that row, so that a gap in the trade table makes no gas.
    """
    imports = stated.imports.get(code, traded.imports)
    exports = stated.exports.get(code, traded.exports)
    for name, in_row, in_trade in (("imports", imports, traded.imports), ("exports", exports, traded.exports)):
        if abs(in_row - in_trade) > _DISAGREEMENT * max(in_row, in_trade):
            monitor.warn(
                f"{stated.where[code]}: the {name} of {code} are {amount(in_row)} mcm/y, but {amount(in_trade)} in "
                "the trade table. The balance uses the first, and contracts the second: complete the one or correct "
                "the other."
            )
    return traded._replace(imports=imports, exports=exports)


def _complete_from_trade(country: CountryBalance, flows: _Flows) -> CountryBalance:
    """The balance with its trade, and with what is not stated taken from the equation."""
    country = replace(country, imports=flows.imports, exports=flows.exports, lng_imports=flows.lng)
    net_imports = flows.imports - flows.exports
    if country.consumption_basis == UNKNOWN and country.production_basis == UNKNOWN:
        # One equation cannot give both, so take the minimum production that explains the trade.
        production = max(-net_imports, 0) + flows.domestic
        country = replace(country, production=production, production_basis=INFERRED)
    if country.consumption_basis == UNKNOWN:
        consumption = max(country.production + net_imports, 0)
        return replace(country, consumption=consumption, consumption_basis=INFERRED)
    if country.production_basis == UNKNOWN:
        production = max(country.consumption - net_imports, 0)
        return replace(country, production=production, production_basis=INFERRED)
    return country


def _warn_if_unbalanced(country: CountryBalance, code: str, where: str, trade_source: str, monitor: Monitor) -> None:
    """`trade_source` says, for the message, where the imports and exports come from."""
    available = country.production + country.imports - country.exports
    tolerance = _DISAGREEMENT * max(country.consumption, country.production) + 1e-9
    if abs(available - country.consumption) > tolerance:
        monitor.warn(
            f"{where}: the balance of {code} does not add up with {trade_source}. It consumes "
            f"{amount(country.consumption)} mcm/y, but a production of {amount(country.production)}, imports of "
            f"{amount(country.imports)} and exports of {amount(country.exports)} leave {amount(available)}. The "
            "stated figures are used: check their units and their year."
        )
