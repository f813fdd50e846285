"""What changes the meaning of a row of trade: its reporter, product and title, and labels that are no country."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...common.feedback import Monitor
from ...common.wording import amount, count, listing
from ..columns.country_codes import LNG, UNNAMED, CountryCodes
from ..columns.headers import find_column, squash
from ..layers.meaning import is_other_product, product_column
from ..sources import Table

# Labels for trade with no particular country.
_UNNAMED = re.compile(r"others?\b|rest of|un(specified|known|allocated)|not (elsewhere )?specified|.*, nes$|nsp$", re.I)
# Words for LNG, with its customs code.
_LIQUEFIED = re.compile(r"(?<![a-z])(lng|gnl)(?![a-z])|liquefied|liquéfié|\b271111\b", re.I)
# Words which show that a text that mentions LNG is not about LNG alone.
_NOT_ONLY_LNG = re.compile(r"incl|excl|except|without|pipe|gaseous|\b(and|or|plus|not) (lng|liquefied)", re.I)
# A footnote, unlike a title, opens with a mark or with one of these words.
_FOOTNOTE = re.compile(r"\W|(notes?|source)\b", re.I)

# What trade statistics write for the way that a flow goes, seen from the country that reports it.
_IMPORT_WORDS = {"import", "imports", "m", "reimport", "reimports"}
_EXPORT_WORDS = {"export", "exports", "x", "reexport", "reexports"}


def party_code(text: str, codes: CountryCodes, where: str) -> str:
    """Returns the code of an exporter or importer, or UNNAMED for a label such as "Others"."""
    if not codes.find(text) and is_unnamed(text):
        return UNNAMED
    return codes.code(text, where)


def is_unnamed(text: str) -> bool:
    """Returns whether a label stands for no particular country, as "Others" and "Not specified" do."""
    return bool(_UNNAMED.match(text))


def trade_flow_column(table: Table) -> str | None:
    """Returns the column that says of each row whether its reporter imports or exports, if there is one."""
    for column in table.frame:
        words = {squash(str(cell)) for cell in table.frame[column]}
        if words and words <= _IMPORT_WORDS | _EXPORT_WORDS:
            return str(column)
    return None


def apply_meaning(trade: pd.DataFrame, table: Table, importer_column: str | None, monitor: Monitor) -> pd.DataFrame:
    """Returns the `exporter`, `importer` and `volume` of the rows that count. Shipped gas gets LNG as its exporter.

    `trade` has a row for each of the table's. Left out are other products, the second report of a flow that both sides
    report, and trade with no named country.
    """
    if trade.empty:
        return trade
    products = table.texts(product_column(table) or find_column(table.frame, ["mode", "type", "transport", "form"]))
    flow_words = table.texts(trade_flow_column(table))
    trade = trade.assign(
        shipped=[bool(_LIQUEFIED.search(text)) and not _NOT_ONLY_LNG.search(text) for text in products],
        by_exporter=[squash(word) in _EXPORT_WORDS for word in flow_words],
    )
    trade = _without_other_products(trade, products, table.name, monitor)
    if trade["by_exporter"].any():
        importer_is_reporter = bool(find_column([importer_column or ""], ["reporter"]))
        trade = _each_flow_once(trade, importer_is_reporter, table.name, monitor)
    is_shipped = trade["shipped"] | _is_all_lng(table, trade, monitor)
    trade = trade.assign(exporter=np.where(is_shipped, LNG, trade["exporter"]))
    trade = _without_unnamed(trade, table.name, monitor)
    return trade[["exporter", "importer", "volume"]]


def _without_other_products(
    trade: pd.DataFrame, products: list[str], table_name: str, monitor: Monitor
) -> pd.DataFrame:
    other_products = sorted(text for text in set(products) if is_other_product(text))
    if not other_products:
        return trade
    monitor.warn(f"{table_name}: left out is the trade in {listing(other_products)}.")
    return trade[[text not in other_products for text in products]]


def _each_flow_once(trade: pd.DataFrame, importer_is_reporter: bool, table_name: str, monitor: Monitor) -> pd.DataFrame:
    """The trade with one report of each flow. If both sides report it, the importer's wins, as in trade statistics."""
    trade = trade.copy()
    # A column of reporters was read as the importers. In a row of exports, the two countries are the other way round.
    is_swapped = trade["by_exporter"] & importer_is_reporter
    trade.loc[is_swapped, ["exporter", "importer"]] = trade.loc[is_swapped, ["importer", "exporter"]].to_numpy()
    only_exporter_reports = trade.groupby(["exporter", "importer", "shipped"])["by_exporter"].transform("all")
    is_repeat = trade["by_exporter"] & ~only_exporter_reports
    monitor.info(
        f"{table_name} holds imports and exports. Of {count(is_repeat.sum(), 'flow')} stated by both sides, the "
        "importer's figure is used."
    )
    return trade[~is_repeat]


def _is_all_lng(table: Table, trade: pd.DataFrame, monitor: Monitor) -> bool:
    """Whether the table's title, name or headers say that all is LNG, where no row does. The first mention decides."""
    if trade["shipped"].any() or (trade["exporter"] == LNG).any():
        return False
    texts = (*table.notes, table.name, *map(str, table.frame))
    mention = next((text for text in texts if _LIQUEFIED.search(text)), None)
    if mention is None:
        return False
    if _NOT_ONLY_LNG.search(mention) or _FOOTNOTE.match(mention):
        monitor.warn(
            f'{table.name}: "{mention[:80]}" speaks of LNG, but all counts as piped. Give LNG as the exporter of '
            "what is shipped."
        )
        return False
    monitor.warn(
        f'{table.name}: after "{mention[:80]}", all of it is taken for LNG. If it is piped, take that word out.'
    )
    return True


def _without_unnamed(trade: pd.DataFrame, table_name: str, monitor: Monitor) -> pd.DataFrame:
    for role in ("exporter", "importer"):
        has_no_name = trade[role] == UNNAMED
        volume = trade["volume"][has_no_name].sum()
        if volume:
            monitor.warn(
                f"{table_name}: {amount(volume)} mcm/y have no named {role}, and are left out. Name its country."
            )
        trade = trade[~has_no_name]
    return trade
