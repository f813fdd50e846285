"""The runs that a project holds without their layers, so that one set of layers does for all questions.

A shelved run's features stay in its folder. The project's properties have its record, and its layers as QGIS would
save them. Projects store these names, so they stay as they are.
"""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, fields
from pathlib import Path

from qgis.core import QgsProject

_SCOPE = "gas_resilience"
_SHELF = "shelf"
_ORDER = "order"


@dataclass(frozen=True)
class Shelved:
    """What the explorer needs to list a shelved run, and to compare another with it."""

    key: str
    folder: str  # of its results, in the store
    record: str  # as JSON
    scenario: str  # the one that was shown
    sources: dict[str, str]  # by kind of layer, what follows the file's path in its source, without a filter
    field_names: dict[str, list[str]]  # by kind of layer


def shelved_runs() -> list[Shelved]:
    """Returns all that the project has shelved, even if its files are missing."""
    project = QgsProject.instance()
    runs = []
    for name in project.subkeyList(_SCOPE, _SHELF):
        text, _ = project.readEntry(_SCOPE, f"{_SHELF}/{name}/about")
        if text:
            stored = json.loads(text)
            runs.append(Shelved(**{each.name: stored[each.name] for each in fields(Shelved)}))
    return runs


def folders() -> set[Path]:
    """Returns the folders of the shelved runs."""
    return {Path(run.folder) for run in shelved_runs()}


def put(run: Shelved, layers_xml: str | None = None) -> None:
    """Stores a run in the project. Without `layers_xml`, its layers stay as they were stored."""
    project = QgsProject.instance()
    project.writeEntry(_SCOPE, f"{_entry(run.key)}/about", json.dumps(asdict(run)))
    if layers_xml is not None:
        project.writeEntry(_SCOPE, f"{_entry(run.key)}/layers", layers_xml)


def layers_xml(key: str) -> str:
    """Returns the layers and the group of a shelved run, as XML."""
    text, _ = QgsProject.instance().readEntry(_SCOPE, f"{_entry(key)}/layers")
    return str(text)


def forget(key: str) -> None:
    """Takes a run off the shelf."""
    QgsProject.instance().removeEntry(_SCOPE, _entry(key))


def order() -> list[str]:
    """Returns the keys of the runs as they were last listed. The layer tree cannot tell, for it lacks most."""
    text, _ = QgsProject.instance().readEntry(_SCOPE, _ORDER)
    return list(json.loads(text or "[]"))


def keep_order(keys: list[str]) -> None:
    """Stores the order of the list of runs."""
    QgsProject.instance().writeEntry(_SCOPE, _ORDER, json.dumps(keys))


def _entry(key: str) -> str:
    return f"{_SHELF}/run_{key}"  # the name of an XML element cannot start with a digit
