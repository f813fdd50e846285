"""Which of a network's names a user means."""

from __future__ import annotations

import difflib
import re
from collections.abc import Collection, Iterator, Sequence
from typing import Callable

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.columns.headers import squash


def rejoined(texts: Sequence[str], names: Collection[str], bare: Callable[[str], str] = str) -> Iterator[str]:
    """Yields the items of a list, with those joined again that are one name with a semicolon in it.

    `bare` returns a text without what follows the name in it, such as "by 50%".
    """
    by_parts = {tuple(part.strip() for part in name.split(";")): name for name in names if ";" in name}
    start = 0
    while start < len(texts):
        item = texts[start]
        end = start + 1
        for stop in range(start + 2, len(texts) + 1):
            last = texts[stop - 1]
            parts = (*texts[start : stop - 1], bare(last))
            if name := by_parts.get(parts):
                item = name + last.removeprefix(bare(last))
                end = stop
        yield item
        start = end


def name_meant(
    text: str, names: Collection[str], flag: str, monitor: Monitor, narrowed: Callable[[list[str]], list[str]] = list
) -> str:
    """Returns the one name that is this text: exactly, else but for case and punctuation, else in part.

    Where it is a part of several names, `narrowed` may drop those that cannot be meant. It is an error if no name
    fits, or several do. `flag` is the option that messages name.
    """
    if text in names:
        _warn_of_twins(text, names, flag, monitor)
        return text
    fitting = _fitting(text, sorted(filter(None, names)), narrowed)
    if len(fitting) > 1:
        raise InputError(f'{flag}: "{text}" could be {listing(fitting)}. Give whole names, separated by ";".')
    if not fitting or not _has_numbers_of(fitting[0], text):
        close = fitting or difflib.get_close_matches(text, sorted(names), 1)
        hint = f'Did you mean "{close[0]}"?' if close else "Give a name from the layer of facilities or links."
        raise InputError(f'{flag}: nothing is called "{text}". {hint}')
    if squash(fitting[0]) != squash(text):
        monitor.info(f'"{text}" is taken to be {fitting[0]}.')
    return fitting[0]


def _fitting(text: str, names: list[str], narrowed: Callable[[list[str]], list[str]]) -> list[str]:
    """The names that fit the text by the strictest test that any name passes."""
    if same := [name for name in names if _in_one_case(name) == _in_one_case(text)]:
        return same
    key = squash(text) or text
    if same := [name for name in names if squash(name) == key]:
        return same
    holding = [name for name in names if key in squash(name)]
    with_its_numbers = [name for name in holding if _has_numbers_of(name, text)]
    return narrowed(with_its_numbers or holding)


def _has_numbers_of(name: str, text: str) -> bool:
    """Whether every number in the text is also in the name, so that "Line 1.1" and "Line 1" do not fit "Line 11"."""
    return set(_numbers(text)) <= set(_numbers(name))


def _numbers(text: str) -> list[str]:
    return re.findall(r"\d+", text)


def _in_one_case(text: str) -> str:
    return " ".join(text.casefold().split())


def _warn_of_twins(text: str, names: Collection[str], flag: str, monitor: Monitor) -> None:
    """Warns of other names that differ from this one only in case or punctuation, and so may be the same pipe."""
    key = squash(text)
    twins = [name for name in names if name != text and squash(name) == key]
    twins = [f'"{name}"' for name in sorted(twins) if _numbers(name) == _numbers(text)]
    if twins:
        monitor.warn(f'{flag}: "{text}" is taken as it is written, and not {listing(twins)}. Name each that you mean.')
