"""The check of the inputs: what came in and went out, the parts of the network, and how much capacity is a guess."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..common.arrays import sum_by
from ..common.feedback import ColumnReading
from ..common.wording import count, distance, listing, rounded_share
from ..inputs.layers.facilities import KINDS
from ..network.capacity import guessed_share
from ..network.junctions import components
from ..network.ledger import CUSTOMERS, PIPES, Account, Entry
from ..network.model import Network
from .report.page import section, table
from .units import unit, whole_rate_figure

CHECK = "Check: "  # opens each sentence, so that the Study dialog can put them first
_NOUNS = {PIPES: "line", CUSTOMERS: "customer", **KINDS}
_TITLES = {PIPES: "Pipes", CUSTOMERS: "Customers"}
_MAX_PARTS = 20  # in the report's table


def check_sentences(network: Network) -> list[str]:
    """Returns a sentence for each kind of input, one on the parts of the network, and one on its capacities."""
    sentences = [_account_sentence(subject, account) for subject, account in _accounts(network)]
    sentences += [_parts_sentence(network), _guess_sentence(network)]
    return [CHECK + sentence for sentence in sentences]


def _accounts(network: Network) -> list[tuple[str, Account]]:
    return [(subject, network.accounts[subject]) for subject in _NOUNS if subject in network.accounts]


def _account_sentence(subject: str, account: Account) -> str:
    def rows(entry: Entry, noun: str = _NOUNS[subject]) -> str:
        if not entry.amount:
            return count(entry.number, noun)
        return f"{count(entry.number, noun)} with {_amount(subject, entry.amount)}"

    noun_in_network = "link" if subject == PIPES else _NOUNS[subject]
    text = f"{rows(account.came_in)} came in, and today's network has {rows(account.operating, noun_in_network)}."
    if account.planned.number:
        text += f" Planned: {rows(account.planned, noun_in_network)}."
    for heading, entries in (("Left out", account.left_out), ("Added", account.added)):
        if entries:
            text += f" {heading}: {'; '.join(f'{rows(entry)}, {reason}' for reason, entry in entries.items())}."
    if account.unexplained:
        text += f" Not explained: {_amount(subject, abs(account.unexplained))}. Please report this."
    return text


def _amount(subject: str, size: float) -> str:
    return distance(size) if subject == PIPES else f"{whole_rate_figure(size)} {unit()}"


def _parts_sentence(network: Network) -> str:
    parts = network_parts(network)
    if len(parts) == 1:
        return "The network is in one piece."
    lengths = listing(map(distance, parts["length_km"]), 4)
    text = f"The network is in {count(len(parts), 'piece')}: {lengths}."
    unfed = parts[(parts["sources"] == 0) & (parts["customers"] > 0)]
    if len(unfed) and parts["sources"].any():
        text += f" No source is on {count(len(unfed), 'piece')} with {count(unfed['customers'].sum(), 'customer')}."
    return text


def _guess_sentence(network: Network) -> str:
    share = guessed_share(network.links)
    if not share:
        return "Every operating pipe has a diameter or a capacity."
    return f"Of the pipes' capacity, {rounded_share(share)} is a guess, since they have no diameter and no capacity."


def network_parts(network: Network) -> pd.DataFrame:
    """Returns a row for each connected piece of today's network, the longest first, with what is on it."""
    is_operating = network.links_in(future=False)
    size = len(network.nodes)
    part = components(network.tail[is_operating], network.head[is_operating], size)
    part_of_link = part[network.tail[is_operating]]
    links = network.links[is_operating]
    _, first_link = np.unique(part_of_link, return_index=True)
    names = links["name"].mask(links["name"] == "", links["source_id"])
    parts = pd.DataFrame(
        {
            "length_km": sum_by(part_of_link, links["length_km"].to_numpy(float), size),
            "links": np.bincount(part_of_link, minlength=size),
            "sources": np.bincount(part[network.facility_nodes[network.facilities_in(future=False)]], minlength=size),
            "customers": np.bincount(part[network.customer_nodes[network.customers_in(future=False)]], minlength=size),
        }
    )
    parts = parts[parts["links"] > 0].assign(pipe=names.iloc[first_link].to_numpy())
    return parts.sort_values("length_km", ascending=False, kind="stable").reset_index(drop=True)


def accounts_table(network: Network) -> pd.DataFrame:
    """Returns what came in, each reason for a difference and what is in the network, as a table of texts."""
    rows = []
    for subject, account in _accounts(network):
        entries = {"Came in": account.came_in}
        entries |= {f"Left out: {reason}": entry for reason, entry in account.left_out.items()}
        entries |= {f"Added: {reason}": entry for reason, entry in account.added.items()}
        entries["In today's network"] = account.operating
        if account.planned.number:
            entries["Planned"] = account.planned
        title = _TITLES.get(subject) or f"{KINDS[subject][0].upper()}{KINDS[subject][1:]}s"
        rows += [(title, step, entry.number, _amount(subject, entry.amount)) for step, entry in entries.items()]
    return pd.DataFrame(rows, columns=["Input", "Step", "Number", "Length, demand or capacity"])


def check_sections(network: Network, columns: Sequence[ColumnReading]) -> Iterator[str]:
    """Yields the report's sections on how each column was read, and on the pieces of the network."""
    rows = [(layer, column, how or "not used") for layer, column, how, _ in columns]
    if rows:
        explanation = "To take another column, or to give a unit, use FIELDS."
        readings = pd.DataFrame(rows, columns=["Layer", "Column", "Read as"])
        yield section("How each column was read", explanation, table(readings))
    aliases = {
        "length_km": "Length (km)",
        "links": "Links",
        "sources": "Sources",
        "customers": "Customers",
        "pipe": "One of its pipes",
    }
    parts = table(network_parts(network), aliases, _MAX_PARTS)
    yield section("Pieces of the network", "No gas passes from one piece to another.", parts)
