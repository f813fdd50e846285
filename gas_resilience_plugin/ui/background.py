"""Running one algorithm at a time as a background task, and adding its layers to the project."""

from __future__ import annotations

import html
from typing import Any, Callable

from qgis.core import (
    Qgis,
    QgsApplication,
    QgsMessageLog,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.utils import iface

from ..translation import tr

_ALIVE: list[Any] = []  # a task uses its context and feedback until it has ended, even if the plugin is gone


class _Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.errors.append(text)


class Background(QObject):
    busy = pyqtSignal(bool)
    progress = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self._log: _Log | None = None
        QgsProject.instance().cleared.connect(self.cancel)

    @property
    def is_busy(self) -> bool:
        return self._log is not None

    def start(self, name: str, parameters: dict[str, Any], then: Callable[[], None]) -> None:
        """Each layer that the algorithm makes by default is loaded. Parameters that it lacks are ignored."""
        if self.is_busy:
            return
        algorithm = QgsApplication.processingRegistry().algorithmById(f"gasresilience:{name}")
        context, log = QgsProcessingContext(), _Log()
        context.setProject(QgsProject.instance())
        outputs = {
            each.name(): QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", QgsProject.instance())
            for each in algorithm.destinationParameterDefinitions()
            if each.type() == "sink" and each.createByDefault()
        }
        task = QgsProcessingAlgRunnerTask(algorithm, outputs | parameters, context, log)
        if task.isCanceled():  # it failed while it took hold of its inputs
            self.tell(" ".join(log.errors), Qgis.MessageLevel.Critical)
            return
        log.progressChanged.connect(self.progress)
        task.executed.connect(lambda succeeded, _: self._finish(succeeded, algorithm, context, log, then))
        _ALIVE[:] = [*_ALIVE[-3:], (task, context, log)]
        self._log = log
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        if self._log is not None:
            self._log.cancel()

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self.cancel)
        self.cancel()
        for task, _, log in _ALIVE:
            if log is self._log:
                task.waitForFinished()

    def tell(self, text: str, level: Any = Qgis.MessageLevel.Info) -> None:
        seconds = 0 if level == Qgis.MessageLevel.Critical else 10
        iface.messageBar().pushMessage(tr("Gas Resilience"), html.escape(text), level, seconds)

    def _finish(self, succeeded: bool, algorithm: Any, context: Any, log: _Log, then: Callable[[], None]) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults  # QGIS loads it after some plugins

        self._log = None
        if not log.isCanceled() and not succeeded:
            self.tell(" ".join(log.errors), Qgis.MessageLevel.Critical)
        elif not log.isCanceled():
            for text in log.warnings:
                QgsMessageLog.logMessage(text, tr("Gas Resilience"), Qgis.MessageLevel.Warning)
            handleAlgorithmResults(algorithm, context, log)
            then()
        self.busy.emit(self.is_busy)
