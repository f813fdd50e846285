import xml.etree.ElementTree as ET

import pandas as pd
import pytest


@pytest.mark.parametrize("name", ["GasLib-40", "GasLib-135", "GasLib-582"])
def test_it_is_served_in_full_and_no_outage_falls_below_the_best_that_is_known(cli, gaslib, name):
    folder = gaslib / name
    run = cli(
        "pressure", "--data", folder, "--rank-outages", "--jobs", "2", "--friction", "rough", "--compressibility", 0.88
    )
    assert run.summary["served"] == pytest.approx(1) and run.summary["residual"] < 0.01
    known = pd.read_csv(folder / "outages.csv").set_index("pipe_lost")["pressure_best_found"].drop("base")
    served = run.layer("outages").set_index("source_id")["served"].reindex(known.index)
    assert known.index[~(served >= known - 0.01)].tolist() == []


@pytest.mark.parametrize("size", [11, 40, 135, 582])
def test_its_nomination_is_served_under_the_default_law(cli, gaslib, size):
    run = cli("pressure", "--data", gaslib / f"GasLib-{size}")
    assert run.summary["served"] == pytest.approx(1) and run.summary["residual"] < 0.01


@pytest.mark.parametrize("day", ["2012-02-09", "2015-12-20"])
def test_greece_is_served_under_the_default_law(cli, gaslib, day):
    folder = gaslib / "GasLib-134"
    run = cli("pressure", "--pipelines", folder / "GasLib-134-v2.net", "--demand", folder / f"{day}.scn")
    assert run.summary["served"] == pytest.approx(1)


@pytest.mark.parametrize("row", range(11))
def test_greece_keeps_the_references_of_another_optimiser_under_the_rough_law(cli, gaslib, tmp_path, row):
    folder = gaslib / "GasLib-134"
    known = pd.read_csv(folder / "reference.csv", keep_default_na=False).iloc[row]
    nomination = ET.parse(folder / f"{known['nomination']}.scn")
    for flow in nomination.iterfind(".//{*}flow"):
        flow.set("value", str(float(flow.get("value")) * known["all_flows_times"]))
    nomination.write(tmp_path / "scaled.scn")

    inputs = ["--pipelines", folder / "GasLib-134-v2.net", "--demand", tmp_path / "scaled.scn"]
    loss = ["--lost-facilities", known["lost"].split()[0]] if known["lost"] else []
    run = cli("pressure", *inputs, *loss, "--friction", "rough", "--compressibility", 0.88)
    assert run.summary["served"] == pytest.approx(known["served"], abs=2e-3)


def test_the_largest_is_read_from_its_zip(cli, gaslib):
    run = cli("pressure", "--pipelines", gaslib / "GasLib-4197.zip")
    assert len(run.layer("nodes")) == 4197 and run.summary["residual"] < 0.01
