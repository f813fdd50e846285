import pytest
from in_qgis import is_blue, is_red, render, run
from qgis.core import QgsExpression, QgsExpressionContext, QgsVectorLayer
from worlds import pipe, site, three_countries, write

from gas_resilience_plugin.core.common.wording import figure
from gas_resilience_plugin.core.presenting.qml import figure_expression
from gas_resilience_plugin.core.presenting.styles import GREEN, ORANGE

STRIP = (0, 48, 12, 52)  # 50 pixels to the degree


@pytest.fixture
def parameters(tmp_path):
    world = three_countries()
    world["pipelines"].append(pipe((10, 50), (10, 51.5), capacity=10, name="<script>&"))
    world["supply"] = [site(10, 50)]
    return {"DATA": write(world, tmp_path / "in"), "CAP_DEMAND": True, "WIDTH_FLOW": 100}


def assert_flow_map(links):
    """300 mcm/y with room to spare, then 200 in a bottleneck, and an idle spur."""
    pixels = render([links], STRIP)
    assert (is_blue(pixels[:, 400]).sum(), is_red(pixels[:, 200]).sum()) == pytest.approx((30, 20), abs=1)
    assert is_red(pixels[100, 300]), "the bottleneck is on top where the two meet"
    spur = pixels[40, 490:510]
    assert 1 <= (spur < 250).all(axis=1).sum() <= 3
    assert (spur.max(axis=1) == spur.min(axis=1)).all()
    assert "100 mcm/y" in [item.label() for item in links.renderer().legendSymbolItems()]


def test_a_pipe_has_an_arrow_only_where_it_is_long_on_the_map(parameters):
    links = run("analyse", **parameters)["OUTPUT_LINKS"]

    def widest_blue(extent):
        return is_blue(render([links], extent, knows_scale=True)).sum(axis=0).max()

    assert widest_blue(STRIP) > 55, "the line is 30 pixels wide"
    assert widest_blue((-54, 30, 66, 70)) <= 31


def test_a_memory_layer_arrives_styled(parameters):
    assert_flow_map(run("analyse", **parameters)["OUTPUT_LINKS"])


@pytest.mark.parametrize("name", ["links.gpkg", "links.shp", "links.geojson"])
def test_a_file_is_styled_when_it_is_opened_later(parameters, tmp_path, name):
    for _ in range(2):
        run("analyse", **parameters, OUTPUT_LINKS=str(tmp_path / name))
    assert_flow_map(QgsVectorLayer(str(tmp_path / name)))


def test_outputs_with_one_geopackage_become_its_layers(parameters, tmp_path):
    path = str(tmp_path / "all results.gpkg")
    for _ in range(2):
        run("analyse", **parameters, OUTPUT_LINKS=path, OUTPUT_COUNTRIES=path)
    assert_flow_map(QgsVectorLayer(f"{path}|layername=links"))
    pixels = render([QgsVectorLayer(f"{path}|layername=countries")], STRIP)
    assert [pixels[20, x].tolist() for x in (100, 300)] == [[0xCD, 0xA2, 0x53], [0xEC, 0xF6, 0xF3]]


def test_loaded_results_are_named_grouped_and_stacked(parameters, project, tmp_path):
    run("analyse", load=True, **parameters, NAME="Mine", OUTPUT_LINKS=str(tmp_path / "x.gpkg"))
    (group,) = project.layerTreeRoot().children()
    shown = [node for node in group.findLayers() if node.isVisible()]
    assert (group.name(), [node.name() for node in shown]) == (
        "Mine (fixed contracts)",
        ["Landmarks: Mine", "Links: Mine", "Countries: Mine"],
    )
    assert_flow_map(shown[1].layer())


def test_a_map_tip_keeps_a_name_as_text(parameters):
    links, context = run("analyse", **parameters)["OUTPUT_LINKS"], QgsExpressionContext()
    context.setFeature(list(links.getFeatures())[2])
    tip = QgsExpression.replaceExpressionText(links.mapTipTemplate(), context)
    assert "<b>&lt;script&gt;&amp;</b>" in tip
    assert "Capacity (mcm/y): <b>10</b>" in tip


@pytest.mark.parametrize("number", [0, 0.00004, 0.0423, 0.4, 5.26, 9.96, 89.4, 999.4, 96_083.7])
def test_a_label_rounds_as_a_sentence_does(number):
    assert QgsExpression(figure_expression(f"{number:f}")).evaluate() == figure(number)


def test_a_planned_terminal_is_marked_in_the_colour_of_its_worth(tmp_path):
    """Only a terminal on the German side of the bottleneck helps."""
    terminals = [site(2, 50, name="Helps", sendout=60, status="planned")]
    terminals.append(site(10, 50, name="Idle", sendout=60, status="planned"))
    world = three_countries(lng=terminals, planned=[pipe((6, 50), (6, 51), name="Stub", capacity=5)])
    results = run("rankprojects", DATA=write(world, tmp_path / "in"), OUTPUT_REPORT=str(tmp_path / "report.html"))
    pixels = render([results["OUTPUT_PROJECTS"]], STRIP)
    above_the_spurs = [f"#{bytes(pixels[92, x].tolist()).hex()}" for x in (100, 500)]
    assert above_the_spurs == [GREEN, ORANGE]
    assert (pixels[100, 308] == 255).all(), "a pipe gets no mark"
    assert f'<g class="marks" fill="{GREEN}"><circle' in (tmp_path / "report.html").read_text()


def test_a_report_refers_to_its_countries_as_the_browser_of_qgis_needs(parameters, tmp_path):
    run("analyse", **parameters, OUTPUT_REPORT=str(tmp_path / "report.html"))
    report = (tmp_path / "report.html").read_text()
    assert report.count("<use xlink:href=") == report.count("<use ") >= 3
