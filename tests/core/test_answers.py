"""A scenario beside its baseline, on lopsided cases worked by hand. Each headline is checked against its table."""

import re

import pandas as pd
import pytest
from shapely.geometry import box
from worlds import Log, by, job, pipe, site, strip, study_of, with_fields

from gas_resilience_plugin.core import Scenario
from gas_resilience_plugin.core.contracts.model import ContractModel
from gas_resilience_plugin.core.pooled.model import PooledModel

MODELS = pytest.mark.parametrize(("analysis", "options"), [("securityofsupply", {}), ("analyse", {"cap_demand": True})])


def row(**more):
    """Russia feeds Poland, Germany and France in turn, and Norway feeds France, which is 10 short anyway."""
    trade = [("RU", "PL", 200), ("RU", "DE", 60), ("NO", "FR", 50)]
    return strip(["RU", "PL", "DE", "FR", "NO"], [900, 60, 0, 40], trade) | more


@MODELS
def test_a_removed_countrys_own_demand_is_no_loss(analysis, options):
    found = job(analysis, row(), Scenario(remove="PL"), **options)
    summary, countries = found["summary"], found["countries"].set_index("country")
    assert (summary["lost"], summary["met"], summary["base_short"]) == pytest.approx((60, 40 / 110, 10))
    assert (summary["change"], summary["rel_change"], summary["rel_lost"]) == pytest.approx((-260, -260 / 300, 0.6))
    assert countries.loc["DE", ["met", "baseline", "change", "rel_change"]].tolist() == pytest.approx([0, 60, -60, -1])
    assert countries.loc["FR", ["met", "baseline", "change", "rel_change"]].tolist() == pytest.approx([0.8, 40, 0, 0])
    assert found["areas"]["change"].sum() == countries["change"].sum() == pytest.approx(-60)
    pooled = ", whether cooperative or non-cooperative; Germany had its gas from Russia (100%)"
    assert found["findings"][0] == (
        "Without Poland: 60 mcm/y are lost, 60.0% of what the other countries got, by Germany (60 mcm/y, 100% of its "
        f"gas){pooled if analysis == 'securityofsupply' else ''}; "
        "10 mcm/y, 9.1% of the other countries' demand, were short anyway."
    )
    assert "the change is -86.7%" in " ".join(found["findings"])
    assert any("Even with nothing lost, 3.2%" in text for text in summary["warnings"])


@MODELS
def test_with_nothing_lost_the_first_sentence_says_who_is_short(analysis, options):
    found = job(analysis, row(), **options)
    assert found["summary"]["lost"] == 0 and not found["countries"]["change"].any()
    assert "96.8% of the demand is met, and 10 mcm/y are short" in found["findings"][0]
    assert "in France (10 mcm/y, 20% of its demand)" in found["findings"][0]


def test_a_surplus_hides_no_shortage_and_its_loss_is_no_loss():
    world = strip(["DE", "RU", "EE"], [10, 100], [("RU", "DE", 100), ("RU", "EE", 10)])
    found = job("analyse", world)
    assert (found["summary"]["served"], found["summary"]["met"]) == pytest.approx((1, 20 / 110))
    assert by(found["areas"].dropna(subset="met"), "country", "met") == pytest.approx({"DE": 0.1, "EE": 1})
    assert "18.2% of the demand is met" in found["findings"][0]
    halved = job("analyse", world, Scenario(outages=[(box(3, 49, 4, 51), 0.5)]))["summary"]
    assert (halved["lost"], halved["change"]) == pytest.approx((0, -50))


def test_a_surplus_in_one_part_of_a_country_hides_no_shortage_in_another():
    world = strip(["RU", "DE"], [900], [("RU", "DE", 100)])
    world["pipelines"].append(pipe((6, 50), (2, 48.5), capacity=20))
    world["population"].append(site(2, 48.4, population=3e6))
    assert by(job("analyse", world)["countries"], "country", "met")["DE"] == pytest.approx(0.45)


def test_gas_that_goes_to_others_is_set_against_the_loss():
    world = strip(["DE", "RU", "PL"], [900, 900], [("RU", "DE", 100), ("RU", "PL", 300)])
    found = job("securityofsupply", world, Scenario(outages=[(box(3, 49, 4, 51), 0.9)]), headroom=0.75)
    assert by(found["countries"], "country", "change") == pytest.approx({"DE": 25, "PL": -135, "RU": 0})
    assert found["summary"]["lost"] == pytest.approx(110) and "25 mcm/y more to Germany" in " ".join(found["findings"])


@MODELS
def test_the_future_is_set_beside_the_future_baseline(analysis, options):
    world = row(planned=[pipe((2, 50), (6, 50), capacity=500)])
    summary = job(analysis, world, Scenario(future=True, embargo="NO"), **options)["summary"]
    assert (summary["lost"], summary["base_short"]) == pytest.approx((50, 0))


