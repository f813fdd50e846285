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
    QgsProject,
)
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.utils import iface

from ..processing.presenting import load_results
from ..requirements import advice
from ..tags import PACKAGE
from ..translation import tr
from .store import REPORT, RESULTS, Store

_ALIVE: list[Any] = []  # a task uses its context and feedback until it has ended, even if the plugin is gone


class Log(QgsProcessingFeedback):
    def __init__(self) -> None:
        super().__init__()
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def pushInfo(self, text: str) -> None:
        self.notes.append(text)

    def pushWarning(self, text: str) -> None:
        self.warnings.append(text)

    def reportError(self, text: str, fatal: bool = False) -> None:
        self.errors.append(text)


class Background(QObject):
    busy = pyqtSignal(bool)
    progress = pyqtSignal(float)

    def __init__(self) -> None:
        super().__init__()
        self._log: Log | None = None
        QgsProject.instance().cleared.connect(self.cancel)
        self.store = Store(self.warn)

    @property
    def is_busy(self) -> bool:
        return self._log is not None

    def start(self, name: str, parameters: dict[str, Any], then: Callable[[], None]) -> None:
        """Each layer that the algorithm makes by default is stored and loaded. Parameters that it lacks are ignored."""
        if self.is_busy:
            return
        algorithm, outputs, folder = algorithm_of(name), {}, None
        if analysis := getattr(algorithm, "analysis", None):
            folder = self.store.new_folder()
            outputs = {PACKAGE: str(folder / RESULTS)}
            if not (analysis.has_charts and advice(["matplotlib"])):
                outputs["OUTPUT_REPORT"] = str(folder / REPORT)

        def finish(succeeded: bool, context: QgsProcessingContext, log: Log) -> None:
            if succeeded and not log.isCanceled():
                for text in log.warnings:
                    QgsMessageLog.logMessage(text, tr("Gas Resilience"), Qgis.MessageLevel.Warning)
                load_results(context)
                then()
            elif not log.isCanceled():
                self.tell(" ".join(log.errors), Qgis.MessageLevel.Critical)
            if folder:
                self.store.drop(folder)  # which keeps it if its layers have arrived

        self.run(algorithm, outputs | parameters, finish)

    def run(self, algorithm: Any, parameters: dict[str, Any], finish: Callable[[bool, Any, Log], None]) -> None:
        context, log = QgsProcessingContext(), Log()
        context.setProject(QgsProject.instance())
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        if task.isCanceled():  # it failed while it took hold of its inputs
            failed = Log()
            failed.errors = log.errors
            finish(False, context, failed)
            return
        log.progressChanged.connect(self.progress)
        task.executed.connect(lambda succeeded, _: self._finish(lambda: finish(succeeded, context, log)))
        _ALIVE[:] = [*_ALIVE[-3:], (task, context, log)]
        self._log = log
        self.busy.emit(True)
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        if self._log is not None:
            self._log.cancel()

    def close(self) -> None:
        QgsProject.instance().cleared.disconnect(self.cancel)
        self.store.close()
        self.cancel()
        for task, _, log in _ALIVE:
            if log is self._log:
                task.waitForFinished()

    def tell(self, text: str, level: Any = Qgis.MessageLevel.Info) -> None:
        seconds = 0 if level == Qgis.MessageLevel.Critical else 10
        iface.messageBar().pushMessage(tr("Gas Resilience"), html.escape(text), level, seconds)

    def warn(self, text: str) -> None:
        self.tell(text, Qgis.MessageLevel.Warning)

    def _finish(self, finish: Callable[[], None]) -> None:
        self._log = None
        try:
            finish()
        finally:
            self.busy.emit(self.is_busy)


def algorithm_of(name: str) -> Any:
    return QgsApplication.processingRegistry().algorithmById(f"gasresilience:{name}")
