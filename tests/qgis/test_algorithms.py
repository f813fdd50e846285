from html import unescape
from pathlib import Path

import pytest
from in_qgis import Log, algorithm, column, prepare, run, values
from osgeo import gdal
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingParameterDefinition,
    QgsVectorLayer,
)
from qgis.gui import QgsGui, QgsProcessingGui
from qgis.PyQt import sip
from shapely.geometry import box
from surface import fields_in
from worlds import every_alias, grid_world, pipe, three_countries, write, write_layer

from gas_resilience_plugin.core.presenting.run_record import RunRecord
from gas_resilience_plugin.processing import base
from gas_resilience_plugin.processing.folding import SHOWN
from gas_resilience_plugin.processing.provider import algorithm_ids
from gas_resilience_plugin.tags import RECORD
from tools import reference


@pytest.fixture
def data(tmp_path):
    return write(three_countries(), tmp_path / "in")


def test_three_countries_by_hand(data):
    results = run("analyse", DATA=data, CAP_DEMAND=True, RULE="proportional")
    assert values(results["OUTPUT_COUNTRIES"], "country", "delivered") == pytest.approx({"RU": 0, "PL": 100, "DE": 200})
    assert column(results["OUTPUT_LINKS"], "bottleneck") == [0, 1]
    assert (results["DELIVERED"], results["SERVED"]) == pytest.approx((300, 0.75))
    for layer in (each for each in results.values() if isinstance(each, QgsVectorLayer)):
        assert [field.alias() for field in layer.fields()] == [every_alias()[name] for name in layer.fields().names()]


@pytest.mark.parametrize("scenario", [{}, {"REMOVE": "NO", "FUTURE": True}, {"EMBARGO": "LNG", "OUTAGE": True}])
def test_the_steps_give_what_analyse_gives(tmp_path, scenario):
    data = write(grid_world(3), tmp_path / "in")
    if "OUTAGE" in scenario:
        scenario = scenario | {"OUTAGE": write_layer(tmp_path / "hit.geojson", [(box(3, 46, 5, 49), {"share": 0.5})])}
    whole, prepared = run("analyse", DATA=data, **scenario), prepare(data)
    paths = run("buildpaths", **prepared, **scenario)
    routed = {"LINKS": paths["OUTPUT_LINKS"], "PATHS": paths["OUTPUT_PATHS"]}
    stepwise = run("allocate", **routed, NODES=prepared["NODES"], AREAS=prepared["AREAS"], DATA=data)
    for other in (stepwise, run("runscenario", **prepared, **scenario)):
        assert other["SERVED"] == pytest.approx(whole["SERVED"], rel=1e-9)
        for name, field in (
            ("LINKS", "flow"),
            ("NODES", "delivered"),
            ("AREAS", "demand"),
            ("COUNTRIES", "population"),
        ):
            assert column(other[f"OUTPUT_{name}"], field) == pytest.approx(
                column(whole[f"OUTPUT_{name}"], field), rel=1e-6
            )
    assert run("allocate", **routed)["SERVED"] == pytest.approx(whole["SERVED"], rel=1e-9)


def test_the_steps_refuse_layers_that_do_not_belong_together(data, tmp_path):
    prepared, other = prepare(data), prepare(write(grid_world(3), tmp_path / "other"))
    paths = run("buildpaths", **other)["OUTPUT_PATHS"]
    with pytest.raises(QgsProcessingException, match="does not follow these links"):
        run("allocate", LINKS=prepared["LINKS"], PATHS=paths)
    with pytest.raises(QgsProcessingException, match="lacks node"):
        run("runscenario", **other | {"NODES": prepared["NODES"]})
    with pytest.raises(QgsProcessingException, match="lacks the fields link_id"):
        run("runscenario", **prepared | {"LINKS": f"{data}/pipelines.geojson"})


def test_inputs_in_mixed_coordinate_systems(tmp_path):
    data = write(grid_world(4), tmp_path / "in")
    moved = {
        name.upper(): run("native:reprojectlayer", INPUT=f"{data}/{name}.geojson", TARGET_CRS=crs)["OUTPUT"]
        for name, crs in {"pipelines": "EPSG:3035", "countries": "EPSG:3857", "population": "EPSG:32631"}.items()
    }
    assert run("analyse", DATA=data, **moved)["DELIVERED"] == pytest.approx(
        run("analyse", DATA=data)["DELIVERED"], rel=1e-3
    )


def test_selected_features_only(data, project):
    pipes = project.addMapLayer(QgsVectorLayer(f"{data}/pipelines.geojson", "pipes"))
    pipes.selectByExpression("capacity = 900")
    results = run("analyse", DATA=data, PIPELINES=QgsProcessingFeatureSourceDefinition(pipes.id(), True))
    assert values(results["OUTPUT_COUNTRIES"], "country", "delivered") == pytest.approx({"RU": 0, "PL": 900, "DE": 0})


