"""What every report says, and what the explorer and the print layout are handed."""

import json
import re
from html import unescape

import numpy as np
import pytest
from shapely.geometry import box
from worlds import analysed, grid_world, operator, sheet_of, three_countries

from gas_resilience_plugin.core import InputError, Scenario
from gas_resilience_plugin.core.analyses import ANALYSES
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.scenarios.scenario_rows import as_row, from_row, scenario_table
from gas_resilience_plugin.core.inputs.scenarios.scenario_table import read_scenarios
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.presenting.differences import differences
from gas_resilience_plugin.core.presenting.outputs import csv_text
from gas_resilience_plugin.core.presenting.places import CHANGE, MET
from gas_resilience_plugin.core.presenting.report.page import renamed
from gas_resilience_plugin.core.presenting.run_record import RunRecord

NASTY = '<script>alert("x")</script> & [% 1 %]'
MODELS = dict.fromkeys(("analyse", "calibrate", "comparescenarios", "solidarity"), "fixed contracts") | {
    "marketprices": "market prices",
    "pressure": "pressure",
    "survivaltime": "survival time",
    "isolatebreak": "valve isolation",
    "simulatewinter": "pooled supply, day by day",
}
QUICK = {"trials": 5, "days": 3, "alphas": "0 1", "betas": "1", "substitutes": "NO", "dependents": "IT"}


@pytest.mark.parametrize("name", [name for name, each in ANALYSES.items() if each.group != "steps"])
def test_every_analysis_has_a_report_that_opens_with_its_finding_and_a_map(name):
    world = grid_world(1) | ({"borders": [("RU", "IT", 300), ("NO", "FR", 200)]} if name == "fitnetwork" else {})
    for _, fields in (*world["pipelines"], *world["planned"]):
        fields |= {"name": NASTY, "diameter_mm": 300}
    made = analysed(name, world, Scenario(NASTY, embargo="RU"), **QUICK)
    brief, record = made.briefs[0], json.loads(made.record.to_json(), parse_constant=pytest.fail)
    heading = unescape(re.sub("<.*?>", "", re.search("<h1>(.*)</h1>", made.report)[1]))
    assert record["model"] == MODELS.get(name, "pooled supply")
    assert heading == f"{brief.name} ({record['model']}): {brief.headline}"
    assert "<script" not in made.report and made.report.index('class="map"') < made.report.index("<h2>")
    for text in (record["date"], *record["assumptions"], *record["warnings"], *record["inputs"].values()):
        assert text in unescape(made.report)
    assert len(record["briefs"][brief.name]["bounds"]) == len(record["briefs"][brief.name]["rows"])


@pytest.mark.parametrize(
    "scenario, title",
    [
        (None, "Germany is short of 100 mcm/y, 25.0% of all demand"),
        (Scenario(lost_borders="PL-DE by 25%"), "Germany loses 50 mcm/y, 16.7% of all gas"),
    ],
)
def test_a_percentage_means_the_same_in_the_text_the_table_and_the_map(scenario, title):
    made = analysed("securityofsupply", three_countries(), scenario)
    share = 1 / 4 if scenario else 1 / 3
    assert made.briefs[0].headline == title
    assert f"{share:.0%}" in made.findings[0] and f">{share:.1%}<" in made.report and f"DE −{share:.0%}<" in made.report


def test_the_legend_lists_the_colours_of_the_map_and_no_others():
    report = analysed("securityofsupply", operator(), Scenario(lost_facilities="P2")).report
    picture, legend = re.search('<figure class="map">(.*)<figcaption>(.*)</figcaption>', report).groups()
    drawn, listed = (set(re.findall(r'(?:fill|stroke)="(#\w{6})"', part)) for part in (picture, legend))
    assert listed - drawn == {"#404040"} and drawn <= listed  # that grey is the key to the widths


@pytest.mark.parametrize("shading", [MET, CHANGE])
def test_more_shortage_is_always_a_darker_grey(shading):
    for colours in ([each[3] for each in shading.classes][-6:], shading.marks[-6:]):
        linear = (np.array([list(bytes.fromhex(colour[1:])) for colour in colours]) / 255) ** 2.2
        lightness = 116 * np.cbrt(linear @ [0.2126, 0.7152, 0.0722]) - 16
        assert np.diff(lightness).max() < -6


def test_a_renamed_report_changes_its_title_alone():
    report = analysed("securityofsupply", three_countries()).report
    new = renamed(report, NASTY)
    assert unescape(new).count(NASTY) == 2 and "<script" not in new and renamed(new, "Baseline") == report


def test_scenarios_come_back_from_a_project_and_from_a_saved_table():
    scenarios = [
        Scenario("A, b", remove="RU", lost_facilities=["pipe 7 at 1.000000 2.000000 by 50%", "Port"], build="Loop"),
        Scenario(
            "Cold", True, embargo="NO", lost_borders="ES>FR", demand_factor=1.25, outages=[(box(0, 0, 1, 1), 0.5)]
        ),
    ]
    assert [from_row(json.loads(json.dumps(as_row(each)))) for each in scenarios] == scenarios
    one, other = read_scenarios(sheet_of(csv_text(scenario_table(scenarios))), Reading(), Monitor())
    assert one == scenarios[0] and as_row(other) | {"outages": 0} == as_row(scenarios[1]) | {"outages": 0}
    assert other.outages[0].share == 0.5 and other.outages[0].geometry.area == 1


def test_the_losers_are_those_who_lose_against_the_other_run():
    def rows(**met):
        return [{"country": code, "name": code, "demand": 100, "met": share, "status": "ok" if share else "removed"}
                for code, share in met.items()]  # fmt: skip

    found = differences(rows(DE=0.2, UA=0.8, MD=0.5, PL=1), rows(DE=0.2, UA=0.6, MD=0.6, PL=None))
    assert [(each.row["name"], round(each.lost), round(each.share, 2)) for each in found.changed] == [
        ("UA", 20, 0.25),
        ("MD", -10, -0.2),
    ]
    assert found.left_out == ["PL"]
    with pytest.raises(InputError, match="same places"):
        differences(rows(DE=1), rows(BR=1))


def test_a_stored_record_is_written_back_whole_with_what_another_release_stored():
    brief = {"headline": "So", "caption": "", "header": ["Name"], "is_number": [False], "rows": [["Mill"]]}
    brief |= {"bounds": [None], "count": 1, "scenario": {"name": "A"}, "findings": []}
    stored = {"title": "A", "briefs": {"A": brief}, "asked_from": None, "units": [["GWh/d", 0.03], ["GWh", 11]]}
    stored |= {"study": "a:1"}
    record = RunRecord.from_json(json.dumps(stored))
    assert record.briefs["A"].rows == [["Mill"]] and RunRecord.from_json("").briefs is None
    assert stored.items() <= json.loads(record.to_json()).items()
