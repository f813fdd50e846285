"""What a new user does, in order. `test_window.py` runs this inside a real QGIS window."""

import sys
import tempfile
from pathlib import Path

from qgis import utils
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDateTimeRange,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsGeometry,
    QgsLayoutItemLabel,
    QgsLayoutItemMap,
    QgsPointXY,
    QgsProject,
    QgsTemporalUtils,
    QgsVectorLayer,
    QgsVectorLayerTemporalContext,
    QgsVectorLayerUtils,
)
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication, QCalendarWidget
from qgis.utils import iface
from real_window import pause, press, wait_until, window

project, canvas = QgsProject.instance(), iface.mapCanvas()


def explorer():
    return window().explorer


def panel():
    return explorer().panel


def sample_folder():
    return str(sys.modules["gas_resilience_plugin.core.inputs.folder"].SAMPLE)


def drawn():
    canvas.waitWhileRendering()
    pause(1)
    return canvas.grab().toImage()


def click_on(layer, point):
    at = canvas.getCoordinateTransform().transform(canvas.mapSettings().layerToMapCoordinates(layer, point))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at.toQPointF().toPoint())
    return panel().text.toPlainText()


def first_page():
    """The text of a new layout's first page, and its maps from the left."""
    project.layoutManager().clear()
    press(panel().print_layout)
    for designer in iface.openLayoutDesigners():
        designer.close()
    (layout,) = project.layoutManager().layouts()
    items = layout.pageCollection().itemsOnPage(0)
    text = " ".join(" ".join(each.text() for each in items if isinstance(each, QgsLayoutItemLabel)).split())
    return text, sorted((each for each in items if isinstance(each, QgsLayoutItemMap)), key=lambda each: each.pos().x())


def the_first_click_maps_europe_and_its_scenarios_can_be_compared():
    press(window().europe)
    assert explorer().run.title == "Without Norway's gas" and "ENTSOG" in explorer().run.record.credit
    pause(1)
    assert project.crs().authid() == "EPSG:3035" and 3e6 < canvas.extent().width() < 8e6
    marks = {mark["label"] for mark in explorer().run.features("landmarks")}
    assert {"Norway: no exports\n−113 bcm/y", "Algeria 31", "South Hook 16", "TurkStream 25"} <= marks
    basemap = project.addMapLayer(QgsVectorLayer("Point?crs=EPSG:4326", "Mine", "memory"), False)
    project.layerTreeRoot().addLayer(basemap)
    text, maps = first_page()
    assert "Without Norway's gas (pooled supply): 33 countries lose 86 bcm/y" in text
    assert "If all countries cooperate" in text and "If each serves itself first" in text
    assert "gas costs 2.2 times as much" in text and "at most 200 bcm/y of LNG" in text
    assert [explorer().run.layer("other_end") in each.layers() for each in maps] == [False, True]
    assert all(each.layers()[-1] == basemap for each in maps)
    press(panel().compare)
    scenarios = panel().scenarios
    scenarios.setCurrentItem(scenarios.findItems("LNG halved", Qt.MatchFlag.MatchExactly, 1)[0])
    halved = explorer().run.features("scenarios", scenario="LNG halved")[0]["lost"]
    explorer().run.layer("links").selectByExpression("name = 'Franpipe' AND scenario = 'LNG halved'")
    press(panel().questions.ask)
    assert -sum(each["change"] for each in explorer().run.features("countries")) >= halved * 0.999 > 0
    project.clear()


def one_click_leaves_a_styled_map():
    press(window().sample)
    assert QApplication.activeModalWidget() is None
    assert [group.name() for group in project.layerTreeRoot().findGroups()] == [
        "Without Ukraine (fixed contracts)",
        "Sample (illustrative)",
    ]
    image = drawn()
    colours = {image.pixelColor(x, y).name() for x in range(image.width()) for y in range(0, image.height(), 2)}
    assert {"#d7191c", "#2171b5"} <= colours


def a_click_tells_whose_gas_it_is_and_what_limits_a_city():
    run = explorer().run
    panel().inspect.click()
    link = max(run.features("links"), key=lambda each: each["flow"])
    assert link["sources"] in click_on(
        run.layer("links"), link.geometry().interpolate(link.geometry().length() / 2).asPoint()
    )
    city = next(each for each in run.features("areas", name="Budapest"))
    text = click_on(run.layer("areas"), city.geometry().pointOnSurface().asPoint())
    assert "Budapest" in text and city["sources"] in text and f"Link {city['limited_by'].split()[0]}," in text


