"""The explorer's first row: set up the study, and run any analysis on it."""

from __future__ import annotations

from typing import Any, Callable

from qgis.PyQt.QtWidgets import QWidget

from ..core.analyses import ANALYSES
from ..translation import tr
from . import what_if
from .background import Background
from .dialogs import open_dialog
from .proposing import saved_study
from .runs import Run
from .study_setup import StudySetup
from .widgets import button, choice, reported, stack


class StudyBar(QWidget):
    def __init__(self, background: Background, shown: Callable[[], Run], arrived: Callable[[], None]) -> None:
        super().__init__()
        self._background, self._shown, self._arrived = background, shown, arrived
        self.set_up = button(tr("Study…"), "/mActionOptions.svg", tr("Choose the layers and fields of this project"))
        self.analysis = choice(tr("It runs on the study, or if none is set up, on the inputs of the run shown"))
        offered = [name for name, each in ANALYSES.items() if each.group != "steps"]
        for name in sorted(offered, key=lambda name: (name != "securityofsupply", ANALYSES[name].group != "pooled")):
            self.analysis.addItem(tr(ANALYSES[name].title), name)
        self.start = button(tr("Run"), "/mActionStart.svg", tr("With nothing lost"))
        self.dialog = button(tr("Options…"), "", tr("Opens its dialog, filled in"))
        stack(self, [self.set_up, self.analysis, self.start, self.dialog])
        self.set_up.clicked.connect(lambda _: self._set_up())
        self.start.clicked.connect(lambda _: self._start())
        self.dialog.clicked.connect(lambda _: self._open())

    def _set_up(self) -> bool:
        dialog = StudySetup(self._background, self.window())
        is_accepted = bool(dialog.exec())
        dialog.deleteLater()
        return is_accepted

    def _parameters(self) -> dict[str, Any]:
        name, run, study = self.analysis.currentData(), self._shown(), saved_study()
        if not study.keys() & {"PIPELINES", "CASE"}:
            study = what_if.study_parameters(run, name) if what_if.has_study(run) else {}
        return {"MODEL": 1} | study if study else {}  # pooled supply, which takes any study

    def _start(self) -> None:
        with reported(self._background.warn):
            if self._parameters() or (self._set_up() and self._parameters()):
                self._background.start(self.analysis.currentData(), self._parameters(), self._arrived)

    def _open(self) -> None:
        with reported(self._background.warn):
            open_dialog(self.analysis.currentData(), self._parameters())
