"""Telling GIE's rows apart. Under the EU stand its countries, under each its operators, and under those their sites."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...common.errors import InputError
from ..columns.country_codes import LNG, CountryCodes, is_total_or_group
from ..columns.headers import find_column, squash
from ..sources import Table

TOTAL = "total"
COUNTRY = "country"
OPERATOR = "operator"
SITE = "site"
_UNTOLD = ""  # an operator or a site

EIC_NAMES = ("eic", "eic_code", "facility_eic", "facility_code")
EIC = re.compile(r"\d\d[A-Z][A-Z0-9-]{13}")  # an Energy Identification Code; its third letter is X for a company
_TYPES = {
    **dict.fromkeys(("total", "eu", "noneu", "ne", "ai", "additionalinformation"), TOTAL),
    "country": COUNTRY,
    **dict.fromkeys(("company", "operator", "sso", "lso"), OPERATOR),
    **dict.fromkeys(("facility", "site", "terminal"), SITE),
}
_COUNTRY_IN_URL = re.compile(r"(?:^|/)([A-Z]{2})\*?/\d\d[A-Z]")  # the API's "DE/21X.../21W..."
_SUM_TOLERANCE = 0.002  # GIE rounds each row on its own


def read_levels(table: Table, codes: CountryCodes) -> pd.DataFrame:
    """Returns each row's `level`, `name`, `eic` and `country` code, by position, with "" for what is not told.

    A row with no country of its own has that of the last country above it.
    """
    names = table.texts(find_column(table.frame, ["name"]))
    sites = table.texts(find_column(table.frame, ["facility", "facility_name", "site", "terminal"]))
    operators = table.texts(find_column(table.frame, ["operator", "company", "company_name"]))
    countries = table.texts(find_column(table.frame, ["country", "country_code", "country_name"]))
    own_codes = table.texts(find_column(table.frame, [*EIC_NAMES, "code"]))
    types = table.texts(find_column(table.frame, ["type", "level"]))
    urls = table.texts(find_column(table.frame, ["url"]))
    if len(table) and not any([*names, *sites, *operators, *countries, *own_codes]):
        raise InputError(
            f'{table.name} does not say whose figures it holds. Add a column "Name" with the country or the site, or '
            "download the table of all countries."
        )

    rows = []
    country_above = ""
    for position in range(len(table)):
        where = table.where(position)
        eic = own_codes[position].upper() if EIC.fullmatch(own_codes[position].upper()) else ""
        name = sites[position] or names[position] or operators[position] or countries[position] or own_codes[position]
        level = _TYPES.get(squash(types[position]), _UNTOLD)
        if not level and sites[position]:
            level = SITE
        elif not level and eic:
            level = OPERATOR if eic[2] == "X" else SITE
        elif not level and operators[position]:
            level = OPERATOR if name == operators[position] else SITE
        elif not level:
            level = _level_of_name(name, codes)

        if level == TOTAL:
            country_above = ""
        elif level == COUNTRY:
            country_above = codes.code(name, where)
        country = country_above
        if level not in (TOTAL, COUNTRY):
            if countries[position]:
                country = codes.code(countries[position], where)
            elif in_url := _COUNTRY_IN_URL.search(urls[position]):
                country = codes.code(in_url[1], where)
        rows.append((level, name, eic, country))
    return pd.DataFrame(rows, columns=["level", "name", "eic", "country"], dtype=object)


def with_operators_told(rows: pd.DataFrame, added_fields: list[str]) -> pd.DataFrame:
    """Returns one day's rows of one country, with a level for each.

    Where the file does not tell, an operator is a row whose `added_fields` are the sums of the rows right under it.
    """
    untold = rows[rows["level"] == _UNTOLD]
    figures = untold[added_fields].fillna(0.0).to_numpy(float)
    levels = [SITE] * len(untold)
    position = 0
    while position < len(untold):
        sums_below = np.cumsum(figures[position + 1 :], axis=0)
        is_its_sum = np.isclose(sums_below, figures[position], rtol=_SUM_TOLERANCE).all(axis=1)
        if figures[position].any() and is_its_sum.any():
            levels[position] = OPERATOR
            position += int(is_its_sum.argmax()) + 1
        position += 1
    told = rows.copy()
    told.loc[untold.index, "level"] = levels
    return told


def _level_of_name(name: str, codes: CountryCodes) -> str:
    code = codes.find(name)
    if code is None or code == LNG:
        # A company may well be called "Total ...".
        is_total = is_total_or_group(name, codes) and not squash(name).startswith("total")
        return TOTAL if is_total or _TYPES.get(squash(name)) == TOTAL else _UNTOLD
    # NAM is a Dutch operator, and not Namibia.
    is_initials = len(squash(name.partition("(")[0])) == 3 and not codes.exactly(code)
    return _UNTOLD if is_initials else COUNTRY
