"""From a scenario and its baseline to the bare arrays of a market. Volumes are in mcm/y."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...balance.demand import Customers, Demand
from ...common.arrays import FloatArray, ratio
from ...common.wording import amount
from ...inputs.columns.country_codes import LNG
from ...pooled.grid import Grid
from ...pooled.market import LngSupply, Market
from ...pooled.model import PooledModel
from ...study.question import Question
from ...study.settings import Pooling
from ...study.solution import Solution
from .settings import MarketSettings


class MarketSetup(NamedTuple):
    """One scenario's market, ready to clear."""

    market: Market
    model: PooledModel  # of the scenario, with all its demand
    wanted: Demand  # at the baseline's price: without what is removed, and what was short anyway


def set_up(question: Question, model: PooledModel, baseline: Solution) -> MarketSetup:
    """Returns the market of the question's scenario.

    In its `model` one node feeds all terminals. The question's limit on LNG is the one that the user gave, if any.
    """
    settings = question.options[MarketSettings]
    wanted = _wanted(question, model.demand, baseline)
    padding = (0, len(model.grid.demand) - len(wanted.total))  # the nodes beyond the network's own have no demand
    grid = replace(model.grid, demand=np.pad(wanted.total, padding), protected=np.pad(wanted.protected, padding))
    grid, refill = _with_refill(question, model, grid, settings.refill)

    factor = question.disrupted.scenario.lng_factor
    lng_limit = question.options[Pooling].lng_limit
    limit = np.inf if lng_limit is None else factor * lng_limit
    lng = LngSupply(factor * _cargoes_of(baseline), settings.world_lng, limit)
    return MarketSetup(Market(grid, refill, lng), model, wanted)


def _cargoes_of(baseline: Solution) -> float:
    """Returns the mcm/y of LNG that ships bring in the baseline. Send-out beyond its LNG limit is from the tanks."""
    sent_out = float(baseline.by_origin.get(LNG, 0.0))
    limit = baseline.options[Pooling].lng_limit
    return sent_out if limit is None else min(sent_out, limit)


def _wanted(question: Question, demand: Demand, baseline: Solution) -> Demand:
    """The scenario's demand, less what was short in the baseline. A gap in the data must raise no price."""
    factor = question.disrupted.scenario.demand_factor
    demand = question.remaining(demand)
    deliveries = baseline.flows.deliveries
    total = np.maximum(demand.total - _short_anyway(deliveries.demand, deliveries.delivered, factor), 0)
    total = np.where(total > 1e-9 * demand.total, total, 0.0)  # less is rounding
    customers = demand.customers
    if customers is not None:
        before = baseline.flows.tables["customers"]
        short_anyway = _short_anyway(before["demand"].to_numpy(), before["delivered"].to_numpy(), factor)
        customers_total = np.clip(customers.total - short_anyway, 0, total[customers.node])
        customers = Customers(customers.node, customers_total, np.minimum(customers.protected, customers_total))
    return Demand(total, np.minimum(demand.protected, total), {}, customers)


def _short_anyway(demand: FloatArray, delivered: FloatArray, factor: float) -> FloatArray:
    """The baseline's shortage in mcm/y once demand is scaled by `factor`. A fall in demand reduces it first."""
    return np.maximum(factor * demand - max(factor, 1) * delivered, 0)


def _with_refill(question: Question, model: PooledModel, grid: Grid, volume: float) -> tuple[Grid, FloatArray]:
    """The grid with capacity for injection into its storage sites, and the mcm/y that each node wants for that.

    The sites share the volume by their working gas. If none has any, the sinks share it by their demand.
    """
    refill = np.zeros(len(grid.demand))
    if not volume:
        return grid, refill
    facilities = question.region.network.facilities
    is_storage = (facilities["kind"] == "storage").to_numpy(bool)
    stock_left = facilities["stock"].fillna(0.0).to_numpy(float) * question.disrupted.facility_share
    working_gas = np.where(is_storage, stock_left, 0.0)
    if not working_gas.any():
        question.monitor.warn(
            "There is no storage site with working gas, so REFILL is spread over the sinks by their demand. Give a "
            "storage layer to place it."
        )
        return grid, volume * ratio(grid.demand, grid.demand.sum(), 0.0)

    if volume > working_gas.sum():
        question.monitor.warn(
            f"REFILL is more than all storage holds ({amount(working_gas.sum())} mcm). It is wanted all the same: "
            "check its unit."
        )
    outlets = model.facility_assets
    by_site = volume * working_gas / working_gas.sum()
    refill[grid.tail[grid.assets.edge[outlets]]] = by_site
    backward = grid.assets.backward.copy()
    backward[outlets] = by_site
    homes = tuple(home._replace(sinks=home.sinks | (home.sources & (refill > 0))) for home in grid.homes)
    return replace(grid, assets=grid.assets._replace(backward=backward), homes=homes), refill
