"""The brief of the indicators."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from ...common.wording import count
from ...presenting.answer_brief import brief_of
from ...presenting.briefing import Brief
from ...presenting.fields import Share
from ...presenting.n_minus_one import n_minus_one_fills
from ...presenting.sketch import Sketch, plain_pipes
from ...study.answer import Answer
from ...study.n_minus_one import NOT_MET
from .layers import ALIASES

_SHORT_TITLES = {
    "dependence": Share("Curtailment rate"),
    "dep_shared": Share("If all share"),
    "dep_own": Share("If not"),
}


def indicators_brief(intact: Answer, countries: pd.DataFrame, by_source: pd.DataFrame) -> Brief:
    """Returns a headline and a map of N-1, with a table of the countries that depend most on one source.

    `by_source` has a row for each country and source, with the dependence if cooperative and if non-cooperative.
    """
    failing = countries[countries["n1_verdict"] == NOT_MET]
    # Rounded down, so that a country which just fails is not labelled 100%.
    labels = [(row.geometry, f"{row.country} N-1 {math.floor(row.n1 + 1e-9)}%") for row in failing.itertuples()]
    region = intact.solution.region
    judged = countries[countries["n1_verdict"] != ""]
    return replace(
        brief_of(intact),
        name=f"{intact.solution.scenario.name}, indicators",
        headline=_headline(len(failing), len(judged)),
        caption="Who goes short without one source",
        table=_most_dependent(countries, by_source),
        aliases=ALIASES | _SHORT_TITLES,
        sketch=lambda: Sketch(region, "N-1 figure", [*n_minus_one_fills(countries), plain_pipes(region)], labels),
    )


def _most_dependent(countries: pd.DataFrame, by_source: pd.DataFrame) -> pd.DataFrame:
    """A row for each country that depends on a source, with the source whose loss is worst, cooperative or not."""
    if by_source["dep_shared"].equals(by_source["dep_own"]):
        dependent = countries[countries["dependence"] > 0].sort_values("dependence", ascending=False, kind="stable")
        return dependent[["name", "source", "dependence", "geometry"]]
    by_source = by_source.assign(worst=by_source[["dep_shared", "dep_own"]].max(axis=1))
    worst_first = by_source[by_source["worst"] > 0].sort_values(["worst", "dep_shared"], ascending=False, kind="stable")
    return worst_first.drop_duplicates("country")[["name", "source", "dep_shared", "dep_own", "geometry"]]


def _headline(failing: int, judged: int) -> str:
    """The headline, given how many countries fail the N-1 standard and how many have a verdict."""
    if failing:
        return f"the N-1 standard is not met in {failing} of {count(judged, 'country', 'countries')} with a verdict"
    if judged:
        return "the N-1 standard is met wherever there is a verdict"
    return "there is no N-1 verdict"
