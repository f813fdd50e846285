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


def test_the_largest_is_read_from_its_zip(cli, gaslib):
    run = cli("pressure", "--pipelines", gaslib / "GasLib-4197.zip")
    assert len(run.layer("nodes")) == 4197 and run.summary["residual"] < 0.01
