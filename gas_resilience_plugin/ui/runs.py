"""The results in a project, found anew from its layers each time, so that nothing here outlives a layer."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..qgis_compat import plain
from ..tags import HEADING, RECORD, RUN

Row = dict[str, Any]
# A kind of layer is known by its fields. The first that fits wins.
_KINDS = {
    "links": {"link_id", "flow", "bottleneck"},
    "link_changes": {"link_id", "change"},
    "outages": {"asset_id", "lost"},
    "areas": {"area_id", "urban", "sources"},
    "countries": {"country", "per_capita"},
    "country_changes": {"country", "rel_change"},
    "scenarios": {"scenario", "full_links"},
}
_CHANGES = {"links": "link_changes"}


@dataclass
class Run:
    key: str
    title: str
    record: Row
    layer_ids: list[str] = field(default_factory=list)  # from the top
    kinds: dict[str, str] = field(default_factory=dict)

    def layer(self, kind: str) -> Any:
        """None if the project no longer has it."""
        return QgsProject.instance().mapLayer(self.kinds.get(kind, ""))

    def layers(self) -> list[QgsVectorLayer]:
        return [layer for each in self.layer_ids if (layer := QgsProject.instance().mapLayer(each)) is not None]

    def features(self, kind: str, request: QgsFeatureRequest | None = None, **equal: Any) -> list[QgsFeature]:
        """Fields that the layer lacks are not compared, so `scenario` may always be given."""
        if (layer := self.layer(kind)) is None:
            return []
        request, names = request or QgsFeatureRequest(), layer.fields().names()
        for name in set(equal) & set(names):
            request.combineFilterExpression(QgsExpression.createFieldEqualityExpression(name, equal[name]))
        return list(layer.getFeatures(request))

    def scenarios(self) -> list[Row]:
        """Of a comparison, the worst first. Without its table, the legend still knows their names."""
        rows = sorted(map(row_of, self.features("scenarios")), key=lambda row: row.get("rank") or math.inf)
        return rows or [{"scenario": name} for name in next(filter(None, map(switches, self.layers())), {})]

    def shown_scenario(self) -> str:
        return next((name for layer in self.layers() for name, rule in switches(layer).items() if rule.active()), "")

    def show_scenario(self, name: str) -> None:
        for layer in self.layers():
            if rules := switches(layer):
                for label, rule in rules.items():
                    rule.setActive(label == name)
                layer.removeSelection()
                layer.emitStyleChanged()
                layer.triggerRepaint()

    def shows_change(self) -> bool:
        return any(self.layer(kind) in self.visible_layers() for kind in _CHANGES.values())

    def show_change(self, wanted: bool) -> None:
        for level, change in _CHANGES.items():
            if self.layer(change) is not None:
                for kind, visible in ((level, not wanted), (change, wanted)):
                    if (node := QgsProject.instance().layerTreeRoot().findLayer(self.kinds.get(kind, ""))) is not None:
                        node.setItemVisibilityChecked(visible)

    def visible_layers(self) -> list[QgsVectorLayer]:
        nodes = map(QgsProject.instance().layerTreeRoot().findLayer, self.layer_ids)
        return [
            node.layer()
            for node in nodes
            if node is not None and node.itemVisibilityChecked() and node.layer().isSpatial()
        ]

    def show_alone(self) -> None:
        """The groups of other runs would show through wherever this one has sea."""
        for group in QgsProject.instance().layerTreeRoot().findGroups():
            if own := group.customProperty(RUN):
                group.setItemVisibilityChecked(own == self.key)
                group.setExpanded(own == self.key)


def find_runs() -> list[Run]:
    """From the top of the layer tree. The layers of a file that the command line wrote count as a run too."""
    runs: dict[str, Run] = {}
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        layer = node.layer()
        if not isinstance(layer, QgsVectorLayer) or not layer.isValid() or HEADING not in layer.customPropertyKeys():
            continue
        path = layer.source().partition("|")[0]
        key, record = layer.customProperty(RUN) or path, json.loads(layer.customProperty(RECORD) or "{}")
        run = runs.setdefault(key, Run(key, record.get("title") or Path(path).name, record))
        run.layer_ids.append(layer.id())
        kind = next((kind for kind, names in _KINDS.items() if names <= set(layer.fields().names())), "")
        if kind and layer.geometryType() != QgsWkbTypes.GeometryType.PointGeometry:  # cities have the fields of areas
            run.kinds.setdefault(kind, layer.id())
    return [run for run in runs.values() if run.kinds]


def switches(layer: QgsVectorLayer) -> dict[str, Any]:
    """The rule that draws each scenario of a layer."""
    if not isinstance(layer.renderer(), QgsRuleBasedRenderer):
        return {}
    rules = layer.renderer().rootRule().children()
    return {rule.label(): rule for rule in rules if rule.filterExpression().startswith('"scenario" =')}


def row_of(feature: QgsFeature) -> Row:
    return dict(zip(feature.fields().names(), map(plain, feature.attributes())))
