"""Indicators and the worth of projects, by hand."""

import pytest
from worlds import analysed, by, job, pipe, site, strip, three_countries, without

from gas_resilience_plugin.core import InputError, Scenario


def market(**more):
    """Germany wants 200. Russia has 150 behind a pipe of 120, Norway 90 behind one of 300, and a terminal lands 30."""
    world = strip(["RU", "DE", "NO"], [120, 300], [("RU", "DE", 150), ("NO", "DE", 90)])
    return world | {"balances": [("DE", 200, 0, None, 1.5)], "lng": [site(6, 50, sendout=30)]} | more


def test_each_indicator():
    found = job("indicators", market(), report=True)
    row = found["countries"].set_index("country").loc["DE"]
    assert (row["n1"], row["flex"], row["hhi"]) == pytest.approx((50, 0.2, (12**2 + 30**2 + 3**2) / 45**2 * 1e4))
    assert by(found["dependence"].query("country == 'DE'"), "source", "dependence") == pytest.approx(
        {"Russia": 0.4, "Norway": 0.25, "LNG": 0}
    )
    assert (row["source"], row["dependence"]) == ("Russia", pytest.approx(0.4))
    assert all(text in found["report"] for text in ("Herfindahl", "an average day, without storage", "Without Russia"))


@pytest.mark.parametrize(("peak", "flex"), [(0.5, 1), (1.1, 20 / 220), (2, 0)])
def test_flexibility_is_at_most_all_and_none_where_gas_is_short(peak, flex):
    assert by(job("indicators", market(), peak=peak)["countries"], "country", "flex")["DE"] == pytest.approx(flex)


def planned():
    """Germany lacks 100. Either of two pipes would bring 60 or 80, and the two halves of a detour 30."""
    lines = [
        pipe((6, 50), (4, 50.5), capacity=60, name="North"),
        pipe((4, 50.5), (2, 50), capacity=60, name="North"),
        pipe((6, 50), (4, 49.5), (2, 50), capacity=80, name="South"),
        pipe((6, 50), (4, 51.8), capacity=30, name="Half"),
        pipe((4, 51.8), (2, 50), capacity=30, name="Other half"),
        pipe((9, 48.2), (11, 48.2), capacity=500, name="Astray"),
    ]
    return three_countries(planned=lines)


def test_a_project_is_worth_the_shortage_that_it_removes_alone_and_as_the_last():
    scenarios = [(None, {"name": "Usual"}), (None, {"name": "Cold", "demand_factor": 1.5})]
    found = job("rankprojects", planned(), layers={"scenarios": scenarios}, headroom=2)
    rows = found["projects"].set_index("name")
    assert rows["alone"].dropna().to_dict() == pytest.approx({"South": 160, "North": 120, "Half": 0, "Other half": 0})
    assert rows["last"].dropna().to_dict() == pytest.approx(
        {"South": 10 + 80, "North": 60, "Half": 30, "Other half": 30}
    )
    assert rows.loc["South", ["rank", "gainers"]].tolist() == [1, "Germany 160"]
    assert rows["joined"]["Astray"] == "joined to nothing" and "1 project is joined to nothing" in found["findings"][-1]


def test_a_planned_terminal_is_a_project():
    world = three_countries(lng=[site(2, 50, sendout=45, status="planned", name="Port")])
    assert by(
        job("rankprojects", world, layers={"scenarios": [(None, {"name": "A", "network": "present"})]})["projects"],
        "name",
        "alone",
    ) == {"Port": 45}
    with pytest.raises(InputError, match="Nothing is planned"):
        job("rankprojects", three_countries())


def test_a_scenario_builds_chosen_projects_and_is_set_beside_today():
    found = job("securityofsupply", planned(), Scenario(build="north"))
    assert (found["summary"]["lost"], found["summary"]["name"]) == (pytest.approx(-60), "With north")
    assert set(found["links"]["name"]) == {"", "North"}
    rows = job("comparescenarios", planned(), layers={"scenarios": [(None, {"build": "South; Half"})]}, model="pooled")[
        "scenarios"
    ]
    assert rows["lost"].tolist() == pytest.approx([0, -80])


@pytest.mark.parametrize(
    ("scenario", "cut", "doubt"),
    [(None, 0.5, "demand is cut"), (Scenario(embargo="RU"), 0, "an entry is under embargo")],
)
def test_no_verdict_rests_on_a_cut_or_on_an_emptied_border(scenario, cut, doubt):
    found = job("indicators", market(balances=[("DE", 90, 0, None, 1.5)]), scenario, demand_cut=cut)
    assert by(found["countries"], "country", "n1_doubt")["DE"] == doubt
    assert ("at 50% of that demand" in " ".join(found["findings"])) == bool(cut)


def test_an_exporter_is_a_source_even_if_it_imports_more():
    world = strip(["NL", "DE"], [900], [("NL", "DE", 50)], balances=[("NL", 101, 100)])
    assert by(job("indicators", world)["countries"], "country", "source")["DE"] == "Netherlands"


