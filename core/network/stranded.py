"""Points that were drawn on a line which carries no gas today, and so are not meant for the live pipe beside it."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import Array, FloatArray
from ..common.feedback import Monitor
from ..common.wording import count
from ..inputs.columns.statuses import OPERATING
from .as_drawn import TOUCH_KM
from .junctions import Pieces
from .lines import Lines
from .problems import Problems

_ON_LINE_KM = 0.001


def line_under(places: FloatArray, unused: Pieces, live: Lines, reach_km: float) -> Array:
    """Returns for each place the `where` of the unused line that is in reach and nearer than any live one, or ""."""
    where = np.full(len(places), "", dtype=object)
    rows = np.flatnonzero(~np.isnan(places[:, 0]))
    on_unused = unused.lines.contacts(places[rows], reach_km).nearest()
    rows = rows[on_unused.place]
    on_live = live.contacts(places[rows], reach_km).nearest()
    live_km = np.full(len(rows), np.inf)
    live_km[on_live.place] = on_live.km
    is_nearer = on_unused.km + TOUCH_KM < live_km
    where[rows[is_nearer]] = unused.frame["where"].to_numpy()[on_unused.line[is_nearer]]
    return where


def operating_lines(links: pd.DataFrame) -> Lines:
    """Returns the lines of the links that operate."""
    return Lines.of(links["geometry"][links["status"] == OPERATING].tolist())


def report_stranded(
    sites: pd.DataFrame, closed: Pieces, links: pd.DataFrame, problems: Problems, monitor: Monitor
) -> None:
    """Reports the customers or facilities that lie on a closed line. They are joined to a live pipe all the same."""
    sites = sites[sites["status"] == OPERATING]
    places = sites[["lon", "lat"]].to_numpy(float)
    under = line_under(places, closed, operating_lines(links), _ON_LINE_KM)
    is_stranded = under != ""
    texts = [
        f"it lies on {line}, which carries no gas, and is joined to the nearest pipe that does. If it is cut off in "
        "fact, set its status to closed."
        for line in under[is_stranded]
    ]
    problems.add_rows("far_site", sites[is_stranded], places[is_stranded], texts)
    if texts:
        monitor.warn(f"{sites['where'][is_stranded].iloc[0]}: {texts[0]} Like this: {count(len(texts), 'point')}.")
