"""The layers and the brief of a survival time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...common import compat
from ...common.wording import duration
from ...presenting.briefing import Brief
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.fields import Share
from ...presenting.outages import OUTAGES, asset_name
from ...presenting.outputs import CUSTOMERS, LINKS, NODES, Layer, LayerKind
from ...presenting.places import CROWD_MM, SMALLEST_MARK_MM, Classes, is_crowd, mark_growth, within
from ...presenting.pressures import ShownPressure, classes_of, legend_heading
from ...presenting.qml import Period, Rule, TipLine, document, line, marker, marker_at_start
from ...presenting.sketch import LINE, MARK, Sketch, SketchLayer, by_class, mark_sizes, uniform_layer
from ...presenting.styles import BLUE, GREY, RED, REDS
from .course import Course
from .findings import after, hastening, headline, ranking_headline

PRESSURES = LayerKind("pressures", "Pressures by the hour", "LineString", 38)
ALIASES = SHARED_ALIASES | {
    "hours": "Hours until short",
    "base_hours": "Hours until short with nothing lost",
    "unserved": "Not served (mcm)",
    "end_share": Share("Share of demand met at the end"),
    "pressure": "Pressure at the start (bar absolute)",
    "low_bar": "Lowest pressure (bar absolute)",
    "end_bar": "Pressure at the end (bar absolute)",
    "min_bar": "Minimum pressure (bar absolute)",
    "from_bar": "Pressure where it starts (bar absolute)",
    "to_bar": "Pressure where it ends (bar absolute)",
    "linepack": "Linepack at the start (mcm)",
    "device": "Device",
    "hour": "Hours since the loss",
    "until": "Shown until hour",
    "short": "Somebody at its ends has gone short",
    "first": "Who goes short first",
    "first_hit": "Their demand (mcm/y)",
    "draining": "The linepack is still falling at the end",
    "settled": "Whether it could be followed",
}
_ROUND_HOURS = np.r_[
    np.array([2, 5, 10, 20, 30]) / 3600,
    np.array([1, 2, 5, 10, 15, 20, 30, 45]) / 60,
    [1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 168, 336, 720],
]
_AT_ONCE = 1e-6  # hours
_LINE_MM = (1.4, 1.1, 0.8, 0.6)
_MAX_LABELLED = 8
_HEADING = "Time until short"
_RANKING_HEADING = "Time to the first shortage if it fails"
_SERVED = "Served throughout"
_NO_SHORTAGE = "No shortage, or none sooner"


def time_classes(hours: pd.Series) -> Classes:
    """Returns up to four classes, the soonest first, which end at round times over the quantiles of these hours."""
    later = hours[hours > 0]
    classes = [("At once", 0.0, _AT_ONCE)] if (hours == 0).any() else []
    shares = np.linspace(0, 1, len(REDS) - len(classes) + 1)[1:]
    quantiles = later.quantile(shares, "lower").dropna()
    low = _AT_ONCE
    for high in np.unique(_ROUND_HOURS[np.searchsorted(_ROUND_HOURS[:-1], quantiles, side="right")]):
        figure, _, unit = duration(low).partition(" ")
        start = figure if duration(high).endswith(unit.removesuffix("s") + "s") else duration(low)
        label = f"Under {duration(high)}" if low == _AT_ONCE else f"{start} to {duration(high)}"
        classes.append((label, low, high))
        low = high
    return [(*each, colour) for each, colour in zip(classes, REDS)]


def survival_layers(course: Course, shown: ShownPressure, outages: pd.DataFrame | None) -> Iterator[Layer]:
    """Yields the layers. A ranking, if there is one, leads the map."""
    links = course.links
    link_rules = [
        Rule("Lost", '"capacity" = 0 AND "cap_built" > 0', line("#000000", 0.6, 1, "dash")),
        Rule("Pipe", '"capacity" > 0', line(BLUE, 0.35)),
    ]
    link_tip: tuple[str | TipLine, ...] = (
        "name",
        "link_id",
        "source_id",
        "linepack",
        *shown.tip_lines(ALIASES, "pressure", "end_bar"),
    )
    yield Layer(LINKS, links, document(link_rules, links, link_tip, heading="Pipes", aliases=ALIASES))
    yield _frames_layer(course, shown)

    classes = time_classes(course.short["hours"])
    customers = course.customers
    has_other_demand = customers is None or len(customers) < len(course.offtakes)
    yield Layer(NODES, course.nodes, _place_style(course.nodes, classes, shown), has_other_demand and outages is None)
    if customers is not None:
        yield Layer(CUSTOMERS, customers, _place_style(customers, classes, shown), visible=outages is None)
    if outages is not None:
        yield Layer(OUTAGES, outages, _outage_style(outages, hastening(outages, course)))


def _frames_layer(course: Course, shown: ShownPressure) -> Layer:
    frames = course.frames()
    nodes = course.setup.solved.nodes
    # The classes reach down to the lowest pressures of the event.
    is_sink = nodes["demand"] > 0
    lowest = course.bar.min(axis=0)[course.setup.question.region.network.node_index(nodes["node_id"])]
    classes = classes_of(pd.concat([nodes, nodes.assign(pressure=lowest)[is_sink]], ignore_index=True), shown)
    rules = [Rule(ALIASES["short"], '"short" = 1', line(RED, 1.4, 1))]
    for label, low, high, colour in classes:
        rules.append(Rule(label, '"short" = 0 AND ' + within('"pressure"', low, high), line(colour, 1.0)))
    tip = ("name", "hour", TipLine("Pressure", shown.expression("pressure")))
    aliases = ALIASES | {"pressure": "Pressure (bar absolute)"}
    period = Period.of_hours("hour", "until")
    style = document(rules, frames, tip, heading=legend_heading(shown), aliases=aliases, period=period)
    return Layer(PRESSURES, frames, style, visible=False)


def _place_style(places: pd.DataFrame, classes: Classes, shown: ShownPressure) -> str:
    """Marks that grow with demand, in the colour of their hours. The first few to go short are named."""
    drawing = places[places["demand"] > 0]
    size = f'{SMALLEST_MARK_MM} + {mark_growth(drawing)} * sqrt("demand" / {drawing["demand"].max() or 1:g})'
    rules = []
    for position, (label, low, high, colour) in enumerate(classes):
        rules.append(Rule(label, within('"hours"', low, high), marker(colour, 2.6, level=5 - position, size=size)))
    served = marker(GREY, CROWD_MM) if is_crowd(drawing) else marker(GREY, 2.0, size=size)
    rules.append(Rule(_SERVED, '"hours" IS NULL AND "demand" > 0 AND "pressure" > 0', served))
    if drawing["pressure"].isna().any():
        rules.append(Rule("Has no source", '"pressure" IS NULL AND "demand" > 0', marker("#ffffff", 2.4)))

    first = places[places["hours"].notna()].sort_values(["hours", "demand"], ascending=[True, False], kind="stable")
    node_ids = ", ".join(map(str, [0, *first["node_id"].unique()[:_MAX_LABELLED]]))
    time = """CASE WHEN "hours" = 0 THEN 'at once' WHEN "hours" < 1 / 40 THEN round("hours" * 3600) || ' s' """
    time += """WHEN "hours" < 1.65 THEN round("hours" * 60) || ' min' ELSE round("hours", 1) || ' h' END"""
    label = f"""if("node_id" IN ({node_ids}), "name" || ': ' || {time}, NULL)"""
    tip: tuple[str | TipLine, ...] = (
        "name",
        TipLine(_HEADING, time),
        "demand",
        *shown.tip_lines(ALIASES, "pressure", "low_bar"),
    )
    return document(rules, places, tip, label, _HEADING, ALIASES)


def _outage_style(outages: pd.DataFrame, worst: pd.DataFrame) -> str:
    is_pipe = "\"kind\" = 'link'"
    is_among_worst = f'"rank" <= {len(worst)}'
    rules = []
    for position, (label, low, high, colour) in enumerate(time_classes(worst["hours"])):
        in_class = f"""{is_among_worst} AND {within('"hours"', low, high)}"""
        rules.append(Rule(label, f"{is_pipe} AND {in_class}", line(colour, _LINE_MM[position], 5 - position)))
        if worst["hours"][worst["kind"] != "link"].between(low, high, "left").any():
            mark = marker_at_start(marker(colour, 3.2, "diamond"), 10 - position)
            rules.append(Rule(f"{label}, at a facility", f"NOT {is_pipe} AND {in_class}", mark))
    rules.append(Rule(_NO_SHORTAGE, f"{is_pipe} AND NOT {is_among_worst}", line(GREY, 0.4)))
    label = f"""if("rank" <= {min(len(worst), _MAX_LABELLED)}, "rank", NULL)"""
    tip = ("rank", "name", "source_id", "hours", "first", "first_hit")
    return document(rules, outages, tip, label, _RANKING_HEADING, ALIASES, on_lines=True)


def survival_brief(course: Course, shown: ShownPressure) -> Brief:
    """Returns the brief: those who go short, in order."""
    short = course.short
    rows = short.assign(when=short["hours"].map(after), minimum=short["min_bar"].map(shown.text))
    scenario = course.setup.scenario
    return Brief(
        scenario.name,
        headline(course),
        "Who goes short, and when",
        rows[["name", "when", "minimum", "geometry"]],
        ALIASES | {"when": "Goes short", "minimum": "Its minimum"},
        lambda: _survival_sketch(course),
        scenario,
    )


def _pipes(course: Course, label: str, colour: str) -> list[SketchLayer]:
    links = course.links
    lost = links[(links["capacity"] == 0) & (links["cap_built"] > 0)]
    return [
        uniform_layer(LINE, label, links[links["capacity"] > 0], colour, 0.3),
        uniform_layer(LINE, "Lost pipe", lost, "#000000", 0.6, "dashed"),
    ]


def _survival_sketch(course: Course) -> Sketch:
    places = course.offtakes[course.offtakes["demand"] > 0]
    mark_mm = mark_sizes(places)
    is_served = places["hours"].isna().to_numpy(bool)
    drawn = [
        *_pipes(course, "Pipe", BLUE),
        uniform_layer(MARK, _SERVED, places[is_served], GREY, CROWD_MM if is_crowd(places) else mark_mm[is_served]),
        *by_class(MARK, places, places["hours"], time_classes(places["hours"])[::-1], mm=mark_mm),
    ]
    first = course.short.head(_MAX_LABELLED)
    labels = [(row.geometry, f"{row.name}: {after(row.hours).removeprefix('after ')}") for row in first.itertuples()]
    return Sketch(course.setup.question.region, _HEADING, drawn, labels)


def ranking_brief(course: Course, outages: pd.DataFrame) -> Brief:
    """Returns the brief of a ranking: the outages that leave the least time."""
    worst = hastening(outages, course)
    names = [row.name or asset_name(row) for row in worst.itertuples()]
    rows = worst.assign(name=names, when=worst["hours"].map(after))
    scenario = course.setup.scenario
    return Brief(
        f"{scenario.name}, outages",
        ranking_headline(outages, course),
        "The outages that leave least time",
        rows[["rank", "name", "when", "first", "geometry"]],
        ALIASES | {"name": "Asset", "when": "First shortage"},
        lambda: _ranking_sketch(course, worst),
        scenario,
    )


def _ranking_sketch(course: Course, worst: pd.DataFrame) -> Sketch:
    classes = time_classes(worst["hours"])[::-1]
    pipes = worst[worst["kind"] == "link"]
    facilities = worst[worst["kind"] != "link"]
    # Among the outages a facility is a line, and a mark needs its point.
    starts = np.array([spur.coords[0] for spur in facilities["geometry"]]).reshape(-1, 2)
    facilities = facilities.assign(geometry=compat.points(starts))
    drawn = [*_pipes(course, _NO_SHORTAGE, GREY), *by_class(LINE, pipes, pipes["hours"], classes, mm=0.8)]
    for layer in by_class(MARK, facilities, facilities["hours"], classes, mm=2.6):
        drawn.append(layer._replace(label=f"{layer.label}, at a facility"))
    labels = [(row.geometry, str(row.rank)) for row in worst.head(_MAX_LABELLED).itertuples()]
    return Sketch(course.setup.question.region, _RANKING_HEADING, drawn, labels)
