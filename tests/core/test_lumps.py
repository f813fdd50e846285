"""Smaller networks that stand for a whole one: lumps, safe blocks and chains, each against the whole."""

import numpy as np
import pytest
from shapely.geometry import box
from worlds import grid_world, job, pipe, random_edges, site

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.pooled import lumped_days, lumping
from gas_resilience_plugin.core.pooled.chains import Chains
from gas_resilience_plugin.core.pooled.claims import Checker
from gas_resilience_plugin.core.pooled.contraction import Contraction, safe_blocks
from gas_resilience_plugin.core.pooled.levels import share_by_levels
from gas_resilience_plugin.core.pooled.max_flow import most_delivered
from gas_resilience_plugin.core.pooled.transport import Arcs, cheapest, joined, supply_arcs

CASES = [
    ({}, {}),
    ({"embargo": "NO"}, {}),
    ({"embargo": "NO"}, {"cooperation": "own_first", "protected": 0.5}),
    ({"remove": "NO"}, {"end_fill": 0.3}),
    ({"lng_factor": 0.5}, {"protected": 0.3, "crisis_start": "4", "crisis_days": 4}),
]


def world_of(seed):
    """Storage sites at many nodes, pipes of all sizes, and exporters that burn some of their gas."""
    random = np.random.default_rng(seed)
    world = grid_world(seed, side=8)
    scale = [1, 3, 10][seed % 3]
    world["pipelines"] = [
        pipe(*line.coords, **(fields | {"capacity": fields["capacity"] * scale * random.uniform(0.9, 1.1)}))
        for line, fields in world["pipelines"]
    ]
    ends = [line.coords[0] for line, _ in world["pipelines"]]
    world["storage"] = [
        site(
            *ends[place],
            withdrawal=random.uniform(50, 400),
            injection=random.uniform(50, 200),
            working_gas=random.uniform(1, 6),
            fill=random.uniform(0.3, 0.9),
        )
        for place in random.choice(len(ends), 9, replace=False)
    ]
    world["balances"] = [("RU", 250, 1200), ("NO", 100, 650)]
    return world


def volumes_of(seed, case):
    losses, options = CASES[case]
    spell = {"days": 10, "peak": 0.8, "cold_start": "2026-10-04", "cold_days": 5, "cold_factor": 2.2}
    found = job("simulatewinter", world_of(seed), Scenario(**losses), start="2026-10-01", **spell, **options)
    by_country = found["countries"][["unserved", "prot_short", "if_shared", "own_first"]]
    by_day = found["days"][["piped", "lng", "withdrawn", "injected", "stock"]]
    parts = [by_country, by_day, found["areas"]["unserved"], found["summary"]["least_cut"] or 0]
    return np.concatenate([np.ravel(np.asarray(part, float)) for part in parts])


@pytest.mark.parametrize("seed", range(15))
def test_lumps_change_no_volume_of_a_winter(seed, monkeypatch):
    case = seed % len(CASES)
    monkeypatch.setattr(lumped_days, "_MAXIMUM_SHARE", 0)
    on_the_whole = volumes_of(seed, case)
    monkeypatch.setattr(lumped_days, "_MAXIMUM_SHARE", 2)
    assert volumes_of(seed, case) == pytest.approx(on_the_whole, abs=1e-6)


