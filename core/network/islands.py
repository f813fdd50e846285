"""The parts of the network that are not connected to its largest part."""

from __future__ import annotations

import numpy as np

from ..common import geodesy
from ..common.arrays import FloatArray, IntArray, argmin_by, sum_by
from ..common.feedback import Monitor
from ..common.wording import count, distance
from .as_drawn import TOUCH_KM
from .crossings import Crossings
from .junctions import Pieces, components
from .problems import Problems

# A gap is measured to the nearest line within the lesser of these, and else to a vertex of the main network.
_GAP_SEARCH_KM = 25.0
_GAP_SEARCH_LENGTHS = 5  # times the median length of a line, which keeps the search short in a town


def report_islands(
    pieces: Pieces, places: FloatArray, crossings: Crossings, left_out: Pieces, problems: Problems, monitor: Monitor
) -> None:
    """Adds one problem for each island, at the spot to mend, and one for each of the `crossings`.

    That spot is its narrowest gap to a larger part, where a line that was `left_out` may end, or else where it crosses
    one.
    """
    part = components(pieces.tail, pieces.head, len(places))
    part_km = sum_by(part[pieces.tail], pieces.frame["length_km"].to_numpy(float), len(places))
    part_rank = np.argsort(np.argsort(-part_km, kind="stable"))  # 0 for the part with the most pipe
    node_rank = part_rank[part]

    nodes, first_end = np.unique(pieces.end_nodes, return_index=True)
    is_on_island = node_rank[nodes] > 0
    if not is_on_island.any():
        return
    island_nodes = nodes[is_on_island]
    piece_at_node = first_end[is_on_island] // 2  # each piece has two ends
    gap_km = _gaps_km(pieces, places, island_nodes, node_rank)
    left_out_at = _left_out_at(places[island_nodes], left_out)
    crossing_of_part = _report_crossings(crossings, pieces, part, part_km, node_rank, problems)

    spots = argmin_by(part[island_nodes], gap_km)
    for spot in spots:
        island = part[island_nodes[spot]]
        place = places[island_nodes[spot]]
        gap = f"A larger part is {distance(gap_km[spot])} from this end."
        advice = f"{gap} If the two are joined in fact, close the gap or raise TOLERANCE."
        if left_out_at[spot] >= 0:
            unused = left_out.frame["where"][left_out_at[spot]]
            advice = f"{gap} {unused} ends here, but carries no gas today. If another pipe does, close the gap."
        elif island in crossing_of_part:
            place = crossing_of_part[island]
            advice = (
                "It crosses a larger part here. If the two are joined in fact, close the gap with a vertex in both, "
                "or set JOIN_CROSSINGS."
            )
        pipe = pieces.frame.iloc[piece_at_node[spot]]
        text = f"{pipe['where']}: {distance(part_km[island])} of pipe are cut off from the main network. {advice}"
        problems.add("disconnected", text, place, pipe["source_id"], km=part_km[island])

    warning = (
        f"The main network leaves out {count(len(spots), 'unconnected part')} with "
        f"{distance(part_km.sum() - part_km.max())} of pipe. The problems layer shows where the gaps are."
    )
    if len(crossings.places):
        warning += f" JOIN_CROSSINGS would join parts at {count(len(crossings.places), 'crossing')}."
    monitor.warn(warning)


def _gaps_km(pieces: Pieces, places: FloatArray, island_nodes: IntArray, node_rank: IntArray) -> FloatArray:
    """From each island node to the nearest line of a larger part or, if none is near, to the main network."""
    lines = pieces.lines
    island_places = places[island_nodes]
    is_main_line = node_rank[pieces.tail] == 0
    _, gap_km = geodesy.nearest(island_places, lines.xy[is_main_line[lines.owner]])

    contacts = lines.contacts(island_places, min(_GAP_SEARCH_KM, _GAP_SEARCH_LENGTHS * float(np.median(lines.km))))
    is_larger_part = node_rank[pieces.tail[contacts.line]] < node_rank[island_nodes[contacts.place]]
    contacts = contacts.only(is_larger_part).nearest()
    gap_km[contacts.place] = contacts.km
    return gap_km


def _left_out_at(places: FloatArray, left_out: Pieces) -> IntArray:
    """For each place, the row of a line that was left out and ends there, or -1."""
    if not len(left_out):
        return np.full(len(places), -1)
    end = geodesy.nearest_within(places, left_out.ends, TOUCH_KM)
    return np.where(end >= 0, end // 2, -1)


def _report_crossings(
    crossings: Crossings, pieces: Pieces, part: IntArray, part_km: FloatArray, node_rank: IntArray, problems: Problems
) -> dict[int, FloatArray]:
    """Adds a problem for each crossing, and returns the place of one for each part that crosses a larger one."""
    where = pieces.frame["where"].to_numpy()
    source_ids = pieces.frame["source_id"].to_numpy()
    tail = pieces.tail
    crossing_of_part = {}
    for place, pair in zip(crossings.places, crossings.lines):
        on_larger, on_smaller = sorted(pair, key=lambda line: node_rank[tail[line]])
        island = part[tail[on_smaller]]
        text = (
            f"{where[on_smaller]}: it crosses {where[on_larger]}, and nothing else connects the two. If they are "
            "joined in fact, give both a vertex here, or set JOIN_CROSSINGS."
        )
        problems.add("crossing", text, place, source_ids[on_smaller], km=part_km[island])
        crossing_of_part[island] = place
    return crossing_of_part
