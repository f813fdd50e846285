"""Parting the network at the valves and regulators that are closed, so that every model heeds them."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import BoolArray, IntArray
from ..common.feedback import Monitor
from ..common.wording import count, distance, listing
from .lines import Lines
from .links import Links
from .problems import Problems
from .taps import tap

_STEP_KM = (
    5e-5  # a valve this close to the end of its pipe is at that node, and each side is drawn this far short of it
)


def with_valves_shut(
    links: Links, valves: pd.DataFrame, reach_km: float, problems: Problems, monitor: Monitor
) -> Links:
    """Returns the links with no way through any of these valves. Each shuts the nearest operating pipe within reach.

    Every link that meets a valve gets a node of its own there, so that a stored links layer keeps the valve shut too.
    """
    places = valves[["lon", "lat"]].to_numpy(float)
    named_ids = np.array([links.junctions.get(name, -1) for name in valves["junction"]], dtype=int)
    needs_tap = (named_ids < 0) & ~np.isnan(places[:, 0])
    is_planned = np.zeros(len(valves), dtype=bool)
    tapped = tap(links.frame, np.nan_to_num(places), np.where(needs_tap, reach_km, 0.0), _STEP_KM, is_planned)
    node_ids = np.where(named_ids >= 0, named_ids, tapped.node_ids)
    _report(valves, node_ids, tapped.links, reach_km, problems, monitor)
    return links.after(tapped._replace(links=_parted(tapped.links, node_ids[node_ids >= 0])))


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
    step_km = np.abs(lines.chainage[inward[ends]] - lines.chainage[vertex[ends]])
    share = _STEP_KM / np.maximum(step_km, 4 * _STEP_KM)
    xy = lines.xy.copy()
    xy[vertex[ends]] += share[:, None] * (xy[inward[ends]] - xy[vertex[ends]])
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
