"""Scenarios that lose something by its name, or scale demand or LNG."""

import pytest
from worlds import built_study, by, job, pipe, sheet_of, site, strip, study_of, three_countries

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.scenarios.scenario_table import read_scenarios
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.study.named_losses import without_link_ids


def world():
    """Germany wants 300, and has just that: 100 from Russia, 80 from Norway, 50 at an entry point and 70 of LNG."""
    found = strip(["RU", "DE", "NO"], [900], [("RU", "DE", 100), ("NO", "DE", 80), ("DZ", "DE", 50), ("LNG", "DE", 70)])
    found["pipelines"] += [pipe((2, 50), (6, 50), capacity=900, name="Norpipe")]
    ports = [site(6, 50, name="North Port", sendout=30), site(6, 50, name="South Port", sendout=40)]
    return found | {"lng": ports, "supply": [site(6, 50, country="DZ", capacity=50)]}


@pytest.mark.parametrize(
    ("changes", "lost", "name"),
    [
        ({"lost_facilities": "south"}, 40, "Without south"),
        ({"lost_facilities": "North Port; NORPIPE"}, 110, "Without North Port and NORPIPE"),
        ({"lost_facilities": "pipe Norpipe at 4.5 50"}, 80, "Without the link of pipe Norpipe at 4.5 50"),
        ({"lost_facilities": "lng South Port at 6 50"}, 40, "Without lng South Port"),
        ({"lost_borders": "Germany - Russia"}, 100, "Without Germany–Russia"),
        ({"lost_borders": "DZ>DE, NO-DE"}, 130, "Without Algeria–Germany and Norway–Germany"),
        ({"lng_factor": 0.5}, 35, "LNG at 50%"),
        ({"demand_factor": 1.2}, 60, "Demand at 120%"),
        ({"demand_factor": 0.9, "embargo": "NO"}, 50, "Embargo on Norway, demand at 90%"),
    ],
)
def test_what_is_lost(changes, lost, name):
    found = job("securityofsupply", world(), Scenario(**changes))
    assert (found["summary"]["lost"], found["summary"]["name"]) == (pytest.approx(lost), name)
    assert by(found["countries"], "country", "change")["DE"] == pytest.approx(-lost)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"lost_facilities": "Port"}, "could be North Port and South Port"),
        ({"lost_facilities": "Norpype"}, 'Did you mean "Norpipe"'),
        ({"lost_borders": "RU-NO"}, "nothing crosses"),
        ({"lost_borders": "RU"}, "is not a border"),
        ({"demand_factor": 120}, "Give factors such as"),
    ],
)
def test_what_cannot_be_found_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        job("securityofsupply", world(), Scenario(**changes))


def test_a_table_has_a_column_for_each():
    text = "name,facility,border,demand_factor,lng_factor\nA,Gate;Krk,ES-FR,+10%,-50%\nB,,,,"
    first, second = read_scenarios(sheet_of(text), Reading(), Monitor())
    assert first == Scenario(
        "A", lost_facilities=["Gate", "Krk"], lost_borders="ES-FR", demand_factor=1.1, lng_factor=0.5
    )
    assert second.is_baseline


def chain(ids, *dropped):
    """A ring of four pipes from a supply point to a customer that takes 100."""
    corners = [(0, 0), (0.1, 0), (0.1, 0.1), (0, 0.1), (0, 0)]
    pipes = [
        pipe(*ends, capacity=size, **({"id": f"P{size}"} if ids else {}))
        for ends, size in zip(zip(corners, corners[1:]), (70, 60, 50, 40))
    ]
    spur = pipe((0, 0), (-0.1, 0), capacity=1, **({"id": "spur"} if ids else {}))
    return {
        "pipelines": [each for at, each in enumerate([spur, *pipes]) if at not in dropped],
        "supply": [site(0, 0, capacity=500)],
        "demand": [site(0.1, 0.1, demand=100)],
    }


@pytest.mark.parametrize("text, lost", [("P60", 60), ("pipe P60 by 25%", 15), ("supply 1 by 90%", 50)])
def test_an_asset_is_lost_by_its_own_id_in_part_or_whole(text, lost):
    assert study_of(chain(True)).run(Scenario(lost_facilities=text), model="pooled").lost == pytest.approx(lost)


@pytest.mark.parametrize("ids", [False, True])
def test_a_link_is_found_again_after_a_row_is_deleted_and_no_neighbour_stands_in_for_it(ids):
    lasting = without_link_ids(built_study(chain(ids)).region.network, Scenario(lost_links=[3]))
    assert study_of(chain(ids, 0)).run(lasting, model="pooled").lost == pytest.approx(60)
    gone = study_of(chain(ids, 2)).run(lasting, model="pooled")
    assert gone.delivered == pytest.approx(40) and "no longer in the network" in " ".join(gone.warnings)


def test_a_border_is_lost_in_part():
    found = study_of(three_countries()).run(Scenario(lost_borders="PL-DE by 25%"), model="pooled")
    assert found.lost == pytest.approx(50) and found.scenario.name == "Without Poland–Germany by 25%"


def test_a_drawn_pipe_is_built_by_name_from_the_middle_of_another():
    drawn = [pipe((0.05, 0), (0.1, 0.1), name="Bypass", capacity_mcm_per_year=25)]
    study = study_of(chain(True) | {"drawn": drawn})
    alone, helped = (study.run(Scenario(lost_facilities="P60", build=each), model="pooled") for each in ((), "Bypass"))
    assert (alone.lost, helped.lost) == pytest.approx((60, 35))


@pytest.mark.parametrize(
    "name, given, lacking",
    [
        ("analyse", ["pipelines"], "COUNTRIES, POPULATION and TRADE."),
        ("securityofsupply", ["pipelines"], "DEMAND or POPULATION .* and SUPPLY, LNG or TRADE"),
        ("securityofsupply", ["population"], "PIPELINES, COUNTRIES and TRADE or BALANCES"),
        ("fitnetwork", ["pipelines"], "BORDERS and COUNTRIES"),
    ],
)
def test_all_missing_inputs_are_named_at_once(name, given, lacking):
    with pytest.raises(InputError, match=lacking):
        job(name, {each: three_countries()[each] for each in given})


def test_a_pipe_that_was_lost_whole_stays_so_when_a_customer_splits_it():
    world = chain(False)
    world["demand"].append(site(0.1, 0.07, demand=5, name="New"))
    runs = [
        study_of(world).run(Scenario(lost_facilities=f"pipe 3 {word} 0.1 0.02"), model="pooled")
        for word in ("through", "at")
    ]
    assert [run.customers["delivered"].iloc[1] > 0 for run in runs] == [False, True]


def test_a_facility_with_no_id_is_found_by_its_name_after_it_has_moved():
    world = chain(False) | {"supply": [site(0.1, 0, capacity=30, name="Gate"), site(0, 0, capacity=5, name="Farm")]}
    assert study_of(world).run(Scenario(lost_facilities="supply Gate at 0 0"), model="pooled").lost == pytest.approx(30)
