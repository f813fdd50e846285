"""Takes the pictures of the manual, in a real QGIS window. Run by `make docs`."""

import runpy
import sys
import tempfile
from pathlib import Path

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
sys.path.append(str(IMAGES.parents[1] / "tests" / "support"))
from real_window import pause, press, start, window  # noqa: E402


def save(widget, name, size=None):
    if size:
        widget.resize(*size)
    widget.show()
    pause(3)
    widget.grab().save(str(IMAGES / f"{name}.png"))


def pictures():
    from processing import createAlgorithmDialog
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
    QgsLayoutExporter(QgsProject.instance().layoutManager().layouts()[0]).renderPageToImage(0, dpi=110).save(
        str(IMAGES / "map.png")
    )
    iface.openLayoutDesigners()[0].close()
    press(panel.compare)
    panel.tabs.setCurrentWidget(panel.heat_map)
    iface.messageBar().clearWidgets()
    save(main, "explorer")

    dialog = createAlgorithmDialog("gasresilience:securityofsupply")
    save(dialog, "toolbox", (900, 760))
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
    from qgis.utils import iface

    steps = runpy.run_path(str(IMAGES.parents[1] / "tests" / "qgis" / "window_steps.py"))
    steps["three_drawn_layers_tell_which_customers_go_short"]()
    iface.setActiveLayer(window().explorer.run.layer("links"))
    iface.zoomToActiveLayer()
    iface.messageBar().clearWidgets()
    save(iface.mainWindow(), "operator")
    for layer in steps["project"].mapLayers().values():
        layer.rollBack()


STEPS = [pictures, operator]

if __name__ == "__main__":
    IMAGES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(next(filter(None, start(Path(__file__).resolve(), folder).values()), 0))
