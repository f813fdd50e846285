"""Saying which features of an input layer a run uses, if not all."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingFeatureSourceDefinition, QgsVectorLayer

from ..core.common.wording import count


def filter_sentences(layer: QgsVectorLayer | None, value: Any) -> list[str]:
    """Returns a sentence for each thing that leaves out features: in the layer, or in the parameter's value.

    They are in English, like the other assumptions of a run, and are translated where they are shown.
    """
    if layer is None:
        return []
    name = layer.name()
    conditions = [layer.subsetString()]
    sentences = []
    if isinstance(value, QgsProcessingFeatureSourceDefinition):
        conditions.append(getattr(value, "filterExpression", ""))  # from QGIS 3.32
        if value.selectedFeaturesOnly:
            selected = count(layer.selectedFeatureCount(), "selected feature")
            sentences.append(f'The layer "{name}" is limited to {selected}.')
        if value.featureLimit >= 0:
            first = count(value.featureLimit, "feature")
            sentences.append(f'The layer "{name}" is cut off after {first}.')
    filters = [f'The layer "{name}" is filtered by: {condition}.' for condition in conditions if condition]
    return filters + sentences
