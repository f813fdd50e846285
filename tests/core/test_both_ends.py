"""Each answer is told if countries cooperate and if they do not, by the share that they lack."""

import pytest
from worlds import analysed, by, job, site, strip, without

from gas_resilience_plugin.core import Scenario

HALVED = Scenario(name="Crisis", lost_facilities="Yamal by 40%")


def chain():
    """Russia's 500 pass Poland (100) and Germany (380) on their way to Luxembourg (20). The crisis leaves 300."""
    return without(strip(["RU", "PL", "DE", "LU"], [900, 900, 900], []), "trade") | {
        "balances": [("RU", 0, 500), ("PL", 100, 0), ("DE", 380, 0), ("LU", 20, 0)],
        "supply": [site(14, 50, name="Yamal", capacity=500)],
    }


@pytest.mark.parametrize("cooperation", ["shared", "own_first"])
def test_the_first_sentence_has_both_ends_and_a_small_country_can_head_it(cooperation):
    made = analysed("securityofsupply", chain(), HALVED, cooperation=cooperation)
    assert made.findings[0] == (
        "Crisis: 200 mcm/y are lost, 40.0% of what was delivered: "
        "if cooperative, by Germany, Poland and Luxembourg (40% of their gas each); "
        "if non-cooperative, by Luxembourg (20 mcm/y, 100% of its gas) and Germany (180, 47%); "
        "Luxembourg had its gas from Russia (100%); nobody is short in the baseline."
    )
    brief = made.briefs[0]
    assert brief.headline.endswith("at worst 40% in 3 countries if cooperative, and 100% in Luxembourg if not")
    assert brief.table["name"].tolist() == ["Luxembourg", "Germany", "Poland"]
    assert brief.table["rel_own"].tolist() == pytest.approx([1, 180 / 380, 0])
    assert brief.table["rel_shared"].tolist() == pytest.approx([0.4] * 3) and set(brief.table["had"]) == {"RU 100%"}


def test_each_end_is_set_against_its_own_baseline():
    """Luxembourg has nothing anyway if the others keep theirs, and so loses nothing there."""
    first = analysed("securityofsupply", chain(), HALVED, peak=1.25).findings[0]
    assert "if non-cooperative, by Germany (200 mcm/y, 53% of its gas); Germany had" in first


def test_a_short_baseline_has_both_ends():
    first = analysed("securityofsupply", chain(), peak=1.25).findings[0]
    assert "(20% of their demand each); if non-cooperative, in Luxembourg (25 mcm/y, 100% of its demand)" in first


def test_where_the_ends_agree_that_is_said():
    made = analysed("securityofsupply", chain(), Scenario(lost_borders="DE-LU"))
    assert "by Luxembourg (20 mcm/y, 100% of its gas), whether cooperative or non-cooperative" in made.findings[0]
    assert "rel_lost" in made.briefs[0].table and "cooperative" not in made.briefs[0].headline


@pytest.mark.parametrize("cooperation", ["shared", "own_first"])
def test_a_winter_has_both_ends(cooperation):
    found = job("simulatewinter", chain(), HALVED, days=73, skip_least_cut=True, cooperation=cooperation)
    assert by(found["countries"], "country", "if_shared") == pytest.approx({"PL": 12, "DE": 45.6, "LU": 2.4})
    assert by(found["countries"], "country", "own_first") == pytest.approx({"PL": 20, "DE": 40, "LU": 0})
    first = found["findings"][0]
    assert "(40% of their demand each); if non-cooperative, in Luxembourg (4 mcm, 100% of its demand)" in first
    assert "on an average day from Russia (100%)" in first


def test_dependence_has_both_ends():
    world = chain() | {"lng": [site(10, 50, sendout=300)]}
    found = job("indicators", world)
    rows = found["dependence"].query("source == 'Russia' and demand > 0")
    assert by(rows, "country", "own_first") == pytest.approx({"PL": 100, "DE": 200, "LU": 0})
    assert by(rows, "country", "dep_shared") == pytest.approx({"PL": 0.4, "DE": 0.4, "LU": 0.4})
    assert by(rows, "country", "dep_own") == pytest.approx({"PL": 0, "DE": 180 / 380, "LU": 1})
    sentence = next(text for text in found["findings"] if text.startswith("Dependence on Russia"))
    assert "200 mcm/y are lacking" in sentence and "if non-cooperative, in Luxembourg (20 mcm/y, 100%" in sentence


@pytest.mark.parametrize(
    ("scenario", "reason"),
    [
        (Scenario(lost_facilities="Yamal by 40%"), ", as 200 mcm/y come by other ways"),
        (Scenario(lost_borders="RU-PL"), ", as 500 mcm/y come by other ways"),
        # Of Poland's 500, 400 went on to Germany, and are not counted twice.
        (Scenario(lost_borders="RU-PL by 90%; PL-DE by 90%"), ", as 410 mcm/y come by other ways"),
        (Scenario(demand_factor=1.1), ", as other sources step in with 50 mcm/y"),
        (Scenario(lost_facilities="Port by 10%"), ""),
    ],
)
def test_a_crisis_that_costs_nothing_says_what_made_up_for_it(scenario, reason):
    world = chain() | {"lng": [site(6, 50, name="Port", sendout=900)]}
    assert analysed("securityofsupply", world, scenario).briefs[0].headline == "no country loses gas" + reason


def test_a_winter_that_is_short_anyway_has_its_title_and_table_on_the_basis_of_its_map():
    """Demand is 125 in 73 days. Russia gives 100 of that, and 60 in the crisis."""
    made = analysed("simulatewinter", chain(), HALVED, days=73, peak=1.25, headroom=1, skip_least_cut=True)
    brief = made.briefs[0]
    assert brief.headline.endswith(
        "65 mcm are short (25 in the baseline), 52.0% of all demand; "
        "at worst 52% in 3 countries if cooperative, and 100% in Luxembourg if not"
    )
    assert brief.table["rel_own"].tolist() == pytest.approx([1, 60 / 95, 0])
    assert "the crisis takes 40 mcm: if cooperative, from Germany, Poland and Luxembourg (32% of" in made.findings[0]


def test_two_countries_that_are_hit_alike_each_have_their_own_origins():
    world = without(strip(["RU", "PL", "DE", "NO"], [900, 900, 900], []), "trade") | {
        "balances": [("RU", 0, 100), ("PL", 100, 0), ("DE", 300, 0), ("NO", 0, 300)],
        "supply": [site(14, 50, capacity=100), site(2, 50, capacity=300)],
    }
    finding = analysed("securityofsupply", world, Scenario(embargo="RU NO")).findings[0]
    assert "; Germany had its gas from Norway (100%), and Poland from Russia (100%);" in finding


def test_the_origins_of_more_countries_are_said_to_be_of_them_together():
    finding = analysed("securityofsupply", chain(), Scenario(embargo="RU")).findings[0]
    assert "; Germany, Poland and Luxembourg together had their gas from Russia (100%);" in finding
