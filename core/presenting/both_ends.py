"""Who goes short if countries cooperate, and who if they do not. These two cases are called the ends.

Both are told, since cooperation is an assumption and not a result. Countries are ranked by the share of gas that they
lack. By volume, the largest would head every crisis.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Callable, NamedTuple

import numpy as np
import pandas as pd

from ..common.wording import count, listing, rounded_share
from ..study.provenance import mix_texts
from ..study.settings import Pooling
from ..study.solution import Solution
from .fields import Share

ALIASES = {
    "rel_shared": Share("Share if cooperative"),
    "rel_own": Share("Share if not"),
    "had": "Its gas was most from",
}
_MIN_NAMED = 4  # a sentence goes on until it has covered so many countries
_MAX_LISTED = 8  # of the countries that lack the same share
_MAX_APART = 2  # so many countries that lack the same share are told one by one, each with its volume
_SAME_SHARE = 1e-4  # shares that differ by less are one
_MINOR_ORIGIN = 0.1  # an origin with a smaller share of the gas is not named


class End(NamedTuple):
    """What each country lacks at one end, by its code."""

    volume: pd.Series
    share: pd.Series  # from 0 to 1


class _Group(NamedTuple):
    """Countries that lack the same share, as it is shown."""

    share: str
    codes: list[str]  # the largest volume first


@dataclass(frozen=True, repr=False)
class BothEnds:
    """The cooperative and the non-cooperative answer, with the words and the table that tell them."""

    names: pd.Series  # of all countries that have demand, by code
    cooperative: End
    non_cooperative: End
    basis: str  # what the shares are of: "gas" or "demand"
    figure: Callable[[float], str]  # gives a volume as text, without its unit
    unit: str
    baseline: Solution | None = None  # for the origins of each country's gas before the loss

    @property
    def is_anyone_hit(self) -> bool:
        return bool(self._worst_share.max() > 0)

    @property
    def agree(self) -> bool:
        """Whether cooperation makes no difference to any country."""
        difference = (self.cooperative.share - self.non_cooperative.share).abs()
        return not (difference > _SAME_SHARE).any()

    def attached(self, preposition: str) -> str:
        """Returns what follows a volume in a sentence, as in ": if cooperative, by Poland (30 mcm/y, 4% ...); if"."""
        cooperative = self._worst_hit(self.cooperative, preposition)
        if self.agree:
            return f", {cooperative}, whether cooperative or non-cooperative"
        non_cooperative = self._worst_hit(self.non_cooperative, preposition)
        return f": if cooperative, {cooperative}; if non-cooperative, {non_cooperative}"

    def origin_clause(self, when: str = "") -> str:
        """Returns whose gas the hardest hit had, as in "; Poland had its gas from Russia (90%)", or "" if unknown."""
        groups = self._leading_groups(self.non_cooperative)
        if self.baseline is None or not groups:
            return ""
        hardest_hit = groups[0].codes
        if len(hardest_hit) > _MAX_APART:
            origins = self._origins_of(hardest_hit, self.baseline)
            return f"; {self._subject(hardest_hit)} together had their gas{when} from {origins}" if origins else ""
        clauses: list[str] = []
        for code in hardest_hit:
            if origins := self._origins_of([code], self.baseline):
                verb = "" if clauses else f" had its gas{when}"
                clauses.append(f"{self.names[code]}{verb} from {origins}")
        return f"; {', and '.join(clauses)}" if clauses else ""

    def headline_clause(self) -> str:
        """Returns the greatest share at each end for a title, or "" if the two agree."""
        if self.agree:
            return ""
        return (
            f"; at worst {self._greatest(self.cooperative)} if cooperative, and "
            f"{self._greatest(self.non_cooperative)} if not"
        )

    def beside(self, countries: pd.DataFrame, affected: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """Returns a brief's table, with the countries that lack the greatest share at either end first.

        `affected` are the rows of `countries` that it holds in any case. Where the ends differ, their two shares stand
        in place of the second and third of the `columns`, which are the volume and the share at one end. The main
        origin of a country's gas stands in place of its demand.
        """
        codes = countries["country"]
        table = countries.assign(
            rel_shared=codes.map(self.cooperative.share),
            rel_own=codes.map(self.non_cooperative.share),
            worst_share=codes.map(self._worst_share).fillna(0.0).round(6),
            volume=codes.map(self.non_cooperative.volume),
        )
        table = table[(table["worst_share"] > 0) | codes.isin(affected["country"])]
        table = table.sort_values(["worst_share", "volume"], ascending=False, kind="stable")

        name, _, _, *others = columns
        shown = list(columns) if self.agree else [name, "rel_shared", "rel_own", *others]
        if self.baseline is not None:
            gas = self._gas_by_origin(self.baseline)
            mixes = pd.Series(mix_texts(gas.to_numpy(), list(gas)), gas.index)
            table = table.assign(had=table["country"].map(mixes.str.partition(", ")[0]))
            shown = [column for column in shown if column != "demand"] + ["had"]
        return table[[*shown, "geometry"]]

    @property
    def _worst_share(self) -> pd.Series:
        return np.fmax(self.cooperative.share, self.non_cooperative.share)

    def _gas_by_origin(self, baseline: Solution) -> pd.DataFrame:
        return baseline.gas_by_origin.reindex(self.names.index, fill_value=0.0)

    def _origins_of(self, codes: list[str], baseline: Solution) -> str:
        """The main origins of these countries' gas, as in "Russia (60%) and LNG (35%)", or "" if they had none."""
        gas = self._gas_by_origin(baseline).loc[codes].sum()
        shares = (gas / gas.sum()).sort_values(ascending=False, kind="stable")
        main_shares = shares[shares >= min(_MINOR_ORIGIN, shares.max())]
        origin_name = baseline.region.countries.codes.name
        return listing(f"{origin_name(origin)} ({share:.0%})" for origin, share in main_shares.items())

    def _groups(self, end: End) -> Iterator[_Group]:
        """The countries that lack anything, from the greatest share down."""
        shares = end.share[end.share > 0].sort_values(ascending=False, kind="stable").to_dict()
        volumes = end.volume.round(9).to_dict()
        for share, codes in groupby(shares, key=lambda code: rounded_share(shares[code])):
            yield _Group(share, sorted(codes, key=lambda code: -volumes[code]))

    def _leading_groups(self, end: End) -> list[_Group]:
        groups = []
        covered = 0
        for group in self._groups(end):
            if covered >= _MIN_NAMED:
                break
            groups.append(group)
            covered += len(group.codes)
        return groups

    def _worst_hit(self, end: End, preposition: str) -> str:
        """As in "by Poland (1,200 mcm/y, 40% of its gas), Latvia (30, 20%) and 5 others (a smaller share)"."""
        groups = self._leading_groups(end)
        if not groups:
            return f"{preposition} no country"
        texts: list[str] = []
        for share, codes in groups:
            if len(codes) > _MAX_APART:
                of_what = "" if texts else f" of their {self.basis}"
                texts.append(f"{self._subject(codes)} ({share}{of_what} each)")
                continue
            for code in codes:
                volume = self.figure(end.volume[code])
                # Only the first says what the figures are.
                figures = f"{volume}, {share}" if texts else f"{volume} {self.unit}, {share} of its {self.basis}"
                texts.append(f"{self.names[code]} ({figures})")
        others = (end.share > 0).sum() - sum(len(group.codes) for group in groups)
        if others:
            texts.append(f"{count(others, 'other')} (a smaller share)")
        return f"{preposition} {listing(texts)}"

    def _subject(self, codes: list[str]) -> str:
        """The names of these countries or, if they are most of many, only their number."""
        if len(codes) > max(_MAX_LISTED, len(self.names) / 2):
            return count(len(codes), "country", "countries")
        return listing(self.names[codes], _MAX_LISTED)

    def _greatest(self, end: End) -> str:
        """As in "92% in Czechia", or "19% in 30 countries"."""
        for share, codes in self._groups(end):
            where = count(len(codes), "country", "countries") if len(codes) > _MAX_APART else listing(self.names[codes])
            return f"{share} in {where}"
        return "nothing"


def which_end_is_shown(pooling: Pooling) -> str:
    """Returns the sentence that says to which end the map and the other figures belong."""
    end = "cooperative" if pooling.cooperation == "shared" else "non-cooperative"
    return f"Who shares with whom is a choice, and no finding. The map and the other figures are of the {end} case."
