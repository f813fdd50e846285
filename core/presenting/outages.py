"""A ranking of outages, by whichever model: its layer, its map and its brief."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import Array, FloatArray, IntArray
from ..common.wording import count, listing
from ..inputs.layers.facilities import KINDS
from ..network.junctions import components
from ..study.answer import Answer
from ..study.region import Region
from .answer_brief import brief_of
from .briefing import Brief
from .fields import ALIASES
from .outputs import LayerKind
from .places import Classes, within
from .qml import Rule, document, line, marker, marker_at_start
from .sketch import LINE, MARK, Sketch, SketchLayer, by_class, plain_pipes, removed
from .styles import FACILITY_SHAPES, GREY, PURPLE, REDS, line_widening
from .units import (
    STORED,
    crisis_days,
    crisis_unit,
    gas_figure,
    gas_figure_unit,
    gas_with_unit,
    unit,
    whole_rate_figure,
)

OUTAGES = LayerKind("outages", "Outages", "LineString", 30)
_LOSS_MM = (1.6, 1.1, 0.7, 0.4)  # the width of the lines of each class, the worst first
_BRIEF_ALIASES = ALIASES | {"name": "Asset", "lost": "Lost (mcm/y)", "losers": "Who goes short"}
_MAX_LABELLED = 8  # how many outages show their rank on a map
_MAX_LOSERS = 6  # how many places a text of losers names
_LOSER_ENTRY = re.compile(r"(.*) [\d,.e-]+(?: \S+)?", re.DOTALL)  # a name, a figure and perhaps a unit


def with_series(outages: pd.DataFrame, inlets: IntArray, outlets: IntArray) -> pd.DataFrame:
    """Returns the ranked outages with `same_as`: the rank of the first in a series that loses the same gas.

    `inlets` and `outlets` are the nodes at which the gas enters and leaves each. Two are in series if one feeds the
    other, and both lose the same for the same places. Two spurs that cut off equal customers are not. `same_as` is
    empty for the first of a series, and for an outage that is in none.
    """
    # Outages that lose the same gas for the same places get the same number.
    consequences = outages.assign(lost=outages["lost"].round(6), who=_who_loses(outages))
    effect = consequences.groupby(["lost", "who"]).ngroup()
    numbered = pd.DataFrame({"effect": effect.to_numpy(), "row": np.arange(len(outages))})

    # Pair each outage with those of the same effect whose inlet is its outlet.
    loses_gas = (outages["lost"] > 0).to_numpy(bool)
    upstream = numbered.assign(node=outlets)[loses_gas]
    downstream = numbered.assign(node=inlets)[loses_gas]
    pairs = upstream.merge(downstream, on=["effect", "node"], suffixes=("_upstream", "_downstream"))
    # Where parallel pipes with the same effect meet the next pipe, none of them is in series with it.
    pairs = pairs.drop_duplicates(["effect", "node"], keep=False)

    series = components(pairs["row_upstream"].to_numpy(), pairs["row_downstream"].to_numpy(), len(outages))
    first_rank = outages["rank"].groupby(series).transform("min")
    is_first = first_rank == outages["rank"]
    return outages.assign(same_as=first_rank.astype("Int64").mask(is_first))


def distinct_losses(outages: pd.DataFrame) -> pd.DataFrame:
    """Returns the outages that cost gas, with only the first of each series."""
    return outages[(outages["lost"] > 0) & outages["same_as"].isna()]


def outage_sentence(row: Any) -> str:
    """Returns the sentence that says what one outage costs, and whom. `row` is from `itertuples`."""
    losers = getattr(row, "customers", "") or row.losers
    moved = f", and sends {gas_figure(row.diverted)} more to others" if row.diverted > 0 else ""
    # The list holds rates, which would not add up to the volume of a crisis.
    where = f", most of it in {_three_worst(losers)}" if crisis_days() else f" ({losers})"
    return f"Rank {row.rank}: {asset_name(row)} loses {gas_with_unit(row.lost)}{moved}{where}."


def moved_shortage_findings(outages: pd.DataFrame) -> Iterator[str]:
    """Yields a sentence on the outages that only move a shortage, if there are any.

    An outage may cut a place off and yet cost no gas in all, if others that were short take that gas.
    """
    diverting = _only_diverting(outages)
    if diverting.empty:
        return
    worst = next(diverting.itertuples())
    losers = _three_worst(_who_loses(diverting).iloc[0])
    yield (
        f"No gas is lost in all with {count(len(diverting), 'other')}, but some goes from one place to another. "
        f"The most is {gas_figure(worst.diverted)} {gas_figure_unit()}, from {losers}, without {asset_name(worst)}."
    )


def _only_diverting(outages: pd.DataFrame) -> pd.DataFrame:
    """The outages that cost no gas in all but send some elsewhere, the one that sends most first."""
    diverting = outages[(outages["lost"] == 0) & (outages["diverted"] > 0) & outages["same_as"].isna()]
    return diverting.sort_values("diverted", ascending=False, kind="stable")


def asset_name(row: Any) -> str:
    """Returns an asset's kind, id and name, as in "link 12 (Yamal)". With no name, its id in the input stands in."""
    kind = KINDS.get(row.kind, row.kind)
    name = row.name or f"id {row.source_id}"
    return f"{_with_segment(row)}{kind} {row.asset_id} ({name})"