@pytest.mark.parametrize(
    ("subset", "how", "sentences"),
    [
        ("", {}, []),
        ("capacity = 900", {}, ['The layer "pipes" is filtered by: capacity = 900.']),
        ("", {"selectedFeaturesOnly": True}, ['The layer "pipes" is limited to 1 selected feature.']),
        ("", {"featureLimit": 1}, ['The layer "pipes" is cut off after 1 feature.']),
    ],
)
def test_a_filter_on_an_input_is_among_the_assumptions(data, project, subset, how, sentences):
    pipes = project.addMapLayer(QgsVectorLayer(f"{data}/pipelines.geojson", "pipes"))
    pipes.setSubsetString(subset)
    pipes.selectByExpression("capacity = 900")
    source = QgsProcessingFeatureSourceDefinition(pipes.id(), **how) if how else pipes.id()
    results = run("securityofsupply", DATA=data, PIPELINES=source, OUTPUT_REPORT="TEMPORARY_OUTPUT")
    record = RunRecord.from_json(results["OUTPUT_LINKS"].customProperty(RECORD))
    assert [text for text in record.assumptions if "The layer" in text] == sentences
    report = unescape(Path(results["OUTPUT_REPORT"]).read_text("utf-8"))
    assert all(text in report for text in sentences)


@pytest.mark.parametrize(
    ("name", "options", "ending"),
    [
        ("securityofsupply", {"EMBARGO": "RU"}, " (pooled supply)"),
        ("analyse", {"EMBARGO": "RU"}, " (fixed contracts)"),
        ("comparescenarios", {"MODEL": "pooled"}, " (pooled supply)"),
        ("comparescenarios", {"MODEL": "both"}, " (pooled supply and fixed contracts)"),
        ("buildnetwork", {}, ""),
    ],
)
def test_the_group_of_a_result_names_its_model_and_its_title_does_not(data, project, name, options, ending):
    run(name, load=True, DATA=data, **options)
    (group,) = project.layerTreeRoot().findGroups()
    record = RunRecord.from_json(group.findLayers()[0].layer().customProperty(RECORD))
    assert group.name() == record.title + ending and "(" not in record.title


def test_the_sample_loads_into_a_group_and_can_be_analysed(project, tmp_path):
    files = run("loadsample", load=True, OUTPUT_FOLDER=str(tmp_path / "sample"))
    layers = {node.name(): node.layer() for node in project.layerTreeRoot().findGroups()[0].findLayers()}
    assert len(layers) == 11
    chosen = {name.upper(): layer for name, layer in layers.items() if name not in ("scenarios", "hazards")}
    assert run("analyse", **chosen)["DELIVERED"] == pytest.approx(run("analyse")["DELIVERED"])
    project.clear()
    Path(files["OUTPUT_TRADE"]).write_text("my own")
    with pytest.raises(QgsProcessingException, match="differs from the sample case"):
        run("loadsample", OUTPUT_FOLDER=str(tmp_path / "sample"))


def test_bad_input_leaves_an_earlier_result_whole(data, tmp_path):
    out = tmp_path / "links.gpkg"
    run("analyse", DATA=data, OUTPUT_LINKS=str(out))
    before = out.read_bytes()
    homeless = run("native:reprojectlayer", INPUT=f"{data}/pipelines.geojson", TARGET_CRS="EPSG:4326")["OUTPUT"]
    homeless.setCrs(QgsCoordinateReferenceSystem())
    cases = {
        "no coordinate reference system": {"PIPELINES": homeless},
        "is empty": {"PIPELINES": QgsVectorLayer("LineString?crs=EPSG:4326", "none", "memory")},
        "is negative": {"PIPELINES": write_layer(tmp_path / "p.geojson", [pipe((2, 50), (6, 50), capacity=-1)])},
        'no country "Atlantis"': {"REMOVE": "Atlantis"},
        "Cannot write": {"OUTPUT_AREAS": str(tmp_path / "nowhere" / "areas.gpkg")},
        "is an input": {"OUTPUT_COUNTRIES": f"{data}/countries.geojson"},
        "Two outputs": dict.fromkeys(("OUTPUT_AREAS", "OUTPUT_NODES"), str(tmp_path / "a.shp")),
    }
    for message, parameters in cases.items():
        with pytest.raises(QgsProcessingException, match=message):
            run("analyse", DATA=data, OUTPUT_LINKS=str(out), **parameters)
        assert out.read_bytes() == before


def test_a_failure_while_writing_puts_the_earlier_files_back(data, tmp_path, monkeypatch):
    outputs = {"OUTPUT_LINKS": str(tmp_path / "links.shp"), "OUTPUT_COUNTRIES": str(tmp_path / "countries.gpkg")}
    run("analyse", DATA=data, **outputs)
    before, write_layer = {path: path.read_bytes() for path in tmp_path.glob("*.*")}, base.write_layer

    def until_the_disk_is_full(algorithm, name, *others):
        if name == "OUTPUT_COUNTRIES":
            raise OSError("No space left on device")
        return write_layer(algorithm, name, *others)

    monkeypatch.setattr(base, "write_layer", until_the_disk_is_full)
    with pytest.raises(QgsProcessingException, match="No space left"):
        run("analyse", DATA=data, REMOVE="PL", **outputs)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


