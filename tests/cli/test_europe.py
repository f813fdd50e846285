"""The built-in case of Europe."""

import json
import shutil
import sqlite3
from contextlib import closing

import pandas as pd
import pytest
import rasterio
from lopsided import on_files
from shapely.affinity import translate
from shapely.geometry import Point, mapping, shape
from worlds import pipe, write_layer

from gas_resilience_plugin.cli.main import main
from gas_resilience_plugin.core import Scenario, load_study
from gas_resilience_plugin.core.demand import tessellation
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
    log = cli("security", "--case", "europe", "--days", "30").log
    assert "fitted to these borders already" in log and "the fit has raised" not in log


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


def test_a_tiny_drawn_pipe_brings_no_more_than_it_carries(study, tmp_path):
    lost = {"embargo": "NO", "outages": [Point(46.557, 39.404).buffer(0.01)]}
    french = study.run().links.query("from_zone == 'FR' and to_zone == 'FR'")
    ends = [line.interpolate(0.5, normalized=True).coords[0] for line in french["geometry"][:2]]
    drawn = write_layer(tmp_path / "drawn.geojson", [pipe(*ends, name="Tiny", capacity_mcm_per_year=1)])
    with_it = load_study(case="europe", model="pooled", drawn=drawn)
    before = study.run(Scenario(**lost)).lost
    assert before > 90_000 and with_it.run(Scenario(**lost)).lost == pytest.approx(before, abs=1e-3)
    assert before - with_it.run(Scenario(**lost, build="Tiny")).lost == pytest.approx(0.5, abs=0.501)


def test_an_edit_of_turkstream_wins_and_leaves_blue_stream_as_it_is(cli, study, tmp_path):
    package = shutil.copy(CASE / "pipelines.gpkg", tmp_path)
    with closing(sqlite3.connect(package)) as database, database:
        database.execute("UPDATE links SET capacity = 5000 WHERE name = 'TurkStream'")
    run = cli("security", "--case", "europe", "--pipelines", package, "--days", "30")
    links = run.layer("links").set_index("link_id")
    before = study.run().links.set_index("link_id")
    is_turkstream = links["name"] == "TurkStream"
    assert links["flow"][is_turkstream].max() == pytest.approx(5000)
    assert links["capacity"][~is_turkstream].to_dict() == before["capacity"][~is_turkstream].to_dict()
    assert any("RU to TR has" in text for text in run.summary["warnings"])


def test_blue_stream_carries_its_16_bcm_when_turkstream_is_lost(study):
    result = study.run(Scenario(lost_facilities="TurkStream"), lng_limit=150_000)
    flows = result.borders.set_index(["from", "to"])["flow"]
    assert flows["RU", "TR"] == pytest.approx(16_000, rel=1e-3)  # Global Energy Monitor
    assert study.run(Scenario(lost_facilities="TurkStream")).lost == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("country", "name", "published_mcm"),
    [
        ("GB", "Rough", 1500),  # Ofgem
        ("NL", "Bergermeer", 4100),  # Gazprom Export
        ("UA", "Bilche-Volytsko-Uherske", 17_050),  # Gas Storage Europe
        ("RO", "Bilciuresti", 1310),  # Depogaz
        ("CZ", "Dambořice", 448),  # Czech Television
    ],
)
def test_a_storage_site_has_about_its_published_size(country, name, published_mcm):
    site = pd.read_csv(CASE / "storage.csv", index_col="name").loc[name]
    assert site["country"] == country
    assert site["working_gas_mcm"] == pytest.approx(published_mcm, rel=0.05)


def test_storage_is_in_real_sites_that_add_up_to_the_published_totals():
    sites = pd.read_csv(CASE / "storage.csv")
    totals = sites.groupby("country")["working_gas_mcm"].sum()
    assert totals["GB"] == pytest.approx(3200, rel=0.05)  # Department for Energy Security and Net Zero
    assert totals.drop(["GB", "RS", "TR", "UA"]).sum() == pytest.approx(1_132_000 / 11, rel=0.005)  # the EU, by GIE
    assert sites["name"].is_unique
    assert not sites["name"].str.contains("Stor_|VGS|Caythorpe|Morecambe|Glebovka").any()
    depths = sites.groupby("country")["depth"].mean()
    assert depths[["BE", "PT", "UA"]].tolist() == pytest.approx([0.78, 0.10, 0.6])