def what_if_runs_on_the_network_that_is_built():
    press(panel().questions.ask)
    assert "First select" in iface.messageBar().currentItem().text()
    request, first = sys.modules["gas_resilience_plugin.core.request"], explorer().run
    build, request.build_study = request.build_study, None
    first.layer("links").selectByExpression("link_id = 3")
    first.layer("countries").selectByExpression("country = 'PL'")
    name = first.features("links", link_id=3)[0]["name"] or "pipe 2"
    press(panel().questions.ask)
    request.build_study = build
    run = explorer().run
    assert run.title == f"Without Ukraine, less Poland, {name}" and run.record.algorithm == first.record.algorithm
    assert {each["country"] for each in run.features("countries", status="removed")} == {"UA", "PL"}
    assert run.features("links", link_id=3)[0]["capacity"] == 0 and "Natural Earth" in run.record.credit


def undoing_leaves_the_view_as_it_is():
    title, crs = explorer().run.title, project.crs()
    canvas.zoomByFactor(0.5)
    extent = canvas.extent()
    explorer().run.layer("countries").selectByExpression("country = 'DZ'")
    press(panel().questions.ask)
    press(panel().runs.undo)
    assert (explorer().run.title, canvas.extent(), project.crs()) == (title, extent, crs)
    canvas.zoomByFactor(2)


def a_comparison_can_be_cancelled():
    before = len(project.mapLayers())
    panel().compare.click()
    wait_until(lambda: panel().progress.value() > 10)
    press(panel().cancel)
    assert len(project.mapLayers()) == before


def choosing_a_scenario_switches_the_map():
    press(panel().compare)
    scenarios, before = panel().scenarios, drawn()
    assert scenarios.topLevelItemCount() == 20 and panel().report.isEnabled()
    lost = [float(scenarios.topLevelItem(at).text(2).replace(",", "")) for at in range(20)]
    assert lost == sorted(lost, reverse=True) and scenarios.indexOfTopLevelItem(scenarios.currentItem()) == 0
    scenarios.setCurrentItem(scenarios.findItems("Without Algeria", Qt.MatchFlag.MatchExactly, 1)[0])
    assert explorer().run.shown_scenario() == "Without Algeria" and scenarios.currentItem().text(2) != "0"
    after = drawn()
    panel().change.click()
    assert before != after != drawn() and explorer().run.shows_change()
    panel().change.click()


def a_cell_of_the_heat_map_leads_to_its_country():
    table = panel().heat_map
    panel().tabs.setCurrentWidget(table)
    item = table.item(0, [row["scenario"] for row in explorer().run.scenarios()].index("Without Russia"))
    QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualItemRect(item).center())
    (scenario, code), run = item.data(Qt.ItemDataRole.UserRole), explorer().run
    assert run.shown_scenario() == scenario == "Without Russia"
    middle = canvas.mapSettings().mapToLayerCoordinates(run.layer("countries"), canvas.center())
    assert run.features("countries", country=code)[0].geometry().boundingBox().contains(middle)


def one_button_makes_a_print_layout():
    panel().print_layout.click()
    items = project.layoutManager().layoutByName("Without Russia").items()
    assert {"QgsLayoutItemMap", "QgsLayoutItemLegend", "QgsLayoutItemScaleBar"} <= {
        type(each).__name__ for each in items
    }
    assert any(
        "Natural Earth" in " ".join(each.text().split()) for each in items if isinstance(each, QgsLayoutItemLabel)
    )
    for designer in iface.openLayoutDesigners():
        designer.close()


def it_survives_removed_layers():
    for kind in ("scenarios", "links", "countries"):
        project.removeMapLayer(explorer().run.layer(kind))
        pause()
        panel().scenarios.setCurrentItem(panel().scenarios.topLevelItem(2))
        for button in (panel().change, *panel().questions.pickers.values(), panel().questions.ask):
            button.click()
        explorer().inspect(canvas.center())
    assert panel().scenarios.topLevelItemCount() == 20


