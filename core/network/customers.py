"""Putting customers on nodes."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common import compat, geodesy
from ..common.arrays import BoolArray, FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import amount, count
from ..inputs.columns.pressures import MAX_PRESSURE_FIELD, MIN_PRESSURE_FIELD
from ..inputs.columns.statuses import CLOSED, PLANNED
from .junctions import components
from .ledger import CUSTOMERS
from .model import Network
from .problems import Problems
from .settings import NetworkSettings

_FIELDS = ["source_id", "name", "where", "node_id", "country", "status", "demand", "protected", "moved_km", "geometry"]


def place_customers(
    customers: pd.DataFrame,
    node_ids: IntArray,
    network: Network,
    settings: NetworkSettings,
    problems: Problems,
    monitor: Monitor,
) -> pd.DataFrame:
    """Returns the customers that are on the network, each with its `node_id`, `country` and `moved_km`.

    `node_ids` has the id of each customer's tap, or -1 if it has none. Those left out are added to the problems.
    """
    places = customers[["lon", "lat"]].to_numpy(float)
    node = _customer_nodes(customers, places, node_ids, network, settings.joining.facility_km)
    problems.ledger.came_in(CUSTOMERS, customers["demand"])
    is_kept = _leave_out_unusable(customers, places, node, settings, problems, monitor)
    if not is_kept.any():
        raise InputError(
            f"{customers['where'][0]} and all after it: no customer is on the network. Check the layer's CRS."
        )

    node = node[is_kept]
    places = places[is_kept]
    placed = customers[is_kept].assign(
        node_id=network.nodes["node_id"].to_numpy()[node],
        country=network.node_countries[node].astype(object),
        moved_km=geodesy.distance_km(places, network.node_lonlat[node]),
        geometry=compat.points(places),
    )
    problems.ledger.went_out(CUSTOMERS, placed["demand"], placed["status"] != PLANNED)
    _report_without_source(placed, places, node, network, problems)
    pressure_limits = placed.columns.intersection([MIN_PRESSURE_FIELD, MAX_PRESSURE_FIELD, "height"])
    return placed[[*_FIELDS, *pressure_limits]].reset_index(drop=True)


def _customer_nodes(
    customers: pd.DataFrame, places: FloatArray, tap_node_ids: IntArray, network: Network, reach_km: float
) -> IntArray:
    """The row of each customer's node, or -1.

    That is its tap, but a planned customer takes any node that is nearer: it may lie at the end of its own planned
    pipe.
    """
    node = network.node_index(tap_node_ids)
    is_planned = (customers["status"] == PLANNED).to_numpy(bool)
    names_no_junction = (customers["junction"] == "").to_numpy(bool)
    planned = np.flatnonzero(is_planned & names_no_junction & ~np.isnan(places[:, 0]))

    nearest_node, nearest_km = geodesy.nearest(places[planned], network.node_lonlat)
    tap_node = node[planned]
    tap_km = np.where(tap_node < 0, reach_km, geodesy.distance_km(places[planned], network.node_lonlat[tap_node]))
    node[planned] = np.where(nearest_km < tap_km, nearest_node, tap_node)
    return node


def _leave_out_unusable(
    customers: pd.DataFrame,
    places: FloatArray,
    node: IntArray,
    settings: NetworkSettings,
    problems: Problems,
    monitor: Monitor,
) -> BoolArray:
    """Reports each unusable customer under the first reason that applies, and returns which customers are kept."""
    reach_km = settings.joining.facility_km
    lacks_volume = customers["demand"].isna() & settings.needs_sizes
    too_far = f"is over {reach_km:g} km from any pipe, and left out. Move it, or raise FACILITY_KM."
    reasons = (
        ("closed", customers["status"] == CLOSED, "closed", "is closed, and left out."),
        ("bad_cell", lacks_volume, "with no volume", "has no volume, and is left out. Fill it in."),
        (
            "no_geometry",
            customers["lon"].isna(),
            "with no place",
            "has no place, and is left out. Give it coordinates.",
        ),
        ("unplaced_facility", node < 0, "too far from any pipe", too_far),
    )
    is_kept = np.ones(len(customers), dtype=bool)
    for kind, applies, reason, text in reasons:
        is_left_out = np.asarray(applies) & is_kept
        left_out = customers[is_left_out]
        problems.add_rows(kind, left_out, places[is_left_out], f"the customer {text}")
        problems.ledger.left_out(CUSTOMERS, reason, left_out["demand"])
        if len(left_out) and kind != "closed":
            _warn_of_left_out(left_out, text, monitor)
        is_kept &= ~is_left_out
    return is_kept


def _warn_of_left_out(customers: pd.DataFrame, text: str, monitor: Monitor) -> None:
    """Names the first of them, and sums up all."""
    first = customers.iloc[0]
    total = count(len(customers), "customer")
    if volume := customers["demand"].sum():
        total += f", with {amount(volume)} mcm/y"
    monitor.warn(f"{first['where']}: {first['name']} {text} Left out like this: {total}.")


def _report_without_source(
    customers: pd.DataFrame, places: FloatArray, node: IntArray, network: Network, problems: Problems
) -> None:
    """Reports today's customers that no operating pipe connects to a facility, if the network has any."""
    if not len(network.facilities):
        return
    is_operating = network.links_in(future=False)
    component = components(network.tail[is_operating], network.head[is_operating], len(network.nodes))
    has_source = np.isin(component[node], component[network.facility_nodes])
    is_cut_off = ~has_source & (customers["status"] != PLANNED).to_numpy(bool)
    text = (
        "no supply point, terminal or storage site is on this customer's piece of the network. Close the gap, or add "
        "one."
    )
    problems.add_rows("no_source", customers[is_cut_off], places[is_cut_off], text)
