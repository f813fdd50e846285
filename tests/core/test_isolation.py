"""Which valves isolate a break, and who is cut off."""

import networkx as nx
import numpy as np
import pytest
from shapely.geometry import MultiPoint, Point
from valved import random_graph
from worlds import Log, analysed, by, job, pipe, site, without

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.common.feedback import Monitor

METRE = 1 / 111_320  # in degrees, at the equator


def street():
    """A gate, a main with a valve every kilometre or so, and a branch. Nothing has a size."""
    return {
        "pipelines": [pipe((0, 0), (0.04, 0), name="Main"), pipe((0.025, 0), (0.025, 0.01), name="Branch")],
        "supply": [site(0, 0, name="Gate")],
        "demand": [
            site(0.015, 0.0001, name="Bakery"),
            site(0.04, 0, name="Mill"),
            site(0.025, 0.01, name="Clinic", protected="yes"),
        ],
    }


def valves(**fields):
    return [site(at / 100, 0, name=f"V{at}", **fields.get(f"V{at}", {})) for at in (1, 2, 3)]


def isolate(world, valve_rows, *place, log=None, scenario=None, **options):
    scenario = scenario or Scenario(outages=[Point(place)] if place else [])
    return job("isolatebreak", world, scenario, {"valves": valve_rows}, log, **options)


def actions(found):
    return [(valve.name, valve.action) for valve in found["valves"].itertuples() if valve.action]


def states(found):
    return by(found["customers"], "name", "state")


def test_a_break_on_bare_lines():
    log = Log()
    found = isolate(street(), valves(), 0.018, 0, log=log, report=True)
    assert actions(found) == [("V1", "close first"), ("V2", "close")]
    assert states(found) == {"Clinic": "cut off", "Bakery": "isolated", "Mill": "cut off"}
    assert found["customers"]["name"][0] == "Clinic"
    assert found["summary"]["empty_km"] == pytest.approx(3 * 1.1132 + 1.1057, abs=1e-3)
    assert "0.000000, 0.010000" in found["report"] and log.warnings == []


@pytest.mark.parametrize(
    ("fields", "options"),
    [
        ({"stuck": "yes"}, {}),
        ({"operable": "no"}, {}),
        ({"status": "Inoperable"}, {}),
        ({"position": "stuck open"}, {}),
        ({"condition": "seized"}, {}),
        ({}, {"stuck_valves": "v2"}),
    ],
)
def test_the_answer_moves_out_past_a_stuck_valve(fields, options):
    found = isolate(street(), valves(V2=fields), 0.025, 0.005, **options)
    assert actions(found) == [("V1", "close first"), ("V3", "close"), ("V2", "stuck")]
    assert states(found)["Bakery"] == "isolated"


def test_the_sheet_lists_no_assumption_of_a_model_that_was_not_run():
    def assumptions(beyond):
        broken = Scenario(outages=[Point(0.018, 0)])
        made = analysed("isolatebreak", ring(), broken, {"valves": valves()}, report=False, beyond=beyond)
        return " ".join(made.record.assumptions)

    assert "Minimum pressure" not in assumptions("none") and "Capacity rule" not in assumptions("none")
    assert "Minimum pressure" not in assumptions("pooled") and "Capacity rule" in assumptions("pooled")


def test_a_source_inside_must_be_shut():
    found = isolate(street(), valves(), 0.005, 0)
    assert found["findings"][0] == "No valve lies between the break and Gate, which must be shut."
    assert found["segments"]["isolable"].tolist() == [False, True, True, True]


def test_the_ranking():
    segments = isolate(street(), valves())["segments"]
    assert segments["cut_off"].tolist() == [3, 3, 2, 1]
    assert segments["prot_cut"].tolist() == [1, 1, 1, 0]
    assert segments["valves"].tolist() == [1, 2, 2, 1]
    assert segments["lost"].isna().all()


