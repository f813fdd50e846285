"""Heights from the Z of a layer and from a raster, in Processing."""

import pytest
from hills import VALLEY_MBARG, valley_files
from in_qgis import column, run
from qgis.core import QgsRasterLayer


@pytest.mark.parametrize("origin", ["z", "raster", "raster layer"])
def test_a_valley_has_less_pressure(tmp_path, origin):
    folder = valley_files(tmp_path / "town", origin.partition(" ")[0])
    given = {"ELEVATION": QgsRasterLayer(str(folder / "elevation.asc"), "hills")} if origin == "raster layer" else {}
    (bar,) = column(run("pressure", DATA=str(folder), MIN_PRESSURE="5 mbarg", **given)["OUTPUT_CUSTOMERS"], "pressure")
    assert 1000 * (bar - 1.01325) == pytest.approx(VALLEY_MBARG, abs=0.1)
