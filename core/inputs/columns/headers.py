"""Finding a column by what it is usually called."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ...common.errors import InputError
from ...common.wording import listing
from ..sources import Table
from .units import ends_in_unit, is_unit

ID_NAMES = ("source_id", "id", "pipe_id", "projectid", "osm_id", "full_id", "objectid", "gid")
NAME_NAMES = ("name", "PipelineName", "TerminalName", "unit_name", "label")
# By input and field, names that say that a rate is the most that is possible. A plain "send-out" or "withdrawal" may be
# one day's flow.
STATED_MAXIMA = {
    "lng.sendout": (
        "sendout_capacity",
        "max_sendout",
        "maximum_sendout",
        "regasification_capacity",
        "regas_capacity",
        "dtrs",
    ),
    "supply.capacity": ("production_capacity", "technical_capacity", "entry_capacity", "max_capacity"),
    "storage.withdrawal": (
        "withdrawal_capacity",
        "max_withdrawal",
        "maximum_withdrawal",
        "max_withdrawal_rate",
        "withdrawal_cap",
        "withdr_cap",
        "withdrawal_max",
        "withdrawal_rate_max",
        "technical_withdrawal",
        "max_deliverability",
        "maxdeliv",
    ),
    "storage.injection": (
        "injection_capacity",
        "max_injection",
        "maximum_injection",
        "max_injection_rate",
        "injection_cap",
        "injection_max",
        "injection_rate_max",
        "technical_injection",
    ),
}
SHAPEFILE_LETTERS = 10  # a Shapefile cuts the name of a field to this length
PRIVATE = "\0"  # opens the name of a column that we added, and that no search may find
NO_FIELD = "none"  # chosen in place of a field, so that none is recognised
_OPENING_BRACKET = re.compile(r"[(\[]")


@lru_cache(maxsize=2**14)  # each scenario that names an asset compares all names
def squash(text: str) -> str:
    """Returns only the letters and digits of a text, without case or accents: "Débit (m³)" gives "debitm3"."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def user_columns(columns: Iterable[str]) -> list[str]:
    """Returns the names of the columns as text, without the private ones that we added."""
    return [name for name in map(str, columns) if not name.startswith(PRIVATE)]


def unused_columns(table: Table) -> list[str]:
    """Returns the user's columns that nothing has read so far."""
    return [name for name in user_columns(table.frame) if name not in table.used]


def find_column(columns: Iterable[str], names: Sequence[str]) -> str | None:
    """Returns the column called by the earliest of these names, or None.

    For each name, a bare header is best, then one with a unit, then one that a Shapefile has cut short.
    """
    headers = [(header, squash(header)) for header in user_columns(columns)]
    for name in names:
        stem = squash(name)
        for header, squashed in headers:
            if squashed == stem:
                return header
        for header, squashed in headers:
            if len(stem) > 1 and _is_stem_with_unit(header, squashed, stem):
                return header
        for header, _ in headers:
            if is_cut(header, name):
                return header
    return None


def is_cut(header: str, name: str) -> bool:
    """Returns whether a header is what a Shapefile leaves of a longer name."""
    return len(header) == SHAPEFILE_LETTERS < len(name) and name.casefold().startswith(header.casefold())


def chosen_column(table: Table, chosen: str, names: Sequence[str] = ()) -> str | None:
    """Returns the column that the user chose or, if none was chosen, the one found by its usual names.

    Returns None if that finds none, or if the user chose NO_FIELD.
    """
    if not chosen:
        return find_column(table.frame, names)
    columns = user_columns(table.frame)
    if chosen in columns:
        return chosen
    for column in columns:
        if squash(column) == squash(chosen) or is_cut(column, chosen):
            return column
    if chosen == NO_FIELD:
        return None
    close = difflib.get_close_matches(chosen, columns, 1)
    hint = f'Did you mean "{close[0]}"?' if close else f"Choose one of: {listing(columns, 20)}."
    raise InputError(f'{table.name} has no field "{chosen}". {hint}')


def unit_column(table: Table, column: str) -> str | None:
    """Returns the column that gives another's unit row by row, as "DiameterUnits" does for "Diameter", or None."""
    candidates = [name for name in table.frame if name != column and squash(name).startswith(squash(column))]
    return find_column(candidates, [f"{column}_unit", f"{column}_units", f"{column}Units", f"{column}_uom"])


def _is_stem_with_unit(header: str, squashed: str, stem: str) -> bool:
    """Whether a header is the stem and then a unit, or then anything in brackets."""
    if not squashed.startswith(stem):
        return False
    if is_unit(squashed[len(stem) :]) or ends_in_unit(header, stem):
        return True
    before_bracket = _OPENING_BRACKET.split(header)[0]
    return squash(before_bracket) == stem
