"""The segments, pipes, valves and customers of a run, as tables. Volumes are in mcm/y."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common import compat, geodesy
from ...common.arrays import Array, BoolArray, FloatArray, IntArray, sum_by
from ...common.feedback import Monitor
from ...inputs.columns.statuses import CLOSED
from ...isolation.graph import can_be_closed
from ...isolation.segments import Isolation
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
from .setup import Setup


class Tables(NamedTuple):
    """All that a run found. Segments are numbered by their rank."""

    segments: pd.DataFrame
    pipes: pd.DataFrame
    valves: pd.DataFrame  # first those to close, in order
    customers: pd.DataFrame  # first those who lose gas, and among them the protected
    sources_inside: pd.DataFrame  # the facilities that feed the break, and must be shut too


def tables_of(setup: Setup, isolation: Isolation, short: FloatArray | None, monitor: Monitor) -> Tables:
    """Returns the tables. `short` is what each customer loses by pooled supply or pressure, if that was solved."""
    segments = _ranked_segments(setup, monitor)
    rank_of_vertex = segments["segment"].reindex(setup.segments.of_vertex).fillna(0).to_numpy(int)
    state = np.select(
        [isolation.is_inside, ~setup.segments.has_gas, ~isolation.has_gas], [ISOLATED, NO_SOURCE, CUT_OFF], SUPPLIED
    ).astype(object)
    return Tables(
        segments.reset_index(drop=True),
        _pipes(setup, segments, state),
        _valves(setup, isolation),
        _customers(setup, state, rank_of_vertex, short),
        setup.sources[isolation.is_inside[setup.sources["vertex"]]],
    )


def _ranked_segments(setup: Setup, monitor: Monitor) -> pd.DataFrame:
    """A row for each segment that has a pipe, from the worst down. Its index is its number in `Segments`."""
    segments = setup.segments
    customers = setup.customers
    links = setup.network.links[setup.is_built]
    link_vertices = setup.link_vertices[setup.is_built]

    def at_vertices(values: Array) -> FloatArray:
        return sum_by(customers["vertex"].to_numpy(int), values, segments.vertex_count)

    weights = {
        "cut_off": at_vertices(np.ones(len(customers))),
        "prot_cut": at_vertices((customers["protected"] > 0).to_numpy(float)),
        "lost": at_vertices(customers["demand"].fillna(0).to_numpy(float)),
        "empty_km": sum_by(link_vertices, links["length_km"].to_numpy(float), segments.vertex_count),
    }
    table = pd.DataFrame(segments.losses(np.column_stack(list(weights.values())), monitor), columns=list(weights))
    table = table.assign(
        customers=sum_by(segments.of_vertex, weights["cut_off"], segments.count),
        length_km=sum_by(segments.of_vertex, weights["empty_km"], segments.count),
        valves=segments.valve_counts,
        isolable=~np.isin(np.arange(segments.count), segments.of_vertex[setup.sources["vertex"]]),
    )
    table = table.round({"cut_off": 0, "prot_cut": 0}).astype({"cut_off": int, "prot_cut": int, "customers": int})
    if customers["demand"].isna().all():
        table["lost"] = np.nan

    # A segment goes by the name of its longest pipe.
    named = links.assign(name=pipe_names(links), number=segments.of_vertex[link_vertices])
    longest = named.sort_values("length_km", ascending=False, kind="stable").drop_duplicates("number")
    table = longest.set_index("number")[["name", "source_id", "geometry"]].join(table)
    worst_first = (
        table[["lost", "cut_off", "empty_km"]]
        .round(9)
        .sort_values(["lost", "cut_off", "empty_km"], ascending=False, kind="stable")
    )
    table = table.loc[worst_first.index]
    table.insert(0, "segment", np.arange(1, len(table) + 1))
    return table


def pipe_names(links: pd.DataFrame) -> pd.Series:
    """Returns the name of each link or, if it has none, its id."""
    ids = links["source_id"].astype(str)
    return links["name"].mask(links["name"] == "", ids.mask(ids.str.isdecimal(), "Pipe " + ids))


def _pipes(setup: Setup, segments: pd.DataFrame, state: Array) -> pd.DataFrame:
    vertices = setup.link_vertices
    pipes = setup.network.links[["link_id", "source_id", "name", "length_km", "geometry"]]
    pipes = pipes.assign(state=np.where(np.isin(vertices, setup.broken), BROKEN, state[vertices]))[setup.is_built]
    of_segment = segments.loc[setup.segments.of_vertex[vertices[setup.is_built]]]
    fields = of_segment[["segment", "cut_off", "prot_cut", "lost", "empty_km", "valves", "isolable"]]
    return pipes.reset_index(drop=True).join(fields.reset_index(drop=True))


def _valves(setup: Setup, isolation: Isolation) -> pd.DataFrame:
    """Valves with gas behind them come first, and among equals those nearest to the break."""
    valves = setup.valves
    links = setup.network.links
    end = valves["end"].to_numpy(int)
    is_usable = can_be_closed(valves, setup.scenario.future)
    is_to_close = is_usable & isolation.is_boundary[end]
    has_gas_behind = is_to_close & isolation.has_gas_behind[end]
    is_shut = (valves["status"] == CLOSED).to_numpy(bool)
    action = np.select([has_gas_behind, is_to_close, is_shut, valves["stuck"]], [CLOSE_FIRST, CLOSE, SHUT, STUCK], "")

    places = valves[["lon", "lat"]].to_numpy(float)
    table = valves[["source_id", "name", "lon", "lat"]].assign(
        pipe=np.where(end >= 0, pipe_names(links).to_numpy()[end % len(links)], ""),
        close=is_to_close,
        action=action.astype(object),
        inside=(end >= 0) & isolation.is_inside[setup.link_vertices[end % len(links)]] & ~is_to_close,
        geometry=compat.points(places),
    )
    order = np.lexsort((_km_to_break(setup, places, is_to_close).round(6), ~has_gas_behind, ~is_to_close))
    table = table.iloc[order].reset_index(drop=True)
    turn = pd.Series(np.arange(1, len(table) + 1), dtype="Int64")
    table.insert(0, "turn", turn.where(is_to_close[order]))
    return table


def _km_to_break(setup: Setup, places: FloatArray, is_wanted: BoolArray) -> FloatArray:
    """The straight distance from each wanted place to the break's point, or else to the middle of a broken pipe."""
    km = np.zeros(len(places))
    if not is_wanted.any():
        return km
    network = setup.network
    vertex_places = np.vstack([network.node_lonlat, geodesy.wrapped(network.lines.halfway())])
    points = [outage.geometry.coords[0] for outage in setup.scenario.outages if outage.geometry.geom_type == "Point"]
    km[is_wanted] = geodesy.nearest(places[is_wanted], np.array(points) if points else vertex_places[setup.broken])[1]
    return km


def _customers(
    setup: Setup, state_of_vertex: Array, rank_of_vertex: IntArray, short: FloatArray | None
) -> pd.DataFrame:
    customers = setup.customers
    vertex = customers["vertex"].to_numpy(int)
    state = np.where(setup.segments.has_gas[vertex], state_of_vertex[vertex], NO_SOURCE).astype(object)
    demand = customers["demand"].to_numpy(float)
    is_cut_off = np.isin(state, [ISOLATED, CUT_OFF])
    lost = np.where(is_cut_off, demand, 0 * demand)
    if short is not None:
        is_short = (state == SUPPLIED) & (short > 1e-4 * demand)
        state[is_short] = SHORT
        lost[is_short] = short[is_short]
    table = customers[["source_id", "name", "demand", "protected", "geometry"]].assign(
        state=state, lost=lost, segment=pd.Series(rank_of_vertex[vertex], customers.index, "Int64").replace(0, pd.NA)
    )
    is_protected = (customers["protected"] > 0).to_numpy(bool)
    order = np.lexsort((-np.nan_to_num(lost), ~is_protected, state != SHORT, ~is_cut_off))
    return table.iloc[order].reset_index(drop=True)
