"""Where gas enters under pooled supply, and how much of it, before anything is lost."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Callable

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, IntArray, ratio
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import amount, count, listing
from ..inputs.columns.country_codes import LNG
from ..inputs.columns.pressures import SET_PRESSURE_FIELD
from ..network.model import Network
from .table import STATED, Balance, CountryBalance

_AMPLE_FACTOR = 1e3  # on all the consumption: more than any peak or scenario makes of it
_FAR_BELOW = 0.5  # supply points that can give less than this share of what is expected of them get a warning


@dataclass(frozen=True)
class Pool:
    """A volume that may enter at any of several facilities, or at any node of its country."""

    origin: str  # whose gas it is: a country's code, or LNG
    country: str  # the code of the country that produces it, or that imports the LNG
    volume: float  # mcm/y
    facilities: IntArray  # rows of the network's facilities
    anywhere: bool = False  # whether what the facilities cannot take may enter at any node of the country


@dataclass(frozen=True)
class Supply:
    """Where gas can enter, and how much."""

    capacity: FloatArray  # the most that can enter at each facility, in mcm/y; for storage, its withdrawal rate
    pools: list[Pool]  # a facility that is in none has gas up to its capacity

    def deliverable(self) -> FloatArray:
        """Returns what each facility can give, in mcm/y.

        That is its capacity, unless its pool holds less than its facilities can take. They then share it by capacity.
        """
        deliverable = self.capacity.copy()
        for pool in self.pools:
            pool_capacity = deliverable[pool.facilities].sum()
            deliverable[pool.facilities] *= ratio(pool.volume, max(pool_capacity, pool.volume), 0.0)
        return deliverable

    def by_country(self, sites: pd.DataFrame) -> dict[str, float]:
        """Returns the most that each country can give of its own gas, in mcm/y. `sites` are all the facilities."""
        is_supply_point = (sites["kind"] == "supply").to_numpy()
        own_gas: dict[str, float] = defaultdict(float)
        for code, volume in zip(sites["country"], np.where(is_supply_point, self.deliverable(), 0.0)):
            own_gas[code] += volume
        for pool in self.pools:
            own_gas[pool.country] += self.unplaced(pool)
        return dict(own_gas)

    def unplaced(self, pool: Pool) -> float:
        """Returns the mcm/y of a pool that enter at any node of its country, for want of a facility to enter at."""
        if not pool.anywhere:
            return 0.0
        return max(pool.volume - self.capacity[pool.facilities].sum(), 0)


def pooled_supply(
    network: Network,
    balance: Balance,
    burnt_at_home: Mapping[str, float],
    future: bool,
    headroom: float,
    name: Callable[[str], str],
    monitor: Monitor,
) -> Supply:
    """Returns the capacity of each facility, and the pools of production and LNG that limit them.

    `burnt_at_home` is the consumption in mcm/y of each country off the network, which comes out of its production.
    `name` gives a country's name from its code.
    """
    sites = _sites_in_service(network, future)
    supply_points = sites[sites["kind"] == "supply"]
    terminals = sites[sites["kind"] == "lng"]
    countries_with_nodes = set(network.node_countries[network.nodes_in(future)])

    pools = _lng_pools(terminals, balance, headroom, name, monitor)
    # A planned point with a capacity adds to what its country gives today, and does not replace it.
    shares_production = supply_points["today"] | supply_points["capacity"].isna()
    for code, country in balance.items():
        points = supply_points[(supply_points["country"] == code) & shares_production]
        volume = max(country.can_give(headroom) - burnt_at_home.get(code, 0.0), 0)
        pool = _production_pool(code, country, volume, points, code in countries_with_nodes)
        if pool is not None:
            pools.append(pool)
        _warn_of_small_points(network.supply_name, name(code), country, volume, points, monitor)

    capacity = sites["capacity"].reindex(network.facilities.index).to_numpy(float, copy=True)
    for pool in pools:  # a facility that states no capacity can take its whole pool
        capacity[pool.facilities] = np.nan_to_num(capacity[pool.facilities], nan=pool.volume)
    if SET_PRESSURE_FIELD in network.facilities:  # it is read for pressure, which then limits what a source gives
        is_unlimited = np.isnan(capacity) & network.facilities.index.isin(supply_points.index)
        capacity[is_unlimited] = _AMPLE_FACTOR * sum(country.consumption for country in balance.values())
    _check_capacities(network.supply_name, supply_points, capacity)
    _warn_of_entry_places(network.supply_name, supply_points, pools, name, monitor)
    return Supply(np.nan_to_num(capacity), pools)


def _sites_in_service(network: Network, future: bool) -> pd.DataFrame:
    """The facilities of this run, with whether each is there `today`, and the `zone` of the node that it feeds."""
    facilities = network.facilities.assign(
        today=network.facilities_in(future=False),
        zone=network.zones(future)[network.facility_nodes],
    )
    return facilities[network.facilities_in(future)]


def _lng_pools(
    terminals: pd.DataFrame, balance: Balance, headroom: float, name: Callable[[str], str], monitor: Monitor
) -> list[Pool]:
    """A pool for each country's terminals that state no send-out: the LNG imports that its others cannot take."""
    pools = []
    for code, without_sendout in terminals[terminals["capacity"].isna()].groupby("country"):
        imports = balance.get(code, CountryBalance()).lng_imports * headroom
        # A planned terminal adds to today's, and takes no imports from them.
        is_there_today = (terminals["country"] == code) & terminals["today"]
        stated_sendout = terminals["capacity"][is_there_today].sum()
        volume = max(imports - stated_sendout, 0)
        pools.append(Pool(LNG, code, volume, without_sendout.index.to_numpy()))
    if pools:
        monitor.warn(
            f"Terminals in {listing(name(pool.country) for pool in pools)} state no send-out, so they give the LNG "
            f"imports times HEADROOM: {amount(sum(pool.volume for pool in pools))} mcm/y."
        )

    with_terminal = set(terminals["country"])
    cut_off = [name(code) for code, country in balance.items() if country.lng_imports and code not in with_terminal]
    if cut_off:
        monitor.warn(f"No LNG reaches {listing(cut_off)}, for want of a terminal on the network.")
    return pools


