"""Takes the pictures of the manual, in a real QGIS window. Run by `make docs`."""

import runpy
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests" / "support"))
from real_window import pause, press, press_and_answer, start, wait_until, window  # noqa: E402

IMAGES = ROOT / "docs" / "images"
TUNISIA_TO_ITALY = """"from" = 'TN' AND "to" = 'IT'"""  # a QGIS expression for the layer of borders

# QGIS is imported within the functions. This file runs twice: outside QGIS to start it, and then inside for STEPS.


def save(widget, name, size=None):
    """Shows the widget, at `size` (width and height in pixels) if given, and saves its picture as NAME.png."""
    if size:
        widget.resize(*size)
    widget.show()
    pause(3)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def pictures():
    """Takes the pictures of the built-in Europe and of Processing's dialogs, one after another in one window."""
    from qgis.utils import iface

    main_window = iface.mainWindow()
    panel = window().explorer.panel
    _first_map(main_window)
    _printed_map(panel)
    _comparison(main_window, panel)
    _study_dialog(panel)
    _explorer(main_window, panel)
    # The dialogs are kept until the end, or Python would destroy them while they are open.
    _open_dialogs = [_toolbox_dialog(), _modeler_dialog(), _batch_dialog(main_window)]


def _first_map(main_window):
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface

    main_window.findChild(QDockWidget, "Browser").hide()
    press(window().europe)
    iface.messageBar().clearWidgets()
    save(main_window, "first-map")


def _printed_map(panel):
    from qgis.core import QgsLayoutExporter, QgsProject
    from qgis.utils import iface

    press(panel.print_layout)
    layout = QgsProject.instance().layoutManager().layouts()[0]
    page = QgsLayoutExporter(layout).renderPageToImage(0, dpi=120)
    page.save(str(IMAGES / "map.png"))
    iface.openLayoutDesigners()[0].close()


def _comparison(main_window, panel):
    from qgis.utils import iface

    press(panel.compare)
    panel.tabs.setCurrentWidget(panel.heat_map)
    iface.messageBar().clearWidgets()
    save(main_window, "comparison")


def _study_dialog(panel):
    """Loads Europe's input layers into an empty project, and sets a study up from them."""
    from processing import runAndLoadResults
    from qgis.core import QgsProject

    def save_and_accept(dialog):
        wait_until(lambda: "Baseline" in dialog.reading.toPlainText(), 120)
        save(dialog, "study")
        dialog.accept()

    QgsProject.instance().clear()
    runAndLoadResults("gasresilience:loadsample", {"CASE": "europe", "OUTPUT_FOLDER": str(Path("europe").resolve())})
    press_and_answer(panel.study.set_up, save_and_accept)


def _explorer(main_window, panel):
    """Starts the study that was set up, and asks two questions of it."""
    press(panel.study.start)
    _ask_about_loss(panel, "facilities", "name = 'Kollsnes'", percent=100)
    _ask_about_loss(panel, "borders", TUNISIA_TO_ITALY, percent=50)
    assert len(panel.runs.all) == 3
    save(main_window, "explorer")


def _ask_about_loss(panel, layer_kind, expression, percent):
    window().explorer.run.layer(layer_kind).selectByExpression(expression)
    panel.questions.share.setValue(percent)
    press(panel.questions.ask)


def _toolbox_dialog():
    from processing import createAlgorithmDialog

    dialog = createAlgorithmDialog("gasresilience:securityofsupply")
    save(dialog, "toolbox", (900, 860))
    return dialog


def _modeler_dialog():
    from processing.modeler.ModelerDialog import ModelerDialog
    from qgis.core import QgsApplication
    from qgis.PyQt.QtWidgets import QAction

    model = QgsApplication.processingRegistry().algorithmById("gasresilience:Pooled supply").create()
    dialog = ModelerDialog.create(model)
    save(dialog, "modeler", (1300, 800))  # shown at its full size first, so that the zoom fits that size
    dialog.findChild(QAction, "mActionZoomToItems").trigger()
    save(dialog, "modeler")
    return dialog


def _batch_dialog(main_window):
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools.dataobjects import createContext
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().createAlgorithmById("gasresilience:securityofsupply")
    dialog = BatchAlgorithmDialog(algorithm, main_window)
    table = dialog.mainWidget()
    embargo_column = table.parameter_to_column["EMBARGO"]
    for row, code in enumerate(("NO", "DZ", "RU")):
        if row > 0:  # the table starts with one row
            table.addRow()
        table.wrappers[row][embargo_column].setParameterValue(code, createContext())
    dialog.show()
    grid = table.tblParameters
    grid.scrollTo(grid.model().index(1, embargo_column), grid.ScrollHint.PositionAtCenter)
    save(dialog, "batch", (1100, 420))
    return dialog


def operator():
    """Takes the picture of an operator's own network, which a step of the window tests draws and analyses."""
    from qgis.utils import iface, plugins

    steps = runpy.run_path(str(ROOT / "tests" / "qgis" / "window_steps.py"))
    steps["three_drawn_layers_tell_which_customers_go_short"]()
    iface.setActiveLayer(window().explorer.run.layer("links"))
    iface.zoomToActiveLayer()
    plugins["processing"].resultsDock.hide()
    iface.messageBar().clearWidgets()
    save(iface.mainWindow(), "operator")
    for layer in steps["project"].mapLayers().values():
        layer.rollBack()


def town():
    """Takes the pictures of the town that the pages on pressure and isolation draw."""
    from qgis.PyQt.QtWidgets import QDockWidget
    from qgis.utils import iface, plugins

    steps = runpy.run_path(str(ROOT / "tests" / "qgis" / "window_steps.py"))
    steps["a_drawn_town_shows_its_low_point"]()
    iface.mapCanvas().zoomByFactor(1.25)
    steps["pause"](2)
    save(iface.mapCanvas(), "town")
    steps["a_click_on_a_pipe_tells_the_crew_which_valves_to_close"]()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    plugins["processing"].resultsDock.hide()
    iface.mapCanvas().zoomByFactor(0.75)
    iface.messageBar().clearWidgets()
    save(iface.mainWindow(), "isolation")


STEPS = [pictures, operator, town]  # what `real_window` runs inside QGIS

if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        failures = start(Path(__file__).resolve(), folder)  # by step; "" for one that passed
    for failure in failures.values():
        if failure:
            sys.exit(failure)
