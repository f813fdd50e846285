"""Outage ranking and hazard risk, where a pipe is lost with its whole segment."""

import math

import numpy as np
import pytest
from shapely.geometry import Point, box
from worlds import Log, by, grid_world, job, pipe, site, strip

from gas_resilience_plugin.core import Scenario

KM = 1.1132  # in a hundredth of a degree, along the equator
METRE = 1 / 111_320  # in degrees


def ring():
    """A gate feeds the bakery and then the mill by three pipes. A thin loop leads straight to the mill."""
    return {
        "pipelines": [
            pipe((0, 0), (0.02, 0), name="West", capacity=100),
            pipe((0.02, 0), (0.03, 0), name="Middle", capacity=100),
            pipe((0.03, 0), (0.05, 0), name="East", capacity=100),
            pipe((0, 0), (0.025, -0.01), (0.05, 0), name="Loop", capacity=4),
        ],
        "supply": [site(0, 0, name="Gate", capacity=100)],
        "demand": [site(0.02, 0, name="Bakery", demand=1), site(0.05, 0, name="Mill", demand=10)],
    }


def valves(**fields):
    """They make four segments: the gate's, the bakery's, the mill's, and the middle of the loop."""
    places = {"A": (0.005, 0), "B": (0.045, 0), "C": (0.005, -0.002), "D": (0.045, -0.002)}
    return [site(*place, name=name, **fields.get(name, {})) for name, place in places.items()]


def rank(world, valve_rows, log=None, scenario=None, **options):
    return job("rankoutages", world, scenario, {"valves": valve_rows}, log, **options)


def lost(found):
    return by(found["outages"], "name", "lost")


def test_each_pipe_has_the_loss_of_its_worst_segment():
    log = Log()
    found = rank(ring(), valves(), log, report=True)
    # The gate's segment loses all, and the mill's the mill. The bakery's leaves the mill what the loop carries.
    assert lost(found) == pytest.approx({"West": 11, "Loop": 11, "Gate": 11, "East": 10, "Middle": 1 + 6})
    outages = found["outages"].set_index("name")
    assert outages["segment"].dropna().to_dict() == {"Loop": 1, "West": 1, "East": 2, "Middle": 3}
    assert outages["same_as"].dropna().to_dict() == {"West": 1}
    assert outages["customers"]["Middle"] == "Mill 6; Bakery 1"
    assert found["summary"]["segments"] == 4 and log.warnings == []
    assert "Gas is lost with 3 of 4 segments" in found["findings"][0]
    assert found["findings"][2].startswith("Rank 1: the segment of link 4 (Loop) loses 11 mcm/y")
    assert "losing the segment of Loop" in found["report"] and found["report"].count("its whole segment") == 2


def test_with_no_valves_a_pipe_is_lost_alone():
    found = job("rankoutages", ring(), report=True)
    assert lost(found) == pytest.approx({"Gate": 11, "West": 7, "Middle": 6, "East": 6, "Loop": 0})
    assert "segment" not in found["outages"] and "segment" not in found["report"]


def test_a_stuck_valve_joins_two_segments():
    assert lost(rank(ring(), valves(B={"stuck": "yes"})))["Middle"] == pytest.approx(11)


def test_valves_among_the_stations_count_too():
    first, *others = valves(A={"device": "valve"})
    assert lost(rank(ring(), others))["Middle"] == pytest.approx(11)
    assert lost(rank(ring() | {"compressors": [first]}, others))["Middle"] == pytest.approx(7)


def test_a_closed_valve_counts_as_open_and_is_named():
    log = Log()
    assert lost(rank(ring(), valves(B={"status": "closed"}), log)) == lost(rank(ring(), valves()))
    assert "takes the closed valves of VALVES as open: B." in log.warnings[0]


def test_a_customer_that_is_joined_across_a_valve_is_named():
    world = ring()
    world["demand"].append(site(0.05 - 3 * METRE, 0, name="Kiosk", demand=1))
    log = Log()
    rank(world, [*valves(), site(0.05 - METRE, 0)], log, tolerance=5)
    assert "on the other side of a valve, and lost with the segment there: Kiosk." in log.warnings[0]


