"""The two constants that the paper fits: the congestion exponent and the capacity prefactor."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from typing import cast

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...common.arrays import BoolArray, ratio
from ...common.feedback import Monitor
from ...common.settings import fractions
from ...contracts.settings import Routing
from ...inputs.scenarios.scenario import Scenario
from ...network.settings import Sizing
from ...study.many import Variant, pass_on_warnings, run_all
from ...study.settings import settled
from ...study.solution import Solution
from ...study.study import Study
from .settings import CalibrationSearch

_MAX_LOG_SCALE = np.log(100.0)  # the prefactor is sought from a hundredth of its value to a hundred times it


@dataclass(frozen=True, repr=False)
class Calibration:
    """The values of alpha that were tried, and the constants that fit best."""

    table: pd.DataFrame  # a row for each network and alpha, with the mcm/y delivered and the change from alpha 0
    best_alpha: float  # the lowest that delivers most on the present network
    baseline: Solution  # on the present network, at the alpha of the options
    capacity_scale: float  # the factor on all capacities at which the baseline delivers the total trade
    prefactor: float  # at which the baseline delivers the total trade, or NaN if none would do


def calibrate(study: Study, executor: Executor | None, monitor: Monitor) -> Calibration:
    """Runs the baseline of each network at each alpha, and returns the best alpha and the best prefactor."""
    chosen_alpha = study.options[Routing].alpha
    alphas = sorted({0.0, chosen_alpha, *fractions(study.options[CalibrationSearch].alphas, "ALPHAS")})
    futures = (False, True) if study.region.network.has_plans else (False,)
    runs = [(future, alpha) for future in futures for alpha in alphas]  # the present network comes first
    variants = [Variant(study, Scenario(future=future), {"alpha": alpha}) for future, alpha in runs]
    results = run_all(variants, executor, monitor.part(0, 0.8))
    baseline = results[alphas.index(chosen_alpha)]
    pass_on_warnings([baseline], monitor)

    table = pd.DataFrame(
        {
            "network": ["future" if future else "present" for future, _ in runs],
            "alpha": [alpha for _, alpha in runs],
            "delivered": [result.delivered for result in results],
        }
    )
    by_shortest_paths = table.groupby("network")["delivered"].transform("first")  # at alpha 0
    table["rel_change"] = ratio(table["delivered"], by_shortest_paths) - 1
    delivered_at_present = table["delivered"].to_numpy()[: len(alphas)]
    delivers_most = delivered_at_present >= delivered_at_present.max() * (1 - 1e-9)
    best_alpha = alphas[int(np.argmax(delivers_most))]

    # Gas that needs no pipe does not grow with the pipes. The rest is linear in their capacity.
    local = baseline.flows.figures["local"]
    capacity_scale = float(ratio(baseline.demand - local, baseline.delivered - local))
    prefactor = _best_prefactor(study, capacity_scale, monitor.part(0.8, 1))
    return Calibration(table, best_alpha, baseline, capacity_scale, prefactor)


def _best_prefactor(study: Study, capacity_scale: float, monitor: Monitor) -> float:
    """The prefactor at which the baseline delivers the total trade, or NaN.

    If all capacities come from diameters, that is the prefactor in use times `capacity_scale`. If only some do, Brent's
    method finds it.
    """
    network = study.region.network
    links = network.links
    prefactor = cast(float, settled(study.options)[Sizing].prefactor)
    is_operating = network.links_in(future=False)
    follows_prefactor = _follows_prefactor(links, is_operating)
    follows_at_present = follows_prefactor[is_operating]
    if follows_at_present.all():
        return prefactor * capacity_scale
    if not follows_at_present.any():
        return np.nan

    @cache
    def excess(log_scale: float) -> float:
        """By what share the deliveries exceed the trade, when the prefactor is multiplied by exp(log_scale)."""
        capacity = links["capacity"] * np.where(follows_prefactor, np.exp(log_scale), 1)
        scaled_network = replace(network, links=links.assign(capacity=capacity))
        scaled_study = study.variant(region=replace(study.region, network=scaled_network))
        answer = scaled_study.run(feedback=monitor.part(1, 1).quiet())
        return answer.solution.served - 1

    if excess(-_MAX_LOG_SCALE) * excess(_MAX_LOG_SCALE) > 0:  # the same sign at both ends
        return np.nan
    log_scale = brentq(excess, -_MAX_LOG_SCALE, _MAX_LOG_SCALE, xtol=1e-4)
    return prefactor * float(np.exp(log_scale))


def _follows_prefactor(links: pd.DataFrame, is_operating: BoolArray) -> pd.Series:
    """For each link, whether its capacity comes from a diameter: its own, the default, or those of operating links."""
    source = links["cap_source"]
    is_median_of_diameters = (source == "median") & links["diam_in"][is_operating].notna().any()
    return source.str.startswith("diameter") | (source == "default") | is_median_of_diameters
