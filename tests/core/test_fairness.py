import numpy as np
import pytest
from oracles import KNOWN, ROW, random_sharing
from scipy import sparse

from gas_resilience_plugin.core import ConvergenceError, InputError, allocate
from gas_resilience_plugin.core.fairness import interior_point


@pytest.mark.parametrize("links", [2, 3, 10, 200])
def test_one_long_path_against_many_short(links):
    shares = allocate(sparse.hstack([np.ones((links, 1)), sparse.eye(links)]), np.ones(links))
    assert shares.flows == pytest.approx([1 / (links + 1)] + [links / (links + 1)] * links)
    assert shares.prices == pytest.approx([(links + 1) / links] * links)


@pytest.mark.parametrize("case", KNOWN)
def test_known_proportional_flows(case):
    assert allocate(*case[:4]).flows == pytest.approx(case[4], abs=1e-6)


def test_known_prices():
    assert allocate(ROW, [1, 1], [2, 1, 3]).prices == pytest.approx([1.5, 4.5])


def test_equal_links_in_series_split_their_price_and_others_have_none():
    assert allocate([[1], [1], [1], [0]], [2, 2, 3, 1]).prices == pytest.approx([0.25, 0.25, 0, 0])


@pytest.mark.parametrize("capped", [False, True])
@pytest.mark.parametrize("seed", range(40))
def test_optimality_conditions_hold_over_nine_orders_of_weight(seed, capped):
    matrix, capacity, weights, caps = random_sharing(seed, 9, capped)
    shares = allocate(matrix, capacity, weights, caps)
    load = matrix @ shares.flows
    assert shares.gap < 1e-8
    assert (load <= capacity).all()
    assert (shares.prices[load < capacity * (1 - 1e-6)] == 0).all()
    with np.errstate(divide="ignore"):
        wanted = weights / (matrix.T @ shares.prices)
    assert shares.flows == pytest.approx(np.minimum(wanted, caps if capped else np.inf), rel=1e-5)


def test_blocked_weightless_and_linkless_paths():
    shares = allocate([[1, 0, 0, 0], [1, 1, 1, 0]], [0, 6], [1, 1, 0, 1], [9, 9, 9, 4])
    assert shares.flows == pytest.approx([0, 6, 0, 4])


def test_a_solver_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(interior_point, "_MOST_STEPS", 1)
    with pytest.raises(ConvergenceError, match="duality gap"):
        allocate(ROW, [2, 1], [1, 50, 3])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((ROW, [1, -1]), r"capacity\[1\]"),
        ((ROW, [1, np.nan]), r"capacity\[1\]"),
        ((ROW, [1, 1, 1]), "needs 2 values"),
        (([[2]], [1]), "only 0 and 1"),
        (([[0]], [1]), "nothing limits"),
        ((ROW, [1, 1], None, None, "fair"), "Choose one of"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(InputError, match=message):
        allocate(*arguments)