def it_survives_a_reopened_project_and_a_reload():
    import processing

    path = str(Path("kept.gpkg").resolve())
    processing.runAndLoadResults(
        "gasresilience:securityofsupply", {"NAME": "Kept", "OUTPUT_LINKS": path, "OUTPUT_COUNTRIES": path}
    )
    assert project.write(str(Path("project.qgz").resolve()))
    project.clear()
    pause()
    assert not panel().runs.runs.isEnabled()
    utils.reloadPlugin("gas_resilience_plugin")
    assert project.read(str(Path("project.qgz").resolve()))
    explorer().show()
    pause()
    assert len(iface.mainWindow().findChildren(type(explorer()).__base__, "GasResilienceExplorer")) == 1
    panel().runs.choose(next(run.key for run in panel().runs.all if run.title == "Kept"))
    panel().runs.changed.emit()
    explorer().run.layer("countries").selectByExpression("country = 'NO'")
    press(panel().questions.ask)
    assert explorer().run.title == "Kept, less Norway"
    panel().compare.click()
    utils.reloadPlugin("gas_resilience_plugin")  # with a task under way
    pause(2)
    assert not panel().running.isVisible()


def the_batch_dialog_names_and_styles_each_scenario():
    import processing
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from qgis.core import QgsApplication

    project.clear()
    data, prepared = sample_folder(), {}
    for step, names in (("buildnetwork", ("LINKS", "NODES", "FACILITIES")), ("tessellate", ("NODES",))):
        outputs = {f"OUTPUT_{name}": str(Path(f"{step}_{name}.gpkg").resolve()) for name in names}
        processing.run(f"gasresilience:{step}", {"DATA": data, **prepared, **outputs})
        prepared |= {name: outputs[f"OUTPUT_{name}"] for name in names}
    dialog = BatchAlgorithmDialog(
        QgsApplication.processingRegistry().createAlgorithmById("gasresilience:runscenario"), iface.mainWindow()
    )
    dialog.show()
    table = dialog.mainWidget()
    context = processing.tools.dataobjects.createContext()
    table.addRow()
    for row, code in enumerate(("RU", "UA")):
        for name, value in {"DATA": data, "REMOVE": code, **prepared}.items():
            table.wrappers[row][table.parameter_to_column[name]].setParameterValue(value, context)
        table.tblParameters.cellWidget(row + 1, table.parameter_to_column["OUTPUT_LINKS"]).setValue(
            str(Path(f"{code}.gpkg").resolve())
        )
    table.checkLoadLayersOnCompletion.setChecked(True)
    dialog.runAlgorithm()
    wait_until(lambda: len(project.mapLayers()) >= 2, 120)
    found = {layer.name(): type(layer.renderer()).__name__ for layer in project.mapLayers().values()}
    assert found == dict.fromkeys(("Links: Without Russia", "Links: Without Ukraine"), "QgsRuleBasedRenderer")
    dialog.close()


def a_batch_of_embargoes_is_pooled():
    """The tutorial's batch, on the sample."""
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext
    from qgis.core import QgsApplication

    project.clear()
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gasresilience:securityofsupply")
    dialog = BatchAlgorithmDialog(algorithm, iface.mainWindow())
    dialog.show()
    table, context = dialog.mainWidget(), createContext()
    table.addRow()
    for row, code in enumerate(("NO", "DZ")):
        for name, value in {"CASE": 1, "EMBARGO": code}.items():
            table.wrappers[row][table.parameter_to_column[name]].setParameterValue(value, context)
        links = table.tblParameters.cellWidget(row + 1, table.parameter_to_column["OUTPUT_LINKS"])
        links.setValue(str(Path(f"embargo_{code}.gpkg").resolve()))
    table.checkLoadLayersOnCompletion.setChecked(True)
    dialog.runAlgorithm()
    wait_until(lambda: len(project.mapLayers()) >= 2, 120)
    groups = {group.name() for group in project.layerTreeRoot().findGroups()}
    assert groups == {"Embargo on Norway (pooled supply)", "Embargo on Algeria (pooled supply)"}
    dialog.close()


def the_dialog_runs_as_it_opens():
    from processing import createAlgorithmDialog

    project.clear()
    dialog = createAlgorithmDialog("gasresilience:securityofsupply")
    dialog.show()
    dialog.runAlgorithm()
    wait_until(lambda: project.mapLayersByName("Links: Baseline"), 120)
    dialog.close()


def run_dialog(name, **parameters):
    from processing import createAlgorithmDialog

    dialog = createAlgorithmDialog(f"gasresilience:{name}")
    dialog.setParameters(parameters)
    dialog.show()
    dialog.runButton().click()
    wait_until(lambda: dialog.results() and dialog.runButton().isEnabled(), 120)
    dialog.close()


