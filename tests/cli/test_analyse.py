import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import rasterio
import shapely
from worlds import by, grid_world, pipe, three_countries, write, write_layer

from gas_resilience_plugin.cli.commands import parser
from gas_resilience_plugin.core import Scenario, load_study
from gas_resilience_plugin.core.common import limits

ROOT = Path(__file__).resolve().parents[2]
FIELDS = {
    "links": "link_id source_id from_node to_node status length_km capacity cap_source flow util price bottleneck",
    "nodes": "node_id country role population demand delivered served status",
    "areas": "node_id country urban name population demand delivered served",
    "countries": "country name population demand delivered served per_capita",
    "problems": "kind message source_id",
}


def test_the_promised_fields_and_summary(cli, tmp_path):
    run = cli("analyse", "--data", write(three_countries(), tmp_path / "in"), "--cap-demand")
    for name, fields in FIELDS.items():
        assert set(fields.split()) <= set(run.layer(name))
    assert by(run.layer("countries"), "country", "delivered") == pytest.approx({"RU": 0, "PL": 100, "DE": 200})
    assert {"format", "version", "parameters", "gap", "warnings"} <= set(run.summary)
    assert [run.summary[name] for name in ("demand", "delivered", "served", "bottlenecks")] == pytest.approx(
        [400, 300, 0.75, 1]
    )


def test_a_flag_overrides_the_folder_and_an_outage_names_the_scenario(cli, tmp_path):
    (tmp_path / "other.csv").write_text("from,to,bcm\nRussia,Germany,0.15")
    outage = write_layer(tmp_path / "flood.geojson", [(shapely.box(3, 49, 3.5, 51), {"share": "50%"})])
    data = write(three_countries(), tmp_path / "in")
    run = cli("analyse", "--data", data, "--trade", tmp_path / "other.csv", "--outage", outage)
    assert [run.summary[name] for name in ("name", "demand", "delivered")] == ["flood", 150, pytest.approx(100)]


def test_with_no_input_the_sample_is_used_and_said_to_be_illustrative(cli):
    run = cli("analyse", "--remove", "RU", "--future")
    assert run.summary["name"] == "Without Russia (future)"
    assert "illustrative" in run.summary["warnings"][0]


def test_a_links_layer_feeds_back_in_and_changes_nothing(cli, tmp_path):
    data = write(grid_world(2), tmp_path / "in")
    links = cli("network", "--data", data, out=tmp_path / "net").out / "results.gpkg"
    for flags in ([], ["--future"]):
        direct = cli("analyse", "--data", data, *flags).summary["delivered"]
        assert cli("analyse", "--data", data, "--pipelines", links, *flags).summary["delivered"] == direct
    assert "would be overwritten" in cli("analyse", "--data", data, "--pipelines", links, out=links.parent).log


def no_crs(folder):
    (folder / "pipelines.geojson").unlink()
    line = shapely.to_wkb([shapely.LineString([(10, 50), (2, 50)])])
    with pytest.warns(UserWarning, match="crs"):
        pyogrio.raw.write(str(folder / "pipelines.shp"), line, [], [], geometry_type="LineString")


def raster_elsewhere(folder):
    (folder / "population.geojson").unlink()
    grid = {"width": 2, "height": 2, "transform": rasterio.Affine(1, 0, 100, 0, -1, 10), "crs": "EPSG:4326"}
    with rasterio.open(folder / "population.tif", "w", count=1, dtype="float32", **grid) as file:
        file.write(np.ones((1, 2, 2), "float32"))


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (no_crs, "pipelines.shp has no coordinate reference system"),
        (raster_elsewhere, "population.tif has no people where the network is"),
        (lambda folder: write({"pipelines": []}, folder), "pipelines.geojson is empty"),
        (lambda folder: write({"trade": [("RU", "Belgum", 1)]}, folder), 'trade.csv, row 2: no country "Belgum"'),
        (lambda folder: write({"pipelines": [pipe((10, 50), (2, 50), capacity=-1)]}, folder), "is negative"),
        (lambda folder: (folder / "countries.geojson").write_text("{"), "countries.geojson cannot be read"),
        (lambda folder: (folder / "trade.csv").unlink(), "lacks TRADE"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_earlier_results(cli, tmp_path, spoil, message):
    data = write(three_countries(), tmp_path / "in")
    out = cli("analyse", "--data", data).out
    before = {path: path.read_bytes() for path in out.iterdir()}
    spoil(Path(data))
    run = cli("analyse", "--data", data, "--quiet")
    assert (run.code, run.log.count("Error:")) == (2, 1)
    assert message in run.log
    assert {path: path.read_bytes() for path in out.iterdir()} == before


def test_an_output_that_cannot_be_written(cli, tmp_path):
    (tmp_path / "file").write_text("mine")
    run = cli("analyse", out=tmp_path / "file" / "out")
    assert run.code == 2
    assert "Cannot write to" in run.log


def test_the_installed_command_runs_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT, source, symlinks=True, ignore=shutil.ignore_patterns(".*", "out", "build", "*.egg-info"))
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source], check=True)
    shutil.rmtree(source)
    subprocess.run(
        [site / "bin" / "gas-resilience", "analyse"], cwd=tmp_path, env={"PYTHONPATH": str(site)}, check=True
    )
    assert json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["delivered"] > 0


def test_real_europe(europe):
    study = load_study(europe)
    baseline, crisis = study.run(), study.run(Scenario(remove=("RU",)))
    assert baseline.demand == pytest.approx(503_268)
    assert max(baseline.gap, crisis.gap) < 1e-8
    assert crisis.delivered / baseline.delivered - 1 == pytest.approx(-0.327, abs=0.05)  # the paper, on its own data
    assert baseline.areas["population"].sum() == pytest.approx(baseline.countries["population"].sum())
    assert any("Kaliningrad" in text for text in baseline.warnings)


@pytest.mark.parametrize(
    ("kind", "noun"), [("links", "2 pipes"), ("paths", "2 contract paths"), ("features", "3 features")]
)
def test_past_a_limit_the_run_is_refused(cli, tmp_path, monkeypatch, kind, noun):
    monkeypatch.setitem(limits.LIMITS, kind, limits.LIMITS[kind]._replace(most=1))
    run = cli("analyse", "--data", write(three_countries(), tmp_path / "in"))
    assert run.code == 2 and f"{noun} is over the limit of 1." in run.log


def test_hazards_in_the_folder_are_read_and_scenarios_are_pointed_out(cli, tmp_path):
    world = three_countries(
        hazards=[(shapely.box(7, 49, 9, 51), {"probability": 1})], scenarios=[(None, {"remove": "PL"})]
    )
    data = write(world, tmp_path / "in")
    assert cli("hazards", "--data", data, "--failure-rate", 0, "--trials", 3).summary["shortfall"] == pytest.approx(400)
    assert any(
        "scenarios.geojson in the folder is not used" in text
        for text in cli("compare", "--data", data).summary["warnings"]
    )


def test_lost_links_add_up_if_the_flag_is_repeated():
    assert parser().parse_args(["analyse", "--lost-links", "1", "--lost-links", "2", "3"]).lost_links == [1, 2, 3]
