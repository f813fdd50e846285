"""pandapipes holds pandas back, so these tests have an environment of their own."""

import numpy as np
import pytest
from hydraulics import gaslib_pipes, our_pressures, their_solver, their_town
from scipy.spatial import Delaunay
from worlds import job, pipe, site

from gas_resilience_plugin.core.pressure.gas import Gas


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


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("barg", "width_km", "usual_mm", "usual_m3_an_hour"),
    [
        (0.025, 1, 100, 25),
        (0.1, 2, 100, 40),
        (1, 4, 100, 150),
        (4, 10, 150, 800),
        (16, 40, 250, 5000),
        (69, 300, 500, 5e4),
    ],
)
def test_the_whole_analysis_on_hilly_meshes_with_two_gates(seed, barg, width_km, usual_mm, usual_m3_an_hour):
    random, size = np.random.default_rng(seed), 25
    places = random.uniform(0, width_km, (size, 2))
    heights = 200 + 100 * np.sin(3 * places[:, 0] / width_km) + 50 * places[:, 1] / width_km
    corners = Delaunay(places).simplices
    ends = np.unique(np.sort(np.vstack([corners[:, :2], corners[:, 1:]]), axis=1), axis=0)
    km = np.hypot(*(places[ends[:, 0]] - places[ends[:, 1]]).T)
    mm = usual_mm * random.choice([0.7, 1, 1.3], len(ends))
    demand = random.uniform(0.2, 1.8, size) * usual_m3_an_hour
    gates = dict.fromkeys(np.argsort(heights)[[10, 11]].tolist(), barg)

    degrees = places / 111
    world = {
        "junctions": [site(*degrees[at], id=at, height_m=heights[at]) for at in range(size)],
        "pipelines": [
            pipe(
                *degrees[pair], **{"from": pair[0], "to": pair[1]}, length_km=length, diameter_mm=bore, roughness_mm=0.1
            )
            for pair, length, bore in zip(ends, km, mm)
        ],
        "supply": [site(*degrees[at], junction=at, pressure_barg=barg) for at in gates],
        "demand": [site(*degrees[at], junction=at, demand_m3_per_hour=demand[at]) for at in range(size)],
    }
    ours = job("pressure", world, min_pressure="1 mbarg")["customers"]["pressure"].to_numpy() - 1.01325
    theirs = their_town(places, heights, ends, km, mm, demand, gates, Gas(None))
    assert np.abs(ours - theirs).max() < 0.005 * np.ptp(theirs)
