"""Monte Carlo over random failures."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv

from ..balance.demand import Demand
from ..common.arrays import FloatArray, IntArray
from ..common.feedback import Monitor
from .grid import Grid
from .levels import FairShares
from .places import ByPlace, PlaceMapping

Failure = tuple[tuple[int, ...], tuple[int, ...]]  # the assets or segments that broke, and the hazards that struck

_NOISE = 1e-7  # of a place's demand: a smaller change in its shortfall is rounding
_CONFIDENCE = 0.95  # of the upper bound on a chance
_DAY_SECONDS = 86_400
_SAMPLE_TRIALS = 1000  # drawn to see how often an outcome is new

# Times on one core, rounded from runs on networks of 10 to 6,000 pipes. They only tell hours from weeks.
_DRAW_SECONDS = 1e-5
_DRAW_SECONDS_A_PIPE = 5e-9
_SOLVE_SECONDS = 2e-3
_SOLVE_SECONDS_AN_EDGE = 1e-5


class Hazard(NamedTuple):
    """An event that damages several assets at once."""

    probability: float  # that it strikes in one trial
    share: float  # of their capacity that the assets lose, from 0 to 1
    assets: IntArray  # positions among the grid's assets


def draw_failures(
    chance: FloatArray, hazards: Sequence[Hazard], trials: int, seed: int, monitor: Monitor
) -> list[tuple[Failure, int]]:
    """Returns each distinct outcome of the trials, and how often it came up.

    `chance` is the probability that each asset, or each segment, breaks in one trial. All trials are drawn here, so
    that workers need no seeds.
    """
    generator = np.random.default_rng(seed)
    hazard_chance = np.array([hazard.probability for hazard in hazards])
    counts: Counter[Failure] = Counter()
    for trial in range(trials):
        monitor.step(trial / trials)
        broken = np.flatnonzero(generator.random(len(chance)) < chance)
        struck = np.flatnonzero(generator.random(len(hazard_chance)) < hazard_chance)
        failure = (tuple(broken.tolist()), tuple(struck.tolist()))
        counts[failure] += 1
    return list(counts.items())


def maximum_trials(grid: Grid, chance: FloatArray, hazards: Sequence[Hazard], workers: int) -> int:
    """Returns about how many trials could finish in a day. Every trial is drawn, but only a new outcome is solved."""
    draw_seconds = _DRAW_SECONDS + _DRAW_SECONDS_A_PIPE * len(chance)
    solve_seconds = _SOLVE_SECONDS + _SOLVE_SECONDS_AN_EDGE * len(grid.tail)

    # Good and Turing's estimate: new outcomes come as often as those that were seen just once.
    sample = draw_failures(chance, hazards, _SAMPLE_TRIALS, 0, Monitor())
    share_new = sum(times == 1 for _, times in sample) / _SAMPLE_TRIALS
    trials_at_this_rate = _DAY_SECONDS / (draw_seconds + share_new * solve_seconds / workers)

    # If few things can fail, every possible outcome is soon solved, and the rest of the day is left for drawing.
    random_events = (chance > 0).sum() + len(hazards)
    possible_outcomes = 2.0 ** min(random_events, 100)
    seconds_to_solve_all = possible_outcomes * solve_seconds / workers
    trials_with_all_solved = (_DAY_SECONDS - seconds_to_solve_all) / draw_seconds
    return int(max(trials_at_this_rate, trials_with_all_solved))


@dataclass(frozen=True, repr=False)
class Trials:
    """All that a worker needs to solve failures. The places are the areas, countries and customers, and the whole."""

    grid: Grid
    start: FairShares  # the solution with no failure, from which each trial starts
    hazards: Sequence[Hazard]
    place_mapping: PlaceMapping
    demand: Demand
    segments: Sequence[IntArray] | None = None  # the assets of each, if what breaks is a segment

    @cached_property
    def intact(self) -> FloatArray:
        """Each place's shortfall with no failure, in mcm/y."""
        return self.shortfall(self.start.delivered)

    def shortfall(self, delivered: FloatArray) -> FloatArray:
        """Returns the shortfall of the areas, the countries, the customers and the whole, in one array, in mcm/y."""
        return _flattened(self.place_mapping.shortage(self.demand, delivered))

    def tally(self, failures: Sequence[tuple[Failure, int]], monitor: Monitor) -> FloatArray:
        """Solves these outcomes, and returns four sums over their trials (rows) for each place (columns).

        The rows are the number of trials in which the place is short, the sum of its shortfall in mcm/y, the sum of the
        square of that, and the number of trials in which a failure changes its shortfall.
        """
        sums = np.zeros((4, len(self.intact)))
        noise = _NOISE * _flattened(self.place_mapping.demand(self.demand))
        for done, (failure, times) in enumerate(failures):
            monitor.step(done / len(failures))
            damaged_grid = self.grid.reduced(self._shares_left(failure))
            shortfall = self.shortfall(damaged_grid.solve(monitor, self.start.flow).delivered)
            is_hit = np.abs(shortfall - self.intact) > noise
            sums += times * np.array([shortfall > 0, shortfall, shortfall**2, is_hit])
        return sums

    def _shares_left(self, failure: Failure) -> FloatArray:
        """Returns the share of its capacity that each asset keeps. Of several hazards on one, the worst counts."""
        broken, struck = failure
        shares_left = np.ones(len(self.grid.assets.edge))
        for number in struck:
            hazard = self.hazards[number]
            shares_left[hazard.assets] = np.minimum(shares_left[hazard.assets], 1 - hazard.share)
        if self.segments is None:
            shares_left[list(broken)] = 0
        else:
            for segment in broken:
                shares_left[self.segments[segment]] = 0
        return shares_left


