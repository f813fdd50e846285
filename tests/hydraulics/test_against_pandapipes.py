"""pandapipes holds pandas back, so these tests have an environment of their own."""

import numpy as np
import pytest
from hydraulics import gaslib_pipes, our_pressures, their_solver
from scipy.spatial import Delaunay


def gap(network):
    ours = our_pressures(*network)
    assert np.ptp(ours) > 5  # or any solver would agree
    return np.abs(their_solver(*network, ours[0])() - ours).max()


@pytest.mark.parametrize("seed", range(8))
def test_on_meshes(seed):
    random, size = np.random.default_rng(seed), 40
    places = random.uniform(0, 300, (size, 2))
    corners = Delaunay(places).simplices
    tail, head = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:]]), axis=1), axis=0).T
    injection = -random.uniform(0, 2, size)
    injection[:2] -= injection.sum() * np.array([0.7, 0.3])
    sizes = random.choice([0.3, 0.4, 0.6], len(tail)), random.choice([0.012, 0.05, 0.2], len(tail))
    assert gap((tail, head, np.hypot(*(places[tail] - places[head]).T), *sizes, injection)) < 0.1


@pytest.mark.parametrize(
    "name", ["GasLib-40/GasLib-40.net", "GasLib-135/GasLib-135.net", "GasLib-582/GasLib-582-v2.net"]
)
def test_on_the_pipes_of_gaslib(gaslib, name):
    assert gap(gaslib_pipes(gaslib / name)) < 0.1
