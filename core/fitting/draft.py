"""A network while it is fitted, with the reason for each change."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import LineString, Point
from shapely.geometry.base import BaseGeometry

from ..common import compat, geodesy
from ..common.arrays import Array, BoolArray, FloatArray, IntArray
from ..inputs.columns.directions import BACKWARD, BOTH, FORWARD
from ..inputs.columns.statuses import OPERATING
from ..network.model import FIT_RECORD, FITTED_FIELDS, PRESSURE_FIELDS, SOURCE_NAME, Network, by_place, link_fields

# The kinds of change. The first four also make the `cap_source` of a changed link, as in "fit_raised".
ADDED = "added"
RAISED = "raised"
LOWERED = "lowered"
CLOSED = "closed"
NOT_PLACED = "not placed"  # published capacity that the network cannot be given
KINDS = (ADDED, RAISED, LOWERED, CLOSED, NOT_PLACED)

_ROUNDING = 1e-7  # relative difference up to which two capacities are the same
# The layer of changes. Its capacities are in mcm/y.
_CHANGE_FIELDS: dict[str, Any] = {
    "change": object,  # one of KINDS
    "link_id": "Int64",  # empty for a change that is not to a link
    "name": object,
    "from": object,  # the zone at the start
    "to": object,  # the zone at the end
    "before": float,  # from the start to the end
    "after": float,
    "back_was": float,  # from the end to the start
    "back_is": float,
    "reason": object,
}


class Draft:
    """A network that is being fitted, and the reasons for its changes. Links are only appended, so their rows stay."""

    def __init__(self, network: Network, zones: Array) -> None:
        self.network = _with_zones(network, zones)
        self.was_fitted = "to_zone" in network.links
        self._original_capacities = capacities_by_direction(network)
        self._zones: Array | None = None
        self._reasons: dict[int, list[str]] = defaultdict(list)  # by row of the links
        self._notes: list[dict[str, object]] = []  # the changes that are not to a link

    @property
    def capacities(self) -> FloatArray:
        """A new array of each link's capacity in mcm/y, as it is drawn (row 0) and against that (row 1)."""
        return capacities_by_direction(self.network)

    @property
    def zones(self) -> Array:
        """The zone of each node in the present network."""
        if self._zones is None:
            self._zones = self.network.zones(future=False)
        return self._zones

    def resize(self, capacities: FloatArray, reasons: dict[int, str]) -> None:
        """Gives the links these capacities in both directions. `reasons` has one for the row of each that changes.

        Rounding is no change, so that fitting a second time leaves all as it is.
        """
        is_changed = np.asarray(differs(capacities, self.capacities).any(axis=0))
        self.network = with_capacities(self.network, capacities, is_changed)
        for link in np.flatnonzero(is_changed).tolist():
            if reasons[link] not in self._reasons[link]:
                self._reasons[link].append(reasons[link])

    def add_node(self, place: FloatArray, country: str) -> int:
        """Adds a node to the present network and returns its id. Rows of nodes move, to stay in order of place."""
        nodes = self.network.nodes
        node_id = nodes["node_id"].max() + 1
        row = pd.DataFrame([{"node_id": node_id, "country": country, "network": "present", "role": "junction"}])
        row = row.assign(geometry=compat.geometry_column([Point(place)]))
        self.network = replace(self.network, nodes=by_place(pd.concat([nodes, row], ignore_index=True)))
        self._zones = None
        return int(node_id)

    def add_links(self, tail: IntArray, head: IntArray, names: list[str], reasons: list[str]) -> None:
        """Adds straight two-way links between these rows of nodes, each with its name and reason."""
        network = self.network
        links = network.links
        start = network.node_lonlat[tail]
        end = network.node_lonlat[head]
        # Across the antimeridian, the longitude runs on past 180.
        end = np.column_stack([start[:, 0] + geodesy.wrap(end[:, 0] - start[:, 0]), end[:, 1]])
        node_ids = network.nodes["node_id"].to_numpy()
        number = np.arange(1, len(tail) + 1)
        new_links = {
            "link_id": links["link_id"].max() + number,
            "source_id": "",
            "name": names,
            "from_node": node_ids[tail],
            "to_node": node_ids[head],
            "span_id": links["span_id"].max() + number,
            "status": OPERATING,
            "direction": BOTH,
            "length_km": geodesy.distance_km(start, end),
            "diam_in": np.nan,
            "capacity": _initial_capacity(network, tail, head),
            "cap_source": f"fit_{ADDED}",
            "cap_back": np.nan,
            "from_zone": self.zones[tail].astype(object),
            "to_zone": self.zones[head].astype(object),
            "geometry": compat.geometry_column([LineString(ends) for ends in zip(start, end)]),
        }
        if SOURCE_NAME in links:
            new_links[SOURCE_NAME] = ""
        for link, reason in enumerate(reasons, start=len(links)):
            self._reasons[link].append(reason)
        self.network = replace(network, links=pd.concat([links, pd.DataFrame(new_links)], ignore_index=True))

    def note(
        self,
        change: str,
        zones: tuple[str, str],
        capacities: tuple[float, float],
        reason: str,
        line: BaseGeometry | None = None,
    ) -> None:
        """Records a change that is not to a link. It has two zones, from and to, and the mcm/y before and after."""
        origin, target = zones
        before, after = capacities
        self._notes.append(
            {
                "change": change,
                "name": "",
                "from": origin,
                "to": target,
                "before": before,
                "after": after,
                "reason": reason,
                "geometry": line,
            }
        )

    def finished(self) -> tuple[Network, pd.DataFrame]:
        """Returns the network with each change marked in `cap_source`, and the layer of changes."""
        links = self.network.links
        original_count = self._original_capacities.shape[1]
        before = np.pad(self._original_capacities, ((0, 0), (0, len(links) - original_count)))
        after = self.capacities

        is_different = differs(after, before)
        is_added = np.arange(len(links)) >= original_count
        is_closed = ~after.any(axis=0)
        is_raised = (is_different & (after > before)).any(axis=0)
        is_changed = is_added | is_different.any(axis=0)
        change = np.select([is_added, is_closed, is_raised], [ADDED, CLOSED, RAISED], LOWERED)
        links = links.assign(cap_source=np.where(is_changed, np.char.add("fit_", change), links["cap_source"]))

        along_before, against_before = before
        along_after, against_after = after
        link_changes = links.rename(columns={"from_zone": "from", "to_zone": "to"}).assign(
            change=change,
            before=along_before,
            after=along_after,
            back_was=against_before,
            back_is=against_after,
            reason=[" ".join(self._reasons.get(link, ())) for link in range(len(links))],
        )
        records = [*link_changes[is_changed].to_dict("records"), *self._notes]
        return replace(self.network, links=links), _changes_layer(records)


