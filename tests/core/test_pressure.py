"""The pressure model against hand calculation, and the laws that any state must keep."""

import numpy as np
import pytest
from shapely.geometry import box
from worlds import Log, analysed, by, job, operator, pipe, site, three_countries

from gas_resilience_plugin.core import Cancelled, ConvergenceError, InputError, Scenario
from gas_resilience_plugin.core.pressure import search
from gas_resilience_plugin.core.pressure.friction import resistance
from gas_resilience_plugin.core.pressure.gas import Gas

DAY, K = 365, 2.23575  # K is that of 100 km of 900 mm
ROUGH_LAW = {"friction": "rough", "compressibility": 0.88}


def trunk(start, end, km=100, **fields):
    return pipe((start, 0), (end, 0), length_km=km, **({"diameter_mm": 900} | fields))


def world(pipes, *sinks, **source):
    demand = [site(at, 0, demand=gas * DAY, **dict(*more)) for at, gas, *more in sinks]
    return {"pipelines": pipes, "supply": [site(0, 0, capacity=1000 * DAY, **source)], "demand": demand}


def run(given, scenario=None, stations=None, **options):
    more = {"compressors": stations} if stations else {}
    return job("pressure", given | more, scenario, **({"min_pressure": "45"} | ROUGH_LAW | options))


def got(found):
    return (found["customers"]["delivered"] / DAY).tolist()


def test_the_friction_law():
    assert resistance(np.array(100), np.array(0.9), np.array(0.012), Gas()) == pytest.approx(K, abs=1e-5)


def test_a_pipe_that_carries_20():
    found = run(world([trunk(0, 1)], (1, 20)))
    assert found["nodes"]["pressure"].tolist() == pytest.approx([70, 63.29], abs=0.005)
    # 231.5 m³/s shrink by 1.01325 / 63.29 * 283.15 / 273.15 * 0.88, in 0.6362 m².
    assert found["links"]["velocity"][0] == pytest.approx(5.314, abs=0.002) and not found["links"]["bottleneck"][0]


@pytest.mark.parametrize(
    "pipes, sinks, stations, options, expected",
    [
        ([trunk(0, 1)], [(1, 50)], None, {}, [35.86]),
        ([trunk(0, 1), trunk(0, 1, 400)], [(1, 100)], None, {}, [35.86 + 17.93]),
        ([trunk(0, 1), trunk(1, 2)], [(2, 50)], None, {}, [25.36]),
        ([trunk(0, 1), trunk(1, 2)], [(2, 50)], [site(1, 0)], {}, [35.86]),
        ([trunk(0, 2, 200)], [(2, 50)], [site(1, 0)], {}, [35.86]),
        ([trunk(0, 1), trunk(1, 2)], [(1, 30), (2, 30)], None, {"rationing": "equal_shares"}, [16.04, 16.04]),
        ([trunk(0, 1), trunk(1, 2)], [(1, 30), (2, 30)], None, {}, [30, 5.44]),
        # With 20 at the far end, the first pipe carries (2875 / K - 400) ** 0.5 = 29.76.
        ([trunk(0, 1), trunk(1, 2)], [(1, 30), (2, 20, {"protected": 1})], None, {}, [9.76, 20]),
        ([trunk(0, 1)], [(1, 30), (1, 20)], None, {}, [35.86 * 0.6, 35.86 * 0.4]),
        ([trunk(0, 1, parallel=2)], [(1, 100)], None, {}, [2 * 35.86]),
        ([trunk(0, 1, direction="backward")], [(1, 10)], None, {}, [0]),
        ([trunk(0, 1, direction="forward")], [(1, 50)], None, {}, [35.86]),
        ([trunk(0, 1)], [(1, 50, {"min_barg": 58.98675})], None, {}, [(1300 / K) ** 0.5]),
        ([trunk(0, 1, max_bar=85)], [(1, 50)], None, {}, [(5200 / K) ** 0.5]),
        ([trunk(0, 1), trunk(1, 2)], [(1, 10, {"min_bar": 75, "max_bar": 80}), (2, 10)], None, {}, [0, 10]),
        # A regulator between the 70 bar and the 50 bar pipe; and a station that can lift by only a tenth.
        ([trunk(0, 1), trunk(1, 2, max_bar=50)], [(2, 50)], [site(1, 0, device="regulator")], {}, [(475 / K) ** 0.5]),
        (
            [trunk(0, 1), trunk(1, 2)],
            [(2, 50)],
            [site(1, 0, ratio=1.1)],
            {},
            [((1.21 * 4900 - 2025) / (2.21 * K)) ** 0.5],
        ),
        ([trunk(0, 1), pipe((1, 0), (1.1, 0), device="compressor"), trunk(1.1, 2)], [(2, 50)], None, {}, [35.86]),
        ([trunk(0, 1), pipe((1.1, 0), (1, 0), device="compressor"), trunk(1.1, 2)], [(2, 50)], None, {}, [25.36]),
        ([trunk(0, 1), pipe((1.1, 0), (1, 0), device="regulator"), trunk(1.1, 2)], [(2, 50)], None, {}, [0]),
    ],
)
def test_by_hand(pipes, sinks, stations, options, expected):
    found = run(world(pipes, *sinks), stations=stations, **options)
    assert got(found) == pytest.approx(expected, abs=0.011) and found["summary"]["residual"] < 0.001


