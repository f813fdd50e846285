"""The explorer's list of runs, and what can be done to one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Callable

from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

from ..core import InputError, Scenario
from ..core.common.disk import replace_from, scratch_in
from ..core.common.wording import count, listing
from ..core.inputs.scenarios.scenario_rows import scenario_table
from ..core.presenting.outputs import csv_text
from ..translation import tr
from . import switching, what_if
from .background import Background
from .drawing import forget_pipes
from .finding import distinct_title, find_runs, unused_name
from .proposing import saved_study
from .runs import NO_RUN, Run, ShelvedRun
from .widgets import button, choice, reported, stack

_PACKING_DELAY_MS = 700  # after a run is shown, so that its map is drawn first


class RunBar(QWidget):
    """A drop-down list of the project's runs, with buttons to undo, repeat, rename, keep, delete and save them."""

    changed = pyqtSignal()  # the run that is shown, or its title

    def __init__(self, background: Background, arrived: Callable[[], None]) -> None:
        super().__init__()
        self._background = background
        self._arrived = arrived
        self.all: list[Run] = []  # the newest first
        self._packing_timer = QTimer(self)
        self._packing_timer.setSingleShot(True)
        self._packing_timer.timeout.connect(self._pack_idle_answers)
        self.runs = choice(tr("The results that are in this project"))
        self.undo = button("", "/mActionUndo.svg", tr("Undo: deletes this answer, and shows the run it was asked from"))
        self.again = button("", "/mActionRefresh.svg", tr("Run again, on the inputs as they are now"))
        self.rename = button("", "/mActionToggleEditing.svg", tr("Rename"))
        self.keep = button("", "/mActionAddGroup.svg", tr("Keep this run as layers of its own"))
        self.keep.setCheckable(True)
        self.delete = button("", "/mActionDeleteSelected.svg", tr("Delete"))
        self.save = button("", "/mActionFileSaveAs.svg", tr("Save the questions as a scenario table"))
        actions = {
            self.undo: self._undo,
            self.again: self._run_again,
            self.rename: self._ask_for_title,
            self.keep: self._keep,
            self.delete: self._confirm_and_remove,
            self.save: self._save_questions,
        }
        stack(self, [self.runs, *actions])
        for widget, action in actions.items():
            widget.clicked.connect(lambda _, action=action: self._do_or_warn(action))
        self.runs.activated.connect(lambda _: self._do_or_warn(partial(self.show_run, self.run)))

    @property
    def run(self) -> Run:
        """The run that is chosen, or NO_RUN if none is."""
        position = self.runs.currentIndex()
        return self.all[position] if position >= 0 else NO_RUN

    def refresh(self) -> list[Run]:
        """Finds the project's runs again. Returns those that have just arrived, of which the first is chosen."""
        known_keys = {run.key for run in self.all}
        chosen_key = self.run.key
        self.all = find_runs()
        new_runs = [run for run in self.all if run.key not in known_keys and run.layers()]
        for position, run in enumerate(self.all):
            runs_below = self.all[position + 1 :]
            title = distinct_title(run.title, runs_below, run.record)
            if run in new_runs and run.record.algorithm and title != run.title:
                self._do_or_warn(partial(run.rename, title))
        on_map = [run.key for run in self.all if run.is_on_map()]
        if on_map and chosen_key not in on_map:  # the user has ticked another in the layer tree
            chosen_key = on_map[0]
        self._fill_list(new_runs[0].key if new_runs else chosen_key)
        return new_runs

    def choose(self, key: str) -> None:
        """Chooses the run with this key if it has layers, or else the first on the map. The map stays as it is."""
        is_loaded = any(run.key == key and run.layers() for run in self.all)
        chosen = key if is_loaded else next((run.key for run in self.all if run.is_on_map()), None)
        self.runs.setCurrentIndex(-1 if chosen is None else self.runs.findData(chosen))

    def show_run(self, run: Run) -> None:
        """Chooses a run, and shows it alone on the map."""
        try:
            runs = find_runs()
            for found in runs:
                if found.key == run.key:
                    switching.show(found, runs)
        finally:
            self.all = find_runs()
            self._fill_list(run.key)
            self._packing_timer.start(_PACKING_DELAY_MS)
            self.changed.emit()

    def show_state(self) -> None:
        """Enables the buttons that can be used now."""
        run = self.run
        is_idle = not self._background.is_busy
        self.runs.setEnabled(bool(self.all))
        self.undo.setEnabled(is_idle and self._asked_from() is not None)
        self.save.setEnabled(any(map(what_if.can_ask, self.all)))
        self.keep.setChecked(switching.is_kept(run))
        # A file that the user opened is theirs to remove.
        for widget in (self.again, self.rename, self.keep, self.delete):
            widget.setEnabled(is_idle and bool(run.record.algorithm))

    def _pack_idle_answers(self) -> None:
        """Packs the shelved answers to questions, but for the one that the chosen run is set against at first."""
        if self._background.is_busy:  # which ends by showing a run
            return
        asked_from, _ = self.run.record.asked_from or ("", "")
        answers = [
            run for run in find_runs() if isinstance(run, ShelvedRun) and run.record.algorithm == run.record.what_if
        ]
        self._background.store.pack(run.folders()[0] for run in reversed(answers) if run.key != asked_from)

    def _fill_list(self, chosen_key: str) -> None:
        self.runs.clear()
        for run in self.all:
            self.runs.addItem(run.title, run.key)
        self.choose(chosen_key)

    def _keep(self) -> None:
        run = self.run
        try:
            switching.set_kept(run, self.keep.isChecked())
        finally:
            self.show_run(run)

    def _do_or_warn(self, action: Callable[[], None]) -> None:
        with reported(self._background.warn):
            action()

    def _asked_from(self) -> Run | None:
        """Returns the run that the chosen one was asked from, if the project still has it."""
        key, _ = self.run.record.asked_from or ("", "")
        return next((run for run in self.all if run.key == key), None)

    def _run_again(self) -> None:
        run = self.run
        parameters = what_if.again(run)
        differing = [
            name
            for name, value in saved_study().items()
            if str(parameters.get(name, "")) != str(value) and name != "SHOW_UNIT"
        ]
        if differing:
            text = tr("This run keeps its own inputs, which differ from the study in {}. Press Run to use the study.")
            self._background.warn(text.format(listing(differing)))

        def arrived() -> None:
            self._arrived()
            if run.record.renamed:
                self._set_users_title(self.run, run.title)  # by now `self.run` is the new run

        self._background.start(run.record.algorithm, parameters, arrived)

    def _set_users_title(self, run: Run, title: str) -> None:
        run.record = replace(run.record, renamed=True)
        other_runs = [other for other in self.all if other.key != run.key]
        run.rename(distinct_title(title, other_runs))
        self.show_run(run)

    def _ask_for_title(self) -> None:
        run = self.run
        title, is_given = QInputDialog.getText(self, tr("Rename"), tr("Name of the run"), text=run.title)
        if is_given and title.strip():
            self._set_users_title(run, title.strip())

    def _undo(self) -> None:
        """Removes the chosen run, and asks first only if print layouts would go with it."""
        if self.run.layouts():
            self._confirm_and_remove()
        else:
            self._remove()

    def _confirm_and_remove(self) -> None:
        question = tr("Delete the results “{}”? Your inputs, and files that you chose, stay.").format(self.run.title)
        layout_names = [f"“{layout.name()}”" for layout in self.run.layouts()]
        if layout_names:
            question += " " + tr("The layouts that show them go too: {}.").format(listing(layout_names))
        box = QMessageBox(QMessageBox.Icon.Question, tr("Delete"), question, parent=self)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        if box.exec() == QMessageBox.StandardButton.Yes:
            self._remove()
        box.deleteLater()

    def _remove(self) -> None:
        """Removes the chosen run and the drawn pipes that only it builds, and shows the run it was asked from."""
        run = self.run
        earlier_run = self._asked_from()
        folders = run.folders()
        run.remove()
        for folder in set(folders):
            self._background.store.drop(folder)
        remaining_runs = find_runs()
        unused_projects = _built_projects(run)
        for remaining_run in remaining_runs:
            unused_projects -= _built_projects(remaining_run)
        forget_pipes(unused_projects)
        self.show_run(earlier_run or next(iter(remaining_runs), NO_RUN))
        _, scenario = run.record.asked_from or ("", "")
        if earlier_run and scenario:
            self.run.show_scenario(scenario)
            self.changed.emit()

    def _save_questions(self) -> None:
        """Writes the questions as a scenario table, into a file that the user chooses."""
        scenarios = _asked_scenarios(self.all)
        if not scenarios:
            raise InputError(tr("No question has been asked yet."))
        text = csv_text(scenario_table(scenarios))
        file_name, _ = QFileDialog.getSaveFileName(self, tr("Save the questions"), "scenarios.csv", "CSV (*.csv)")
        if not file_name:
            return
        path = Path(file_name)
        with scratch_in(path.parent) as scratch:
            (scratch / path.name).write_bytes(text.encode())
            replace_from(scratch, [path.name])
        message = tr("Saved {}. Give the table as SCENARIOS; it holds no options.")
        self._background.tell(message.format(count(len(scenarios), "scenario")))


def _asked_scenarios(runs: list[Run]) -> list[Scenario]:
    """Returns the scenarios of the runs that have just one: the oldest first, each once, and under distinct names."""
    by_name: dict[str, Scenario] = {}
    for run in reversed(runs):
        if not what_if.can_ask(run) or run.shown_name:
            continue
        scenario = what_if.scenario_of(run)
        is_repeated = any(replace(scenario, name=earlier.name) == earlier for earlier in by_name.values())
        if not is_repeated:
            name = unused_name(scenario.name, by_name)
            by_name[name] = replace(scenario, name=name)
    return list(by_name.values())


def _built_projects(run: Run) -> set[str]:
    """Returns the names of the projects that any scenario of the run builds."""
    briefs = run.record.briefs or {}
    return {name for brief in briefs.values() for name in brief.scenario["build"]}
