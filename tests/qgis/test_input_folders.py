"""The folders of inputs that the plugin makes for the user to edit."""

import csv
from pathlib import Path

import pytest
from in_qgis import Log, algorithm, run, values
from qgis.core import QgsGeometry, QgsProcessingContext, QgsRuleBasedRenderer, QgsVectorLayerUtils, QgsWkbTypes
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip

both = pytest.mark.parametrize("name", ["maketemplates", "loadsample"])


@pytest.fixture
def lasting(tmp_path, monkeypatch):
    """A folder outside the system's temporary one, which is moved out of its way."""
    for name in ("temporary", "lasting"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    return tmp_path / "lasting"


def proposed_folder(name):
    made, context = algorithm(name), QgsProcessingContext()
    wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
        made.parameterDefinition("OUTPUT_FOLDER"), QgsProcessingGui.WidgetType.Standard
    )
    widget = wrapper.createWrappedWidget(context)
    value = wrapper.parameterValue()
    sip.delete(widget)
    return Path(value)


@both
def test_a_dialog_proposes_a_new_folder_beside_the_project(name, project, lasting):
    assert proposed_folder(name).is_relative_to(Path.home())
    assert project.write(str(lasting / "study.qgz"))
    first, log = proposed_folder(name), Log()
    run(name, log, OUTPUT_FOLDER=str(first))
    second = proposed_folder(name)
    assert first.parent == second.parent == lasting and not second.exists()
    assert log.warnings == []


@both
def test_a_field_that_is_emptied_in_a_dialog_means_that_folder_too(name):
    given = algorithm(name).preprocessParameters({"OUTPUT_FOLDER": "TEMPORARY_OUTPUT"})
    assert Path(given["OUTPUT_FOLDER"]) == proposed_folder(name)


@both
def test_a_script_gets_its_temporary_folder_with_a_warning(name, tmp_path):
    for folder in ("TEMPORARY_OUTPUT", str(tmp_path)):
        log = Log()
        made = run(name, log, OUTPUT_FOLDER=folder)
        assert Path(made["OUTPUT_PIPELINES"]).is_file()
        (warning,) = log.warnings
        assert warning.startswith(f"{made['OUTPUT_FOLDER']} is a temporary folder")


def test_templates_are_loaded_with_their_forms_and_styles(project, tmp_path):
    run("maketemplates", load=True, UNIT=3, OUTPUT_FOLDER=str(tmp_path))
    (layer,) = project.mapLayersByName("demand")
    assert layer.fields().field("demand_m3_per_hour").alias() == "Demand (m³/h)"
    assert layer.editorWidgetSetup(layer.fields().indexOf("status")).type() == "ValueMap"
    assert isinstance(layer.renderer(), QgsRuleBasedRenderer)


@pytest.fixture
def sites(project, tmp_path):
    run("loadsample", load=True, CASE="europe", OUTPUT_FOLDER=str(tmp_path))
    return {name.upper(): project.mapLayersByName(name)[0] for name in ("lng", "storage", "supply")}


def test_europes_sites_load_as_points_that_give_the_cases_answer(sites, project, tmp_path):
    for layer in sites.values():
        assert layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry and layer.crs().authid() == "EPSG:4326"
        assert isinstance(layer.renderer(), QgsRuleBasedRenderer)
    crisis = {"EMBARGO": "NO", "DAYS": 90}
    # As the explorer gives a layer that has left the project.
    given = sites | {"LNG": sites["LNG"].source()}
    project.removeMapLayer(sites["LNG"])
    logs = Log(), Log()
    copied = run("securityofsupply", logs[0], DATA=str(tmp_path), **given, **crisis)
    built_in = run("securityofsupply", logs[1], CASE="europe", **crisis)
    ours, theirs = (values(each["OUTPUT_COUNTRIES"], "country", "delivered") for each in (copied, built_in))
    assert ours == pytest.approx(theirs) and len(logs[0].warnings) == len(logs[1].warnings)


def test_a_site_that_is_drawn_or_moved_is_saved_with_its_place(sites, tmp_path):
    layer = sites["LNG"]
    layer.startEditing()
    layer.changeGeometry(1, QgsGeometry.fromWkt("POINT (3.5 51.5)"))
    name = {layer.fields().indexOf("name"): "Neuhäfen"}
    layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt("POINT (8.25 54)"), name))
    assert layer.commitChanges()
    first, *_, last = csv.DictReader((tmp_path / "lng.csv").read_text("utf-8").splitlines())
    assert (first["lon"], first["lat"]) == ("3.5", "51.5")
    assert (last["name"], last["lon"], last["lat"]) == ("Neuhäfen", "8.25", "54")
