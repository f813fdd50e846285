"""What is kept of a run, so that the explorer can ask "what if" of it: a record, and for a while its study."""

from __future__ import annotations

import uuid
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSourceDefinition

from ..core import InputError
from ..core.analyses import options_of
from ..core.study.study import Study
from ..translation import tr

_KEPT: dict[str, Study] = {}
_MOST_KEPT = 2
_OPTIONS = [name.upper() for name in options_of().by_name()]


def kept(token: str, fingerprint: str, has_link_ids: bool) -> list[Study]:
    """The study of an earlier run, if it is still there and no input has changed since."""
    if token and not token.endswith(f":{fingerprint}"):
        if has_link_ids:
            raise InputError(
                tr(
                    "The inputs have changed since these results were made, and with them the ids of links. Run the "
                    "analysis again."
                )
            )
        return []
    return [_KEPT[token]] if token in _KEPT else []


def keep(study: Study, token: str, fingerprint: str) -> str:
    """The token of a new study, or that of the one which it was built to replace."""
    token = token if token.endswith(f":{fingerprint}") else f"{uuid.uuid4().hex}:{fingerprint}"
    _KEPT.pop(token, None)
    _KEPT[token] = study
    for old in list(_KEPT)[:-_MOST_KEPT]:
        _KEPT.pop(old, None)
    return token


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
    # Options that this algorithm lacks are passed on, so that they hold again after a switch of model and back.
    record["parameters"] |= {
        name: parameters[name] for name in _OPTIONS if name in parameters and not algorithm.parameterDefinition(name)
    }
    return record


def is_partial(source: QgsProcessingFeatureSourceDefinition) -> bool:
    return bool(source.selectedFeaturesOnly or source.featureLimit >= 0 or getattr(source, "filterExpression", ""))
