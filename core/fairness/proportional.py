"""Exact proportional fairness (Kelly, Maulloo and Tan, 1998)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..common.arrays import BoolArray, FloatArray, IntArray, least_by, ratio, sum_by
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from .interior_point import solve
from .sharing import Allocation, Sharing

GAP_LIMIT = 1e-8
_OVERLOADED = 1 + 1e-10
_NEARLY_FULL = 0.95
_FORECAST_ROUNDS, _FORECAST_STRIDE = 20, 1.5  # these set the speed, and not the answer


def proportional(sharing: Sharing, monitor: Monitor) -> Allocation:
    """Maximise sum(w log f) subject to B f <= c and f <= caps.

    Few links fill, so the problem is solved on a working set of links, with the paths that meet the
    same working links merged. Links that turn out overloaded join the set until there are none. The
    answer is then checked against the whole problem by its duality gap.
    """
    paths, narrowest = sharing.paths, sharing.narrowest
    working = _forecast(sharing, narrowest, monitor)
    while True:
        flows, prices = _solve_on(sharing, np.flatnonzero(working), monitor)
        utilisation = sharing.utilisation(flows)
        if not (utilisation[narrowest & ~working] > _OVERLOADED).any():
            break
        working |= narrowest & (utilisation > _NEARLY_FULL)

    shares = sharing.answer(flows, prices)
    flows, prices = shares.flows, _spread_over_series(prices * shares.bottlenecks, sharing.series, sharing.capacity)
    gap = sharing.gap(flows, prices)
    # The gap hardly sees a path of small weight, so each path is also held to its own price.
    error = np.abs(flows[paths] / sharing.flows_at(prices)[paths] - 1).max()
    if not (gap < GAP_LIMIT and error < 1e-5):
        raise ConvergenceError(
            f"Proportional fairness did not converge: the duality gap is {gap:.1e} and the worst path is "
            f"off by {error:.1e}. Look for capacities or volumes that are wrong by orders of magnitude."
        )
    monitor.step(1)
    return replace(shares, prices=prices, gap=gap)


def _forecast(sharing: Sharing, narrowest: BoolArray, monitor: Monitor) -> BoolArray:
    """The links likely to fill, from a few cheap rounds in which prices follow the load."""
    prices = ratio(sharing.incidence.load(sharing.weights), sharing.capacity, 0.0) * narrowest
    for _ in range(_FORECAST_ROUNDS):
        monitor.check()
        utilisation = sharing.utilisation(sharing.flows_at(prices))
        prices = prices * np.maximum(utilisation, 1e-3) ** _FORECAST_STRIDE
    working = narrowest & (utilisation > _NEARLY_FULL)
    # Every path needs a working link, or nothing would limit it.
    working[sharing.incidence.worst_links(np.where(narrowest, utilisation, -1))[sharing.paths]] = True
    return working


def _solve_on(sharing: Sharing, links: IntArray, monitor: Monitor) -> tuple[FloatArray, FloatArray]:
    paths = sharing.paths
    weights, caps = sharing.weights[paths], sharing.caps[paths]
    group, matrix = sharing.incidence.merge_paths(links, paths)
    # Paths of one group with the same cap per weight get the same flow per weight: one variable.
    _, first, variable = np.unique(_pair(group, caps / weights), return_index=True, return_inverse=True)
    merged = sum_by(variable, weights, len(first))
    merged_caps = merged * (caps / weights)[first]
    shares, link_prices = solve(matrix, group[first], sharing.capacity[links], merged, merged_caps, monitor)
    flows, prices = np.zeros(len(sharing.weights)), np.zeros(len(sharing.capacity))
    flows[paths], prices[links] = (shares / merged)[variable] * weights, link_prices
    return flows, prices


def _pair(group: IntArray, values: FloatArray) -> IntArray:
    return group * len(values) + np.unique(values, return_inverse=True)[1]


def _spread_over_series(prices: FloatArray, series: IntArray, capacity: FloatArray) -> FloatArray:
    """Equally narrow links in series could split their price in any way; give each the same."""
    size = int(series.max()) + 1
    tied = capacity <= capacity[least_by(series, capacity)][series] * (1 + 1e-12)
    return tied * (sum_by(series, prices, size) / sum_by(series, tied, size))[series]