@pytest.mark.parametrize(("model", "solver"), [("pooled", PooledModel), ("contracts", ContractModel)])
def test_a_study_solves_each_baseline_once(monkeypatch, model, solver):
    solved, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda *given: solved.append(1) or solve(*given))
    study = study_of(row())
    lost = [study.run(Scenario(embargo=code), model=model, cap_demand=True).lost for code in ("RU", "NO", "")]
    assert (lost, len(solved)) == (pytest.approx([260, 40, 0]), 3)
    changed = {"peak": 0.5} if model == "pooled" else {"cap_demand": False, "rule": "max_min"}
    again = study.run(Scenario(embargo="NO"), model=model, **changed)
    assert (again.lost, len(solved)) == (pytest.approx(25 if model == "pooled" else 40), 5)


@pytest.mark.parametrize("options", [{"model": "pooled"}, {"cap_demand": True}, {}])
def test_a_comparison_ranks_by_what_the_others_lose(options):
    world = strip(["PL", "RU", "DE", "NO"], [900] * 3, [("RU", "PL", 200), ("RU", "DE", 60), ("NO", "DE", 40)])
    world["planned"] = [pipe((14, 50), (8, 53), (2, 50), capacity=5)]
    rows = [(None, {"remove": "PL"}), (None, {"remove": "NO"}), (None, {"remove": "RU"})]
    found = job("comparescenarios", world, layers={"scenarios": rows}, report=True, **options)
    scenarios, summary = found["scenarios"].sort_values("rank"), found["summary"]
    elastic = not options  # then Russia's own pipe covers for Norway
    assert scenarios["lost"].tolist() == pytest.approx([200 if elastic else 260, 0 if elastic else 40, 0, 0], abs=1e-5)
    assert (summary["worst"], summary["lost"]) == ("Without Russia", scenarios["lost"].iloc[0])
    assert found["findings"][0].startswith(f'The worst case is "Without Russia": {summary["lost"]:.0f} mcm/y are lost')
    by_scenario = found["countries"].groupby("scenario")["change"].sum()
    assert (-by_scenario).to_dict() == pytest.approx(by(scenarios, "scenario", "lost"))
    assert found["report"].index("Without Russia</td>") < found["report"].index("Without Poland</td>")


def test_a_comparison_sets_each_network_beside_its_own_baseline():
    rows = [(None, {"embargo": "NO", "network": network}) for network in ("present", "future")]
    world = row(planned=[pipe((2, 50), (6, 50), capacity=500)])
    found = job("comparescenarios", world, layers={"scenarios": rows}, model="pooled")
    assert found["scenarios"]["lost"].tolist() == pytest.approx([0, 0, 40, 50])


def gains(world, scenario, **options):
    found = job("comparescenarios", world, layers={"scenarios": [(None, scenario)]}, model="both", **options)
    rows = found["countries"].query("demand > 0")
    return [by(own, "country", "gain") for _, own in rows.groupby("scenario", sort=False)]


def test_own_storage_and_own_production_are_no_gain_from_cooperation():
    world = strip(["RU", "DE"], [900], [("RU", "DE", 60)], storage=[site(2, 50, withdrawal=500, working_gas=100)])
    world = with_fields(
        world | {"supply": [site(6, 50, capacity=200), site(2, 50, capacity=40)]}, DE={"consumption": 100}
    )
    for days in (0, 90):
        assert gains(world, {"embargo": "RU"}, days=days) == [{"DE": 0}, {"DE": 0}]


def test_contracts_are_not_credited_with_gas_that_a_hub_lacks():
    world = strip(["RU", "DE", "CZ", "NO"], [900] * 3, [("RU", "DE", 100), ("DE", "CZ", 80), ("NO", "CZ", 10)])
    baseline, crisis = gains(world, {"embargo": "RU"}, headroom=5.5)
    assert baseline == {"CZ": 0, "DE": 0} and crisis == pytest.approx({"CZ": 35, "DE": 10})


def warnings_of(world, scenario=None, analysis="analyse", **options):
    log = Log()
    job(analysis, world, scenario, log=log, cap_demand=True, **options)
    return " ".join(log.warnings)


def ports(**fields):
    return strip(["RU", "ES"], [900], [("RU", "ES", 50), ("LNG", "ES", 100)], lng=[site(2, 50, name="Port", **fields)])


@pytest.mark.parametrize(
    ("world", "scenario", "warning"),
    [
        (ports(sendout=10), None, "ignore the send-out of terminals.* Port gives 100 mcm/y of 10"),
        (ports(sendout=500), None, "split a country's LNG evenly"),
        (ports(), Scenario(outages=[(box(1.9, 49.9, 2.1, 50.1), 0.5)]), "partial loss of Port has no effect"),
        (
            ports() | {"supply": [site(6, 50, capacity=30)]},
            None,
            "supply limits of Russia. Russia gives 50 mcm/y of 30",
        ),
        (with_fields(ports(), RU={"production": 45}), None, "Russia gives 50 mcm/y of 45"),
        (ports() | {"pipelines": [pipe((2, 50), (6, 50), direction="forward")]}, None, "wrong way in 1 link, up to 50"),
        (
            strip(["RU", "DE", "CZ", "SK"], [900] * 3, [("RU", "DE", 100), ("DE", "CZ", 80), ("CZ", "SK", 30)]),
            Scenario(embargo="RU"),
            r"no longer receive: Czechia \(30 mcm/y\) and Germany \(80 mcm/y\)",
        ),
    ],
)
def test_contracts_say_what_they_ignore(world, scenario, warning):
    assert re.search(warning, warnings_of(world, scenario))


