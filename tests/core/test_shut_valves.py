"""A closed valve holds in every analysis."""

import pandas as pd
import pytest
from worlds import Log, by, fed_back, job, pipe, sheet_of, site, three_countries, without

from gas_resilience_plugin.core.common import compat

METRE = 1 / 111_320


def town(*valves):
    """A main from a gate to East, with West before the tee and North on a branch."""
    size = {"diameter_mm": 500}
    places = {"West": (0.4, 0), "East": (1, 0), "North": (0.5, 0.5)}
    return {
        "pipelines": [pipe((0, 0), (1, 0), **size), pipe((0.5, 0), (0.5, 0.5), **size)],
        "supply": [site(0, 0, capacity=1000)],
        "demand": [site(*place, name=name, demand=10) for name, place in places.items()],
        "compressors": [site(*place, device="valve", status=status) for place, status in valves],
    }


def served(name, world, log=None):
    return {name for name, gas in by(job(name, world, log=log)["customers"], "name", "delivered").items() if gas > 9.9}


@pytest.mark.parametrize("analysis", ["securityofsupply", "pressure", "rankoutages"])
@pytest.mark.parametrize(
    ("place", "status", "expected"),
    [
        ((0.2, 0), "closed", set()),
        ((0.2, 0), "open", {"West", "East", "North"}),
        ((0.4 + 2 * METRE, 0), "closed", {"West"}),
        ((0.4 - 2 * METRE, 0), "closed", set()),
        ((0.5, 0.3 * METRE), "Normally closed", {"West", "East"}),
        ((0.5, 0), "closed", {"West"}),
    ],
)
def test_it_shuts_its_own_pipe(analysis, place, status, expected):
    log = Log()
    assert served(analysis, town((place, status)), log) == expected
    assert any("shuts them all" in text for text in log.warnings) == (place == (0.5, 0))


def test_a_source_beside_it_stays_on_its_own_side():
    for x, expected in ((0.449, {"West"}), (0.451, {"East", "North"})):
        world = town(((0.45, 0), "closed")) | {"supply": [site(x, 0.01, capacity=1000)]}
        assert served("securityofsupply", world) == expected


def test_a_links_layer_keeps_it_shut():
    world = town(((0.7, 0), "closed"))
    links = job("buildnetwork", world)["links"]
    for again in (world, without(world, "compressors")):
        assert served("securityofsupply", fed_back(again, links)) == {"West", "North"}


def test_contracts_heed_it():
    world = three_countries(compressors=[site(4, 50, device="valve", status="closed")])
    delivered = by(job("analyse", world)["countries"], "country", "delivered")
    assert delivered["DE"] == 0 and delivered["PL"] > 0


def test_it_may_name_its_junction():
    texts = {
        "junctions": "id,lon,lat\nA,10,50\nB,10.1,50\nC,10.2,50",
        "pipelines": "from,to,capacity\nA,B,90\nB,C,90",
        "supply": "junction,capacity\nA,500",
        "demand": "name,junction,demand\nNear,A,10\nFar,C,10",
        "compressors": "junction,device,status\nB,valve,closed",
    }
    assert served("securityofsupply", {name: sheet_of(text) for name, text in texts.items()}) == {"Near"}


@pytest.mark.parametrize(
    ("valve", "warning"), [(((0.2, 0.3), "closed"), "Not heeded, lying on no pipe"), (((0.2, 0), "ajar"), "not heeded")]
)
def test_one_that_cannot_be_heeded_gets_a_warning(valve, warning):
    log = Log()
    assert len(served("securityofsupply", town(valve), log)) == 3
    assert any(warning in text for text in log.warnings)


def main(*more_pipes, **more):
    """10 km from a gate to a customer."""
    pipes = [pipe((0, 0), (0.1, 0), capacity=100), *more_pipes]
    return {"pipelines": pipes, "supply": [site(0, 0, capacity=99)], "demand": [site(0.1, 0, demand=10)]} | more


def delivered(world, log=None):
    return job("securityofsupply", world, log=log)["summary"]["delivered"]


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"device": "valve", "status": "In Service", "normal_position": "Closed"}, 0),
        ({"device": "valve", "normal_position": "Closed", "current_position": "Open"}, 10),
        ({"device": "valve", "opened": False}, 0),
        ({"device": "Ball valve", "position": "closed"}, 0),
        ({"type": "Ball valve", "status": "closed"}, 0),
        ({"device": "valve", "status": "removed"}, 10),
    ],
)
def test_the_ways_to_say_that_it_is_closed(fields, expected):
    assert delivered(main(compressors=[site(0.05, 0, **fields)])) == expected


@pytest.mark.parametrize("why", [{"status": "abandoned"}, {"status": "planned"}, {"product": "oil"}])
def test_one_on_an_unused_spur_leaves_the_main_open(why):
    spur = pipe((0.05, 0), (0.05, 0.01), capacity=1, **why)
    assert delivered(main(spur, compressors=[site(0.05, 3 * METRE, device="valve", status="closed")])) == 10


@pytest.mark.parametrize("lon", [0, 0.1])
def test_one_at_a_source_or_a_customer_shuts_that_off(lon):
    assert delivered(main(compressors=[site(lon, 0, device="valve", status="closed")])) == 0
    end = (lon, 2 * METRE)
    world = main(pipe((lon, 0), end, device="valve", status="closed"))
    moved = {"supply": [site(*end, capacity=99)]} if lon == 0 else {"demand": [site(*end, demand=10)]}
    assert delivered(world | moved) == 0


def test_a_customer_on_an_abandoned_service_gets_a_warning():
    log = Log()
    delivered(main(pipe((0.05, 0), (0.05, 0.001), status="abandoned"), demand=[site(0.05, 0.001, demand=1)]), log)
    assert any("lies on pipelines, feature 2, which carries no gas" in text for text in log.warnings)


def test_a_line_that_is_added_to_a_links_layer_opens_no_valve_and_has_its_own_gap_closed():
    links = job("buildnetwork", main(compressors=[site(0.05, 0, device="valve", status="closed")]))["links"]
    added = links.iloc[:1].assign(link_id=None, from_node=None, to_node=None, span_id=None)
    added["geometry"] = compat.geometry_column([pipe((0.02, METRE), (0.02, 0.02))[0]])
    world = main(demand=[site(0.1, 0, demand=10), site(0.02, 0.02, demand=3)])
    assert delivered(fed_back(world, pd.concat([links, added], ignore_index=True))) == 3
