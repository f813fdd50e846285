"""The law of a town's pipes, and regulators and sources as they behave in the street."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from shapely.geometry import LineString
from worlds import Log, analysed, by, job, pipe, raster, sheet_of, site

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.inputs.scenarios.scenario import Scenario
from gas_resilience_plugin.core.pressure.gas import Gas

AIR = 1.01325
ROUGH = {"friction": "rough", "compressibility": 0.88}


def end_bar(start_bar, m3_an_hour, km, mm, climb_m=0.0, z=None):
    """The pressure at a pipe's end, by integrating the momentum equation in SI units. It starts at sea level."""
    kg_a_second, metres = m3_an_hour * 0.78 / 3600, mm / 1000
    reynolds = 4 * kg_a_second / (np.pi * metres * 1.1e-5)

    def colebrook(factor):
        return factor**-0.5 + 2 * np.log10(0.012 / mm / 3.71 + 2.51 / max(reynolds, 2320) / factor**0.5)

    factor = max(64 / reynolds, brentq(colebrook, 1e-3, 1))

    def slope(_, pascal):
        density = 0.78 * pascal / 101_325 * 273.15 / 283.15 / Gas(z).z(pascal / 1e5)
        friction = factor / metres * (kg_a_second / (np.pi / 4 * metres**2)) ** 2 / (2 * density)
        return -friction - density * 9.80665 * climb_m / (1000 * km)

    absolute = solve_ivp(slope, (0, 1000 * km), [start_bar * 1e5], rtol=1e-10).y[0, -1] / 1e5
    return absolute + AIR * (1 - (1 - 0.0065 * climb_m / 288.15) ** 5.255)


def main(start, end, km=1, mm=100, **fields):
    return pipe((start / 100, 0), (end / 100, 0), **{"length_km": km, "diameter_mm": mm} | fields)


def regulator(start, end, barg, **fields):
    return pipe(
        (start / 100, 0), ((start + end) / 200, barg / 1e3), (end / 100, 0), device="regulator", max_barg=barg, **fields
    )


def gate(at, barg, **fields):
    return site(at / 100, 0, pressure_barg=barg, **fields)


def customer(at, m3_an_hour, **fields):
    return site(at / 100, 0, demand_m3_per_hour=m3_an_hour, **fields)


def run(pipes, gates, customers, stations=None, scenario=None, log=None, **options):
    world = {"pipelines": pipes, "supply": gates, "demand": customers} | ({"compressors": stations} if stations else {})
    return job("pressure", world, scenario, log=log, **{"min_pressure": "10 mbarg"} | options)


def got(found):
    return (found["customers"]["delivered"] * 1e6 / 8760).tolist()


def bar(found):
    return found["customers"]["pressure"].tolist()


def test_papays_compressibility():
    assert Gas(None).z(np.array([1, 5, 17, 40, 70])) == pytest.approx([0.997, 0.986, 0.955, 0.902, 0.846], abs=0.002)


@pytest.mark.parametrize(
    ("barg", "flow", "km", "mm", "climb"),
    [
        (0.05, 150, 1, 100, 0),
        (0.025, 1, 1, 50, 0),  # laminar
        (0.025, 4, 1, 50, 0),  # between laminar and turbulent
        (0.025, 20, 1, 200, -120),
        (0.025, 20, 1, 200, 300),
        (4, 1000, 10, 150, 50),
        (69, 200_000, 100, 400, 0),
        (69, 200_000, 100, 400, 800),
    ],
)
def test_a_pipe_against_the_momentum_equation(barg, flow, km, mm, climb):
    found = run([main(0, 1, km, mm)], [gate(0, barg, height_m=0)], [customer(1, flow, height_m=climb)])
    expected = end_bar(AIR + barg, flow, km, mm, climb)
    assert bar(found)[0] - AIR - barg == pytest.approx(expected - AIR - barg, rel=0.02 if climb else 1e-4)