def draw(title, shape, **values):
    """Into a layer that is being edited, as the digitising tools do it. The edits are not saved."""
    (layer,) = project.mapLayersByName(title)
    layer.startEditing()
    attributes = {layer.fields().indexOf(field): value for field, value in values.items()}
    assert layer.addFeature(QgsVectorLayerUtils.createFeature(layer, QgsGeometry.fromWkt(shape), attributes))
    return layer.id()


def three_drawn_layers_tell_which_customers_go_short():
    project.clear()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:31983"))
    run_dialog("maketemplates", UNIT=2, CRS="EPSG:31983", OUTPUT_FOLDER=tempfile.mkdtemp())
    draw(
        "pipelines",
        "LINESTRING (300000 7400000, 320000 7402000, 345000 7400000)",
        name="Trunk",
        capacity_m3_per_day=9e5,
    )
    given = {
        "PIPELINES": draw(
            "pipelines",
            "LINESTRING (300000 7400000, 315000 7385000, 345000 7400000)",
            name="Ring",
            capacity_m3_per_day=2e5,
        )
    }
    given["SUPPLY"] = draw("supply", "POINT (300000 7400000)", name="City gate", capacity_m3_per_day=2e6)
    draw("demand", "POINT (332000 7401300)", name="Power plant", demand_m3_per_day=5e5)
    draw("demand", "POINT (310000 7401200)", name="Ceramics", demand_m3_per_day=1e5)
    given["DEMAND"] = draw("demand", "POINT (330000 7392300)", name="Hospital", demand_m3_per_day=4e4, protected=1)
    run_dialog("securityofsupply", SHOW_UNIT=3, **given)
    pause()
    links = explorer().run.layer("links")
    links.selectByIds(
        [each.id() for each in links.getFeatures("\"flow in m³/d\" > 1 AND name = 'Trunk' AND length_km > 20")]
    )
    assert links.selectedFeatureCount() == 1
    press(panel().questions.ask)
    assert explorer().run.title == "Without 22 km in the middle of Trunk", explorer().run.title
    assert "by Power plant (340,000 m³/d, 68% of its gas)" in explorer().run.record.findings[0]
    for layer in project.mapLayers().values():
        layer.commitChanges()


def a_drawn_town_shows_its_low_point():
    """The tutorial in the manual's page on pressure."""
    project.clear()
    project.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    run_dialog("maketemplates", UNIT=3, CRS="EPSG:25832", OUTPUT_FOLDER=tempfile.mkdtemp())
    streets = {
        "Feeder": ("500000 5500000, 501000 5500000", 150),
        "High Street": ("501000 5500000, 501500 5500300, 502000 5500000", 150),
        "Back Lane": ("501000 5500000, 501500 5499700, 502000 5500000", 100),
        "Mill Road": ("502000 5500000, 502600 5499800", 80),
    }
    for name, (vertices, mm) in streets.items():
        draw("pipelines", f"LINESTRING ({vertices})", name=name, diameter_mm=mm)
    draw("supply", "POINT (500000 5500000)", name="Gate", pressure_barg=4, height_m=250)
    draw("compressors", "POINT (500900 5500000)", name="Governor", outlet_barg=0.05, height_m=250)
    draw("demand", "POINT (501500 5500310)", name="School", demand_m3_per_hour=150, min_mbarg=23, height_m=270)
    draw("demand", "POINT (501500 5499690)", name="Estate", demand_m3_per_hour=80, min_mbarg=23, height_m=240)
    draw("demand", "POINT (502600 5499800)", name="Mill", demand_m3_per_hour=60, min_mbarg=23, height_m=150)
    for layer in project.mapLayers().values():
        layer.commitChanges()
    assert [station["device"] for station in project.mapLayersByName("compressors")[0].getFeatures()] == ["regulator"]
    run_dialog("pressure", SHOW_UNIT=4)
    pause()
    findings = " ".join(explorer().run.record.findings)
    assert "all 290 m³/h of demand are met" in findings and "Nearest to its minimum of 23 mbarg is Mill" in findings
    assert not explorer().run.record.warnings and "compress" not in findings
    nodes = explorer().run.layer("nodes")
    context = nodes.createExpressionContext()
    context.setFeature(min(nodes.getFeatures(), key=lambda node: node["pressure"]))
    assert "<b>23 mbarg</b>" in QgsExpression.replaceExpressionText(nodes.mapTipTemplate(), context)


