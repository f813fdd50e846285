"""From a study and a scenario to the bare arrays of a winter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray
from ...common.feedback import Monitor
from ...common.wording import count, listing
from ...inputs.profiles import EVERYWHERE
from ...inputs.scenario import Scenario
from ...pooled.model import STORAGE, PooledModel
from ...pooled.winter import Regime, Stores, Winter
from ...study.question import Question
from ...study.settings import POOLED
from ...study.study import Study
from .calendar import Calendar
from .settings import Season

_STEADY = POOLED | {"days": 0, "demand_cut": 0, "peak_day": False}  # the winter itself sees to these


class Setup(NamedTuple):
    winter: Winter
    usual: PooledModel  # with no crisis
    crisis: Question
    origins: list[str]
    sites: pd.DataFrame  # the stores that take part
    unplaced: pd.DataFrame  # by day and country: the demand that has no node


def set_up(
    study: Study,
    scenario: Scenario,
    calendar: Calendar,
    profile: Mapping[str, FloatArray],
    curve: FloatArray,
    monitor: Monitor,
) -> Setup:
    season = study.options[Season]
    questions = [
        study.ask(each, monitor.quiet(), _STEADY)
        for each in (Scenario(future=scenario.future, build=scenario.build), scenario)
    ]
    models = [question.pooled() for question in questions]
    for text in (text for question in questions for text in question.monitor.warnings if text not in study.warnings):
        monitor.warn(text)
    network = questions[0].region.network
    sites = network.facilities[(network.facilities["kind"] == "storage") & (questions[0].remains.facility_share > 0)]
    sites = _with_stocks(sites, questions[0], season, monitor)
    at, nodes = sites.index.to_numpy(), len(network.nodes)
    figures = (
        sites["stock"],
        sites["capacity"].fillna(np.inf),
        sites["injection"].fillna(0.0),
        sites["stock"] * sites["fill"],
    )
    stores = Stores(network.facility_nodes[at], nodes + at, *(each.to_numpy(float) for each in figures))

    origins = sorted(
        {*models[0].origins[models[0].grid.supply > 0], *models[1].origins[models[1].grid.supply > 0]} - {STORAGE}
    ) or [""]
    regimes = []
    for question, model in zip(questions, models):
        stays = np.pad(~question.remains.removed_nodes, (0, len(model.origins) - nodes))
        grid = replace(model.grid, demand=model.grid.demand * stays, protected=model.grid.protected * stays)
        regimes.append(
            Regime(
                grid, question.remains.facility_share[at], np.maximum(pd.Index(origins).get_indexer(model.origins), 0)
            )
        )
    codes = pd.Index(sorted({*network.node_countries.tolist(), *models[0].unplaced}))
    flat = profile.get(EVERYWHERE, np.ones(len(calendar.days)))
    factors = (
        np.column_stack([profile.get(code, flat) for code in codes])
        * np.where(calendar.is_cold, season.cold_factor, 1)[:, None]
    )
    in_crisis = calendar.in_crisis & (not replace(scenario, build=()).is_baseline)
    winter = Winter(
        (regimes[0], regimes[1]),
        in_crisis,
        factors,
        codes.get_indexer(network.node_countries),
        stores,
        curve,
        len(origins),
        _fed(regimes[0], stores)[:nodes],
    )
    unplaced = pd.DataFrame(
        [models[is_crisis].unplaced for is_crisis in in_crisis.tolist()], columns=codes, dtype=float
    ).fillna(0.0)
    return Setup(winter, models[0], questions[1], origins, sites, unplaced * factors)


def _with_stocks(sites: pd.DataFrame, question: Question, season: Season, monitor: Monitor) -> pd.DataFrame:
    sites = sites.assign(**{name: np.nan for name in ("injection", "fill") if name not in sites})
    if sites.empty:
        monitor.warn("There is no storage site on the network, so each day stands alone. Give a storage layer.")
    sized = sites["stock"].notna()
    for lacking, text in (
        (~sized, "No working gas is given for {}, so nothing is drawn there."),
        (sized & sites["capacity"].isna(), "No withdrawal rate is given for {}, so only the stock limits."),
        (
            sized & sites["injection"].isna(),
            'No injection rate is given for {}, so no gas goes back in. Add a field "injection".',
        ),
    ):
        if lacking.any():
            monitor.warn(text.format(count(lacking.sum(), "storage site")))
    sites = sites[sites["stock"] > 0]
    fill = sites["fill"].fillna(
        sites["country"].map({code: own.fill for code, own in question.balance.items()}).astype(float)
    )
    if season.fill is not None:
        if fill.notna().any():
            monitor.warn(f"FILL is {season.fill:g}, and stands in place of the levels that the inputs state.")
        return sites.assign(fill=season.fill)
    if fill.isna().any() and fill.notna().any():
        monitor.warn(
            f"No fill is stated for the stores of {listing(sorted(set(sites['country'][fill.isna()])))}, so they "
            "start full."
        )
    return sites.assign(fill=fill.fillna(1.0))


def _fed(regime: Regime, stores: Stores) -> np.ndarray:
    """A piece that no source reaches even with nothing lost is a gap in the data, which no saving closes."""
    grid = regime.grid
    return grid.built.reached_from(np.r_[np.flatnonzero(grid.supply > 0), stores.node], len(grid.demand))