def test_a_valve_beside_a_tee_shuts_its_own_pipe_and_one_on_it_is_named():
    beside = [*valves(), site(0.025, 0.3 * METRE, name="Branch valve")]
    assert states(isolate(street(), beside, 0.025, 0.005))["Mill"] == "supplied"
    named = [*valves(), site(0.025, 0, name="Branch valve", pipe="Branch")]
    assert actions(isolate(street(), named, 0.025, 0.005)) == [("Branch valve", "close first")]
    log = Log()
    found = isolate(street(), [*valves(), site(0.025, 0, name="Branch valve")], 0.025, 0.005, log=log)
    assert states(found)["Mill"] == "cut off" and "its pipe cannot be told" in log.warnings[0]


@pytest.mark.parametrize("side", [-1, 1])
def test_a_customer_or_a_break_beside_a_valve_stays_on_its_own_side(side):
    place = (0.03 + side * 0.3 * METRE, 0)
    world = street() | {"demand": [site(place[0], 5 * METRE, name="Kiosk")]}
    assert states(isolate(world, valves(), 0.035, 0))["Kiosk"] == ("supplied" if side < 0 else "isolated")
    assert isolate(world, valves(), *place)["summary"]["to_close"] == (2 if side < 0 else 1)


def ring(**sizes):
    """The street with a thin second way to its far end."""
    world = street()
    world["pipelines"] = [
        pipe((0, 0), (0.04, 0), name="Main", diameter_mm=200, capacity=100),
        pipe((0, 0), (0.02, -0.01), (0.04, 0), name="Loop", **{"diameter_mm": 50, "capacity": 4} | sizes),
    ]
    world["supply"] = [site(0, 0, name="Gate", capacity=100, pressure_barg=4)]
    world["demand"] = [site(0.015, 0, name="Bakery", demand=1), site(0.04, 0, name="Mill", demand=10)]
    return world


def test_a_ring_feeds_from_both_sides_unless_it_is_shut_or_one_way():
    assert actions(isolate(ring(), valves(), 0.018, 0)) == [("V2", "close first"), ("V1", "close first")]
    assert states(isolate(ring(direction="backward"), valves(), 0.018, 0))["Mill"] == "cut off"
    shut = [*valves(), site(0.02, -0.01, name="Tie", status="closed")]
    assert states(isolate(ring(), shut, 0.018, 0))["Mill"] == "cut off"


def test_no_gas_goes_back_through_a_regulator():
    regulators = [site(*at, device="regulator", outlet_barg=0.05) for at in ((0.035, 0), (0.02, -0.01))]
    assert states(isolate(ring(), valves(), 0.025, 0))["Mill"] == "supplied"
    world = ring() | {"compressors": regulators, "demand": [site(0.032, 0, name="Works")]}
    assert states(isolate(world, valves(), 0.025, 0)) == {"Works": "cut off"}


def test_who_goes_short_beyond_by_pooled_supply():
    found = isolate(ring(), valves(), 0.018, 0, beyond="pooled")
    assert states(found) == {"Bakery": "isolated", "Mill": "short"}
    assert found["customers"]["lost"].tolist() == pytest.approx([1, 10 - 4])


def test_who_goes_short_beyond_by_pressure_is_what_pressure_says_without_that_pipe():
    found = isolate(ring(), valves(), 0.018, 0, beyond="pressure", min_pressure="1 barg")
    without = job("pressure", ring(), Scenario(lost_facilities="Main"), min_pressure="1 barg")["customers"]
    assert 0 < by(found["customers"], "name", "lost")["Mill"] < 10
    assert found["customers"]["lost"].sum() == pytest.approx(11 - without["delivered"].sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("rows", "place", "options", "message"),
    [
        ([site(0.01, 0.005, name="Astray")], (), {}, "Astray lies on no pipe in service"),
        ([site(0.01, 0, name="V", pipe="Branch")], (), {}, "V is not on a pipe in service with the id or name Branch"),
        ([site(0.01, 0, stuck="perhaps")], (), {}, "Write yes or no"),
        ([(MultiPoint([(0.01, 0), (0.02, 0)]), {})], (), {}, "this valve has several points"),
        (valves(), (0.01, 0.005), {}, "The break at .* lies on no pipe"),
        (valves(), (), {"stuck_valves": "V9"}, '"V9", which is no valve'),
    ],
)
def test_bad_input_is_named(rows, place, options, message):
    with pytest.raises(InputError, match=message):
        isolate(street(), rows, *place, **options)


