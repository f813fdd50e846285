"""What the hours come to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.wording import count, duration, listing, rounded_share
from ...presenting.outages import asset_name
from ...presenting.pressures import ShownPressure
from ...presenting.units import small_quantity
from ...study.settings import Pooling
from .course import Course
from .settings import Surviving
from .setup import RUN_UP_HOURS

_SOONER = 0.97  # of the scenario's own hours; a smaller difference is within the method's error
_LOOK_FURTHER = 'Raise HOURS, or run "Pressure" for the end state.'
_STARTS = {
    "packed": "The network starts steady and packed: as high as its sources and compressors can hold it.",
    "lean": "The network starts steady and lean: with the least compression that serves all.",
}
_NO_REDISPATCH = (
    "Nobody redispatches. Sources, regulators and running compressors hold their pressures as far as they can, and "
    "idle compressors stay idle."
)
_NO_STORAGE = "Storage gives nothing, since DAYS is not set."
_NO_VENTING = "No gas is vented: a lost pipe is shut in at once at its two ends, with the gas in it."
_NO_CURTAILING = "Nobody is curtailed in advance, protected or not. At its minimum a customer takes only what holds it."
_ISOTHERMAL = "The flow is isothermal, with no inertia, so times of under a minute are rough."


def assumptions(course: Course) -> list[str]:
    """Returns what the hours take for granted."""
    setup = course.setup
    start = _STARTS[setup.question.options[Surviving].packing]
    if not setup.solved.assembly.pipework.has_compressors:
        start = "The network starts steady, with its sources and regulators at their set pressures."
    if setup.is_run_up:
        start = f"The loss follows {duration(RUN_UP_HOURS)} of the profile, from a steady state at its mean."
    return [start, _storage_assumption(course), _NO_REDISPATCH, _NO_VENTING, _NO_CURTAILING, _ISOTHERMAL]


def _storage_assumption(course: Course) -> str:
    if course.setup.question.options[Pooling].days:
        return "Storage sites and tanks give as fast as they can, until they are empty."
    return _NO_STORAGE


def after(hours: float) -> str:
    """Returns "at once", or a time as in "after 5.6 hours"."""
    return f"after {duration(hours)}" if hours else "at once"


def headline(course: Course) -> str:
    """Returns who goes short first and when, to follow the scenario's name."""
    short = course.short
    if short.empty:
        return f"nobody goes short in {duration(course.setup.horizon)}"
    first = short[short["hours"] == short["hours"].iloc[0]]
    if len(first) > 2:
        return f"{first['name'].iloc[0]} and {len(first) - 1:,} others go short {after(first['hours'].iloc[0])}"
    return f"{listing(first['name'])} {'go' if len(first) > 1 else 'goes'} short {after(first['hours'].iloc[0])}"


def survival_findings(course: Course, shown: ShownPressure) -> Iterator[str]:
    """Yields sentences on who goes short and when, and on the gas in the pipes."""
    setup = course.setup
    yield f"{setup.scenario.name}: {headline(course)}."
    yield from _of_shortages(course)
    yield from _of_margins(course, shown)
    yield _of_linepack(course)
    if course.unharmed is not None and course.unharmed.first_hours is not None:
        yield (
            f"Even with nothing lost, the profile leaves {count(course.offtakes['base_hours'].count(), 'place')} "
            f"short, the first {after(course.unharmed.first_hours)}."
        )
    start, storage, *_ = assumptions(course)
    if len(course.short) and (setup.question.region.network.facilities["kind"] == "storage").any():
        yield storage
    yield f"{start} Nobody redispatches, and no gas is vented."


