"""What came into the network and what is in it, with the reason for each difference."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

PIPES = "pipe"
CUSTOMERS = "customer"  # the other subjects are the kinds of facility


class Entry(NamedTuple):
    """Some rows of one subject."""

    number: int
    amount: float  # km of pipe, or mcm/y of demand or of capacity; what is not known counts as 0

    @classmethod
    def of(cls, amounts: pd.Series) -> Entry:
        """Returns the entry of rows that have these amounts."""
        return cls(len(amounts), float(np.nansum(amounts.to_numpy(float))))


class Account(NamedTuple):
    """The entries of one subject."""

    came_in: Entry
    left_out: dict[str, Entry]  # by reason
    added: dict[str, Entry]  # by reason
    operating: Entry  # in the network
    planned: Entry

    @property
    def unexplained(self) -> float:
        """The amount that is in the network beyond what the other entries explain. Anything but 0 is a fault."""
        left_out = sum(entry.amount for entry in self.left_out.values())
        added = sum(entry.amount for entry in self.added.values())
        difference = self.operating.amount + self.planned.amount - (self.came_in.amount - left_out + added)
        return difference if abs(difference) > 1e-6 * self.came_in.amount else 0.0


class Ledger:
    """Collects an account for each subject while a network is built."""

    def __init__(self) -> None:
        self.accounts: dict[str, Account] = {}

    def came_in(self, subject: str, amounts: pd.Series) -> None:
        """Adds rows that were read."""
        nothing = Entry(0, 0.0)
        account = self.accounts.get(subject, Account(nothing, {}, {}, nothing, nothing))
        self.accounts[subject] = account._replace(came_in=_sum(account.came_in, amounts))

    def left_out(self, subject: str, reason: str, amounts: pd.Series) -> None:
        """Adds rows that were read and are not in the network. The reason is a phrase such as "closed or retired"."""
        _add(self.accounts[subject].left_out, reason, amounts)

    def left_out_as_unused(self, subject: str, rows: pd.DataFrame, field: str) -> None:
        """Adds rows that are closed, or whose `left_out` names another use. `field` holds their amounts."""
        for reason, amounts in rows.groupby("left_out")[field]:
            self.left_out(subject, reason or "closed or retired", amounts)

    def added(self, subject: str, reason: str, amounts: pd.Series) -> None:
        """Adds rows that are in the network and were not read."""
        _add(self.accounts[subject].added, reason, amounts)

    def went_out(self, subject: str, amounts: pd.Series, is_operating: pd.Series) -> None:
        """Closes the account with the rows of the finished network."""
        operating = Entry.of(amounts[is_operating])
        planned = Entry.of(amounts[~is_operating])
        self.accounts[subject] = self.accounts[subject]._replace(operating=operating, planned=planned)


def _add(entries: dict[str, Entry], reason: str, amounts: pd.Series) -> None:
    if len(amounts):
        entries[reason] = _sum(entries.get(reason, Entry(0, 0.0)), amounts)


def _sum(entry: Entry, amounts: pd.Series) -> Entry:
    more = Entry.of(amounts)
    return Entry(entry.number + more.number, entry.amount + more.amount)
