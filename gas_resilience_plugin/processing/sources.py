"""What a layer parameter points to: taken hold of in the main thread, and read in the background."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable, NamedTuple

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProperty,
    QgsProviderRegistry,
    QgsRasterLayer,
    QgsVectorLayer,
)

from ..core import InputError
from ..core.common import limits
from ..core.common.feedback import Monitor
from ..core.inputs.fingerprint import file_stamp
from ..core.inputs.folder import split_layer_name
from ..core.inputs.settings import Reading
from ..translation import tr
from .files_in import is_sheet_file, open_file
from .rasters_in import read_raster
from .records import is_partial
from .vectors_in import read_table


class Held(NamedTuple):
    location: str  # a path, with "|layername=" where the file has several layers; "" if there is no file
    read: Callable[[Reading, Monitor], Any]
    stamp: str = ""  # the same only while the content is; "" if nothing short of reading tells


def file_named(value: Any) -> str:
    """The path, if a parameter's value is that of a file on disk."""
    value = value.staticValue() if isinstance(value, QgsProperty) else value
    text = str(value) if isinstance(value, (str, Path)) else ""
    try:
        return text if text and "|" not in split_layer_name(text)[1] and split_layer_name(text)[0].is_file() else ""
    except OSError:  # the source of a web or memory layer can be too long for a path
        return ""


def hold_file(text: str, role: str, context: QgsProcessingContext) -> Held:
    transforms = context.transformContext()
    return Held(text, lambda reading, monitor: open_file(text, role, transforms, reading, monitor), file_stamp(text))


def hold(algorithm: QgsProcessingAlgorithm, parameters: Any, name: str, context: QgsProcessingContext) -> Held | None:
    value, transforms = parameters.get(name), context.transformContext()
    if value is None or value == "":
        return None
    if (path := file_named(value)) and (is_sheet_file(path) or not _is_open(path, context)):
        return hold_file(path, name.lower(), context)
    partial = isinstance(value, QgsProcessingFeatureSourceDefinition)
    layer = algorithm.parameterAsLayer({name: value.source} if partial else parameters, name, context)
    location = _location(layer)
    if isinstance(layer, QgsRasterLayer):
        provider, crs, title = layer.dataProvider().clone(), layer.crs(), layer.name()
        return Held(
            location, lambda reading, monitor: read_raster(provider, crs, title, transforms), _stamp(layer, location)
        )
    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        raise InputError(
            tr('{name}: "{value}" is not a layer or a file. Check the path.').format(name=name, value=value)
        )
    if is_sheet_file(location) and not (partial and is_partial(value)) and _is_as_on_disk(layer):
        return hold_file(location, name.lower(), context)
    title = source.sourceName()
    limits.check_layer(name.lower(), source.featureCount(), title)
    stamp = "" if (partial and is_partial(value)) or _has_additions(layer) else _stamp(layer, location)
    return Held(location, lambda reading, monitor: read_table(source, title, location, transforms, monitor), stamp)


def _stamp(layer: Any, location: str) -> str:
    files = file_stamp(location) if layer.providerType() in ("ogr", "gdal") else ""
    return files and repr(
        (
            files,
            layer.name(),
            layer.source(),
            layer.crs().toWkt(),
            layer.dataProvider().encoding() if isinstance(layer, QgsVectorLayer) else "",
        )
    )


def _has_additions(layer: QgsVectorLayer | None) -> bool:
    """Whether QGIS makes something else of it than its file holds."""
    if layer is None:
        return True
    return bool(layer.subsetString() or layer.isModified() or len(layer.fields()) != len(layer.dataProvider().fields()))


def _is_open(path: str, context: QgsProcessingContext) -> bool:
    """A layer of the project may have a CRS, a filter or edits that its file lacks."""
    layers = context.project().mapLayers().values() if context.project() else ()
    return any(layer.source() == path for layer in layers)


def _is_as_on_disk(layer: QgsVectorLayer) -> bool:
    """Whether QGIS adds nothing to a table's file, so that the core's more careful reader can have it."""
    return not _has_additions(layer) and not (layer.isSpatial() and layer.crs().isValid())


def _location(layer: Any) -> str:
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source()) if layer else {}
    path, name = parts.get("path") or "", parts.get("layerName")
    return f"{path}|layername={name}" if path and name else path
