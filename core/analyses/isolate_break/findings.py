"""What an isolation comes to, in plain sentences."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from ...common.wording import count, distance, listing
from ...presenting.isolation_states import BROKEN, CLOSE, CLOSE_FIRST, CUT_OFF, ISOLATED, NO_SOURCE, SHORT, STUCK
from ...presenting.units import gas_with_unit
from .tables import Tables

_MAX_NAMED = 8


def to_close(tables: Tables) -> pd.DataFrame:
    """Returns the valves that must be closed, in order."""
    return tables.valves[tables.valves["close"]]


def cut_off(tables: Tables) -> pd.DataFrame:
    """Returns the customers who lose all gas, the protected first."""
    return tables.customers[tables.customers["state"].isin([ISOLATED, CUT_OFF])]


def empty_km(tables: Tables, *states: str) -> float:
    """Returns the length of the pipes in these states, or with none, of all that lose their gas."""
    pipes = tables.pipes
    return float(pipes["length_km"][pipes["state"].isin(states or (BROKEN, ISOLATED, CUT_OFF))].sum())


def break_headline(tables: Tables) -> str:
    """Returns what the crew must do and what that costs, as the end of a title."""
    steps = [f"close {count(len(to_close(tables)), 'valve')}"] if len(to_close(tables)) else []
    if len(tables.sources_inside):
        steps.append(f"shut {count(len(tables.sources_inside), 'source')}")
    cost = f"{distance(empty_km(tables))} of pipe without gas"
    if len(tables.customers):
        cost = f"{count(len(cut_off(tables)), 'customer')} cut off"
    return f"{' and '.join(steps) or 'no valve to close'}, with {cost}"


def break_findings(tables: Tables, beyond: str) -> Iterator[str]:
    """Yields sentences on the valves, the pipes that go empty and the customers."""
    valves = tables.valves
    if names := listing(valves["name"][valves["action"] == CLOSE_FIRST], _MAX_NAMED):
        yield f"Close first, since gas stands behind them: {names}."
    sources = tables.sources_inside
    if len(sources):
        names = listing(sources["name"].mask(sources["name"] == "", "supply point " + sources["source_id"]), _MAX_NAMED)
        yield f"No valve lies between the break and {names}, which must be shut."
    if names := listing(valves["name"][valves["action"] == CLOSE], _MAX_NAMED):
        yield f"Close also {names}, or the pipes beyond will empty through the break."
    if names := listing(valves["name"][valves["inside"] & (valves["action"] == STUCK)], _MAX_NAMED):
        yield f"Stuck open, so that the next valves take their place: {names}."
    yield from _cut_off_findings(tables)

    pipes = f"{distance(empty_km(tables, BROKEN, ISOLATED))} of pipe are shut in with the break"
    if km_beyond := empty_km(tables, CUT_OFF):
        pipes += f", and {distance(km_beyond)} more lose their supply"
    yield f"{pipes}."
    broken = tables.pipes[tables.pipes["state"] == BROKEN]
    if broken["segment"].nunique() > 1:
        yield (
            f"What is broken lies in {broken['segment'].nunique()} segments, and all are shut in. For a break at one "
            "spot, give that as a point that lies on no valve."
        )
    yield from _shortage_findings(tables.customers, beyond)
    yield from _without_source(tables.customers)


def _cut_off_findings(tables: Tables) -> Iterator[str]:
    customers = cut_off(tables)
    if customers.empty:
        if len(tables.customers):
            yield "No customer is cut off."
        return
    inside = int((customers["state"] == ISOLATED).sum())
    yield (
        f"Cut off: {count(len(customers), 'customer')}{_volume_of(customers)}. That is {inside:,} between the "
        f"valves, and {len(customers) - inside:,} beyond them."
    )
    is_protected = customers["protected"] > 0
    if names := listing(customers["name"][is_protected], _MAX_NAMED):
        yield f"Protected, and cut off: {names}."
    if names := listing(customers["name"][~is_protected], _MAX_NAMED):
        yield f"{'Also cut off' if is_protected.any() else 'By name'}: {names}."


def _volume_of(customers: pd.DataFrame) -> str:
    """As in ", with a demand of 12 m³/h", or "" if none has a volume."""
    unknown = int(customers["demand"].isna().sum())
    if unknown == len(customers):
        return ""
    volume = f", with a demand of {gas_with_unit(customers['demand'].sum())}"
    return f"{volume} and {unknown:,} of no stated volume" if unknown else volume


def _shortage_findings(customers: pd.DataFrame, beyond: str) -> Iterator[str]:
    short = customers[customers["state"] == SHORT]
    model = "pooled supply" if beyond == "pooled" else beyond
    if beyond == "none":
        yield "Whether the other pipes can carry the load was not checked. With sizes, set BEYOND."
    elif len(short):
        yield (
            f"By {model}, {count(len(short), 'more customer')} would go short, by "
            f"{gas_with_unit(short['lost'].sum())}: {listing(short['name'], _MAX_NAMED)}."
        )
    else:
        yield f"By {model}, nobody else gets less gas."


def _without_source(customers: pd.DataFrame) -> Iterator[str]:
    if names := listing(customers["name"][customers["state"] == NO_SOURCE], _MAX_NAMED):
        yield f"Not counted, since no source reaches them even with no break: {names}."


def ranking_headline(tables: Tables) -> str:
    """Returns the cost of the worst segment, as the end of a title."""
    return f"the worst of {count(len(tables.segments), 'segment')} {_cost_of(tables.segments.iloc[0], tables)}"


def ranking_findings(tables: Tables) -> Iterator[str]:
    """Yields sentences on the segments: how many there are, the worst, and those that no valves isolate."""
    segments = tables.segments
    yield (
        f"The valves part {distance(segments['length_km'].sum())} of pipe into {count(len(segments), 'segment')}. To "
        f"shut one in takes up to {count(segments['valves'].max(), 'valve')}."
    )
    for _, segment in segments.head(3).iterrows():
        yield f"Segment {segment['segment']}, with {segment['name']}, {_cost_of(segment, tables)}."
    with_source = segments[~segments["isolable"]]
    if len(with_source):
        numbers = listing(with_source["segment"].astype(str), _MAX_NAMED)
        yield (
            f"No valves can isolate {'segments' if len(with_source) > 1 else 'segment'} {numbers} "
            f"({distance(with_source['length_km'].sum())}): a source feeds straight in, and must be shut too."
        )
    yield from _without_source(tables.customers)


def _cost_of(segment: pd.Series, tables: Tables) -> str:
    if tables.customers.empty:
        return f"leaves {distance(segment['empty_km'])} of pipe without gas"
    cost = f"cuts off {count(segment['cut_off'], 'customer')}"
    if segment["lost"] > 0:
        cost += f" and {gas_with_unit(segment['lost'])}"
    return cost
