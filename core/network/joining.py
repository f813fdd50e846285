"""The steps by which pieces of pipe get their nodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.columns.statuses import OPERATING, PLANNED
from .as_drawn import join_as_drawn, open_rings
from .crossings import NO_CROSSINGS, find_crossings, join_at
from .gaps import GapRule, close_gaps, hubs, loose_ends
from .islands import report_islands
from .junctions import Pieces
from .ledger import PIPES
from .numbering import edited_nodes
from .planned import attach_planned
from .problems import Problems
from .settings import Joining
from .thinning import dispensable


def join_lines(
    pieces: Pieces, closed: Pieces, joining: Joining, tolerance_km: float, problems: Problems, monitor: Monitor
) -> tuple[Pieces, FloatArray]:
    """Returns the pieces joined at nodes, and each node's longitude and latitude.

    Pipes that name their junctions are joined by those names, and others by place. Plans that name none come last, so
    that they move no node of today. `closed` are the lines that are retired or not for gas.
    """
    names_junctions = (pieces.frame["start"] != "").to_numpy(bool)
    is_joined_later = (pieces.frame["status"] == PLANNED).to_numpy() & ~names_junctions
    joined = pieces.only(~is_joined_later)
    plans = pieces.only(is_joined_later)
    left_out = closed + plans
    if names_junctions.any():
        joined, places = _join_by_names(joined)
        joined = _drop_loops_and_thin(joined, PLANNED, joining, problems)
    else:
        rule = GapRule(tolerance_km, closes_all=joining.tolerance is not None, left_out=left_out.lines)
        joined, places = _join_by_place(joined, rule, joining.join_crossings, problems, monitor)
    joined = _drop_loops_and_thin(joined, OPERATING, joining, problems)
    if not len(joined):
        raise InputError(
            f"{pieces.frame['where'][0]} and all after it: every pipe is a loop or too thin. Lower LEAST_DIAMETER, "
            "and check the layer's coordinate reference system."
        )
    monitor.step(0.5)
    crossings = NO_CROSSINGS if names_junctions.any() else find_crossings(joined, len(places))
    report_islands(joined, places, crossings, left_out, problems, monitor)

    # The parts into which a plan cuts a piece all keep its `span`. That of the plans stays -1.
    joined = replace(joined, frame=joined.frame.assign(span=np.arange(len(joined))))
    if len(plans):
        joined, places = attach_planned(joined, places, plans, tolerance_km, joining.tie_km, problems, monitor)
        joined = _drop_loops_and_thin(joined, PLANNED, joining, problems)
    return joined, places


def _join_by_names(pieces: Pieces) -> tuple[Pieces, FloatArray]:
    end_nodes, _ = pd.factorize(pieces.frame[["start", "end"]].to_numpy(object).ravel())
    _, first_end = np.unique(end_nodes, return_index=True)
    return pieces.with_nodes(end_nodes), pieces.ends[first_end]


def _join_by_place(
    pieces: Pieces, rule: GapRule, joins_crossings: bool, problems: Problems, monitor: Monitor
) -> tuple[Pieces, FloatArray]:
    """First what was drawn, and only then what may have been meant."""
    pieces, places = join_as_drawn(pieces, rule.tolerance_km)
    for find_ends, at_hubs in ((loose_ends, False), (hubs, True)):
        ends = find_ends(pieces)
        if not rule.closes_all:
            ends = np.intersect1d(ends, edited_nodes(pieces))
        pieces, places = close_gaps(pieces, places, ends, rule._replace(at_hubs=at_hubs), problems, monitor)
    if joins_crossings:
        crossings = find_crossings(pieces, len(places))
        rows = pieces.frame.iloc[crossings.lines[:, 0]]
        others = pieces.frame["where"].iloc[crossings.lines[:, 1]]
        texts = [f"it was joined to {other} where they cross." for other in others]
        problems.add_rows("crossing_joined", rows, crossings.places, texts)
        pieces, places = join_at(crossings, pieces, places)
    return open_rings(pieces, places)


def _drop_loops_and_thin(pieces: Pieces, status: str, joining: Joining, problems: Problems) -> Pieces:
    """Drops and reports the loops and the dispensable thin pipes of one status."""
    is_loop = (pieces.tail == pieces.head) & (pieces.frame["status"] == status).to_numpy()
    if is_loop.any():
        problems.add_loops(pieces.only(is_loop))
    pieces = pieces.only(~is_loop)

    frame = pieces.frame
    is_thin = ((frame["diameter"] < joining.least_diameter - 1e-9) & (frame["status"] == status)).to_numpy()
    if not is_thin.any():
        return pieces
    is_dropped = dispensable(pieces, is_thin)
    text = f"left out, being thinner than {joining.least_diameter:g} in."
    problems.add_rows("thin", frame[is_dropped], pieces.lines.middles()[is_dropped], text)
    problems.ledger.left_out(PIPES, "under the minimum diameter", frame["length_km"][is_dropped])
    return pieces.only(~is_dropped)
