"""The explorer's box of questions: lose what is selected, build a project, or draw a pipe."""

from __future__ import annotations

from typing import Any, Callable

from qgis.core import QgsPointXY, QgsProject
from qgis.gui import QgsMapToolEmitPoint
from qgis.PyQt.QtWidgets import QGroupBox, QSpinBox
from qgis.utils import iface

from ..core import InputError, Scenario
from ..core.analyses import ANALYSES
from ..core.common.wording import listing
from ..translation import tr
from . import what_if
from .background import Background
from .breaking import ISOLATION, break_parameters
from .drawing import LineTool, PipeForm, add_pipe, joined_line
from .project_preview import ProjectPreview
from .runs import NO_RUN, Run
from .selection import BORDERS, COUNTRIES, FACILITIES, PIPES, Selection, selection
from .widgets import button, choice, reported, stack


class Questions(QGroupBox):
    """The "What if" box. Each question starts a new run on top of the one that is shown."""

    def __init__(self, background: Background, arrived: Callable[[], None]) -> None:
        super().__init__(tr("What if"))
        self._background = background
        self._arrived = arrived
        self._run = NO_RUN

        titles = {PIPES: tr("Pipes"), FACILITIES: tr("Facilities"), BORDERS: tr("Borders"), COUNTRIES: tr("Countries")}
        tip = tr("Select them by a click or a drag on the map")
        self.pickers = {kinds: button(text, "/mActionSelectRectangle.svg", tip) for kinds, text in titles.items()}

        self.share = QSpinBox()
        self.model = choice(tr("The model that answers. It stays that of the run shown."))
        self.share.setRange(1, 100)
        self.share.setValue(100)
        self.share.setPrefix(tr("Lose") + " ")
        self.share.setSuffix("%")
        for name, title in _model_titles().items():
            self.model.addItem(title, name)
        self.ask = button(
            tr("Who goes short?"), "/mActionStart.svg", tr("Loses what is selected, on top of what is shown")
        )

        self.project = choice(tr("The planned projects that are not built yet. The map shows the one you point at."))
        self.preview = ProjectPreview(iface.mapCanvas())
        self.build = button(tr("Build"), "/symbologyAdd.svg", tr("Adds this project to what is shown"))
        self.draw = button(
            tr("Draw a pipe"), "/mActionCaptureLine.svg", tr("Click its course, and end with a right click")
        )
        self.draw.setCheckable(True)
        self._tool = LineTool(iface.mapCanvas())
        self._tool.setButton(self.draw)
        self.isolate = button(
            tr("Click a break"), "/mActionSplitFeatures.svg", tr("One click on a pipe shows the valves to close")
        )
        self.isolate.setCheckable(True)
        self.isolate.hide()
        self._break_tool = QgsMapToolEmitPoint(iface.mapCanvas())
        self._break_tool.setButton(self.isolate)

        stack(
            self,
            list(self.pickers.values()),
            [self.share, self.model, self.ask, self.isolate],
            [self.project, self.build, self.draw],
        )
        for kinds, picker in self.pickers.items():
            picker.clicked.connect(lambda _, kinds=kinds: self._pick(kinds))
        self.ask.clicked.connect(lambda _: self._ask())
        self.build.clicked.connect(lambda _: self._ask(self.project.currentText()))
        for signal in (self.project.highlighted, self.project.activated):
            signal.connect(self._preview_project)
        self.draw.clicked.connect(self._use_tool)
        self._tool.drawn.connect(self._add_pipe)
        self.isolate.clicked.connect(self._use_break_tool)
        self._break_tool.canvasClicked.connect(lambda point, _: self._break_at(point))

    @property
    def analysis(self) -> str:
        """The name of the algorithm that answers. The user has a choice only for a run made from raw inputs."""
        if what_if.has_study(self._run):
            return str(self.model.currentData())
        return str(self._run.record.what_if)

    def close_down(self) -> None:
        """Gives up the map tools, before the plugin is unloaded."""
        self.preview.show("")
        self._use_break_tool(False)
        self._break_tool.deleteLater()
        self._use_tool(False)
        self._tool.deleteLater()

    def show_run(self, run: Run) -> None:
        """Offers the questions that can be asked of this run."""
        if run.key != self._run.key:  # a question keeps the model of its run, until the user changes that
            self.model.setCurrentIndex(max(self.model.findData(run.record.what_if), 0))
            self.share.setValue(100)
        self._run = run
        is_isolation = run.record.what_if == ISOLATION
        self.isolate.setVisible(is_isolation)
        self.share.setVisible(not is_isolation)  # a pipe is shut in whole
        if not is_isolation:
            self._use_break_tool(False)
        has_study = what_if.has_study(run)
        scenario = what_if.scenario_of(run) if has_study else None
        self.preview.show("")
        self.project.clear()
        if scenario and not scenario.base_future:
            self.project.addItems([name for name in run.record.projects if name not in scenario.build])
        self.build.setEnabled(bool(self.project.count()))
        for widget in (self.model, self.project, self.draw):
            widget.setEnabled(has_study)
        for kinds, picker in self.pickers.items():
            picker.setEnabled(self._layer_for(kinds) is not None)

    def _preview_project(self, position: int) -> None:
        self.preview.show(self._run.record.project_shapes.get(self.project.itemText(position), ""))

    def _layer_for(self, kinds: tuple[str, ...]) -> Any:
        """Returns the run's first layer of these kinds with anything to select, a visible one if possible, or None."""
        candidates = []
        for kind in kinds:
            layer = self._run.layer(kind)
            if layer is not None and not layer.extent().isNull() and layer.featureCount():
                candidates.append(layer)
        for layer in candidates:
            if layer in self._run.visible_layers():
                return layer
        return candidates[0] if candidates else None

    def _pick(self, kinds: tuple[str, ...]) -> None:
        """Turns on QGIS's selection tool, on a layer of these kinds."""
        layer = self._layer_for(kinds)
        if layer is not None:
            QgsProject.instance().layerTreeRoot().findLayer(layer.id()).setItemVisibilityChecked(True)
            iface.setActiveLayer(layer)
            iface.actionSelect().trigger()

    def _use_tool(self, wanted: bool) -> None:
        if wanted:
            iface.mapCanvas().setMapTool(self._tool)
        else:
            iface.mapCanvas().unsetMapTool(self._tool)

    def _use_break_tool(self, wanted: bool) -> None:
        if wanted:
            iface.mapCanvas().setMapTool(self._break_tool)
        else:
            iface.mapCanvas().unsetMapTool(self._break_tool)

    def _break_at(self, point: QgsPointXY) -> None:
        """Starts a run that isolates the pipe under this point of the map."""
        if self.isEnabled():  # else a run is going on
            with reported(self._background.warn):
                parameters = break_parameters(point, self._run, iface.mapCanvas())
                self._background.start(ISOLATION, parameters, self._arrived)

    def _add_pipe(self, points: list[Any]) -> None:
        """Asks for the size of the pipe that was drawn through these points, and then builds it."""
        with reported(self._background.warn):
            line = joined_line(points, self._run, iface.mapCanvas())
            form = PipeForm(self._run, self)
            if form.exec():
                self._use_tool(False)
                layer_id, name = add_pipe(line, form, self._run, self._background.store)
                self._ask(name, {"DRAWN": layer_id})
            form.deleteLater()

    def _ask(self, built: str = "", extra_parameters: dict[str, str] | None = None) -> None:
        """Starts a run that builds the project of this name or, without one, loses what is selected."""
        with reported(self._background.warn):
            run = self._run
            selected = Selection(Scenario(), [], []) if built else self._checked_selection()
            parameters = what_if.question(run, self.analysis, selected.losses, selected.names, built)
            if extra_parameters:
                parameters |= extra_parameters

            def arrived() -> None:
                for layer in run.layers():  # or the next question from this run would lose them too, unseen
                    layer.removeSelection()
                self._arrived()

            self._background.start(self.analysis, parameters, arrived)

    def _checked_selection(self) -> Selection:
        """Returns what is selected. It warns of what cannot be lost, and refuses if that leaves nothing."""
        selected = selection(self._run, self.share.value() / 100)
        warning = ""
        if selected.unused:
            warning = tr("What is selected in {} is not lost.").format(listing(selected.unused))
        if not selected.names:
            text = tr("First select pipes, facilities, borders or countries in the layers of these results.")
            raise InputError(f"{text} {warning}".strip())
        if warning:
            self._background.warn(warning)
        return selected


def _model_titles() -> dict[str, str]:
    """Returns the title of each model that can answer a question, by the name of its algorithm."""
    titles = {"securityofsupply": tr("Pooled supply"), what_if.CONTRACTS: tr("Fixed contracts")}
    for name, analysis in ANALYSES.items():
        if analysis.what_if == name and analysis.group != "steps":
            titles[name] = tr(analysis.title)
    return titles
