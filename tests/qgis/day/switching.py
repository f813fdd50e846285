"""Setting up the study, and going from one run to another."""

from qgis.core import (
    QgsField,
    QgsPrintLayout,
    QgsVectorLayer,
)
from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import (
    QGroupBox,
    QLabel,
    QMessageBox,
)
from qgis.utils import iface
from real_window import pause, press, press_and_answer, wait_until
from worlds import operator, write

from .desk import (
    ENTRIES,
    HERE,
    OK,
    PROFILE,
    TITLES,
    canvas,
    explorer,
    fresh,
    groups,
    layer,
    panel,
    project,
    questions,
    run_dialog,
    runs,
    select,
    show,
    shown,
    table,
    titles,
)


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
