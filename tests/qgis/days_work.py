"""An analyst's day on an operator's network, in order. `test_window.py` runs this inside a real QGIS window."""

import shutil
from pathlib import Path

import processing
from mirror import serving
from qgis.core import (
    QgsApplication,
    QgsField,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsPointXY,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QUrl, pyqtSlot
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAction,
    QCheckBox,
    QDialogButtonBox,
    QGroupBox,
    QLabel,
    QLineEdit,
    QMessageBox,
    QPushButton,
)
from qgis.PyQt.QtXml import QDomDocument
from qgis.utils import iface, plugins
from real_window import pause, press, press_and_answer, wait_until, window
from running import ROOT
from worlds import operator, site, write

from gas_resilience_plugin.ui.widgets import is_dark

project, canvas = QgsProject.instance(), iface.mapCanvas()
explorer, panel = window().explorer, window().explorer.panel
questions, runs = panel.questions, panel.runs
HERE, OK = Path().resolve(), QDialogButtonBox.StandardButton.Ok
PROFILE = Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience", "runs")
TITLES = {"pipelines": "Gas pipes 2026", "planned": "Planned pipes", "supply": "Entry points", "demand": "Customers"}

(MENU,) = [action.menu() for action in iface.pluginMenu().actions() if action.text() == "Gas Resilience"]
ENTRIES = {each.text(): each for each in MENU.findChildren(QAction) if each.text() and not each.menu()}
ENTRIES["Scenario explorer"] = explorer.toggleViewAction()
UNPRESSED = {*ENTRIES.values(), *panel.findChildren(QPushButton), *panel.findChildren(QCheckBox)}
UNPRESSED.discard(questions.isolate)  # this network has no valves; `window_steps.py` presses it
for each in UNPRESSED:
    signal = each.clicked if isinstance(each, QAbstractButton) else each.triggered
    signal.connect(lambda _, each=each: UNPRESSED.discard(each))


def layer(role):
    return project.mapLayersByName(TITLES[role])[0]


def shortages(customers):
    return {each["name"]: round(each["curtailed"], 6) for each in customers.getFeatures()}


def shown():
    return shortages(explorer.run.layer("customers"))


def fresh(name="securityofsupply", **more):
    """From the Toolbox's own algorithm, with no help from the explorer."""
    given = {role.upper(): layer(role) for role in TITLES} | {
        "PEAK": 1.1,
        "FIELDS": "demand.demand=Q",
        "OUTPUT_CUSTOMERS": "TEMPORARY_OUTPUT",
    }
    return shortages(processing.run(f"gasresilience:{name}", given | more)["OUTPUT_CUSTOMERS"])


