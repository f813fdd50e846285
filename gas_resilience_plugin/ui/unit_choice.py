"""The explorer's list of units, which shows a run that exists in another one.

Sentences, legends and the report all hold the unit, so the run is made again, and then takes its own place.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qgis.core import QgsFeatureRequest
from qgis.PyQt.QtWidgets import QComboBox

from ..core.presenting.units import UNITS
from ..qgis_compat import plain
from ..tags import ASKED_FROM, RUN
from ..translation import tr
from . import shelf, switching, what_if
from .background import Background
from .finding import distinct_title, find_runs
from .proposing import save_study, saved_study
from .run_bar import RunBar
from .runs import Run
from .widgets import reported

_MAX_COMPARED = 5000  # features of a layer


class UnitChoice(QComboBox):
    """A drop-down list with the unit of the run that is shown."""

    def __init__(self, background: Background, runs: RunBar) -> None:
        super().__init__()
        self._background = background
        self._runs = runs
        self.addItems(UNITS)
        self.setToolTip(tr("Makes this run again in another unit, with fresh styles"))
        self.setAccessibleName(tr("Unit"))
        self.activated.connect(self._switch)

    def show_state(self) -> None:
        """Shows the run's unit, and lets it be changed if the run can be made again."""
        run = self._runs.run
        self.setCurrentText(run.unit())
        self.setEnabled(bool(run.record.algorithm) and not self._background.is_busy)

    def _switch(self, position: int) -> None:
        run = self._runs.run
        if UNITS[position] == run.unit():
            return
        with reported(self._background.warn):
            parameters = what_if.again(run) | {"SHOW_UNIT": position, ASKED_FROM: run.record.asked_from}
            if study := saved_study():
                save_study(study | {"SHOW_UNIT": position})
            self._background.start(run.record.algorithm, parameters, lambda: self._arrived(run.key))
        self.show_state()

    def _arrived(self, old_key: str) -> None:
        """Lets the new run replace the old one, unless that keeps its layers or has other figures."""
        new, *others = find_runs()
        old = next((run for run in others if run.key == old_key), None)
        with reported(self._background.warn):
            if old is not None:
                self._settle(new, old, others)
            self._runs.show_run(new)

    def _settle(self, new: Run, old: Run, others: list[Run]) -> None:
        if old.shown_name:
            new.show_scenario(old.shown_name)
        new.record = replace(new.record, renamed=old.record.renamed)
        is_same = _has_same_figures(old, new)
        if not is_same:
            self._background.warn(tr("Made again, the run has other figures, so the earlier one stays in the list."))
        if not is_same or switching.is_kept(old):
            new.rename(distinct_title(f"{old.title} ({new.unit()})", others))
            return
        shelf.keep_order([run.key for run in others])
        folder = old.folders()[0]
        old.remove()
        shelf.forget(old.key)
        self._background.store.drop(folder)
        for tagged in (*new.layers(), *new.groups()):  # the questions that were asked from it know it by its key
            tagged.setCustomProperty(RUN, old.key)
        new.key = old.key
        new.rename(old.title)


def _has_same_figures(old: Run, new: Run) -> bool:
    """Whether the layers that both have hold the same numbers. Edited inputs, or another release, change those."""
    return all(_has_same_numbers(old.layer(kind), new.layer(kind)) for kind in old.kinds.keys() & new.kinds.keys())


def _has_same_numbers(old: Any, new: Any) -> bool:
    stored = new.dataProvider().fields().names()
    names = [each.name() for each in old.dataProvider().fields() if each.isNumeric() and each.name() in stored]
    old_numbers = _numbers(old, names)
    new_numbers = _numbers(new, names)
    if len(old_numbers) != len(new_numbers):
        return False
    return all(math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-6) for then, now in zip(old_numbers, new_numbers))


def _numbers(layer: Any, names: list[str]) -> list[float]:
    """Returns the values of these fields, row after row and whatever the layer's filter, with 0 for NULL."""
    unfiltered = layer.clone()
    unfiltered.setSubsetString("")
    request = QgsFeatureRequest().setLimit(_MAX_COMPARED)
    features = unfiltered.dataProvider().getFeatures(request)
    return [plain(feature[name]) or 0 for feature in features for name in names]
