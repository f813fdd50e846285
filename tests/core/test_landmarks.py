"""What a map marks and names, and its other end."""

import pytest
from lopsided import crises, lopsided
from worlds import analysed, by, job, operator, three_countries

from gas_resilience_plugin.core import Scenario


def labels(found, *kinds):
    marks = found["landmarks"]
    return [label for label in marks["label"][marks["kind"].isin(kinds)] if label]


@pytest.mark.parametrize("analysis", ["securityofsupply", "marketprices", "pressure", "survivaltime", "simulatewinter"])
def test_what_is_lost_or_built_is_named(analysis):
    scenario = Scenario(lost_facilities=["Valley", "Biomethane by 40%"], build=["Loop"])
    options = {"days": 2} if analysis == "simulatewinter" else {}
    found = job(analysis, operator(), scenario, report=True, **options)
    assert labels(found, "lost") == ["Valley: lost", "Biomethane: −40%"] and labels(found, "built") == ["Loop: built"]
    valley = found["landmarks"]["geometry"][0]
    assert operator()["pipelines"][3][0].distance(valley) < 1e-3


def test_a_baseline_marks_no_change_and_names_its_sources():
    found = job("securityofsupply", operator())
    assert not labels(found, "lost", "built")
    marks = found["landmarks"]
    assert marks["flow"][marks["kind"] == "supply"].sum() == pytest.approx(383)
    assert labels(found, "supply")[0].startswith("City gate 3")


def test_one_link_of_a_pipe_is_a_part_of_it():
    links = job("securityofsupply", operator())["links"]
    first_of_valley = int(links["link_id"][links["name"] == "Valley"].iloc[0])
    found = job("securityofsupply", operator(), Scenario(lost_links=[first_of_valley]), report=True)
    assert labels(found, "lost") == ["Part of Valley: lost"] and "Part of Valley: lost" in found["report"]


def test_a_supplier_that_stops_is_named_with_the_gas_that_it_gave():
    world = three_countries()
    world["trade"] = [("RU", "PL", 100), ("RU", "DE", 150)]
    assert labels(job("securityofsupply", world, Scenario(embargo="RU")), "lost") == ["Russia: no exports\n−250 mcm/y"]
    assert labels(job("securityofsupply", world, Scenario(remove="PL")), "lost") == ["Poland: removed"]


@pytest.mark.parametrize(("shown", "other"), [("shared", "own_first"), ("own_first", "shared")])
def test_the_other_end_is_the_run_with_the_other_choice(shown, other):
    compared = 0
    for seed in range(4):
        scenario = crises(seed)[0]
        found = job("securityofsupply", lopsided(seed), scenario, cooperation=shown)
        if "other_end" in found:
            ours = by(found["other_end"].dropna(subset="rel_change"), "country", "rel_change")
            run = job("securityofsupply", lopsided(seed), scenario, cooperation=other)["countries"].fillna(0)
            theirs = by(run[run["country"].isin(ours)], "country", "rel_change")
            assert ours == pytest.approx(theirs, abs=1e-6)
            compared += 1
    assert compared


def test_the_deciding_assumptions_are_words():
    made = analysed("securityofsupply", lopsided(1), days=30, fill=0.6, lng_limit=90, peak=1.2, demand_cut=0.15)
    assert made.briefs[0].premises == [
        "Demand is 1.2 times that of an average day, and storage, 60% full at first, is drawn on for 30 days.",
        "The world market gives at most 90 mcm/y of LNG.",
        "Everyone saves 15% of their demand, in the baseline too.",
    ]
    assert "The world market gives at most 90" in made.report
