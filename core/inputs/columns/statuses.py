"""Whether a pipe or a terminal is in use, planned, or neither.

A "squashed" text keeps only its letters and digits, in lower case and without accents: see `headers.squash`.
"""

from __future__ import annotations

import re

from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..sources import Table, text_of
from .flaws import are_few
from .headers import chosen_column, squash, unused_columns
from .numbers import MISSING
from .passed_over import keyword_columns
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
# Parts of a longer phrase that leave no doubt, as in "Permanently abandoned", unless it also has a word of doubt.
_STEMS = {
    OPERATING: re.compile(r"^fullycapable"),
    PLANNED: re.compile(r"^propos|^previst[oa]s?$|^indicativ[oa]$"),
    CLOSED: re.compile(r"abandon|decommissioned|disused|desativad|discontinued|^dead$"),
}
_DOUBT = re.compile(r"\b(not|non|no|un\w+|to be|part\w*|pending|propos\w*.*(abandon|remov|retir|decomm))|[,;/]")
_STATUS_LIKE_HEADER = re.compile(r"status|stat(cd|code)?$|situacao|^etat|lifecycle|^enabled$")
_END_DATE_HEADER = re.compile(r"(abandon|retire|decommission)\w*(date|dt|year)|(date|year)(abandon|retire)\w*")
# Squashed headers that can only mean the stage of an asset's life, unlike "survey status" or "valve status".
_PLAIN_HEADER = re.compile(
    r"(op|oper|operating|operational|operation|current|asset|pipe|pipeline|line|project|service|lifecycle|facility)"
    r"(status|stat|state|stage)(desc|href)?|etatserv(ice)?|status(desc|name|text)"
    r"|estado|statut|stato|situacao|betriebsstatus|betriebszustand"
)
# Squashed headers of true or false, with the status that true means. False then means the other of the pair.
_FLAG_HEADERS = {
    re.compile(r"(is)?(inservice|inuse|inoperation|active|operational|operating)(flag|yn)?"): (OPERATING, CLOSED),
    re.compile(r"(is)?(abandoned|disused|retired|decommissioned|closed|inactive|outofservice)(flag|yn)?"): (CLOSED, ""),
    re.compile(r"(is)?(planned|proposed|underconstruction)(flag|yn)?"): (PLANNED, ""),
}
_REMARK = re.compile(r"\(.*\)")  # as in "Operating (since 2019)"


def statuses_of_rows(table: Table, default: str, mapped: str, monitor: Monitor, chosen: str = "") -> list[str]:
    """Returns each row's status, from the `chosen` column or one of a usual name, or else one whose meaning is plain.

    Any other column that would put a row out of operation gets a warning.
    """
    column = table.note(chosen_column(table, chosen, STATUS_NAMES), "the status")
    statuses = read_statuses(table, column, default, mapped)
    if chosen:
        return statuses

    user_statuses = _parse_status_words(mapped)
    flags = [name for name in unused_columns(table) if _flag_statuses(name)]
    candidates = dict.fromkeys([*keyword_columns(table), *flags])
    readings = {name: _as_statuses(table, name, default, user_statuses) for name in candidates}
    telling = {name: found for name, found in readings.items() if {PLANNED, CLOSED} & (set(found) - {default})}
    plain = [name for name, found in telling.items() if all(found) and _has_plain_header(name)]
    if not column and len(plain) == 1:
        table.used.add(plain[0])
        table.note(plain[0], "the status")
        monitor.info(f'{table.name}: "{plain[0]}" is read as the status.')
        statuses = telling.pop(plain[0])
    for name, found in telling.items():
        _warn_if_it_differs(table, name, found, statuses, monitor)
    if not column:
        _warn_of_unknown_codes(table, {name: found for name, found in readings.items() if name not in telling}, monitor)
    return statuses


