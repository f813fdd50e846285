"""Joining planned pipes to the operating network, whose own nodes stay as they are."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common import geodesy
from ..common.arrays import FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import distance
from ..inputs.columns.statuses import OPERATING
from .as_drawn import TOUCH_KM, cut_at_vertices, junction_vertices, nodes_at_ends, open_rings, split_where_touched
from .gaps import GapRule, close_gaps, loose_ends
from .junctions import Pieces, cluster, split
from .ledger import PIPES
from .lines import Contacts, Lines
from .problems import Problems

_SAME_PLACE_KM = 1e-6  # points this close are one, whatever the tolerance


def attach_planned(
    operating: Pieces,
    places: FloatArray,
    planned: Pieces,
    tolerance_km: float,
    tie_km: float,
    problems: Problems,
    monitor: Monitor,
) -> tuple[Pieces, FloatArray]:
    """Returns the operating pieces with the planned ones joined to them, and each node's longitude and latitude.

    Planned pipes often come from another survey. So every gap within the tolerance is closed, and an end that still
    meets nothing is tied to the nearest operating pipe within `tie_km`. `operating` may hold plans that are joined
    already. A new one can start on those, but is never tied to them.
    """
    operating, planned, places = _join_as_drawn(operating, places, planned, tolerance_km)
    operating, planned, places = _close_gaps(operating, places, planned, tolerance_km, problems, monitor)
    planned, places = open_rings(planned, places)
    return _tie_loose_ends(operating, places, planned, tolerance_km, tie_km, problems)


def _join_as_drawn(
    operating: Pieces, places: FloatArray, planned: Pieces, tolerance_km: float
) -> tuple[Pieces, Pieces, FloatArray]:
    """The operating pieces, the planned ones and the places, with the junctions that were drawn on the plans."""
    vertices = junction_vertices(planned.lines + operating.lines)
    planned = cut_at_vertices(planned, vertices[vertices < len(planned.lines.xy)])
    end_nodes, end_places = nodes_at_ends(planned, tolerance_km)
    reach_km = max(min(TOUCH_KM, tolerance_km), _SAME_PLACE_KM)
    nodes, places = _snap_to_nodes(end_places, places, operating, reach_km)
    planned = planned.with_nodes(nodes[end_nodes])

    reach_km = max(tolerance_km, _SAME_PLACE_KM)
    both = operating + planned
    planned = split_where_touched(planned, np.unique(both.end_nodes), both, places, reach_km)
    new_nodes = np.setdiff1d(planned.end_nodes, operating.end_nodes)
    operating = split_where_touched(operating, new_nodes, planned, places, reach_km)
    return operating, planned, places


def _close_gaps(
    operating: Pieces, places: FloatArray, planned: Pieces, tolerance_km: float, problems: Problems, monitor: Monitor
) -> tuple[Pieces, Pieces, FloatArray]:
    """The same with the gaps closed. A planned line bends to an operating loose end, since that must not move."""
    both = operating + planned
    both = replace(both, frame=both.frame.assign(is_new=np.arange(len(both)) >= len(operating)))
    rule = GapRule(tolerance_km, closes_all=True)
    both, places = close_gaps(both, places, _loose_planned_nodes(planned, operating), rule, problems, monitor)
    is_new = both.frame["is_new"].to_numpy(bool)
    dead_ends = np.intersect1d(loose_ends(both), operating.end_nodes)

    planned = both.only(is_new)
    contacts = planned.lines.contacts(places[dead_ends], tolerance_km)
    contacts = contacts._replace(place=dead_ends[contacts.place])
    planned = split(planned, contacts.only(planned.lines.km_to_nearer_end(contacts) > tolerance_km))
    return both.only(~is_new), planned, places


def _tie_loose_ends(
    operating: Pieces, places: FloatArray, planned: Pieces, tolerance_km: float, tie_km: float, problems: Problems
) -> tuple[Pieces, FloatArray]:
    """All pieces and all places, with a tie from each loose end to its foot: the nearest point of an operating pipe."""
    is_loop = np.repeat(planned.tail == planned.head, 2)
    ends = np.flatnonzero(np.isin(planned.end_nodes, _loose_planned_nodes(planned, operating)) & ~is_loop)
    contacts = operating.lines.contacts(places[planned.end_nodes[ends]], tie_km)
    is_operating = (operating.frame["status"] == OPERATING).to_numpy(bool)
    contacts = contacts.only(is_operating[contacts.line])
    nearest = contacts.nearest()

    untied_ends = np.delete(ends, nearest.place)
    text = f"this planned end is over {tie_km:g} km from any operating pipe. Extend it if it joins one."
    problems.add_rows("loose_planned_end", planned.frame.iloc[untied_ends // 2], planned.ends[untied_ends], text)
    if not len(nearest.place):
        return operating + planned, places

    foot_of_end, feet = cluster(operating.lines.at(nearest.position), TOUCH_KM)
    foot_nodes, places = _snap_to_nodes(feet, places, operating, max(tolerance_km, _SAME_PLACE_KM))
    ties = _ties(planned, ends[nearest.place], foot_nodes[foot_of_end], places, problems)
    operating = split(operating, _cuts_at_feet(contacts, nearest, foot_nodes[foot_of_end], operating))
    return operating + planned + ties, places


def _snap_to_nodes(
    points: FloatArray, places: FloatArray, operating: Pieces, reach_km: float
) -> tuple[IntArray, FloatArray]:
    """Each point's node, which is the nearest operating one in reach or else its own, and `places` with the points."""
    old_nodes = np.unique(operating.end_nodes)
    nearest_old, km = geodesy.nearest(points, places[old_nodes])
    own_nodes = len(places) + np.arange(len(points))
    return np.where(km <= reach_km, old_nodes[nearest_old], own_nodes), np.vstack([places, points])


def _loose_planned_nodes(planned: Pieces, operating: Pieces) -> IntArray:
    """The loose ends of the plans that touch no operating pipe."""
    return np.setdiff1d(loose_ends(planned), operating.end_nodes)


def _cuts_at_feet(contacts: Contacts, nearest: Contacts, foot_nodes: IntArray, operating: Pieces) -> Contacts:
    """Where each tie cuts the nearest pipe, and any that is drawn exactly on top of it."""
    tie = np.searchsorted(nearest.place, contacts.place)
    feet = operating.lines.at(nearest.position)
    from_foot_km = geodesy.distance_km(operating.lines.at(contacts.position), feet[tie])
    return contacts._replace(place=foot_nodes[tie]).only(from_foot_km < _SAME_PLACE_KM)


def _ties(planned: Pieces, ends: IntArray, foot_nodes: IntArray, places: FloatArray, problems: Problems) -> Pieces:
    """A straight planned link from each loose end, as large as the pipe that it continues."""
    loose_nodes = planned.end_nodes[ends]
    # A one-way pipe keeps its direction through its ties.
    is_start = ends % 2 == 0
    tail = np.where(is_start, foot_nodes, loose_nodes)
    head = np.where(is_start, loose_nodes, foot_nodes)
    lines = Lines(places[np.c_[tail, head].ravel()], np.repeat(np.arange(len(ends)), 2)).unwrapped()

    frame = planned.frame.iloc[ends // 2].reset_index(drop=True)
    frame = frame.assign(tail=tail, head=head, length_km=lines.km, span=-1)
    texts = [f"this planned end was tied to an operating pipe {distance(km)} away. Check the place." for km in lines.km]
    problems.add_rows("tied", frame, places[loose_nodes], texts)
    problems.ledger.added(PIPES, "to tie planned ends", frame["length_km"][tail != head])
    return Pieces(frame, lines).only(tail != head)