def a_click_on_a_pipe_tells_the_crew_which_valves_to_close():
    """The example in the manual's page on isolation. It goes on in the drawn town."""
    valves = {"Gate valve": "500100 5500000", "North": "501050 5500030", "South": "501050 5499970"}
    valves |= {"East": "501950 5500030", "Mill valve": "502060 5499980"}
    for name, place in valves.items():
        draw("compressors", f"POINT ({place})", name=name, device="valve")
    project.mapLayersByName("compressors")[0].commitChanges()
    run_dialog("isolatebreak", SHOW_UNIT=4)
    pause()
    assert explorer().run.title == "Segments"

    for point, title, names in (
        (QgsPointXY(501250, 5500152), "Break in High Street", ["North", "East"]),
        (QgsPointXY(501250, 5499848), "Break in Back Lane", ["South", "East", "Mill valve"]),
    ):
        if not panel().questions.isolate.isChecked():
            press(panel().questions.isolate)
        at = canvas.getCoordinateTransform().transform(point).toQPointF().toPoint()
        QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)
        wait_until(lambda title=title: explorer().run.title == title)
        pause()
        table = panel().losers.table
        assert [table.topLevelItem(row).text(1) for row in range(table.topLevelItemCount())] == names
    assert explorer().run.brief.headline == "close 3 valves, with 2 customers cut off"

    panel().print_layout.click()
    layout = project.layoutManager().layoutByName("Break in Back Lane")
    assert "Cut off: Estate; Mill." in [item.text() for item in layout.items() if isinstance(item, QgsLayoutItemLabel)]
    for designer in iface.openLayoutDesigners():
        designer.close()


def the_town_has_seconds_once_its_feeder_is_lost():
    """The operator's page, on a pipe that breaks. It goes on in the drawn town."""
    run_dialog("survivaltime", SHOW_UNIT=4, LOST_FACILITIES="Feeder")
    pause()
    run = explorer().run
    assert run.title == "Without Feeder" and not run.record.warnings
    # The 33 m³ of pipe lose some 24 mbar, which is 0.75 m³, at 290 m³/h.
    assert 8 < 3600 * max(customer["hours"] for customer in run.layer("customers").getFeatures()) < 11
    assert panel().losers.table.topLevelItemCount() == 3

    frames = run.layer("pressures")
    panel().play.click()
    canvas.temporalController().pause()
    assert frames in run.visible_layers() and canvas.temporalController().frameDuration().seconds() == 1
    whole = QgsTemporalUtils.calculateTemporalRangeForProject(project)
    assert whole.begin().toString("yyyy HH:mm:ss") == "2000 00:00:00"
    pictures = []
    for second in (0, whole.begin().secsTo(whole.end())):
        frame = QgsDateTimeRange(whole.begin().addSecs(second), whole.begin().addSecs(second + 1), True, False)
        request = frames.temporalProperties().createFilterString(QgsVectorLayerTemporalContext(), frame)
        assert len({feature["hour"] for feature in frames.getFeatures(request)}) == 1
        canvas.setTemporalRange(frame)
        canvas.refresh()
        pictures.append(drawn())
    assert pictures[0] != pictures[1]
    panel().play.click()
    assert frames not in run.visible_layers() and not canvas.mapSettings().isTemporal()

    run.layer("links").selectByExpression("name = 'Mill Road'")
    press(panel().questions.ask)
    assert explorer().run.brief.headline == "Mill goes short at once"


def a_date_is_picked_from_a_calendar():
    from processing import createAlgorithmDialog

    dialog = createAlgorithmDialog("gasresilience:simulatewinter", {"START": "2026-11-05"})
    dialog.show()
    field = dialog.mainWidget().wrappers["START"].wrappedWidget()
    field.actions()[-1].trigger()
    calendar = field.findChild(QCalendarWidget)
    assert calendar.isVisible() and calendar.selectedDate().day() == 5
    calendar.clicked.emit(calendar.selectedDate().addDays(1))
    assert dialog.createProcessingParameters()["START"] == "2026-11-06" and not calendar.isVisible()
    dialog.close()


