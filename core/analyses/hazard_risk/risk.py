"""Each place's chance of shortage when pipes fail at random and hazards strike."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ...common.arrays import FloatArray, IntArray, sum_by
from ...common.errors import InputError
from ...common.sweep import answers
from ...inputs.columns.units import DAYS_A_YEAR
from ...inputs.scenarios.outages import Outage
from ...isolation.valves import Valved
from ...network.settings import Joining
from ...pooled.hazards import Hazard, Trials, draw_failures, maximum_trials, monte_carlo_estimates
from ...pooled.model import PooledModel
from ...presenting.loss_table import NOISE_SHARE
from ...presenting.places import countries_or_customers
from ...study.answer import Answer
from ...study.disruption import touched
from ...study.question import Question
from ...study.segments import GridSegments, grid_segments
from ...study.study import Study
from .settings import Failures

_OUTCOMES_PER_TASK = 25  # fixed, so that sums are taken in the same order on any executor


@dataclass(frozen=True, repr=False)
class Risk:
    """What the trials come to. Each place has a `chance` of shortage from 0 to 1, and a mean `shortfall` in mcm/y."""

    intact: Answer  # the scenario with no failure
    areas: pd.DataFrame
    countries: pd.DataFrame
    overall: dict[str, float]  # the same figures for all countries together
    customers: pd.DataFrame | None  # None if the study has no layer of customers
    segment_count: int | None  # None if pipes fail singly

    @property
    def named_places(self) -> pd.DataFrame:
        """The places that sentences and tables name: the countries or, where there are no people, the customers."""
        return countries_or_customers(self.countries, self.customers, self.areas)

    @property
    def places_with_cost(self) -> pd.DataFrame:
        """The named places with the `cost` of failures, in mcm/y: what those add to the shortfall, on average."""
        places = self.named_places
        cost = places["shortfall"] - places["base_short"]
        return places.assign(cost=cost.where(cost.abs() > NOISE_SHARE * places["demand"], 0.0))


def assess_risk(
    study: Study,
    question: Question,
    threats: Sequence[tuple[str, float, Outage]],
    executor: Executor | None,
    valved: Valved | None,
) -> Risk:
    """Returns each place's chance of shortage and its mean shortfall, from Monte Carlo trials on top of the scenario.

    Each threat is a row of the hazard layer: where it stands there, its probability in a trial, and its outage. With
    valves, a pipe that fails takes its whole segment with it.
    """
    model = question.pooled()
    settings = question.options[Failures]
    monitor = question.monitor
    segments = None if valved is None else grid_segments(valved, question, model)
    hazards = [_hazard(question, model, segments, where, probability, outage) for where, probability, outage in threats]
    # Sorted, so that the same seed gives the same draws whatever the order of the layer.
    hazards.sort(key=lambda hazard: (hazard.probability, hazard.share, hazard.assets.tolist()))
    chances = _failure_chances(_pipe_km(question) if segments is None else segments.length_km, settings)
    if not chances.any() and not any(hazard.probability for hazard in hazards):
        monitor.warn("Nothing can fail. Set FAILURE_RATE, or give a layer of hazards.")
    workers = getattr(executor, "workers", 1)
    _check_trials(settings.trials, maximum_trials(model.grid, chances, hazards, workers))

    intact = study.answer(question, 0, 0.05)
    figures = _run_trials(question, model, segments, chances, hazards, executor)
    return _by_place(intact, figures, question.place_mapping.codes, None if segments is None else len(segments.assets))


def _pipe_km(question: Question) -> FloatArray:
    link_pipe = question.disrupted.graph.link_pipe
    link_km = question.region.network.links["length_km"].to_numpy(float)
    is_live = link_pipe >= 0
    return sum_by(link_pipe[is_live], link_km[is_live], 0)


def _failure_chances(length_km: FloatArray, settings: Failures) -> FloatArray:
    """The chance of each pipe or segment to fail in a trial. Failures are a Poisson process, and one closes it."""
    expected_failures = settings.failure_rate * length_km * settings.exposure / DAYS_A_YEAR
    return -np.expm1(-expected_failures)  # 1 - exp(-x), which stays exact where x is small


def _hazard(
    question: Question,
    model: PooledModel,
    segments: GridSegments | None,
    where: str,
    probability: float,
    outage: Outage,
) -> Hazard:
    """One row of the hazard layer, with the assets of the grid that it touches."""
    links, facilities = touched(question.region.network, outage.geometry, question.options[Joining])
    if not len(links) and not len(facilities):
        question.monitor.warn(f"{where} touches no pipe or facility. Check its place.")
    pipes = np.unique(model.graph.link_pipe[links])
    assets = np.r_[pipes[pipes >= 0], model.assets_of(facilities)].astype(int)
    # A pipe that keeps a part of its capacity is not shut in.
    if segments is not None and outage.share == 1:
        parts, _ = touched(segments.network, outage.geometry, question.options[Joining])
        struck = np.unique(segments.link_segment[parts])
        assets = np.unique(np.concatenate([assets, *(segments.assets[each] for each in struck[struck >= 0])]))
    return Hazard(probability, outage.share, assets)


def _check_trials(trials: int, trials_in_a_day: int) -> None:
    if trials > trials_in_a_day:
        # Rounding to two digits may go up, so the advice starts a little below the limit.
        advised = float(f"{0.95 * trials_in_a_day:.2g}")
        raise InputError(
            f"TRIALS is {trials:,}, which would take over a day on this network. Give at most {advised:,.0f}, or use "
            "more cores with --jobs."
        )


def _run_trials(
    question: Question,
    model: PooledModel,
    segments: GridSegments | None,
    chances: FloatArray,
    hazards: list[Hazard],
    executor: Executor | None,
) -> pd.DataFrame:
    """The estimates, with a row for each area, then each country, then each customer, and last for the whole."""
    settings = question.options[Failures]
    monitor = question.monitor
    outcomes = draw_failures(chances, hazards, settings.trials, settings.seed, monitor.part(0.05, 0.1))
    with_no_failure = model.grid.solve(monitor)
    demand = question.remaining(model.demand)
    segment_assets = None if segments is None else segments.assets
    trials = Trials(model.grid, with_no_failure, hazards, question.place_mapping, demand, segment_assets)
    tasks = [
        partial(trials.tally, outcomes[start : start + _OUTCOMES_PER_TASK])
        for start in range(0, len(outcomes), _OUTCOMES_PER_TASK)
    ]
    sums = sum(answers(tasks, executor, monitor.part(0.1, 1)), np.zeros(1))
    is_random = bool(chances.any() or any(0 < hazard.probability < 1 for hazard in hazards))
    return pd.DataFrame({**monte_carlo_estimates(sums, settings.trials, is_random), "base_short": trials.intact})


def _by_place(intact: Answer, figures: pd.DataFrame, codes: list[str], segment_count: int | None) -> Risk:
    """Deals the rows of `_run_trials` out to the layers. `codes` are those of its countries, in their order."""
    first_country_row = len(intact.areas)
    first_customer_row = first_country_row + len(codes)
    areas = _with_figures(intact.areas, figures, np.arange(len(intact.areas)))
    country_rows = first_country_row + pd.Index(codes).get_indexer(intact.countries["country"])
    countries = _with_figures(intact.countries, figures, country_rows)
    customers = None
    if intact.customers is not None:
        customer_rows = first_customer_row + np.arange(len(intact.customers))
        customers = _with_figures(intact.customers, figures, customer_rows)
    overall = figures.astype(object).iloc[-1].to_dict()  # as objects, or the count of hits would become a float
    return Risk(intact, areas, countries, overall, customers, segment_count)


def _with_figures(places: pd.DataFrame, figures: pd.DataFrame, rows: IntArray) -> pd.DataFrame:
    """The places beside these rows of the figures, which are left empty where a place is removed or has no demand."""
    place_figures = figures.astype({"hits": "Int64"}).iloc[rows].set_axis(places.index)
    remaining_demand = places["demand"].where(places["status"] != "removed", 0)
    place_figures = place_figures.mask(remaining_demand <= 0, axis=0)
    return pd.concat([places.drop(columns="base_short", errors="ignore"), place_figures], axis=1)
