"""The one entry to the sharing rules."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, Callable

import numpy as np

from ..common import compat
from ..common.arrays import FloatArray
from ..common.errors import InputError
from ..common.feedback import Feedback, Monitor
from .dynamics import dual, primal
from .incidence import Incidence, MatrixIncidence
from .max_min import max_min
from .max_throughput import max_throughput
from .proportional import proportional
from .settings import SharingRule
from .sharing import Allocation, Sharing


def allocate(
    incidence: Any,
    capacity: Any,
    weights: Any = None,
    caps: Any = None,
    rule: str = "proportional",
    *,
    epsilon: float = 0.0,
    rounds: int = 5000,
    feedback: Feedback | Monitor | None = None,
) -> Allocation:
    """Share the capacity of links among the paths that use them.

    `incidence` is a dense or sparse matrix of 0 and 1, with a row for each link and a column for each
    path. `weights` default to 1, and `caps` limit each path's flow. A path with no weight, or through
    a link with no capacity, gets nothing. A path with no link gets its cap.

    `epsilon` and `rounds` are for the rules `primal` and `dual`. An epsilon of 0 takes the rule's own.
    """
    checked = SharingRule(rule=rule, epsilon=epsilon, rounds=rounds)
    solvers: dict[str, Callable[[Sharing, Monitor], Allocation]] = {
        "proportional": proportional,
        "primal": partial(primal, epsilon=checked.epsilon, rounds=checked.rounds),
        "dual": partial(dual, epsilon=checked.epsilon, rounds=checked.rounds),
        "max_min": max_min,
        "max_throughput": max_throughput,
    }
    if not isinstance(incidence, Incidence):
        incidence = MatrixIncidence(incidence)
    links, paths = incidence.shape
    capacity = _vector("capacity", capacity, links)
    weights = _vector("weights", 1.0 if weights is None else weights, paths)
    caps = _vector("caps", np.inf if caps is None else caps, paths, finite=False)

    worst = incidence.along(np.where(capacity > 0, 1, 2).astype(np.int8), np.maximum)
    linkless, blocked = (worst == 0) & (weights > 0), (worst == 2) | (caps == 0)
    if np.isinf(caps[linkless]).any():
        path = np.flatnonzero(linkless & np.isinf(caps))[0]
        raise InputError(f"Path {path} uses no link, so nothing limits its flow. Give it a link or a cap.")
    sharing = Sharing(incidence, capacity, np.where(linkless | blocked, 0.0, weights), caps)
    shares = Allocation(np.zeros(paths), np.zeros(links), 0.0, np.zeros(links, dtype=bool))
    if len(sharing.paths):
        with compat.one_thread():
            shares = solvers[rule](sharing, feedback if isinstance(feedback, Monitor) else Monitor.of(feedback))
    return replace(shares, flows=np.where(linkless, caps, shares.flows))


def _vector(name: str, values: Any, size: int, finite: bool = True) -> FloatArray:
    vector = np.asarray(values, dtype=float)
    if vector.shape not in ((), (size,)):
        raise InputError(f"`{name}` has the shape {vector.shape}, but the incidence needs {size} values.")
    vector = np.broadcast_to(vector, (size,))
    wrong = ~(vector >= 0) | (np.isinf(vector) & finite)
    if wrong.any():
        at = np.flatnonzero(wrong)[0]
        raise InputError(f"`{name}[{at}]` is {vector[at]}. Give a finite number of 0 or more.")
    return vector
