"""From a study and a scenario to the bare arrays of a winter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray, FloatArray
from ...common.feedback import Monitor
from ...common.wording import count
from ...inputs.scenarios.scenario import Scenario
from ...inputs.tables.profiles import EVERYWHERE
from ...network.model import Network
from ...pooled.model import STORAGE, PooledModel
from ...pooled.winter import Regime, Stores, Winter
from ...study.question import Question
from ...study.settings import POOLED, Pooling
from ...study.stores import tank_stocks
from ...study.study import Study
from .calendar import Calendar
from .settings import Season

# The options with which a single day is solved. The winter applies storage, the demand cut and its profile itself.
_DAY_OPTIONS = POOLED | {"days": 0, "demand_cut": 0, "peak_day": False}


class WinterSetup(NamedTuple):
    """One scenario's winter, ready to run, with what is needed to name its results."""

    winter: Winter  # the bare arrays
    crisis: Question  # the scenario as it is put to the study on the days of the crisis
    origins: list[str]  # the code of each source of gas, in the order in which the winter numbers them
    sites: pd.DataFrame  # the storage sites that take part; `stock` is their working gas, in mcm

    @property
    def scenario(self) -> Scenario:
        return self.crisis.disrupted.scenario


def set_up(
    study: Study,
    scenario: Scenario,
    calendar: Calendar,
    profile: Mapping[str, FloatArray],
    curve: FloatArray,
    monitor: Monitor,
) -> WinterSetup:
    """Returns the winter of one scenario, ready to run.

    What a scenario builds is there through the whole winter. What it loses is lost on the days of the crisis.
    `profile` has the factor on each day's demand by country code, and `curve` is the withdrawal curve.
    """
    usual = study.ask(Scenario(future=scenario.future, build=scenario.build), monitor.quiet(), _DAY_OPTIONS)
    crisis = study.ask(scenario, monitor.quiet(), _DAY_OPTIONS)
    places = usual.place_mapping
    factors = _demand_factors(places.codes, profile, calendar, study.options[Season].cold_factor)
    lowest_factors = factors.min(axis=0) * (1 - study.options[Pooling].demand_cut)
    minimum_demand = dict(zip(places.codes, lowest_factors))
    usual_model = usual.pooled(minimum_demand)
    crisis_model = crisis.pooled(minimum_demand)
    sites = _with_injection(usual.stores(), usual.monitor)
    sites = _with_depth(sites, usual.monitor)
    for text in (*usual.monitor.warnings, *crisis.monitor.warnings):
        if text not in study.warnings:
            monitor.warn(text)

    stores = _sites_and_tanks(usual.region.network, sites)
    origins = _origins(usual_model, crisis_model, stores)
    usual_regime = _regime(usual, usual_model, sites, origins)
    crisis_regime = _regime(crisis, crisis_model, sites, origins)
    has_crisis = not replace(scenario, build=()).is_baseline
    in_crisis = calendar.in_crisis & has_crisis
    is_reachable = _reachable_nodes(usual_regime, stores)
    regimes = (usual_regime, crisis_regime)
    winter = Winter(regimes, in_crisis, places, factors, stores, curve, len(origins), is_reachable)
    return WinterSetup(winter, crisis, origins, sites)


def _demand_factors(
    codes: list[str], profile: Mapping[str, FloatArray], calendar: Calendar, cold_factor: float
) -> FloatArray:
    """The factor on the demand of each day (rows) and country (columns), from the profile and the cold spell."""
    general_profile = profile.get(EVERYWHERE, np.ones(len(calendar.days)))
    by_profile = np.column_stack([profile.get(code, general_profile) for code in codes])
    by_weather = np.where(calendar.is_cold, cold_factor, 1)
    return by_profile * by_weather[:, None]


