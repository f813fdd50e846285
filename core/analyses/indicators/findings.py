"""What the indicators come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.wording import listing, percent
from ...pooled.model import COOPERATIVE, NON_COOPERATIVE
from ...presenting.both_ends import BothEnds, End
from ...presenting.loss_table import NOISE_SHARE
from ...presenting.units import gas_figure, gas_figure_unit, gas_with_unit
from .definitions import DemandCases
from .measures import Dependence

_MAX_SOURCES = 4  # that get a sentence
_SINGLE_ENTRY = 9999.99  # a Herfindahl index above this is 10,000 but for rounding


def findings_of_indicators(countries: pd.DataFrame, cases: DemandCases, dependence: Dependence) -> Iterator[str]:
    """Yields sentences on where flexibility is lowest, and where dependence and import concentration are highest."""
    countries = countries[countries["flex"].notna()]

    tightest = countries.nsmallest(4, "flex")
    texts = [f"{country.name} ({percent(country.flex)})" for country in tightest.itertuples()]
    yield f"On {cases.flexibility}, the remaining flexibility, as a share of demand, is lowest in {listing(texts)}."

    is_flexible_but_short = (countries["flex"] > 0) & (countries["met"] < 1 - NOISE_SHARE)
    if names := listing(countries["name"][is_flexible_but_short], 6):
        yield f"Some places are short in {names}. The flexibility there lies in other places, less that shortage."

    yield from _of_dependence(countries, dependence)

    if names := listing(countries["name"][countries["hhi"] > _SINGLE_ENTRY], 12):
        yield f"All imports come by one neighbour or terminal in {names}."


def _of_dependence(countries: pd.DataFrame, dependence: Dependence) -> Iterator[str]:
    """Sentences on the countries that are curtailed most when a main source is lost, with and without cooperation."""
    countries = countries.set_index("country")
    cooperative = dependence.shares[COOPERATIVE].loc[countries.index]
    non_cooperative = dependence.shares[NON_COOPERATIVE].loc[countries.index]
    if cooperative.equals(non_cooperative):
        most_dependent = countries[countries["dependence"] > 0].nlargest(4, "dependence")
        texts = [f"{row.name} ({percent(row.dependence)} on {row.source})" for row in most_dependent.itertuples()]
        either_way = ", whether cooperative or non-cooperative" if len(countries) > 1 else ""
        if texts:
            yield f"Dependence on one source, as a share of demand, is greatest in {listing(texts)}{either_way}."
        return

    demand = countries["demand"]
    lacking = cooperative.mul(demand, axis=0).sum()
    for source, volume in lacking[lacking > 0].nlargest(_MAX_SOURCES).items():
        ends = BothEnds(
            countries["name"],
            cooperative=End(cooperative[source] * demand, cooperative[source]),
            non_cooperative=End(non_cooperative[source] * demand, non_cooperative[source]),
            basis="demand",
            figure=gas_figure,
            unit=gas_figure_unit(),
        )
        yield f"Dependence on {source}: without it {gas_with_unit(volume)} are lacking{ends.attached('in')}."