def _flattened(volumes: ByPlace) -> FloatArray:
    """Returns the volumes of the areas, the countries and the customers, and last the total of all countries."""
    total = volumes.countries.sum()
    return np.concatenate([volumes.areas, volumes.countries, volumes.customers, [total]])


def monte_carlo_estimates(sums: FloatArray, trials: int, is_random: bool) -> dict[str, FloatArray]:
    """Returns the statistics of each place, from the sums of `Trials.tally`.

    They are the chance of a shortage and the mean shortfall in mcm/y, each with its standard error, the upper bound on
    that chance at a confidence of 95%, and the number of trials that hit the place.
    """
    short_trials, shortfall_sum, square_sum, hits = sums
    chance = short_trials / trials
    mean = shortfall_sum / trials
    mean_square = square_sum / trials
    variance = mean_square - mean**2
    variance = np.where(variance > 1e-12 * mean_square, variance, 0.0)  # less is rounding in the subtraction

    chance_error = np.sqrt(chance * (1 - chance) / (trials - 1))
    shortfall_error = np.sqrt(variance / (trials - 1))
    maximum_chance = chance
    if is_random:
        # Trials in which nothing happened to a place say nothing of its spread, so it gets no standard error.
        chance_error[hits == 0] = np.nan
        shortfall_error[hits == 0] = np.nan
        maximum_chance = _upper_bound_on_chance(short_trials, trials)
    return {
        "chance": chance,
        "chance_se": chance_error,
        "chance_max": maximum_chance,
        "shortfall": mean,
        "short_se": shortfall_error,
        "hits": hits.astype(int),
    }


def _upper_bound_on_chance(short_trials: FloatArray, trials: int) -> FloatArray:
    """Returns Clopper and Pearson's one-sided bound, a quantile of the beta distribution. It is 1 if always short."""
    short = np.minimum(short_trials, trials - 1)  # which keeps the second parameter positive
    quantile = betaincinv(short + 1, trials - short, _CONFIDENCE)
    return np.where(short_trials < trials, quantile, 1.0)