def test_a_station_lifts_no_more_than_it_must_and_its_loss_leaves_the_pipe_open():
    def line(demand, scenario=None):
        return run(world([trunk(0, 1), trunk(1, 2)], (2, demand)), scenario, [site(1, 0, name="Mid")])

    assert line(20)["stations"]["lift"].tolist() == [1]
    assert line(30)["stations"]["lift"][0] == pytest.approx(((2025 + 900 * K) / (4900 - 900 * K)) ** 0.5, abs=1e-4)
    assert got(line(30, Scenario(lost_facilities="Mid"))) == pytest.approx([25.36], abs=0.01)


def test_the_pipe_that_takes_the_pressure_is_blamed_and_the_capacity_model_is_set_beside():
    pipes = [trunk(0, 1, 2, name="Short"), trunk(1, 2, name="Long"), trunk(0, -1, 300, name="Elsewhere")]
    found = run(world([(line, row | {"capacity": 1e6}) for line, row in pipes], (2, 50, {"name": "Far"}), (-1, 15)))
    assert by(found["links"], "name", "bottleneck") == {"Short": False, "Long": True, "Elsewhere": False}
    assert found["nodes"]["at_least"].sum() == 1 and found["customers"]["limit"].tolist() == ["pressure", ""]
    assert found["summary"]["differs_in"] == ["Far"] and found["summary"]["capacity_served"] == 1


def test_a_lack_of_supply_is_shared_evenly_and_blames_no_pipe():
    given = world([trunk(0, 1), trunk(1, 2)], (1, 10), (2, 6)) | {"supply": [site(0, 0, capacity=8 * DAY)]}
    found = run(given)
    assert got(found) == pytest.approx([5, 3]) and not found["links"]["bottleneck"].any()


def test_half_a_pipe_carries_half_and_is_set_beside_the_baseline():
    found = run(world([trunk(0, 1, id="A")], (1, 30)), Scenario(lost_facilities="A by 50%"))
    assert found["summary"]["lost"] / DAY == pytest.approx(30 - 17.93, abs=0.01)


def test_a_ranking_equals_the_losses_one_by_one():
    limits = {"max_pressure": "25", "min_pressure": "20"}
    for row in run(operator(), rank_outages=True, **limits)["outages"].itertuples():
        scenario = Scenario(lost_links=[row.asset_id]) if row.kind == "link" else Scenario(lost_facilities=[row.name])
        alone = run(operator(), scenario, **limits)["summary"]
        assert row.served == pytest.approx(alone["served"], abs=1e-4)