@pytest.mark.parametrize(
    ("role", "fields", "state"), [("lng", {}, "of unknown size"), ("storage", {"working_gas": 9}, "DAYS is set")]
)
def test_a_project_that_could_not_be_tried_is_not_called_worthless(role, fields, state):
    world = three_countries(**{role: [site(2, 50, status="planned", name="New", **fields)]})
    assert state in job("rankprojects", world)["findings"][-1]


def test_flexibility_makes_up_for_a_present_shortage_first():
    """One half of Germany lacks 40 behind a thin pipe, and the other could take 100 more."""
    world = strip(["RU", "DE"], [900], [], balances=[("RU", 0, 900), ("DE", 200, 0)])
    world["pipelines"].append(pipe((2, 50), (1, 49), capacity=60))
    world["population"].append(site(1, 48.9, population=1e6))
    del world["trade"]
    assert by(job("indicators", world)["countries"], "country", "flex")["DE"] == pytest.approx(60 / 200)


def test_flexibility_beside_a_shortage_and_a_verdict_on_a_lower_peak_are_pointed_out():
    world = strip(["RU", "DE"], [900], [], balances=[("RU", 0, 900, None, None), ("DE", 100, 0, None, 1.5)])
    world["pipelines"].append(pipe((2, 50), (1, 49), capacity=60))
    world["lng"] = [site(2, 50, sendout=900)]
    world["population"].append(site(1, 48.9, population=1e6))
    del world["trade"]
    said = " ".join(job("indicators", world, peak=2)["findings"])
    assert "Some places are short in Germany" in said and "For Germany, N-1 is on the peak in the balances" in said


def test_no_scenario_is_singled_out_where_a_project_does_as_much_in_several():
    """The loop adds 10 to the pipe of 60, however much is wanted."""
    world = strip(["RU", "DE"], [60], [("RU", "DE", 100)])
    world["planned"] = [pipe(*world["pipelines"][0][0].coords, name="Loop", capacity=10)]
    rows = [
        (None, {"name": name, "demand_factor": factor}) for name, factor in (("Mild", 0.65), ("A", 0.9), ("B", 0.8))
    ]
    found = job("rankprojects", world, None, {"scenarios": rows})
    assert 'It does most in 2 scenarios alike, such as "A"' in " ".join(found["findings"])


def test_only_the_worth_in_one_scenario_is_given_by_the_day():
    """South brings 80 mcm/y in each, which is 16 mcm in 73 days."""
    scenarios = [(None, {"name": "Usual"}), (None, {"name": "Cold", "demand_factor": 1.5})]
    found = job("rankprojects", planned(), layers={"scenarios": scenarios}, headroom=2, days=73, report=True)
    assert found["findings"][1] == (
        "Rank 1: South removes 32 mcm alone, and 18 as the last one built, in all scenarios together. It does most in "
        '2 scenarios alike, such as "Usual": 16 mcm in 73 days (0.22 mcm a day). '
        "Over all scenarios, most goes to Germany."
    )


@pytest.mark.parametrize(("analysis", "key"), [("rankprojects", "10 mcm"), ("rankoutages", "10 mcm or more")])
def test_the_key_of_a_map_is_in_the_unit_of_its_table(analysis, key):
    """In 73 days the best project brings 16 mcm, and the worst outage costs 60."""
    layers = {"scenarios": [(None, {"name": "Usual"})]} if analysis == "rankprojects" else {}
    made = analysed(analysis, planned(), layers=layers, days=73, report=True)
    assert f"{key}</li>" in made.report and f'label="{key}"' in made.layers[0].style


def test_a_project_that_removes_nothing_has_no_rank():
    usual = [(None, {"name": "Usual"})]
    world = planned()
    world["planned"].append(pipe((10, 50), (8, 51), (6, 50), capacity=50, name="A second way to Poland"))
    ranks = job("rankprojects", world, layers={"scenarios": usual})["projects"].set_index("name")["rank"]
    assert ranks["South"] == 1 and set(ranks.index[ranks.isna()]) >= {"A second way to Poland", "Astray"}


def test_those_who_get_less_through_a_project_are_named():
    """Russia has 150 for two that want 100 each. Poland gets 100 and Germany 20, and with the loop 75 each."""
    world = without(strip(["RU", "PL", "DE"], [900, 20], []), "trade")
    world["balances"] = [("RU", 0, 150), ("PL", 100, 0), ("DE", 100, 0)]
    world["supply"] = [site(10, 50, capacity=150)]
    world["planned"] = [pipe((6, 50), (4, 51), (2, 50), capacity=100, name="Loop")]
    found = job("rankprojects", world, layers={"scenarios": [(None, {"name": "Usual"})]}, headroom=1)
    assert found["projects"].loc[0, ["alone", "gainers", "losers"]].tolist() == [30, "Germany 55", "Poland 25"]
    assert found["findings"][1].endswith("Most goes to Germany, and less gas than before to Poland.")
