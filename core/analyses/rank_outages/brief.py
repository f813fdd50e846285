"""The brief of a ranking, and the N-1 table of its report."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from ...common.wording import count
from ...presenting.answer_brief import brief_of
from ...presenting.briefing import Brief
from ...presenting.report.page import section, table
from ...presenting.sketch import FILL, LINE, MARK, Drawn, Sketch, by_class, plain_pipes, removed, some
from ...presenting.units import shown, unit
from ...study.answer import Answer
from ...study.region import Region
from .findings import asset_name, distinct_losses
from .styles import ALIASES, LOSS_MM, N1_CLASSES, loss_classes

_BRIEF_ALIASES = ALIASES | {"name": "Asset", "lost": "Lost (mcm/y)", "losers": "Who goes short"}
_MOST_LABELLED = 8


def ranking_brief(intact: Answer, outages: pd.DataFrame) -> Brief:
    worst, region = distinct_losses(outages), intact.outcome.region
    worst = worst.assign(
        name=[
            f"{row.name} (link {row.asset_id})" if row.name and row.kind == "link" else row.name or asset_name(row)
            for row in worst.itertuples()
        ],
        losers=[_first_few(text) for text in _who(worst)],
    )
    headline = f"none of {count(len(outages), 'asset')} costs gas if it fails"
    if len(worst):
        headline = f"losing {worst['name'].iloc[0]} costs most, {shown(worst['lost'].iloc[0])} {unit()}"

    def draw() -> Sketch:
        labels = [(row.geometry, str(row.rank)) for row in worst.head(_MOST_LABELLED).itertuples()]
        return Sketch(region, "Gas lost if it fails", [removed(intact.countries), *_losses(region, outages)], labels)

    return replace(
        brief_of(intact),
        name=f"{intact.outcome.scenario.name}, outages",
        headline=headline,
        caption="The worst outages",
        table=worst[["rank", "name", "lost", "losers", "geometry"]],
        aliases=_BRIEF_ALIASES,
        sketch=draw,
    )


def n_minus_one_fills(countries: pd.DataFrame) -> list[Drawn]:
    judged = (countries["n1"] + 1e-9).where(countries["n1_verdict"] != "")
    fills = [
        each._replace(label=f"N-1: {each.label.lower()}") for each in by_class(FILL, countries, judged, N1_CLASSES)
    ]
    return [*fills, some(FILL, "No N-1 verdict", countries[countries["n1_doubt"] != ""], "#ffffff"), removed(countries)]


def n_minus_one_sections(countries: pd.DataFrame) -> Iterator[str]:
    rows = countries[countries["n1"].notna()].sort_values("n1", kind="stable")
    columns = ["name", "n1", "n1_verdict", "n1_doubt", "n1_name", "n1_lost", "n1_worst"]
    text = "The figure of Regulation (EU) 2017/1938, beside what the simulation finds."
    yield section("N-1", text, table(rows[columns], ALIASES))


def _losses(region: Region, outages: pd.DataFrame) -> Iterator[Drawn]:
    lossy, classes = outages[outages["lost"] > 0], loss_classes(outages["lost"].max())[::-1]
    pipes, sites = lossy[lossy["kind"] == "link"], lossy[lossy["kind"] != "link"]
    places = region.network.facilities.set_index("asset_id")["geometry"]
    sites = sites.assign(geometry=places.reindex(sites["asset_id"]).to_numpy())
    yield plain_pipes(region, "None")
    yield from (each._replace(mm=mm) for each, mm in zip(by_class(LINE, pipes, pipes["lost"], classes), LOSS_MM[::-1]))
    yield from (
        each._replace(label=f"{each.label}, at a facility")
        for each in by_class(MARK, sites, sites["lost"], classes, mm=2.6)
    )


def _who(outages: pd.DataFrame) -> pd.Series:
    return outages.get("customers", outages["losers"]).mask(lambda texts: texts == "", outages["losers"])


def _first_few(losers: str) -> str:
    """From "DE 1,200; PL 30; CZ 2" to "DE, PL, …", for a narrow column."""
    names = [entry.rpartition(" ")[0] for entry in losers.split("; ")]
    return ", ".join(names[:2] + ["…"] * (len(names) > 2))
