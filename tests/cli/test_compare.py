import json

import pytest
from running import COMMAND, peak_megabytes
from worlds import three_countries, write

from gas_resilience_plugin.core import load_study


def test_a_comparison_leaves_layers_a_report_and_tables(cli, tmp_path):
    (tmp_path / "cases.csv").write_text("Name;Network;Remove\nNo transit;present;Poland\nTypo;present;Xx\n")
    run = cli("compare", "--data", write(three_countries(), tmp_path / "in"), "--scenarios", tmp_path / "cases.csv")
    assert [(each["name"], each["future"], each["remove"]) for each in run.summary["scenarios"]] == [
        ("Baseline", False, []),
        ("No transit", False, ["PL"]),
    ]
    assert run.layer("link_changes")["change"].tolist() == pytest.approx([-900, -200])
    assert (run.out / "report.html").is_file()
    assert "Typo" in (run.out / "tables" / "scenarios.csv").read_text("utf-8")


def test_the_papers_twenty_scenarios_fit_in_two_gigabytes(europe, tmp_path):
    assert peak_megabytes([*COMMAND, "compare", "--data", europe, "--out", tmp_path, "--quiet"]) < 2000
    summary = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    assert (len(summary["scenarios"]), summary["failed"]) == (20, [])
    assert max(each["gap"] for each in summary["scenarios"]) < 1e-8


def test_the_decentralised_rules_come_near_the_exact_total_on_europe(europe):
    study = load_study(europe)
    exact = study.run().delivered
    assert study.run(rule="dual").delivered == pytest.approx(exact, rel=0.005)
    assert study.run(rule="primal", rounds=2000).delivered == pytest.approx(exact, rel=0.05)
