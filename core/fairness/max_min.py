"""Weighted max-min fairness, by progressive filling (Bertsekas and Gallager, 1992)."""

from __future__ import annotations

import numpy as np

from ..common.arrays import ratio, sum_by
from ..common.feedback import Monitor
from .sharing import Allocation, Sharing


def max_min(sharing: Sharing, monitor: Monitor) -> Allocation:
    """Raise all flows in step with their weights, and stop each at its cap or when a link on it fills.

    The level at which a link would fill can only rise as paths stop. So a link that is the tightest for all of
    its paths is final, and one round settles every such link. Its price is one over its level.
    """
    incidence, weights = sharing.incidence, sharing.weights
    flows, prices, rising = np.zeros(len(weights)), np.zeros(len(sharing.capacity)), weights > 0
    while rising.any():
        monitor.step(1 - rising.sum() / len(sharing.paths))
        room = np.maximum(sharing.capacity - incidence.load(flows), 0)
        level = ratio(room, incidence.load(weights * rising), np.inf)
        paths = np.flatnonzero(rising)
        tightest = incidence.worst_links(-level)[paths]
        offer = weights[paths] * level[tightest]
        capped = sharing.caps[paths] <= offer
        crowd = incidence.load(rising.astype(float))
        full = (sum_by(tightest, ~capped, len(level)) == crowd) & (crowd > 0)
        stops = capped | full[tightest]
        flows[paths[stops]], rising[paths[stops]] = np.minimum(offer, sharing.caps[paths])[stops], False
        prices[full] = ratio(1, level[full], 0.0)
    return sharing.answer(flows, prices)
