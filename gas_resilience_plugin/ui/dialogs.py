"""An algorithm's dialog, filled in with the project's study."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEvent, QObject, QSize
from qgis.PyQt.QtWidgets import QCheckBox
from qgis.utils import iface

from ..translation import tr
from .proposing import proposed_study, saved_study

_SIZE = QSize(900, 900)


class _ShownIfEnabled(QObject):
    def eventFilter(self, box: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.EnabledChange:
            box.setVisible(box.isEnabled())
        return False


def filled_dialog(algorithm: Any, parent: Any) -> Any:
    """None leaves the dialog to QGIS."""
    try:
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    if iface is None or "pipelines" not in algorithm.analysis.inputs:
        return None
    dialog = AlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById(algorithm.id()), False, parent)
    wrappers, study = dialog.mainWidget().wrappers, saved_study() or proposed_study()
    _say_what_is_needed(wrappers, algorithm.analysis.group == "contracts")
    dialog.setParameters(study)
    sources = [each for each in wrappers.values() if each.parameterDefinition().type() == "source"]
    for box in (each for wrapper in sources for each in _widget(wrapper).findChildren(QCheckBox)):
        box.installEventFilter(_ShownIfEnabled(box))  # "Selected features only" takes a row under each layer
        box.setVisible(box.isEnabled())
    room = dialog.screen().availableGeometry()
    dialog.resize(dialog.size().expandedTo(_SIZE.boundedTo(room.size() * 0.95)))

    def give_way(chosen: Any) -> None:
        """A layer would win over the case or the folder that has just been chosen."""
        if chosen.parameterValue() in (None, ""):
            return
        for name in [name for name in study if name in wrappers and name.lower() in algorithm.analysis.inputs]:
            if wrappers[name].parameterValue() == study.pop(name):
                dialog.setParameters({name: None})

    for name in ("CASE", "DATA"):
        wrappers[name].widgetValueHasChanged.connect(give_way)
    return dialog


def open_dialog(name: str, parameters: dict[str, Any] | None = None) -> None:
    """With these parameters in place of the project's study."""
    from processing import createAlgorithmDialog

    unset = dict.fromkeys(saved_study() or proposed_study()) if parameters else {}
    dialog = createAlgorithmDialog(f"gasresilience:{name}", unset | (parameters or {}))
    dialog.show()
    dialog.exec()


def _say_what_is_needed(wrappers: dict[str, Any], contracts: bool) -> None:
    """A case or a folder may hold any input, so all are optional to QGIS, which labels them so."""
    with_people = tr("needed") if contracts else tr("needed with population")
    notes = {
        "PIPELINES": tr("needed"),
        "DEMAND": "" if contracts else tr("this or population is needed"),
        "SUPPLY": "" if contracts else tr("needed with customers"),
        "POPULATION": tr("needed") if contracts else tr("this or customers is needed"),
        "COUNTRIES": with_people,
        "TRADE": tr("needed") if contracts else tr("needed with population, unless there are balances"),
    }
    for name, note in notes.items():
        if note and name in wrappers and (label := _label(wrappers[name])) is not None:
            label.setText(f"{wrappers[name].parameterDefinition().description().partition(' (')[0]} [{note}]")
    _label(wrappers["DATA"]).setText(tr("Or a folder of inputs, in place of the layers below"))


def _widget(wrapper: Any) -> Any:
    return wrapper.widget if hasattr(wrapper, "widget") else wrapper.wrappedWidget()


def _label(wrapper: Any) -> Any:
    return wrapper.label if hasattr(wrapper, "label") else wrapper.wrappedLabel()
