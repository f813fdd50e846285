"""Country codes and names. The table holds the ISO 3166-1 codes, by way of Debian's iso-codes.

A "squashed" text keeps only its letters and digits, in lower case and without accents: see `headers.squash`.
"""

from __future__ import annotations

import csv
import difflib
import re
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from ...common.errors import InputError
from ...common.wording import listing
from ..formats.row_kinds import is_total
from .headers import squash

LNG = "LNG"  # as an exporter: gas that comes by ship
UNNAMED = "?"  # as an exporter: piped gas whose publisher names no partner
_LNG_NAMES = ("lng", "gnl", "liquefiednaturalgas", "lngimports")  # squashed

# A part of the world, squashed: "northamerica", "middleeast", or "scentamerica" for "S. & Cent. America".
_REGION = (
    r"((north|south|east|west|central|latin|northern|southern|eastern|western|subsaharan|s|c|cent|and)*"
    r"(europe|eurasia|africa|asia|pacific|americas?|oceania|caribbean)|middleeast|cis|formersovietunion)"
)
# The start of a squashed label for a group of countries: "eu272020", "nonoecd" or "asiapacifictotal".
_AGGREGATE = re.compile(rf"(non)?(eu|ea)\d*$|europeanunion|euroarea|world$|(non)?oecd|{_REGION}{{1,2}}(total)?$")
# A footnote mark or a remark after a name: "Germany (until 1990 ...)", "Norway¹" or "Spain 2)".
_TRAILING_REMARK = re.compile(r"\s*(\(.*\)|\[.*\]|[¹²³⁴⁵⁶⁷⁸⁹]+|\d\))\W*$")
_LNG_WORD = re.compile(r"\b(lng|gnl)\b", re.IGNORECASE)
_ARTICLE = re.compile(r"^the\s+|\s*\(the\)", re.IGNORECASE)  # "The Netherlands", "Netherlands (the)"
_LIST_SEPARATORS = (re.compile(r"[;|+\n]"), re.compile(","))  # a comma is tried last, since a name may hold one


class _IsoTable(NamedTuple):
    names: dict[str, str]  # by two-letter code
    codes: dict[str, str]  # by the key of every known spelling


def is_iso_code(code: str) -> bool:
    """Returns whether a code is a country's, and not that of another zone."""
    return code in _iso_table().names