def test_a_street_gets_what_its_pipe_carries_and_is_told_in_millibars():
    made = analysed(
        "pressure",
        {"pipelines": [main(0, 1)], "supply": [site(0, 0, capacity=99)], "demand": [customer(1, 200)]},
        max_pressure="50 mbarg",
        min_pressure="23 mbarg",
    )
    most = brentq(lambda flow: end_bar(AIR + 0.05, flow, 1, 100) - AIR - 0.023, 10, 200)
    assert made.summary["delivered"] * 1e6 / 8760 == pytest.approx(most, rel=1e-3)
    assert "Gas is taken at 23 mbarg" in " ".join(made.findings) and "(27 mbar)" in " ".join(made.findings)
    assert "mbarg" in made.layers[0].style and "<td>50 mbarg</td>" in made.report
    assert made.layers[1].frame["pressure"].tolist() == pytest.approx([AIR + 0.05, AIR + 0.023], abs=1e-5)


def valley(line=None, layers=None, log=None, **options):
    world = {
        "pipelines": [line or main(0, 1, mm=200)],
        "supply": [gate(0, 0.023)],
        "demand": [customer(1, 20), customer(0.5, 1)],
    }
    request = {"min_pressure": "5 mbarg"} | options
    return job("pressure", world, layers=layers, log=log, **request)


@pytest.mark.parametrize("origin", ["z", "raster"])
def test_heights_from_the_lines_or_a_raster(origin):
    if origin == "z":
        found = valley((LineString([(0, 0, 300), (0.005, 0, 200), (0.01, 0, 180)]), {"diameter_mm": 200}))
    else:
        found = valley(layers={"elevation": raster([[300, 200, 180]], -0.0025, 0.0025, 0.005)})
    assert sorted(found["nodes"]["height"]) == pytest.approx([180, 200, 300], abs=0.2)
    assert 1000 * (np.array(bar(found)) - AIR) == pytest.approx([17.7, 18.6], abs=0.1)


def test_a_raster_that_misses_a_node_names_its_pipe():
    with pytest.raises(InputError, match=r"no height in metres for 1 node.*pipelines, feature 1"):
        valley(layers={"elevation": raster([[300, 200]], -0.0025, 0.0025, 0.005)})


def test_the_law_of_level_pipes_says_that_it_leaves_heights_out():
    log = Log()
    found = valley((LineString([(0, 0, 300), (0.01, 0, 180)]), {"diameter_mm": 200}), log=log, **ROUGH)
    assert 1000 * (bar(found)[0] - AIR) == pytest.approx(23, abs=0.05) and "heights are not used" in " ".join(
        log.warnings
    )


def test_a_maximum_does_not_hold_the_gate_down_for_what_height_adds():
    found = run([main(0, 1, mm=200, max_barg=0.023)], [gate(0, 0.023, height_m=0)], [customer(1, 1, height_m=100)])
    assert 1000 * (found["nodes"]["pressure"] - AIR).to_numpy() == pytest.approx([23, 27.5], abs=0.1)


def test_the_inner_diameter_wins():
    found = run(
        [main(0, 1, 3, 63, inner_diameter_mm=51.4)], [gate(0, 4)], [customer(1, 650)], min_pressure="1 barg", **ROUGH
    )
    assert got(found) == pytest.approx([444], abs=0.6)


