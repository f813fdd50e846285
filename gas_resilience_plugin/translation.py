"""Translations are Qt Linguist files in `i18n`, named after their language, as in de.ts."""

from __future__ import annotations

import re
from functools import cache
from pathlib import Path

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication
from qgis.PyQt.QtXml import QDomDocument

CONTEXT = "GasResilience"
FOLDER = Path(__file__).with_name("i18n")
_SLOT = re.compile(r"\{(\d+)\}")


def tr(text: str) -> str:
    return _catalogue().get(text) or str(QCoreApplication.translate(CONTEXT, text.encode()))


def tr_message(text: str) -> str:
    """The core knows no Qt, and hands over finished sentences. They are matched against their own templates."""
    if text in _catalogue() or not _catalogue():
        return _catalogue().get(text, text)
    for pattern, translation in _templates():
        if match := pattern.fullmatch(text):
            parts = [tr_message(part) for part in match.groups()]
            return _SLOT.sub(lambda slot, parts=parts: "".join(parts[int(slot[1]) :][:1]), translation)  # type: ignore[misc]
    place, colon, rest = text.partition(": ")
    return place + colon + tr_message(rest) if colon else text


@cache
def _catalogue() -> dict[str, str]:
    language = QgsApplication.locale()
    paths = [path for name in (language, language[:2]) if (path := FOLDER / f"{name}.ts").is_file()]
    document = QDomDocument()
    document.setContent(paths[0].read_text(encoding="utf-8") if paths else "")
    messages = document.elementsByTagName("message")
    pairs = (
        [messages.item(at).firstChildElement(tag).text() for tag in ("source", "translation")]
        for at in range(messages.count())
    )
    return {source: translation for source, translation in pairs if translation}


@cache
def _templates() -> list[tuple[re.Pattern[str], str]]:
    """The one with the most words of its own comes first."""
    sources = sorted(filter(_SLOT.search, _catalogue()), key=lambda source: -len(_SLOT.sub("", source)))
    patterns = ("(.*?)".join(map(re.escape, _SLOT.split(source)[::2])) for source in sources)
    return [(re.compile(pattern, re.DOTALL), _catalogue()[source]) for pattern, source in zip(patterns, sources)]
