"""One file gives one result, in QGIS and on the command line."""

import json
import subprocess

import numpy as np
import pytest
from in_qgis import column, run
from osgeo import gdal, ogr, osr
from qgis.core import QgsVectorLayer
from running import COMMAND, ROOT
from shapely.affinity import translate
from worlds import site, three_countries, write

GEM = "gem/Europe-Gas-Tracker-2024-01.xlsx"
SCIGRID_SITES = {"lng": "scigrid/IGGIELGN_LNGs.geojson", "storage": "scigrid/IGGIELGN_Storages.geojson"}


def command(name, out, **flags):
    arguments = [
        f"--{key.replace('_', '-')}" + (f"={value}" if value is not True else "") for key, value in flags.items()
    ]
    subprocess.run([*COMMAND, name, "--out", out, "--quiet", *arguments], check=True, cwd=ROOT, env={"LANG": "C.UTF-8"})
    return lambda layer: QgsVectorLayer(f"{out}/results.gpkg|layername={layer}")


def on_both(out, layer, field, **flags):
    """A field of the result of pooled supply, on which the two faces must agree."""
    ours = run(
        "securityofsupply", **{key.upper(): value if value is True else str(value) for key, value in flags.items()}
    )
    found = column(ours[f"OUTPUT_{layer.upper()}"], field)
    assert column(command("security", out / "out", **flags)(layer), field) == pytest.approx(found, rel=1e-4)
    return found


@pytest.mark.parametrize(
    "files",
    [
        {"pipelines": "scigrid/IGGIN_PipeSegments.geojson", **SCIGRID_SITES},
        {"pipelines": "scigrid/IGGIN_PipeSegments.csv"},
        {"pipelines": "scigrid/INET_Raw_PipeSegments.geojson"},
        {"pipelines": GEM, "lng": GEM},
    ],
)
def test_each_published_network_says_what_to_fix_first(published, tmp_path, files):
    files = {name: str(published / path) for name, path in files.items()}
    ours, theirs = (
        run("buildnetwork", **{name.upper(): path for name, path in files.items()}),
        command("network", tmp_path, **files),
    )
    for layer, field in (
        ("links", "cap_source"),
        ("links", "capacity"),
        ("facilities", "capacity"),
        ("problems", "kind"),
    ):
        assert column(ours[f"OUTPUT_{layer.upper()}"], field) == pytest.approx(column(theirs(layer), field))
    cut_km = column(ours["OUTPUT_PROBLEMS"], "cut_km")
    assert cut_km[0] == max(cut_km) > 1000 and "close the gap" in column(ours["OUTPUT_PROBLEMS"], "message")[0]


def test_eurostats_workbook_and_geonames(published, europe, tmp_path):
    files = {"trade": published / "eurostat/nrg_ti_gas_browser.xlsx", "population": published / "geonames_places.csv"}
    assert sum(on_both(tmp_path, "countries", "demand", data=europe, **files)) > 200_000


def test_untidy_layers_in_mixed_systems_under_awkward_names(tmp_path):
    data = tmp_path / "мои данные 气"
    write(three_countries(), data)
    gdal.VectorTranslate(str(data / "countries.shp"), str(data / "countries.geojson"), dstSRS="EPSG:3857")
    for name in ("countries", "pipelines"):
        (data / f"{name}.geojson").unlink()
    package, crs = ogr.GetDriverByName("GPKG").CreateDataSource(str(data / "pipelines.gpkg")), osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    pipes = package.CreateLayer("трубы", crs)
    for name in ("name", "capacity"):
        pipes.CreateField(ogr.FieldDefn(name))
    for text, *cells in (
        ("CIRCULARSTRING (10 50, 8 51, 6 50)", "Ямал", "900,0"),
        ("MULTILINESTRING Z ((6 50 1, 4 50 1), (4 50 9, 2 50 9))", "<b>", " 200 "),
        ("LINESTRING EMPTY", "", "5"),
    ):
        feature = ogr.Feature(pipes.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkt(text))
        feature["name"], feature["capacity"] = cells
        pipes.CreateFeature(feature)
    del pipes, package
    bow_tie = {"type": "Polygon", "coordinates": [[[1, 50], [3, 51], [3, 50], [1, 51], [1, 50]]]}
    (data / "urban.geojson").write_text(json.dumps(bow_tie))
    assert on_both(tmp_path, "countries", "delivered", data=data) == pytest.approx([200, 100, 0])


def test_a_network_across_the_antimeridian_in_the_south(tmp_path):
    world = three_countries(lng=[site(2, 50, sendout=50)])
    for name in set(world) - {"trade"}:
        world[name] = [(translate(shape, 175, -90), fields) for shape, fields in world[name]]
    assert on_both(tmp_path, "countries", "delivered", data=write(world, tmp_path / "in")) == pytest.approx(
        [250, 100, 0]
    )


@pytest.mark.parametrize(("crs", "nodata", "density"), [("ESRI:54009", -200, False), ("EPSG:3035", np.nan, True)])
def test_rasters_in_any_projection(tmp_path, crs, nodata, density):
    """Ten people to the square kilometre, on cells of 10 km in an equal-area projection."""
    source = gdal.GetDriverByName("MEM").Create("", 20, 12, 1, gdal.GDT_Float32)
    source.SetGeoTransform((-4, 1, 0, 56, 0, -1))
    source.SetProjection("EPSG:4326")
    source.GetRasterBand(1).Fill(10 if density else 1000)
    gdal.Warp(str(tmp_path / "people.tif"), source, dstSRS=crs, xRes=10_000, yRes=10_000, dstNodata=nodata)
    flags = {"data": write(three_countries(), tmp_path / "in"), "population": tmp_path / "people.tif", "coast_km": 0}
    people = on_both(tmp_path, "countries", "population", **flags, **{"density": True} if density else {})
    assert people[1] == pytest.approx(10 * 127_560, rel=0.03)  # 4 by 4 degrees at 50°N
