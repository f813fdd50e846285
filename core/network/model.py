"""The network, as the layers that users see and store."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..common import compat
from ..common.arrays import Array, BoolArray, FloatArray, IntArray, ratio
from ..inputs.columns.directions import BACKWARD, FORWARD
from ..inputs.columns.statuses import OPERATING, PLANNED
from .ledger import Account
from .lines import Lines
from .zones import nearest_land

LINK_FIELDS = {
    "link_id": int,
    "source_id": str,  # the id of the input feature, or its row number
    "name": str,
    "from_node": int,  # the `node_id` at which its line starts
    "to_node": int,
    "span_id": int,  # shared by the links that are one pipe today
    "status": str,
    "direction": str,  # in which gas may flow, relative to how the line is drawn
    "length_km": float,
    "diam_in": float,  # in inches
    "capacity": float,  # in mcm/y
    "cap_source": str,  # where the capacity came from
}
# The name in the input of a link that is now called after towns. Links have this field only if any is.
SOURCE_NAME = "src_name"
# What fitted links also have.
FITTED_FIELDS = {
    "cap_back": float,  # the capacity against "direction", in mcm/y
    "from_zone": str,  # the zone of "from_node"
    "to_zone": str,
}
# What a fit records of itself in the links.
FIT_RECORD = {
    "fit_along": float,  # the capacity that it gave the link as that is drawn, in mcm/y
    "fit_back": float,  # and against that
    "fit_basis": str,  # a digest of what the fit rested on
}
# What links also have if they are read for pressure.
PRESSURE_FIELDS = (
    "device",
    "ratio",
    "rough_mm",
    "kelvin",
    "density",
    "max_bar",
    "set_bar",
    "bypass",
    "parallel",
    "where",
)
FACILITY_FIELDS = {
    "asset_id": int,
    "kind": str,  # "supply", "lng" or "storage"
    "source_id": str,
    "name": str,
    "node_id": int,
    "country": str,
    "status": str,
    "capacity": float,  # in mcm/y
    "cap_source": str,
    "stock": float,  # the working gas of a storage site, in mcm
}


class BuiltProjects(NamedTuple):
    """Which of the plans are built."""

    links: BoolArray  # for each row of the network's links
    facilities: BoolArray  # for each row of its facilities
    stations: BoolArray  # for each row of its stations
    has_planned_customers: bool = False  # whether all planned customers are connected, or none


@dataclass(frozen=True)
class Network:
    """The present and the future network together. Arrays elsewhere follow the row order of these frames.

    Ids follow the rows of the inputs. Nodes and facilities are kept in order of place instead, and every tie is
    broken by that order, so that the same data in another order gives the same answer.

    A planned pipe that joins an operating one in mid-line cuts it into links with one `span_id`. In the
    present network those count as one pipe again, so that planned pipes never change a present result.

    Its future holds all plans or, if `built` is given, those alone. Whatever asks what is there in the future then
    sees nothing of the others.
    """

    nodes: pd.DataFrame  # in order of place
    links: pd.DataFrame  # with LINK_FIELDS; the links of one pipe are neighbouring rows, from its start to its end
    facilities: pd.DataFrame  # supply points, terminals and storage sites, with FACILITY_FIELDS
    supply_name: str = "The supply layer"  # for messages
    customers: pd.DataFrame | None = None  # in the order of their layer
    stations: pd.DataFrame | None = None  # compressors and the like at nodes, read only for pressure
    own_ids: frozenset[str] = frozenset()  # the kinds of asset whose `source_id` is from a field, and no row number
    pooled_sizes: pd.DataFrame | None = None  # each link's `capacity` and `cap_source` where supply is pooled
    is_stored: bool = False  # whether its links came from a links layer, with their capacities
    built: BuiltProjects | None = None  # the plans in its future; None for all
    unread_stocks: tuple[tuple[str, str], ...] = ()  # a kind of facility, and why its fill or tank cannot be read
    cubic_metre: str = ""  # whether its volumes are standard or normal, if any input says
    accounts: Mapping[str, Account] = field(default_factory=dict)  # of what came in and went out, by subject

    @cached_property
    def node_lonlat(self) -> FloatArray:
        """A row of longitude and latitude for each node."""
        return compat.coordinates(self.nodes["geometry"].tolist())[0]

    @cached_property
    def width_km(self) -> float:
        """The width of the present network, which sets the scale of the distances that are not given."""
        return self.lines.only(self.links_in(future=False)).width_km

    @cached_property
    def lines(self) -> Lines:
        """The line of each link."""
        return Lines.of(self.links["geometry"].tolist())

    @cached_property
    def tail(self) -> IntArray:
        """For each link, the row of the node at which its line starts."""
        return self.node_index(self.links["from_node"])

    @cached_property
    def head(self) -> IntArray:
        """For each link, the row of the node at which its line ends."""
        return self.node_index(self.links["to_node"])

    @cached_property
    def facility_nodes(self) -> IntArray:
        """For each facility, the row of its node."""
        return self.node_index(self.facilities["node_id"])

    @cached_property
    def customer_nodes(self) -> IntArray:
        """For each customer, the row of its node."""
        return self.node_index([] if self.customers is None else self.customers["node_id"])

    @cached_property
    def spurs(self) -> Array:
        """Each facility as a line from its place to its node, for layers that hold lines."""
        starts = compat.coordinates(self.facilities["geometry"].tolist())[0]
        ends = self.node_lonlat[self.facility_nodes]
        is_on_node = (starts == ends).all(axis=1)
        ends[is_on_node, 0] += 1e-6  # a line needs two distinct points
        vertices = np.hstack([starts, ends]).reshape(-1, 2)
        lines = Lines(vertices, np.repeat(np.arange(len(starts)), 2)).unwrapped()
        return compat.lines(lines.xy, lines.owner)

    @cached_property
    def node_countries(self) -> np.ndarray[Any, Any]:
        """The code of each node's country, or "" if it is in none."""
        return self.nodes["country"].to_numpy(str)

    @cached_property
    def way_shares(self) -> FloatArray:
        """The share of each link's capacity, from 0 to 1, that holds as it is drawn (row 0) and against it (row 1)."""
        reverse_capacity = self.links.get("cap_back", 0.0)
        reverse_share = np.nan_to_num(np.minimum(ratio(reverse_capacity, self.links["capacity"], 0.0), 1))
        direction = self.links["direction"].to_numpy()
        as_drawn = np.where(direction == BACKWARD, reverse_share, 1.0)
        against_drawn = np.where(direction == FORWARD, reverse_share, 1.0)
        return np.array([as_drawn, against_drawn])

    @property
    def for_pooling(self) -> Network:
        """The network with the capacities that hold where supply is pooled."""
        if self.pooled_sizes is None:
            return self
        return replace(self, links=self.links.assign(**self.pooled_sizes), pooled_sizes=None)

    def with_built(self, built: BuiltProjects) -> Network:
        """Returns the network with only these plans in its future."""
        network = replace(self, built=built)
        # What does not depend on the plans goes straight into the new network's cached properties.
        cache = vars(network)
        for name in ("node_lonlat", "lines", "tail", "head", "node_countries", "way_shares", "span_ends"):
            cache[name] = getattr(self, name)
        cache["_zones"] = {False: self.zones(future=False)}
        return network

    @property
    def has_plans(self) -> bool:
        """Whether any link or facility is not yet part of the present network."""
        return not (self.links_in(future=False).all() and self.facilities_in(future=False).all())

    def node_index(self, node_ids: Any) -> IntArray:
        """Returns the row of each of these nodes, or -1 for an id that is not there."""
        return self._node_ids.get_indexer(node_ids)

    @cached_property
    def _node_ids(self) -> pd.Index:
        return pd.Index(self.nodes["node_id"])

    def nodes_in(self, future: bool) -> BoolArray:
        """Returns for each node whether it is part of the present network, or of the future one."""
        is_present = self._is_present
        if not future or self.built is None:
            return is_present | future
        used_nodes = [
            self.tail[self.built.links],
            self.head[self.built.links],
            self.facility_nodes[self.built.facilities],
            self.customer_nodes[self.customers_in(future=True)],
        ]
        return is_present | np.isin(np.arange(len(is_present)), np.concatenate(used_nodes))

    @cached_property
    def _is_present(self) -> BoolArray:
        return (self.nodes["network"] == "present").to_numpy(bool)

    def links_in(self, future: bool) -> BoolArray:
        """Returns for each link whether it is part of the present network, or of the future one."""
        is_operating = (self.links["status"] == OPERATING).to_numpy(bool)
        if not future or self.built is None:
            return is_operating | future
        return is_operating | self.built.links

    def facilities_in(self, future: bool) -> BoolArray:
        """Returns for each facility whether it is part of the present network, or of the future one.

        One that operates is so only if its node is.
        """
        is_operating = (self.facilities["status"] == OPERATING).to_numpy(bool)
        is_connected = is_operating & self.nodes_in(future)[self.facility_nodes]
        if not future or self.built is None:
            return is_connected | future
        return is_connected | self.built.facilities

    def customers_in(self, future: bool) -> BoolArray:
        """Returns for each customer whether it is part of the present network, or of the future one."""
        if self.customers is None:
            return np.zeros(0, dtype=bool)
        with_planned = future and (self.built is None or self.built.has_planned_customers)
        return (self.customers["status"] == OPERATING).to_numpy(bool) | with_planned

    def stations_in(self, future: bool) -> BoolArray:
        """Returns for each station whether it is part of the present network, or of the future one."""
        if self.stations is None:
            return np.zeros(0, dtype=bool)
        is_operating = (self.stations["status"] != PLANNED).to_numpy(bool)
        if not future or self.built is None:
            return is_operating | future
        return is_operating | self.built.stations

    @cached_property
    def span_ends(self) -> IntArray:
        """For each node at which a plan cuts an operating pipe, that pipe's first node (row 0) and last (row 1).

        Any other node has itself in both rows.
        """
        span = self.spans(future=False)
        is_first = np.r_[True, np.diff(span) != 0]
        is_last = np.r_[is_first[1:], True]
        inner_nodes = self.tail[~is_first]
        their_pipe = span[~is_first]
        ends = np.tile(np.arange(len(self.nodes)), (2, 1))
        ends[0, inner_nodes] = self.tail[is_first][their_pipe]
        ends[1, inner_nodes] = self.head[is_last][their_pipe]
        return ends

    @cached_property
    def link_lines(self) -> IntArray:
        """For each link, a number that it shares with the other parts of its line in the input.

        Each layer has ids of its own, so a plan's may be a pipe's too. A link that a fit added has none.
        """
        links = self.links
        own_number = np.where(links["source_id"] == "", links["span_id"], -1)
        keys = [links["source_id"].astype(str), links["status"], own_number]
        return links.groupby(keys, sort=False, dropna=False).ngroup().to_numpy()

    @cached_property
    def fitted_zones(self) -> Array:
        """The zone in which each link of a fitted network starts (row 0) and ends (row 1)."""
        return self.links[["from_zone", "to_zone"]].to_numpy(str).T.copy()

    def zones(self, future: bool) -> np.ndarray[Any, Any]:
        """Returns each node's zone: that of a fit, else its country, else the nearest land along the network."""
        if future not in self._zones:
            self._zones[future] = self._find_zones(future)
        return self._zones[future].copy()

    @cached_property
    def _zones(self) -> dict[bool, Array]:
        """The zones that have been worked out, by `future`."""
        return {}

    def _find_zones(self, future: bool) -> Array:
        land = np.where(self.nodes_in(future), self.node_countries, "").astype(object)
        if "to_zone" in self.links:
            for end_nodes, name in ((self.tail, "from_zone"), (self.head, "to_zone")):
                fitted_zone = self.links[name].to_numpy(object)
                has_zone = fitted_zone != ""
                land[end_nodes[has_zone]] = fitted_zone[has_zone]
        if future:
            # No plan moves a border on today's pipes, unless it first brings them into a country.
            today = self.zones(future=False)
            is_newly_reached = (land != "") & ~pd.Index(land).isin(np.unique(today))
            land = np.where((today == "") | is_newly_reached, land, today)
        is_built = self.links_in(future)
        length_km = self.links["length_km"].to_numpy(float)
        return nearest_land(self.tail[is_built], self.head[is_built], length_km[is_built], land.astype(str))

    def spans(self, future: bool) -> IntArray:
        """Returns for each link the number of the pipe that it is part of, from 0. A pipe's links are neighbours."""
        starts_pipe = np.diff(self.links["span_id"].to_numpy(int)) != 0  # from the second link on
        if future:
            starts_pipe |= self.nodes_in(future)[self.tail[1:]]
        return np.cumsum(np.r_[0, starts_pipe])


