"""The scenarios of a comparison, the worst first."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..translation import tr
from .runs import Row, Run


class ScenarioList(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setColumnCount(4)
        self.setRootIsDecorated(False)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(1, QHeaderView.ResizeMode.Stretch)

    def fill(self, run: Run, scenarios: list[Row]) -> None:
        self.blockSignals(True)
        self.clear()
        self.setHeaderLabels(["", tr("Scenario"), tr("Lost ({})").format(run.unit()), tr("Share")])
        for column in (2, 3):
            self.setColumnHidden(column, all(len(row) == 1 for row in scenarios))
        for number, row in enumerate(scenarios, 1):
            self.addTopLevelItem(item := _item(run, number, row))
            if row["scenario"] == run.shown_scenario():
                self.setCurrentItem(item)
        self.blockSignals(False)


def _item(run: Run, number: int, row: Row) -> QTreeWidgetItem:
    volume, share = row.get("lost"), row.get("rel_lost")
    if "lost" not in row and row.get("rel_change") is not None:  # release 0.1 had only the change in throughput
        volume, share = -row["change"], -row["rel_change"]
    lost = tr("failed") if row.get("error") else "" if volume is None else run.gas(volume)
    item = QTreeWidgetItem(
        [str(number), row["scenario"], lost, "" if share is None else f"{round(share, 3) + 0.0:.1%}"]
    )
    item.setToolTip(1, f"<p>{escape(row.get('error') or row['scenario'])}</p>")
    item.setDisabled(bool(row.get("error")))
    for column in (0, 2, 3):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item
