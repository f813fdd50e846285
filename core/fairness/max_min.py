"""Weighted max-min fairness, by progressive filling (Bertsekas and Gallager, 1992)."""

from __future__ import annotations

import numpy as np

from ..common.arrays import ratio, sum_by
from ..common.feedback import Monitor
from .sharing import Allocation, Sharing


def max_min(sharing: Sharing, monitor: Monitor) -> Allocation:
    """Returns the allocation that raises the lowest flow per weight first.

    All flows rise in step with their weights, and each stops at its cap or when a link on it fills. A link's level is
    the flow per weight at which it would fill.

    That level can only rise as paths stop. So a link that is the tightest for all of its paths is final, and one round
    settles every such link. Its price is one over its level.
    """
    incidence = sharing.incidence
    weights = sharing.weights
    flows = np.zeros(len(weights))  # of the paths that have stopped
    prices = np.zeros(len(sharing.capacity))
    is_rising = weights > 0
    while is_rising.any():
        monitor.step(1 - is_rising.sum() / len(sharing.paths))
        room = np.maximum(sharing.capacity - incidence.load(flows), 0)
        level = ratio(room, incidence.load(np.where(is_rising, weights, 0.0)), np.inf)

        rising_paths = np.flatnonzero(is_rising)
        tightest_link = incidence.worst_links(-level)[rising_paths]
        offer = weights[rising_paths] * level[tightest_link]
        caps = sharing.caps[rising_paths]
        is_capped = caps <= offer

        # A link fills if every path that still rises on it is held by this link, and by no cap.
        rising_count = incidence.load(is_rising.astype(float))
        held_count = sum_by(tightest_link, ~is_capped, len(level))
        is_full = (held_count == rising_count) & (rising_count > 0)
        prices[is_full] = ratio(1, level[is_full], 0.0)

        stops = is_capped | is_full[tightest_link]
        stopped_paths = rising_paths[stops]
        flows[stopped_paths] = np.minimum(offer, caps)[stops]
        is_rising[stopped_paths] = False
    return sharing.answer(flows, prices)
