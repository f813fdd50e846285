"""What winters come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...common.wording import count, listing, percent, rounded_share
from ...presenting.both_ends import BothEnds, which_end_is_shown
from ...presenting.units import quantity
from ...study.settings import Pooling
from .ends import ends_of
from .winters import WinterResult

_NOISE = 1e-7  # share of the demand that the solver's rounding can move
_PLACES_NAMED = 4  # the most places that one sentence names


def findings_of_all_winters(ranked: Sequence[WinterResult], end_fill: float, demand_cut: float) -> Iterator[str]:
    """Yields the sentences on the worst winter, which is the first, and then on how the others compare.

    `end_fill` is the fill that is wanted at the end, and `demand_cut` the cut that was made. Both are from 0 to 1.
    """
    worst = ranked[0]
    others = ranked[1:]
    yield from findings_of_winter(worst, end_fill)
    if demand_cut:
        yield (
            f"All of that is with demand cut by {demand_cut:.1%} already, except the minimum demand cut, which would "
            "stand in its place."
        )
    ending_low = [winter for winter in others if winter.summary_figures["end_fill"] < end_fill]
    if end_fill and ending_low:
        yield f"Storage ends below {end_fill:.0%} in {_quoted_names(ending_low)} too."
    served_baselines = [winter for winter in others if winter.is_baseline and not winter.summary_figures["unserved"]]
    if served_baselines and worst.summary_figures["unserved"]:
        yield f"Nobody goes short in {_quoted_names(served_baselines)}."
    yield from _of_lesser_crises(others)


def findings_of_winter(winter: WinterResult, end_fill: float) -> Iterator[str]:
    """Yields the sentences on one winter: who goes short, how storage fares, and which cut in demand is enough.

    `end_fill` is the fill that is wanted at the end, from 0 to 1. It is ignored if there is no storage site.
    """
    if not len(winter.setup.sites):
        end_fill = 0.0
    yield from _of_shortage(winter)
    yield from _of_hidden_losers(winter)
    yield from _of_storage(winter)
    yield from _of_demand_cut(winter, end_fill)


def _quoted_names(winters: Sequence[WinterResult]) -> str:
    return listing(f'"{winter.name}"' for winter in winters)


def _of_lesser_crises(winters: Sequence[WinterResult]) -> Iterator[str]:
    """Sentences on the winters other than the worst: those that lack more gas than their baselines, then the rest."""
    worse = [winter for winter in winters if winter.summary_figures["unserved"] > winter.summary_figures["base_short"]]
    if worse:
        shortages = [
            f'"{winter.name}" ({quantity(winter.summary_figures["unserved"])}, from day '
            f"{winter.summary_figures['short_day']})"
            for winter in worse
        ]
        yield f"Next come {listing(shortages, 6)}."
    worse_names = {winter.name for winter in worse}
    no_worse = [winter for winter in winters if winter.has_crisis and winter.name not in worse_names]
    harmless = [winter for winter in no_worse if not _losers(winter)]
    if harmless:
        yield f"No more gas is lacking than with no crisis in {_quoted_names(harmless)}."
    for winter in no_worse:
        yield from _of_hidden_losers(winter)


def _of_hidden_losers(winter: WinterResult) -> Iterator[str]:
    """A sentence on the places that lose gas in a winter that loses none in all, since others get their gas."""
    outline = winter.summary_figures
    if outline["unserved"] <= outline["base_short"] + _NOISE * outline["wanted"]:
        losers = _losers(winter)
        if losers:
            yield f'In "{winter.name}" no more gas is lacking in all, but gas is lost by {losers}.'


def _losers(winter: WinterResult) -> str:
    """The places that lose most to the crisis, the greatest first, as in "Village (5 mcm, and it gets none)"."""
    places = winter.named_places
    losers = places[places["lost"] > 0].nlargest(_PLACES_NAMED, "lost")
    texts = []
    for place in losers.itertuples():
        remark = ", and it gets none" if place.met <= _NOISE else ""
        texts.append(f"{place.name} ({quantity(place.lost)}{remark})")
    return listing(texts)


def _of_shortage(winter: WinterResult) -> Iterator[str]:
    outline = winter.summary_figures
    days = winter.calendar.days
    period = f"{count(len(days), 'day')} from {days[0]}"
    if not outline["unserved"]:
        comparison = _beside_baseline(winter) if outline["base_short"] else ""
        yield f"{winter.name}: nobody goes short in the {period}{comparison}."
        return
    short_day = outline["short_day"]
    onset = f"from day {short_day} ({days[short_day - 1]}), " if short_day else ""
    share_short = outline["unserved"] / outline["wanted"]
    total = (
        f"{winter.name}: {onset}{quantity(outline['unserved'])} are not served, "
        f"{percent(share_short)} of the demand in the {period}"
    )
    ends = ends_of(winter, "lost" if winter.has_crisis else "unserved")
    yield f"{total}{_at_both_ends(winter, ends)}{_beside_baseline(winter)}."
    if ends is not None and not ends.agree:
        yield which_end_is_shown(winter.setup.crisis.options[Pooling])
    yield from _of_first_and_worst(winter, ends)
    if outline["prot_short"] > _NOISE * outline["wanted"]:
        yield f"Of that, {quantity(outline['prot_short'])} are protected demand."


def _at_both_ends(winter: WinterResult, ends: BothEnds | None) -> str:
    """The part of the first sentence that names who goes short, or loses to the crisis, if cooperative and if not."""
    if ends is None:
        return ""
    origins = ends.origin_clause(" on an average day")
    if not winter.is_partly_short_anyway:
        return ends.attached("in") + origins
    outline = winter.summary_figures
    taken = quantity(outline["lost"]) if outline["lost"] > _NOISE * outline["wanted"] else "gas"
    return f"; the crisis takes {taken}{ends.attached('from')}{origins}"


def _of_first_and_worst(winter: WinterResult, ends: BothEnds | None) -> Iterator[str]:
    """Where most is lacking or, if the first sentence has said that already, where the shortage begins."""
    places = winter.named_places
    short = places[places["unserved"] > 0]
    if ends is None or places is not winter.countries:
        worst_places = short.nlargest(_PLACES_NAMED, "unserved")
        yield f"Most is lacking in {listing(_place_with_shortage(place) for place in worst_places.itertuples())}."
        return
    onsets = []
    for day, countries in short.groupby("short_day"):
        onsets.append(f"on day {day} in {listing(countries['name'], _PLACES_NAMED)}")
    if onsets:
        yield f"The shortage begins {'; '.join(onsets[:_PLACES_NAMED])}."


def _place_with_shortage(place: Any) -> str:
    """A row of places, as in "Poland (500 mcm, 4.0% of its demand, from day 12)"."""
    onset = "" if pd.isna(place.short_day) else f", from day {place.short_day}"
    return f"{place.name} ({quantity(place.unserved)}, {percent(1 - place.met)} of its demand{onset})"


def _beside_baseline(winter: WinterResult) -> str:
    """The end of a sentence, on what the baseline lacks."""
    if winter.is_baseline:
        return ""
    in_the_baseline = _in_the_baseline(winter)
    short_anyway = winter.summary_figures["base_short"]
    if short_anyway:
        is_some_removed = winter.countries["base_short"].sum() > short_anyway * (1 + _NOISE)
        apart_from = ", apart from what is removed" if is_some_removed else ""
        return f"; {in_the_baseline} {quantity(short_anyway)} would be short{apart_from}"
    if winter.countries["base_short"].any():
        return f"; {in_the_baseline} only what is removed would be short"
    return f"; {in_the_baseline} nobody is short"


def _in_the_baseline(winter: WinterResult) -> str:
    """The words for how the baseline differs from this winter."""
    if not winter.setup.scenario.build:
        return "with no crisis"
    if winter.has_crisis:
        return "with no crisis and nothing built"
    return "with nothing built"


def _of_storage(winter: WinterResult) -> Iterator[str]:
    outline = winter.summary_figures
    if np.isnan(outline["end_fill"]):  # there is no storage site
        return
    size_left = winter.setup.winter.size_at_the_end
    if size_left:
        is_some_lost = size_left < (1 - _NOISE) * winter.setup.sites["stock"].sum()
        subject = "The storage that is not lost" if is_some_lost else "Storage"
        start_fill, base_fill = winter.fills_of_what_is_left()
        comparison = ""
        if not winter.is_baseline and not np.isnan(base_fill):
            comparison = f", against {percent(base_fill)} {_in_the_baseline(winter)}"
        yield f"{subject} goes from {percent(start_fill)} to {percent(outline['end_fill'])} full{comparison}."
        yield from _of_main_holder(winter)
    else:
        yield f"Storage starts at {percent(outline['start_fill'])} full, and at the end all of it is lost."
    stranded = winter.tally.stranded[-1].sum()
    if stranded:
        yield f"That leaves out {quantity(stranded)} in storage sites that are lost."


def _of_main_holder(winter: WinterResult) -> Iterator[str]:
    """A sentence if one country skews the fill: it has most of the gas that is left, but not of the storage."""
    tally = winter.tally
    sites = pd.DataFrame({"gas": tally.stock[-1] - tally.stranded[-1], "size": winter.setup.winter.sizes_at_the_end})
    by_country = sites.groupby(winter.setup.sites["country"].to_numpy()).sum()
    total = by_country.sum()
    code = by_country["gas"].idxmax()
    own = by_country.loc[code]
    others = total - own
    if code and own["gas"] > others["gas"] + _NOISE * total["size"] and own["size"] < others["size"]:
        name = winter.region.countries.codes.name(code)
        yield (
            f"{name} has {rounded_share(own['gas'] / total['gas'])} of the {quantity(total['gas'])} that are left. "
            f"Elsewhere storage ends {percent(others['gas'] / others['size'])} full."
        )


def _of_demand_cut(winter: WinterResult, end_fill: float) -> Iterator[str]:
    places = winter.named_places
    sourceless = places[places["no_source"] > 0].sort_values("no_source", ascending=False, kind="stable")
    aim = "nobody whom a source can reach goes short" if len(sourceless) else "nobody goes short"
    if end_fill and winter.setup.winter.size_at_the_end:
        aim += f" and storage ends at {end_fill:.0%}"
    cut = winter.minimum_demand_cut
    if winter.cut_was_sought and cut is None:
        yield (
            f"No cut in demand lets storage end at {end_fill:.0%}: too little can be injected. Lower END_FILL, or "
            "start fuller."
        )
    elif cut == 1:
        yield "No even cut short of all demand serves everyone, for some place is cut off from all gas."
    elif cut:
        yield f"If all demand is cut by {cut:.1%} through the whole winter, {aim}."
    if cut is not None and len(sourceless):
        texts = [f"{place.name} ({quantity(place.no_source)})" for place in sourceless.itertuples()]
        yield (
            "Left out of the minimum demand cut is demand that no source can reach, in "
            f"{listing(texts, _PLACES_NAMED)}."
        )
