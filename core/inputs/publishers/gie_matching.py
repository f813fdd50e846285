"""Finding the sites of a layer that GIE's rows are about, by EIC code or by name."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

import pandas as pd

from ..columns.country_codes import is_iso_code
from ..columns.headers import squash
from .gie_levels import SITE

# Words that do not tell one site from another.
_COMMON_WORDS = frozenset(["ugs", "vgs", "lng", "gnl", "fsru", "terminal", "storage", "gas", "facility", "de", "e"])
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")  # parts "TarguMures" and "7Fields" too
_UMLAUT = re.compile(r"(?<=[aou])e")  # so that Nuettermoor is Nüttermoor
_PAST = re.compile(r"decommissioned|historical|prior to|pre-brexit", re.IGNORECASE)  # GIE keeps such rows, empty
_MIN_LETTERS = 3  # a name with no word as long, such as "A 1", matches only whole

Words = frozenset[str]


class Match(NamedTuple):
    """Rows and sites that are the same thing: a pool is several sites, and a shared site has several rows."""

    rows: list[int]  # labels in the export's parts
    sites: list[int]  # labels in the layer


def match_sites(parts: pd.DataFrame, sites: pd.DataFrame) -> list[Match]:
    """Returns the matches, in which each row and each site is at most once. Both tables have `name`, `eic`, `country`.

    A row with no data matches only a site that no other row does.
    """
    site_words = {label: _words(name) for label, name in sites["name"].items()}
    is_past = parts["name"].map(lambda name: bool(_PAST.search(name))).astype(bool) & ~parts["has_data"]
    rows = parts[(parts["level"] == SITE) & ~is_past]
    is_in_no_country = ~sites["country"].map(is_iso_code).astype(bool)

    matches: list[Match] = []
    taken: set[int] = set()
    for label, row in rows.sort_values("has_data", ascending=False, kind="stable").iterrows():
        found = sites.index[sites["eic"] == row["eic"]].tolist() if row["eic"] else []
        if not found:
            is_candidate = (sites["country"] == row["country"]) | is_in_no_country | (not row["country"])
            if row["eic"]:
                is_candidate &= sites["eic"] == ""  # another code is another site, whatever its name
            found = _named_by(_words(row["name"]), {site: site_words[site] for site in sites.index[is_candidate]})
        if not row["has_data"]:
            found = [site for site in found if site not in taken]
        if found:
            taken.update(found)
            matches = _joined(matches, Match([label], found))
    return matches


def _words(name: str) -> Words:
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    words = {squash(word) for word in _WORD.findall(plain)} - _COMMON_WORDS
    return frozenset(_UMLAUT.sub("", word) for word in words)


def _named_by(row: Words, sites: dict[int, Words]) -> list[int]:
    """The sites that a row's name means without doubt.

    That is the one of the same name, else all whose whole names it holds, else the only one whose name holds it.
    """
    same = [label for label, words in sites.items() if words and words == row]
    if same:
        return same if len(same) == 1 else []
    held = [label for label, words in sites.items() if _is_telling(words) and words < row]
    # "Harbour 2" may be the site "Harbour" or the site "Harbour East".
    certain = [label for label in held if sum(sites[label] <= words for words in sites.values()) == 1]
    if held:
        return certain
    holding = [label for label, words in sites.items() if _is_telling(row) and row < words]
    return holding if len(holding) == 1 else []


def _is_telling(words: Words) -> bool:
    return any(word.isalpha() and len(word) >= _MIN_LETTERS for word in words)


def _joined(matches: list[Match], new: Match) -> list[Match]:
    """The matches with a new one, which takes in those that share a site with it."""
    apart = []
    for match in matches:
        if set(match.sites).isdisjoint(new.sites):
            apart.append(match)
        else:
            new = Match([*match.rows, *new.rows], sorted({*match.sites, *new.sites}))
    return [*apart, new]
