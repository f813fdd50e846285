"""The layers and the record of one run in a project."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFeature,
    QgsFeatureRequest,
    QgsLayoutItemMap,
    QgsProject,
    QgsRuleBasedRenderer,
    QgsVectorLayer,
)

from ..core.common.disk import replace_from, scratch_in
from ..core.common.wording import figure
from ..core.presenting.report.page import charts_in, renamed
from ..core.presenting.run_record import BriefRecord, RunRecord
from ..processing.presenting import group_name
from ..qgis_compat import plain
from ..tags import RECORD, RUN, has_borrowed_tags
from .packed import REPORT, unpacked
from .shelf import Shelved
from .store import MARK, folder_of

Row = dict[str, Any]  # the values of a feature, by field


@dataclass
class Run:
    """The layers that one run of an algorithm left in the project, and its record."""

    key: str  # the tag that its layers share, or else the path of their file
    title: str
    record: RunRecord
    layer_ids: list[str] = field(default_factory=list)  # from the top of the layer tree
    kinds: dict[str, str] = field(default_factory=dict)  # the id of a layer by its kind, such as "links"

    @property
    def brief(self) -> BriefRecord | None:
        """The brief of the scenario that is shown. Runs of release 0.1 and files from the command line have none."""
        briefs = self.record.briefs
        if not briefs:
            return None
        return briefs.get(self.shown_name) or next(iter(briefs.values()))

    @property
    def findings(self) -> list[str]:
        """The findings of the scenario that is shown, or else those of the whole run."""
        brief = self.brief
        if brief is not None and brief.findings:
            return brief.findings
        return self.record.findings

    @property
    def may_have_several_scenarios(self) -> bool:
        """Whether the run has several briefs, or has none stored, so that its scenarios are not known."""
        briefs = self.record.briefs
        return briefs is None or len(briefs) > 1

    @property
    def shown_name(self) -> str:
        """The name of the scenario that is shown if the run has several, and otherwise empty."""
        return self.shown_scenario() if self.may_have_several_scenarios else ""

    @property
    def report(self) -> Path | None:
        """The report's file, if it exists. One that the explorer stored lies beside the layers, wherever they moved."""
        candidates = [folder / REPORT for folder in self.folders()]
        candidates.append(Path(self.record.report))
        return next((path for path in candidates if path.is_file()), None)

    def charts(self) -> list[tuple[str, bytes]]:
        """Returns the description and the SVG of each chart in the report, if the run has just one scenario."""
        if self.report is None or self.may_have_several_scenarios:
            return []
        return charts_in(self.report.read_text("utf-8", "replace"))

    def folders(self) -> list[Path]:
        """Returns the folder of each layer that the explorer stored. Layers mostly share one."""
        folders = [folder_of(layer) for layer in self.layers()]
        return [folder for folder in folders if folder is not None]

    def gas(self, mcm: float, is_rate: bool = True) -> str:
        """Returns a rate in mcm/y, or a volume in mcm, as the text of a number in the unit that the run shows."""
        _, factor = self._unit_and_factor(is_rate)
        return figure(mcm * factor)

    def unit(self, is_rate: bool = True) -> str:
        """Returns the name of the unit in which the run shows rates, or volumes."""
        name, _ = self._unit_and_factor(is_rate)
        return str(name)

    def _unit_and_factor(self, is_rate: bool) -> tuple[str, float]:
        for_rates, for_volumes = self.record.units
        return for_rates if is_rate else for_volumes

    def rename(self, title: str) -> None:
        """Gives the title to the run's record, layers and groups, and to a stored report of a single scenario."""
        self.title = title
        self.record = replace(self.record, title=title)
        for layer in self.layers():
            heading = layer.name().partition(": ")[0]
            layer.setName(f"{heading}: {title}")
            layer.setCustomProperty(RECORD, self.record.to_json())
        for group in self.groups():
            group.setName(group_name(self.record))
        report = self.report
        has_one_scenario = len(self.record.briefs or ()) == 1
        if report and (report.parent / MARK).is_file() and has_one_scenario:
            with scratch_in(report.parent) as scratch:
                page = renamed(report.read_bytes().decode(), title)
                (scratch / REPORT).write_bytes(page.encode())
                replace_from(scratch, [REPORT])
        QgsProject.instance().setDirty()

    def remove(self) -> None:
        """Removes the run from the project, with the layouts that show it. What the user put into its group stays."""
        groups = self.groups()
        for layout in self.layouts():
            QgsProject.instance().layoutManager().removeLayout(layout)
        QgsProject.instance().removeMapLayers([layer.id() for layer in self.layers()])
        for group in groups:
            if group.children():
                group.removeCustomProperty(RUN)
            else:
                group.parent().removeChildNode(group)

    def layouts(self) -> list[Any]:
        """Returns the print layouts with a map of this run.

        Without the run's layers, their maps would show whatever is on the screen, under the old title.
        """
        layouts = QgsProject.instance().layoutManager().printLayouts()
        return [layout for layout in layouts if self._is_shown_in(layout)]

    def _is_shown_in(self, layout: Any) -> bool:
        for item in layout.items():
            if isinstance(item, QgsLayoutItemMap) and any(layer.id() in self.layer_ids for layer in item.layers()):
                return True
        return False

    def groups(self) -> list[Any]:
        """Returns the groups of the layer tree that carry this run's tag."""
        return [group for group in run_groups() if group.customProperty(RUN) == self.key]

    def layer(self, kind: str) -> Any:
        """Returns the run's layer of this kind, or None if it had none or the project no longer has it."""
        return QgsProject.instance().mapLayer(self.kinds.get(kind, ""))

    def field_names(self, kind: str) -> list[str]:
        """Returns the names of the fields of this kind of layer, or none if the run lacks it."""
        layer = self.layer(kind)
        return [] if layer is None else list(layer.fields().names())

    def layers(self) -> list[QgsVectorLayer]:
        """Returns the run's layers that are still in the project, from the top."""
        layers = [QgsProject.instance().mapLayer(layer_id) for layer_id in self.layer_ids]
        return [layer for layer in layers if layer is not None]

    def features(self, kind: str, request: QgsFeatureRequest | None = None, **field_values: Any) -> list[QgsFeature]:
        """Returns the features of this kind of layer that meet the request and have these values.

        Fields that the layer lacks are not compared, so `scenario` may always be given.
        """
        layer = self.layer(kind)
        if layer is None:
            return []
        request = request or QgsFeatureRequest()
        for name in set(field_values) & set(layer.fields().names()):
            request.combineFilterExpression(QgsExpression.createFieldEqualityExpression(name, field_values[name]))
        return list(layer.getFeatures(request))

    def scenarios(self) -> list[Row]:
        """Returns a row for each scenario of a comparison, the worst first, and none for a run of one scenario.

        Without the table of scenarios, the rows hold only names, which the briefs or else the legend still know.
        """
        rows = [row_of(feature) for feature in self.features("scenarios")]
        if rows:
            return sorted(rows, key=lambda row: row.get("rank") or math.inf)
        if not self.may_have_several_scenarios:
            return []
        if self.record.briefs:
            return [{"scenario": name} for name in self.record.briefs]
        for layer in self.layers():
            if rules := scenario_rules(layer):
                return [{"scenario": name} for name in rules]
        return []

    def shown_scenario(self) -> str:
        """Returns the name of the scenario that is switched on in the legend, or "" if none is."""
        for layer in self.layers():
            for name, rule in scenario_rules(layer).items():
                if rule.active():
                    return name
        return ""

    def show_scenario(self, name: str) -> None:
        """Switches each layer that has scenarios to this one, and clears its selection."""
        for layer in self.layers():
            if rules := scenario_rules(layer):
                for label, rule in rules.items():
                    rule.setActive(label == name)
                layer.removeSelection()
                layer.emitStyleChanged()
                layer.triggerRepaint()

    def has_other_end(self) -> bool:
        """Returns whether the scenario that is shown has a map of the other choice of cooperation."""
        in_scenario = {"scenario": self.shown_name} if self.shown_name else {}
        return bool(self.features("other_end", QgsFeatureRequest().setLimit(1), **in_scenario))

    def shows_change(self) -> bool:
        """Returns whether the layer of the changes in flow is ticked."""
        return self.layer("link_changes") in self.visible_layers()

    def show_change(self, wanted: bool) -> None:
        """Shows the changes in flow in place of the flows, or the reverse, if the run has such a layer."""
        if self.layer("link_changes") is not None:
            self.set_visible("links", not wanted)
            self.set_visible("link_changes", wanted)

    def set_visible(self, kind: str, is_visible: bool) -> None:
        """Ticks or unticks the layer of this kind, if the run has it."""
        node = QgsProject.instance().layerTreeRoot().findLayer(self.kinds.get(kind, ""))
        if node is not None:
            node.setItemVisibilityChecked(is_visible)

    def visible_layers(self) -> list[QgsVectorLayer]:
        """Returns the run's layers that have geometry and are ticked in the layer tree, from the top."""
        root = QgsProject.instance().layerTreeRoot()
        layers = []
        for layer_id in self.layer_ids:
            node = root.findLayer(layer_id)
            if node is not None and node.itemVisibilityChecked() and node.layer().isSpatial():
                layers.append(node.layer())
        return layers

    def show_alone(self) -> None:
        """Shows this run's groups and hides those of other runs, which would show wherever this one draws nothing."""
        for group in run_groups():
            is_own = group.customProperty(RUN) == self.key
            group.setItemVisibilityChecked(is_own)
            group.setExpanded(is_own)
            if is_own:
                group.setItemVisibilityCheckedParentRecursive(True)
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            key = _key_if_astray(node)
            if key:
                node.setItemVisibilityChecked(key == self.key)

    def is_on_map(self) -> bool:
        """Returns whether any of the run's layers is ticked, with all the groups above it."""
        nodes = map(QgsProject.instance().layerTreeRoot().findLayer, self.layer_ids)
        return any(node is not None and node.isVisible() for node in nodes)