def mesh(seed):
    random = np.random.default_rng(seed)
    place = {
        (i, j): (0.4 * i + random.uniform(0, 0.1), 0.4 * j + random.uniform(0, 0.1)) for i in range(4) for j in range(4)
    }
    pairs = [
        (here, there) for here in place for there in ((here[0] + 1, here[1]), (here[0], here[1] + 1)) if there in place
    ]
    pipes = [
        pipe(place[a], place[b], diameter_mm=int(random.choice([300, 400, 600])))
        for a, b in pairs
        if random.random() < 0.85
    ]
    ends = list(dict.fromkeys(xy for line, _ in pipes for xy in line.coords))
    demand = [site(*xy, demand=random.uniform(0, 1200), protected=int(random.random() < 0.2)) for xy in ends[1:]]
    supply = [site(*ends[0], capacity=7000), site(*ends[-1], capacity=2000)]
    return {"pipelines": pipes, "supply": supply, "demand": demand}, [site(*ends[len(ends) // 2], ratio=1.3)]


@pytest.mark.parametrize("seed", range(6))
def test_gas_is_conserved_bounds_are_kept_and_the_way_a_pipe_is_drawn_changes_nothing(seed):
    given, stations = mesh(seed)
    options = {"rationing": ("most_gas", "equal_shares")[seed % 2]}
    found = run(given, None, stations, **options)
    links, nodes, sites = found["links"], found["nodes"].set_index("node_id"), found["facilities"]
    flow = links["flow"] * links["flow_dir"]
    arriving = flow.groupby(links["to_node"]).sum().sub(flow.groupby(links["from_node"]).sum(), fill_value=0)
    arriving = arriving.add(sites.groupby("node_id")["flow"].sum(), fill_value=0)
    assert arriving.to_numpy() == pytest.approx(nodes["delivered"].to_numpy(), abs=0.05)
    assert (sites["flow"] <= sites["capacity"] + 1e-6).all() and (nodes["delivered"] <= nodes["demand"]).all()
    assert nodes["pressure"].max() <= 70 + 1e-9 and nodes["pressure"][nodes["delivered"] > 0].min() >= 45 - 1e-9
    assert found["stations"]["lift"].max() <= 1.3 + 1e-5
    metres = links["diam_in"] * 0.0254
    law = (
        0.00805579
        * (2 * np.log10(metres / 0.012e-3) + 1.14) ** -2
        * 0.88
        * 283.15
        * 0.78
        * links["length_km"]
        / metres**5
    )
    ends = np.sqrt(links["from_bar"] ** 2 - law * flow * abs(flow) / DAY**2)
    assert (ends - links["to_bar"]).abs().max() < 0.01

    given["pipelines"][::2] = [pipe(*line.coords[::-1], **row) for line, row in given["pipelines"][::2]]
    turned = run(given, None, stations, **options)
    assert got(turned) == pytest.approx(got(found), abs=1e-3)
    assert turned["customers"]["pressure"].tolist() == pytest.approx(
        found["customers"]["pressure"].tolist(), abs=0.01, nan_ok=True
    )


@pytest.mark.parametrize(
    "given, stations, options, message",
    [
        (
            world([trunk(0, 1), trunk(1, 2, diameter_mm=None)], (2, 1)),
            None,
            {},
            "pipelines, feature 2: the pipe has no diameter",
        ),
        (
            world([trunk(0, 1)], (1, 1, {"min_bar": 50, "max_bar": 40})),
            None,
            {},
            "demand, feature 1: the minimum pressure",
        ),
        (
            world([trunk(0, 1)], (1, 1, {"min_bar": 80})),
            None,
            {},
            "demand, feature 1, 80 bar, is above .* MAX_PRESSURE",
        ),
        (world([trunk(0, 1)], (1, 1)), None, {"min_pressure": "80"}, "MIN_PRESSURE, 80 bar, is above"),
        (world([trunk(0, 1)], (1, 1)), [site(0.5, 0, ratio=0.8)], {}, "compressors, feature 1: the ratio is 0.8"),
        (world([trunk(0, 1)], (1, 1)), [site(0.5, 0.1)], {}, "compressors, feature 1: the station lies on no pipe"),
        (world([trunk(0, 1, device="pump")], (1, 1)), None, {}, 'feature 1: the device "pump" is not known'),
    ],
)
def test_bad_input_names_its_feature(given, stations, options, message):
    with pytest.raises(InputError, match=message):
        run(given, None, stations, **options)


def test_limits_that_no_state_can_keep_give_no_map():
    given = world([trunk(0, 1), trunk(1, 2)], (1, 1, {"min_bar": 60}), (2, 1, {"min_bar": 10, "max_bar": 20}))
    with pytest.raises(ConvergenceError, match=r"no state.*feature 1, 60 bar, is above .* feature 2, 20 bar"):
        run(given)


def test_a_search_that_is_cut_short_gives_a_true_state_and_says_so_on_its_map(monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", (1, 1))
    made = analysed("pressure", world([trunk(0, 1)], (1, 50)), min_pressure="45", **ROUGH_LAW)
    assert 20 < made.summary["delivered"] / DAY < 35.87 and made.summary["residual"] < 1e-6
    assert not made.summary["settled"] and "Not final" in made.report and "Not final" in made.layers[0].style


def test_on_open_data_it_warns_that_its_answer_means_little():
    given, log = three_countries(), Log()
    given["pipelines"] = [(line, row | {"diameter_mm": 500}) for line, row in given["pipelines"]]
    assert job("pressure", given, Scenario(embargo="RU"), log=log)["summary"]["delivered"] == 0
    assert "means little: its demand is spread by population" in " ".join(log.warnings)


@pytest.mark.parametrize("scenario", [None, Scenario(embargo="RU")])
def test_a_minimum_holds_in_a_country_that_keeps_its_own_gas(scenario):
    given = world([trunk(0, 1), trunk(0, -2)], (1, 30, {"min_bar": 60}), (-2, 1))
    given["countries"] = [(box(-1, -2, 3, 2), {"iso_a2": "RU"}), (box(-5, -2, -1, 2), {"iso_a2": "DE"})]
    assert got(run(given, scenario))[0] == pytest.approx((1300 / K) ** 0.5, abs=0.01)


def test_it_can_be_cancelled():
    with pytest.raises(Cancelled):
        job("pressure", operator(), log=Log(cancel_at=0.3), rank_outages=True)


def test_a_check_valve_throttles_nothing():
    thin = pipe((0, 0), (0.5, 0.5), (1, 0), length_km=100, diameter_mm=200)
    both, one = (
        run(world([(line, row | {"direction": way}) for line, row in (trunk(0, 1), thin)], (1, 20)))
        for way in ("both", "forward")
    )
    assert one["nodes"]["pressure"].tolist() == pytest.approx(both["nodes"]["pressure"].tolist(), abs=0.001)


@pytest.mark.parametrize("way", ["both", "forward"])
def test_the_limit_of_a_pipe_holds_at_both_its_ends(way):
    branch = pipe((1, 0), (1, 1), length_km=100, diameter_mm=900)
    found = run(world([trunk(0, 1), trunk(1, 2, max_bar=50, direction=way), branch], (1, 10), (2, 1)))
    assert found["nodes"]["pressure"][1] == pytest.approx(50)


@pytest.mark.parametrize("parts", [1, 10])
def test_millibars_are_solved_as_closely_as_bars(parts):
    mains = [trunk(at / 100 / parts, (at + 1) / 100 / parts, 0.5 / parts, diameter_mm=100) for at in range(parts)]
    given = world([*mains, trunk(0, -0.01, 0.5, diameter_mm=100)], (0.01, 0.02), (-0.01, 0.0002, {"protected": 1}))
    found = run(given, max_pressure="23 mbarg", min_pressure="19 mbarg")
    most = ((1.03625**2 - 1.03225**2) / resistance(np.array(0.5), np.array(0.1), np.array(0.012), Gas())) ** 0.5
    assert got(found) == pytest.approx([most, 0.0002], rel=1e-3) and found["summary"]["settled"]
    assert found["nodes"]["at_least"].sum() == 1


def test_a_regulator_holds_down_only_the_side_behind_it():
    sinks = (-1, 10), (2, 3, {"min_bar": 5})
    as_point = run(
        world([trunk(0, 1), trunk(1, 2, max_bar=17), trunk(0, -1)], *sinks), None, [site(1, 0, device="regulator")]
    )
    row = pipe((1, 0), (1.1, 0), device="regulator", max_bar=17)
    for found in (as_point, run(world([trunk(0, 1), row, trunk(1.1, 2), trunk(0, -1)], *sinks))):
        assert got(found) == pytest.approx([10, 3])
        assert found["stations"][["inlet_bar", "outlet_bar"]].iloc[0].tolist() == pytest.approx(
            [(4900 - 9 * K) ** 0.5, 17]
        )


@pytest.mark.parametrize(
    "station, scenario, expected",
    [
        ({"device": "valve", "status": "closed"}, None, 0),
        ({"device": "regulator"}, Scenario(lost_facilities="S"), 0),
        ({"status": "closed"}, None, 25.36),
        ({"status": "planned"}, None, 25.36),
        ({"status": "planned"}, Scenario(build="Spur"), 25.36),
        ({"status": "planned"}, Scenario(build="S"), 35.86),
        ({"status": "planned"}, Scenario(future=True), 35.86),
    ],
)
def test_a_station_that_is_closed_lost_or_planned(station, scenario, expected):
    given = world([trunk(0, 1), trunk(1, 2), trunk(0, -1, name="Spur", status="planned")], (2, 60))
    assert got(run(given, scenario, [site(1, 0, name="S", **station)])) == pytest.approx([expected], abs=0.01)


def test_a_customer_is_named_if_its_minimum_holds_others_back():
    found = run(world([trunk(0, 1), trunk(1, 2)], (1, 30), (2, 1, {"min_bar": 65, "name": "Turbine", "protected": 1})))
    assert found["links"]["bottleneck"].tolist() == [True, False]
    assert "below the minimum at Turbine" in " ".join(found["findings"])


@pytest.mark.parametrize("rationing", ["most_gas", "equal_shares"])
def test_a_crumb_of_gas_for_a_turbine_does_not_hold_back_the_protected(rationing):
    """At the turbine's 65 bar the trunk brings only 17 of the 30."""
    customers = [(1, 30, {"protected": 1}), (2, 1, {"min_bar": 65, "name": "Turbine"})]
    found = run(world([trunk(0, 1), trunk(1, 2)], *customers), rationing=rationing)
    assert found["customers"]["served"].tolist() == pytest.approx([1, 0], abs=1e-4)
    assert "The minimum pressure is given up at Turbine" in " ".join(found["findings"])
