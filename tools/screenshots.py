"""Takes the pictures of the manual, in a real QGIS window. Run by `make docs`."""

import runpy
import sys
import tempfile
from pathlib import Path

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
sys.path.append(str(IMAGES.parents[1] / "tests" / "support"))
from real_window import pause, press, press_and_answer, start, wait_until, window  # noqa: E402

BORDER = """"from" = 'TN' AND "to" = 'IT'"""


def save(widget, name, size=None):
    if size:
        widget.resize(*size)
    widget.show()
    pause(3)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def pictures():
    from processing import createAlgorithmDialog, runAndLoadResults
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.modeler.ModelerDialog import ModelerDialog
    from processing.tools.dataobjects import createContext
    from qgis.core import QgsApplication, QgsLayoutExporter, QgsProject
    from qgis.PyQt.QtWidgets import QAction, QDockWidget
    from qgis.utils import iface

    main, registry, panel = iface.mainWindow(), QgsApplication.processingRegistry(), window().explorer.panel
    main.findChild(QDockWidget, "Browser").hide()
    press(window().europe)
    iface.messageBar().clearWidgets()
    save(main, "first-map")
    panel.print_layout.click()
    page = QgsLayoutExporter(QgsProject.instance().layoutManager().layouts()[0]).renderPageToImage(0, dpi=120)
    page.save(str(IMAGES / "map.png"))
    iface.openLayoutDesigners()[0].close()
    press(panel.compare)
    panel.tabs.setCurrentWidget(panel.heat_map)
    iface.messageBar().clearWidgets()
    save(main, "comparison")

    QgsProject.instance().clear()
    runAndLoadResults("gasresilience:loadsample", {"CASE": "europe", "OUTPUT_FOLDER": str(Path("europe").resolve())})

    def set_up(dialog):
        wait_until(lambda: "Baseline" in dialog.reading.toPlainText(), 120)
        save(dialog, "study")
        dialog.accept()

    press_and_answer(panel.study.set_up, set_up)
    press(panel.study.start)
    for kind, which, share in (("facilities", "name = 'Kollsnes'", 100), ("borders", BORDER, 50)):
        window().explorer.run.layer(kind).selectByExpression(which)
        panel.questions.share.setValue(share)
        press(panel.questions.ask)
    assert len(panel.runs.all) == 3
    save(main, "explorer")

    dialog = createAlgorithmDialog("gasresilience:securityofsupply")
    save(dialog, "toolbox", (900, 860))
    modeler = ModelerDialog.create(registry.algorithmById("gasresilience:Step by step").create())
    save(modeler, "modeler", (1300, 800))
    modeler.findChild(QAction, "mActionZoomToItems").trigger()
    save(modeler, "modeler")
    batch = BatchAlgorithmDialog(registry.createAlgorithmById("gasresilience:runscenario"), main)
    table = batch.mainWidget()
    for row, code in enumerate(("RU", "UA", "LNG")):
        if row:
            table.addRow()
        table.wrappers[row][table.parameter_to_column["REMOVE"]].setParameterValue(code, createContext())
    batch.show()
    table.tblParameters.horizontalScrollBar().setValue(table.parameter_to_column["REMOVE"] - 1)
    save(batch, "batch", (1100, 420))


def operator():
    from qgis.utils import iface, plugins

    steps = runpy.run_path(str(IMAGES.parents[1] / "tests" / "qgis" / "window_steps.py"))
    steps["three_drawn_layers_tell_which_customers_go_short"]()
    iface.setActiveLayer(window().explorer.run.layer("links"))
    iface.zoomToActiveLayer()
    plugins["processing"].resultsDock.hide()
    iface.messageBar().clearWidgets()
    save(iface.mainWindow(), "operator")
    for layer in steps["project"].mapLayers().values():
        layer.rollBack()


STEPS = [pictures, operator]

if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(next(filter(None, start(Path(__file__).resolve(), folder).values()), 0))
