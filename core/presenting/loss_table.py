"""Who loses or lacks gas, as one table. A headline, a sentence and the table beside them are all made from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from ..common.arrays import ratio
from ..common.wording import count, listing, percent, rounded_share
from ..pooled.model import COOPERATIVE, NON_COOPERATIVE
from ..study.answer import Answer
from . import substitutes
from .both_ends import BothEnds, End
from .units import gas_figure, gas_figure_unit, gas_with_unit

NOISE_SHARE = 1e-7  # a share of the demand that is rounding noise
NOTICEABLE = 1e-4  # a smaller share of the demand is not worth a sentence
MAX_NAMED = 4  # how many places a sentence names


@dataclass(frozen=True, repr=False)
class LossTable:
    """The losses and shortages of the countries or the customers that are not removed.

    A loss is against the baseline, and a shortage against the demand. Both are in mcm/y, and `rel_lost` and
    `rel_short` give them as shares.
    """

    answer: Answer  # the scenario and its baseline
    rows: pd.DataFrame  # a place in each, the worst first, with `lost`, `rel_lost`, `short` and `rel_short`

    @classmethod
    def of(cls, answer: Answer, places: pd.DataFrame | None = None) -> LossTable:
        """Returns the table of these places, or by default of those that the answer's headline names."""
        rows = answer.named if places is None else places[places["status"] != "removed"]
        unmet_share = 1 - rows["met"]
        # Noise counts as no shortage, and so does the NaN of a place with no demand.
        rel_short = unmet_share.where(unmet_share > NOISE_SHARE, 0.0)
        rows = rows.assign(
            short=rows["demand"] * rel_short,
            rel_short=rel_short,
            lost=0.0 - rows["change"],  # a plain minus would turn no change into -0.0
            rel_lost=0.0 - rows["rel_change"],
        )
        return cls(answer, rows.sort_values(["lost", "short"], ascending=False, kind="stable"))

    @property
    def losers(self) -> pd.DataFrame:
        """The rows of the places that lose gas, the greatest loss first."""
        return self.rows[self.rows["lost"] > 0]

    @property
    def gainers(self) -> pd.DataFrame:
        """The rows of the places that gain, the greatest gain first. It is empty unless their total is noticeable."""
        gainers = self.rows[self.rows["lost"] < 0].iloc[::-1]
        if -gainers["lost"].sum() > NOTICEABLE * self.answer.solution.demand:
            return gainers
        return gainers.iloc[:0]

    @property
    def short(self) -> pd.DataFrame:
        """The rows of the places that get less than their demand, the greatest shortage first."""
        return self.rows[self.rows["short"] > 0].sort_values("short", ascending=False, kind="stable")

    @cached_property
    def ends(self) -> BothEnds | None:
        """What the countries lose, or lack in a baseline, with and without cooperation.

        It is None unless supply is pooled among several countries, and one of them is hit.
        """
        answer = self.answer
        countries = answer.remaining[answer.remaining["demand"] > 0].set_index("country")
        if COOPERATIVE not in countries or len(countries) < 2:
            return None
        ends = BothEnds(
            countries["name"],
            cooperative=self._end(countries, COOPERATIVE),
            non_cooperative=self._end(countries, NON_COOPERATIVE),
            basis="demand" if answer.is_of_a_baseline or answer.is_scaled else "gas",
            figure=gas_figure,
            unit=gas_figure_unit(),
            baseline=None if answer.is_of_a_baseline else answer.baseline,
        )
        return ends if ends.is_anyone_hit else None

    def _end(self, countries: pd.DataFrame, field: str) -> End:
        """What these countries lose or lack, in mcm/y and as a share. `field` is COOPERATIVE or NON_COOPERATIVE."""
        if self.answer.is_of_a_baseline:
            short = countries["demand"] - countries[field]
            short = short.where(short > NOISE_SHARE * countries["demand"], 0.0)
            return End(short, pd.Series(ratio(short, countries["demand"]), countries.index))
        changes = self.answer.countries_by_end[field].set_index("country").loc[countries.index]
        return End(0.0 - changes["change"], 0.0 - changes["rel_change"].fillna(0.0))

    def shown(self) -> pd.DataFrame:
        """Returns the rows and columns that a brief shows: the places that lose gas or are short."""
        if self.answer.is_of_a_baseline:
            affected = self.short
            columns = ["name", "demand", "short", "rel_short"]
        else:
            affected = self.rows[(self.rows["lost"] > 0) | (self.rows["short"] > 0)]
            context_column = "base_short" if affected["base_short"].any() else "demand"
            columns = ["name", "lost", "rel_lost", context_column]
        if self._lists_countries and self.ends is not None:
            volume_first = sorted(columns, key=lambda column: column == "demand")
            return self.ends.beside(self.rows, affected, volume_first)
        return affected[[*columns, "geometry"]]

    def headline(self) -> str:
        """Returns what follows the scenario's name in a title, as in "Poland loses 1,200 mcm/y, 3.0% of all gas"."""
        both_ends = "" if self.ends is None else self.ends.headline_clause()
        return self._headline_of_the_total() + both_ends

    def _headline_of_the_total(self) -> str:
        if self.answer.is_of_a_baseline:
            return self._baseline_headline()
        if self.losers.empty:
            return self._nobody_loses()
        subject = self._subject_and_verb(self.losers, "loses", "lose")
        loss = f"{subject} {gas_with_unit(self.losers['lost'].sum())}"
        cut_off = self._cut_off_clause()
        if len(self.gainers):
            gain = gas_figure(-self.gainers["lost"].sum())
            return f"{loss}, and others gain {gain}{cut_off}"
        return f"{loss}, {percent(self.answer.rel_lost)} of {self._share_basis(briefly=True)}{cut_off}"

    def loss_clause(self) -> str:
        """Returns who loses how much, as the body of a sentence."""
        lost = self.answer.lost
        noise = NOISE_SHARE * self.answer.solution.demand
        ends = self.ends
        if self.losers.empty:
            clause = self._nobody_loses()
        elif lost < -noise:
            gain = gas_with_unit(-lost)
            clause = f"the shortage falls by {gain}, though gas moves away from {self.worst_losers()}"
        elif lost <= noise:
            clause = f"no gas is lost in all, but it moves away from {self.worst_losers()}"
        else:
            total = f"{gas_with_unit(lost)} are lost, {self.share_lost()}"
            if ends is not None and self._names_countries:
                return f"{total}{ends.attached('by')}{ends.origin_clause()}{self._cut_off_clause('; ')}"
            by = "most by" if len(self.losers) > MAX_NAMED else "by"
            clause = f"{total}, {by} {self.worst_losers()}"
        if len(self.losers):
            clause += self._cut_off_clause()
        if ends is not None and not ends.agree:
            clause += f"; among countries, gas is lost{ends.attached('by')}"
        return clause

    def share_lost(self) -> str:
        """Returns the total loss as a share, as in "18.6% of what was delivered"."""
        return f"{percent(self.answer.rel_lost)} of {self._share_basis(briefly=False)}"

    def worst_losers(self) -> str:
        """Returns the few that lose most, as in "Poland (1,200 mcm/y, 40% of its gas) and Latvia (30, 100%)"."""
        basis = "its demand" if self.answer.is_scaled else "its gas"
        texts = []
        for position, row in enumerate(self.losers.head(MAX_NAMED).itertuples()):
            if position == 0:  # only the first says what the figures are
                texts.append(
                    f"{row.name} ({gas_figure(row.lost)} {gas_figure_unit()}, {rounded_share(row.rel_lost)} of {basis})"
                )
            else:
                texts.append(f"{row.name} ({gas_figure(row.lost)}, {rounded_share(row.rel_lost)})")
        return listing(texts)

    def cut_off(self) -> str:
        """Returns the places that had gas and get none, as in "Town and Mill are cut off", or "" if there are none."""
        names = self._cut_off_names()
        if not names:
            return ""
        verb = "is" if len(names) == 1 else "are"
        return f"{listing(names, MAX_NAMED)} {verb} cut off"

    def _cut_off_names(self) -> list[str]:
        """Whole countries first, then customers, then the cities and other parts of the countries not yet named."""
        answer = self.answer
        # A country off the network never had gas from it, so it is not cut off, however its shortage grows.
        off_network = list(answer.solution.flows.deliveries.unplaced)
        on_network = answer.remaining[~answer.remaining["country"].isin(off_network)]
        countries = _newly_without_gas(on_network) if self._names_countries else on_network.iloc[:0]
        names = list(countries["name"])
        if answer.customers is not None:
            names += list(_newly_without_gas(answer.customers)["name"])

        is_told_already = answer.areas["country"].isin([*countries["country"], *off_network])
        areas = _newly_without_gas(answer.areas[~is_told_already])
        is_city = areas["urban"].astype(bool) & (areas["name"] != "")
        names += list(areas["name"][is_city])
        country_name = answer.solution.region.countries.codes.name
        names += [f"a part of {country_name(code)}" for code in areas["country"][~is_city].unique()]
        return names

    def _cut_off_clause(self, opening: str = ", and ") -> str:
        """The end of a sentence on losers, as in ", and Town is cut off".

        It is only needed where shares are of a scaled demand: those do not show that a place has lost all that it had.
        """
        if not self.answer.is_scaled:
            return ""
        cut_off = self.cut_off()
        return opening + cut_off if cut_off else ""

    def _baseline_headline(self) -> str:
        if self.short.empty:
            return "all demand is met"
        subject = self._subject_and_verb(self.short, "is", "are")
        shortage = gas_with_unit(self.short["short"].sum())
        share = percent(1 - self.answer.solution.met)
        return f"{subject} short of {shortage}, {share} of all demand"

    def _nobody_loses(self) -> str:
        other = "other " if self._removes_countries else ""
        singular, _ = self._nouns
        text = f"no {other}{singular} loses gas"
        if cut_off := self.cut_off():
            return f"{cut_off}, though {text} in all"
        if len(self.gainers):
            return f"{text}, and the shortage falls by {gas_with_unit(-self.answer.lost)}"
        return text + self._why_nobody_loses()

    def _why_nobody_loses(self) -> str:
        """What makes up for the loss among countries that pool supply, as in ", as 90 mcm/y come by other ways"."""
        solution = self.answer.solution
        baseline = self.answer.baseline
        if baseline is None or not self._lists_countries or self._removes_countries:
            return ""
        rerouted = substitutes.rerouted(solution, baseline)
        if rerouted:
            return f", as {gas_with_unit(rerouted)} come by other ways"
        extra_supply = substitutes.extra_supply(solution, baseline).sum()
        if extra_supply:
            return f", as other sources step in with {gas_with_unit(extra_supply)}"
        return ""

    def _share_basis(self, briefly: bool) -> str:
        """What `rel_lost` is a share of, in words."""
        is_removal = self._removes_countries
        if self.answer.is_scaled:
            return "what the other countries now want" if is_removal else "what is now wanted"
        if briefly:
            return "the other countries' gas" if is_removal else "all gas"
        if self.answer.solution.flows.figures["flows"] == "elastic":
            return "what met the other countries' demand before" if is_removal else "what met demand before"
        return "what the other countries got" if is_removal else "what was delivered"

    @property
    def _removes_countries(self) -> bool:
        return len(self.answer.remaining) < len(self.answer.countries)

    @property
    def _names_countries(self) -> bool:
        """Whether the answer's headline names countries, and not customers."""
        return self.answer.named is self.answer.remaining

    @property
    def _lists_countries(self) -> bool:
        """Whether the rows are countries. They may be customers though the headline names countries."""
        return self._names_countries and COOPERATIVE in self.rows

    @property
    def _nouns(self) -> tuple[str, str]:
        """The singular and the plural for the places that the headline names."""
        return ("country", "countries") if self._names_countries else ("customer", "customers")

    def _subject_and_verb(self, places: pd.DataFrame, singular_verb: str, plural_verb: str) -> str:
        """As in "Poland loses" or "3 countries lose"."""
        if len(places) == 1:
            return f"{places['name'].iloc[0]} {singular_verb}"
        return f"{count(len(places), *self._nouns)} {plural_verb}"


def _newly_without_gas(places: pd.DataFrame) -> pd.DataFrame:
    """The places that had gas in the baseline and now get none, the greatest loss first."""
    is_cut_off = (places["change"] < 0) & (places["met"] <= NOISE_SHARE)
    return places[is_cut_off].sort_values("change", kind="stable")
