"""The steps by which pieces of pipe get their nodes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.columns.statuses import OPERATING, PLANNED
from .islands import report_islands
from .junctions import Pieces, cluster, split_at
from .planned import attach_planned
from .problems import Problems
from .settings import Joining
from .thinning import dispensable


def join_lines(pieces: Pieces, joining: Joining, problems: Problems, monitor: Monitor) -> tuple[Pieces, FloatArray]:
    """Returns the pieces joined at nodes, and each node's longitude and latitude.

    Pipes that name their junctions are joined by those names, and others by place. Plans that name none come last, so
    that they move no node of today.
    """
    names_junctions = (pieces.frame["start"] != "").to_numpy(bool)
    is_joined_later = (pieces.frame["status"] == PLANNED).to_numpy() & ~names_junctions
    joined = pieces.only(~is_joined_later)
    if names_junctions.any():
        end_nodes = pd.factorize(joined.frame[["start", "end"]].to_numpy(object).ravel())[0]
        _, first_end = np.unique(end_nodes, return_index=True)
        places = joined.ends[first_end]
        joined = _drop_loops_and_thin(joined.with_nodes(end_nodes), PLANNED, joining, problems)
    else:
        tolerance_km = joining.tolerance / 1000
        end_nodes, places = cluster(joined.ends, tolerance_km)
        joined = split_at(joined.with_nodes(end_nodes), joined.ends, end_nodes, tolerance_km)
    joined = _drop_loops_and_thin(joined, OPERATING, joining, problems)
    if not len(joined):
        raise InputError(
            f"{pieces.frame['where'][0]} and all after it: every pipe is a loop or too thin. Lower TOLERANCE "
            "or LEAST_DIAMETER, and check the layer's coordinate reference system."
        )
    monitor.step(0.5)
    report_islands(joined, places, problems, monitor)

    # The parts into which a plan cuts a piece all keep its `span`. That of the plans stays -1.
    joined = replace(joined, frame=joined.frame.assign(span=np.arange(len(joined))))
    if is_joined_later.any():
        joined, places = attach_planned(joined, places, pieces.only(is_joined_later), joining, problems)
        joined = _drop_loops_and_thin(joined, PLANNED, joining, problems)
    return joined, places


def _drop_loops_and_thin(pieces: Pieces, status: str, joining: Joining, problems: Problems) -> Pieces:
    """Drops and reports the loops and the dispensable thin pipes of one status."""
    is_loop = (pieces.tail == pieces.head) & (pieces.frame["status"] == status).to_numpy()
    text = "both ends are at one node, so it carries nothing and is left out."
    problems.add_rows("loop", pieces.frame[is_loop], pieces.lines.middles()[is_loop], text)
    pieces = pieces.only(~is_loop)

    frame = pieces.frame
    is_thin = ((frame["diameter"] < joining.least_diameter - 1e-9) & (frame["status"] == status)).to_numpy()
    if not is_thin.any():
        return pieces
    is_dropped = dispensable(pieces, is_thin)
    text = f"left out, being thinner than {joining.least_diameter:g} in."
    problems.add_rows("thin", frame[is_dropped], pieces.lines.middles()[is_dropped], text)
    return pieces.only(~is_dropped)