def _production_pool(
    code: str, country: CountryBalance, volume: float, points: pd.DataFrame, has_nodes: bool
) -> Pool | None:
    """The pool of a country that can give `volume` mcm/y and has these supply points, or None if it needs none.

    A stated production limits what the points give. An inferred production does not, if they state capacities.
    """
    has_point_at_home = (points["today"] & (points["zone"] == code)).any()
    anywhere = has_nodes and not has_point_at_home
    facilities = points.index.to_numpy()
    if country.production_basis == STATED:
        return Pool(code, code, volume, facilities, anywhere)
    if points["capacity"].isna().all():
        return Pool(code, code, volume, facilities, anywhere) if volume > 0 else None

    # What its entry points abroad do not take stays for its own nodes, and at least what it does not export.
    beyond_points = volume - points["capacity"].sum()
    not_exported = min(volume, country.production - country.exports)
    for_own_nodes = max(beyond_points, not_exported, 0)
    if anywhere and for_own_nodes:
        no_facilities = facilities[:0]
        return Pool(code, code, for_own_nodes, no_facilities, anywhere=True)
    return None


def _check_capacities(layer: str, supply_points: pd.DataFrame, capacity: FloatArray) -> None:
    """Refuses a supply point that has no capacity, neither its own nor from a pool."""
    without_capacity = supply_points[np.isnan(capacity[supply_points.index])]
    if without_capacity.empty:
        return
    point = without_capacity.iloc[0]
    label = f"id {point['source_id']}"
    if point["name"]:
        label += f' ("{point["name"]}")'
    raise InputError(f"{layer}, {label}: the supply point has no capacity. Fill it in, or delete it.")


def _warn_of_small_points(
    layer: str, country_name: str, country: CountryBalance, volume: float, points: pd.DataFrame, monitor: Monitor
) -> None:
    """Warns if a country's supply points are far too small for its net exports or for all that it can give."""
    if not len(points) or points["capacity"].isna().any():
        return
    capacity = points["capacity"].sum()
    net_exports = min(country.exports - country.imports, volume)
    # Points abroad need only carry the exports. With one at home, all the production enters at the points.
    has_point_at_home = (points["zone"] == points["country"]).any()
    if capacity < _FAR_BELOW * net_exports:
        expected = f"net exports of {amount(net_exports)}"
    elif has_point_at_home and capacity < _FAR_BELOW * volume:
        expected = f"production of {amount(volume)}"
    else:
        return
    monitor.warn(
        f"{layer}, id {listing(points['source_id'])}: the supply points of {country_name} can give {amount(capacity)} "
        f"mcm/y, far below its {expected}. Its gas enters at its points, so add the missing ones or check their unit."
    )


def _warn_of_entry_places(
    layer: str, supply_points: pd.DataFrame, pools: list[Pool], name: Callable[[str], str], monitor: Monitor
) -> None:
    """Warns of points with no capacity, and of production that can enter nowhere or anywhere."""
    in_pools = [row for pool in pools for row in pool.facilities.tolist()]
    without_capacity = int((supply_points["capacity"].isna() & supply_points.index.isin(in_pools)).sum())
    if without_capacity:
        monitor.warn(
            f"{layer}: no capacity is given for {count(without_capacity, 'supply point')}, so they share what their "
            'country produces. Add a field "capacity".'
        )
    production_pools = [pool for pool in pools if pool.origin != LNG and pool.volume]
    nowhere = [name(pool.country) for pool in production_pools if not pool.anywhere and not len(pool.facilities)]
    if nowhere:
        monitor.warn(f"No gas comes from {listing(nowhere)}, having no node. Give supply points.")
    anywhere = [pool.country for pool in production_pools if pool.anywhere]
    if anywhere:
        monitor.warn(
            f"The gas of {listing(anywhere, 20)} may enter at any of their nodes, so their own pipes limit nothing. "
            "Give a supply layer to say where it enters."
        )
