"""Reading all that the user says of volumes: the trade, the balances and the figures of the countries layer."""

from __future__ import annotations

from typing import NamedTuple

import pandas as pd

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.balances import read_balances
from ..inputs.countries import Countries
from ..inputs.country_codes import LNG
from ..inputs.settings import Reading, TradeTable
from ..inputs.sources import Inputs
from ..inputs.stated import Stated
from ..inputs.trade import read_trade


class Accounts(NamedTuple):
    trade: pd.DataFrame | None
    stated: Stated
    named: set[str]  # the countries of the two tables, which count even if the network does not reach them


def read_accounts(
    inputs: Inputs, countries: Countries, settings: TradeTable, reading: Reading, monitor: Monitor
) -> Accounts:
    trade, stated, named = None, countries.stated, set()
    if inputs.trade is not None:
        trade = read_trade(inputs.trade, countries.codes, settings, reading, monitor)
        named = {*trade["exporter"], *trade["importer"]} - {LNG}
    if inputs.balances is not None:
        table = read_balances(inputs.balances, countries.codes, settings.year, reading, monitor)
        if twice := sorted({*table.consumption} & {*stated.consumption} | {*table.production} & {*stated.production}):
            monitor.warn(f"For {listing(twice, 20)}, {inputs.balances.name} is used in place of the countries' fields.")
        stated, named = table.over(stated), named | set(table.where) - {LNG}
    return Accounts(trade, stated, named)


def needed_trade(trade: pd.DataFrame | None) -> pd.DataFrame:
    if trade is None:
        raise InputError("No trade input was given, and contracts need it. Give TRADE, or pool the supply.")
    return trade
