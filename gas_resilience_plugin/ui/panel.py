"""The widgets of the explorer, laid out. What ties them together is in `explorer`."""

from __future__ import annotations

from typing import Callable

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCheckBox, QProgressBar, QSplitter, QTabWidget, QTextBrowser, QWidget

from ..translation import tr
from .background import Background
from .change_list import ChangeList
from .charts import Charts
from .heat_map import HeatMap
from .losers import Losers
from .questions import Questions
from .run_bar import RunBar
from .scenario_list import ScenarioList
from .study_bar import StudyBar
from .unit_choice import UnitChoice
from .widgets import button, stack


class Panel(QWidget):
    """The contents of the explorer. `arrived` is called whenever a run that it started has been loaded."""

    def __init__(self, background: Background, arrived: Callable[[], None]) -> None:
        super().__init__()
        self.runs = RunBar(background, arrived)
        self.questions = Questions(background, arrived)
        self.study = StudyBar(background, lambda: self.runs.run, arrived)

        self.losers = Losers()
        self.scenarios = ScenarioList()
        self.heat_map = HeatMap()
        self.tabs = QTabWidget()
        self.tabs.addTab(self.losers, tr("Who goes short"))
        self.tabs.addTab(self.scenarios, tr("Scenarios"))
        self.tabs.addTab(self.heat_map, tr("Heat map"))
        self.charts = Charts()
        self.tabs.addTab(self.charts, tr("Charts"))
        self.changes = ChangeList(background, arrived, lambda: self.questions.analysis)
        self.tabs.addTab(self.changes, tr("Changes"))
        self.play = button(tr("Play"), "/temporal_navigation/forward.svg", tr("Shows it day by day, or hour by hour"))
        self.play.setCheckable(True)
        self.change = QCheckBox(tr("Show the change in flow"))
        self.unit = UnitChoice(background, self.runs)
        self.text = QTextBrowser()
        self.progress = QProgressBar()
        self.text.setOpenLinks(False)

        self.compare = button(tr("Compare"), "/mActionStart.svg", tr("Loses each main supplier in turn"))
        self.inspect = button(tr("Inspect"), "/mActionIdentify.svg", tr("Click a pipe or a place on the map"))
        self.inspect.setCheckable(True)
        self.print_layout = button(tr("Layout"), "/mActionNewLayout.svg", tr("A briefing with this map, to print"))
        self.report = button(tr("Report"), "/mActionOpenTable.svg", tr("Opens it in your browser"))
        self.cancel = button(tr("Cancel"))
        self.running = stack(QWidget(), [self.progress, self.cancel])

        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.addWidget(stack(QWidget(), [self.tabs], [self.change, self.play]))
        splitter.addWidget(self.text)
        splitter.setSizes([300, 200])
        buttons = [self.compare, self.inspect, self.print_layout, self.report, self.unit]
        stack(self, [self.study], [self.runs], [splitter], [self.questions], buttons, [self.running])
        self.layout().setContentsMargins(4, 4, 4, 4)
        self.layout().setStretch(2, 1)  # the splitter takes the spare height
