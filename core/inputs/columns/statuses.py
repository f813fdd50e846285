"""Whether a pipe or a terminal is in use, planned, or neither.

A "squashed" text keeps only its letters and digits, in lower case and without accents: see `headers.squash`.
"""

from __future__ import annotations

import re

from pandas.api.types import is_numeric_dtype

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..sources import Table, text_of
from .flaws import are_few
from .headers import chosen_column, squash, unused_columns
from .numbers import MISSING
from .quantities import NO, YES

OPERATING = "operating"
PLANNED = "planned"  # also under construction
CLOSED = "closed"  # also cancelled or idle
STATUS_NAMES = ("status", "pipe_status", "lifecycle")  # the usual headers of the column

_WORDS = {  # squashed, and separated by spaces
    OPERATING: "operating operational operation inoperation inservice active existing built inuse open "
    "present commissioned functional online live existente enoperacion emoperacao operacao operativo enservicio "
    "inbetrieb betrieb enservice enexploitation inesercizio esistente inbedrijf ativo activo "
    "normallyopen offen",
    PLANNED: "planned proposed construction underconstruction inconstruction preconstruction future "
    "announced permitted approved fid prefid project projected indevelopment speculative discovered underdevelopment "
    "development beingbuilt geplant planung imbau inbau projete enprojet enconstruction planejado planeado "
    "proyectado emconstrucao enconstruccion inprogetto incostruzione",
    CLOSED: "closed cancelled canceled shelved retired mothballed idle idled decommissioned abandoned "
    "disused inactive suspended dismantled outofservice shutin notinuse removed stillgelegt ausserbetrieb "
    "horsservice desativado inativo fueradeservicio dismesso shut normallyclosed geschlossen",
}
_STATUSES = {word: status for status, words in _WORDS.items() for word in words.split()}
# Squashed headers that can only mean the stage of an asset's life, unlike "survey status" or "valve status".
_PLAIN_HEADER = re.compile(
    r"(op|oper|operating|operational|operation|current|asset|pipeline|line|project|service|lifecycle|facility)"
    r"(status|state|stage)(desc)?|status(desc|name|text)|estado|statut|stato|situacao|betriebsstatus|betriebszustand"
)
_FLAG_HEADER = re.compile(r"(is)?(inservice|inuse|inoperation|active|operational|operating)")  # of true or false
_MAX_DISTINCT = 40  # texts in a column that may be a status
_REMARK = re.compile(r"\(.*\)")  # as in "Operating (since 2019)"


def statuses_of_rows(table: Table, default: str, mapped: str, monitor: Monitor, chosen: str = "") -> list[str]:
    """Returns each row's status, from the `chosen` column or one of a usual name, or else one whose meaning is plain.

    Any other column that would put a row out of operation gets a warning.
    """
    column = chosen_column(table, chosen, STATUS_NAMES)
    if column or chosen:
        return read_statuses(table, column, default, mapped)

    user_statuses = _parse_status_words(mapped)
    readings = {name: _as_statuses(table, name, default, user_statuses) for name in unused_columns(table)}
    telling = {name: found for name, found in readings.items() if {PLANNED, CLOSED} & (set(found) - {default})}
    plain = [name for name, found in telling.items() if all(found) and _has_plain_header(name)]
    if len(plain) == 1:
        table.used.add(plain[0])
        monitor.info(f'{table.name}: "{plain[0]}" is read as the status.')
        return telling[plain[0]]
    for name, found in telling.items():
        filled = sum(text_of(cell).casefold() not in MISSING for cell in table.frame[name])
        if _has_plain_header(name) or are_few(found.count(""), filled):
            position = next(row for row, status in enumerate(found) if status not in ("", OPERATING, default))
            monitor.warn(
                f'{table.where(position)}: "{name}" says "{text_of(table.frame[name].iloc[position])}", and is not '
                f"read. All rows count as {default}. If it is the status, choose it as that field."
            )
    return [default] * len(table)


def _has_plain_header(name: str) -> bool:
    return bool(_PLAIN_HEADER.fullmatch(squash(name)) or _FLAG_HEADER.fullmatch(squash(name)))


def _as_statuses(table: Table, name: str, default: str, user_statuses: dict[str, str]) -> list[str]:
    """What each cell of a column would mean as a status, or "". It is empty for a column that cannot be one."""
    cells = table.frame[name]
    is_flag = bool(_FLAG_HEADER.fullmatch(squash(name)))
    if is_numeric_dtype(cells) and not is_flag:
        return []
    texts = [text_of(cell) for cell in cells]
    distinct = set(texts)
    if len(distinct) > _MAX_DISTINCT:
        return []
    status_by_text = {text: user_statuses.get(squash(text)) or status_of(text, default) for text in distinct}
    if is_flag:
        status_by_text |= {text: OPERATING for text in distinct if text.casefold() in YES}
        status_by_text |= {text: CLOSED for text in distinct if text.casefold() in NO}
    return [status_by_text[text] for text in texts]


def read_statuses(table: Table, column: str | None, default: str, mapped: str = "") -> list[str]:
    """Returns OPERATING, PLANNED or CLOSED for each row, and the default for an empty cell.

    `mapped` is the user's own words, as in "Ativo=operating; Em estudo=planned".
    """
    texts = table.texts(column)
    user_statuses = _parse_status_words(mapped)
    status_by_text = {text: user_statuses.get(squash(text)) or status_of(text, default) for text in set(texts)}
    unknown = [text for text in dict.fromkeys(texts) if not status_by_text[text]]
    if unknown:
        words = listing((f'"{text}"' for text in unknown), 40)
        raise table.error(
            texts.index(unknown[0]),
            f'the status {words} in "{column}" is not understood. Say which of '
            f'operating, planned and closed each is in STATUS_WORDS, as in "{unknown[0]}=planned".',
        )
    return [status_by_text[text] for text in texts]


def _parse_status_words(mapped: str) -> dict[str, str]:
    """The status that each of the user's words stands for, by the squashed word."""
    statuses = {}
    for entry in mapped.split(";"):
        if not entry.strip():
            continue
        word, _, meaning = entry.rpartition("=")
        status = status_of(meaning.strip(), "")
        if not word.strip() or not status:
            raise InputError(
                f'STATUS_WORDS holds "{word}={meaning}". Write it as "Ativo=operating; Em estudo=planned".'
            )
        statuses[squash(word)] = status
    return statuses


def status_of(text: str, default: str) -> str:
    """Returns the status that a cell names, the default if it is empty, or "" if it is not understood."""
    if text.casefold() in MISSING:
        return default
    return _STATUSES.get(squash(_REMARK.sub("", text)), "")
