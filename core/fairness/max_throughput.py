"""The most gas that the paths can carry, whoever gets it."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linprog

from ..common.arrays import FloatArray, IntArray, sum_by
from ..common.errors import ConvergenceError
from ..common.feedback import Monitor
from .sharing import Allocation, Sharing

_OVERLOADED = 1 + 1e-7


def max_throughput(sharing: Sharing, monitor: Monitor) -> Allocation:
    """Maximise sum(f) subject to B f <= c and f <= caps, with HiGHS.

    It starts from each path's narrowest link, and adds the links that turn out overloaded. A link's price is
    the gas that one more unit of its capacity would bring.
    """
    narrowest = sharing.narrowest
    working = np.zeros(len(narrowest), dtype=bool)
    working[sharing.incidence.worst_links(np.where(narrowest, -sharing.capacity, -np.inf))[sharing.paths]] = True
    while True:
        monitor.check()
        flows, prices = _solve_on(sharing, np.flatnonzero(working))
        overloaded = narrowest & ~working & (sharing.utilisation(flows) > _OVERLOADED)
        if not overloaded.any():
            return sharing.answer(flows, prices)
        working |= overloaded


def _solve_on(sharing: Sharing, links: IntArray) -> tuple[FloatArray, FloatArray]:
    """Paths that meet the same of these links are one variable, which they split by their limits."""
    paths, unit = sharing.paths, np.median(sharing.capacity[links])
    group, matrix = sharing.incidence.merge_paths(links, paths)
    tightest = sharing.capacity[sharing.incidence.worst_links(-sharing.capacity)[paths]]
    # Twice the narrowest link never binds, so that the price stays with the link.
    limits = np.minimum(sharing.caps[paths], 2 * tightest)
    merged = sum_by(group, limits, matrix.shape[1])
    bounds = np.column_stack([np.zeros(len(merged)), merged / unit])
    found = linprog(-np.ones(len(merged)), matrix, sharing.capacity[links] / unit, bounds=bounds, method="highs")
    if not found.success:
        raise ConvergenceError(f"The most throughput was not found ({found.message}). Check the capacities.")
    flows, prices = np.zeros(len(sharing.weights)), np.zeros(len(sharing.capacity))
    flows[paths] = np.where(found.x > 1e-10 * bounds[:, 1], found.x / bounds[:, 1], 0)[group] * limits
    prices[links] = np.abs(found.ineqlin.marginals)
    return flows, prices
