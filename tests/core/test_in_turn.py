"""Sources that are drawn on in their turn, by hand and against a linear programme."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog
from worlds import random_edges

from gas_resilience_plugin.core.pooled.day import Stocks, solve_day
from gas_resilience_plugin.core.pooled.grid import Assets, Grid
from gas_resilience_plugin.core.pooled.in_turn import draw_in_turn
from gas_resilience_plugin.core.pooled.max_flow import Edges
from gas_resilience_plugin.core.pooled.merit_order import PIPED, STORED


def given_by_programme(edges, supply, turn, demand):
    """Delivering is worth more than any source costs, and a later turn costs more."""
    size = len(supply)
    count = len(edges.tail)
    positions = np.arange(count)
    into = sparse.csr_matrix((np.ones(count), (edges.head, positions)), (size, count))
    out_of = sparse.csr_matrix((np.ones(count), (edges.tail, positions)), (size, count))
    balance = sparse.hstack([into - out_of, sparse.identity(size), -sparse.identity(size)])
    lowest = np.r_[-edges.backward, np.zeros(2 * size)]
    highest = np.r_[edges.forward, supply, demand]
    cost = np.r_[np.zeros(count), turn, np.full(size, -size - 1)]
    found = linprog(cost, A_eq=balance, b_eq=np.zeros(size), bounds=np.c_[lowest, highest])
    return found.x[count : count + size]


@pytest.mark.parametrize("seed", range(40))
def test_each_source_gives_what_a_programme_says(seed):
    random = np.random.default_rng(seed)
    size = 30
    edges = random_edges(random, size)
    supply = random.uniform(0, 10, size) * (random.random(size) < 0.6)
    demand = random.uniform(0, 2 + seed % 8, size)
    turn = random.permutation(size)
    draw = draw_in_turn(edges, supply, turn, demand, 1e-10)
    assert draw.given == pytest.approx(given_by_programme(edges, supply, turn, demand), abs=1e-7)
    assert draw.given + edges.inflow(draw.flow, size) == pytest.approx(demand - draw.unmet, abs=1e-8)
    assert (draw.flow <= edges.forward + 1e-9).all() and (-draw.flow <= edges.backward + 1e-9).all()


def test_sources_of_one_turn_give_equal_shares_as_far_as_their_pipes_allow():
    edges = Edges(np.array([1, 2, 3]), np.zeros(3, int), np.array([1.0, 99, 99]), np.zeros(3))
    draw = draw_in_turn(edges, np.array([0, 10.0, 10, 30]), np.zeros(4, int), np.array([21.0, 0, 0, 0]), 1e-10)
    assert draw.given == pytest.approx([0, 1, 5, 15])


def day_of_a_star(pipes, store_rates, rooms, turns, piped, demand):
    """A town with a source at node 0, and a pipe to the inlet of each store."""
    count = len(pipes)
    inlets = 1 + np.arange(count)
    stores = inlets + count
    tail = np.r_[inlets, stores]
    head = np.r_[np.zeros(count, int), inlets]
    assets = Assets(np.arange(2 * count), np.r_[pipes, store_rates], np.r_[pipes, np.zeros(count)])
    supply = np.r_[piped, np.zeros(count), store_rates]
    demands = np.r_[demand, np.zeros(2 * count)]
    merit = np.r_[np.full(count + 1, PIPED), np.full(count, STORED)]
    grid = Grid(tail, head, np.ones(2 * count), assets, supply, demands, 0 * demands, merit=merit)
    day = solve_day(grid, Stocks(stores, inlets, np.array(turns), np.array(rooms, float), np.zeros(count, bool)))
    return day.given[stores], day.injected


@pytest.mark.parametrize("way", [1, -1])
def test_stores_keep_their_turn_behind_any_number_of_narrow_pipes(way):
    pipes = [1, 1, 1, 1, 50, 50, 50][::way]
    withdrawn, _ = day_of_a_star(pipes, [20.0] * 7, [0] * 7, range(7)[::way], piped=0, demand=10)
    assert withdrawn == pytest.approx([1, 1, 1, 1, 6, 0, 0][::way])


def test_stores_share_the_gas_that_is_to_spare_by_their_room():
    _, injected = day_of_a_star([50, 50, 1], [0.0] * 3, [10, 30, 20], [0, 1, 2], piped=31, demand=10)
    assert injected == pytest.approx([5, 15, 1])