def _with_injection(sites: pd.DataFrame, monitor: Monitor) -> pd.DataFrame:
    """The storage sites with an `injection` rate for each, which is 0, with a warning, where none is given."""
    if sites.empty:
        monitor.warn("There is no storage site on the network, so no gas is kept for later. Give a storage layer.")
    injection = sites.get("injection", pd.Series(np.nan, sites.index))
    without_rate = injection.isna().sum()
    if without_rate:
        monitor.warn(
            f"No injection rate is given for {count(without_rate, 'storage site')}, so no gas goes back in. Add a "
            'field "injection".'
        )
    return sites.assign(injection=injection.fillna(0.0))


def _with_depth(sites: pd.DataFrame, monitor: Monitor) -> pd.DataFrame:
    """The storage sites with a `depth` for all or for none. Those that lack one get the mean of the others'."""
    depth = sites.get("depth", pd.Series(np.nan, sites.index)).astype(float)
    is_stated = depth.notna()
    if is_stated.any() and not is_stated.all():
        mean_depth = np.average(depth[is_stated], weights=sites["stock"][is_stated])
        monitor.warn(
            f"No depth is given for {count((~is_stated).sum(), 'storage site')}, so the mean of the others is used: "
            f'{mean_depth:.0%}. Fill in the field "depth".'
        )
        depth = depth.fillna(mean_depth)
    return sites.assign(depth=depth)


def _sites_and_tanks(network: Network, sites: pd.DataFrame) -> Stores:
    """The storage sites, and then the terminals' tanks. A tank has no rate of its own, and is not filled again."""
    stock_by_facility = tank_stocks(network)
    terminal_rows = np.flatnonzero(stock_by_facility)
    tank_stock = stock_by_facility[terminal_rows]
    tank_count = len(terminal_rows)
    site_rows = sites.index.to_numpy()
    # After the nodes of the network, the grid has one for each facility, and then one for each tank.
    node_offsets = np.r_[site_rows, len(network.facilities) + np.arange(tank_count)]
    return Stores(
        node=len(network.nodes) + node_offsets,
        inlet=network.facility_nodes[np.r_[site_rows, terminal_rows]],
        size=np.r_[sites["stock"].to_numpy(float), tank_stock],
        withdrawal=np.r_[sites["capacity"].to_numpy(float), np.full(tank_count, np.inf)],
        injection=np.r_[sites["injection"].to_numpy(float), np.zeros(tank_count)],
        stock=np.r_[(sites["stock"] * sites["fill"]).to_numpy(float), tank_stock],
        is_tank=node_offsets >= len(network.facilities),
        depth=np.r_[sites["depth"].to_numpy(float), np.full(tank_count, np.nan)],
    )


def _origins(usual_model: PooledModel, crisis_model: PooledModel, stores: Stores) -> list[str]:
    """The sorted codes of the sources that can give gas on some day, without storage. With no source, it is [""]."""
    origins = set(usual_model.origins[stores.node])
    for model in (usual_model, crisis_model):
        origins.update(model.origins[model.grid.supply > 0])
    origins.discard(STORAGE)
    return sorted(origins) if origins else [""]


def _regime(question: Question, model: PooledModel, sites: pd.DataFrame, origins: list[str]) -> Regime:
    """The network of one kind of day: an ordinary one, or one of the crisis."""
    site_rows = sites.index.to_numpy()
    store_assets = np.r_[model.facility_assets[site_rows], model.tank_assets]
    store_share = question.disrupted.facility_share[np.r_[site_rows, model.tanks]]
    # A node whose origin is not listed adds nothing to any source, so it may as well count for the first.
    node_origin = np.maximum(pd.Index(origins).get_indexer(model.origins), 0)
    demand = question.remaining(model.demand)
    return Regime(model.grid, demand, store_assets, store_share, node_origin, model.pool_nodes, model.border_edges)


def _reachable_nodes(regime: Regime, stores: Stores) -> BoolArray:
    """For each node, whether a source reaches it with nothing lost. If not, no cut in demand can serve it."""
    grid = regime.grid
    sources = np.r_[np.flatnonzero(grid.supply > 0), stores.inlet[regime.store_share > 0]]
    is_reached = grid.built.reached_from(sources, len(grid.demand))
    network_nodes = len(regime.demand.total)
    return is_reached[:network_nodes]
