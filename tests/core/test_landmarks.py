"""What a map marks and names, and its other end."""

import re

import pandas as pd
import pytest
from lopsided import crises, lopsided
from worlds import analysed, by, job, operator, pipe, site, three_countries

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.presenting.places import CHANGE


def labels(found, *kinds):
    marks = found["landmarks"]
    return [label for label in marks["label"][marks["kind"].isin(kinds)] if label]


@pytest.mark.parametrize(
    "analysis",
    [
        "securityofsupply",
        "marketprices",
        "pressure",
        "survivaltime",
        "simulatewinter",
        "hazardrisk",
        "reinforce",
        "rankoutages",
        "indicators",
    ],
)
def test_what_is_lost_or_built_is_named(analysis):
    scenario = Scenario(lost_facilities=["Valley", "Biomethane by 40%"], build=["Loop"])
    options = {"simulatewinter": {"days": 2}, "hazardrisk": {"trials": 2}}.get(analysis, {})
    found = job(analysis, operator(), scenario, report=True, **options)
    assert labels(found, "lost") == ["Valley: lost", "Biomethane: −40%"] and labels(found, "built") == ["Loop: built"]
    assert "Valley: lost" in found["report"]
    valley = found["landmarks"]["geometry"][0]
    assert operator()["pipelines"][3][0].distance(valley) < 1e-3


def test_a_baseline_marks_no_change_and_names_its_sources():
    found = job("securityofsupply", operator())
    assert not labels(found, "lost", "built")
    marks = found["landmarks"]
    assert marks["flow"][marks["kind"] == "supply"].sum() == pytest.approx(383)
    assert labels(found, "supply")[0].startswith("City gate 3")


@pytest.mark.parametrize(
    ("name", "label"), [("Valley", "Part of Valley: lost"), ("close to Ely", "Part of the pipe close to Ely: lost")]
)
def test_one_link_of_a_pipe_is_a_part_of_it(name, label):
    world = operator()
    _, valley = world["pipelines"][3]
    valley["name"] = name
    links = job("securityofsupply", world)["links"]
    first_link = int(links["link_id"][links["name"] == name].iloc[0])
    found = job("securityofsupply", world, Scenario(lost_links=[first_link]), report=True)
    assert labels(found, "lost") == [label] and label in found["report"]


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


def test_each_scenario_of_a_comparison_has_the_marks_and_the_other_end_of_its_single_run():
    rows = [(None, {"name": "No gas", "embargo": "RU"}), (None, {"name": "Less", "lost_facilities": "1-12"})]
    compared = 0
    for seed in range(3):
        both = job("comparescenarios", lopsided(seed), None, {"scenarios": rows}, model="pooled")
        for name, scenario in (("No gas", Scenario(embargo="RU")), ("Less", Scenario(lost_facilities=["1-12"]))):
            single = job("securityofsupply", lopsided(seed), scenario)
            marks = both["landmarks"][both["landmarks"]["scenario"] == name]
            assert marks["label"].tolist() == single["landmarks"]["label"].tolist()
            if "other_end" in single:
                ends = both["other_end"][both["other_end"]["scenario"] == name]
                expected = by(single["other_end"], "country", "rel_change")
                assert by(ends, "country", "rel_change") == pytest.approx(expected, abs=1e-6, nan_ok=True)
                compared += 1
    assert compared


def test_the_other_end_of_a_winter_is_the_winter_with_the_other_choice():
    compared = 0
    for seed in range(3):
        options = {"days": 3, "skip_least_cut": True}
        found = job("simulatewinter", lopsided(seed), crises(seed)[0], report=True, **options)
        if "other_end" in found:
            other = job("simulatewinter", lopsided(seed), crises(seed)[0], cooperation="own_first", **options)
            ours = by(found["other_end"].dropna(subset="met"), "country", "met")
            theirs = other["countries"][other["countries"]["country"].isin(ours)]
            assert ours == pytest.approx(by(theirs, "country", "met"), abs=1e-6)
            assert "<h2>If each country serves itself first</h2>" in found["report"]
            compared += 1
    assert compared


@pytest.mark.parametrize(
    ("analysis", "options", "premise"),
    [
        ("hazardrisk", {"trials": 2}, "once in 10,000 years, which is only an illustration. All failures of 365 days"),
        (
            "hazardrisk",
            {"trials": 2, "failure_rate": 0.002, "exposure": 5},
            "once in 500 years. All failures of 5 days",
        ),
        ("simulatewinter", {"days": 2, "fill": 0.4}, "throughout. Storage is 40% full at first"),
        ("rankprojects", {}, "Every scenario counts alike"),
    ],
)
def test_an_analysis_adds_its_own_deciding_assumption(analysis, options, premise):
    assert premise in " ".join(analysed(analysis, lopsided(1), report=False, **options).briefs[0].premises)


def test_a_town_is_drawn_by_its_demand_and_its_crowd_hides_no_pipe():
    """The main could carry 1,000 times what the 400 houses take."""
    houses = [site(8 + 0.00002 * at, 48.0001, name=f"House {at}", demand=0.0015) for at in range(1, 401)]
    town = {
        "pipelines": [pipe((8, 48), (8.01, 48), capacity=600)],
        "supply": [site(8, 48, capacity=9)],
        "demand": houses,
    }
    sketch = analysed("securityofsupply", town, report=False).briefs[0].sketch()
    assert sketch.per_mm == pytest.approx(0.5)
    (served,) = [layer for layer in sketch.drawn if layer.kind == "mark" and len(layer.shapes) == 400]
    assert served.mm < 1


def test_each_scenario_labels_its_own_largest_countries():
    rows = [(scenario, f"C{size}", size) for scenario in "AB" for size in range(6)]
    countries = pd.DataFrame(rows, columns=["scenario", "country", "demand"]).assign(rel_change=-0.19)
    label = CHANGE.label_of_few(countries)
    assert set(re.findall(r"'(\w C\d)'", label)) == {f"{scenario} C{size}" for scenario in "AB" for size in range(2, 6)}