def test_cancelling_writes_nothing(data, tmp_path):
    feedback = Log()
    feedback.progressChanged.connect(lambda percent: percent > 30 and feedback.cancel())
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("analyse", feedback, DATA=data, OUTPUT_LINKS=str(tmp_path / "links.gpkg"))
    assert not (tmp_path / "links.gpkg").exists()


def test_every_algorithm_has_help_and_folds_its_rare_parameters_away():
    provider = QgsApplication.processingRegistry().providerById("gasresilience")
    names = [each.name() for each in provider.algorithms() if each.group() != "Models"]
    assert {"analyse", "buildnetwork", "tessellate", "buildpaths", "allocate", "runscenario", "loadsample"} <= set(
        names
    )
    for name in names:
        made = algorithm(name)
        advanced = QgsProcessingParameterDefinition.Flag.FlagAdvanced
        shown = [each for each in made.parameterDefinitions() if not (each.flags() & advanced or each.isDestination())]
        assert len(made.shortHelpString()) > 100
        assert len(shown) <= 13


def shown_by(name):
    made, advanced = algorithm(name), QgsProcessingParameterDefinition.Flag.FlagAdvanced
    return {
        each.name() for each in made.parameterDefinitions() if not (each.flags() & advanced or each.isDestination())
    }


def test_dialogs_show_what_decides_the_answer_and_nothing_that_is_ignored():
    assert {"EMBARGO", "COOPERATION", "LNG_LIMIT", "DAYS"} <= shown_by("securityofsupply")
    assert {"COOPERATION", "LNG_LIMIT", "CRISIS_START", "CRISIS_DAYS"} <= shown_by("simulatewinter")
    for name, listed in SHOWN.items():
        assert shown_by(name) == set(listed.split())
        assert not {each.upper() for each in base.ANALYSES[name].ignores} & shown_by(name)


@pytest.mark.parametrize("name", algorithm_ids())
def test_a_number_that_is_left_alone_in_a_dialog_keeps_its_default(name):
    made, context, shown, defaults = algorithm(name), QgsProcessingContext(), {}, {}
    for each in (each for each in made.parameterDefinitions() if each.type() == "number"):
        wrapper = QgsGui.processingGuiRegistry().createParameterWidgetWrapper(
            each, QgsProcessingGui.WidgetType.Standard
        )
        widget = wrapper.createWrappedWidget(context)
        shown[each.name()], defaults[each.name()] = wrapper.parameterValue(), each.defaultValue()
        sip.delete(widget)
    assert shown == defaults


def test_the_reference_is_up_to_date():
    assert reference.PAGE.read_text("utf-8") == reference.text(), "run: make docs"


@pytest.mark.parametrize("outputs", [["LINKS"], ["LINKS", "COUNTRIES"]])
def test_a_layer_that_the_user_added_to_a_result_stays(data, tmp_path, outputs):
    path = str(tmp_path / "results.gpkg")
    where = {f"OUTPUT_{name}": path for name in outputs}
    run("securityofsupply", DATA=data, **where)
    gdal.VectorTranslate(path, f"{data}/countries.geojson", accessMode="update", layerName="my_notes")
    links = run("securityofsupply", DATA=data, REMOVE="RU", **where)["OUTPUT_LINKS"]
    assert column(QgsVectorLayer(links), "flow") == [0, 0]
    assert QgsVectorLayer(f"{path}|layername=my_notes").featureCount() == 3
    assert len(fields_in(tmp_path / "results.gpkg")) == len(outputs) + 1


def test_a_users_layer_or_table_of_the_same_name_is_not_overwritten(data, tmp_path):
    path = str(tmp_path / "mine.gpkg")
    gdal.VectorTranslate(path, f"{data}/countries.geojson", layerName="countries")
    with pytest.raises(QgsProcessingException, match="holds countries, which is not as this plugin wrote it"):
        run("securityofsupply", DATA=data, OUTPUT_LINKS=path, OUTPUT_COUNTRIES=path)
    (tmp_path / "cities.csv").write_text("mine")
    with pytest.raises(QgsProcessingException, match="is not this plugin's"):
        run("comparescenarios", DATA=data, OUTPUT_TABLES=str(tmp_path))


def test_layers_of_an_earlier_run_in_the_same_file_are_pointed_out(data, tmp_path):
    path, log = str(tmp_path / "results.gpkg"), Log()
    run("comparescenarios", DATA=data, OUTPUT_LINKS=path, OUTPUT_SCENARIOS=path)
    run("securityofsupply", log, DATA=data, OUTPUT_LINKS=path, OUTPUT_COUNTRIES=path)
    assert "results.gpkg also holds scenarios of an earlier run." in log.warnings
