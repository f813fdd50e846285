"""The sharing rules other than exact proportional fairness."""

import numpy as np
import pytest
from oracles import KNOWN, ROW, random_sharing
from scipy.optimize import linprog
from worlds import Log, study_of, three_countries

from gas_resilience_plugin.core import allocate
from gas_resilience_plugin.core.fairness.settings import RULES


@pytest.mark.parametrize("case", KNOWN)
def test_known_max_min_flows(case):
    assert allocate(*case[:4], rule="max_min").flows == pytest.approx(case[5])


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_under_max_min_each_path_is_capped_or_is_the_best_off_on_a_full_link(seed, capped):
    matrix, capacity, weights, caps = random_sharing(seed, 4, capped)
    flows = allocate(matrix, capacity, weights, caps, "max_min").flows
    level, full = flows / weights, matrix @ flows > capacity * (1 - 1e-9)
    best_off = (matrix > 0) & full[:, None] & (level >= (matrix * level).max(axis=1, keepdims=True) * (1 - 1e-9))
    assert (matrix @ flows <= capacity).all()
    assert (best_off.any(axis=0) | (flows > (caps if capped else np.inf) * (1 - 1e-9))).all()


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_max_throughput_is_that_of_the_whole_linear_programme(seed, capped):
    matrix, capacity, weights, caps = random_sharing(seed, 4, capped)
    bounds = [(0, cap) for cap in caps] if capped else (0, None)
    flows = allocate(matrix, capacity, weights, caps, "max_throughput").flows
    assert flows.sum() == pytest.approx(-linprog(-np.ones(len(flows)), matrix, capacity, bounds=bounds).fun)
    assert (matrix @ flows <= capacity).all()


def test_throughput_is_bought_with_fairness():
    even, fair, most = (allocate(ROW, [1, 1], rule=rule) for rule in ("max_min", "proportional", "max_throughput"))
    assert [each.flows.sum() for each in (even, fair, most)] == pytest.approx([1.5, 5 / 3, 2])
    assert [each.fairness for each in (even, fair, most)] == pytest.approx([1, 25 / 27, 2 / 3])
    assert [each.starved for each in (even, fair, most)] == pytest.approx([0, 0, 1 / 3])


@pytest.mark.parametrize("rule", ["primal", "dual"])
@pytest.mark.parametrize("case", KNOWN)
def test_the_dynamics_approach_the_exact_flows_as_epsilon_shrinks(case, rule):
    runs = [allocate(*case[:4], rule=rule, epsilon=epsilon, rounds=50_000) for epsilon in (0.1, 0.01, 0.001)]
    coarse, middle, fine = (np.abs(run.flows / case[4] - 1).max() for run in runs)
    assert all(run.converged for run in runs)
    assert coarse > middle > fine
    assert fine < 0.01


@pytest.mark.parametrize("rule", ["primal", "dual"])
def test_the_dynamics_say_when_they_stop_short(rule):
    log = Log()
    shares = allocate(ROW, [2, 1], rule=rule, rounds=2, feedback=log)
    assert not shares.converged
    assert "stopped short" in log.warnings[0]
    assert shares.trace[:, 0].tolist() == [1, 2]
    assert (np.array(ROW) @ shares.flows <= [2, 1]).all()


@pytest.mark.parametrize("rule", ["primal", "dual"])
def test_news_travels_no_faster_than_one_link_a_round(rule):
    """A central solver would let the first path feel at once that the last link has changed."""
    chain = np.eye(12, 13) + np.eye(12, 13, 1)
    flows = [allocate(chain, [1] * 11 + [last], rule=rule, rounds=4).flows for last in (1, 0.1)]
    assert flows[0][0] == flows[1][0]
    assert flows[0][-1] != flows[1][-1]


@pytest.mark.parametrize("rule", RULES)
def test_every_rule_runs_a_scenario_and_states_its_fairness(rule):
    summary = study_of(three_countries()).run(rule=rule, cap_demand=True).summary()
    assert summary["delivered"] == pytest.approx(300, rel=0.02)
    assert (summary["rule"], summary["starved"]) == (rule, 0)
    assert 0.9 < summary["fairness"] < 1
