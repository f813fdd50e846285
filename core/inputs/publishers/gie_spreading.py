"""Giving GIE's figures to the sites of a layer, so that each country adds up to what is published."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .gie import ADDED_FIELDS, Export
from .gie_columns import AGSI
from .gie_matching import Match

_PARTLY_REPORTED = ("GB",)  # since Brexit, only some of its operators report to GIE
_POOL = re.compile(r"\bVGS\b|pool|hub|zone", re.IGNORECASE)  # a VGS is a virtual site, mostly made of several
_ROUNDING = 0.002  # of a country's total; a smaller remainder is none
_MIN_COVERAGE = 0.5  # rows with no total above them that hold less than this of their sites' size are only some


@dataclass
class Spread:
    """The sites with their new figures, and what is to be said about them."""

    sites: pd.DataFrame  # with the `day` of their figures, and whether each `is_updated`
    emptied: list[int] = field(default_factory=list)  # the sites for which their country's total leaves nothing
    pooled: list[int] = field(default_factory=list)  # the sites that are taken to be in their country's pools
    partial: list[str] = field(default_factory=list)  # the countries of which the export covers only a part


def spread_over_sites(export: Export, matches: list[Match], sites: pd.DataFrame) -> Spread:
    """Returns the sites with the figures of their own rows, or else a share of what is left of their country's."""
    spread = Spread(sites.assign(day="", is_updated=False))
    for code in export.totals.index.difference(_PARTLY_REPORTED):
        matches = _with_pools_widened(spread, export, matches, code)
    is_stated = pd.DataFrame(False, sites.index, [*ADDED_FIELDS[export.platform], "fill"])
    for match in matches:
        rows = export.parts.loc[match.rows]
        for name in ADDED_FIELDS[export.platform]:
            if rows[name].notna().any():
                _share_out(spread, match.sites, name, rows[name].sum(), export)
                is_stated.loc[match.sites, name] = True
        if export.platform == AGSI and rows["fill"].notna().any():
            _set_fill(spread, match.sites, _fill_of(rows), rows["day"].max())
            is_stated.loc[match.sites, "fill"] = True

    is_matched_site = sites.index.isin([site for match in matches for site in match.sites])
    matched_rows = [row for match in matches for row in match.rows]
    for code in sorted(set(sites["country"]) - {""}):
        parts = export.parts[(export.parts["country"] == code) & export.parts["has_data"]]
        is_own = (sites["country"] == code).to_numpy(bool)
        country = _Country(
            code,
            total=export.totals.loc[code] if code in export.totals.index else None,
            matched=parts[parts.index.isin(matched_rows)],
            unmatched=parts[~parts.index.isin(matched_rows)],
            is_stated=is_stated[is_own],
            without_row=sites.index[is_own & ~is_matched_site].tolist(),
        )
        if country.total is not None or len(country.unmatched):
            _spread_remainder(spread, country, export)
    return spread


def _with_pools_widened(spread: Spread, export: Export, matches: list[Match], code: str) -> list[Match]:
    """The matches, with a country's pools and its sites without a row as one, if its total leaves those nothing.

    A pool's name seldom lists all its sites as the layer spells them.
    """
    size = ADDED_FIELDS[export.platform][0]
    own_matches = [match for match in matches if (export.parts["country"][match.rows] == code).all()]
    matched_size = sum(export.parts[size][match.rows].sum() for match in own_matches)
    is_nothing_left = matched_size >= export.totals[size][code] * (1 - _ROUNDING)
    matched_sites = {site for match in matches for site in match.sites}
    without_row = [site for site in spread.sites.index[spread.sites["country"] == code] if site not in matched_sites]
    pools = [match for match in own_matches if _is_pool(match, export.parts)]
    if not (is_nothing_left and without_row and pools):
        return matches
    spread.pooled += without_row
    rows = [row for pool in pools for row in pool.rows]
    sites = [site for pool in pools for site in pool.sites]
    return [*(match for match in matches if match not in pools), Match(rows, [*sites, *without_row])]


def _is_pool(match: Match, parts: pd.DataFrame) -> bool:
    rows = parts.loc[match.rows]
    is_called_so = any(_POOL.search(name) for name in rows["name"])
    return bool(rows["has_data"].any()) and (is_called_so or len(match.sites) > 1)