@pytest.mark.parametrize("one_way", [0, 0.2])
@pytest.mark.parametrize("seed", range(15))
def test_losses_equal_a_search_by_networkx(seed, one_way):
    segments = random_graph(seed, one_way)
    ends = segments.ends
    graph = nx.DiGraph([("gas", source) for source in segments.sources.tolist()])
    graph.add_edges_from(zip(ends.node[ends.lets_in].tolist(), ends.link[ends.lets_in].tolist()))
    graph.add_edges_from(zip(ends.link[ends.lets_out].tolist(), ends.node[ends.lets_out].tolist()))
    weights = np.random.default_rng(seed).random((segments.vertex_count, 2))
    losses = segments.losses(weights, Monitor())
    for segment in range(segments.count):
        inside = np.flatnonzero(segments.of_vertex == segment)
        left = nx.descendants(nx.restricted_view(graph, inside.tolist(), []), "gas")
        assert losses[segment] == pytest.approx(weights[list(nx.descendants(graph, "gas") - left)].sum(axis=0))
        assert set(np.flatnonzero(segments.isolate(inside[:1]).has_gas)) == left


def with_plans():
    """The street, with a loop and an extension that are planned."""
    plans = [pipe((0, 0), (0.02, -0.01), (0.04, 0), name="Loop"), pipe((0.04, 0), (0.05, 0), name="Extension")]
    return street() | {"planned": plans}


def test_a_project_that_is_built_feeds_from_the_other_side():
    built = Scenario(build=["Loop"], outages=[Point(0.018, 0)])
    assert states(isolate(with_plans(), valves(), 0.018, 0))["Mill"] == "cut off"
    assert states(isolate(with_plans(), valves(), scenario=built))["Mill"] == "supplied"


@pytest.mark.parametrize("device", ["valve", "regulator"])
def test_no_gas_passes_a_closed_row_of_the_pipelines(device):
    def ring_with(status):
        tie = pipe((0.02, -0.01), (0.0201, -0.01), name="Tie", device=device, status=status)
        loop = [pipe((0, 0), (0.02, -0.01)), tie, pipe((0.0201, -0.01), (0.04, 0))]
        return ring() | {"pipelines": [ring()["pipelines"][0], *loop]}

    assert states(isolate(ring_with("open"), valves(), 0.018, 0))["Mill"] == "supplied"
    found = isolate(ring_with("closed"), valves(), 0.018, 0)
    assert states(found)["Mill"] == "cut off"
    assert actions(found)[:2] == [("V1", "close first"), ("V2", "close")]


def test_a_planned_valve_waits_for_its_pipe():
    rows = [site(0.045, 0, name="Later", status="planned"), site(0.02, -0.01, name="New", status="planned"), *valves()]
    log = Log()
    assert set(isolate(with_plans(), rows, 0.018, 0, log=log)["valves"]["name"]) == {"V1", "V2", "V3"}
    assert any("left out, being only planned: Later and New." in text for text in log.lines)
    built = Scenario(build=["Loop"], outages=[Point(0.035, 0)])
    assert actions(isolate(with_plans(), rows, scenario=built, log=log)) == [
        ("V3", "close first"),
        ("New", "close first"),
    ]
    assert any("on no pipe in service: Later." in text for text in log.warnings)


def test_a_valve_on_a_crossing_needs_its_pipe():
    world = street()
    world["pipelines"].append(pipe((0.01, -0.01), (0.01, 0.01), name="Flyover"))
    log = Log()
    assert actions(isolate(world, valves(), 0.018, 0, log=log)) == [("V2", "close")]
    assert any("V1 lies on two pipes that cross or overlap" in text for text in log.warnings)
    assert ("V1", "close first") in actions(isolate(world, valves(V1={"pipe": "Main"}), 0.018, 0))


