"""What came in is set against what went out, and a guess is never printed as a finding."""

import re

import pytest
from worlds import Log, analysed, fed_back, grid_world, job, pipe, site, three_countries

from gas_resilience_plugin.core.inputs.scenarios.scenario import Scenario


def untidy():
    def main(*places, **fields):
        return pipe(*places, **{"diameter_mm": 300, "colour": "yellow"} | fields)

    return {
        "pipelines": [
            main((0, 0), (1, 0), length_km=100),
            main((0.5, 0), (0.5, 1), length_km=50, diameter_mm=None),
            main((1, 0), (2, 0), length_km=70, status="retired"),
            main((0, 0), (0, 1), product="oil"),
            main((1, 0), (1, 0), length_km=2),
            (None, {"length_km": 5}),
            main((3, 0), (3.1, 0), length_km=10),
            main((0, 0), (0.5, 1), length_km=40, status="planned"),
        ],
        "supply": [site(0, 0, capacity=500), site(9, 9, capacity=70)],
        "demand": [site(0.8, 0, demand=10), site(3.1, 0, demand=4), site(9, 9, demand=3), site(1, 0, demand=None)],
    }


CHECK = [
    "Check: 8 lines with 388 km came in, and today's network has 4 links with 160 km. Planned: 1 link with 40.0 km. "
    "Left out: 1 line with 70.0 km, closed or retired; 1 line with 111 km, for oil; 1 line with 5.0 km, not drawn; "
    "1 line with 2.0 km, with both ends at one place.",
    "Check: 4 customers with 17 mcm/y came in, and today's network has 2 customers with 14 mcm/y. Left out: "
    "1 customer, with no volume; 1 customer with 3 mcm/y, too far from any pipe.",
    "Check: 2 supply points with 570 mcm/y came in, and today's network has 1 supply point with 500 mcm/y. Left out: 1 "
    "supply point with 70 mcm/y, too far from any pipe.",
    "Check: The network is in 2 pieces: 150 km and 10.0 km. No source is on 1 piece with 1 customer.",
    "Check: Of the pipes' capacity, 31% is a guess, since they have no diameter and no capacity.",
]


def test_the_check_by_hand_is_the_same_in_every_algorithm():
    assert job("buildnetwork", untidy())["findings"] == CHECK
    job("securityofsupply", untidy(), log=(log := Log()))
    assert [line for line in log.lines if line.startswith("Check")] == CHECK


def test_the_report_opens_with_it_and_says_how_each_column_was_read():
    report = job("buildnetwork", untidy(), report=True)["report"]
    assert re.findall("<h2>(.*?)</h2>", report)[:3] == ["Findings", "In and out", "How each column was read"]
    for column, how in (("diameter_mm", "the diameter, in mm"), ("colour", "not used"), ("status", "the status")):
        assert f"<td>{column}</td><td>{how}</td>" in report


@pytest.mark.parametrize("demand", [[site(0.8, 0, demand=10)], [site(0.8, 0, size=10)], [site(9, 9, demand=1)]])
def test_customers_change_no_link_and_stop_no_run(demand):
    assert len(job("buildnetwork", untidy() | {"demand": demand})["links"]) == 5


@pytest.mark.parametrize("seed", range(3))
def test_every_kilometre_is_accounted_for(seed):
    world = grid_world(seed)
    world["planned"].append(pipe((2, 47.05), (5, 49.1), capacity=9))
    links = job("buildnetwork", world)["links"]
    with_more_plans = fed_back(world, links[links["status"] == "operating"]) | {"planned": world["planned"]}
    for given in (world, fed_back(world, links), with_more_plans):
        findings = job("buildnetwork", given)["findings"]
        assert "came in" in findings[0] and not [text for text in findings if "Not explained" in text]


def unsized():
    world = three_countries(trade=[("RU", "PL", 9000), ("RU", "DE", 3000)])
    return world | {"pipelines": [(line, {}) for line, _ in world["pipelines"]]}


@pytest.mark.parametrize("name", ["securityofsupply", "analyse", "rankoutages", "marketprices", "indicators"])
def test_no_shortage_on_guessed_capacities_stands_alone(name):
    made = analysed(name, unsized(), Scenario(demand_factor=1.2))
    sentences = re.split(r"(?<=\.) ", " ".join(made.findings[:-1]))
    on_shortage = [text for text in sentences if re.search("short|lost|lacks|costs", text)]
    assert on_shortage and all("100% of the pipes' capacity is a guess" in text for text in on_shortage)
    assert "cut off" in made.findings[-1] and "guessed" in made.briefs[0].headline
    assert "quote only who is cut off" in made.report and "guessed" in made.record.banner


def test_a_few_guesses_leave_the_sentences_alone():
    assert "guess" not in " ".join(job("securityofsupply", untidy())["findings"])


def test_a_long_guess_is_not_hidden_by_its_own_smallness_and_names_stay_whole():
    sizes = [((0, 0), (0.03, 0), 1000), ((0.03, 0), (1, 0), None), ((0, 0), (0, 0.001), 50), ((0, 0), (0, -0.001), 50)]
    world = {
        "pipelines": [pipe(start, end, diameter_mm=mm) for start, end, mm in sizes],
        "supply": [site(0, 0, capacity=900)],
        "demand": [site(1, 0, name="St. John No. 2", demand=500)],
    }
    first = job("securityofsupply", world, log=(log := Log()))["findings"][0]
    assert "St. John No. 2" in first and first.endswith("(but 97% of the pipes' capacity is a guess).")
    assert all("guess" in text for text in log.warnings if "not met" in text)
