"""Scenarios that lose something by its name, or scale demand or LNG."""

import pytest
from worlds import by, job, pipe, sheet_of, site, strip

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.scenario_table import read_scenarios
from gas_resilience_plugin.core.inputs.settings import Reading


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