def _with_segment(row: Any) -> str:
    """The words that go before the name of a pipe which is lost with its whole segment, or else ""."""
    return "" if pd.isna(getattr(row, "segment", None)) else "the segment of "


def loss_classes(largest_loss: float) -> Classes:
    """Returns four classes of loss, the worst first, with their bounds in mcm/y.

    They part at powers of ten in the unit of the brief's table, down from the largest loss.
    """
    text, per_mcm = crisis_unit()
    largest_shown = largest_loss * per_mcm if largest_loss > 0 else 1
    exponent = np.floor(np.log10(largest_shown))
    high, middle, low = 10.0 ** (exponent - np.arange(3))
    above_zero = 1e-30  # an outage that loses nothing is in no class
    return [
        (f"{high:,.10g} {text} or more", high / per_mcm, np.inf, REDS[0]),
        (f"{middle:,.10g} to {high:,.10g}", middle / per_mcm, high / per_mcm, REDS[1]),
        (f"{low:,.10g} to {middle:,.10g}", low / per_mcm, middle / per_mcm, REDS[2]),
        (f"Under {low:,.10g}", above_zero, low / per_mcm, REDS[3]),
    ]


def outage_style(frame: pd.DataFrame, aliases: Mapping[str, str] = ALIASES) -> str:
    """Returns the QML that draws each asset by the gas lost if it fails, and labels the worst with their ranks."""
    tip = ("rank", "segment", "name", "source_id", "capacity", "cap_source", "lost", "diverted", "losers", "customers")
    # No outage has rank 0, which only keeps the list from being empty.
    labelled_ranks = [0, *distinct_losses(frame)["rank"][:_MAX_LABELLED]]
    rank_list = ", ".join(map(str, labelled_ranks))
    label = f"""if("rank" IN ({rank_list}), "rank", NULL)"""
    return document(_outage_rules(frame), frame, tip, label, "Gas lost if it fails", aliases, on_lines=True)


def _outage_rules(frame: pd.DataFrame) -> list[Rule]:
    """For each class of loss a line, and a mark if a facility is in it. Worse classes are drawn on top."""
    is_pipe = "\"kind\" = 'link'"
    shape_cases = " ".join(f"WHEN \"kind\" = '{kind}' THEN '{shape}'" for kind, shape in FACILITY_SHAPES.items())
    facility_losses = frame["lost"][frame["kind"] != "link"]
    rules = []
    for index, (label, low, high, colour) in enumerate(loss_classes(frame["lost"].max())):
        mm = _LOSS_MM[index]
        in_class = within('"lost"', low, high)
        rules.append(Rule(label, f"{is_pipe} AND {in_class}", line(colour, mm, level=5 - index)))
        if facility_losses.between(low, high, "left").any():
            # To QGIS, the shape of a marker is its `name`.
            mark = marker_at_start(marker(colour, 2 + mm, name=f"CASE {shape_cases} END"), level=10 - index)
            rules.append(Rule(f"{label}, at a facility", f"NOT {is_pipe} AND {in_class}", mark))
    return [
        *rules,
        Rule("Only moves a shortage", f'{is_pipe} AND "lost" = 0 AND "diverted" > 0', line(PURPLE, 0.25, level=1)),
        Rule("None", f'{is_pipe} AND "lost" = 0 AND "diverted" = 0', line(GREY, 0.12 * line_widening(frame))),
    ]


