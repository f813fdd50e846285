"""The shared cases of untidy files, in Processing. Each is copied first, since QGIS may write to what it opens."""

import json
import shutil

import pytest
from file_cases import DELIVERED, LINKS
from in_qgis import column, run


@pytest.fixture
def copy_of(cases, tmp_path):
    return lambda name: shutil.copytree(cases / "files" / name, tmp_path / name)


@pytest.mark.parametrize("name", DELIVERED)
def test_the_gas_that_is_delivered(copy_of, name):
    assert run("securityofsupply", DATA=str(copy_of(name)))["DELIVERED"] == pytest.approx(DELIVERED[name])


@pytest.mark.parametrize("name", LINKS)
def test_the_links(copy_of, name):
    file, number, km = LINKS[name]
    lengths = column(run("buildnetwork", PIPELINES=str(copy_of(name) / file))["OUTPUT_LINKS"], "length_km")
    assert (len(lengths), sum(lengths)) == pytest.approx((number, km), rel=1e-3)


def test_the_fill_of_an_export(copy_of, tmp_path):
    summary = tmp_path / "summary.json"
    data = str(copy_of("agsi-country-export"))
    run("simulatewinter", DATA=data, START="2027-01-01", DAYS=3, OUTPUT_SUMMARY=str(summary))
    assert json.loads(summary.read_text("utf-8"))["start_fill"] == pytest.approx(0.5)
