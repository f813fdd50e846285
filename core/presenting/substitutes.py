"""What makes up for a loss under pooled supply: other sources, and other routes. Volumes are in mcm/y."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..common.arrays import ratio, sum_by
from ..study.solution import Solution

_NOISE = 1e-7  # a share of the demand that is rounding
_NOTICEABLE = 1e-4  # a smaller share of the demand is not worth a sentence


def extra_supply(solution: Solution, baseline: Solution) -> pd.Series:
    """Returns the mcm/y that each origin gives beyond the baseline, where that is noticeable, the greatest first."""
    extra = solution.by_origin.sub(baseline.by_origin, fill_value=0)
    # A country that a project newly connects already burnt its own gas off the network, so that is no extra supply.
    unscaled_demand = solution.countries.set_index("country")["demand"] / solution.scenario.demand_factor
    baseline_demand = baseline.countries.set_index("country")["demand"]
    burnt_before = unscaled_demand.sub(baseline_demand, fill_value=0)
    burnt_before = burnt_before[burnt_before > _NOISE * solution.demand]
    extra = extra.sub(burnt_before, fill_value=0).sort_values(ascending=False, kind="stable")
    return extra[extra > _NOTICEABLE * solution.demand]


def rerouted(solution: Solution, baseline: Solution) -> float:
    """Returns the baseline's flow, in mcm/y, that no longer fits through the pipes and facilities that are hit.

    Links in series carry the same gas, so only what leaves the lost part of the network is counted.
    """
    network = baseline.region.network
    node_count = len(network.nodes)
    flow = baseline.flows.links["flow"]
    share_left = ratio(solution.disrupted.capacity, baseline.disrupted.capacity, 1.0)
    displaced = flow * np.maximum(1 - ratio(share_left, baseline.used(flow), 1.0), 0)
    as_drawn = displaced * baseline.flows.direction
    missing = sum_by(network.head, as_drawn, node_count) - sum_by(network.tail, as_drawn, node_count)

    given = baseline.flows.tables["facilities"]["flow"].to_numpy()
    outlets_left = solution.flows.tables["facilities"]["capacity"].to_numpy()
    missing += sum_by(network.facility_nodes, np.maximum(given - outlets_left, 0), node_count)
    total = float(np.maximum(missing, 0).sum())
    return total if total > _NOTICEABLE * solution.demand else 0.0