def test_a_valve_that_lies_off_the_main_is_named():
    log = Log()
    isolate(street(), [*valves(), site(0.017, 6 * METRE, name="Kerb")], log=log)
    assert "Kerb lies 6 m from the nearest pipe" in log.warnings[0]


@pytest.mark.parametrize("is_station", [False, True])
def test_a_valve_that_is_given_twice_is_one(is_station):
    again = [site(0.02, 0, name="V2", device="valve")]
    world = street() | ({"compressors": again} if is_station else {})
    rows = [] if is_station else again
    log = Log()
    assert actions(isolate(world, rows + valves(), 0.018, 0, log=log)) == [("V1", "close first"), ("V2", "close")]
    assert "at the very place of another valve" in log.warnings[0]
    stuck = isolate(world, rows + valves(V2={"stuck": "yes"}), 0.018, 0)
    assert actions(stuck) == [("V1", "close first"), ("V3", "close"), ("V2", "stuck")]


def test_a_valve_that_is_stuck_shut_is_closed():
    found = isolate(ring(), [*valves(), site(0.02, -0.01, name="Tie", status="Stuck closed")], 0.018, 0)
    assert states(found)["Mill"] == "cut off"


def test_a_valve_among_the_stations_can_be_marked_as_stuck():
    stations = [(place, fields | {"device": "valve"}) for place, fields in valves(V2={"stuck": "yes"})]
    found = job("isolatebreak", street() | {"compressors": stations}, Scenario(outages=[Point(0.018, 0)]))
    assert actions(found) == [("V1", "close first"), ("V3", "close"), ("V2", "stuck")]


def test_a_stuck_valve_goes_by_its_name_before_the_number_of_a_row():
    rows = [site(0.01, 0, name="2"), site(0.02, 0, name="7")]
    assert actions(isolate(street(), rows, 0.018, 0, stuck_valves="2")) == [("7", "close"), ("2", "stuck")]


@pytest.mark.parametrize(
    ("fields", "warning"),
    [
        ({"status": "Out of service"}, '"Out of service" is left out'),
        ({"device": "regulator"}, "regulator is no valve"),
    ],
)
def test_a_row_that_is_no_valve_in_use_neither_shuts_its_pipe_nor_is_to_be_closed(fields, warning):
    log = Log()
    found = isolate(street(), [*valves(), site(0.017, 0, name="Other", **fields)], 0.018, 0, log=log)
    assert actions(found) == [("V1", "close first"), ("V2", "close")]
    assert warning in log.warnings[0]


def test_the_findings_say_what_is_not_known_with_no_source():
    found = isolate(without(street(), "supply"), valves(), 0.018, 0)
    assert states(found)["Mill"] == "supplied" and "More may be cut off" in found["findings"][-1]


def test_a_break_that_lies_well_off_its_pipe_is_named():
    log = Log()
    assert isolate(street(), valves(), 0.018, 60 * METRE, log=log)["summary"]["valves"] == ["1", "2"]
    assert "lies 60 m from the nearest pipe" in log.warnings[0]


def test_the_sheet_tells_valves_at_one_tee_apart_by_their_pipes():
    rows = [site(0.025, 0, name="T1", pipe="Branch"), *valves()]
    brief = analysed("isolatebreak", street(), Scenario(outages=[Point(0.022, 0)]), {"valves": rows}).briefs[0]
    assert by(brief.table, "name", "pipe") == {"V2": "Main", "T1": "Branch", "V3": "Main"}


def test_the_table_of_segments_has_them_all_with_what_ranks_them():
    rows = [site(at / 1000 + 0.0005, 0) for at in range(39)]
    table = analysed("isolatebreak", ring(), layers={"valves": rows}, report=False).briefs[0].table
    assert len(table) == 39 and table["lost"].is_monotonic_decreasing


def test_a_pipe_of_no_capacity_counts_as_open_and_is_named():
    log = Log()
    assert states(isolate(ring(capacity=0), valves(), 0.018, 0, log=log))["Mill"] == "supplied"
    assert any("feature 2: this pipe has a capacity of 0" in text for text in log.warnings)
