"""The kinds of question that can be put to a run."""

from qgis.core import (
    QgsApplication,
    QgsLayoutItemLabel,
    QgsPointXY,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QDialogButtonBox,
    QLineEdit,
    QMessageBox,
)
from qgis.PyQt.QtXml import QDomDocument
from qgis.utils import iface, plugins
from real_window import pause, press, press_and_answer

from gas_resilience_plugin.ui.widgets import is_dark

from .desk import (
    HERE,
    OK,
    TITLES,
    canvas,
    click,
    explorer,
    fresh,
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
