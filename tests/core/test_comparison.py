import base64
import math
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from shapely.geometry import box
from worlds import Log, analysed, by, grid_world, job, pipe, strip, three_countries

from gas_resilience_plugin.core import Cancelled, InputError
from gas_resilience_plugin.core.analyses.compare_scenarios.clusters import Pattern
from gas_resilience_plugin.core.analyses.compare_scenarios.findings import _foremost
from gas_resilience_plugin.core.analyses.solidarity.substitution import trade_with_substitutes
from gas_resilience_plugin.core.common.settings import fractions
from gas_resilience_plugin.core.presenting.outputs import csv_text


def test_a_table_of_scenarios_by_hand():
    rows = [(None, {"name": "No transit", "remove": "PL"}), (box(3, 49, 3.5, 51), {"name": "Flood", "share": 0.25})]
    outputs = analysed("comparescenarios", three_countries(), None, {"scenarios": rows})
    scenarios, countries = outputs.tables["scenarios"], outputs.tables["countries"]
    assert by(scenarios, "scenario", "delivered") == pytest.approx({"Baseline": 900, "No transit": 0, "Flood": 900})
    germany = countries[countries["country"] == "DE"]
    assert germany["change"].tolist() == pytest.approx([0, -200, -50])
    assert germany["per_capita"].tolist() == pytest.approx([200, 0, 150])
    assert germany["cv_present"].iloc[0] == pytest.approx(np.std([200, 0, 150]) / np.mean([200, 0, 150]))
    assert by(scenarios, "scenario", "change") == pytest.approx(
        {"Baseline": 0, "No transit": -900, "Flood": 0}, abs=1e-6
    )
    assert outputs.findings[0].startswith('The worst case is "No transit": 200 mcm/y are lost, 100.0% of')


def test_one_failing_scenario_does_not_lose_the_others():
    log, rows = Log(), [(None, {"name": "Typo", "remove": "Polland"}), (None, {"name": "Fine", "embargo": "RU"})]
    summary = analysed("comparescenarios", three_countries(), None, {"scenarios": rows}, log).summary
    assert [each["name"] for each in summary["scenarios"]] == ["Baseline", "Fine"]
    assert 'Did you mean "Poland"' in summary["failed"][0]["error"]
    assert any('"Typo" failed' in text for text in log.warnings)


def test_the_default_scenarios_are_the_papers_that_apply_or_else_each_exporter():
    def removals(world):
        return [(each["future"], *each["remove"]) for each in analysed("comparescenarios", world).summary["scenarios"]]

    both = [(future, *code) for future in (False, True) for code in ((), ("LNG",), ("NO",), ("RU",))]
    assert removals(grid_world(0)) == both
    assert removals(strip(["BO", "AR", "CL"], [9, 9], [("BO", "AR", 5), ("AR", "CL", 2)])) == [
        (False,),
        (False, "AR"),
        (False, "BO"),
    ]


def test_groups_come_from_average_linkage():
    """Single linkage would chain 0, 2, 5 and 9 together, and leave 14 alone."""
    values = pd.DataFrame({"only": [0.0, 2, 5, 9, 14]}, list("abcde"))
    pattern = Pattern(values, values.index.to_series(), {"only": False}, 2)
    assert pattern.variation["group"].tolist() == [2, 2, 2, 1, 1]
    assert sorted(pattern.place_tree[:, 2]) == pytest.approx([2, 4, 5, 11.5 - 7 / 3])