@pytest.mark.parametrize("as_points", [False, True])
@pytest.mark.parametrize(("flow", "standby_works"), [(1000, False), (9000, True)])
def test_a_standby_regulator_opens_only_when_the_pressure_falls_to_its_set_point(as_points, flow, standby_works):
    town = [main(2, 3, 4, 150), main(3, 4, 0.01, 400)]
    if as_points:
        feeders = [main(0, 2, 0.001, 900), pipe((0, 0), (0.02, 0.01), (0.03, 0), length_km=0.001, diameter_mm=900)]
        stations = [
            site(0.01, 0, device="regulator", outlet_barg=4),
            site(0.02, 0.01, device="regulator", outlet_barg=2.5),
        ]
    else:
        feeders, stations = [regulator(0, 2, 4), regulator(0, 3, 2.5)], None
    found = run(feeders + town, [gate(0, 16)], [customer(4, flow)], stations, min_pressure="2 barg")
    expected = AIR + 2.5 if standby_works else end_bar(AIR + 4, flow, 4, 150)
    assert got(found) == pytest.approx([flow]) and bar(found) == pytest.approx([expected], abs=0.002)
    assert (found["stations"]["flow"] > 0).tolist() == [True, standby_works]


def test_a_source_that_is_set_lower_stays_shut():
    found = run([main(0, 1)], [gate(0, 4), gate(1, 1)], [customer(1, 100)], min_pressure="3 barg")
    assert bar(found) == pytest.approx([end_bar(AIR + 4, 100, 1, 100)]) and found["facilities"]["flow"].tolist()[1] == 0


def test_two_gates_share_by_their_pipes_and_a_full_one_gives_up_its_pressure():
    pipes = [main(0, 1, 1, 150), main(1, 2, 9, 150)]
    for capacity, near in ((1e6, 4500), (3500, 3500)):
        gates = [gate(0, 4, capacity_m3_per_hour=capacity), gate(2, 4, capacity_m3_per_hour=1e6)]
        found = run(pipes, gates, [customer(1, 6000)], **ROUGH)
        assert (found["facilities"]["flow"] * 1e6 / 8760).tolist() == pytest.approx([near, 6000 - near])


def test_a_source_above_the_default_maximum_holds_its_pressure():
    assert bar(run([main(0, 1)], [gate(0, 99)], [customer(1, 500)])) == pytest.approx([end_bar(AIR + 99, 500, 1, 100)])


@pytest.mark.parametrize("as_point", [False, True])
def test_a_regulator_has_a_capacity(as_point):
    size = {"capacity_m3_per_hour": 5000, "name": "City gate"}
    pipes = [main(0, 1, mm=300), main(2, 3, mm=300), main(1, 2, mm=300) if as_point else regulator(1, 2, 4, **size)]
    stations = [site(0.015, 0, device="regulator", outlet_barg=4, **size)] if as_point else None
    found = run(pipes, [gate(0, 16)], [customer(3, 8000)], stations)
    assert got(found) == pytest.approx([5000]) and "No more gas can pass City gate" in " ".join(found["findings"])


@pytest.mark.parametrize("plant_at", [1, 2])
def test_a_customer_that_gets_no_gas_holds_up_nobodys_pressure(plant_at):
    customers = [customer(plant_at, 10_000, min_bar=45, protected=0), customer(2, 30_000, min_bar=10, protected=1)]
    found = run([main(0, 1, 50, 200), main(1, 2, 1, 200)], [gate(0, 50 - AIR)], customers, **ROUGH)
    assert got(found) == pytest.approx([0, 30_000], abs=1) and bar(found)[1] == pytest.approx(33.04, abs=0.01)


@pytest.mark.parametrize(
    ("device", "share"),
    [({"device": "compressor"}, 1), ({"device": "regulator"}, 0), ({"device": "regulator", "bypass": "yes"}, 1)],
)
def test_a_row_that_trips_is_bypassed_if_it_can_be(device, share):
    pipes = [main(0, 1), pipe((0.01, 0), (0.02, 0), name="Station", **device), main(2, 3)]
    lost = run(pipes, [gate(0, 16)], [customer(3, 100)], scenario=Scenario(lost_facilities="Station"))
    ranked = run(pipes, [gate(0, 16)], [customer(3, 100)], rank_outages=True)["outages"]
    assert lost["summary"]["served"] == by(ranked, "name", "served")["Station"] == share