def ranking_brief(intact: Answer, outages: pd.DataFrame) -> Brief:
    """Returns the brief of a ranking, with a table and a map of the worst outages. In `intact`, no asset has failed."""
    region = intact.solution.region
    worst = distinct_losses(outages)
    worst = worst.assign(
        name=[_name_in_table(row) for row in worst.itertuples()],
        losers=[first_two_names(losers) for losers in _who_loses(worst)],
    )

    def draw() -> Sketch:
        labels = [(row.geometry, str(row.rank)) for row in worst.head(_MAX_LABELLED).itertuples()]
        layers = [removed(intact.countries), *_loss_layers(region, outages)]
        return Sketch(region, "Gas lost if it fails", layers, labels)

    return replace(
        brief_of(intact),
        name=f"{intact.solution.scenario.name}, outages",
        headline=_ranking_headline(outages, worst),
        caption="The worst outages",
        table=worst[["rank", "name", "lost", "losers", "geometry"]],
        aliases=_BRIEF_ALIASES,
        sketch=draw,
    )


def _name_in_table(row: Any) -> str:
    if not row.name:
        return asset_name(row)
    if row.kind == "link":
        return f"{_with_segment(row)}{row.name} (link {row.asset_id})"
    return row.name


def _ranking_headline(outages: pd.DataFrame, worst: pd.DataFrame) -> str:
    if len(worst):
        return f"losing {worst['name'].iloc[0]} costs most, {gas_with_unit(worst['lost'].iloc[0])}"
    diverting = _only_diverting(outages)
    if len(diverting):
        return f"no asset costs gas in all, but {len(diverting):,} would move it away from some places"
    return f"none of {count(len(outages), 'asset')} costs gas if it fails"


def _loss_layers(region: Region, outages: pd.DataFrame) -> Iterator[SketchLayer]:
    """The layers of a report's map from the bottom up, so that the worst class of pipes or facilities is on top."""
    costly = outages[outages["lost"] > 0]
    pipes = costly[costly["kind"] == "link"]
    facilities = costly[costly["kind"] != "link"]
    # Among the outages a facility is a line, and a mark needs its point.
    starts = np.array([spur.coords[0] for spur in facilities["geometry"]]).reshape(-1, 2)
    facilities = facilities.assign(geometry=compat.points(starts))
    classes = loss_classes(outages["lost"].max())[::-1]

    yield plain_pipes(region, "None")
    for layer, mm in zip(by_class(LINE, pipes, pipes["lost"], classes), reversed(_LOSS_MM)):
        yield layer._replace(mm=mm)
    for layer in by_class(MARK, facilities, facilities["lost"], classes, mm=2.6):
        yield layer._replace(label=f"{layer.label}, at a facility")


def _who_loses(outages: pd.DataFrame) -> pd.Series:
    """For each outage, the text of the customers that get less or, if it names none, that of its `losers`."""
    texts = outages.get("customers", outages["losers"])
    return texts.mask(texts == "", outages["losers"])


def _three_worst(losers: str) -> str:
    """From "DE 1,200; PL 30; CZ 2; SK 1" to "DE, PL and CZ"."""
    return listing(loser_names(losers)[:3])


def first_two_names(losers: str) -> str:
    """Returns "DE, PL, …" for "DE 1,200; PL 30; CZ 2", for a narrow column."""
    names = loser_names(losers)
    if len(names) > 2:
        names = [*names[:2], "…"]
    return ", ".join(names)


def loser_names(losers: str) -> list[str]:
    """Returns the names of the places in a text from `losers_texts`, without their figures."""
    matches = (_LOSER_ENTRY.fullmatch(entry) for entry in losers.split("; "))
    return [match[1] for match in matches if match]


def losers_texts(missed: FloatArray, names: Array) -> Array:
    """Returns a text for each outage that says who misses most, as in "DE 1,200; PL 30".

    `missed` is in mcm/y, with a row for each outage and a column for each of `names`. The figures are in the unit that
    is shown, which is named if it is not that of the layer's other fields.
    """
    unit_suffix = "" if unit() == STORED else f" {unit()}"
    texts = np.full(len(missed), "", dtype=object)
    for outage in np.flatnonzero(missed.any(axis=1)):
        by_place = missed[outage]
        losers = np.argsort(-by_place, kind="stable")[: np.count_nonzero(by_place)]
        entries = [
            f"{names[place]} {whole_rate_figure(by_place[place])}{unit_suffix}" for place in losers[:_MAX_LOSERS]
        ]
        if len(losers) > _MAX_LOSERS:
            entries.append(f"{len(losers) - _MAX_LOSERS} more")
        texts[outage] = "; ".join(entries)
    return texts
