"""What is kept of a run, so that the explorer can ask "what if" of it: a record, and for a while its study."""

from __future__ import annotations

import uuid
import zlib
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeatureSourceDefinition

from ..core import InputError
from ..core.study.study import Study
from ..translation import tr

_KEPT: dict[str, Study] = {}
_MOST_KEPT = 2


def kept(token: str) -> list[Study]:
    study = _KEPT.get(token)
    return [] if study is None else [study]


def keep(study: Study, token: str) -> str:
    """The token of a new study, or that of the one which it was built to replace."""
    network = study.region.network
    links = network.links
    facts = f"{links['source_id'].tolist()} {links['to_node'].tolist()} {links['capacity'].sum():.9g}"
    volume = (
        sum(own.consumption for own in study.balance.values()) if study.trade is None else study.trade["volume"].sum()
    )
    facts += f" {study.region.node_people.sum():.6g} {volume:.9g} {len(network.facilities)}"
    checksum = str(zlib.crc32(facts.encode()))
    if token and not token.endswith(f":{checksum}"):
        raise InputError(tr("The inputs have changed since these results were made. Run the analysis again."))
    token = token or f"{uuid.uuid4().hex}:{checksum}"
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
    return record


def is_partial(source: QgsProcessingFeatureSourceDefinition) -> bool:
    return bool(source.selectedFeaturesOnly or source.featureLimit >= 0 or getattr(source, "filterExpression", ""))
