"""Parting the network at the valves and regulators that are closed, so that every model heeds them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count, distance, listing
from ..inputs.columns.statuses import OPERATING
from .junctions import Pieces
from .lines import Lines
from .links import Links
from .problems import Problems
from .stranded import line_under, operating_lines
from .taps import tap

VALVE_STEP_KM = 5e-5  # a valve this close to the end of its pipe is at that node; each side ends this far before it
_AT_SITE_KM = 2e-4  # a valve this close to a customer or a source has been snapped to it


def with_valves_shut(
    links: Links, valves: pd.DataFrame, site_places: FloatArray, reach_km: float, problems: Problems, monitor: Monitor
) -> Links:
    """Returns the links with no way through any of these valves. Each shuts the nearest pipe within reach.

    Every link that meets a valve gets a node of its own there, so that a stored links layer keeps the valve shut too.
    `site_places` are those of the customers and facilities.
    """
    valves = valves[~_is_on_unused_line(valves, links, reach_km)]
    places = valves[["lon", "lat"]].to_numpy(float)
    named_ids = np.array([links.junctions.get(name, -1) for name in valves["junction"]], dtype=int)
    has_place = ~np.isnan(places[:, 0])
    places = np.nan_to_num(places)
    has_site = has_place & geodesy.within(places, site_places, _AT_SITE_KM)
    is_before_site, places = _moved_off_dead_ends(places, has_site, links.frame)
    named_ids[is_before_site] = -1

    reaches_km = np.where((named_ids < 0) & has_place, reach_km, 0.0)
    tapped = tap(links.frame, places, reaches_km, VALVE_STEP_KM, is_planned=np.zeros(len(valves), dtype=bool))
    node_ids = np.where(named_ids >= 0, named_ids, tapped.node_ids)
    _report(valves, node_ids, tapped.links, reach_km, problems, monitor)
    doubtful = valves["where"][has_site & ~is_before_site & (node_ids >= 0)]
    if len(doubtful):
        monitor.warn(f"{doubtful.iloc[0]}: a customer or a source lies on this closed valve. Move it to its own side.")
    return links.after(tapped._replace(links=_parted(tapped.links, node_ids[node_ids >= 0])))


def _is_on_unused_line(valves: pd.DataFrame, links: Links, reach_km: float) -> BoolArray:
    """Whether a valve is nearer to a closed or planned line than to a live one. It then shuts nothing today."""
    plans = links.frame[links.frame["status"] != OPERATING]
    unused = Pieces(pd.DataFrame({"where": ["a plan"] * len(plans)}), Lines.of(plans["geometry"].tolist()))
    if links.closed is not None:
        unused += links.closed
    places = valves[["lon", "lat"]].to_numpy(float)
    return line_under(places, unused, operating_lines(links.frame), reach_km) != ""


def _moved_off_dead_ends(places: FloatArray, has_site: BoolArray, links: pd.DataFrame) -> tuple[BoolArray, FloatArray]:
    """Which valves lie with a site at the end of its own pipe, and the places with those moved a little into that."""
    operating = links[links["status"] == OPERATING]
    lines = operating_lines(links)
    is_dead_end = ~pd.Series(np.r_[operating["from_node"], operating["to_node"]]).duplicated(keep=False).to_numpy()
    if not is_dead_end.any():
        return np.zeros(len(places), dtype=bool), places
    vertex = np.r_[lines.first, lines.last][is_dead_end]
    inward = np.r_[lines.first + 1, lines.last - 1][is_dead_end]
    end = geodesy.nearest_within(places, lines.xy[vertex], 2 * VALVE_STEP_KM)
    is_moved = has_site & (end >= 0)
    moved = places.copy()
    moved[is_moved] = _towards(lines, vertex[end[is_moved]], inward[end[is_moved]], 5 * VALVE_STEP_KM)
    return is_moved, moved


def _towards(lines: Lines, vertex: IntArray, neighbour: IntArray, km: float) -> FloatArray:
    """The places this far from each vertex towards its neighbour, or a quarter of the way if that is less."""
    step_km = np.abs(lines.chainage[neighbour] - lines.chainage[vertex])
    share = km / np.maximum(step_km, 4 * km)
    return lines.xy[vertex] + share[:, None] * (lines.xy[neighbour] - lines.xy[vertex])


def _parted(links: pd.DataFrame, node_ids: IntArray) -> pd.DataFrame:
    """The links with a node for each end at these nodes. The end that leads farthest west keeps the id."""
    lines = Lines.of(links["geometry"].tolist())
    end_ids = np.r_[links["from_node"], links["to_node"]]
    vertex = np.r_[lines.first, lines.last]
    inward = np.r_[lines.first + 1, lines.last - 1]
    is_shared = pd.Series(end_ids).duplicated(keep=False).to_numpy()
    ends = np.flatnonzero(np.isin(end_ids, node_ids) & is_shared)
    if not len(ends):
        return links
    ends = ends[np.lexsort(lines.xy[inward[ends]].T[::-1])]
    needs_id = ends[pd.Series(end_ids[ends]).duplicated().to_numpy()]
    end_ids[needs_id] = end_ids.max() + np.arange(1, len(needs_id) + 1)

    # With the sides a little apart, whatever goes to the nearest node finds its own side.
    xy = lines.xy.copy()
    xy[vertex[ends]] = _towards(lines, vertex[ends], inward[ends], VALVE_STEP_KM)
    from_node, to_node = np.split(end_ids, 2)
    return links.assign(from_node=from_node, to_node=to_node, geometry=compat.lines(xy, lines.owner))


def _report(
    valves: pd.DataFrame, node_ids: IntArray, links: pd.DataFrame, reach_km: float, problems: Problems, monitor: Monitor
) -> None:
    def add(kind: str, is_meant: BoolArray, text: str) -> list[str]:
        problems.add_rows(kind, valves[is_meant], valves[is_meant][["lon", "lat"]].to_numpy(float), text)
        return valves["name"].mask(valves["name"] == "", valves["where"])[is_meant].tolist()

    link_counts = pd.Series(np.r_[links["from_node"], links["to_node"]]).value_counts()
    is_on_tee = link_counts.reindex(node_ids).to_numpy() > 2
    if shut := add("shut_valve", node_ids >= 0, "it is closed, so no gas passes here."):
        monitor.info(f"No gas passes {count(len(shut), 'closed valve')}: {listing(shut, 4)}.")
    if is_on_tee.any():
        monitor.warn(
            f"{valves['where'][is_on_tee].iloc[0]}: this closed valve lies where three or more pipes meet, and shuts "
            "them all. Move it onto the one that it shuts."
        )
    text = f"it is closed, but no operating pipe is within {distance(reach_km)}. Move it onto its pipe."
    if astray := add("unplaced_facility", node_ids < 0, text):
        monitor.warn(f"Not heeded, lying on no pipe: the closed valve {listing(astray, 4)}. See the problems layer.")
