"""The menu and the toolbar, and the map of Europe that a first click makes."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProcessingModelAlgorithm, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu
from qgis.utils import iface

from ..core import __version__
from ..help_pages import MANUAL, page_url
from ..processing.provider import MODELS
from ..tags import HEADING
from ..translation import tr
from . import ICON
from .background import Background
from .dialogs import open_dialog
from .explorer import Explorer
from .proposing import SUITING_UNIT


class Window:
    """All that the plugin adds to the QGIS window, and takes away again."""

    def __init__(self) -> None:
        self._background = Background()
        self.explorer = Explorer(self._background)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.explorer)
        self.explorer.hide()

        self._menu = QMenu(tr("Gas Resilience"), iface.mainWindow())
        self._menu.setIcon(QIcon(ICON))
        self.europe = _add_entry(self._menu, tr("Map Europe without Norway's gas"), self._map_europe)
        self.europe.setIcon(QIcon(ICON))
        self.europe.setToolTip(tr("Gas Resilience: map who goes short in today's Europe if Norway's gas stops"))
        self.sample = _add_entry(self._menu, tr("Map the sample"), self._load_sample)
        toggle = self.explorer.toggleViewAction()
        toggle.setIcon(QIcon(str(Path(ICON).with_name("explorer.svg"))))
        self._menu.addAction(toggle)
        self._menu.addSeparator()
        self._add_algorithms()
        self._add_models()
        self._menu.addSeparator()
        _add_entry(self._menu, tr("Manual"), self._open_manual)
        iface.pluginMenu().addMenu(self._menu)

        self._toolbar = iface.addToolBar(tr("Gas Resilience"))
        self._toolbar.setObjectName("GasResilienceToolbar")
        self._toolbar.addActions([self.europe, toggle])
        QgsProject.instance().layersAdded.connect(_restore_time)

    def remove(self) -> None:
        """Ends any task, and takes the menu, the toolbar and the explorer out of the QGIS window."""
        QgsProject.instance().layersAdded.disconnect(_restore_time)
        self._background.close()
        self.explorer.close_down()
        iface.removeDockWidget(self.explorer)
        iface.pluginMenu().removeAction(self._menu.menuAction())
        for widget in (self._menu, self._toolbar, self.explorer):
            widget.setParent(None)
            widget.deleteLater()

    def _add_algorithms(self) -> None:
        """Adds an entry for each algorithm that asks for one, by name, with those of the group "data" last."""
        algorithms = QgsApplication.processingRegistry().providerById("gasresilience").algorithms()
        in_menu = [algorithm for algorithm in algorithms if getattr(algorithm, "IN_MENU", False)]
        in_menu.sort(key=lambda algorithm: (algorithm.groupId() == "data", algorithm.displayName()))
        for algorithm in in_menu:
            _add_entry(self._menu, algorithm.displayName() + "…", partial(open_dialog, algorithm.name()))

    def _add_models(self) -> None:
        submenu = self._menu.addMenu(tr("Open a copy in the modeler"))
        for path in MODELS:
            _add_entry(submenu, _read_model(path).name(), partial(_open_modeler, path))

    def _open_manual(self) -> None:
        if not MANUAL.is_dir():
            self._background.warn(tr('This checkout has no manual yet. Run "make install" in it.'))
        elif not QDesktopServices.openUrl(QUrl(page_url("index"))):
            self._background.warn(tr("No browser could be started. Open {} in one.").format(MANUAL / "index.html"))

    def _map_europe(self) -> None:
        parameters = {"CASE": "europe", "EMBARGO": "NO", "NAME": tr("Without Norway's gas")}
        self._start(
            "securityofsupply",
            parameters,
            tr("The case was compiled by a language model, and not checked. Each layout lists its gaps."),
        )

    def _load_sample(self) -> None:
        """Copies the sample into the profile, where a saved project finds it again, and then maps it."""
        folder = str(Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience", f"sample-{__version__}"))
        parameters = {"DATA": folder, "CAP_DEMAND": True, "REMOVE": "UA"}
        note = tr("The sample is illustrative: do not quote it.")
        self.explorer.setUserVisible(True)
        self._background.start(
            "loadsample", {"OUTPUT_FOLDER": folder}, lambda: self._start("analyse", parameters, note)
        )

    def _start(self, name: str, parameters: dict[str, Any], note: str) -> None:
        """Opens the explorer and starts an algorithm. The note is shown once its results have arrived."""

        def arrived() -> None:
            self.explorer.refresh()
            self._background.tell(note)

        self.explorer.setUserVisible(True)
        self._background.start(name, SUITING_UNIT | parameters, arrived)


def _restore_time(layers: list[Any]) -> None:
    """Loads the style of a result layer again if its temporal settings are off.

    QGIS 3.22 turns them off for a layer whose style it has just read from a GeoPackage.
    """
    for layer in layers:
        if isinstance(layer, QgsVectorLayer) and HEADING in layer.customPropertyKeys():
            temporal = layer.temporalProperties()
            if temporal.startExpression() and not temporal.isActive() and not temporal.mode():
                layer.loadDefaultStyle()


def _add_entry(menu: QMenu, text: str, slot: Callable[[], None]) -> QAction:
    action = menu.addAction(text)
    action.triggered.connect(lambda _: slot())
    return action


def _read_model(path: Path) -> QgsProcessingModelAlgorithm:
    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(path))
    # QGIS crashes when it runs a model that has no provider.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    return model


def _open_modeler(path: Path) -> None:
    from processing.modeler.ModelerDialog import ModelerDialog

    ModelerDialog.create(_read_model(path)).show()