def test_without_the_check_lumps_would_be_wrong(monkeypatch):
    monkeypatch.setattr(lumped_days, "_MAXIMUM_SHARE", 2)
    checked = volumes_of(0, 0)
    monkeypatch.setattr(Checker, "cut_against", lambda *_: None)
    assert volumes_of(0, 0) != pytest.approx(checked, abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_safe_blocks_carry_just_what_the_whole_network_does(seed):
    random = np.random.default_rng(seed)
    size = 60
    edges = random_edges(random, size)
    edges = edges.only(random.random(len(edges.tail)) < 0.6)
    # Few sizes and many nodes without a load, so that equal pipes follow each other.
    capacity = random.choice([1.0, 4.0], len(edges.tail))
    edges = edges._replace(forward=capacity, backward=capacity * (random.random(len(capacity)) < 0.9))
    load = random.choice([0, 0, 0.3, 5], size)
    contraction = Contraction(edges.tail, edges.head, safe_blocks(edges, load, np.zeros(len(capacity), bool)))
    assert contraction.block_count < size
    for _ in range(5):
        excess = load * random.uniform(-1, 1, size)
        lumped = contraction.summed(excess)
        short = np.maximum(-excess, 0).sum() - most_delivered(edges, np.maximum(excess, 0), np.maximum(-excess, 0))
        wanted = np.maximum(-lumped, 0)
        assert wanted.sum() - most_delivered(contraction.edges(edges), lumped + wanted, wanted) == pytest.approx(short)


@pytest.mark.parametrize("seed", range(40))
def test_chains_give_the_flow_of_the_whole_programme(seed):
    random = np.random.default_rng(seed)
    size = 50
    edges = random_edges(random, size)
    edges = edges.only(random.random(len(edges.tail)) < 0.55)
    km = random.uniform(1, 9, len(edges.tail))
    gas = 20.0 * (random.random(size) < 0.1)
    demand = random.uniform(0, 2, size) * (random.random(size) < 0.7) * (gas == 0)
    delivered = share_by_levels(edges, gas, [demand], Monitor()).delivered * (1 - 1e-9)

    both_ways = [Arcs(edges.tail, edges.head, edges.forward, km), Arcs(edges.head, edges.tail, edges.backward, km)]
    along, against, _ = np.split(cheapest(joined(*both_ways, supply_arcs(gas)), delivered), [len(km), 2 * len(km)])
    chains = Chains(edges, km, delivered, gas > 0)
    arc_flow = cheapest(joined(chains.arcs, supply_arcs(gas)), chains.intake)
    assert chains.flow(arc_flow[: len(chains.arcs.tail)], 1e-12) == pytest.approx(along - against, abs=1e-7)


@pytest.mark.parametrize("seed", range(30))
def test_levels_on_safe_lumps_are_those_of_the_whole(seed, monkeypatch):
    monkeypatch.setattr(lumping, "_MANY_BLOCKS", 0)
    random = np.random.default_rng(seed)
    size = 60
    edges = random_edges(random, size)
    edges = edges.only(random.random(len(edges.tail)) < 0.6)
    gas = 12.0 * (random.random(size) < 0.1)
    demand = random.uniform(0, 2, size) * (random.random(size) < 0.7)
    tiers = [demand * random.choice([0, 0.5], size), demand]
    whole = share_by_levels(edges, gas, tiers, Monitor())
    delivered, level = lumping.fair_levels(edges, gas, tiers, Monitor())
    assert delivered == pytest.approx(whole.delivered, abs=1e-9)
    assert level[demand > 0] == pytest.approx(whole.final_level[demand > 0], abs=1e-9)


A, T, U, V = (1, 49), (1, 51), (5, 49), (5, 51)  # two places in France, and two in Italy


def two_days(monkeypatch, pipes, supply, demand, storage=(), **options):
    """An ordinary day and then one with 2.5 times the demand, on lumps."""
    monkeypatch.setattr(lumped_days, "_MAXIMUM_SHARE", 2)
    world = {
        "pipelines": pipes,
        "countries": [(box(0, 48, 3, 52), {"iso_a2": "FR"}), (box(3, 48, 6, 52), {"iso_a2": "IT"})],
        "supply": [site(*place, capacity=gas) for place, gas in supply.items()],
        "demand": [site(*place, demand=gas) for place, gas in demand.items()],
    }
    if storage:
        world["storage"] = storage
    spell = {"start": "2027-01-01", "days": 2, "cold_start": "2027-01-02", "cold_days": 1, "cold_factor": 2.5}
    return job("simulatewinter", world, **spell, **options)


def one_way(start, end):
    return pipe(start, end, capacity=500, direction="forward")


def lacking(found):
    """Each customer's shortage, as the sum of both days' rates."""
    return (found["customers"]["unserved"] * 365).tolist()


def test_no_gas_goes_abroad_and_back_round_a_full_pipe_at_home(monkeypatch):
    """On the cold day France is held to its own pipe of 40, and to the 10 that lie next to its town."""
    pipes = [pipe(A, T, capacity=40), pipe(A, U, capacity=500), one_way(U, V), pipe(V, T, capacity=500)]
    found = two_days(monkeypatch, pipes, {A: 100, V: 10}, {T: 40, U: 200}, cooperation="own_first")
    assert lacking(found) == pytest.approx([0 + 50, 130 + 440])


def test_an_exporter_keeps_only_what_its_own_pipes_bring_to_its_sinks(monkeypatch):
    """France's own gas brings its town just 10, so on the cold day the 120 are shared evenly."""
    pipes = [pipe(A, T, capacity=10), one_way(A, U), one_way(V, U), one_way(V, T)]
    found = two_days(monkeypatch, pipes, {A: 60, V: 60}, {T: 20, U: 40})
    assert lacking(found) == pytest.approx([10, 20])


def test_a_pipe_that_is_wide_enough_on_ordinary_days_is_still_checked(monkeypatch):
    found = two_days(monkeypatch, [pipe(A, T, capacity=10)], {A: 100}, {T: 8})
    assert lacking(found) == pytest.approx([10])


def test_a_pipe_that_only_injection_fills_is_still_checked(monkeypatch):
    store = site(*T, withdrawal=1, injection=50, working_gas=100, fill=0.1)
    found = two_days(monkeypatch, [pipe(A, T, capacity=10)], {A: 100}, {A: 8}, [store])
    assert (found["days"]["injected"] * 365).tolist() == pytest.approx([10, 10])
