"""The explorer's list of what the scenario changes. Each change can be taken out or resized, and others added."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QCompleter, QInputDialog, QListWidget, QWidget

from ..core import InputError, Scenario
from ..core.inputs.scenarios.changes import Change, changes_in, resized, without
from ..qgis_compat import plain
from ..translation import tr
from . import what_if
from .background import Background
from .runs import NO_RUN, Run
from .selection import selection
from .widgets import button, choice, reported, stack

_MAX_FACTOR_PERCENT = 1000


class ChangeList(QWidget):
    """Each button starts a new run, which `analysis` names. The run that is shown stays as it is."""

    def __init__(self, background: Background, arrived: Callable[[], None], analysis: Callable[[], str]) -> None:
        super().__init__()
        self._background = background
        self._arrived = arrived
        self._analysis = analysis
        self._run = NO_RUN
        self._changes: list[Change] = []

        self.list = QListWidget()
        self.list.setMinimumHeight(2 * self.fontMetrics().height())
        self.edit = button(tr("Edit…"), "/mActionToggleEditing.svg", tr("Asks again with another share"))
        self.remove = button(tr("Take out"), "/symbologyRemove.svg", tr("Asks again without this change"))
        self.candidates = choice(tr("Type a part of the name of a country or a facility"))
        self.candidates.setEditable(True)
        self.candidates.setInsertPolicy(self.candidates.InsertPolicy.NoInsert)
        self.candidates.lineEdit().setPlaceholderText(tr("A country or facility"))
        self.candidates.completer().setCompletionMode(QCompleter.CompletionMode.PopupCompletion)
        self.candidates.completer().setFilterMode(Qt.MatchFlag.MatchContains)
        self.add = button(tr("Lose"), "/symbologyAdd.svg", tr("Asks again with this lost too"))
        stack(self, [self.list], [self.edit, self.remove], [self.candidates, self.add])

        self.list.currentRowChanged.connect(lambda _: self._show_state())
        for widget, action in ((self.edit, self._edit), (self.remove, self._remove), (self.add, self._add)):
            widget.clicked.connect(lambda _, action=action: self._do_or_warn(action))

    def show_run(self, run: Run) -> None:
        """Lists the changes of the scenario that is shown, and offers the run's countries and facilities."""
        self._run = run
        self._changes = changes_in(what_if.scenario_of(run))
        self.list.clear()
        self.list.addItems([_capitalised(_text(change, run)) for change in self._changes])
        self.list.setCurrentRow(len(self._changes) - 1)
        self.candidates.clear()
        for text, target in _candidates(run):
            self.candidates.addItem(text, target)
        self.candidates.setCurrentIndex(-1)
        self._show_state()

    def _chosen(self) -> Change | None:
        row = self.list.currentRow()
        return self._changes[row] if 0 <= row < len(self._changes) else None

    def _show_state(self) -> None:
        change = self._chosen()
        self.remove.setEnabled(change is not None)
        self.edit.setEnabled(change is not None and change.size is not None)

    def _do_or_warn(self, action: Callable[[], None]) -> None:
        with reported(self._background.warn):
            action()

    def _remove(self) -> None:
        if change := self._chosen():
            self._ask_instead(without(what_if.scenario_of(self._run), change))

    def _edit(self) -> None:
        change = self._chosen()
        if change is None or change.size is None:
            return
        is_factor = change.field.endswith("_factor")
        label = tr("Percent of the usual") if is_factor else tr("Percent that is lost")
        most = _MAX_FACTOR_PERCENT if is_factor else 100
        percent, is_given = QInputDialog.getInt(self, tr("Edit the change"), label, round(100 * change.size), 1, most)
        if is_given:
            self._ask_instead(resized(what_if.scenario_of(self._run), change, percent / 100))

    def _ask_instead(self, scenario: Scenario) -> None:
        title = _capitalised(", ".join(_text(change, self._run) for change in changes_in(scenario)))
        parameters = what_if.instead(self._run, self._analysis(), replace(scenario, name=title or tr("Baseline")))
        self._background.start(self._analysis(), parameters, self._arrived)

    def _add(self) -> None:
        run = self._run
        position = self.candidates.findText(self.candidates.currentText(), Qt.MatchFlag.MatchFixedString)
        if position < 0:
            raise InputError(tr("First choose a country or a facility from the list."))
        field, key, name = self.candidates.itemData(position)
        if field == "lost_facilities":
            losses = _loss_of_facility(run, key)
        else:
            values: dict[str, Any] = {field: [key]}
            losses = Scenario(**values)
        self._background.start(self._analysis(), what_if.question(run, self._analysis(), losses, [name]), self._arrived)


def _loss_of_facility(run: Run, feature_id: int) -> Scenario:
    """The same loss as if it alone were selected on the map."""
    for layer in run.layers():
        layer.removeSelection()
    run.layer("facilities").selectByIds([feature_id])
    losses = selection(run, 1.0).losses
    run.layer("facilities").removeSelection()
    return losses


def _country_names(run: Run) -> dict[str, str]:
    """By code. A network with no zones has one nameless country, which is left out."""
    features = run.features("countries", scenario=run.shown_name) if run.shown_name else run.features("countries")
    return {feature["country"]: feature["name"] for feature in features if feature.hasGeometry()}


def _candidates(run: Run) -> list[tuple[str, list[Any]]]:
    """The text of each entry, with the field that it goes into, its code or feature id, and its name in a title."""
    entries: list[tuple[str, list[Any]]] = []
    for code, name in _country_names(run).items():
        entries.append((tr("{}: its exports").format(name), ["embargo", code, tr("the exports of {}").format(name)]))
        entries.append((tr("{}: with its pipes").format(name), ["remove", code, name]))
    facilities = run.features("facilities")
    names = [plain(facility["name"]) for facility in facilities]
    for facility, name in zip(facilities, names):
        if not name or names.count(name) > 1:
            name = f"{name or ''} ({facility['kind']} {facility['source_id']})".strip()
        entries.append((name, ["lost_facilities", facility.id(), name]))
    return sorted(entries, key=lambda entry: entry[0].casefold())


def _text(change: Change, run: Run) -> str:
    """As in "without Zeebrugge by 50%"."""
    if change.field.endswith("_factor"):
        wording = tr("demand at {:g}%") if change.field == "demand_factor" else tr("LNG at {:g}%")
        return wording.format(round(100 * (change.size or 0), 6))
    wordings = {
        "embargo": tr("embargo on {}"),
        "build": tr("with {}"),
        "outages": tr("outage"),
        "lost_links": tr("without link {}"),
    }
    text = wordings.get(change.field, tr("without {}")).format(_name(change, run))
    return text if change.size in (None, 1) else tr("{} by {:g}%").format(text, round(100 * (change.size or 0), 6))


def _name(change: Change, run: Run) -> str:
    """A loss from the map is stored by its kind and id, and shown by its name."""
    if change.field in ("remove", "embargo"):
        return _country_names(run).get(change.what, change.what)
    if change.field == "lost_borders":
        return change.what.replace(">", "–")
    kind, _, key = change.what.partition(" ")
    if change.field != "lost_facilities" or kind not in ("pipe", "supply", "lng", "storage"):
        return change.what
    for field in ("source_id", "name"):
        request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
        for feature in run.features("links" if kind == "pipe" else "facilities", request, **{field: key}):
            if kind == "pipe" or feature["kind"] == kind:
                return plain(feature["name"]) or change.what
    return change.what


def _capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]