class CountryCodes:
    """Resolves what a user wrote to a code: by the countries layer first, then by ISO 3166."""

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        """`names` are those of the zones in the countries layer, by code."""
        iso = _iso_table()
        self._zone_names = dict(names or {})
        self._names = {**iso.names, **self._zone_names, LNG: LNG, "": "Outside all zones"}

        self._zones_by_key: dict[str, set[str]] = defaultdict(set)  # the zones that each bare spelling could mean
        for code, name in self._zone_names.items():
            self._zones_by_key[_key(code)].add(code)
            self._zones_by_key[_key(name)].add(code)

        self._code_by_key = dict(iso.codes)
        for key, zones in self._zones_by_key.items():
            if len(zones) == 1:
                self._code_by_key[key] = min(zones)
            elif self._code_by_key.get(key) not in zones:  # several zones share it, and ISO does not decide
                self._code_by_key.pop(key, None)
        self._code_by_key.update(dict.fromkeys(_LNG_NAMES, LNG))
        self._code_by_key.pop("", None)

    def name(self, code: str) -> str:
        """Returns the name of a zone or country, or the code itself if it is not known."""
        return self._names.get(code, code)

    def find(self, text: str) -> str | None:
        """Returns the code that a text means, or None if it means none or several.

        Footnote marks and remarks, as in "Kosovo*" or "Germany (until 1990 ...)", are passed over.
        """
        if zone := self.exactly(text):
            return zone
        if _LNG_WORD.search(text):  # "Qatar (LNG)" does not come by pipe
            return LNG
        without_remark = _TRAILING_REMARK.sub("", text)
        return self._code_by_key.get(_key(text)) or self._code_by_key.get(_key(without_remark))

    def exactly(self, text: str) -> str | None:
        """Returns the code of the zone in the countries layer that a text names, or None if it names none or several.

        An exact code wins, then an exact name, then a code or name that differs only in case.
        """
        if _key(text) in _LNG_NAMES:
            return None
        if text in self._zone_names:
            return text
        candidates = self._zones_spelt_like(text)
        zones = [code for code in candidates if self._zone_names[code] == text]
        if not zones:
            folded = text.casefold()
            zones = [code for code in candidates if folded in (code.casefold(), self._zone_names[code].casefold())]
        return zones[0] if len(zones) == 1 else None

    def code(self, text: str, where: str) -> str:
        """Returns the code that a text means. If there is none, raises an error that opens with `where`."""
        if code := self.find(text):
            return code
        if not text:
            raise InputError(f"{where}: the country is missing. Fill in a name or a two-letter code.")
        zones = self._zones_spelt_like(text)
        if len(zones) > 1:
            choices = " or ".join(f'"{code}"' for code in sorted(zones))
            raise InputError(f'{where}: "{text}" could be {choices}. Write it as it stands here.')
        raise InputError(f'{where}: no country "{text}". {self._hint(text)}')

    def several(self, text: str, where: str) -> list[str]:
        """Returns the codes of a list such as "RU, BY", "RU BY" or "Russia; Korea, Republic of"."""
        text = text.strip()
        if not text:
            return []
        if zone := self.exactly(text):
            return [zone]
        code_of_whole = self._code_by_key.get(_key(text))
        for separator in _LIST_SEPARATORS:
            items = [item.strip() for item in separator.split(text) if item.strip()]
            if code_of_whole and "," in text and not all(map(self.find, items)):  # "Korea, Republic of"
                return [code_of_whole]
            if len(items) > 1:
                return [code for item in items for code in self.several(item, where)]
        words = text.split()
        if len(words) > 1 and all(map(self.find, words)):
            self._check_words_are_apart(words, where)
            return [self.code(word, where) for word in words]
        return [self.code(text, where)]

    def _zones_spelt_like(self, text: str) -> set[str]:
        return self._zones_by_key.get(_key(text), set())

    def _hint(self, text: str) -> str:
        """The advice in the error for an unknown country. For a text longer than a code, it suggests a close name."""
        if len(text) > 3:
            close_keys = difflib.get_close_matches(_key(text), self._code_by_key, n=1, cutoff=0.75)
            if close_keys:
                code = self._code_by_key[close_keys[0]]
                return f'Did you mean "{self.name(code)}" ({code})?'
        return "Use its name, its ISO code or its code in the countries layer."

    def _check_words_are_apart(self, words: list[str], where: str) -> None:
        """Raises if neighbouring words of a list also name one zone together, as "North" and "East" may."""
        for start, end in combinations(range(len(words) + 1), 2):
            together = words[start:end]
            zones = self._zones_spelt_like(" ".join(together))
            if len(together) > 1 and zones:
                raise InputError(
                    f'{where}: "{" ".join(together)}" could be "{min(zones)}", or {listing(together)}. Write the one '
                    'as it stands here, or part several by ";".'
                )


def is_total_or_group(text: str, codes: CountryCodes) -> bool:
    """Returns whether a label stands for a total, or for a group such as EU27_2020."""
    if is_total(text):
        return True
    return not codes.find(text) and bool(_AGGREGATE.match(squash(text)))


def iso_code(text: str) -> str | None:
    """Returns the two-letter code of a country's name or ISO code, or None. The countries layer plays no part."""
    return _iso_table().codes.get(_key(text))


def _key(text: str) -> str:
    """The spelling by which a name is looked up: squashed, without "the", and with "and" for "&"."""
    return squash(_ARTICLE.sub("", text.replace("&", " and ")))


@lru_cache(maxsize=1)
def _iso_table() -> _IsoTable:
    names = {}
    codes = {}
    with Path(__file__).with_name("iso_countries.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            code = row["code"]
            names[code] = row["name"]
            for spelling in (code, row["alpha3"], row["name"], *row["also"].split("|")):
                if spelling:
                    codes[_key(spelling)] = code
    return _IsoTable(names, codes)
