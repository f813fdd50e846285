"""The scenario explorer. It reads result layers and runs algorithms, and computes nothing itself."""

from __future__ import annotations

from html import escape
from typing import Any

from qgis.core import QgsGeometry, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.utils import iface

from ..core.common.wording import listing
from ..core.inputs.scenarios.losses import GONE
from ..tags import RUN
from ..translation import tr, tr_message
from . import playing, what_if
from .background import Background
from .framing import frame, zoom_to
from .inspecting import describe_click
from .panel import Panel
from .pricing import with_price
from .print_layout import add_layout
from .runs import Row, Run
from .scenario_list import scenario_name
from .widgets import reported, warning_colour

# The positions of the panel's tabs.
_LOSERS_TAB = 0
_SCENARIOS_TAB = 1
_HEAT_MAP_TAB = 2
_CHARTS_TAB = 3


class Explorer(QgsDockWidget):
    """The dock that ties the panel's widgets to the project, the map and the background tasks."""

    def __init__(self, background: Background) -> None:
        super().__init__(tr("Scenario explorer"), iface.mainWindow())
        self.setObjectName("GasResilienceExplorer")
        self._background = background
        self._canvas = iface.mapCanvas()
        self._scenarios: list[Row] = []  # of the run that is shown, in the order of the list
        self._shown_key = ""  # of the run that was shown last
        self.panel = Panel(background, self.refresh)
        self._inspect_tool = QgsMapToolEmitPoint(self._canvas)
        self.setWidget(self.panel)
        self._refresh_timer = QTimer(self)
        self._refresh_timer.setSingleShot(True)  # layers come and go one by one, and one refresh does for all

        panel = self.panel
        project = QgsProject.instance()
        self._inspect_tool.setButton(panel.inspect)
        self._connections = [
            (project.layersAdded, self._refresh_soon),
            (project.layersRemoved, self._refresh_soon),
            (project.layerTreeRoot().visibilityChanged, self._follow_tick),
            (project.readProject, self._show_opened_project),
            (self._refresh_timer.timeout, self.refresh),
            (background.busy, self._show_state),
            (background.progress, lambda percent: panel.progress.setValue(int(percent))),
            (panel.cancel.clicked, background.cancel),
            (panel.runs.changed, self._show_run),
            (panel.losers.changed, self._show_findings),
            (panel.losers.chosen, lambda bounds: self._go_to(QgsGeometry.fromRect(QgsRectangle(*bounds)))),
            (panel.scenarios.currentItemChanged, lambda item, _: self.show_scenario(scenario_name(item))),
            (panel.change.clicked, lambda wanted: self.run.show_change(wanted)),
            (panel.play.clicked, lambda wanted: playing.play(self.run, self._canvas, wanted)),
            (panel.heat_map.chosen, self._go_to_country),
            (panel.compare.clicked, self._compare),
            (panel.inspect.clicked, self._use_tool),
            (self._inspect_tool.canvasClicked, self.inspect),
            (panel.text.anchorClicked, lambda anchor: self._go_to_feature("links", link_id=int(anchor.toString()))),
            (panel.print_layout.clicked, self._print_layout),
            (panel.report.clicked, lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(str(self.run.report)))),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._show_opened_project()

    @property
    def run(self) -> Run:
        """The run that is chosen in the list of runs."""
        return self.panel.runs.run

    def close_down(self) -> None:
        """Disconnects the signals and gives up the map tools, before the plugin is unloaded."""
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self.panel.questions.close_down()
        self._canvas.unsetMapTool(self._inspect_tool)
        self._inspect_tool.deleteLater()

    def refresh(self) -> None:
        """Finds the project's runs again, and shows the chosen one.

        A run that has just arrived is shown alone, and the map zooms to its network if that is out of view. The
        project's first run always zooms the map, and opens the explorer.
        """
        self._refresh_timer.stop()
        new_runs = self.panel.runs.refresh()
        if not new_runs or not self.run.record.algorithm:
            self._show_run()
            return
        self.panel.runs.show_run(self.run)
        self._refresh_timer.stop()  # that has removed the layers of the run before, and has filled the panel already
        iface.layerTreeView().scrollToTop()
        is_first = len(new_runs) == len(self.panel.runs.all)
        if is_first:
            self.setUserVisible(True)
        frame(self.run.layers(), self._canvas, is_first)

    def show_scenario(self, name: str) -> None:
        """Switches the map, its legend and the panel to this scenario of the chosen run."""
        self.run.show_scenario(name)
        for layer_id in self.run.layer_ids:
            iface.layerTreeView().refreshLayerSymbology(layer_id)
        self.panel.questions.show_run(self.run)
        self.panel.changes.show_run(self.run)
        self.panel.losers.show_run(self.run, self.panel.runs.all)

    def inspect(self, point: QgsPointXY, *_: Any) -> None:
        """Describes the pipes and the place at this point of the map."""
        self.panel.text.setHtml(describe_click(self.run, self.run.shown_scenario(), self._canvas, point))

    def _refresh_soon(self, *_: Any) -> None:
        self._refresh_timer.start(0)

    def _follow_tick(self, node: Any) -> None:
        """Has the panel show the run whose group the user has ticked, once the chosen one is off the map."""
        if node.customProperty(RUN):
            self._refresh_soon()

    def _show_opened_project(self, *_: Any) -> None:
        """Chooses the run that the project already shows, and leaves its view as it is."""
        run_bar = self.panel.runs
        run_bar.refresh()
        run_bar.choose("")
        self._shown_key = ""
        self._show_run()

    def _show_run(self) -> None:
        """Fills the whole panel from the chosen run."""
        panel = self.panel
        run = self.run
        self._scenarios = run.scenarios()
        panel.scenarios.fill(run, self._scenarios)
        scenarios_with_figures = [row["scenario"] for row in self._scenarios if len(row) > 1]
        panel.heat_map.fill(run, scenarios_with_figures)
        _offer_tab(panel.tabs, _SCENARIOS_TAB, bool(self._scenarios))
        _offer_tab(panel.tabs, _HEAT_MAP_TAB, bool(panel.heat_map.rowCount()))
        if run.key != self._shown_key:
            if self._shown_key and (panel.play.isChecked() or playing.is_shown_in_time(run)):
                playing.play(run, self._canvas, False)  # the clock was set for the run before
            self._shown_key = run.key
            panel.charts.fill(run.charts())
            _offer_tab(panel.tabs, _CHARTS_TAB, panel.charts.has_any)
            panel.tabs.setCurrentIndex(_SCENARIOS_TAB if self._scenarios else _LOSERS_TAB)
        panel.change.setVisible(run.layer("link_changes") is not None)
        panel.play.setVisible(bool(playing.timed_layers(run)))
        panel.play.setChecked(playing.is_shown_in_time(run))
        panel.change.setChecked(run.shows_change())
        panel.questions.show_run(run)
        panel.changes.show_run(run)
        panel.losers.show_run(run, panel.runs.all)
        self._show_state()

    def _show_state(self) -> None:
        """Enables what can be done now, and shows the progress bar while a task is under way."""
        panel = self.panel
        run = self.run
        is_busy = self._background.is_busy
        panel.runs.show_state()
        panel.unit.show_state()
        panel.study.setEnabled(not is_busy)
        panel.compare.setEnabled(what_if.has_study(run) and not is_busy)
        panel.questions.setEnabled(what_if.can_ask(run) and not is_busy)
        panel.changes.setEnabled(what_if.can_ask(run) and not is_busy)
        panel.running.setVisible(is_busy)
        panel.progress.setValue(0)
        panel.report.setEnabled(run.report is not None)
        panel.inspect.setEnabled(bool(run.kinds))
        panel.print_layout.setEnabled(bool(run.visible_layers()) and not is_busy)

    def _show_findings(self) -> None:
        run = self.run
        lines = self._findings()
        if not run.kinds and self.panel.runs.all:
            lines = [tr("Choose a run in the list to show it.")]
        elif not run.kinds:
            lines = [tr("No results yet. Set up a study and run it, or click the flame in the toolbar.")]
        elif not any(layer.featureCount() for layer in run.layers()):
            lines = [tr("These results were temporary layers, which the project did not keep. Run them again.")]
        elif run.record.algorithm and not run.brief:
            lines.append(tr("Run this again to ask questions about it."))
        paragraphs = [f"<p>{escape(line)}</p>" for line in lines]
        for text in run.record.warnings:
            warning = tr("Warning: {}").format(tr_message(text))
            paragraphs.append(
                f'<p style="color: {warning_colour(self.panel.text)}"><small>{escape(warning)}</small></p>'
            )
        self.panel.text.setHtml("".join(paragraphs))

    def _findings(self) -> list[str]:
        """Returns what changed in the inputs, then the remarks on the table of losers, then the run's findings."""
        run = self.run
        lines = []
        if run.record.edited:
            notice = tr("Changed since the run that was asked from, so the study was built again: {}.")
            lines.append(notice.format(listing(run.record.edited)))
        lines += _missing_asset_warnings(run)
        lines += self.panel.losers.remarks
        lines += [tr_message(text) for text in run.findings]
        return lines

    def _go_to_country(self, scenario: str, code: str) -> None:
        position = [row["scenario"] for row in self._scenarios].index(scenario)
        self.panel.scenarios.setCurrentItem(self.panel.scenarios.topLevelItem(position))
        self._go_to_feature("countries", country=code)

    def _go_to_feature(self, kind: str, **field_values: Any) -> None:
        """Zooms to the feature's largest part, since a country may have islands on the other side of the Earth."""
        features = self.run.features(kind, scenario=self.run.shown_scenario(), **field_values)
        if features and features[0].hasGeometry():
            parts = features[0].geometry().asGeometryCollection()
            self._go_to(max(parts, key=lambda part: part.area()))

    def _go_to(self, shape: QgsGeometry) -> None:
        zoom_to(shape, self.run.layers(), self._canvas)

    def _use_tool(self, wanted: bool) -> None:
        if wanted:
            self._canvas.setMapTool(self._inspect_tool)
        else:
            self._canvas.unsetMapTool(self._inspect_tool)

    def _compare(self) -> None:
        with reported(self._background.warn):
            parameters = what_if.comparison(self.run, self.panel.questions.analysis)
            self._background.start("comparescenarios", parameters, self.refresh)

    def _print_layout(self) -> None:
        run = self.run
        findings = _missing_asset_warnings(run)
        findings += [tr_message(text) for text in run.findings]
        findings += self.panel.losers.remarks

        def lay_out(price: str) -> None:
            if self.run.key != run.key:  # another may have been chosen meanwhile
                self.panel.runs.show_run(run)
            if run.layers():  # or the project closed
                layout = add_layout(run, self._canvas.extent(), findings, self._canvas.temporalRange(), price)
                iface.openLayoutDesigner(layout)

        with_price(run, self._background, lay_out)


def _offer_tab(tabs: Any, position: int, has_content: bool) -> None:
    """An empty tab is hidden, for all five do not fit a narrow panel."""
    tabs.setTabEnabled(position, has_content)
    tabs.setTabVisible(position, has_content)


def _missing_asset_warnings(run: Run) -> list[str]:
    """Returns the warnings that something the scenario loses is no longer in the network."""
    return [tr_message(text) for text in run.record.warnings if GONE in text]
