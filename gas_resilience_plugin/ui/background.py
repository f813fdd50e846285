"""Running one algorithm at a time as a background task, and adding its layers to the project."""

from __future__ import annotations

import gc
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
from ..tags import ASKED_FROM, PACKAGE
from ..translation import tr
from .memory import release_freed_memory
from .packed import REPORT, RESULTS
from .store import Store

# The last few tasks, each with its context and its log. A task uses those until it has ended, even if the plugin is
# gone by then.
_ALIVE: list[Any] = []


class Log(QgsProcessingFeedback):
    """Feedback that collects the messages of one task."""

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
    """Runs the window's algorithms, one at a time, and shows messages in the message bar."""

    busy = pyqtSignal(bool)  # whether a task is under way
    progress = pyqtSignal(float)  # in percent

    def __init__(self) -> None:
        super().__init__()
        self._log: Log | None = None  # of the task that is under way
        QgsProject.instance().cleared.connect(self.cancel)
        self.store = Store(self.warn)

    @property
    def is_busy(self) -> bool:
        """Whether a task is under way."""
        return self._log is not None

    def start(self, name: str, parameters: dict[str, Any], on_success: Callable[[], None]) -> None:
        """Starts the algorithm of this name, unless a task is under way. Parameters that it lacks are ignored.

        Each layer that the algorithm makes by default is stored and loaded before `on_success` is called.
        """
        if self.is_busy:
            return
        algorithm = algorithm_of(name)
        outputs = {}
        folder = None
        if analysis := getattr(algorithm, "analysis", None):
            folder = self.store.reserve_folder()
            outputs[PACKAGE] = str(folder / RESULTS)
            install_advice = advice(["matplotlib"]) if analysis.has_charts else ""
            if install_advice:
                self.warn(tr("This run will have no report. {}").format(install_advice))
            else:
                outputs["OUTPUT_REPORT"] = str(folder / REPORT)

        def finish(succeeded: bool, context: QgsProcessingContext, log: Log) -> None:
            if ASKED_FROM not in parameters:  # after a question comes another, which needs the same memory
                release_freed_memory()
            if succeeded and not log.isCanceled():
                for text in log.warnings:
                    QgsMessageLog.logMessage(text, tr("Gas Resilience"), Qgis.MessageLevel.Warning)
                load_results(context)
                on_success()
            elif not log.isCanceled():
                self.tell(" ".join(log.errors), Qgis.MessageLevel.Critical)
            if folder:
                self.store.drop(folder)  # which keeps it if its layers have arrived

        self.run(algorithm, outputs | parameters, finish)

    def run(self, algorithm: Any, parameters: dict[str, Any], finish: Callable[[bool, Any, Log], None]) -> None:
        """Runs an algorithm as a task, and loads nothing. `finish` gets whether it succeeded, its context and log."""
        context = QgsProcessingContext()
        log = Log()
        context.setProject(QgsProject.instance())
        task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
        if task.isCanceled():
            # It failed while it took hold of its inputs. A new log keeps that from passing for the user's cancelling.
            failure_log = Log()
            failure_log.errors = log.errors
            finish(False, context, failure_log)
            return
        log.progressChanged.connect(self.progress)
        task.executed.connect(lambda succeeded, _: self._finish(lambda: finish(succeeded, context, log)))
        _ALIVE[:] = [*_ALIVE[-3:], (task, context, log)]
        self._log = log
        self.busy.emit(True)
        gc.freeze()  # QGIS could crash if the task's thread collected the widgets of a closed dialog
        QgsApplication.taskManager().addTask(task)

    def cancel(self) -> None:
        """Asks the task that is under way, if there is one, to stop."""
        if self._log is not None:
            self._log.cancel()

    def close(self) -> None:
        """Disconnects from the project, cancels the task that is under way, and waits for it to end."""
        QgsProject.instance().cleared.disconnect(self.cancel)
        self.store.close()
        self.cancel()
        for task, _, log in _ALIVE:
            if log is self._log:
                task.waitForFinished()
                gc.unfreeze()

    def tell(self, text: str, level: Any = Qgis.MessageLevel.Info) -> None:
        """Shows plain text in the message bar: an error until it is closed, and anything else for ten seconds."""
        seconds = 0 if level == Qgis.MessageLevel.Critical else 10
        iface.messageBar().pushMessage(tr("Gas Resilience"), html.escape(text), level, seconds)

    def warn(self, text: str) -> None:
        """Shows plain text as a warning in the message bar."""
        self.tell(text, Qgis.MessageLevel.Warning)

    def _finish(self, finish: Callable[[], None]) -> None:
        self._log = None
        gc.unfreeze()
        try:
            finish()
        finally:
            self.busy.emit(self.is_busy)  # `finish` may have started the next task


def algorithm_of(name: str) -> Any:
    """Returns the plugin's Processing algorithm of this name, such as "securityofsupply"."""
    return QgsApplication.processingRegistry().algorithmById(f"gasresilience:{name}")
