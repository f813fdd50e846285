"""What a layer parameter points to: taken hold of in the main thread, and read in the background."""

from __future__ import annotations

from collections.abc import Sequence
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
from .filters import filter_sentences
from .rasters_in import read_raster
from .records import is_partial
from .vectors_in import read_table


class Held(NamedTuple):
    """An input that has been taken hold of, and can be read in any thread."""

    location: str  # a path, with "|layername=" where the file has several layers; "" if there is no file
    read: Callable[[Reading, Monitor], Any]  # gives the core's table, workbook or raster
    stamp: str = ""  # a text that changes whenever the content does; "" if a change shows only by reading it
    filters: Sequence[str] = ()  # a sentence on each thing that leaves out some of its features


def file_named(value: Any) -> str:
    """Returns a parameter's value as text if it names a file on disk, or one layer of such a file, and else ""."""
    if isinstance(value, QgsProperty):
        value = value.staticValue()
    text = str(value) if isinstance(value, (str, Path)) else ""
    path, layer_name = split_layer_name(text)
    if not text or "|" in layer_name:  # more follows the layer's name, such as a filter
        return ""
    try:
        return text if path.is_file() else ""
    except OSError:  # the source of a web or memory layer can be too long for a path
        return ""


def hold_file(location: str, role: str, context: QgsProcessingContext) -> Held:
    """Returns a file as a `Held` input. It is opened only when it is read."""
    transforms = context.transformContext()
    return Held(
        location, lambda reading, monitor: open_file(location, role, transforms, reading, monitor), file_stamp(location)
    )


def hold(algorithm: QgsProcessingAlgorithm, parameters: Any, name: str, context: QgsProcessingContext) -> Held | None:
    """Returns the layer or file of the parameter `name` as a `Held` input, or None if the parameter is empty."""
    value = parameters.get(name)
    role = name.lower()
    transforms = context.transformContext()
    if value is None or value == "":
        return None
    path = file_named(value)
    if path and (is_sheet_file(path) or not _is_open(path, context)):
        return hold_file(path, role, context)

    is_definition = isinstance(value, QgsProcessingFeatureSourceDefinition)
    layer = algorithm.parameterAsLayer({name: value.source} if is_definition else parameters, name, context)
    location = _location(layer)
    if isinstance(layer, QgsRasterLayer):
        return _hold_raster(layer, location, transforms)

    source = algorithm.parameterAsSource(parameters, name, context)
    if source is None:
        message = tr('{name}: "{value}" is not a layer or a file. Check the path.')
        raise InputError(message.format(name=name, value=value))
    has_all_features = not (is_definition and is_partial(value))
    if is_sheet_file(location) and has_all_features and _is_as_on_disk(layer):
        return hold_file(location, role, context)
    title = source.sourceName()
    limits.check_layer(role, source.featureCount(), title)
    stamp = _stamp(layer, location) if has_all_features and not _has_additions(layer) else ""
    filters = filter_sentences(layer, value)
    return Held(
        location, lambda reading, monitor: read_table(source, title, location, transforms, monitor), stamp, filters
    )


def _hold_raster(layer: QgsRasterLayer, location: str, transforms: Any) -> Held:
    provider = layer.dataProvider().clone()  # the layer's own belongs to the main thread
    crs = layer.crs()
    title = layer.name()
    stamp = _stamp(layer, location)
    return Held(location, lambda reading, monitor: read_raster(provider, crs, title, transforms), stamp)


def _stamp(layer: Any, location: str) -> str:
    """Returns a text that changes with a layer's files and with how QGIS reads them, or "" if they have no stamp."""
    if layer.providerType() not in ("ogr", "gdal"):
        return ""
    files = file_stamp(location)
    if not files:
        return ""
    identity = (files, layer.name(), layer.source(), layer.crs().toWkt())
    encoding = layer.dataProvider().encoding() if isinstance(layer, QgsVectorLayer) else ""
    return repr((*identity, encoding))


def _has_additions(layer: QgsVectorLayer | None) -> bool:
    """Returns whether a layer differs from its file, by a filter, unsaved edits or added fields."""
    if layer is None:
        return True
    return bool(layer.subsetString() or layer.isModified() or len(layer.fields()) != len(layer.dataProvider().fields()))


def _is_open(path: str, context: QgsProcessingContext) -> bool:
    """Returns whether the project has a layer of this file, which may have a CRS, a filter or edits of its own."""
    layers = context.project().mapLayers().values() if context.project() else ()
    return any(layer.source() == path for layer in layers)


def _is_as_on_disk(layer: QgsVectorLayer) -> bool:
    """Returns whether QGIS adds nothing to a table's file, so that the core's more careful reader can have it."""
    return not _has_additions(layer) and not (layer.isSpatial() and layer.crs().isValid())


def _location(layer: Any) -> str:
    """Returns the path of a layer's file, with "|layername=" if its source names one, or "" if it has no file."""
    if not layer:
        return ""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    path = parts.get("path") or ""
    name = parts.get("layerName")
    return f"{path}|layername={name}" if path and name else path
