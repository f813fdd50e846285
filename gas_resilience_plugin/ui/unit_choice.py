"""The explorer's list of units, which shows a run that exists in another one.

Sentences, legends and the report all hold the unit, so the run is made again, and then takes its own place.
"""

from __future__ import annotations

import math
import re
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
        new.record = replace(new.record, renamed=old.record.renamed, edited=old.record.edited)
        is_same = _has_same_figures(old, new)
        if not is_same:
            self._background.warn(
                tr("Made again, the run has other figures or fields, so the earlier one stays in the list.")
            )
        bare_title = old.title.removesuffix(f" ({old.unit()})")
        title_with_unit = f"{bare_title} ({new.unit()})"
        new.show_change(old.shows_change())
        if not is_same or switching.is_kept(old):
            new.rename(distinct_title(title_with_unit, others))
            return
        shelf.keep_order([run.key for run in others])
        folder = old.folders()[0]
        old.remove()
        shelf.forget(old.key)
        self._background.store.drop(folder)
        for tagged in (*new.layers(), *new.groups()):  # the questions that were asked from it know it by its key
            tagged.setCustomProperty(RUN, old.key)
        new.key = old.key
        new.rename(old.title if old.title == bare_title else distinct_title(title_with_unit, others))


def _has_same_figures(old: Run, new: Run) -> bool:
    """Whether the layers that both have hold the same. Edited inputs or results, or another release, change that."""
    return all(_holds_the_same(old.layer(kind), new.layer(kind)) for kind in old.kinds.keys() & new.kinds.keys())


def _holds_the_same(old: Any, new: Any) -> bool:
    names = [name for name in old.dataProvider().fields().names() if name != "fid"]
    if not set(names) <= set(new.dataProvider().fields().names()):
        return False
    old_values = _values(old, names)
    new_values = _values(new, names)
    return len(old_values) == len(new_values) and all(map(_is_same_value, old_values, new_values))


def _is_same_value(then: Any, now: Any) -> bool:
    if isinstance(then, (int, float)) and isinstance(now, (int, float)):
        return math.isclose(then, now, rel_tol=1e-6, abs_tol=1e-6)
    if (then or "") == (now or ""):
        return True
    return all(re.search(r"\d", str(text)) for text in (then, now))  # a text with figures changes with the unit


def _values(layer: Any, names: list[str]) -> list[Any]:
    """Returns the values of these fields, row after row and whatever the layer's filter."""
    if layer.subsetString():
        layer = layer.clone()
        layer.setSubsetString("")
    features = layer.dataProvider().getFeatures(QgsFeatureRequest().setLimit(_MAX_COMPARED))
    return [plain(feature[name]) for feature in features for name in names]