def test_contracts_that_ignore_nothing_say_nothing():
    world = ports() | {"pipelines": [pipe((6, 50), (2, 50), capacity=900, direction="forward")]}
    assert warnings_of(world) == ""
    assert "ignore PEAK and DAYS" in warnings_of(world, analysis="comparescenarios", peak=2, days=9)


def test_a_route_that_is_too_narrow_beside_an_idle_one_is_explained():
    world = strip(["RU", "DE"], [10], [("RU", "DE", 100)])
    world["pipelines"] += [pipe((6, 50), (4, 53), capacity=900), pipe((4, 53), (2, 50), capacity=900)]
    assert "Even with nothing lost, 90.0% of the demand is not met. Each contract keeps" in warnings_of(world)


def test_a_baseline_that_lacks_supply_names_the_headroom():
    text = warnings_of(strip(["RU", "DE"], [900], [("RU", "DE", 100)]), analysis="securityofsupply", peak=1.3)
    assert "give 100 mcm/y, against a demand of 130" in text and "HEADROOM" in text and "gaps" not in text


def test_solidarity_says_what_it_asks_of_the_substitutes():
    world = strip(["RU", "PL", "NO", "DE"], [900] * 3, [("RU", "PL", 500), ("NO", "DE", 10)])
    found = job(
        "solidarity", world | {"supply": [site(6, 50, capacity=12)]}, substitutes="NO", betas="1", cap_demand=True
    )
    assert "no limit to supply. That takes 510 mcm/y from Norway, which can give only 12." in found["findings"][1]


def test_reinforcing_serves_protected_demand_even_if_the_total_stays():
    world = strip(
        ["DE", "RU", "EE"], [900, 1], [("RU", "DE", 100), ("RU", "EE", 10)], supply=[site(6, 50, capacity=90)]
    )
    world = with_fields(world, EE={"protected": 1})
    text = " ".join(job("securityofsupply", world)["findings"])
    assert "would not raise the total" in text and "bring more to Estonia" in text
    found = job("reinforce", world)
    assert found["links"]["added"].tolist() == pytest.approx([0, 9])
    assert "leaves the total unchanged" in found["findings"][0] and "gets 9 mcm/y more" in found["findings"][1]


@MODELS
def test_a_planned_pipe_brings_gas_to_a_new_country(analysis, options):
    world = strip(["RU", "DE", "CZ"], [900], [("RU", "DE", 100), ("RU", "CZ", 80)])
    world["planned"] = [pipe((6, 50), (2, 50), capacity=70)]
    today, future = (job(analysis, world, Scenario(future=each), **options) for each in (False, True))
    for found, expected in ((today, 0), (future, 70)):
        for layer in ("countries", "areas"):
            row = found[layer].set_index("country").loc["CZ"]
            assert (row["demand"], row["delivered"]) == pytest.approx((80, expected))


def test_a_country_that_only_a_planned_pipe_brings_into_the_study_changes_nothing_today():
    world = with_fields(strip(["RU", "DE", "CZ"], [900], [("RU", "DE", 100)]), CZ={"consumption": 30, "production": 0})
    world["planned"] = [pipe((6, 50), (2, 50), capacity=70)]
    demands = [job("securityofsupply", world, Scenario(future=each))["summary"]["demand"] for each in (False, True)]
    assert demands == pytest.approx([100, 130])


def test_the_sources_that_step_in_are_named():
    world = strip(["RU", "DE", "NO"], [900, 900], [("RU", "DE", 100), ("NO", "DE", 20)], lng=[site(6, 50, sendout=55)])
    free, limited = (
        job("securityofsupply", world, Scenario(embargo="RU"), headroom=2, lng_limit=most) for most in (None, 5)
    )
    assert "Other sources step in with 75 mcm/y: LNG (55) and Norway (20)." in free["findings"]
    assert ["Set LNG_LIMIT" in " ".join(each["findings"]) for each in (free, limited)] == [True, False]
    assert by(pd.DataFrame(limited["summary"]["sources"]), "origin", "delivered") == pytest.approx({"LNG": 5, "NO": 40})


def test_what_is_added_to_links_in_series_is_not_summed():
    world = strip(["RU", "PL", "DE"], [60, 70], [("RU", "DE", 100)])
    assert job("reinforce", world)["findings"][0].startswith("Raising 2 links by up to 40 mcm/y each takes")