class ShelvedRun(Run):
    """A run with no layers in the project. It can be listed and compared with, and must be shown for all else."""

    def __init__(self, shelved: Shelved) -> None:
        record = RunRecord.from_json(shelved.record)
        super().__init__(shelved.key, record.title, record, kinds=dict.fromkeys(shelved.sources, ""))
        self._shelved = shelved

    def folders(self) -> list[Path]:
        return [Path(self._shelved.folder)]

    def field_names(self, kind: str) -> list[str]:
        return self._shelved.field_names.get(kind, [])

    def shown_scenario(self) -> str:
        return self._shelved.scenario

    def layer(self, kind: str) -> Any:
        """Returns a layer of this kind that is opened for the caller alone, with no style, or None."""
        if kind not in self._shelved.sources:
            return None
        options = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
        return QgsVectorLayer(f"{unpacked(self.folders()[0])}{self._shelved.sources[kind]}", kind, "ogr", options)


def run_groups() -> list[Any]:
    """Returns the groups of all runs, from the top of the layer tree."""
    groups = _groups_under(QgsProject.instance().layerTreeRoot())
    return [group for group in groups if group.customProperty(RUN)]


def _key_if_astray(node: Any) -> str:
    """Returns the key of a layer's run if the user has dragged the layer out of that run's group, and else ""."""
    layer = node.layer()
    key = layer.customProperty(RUN) if layer is not None and not has_borrowed_tags(layer) else ""
    groups = [group for group in run_groups() if group.customProperty(RUN) == key] if key else []
    is_astray = bool(groups) and all(group.findLayer(node.layerId()) is None for group in groups)
    return str(key) if is_astray else ""


def _groups_under(parent: Any) -> list[Any]:
    """Returns the groups of the layer tree under this node, at any depth."""
    groups = []
    for group in parent.findGroups():
        groups.append(group)
        groups += _groups_under(group)
    return groups


def scenario_rules(layer: QgsVectorLayer) -> dict[str, Any]:
    """Returns the rule of the layer's style that draws each scenario, by the scenario's name."""
    if not isinstance(layer.renderer(), QgsRuleBasedRenderer):
        return {}
    rules = layer.renderer().rootRule().children()
    return {rule.label(): rule for rule in rules if rule.filterExpression().startswith('"scenario" =')}


def row_of(feature: QgsFeature) -> Row:
    """Returns a feature's values by field, as Python values, with None for NULL."""
    return dict(zip(feature.fields().names(), map(plain, feature.attributes())))


NO_RUN = Run("", "", RunRecord())  # what the explorer shows while the project has no results