def link_fields(links: pd.DataFrame) -> list[str]:
    """Returns the fields with which a links layer starts: LINK_FIELDS, and SOURCE_NAME if these links have it."""
    if SOURCE_NAME in links:
        return [*LINK_FIELDS, SOURCE_NAME]
    return list(LINK_FIELDS)


def by_place(points: pd.DataFrame, *then_by: str) -> pd.DataFrame:
    """Returns the points sorted by longitude, then by latitude, and then by the given fields."""
    lon, lat = compat.coordinates(points["geometry"].tolist())[0].round(8).T
    in_order = points.assign(lon=lon, lat=lat).sort_values(["lon", "lat", *then_by], kind="stable")
    return in_order.drop(columns=["lon", "lat"]).reset_index(drop=True)


def sites_by_place(facilities: pd.DataFrame) -> pd.DataFrame:
    """Returns the facilities in order of place. Those at one place are sorted by their attributes, never by id."""
    return by_place(facilities, "kind", "status", "country", "capacity", "stock", "name")


def by_id(rows: pd.DataFrame) -> pd.DataFrame:
    """Returns nodes or facilities sorted by id, which is the order in which users see them."""
    id_field = "asset_id" if "asset_id" in rows else "node_id"
    return rows.sort_values(id_field).reset_index(drop=True)