def _of_shortages(course: Course) -> Iterator[str]:
    short = course.short
    if short.empty:
        return
    horizon = duration(course.setup.horizon)
    drawing = course.offtakes[course.offtakes["demand"] > 0]
    if len(drawing) > 1:
        has_only_customers = course.customers is not None and len(course.customers) == len(course.offtakes)
        places = count(len(drawing), "customer" if has_only_customers else "place")
        share = rounded_share(short["demand"].sum() / drawing["demand"].sum())
        who = (
            f"All {places}" if len(short) == len(drawing) else f"Of {places}, {len(short):,} with {share} of the demand"
        )
        last = short["hours"].iloc[-1]
        span = f", the last {after(last)}" if last > short["hours"].iloc[0] else ""
        yield f"{who} {'goes' if len(short) == 1 else 'go'} short within {horizon}{span}."
    met = (drawing["demand"] * drawing["end_share"]).sum() / drawing["demand"].sum()
    unserved = small_quantity(short["unserved"].sum())
    at_end = f"{rounded_share(met)} of all demand" if met else "no demand"
    yield f"In {horizon}, {unserved} are not served. At the end {at_end} is met."


def _of_margins(course: Course, shown: ShownPressure) -> Iterator[str]:
    if names := listing(course.offtakes["name"][course.is_still_falling], 3):
        yield f"The pressure at {names} is still falling at the end. {_LOOK_FURTHER}"
    elif course.is_draining:
        yield f"The linepack is still falling at the end, so the gas may yet run out. {_LOOK_FURTHER}"
    for node in course.over_maximum.head(1).itertuples():
        yield (
            f"The pressure at {node.name} rises to {shown.text(node.highest)}, over its maximum of "
            f"{shown.text(node.max_bar)}. An operator would turn a source down."
        )
    if names := listing(course.offtakes["name"][course.starts_at_minimum], 3):
        yield f"The start has the minimum pressure at {names}, so the least fall there is a shortage."
    elif course.short.empty and len(course.nearest_to_minimum):
        place = course.nearest_to_minimum.iloc[0]
        yield (
            f"Nearest to its minimum of {shown.text(place['min_bar'])} comes {place['name']}, at "
            f"{shown.text(place['low_bar'])}."
        )


def _of_linepack(course: Course) -> str:
    linepack = course.history.linepack
    at_start = f"The linepack is {small_quantity(course.linepack)} at the start"
    at_end = f"{small_quantity(linepack[-1])} at the end"
    share_shut_in = 1 - linepack[0] / course.linepack
    if share_shut_in < 1e-3:
        return f"{at_start}, and {at_end}."
    return f"{at_start}, of which {rounded_share(share_shut_in)} is in the lost pipes. The others hold {at_end}."


def hastening(outages: pd.DataFrame, course: Course) -> pd.DataFrame:
    """Returns the outages that bring a shortage, or bring the scenario's own sooner."""
    own_hours = course.history.first_hours
    return outages[outages["hours"] < (float("inf") if own_hours is None else _SOONER * own_hours)]


def ranking_headline(outages: pd.DataFrame, course: Course) -> str:
    """Returns what follows the name of a ranking."""
    worst = hastening(outages, course)
    if len(worst):
        first = next(worst.itertuples())
        return f"losing {first.name or asset_name(first)} leaves somebody short {after(first.hours)}"
    assets = count(len(outages), "asset")
    if course.short.empty:
        return f"none of {assets} leaves anybody short in {duration(course.setup.horizon)}"
    return f"{headline(course)}, and none of {assets} brings that sooner"


def ranking_findings(outages: pd.DataFrame, course: Course) -> Iterator[str]:
    """Yields how many outages bring a shortage, and the worst of those that do so at once and that leave some time."""
    worst = hastening(outages, course)
    effect = f"a shortage within {duration(course.setup.horizon)}" if course.short.empty else "the shortage sooner"
    at_once = worst[worst["hours"] == 0]
    some_at_once = f", {len(at_once):,} of them at once" if len(at_once) else ""
    verb = "brings" if len(worst) == 1 else "bring"
    yield f"Of {count(len(outages), 'asset')} lost in turn, {len(worst):,} {verb} {effect}{some_at_once}."
    if names := listing(map(asset_name, outages[outages["draining"]].itertuples()), 3):
        yield f"The linepack is still falling at the end for {names}. {_LOOK_FURTHER}"
    for row in pd.concat([at_once.head(2), worst[worst["hours"] > 0].head(3)]).itertuples():
        yield f"Rank {row.rank}: losing {asset_name(row)} leaves {row.first} short {after(row.hours)}."