def test_every_terminal_has_tanks_for_some_days():
    terminals = pd.read_csv(CASE / "lng.csv")
    days = terminals["tank_mcm"] / (terminals["sendout_bcm_y"] * 1000 / 365)
    assert days.between(3, 20).all()
    marmara = terminals.set_index("name")["tank_mcm"]["Marmara LNG Terminal"]
    assert marmara == pytest.approx(255_000 * 600 / 1e6, rel=0.05)  # m³ of liquid, by Anadolu Agency


def test_only_countries_with_gas_to_spare_sell_any():
    exporters = set(pd.read_csv(CASE / "trade.csv")["exporter"])
    assert exporters == {"AZ", "DZ", "IR", "LNG", "LY", "NO", "RU"}


@pytest.mark.parametrize("town", [Point(20.23, 67.86), Point(29.75, 70.08)], ids=["Kiruna", "Vadsø"])
def test_the_far_north_is_served_with_its_country(study, town):
    areas = study.run().areas
    distances = [shape.distance(town) for shape in areas["geometry"]]
    assert areas["delivered"].iloc[distances.index(min(distances))] > 0


def test_its_pipes_are_called_after_towns_and_still_answer_to_their_codes(study):
    links = study.run().links
    assert links["name"].str.contains("_Seg_|EntsoG").sum() < 10  # far out at sea, or in the desert
    for text in ("Blue Stream", "PLL_818_Seg_0_Seg_0_Seg_2", "pipe 1651"):
        after = study.run(Scenario(lost_facilities=text)).links
        assert after["name"][after["capacity"] != links["capacity"]].tolist() == ["Blue Stream"]


def test_no_two_of_its_crises_have_one_headline_and_norway_keeps_its_own():
    table = {"scenarios": str(CASE / "scenarios.csv")}
    found = on_files("comparescenarios", CASE, layers=table, model="pooled")
    headlines = [brief.headline for brief in found.made.briefs]
    assert len(set(headlines)) == len(headlines) == 11
    assert found.countries.query("country == 'NO'")["met"].min() == pytest.approx(1)


def test_its_terminals_land_about_what_they_did_in_2023():
    """In bcm, from the Energy Institute."""
    real = pd.Series({"BE": 11.8, "ES": 24.9, "FR": 30.7, "GB": 19.4, "IT": 16.3, "TR": 14.8, "Others": 51.0})
    terminals = on_files("securityofsupply", CASE).facilities.query("kind == 'lng'")
    landed = (
        terminals["flow"].groupby(terminals["country"].where(terminals["country"].isin(real.index), "Others")).sum()
    )
    assert (landed / 1000 - real).abs().sum() < 0.3 * real.sum()


def test_the_stored_areas_are_those_that_the_case_is_cut_into(monkeypatch):
    """If this fails, run `python -m tools.europe_case.areas`."""
    with monkeypatch.context() as patch:
        patch.setattr(tessellation, "cut_areas", None)
        stored = load_study(case="europe")._built.region
    monkeypatch.setattr(tessellation, "stored_areas", lambda *_: None)
    fresh = load_study(case="europe")._built.region
    for ours, theirs in ((stored.areas, fresh.areas), (stored.network.nodes, fresh.network.nodes)):
        pd.testing.assert_frame_equal(ours.drop(columns="geometry"), theirs.drop(columns="geometry"), rtol=1e-9)
    assert max(a.symmetric_difference(b).area for a, b in zip(stored.areas["geometry"], fresh.areas["geometry"])) < 1e-9


def _add_people(folder):
    with rasterio.open(folder / "population.tif", "r+") as file:
        cells = file.read(1)
        cells.flat[cells.argmax()] += 1000
        file.write(cells, 1)


def _move_a_city(folder):
    cities = json.loads((folder / "urban.geojson").read_text())
    city = cities["features"][0]
    city["geometry"] = mapping(translate(shape(city["geometry"]), 0.001))
    (folder / "urban.geojson").write_text(json.dumps(cities))


@pytest.mark.parametrize(
    ("edit", "options", "is_stored"),
    [
        (None, {}, True),
        (_add_people, {}, False),
        (_move_a_city, {}, False),
        (None, {"density": True}, False),
        (None, {"urban_people": 2e6}, False),
        (None, {"remote_km": 80}, False),
        (None, {"coast_km": 5}, False),
    ],
)
def test_a_copy_of_the_case_gets_the_stored_areas_until_it_differs(edit, options, is_stored, tmp_path, monkeypatch):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    if edit:
        edit(tmp_path)
    cuts = []
    cut_areas = tessellation.cut_areas
    monkeypatch.setattr(tessellation, "cut_areas", lambda *given: cuts.append(given) or cut_areas(*given))
    load_study(tmp_path, **options)
    assert bool(cuts) != is_stored
