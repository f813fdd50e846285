"""Country codes and names. The table holds the ISO 3166-1 codes, by way of Debian's iso-codes."""

from __future__ import annotations

import csv
import difflib
import re
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from ..common.errors import InputError
from .headers import squash
from .sheets import is_total

LNG = "LNG"
UNNAMED = "?"  # as an exporter: piped gas whose publisher names no partner
_REGION = (
    r"((north|south|east|west|central|latin|northern|southern|eastern|western|subsaharan|s|c|cent|and)*"
    r"(europe|eurasia|africa|asia|pacific|americas?|oceania|caribbean)|middleeast|cis|formersovietunion)"
)
_AGGREGATE = re.compile(rf"(eu|ea)\d*$|europeanunion|euroarea|world$|(non)?oecd|{_REGION}{{1,2}}(total)?$")
_LNG_NAMES = ("lng", "gnl", "liquefiednaturalgas", "lngimports")


class CountryCodes:
    """Resolves what a user wrote to a code: by the countries layer first, then by ISO 3166."""

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        self._names = {**_iso()[0], **(names or {}), LNG: LNG, "": "Outside all zones"}
        self._codes = dict(_iso()[1])
        self._codes.update({_key(name): code for code, name in (names or {}).items()})
        self._codes.update({_key(code): code for code in names or {}})
        self._codes.update(dict.fromkeys(_LNG_NAMES, LNG))
        self._codes.pop("", None)

    def name(self, code: str) -> str:
        return self._names.get(code, code)

    def find(self, text: str) -> str | None:
        # Footnote marks and remarks go: "Kosovo*", "Germany (until 1990 ...)", "Norway¹".
        bare = re.sub(r"\s*(\(.*\)|\[.*\]|[¹²³⁴⁵⁶⁷⁸⁹]+|\d\))\W*$", "", text)
        if re.search(r"\b(lng|gnl)\b", text, re.IGNORECASE):  # "Qatar (LNG)" does not come by pipe
            return LNG
        return self._codes.get(_key(text)) or self._codes.get(_key(bare))

    def code(self, text: str, where: str) -> str:
        if code := self.find(text):
            return code
        if not text:
            raise InputError(f"{where}: the country is missing. Fill in a name or a two-letter code.")
        close = difflib.get_close_matches(_key(text), self._codes, 1, 0.75) if len(text) > 3 else []
        hint = "Use its name, its ISO code or its code in the countries layer."
        if close:
            hint = f'Did you mean "{self.name(self._codes[close[0]])}" ({self._codes[close[0]]})?'
        raise InputError(f'{where}: no country "{text}". {hint}')

    def several(self, text: str, where: str) -> list[str]:
        """The countries of a list such as "RU, BY" or "Russia; Korea, Republic of"."""
        if not text.strip():
            return []
        for separator in (r"[;|+\n]", ",", r"\s+"):
            items = [item.strip() for item in re.split(separator, text) if item.strip()]
            whole = self._codes.get(_key(text)) if separator == r"\s+" or "," in text else None
            if whole and not all(map(self.find, items)):
                return [whole]
            if len(items) > 1 and (separator != r"\s+" or all(map(self.find, items))):
                return [code for item in items for code in self.several(item, where)]
        return [self.code(text.strip(), where)]


def is_sum(text: str, codes: CountryCodes) -> bool:
    """Whether a label stands for a total, or for a group such as EU27_2020."""
    return is_total(text) or (not codes.find(text) and bool(_AGGREGATE.match(squash(text))))


def iso_code(text: str) -> str | None:
    return _iso()[1].get(_key(text))


def _key(text: str) -> str:
    return squash(re.sub(r"^the\s+|\s*\(the\)", "", text.replace("&", " and "), flags=re.IGNORECASE))


@lru_cache(maxsize=1)
def _iso() -> tuple[dict[str, str], dict[str, str]]:
    """Names by code, and codes by every known spelling."""
    with Path(__file__).with_name("iso_countries.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    spellings = {
        _key(text): row["code"]
        for row in rows
        for text in (row["code"], row["alpha3"], row["name"], *row["also"].split("|"))
        if text
    }
    return {row["code"]: row["name"] for row in rows}, spellings
