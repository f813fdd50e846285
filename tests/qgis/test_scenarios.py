"""Many scenarios: in a comparison, by iterating over features, and in the shipped models."""

from pathlib import Path

import pytest
from in_qgis import Log, algorithm, column, is_blue, is_red, prepare, render, run, values
from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingOutputLayerDefinition, QgsVectorLayer
from shapely.geometry import box
from worlds import grid_world, three_countries, write, write_layer

ROWS = [
    (box(3, 49, 3.5, 51), {"name": 'It\'s a \\\t"flood"', "share": 0.5, "remove": ""}),
    (None, {"name": "No transit", "share": None, "remove": "PL"}),
]


@pytest.fixture
def data(tmp_path):
    return write(three_countries(scenarios=ROWS), tmp_path / "in")


def test_a_comparison_writes_its_report_tables_and_switchable_maps(data, tmp_path):
    files = {"OUTPUT_REPORT": str(tmp_path / "report.html"), "OUTPUT_TABLES": str(tmp_path / "tables")}
    results = run("comparescenarios", DATA=data, SCENARIOS=f"{data}/scenarios.geojson", CAP_DEMAND=True, **files)
    assert column(results["OUTPUT_SCENARIOS"], "delivered") == pytest.approx([300, 200, 0])
    made = algorithm("comparescenarios")
    assert made.outputDefinition("OUTPUT_REPORT").type() == "outputHtml"  # which the Results Viewer lists
    assert "The worst case is" in Path(results["OUTPUT_REPORT"]).read_text("utf-8")
    assert (tmp_path / "tables" / "scenarios.csv").read_text("utf-8").count("\n") == 4
    links = results["OUTPUT_LINKS"]
    for shown, has_flow in ((ROWS[0][1]["name"], True), ("No transit", False)):
        for rule in links.renderer().rootRule().children():
            rule.setActive(rule.label().split() == shown.split())
        pixels = render([links], (1, 49, 11, 51))
        assert (is_red(pixels).any(), is_blue(pixels).any()) == (has_flow, has_flow)


def test_the_tables_do_not_overwrite_the_inputs(data):
    with pytest.raises(QgsProcessingException, match="holds inputs"):
        run("comparescenarios", DATA=data, OUTPUT_TABLES=data)


def test_iterating_over_features_names_and_styles_each_scenario(data, project):
    from processing.gui.AlgorithmExecutor import executeIterating

    context = QgsProcessingContext()
    context.setProject(project)
    scenarios = project.addMapLayer(QgsVectorLayer(f"{data}/scenarios.geojson", "scenarios"))
    links = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    parameters = prepare(data) | {"SCENARIOS": scenarios.id(), "OUTPUT_LINKS": links}
    assert executeIterating(algorithm("runscenario"), parameters, "SCENARIOS", context, Log())
    made = {layer.name(): layer for layer in project.mapLayers().values() if layer is not scenarios}
    assert set(made) == {f"Links: {fields['name']}" for _, fields in ROWS}
    assert len({tuple(rule.label() for rule in each.renderer().rootRule().children()) for each in made.values()}) == 1


def test_solidarity_and_calibration_run(tmp_path):
    data = write(grid_world(1), tmp_path / "in")
    helped = run("solidarity", DATA=data, SUBSTITUTES="NO", DEPENDENTS="IT", BETAS="0 1")["OUTPUT_SOLIDARITY"]
    assert column(helped, "beta") == [0, 0, 1, 1]
    fitted = run("calibrate", DATA=data, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    assert fitted["BEST_ALPHA"] in column(fitted["OUTPUT_CALIBRATION"], "alpha")
    assert "<img" in Path(fitted["OUTPUT_REPORT"]).read_text("utf-8")


def test_a_decentralised_rule_gives_its_trace(data):
    gaps = column(run("analyse", DATA=data, RULE="dual")["OUTPUT_TRACE"], "gap")
    assert gaps[-1] < gaps[0] / 100


def by_title(results):
    return {key.rpartition(":")[2].lower().replace("_", " "): value for key, value in results.items()}


def test_the_step_by_step_model(tmp_path):
    data = write(grid_world(3), tmp_path / "in")
    results = by_title(run("Step by step", DATA=data, REMOVE="NO"))
    assert column(results["links"], "flow") == pytest.approx(
        column(run("analyse", DATA=data, REMOVE="NO")["OUTPUT_LINKS"], "flow"), rel=1e-6
    )
    assert results["links"].renderer().rootRule().children()[0].label() == "Bottleneck"


def test_the_comparison_model(data, tmp_path):
    scenarios = write_layer(tmp_path / "one.geojson", ROWS[:1])
    results = by_title(run("Scenario comparison", DATA=data, SCENARIOS=scenarios))
    assert values(results["hardest hit"], "country", "rel_change") == pytest.approx({"DE": -0.5})


def test_the_model_of_pooled_supply(data):
    results = by_title(run("Pooled supply", DATA=data, EMBARGO="RU"))
    direct = run("securityofsupply", DATA=data, EMBARGO="RU")["OUTPUT_COUNTRIES"]
    assert values(results["countries"], "country", "delivered") == values(direct, "country", "delivered")
    assert values(results["hardest hit"], "country", "rel_change") == pytest.approx({"PL": -1, "DE": -1})
    assert by_title(run("Pooled supply", DATA=data))["hardest hit"].featureCount() == 0


@pytest.mark.parametrize("name", ["Pooled supply", "Step by step", "Scenario comparison"])
def test_the_modeler_finds_no_fault(name):
    assert algorithm(name).validate() == (True, [])
