"""How N-1 figures are named, drawn and put into words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..common.wording import count, listing, percent
from ..study.n_minus_one import (
    AVERAGE_DAY,
    CUT_DEMAND,
    EMBARGOED,
    EXCEPTED,
    MET,
    NET_IMPORTS,
    NO_COUNTRY,
    NO_PRODUCTION,
    NO_SENDOUT,
    NO_WITHDRAWAL,
    NOT_MET,
    OUTSIDE_THE_EU,
)
from .fields import ALIASES as SHARED_ALIASES
from .fields import Share
from .places import graded, unrated
from .qml import Rule, document, fill
from .report.page import section, table
from .sketch import FILL, SketchLayer, by_class, removed, uniform_layer
from .styles import BORDER, BROWNS, TEALS

ALIASES = SHARED_ALIASES | {
    "entry": "Border entry capacity (mcm/y)",
    "production": "Production (mcm/y)",
    "withdrawal": "Storage withdrawal (mcm/y)",
    "sendout": "LNG send-out (mcm/y)",
    "largest": "Capacity of the largest asset (mcm/y)",
    "n1": "N-1 figure (%)",
    "n1_kind": "Kind of the largest asset",
    "n1_asset": "Id of the largest asset",
    "n1_name": "Largest asset",
    "n1_demand": "Demand on the day of the N-1 figure (mcm/y)",
    "n1_verdict": "N-1 standard",
    "n1_doubt": "Why there is no verdict",
    "n1_dry": "Entries with next to no gas behind them",
    "n1_backed": "N-1 figure without those entries (%)",
    "n1_lost": "Largest loss from one of its assets (mcm/y)",
    "n1_worst": "Asset whose loss costs it most",
    "n1_served": Share("Share served after that loss"),
}
# The classes of the N-1 figure, in percent of the demand.
N1_CLASSES = (
    ("150% or more", 150, np.inf, TEALS[0]),
    ("100 to 150%", 100, 150, TEALS[1]),
    ("50 to 100%", 50, 100, BROWNS[1]),
    ("Under 50%", -np.inf, 50, BROWNS[3]),
)
_NOISE = 1e-9  # rounding error, which must not put a figure under the standard or make two demands differ
# For each reason why a country has no verdict, what the user is told.
_REMEDIES = {
    NO_COUNTRY: "the standard is for whole countries. Give COUNTRIES with their names or ISO codes.",
    OUTSIDE_THE_EU: "the standard binds only the member states of the EU.",
    EXCEPTED: "Article 5 of the Regulation excepts Luxembourg, Slovenia and Sweden.",
    AVERAGE_DAY: 'the Regulation means a day of exceptional demand. Set PEAK, or give a "peak" in the balances.',
    NET_IMPORTS: "only their net imports are known, and not their total demand. State their consumption.",
    CUT_DEMAND: "the Regulation means the whole demand, and this run cuts it.",
    EMBARGOED: "the figure counts a border with a country under embargo. Remove that country, or lose that border.",
    NO_PRODUCTION: "their production is not known. State it, with 0 for none.",
    NO_WITHDRAWAL: "a storage site has no withdrawal rate. Fill it in.",
    NO_SENDOUT: "a terminal has no send-out. Fill it in.",
}


def n_minus_one_style(frame: pd.DataFrame, aliases: dict[str, str] = ALIASES) -> str:
    """Returns the QML that shades countries by their N-1 figure, and labels those under 100%.

    Only a figure that carries a verdict is shaded.
    """
    judged_figure = """if("n1_verdict" <> '', "n1" + 1e-9, NULL)"""
    label = f"""if({judged_figure} < 100, "country" || ' N-1 ' || floor({judged_figure}) || '%', NULL)"""
    no_verdict = Rule("No verdict", "\"n1_doubt\" <> ''", fill("#ffffff", BORDER))
    rules = [*graded(judged_figure, N1_CLASSES, BORDER), no_verdict, *unrated("n1", BORDER)]
    tip = ("name", "n1", "n1_verdict", "n1_doubt", "n1_backed", "n1_name", "n1_lost", "n1_worst", "n1_served")
    return document(rules, frame, tip, label, "N-1 figure", aliases)


def n_minus_one_fills(countries: pd.DataFrame) -> list[SketchLayer]:
    """Returns the countries for a report's map, shaded by their N-1 figure where that carries a verdict."""
    judged_figure = (countries["n1"] + _NOISE).where(countries["n1_verdict"] != "")
    fills = [
        layer._replace(label=f"N-1: {layer.label.lower()}")
        for layer in by_class(FILL, countries, judged_figure, N1_CLASSES)
    ]
    no_verdict = uniform_layer(FILL, "No N-1 verdict", countries[countries["n1_doubt"] != ""], "#ffffff")
    return [*fills, no_verdict, removed(countries)]