def test_a_compressor_keeps_its_true_ratio_in_a_real_gas():
    stations = [site(0.01, 0, ratio=1.2)]
    found = run(
        [main(0, 1, 100, 400), main(1, 2, 100, 400)], [gate(0, 69)], [customer(2, 5e5)], stations, min_pressure="30"
    )
    assert found["stations"]["lift"][0] == pytest.approx(1.2, abs=5e-4)
    most = brentq(lambda flow: end_bar(1.2 * end_bar(AIR + 69, flow, 100, 400), flow, 100, 400) - 30, 1e4, 1.9e5)
    assert got(found) == pytest.approx([most], rel=1e-3)


def test_a_live_pipe_before_a_closed_valve_stands_at_the_sources_pressure():
    found = run(
        [main(0, 1), main(1, 2)], [gate(0, 4)], [customer(2, 9)], [site(0.01, 0, device="valve", status="closed")]
    )
    assert found["links"]["to_bar"].tolist() == pytest.approx([AIR + 4, np.nan], nan_ok=True)


def test_a_valve_beside_a_tee_that_is_lost_shuts_its_own_pipe():
    pipes = [main(0, 50), pipe((0.25, 0), (0.25, 0.1), diameter_mm=100)]
    customers = [customer(50, 10), site(0.25, 0.1, demand_m3_per_hour=1)]
    valve = [site(0.25, 2e-5, device="valve", name="V")]
    assert got(run(pipes, [gate(0, 4)], customers, valve, Scenario(lost_facilities="V"))) == pytest.approx([10, 0])


def test_the_ranking_takes_regulators_sources_and_one_twin_and_sees_a_small_customer():
    pipes = [main(0, 1, 20, 900, name="Twin", parallel=2), main(1, 2, name="Spur")]
    customers = [customer(1, 1e6), customer(2, 8, name="Hospital")]
    stations = [site(0.015, 0, device="regulator", outlet_barg=4, name="Governor")]
    outages = run(pipes, [gate(0, 69, name="Gate")], customers, stations, rank_outages=True)["outages"]
    lost = by(outages.assign(lost=outages["lost"] * 1e6 / 8760), "name", "lost")
    assert lost == pytest.approx({"Gate": 1e6 + 8, "Spur": 8, "Governor": 8, "Twin": 0})


@pytest.mark.parametrize(
    ("barg", "flow", "options", "warning"),
    [
        (4, 4000, {}, "Networks are not run so fast"),
        (69, 240_000, {}, "this state is not real"),
        (4, 100, {"gas_density": 0.09}, "does not fit a calorific value"),
    ],
)
def test_outside_the_model_it_claims_no_proof(barg, flow, options, warning):
    log = Log()
    found = run([main(0, 1, 0.1)], [gate(0, barg)], [customer(1, flow)], log=log, **options)
    assert warning in " ".join(log.warnings) and "can be served" not in found["findings"][-1]


def test_hydrogen_with_its_own_figures_gets_no_warning():
    log = Log()
    run(
        [main(0, 1)],
        [gate(0, 30)],
        [customer(1, 99)],
        log=log,
        gas_density=0.09,
        calorific_value=3.54,
        compressibility=1.02,
    )
    assert not log.warnings


@pytest.mark.parametrize(("fields", "options"), [({"min_mbar": 23}, {}), ({}, {"min_pressure": "23 mbar"})])
def test_a_pressure_under_the_atmosphere_is_refused_with_its_gauge_spelling(fields, options):
    with pytest.raises(InputError, match=r'under the atmosphere.*"23 mbarg"'):
        run([main(0, 1)], [gate(0, 0.05)], [customer(1, 1, **fields)], **options)


def test_the_default_minimum_does_not_black_out_a_town():
    log = Log()
    found = run([main(0, 1)], [gate(0, 0.05)], [customer(1, 9)], log=log, min_pressure="30")
    assert got(found) == pytest.approx([9]) and "No minimum pressure is stated" in log.warnings[0]


