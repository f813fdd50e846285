"""The scenario explorer. It reads result layers and runs algorithms, and computes nothing itself."""

from __future__ import annotations

from html import escape
from pathlib import Path
from typing import Any

from qgis.core import Qgis, QgsPointXY, QgsProject
from qgis.gui import QgsDockWidget, QgsMapToolEmitPoint
from qgis.PyQt.QtCore import Qt, QTimer, QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QTreeWidgetItem
from qgis.utils import iface

from ..core import InputError
from ..requirements import advice
from ..translation import tr, tr_message
from . import what_if
from .background import Background
from .inspecting import describe_click
from .panel import Panel
from .print_layout import add_layout
from .runs import Row, Run, find_runs

_NO_RUN = Run("", "", {})


class Explorer(QgsDockWidget):
    def __init__(self, background: Background) -> None:
        super().__init__(tr("Scenario explorer"), iface.mainWindow())
        self.setObjectName("GasResilienceExplorer")
        self._background, self._canvas = background, iface.mapCanvas()
        self._runs: list[Run] = []
        self._scenarios: list[Row] = []
        self._shown_key = ""
        self.panel, self._tool, self._later = Panel(), QgsMapToolEmitPoint(self._canvas), QTimer(self)
        self.setWidget(self.panel)
        self._later.setSingleShot(True)  # layers come and go one by one
        panel, project = self.panel, QgsProject.instance()
        self._tool.setButton(panel.inspect)
        self._wires = [
            *(
                (signal, self._refresh_soon)
                for signal in (project.layersAdded, project.layersRemoved, project.readProject)
            ),
            (self._later.timeout, self.refresh),
            (background.busy, self._show_state),
            (background.progress, lambda percent: panel.progress.setValue(int(percent))),
            (panel.cancel.clicked, background.cancel),
            (panel.runs.activated, self._choose_run),
            (panel.scenarios.currentItemChanged, lambda item, _: self.show_scenario(item.text(1))),
            (panel.change.clicked, self._show_change),
            (panel.heat_map.chosen, self._go_to_country),
            (panel.compare.clicked, self._compare),
            (panel.pick_pipes.clicked, lambda: self._pick("links", "link_changes", "outages")),
            (panel.pick_countries.clicked, lambda: self._pick("countries", "country_changes")),
            (panel.ask.clicked, self._ask),
            (panel.inspect.clicked, self._use_tool),
            (self._tool.canvasClicked, self.inspect),
            (panel.text.anchorClicked, self._go_to_link),
            (panel.print_layout.clicked, self._print_layout),
            (panel.report.clicked, lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(self.run.record["report"]))),
        ]
        for signal, slot in self._wires:
            signal.connect(slot)
        self.refresh()

    @property
    def run(self) -> Run:
        return self._runs[self.panel.runs.currentIndex()] if self._runs else _NO_RUN

    def close_down(self) -> None:
        for signal, slot in self._wires:
            signal.disconnect(slot)
        self._canvas.unsetMapTool(self._tool)
        self._tool.deleteLater()

    def refresh(self) -> None:
        """Results that have just arrived are chosen."""
        self._later.stop()
        known, current = {run.key for run in self._runs}, self.run.key
        self._runs = find_runs()
        keys = [run.key for run in self._runs]
        self.panel.runs.clear()
        self.panel.runs.addItems([run.title for run in self._runs])
        self.panel.runs.setCurrentIndex(
            min(range(len(keys)), key=lambda at: (keys[at] in known, keys[at] != current), default=-1)
        )
        self._show_run()

    def show_newest(self) -> None:
        self.refresh()
        self.run.show_alone()

    def show_scenario(self, name: str) -> None:
        self.run.show_scenario(name)
        for layer_id in self.run.layer_ids:
            iface.layerTreeView().refreshLayerSymbology(layer_id)
        self._show_findings()

    def inspect(self, point: QgsPointXY, *_: Any) -> None:
        self.panel.text.setHtml(describe_click(self.run, self.run.shown_scenario(), self._canvas, point))

    def _refresh_soon(self, *_: Any) -> None:
        self._later.start(0)

    def _choose_run(self) -> None:
        self.run.show_alone()
        self._show_run()

    def _show_run(self) -> None:
        panel, self._scenarios = self.panel, self.run.scenarios()
        panel.scenarios.blockSignals(True)
        panel.scenarios.clear()
        for number, row in enumerate(self._scenarios, 1):
            item = _scenario_item(number, row)
            panel.scenarios.addTopLevelItem(item)
            if row["scenario"] == self.run.shown_scenario():
                panel.scenarios.setCurrentItem(item)
        panel.scenarios.blockSignals(False)
        if self.run.key != self._shown_key:  # a question keeps the model of its run, until the user changes that
            self._shown_key = self.run.key
            panel.model.setCurrentIndex(0 if what_if.pools_supply(self.run) else 1)
        panel.change.setChecked(self.run.shows_change())
        self._fill_heat_map()
        self._show_findings()
        self._show_state()

    def _show_state(self) -> None:
        panel, run, busy = self.panel, self.run, self._background.is_busy
        has_study = what_if.has_study(run)
        panel.comparison.setVisible(bool(self._scenarios))
        panel.compare.setVisible(has_study and not self._scenarios)
        panel.compare.setEnabled(not busy)
        panel.what_if.setEnabled(what_if.can_ask(run) and not busy)
        panel.model.setVisible(has_study)
        panel.running.setVisible(busy)
        panel.progress.setValue(0)
        panel.report.setVisible(Path(run.record.get("report", "")).is_file())
        for widget in (panel.runs, panel.inspect, panel.print_layout):
            widget.setEnabled(bool(self._runs))

    def _show_findings(self) -> None:
        lines = self._findings()
        if not self._runs:
            lines = [tr("No results yet. Click the flame in the toolbar, or run an algorithm.")]
        elif not any(layer.featureCount() for layer in self.run.layers()):
            lines = [tr("These results were temporary layers, which a project does not keep. Run them again.")]
        warnings = [tr("Warning: {}").format(tr_message(text)) for text in self.run.record.get("warnings", ())]
        small = [f'<p style="color: #8a6d1d"><small>{escape(line)}</small></p>' for line in warnings]
        self.panel.text.setHtml("".join([*(f"<p>{escape(line)}</p>" for line in lines), *small]))

    def _findings(self) -> list[str]:
        row, name = self._scenario(), self.run.shown_scenario()
        if row.get("delivered") is None:
            return [tr_message(line) for line in self.run.record.get("findings", ())]
        if row.get("lost") is None:  # as release 0.1 wrote it
            lines = [tr("{delivered:,.0f} mcm/y are delivered, {served:.1%} of the demand.").format(**row)]
        else:
            text = tr(
                "{lost:,.0f} mcm/y are lost, and {base_short:,.0f} were short anyway. {met:.1%} of the demand is met."
            )
            lines = [text.format(**row)]
        hit = [each for each in self.run.features("countries", scenario=name) if each["status"] != "removed"]
        hit = sorted(
            (each for each in hit if each["change"] and each["change"] < -0.5), key=lambda each: each["change"]
        )
        most = ", ".join(f"{each['name']} ({-each['change']:,.0f} mcm/y)" for each in hit[:4])
        return lines + ([tr("Against the baseline, most is lost by {}.").format(most)] if most else [])

    def _scenario(self) -> Row:
        name = self.run.shown_scenario()
        return next((row for row in self._scenarios if row["scenario"] == name), {})

    def _fill_heat_map(self) -> None:
        self.panel.heat_map.fill(self.run, [row["scenario"] for row in self._scenarios])

    def _show_change(self, wanted: bool) -> None:
        self.run.show_change(wanted)

    def _go_to_country(self, scenario: str, code: str) -> None:
        at = [row["scenario"] for row in self._scenarios].index(scenario)
        self.panel.scenarios.setCurrentItem(self.panel.scenarios.topLevelItem(at))
        self.show_scenario(scenario)
        self._go_to("countries", 1.3, country=code)

    def _go_to_link(self, anchor: QUrl) -> None:
        self._go_to("links", 4, link_id=int(anchor.toString()))

    def _go_to(self, kind: str, margin: float, **equal: Any) -> None:
        """To the largest part, since a country may have islands on the other side of the Earth."""
        for feature in self.run.features(kind, scenario=self.run.shown_scenario(), **equal)[:1]:
            if feature.hasGeometry():
                part = max(feature.geometry().asGeometryCollection(), key=lambda part: part.area())
                extent = self._canvas.mapSettings().layerExtentToOutputExtent(self.run.layer(kind), part.boundingBox())
                self._canvas.setExtent(extent.buffered((margin - 1) / 2 * max(extent.width(), extent.height())))
                self._canvas.refresh()
                self._canvas.flashGeometries([feature.geometry()], self.run.layer(kind).crs())

    def _pick(self, *kinds: str) -> None:
        layers = [layer for kind in kinds if (layer := self.run.layer(kind)) is not None]
        for layer in sorted(layers, key=lambda layer: layer not in self.run.visible_layers())[:1]:
            iface.setActiveLayer(layer)
            iface.actionSelect().trigger()

    def _use_tool(self, wanted: bool) -> None:
        (self._canvas.setMapTool if wanted else self._canvas.unsetMapTool)(self._tool)

    def _compare(self) -> None:
        parameters = what_if.study_parameters(self.run) | what_if.capping(self.run)
        parameters["MODEL"] = "pooled" if self.panel.model.currentIndex() == 0 else "contracts"
        parameters["OUTPUT_REPORT"] = None if advice(["matplotlib"]) else "TEMPORARY_OUTPUT"
        self._background.start("comparescenarios", parameters, self.show_newest)

    def _ask(self) -> None:
        try:
            name, parameters = what_if.question(self.run, self._scenario(), self.panel.model.currentIndex() == 0)
        except InputError as error:
            self._background.tell(str(error), Qgis.MessageLevel.Warning)
        else:
            self._background.start(name, parameters, self.show_newest)

    def _print_layout(self) -> None:
        run, subtitle = self.run, " ".join(self._findings()[: 2 if self._scenarios else 1])
        title, credit = run.shown_scenario() or run.title, run.record.get("credit", "")
        layout = add_layout(QgsProject.instance(), run.visible_layers(), self._canvas.extent(), title, subtitle, credit)
        iface.openLayoutDesigner(layout)


def _scenario_item(number: int, row: Row) -> QTreeWidgetItem:
    volume, share = row.get("lost"), row.get("rel_lost")
    if "lost" not in row and row.get("rel_change") is not None:  # release 0.1 had only the change in throughput
        volume, share = -row["change"], -row["rel_change"]
    lost = tr("failed") if row.get("error") else "" if volume is None else f"{round(volume):,}"
    item = QTreeWidgetItem(
        [str(number), row["scenario"], lost, "" if share is None else f"{round(share, 3) + 0.0:.1%}"]
    )
    item.setToolTip(1, f"<p>{escape(row.get('error') or row['scenario'])}</p>")
    item.setDisabled(bool(row.get("error")))
    for column in (0, 2, 3):
        item.setTextAlignment(column, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
    return item
