"""GIE's exports update a layer in Processing, as they do on the command line."""

import pytest
from gie_exports import BY_COUNTRY, files
from in_qgis import run
from qgis.core import QgsVectorLayer
from worlds import write

WINTER = {"DAYS": 15, "CURVE": "flat", "SKIP_LEAST_CUT": True}


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "agsi_2027-01-05.csv"
    path.write_text(BY_COUNTRY)
    return str(path)


@pytest.mark.parametrize("name", ["STORAGE", "BALANCES"])
def test_a_file_beside_a_folder(tmp_path, export, name):
    data = write(files(), tmp_path / "in")
    assert run("simulatewinter", DATA=data, **WINTER, **{name: export})["UNSERVED"] == pytest.approx(10, abs=0.01)


def test_a_filtered_table_beside_a_chosen_layer(tmp_path, export):
    data = write(files(), tmp_path / "in")
    (tmp_path / "in" / "storage.geojson").rename(tmp_path / "mine.geojson")
    sites = QgsVectorLayer(str(tmp_path / "mine.geojson"), "mine")
    table = QgsVectorLayer(export, "agsi")
    table.setSubsetString("\"Name\" = 'Germany'")
    results = run("simulatewinter", DATA=data, STORAGE=sites, BALANCES=table, **WINTER)
    assert results["UNSERVED"] == pytest.approx(10, abs=0.01)
