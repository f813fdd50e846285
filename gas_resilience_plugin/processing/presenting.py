"""How outputs arrive in a project: styled, named after their scenario, and stacked in one group."""

from __future__ import annotations

import uuid
from collections.abc import Mapping
from typing import Any, NamedTuple

from qgis.core import (
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProcessingUtils,
    QgsProject,
    QgsRuleBasedRenderer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..core.inputs.sources import ROLES
from ..core.presenting.outputs import Layer
from ..core.presenting.run_record import RunRecord, with_model
from ..core.presenting.styles import input_style
from ..tags import DEPTH, HEADING, KIND, OWNER, RECORD, RUN, SHARED
from ..translation import tr, tr_message


class Arrival(NamedTuple):
    """A layer that was written, and how it is to appear in the project."""

    written: str  # its id or path
    name: str  # in the layer tree
    style: str  # QML, or "" to leave the layer's own
    visible: bool
    depth: int  # within its group, from the top
    group: str  # the name of that group
    run: str  # tells apart two groups with one name
    unfolded: bool = False  # whether its legend shows
    kind: str = ""  # the name of the output, such as links
    is_shared: bool = False  # whether its run takes the explorer's one set of layers

    @classmethod
    def of(cls, layer: Layer, written: str, record: RunRecord, run: str) -> Arrival:
        """Returns the arrival of a result layer, in the group of the run with this record."""
        return cls(
            written=written,
            name=f"{tr(layer.kind.title)}: {record.title}",
            style=layer.style,
            visible=layer.visible,
            depth=layer.depth,
            group=group_name(record),
            run=run,
            unfolded=layer.visible and "scenario" not in layer.frame,
            kind=layer.name,
        )


def group_name(record: RunRecord) -> str:
    """Returns the name of a run's group in the layer tree: its title and its model."""
    return with_model(record.title, tr(record.model))


class _Grouping(QgsProcessingLayerPostProcessorInterface):
    """Moves a layer into its run's group, once Processing has loaded it."""

    def __init__(self, arrival: Arrival, project: QgsProject | None) -> None:
        super().__init__()
        self._arrival = arrival._replace(style="")  # this object is kept for good, and needs no style
        self._project = project

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        if self._project is not None:
            _place(layer, self._project, self._arrival)


_ALIVE: list[_Grouping] = []  # a post-processor runs only while Python holds on to it


def present(arrival: Arrival, context: QgsProcessingContext, record: RunRecord | None = None) -> None:
    """Styles, tags and names a written layer, and has it put into its group if it is to be loaded.

    A file that is not loaded is left closed; it carries its style within.
    """
    is_loading = context.willLoadLayerOnCompletion(arrival.written)
    layer = QgsProcessingUtils.mapLayerFromString(arrival.written, context, is_loading)
    if layer is None:
        return
    if arrival.style:
        document = QDomDocument()
        document.setContent(arrival.style)
        layer.importNamedStyle(document)
        _translate(layer)
    if record is not None:
        layer.setCustomProperty(RUN, arrival.run)
        layer.setCustomProperty(OWNER, layer.id())
        layer.setCustomProperty(KIND, arrival.kind)
        layer.setCustomProperty(RECORD, record.to_json())
    if layer.providerType() == "memory":
        layer.setName(arrival.name)
    if is_loading:
        details = context.layerToLoadOnCompletionDetails(arrival.written)
        details.name = arrival.name
        details.forceName = True
        _ALIVE.append(_Grouping(arrival, details.project))
        details.setPostProcessor(_ALIVE[-1])


def load_results(context: QgsProcessingContext) -> None:
    """Adds a run's layers to the project, as the Toolbox does after a run, but with no need of a window."""
    for written, details in context.layersToLoadOnCompletion().items():
        layer = QgsProcessingUtils.mapLayerFromString(written, context)
        if layer is not None:
            layer.setName(details.name)
            details.project.addMapLayer(context.takeResultLayer(layer.id()), False)
            details.postProcessor().postProcessLayer(layer, context, None)


def present_inputs(paths: Mapping[str, str], group: str, context: QgsProcessingContext, styled: bool = False) -> None:
    """Has input files, given by role, loaded into one new group. Those that are `styled` keep their own style."""
    run = uuid.uuid4().hex
    for name, path in paths.items():
        role = ROLES[name]
        if role.depth is None or context.project() is None:
            continue
        details = QgsProcessingContext.LayerDetails(name, context.project(), f"OUTPUT_{name.upper()}")
        context.addLayerToLoadOnCompletion(path, details)
        if styled:  # Processing opens a file without the style and the form that it holds
            QgsProcessingUtils.mapLayerFromString(path, context).loadDefaultStyle()
        style = "" if styled else input_style(name)
        arrival = Arrival(path, name, style, visible=not role.is_hidden, depth=role.depth, group=group, run=run)
        present(arrival, context)


def _translate(layer: Any) -> None:
    """Translates the heading, the aliases and the legend of a styled layer."""
    layer.setCustomProperty(HEADING, tr(layer.customProperty(HEADING) or ""))
    for position, field in enumerate(layer.fields()):
        layer.setFieldAlias(position, tr(field.alias()))
    if isinstance(layer.renderer(), QgsRuleBasedRenderer):
        for rule in layer.renderer().rootRule().descendants():
            if rule.symbol():  # the others bear the names of scenarios
                rule.setLabel(tr_message(rule.label()))


def _place(layer: QgsMapLayer, project: QgsProject, arrival: Arrival) -> None:
    """Moves a layer into its run's group, below those that are drawn over it."""
    root = project.layerTreeRoot()
    old_node = root.findLayer(layer.id())
    group = next((each for each in root.findGroups() if each.customProperty(RUN) == arrival.run), None)
    if group is None:
        group = root.insertGroup(0, arrival.group)
        group.setCustomProperty(RUN, arrival.run)
        if arrival.is_shared:
            group.setCustomProperty(SHARED, "yes")
    layers_above = sum(int(child.customProperty(DEPTH, 0)) < arrival.depth for child in group.children())
    node = group.insertLayer(layers_above, layer)
    node.setCustomProperty(DEPTH, arrival.depth)
    node.setItemVisibilityChecked(arrival.visible)
    if old_node is not None:
        old_node.parent().removeChildNode(old_node)
    _set_expanded(group, True)
    _set_expanded(node, arrival.unfolded)


def _set_expanded(node: Any, is_expanded: bool) -> None:
    node.setExpanded(not is_expanded)  # the panel follows only a change
    node.setExpanded(is_expanded)
