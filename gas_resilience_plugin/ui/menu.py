"""The menu and the toolbar, and the map of Europe that a first click makes."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu
from qgis.utils import iface

from ..core import __version__
from ..processing.provider import MODELS
from ..tags import HEADING
from ..translation import tr
from . import ICON
from .background import Background
from .dialogs import open_dialog
from .explorer import Explorer


class Window:
    """All that the plugin adds to the QGIS window, and takes away again."""

    def __init__(self) -> None:
        self._background = Background()
        self.explorer = Explorer(self._background)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.explorer)
        self.explorer.hide()

        self._menu = QMenu(tr("Gas Resilience"), iface.mainWindow())
        self._menu.setIcon(QIcon(ICON))
        self.europe = _add(self._menu, tr("Map Europe without Norway's gas"), self._map_europe)
        self.europe.setIcon(QIcon(ICON))
        self.europe.setToolTip(tr("Gas Resilience: map who goes short in today's Europe if Norway's gas stops"))
        self.sample = _add(self._menu, tr("Map the sample"), self._load_sample)
        toggle = self.explorer.toggleViewAction()
        toggle.setIcon(QIcon(str(Path(ICON).with_name("explorer.svg"))))
        self._menu.addAction(toggle)
        self._menu.addSeparator()
        algorithms = QgsApplication.processingRegistry().providerById("gasresilience").algorithms()
        chosen = [each for each in algorithms if getattr(each, "IN_MENU", False)]
        for algorithm in sorted(chosen, key=lambda each: (each.groupId() == "data", each.displayName())):
            name = algorithm.name()
            _add(self._menu, algorithm.displayName() + "…", lambda name=name: open_dialog(name))  # type: ignore[misc]
        models = self._menu.addMenu(tr("Open a copy in the modeler"))
        for path in MODELS:
            _add(models, _model(path).name(), lambda path=path: _open_modeler(path))  # type: ignore[misc]
        iface.pluginMenu().addMenu(self._menu)
        self._toolbar = iface.addToolBar(tr("Gas Resilience"))
        self._toolbar.setObjectName("GasResilienceToolbar")
        self._toolbar.addActions([self.europe, toggle])
        QgsProject.instance().layersAdded.connect(_restore_time)

    def remove(self) -> None:
        QgsProject.instance().layersAdded.disconnect(_restore_time)
        self._background.close()
        self.explorer.close_down()
        iface.removeDockWidget(self.explorer)
        iface.pluginMenu().removeAction(self._menu.menuAction())
        for widget in (self._menu, self._toolbar, self.explorer):
            widget.setParent(None)
            widget.deleteLater()

    def _map_europe(self) -> None:
        parameters = {"CASE": "europe", "EMBARGO": "NO", "NAME": tr("Without Norway's gas")}
        self._start("securityofsupply", parameters, tr("The case is model-labelled. Its gaps are on each layout."))

    def _load_sample(self) -> None:
        """Into the profile, where a saved project finds it again."""
        folder = str(Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience", f"sample-{__version__}"))
        parameters, note = (
            {"DATA": folder, "CAP_DEMAND": True, "REMOVE": "UA"},
            tr("The sample is illustrative: do not quote it."),
        )
        self.explorer.setUserVisible(True)
        self._background.start(
            "loadsample", {"OUTPUT_FOLDER": folder}, lambda: self._start("analyse", parameters, note)
        )

    def _start(self, name: str, parameters: dict[str, Any], note: str) -> None:
        def arrived() -> None:
            self.explorer.refresh()
            self._background.tell(note)

        self.explorer.setUserVisible(True)
        self._background.start(name, parameters, arrived)


def _restore_time(layers: list[Any]) -> None:
    """QGIS 3.22 turns off the time of a layer whose style it has just read from a GeoPackage."""
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and HEADING in layer.customPropertyKeys():
            time = layer.temporalProperties()
            if time.startExpression() and not time.isActive() and not time.mode():
                layer.loadDefaultStyle()


def _add(menu: QMenu, text: str, slot: Callable[[], None]) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda _: slot())
    return action


def _model(path: Path) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(path))
    # QGIS crashes when it runs a model that has no provider.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return model


def _open_modeler(path: Path) -> None:
    from processing.modeler.ModelerDialog import ModelerDialog

    ModelerDialog.create(_model(path)).show()