def a_winter_plays_and_prints_the_day_that_is_shown():
    project.clear()
    run_dialog("simulatewinter", START="2026-12-01", DAYS=5, SKIP_LEAST_CUT=True, REMOVE="RU")
    pause()
    run = explorer().run
    assert "Supply by source on each day" in panel().charts.toPlainText()
    text, (picture, other_end) = first_page()
    assert "Supply by source on each day" in text and not picture.isTemporal()
    assert run.layer("other_end") in other_end.layers()

    controller = canvas.temporalController()
    panel().play.click()
    wait_until(lambda: controller.currentFrameNumber() > 0)
    controller.pause()
    controller.setCurrentFrameNumber(3)
    text, (picture,) = first_page()
    assert "On 2026-12-04" in text and picture.temporalRange().begin().date().day() == 4
    assert run.layer("country_days") in picture.layers() and run.layer("countries") not in picture.layers()

    label = QgsExpression(run.layer("countries").labeling().settings().fieldName)
    context = run.layer("countries").createExpressionContext()
    context.setFeature(run.features("countries", country="FI")[0])
    assert label.evaluate(context) == "FI from day 1"
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(canvas.mapSettings()))
    assert not QgsExpression(label.expression()).evaluate(context)
    panel().play.click()
    assert run.layer("countries") in run.visible_layers()


def a_winter_that_is_opened_from_its_file_plays():
    project.clear()
    path = f"{tempfile.mkdtemp()}/stores.gpkg"
    run_dialog("simulatewinter", DAYS=3, SKIP_LEAST_CUT=True, OUTPUT_STORES=path)
    project.clear()
    assert project.addMapLayer(QgsVectorLayer(path)).temporalProperties().isActive()
    days = QgsTemporalUtils.calculateTemporalRangeForProject(project)
    assert days.begin().daysTo(days.end()) == 2


def run_in_the_modeler(title, results):
    """Opens a model from the menu, presses the modeler's Run and then that of the dialog which it opens."""
    from processing.gui.AlgorithmDialog import AlgorithmDialog
    from processing.modeler.ModelerDialog import ModelerDialog

    (ours,) = [action.menu() for action in iface.pluginMenu().actions() if action.text() == "Gas Resilience"]
    next(action for action in ours.findChildren(QAction) if action.text() == title).trigger()
    modeler = ModelerDialog.dlgs[-1]

    def press_run():
        dialog = modeler.findChild(AlgorithmDialog)
        try:
            dialog.setParameters({"DATA": sample_folder()})
            dialog.runButton().click()
            wait_until(lambda: dialog.results() and dialog.runButton().isEnabled(), 200)
            results.update(dialog.results())
        finally:
            dialog.close()

    QTimer.singleShot(1000, press_run)
    modeler.actionRun().trigger()
    modeler.close()


def run_works_in_each_model_of_the_menu():
    models = {
        "Pooled supply": "pooled supply",
        "Step by step": "fixed contracts",
        "Scenario comparison": "fixed contracts",
    }
    for title, model in models.items():
        project.clear()
        results = {}
        run_in_the_modeler(title, results)
        assert any(name.lower().endswith("links") for name in results)
        groups = [group.name() for group in project.layerTreeRoot().findGroups()]
        assert any(name.endswith(f"({model})") for name in groups), groups
        assert any("flow" in layer.fields().names() and layer.featureCount() for layer in project.mapLayers().values())


STEPS = [
    the_first_click_maps_europe_and_its_scenarios_can_be_compared,
    one_click_leaves_a_styled_map,
    a_click_tells_whose_gas_it_is_and_what_limits_a_city,
    what_if_runs_on_the_network_that_is_built,
    undoing_leaves_the_view_as_it_is,
    a_comparison_can_be_cancelled,
    choosing_a_scenario_switches_the_map,
    a_cell_of_the_heat_map_leads_to_its_country,
    one_button_makes_a_print_layout,
    it_survives_removed_layers,
    it_survives_a_reopened_project_and_a_reload,
    the_batch_dialog_names_and_styles_each_scenario,
    a_batch_of_embargoes_is_pooled,
    the_dialog_runs_as_it_opens,
    a_drawn_town_shows_its_low_point,
    a_click_on_a_pipe_tells_the_crew_which_valves_to_close,
    the_town_has_seconds_once_its_feeder_is_lost,
    a_date_is_picked_from_a_calendar,
    a_winter_plays_and_prints_the_day_that_is_shown,
    a_winter_that_is_opened_from_its_file_plays,
    three_drawn_layers_tell_which_customers_go_short,
    run_works_in_each_model_of_the_menu,
]
