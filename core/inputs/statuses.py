"""Whether a pipe or a terminal is in use, planned, or neither."""

from __future__ import annotations

import re

from .headers import squash
from .numbers import MISSING
from .sources import Table

OPERATING, PLANNED, CLOSED = "operating", "planned", "closed"
STATUS_NAMES = ("status", "pipe_status", "lifecycle")

_WORDS = {
    OPERATING: "operating operational operation inoperation inservice active existing built inuse open "
    "present commissioned functional",
    PLANNED: "planned proposed construction underconstruction inconstruction preconstruction future "
    "announced permitted approved fid prefid project projected indevelopment speculative discovered",
    CLOSED: "closed cancelled canceled shelved retired mothballed idle idled decommissioned abandoned "
    "disused inactive suspended dismantled outofservice shutin",
}
_STATUSES = {word: status for status, words in _WORDS.items() for word in words.split()}


def read_statuses(table: Table, column: str | None, default: str) -> list[str]:
    texts = table.texts(column)
    known = {text: status_of(text, default) for text in set(texts)}
    for position, text in enumerate(texts):
        if not known[text]:
            raise table.error(
                position,
                f'the status "{text}" in "{column}" is not understood. Use operating, planned or retired, '
                'or set STATUS_FIELD to another field or to "none".',
            )
    return [known[text] for text in texts]


def status_of(text: str, default: str) -> str:
    """Empty for a word that is not understood."""
    if text.casefold() in MISSING:
        return default
    return _STATUSES.get(squash(re.sub(r"\(.*\)", "", text)), "")
