"""One set of result layers: showing a run loads its layers, and shelves those of the run before it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup, QgsProject, QgsReadWriteContext, QgsVectorLayer
from qgis.PyQt.QtXml import QDomDocument

from ..core import InputError
from ..tags import RECORD, SHARED
from ..translation import tr
from . import shelf
from .packed import unpacked
from .runs import Run, ShelvedRun, run_groups


def show(run: Run, runs: Sequence[Run]) -> None:
    """Shows one of the project's runs alone. Unless it is kept, it takes the place of the others that are not.

    The runs must then be found again.
    """
    leaving = [other for other in runs if other.key != run.key and _can_be_shelved(other)]
    if isinstance(run, ShelvedRun):
        _load(run)
    if leaving and is_shared(run):
        shelf.keep_order([each.key for each in runs])
        _move_above_other_runs(run.groups()[0])
        for other in leaving:
            _shelve(other)
    run.show_alone()


def is_shared(run: Run) -> bool:
    """Returns whether the run is meant to give up its layers when another is shown."""
    return any(group.customProperty(SHARED) for group in run.groups())


def is_kept(run: Run) -> bool:
    """Returns whether the run's layers stay in the project when another run is shown."""
    return bool(run.layers()) and not _can_be_shelved(run)


def set_kept(run: Run, wanted: bool) -> None:
    """Lets a run keep layers of its own, or share the one set. It refuses if sharing would lose something."""
    if not wanted and (reason := _reason_to_keep(run)):
        raise InputError(tr("This run keeps its layers, because {}.").format(reason))
    for group in run.groups():
        if wanted:
            group.removeCustomProperty(SHARED)
        else:
            group.setCustomProperty(SHARED, "yes")
    QgsProject.instance().setDirty()


def _can_be_shelved(run: Run) -> bool:
    return is_shared(run) and not _reason_to_keep(run)


def _reason_to_keep(run: Run) -> str:
    """Returns what of the user's would be lost if the run's layers left the project, or "" if nothing would."""
    layers = run.layers()
    folders = run.folders()
    groups = run.groups()
    if len(folders) != len(layers) or len(set(folders)) != 1:
        return tr("they are temporary until the project is saved, or in files that you chose")
    if len(groups) != 1 or _members(groups[0]) != sorted(run.layer_ids):
        return tr("its group holds other layers too, or lacks some of its own")
    if run.layouts() or _is_named_in_a_layout(run):
        return tr("a layout shows them")
    if any(layer.isEditable() for layer in layers):
        return tr("one is being edited")
    if any(layer.auxiliaryLayer() is not None for layer in layers):
        return tr("labels were moved by hand")
    if not _ids_in_use().isdisjoint(run.layer_ids):
        return tr("a map theme, a join or a relation uses them")
    return ""


def _is_named_in_a_layout(run: Run) -> bool:
    """Whether a table, a legend, an atlas or anything else in a layout or a report refers to one of its layers."""
    document = QDomDocument()
    document.appendChild(QgsProject.instance().layoutManager().writeXml(document))
    text = document.toString(-1)
    return any(layer_id in text for layer_id in run.layer_ids)


def _members(group: Any) -> list[str]:
    """Returns the sorted ids of a group's layers, with an empty one for each group in it."""
    return sorted([*group.findLayerIds(), *("" for _ in group.findGroups())])


def _ids_in_use() -> set[str]:
    """Returns the ids of the layers on which the project's map themes, relations and joins rest."""
    project = QgsProject.instance()
    themes = project.mapThemeCollection()
    ids = set()
    for name in themes.mapThemes():
        ids.update(themes.mapThemeVisibleLayerIds(name))
    for relation in project.relationManager().relations().values():
        ids.update([relation.referencedLayerId(), relation.referencingLayerId()])
    for layer in project.mapLayers().values():
        if isinstance(layer, QgsVectorLayer):
            ids.update(join.joinLayerId() for join in layer.vectorJoins())
            ids.update(dependency.layerId() for dependency in layer.dependencies())
    return ids


def _shelve(run: Run) -> None:
    """Stores the run's layers in the project's properties as they are now, styles and all, and removes them."""
    shelved = shelf.Shelved(
        key=run.key,
        folder=run.folders()[0].as_posix(),
        record=run.record.to_json(),
        scenario=run.shown_scenario(),
        sources={kind: _after_path(run.layer(kind).source()).partition("|subset=")[0] for kind in run.kinds},
        field_names={kind: run.field_names(kind) for kind in run.kinds},
    )
    document = QDomDocument()
    root = document.appendChild(document.createElement("run")).toElement()
    context = QgsReadWriteContext()
    run.groups()[0].writeXml(root, context)
    for layer in run.layers():
        layer.removeCustomProperty(RECORD)  # once is enough
        element = root.appendChild(document.createElement("maplayer")).toElement()
        layer.writeLayerXml(element, document, context)
    shelf.put(shelved, document.toString(-1))
    run.remove()


def _load(run: ShelvedRun) -> None:
    """Puts a shelved run's group on top of the layer tree. Its layers have the ids that they had."""
    project = QgsProject.instance()
    document = QDomDocument()
    document.setContent(shelf.layers_xml(run.key))
    root = document.documentElement()
    context = QgsReadWriteContext()
    context.setTransformContext(project.transformContext())
    layers = []
    element = root.firstChildElement("maplayer")
    while not element.isNull():
        layers.append(_read_layer(element, unpacked(run.folders()[0]), context))
        element = element.nextSiblingElement("maplayer")
    for layer in layers:
        layer.setCustomProperty(RECORD, run.record.to_json())
    project.addMapLayers(layers, False)
    for layer in layers:
        layer.resolveReferences(project)
    group = QgsLayerTreeGroup.readXml(root.firstChildElement("layer-tree-group"), context)
    group.resolveReferences(project)
    project.layerTreeRoot().insertChildNode(0, group)
    shelf.forget(run.key)


def _read_layer(element: Any, path: Path, context: QgsReadWriteContext) -> QgsVectorLayer:
    """Returns the layer that an element describes, on the file as it lies now."""
    source = element.firstChildElement("datasource").firstChild()
    source.setNodeValue(f"{path}{_after_path(source.nodeValue())}")
    layer = QgsVectorLayer()
    if not layer.readLayerXml(element, context):
        raise InputError(tr("The results in {} cannot be read. Put that file back, or ask again.").format(path))
    return layer


def _after_path(source: str) -> str:
    """Returns the part of a layer's source that follows its file, such as "|layername=links"."""
    _, bar, options = source.partition("|")
    return bar + options


def _move_above_other_runs(group: Any) -> None:
    """Moves a run's group to where the others are, so that it lies under the same layers of the user's."""
    topmost = next(other for other in run_groups() if other is not group)
    parent = topmost.parent()
    position = parent.children().index(topmost)
    if position and parent.children()[position - 1] is group:
        return
    parent.insertChildNode(position, group.clone())
    group.parent().removeChildNode(group)
