"""Here, not with the core's tests, because CVXPY comes from PyPI alone."""

import numpy as np
import pytest
from oracles import cvxpy_flows, random_sharing

from gas_resilience_plugin.core import allocate


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_proportional_flows_agree(seed, capped):
    matrix, capacity, weights, caps = random_sharing(seed, 1, capped)
    ours, theirs = allocate(matrix, capacity, weights, caps).flows, cvxpy_flows(matrix, capacity, weights, caps)
    assert ours == pytest.approx(theirs, rel=5e-3)
    assert weights @ np.log(ours / theirs) / weights.sum() > -1e-7
