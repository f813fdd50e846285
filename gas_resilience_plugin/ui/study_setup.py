"""The dialog in which a project's study is set up once: its layers, their fields, and how they are read."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsMapLayerProxyModel, QgsProject
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QHeaderView,
    QLabel,
    QSplitter,
    QTextBrowser,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from ..core.inputs.cases import CASES
from ..core.inputs.chosen_fields import CHOOSABLE
from ..core.inputs.sources import ROLES
from ..core.presenting.input_check import CHECK
from ..core.presenting.units import UNIT_CHOICES
from ..translation import tr
from .background import Background, Log, algorithm_of
from .proposing import is_input, save_study, starting_study
from .widgets import button, is_dark, stack, warning_colour

_FIRST_ROLES = ("pipelines", "supply", "demand")  # the inputs at the top of the list


class _Message(NamedTuple):
    """An error, a warning or a note from reading the layers."""

    text: str
    colour: str  # as in CSS, or empty for the default


class StudySetup(QDialog):
    """Lets the user choose layers and fields, shows how they are read, and on OK saves them in the project."""

    def __init__(self, background: Background, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Set up the study"))
        self.resize(940, 600)
        self._background = background
        study = starting_study(by_geometry=True)

        self.case = QComboBox()
        self.unit = QComboBox()
        self.tree = QTreeWidget()
        self.reading = QTextBrowser()
        self.case.addItems(["", *CASES])
        self.case.setCurrentText(study.get("CASE", ""))
        self.case.setToolTip(tr("It gives the inputs for which no layer is chosen"))
        self.unit.addItems(UNIT_CHOICES)
        self.unit.setCurrentIndex(study.get("SHOW_UNIT", 0))
        self.tree.setHeaderLabels([tr("Input, with its fields"), tr("Layer or field")])
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.ResizeToContents)

        self.layers: dict[str, QgsMapLayerComboBox] = {}  # by role
        self.columns: dict[str, QComboBox] = {}  # by "role.field"
        labels = {name: role.label for name, role in ROLES.items() if role.layer_words}
        for role in sorted(labels, key=lambda role: role not in _FIRST_ROLES):
            short_label = tr(labels[role]).partition(" (")[0]
            self._add_input(role, short_label, study)
        self.check = button(tr("Read the layers"), "/mActionRefresh.svg", tr("Shows how each is understood"))
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        self._lay_out()

        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.accepted.connect(lambda: save_study(self.parameters()))
        self.finished.connect(lambda _: self._background.cancel())
        self.check.clicked.connect(lambda _: self._read())
        self._read()

    def parameters(self) -> dict[str, Any]:
        """Returns what is chosen, as the parameters of an algorithm. What is empty or at its default is left out."""
        parameters = {}
        for role, box in self.layers.items():
            if box.currentLayer() is not None:
                parameters[role.upper()] = box.currentLayer().id()
        fields = [f"{name}={box.currentText()}" for name, box in self.columns.items() if box.currentText().strip()]
        options = {"CASE": self.case.currentText(), "FIELDS": "; ".join(fields), "SHOW_UNIT": self.unit.currentIndex()}
        return parameters | {name: value for name, value in options.items() if value}

    def _lay_out(self) -> None:
        splitter = QSplitter(Qt.Orientation.Horizontal)
        splitter.addWidget(self.tree)
        splitter.addWidget(self.reading)
        splitter.setSizes([520, 420])
        top_row = [QLabel(tr("Built-in case")), self.case, QLabel(tr("Show results in")), self.unit, self.check]
        stack(self, top_row, [splitter], [self.buttons])
        self.layout().setContentsMargins(8, 8, 8, 8)
        self.layout().setStretch(1, 1)  # the splitter takes the spare height

    def _add_input(self, role: str, label: str, study: dict[str, Any]) -> None:
        """Adds a row in which to choose the layer of this role, and under it a row for each of its fields."""
        item = QTreeWidgetItem(self.tree, [label])
        layer_box = QgsMapLayerComboBox()
        filters = QgsMapLayerProxyModel.Filter
        project = QgsProject.instance()
        layer_box.setFilters(filters.All if role == "population" else filters.VectorLayer)
        layer_box.setExceptedLayerList([layer for layer in project.mapLayers().values() if not is_input(layer)])
        layer_box.setAllowEmptyLayer(True)
        layer_box.setLayer(project.mapLayer(study.get(role.upper(), "")))
        self.tree.setItemWidget(item, 1, layer_box)
        self.layers[role] = layer_box

        field_boxes = {f"{role}.{field}": QComboBox() for field in CHOOSABLE[role]}
        for name, field_box in field_boxes.items():
            field_box.setEditable(True)  # for a unit, as in "Q [m3/h]", and for the files of a case
            field_box.lineEdit().setPlaceholderText(tr("Found by its name"))
            field = name.partition(".")[2]
            self.tree.setItemWidget(QTreeWidgetItem(item, [field]), 1, field_box)
        self.columns |= field_boxes

        def offer_fields(layer: Any, chosen: dict[str, str]) -> None:
            for name, field_box in field_boxes.items():
                field_box.clear()
                field_names = layer.fields().names() if hasattr(layer, "fields") else []
                field_box.addItems(["", *field_names])
                field_box.setEditText(chosen.get(name, ""))

        offer_fields(layer_box.currentLayer(), _chosen_fields(study))
        layer_box.layerChanged.connect(lambda layer: offer_fields(layer, {}))

    def _read(self) -> None:
        """Runs the study in the background, only to show its messages."""
        parameters = self.parameters()
        if "PIPELINES" not in parameters and "CASE" not in parameters:
            self.reading.setPlainText(
                tr("Choose the pipelines, the supply points and the customers, or a built-in case.")
            )
        elif not self._background.is_busy:
            self.reading.setPlainText(tr("Reading…"))
            # With no demand yet, there is only a network to check.
            has_demand = parameters.keys() & {"DEMAND", "POPULATION", "CASE"}
            algorithm = algorithm_of("securityofsupply" if has_demand else "buildnetwork")
            self._background.run(algorithm, parameters, lambda _, __, log: self._show(log))

    def _show(self, log: Log) -> None:
        """Shows the check of the inputs, and then each message under the layer that it opens with.

        The rest come last, or first if there are errors.
        """
        if log.isCanceled():
            return
        error_colour = "#ff9c9c" if is_dark(self.reading) else "#b00000"
        messages = [_Message(text, error_colour) for text in log.errors]
        messages += [_Message(text, warning_colour(self.reading)) for text in log.warnings]
        messages += [_Message(text, "") for text in log.notes if not text.startswith(CHECK)]
        check = [_Message(text.removeprefix(CHECK), "") for text in log.notes if text.startswith(CHECK)]
        sections = [_section(tr("Check of the inputs"), check)] if check else []
        for box in self.layers.values():
            layer = box.currentLayer()
            if layer is None:
                continue
            openings = _openings(layer)
            about_layer = [message for message in messages if message.text.startswith(openings)]
            messages = [message for message in messages if not message.text.startswith(openings)]
            if about_layer:
                sections.append(_section(layer.name(), about_layer))
        general_section = _section(tr("The study"), messages)
        if log.errors:
            sections.insert(0, general_section)
        else:
            sections.append(general_section)
        self.reading.setHtml("".join(sections))


def _chosen_fields(study: dict[str, Any]) -> dict[str, str]:
    """Returns the study's choice of fields, by "role.field". It is stored as in "demand.demand=Q; supply.name=N"."""
    entries = study.get("FIELDS", "").split(";")
    return dict(entry.strip().split("=", 1) for entry in entries if "=" in entry)


def _openings(layer: Any) -> tuple[str, ...]:
    """Returns the ways in which a message about this layer may start: with its name, or with that of its file."""
    names = (layer.name(), Path(layer.source()).name)
    return tuple(name + separator for name in names for separator in (":", ",", " "))


def _section(title: str, messages: list[_Message]) -> str:
    """Returns HTML with the title over a list of the messages."""
    items = "".join(f'<li style="color: {colour}">{escape(text)}</li>' for text, colour in messages)
    return f'<b>{escape(title)}</b><ul style="margin-top: 0; -qt-list-indent: 0; margin-left: 14px">{items}</ul>'