def test_a_regulator_with_gas_on_both_sides_is_refused():
    stations = [site(0.005, 0, device="regulator", outlet_barg=1, name="R")]
    with pytest.raises(InputError, match="compressors, feature 1: the inlet of R cannot be told"):
        run([main(0, 1)], [gate(0, 4), gate(1, 4)], [customer(1, 9)], stations)
    assert bar(run([main(0, 1)], [gate(0, 4), gate(1, 0.5)], [customer(1, 1)], stations)) == pytest.approx(
        [AIR + 1], abs=1e-3
    )


def test_a_set_point_above_the_limit_of_its_pipe_is_named():
    log = Log()
    found = run([regulator(0, 1, 7), main(1, 2, max_barg=4)], [gate(0, 16)], [customer(2, 1)], log=log)
    assert bar(found) == pytest.approx([AIR + 4], abs=1e-3)
    assert "pipelines, feature 1: the set point" in log.warnings[0] and "feature 2" in log.warnings[0]


def town(seed):
    """A lattice at 100 mbarg on a slope, behind two regulators, with more demand than it can carry."""
    random = np.random.default_rng(seed)
    nodes = [(i / 100, j / 100) for i in range(4) for j in range(3)]
    pairs = [(a, b) for a in nodes for b in nodes if a < b and np.hypot(a[0] - b[0], a[1] - b[1]) < 0.0101]
    pipes = [pipe(a, b, diameter_mm=int(random.choice([80, 100, 150]))) for a, b in pairs]
    pipes += [pipe((-0.01, -0.01), nodes[at], device="regulator", max_barg=barg) for at, barg in ((0, 0.1), (5, 0.08))]
    pipes.append(pipe((-0.02, -0.01), (-0.01, -0.01), diameter_mm=200))
    load = random.uniform(40, 300)
    customers = [
        site(*at, demand_m3_per_hour=random.uniform(0, load), height_m=random.uniform(100, 130)) for at in nodes
    ]
    return pipes, [site(-0.02, -0.01, pressure_barg=4)], customers, nodes[random.integers(len(nodes))], random


# In 35 and 45 the idle device can stall the search. In 54 and 94 crumbs of gas can hold up a far customer's minimum.
@pytest.mark.parametrize("seed", [*range(6), 35, 45, 54, 94])
def test_one_more_regulator_source_or_pipe_that_may_stay_idle_never_serves_less(seed):
    pipes, gates, customers, node, random = town(seed)
    barg = random.uniform(0.01, 0.1)
    more = {
        "regulator": ([pipe((-0.01, -0.01), (-0.01, 0.03), node, device="regulator", max_barg=barg)], []),
        "source": ([], [site(*node, pressure_barg=barg)]),
        "dead end": ([pipe(node, (node[0] + 0.003, node[1] + 0.004), diameter_mm=50)], []),
    }
    before = run(pipes, gates, customers, min_pressure="40 mbarg")["summary"]["delivered"]
    for name, (more_pipes, more_gates) in more.items():
        after = run(pipes + more_pipes, gates + more_gates, customers, min_pressure="40 mbarg")["summary"]["delivered"]
        assert after >= before * (1 - 1e-3), name


STANET_GAS = {"gas_density": 0.84, "viscosity": 1.193e-5, "compressibility": 1}
TOWN_GAS = {"gas_density": 0.73168, "viscosity": 1.07e-5}


def point_regulator(at, barg, north=0, **fields):
    return site(at / 100, north / 100, **{"device": "regulator", "outlet_barg": barg, "name": "Governor"} | fields)


def test_a_standby_on_a_stronger_feeder_stays_shut():
    pipes = [main(0, 1, 4, 80), main(1, 2, 6, 56), regulator(2, 5, 0.025), regulator(0, 5, 0.0225)]
    found = run(pipes, [gate(0, 4)], [customer(5, 115)])
    assert bar(found) == pytest.approx([AIR + 0.025], abs=1e-6)
    assert (found["stations"]["flow"] * 1e6 / 8760).tolist() == pytest.approx([115, 0])


