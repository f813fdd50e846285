"""Which of the project's layers make up the study: those that the user set up, else those with fitting names."""

from __future__ import annotations

import json
import re
from pathlib import PurePath
from typing import Any

from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer, QgsWkbTypes

from ..core.inputs.columns.headers import squash
from ..core.inputs.roles import LINE, POINT, POLYGON, RASTER, TABLE
from ..core.inputs.sources import ROLES
from ..core.presenting.units import AUTOMATIC, UNIT_CHOICES
from ..tags import HEADING, KIND, RECORD, has_borrowed_tags

_STUDY_ENTRY = ("gas_resilience", "study")  # the scope and the key under which a project stores its study

SUITING_UNIT = {"SHOW_UNIT": UNIT_CHOICES.index(AUTOMATIC)}  # a script that names no unit gets mcm/y

# The roles that a layer's name can suggest. A layer goes to the first of these that it fits.
_LAYER_ROLES = {
    name: ROLES[name] for name in sorted(ROLES, key=lambda name: ROLES[name].match_rank) if ROLES[name].layer_words
}

# A word of a layer's name. "GasPipes_EU2026" has the words Gas, Pipes and EU.
_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![a-z])")


def saved_study() -> dict[str, Any]:
    """Returns the study that the user set up, as parameters, without the layers that have left the project."""
    project = QgsProject.instance()
    text, _ = project.readEntry(*_STUDY_ENTRY)
    study = {}
    for name, value in json.loads(text or "{}").items():
        is_layer = name.lower() in _LAYER_ROLES
        if not is_layer or project.mapLayer(value):
            study[name] = value
    return study


def starting_study(by_geometry: bool = False) -> dict[str, Any]:
    """Returns the study that the user set up or else, in the unit that suits it, the one that is proposed."""
    return saved_study() or SUITING_UNIT | proposed_study(by_geometry)


def save_study(parameters: dict[str, Any]) -> None:
    """Stores these parameters in the project as its study."""
    QgsProject.instance().writeEntry(*_STUDY_ENTRY, json.dumps(parameters))


def proposed_study(by_geometry: bool = False) -> dict[str, Any]:
    """Returns the ids of the layers whose names suggest a role, by parameter. Without pipelines it is empty.

    With `by_geometry`, the only layer of lines that has no role may stand in for the pipelines.
    """
    layers = [node.layer() for node in QgsProject.instance().layerTreeRoot().findLayers() if is_input(node.layer())]
    roles = {layer.id(): _role(layer) for layer in layers}
    lines_without_role = [layer for layer in layers if _geometry(layer) == LINE and not roles[layer.id()]]
    pipelines = [layer for layer in layers if roles[layer.id()] == "pipelines"]
    if not pipelines and by_geometry and len(lines_without_role) == 1:
        pipelines = lines_without_role
    if not pipelines:
        return {}

    # Two cases must not be mixed. So layers from the folder of the pipelines win, and those from a folder with other
    # pipelines are left out.
    study = {"PIPELINES": pipelines[0].id()}
    case_folder = _folder(pipelines[0])
    other_case_folders = {_folder(layer) for layer in pipelines} - {case_folder}
    for layer in sorted(layers, key=lambda layer: _folder(layer) != case_folder):
        role = roles[layer.id()]
        if role and _folder(layer) not in other_case_folders:
            study.setdefault(role.upper(), layer.id())
    return study


def is_input(layer: Any) -> bool:
    """Returns whether a layer could be an input: a valid vector or raster that is neither a result nor a web map."""
    if not isinstance(layer, (QgsVectorLayer, QgsRasterLayer)) or not layer.isValid():
        return False
    has_tags = any(layer.customProperty(tag) for tag in (HEADING, KIND, RECORD))
    is_result = has_tags and not has_borrowed_tags(layer)
    return not is_result and layer.providerType() != "wms"


def _role(layer: Any) -> str:
    """Returns the role that fits a layer's name and geometry, or "" if none does."""
    words = {squash(word) for word in _WORD.findall(layer.name())}
    for name, role in _LAYER_ROLES.items():
        if words & set(role.layer_words.split()) and _geometry(layer) in role.geometries:
            return name
    return ""


def _geometry(layer: Any) -> str:
    """Returns a layer's kind of geometry, as the core names it."""
    if isinstance(layer, QgsRasterLayer):
        return RASTER
    kinds = QgsWkbTypes.GeometryType
    names = {kinds.PointGeometry: POINT, kinds.LineGeometry: LINE, kinds.PolygonGeometry: POLYGON}
    return names.get(layer.geometryType(), TABLE)


def _folder(layer: Any) -> PurePath:
    return PurePath(layer.source().partition("|")[0]).parent
