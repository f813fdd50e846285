"""A publisher's table beside a folder or a case updates it, and replaces nothing."""

from pathlib import Path

import pytest
from gie_exports import ALSI, BY_COUNTRY, files
from worlds import site, write

from gas_resilience_plugin.core import load_study

WINTER = ("winter", "--days", 15, "--curve", "flat", "--skip-least-cut", "--no-report")


@pytest.fixture
def data(tmp_path):
    return Path(write(files(), tmp_path / "in"))


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "AGSI_gasDayStart_2027-01-05.csv"
    path.write_text(BY_COUNTRY)
    return path


@pytest.mark.parametrize("flag", ["--storage", "--balances"])
def test_twenty_mcm_last_ten_days_from_the_gas_day(cli, data, export, flag):
    summary = cli(*WINTER, "--data", data, flag, export).summary
    assert summary["parameters"]["start"] == "2027-01-05"
    assert summary["unserved"] == pytest.approx(10, abs=0.01)


def test_an_export_in_the_folder(cli, data):
    (data / "agsi.csv").write_text(BY_COUNTRY)
    assert cli(*WINTER, "--data", data).summary["unserved"] == pytest.approx(10, abs=0.01)


def test_an_export_with_no_layer_or_a_second_one_is_refused(cli, data, export):
    assert "both exports" in cli(*WINTER, "--data", data, "--storage", export, "--balances", export).log
    (data / "storage.geojson").unlink()
    assert "give such a layer as STORAGE" in cli(*WINTER, "--data", data, "--storage", export).log


def test_the_step_that_cannot_use_an_export_says_so(cli, data, export):
    assert "no effect on this step" in cli("network", "--data", data, "--storage", export).log


def test_load_study(tmp_path):
    data = write(files(lng=[site(2, 50, sendout=365)]), tmp_path / "in")
    (tmp_path / "new.csv").write_text(ALSI.replace(";44", ";16.5"))
    result = load_study(data, lng=tmp_path / "new.csv").run(model="pooled")
    assert result.summary()["delivered"] == pytest.approx(1.5 * 365, abs=0.01)


def test_the_folders_profile_stays_where_eurostat_has_no_figures(cli, tmp_path):
    data = Path(write(files(balances=[("DE", 730, 0), ("PL", 365, 0)], storage=None), tmp_path / "in"))
    (data / "profile.csv").write_text("country,month,factor\nDE,1,9\nPL,1,3\n")
    monthly = tmp_path / "nrg_cb_gasm.csv"
    monthly.write_text("nrg_bal,siec,unit,geo,TIME_PERIOD,OBS_VALUE\nIC_OBS,G3000,MIO_M3,DE,2027-01,124\n")
    (data / "supply.csv").write_text("lon,lat,capacity\n2,50,0.001\n")
    run = cli(*WINTER, "--data", data, "--profile", monthly, "--start", "2027-01-01")
    assert run.summary["unserved"] == pytest.approx(15 * (4 + 3), abs=0.01)
    assert "lacks Poland" in run.log