def test_the_report_stands_alone_and_keeps_names_as_text():
    name = '=1+1 <script>alert("$x$")</script> [% 1 %]'
    world = grid_world(1)
    world["urban"][0][1]["name"] = name
    outputs = analysed(
        "comparescenarios", world, None, {"scenarios": [(None, {"name": name, "remove": "RU"})]}, city_people=0
    )
    tags, parser = [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(outputs.report)
    assert not {"script", "link", "a"} & {tag for tag, _ in tags}
    sources = [attributes["src"] for tag, attributes in tags if tag == "img"]
    assert len(sources) == 7
    assert all(source.startswith("data:image/") for source in sources)
    assert not any(b"<script" in base64.b64decode(source.partition(",")[2]) for source in sources)
    assert outputs.report.index("The worst case") < outputs.report.index("<table>")
    assert not any(re.search(r'(^|,)"?=', csv_text(table), re.MULTILINE) for table in outputs.tables.values())


def test_a_comparison_can_be_cancelled():
    with pytest.raises(Cancelled):
        analysed("comparescenarios", grid_world(0), log=Log(cancel_at=0.3))


def test_substitutes_add_to_what_they_deliver_already():
    rows = [("RU", "PL", 90), ("RU", "DE", 50), ("NO", "PL", 10), ("NO", "DE", 190), ("NL", "DE", 100)]
    trade = trade_with_substitutes(
        pd.DataFrame(rows, columns=["exporter", "importer", "volume"]), ["RU"], ["NO", "NL"], ["PL"], 0.5
    )
    assert {(one, other): volume for one, other, volume in trade.to_numpy()} == pytest.approx(
        {("NO", "PL"): 70, ("NL", "PL"): 30, ("NO", "DE"): 95, ("NL", "DE"): 50, ("RU", "DE"): 25}
    )


def test_solidarity_by_hand():
    """Poland asks Norway for 100, and Germany for 200 times beta, through one pipe of 150."""
    world = strip(["RU", "PL", "DE", "NO"], [900, 900, 150], [("RU", "PL", 100), ("NO", "DE", 200)])
    outputs = analysed("solidarity", world, substitutes="NO", betas="0 0.5 1", cap_demand=True)
    poland = outputs.tables["solidarity"].query("country == 'PL'")
    assert by(poland, "beta", "recovery") == pytest.approx({0: 1, 0.5: 0.75, 1: 0.5})
    assert poland["unaided"].tolist() == [0, 0, 0]
    with pytest.raises(InputError, match="Netherlands cannot step in"):
        analysed("solidarity", world)


@pytest.mark.parametrize("first_pipe", [{"diameter_mm": 900}, {"capacity": 100_000}])
def test_the_calibrated_prefactor_matches_total_trade(first_pipe):
    world = three_countries(trade=[("RU", "DE", 300)])
    world["pipelines"] = [pipe((10, 50), (6, 50), **first_pipe), pipe((6, 50), (2, 50), diameter_mm=254)]
    summary = analysed("calibrate", world).summary
    assert summary["best_prefactor"] == pytest.approx(300 / 10**2.5, rel=1e-3)


def test_the_best_alpha_is_the_least_that_finds_the_wide_pipe():
    world = three_countries(trade=[("RU", "DE", 300)])
    world["pipelines"].append(pipe((10, 50), (6, 50.3), (2, 50), capacity=5000))
    outputs = analysed("calibrate", world, alphas="0.001 0.1")
    assert by(outputs.tables["calibration"], "alpha", "delivered") == pytest.approx(
        {0: 200, 0.001: 200, 0.03: 5000, 0.1: 5000}
    )
    assert outputs.summary["best_alpha"] == 0.03


@pytest.mark.parametrize("text", ["0 0.5 1", "1, 0.5, 0", "0;0,5;1", "0,0.5,1"])
def test_a_list_of_fractions(text):
    assert fractions(text, "BETAS") == [0, 0.5, 1]


@pytest.mark.parametrize("size", [{"capacity": 500}, {"diameter_mm": 500}])
def test_the_diameter_of_a_plan_gives_no_prefactor_for_todays_pipes(size):
    world = three_countries(trade=[("RU", "DE", 300)], planned=[pipe((10, 50), (6, 50.3), (2, 50), **size)])
    world["pipelines"] = [pipe((10, 50), (6, 50), capacity=400), pipe((6, 50), (2, 50))]
    prefactor = job("calibrate", world, alphas="0.1")["summary"]["best_prefactor"]
    assert math.isnan(prefactor)


@pytest.mark.parametrize(
    ("variation", "named"),
    [([5, 4, 3, 2, 1], "A, B and C"), ([5, 4, 4, 4, 1], "A"), ([5, 5, 5, 5, 1], "4 countries alike")],
)
def test_no_country_is_singled_out_among_equals(variation, named):
    assert _foremost(pd.Series(variation), pd.Series(list("ABCDE"))) == named


def test_a_total_of_elastic_flows_hides_no_dependent_that_gets_nothing():
    """Norway's pipe gives Germany 900 for a demand of 100. Poland has only Russia's 100."""
    world = strip(["RU", "PL", "DE", "NO"], [100, 0.001, 900], [("RU", "PL", 100), ("NO", "DE", 100)])
    findings = analysed("solidarity", world, substitutes="NO", dependents="PL DE", betas="1").findings
    assert findings[0].endswith("keep 90% of their gas in all, but there is none for Poland.")
    assert "Of the gas that met their demand, the dependent countries keep 50% with no help" in " ".join(findings)
