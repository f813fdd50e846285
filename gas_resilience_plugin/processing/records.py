"""What is kept of a run, so that the explorer can run it again or ask "what if" of it."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSourceDefinition

from ..core.analyses import options_of
from ..tags import ASKED_FROM, SCENARIO

_OPTIONS = [name.upper() for name in options_of().by_name()]


class Call(NamedTuple):
    """How an algorithm was started. These are fields of a RunRecord."""

    algorithm: str  # its id
    parameters: dict[str, Any]  # as text; a layer of the project has its id here
    sources: dict[str, str]  # by parameter, the source of each such layer that OGR or GDAL reads
    partial: list[str]  # the parameters that took only some features of their layer
    asked_from: list[str] | None  # the run and the scenario on top of which this one is asked


def call_of(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext) -> Call:
    """Returns how an algorithm was started, without its outputs, in a form that a project can store."""
    call = Call(algorithm.name(), parameters={}, sources={}, partial=[], asked_from=parameters.get(ASKED_FROM))
    for definition in algorithm.parameterDefinitions():
        name = definition.name()
        value = parameters.get(name)
        if definition.isDestination() or value is None:
            continue
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            if is_partial(value):
                call.partial.append(name)
            value = value.source
        if hasattr(value, "dataProvider"):
            layer = value
            call.parameters[name] = layer.id()
        else:
            call.parameters[name] = algorithm.parameterAsString({name: value}, name, context)
            layer = context.getMapLayer(call.parameters[name])
        if layer is not None and layer.providerType() in ("ogr", "gdal"):
            call.sources[name] = layer.source()
    # Options that this algorithm lacks are passed on, so that they hold again after a switch of model and back.
    for name in (*_OPTIONS, SCENARIO):
        if name in parameters and not algorithm.parameterDefinition(name):
            call.parameters[name] = parameters[name]
    return call


def is_partial(source: QgsProcessingFeatureSourceDefinition) -> bool:
    """Returns whether a selection, a limit or a filter leaves out features of the layer."""
    return bool(source.selectedFeaturesOnly or source.featureLimit >= 0 or getattr(source, "filterExpression", ""))
