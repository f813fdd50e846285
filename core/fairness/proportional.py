"""Exact proportional fairness (Kelly, Maulloo and Tan, 1998)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, argmin_by, sum_by
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from .interior_point import solve
from .sharing import Allocation, Sharing

GAP_LIMIT = 1e-8  # the duality gap per unit of weight from which an answer is refused
_PATH_ERROR_LIMIT = 1e-5  # the relative error in one path's flow from which an answer is refused
_OVERLOADED = 1 + 1e-10  # a utilisation that is more than the solver's rounding
_NEARLY_FULL = 0.95  # the utilisation above which a link joins the working set

# These set the speed, and not the answer.
_FORECAST_ROUNDS = 20
_FORECAST_STRIDE = 1.5  # the power of its utilisation by which a link's price is multiplied in each round


def proportional(sharing: Sharing, monitor: Monitor) -> Allocation:
    """Returns the allocation that maximises sum(w log f) subject to B f <= c and f <= caps.

    The method is constraint generation. Few links fill, so the problem is solved on a working set of links, with the
    paths that use the same working links merged. Links that turn out overloaded join the set until there are none. The
    answer is then checked against the whole problem by its duality gap.
    """
    narrowest = sharing.narrowest
    is_working = _forecast_full_links(sharing, monitor)
    while True:
        flows, prices = _solve_on(sharing, np.flatnonzero(is_working), monitor)
        utilisation = sharing.utilisation(flows)
        if not (utilisation[narrowest & ~is_working] > _OVERLOADED).any():
            break
        is_working |= narrowest & (utilisation > _NEARLY_FULL)

    allocation = sharing.answer(flows, prices)
    # By complementary slackness, only a full link has a price.
    prices = _spread_over_series(np.where(allocation.bottlenecks, prices, 0.0), sharing.series, sharing.capacity)
    gap = _checked_gap(sharing, allocation.flows, prices)
    monitor.step(1)
    return replace(allocation, prices=prices, gap=gap)


def _checked_gap(sharing: Sharing, flows: FloatArray, prices: FloatArray) -> float:
    """Returns the duality gap, or raises ConvergenceError if the prices do not prove the flows optimal."""
    paths = sharing.paths
    gap = sharing.gap(flows, prices)
    # The gap hardly sees a path of small weight, so each path is also held to its own price.
    error = np.abs(flows[paths] / sharing.flows_at(prices)[paths] - 1).max()
    if not (gap < GAP_LIMIT and error < _PATH_ERROR_LIMIT):
        raise ConvergenceError(
            f"Proportional fairness did not converge: the duality gap is {gap:.1e} and the worst path is "
            f"off by {error:.1e}. Look for capacities or volumes that are wrong by orders of magnitude."
        )
    return gap


def _forecast_full_links(sharing: Sharing, monitor: Monitor) -> BoolArray:
    """Returns for each link whether it is likely to fill, from a few cheap rounds in which prices follow the load."""
    narrowest = sharing.narrowest
    prices = np.where(narrowest, sharing.price_scale(), 0.0)
    for _ in range(_FORECAST_ROUNDS):
        monitor.check()
        utilisation = sharing.utilisation(sharing.flows_at(prices))
        prices = prices * np.maximum(utilisation, 1e-3) ** _FORECAST_STRIDE
    is_working = narrowest & (utilisation > _NEARLY_FULL)
    # Every path needs a working link, or nothing would limit it.
    fullest_link = sharing.incidence.worst_links(np.where(narrowest, utilisation, -1))
    is_working[fullest_link[sharing.paths]] = True
    return is_working


def _solve_on(sharing: Sharing, links: IntArray, monitor: Monitor) -> tuple[FloatArray, FloatArray]:
    """Returns the flows of all paths and the prices of all links, with only these links as limits."""
    paths = sharing.paths
    weights = sharing.weights[paths]
    cap_per_weight = sharing.caps[paths] / weights
    group, matrix = sharing.incidence.merge_paths(links, paths)

    # Paths of one group with the same cap per weight get the same flow per weight: one variable.
    _, cap_rank = np.unique(cap_per_weight, return_inverse=True)
    _, first_path, variable = np.unique(group * len(paths) + cap_rank, return_index=True, return_inverse=True)
    merged_weights = sum_by(variable, weights, len(first_path))
    merged_caps = merged_weights * cap_per_weight[first_path]
    merged_flows, link_prices = solve(
        matrix, group[first_path], sharing.capacity[links], merged_weights, merged_caps, monitor
    )

    flows = np.zeros(len(sharing.weights))
    flows[paths] = (merged_flows / merged_weights)[variable] * weights
    prices = np.zeros(len(sharing.capacity))
    prices[links] = link_prices
    return flows, prices


def _spread_over_series(prices: FloatArray, series: IntArray, capacity: FloatArray) -> FloatArray:
    """Returns the prices with that of each series split evenly over its narrowest links.

    Equally narrow links in series could split their price in any way, since their paths see only the sum.
    """
    series_count = int(series.max()) + 1
    minimum_capacity = capacity[argmin_by(series, capacity)]
    is_narrowest = capacity <= minimum_capacity[series] * (1 + 1e-12)
    even_price = sum_by(series, prices, series_count) / sum_by(series, is_narrowest, series_count)
    return np.where(is_narrowest, even_price[series], 0.0)
