"""Countries by scenarios, in the colours of the map."""

from __future__ import annotations

import html

from qgis.core import QgsFeature, QgsFeatureRequest, QgsRenderContext, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..translation import tr
from .runs import Run, row_of, switches


class HeatMap(QTableWidget):
    chosen = pyqtSignal(str, str)  # a scenario and a country's code

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QAbstractItemView.SelectionMode.NoSelection)
        self.setStyleSheet("QHeaderView::section { padding: 0 } QHeaderView { font-size: 7pt }")
        self.horizontalHeader().setMinimumSectionSize(12)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setMinimumSectionSize(10)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height())
        self.itemClicked.connect(lambda item: self.chosen.emit(*item.data(Qt.ItemDataRole.UserRole)))

    def fill(self, run: Run, scenarios: list[str]) -> None:
        """Columns are numbered as in the list of scenarios. The country that fares worst is at the top."""
        kind, field = "countries", "rel_change"
        features = (
            run.features(kind, QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)) if scenarios else []
        )
        rows = [row_of(feature) for feature in features]
        values: dict[tuple[str, str], list[float]] = {}
        for row in rows:
            if row[field] is not None and row["status"] != "removed":
                values.setdefault((row["country"], row["name"]), []).append(row[field])
        order = sorted(values, key=lambda country: sum(values[country]) / len(values[country]))
        places, columns = (
            {code: at for at, (code, _) in enumerate(order)},
            {name: at for at, name in enumerate(scenarios)},
        )

        self.clear()
        self.setRowCount(len(order))
        self.setColumnCount(len(scenarios))
        self.setVerticalHeaderLabels([name[:11] + " " for _, name in order])
        for feature, row in zip(features, rows):
            if row["country"] in places and row["scenario"] in columns:
                value = "" if row[field] is None else format(row[field], "+.0%")
                value = tr("removed") if row["status"] == "removed" else value
                item = QTableWidgetItem()
                item.setBackground(_colour(run.layer(kind), feature, row["scenario"]))
                item.setToolTip(f"<p>{html.escape(row['scenario'])}<br><b>{html.escape(row['name'])}: {value}</b></p>")
                item.setData(Qt.ItemDataRole.UserRole, [row["scenario"], row["country"]])
                self.setItem(places[row["country"]], columns[row["scenario"]], item)


def _colour(layer: QgsVectorLayer, feature: QgsFeature, scenario: str) -> QColor:
    context, switch = QgsRenderContext(), switches(layer).get(scenario)
    context.expressionContext().setFeature(feature)
    rules = (
        [rule for rule in switch.children() if rule.symbol() and rule.isFilterOK(feature, context)] if switch else []
    )
    return rules[0].symbol().color() if rules else QColor("white")
