"""An algorithm's dialog, filled in with the project's study."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsCollapsibleGroupBoxBasic
from qgis.PyQt.QtCore import QEvent, QObject, QSize
from qgis.PyQt.QtWidgets import QCheckBox, QVBoxLayout
from qgis.utils import iface

from ..qgis_compat import algorithm_dialog, parameter_wrappers
from ..translation import tr
from .background import algorithm_of
from .calendars import DATE_PARAMETERS, add_calendar
from .proposing import starting_study

_SIZE = QSize(900, 900)  # the minimum size of a dialog as it opens, in pixels, if the screen has room


class _ShownIfEnabled(QObject):
    """An event filter that hides a check box while it is disabled."""

    def eventFilter(self, box: Any, event: Any) -> bool:
        if event.type() == QEvent.Type.EnabledChange:
            box.setVisible(box.isEnabled())
        return False


def filled_dialog(algorithm: Any, parent: Any) -> Any:
    """Returns the algorithm's dialog, filled in with the project's study, or None to leave the dialog to QGIS."""
    if iface is None or "pipelines" not in algorithm.analysis.inputs:
        return None
    dialog = algorithm_dialog(algorithm.id(), parent)
    wrappers = parameter_wrappers(dialog)
    study = starting_study()
    _say_what_is_needed(wrappers, algorithm.analysis.group == "contracts")
    dialog.setParameters(study)
    _hide_disabled_check_boxes(wrappers)
    _fold_outputs(wrappers)
    for name in set(DATE_PARAMETERS) & set(wrappers):
        add_calendar(_widget(wrappers[name]))
    if dialog.isWindow():  # from QGIS 4.2 it lies in a dock or a dialog, which QGIS sizes
        screen = dialog.screen().availableGeometry()
        dialog.resize(dialog.size().expandedTo(_SIZE.boundedTo(screen.size() * 0.95)))

    def clear_filled_layers(changed_wrapper: Any) -> None:
        """Empties the layers that we filled in, since they would win over the case or folder that was just chosen."""
        if changed_wrapper.parameterValue() in (None, ""):
            return
        filled_inputs = [name for name in study if name in wrappers and name.lower() in algorithm.analysis.inputs]
        for name in filled_inputs:
            filled_value = study.pop(name)
            if wrappers[name].parameterValue() == filled_value:
                dialog.setParameters({name: None})

    for name in ("CASE", "DATA"):
        wrappers[name].widgetValueHasChanged.connect(clear_filled_layers)
    return dialog


def open_dialog(name: str, parameters: dict[str, Any] | None = None) -> None:
    """Opens an algorithm's dialog until the user closes it. Parameters, if given, replace the project's study."""
    algorithm = algorithm_of(name)
    window = iface.mainWindow()
    dialog = algorithm.createCustomParametersWidget(window) or algorithm_dialog(algorithm.id(), window)
    if parameters:
        emptied_study = dict.fromkeys(starting_study())
        dialog.setParameters(emptied_study | parameters)
    if dialog.isWindow():
        dialog.show()  # or `exec` would block the rest of QGIS
    dialog.exec()


def _hide_disabled_check_boxes(wrappers: dict[str, Any]) -> None:
    """Hides "Selected features only" wherever it cannot be ticked, since it takes a row under each layer."""
    sources = [wrapper for wrapper in wrappers.values() if wrapper.parameterDefinition().type() == "source"]
    for wrapper in sources:
        for box in _widget(wrapper).findChildren(QCheckBox):
            box.installEventFilter(_ShownIfEnabled(box))
            box.setVisible(box.isEnabled())


def _fold_outputs(wrappers: dict[str, Any]) -> None:
    """Moves the outputs into a closed box. QGIS shows them all, even those that are flagged as advanced."""
    outputs = [wrapper for wrapper in wrappers.values() if wrapper.parameterDefinition().isDestination()]
    rows = [row for wrapper in outputs for row in (_label(wrapper), _widget(wrapper)) if row is not None]
    page = rows[0].parentWidget()
    box = QgsCollapsibleGroupBoxBasic(tr("Outputs"), page)  # without a parent Python would delete it, with all in it
    page.layout().insertWidget(page.layout().indexOf(rows[0]), box)
    column = QVBoxLayout(box)
    for row in rows:
        column.addWidget(row)
    box.setCollapsed(True)


def _say_what_is_needed(wrappers: dict[str, Any], is_contract_model: bool) -> None:
    """Notes in the labels which inputs are needed.

    A case or a folder may hold any input, so all are optional to QGIS, which labels them so.
    """
    if is_contract_model:
        notes = dict.fromkeys(("PIPELINES", "POPULATION", "COUNTRIES", "TRADE"), tr("needed"))
    else:
        notes = {
            "PIPELINES": tr("needed"),
            "DEMAND": tr("this or population is needed"),
            "SUPPLY": tr("needed with customers"),
            "POPULATION": tr("this or customers is needed"),
            "COUNTRIES": tr("needed with population"),
            "TRADE": tr("needed with population, unless there are balances"),
        }
    for name, note in notes.items():
        if name not in wrappers:
            continue
        label = _label(wrappers[name])
        if label is not None:
            title = wrappers[name].parameterDefinition().description().partition(" (")[0]
            label.setText(f"{title} [{note}]")
    _label(wrappers["DATA"]).setText(tr("Or a folder of inputs, in place of the layers below"))


def _widget(wrapper: Any) -> Any:
    """Returns a parameter's widget. QGIS has wrappers in Python and in C++, which offer it in different ways."""
    return wrapper.widget if hasattr(wrapper, "widget") else wrapper.wrappedWidget()


def _label(wrapper: Any) -> Any:
    """Returns a parameter's label from either kind of wrapper."""
    return wrapper.label if hasattr(wrapper, "label") else wrapper.wrappedLabel()