def test_a_main_before_a_shut_regulator_stands_at_its_gates_pressure():
    found = run([main(0, 1), regulator(1, 2, 0.022), main(2, 3)], [gate(0, 4), gate(3, 0.025)], [customer(3, 10)])
    assert found["stations"]["inlet_bar"].tolist() == pytest.approx([AIR + 4])


def test_a_plant_with_no_pressure_feeds_at_that_of_its_street():
    log = Log()
    plant = site(0.04, 0, capacity_m3_per_hour=500, name="Biogas")
    pipes = [main(0, 1), regulator(1, 2, 0.025), main(2, 3), main(3, 4)]
    found = run(pipes, [gate(0, 4), plant], [customer(3, 100)], log=log)
    assert bar(found) == pytest.approx([end_bar(AIR + 0.025, 50, 1, 100)], abs=2e-5)
    assert any("No pressure is stated for Biogas" in text for text in log.warnings)


@pytest.mark.parametrize(("capacity", "barg"), [(600, 2.5), (2000, 4)])
def test_two_regulators_at_one_spot_work_side_by_side(capacity, barg):
    pair = [point_regulator(1, set_barg, capacity_m3_per_hour=capacity) for set_barg in (4, 2.5)]
    found = run([main(0, 2, 2)], [gate(0, 16)], [customer(2, 900)], pair)
    assert got(found) == pytest.approx([900])
    assert bar(found) == pytest.approx([end_bar(AIR + barg, 900, 1, 100)], abs=1e-3)


@pytest.mark.parametrize(
    ("at", "lost", "warning"),
    [
        (2, "", "A customer lies at the very spot of Governor"),
        (1, "", "Several pipes leave Governor"),
        (0.5, "Governor by 50%", "no capacity to lose a part of at Governor"),
        (0.5, "Gate by 50%", "no capacity to lose a part of at Gate"),
    ],
)
def test_what_may_not_be_taken_as_it_was_meant_is_named(at, lost, warning):
    log = Log()
    pipes = [main(0, 1), main(1, 2), pipe((0.01, 0), (0.01, 0.01), diameter_mm=100)]
    customers = [customer(2, 10), site(0.01, 0.01, demand_m3_per_hour=10)]
    scenario = Scenario(lost_facilities=lost)
    run(pipes, [gate(0, 4, name="Gate")], customers, [point_regulator(at, 0.025)], scenario, log)
    assert sum(warning in text for text in log.warnings) == 1


def test_a_planned_regulator_lies_on_its_planned_pipe():
    new_main = pipe((0, 0), (0.02, 0.01), (0.03, 0), diameter_mm=100, status="planned")
    stations = [point_regulator(1, 0.025), point_regulator(2, 0.03, north=1, status="planned")]
    world = [main(0, 3), new_main], [gate(0, 4)], [customer(3, 1)], stations
    assert bar(run(*world)) == pytest.approx([AIR + 0.025], abs=1e-4)
    assert bar(run(*world, Scenario(future=True))) == pytest.approx([AIR + 0.03], abs=1e-4)


def test_the_ranking_loses_one_run_of_a_twin_regulator():
    pipes = [main(0, 1), regulator(1, 2, 4, name="Twin", parallel=2, capacity_m3_per_hour=600), main(2, 3)]
    found = run(pipes, [gate(0, 16)], [customer(3, 500)], rank_outages=True)
    assert found["outages"].set_index("name")["served"]["Twin"] == pytest.approx(300 / 500)


