"""The layers, the brief and the report of an isolation."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...presenting.briefing import Brief
from ...presenting.fields import ALIASES as SHARED_ALIASES
from ...presenting.isolation_states import (
    BROKEN,
    CLOSE,
    CLOSE_FIRST,
    CUT_OFF,
    ISOLATED,
    NO_SOURCE,
    SHORT,
    SHUT,
    STUCK,
    SUPPLIED,
)
from ...presenting.outputs import CUSTOMERS, LINKS, Layer, LayerKind, table_layer
from ...presenting.places import Classes, within
from ...presenting.qml import Rule, document, line, literal, marker
from ...presenting.report.page import section, table
from ...presenting.sketch import LINE, MARK, Sketch, by_class, uniform_layer
from ...presenting.styles import BLUE, DARK, GREEN, GREY, ORANGE, PURPLE, RED, REDS
from ...study.region import Region
from ...study.stored import areas_if_any
from .findings import break_headline, ranking_headline, to_close
from .setup import Setup
from .tables import Tables

VALVES = LayerKind("valves", "Valves", "Point", 6)
SEGMENTS = LayerKind("segments", "Segments")
ALIASES = SHARED_ALIASES | {
    "segment": "Segment, by rank",
    "state": "State",
    "cut_off": "Customers cut off",
    "prot_cut": "Protected among them",
    "empty_km": "Pipe without gas (km)",
    "customers": "Customers inside",
    "valves": "Valves to close",
    "isolable": "Valves alone can isolate it",
    "turn": "Order",
    "close": "Must be closed",
    "action": "What to do",
    "pipe": "On pipe",
    "inside": "Lies in what is shut in",
    "lon": "Longitude",
    "lat": "Latitude",
}
_MAX_LABELLED = 30  # protected customers


class _Look(NamedTuple):
    """How the features in one state are drawn."""

    label: str
    colour: str
    mm: float


# Each is in the order of the legend, in which the first is drawn on top.
_PIPE_LOOKS = {
    BROKEN: _Look("Broken", "#000000", 1.4),
    ISOLATED: _Look("Shut in", RED, 1.0),
    CUT_OFF: _Look("Loses its supply", ORANGE, 0.7),
    SUPPLIED: _Look("Keeps its gas", BLUE, 0.35),
    NO_SOURCE: _Look("Has no source", GREY, 0.25),
}
_CUSTOMER_LOOKS = {
    ISOLATED: _Look("Cut off, between the valves", RED, 1.8),
    CUT_OFF: _Look("Cut off, beyond them", ORANGE, 1.8),
    SHORT: _Look("Goes short", PURPLE, 1.8),
    SUPPLIED: _Look("Keeps gas", GREY, 1.1),
    NO_SOURCE: _Look("Has no source", DARK, 1.1),
}
_VALVE_LOOKS = {
    CLOSE_FIRST: _Look("Close first", GREEN, 4.0),
    CLOSE: _Look("Close also", "#a6dba0", 3.4),
    STUCK: _Look("Stuck open", PURPLE, 2.6),
    SHUT: _Look("Closed already", "#000000", 2.0),
    "": _Look("Open valve", DARK, 1.5),
}
_LOSS_SHARES = (0.5, 0.1, 0.02)  # of the worst segment's loss: the classes start at round figures near these
_NOT_ISOLABLE = "A source must be shut too"


def isolation_layers(tables: Tables, has_break: bool) -> list[Layer]:
    """Returns the layers. With a break they show what follows from it, and with none, what each segment cuts off."""
    pipes = tables.pipes
    pipe_tip = ("name", "source_id", "state", "segment", "cut_off", "lost", "empty_km", "valves")
    if has_break:
        pipe_rules = _rules("state", _PIPE_LOOKS, pipes, "")
        heading = "Pipes"
    else:
        field, heading, classes = _loss_classes(tables)
        pipe_rules = [
            Rule(label, within(f'"{field}"', low, high), line(colour, 0.7 if low > 0 else 0.35, 1))
            for label, low, high, colour in classes
        ]
        pipe_rules.append(Rule(_NOT_ISOLABLE, '"isolable" = 0', line("#000000", 0.3, 2, "dot")))

    valves = tables.valves
    valve_label = """if("turn" IS NULL, NULL, "turn" || '. ' || "name")"""
    valve_tip = ("name", "pipe", "action", "turn")
    valve_rules = _rules("action", _VALVE_LOOKS, valves, "square")
    customers = tables.customers
    customer_label = f"""if("protected" > 0 AND "state" NOT IN ('{SUPPLIED}', '{NO_SOURCE}'), "name", NULL)"""
    if (customers["protected"] > 0).sum() > _MAX_LABELLED:  # they are households
        customer_label = ""
    customer_tip = ("name", "state", "demand", "lost", "segment")
    customer_rules = _rules("state", _CUSTOMER_LOOKS, customers, "circle")
    customer_style = document(customer_rules, customers, customer_tip, customer_label, "Customers", ALIASES)
    return [
        Layer(LINKS, pipes, document(pipe_rules, pipes, pipe_tip, heading=heading, aliases=ALIASES)),
        Layer(VALVES, valves, document(valve_rules, valves, valve_tip, valve_label, "Valves", ALIASES)),
        Layer(CUSTOMERS, customers, customer_style, visible=has_break),
        table_layer(SEGMENTS, tables.segments.drop(columns="geometry"), ALIASES),
    ]


def _rules(field: str, looks: dict[str, _Look], frame: pd.DataFrame, shape: str) -> list[Rule]:
    """A rule for each state that occurs. With no `shape`, they draw lines."""
    rules = []
    for position, (state, look) in enumerate(looks.items()):
        level = len(looks) - position
        symbol = marker(look.colour, look.mm, shape, level) if shape else line(look.colour, look.mm, level)
        if (frame[field] == state).any():
            rules.append(Rule(look.label, f"""coalesce("{field}", '') = {literal(state)}""", symbol))
    return rules


def _loss_classes(tables: Tables) -> tuple[str, str, Classes]:
    """The field by which segments are coloured, the heading of its legend, and its classes from the worst down."""
    field = "cut_off" if len(tables.customers) else "empty_km"
    least = 1 if field == "cut_off" else 1e-9
    worst = tables.segments[field].max()
    starts = {float(f"{share * worst:.1g}") for share in _LOSS_SHARES if share * worst >= 1.5 * least}
    lows = [*sorted(starts, reverse=True), least]
    classes = []
    for low, high, colour in zip(lows, [np.inf, *lows], REDS):
        label = f"{low:,g} to under {high:,g}" if low >= 1 or low > least else f"Under {high:,g}"
        classes.append((f"{low:,g} or more" if np.isinf(high) else label, low, high, colour))
    return field, ALIASES[field], [*classes, ("None", -np.inf, least, BLUE)]


def isolation_brief(setup: Setup, tables: Tables) -> Brief:
    """Returns the brief: for a break the valves with their coordinates, and else the worst segments."""
    region = Region(setup.network, areas_if_any({}), setup.countries)
    scenario = setup.scenario
    if not len(setup.broken):
        costs = ["cut_off" if len(tables.customers) else "empty_km"]
        if tables.segments["lost"].notna().any():
            costs.insert(0, "lost")  # which the ranking then goes by
        fields = ["segment", "name", *costs, "valves", "geometry"]
        return Brief(
            "Segments" if scenario.name == "Baseline" else scenario.name,
            ranking_headline(tables),
            "The worst segments",
            tables.segments[fields],
            ALIASES | {"segment": "Rank", "name": "Longest pipe"},
            lambda: _ranking_sketch(region, tables),
            scenario,
        )

    valves = to_close(tables)
    places = [f"{lat:.6f}, {lon:.6f}" for lon, lat in zip(valves["lon"], valves["lat"])]
    rows = valves.assign(turn=valves["turn"].astype(int), place=places)[["turn", "name", "pipe", "place", "geometry"]]
    aliases = ALIASES | {"name": "Valve", "place": "Latitude, longitude"}
    headline = break_headline(tables)
    return Brief(
        scenario.name, headline, "Valves to close", rows, aliases, lambda: _break_sketch(region, tables), scenario
    )


def _break_sketch(region: Region, tables: Tables) -> Sketch:
    drawn = []
    for kind, frame, field, looks in (
        (LINE, tables.pipes, "state", _PIPE_LOOKS),
        (MARK, tables.customers[tables.customers["state"] != SUPPLIED], "state", _CUSTOMER_LOOKS),
        (MARK, tables.valves, "action", _VALVE_LOOKS),
    ):
        for state, look in reversed(looks.items()):
            drawn.append(uniform_layer(kind, look.label, frame[frame[field] == state], look.colour, 0.7 * look.mm))
    labels = [(valve.geometry, f"{valve.turn}. {valve.name}") for valve in to_close(tables).itertuples()]
    return Sketch(region, "Isolation", drawn, labels)


def _ranking_sketch(region: Region, tables: Tables) -> Sketch:
    field, heading, classes = _loss_classes(tables)
    pipes = tables.pipes
    drawn = [
        *by_class(LINE, pipes, pipes[field], classes[::-1], mm=0.5),
        uniform_layer(LINE, _NOT_ISOLABLE, pipes[~pipes["isolable"]], "#000000", 0.25, "dashed"),
        uniform_layer(MARK, "Valve", tables.valves, DARK, 1.1),
    ]
    worst = tables.segments.head(5)
    return Sketch(region, heading, drawn, list(zip(worst["geometry"], worst["segment"].astype(str))))


def isolation_sections(tables: Tables) -> Iterator[str]:
    """Yields the report's full list of the customers who lose gas, if there are any."""
    customers = tables.customers
    losers = customers[customers["state"].isin([ISOLATED, CUT_OFF, SHORT])]
    if len(losers):
        rows = losers[["name", "source_id", "state", "protected", "lost"]].dropna(axis=1, how="all")
        yield section("Customers who lose gas", "The protected come first.", table(rows, ALIASES))