@pytest.mark.parametrize("scenario", [Scenario(), Scenario(embargo=["RU"]), Scenario(future=True)])
@pytest.mark.parametrize("seed", range(2))
def test_a_segment_loses_what_a_scenario_without_its_pipes_does(seed, scenario):
    world = grid_world(seed, side=4)
    del world["lng"], world["storage"]
    ends = list(dict.fromkeys(tuple(line.coords) for line, _ in world["pipelines"]))
    world["pipelines"] = [pipe(*places, id=f"P{at}", capacity=100 + 20 * at) for at, places in enumerate(ends)]
    world["supply"] = [site(*ends[-1][1], country="RU", capacity=900), site(*ends[3][1], country="NO", capacity=500)]
    random = np.random.default_rng(seed)
    valve_rows = [
        site(*place, pipe=f"P{at}") for at, places in enumerate(ends) for place in places if random.random() < 0.6
    ]
    ranked = rank(world, valve_rows, scenario=scenario)
    leaders = ranked["outages"].dropna(subset="segment").drop_duplicates("segment")
    assert leaders["lost"].max() > 0
    for row in leaders.head(4).itertuples():
        broken = Scenario(future=scenario.future, lost_links=[row.asset_id])
        isolated = job("isolatebreak", world, broken, {"valves": valve_rows})
        links = isolated["links"]
        inside = links[links["state"].isin(["broken", "isolated"])]
        # A node is inside unless a valve parts it from the pipe.
        valved = {(fields["pipe"], point.coords[0]) for point, fields in valve_rows}
        nodes = [
            Point(place)
            for source_id, line in zip(inside["source_id"], inside["geometry"])
            for place in (line.coords[0], line.coords[-1])
            if (source_id, tuple(np.round(place, 4))) not in valved
        ]
        without = Scenario(
            future=scenario.future, embargo=scenario.embargo, lost_links=inside["link_id"].tolist(), outages=nodes
        )
        delivered = job("securityofsupply", world, without)["summary"]["delivered"]
        assert row.lost == pytest.approx(ranked["summary"]["delivered"] - delivered, abs=1e-5)


def test_production_with_no_supply_point_feeds_no_segment_that_is_shut_in():
    world = strip(["NO", "DE"], [500], [("NO", "DE", 100)], balances=[("NO", 30, 130), ("DE", 100, 0)])
    single = job("rankoutages", world)
    middle = world["pipelines"][0][0].centroid
    found = rank(world, [site(middle.x, middle.y)])
    assert single["outages"]["lost"].tolist() == pytest.approx([100])
    assert found["outages"]["lost"].tolist() == pytest.approx([130])
    assert found["countries"]["n1_lost"].equals(single["countries"]["n1_lost"])


def risk(world, valve_rows, hazards=None, **options):
    layers = {"valves": valve_rows} | ({"hazards": hazards} if hazards else {})
    return job("hazardrisk", world, layers=layers, **options)


def test_each_segment_fails_by_its_own_length():
    world = ring()
    del world["pipelines"][3]
    found = risk(world, valves()[:2], failure_rate=0.1, trials=20_000, report=True)
    # The bakery needs all up to valve B, and the mill the whole street. Alone, only West would cut off the bakery.
    chances = {"Bakery": 1 - math.exp(-0.1 * 4.5 * KM), "Mill": 1 - math.exp(-0.1 * 5 * KM)}
    assert by(found["customers"], "name", "chance") == pytest.approx(chances, abs=0.01)
    assert "The valves make 3 segments." in found["findings"][1] and found["report"].count("its whole segment") == 2


@pytest.mark.parametrize(
    ("lon", "share", "shortfall"),
    [(0.025, 1, 1 + 6), (0.043, 1, 1 + 6), (0.047, 1, 10), (0.025, 0.95, 10 - 5 - 4)],
)
def test_only_a_hazard_that_takes_all_capacity_takes_the_segment(lon, share, shortfall):
    hazard = (box(lon - 1e-4, -1e-4, lon + 1e-4, 1e-4), {"probability": 1, "share": share})
    found = risk(ring(), valves(), [hazard], failure_rate=0, trials=2)
    assert found["summary"]["shortfall"] == pytest.approx(shortfall)


def test_the_order_of_the_rows_changes_no_draw():
    backwards = {name: rows[::-1] for name, rows in ring().items()}
    first = risk(ring(), valves(), failure_rate=0.1, trials=50)
    second = risk(backwards, valves()[::-1], failure_rate=0.1, trials=50)
    assert first["summary"]["shortfall"] == pytest.approx(second["summary"]["shortfall"])


def test_a_closed_row_of_the_pipelines_parts_two_segments():
    world = ring()
    world["pipelines"] += [
        pipe((0.03, 0), (0.03, 0.0001), device="valve", status="closed"),
        pipe((0.03, 0.0001), (0.03, 0.01), name="Stub", capacity=100),
    ]
    assert lost(rank(world, valves()))["Stub"] == 0
