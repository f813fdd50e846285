"""The parts of the network that are not connected to its largest part."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common import geodesy
from ..common.arrays import FloatArray, least_by, sum_by
from ..common.feedback import Monitor
from ..common.wording import count
from .junctions import Pieces, components
from .problems import Problems

_GAP_SEARCH_KM = 25.0


def report_islands(pieces: Pieces, places: FloatArray, problems: Problems, monitor: Monitor) -> None:
    """One problem an island, placed at its narrowest gap to a larger part: the spot to mend."""
    part = components(pieces.tail, pieces.head, len(places))
    km = sum_by(part[pieces.tail], pieces.frame["length_km"].to_numpy(float), len(places))
    rank = np.argsort(np.argsort(-km, kind="stable"))
    nodes, end = np.unique(pieces.end_nodes, return_index=True)
    adrift = rank[part[nodes]] > 0
    if not adrift.any():
        return
    main, nodes, piece = nodes[~adrift], nodes[adrift], end[adrift] // 2

    other = main[cKDTree(geodesy.cartesian(places[main])).query(geodesy.cartesian(places[nodes]))[1]]
    gap = geodesy.distance_km(places[nodes], places[other])
    contacts = pieces.lines.contacts(places[nodes], _GAP_SEARCH_KM)
    contacts = contacts.only(rank[part[pieces.tail[contacts.line]]] < rank[part[nodes[contacts.place]]]).nearest()
    gap[contacts.place] = contacts.km

    narrowest = least_by(part[nodes], gap)
    for at in narrowest:
        row, cut_km = pieces.frame.iloc[piece[at]], km[part[nodes[at]]]
        width = f"{gap[at] * 1000:.0f} m" if gap[at] < 1 else f"{gap[at]:,.1f} km"
        problems.add(
            "disconnected",
            f"{row['where']}: {cut_km:,.1f} km of pipe are cut off from the main network. A larger part is "
            f"{width} from this end. If the two are joined in fact, close the gap or raise TOLERANCE.",
            places[nodes[at]],
            row["source_id"],
            km=cut_km,
        )
    monitor.warn(
        f"The main network leaves out {count(len(narrowest), 'unconnected part')} with "
        f"{km.sum() - km.max():,.0f} km of pipe. The problems layer shows where the gaps are."
    )
