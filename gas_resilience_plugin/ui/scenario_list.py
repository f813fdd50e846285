"""The scenarios of a comparison, the worst first."""

from __future__ import annotations

from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from ..translation import tr
from .runs import Row, Run

# The positions of the columns.
_NUMBER = 0
_NAME = 1
_LOST = 2
_SHARE = 3


class ScenarioList(QTreeWidget):
    """A numbered list of scenarios, each with the gas that it loses."""

    def __init__(self) -> None:
        super().__init__()
        self.setColumnCount(4)
        self.setRootIsDecorated(False)
        self.header().setStretchLastSection(False)
        self.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.header().setSectionResizeMode(_NAME, QHeaderView.ResizeMode.Stretch)

    def fill(self, run: Run, scenarios: list[Row]) -> None:
        """Lists these scenarios and marks the one that is shown, without sending any signal."""
        self.blockSignals(True)
        self.clear()
        self.setHeaderLabels(["", tr("Scenario"), tr("Lost ({})").format(run.unit()), tr("Share")])
        has_only_names = all(len(row) == 1 for row in scenarios)
        for column in (_LOST, _SHARE):
            self.setColumnHidden(column, has_only_names)
        for number, row in enumerate(scenarios, 1):
            item = _item(run, number, row)
            self.addTopLevelItem(item)
            if row["scenario"] == run.shown_scenario():
                self.setCurrentItem(item)
        self.blockSignals(False)


def scenario_name(item: QTreeWidgetItem) -> str:
    """Returns the name of the scenario in this row of the list."""
    return str(item.text(_NAME))


def _item(run: Run, number: int, row: Row) -> QTreeWidgetItem:
    lost = row.get("lost")
    share = row.get("rel_lost")
    if "lost" not in row and row.get("rel_change") is not None:  # release 0.1 had only the change in throughput
        lost = -row["change"]
        share = -row["rel_change"]

    error = row.get("error")
    if error:
        lost_text = tr("failed")
    elif lost is None:
        lost_text = ""
    else:
        lost_text = run.gas(lost)
    share_text = "" if share is None else f"{round(share, 3) + 0.0:.1%}"  # adding zero turns -0.0 into 0.0

    item = QTreeWidgetItem([str(number), row["scenario"], lost_text, share_text])
    item.setToolTip(_NAME, f"<p>{escape(error or row['scenario'])}</p>")
    item.setDisabled(bool(error))
    for column in (_NUMBER, _LOST, _SHARE):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item
