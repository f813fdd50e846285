"""What is kept of a run, so that the explorer can run it again or ask "what if" of it."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSourceDefinition

from ..core.analyses import options_of
from ..tags import ASKED_FROM, SCENARIO

_OPTIONS = [name.upper() for name in options_of().by_name()]


def recorded(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """The parameters as text. A layer of the project has its id under `parameters`, and its source under `sources`."""
    record: dict[str, Any] = {"algorithm": algorithm.name(), "parameters": {}, "sources": {}, "partial": []}
    for definition in algorithm.parameterDefinitions():
        name, value = definition.name(), parameters.get(definition.name())
        if definition.isDestination() or value is None:
            continue
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            record["partial"] += [name] if is_partial(value) else []
            value = value.source
        text = (
            value.id() if hasattr(value, "dataProvider") else algorithm.parameterAsString({name: value}, name, context)
        )
        layer = value if hasattr(value, "dataProvider") else context.getMapLayer(text)
        record["parameters"][name] = text
        if layer is not None and layer.providerType() in ("ogr", "gdal"):
            record["sources"][name] = layer.source()
    record["asked_from"] = parameters.get(ASKED_FROM)
    # Options that this algorithm lacks are passed on, so that they hold again after a switch of model and back.
    record["parameters"] |= {
        name: parameters[name]
        for name in (*_OPTIONS, SCENARIO)
        if name in parameters and not algorithm.parameterDefinition(name)
    }
    return record


def is_partial(source: QgsProcessingFeatureSourceDefinition) -> bool:
    return bool(source.selectedFeaturesOnly or source.featureLimit >= 0 or getattr(source, "filterExpression", ""))