def _warn_of_unknown_codes(table: Table, readings: dict[str, list[str]], monitor: Monitor) -> None:
    """Warns of unread columns that seem to tell the rows in use from others, by words or dates that are not known."""
    for name in unused_columns(table):
        is_status_like = _STATUS_LIKE_HEADER.search(squash(name)) or _END_DATE_HEADER.fullmatch(squash(name))
        if not (is_status_like or name in readings):
            continue
        texts = [text_of(cell) for cell in table.frame[name].tolist()]
        unknown = sorted({text for text in texts if not status_of(text, OPERATING)})
        operating_count = sum(status_of(text, "") == OPERATING for text in texts)
        if unknown and len(set(texts)) > 1 and (is_status_like or 2 * operating_count >= len(texts)):
            monitor.warn(
                f'{table.name}: "{name}" says {listing(unknown, 4)}, and is not read. If it is the status, choose it '
                "as that field, and explain its words in STATUS_WORDS."
            )


def _warn_if_it_differs(table: Table, name: str, found: list[str], statuses: list[str], monitor: Monitor) -> None:
    """Warns of the first row that an unread column of statuses would close, or make a plan of."""
    cells = [text_of(cell) for cell in table.frame[name].tolist()]
    is_filled = [cell.casefold() not in MISSING for cell in cells]
    if not (_has_plain_header(name) or are_few(found.count(""), sum(is_filled))):
        return
    for position, (said, status) in enumerate(zip(found, statuses)):
        if is_filled[position] and said in (PLANNED, CLOSED) and status not in (said, CLOSED):
            monitor.warn(
                f'{table.where(position)}: "{name}" says "{cells[position]}", and is not read. The row counts as '
                f"{status}. If it is the status, choose it as that field."
            )
            return


def _has_plain_header(name: str) -> bool:
    return bool(_PLAIN_HEADER.fullmatch(squash(name)) or _flag_statuses(name))


def _flag_statuses(name: str) -> tuple[str, str] | None:
    """What true and false mean under this header, where "" is the default. None if it is no such header."""
    return next((pair for header, pair in _FLAG_HEADERS.items() if header.fullmatch(squash(name))), None)


def _as_statuses(table: Table, name: str, default: str, user_statuses: dict[str, str]) -> list[str]:
    """What each cell of a column would mean as a status, or ""."""
    texts = [text_of(cell) for cell in table.frame[name].tolist()]
    return _statuses_of_texts(texts, name, default, user_statuses)


def _statuses_of_texts(texts: list[str], column: str, default: str, user_statuses: dict[str, str]) -> list[str]:
    distinct = set(texts)
    status_by_text = {text: user_statuses.get(squash(text)) or status_of(text, default) for text in distinct}
    if pair := _flag_statuses(column):
        if_true, if_false = pair
        status_by_text |= {text: if_true for text in distinct if text.casefold() in YES}
        status_by_text |= {text: if_false or default for text in distinct if text.casefold() in NO}
    return [status_by_text[text] for text in texts]


def read_statuses(table: Table, column: str | None, default: str, mapped: str = "") -> list[str]:
    """Returns OPERATING, PLANNED or CLOSED for each row, and the default for an empty cell.

    `mapped` is the user's own words, as in "Ativo=operating; Em estudo=planned".
    """
    texts = table.texts(column)
    statuses = _statuses_of_texts(texts, column or "", default, _parse_status_words(mapped))
    unknown = list(dict.fromkeys(text for text, status in zip(texts, statuses) if not status))
    if unknown:
        words = listing((f'"{text}"' for text in unknown), 40)
        raise table.error(
            texts.index(unknown[0]),
            f'the status {words} in "{column}" is not understood. Say which of '
            f'operating, planned and closed each is in STATUS_WORDS, as in "{unknown[0]}=planned".',
        )
    return statuses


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
    if text.startswith("http"):  # INSPIRE's code lists
        text = text.rpartition("/")[2]
    word = squash(_REMARK.sub("", text))
    if word in _STATUSES:
        return _STATUSES[word]
    found = [status for status, stems in _STEMS.items() if stems.search(word)]
    return found[0] if len(found) == 1 and not _DOUBT.search(text.casefold()) else ""
