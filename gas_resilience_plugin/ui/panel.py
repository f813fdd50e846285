"""The widgets of the explorer, laid out. What they do is in `explorer`."""

from __future__ import annotations

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import (
    QCheckBox,
    QComboBox,
    QGroupBox,
    QHBoxLayout,
    QHeaderView,
    QProgressBar,
    QPushButton,
    QSplitter,
    QTabWidget,
    QTextBrowser,
    QTreeWidget,
    QVBoxLayout,
    QWidget,
)

from ..translation import tr
from .heat_map import HeatMap


class Panel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.runs, self.model = QComboBox(), QComboBox()
        self.runs.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.runs.setMinimumContentsLength(34)
        self.runs.setToolTip(tr("The results that are in this project"))
        self.model.addItems([tr("Pooled supply"), tr("Fixed contracts")])
        self.scenarios, self.heat_map, self.tabs = QTreeWidget(), HeatMap(), QTabWidget()
        self.scenarios.setHeaderLabels(["", tr("Scenario"), tr("Lost (mcm/y)"), tr("Share")])
        self.scenarios.setRootIsDecorated(False)
        self.scenarios.header().setStretchLastSection(False)
        self.scenarios.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.scenarios.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)
        self.tabs.addTab(self.scenarios, tr("Scenarios"))
        self.tabs.addTab(self.heat_map, tr("Heat map"))
        self.change = QCheckBox(tr("Show the change in flow"))
        self.text, self.progress = QTextBrowser(), QProgressBar()
        self.text.setOpenLinks(False)

        self.compare = _button(
            tr("Compare scenarios"),
            "/mActionStart.svg",
            tr("Removes each main supplier in turn, under the model chosen below"),
        )
        self.pick_pipes = _button(tr("Select pipes"), "/mActionSelectRectangle.svg", tr("Click or drag on the map"))
        self.pick_countries = _button(
            tr("Select countries"), "/mActionSelectRectangle.svg", tr("Click or drag on the map")
        )
        self.ask = _button(
            tr("Who goes short?"), "/mActionStart.svg", tr("Loses what is selected, on top of what is shown")
        )
        self.inspect = _button(tr("Inspect"), "/mActionIdentify.svg", tr("Click a pipe or a city on the map"))
        self.inspect.setCheckable(True)
        self.print_layout = _button(
            tr("Print layout"), "/mActionNewLayout.svg", tr("A page with this map and its legend")
        )
        self.report = _button(tr("Report"), "/mActionOpenTable.svg", tr("Opens it in your browser"))
        self.cancel = _button(tr("Cancel"), "", "")

        self.comparison, self.running = (
            _stack(QWidget(), [self.tabs], [self.change]),
            _stack(QWidget(), [self.progress, self.cancel]),
        )
        self.what_if = _stack(
            QGroupBox(tr("What if these are lost")), [self.pick_pipes, self.pick_countries], [self.model, self.ask]
        )
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(self.comparison)
        splitter.addWidget(self.text)
        splitter.setSizes([500, 200])
        tools = [self.inspect, self.print_layout, self.report]
        _stack(self, [self.runs], [self.compare], [splitter], [self.what_if], [self.running], tools)
        self.layout().setStretch(2, 1)
        self.layout().setContentsMargins(4, 4, 4, 4)
        self.running.hide()


def _button(text: str, icon: str, tip: str) -> QPushButton:
    button = QPushButton(QgsApplication.getThemeIcon(icon) if icon else QIcon(), text)
    button.setToolTip(tip)
    return button


def _stack(parent: QWidget, *rows: list[QWidget]) -> QWidget:
    column = QVBoxLayout(parent)
    if not isinstance(parent, QGroupBox):
        column.setContentsMargins(0, 0, 0, 0)
    for widgets in rows:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        column.addLayout(row)
    return parent
