"""A run into a folder that holds results already."""

import shutil
import sqlite3
from contextlib import closing

import numpy as np
import pyogrio
import pytest
import shapely
from surface import RELEASES, fields_in
from worlds import three_countries, write


@pytest.fixture
def data(tmp_path):
    return write(three_countries(), tmp_path / "in")


def add_layer(package, name):
    points = shapely.to_wkb([shapely.Point(1, 2)])
    how = {"layer": name, "geometry_type": "Point", "crs": "EPSG:4326"}
    pyogrio.raw.write(str(package), points, [np.array(["mine"], object)], ["note"], **how)


@pytest.mark.parametrize("release", [None, *RELEASES], ids=lambda path: path.name if path else "today")
def test_the_users_layers_and_files_stay_and_our_stale_ones_go(cli, data, tmp_path, release):
    out = shutil.copytree(release / "comparison", tmp_path / "out") if release else cli("compare", "--data", data).out
    add_layer(out / "results.gpkg", 'my "notes"')
    (out / "tables" / "mine.csv").write_text("a,b\n")
    for _ in range(2):
        run = cli("security", "--data", data, "--remove", "RU")
    assert run.layer('my "notes"')["note"].tolist() == ["mine"] and len(run.layer("links")) == 2
    fresh = cli("security", "--data", data, out=tmp_path / "fresh")
    assert set(fields_in(out / "results.gpkg")) == {*fields_in(fresh.out / "results.gpkg"), 'my "notes"'}
    assert sorted(run.layer("layer_styles")["f_table_name"]) == sorted(fresh.layer("layer_styles")["f_table_name"])
    assert {path.name for path in out.rglob("*")} == {
        "results.gpkg",
        "summary.json",
        "report.html",
        "tables",
        "mine.csv",
    }


def test_an_emptied_folder_of_tables_goes_and_a_report_that_is_not_ours_stays(cli, data):
    out = cli("compare", "--data", data).out
    (out / "report.html").write_text("mine")
    assert {path.name for path in cli("security", "--data", data).out.iterdir()} == {
        "results.gpkg",
        "summary.json",
        "report.html",
    }
    assert (out / "report.html").read_text() == "mine"


def test_a_package_that_was_never_ours_is_added_to(cli, data, tmp_path):
    (tmp_path / "out").mkdir()
    add_layer(tmp_path / "out" / "results.gpkg", "survey")
    assert cli("security", "--data", data).layer("survey")["note"].tolist() == ["mine"]


@pytest.mark.parametrize(
    "occupy",
    [
        lambda out: add_layer(out / "results.gpkg", "Countries"),
        lambda out: (out / "results.gpkg").write_text("not a database, but somebody's file"),
        lambda out: (out / "summary.json").write_text("[]"),
        lambda out: (out / "tables" / "trade.csv").write_text("\ufeffexporter,importer,volume\n", "utf-8"),
    ],
)
def test_what_is_not_ours_is_never_overwritten(cli, data, tmp_path, occupy):
    out = tmp_path / "out"
    (out / "tables").mkdir(parents=True)
    occupy(out)
    before = {path: path.read_bytes() for path in out.rglob("*.*")}
    run = cli("compare", "--data", data)
    assert run.code == 2 and {path: path.read_bytes() for path in out.rglob("*.*")} == before


def change(package, statement):
    with closing(sqlite3.connect(package)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.mark.parametrize("table", ["layer_styles_backup", "gpkg_notes"])
def test_a_table_with_a_name_like_the_formats_stays(cli, data, table):
    package = cli("security", "--data", data).out / "results.gpkg"
    change(package, f"CREATE TABLE {table} AS SELECT 7 AS kept")
    cli("security", "--data", data)
    assert change(package, f"SELECT kept FROM {table}") == [(7,)]


def test_a_field_that_the_user_added_to_a_layer_of_ours_is_not_overwritten(cli, data):
    package = cli("security", "--data", data).out / "results.gpkg"
    change(package, "ALTER TABLE countries ADD COLUMN remark TEXT DEFAULT 'mine'")
    assert cli("security", "--data", data).code == 2
    assert change(package, "SELECT DISTINCT remark FROM countries") == [("mine",)]
