"""The built-in case of Europe."""

import pandas as pd
import pytest

from gas_resilience_plugin.cli.main import main
from gas_resilience_plugin.core import Scenario, load_study
from gas_resilience_plugin.core.inputs.cases import case_folder

CASE = case_folder("europe")


@pytest.fixture(scope="module")
def study():
    return load_study(case="europe", model="pooled")


def test_the_baseline_is_served_within_the_published_capacities(study):
    result = study.run()
    assert result.met > 0.995 and result.warnings == []
    published = pd.read_csv(CASE / "borders.csv", index_col=["from", "to"])["capacity_gwh_d"] * 365 / 11
    flows = result.borders.set_index(["from", "to"])["flow"]
    assert (flows <= published.fillna(1e9).reindex(flows.index, fill_value=0) * (1 + 1e-6)).all()
    assert flows["NO"].sum() == pytest.approx(108_200, rel=0.15)
    assert flows["RU"][flows["RU"] > 0].index.tolist() == ["TR"] and set(flows["UA"][flows["UA"] > 0].index) <= {"MD"}
    assert sum(path.stat().st_size for path in CASE.iterdir()) < 3_000_000


@pytest.mark.parametrize(
    "name", ["Baltic Pipe", "TAP", "TurkStream", "Poland–Lithuania", "Poland–Slovakia", "Greece–Bulgaria"]
)
def test_the_pipes_of_today_cross_their_borders(study, name):
    own = study.run().links.query("name.str.endswith(@name) and from_zone != to_zone", engine="python")
    assert len(own) and (own["capacity"] > 0).all()


def test_without_norway_the_rest_of_the_lng_market_steps_in(study):
    sources = {row["origin"]: row["delivered"] for row in study.run().summary()["sources"]}
    lost = sources["NO"] - 4748 - (200_000 - sources["LNG"])
    assert study.run(Scenario(embargo="NO")).lost == pytest.approx(lost, rel=1e-3)


def test_it_is_fitted_already(cli):
    assert cli("fit", "--case", "europe").summary["changed"] == 0


def test_every_scenario_of_its_table_runs_and_the_report_has_its_sources(cli):
    run = cli("compare", "--case", "europe", "--model", "pooled")
    rows = run.layer("scenarios")
    assert len(rows) == len(pd.read_csv(CASE / "scenarios.csv")) + 1 and rows["lost"].notna().all()
    assert all(text in (run.out / "report.html").read_text("utf-8") for text in ("model-labelled", "ENTSOG", "Gaps:"))


def test_a_copy_can_be_edited_and_a_single_input_overrides_the_case(cli, tmp_path):
    assert main(["copy", "--out", str(tmp_path / "mine")]) == 0
    table = tmp_path / "mine" / "balances.csv"
    table.write_text(table.read_text().replace("200000", "240000"))
    assert main(["copy", "--out", str(tmp_path / "mine")]) == 2
    own = cli("security", "--data", tmp_path / "mine", "--embargo", "NO").summary
    overridden = cli("security", "--case", "europe", "--balances", table, "--name", "norway stops").summary
    assert own["parameters"]["lng_limit"] == 240_000 and overridden["lost"] == pytest.approx(own["lost"])
    assert cli("security", "--case", "europe", "--name", "Norwey").code == 2
