"""Where gas enters under pooled supply, and how much of it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..common.arrays import FloatArray, IntArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import count, listing
from ..inputs.country_codes import LNG
from .region import Region
from .remains import Remains
from .settings import Pooling


@dataclass(frozen=True)
class Pool:
    """Gas that may enter at any of several facilities or, with none named, at any node of its country."""

    origin: str
    country: str
    volume: float
    facilities: IntArray = field(default_factory=lambda: np.empty(0, dtype=int))
    is_export: bool = True  # else it is production, which an embargo leaves for use at home


@dataclass(frozen=True)
class Supply:
    capacity: FloatArray  # of each facility that states one, before any outage; storage has its withdrawal rate
    pools: list[Pool]


def pooled_supply(region: Region, trade: pd.DataFrame, remains: Remains, pooling: Pooling, monitor: Monitor) -> Supply:
    network, name = region.network, region.countries.codes.name
    sites = network.facilities[network.facilities_in(remains.scenario.future)]
    capacity = sites["capacity"].reindex(network.facilities.index).fillna(0).to_numpy(float)
    pools = _production(region, trade, sites[sites["kind"] == "supply"], pooling, monitor)
    imports = trade[trade["exporter"] == LNG].set_index("importer")["volume"]
    ports = sites[sites["kind"] == "lng"]
    for code, own in ports[ports["capacity"].isna()].groupby("country"):
        stated = ports["capacity"][ports["country"] == code].sum()
        pools.append(Pool(LNG, code, max(imports.get(code, 0) * pooling.headroom - stated, 0), own.index.to_numpy()))
    if unstated := [name(pool.country) for pool in pools if pool.origin == LNG]:
        monitor.warn(
            f"Terminals in {listing(unstated)} state no send-out, so they give the LNG imports times HEADROOM."
        )
    if portless := sorted(set(imports.index) - set(ports["country"])):
        monitor.warn(f"No LNG reaches {listing(map(name, portless))}, for want of a terminal on the network.")
    _warn_of_balances(region, trade, sites, monitor)
    return Supply(capacity, [pool for pool in pools if pool.country not in remains.scenario.remove])


def _production(
    region: Region, trade: pd.DataFrame, points: pd.DataFrame, pooling: Pooling, monitor: Monitor
) -> list[Pool]:
    """For each country whose supply points state no capacity: its production, else its exports times the headroom."""
    network, countries = region.network, region.countries
    exports = trade[trade["exporter"] != LNG].groupby("exporter")["volume"].sum()
    # A planned point adds to what its country gives today, and does not replace it.
    today = points[network.facilities_in(future=False)[points.index]]
    stated = set(today["country"][today["capacity"].notna()])
    if overridden := sorted(stated & set(countries.production)):
        monitor.warn(f'For {listing(overridden, 20)} the supply points are used, and the field "production" is not.')
    known = ({*exports.index, *countries.production}) - stated
    for point in points[points["capacity"].isna() & ~points["country"].isin(known)].head(1).itertuples():
        which = f"id {point.source_id}" + (f' ("{point.name}")' if point.name else "")
        raise InputError(f"{network.supply_name}, {which}: the supply point has no capacity. Fill it in, or delete it.")
    pools = []
    for code in sorted(known):
        volume = countries.production.get(code, exports.get(code, 0.0) * pooling.headroom)
        own = points.index[(points["country"] == code) & points["capacity"].isna() & (code in set(today["country"]))]
        pools.append(Pool(code, code, volume, own.to_numpy(), is_export=code not in countries.production))
    if blank := int(points["capacity"].isna().sum()):
        monitor.warn(
            f"{network.supply_name}: no capacity is given for {count(blank, 'supply point')}, so they share their "
            'country\'s production, or else its exports times HEADROOM. Add a field "capacity".'
        )
    spread = [pool.country for pool in pools if not len(pool.facilities) and pool.volume]
    if adrift := [code for code in spread if code in exports and code not in network.node_countries]:
        monitor.warn(
            f"No gas comes from {listing(map(countries.codes.name, adrift))}, having no node. Give supply points."
        )
    if anywhere := [code for code in spread if code in network.node_countries]:
        monitor.warn(
            f"The gas of {listing(anywhere, 20)} may enter at any of their nodes, so their own pipes limit nothing. "
            "Give a supply layer to say where it enters."
        )
    return pools


def _warn_of_balances(region: Region, trade: pd.DataFrame, sites: pd.DataFrame, monitor: Monitor) -> None:
    countries, imports = region.countries, trade.groupby("importer")["volume"].sum()
    producing = {*countries.production, *sites["country"][(sites["kind"] == "supply") & sites["capacity"].notna()]}
    needy = [code for code in region.sinks if countries.consumption.get(code, 0) > 1.1 * imports.get(code, 0)]
    if unfed := [code for code in needy if code not in producing]:
        monitor.warn(
            f"Consumption is above imports in {listing(unfed, 20)}, and no production is given. Add supply points, "
            'or a field "production" to the countries.'
        )
