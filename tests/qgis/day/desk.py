"""What the steps of the day share: the window's parts, and ways to work them."""

from pathlib import Path

import processing
from qgis.core import (
    QgsApplication,
    QgsPointXY,
    QgsProject,
)
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QAbstractButton,
    QAction,
    QCheckBox,
    QDialogButtonBox,
    QPushButton,
)
from qgis.utils import iface
from real_window import wait_until, window

project, canvas = QgsProject.instance(), iface.mapCanvas()
explorer, panel = window().explorer, window().explorer.panel
questions, runs = panel.questions, panel.runs
HERE, OK = Path().resolve(), QDialogButtonBox.StandardButton.Ok
PROFILE = Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience", "runs")
TITLES = {"pipelines": "Gas pipes 2026", "planned": "Planned pipes", "supply": "Entry points", "demand": "Customers"}

(MENU,) = [action.menu() for action in iface.pluginMenu().actions() if action.text() == "Gas Resilience"]
ENTRIES = {each.text(): each for each in MENU.findChildren(QAction) if each.text() and not each.menu()}
ENTRIES["Scenario explorer"] = explorer.toggleViewAction()
UNPRESSED = {*ENTRIES.values(), *panel.findChildren(QPushButton), *panel.findChildren(QCheckBox)}
UNPRESSED.discard(questions.isolate)  # this network has no valves; `window_steps.py` presses it
for each in UNPRESSED:
    signal = each.clicked if isinstance(each, QAbstractButton) else each.triggered
    signal.connect(lambda _, each=each: UNPRESSED.discard(each))


def layer(role):
    return project.mapLayersByName(TITLES[role])[0]


def shortages(customers):
    return {each["name"]: round(each["curtailed"], 6) for each in customers.getFeatures()}


def shown():
    return shortages(explorer.run.layer("customers"))


def fresh(name="securityofsupply", **more):
    """From the Toolbox's own algorithm, with no help from the explorer."""
    given = {role.upper(): layer(role) for role in TITLES} | {
        "PEAK": 1.1,
        "FIELDS": "demand.demand=Q",
        "OUTPUT_CUSTOMERS": "TEMPORARY_OUTPUT",
    }
    return shortages(processing.run(f"gasresilience:{name}", given | more)["OUTPUT_CUSTOMERS"])


def table():
    items = map(panel.losers.table.topLevelItem, range(panel.losers.table.topLevelItemCount()))
    return {item.text(0): item.text(1) for item in items}


def select(kind, name):
    explorer.run.layer(kind).selectByExpression(f"name = '{name}'")


def show(title):
    runs.runs.setCurrentText(title)
    runs.runs.activated.emit(runs.runs.currentIndex())
    assert explorer.run.title == title


def titles(visible=False):
    return [run.title for run in runs.all if not visible or any(group.isVisible() for group in run.groups())]


def groups():
    return [group.name().partition(" (pooled")[0] for group in project.layerTreeRoot().findGroups()]


def click(button, lon, lat):
    place = canvas.mapSettings().layerToMapCoordinates(layer("pipelines"), QgsPointXY(lon, lat))
    QTest.mouseClick(
        canvas.viewport(), button, pos=canvas.getCoordinateTransform().transform(place).toQPointF().toPoint()
    )


def run_dialog(dialog, **more):
    dialog.setParameters(more)
    assert more.items() <= dialog.createProcessingParameters().items()  # above all, that a download has its mirror
    dialog.runButton().click()
    wait_until(lambda: dialog.results() and dialog.runButton().isEnabled(), 120)
    dialog.close()


def same(one, other):
    assert one == other
