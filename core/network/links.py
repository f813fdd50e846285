"""From a layer of pipes to numbered links."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import BoolArray, FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, distance
from ..inputs.columns.statuses import CLOSED, OPERATING, PLANNED, read_statuses
from ..inputs.layers.hardware import REGULATOR, VALVE, read_pipe_hardware
from ..inputs.layers.junctions import Junctions, between_junctions
from ..inputs.layers.meaning import parallel_counts
from ..inputs.layers.pipelines import PipeLayer, read_pipes
from ..inputs.settings import PipeFields, Reading
from ..inputs.sources import Inputs, Table
from .capacity import GUESSED, with_capacity
from .extending import SIZES_FOR_POOLING, with_plans
from .joining import join_lines
from .junctions import Pieces, length_shares
from .ledger import PIPES, Ledger
from .lines import Lines
from .model import FIT_RECORD, FITTED_FIELDS, PRESSURE_FIELDS, SOURCE_NAME, link_fields
from .numbering import link_ids, node_ids, stored_ids
from .problems import Problems
from .repeats import report_repeats, without_copies
from .settings import Joining, NetworkSettings
from .stored import is_stored, is_unedited, read_links, stored_frame
from .stranded import operating_lines
from .taps import Tapped
from .zones import with_zones_of_parts

_TIE_OF_WIDTH = 0.01  # with customers, the default reach of a loose planned end is at most this share of the width


class Links(NamedTuple):
    """The links, with what is known of how they were joined."""

    frame: pd.DataFrame  # the links layer
    pooled_sizes: pd.DataFrame | None  # their `capacity` and `cap_source` where supply is pooled
    tolerance_km: float  # the joining tolerance in use
    junctions: dict[str, int]  # the node id of each named junction
    closed: Pieces | None = None  # the lines that were left out as retired or not for gas

    def after(self, tapped: Tapped) -> Links:
        """Returns the links as they were tapped. Each part has the pooled size of the link that it was cut from."""
        if self.pooled_sizes is None:
            return self._replace(frame=tapped.links)
        pooled_sizes = self.pooled_sizes.iloc[tapped.parents].reset_index(drop=True)
        return self._replace(frame=tapped.links, pooled_sizes=pooled_sizes)


def build_links(
    inputs: Inputs, junctions: Junctions, settings: NetworkSettings, problems: Problems, monitor: Monitor
) -> Links:
    """Reads the pipes and the plans, and returns them joined into numbered links.

    Links that an earlier run wrote are taken as they are, unless their lines were edited, thin pipes are to go or
    crossings are to be joined.
    """
    source = inputs.need("pipelines")
    if is_stored(source):
        if inputs.planned is not None and PLANNED in source.texts("status"):
            monitor.info(f"{source.name} holds its planned pipes already, so {inputs.planned.name} is not added again.")
            inputs = replace(inputs, planned=None)
        monitor.info(f"{source.name} is a links layer of this plugin, so its own capacities are used.")
        if not (settings.joining.least_diameter or settings.joining.join_crossings) and is_unedited(source):
            return _stored_links(source, inputs, settings, problems, monitor)
        pipes = _stored_pipes(source, settings, monitor)
    else:
        if junctions:
            source = between_junctions(source, junctions, settings.reading)
        pipes = read_pipes(source, settings.fields, settings.reading, monitor, for_pressure=settings.for_pressure)
    for plans in _planned_pipes(inputs, settings, monitor):
        pipes += plans
    monitor.step(0.3)

    pieces, closed = _sized_pieces(pipes, settings, problems, monitor)
    _enter_lines(pieces, closed, pipes, problems.ledger)
    if not is_stored(source):  # the repeats of a links layer were dealt with when it was built
        pieces = without_copies(pieces, problems, monitor)
    operating = pieces.only((pieces.frame["status"] == OPERATING).to_numpy(bool))
    network_km = operating.lines.width_km
    joining = replace(settings.joining, tie_km=_tie_km(settings.joining, inputs, network_km))
    tolerance_km = joining.tolerance_km(network_km)
    if joining.tolerance is None and not junctions:
        monitor.info(f"For a network of this size the tolerance is {distance(tolerance_km)}. TOLERANCE sets another.")
    pieces, places = join_lines(pieces, closed, joining, tolerance_km, problems, monitor)
    if not is_stored(source):
        report_repeats(pieces.only((pieces.frame["status"] == OPERATING).to_numpy(bool)), problems, monitor)

    pooled_sizes = _pooled_sizes(pieces.frame)
    links = _links_layer(pieces, places)
    junction_ids = _junction_node_ids(links, pieces) if junctions else {}
    return Links(links, pooled_sizes, tolerance_km, junction_ids, closed)


def _enter_lines(usable: Pieces, closed: Pieces, pipes: PipeLayer, ledger: Ledger) -> None:
    """Enters the lines that were read in the ledger, with those that are closed, and the rows that have no line."""
    stated_km = pipes.frame["length_km"][[not parts for parts in pipes.lines]]
    ledger.came_in(PIPES, pd.Series(np.r_[usable.frame["length_km"], closed.frame["length_km"], stated_km]))
    ledger.left_out_as_unused(PIPES, closed.frame, "length_km")
    ledger.left_out(PIPES, "not drawn", stated_km)


def _junction_node_ids(links: pd.DataFrame, pieces: Pieces) -> dict[str, int]:
    # A planned tie may have cut a pipe, whose first and last parts then have its junctions.
    pipes = links.assign(start=pieces.frame["start"], end=pieces.frame["end"]).groupby("span_id")
    id_by_name = dict(zip(pipes["start"].first(), pipes["from_node"].first()))
    id_by_name |= dict(zip(pipes["end"].last(), pipes["to_node"].last()))
    return {name: node_id for name, node_id in id_by_name.items() if name}


def _stored_links(
    source: Table, inputs: Inputs, settings: NetworkSettings, problems: Problems, monitor: Monitor
) -> Links:
    """The links of an unedited links layer, with any new plans joined to them."""
    links = read_links(source, monitor)
    stored_km = stored_frame(source, {"length_km": float}, "")["length_km"]
    problems.ledger.came_in(PIPES, stored_km)
    is_closed = np.array(read_statuses(source, "status", OPERATING)) == CLOSED
    problems.ledger.left_out(PIPES, "closed or retired", stored_km[is_closed])
    if settings.for_pressure:
        links = links.join(_stored_hardware(source, settings.reading, monitor), "link_id")
    network_km = operating_lines(links).width_km
    tolerance_km = settings.joining.tolerance_km(network_km)
    plan_layers = _planned_pipes(inputs, settings, monitor)
    if not plan_layers:
        return Links(links, None, tolerance_km, {})

    # The stored pipes are read too, since a plan with no size gets their median.
    pipes = _stored_pipes(source, settings, monitor.quiet())
    for layer in plan_layers:
        pipes += layer
    pieces, closed = _sized_pieces(pipes, settings, problems, monitor)
    plans = pieces.only(pieces.frame["parent"].isna().to_numpy(bool))
    _enter_lines(plans, closed.only(closed.frame["parent"].isna().to_numpy(bool)), pipes, problems.ledger)
    if not len(plans):
        return Links(links, None, tolerance_km, {})

    links = with_plans(links, plans, tolerance_km, _tie_km(settings.joining, inputs, network_km), problems, monitor)
    return Links(links.drop(columns=list(SIZES_FOR_POOLING)), _pooled_sizes(links), tolerance_km, {})


def _pooled_sizes(pipes: pd.DataFrame) -> pd.DataFrame:
    return pipes[list(SIZES_FOR_POOLING)].rename(columns=SIZES_FOR_POOLING)


def _stored_pipes(source: Table, settings: NetworkSettings, monitor: Monitor) -> PipeLayer:
    """A links layer as lines that are to be joined again. They keep what a fit gave them, and `parent` is their row."""
    capacity_field = "cap_built" if "cap_built" in source.frame else "capacity"
    fields = replace(settings.fields, capacity_field=capacity_field, capacity_unit="", diameter_unit="")
    pipes = read_pipes(source, fields, settings.reading, monitor, for_pressure=settings.for_pressure)
    fit_fields = {name: kind for name, kind in (FITTED_FIELDS | FIT_RECORD).items() if name in source.frame}
    for name, column in stored_frame(source, fit_fields, "Fit network").items():
        pipes.frame[name] = column.to_numpy()
    if SOURCE_NAME in source.frame:
        pipes.frame[SOURCE_NAME] = source.texts(SOURCE_NAME)
    pipes.frame["stored_source"] = source.texts("cap_source")
    pipes.frame["parent"] = np.arange(len(source))
    for name, ids in stored_ids(source).items():
        pipes.frame[name] = ids
    return pipes


def _planned_pipes(inputs: Inputs, settings: NetworkSettings, monitor: Monitor) -> list[PipeLayer]:
    """The pipes of the input PLANNED, and those that were drawn in the explorer."""
    layers = ((inputs.planned, settings.fields), (inputs.drawn, PipeFields()))
    return [
        read_pipes(layer, fields, settings.reading, monitor, planned=True, for_pressure=settings.for_pressure)
        for layer, fields in layers
        if layer is not None
    ]


def _stored_hardware(table: Table, reading: Reading, monitor: Monitor) -> pd.DataFrame:
    """The fields of a links layer that only pressure needs, indexed by `link_id`."""
    where = [table.where(row) for row in range(len(table))]
    ids = stored_frame(table, {"link_id": int}, "")["link_id"]
    parallel = parallel_counts(table, None, reading, monitor)
    hardware = read_pipe_hardware(table, reading, monitor)
    return pd.DataFrame({**hardware, "parallel": parallel, "where": where}).set_axis(ids)


def _tie_km(joining: Joining, inputs: Inputs, network_km: float) -> float:
    """The reach of a loose planned end. With customers its default shrinks, as it would tie any street of a town."""
    if inputs.demand is None or joining.tie_km != Joining().tie_km:
        return joining.tie_km
    return min(joining.tie_km, round(_TIE_OF_WIDTH * network_km, 3))


def _sized_pieces(
    pipes: PipeLayer, settings: NetworkSettings, problems: Problems, monitor: Monitor
) -> tuple[Pieces, Pieces]:
    """One piece for each line of each usable pipe, with its capacity and length, and one for each line left out."""
    pipe_of_line = np.repeat(np.arange(len(pipes.frame)), [len(parts) for parts in pipes.lines])
    lines = Lines.of([line for parts in pipes.lines for line in parts])
    places = np.full((len(pipes.frame), 2), np.nan)  # where a problem with each pipe is shown
    places[pipe_of_line] = lines.middles()
    is_shut = _is_shut_valve(pipes.frame) & ~np.isnan(places[:, 0])
    problems.add_rows("shut_valve", pipes.frame[is_shut], places[is_shut], "it is closed, so no gas passes here.")
    rows = pipes.frame.assign(status=pipes.frame["status"].mask(is_shut, OPERATING))
    is_usable = _leave_out_unusable(rows, places, problems, monitor)

    frame = with_capacity(rows[is_usable], settings.sizing, monitor if settings.needs_sizes else monitor.quiet())
    frame.loc[is_shut[is_usable], ["capacity", "pooled_capacity"]] = 0.0
    frame.loc[is_shut[is_usable], ["cap_source", "pooled_cap_source"]] = CLOSED
    guessed = frame[frame["cap_source"].isin(GUESSED) & settings.needs_sizes]
    text = "its size is assumed. Give it a diameter or a capacity."
    problems.add_rows("guessed_capacity", guessed, places[guessed.index], text)
    if "stored_source" in frame:
        # A stored link's capacity is read from a field, but it keeps the source that it first had.
        keeps_source = (frame["stored_source"].fillna("") != "") & (frame["cap_source"] == "field")
        for name in ("cap_source", "pooled_cap_source"):
            frame[name] = frame[name].mask(keeps_source, frame["stored_source"])

    stated_km = pipes.frame["length_km"].to_numpy()[pipe_of_line] * length_shares(lines.km, pipe_of_line)
    length_km = np.where(np.isnan(stated_km), lines.km, stated_km)

    def pieces_of(rows: pd.DataFrame, is_wanted: BoolArray) -> Pieces:
        rows = rows.loc[pipe_of_line[is_wanted]].reset_index(drop=True)
        return Pieces(rows.assign(length_km=length_km[is_wanted], span=-1), lines.only(is_wanted))

    is_usable_line = is_usable[pipe_of_line]
    return pieces_of(frame, is_usable_line), pieces_of(pipes.frame, ~is_usable_line)


def _is_shut_valve(pipes: pd.DataFrame) -> BoolArray:
    """A closed valve stays as a link of no capacity. Without it, a source at its far end would join the pipe behind."""
    return (pipes["device"].isin([VALVE, REGULATOR]) & (pipes["status"] == CLOSED)).to_numpy(bool)


def _leave_out_unusable(pipes: pd.DataFrame, places: FloatArray, problems: Problems, monitor: Monitor) -> BoolArray:
    """Reports the pipes that are closed, have no line or have bad cells. Returns which are open and have a line."""
    is_closed = (pipes["status"] == CLOSED).to_numpy()
    problems.add_unused(pipes[is_closed], places[is_closed])

    has_no_line = np.isnan(places[:, 0]) & ~is_closed
    problems.add_rows("no_geometry", pipes[has_no_line], places[has_no_line], "left out. Draw its line.")
    if has_no_line.any():
        monitor.warn(f"Left out, having no line: {count(has_no_line.sum(), 'pipe')}. See the problems layer.")

    is_flawed = (pipes["flaw"] != "").to_numpy(bool) & ~is_closed
    problems.add_rows("bad_cell", pipes[is_flawed], places[is_flawed], pipes["flaw"][is_flawed].tolist())

    is_usable = ~is_closed & ~has_no_line
    if not (pipes["status"][is_usable] == OPERATING).any():
        raise InputError(f"{pipes['where'][0]} and all after it: no gas pipe is operating. Check the status.")
    return is_usable


def _links_layer(pieces: Pieces, places: FloatArray) -> pd.DataFrame:
    """The links with their ids and those of their nodes, and with each line's ends moved onto its nodes."""
    frame = pieces.frame
    end_ids = node_ids(pieces)
    span = frame["span"].to_numpy()
    starts_pipe = np.r_[True, np.diff(span) != 0] | (span < 0)
    lines = pieces.lines.with_ends(places[pieces.tail], places[pieces.head])
    links = frame.assign(
        link_id=link_ids(pieces),
        from_node=end_ids[::2],
        to_node=end_ids[1::2],
        span_id=np.cumsum(starts_pipe),
        diam_in=frame["diameter"],
        geometry=compat.lines(lines.xy, lines.owner),
    )

    fields = link_fields(links)
    if SOURCE_NAME in links:
        links[SOURCE_NAME] = links[SOURCE_NAME].fillna("")
    if "cap_back" in links:  # they come from a layer of fitted links
        fields.extend(FITTED_FIELDS)
        if "fit_basis" in links:
            fields.extend(FIT_RECORD)
            links["fit_basis"] = links["fit_basis"].fillna("")
        for name in ("from_zone", "to_zone"):
            links[name] = links[name].fillna("") if name in links else ""
        links = with_zones_of_parts(links.assign(parent=links["parent"].fillna(-1)))
    if "rough_mm" in links:
        fields.extend(PRESSURE_FIELDS)
    return links[[*fields, "geometry"]]
