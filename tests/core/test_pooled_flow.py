"""Properties of pooled supply on seeded random systems, against a linear programme written apart from it."""

from dataclasses import replace

import numpy as np
import pytest
from oracles import pooled_programme

from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.pooled.grid import Assets, Grid
from gas_resilience_plugin.core.pooled.outages import Outages
from gas_resilience_plugin.core.pooled.reinforcement import minimum_additions

seeded = pytest.mark.parametrize("seed", range(30))


def random_grid(seed, scale=1.0, protected=False):
    """With parallel and one-way pipes and islands. Odd seeds have whole numbers, and so many ties."""
    random = np.random.default_rng(seed)
    size = int(random.integers(4, 16))
    ends = np.sort(random.integers(size, size=(int(1.8 * size), 2)), axis=1)
    ends = ends[ends[:, 0] < ends[:, 1]]
    edges, edge = np.unique(ends, axis=0, return_inverse=True)

    def volumes(number, most, chance):
        values = random.uniform(1, most, number) * (random.random(number) < chance)
        return (np.round(values) if seed % 2 else values) * scale

    capacity, way = volumes(len(ends), 8, 1), random.choice(3, len(ends), p=[0.7, 0.15, 0.15])
    assets = Assets(edge.ravel(), capacity * (way != 1), capacity * (way != 2))
    supply, demand = volumes(size, 20, 0.3), volumes(size, 8, 0.7)
    supply[0], demand[-1] = 9 * scale, 5 * scale
    first = demand * random.choice([0, 0.3, 1], size) * protected
    return Grid(*edges.T, random.uniform(1, 100, len(edges)), assets, supply, demand, first)


@seeded
def test_gas_is_conserved_within_all_limits_and_the_total_is_the_most(seed):
    grid = random_grid(seed, protected=seed % 3 == 0)
    shared = grid.solve(Monitor())
    for flow in (shared.flow, grid.drawn(shared)):
        fed = shared.delivered - np.bincount(grid.head, flow, len(grid.demand))
        fed += np.bincount(grid.tail, flow, len(grid.demand))
        assert (fed >= -1e-8).all() and (fed <= grid.supply + 1e-8).all()
        for sign, capacity in zip((1, -1), grid.assets[1:]):
            assert (sign * flow <= np.bincount(grid.assets.edge, capacity) + 1e-8).all()
    assert (shared.delivered <= grid.demand).all()
    assert shared.delivered.sum() == pytest.approx(pooled_programme(grid, 1.0), abs=1e-6)
    with_these_sources = replace(grid, supply=np.maximum(fed, 0), demand=shared.delivered).solve(Monitor())
    assert np.abs(flow) @ grid.length_km <= np.abs(with_these_sources.flow) @ grid.length_km + 1e-5


@seeded
def test_a_short_sink_can_gain_only_from_one_that_is_no_better_off(seed):
    grid = random_grid(seed)
    delivered = grid.solve(Monitor()).delivered
    level = delivered / np.where(grid.demand > 0, grid.demand, 1)
    for sink in np.flatnonzero(delivered < grid.demand - 1e-7):
        floor = np.where(level <= level[sink] + 1e-7, delivered * (1 - 1e-9), 0)
        assert pooled_programme(grid, 1.0 * (np.arange(len(level)) == sink), floor) <= delivered[sink] + 1e-5


@seeded
def test_protected_demand_gets_all_that_it_could_get_alone(seed):
    grid = random_grid(seed, protected=True)
    got = np.minimum(grid.solve(Monitor()).delivered, grid.protected).sum()
    assert got == pytest.approx(pooled_programme(replace(grid, demand=grid.protected), 1.0), abs=1e-6)


@seeded
def test_more_capacity_never_serves_less(seed):
    grid = random_grid(seed)
    wider = grid.reduced(np.random.default_rng(seed).choice([1, 1, 3], len(grid.assets.edge)))
    before, after = (each.solve(Monitor()).delivered for each in (grid, wider))
    sinks = grid.demand > 0
    assert after.sum() >= before.sum() - 1e-9
    assert (after[sinks] / grid.demand[sinks]).min() >= (before[sinks] / grid.demand[sinks]).min() - 1e-9


@pytest.mark.parametrize("scale", [1e-12, 1e-5, 2.0**31, 1e15])
def test_volumes_of_any_size_are_scaled_and_never_wrapped(scale):
    for seed in range(8):
        grid = random_grid(seed, scale)
        shared, plain = grid.solve(Monitor()), random_grid(seed)
        expected = plain.solve(Monitor())
        assert shared.delivered / scale == pytest.approx(expected.delivered, abs=1e-8)
        assert grid.drawn(shared) / scale == pytest.approx(plain.drawn(expected), abs=1e-6)


def test_a_tiny_sink_is_served_beside_a_huge_one():
    assets = Assets(np.arange(2), np.array([1e30, 4e-4]), np.zeros(2))
    grid = Grid(np.array([0, 0]), np.array([1, 2]), np.ones(2), assets, np.array([1e30, 0, 0]),
                    np.array([0, 1e9, 1e-3]), np.zeros(3))  # fmt: skip
    assert grid.solve(Monitor()).delivered == pytest.approx([0, 1e9, 4e-4], rel=1e-3)


@seeded
@pytest.mark.parametrize("near", [0, 4, 1000])  # how far a search goes before scipy takes over
def test_outages_match_brute_force(seed, near, monkeypatch):
    monkeypatch.setattr("gas_resilience_plugin.core.pooled.rerouting._NEAR", near)
    grid = random_grid(seed, protected=seed % 3 == 0)
    group, baseline = np.arange(len(grid.demand)) % 3, grid.solve(Monitor())
    outages, every = Outages(grid, baseline, group), np.arange(len(grid.assets.edge))
    chosen = np.flatnonzero(outages.may_matter())
    lost, missed = np.zeros(len(every)), np.zeros((len(every), 3))
    lost[chosen], missed[chosen] = outages.losses(chosen, Monitor())
    for asset in every:
        without = grid.reduced(1.0 * (every != asset))
        fall = baseline.delivered - without.solve(Monitor()).delivered
        assert lost[asset] == pytest.approx(baseline.delivered.sum() - pooled_programme(without, 1.0), abs=1e-6)
        assert missed[asset] == pytest.approx(np.bincount(group, np.maximum(fall, 0), 3), abs=1e-6)
    groups = [np.random.default_rng(at).choice(every, 3, replace=False) for at in range(10)]
    by_node = Outages(grid, baseline, np.arange(len(group)))
    for assets, bound in zip(groups, outages.most_missed(groups)):
        fall = baseline.delivered - grid.reduced(1.0 * ~np.isin(every, assets)).solve(Monitor()).delivered
        assert by_node.together(assets, Monitor())[1] == pytest.approx(np.maximum(fall, 0), abs=1e-6)
        assert np.maximum(fall, 0).sum() < bound + 1e-6


@seeded
def test_additions_serve_all_that_can_be_served_and_none_can_be_spared(seed):
    grid = random_grid(seed)
    edge, forward, backward = grid.assets
    added = minimum_additions(grid, grid.length_km[edge])

    def served(more):
        assets = Assets(edge, forward + more * (forward > 0), backward + more * (backward > 0))
        return pooled_programme(replace(grid, assets=assets), 1.0)

    assert served(added) == pytest.approx(served(1e4), abs=1e-6)
    for asset in np.flatnonzero(added):
        assert served(added * (np.arange(len(edge)) != asset)) < served(added) - 1e-7
