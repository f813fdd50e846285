"""Where gas crosses from one country to the next, and how much."""

from __future__ import annotations

import numpy as np
import pandas as pd
from shapely.geometry import LineString
from shapely.geometry.base import BaseGeometry

from ..common import compat
from ..common.arrays import Array, FloatArray, ratio
from ..network.flows import Flows
from ..network.model import Network
from .disruption import DisruptedNetwork


def crossings(disrupted: DisruptedNetwork) -> pd.DataFrame:
    """Returns a row for each direction in which a link crosses a border, and for each entry point.

    An entry point is a supply point of one country that feeds another's network. The columns are the zones `from` and
    `to`, the row of the `link` or else of the `facility` (the other is -1), whether that direction is `as_drawn`, and
    the `capacity` in mcm/y that the scenario leaves to a link.
    """
    network = disrupted.network
    future = disrupted.scenario.future
    zones = network.zones(future)
    tail_zone = zones[network.tail]
    head_zone = zones[network.head]
    links = np.flatnonzero((tail_zone != head_zone) & network.links_in(future))

    def link_crossings(origin: Array, target: Array, as_drawn: bool, share: FloatArray) -> pd.DataFrame:
        capacity = disrupted.graph.link_capacity * share
        return pd.DataFrame(
            {
                "from": origin[links],
                "to": target[links],
                "link": links,
                "facility": -1,
                "as_drawn": as_drawn,
                "capacity": capacity[links],
            }
        )

    share_along, share_against = network.way_shares
    along = link_crossings(tail_zone, head_zone, as_drawn=True, share=share_along)
    against = link_crossings(head_zone, tail_zone, as_drawn=False, share=share_against)
    entry_points = _entry_points(network, zones, future)
    tables = [table for table in (along, against, entry_points) if len(table)]
    if not tables:
        tables = [entry_points]
    return pd.concat(tables, ignore_index=True)


def _entry_points(network: Network, zones: Array, future: bool) -> pd.DataFrame:
    """The rows of `crossings` for the supply points that feed another zone than their owner's."""
    owner = network.facilities["country"].to_numpy(str)
    fed_zone = zones[network.facility_nodes]
    is_supply_point = (network.facilities["kind"] == "supply").to_numpy(bool) & network.facilities_in(future)
    is_abroad = (owner != fed_zone) & (owner != "") & (fed_zone != "")
    points = np.flatnonzero(is_supply_point & is_abroad)
    return pd.DataFrame(
        {
            "from": owner[points],
            "to": fed_zone[points],
            "link": -1,
            "facility": points,
            "as_drawn": True,
            "capacity": 0.0,
        }
    )


def border_flows(disrupted: DisruptedNetwork, flows: Flows) -> pd.DataFrame:
    """Returns a row for each direction of each border, drawn along its widest pipe.

    `capacity` and `flow` are in mcm/y, and `util` is the flow as a share of the capacity.
    """
    network = disrupted.network
    ways = crossings(disrupted)
    link = ways["link"].to_numpy()
    is_link = link >= 0
    flow_along = flows.as_drawn[link]
    flow_against = flows.links["flow"][link] - flow_along
    link_flow = np.where(ways["as_drawn"].to_numpy(), flow_along, flow_against)
    facilities = facility_flows(disrupted, flows).reindex(ways["facility"].to_numpy())
    ways = ways.assign(
        capacity=np.where(is_link, ways["capacity"], facilities["capacity"]),
        flow=np.where(is_link, np.maximum(link_flow, 0), facilities["flow"]),
        built=np.where(is_link, network.links["capacity"].to_numpy()[link], 0.0),
    )
    borders = ways.groupby(["from", "to"], as_index=False)[["capacity", "flow"]].sum()
    narrowest_first = ways.sort_values(["from", "to", "built"], kind="stable")
    widest = narrowest_first.drop_duplicates(["from", "to"], keep="last")
    lines = [_crossing_line(network, *way) for way in zip(widest["link"], widest["facility"], widest["as_drawn"])]
    utilisation = np.where(borders["flow"] > 0, ratio(borders["flow"], borders["capacity"]), 0.0)
    return borders.assign(util=utilisation, geometry=compat.geometry_column(lines))


def facility_flows(disrupted: DisruptedNetwork, flows: Flows) -> pd.DataFrame:
    """Returns each facility's `capacity` and `flow`, in mcm/y.

    Contracts give flows by node only, so a country's working supply points at one node share its flow evenly.
    """
    if "facilities" in flows.tables:
        return flows.tables["facilities"]
    network = disrupted.network
    facilities = network.facilities.assign(node=network.facility_nodes, left=disrupted.facility_share)
    taken = flows.tables["deals"].groupby(["exporter", "source"], observed=True)["flow"].sum().to_dict()
    taken_at_node = np.array([taken.get(key, 0.0) for key in zip(facilities["country"], facilities["node"])])
    is_working = (facilities["kind"] == "supply") & (facilities["left"] > 0)
    points_at_node = is_working.groupby([facilities["country"], facilities["node"]]).transform("sum")
    flow = ratio(np.where(is_working, taken_at_node, 0.0), points_at_node, 0.0)
    return pd.DataFrame({"capacity": facilities["capacity"] * facilities["left"], "flow": flow})


def _crossing_line(network: Network, link: int, facility: int, as_drawn: bool) -> BaseGeometry:
    """The line of a link or an entry point, in the direction of the crossing."""
    if link < 0:
        return network.spurs[facility]
    line = network.links["geometry"].iloc[link]
    return line if as_drawn else LineString(line.coords[::-1])