def test_a_shortage_is_put_down_to_its_own_cause():
    def findings(*world, **options):
        return " ".join(run(*world, **options)["findings"])

    backwards = [main(0, 1), regulator(2, 1, 0.025, name="Governor"), main(2, 3)]
    assert "only the outlet of Governor" in findings(backwards, [gate(0, 4)], [customer(3, 10)])
    halved = [point_regulator(1, 4, capacity_m3_per_hour=1000)], Scenario(lost_facilities="Governor by 50%")
    assert "No more gas can pass Governor" in findings([main(0, 3)], [gate(0, 16)], [customer(3, 900)], *halved)
    neighbours = [customer(1, 100, min_barg=5), customer(1, 100, min_barg=1, name="Bakery")]
    assert "Bakery might get more" in findings([main(0, 1)], [gate(0, 4)], neighbours)


def test_a_regulator_that_must_be_turned_down_is_named():
    pipes = [main(0, 1, 10, 80), regulator(1, 2, 4, name="Duty"), main(2, 3), regulator(0, 3, 3)]
    customers = [customer(1, 100, min_barg=15), customer(3, 2000)]
    assert end_bar(AIR + 16, 2100, 10, 80) < AIR + 15
    found = run(pipes, [gate(0, 16)], customers)
    assert got(found) == pytest.approx([100, 2000])
    assert any("needs Duty turned down" in text for text in found["findings"])


def shared_network(folder, barg=None):
    texts = {name: (folder / f"{name}.csv").read_text() for name in ("junctions", "pipelines", "supply", "demand")}
    if barg:
        texts["supply"] = texts["supply"].replace("0,1.0", f"0,{barg}")
    return {name: sheet_of(text) for name, text in texts.items()}


@pytest.mark.parametrize(
    ("name", "column", "barg", "options"),
    [
        ("stanet-square", "pandapipes_barg", None, STANET_GAS),
        ("stanet-parallel", "stanet_barg", None, STANET_GAS | {"compressibility": 0.9868}),
        ("stanet-pipe-1", "stanet_barg", None, STANET_GAS | {"gas_kelvin": 278.15}),
        ("schutterwald", "barg_fed_at_1_barg", None, TOWN_GAS),
        ("schutterwald", "barg_fed_at_1_barg_demand_x4", None, TOWN_GAS | {"peak": 4}),
        ("schutterwald", "barg_fed_at_100_mbarg", 0.1, TOWN_GAS),
    ],
)
def test_against_other_programs(hydraulics, name, column, barg, options):
    found = job("pressure", shared_network(hydraulics / name, barg), min_pressure="10 mbarg", **options)
    theirs = pd.read_csv(hydraulics / name / "reference.csv").set_index("junction")[column]
    ours = found["nodes"].set_index("junction")["pressure"][theirs.index] - AIR
    assert (ours - theirs).abs().max() < max(0.005 * np.ptp(theirs), 1e-4)


def test_schutterwald_at_100_mbarg_cannot_keep_60(hydraulics):
    found = job("pressure", shared_network(hydraulics / "schutterwald", 0.1), min_pressure="60 mbarg", **TOWN_GAS)
    assert (found["customers"]["full_bar"] < AIR + 0.06).sum() == pytest.approx(433, abs=5)
    assert 0.9 < found["summary"]["met"] < 0.99 and found["summary"]["settled"]


def test_belgium_keeps_its_references_under_the_rough_law(hydraulics):
    gas = {"gas_density": 0.82989, "gas_kelvin": 281.15, "compressibility": 0.8, "friction": "rough"}
    limits = {"min_pressure": "1.01325", "max_pressure": "80"}
    outages = job("pressure", shared_network(hydraulics / "belgium"), rank_outages=True, **gas, **limits)["outages"]
    served = by(
        outages.assign(name=outages["name"].mask(outages["kind"] == "link", outages["source_id"])), "name", "served"
    )
    known = by(pd.read_csv(hydraulics / "belgium" / "reference.csv")[1:], "lost", "served")
    assert {name: served[name] for name in known} == pytest.approx(known, abs=1e-4)
