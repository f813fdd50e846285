"""The results in a project, found anew each time, so that nothing here outlives a layer."""

from __future__ import annotations

from collections.abc import Container, Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer, QgsWkbTypes

from ..core.presenting.run_record import RunRecord
from ..tags import HEADING, KIND, RECORD, RUN, has_borrowed_tags
from ..translation import tr
from . import shelf
from .runs import Run, ShelvedRun
from .store import has_results

# A layer from the command line, or from release 0.1, is known by its fields. The first that fits wins.
_FIELDS_OF_KIND = {
    "customers": {"source_id", "demand", "moved_km", "met"},
    "links": {"link_id", "flow", "bottleneck"},
    "link_changes": {"link_id", "change"},
    "outages": {"asset_id", "lost"},
    "areas": {"area_id", "urban", "sources"},
    "countries": {"country", "per_capita"},
    "country_changes": {"country", "rel_change"},
    "scenarios": {"scenario", "full_links"},
}


def find_runs() -> list[Run]:
    """Returns the project's runs, the newest first. A file from the command line counts as a run too."""
    runs = _loaded_runs()
    runs += [ShelvedRun(each) for each in shelf.shelved_runs() if has_results(Path(each.folder))]
    positions = {key: position for position, key in enumerate(shelf.order())}
    return sorted(runs, key=lambda run: positions.get(run.key, -1))


def _loaded_runs() -> list[Run]:
    """Returns the runs that have layers, from the top of the layer tree."""
    runs: dict[str, Run] = {}
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if not _is_result(layer):
            continue
        path = layer.source().partition("|")[0]
        key = layer.customProperty(RUN) or path
        if key not in runs:
            record = RunRecord.from_json(layer.customProperty(RECORD))
            runs[key] = Run(key, record.title or Path(path).name, record)
        run = runs[key]
        run.layer_ids.append(layer.id())
        kind = layer.customProperty(KIND) if run.record.briefs else _guessed_kind(layer)
        if kind:
            run.kinds.setdefault(kind, layer.id())
    return [run for run in runs.values() if run.kinds]


def distinct_title(title: str, others: Sequence[Run], record: RunRecord | None = None) -> str:
    """Returns a title that none of the other runs has.

    One that is taken gets, in brackets, the model or a short assumption in which the run of this record differs from
    its namesake, or else a number.
    """
    runs_by_title = {run.title: run for run in others}
    if title not in runs_by_title:
        return title
    differences = _differences(record, runs_by_title[title].record) if record else []
    for difference in differences:
        candidate = f"{title} ({difference})"
        if len(difference) < 50 and candidate not in runs_by_title:
            return candidate
    return unused_name(title, runs_by_title)


def _differences(record: RunRecord, other: RunRecord) -> list[str]:
    """Two models differ in most of their assumptions, so only the model is told then."""
    if record.model and other.model and record.model != other.model:
        return [tr(record.model)]
    return [assumption.rstrip(".") for assumption in record.assumptions if assumption not in other.assumptions]


def unused_name(name: str, taken: Container[str]) -> str:
    """Returns the first of "name", "name (2)", "name (3)" and so on that is not taken."""
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def _is_result(layer: Any) -> bool:
    if not isinstance(layer, QgsVectorLayer) or not layer.isValid():
        return False
    return HEADING in layer.customPropertyKeys() and not has_borrowed_tags(layer)


def _guessed_kind(layer: QgsVectorLayer) -> str:
    """Returns the kind that a layer's fields suggest, or "" if they suggest none."""
    fields = set(layer.fields().names())
    kind = next((kind for kind, needed in _FIELDS_OF_KIND.items() if needed <= fields), "")
    # Customers, and only they, are points. Cities are points with the fields of areas, and must not pass for those.
    is_point = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    must_be_point = kind == "customers"
    return kind if is_point == must_be_point else ""