def table():
    items = map(panel.losers.table.topLevelItem, range(panel.losers.table.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def select(kind, name):
    explorer.run.layer(kind).selectByExpression(f"name = '{name}'")


def show(title):
    runs.runs.setCurrentText(title)
    runs.runs.activated.emit(runs.runs.currentIndex())
    assert explorer.run.title == title


def titles(visible=False):
    return [run.title for run in runs.all if not visible or any(group.isVisible() for group in run.groups())]


def groups():
    return [group.name().partition(" (pooled")[0] for group in project.layerTreeRoot().findGroups()]


def click(button, lon, lat):
    place = canvas.mapSettings().layerToMapCoordinates(layer("pipelines"), QgsPointXY(lon, lat))
    QTest.mouseClick(
        canvas.viewport(), button, pos=canvas.getCoordinateTransform().transform(place).toQPointF().toPoint()
    )


def run_dialog(dialog, **more):
    dialog.setParameters(more)
    assert more.items() <= dialog.createProcessingParameters().items()  # above all, that a download has its mirror
    dialog.runButton().click()
    wait_until(lambda: dialog.results() and dialog.runButton().isEnabled(), 120)
    dialog.close()


def the_study_is_proposed_read_and_run():
    world = operator()
    world["demand"] = [
        (place, {"Q" if key == "demand" else key: value for key, value in row.items()})
        for place, row in world["demand"]
    ]
    folder = write(world, HERE / "data")
    for role, title in TITLES.items():
        project.addMapLayer(QgsVectorLayer(f"{folder}/{role}.geojson", title))
    press(ENTRIES["Scenario explorer"])

    def set_up(dialog):
        assert {
            role: box.currentLayer().name() for role, box in dialog.layers.items() if box.currentLayer() is not None
        } == TITLES
        wait_until(lambda: 'no field "demand"' in dialog.reading.toPlainText(), 60)
        dialog.columns["demand.demand"].setCurrentText("Q")
        dialog.check.click()
        wait_until(
            lambda: (
                '"diameter_mm" is read as mm' in dialog.reading.toPlainText() and "383" in dialog.reading.toPlainText()
            ),
            60,
        )
        assert dialog.reading.toPlainText().startswith("Check of the inputs\n6 lines with")
        dialog.buttons.button(OK).click()

    press_and_answer(panel.study.set_up, set_up)
    press(panel.study.start)
    assert titles() == ["Baseline"] and not any(shown().values()) and len(list(PROFILE.iterdir())) == 1
    assert not project.crs().isGeographic() and 55e3 < canvas.extent().width() < 120e3


def its_dialog_opens_filled_in_and_the_new_run_shows_alone_under_its_own_name():
    def run(dialog):
        labels = [each.text() for each in dialog.findChildren(QLabel) if each.isVisible()]
        assert "Pipelines [needed]" in labels
        in_view = [each.text() for each in dialog.findChildren(QLabel) if not each.visibleRegion().isEmpty()]
        assert "Days that the crisis lasts" in in_view  # the last before the advanced parameters
        assert len([text for text in labels if text.startswith(("Cooperation", "Maximum LNG"))]) == 2
        assert not [text for text in labels if text.startswith(("Links", "Report"))]
        (outputs,) = [box for box in dialog.findChildren(QGroupBox) if box.title() == "Outputs"]
        sip.cast(outputs, QgsCollapsibleGroupBoxBasic).setCollapsed(False)
        assert any(each.isVisible() and each.text().startswith("Report") for each in outputs.findChildren(QLabel))
        run_dialog(dialog, PEAK=1.1)

    press_and_answer(panel.study.dialog, run)
    assert titles(visible=True) == ["Baseline (Peak-demand factor: 1.1)"] and shown() == fresh()
    press_and_answer(runs.rename, lambda dialog: (dialog.setTextValue("Cold day"), dialog.accept()))
    assert titles() == ["Cold day", "Baseline"] and explorer.run.layer("links").name() == "Links: Cold day"
    assert explorer.run.groups()[0].name() == "Cold day (pooled supply)"
    assert "</span> (pooled supply): " in explorer.run.report.read_text("utf-8")


def three_questions_each_change_one_thing():
    for picker in questions.pickers.values():
        picker.click()
    select("links", "North")
    press(questions.ask)
    first = shown()
    assert explorer.run.title == "Cold day, less North" and first == fresh(LOST_FACILITIES="P2")
    # East of the loss, 302.5 are wanted, and 110 come by the valley and 20 from the spur.
    assert sum(first.values()) == 172.5 and list(table()) == ["Power plant", "Glassworks", "Paper mill"]

    select("facilities", "Biomethane")
    questions.share.setValue(50)
    press(questions.ask)
    assert shown() == fresh(LOST_FACILITIES="P2; Biomethane by 50%")
    assert table() == {"Power plant": "6.5", "Glassworks": "2.2", "Paper mill": "1.3"}  # 10, by their demand
    panel.losers.table.itemClicked.emit(panel.losers.table.topLevelItem(1), 0)
    middle = canvas.mapSettings().mapToLayerCoordinates(layer("demand"), canvas.center())
    assert middle.distance(-46.45, -23.1) < 0.01
    canvas.zoomToPreviousExtent()

    select("links", "West")  # which a project that is built leaves alone
    questions.project.highlighted.emit(0)
    (band,) = questions.preview.bands
    assert 45e3 < band.asGeometry().length() < 47e3  # the loop, from the gate to the power plant
    press(questions.build)
    assert not questions.preview.bands and next(iter(table())) == "Power plant" and float(table()["Power plant"]) > 0
    assert panel.losers.table.headerItem().text(1) == "Gained\n(mcm/y)"
    assert shown() == fresh(LOST_FACILITIES="P2; Biomethane by 50%", BUILD="Loop")
    assert "more gas goes to Power plant" in panel.text.toPlainText() and len(titles(visible=True)) == 1


def all_questions_share_one_set_of_layers():
    last = explorer.run.title
    assert groups() == [last, "Cold day"] and len(titles()) == 5  # a dialog's run has layers of its own
    show("Baseline")
    assert groups() == ["Baseline", "Cold day"] and not any(shown().values())
    show("Cold day, less North")
    links, figures, order = explorer.run.layer("links"), table(), titles()
    links_id, count = links.id(), len(project.mapLayers())
    links.setOpacity(0.4)
    links.setSubsetString("name <> 'West'")
    explorer.run.set_visible("facilities", False)
    ticked = [each.id() for each in explorer.run.visible_layers()]
    root = project.layerTreeRoot()
    mine = root.insertGroup(0, "Mine")
    for title in (last, "Baseline", "Cold day, less North"):
        show(title)
        assert groups() == ["Mine", title, "Cold day"] and titles() == order
    root.removeChildNode(mine)
    links = explorer.run.layer("links")
    assert (links.id(), links.opacity(), links.subsetString()) == (links_id, 0.4, "name <> 'West'")
    assert [each.id() for each in explorer.run.visible_layers()] == ticked and len(project.mapLayers()) == count
    assert shown() == fresh(LOST_FACILITIES="P2") and table() == figures
    links.setOpacity(1)
    links.setSubsetString("")
    explorer.run.set_visible("facilities", True)
    show(last)


def a_run_that_is_kept_or_built_on_keeps_its_layers():
    last = explorer.run.title

    def stays():
        show("Baseline")
        found = last in groups()
        show(last)
        return found

    press(runs.keep)
    assert runs.keep.isChecked() and stays()
    press(runs.keep)
    assert not runs.keep.isChecked() and not stays()

    explorer.run.layer("customers").startEditing()
    assert stays()
    press(runs.keep)
    assert runs.keep.isChecked() and "one is being edited" in iface.messageBar().currentItem().text()
    explorer.run.layer("customers").rollBack()
    notes = project.addMapLayer(QgsVectorLayer("Point", "Notes", "memory"), False)
    explorer.run.groups()[0].addLayer(notes)
    assert stays()
    project.removeMapLayer(notes)
    themes = project.mapThemeCollection()
    themes.insert(
        "Mine", themes.createThemeFromCurrentState(project.layerTreeRoot(), iface.layerTreeView().layerTreeModel())
    )
    assert stays()
    themes.clear()
    layout = QgsPrintLayout(project)
    layout.atlas().setCoverageLayer(explorer.run.layer("customers"))
    project.layoutManager().addLayout(layout)
    assert stays()
    project.layoutManager().clear()
    assert not stays()
    iface.messageBar().clearWidgets()


def the_panel_and_the_map_show_one_run():
    last = explorer.run.title
    root = project.layerTreeRoot()
    (shared,), (kept,) = explorer.run.groups(), next(run for run in runs.all if run.title == "Cold day").groups()
    kept.setItemVisibilityChecked(True)
    shared.setItemVisibilityChecked(False)
    pause()
    assert explorer.run.title == "Cold day"

    show(last)
    customers = explorer.run.layer("customers")
    position = shared.children().index(shared.findLayer(customers))
    dragged = root.insertLayer(0, customers)
    shared.removeLayer(customers)
    show("Cold day")
    assert not dragged.isVisible()
    show(last)
    assert dragged.isVisible()
    shared.insertLayer(position, customers)
    root.removeChildNode(dragged)


def a_filter_on_a_shelved_run_hides_nothing_from_a_comparison():
    last = explorer.run.title
    show("Cold day, less North")
    explorer.run.layer("customers").setSubsetString("name = 'Glassworks'")
    show("Cold day, less North, less Biomethane by 50%")
    assert table() == {"Power plant": "6.5", "Glassworks": "2.2", "Paper mill": "1.3"}
    show("Cold day, less North")
    explorer.run.layer("customers").setSubsetString("")
    show(last)


def switch_unit(unit):
    panel.unit.setCurrentText(unit)
    panel.unit.activated.emit(panel.unit.currentIndex())
    wait_until(lambda: not panel.running.isVisible())
    pause()


def a_run_is_shown_in_another_unit_in_its_own_place():
    last, order = explorer.run.title, titles()
    show("Cold day, less North")
    figures, folder = shown(), explorer.run.report.parent
    assert panel.unit.currentText() == "mcm/y"
    switch_unit("GWh/d")
    # 172.5 mcm/y at 11 GWh each are 5.2 GWh a day.
    assert "5.2 GWh/d" in panel.text.toPlainText() and "5.2 GWh/d" in explorer.run.report.read_text("utf-8")
    assert panel.losers.table.headerItem().text(1) == "Lost\n(GWh/d)" and table()["Power plant"] == "3.4"
    assert "flow in GWh/d" in explorer.run.field_names("links")
    assert titles() == order and explorer.run.title == "Cold day, less North" and shown() == figures
    assert not folder.exists() and panel.losers.against.currentText() == "Cold day"
    show("Cold day, less North, less Biomethane by 50%")
    assert panel.unit.currentText() == "mcm/y" and panel.losers.against.currentText() == "Cold day, less North"

    show("Cold day, less North")
    customers = layer("demand")
    customers.startEditing()
    customers.changeAttributeValue(next(customers.getFeatures()).id(), customers.fields().indexOf("Q"), 1)
    switch_unit("MW")
    customers.rollBack()
    assert titles() == ["Cold day, less North (MW)", *order]
    assert "other figures" in iface.messageBar().currentItem().text()
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    show("Cold day, less North")
    results = explorer.run.layer("customers")
    note = QgsField(results.fields().field("name"))
    note.setName("note")
    assert results.dataProvider().addAttributes([note])
    switch_unit("MW")
    switch_unit("m³/h")
    assert titles() == ["Cold day, less North (m³/h)", *order]
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    show("Cold day, less North")
    stored = explorer.run.layer("customers").dataProvider()
    assert stored.deleteAttributes([stored.fields().indexOf("note")])
    switch_unit("mcm/y")
    assert titles() == order
    show(last)


def a_change_is_resized_taken_out_or_picked_from_a_list():
    changes = panel.changes
    listed = [changes.list.item(row).text() for row in range(changes.list.count())]
    assert listed == ["Without North", "Without Biomethane by 50%", "With Loop"]
    press(changes.remove)
    assert shown() == fresh(LOST_FACILITIES="P2; Biomethane by 50%")
    assert explorer.run.title == "Without North, without Biomethane by 50%"
    changes.list.setCurrentRow(0)
    press_and_answer(changes.edit, lambda dialog: (dialog.setIntValue(80), dialog.accept()))
    assert shown() == fresh(LOST_FACILITIES="P2 by 80%; Biomethane by 50%")
    changes.candidates.setCurrentText("city gate")
    press(changes.add)
    assert shown() == fresh(LOST_FACILITIES="P2 by 80%; Biomethane by 50%; City gate")
    for _ in range(3):
        press(runs.undo)


def the_explorer_fits_a_small_screen_and_a_dark_theme():
    main_window = iface.mainWindow()
    size = main_window.size()
    plugins["processing"].resultsDock.hide()
    QgsApplication.setUITheme("Night Mapping")
    pause(1)
    main_window.resize(1366, 700)  # less the title bar and the task bar
    pause(1)
    try:
        assert main_window.height() == 700, explorer.minimumSizeHint()
        assert canvas.width() > 500 and is_dark(panel.text)
        assert panel.losers.table.viewport().height() > 2 * panel.losers.table.sizeHintForRow(0)
        assert not panel.report.visibleRegion().isEmpty()
    finally:
        QgsApplication.setUITheme("default")
        main_window.resize(size)
        pause(1)
    assert not is_dark(panel.text)


def a_selection_that_cannot_be_lost_is_reported():
    layer("supply").selectAll()
    press(questions.ask)
    assert "What is selected in Entry points is not lost" in iface.messageBar().currentItem().text()
    layer("supply").removeSelection()


def a_drawn_pipe_is_built():
    show("Cold day, less North")
    iface.messageBar().clearWidgets()
    pause()
    questions.draw.click()
    for place in ((-46.8, -22.88), (-46.6, -22.87), (-46.55, -22.98)):
        click(Qt.MouseButton.LeftButton, *place)

    def size(form):
        form.capacity.setValue(100)
        form.findChild(QDialogButtonBox).button(OK).click()

    press_and_answer(lambda: click(Qt.MouseButton.RightButton, -46.55, -22.98), size)
    assert explorer.run.title == "Cold day, less North, with New pipe 1" and round(sum(shown().values()), 3) == 72.5
    press(runs.undo)
    assert titles(visible=True) == ["Cold day, less North"] and len(titles()) == 5
    assert project.mapLayersByName("Drawn pipes")[0].featureCount() == 0


def an_edit_is_noticed_and_the_same_pipe_stays_lost():
    pipes = layer("pipelines")
    pipes.startEditing()
    valley = next(pipes.getFeatures("name = 'Valley'"))
    pipes.changeAttributeValue(valley.id(), pipes.fields().indexOf("capacity_mcm_per_year"), 130)
    select("facilities", "Biomethane")
    press(questions.ask)
    assert shown() == fresh(LOST_FACILITIES="P2; Biomethane") and round(sum(shown().values()), 3) == 172.5
    assert "built again: pipelines" in panel.text.toPlainText()
    press(runs.undo)

    pipes.deleteFeature(next(pipes.getFeatures("name = 'West'")).id())  # the ids of all later links shift
    assert pipes.commitChanges()
    press(runs.again)
    assert explorer.run.title == "Cold day, less North (2)" and shown() == fresh(LOST_FACILITIES="P2")
    assert "differ in their inputs: pipelines" in panel.text.toPlainText() and "Town" in table()


def a_run_is_set_beside_another_and_deleting_keeps_what_is_the_users():
    against = panel.losers.against
    against.setCurrentText("Baseline")
    against.activated.emit(against.currentIndex())
    assert "Only this run has: Peak-demand factor: 1.1." in panel.text.toPlainText()
    folder = explorer.run.report.parent
    (folder / "notes.txt").write_text("mine")
    style = QDomDocument()
    explorer.run.layer("links").exportNamedStyle(style)
    layer("planned").importNamedStyle(style)  # as "Paste Style" does, with the run's own marks
    explorer.refresh()
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    assert [path.name for path in folder.iterdir()] == ["notes.txt"] and len(titles()) == 5
    assert all(layer(role).featureCount() for role in TITLES)


def the_questions_are_saved_as_a_table_that_runs():
    def choose(dialog):
        dialog.findChild(QLineEdit).setText(str(HERE / "questions.csv"))
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Save).click()

    press_and_answer(runs.save, choose)
    name = "Cold day, less North, less Biomethane by 50%, with Loop"
    by_table = fresh(SCENARIOS=str(HERE / "questions.csv"), NAME=name)
    assert by_table == fresh(LOST_FACILITIES="P2; Biomethane by 50%", BUILD="Loop")


def all_comes_back_whole_from_beside_the_project():
    def everything():
        found = {}
        for title in titles():
            show(title)
            for each in explorer.run.layers():
                rows = [feature.attributes()[-3:] for feature in each.getFeatures()]
                found[each.name()] = (
                    rows,
                    each.renderer() and each.renderer().dump(),
                    set(each.attributeAliases().values()) - {""},
                )
        show("Cold day, less North")
        return found

    before, figures = everything(), table()
    # All are packed but the run that is shown, and the one that it is set against.
    wait_until(lambda: len(list(PROFILE.glob("*/*.packed"))) == len(titles()) - 2, 20)
    assert project.write(str(HERE / "study.qgz"))
    project.clear()
    pause()
    assert not titles() and list(HERE.glob("study_gas_runs/*/*.packed"))
    assert [path.name for path in PROFILE.rglob("*") if path.is_file()] == ["notes.txt"]  # the user's own
    assert project.read(str(HERE / "study.qgz"))
    pause()
    assert explorer.run.title == "Cold day, less North" and everything() == before
    assert table() == figures, (table(), figures, panel.losers.against.currentText())
    assert all(run.report.parent.parent == HERE / "study_gas_runs" for run in runs.all)


def shelved_runs_follow_a_project_that_moves():
    before = titles()
    project.clear()
    (HERE / "moved").mkdir()
    shutil.copy(HERE / "study.qgz", HERE / "moved")
    shutil.copytree(HERE / "data", HERE / "moved" / "data")
    (HERE / "study_gas_runs").rename(HERE / "moved" / "study_gas_runs")
    assert project.read(str(HERE / "moved" / "study.qgz"))
    pause()
    show("Baseline")
    assert titles() == before and explorer.run.report.parent.parent == HERE / "moved" / "study_gas_runs"
    lost = runs.all[0].folders()[0]
    project.clear()
    (HERE / "moved" / "study_gas_runs").rename(HERE / "study_gas_runs")
    (HERE / "study_gas_runs" / lost.name).rename(HERE / "aside")
    assert project.read(str(HERE / "study.qgz"))
    pause()
    assert titles() == before[1:]
    assert any("The results of 1 run are missing" in item.text() for item in iface.messageBar().items())
    project.clear()
    (HERE / "aside").rename(HERE / "study_gas_runs" / lost.name)
    assert project.read(str(HERE / "study.qgz"))
    pause()


def a_deleted_run_keeps_its_files_until_the_project_is_saved():
    show("Baseline")
    folder = explorer.run.report.parent
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    assert (folder / "results.gpkg").exists() and project.write() and not folder.exists()


def saving_spares_the_run_that_is_under_way():
    before = set((HERE / "study_gas_runs").iterdir())
    panel.study.start.click()
    (folder,) = set((HERE / "study_gas_runs").iterdir()) - before
    assert project.write() and (folder / ".gas_resilience").exists()
    wait_until(lambda: not panel.running.isVisible())
    pause()
    assert explorer.run.report.parent == folder
    press_and_answer(runs.delete, lambda box: box.button(QMessageBox.StandardButton.Yes).click())
    assert not folder.exists()


class Browser(QObject):
    @pyqtSlot(QUrl)
    def open(self, address):
        self.page = Path(address.toLocalFile()).read_text("utf-8")


def the_briefing_is_exported():
    show("Cold day, less North")
    panel.inspect.click()
    click(Qt.MouseButton.LeftButton, -46.55, -22.98)
    assert "Power plant" in panel.text.toPlainText() and "short by 57%" in panel.text.toPlainText()
    assert (
        "Valley Enlarged with the full pipes before and after it, it would bring 31 mcm/y" in panel.text.toPlainText()
    )
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    press(panel.report)
    QDesktopServices.unsetUrlHandler("file")
    press(panel.print_layout)
    (layout,) = project.layoutManager().layouts()
    assert not QgsLayoutExporter(layout).exportToPdf(str(HERE / "briefing.pdf"), QgsLayoutExporter.PdfExportSettings())
    printed = " ".join(" ".join(each.text() for each in layout.items() if isinstance(each, QgsLayoutItemLabel)).split())
    for text in (
        "3 customers lose 172 mcm/y",
        "Peak-demand factor: 1.1",
        "Gas pipes 2026",
        explorer.run.record.date,
    ):
        assert text in printed and text in browser.page
    cells = [[cell.content() for cell in row] for row in layout.multiFrames()[0].tableContents()]
    assert cells[1] == ["Power plant", "113", "57.0%", "198"] and "Power plant −57%" in browser.page
    iface.openLayoutDesigners()[0].close()


def no_layout_outlives_its_run():
    def agree(box):
        assert "The layouts that show them go too" in box.text()
        box.button(QMessageBox.StandardButton.Yes).click()

    press_and_answer(runs.undo, agree)
    assert not project.layoutManager().layouts() and explorer.run.title == "Cold day"


def a_question_under_pressure_stays_under_pressure():
    panel.study.analysis.setCurrentText("Pressure")
    press_and_answer(panel.study.dialog, lambda dialog: run_dialog(dialog, MAX_PRESSURE="23", MIN_PRESSURE="20"))
    before = shown()
    select("facilities", "Biomethane")
    press(questions.ask)
    assert explorer.run.record.algorithm == "pressure" and "want of pressure" in panel.text.toPlainText()
    assert shown() == fresh("pressure", PEAK=1, MAX_PRESSURE="23", MIN_PRESSURE="20", LOST_FACILITIES="Biomethane")
    assert sum(shown().values()) > sum(before.values()) + 1 and "Glassworks" in table() and panel.report.isEnabled()


def a_question_about_a_market_is_a_market():
    show("Cold day")
    panel.study.analysis.setCurrentText("Market prices")
    press(panel.study.start)
    select("links", "Valley")
    press(questions.ask)
    assert explorer.run.record.algorithm == "marketprices" and "gas is dearer for" in panel.text.toPlainText()
    # West is gone by now, so the east is left with the 20 of the biomethane.
    power_plant = explorer.run.features("customers", name="Power plant")[0]
    assert power_plant["price"] == 20 and power_plant["cut_off"] > 0 and "Power plant" in table()
    explorer.inspect(canvas.mapSettings().layerToMapCoordinates(layer("pipelines"), QgsPointXY(-46.55, -22.98)))
    assert "Its price is 20 (" in panel.text.toPlainText() and "more are cut off" in panel.text.toPlainText()

    press(panel.print_layout)
    (layout,) = project.layoutManager().layouts()
    labels = [each for each in layout.pageCollection().itemsOnPage(0) if isinstance(each, QgsLayoutItemLabel)]
    first_page = " ".join(" ".join(each.text() for each in labels).split())
    iface.openLayoutDesigners()[0].close()
    pause()
    project.layoutManager().clear()
    assert "times as much on average" in first_page and "It cannot tell which country" in first_page


def a_copied_project_reads_the_inputs_beside_it():
    project.clear()
    folder = write(operator(), HERE / "first" / "data")
    processing.runAndLoadResults(
        "gasresilience:securityofsupply", {"DATA": folder, "OUTPUT_CUSTOMERS": "TEMPORARY_OUTPUT"}
    )
    assert project.write(str(HERE / "first" / "p.qgz"))
    project.clear()
    shutil.copytree(HERE / "first", HERE / "second")
    write({"supply": [site(-47.0, -23.0, capacity=283)]}, HERE / "second" / "data")
    assert project.read(str(HERE / "second" / "p.qgz"))
    pause()
    press(runs.again)
    assert round(sum(shown().values())) == 100


def a_project_of_release_0_2_opens_whole_and_takes_questions():
    """That release saved it, with a study, a baseline, a question and a layout."""
    before = project.fileName()
    assert project.write()
    folder = shutil.copytree(ROOT / "tests" / "releases" / "0.2.0" / "project", HERE / "earlier")
    assert project.read(str(folder / "study.qgz"))
    pause()
    layer_ids = set(project.mapLayers())
    assert titles() == groups() == ["Without North", "Baseline"] and runs.keep.isChecked()
    assert all(each.isValid() for each in project.mapLayers().values()) and explorer.run.layouts()
    assert explorer.run.layer("links").opacity() == 0.5 and explorer.run.report.parent.parent.parent == folder
    # East of the loss, 275 are wanted, and 110 come by the valley and 20 from the spur.
    assert round(sum(shown().values()), 3) == 145 and list(table()) == ["Power plant", "Glassworks", "Paper mill"]
    select("facilities", "Biomethane")
    press(questions.ask)
    assert round(sum(shown().values()), 3) == 165
    press(panel.study.start)
    assert groups() == ["Baseline (2)", "Without North", "Baseline"] and layer_ids <= set(project.mapLayers())
    show("Baseline")
    press(runs.keep)
    assert groups() == ["Baseline", "Without North"] and len(titles()) == 4
    assert project.read(before)
    pause()


def a_project_of_release_0_3_opens_whole_with_its_packed_runs():
    """That release saved it, with a study, a baseline and three questions, each on top of the one before."""
    before = project.fileName()
    folder = shutil.copytree(ROOT / "tests" / "releases" / "0.3.0" / "project", HERE / "packed")
    assert project.read(str(folder / "study.qgz"))
    pause()
    assert len(titles()) == 4 and len(list(folder.glob("*/*/*.packed"))) == 2
    # Without North, 145 are lacking in the east. Then the 20 of biomethane go, and the spur only moves the shortage.
    for title, lacking in zip(reversed(titles()), (0, 145, 165, 165)):
        show(title)
        assert round(sum(shown().values()), 3) == lacking and explorer.run.report.parent.parent.parent == folder
        assert explorer.run.layer("links").opacity() == (1 if title == titles()[0] else 0.5)
    press(panel.study.start)
    assert len(titles()) == 5
    assert project.read(before)
    pause()


def a_question_about_a_winter_is_a_winter():
    panel.study.analysis.setCurrentText("Simulate a winter")
    press(panel.study.start)
    before = explorer.run
    select("facilities", "Biomethane")
    press(questions.ask)
    assert explorer.run.record.algorithm == before.record.algorithm == "simulatewinter"
    assert panel.losers.table.headerItem().text(1).endswith("(mcm)") and "Glassworks" in table(), (
        panel.text.toPlainText()
    )
    for is_playing in (True, False):
        panel.play.click()
        assert (explorer.run.layer("customer_days") in explorer.run.visible_layers()) == is_playing
    title, clock = explorer.run.title, canvas.temporalController()
    panel.play.click()
    for other in (before.title, title):
        show(other)
        assert not panel.play.isChecked() and clock.navigationMode() == clock.NavigationMode.NavigationOff


def the_menu_and_every_algorithm_open_the_manual_of_the_zip():
    browser = Browser()
    QDesktopServices.setUrlHandler("file", browser, "open")
    press(ENTRIES["Manual"])
    assert 'href="tutorial.html"' in browser.page
    for algorithm in QgsApplication.processingRegistry().providerById("gasresilience").algorithms():
        QDesktopServices.openUrl(QUrl(algorithm.helpUrl()))
        assert f"<title>{'Tutorial' if algorithm.group() == 'Models' else algorithm.displayName()}<" in browser.page

    def ask_for_help(dialog):
        next(each for each in dialog.findChildren(QPushButton) if each.text() == "Help").click()
        dialog.close()

    press_and_answer(ENTRIES["Copy a built-in case…"], ask_for_help)
    QDesktopServices.unsetUrlHandler("file")
    assert "algorithms.html#copy-a-built-in-case" in browser.page


def every_other_entry_and_button_works():
    from processing.modeler.ModelerDialog import ModelerDialog

    project.clear()
    press(ENTRIES["Map the sample"])
    select("countries", "Poland")
    explorer.run.layer("borders").selectByExpression("\"from\" = 'NO' AND \"to\" = 'DE'")
    press(questions.ask)
    assert explorer.run.features("borders", **{"from": "NO", "to": "DE"})[0]["capacity"] == 0
    questions.model.setCurrentText("Pooled supply")
    press(panel.compare)
    panel.change.click()
    ENTRIES["Map Europe without Norway's gas"].trigger()
    press(panel.cancel)
    assert len(titles()) == 3
    for text, entry in ENTRIES.items():
        if text.startswith("Download"):
            with serving() as server:
                folder = HERE / "downloaded"
                press_and_answer(
                    entry,
                    lambda dialog, folder=folder, server=server: run_dialog(
                        dialog, MIRROR=server.address, OUTPUT_FOLDER=str(folder)
                    ),
                )
            assert (folder / "credits.txt").exists()
        elif text.endswith("…"):
            press_and_answer(
                entry, lambda dialog, text=text: (dialog.close(), same(dialog.algorithm().displayName(), text[:-1]))
            )
        elif entry in UNPRESSED:
            press(entry)
            same(ModelerDialog.dlgs[-1].model().name(), text)
            ModelerDialog.dlgs[-1].close()
    show("Without Ukraine")
    for picker in questions.pickers.values():
        picker.click()
    assert not UNPRESSED, [each.text() or each.toolTip() for each in UNPRESSED]


def same(one, other):
    assert one == other


STEPS = [
    the_study_is_proposed_read_and_run,
    its_dialog_opens_filled_in_and_the_new_run_shows_alone_under_its_own_name,
    three_questions_each_change_one_thing,
    all_questions_share_one_set_of_layers,
    a_run_that_is_kept_or_built_on_keeps_its_layers,
    the_panel_and_the_map_show_one_run,
    a_filter_on_a_shelved_run_hides_nothing_from_a_comparison,
    a_run_is_shown_in_another_unit_in_its_own_place,
    a_change_is_resized_taken_out_or_picked_from_a_list,
    the_explorer_fits_a_small_screen_and_a_dark_theme,
    a_selection_that_cannot_be_lost_is_reported,
    a_drawn_pipe_is_built,
    an_edit_is_noticed_and_the_same_pipe_stays_lost,
    a_run_is_set_beside_another_and_deleting_keeps_what_is_the_users,
    the_questions_are_saved_as_a_table_that_runs,
    all_comes_back_whole_from_beside_the_project,
    shelved_runs_follow_a_project_that_moves,
    a_deleted_run_keeps_its_files_until_the_project_is_saved,
    saving_spares_the_run_that_is_under_way,
    the_briefing_is_exported,
    no_layout_outlives_its_run,
    a_project_of_release_0_2_opens_whole_and_takes_questions,
    a_project_of_release_0_3_opens_whole_with_its_packed_runs,
    a_question_about_a_winter_is_a_winter,
    a_question_under_pressure_stays_under_pressure,
    a_question_about_a_market_is_a_market,
    a_copied_project_reads_the_inputs_beside_it,
    the_menu_and_every_algorithm_open_the_manual_of_the_zip,
    every_other_entry_and_button_works,
]