def n_minus_one_sections(countries: pd.DataFrame) -> Iterator[str]:
    """Yields the HTML section with the table of the countries that have an N-1 figure, the lowest first."""
    lowest_first = countries[countries["n1"].notna()].sort_values("n1", kind="stable")
    columns = ["name", "n1", "n1_verdict", "n1_doubt", "n1_backed", "n1_dry", "n1_name", "n1_lost", "n1_worst"]
    explanation = "The figure of Regulation (EU) 2017/1938, beside what the simulation finds."
    yield section("N-1", explanation, table(lowest_first[columns], ALIASES))


def n_minus_one_findings(countries: pd.DataFrame, with_losses: bool = True) -> Iterator[str]:
    """Yields the findings on N-1: where the standard is met, what the figures hide, and why some have no verdict.

    `with_losses` says that the run also ranks losses, which may be for another day than the N-1 figures are.
    """
    met = countries[countries["n1_verdict"] == MET]
    not_met = countries[countries["n1_verdict"] == NOT_MET]
    yield from _verdict_findings(met, not_met)
    yield from _exempt_country_findings(countries)
    yield from _dry_entry_findings(countries)
    yield from _hidden_loss_findings(met)
    yield from _missing_verdict_findings(countries)
    if with_losses and (countries["n1_demand"] > countries["demand"] * (1 + _NOISE)).any():
        yield "N-1 is on each country's peak day, and the losses are not. Set PEAK_DAY and DAYS to rank them on it."


def _verdict_findings(met: pd.DataFrame, not_met: pd.DataFrame) -> Iterator[str]:
    """The verdicts, and the demand on which they rest."""
    if len(not_met):
        yield f"The N-1 standard is not met in {_names_with_figures(not_met)}."
    elif len(met):
        yield f"The N-1 standard is met in {count(len(met), 'country', 'countries')}, which is all that have a verdict."
    if len(met) or len(not_met):
        yield (
            "N-1 figures are in percent of the peak demand that was given. The Regulation means the day of once in 20 "
            "years: if that is higher, they are too high."
        )
    has_lower_peak = met["n1_demand"] < met["demand"] * (1 - _NOISE)
    if names := listing(met["name"][has_lower_peak], 4):
        yield f"For {names}, N-1 is on the peak in the balances, which is less than the demand of this run."


def _exempt_country_findings(countries: pd.DataFrame) -> Iterator[str]:
    """Those that the standard does not bind, and that would fail it."""
    is_exempt = countries["n1_doubt"].isin([OUTSIDE_THE_EU, EXCEPTED, NO_COUNTRY])
    under_standard = countries[is_exempt & (countries["n1"] < 100 - _NOISE)]
    if len(under_standard):
        yield f"There is no verdict, but the N-1 figure is under 100% for {_names_with_figures(under_standard)}."


def _dry_entry_findings(countries: pd.DataFrame) -> Iterator[str]:
    """Those whose figure is inflated by entries with next to no gas behind them.

    First come those whose verdict rests on such an entry, and then the rest by how much it adds.
    """
    inflated = countries[countries["n1"] > countries["n1_backed"] + 0.5]
    inflated = inflated.assign(
        turns_verdict=(inflated["n1"] >= 100) & (inflated["n1_backed"] < 100),
        inflation=inflated["n1"] - inflated["n1_backed"],
    )
    texts = []
    for row in inflated.sort_values(["turns_verdict", "inflation"], ascending=False, kind="stable").itertuples():
        entries = listing(row.n1_dry.split("; "))
        texts.append(f"{row.name} ({_floored(row.n1)}, and {_floored(row.n1_backed)} without {entries})")
    if texts:
        yield (
            "The formula counts an entry even with next to no gas behind it on the day of this run. That inflates the "
            f"figure of {listing(texts, 5)}."
        )


def _hidden_loss_findings(met: pd.DataFrame) -> Iterator[str]:
    """Those that meet the standard, and yet lose gas in the simulation when one of their assets fails."""
    losing = met.assign(share=met["n1_lost"] / met["demand"])
    losing = losing[losing["share"] > 0].sort_values("share", ascending=False, kind="stable")
    if names := listing(f"{row.name} ({percent(row.share)})" for row in losing.itertuples()):
        yield f"It is met, and yet the loss of one asset costs gas, in {names}. Those are shares of demand."


def _missing_verdict_findings(countries: pd.DataFrame) -> Iterator[str]:
    for doubt, remedy in _REMEDIES.items():
        has_doubt = countries["n1_doubt"].str.contains(doubt)
        if names := listing(countries["name"][has_doubt], 4):
            yield f"There is no N-1 verdict for {in_mid_sentence(names)}: {remedy}"


def _names_with_figures(countries: pd.DataFrame) -> str:
    """As in "Ireland (56%) and Finland (70%)", the lowest first."""
    lowest_first = countries.sort_values("n1", kind="stable")
    texts = (f"{row.name} ({_floored(row.n1)})" for row in lowest_first.itertuples())
    return in_mid_sentence(listing(texts, 12))


def in_mid_sentence(names: str) -> str:
    """Returns the text with "The network" in lower case. That is the one zone of a study with no countries."""
    return names.replace("The network", "the network")


def _floored(figure: float) -> str:
    """An N-1 figure in whole percent, rounded down so that it never seems to reach the standard when it does not."""
    return f"{math.floor(figure + _NOISE):,}%"