def capacities_by_direction(network: Network) -> FloatArray:
    """Returns each link's capacity in mcm/y, as it is drawn (row 0) and against that (row 1)."""
    return network.links["capacity"].to_numpy(float) * network.way_shares


def with_capacities(network: Network, capacities: FloatArray, is_changed: BoolArray) -> Network:
    """Returns the network with new capacities for the links that `is_changed` marks.

    `capacities` has a column for every link: its mcm/y as it is drawn (row 0) and against that (row 1).
    """
    links = network.links.copy()
    along, against = capacities[:, is_changed]
    links.loc[is_changed, "capacity"] = np.maximum(along, against)
    links.loc[is_changed, "cap_back"] = np.where(along == against, np.nan, np.minimum(along, against))
    links.loc[is_changed, "direction"] = np.select([along > against, along < against], [FORWARD, BACKWARD], BOTH)
    return replace(network, links=links)


def differs(new: FloatArray, old: FloatArray) -> Array:
    """Returns for each pair of capacities whether they differ by more than rounding."""
    return np.abs(new - old) > _ROUNDING * np.maximum(new, old)


def _initial_capacity(network: Network, tail: IntArray, head: IntArray) -> FloatArray:
    """The capacity with which each added link starts, in mcm/y and at least 1.

    Of the largest pipe at each of its two ends, it takes the smaller capacity. An end with no pipe does not count.
    """
    operating_capacity = np.where(network.links_in(future=False), network.links["capacity"].to_numpy(float), 0.0)
    widest = np.zeros(len(network.nodes))
    np.maximum.at(widest, network.tail, operating_capacity)
    np.maximum.at(widest, network.head, operating_capacity)
    narrower, wider = np.sort([widest[tail], widest[head]], axis=0)
    return np.maximum(np.where(narrower > 0, narrower, wider), 1.0)


def _changes_layer(records: list[dict[str, Any]]) -> pd.DataFrame:
    columns = {
        name: pd.Series([record.get(name) for record in records], dtype=dtype) for name, dtype in _CHANGE_FIELDS.items()
    }
    return pd.DataFrame(columns).assign(geometry=compat.geometry_column([record["geometry"] for record in records]))


def _with_zones(network: Network, zones: Array) -> Network:
    """The network with FITTED_FIELDS in its links. A planned link is in no zone."""
    is_operating = network.links_in(future=False)
    links = network.links.assign(
        cap_back=network.links.get("cap_back", np.nan),
        from_zone=np.where(is_operating, zones[network.tail], "").astype(object),
        to_zone=np.where(is_operating, zones[network.head], "").astype(object),
    )
    fields = [*link_fields(links), *FITTED_FIELDS]
    if "fit_basis" in links:
        fields.extend(FIT_RECORD)
    if "rough_mm" in links:
        fields.extend(PRESSURE_FIELDS)
    return replace(network, links=links[[*fields, "geometry"]])
