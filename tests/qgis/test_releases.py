"""What each release promised in Processing still holds, and what it stored still opens."""

import json
import shutil

import pytest
import surface
from in_qgis import Log, column, is_red, render, run
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer
from surface import RELEASES, missing, pinned
from worlds import pipe, write_layer

from gas_resilience_plugin.ui import what_if
from gas_resilience_plugin.ui.finding import find_runs
from gas_resilience_plugin.ui.print_layout import add_layout

pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_algorithms_parameters_and_outputs(release):
    assert missing(pinned(release, "algorithms"), surface.algorithms()) == []


def test_the_fields_of_the_steps(release):
    assert missing(pinned(release, "steps"), surface.step_fields(release / "inputs")) == []


def test_its_results_open_styled_and_the_explorer_knows_them(release, project, tmp_path):
    package = shutil.copy(release / "comparison" / "results.gpkg", tmp_path)  # QGIS may write to what it opens
    for name in surface.fields_in(tmp_path / "results.gpkg"):
        project.addMapLayer(QgsVectorLayer(f"{package}|layername={name}", name))
    (found,) = find_runs()
    assert sorted(row["delivered"] for row in found.scenarios()) == pytest.approx([60, 60, 310, 360, 450])
    found.show_scenario("Flood")
    assert is_red(render([found.layer("links")], (0, 48, 12, 52))).any()


def test_a_run_that_a_project_kept_opens_and_can_be_run_again(release, project, tmp_path):
    """The record is as release 0.1 wrote it, with no briefs and no owner."""
    layer = QgsVectorLayer(f"{shutil.copy(release / 'comparison' / 'results.gpkg', tmp_path)}|layername=countries")
    given = {"DATA": str(release / "inputs"), "EMBARGO": "RU"}
    record = {"algorithm": "securityofsupply", "parameters": given, "sources": {}, "partial": [], "study": "a:1"}
    layer.setCustomProperty("gas_resilience/run", "a")
    layer.setCustomProperty("gas_resilience/record", json.dumps(record | {"title": "Then", "findings": ["So."]}))
    project.addMapLayer(layer)
    (found,) = find_runs()
    assert (found.title, found.layer("countries")) == ("Then", layer)
    assert add_layout(found, layer.extent(), ["So."]).pageCollection().pageCount() == 2
    assert run("securityofsupply", **what_if.again(found))["DELIVERED"] == pytest.approx(60)


def test_its_links_and_scenarios_feed_back_in(release, tmp_path):
    given = {"DATA": str(release / "inputs"), "PIPELINES": shutil.copy(release / "links.gpkg", tmp_path)}
    assert run("securityofsupply", **given)["SERVED"] == pytest.approx(1)
    cut = run("securityofsupply", **given, SCENARIOS=str(release / "scenarios.geojson"), NAME="No transit")
    assert cut["DELIVERED"] == pytest.approx(60)


@pytest.mark.parametrize("name", ["step_by_step", "comparison"])
def test_its_models_run(release, name):
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(release / f"{name}.model3")) and model.validate() == (True, [])
    sinks = [each.name() for each in model.destinationParameterDefinitions() if each.type() == "sink"]
    given = {"DATA": str(release / "inputs"), **dict.fromkeys(sinks, "TEMPORARY_OUTPUT")}
    results = processing.run(model, given, feedback=Log())
    (links,) = [layer for key, layer in results.items() if key.lower().endswith("links")]
    assert column(links, "flow")[:2] == pytest.approx([900, 200])


def test_its_default_tolerance_of_100_m_is_no_choice_of_the_users(release, tmp_path):
    """Its models and batches spell out every parameter. The gap here is 50 m, in a network of 2 km."""
    pipes = [pipe((0, 0), (0.01, 0), capacity=1), pipe((0.01045, 0), (0.02, 0), capacity=1)]
    given = {"PIPELINES": write_layer(tmp_path / "town.geojson", pipes)}
    defaults = pinned(release, "algorithms")["gasresilience:buildnetwork"]["parameters"]
    stored = {name: about["default"] for name, about in defaults.items() if about["type"] == "number"}
    assert run("buildnetwork", **given | stored | {"TOLERANCE": 100})["OUTPUT_NODES"].featureCount() == 4
    assert run("buildnetwork", **given, TOLERANCE=100)["OUTPUT_NODES"].featureCount() == 3
    assert run("buildnetwork", **given, TOLERANCE=100, TIE_KM=5)["OUTPUT_NODES"].featureCount() == 3