@dataclass(frozen=True)
class _Country:
    """A country's rows and sites, once those that match have their figures."""

    code: str
    total: pd.Series | None  # its own row
    matched: pd.DataFrame  # the rows under it that have data and a site
    unmatched: pd.DataFrame  # and those that have data and no site
    is_stated: pd.DataFrame  # by site and field, whether a row of its own gave the figure
    without_row: list[int]  # the sites that no row is about

    def remainder(self, name: str) -> float:
        """Returns how much of a figure belongs to no matched row, or NaN if that is not known."""
        if self.total is None or np.isnan(self.total[name]):
            return float(self.unmatched[name].sum(min_count=1))
        left = self.total[name] - self.matched[name].sum()
        return float(left) if left > _ROUNDING * self.total[name] else 0.0

    def takers(self, name: str) -> list[int]:
        """Returns the sites that share the remainder of a figure.

        One whose own row has no data keeps its figure, unless the total holds more than all the rows under it.
        """
        beyond_rows = self.remainder(name) - self.unmatched[name].sum()
        if self.total is not None and beyond_rows > _ROUNDING * self.total[name]:
            return list(self.is_stated.index[~self.is_stated[name]])
        return self.without_row


def _spread_remainder(spread: Spread, country: _Country, export: Export) -> None:
    names = ADDED_FIELDS[export.platform]
    size = names[0]
    own_sites = country.is_stated.index.tolist()
    # With no site to take it, the remainder is added to all of them.
    is_added_to_all = country.remainder(size) > 0 and not country.takers(size)
    if _is_partial(spread, country, size):
        spread.partial.append(country.code)
        names = []
    for name in names:
        remainder = country.remainder(name)
        takers = country.takers(name)
        if np.isnan(remainder):
            continue
        if takers:
            _share_out(spread, takers, name, remainder, export)
            if name == size and not remainder:
                spread.emptied += takers
        elif remainder:
            if name == "stock":
                _mix_in(spread, own_sites, remainder, _remaining_fill(country))
            _share_out(spread, own_sites, name, spread.sites.loc[own_sites, name].sum() + remainder, export)

    if export.platform == AGSI:
        day = country.unmatched["day"].max() if country.total is None else country.total["day"]
        without_fill = country.is_stated.index[~country.is_stated["fill"]].tolist()
        fill = _remaining_fill(country)
        if is_added_to_all and country.total is not None:
            fill = country.total["fill"]
        if not np.isnan(fill):
            _set_fill(spread, without_fill, fill, day)


def _is_partial(spread: Spread, country: _Country, size: str) -> bool:
    """Whether the export is known or seen to lack some of the country's sites, so that it must not shrink the rest."""
    remainder = country.remainder(size)
    old_size = spread.sites.loc[country.takers(size), size].sum()
    if country.code in _PARTLY_REPORTED:
        return bool(remainder < old_size)
    return bool(country.total is None and remainder < _MIN_COVERAGE * old_size)


def _remaining_fill(country: _Country) -> float:
    """The fill of what belongs to no matched row, so that the country's gas adds up. NaN if it is not known."""
    if country.total is None:
        return _fill_of(country.unmatched)
    remainder = country.remainder("stock")
    gas = country.total["fill"] * country.total["stock"]
    matched_gas = (country.matched["fill"] * country.matched["stock"]).sum()
    if remainder > 0 and not np.isnan(gas):
        return float(max(gas - matched_gas, 0.0) / remainder)
    return float(country.total["fill"])


def _fill_of(rows: pd.DataFrame) -> float:
    """The fill of several rows together, or NaN. Without their working gas, it is the plain mean."""
    known = rows.dropna(subset=["fill"])
    if len(known) and known["stock"].notna().all():
        return float(np.average(known["fill"], weights=known["stock"]))
    return float(known["fill"].mean())


def _set_fill(spread: Spread, labels: list[int], fill: float, day: str) -> None:
    spread.sites.loc[labels, "fill"] = fill
    spread.sites.loc[labels, "day"] = day
    spread.sites.loc[labels, "is_updated"] = True


def _mix_in(spread: Spread, labels: list[int], added_stock: float, added_fill: float) -> None:
    """Sets the fills that these sites have once they share more working gas, in mcm, which has a fill of its own."""
    if not np.isnan(added_fill):
        added_share = added_stock / (added_stock + spread.sites.loc[labels, "stock"].sum())
        spread.sites.loc[labels, "fill"] += added_share * (added_fill - spread.sites.loc[labels, "fill"])


def _share_out(spread: Spread, labels: list[int], name: str, total: float, export: Export) -> None:
    """Shares a figure among sites: by their old figures if all have one, else by their sizes, else equally."""
    weights = spread.sites.loc[labels, name]
    if weights.isna().any() or not weights.sum():
        weights = spread.sites.loc[labels, ADDED_FIELDS[export.platform][0]]
        weights = weights.fillna(weights.mean())
    if not weights.sum():
        weights = pd.Series(1.0, labels)
    spread.sites.loc[labels, name] = total * weights / weights.sum()
    if export.platform != AGSI:  # a storage site is up to date only once it has a fill
        spread.sites.loc[labels, "is_updated"] = True
