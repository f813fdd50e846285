"""Opening a file with what QGIS has. Text and workbooks go to the core's readers, as on the command line."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path
from typing import Any

from osgeo import gdal
from qgis.core import QgsCoordinateTransformContext, QgsProviderRegistry, QgsRasterLayer, QgsVectorLayer

from ..core import InputError
from ..core.common import limits
from ..core.common.feedback import Monitor
from ..core.inputs.folder import RASTER_SUFFIXES, WORKBOOK_SUFFIXES, must_exist, pick_layer, split_layer_name
from ..core.inputs.formats.containers import FOLDER_SUFFIXES, merged_folders, ogr_source, warn_of_skipped
from ..core.inputs.formats.text_files import is_text_file, read_text_file
from ..core.inputs.formats.workbooks import check_workbook, chosen_sheets, read_workbook
from ..core.inputs.publishers.gaslib import is_gaslib, read_gaslib
from ..core.inputs.settings import Reading
from ..core.inputs.sources import RASTER_ROLES, Raster, Sheet, Source, Table, Workbook
from ..translation import tr
from .rasters_in import read_raster
from .vectors_in import read_table


def is_sheet_file(location: str) -> bool:
    """Returns whether a location names a text file or a workbook."""
    path, _ = split_layer_name(location)
    return is_text_file(path) or path.suffix.lower() in WORKBOOK_SUFFIXES


def open_file(
    location: str, role: str, context: QgsCoordinateTransformContext, reading: Reading, monitor: Monitor
) -> Source | Raster:
    """Returns the table, workbook or raster in a file. `location` is its path, which may end in "|layername=NAME"."""
    path, layer_name = split_layer_name(location)
    must_exist(path)
    suffix = path.suffix.lower()
    if is_gaslib(path):
        return read_gaslib(path, role, monitor)
    if is_text_file(path):
        return read_text_file(path, reading.encoding, monitor)
    if suffix in WORKBOOK_SUFFIXES:
        if find_spec("openpyxl"):
            return read_workbook(path, layer_name)
        return _workbook_by_ogr(path, layer_name)
    if role in RASTER_ROLES and suffix in RASTER_SUFFIXES:
        raster = _valid(QgsRasterLayer(str(path), path.name, "gdal", QgsRasterLayer.LayerOptions(False)), path)
        return read_raster(raster.dataProvider().clone(), raster.crs(), path.name, context)
    return _open_vector_file(path, layer_name, role, context, monitor)


def _open_vector_file(
    path: Path, layer_name: str, role: str, context: QgsCoordinateTransformContext, monitor: Monitor
) -> Source:
    """Returns the named layer, or else that which fits the role. Layers that are only folders are merged."""
    title = f"{path.name} ({layer_name})" if layer_name else path.name
    uri, layer_name = ogr_source(path, layer_name, role)
    warn_of_skipped(path, monitor)

    def read(sublayer: str) -> Table:
        layer = _valid(_vector_layer(uri, sublayer, path.name), path)
        limits.check_layer(role, layer.featureCount(), path.name)
        return read_table(layer, title, uri, context, monitor)

    if layer_name or path.suffix.lower() in (".geojson", ".json", ".shp"):
        return read(layer_name)
    names = [each.name() for each in QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(uri)]
    if len(set(names)) <= 1:
        return read("")
    if uri.lower().endswith(FOLDER_SUFFIXES):
        folders = {name: read(name) for name in dict.fromkeys(names)}
        return merged_folders(title, role, folders, monitor)
    return read(pick_layer(path, names, role))


def _vector_layer(uri: str, name: str, title: str) -> QgsVectorLayer:
    settings = QgsVectorLayer.LayerOptions(loadDefaultStyle=False)
    settings.skipCrsValidation = True  # it would ask the user, or assume the project's CRS
    source = f"{uri}|layername={name}" if name else uri
    return QgsVectorLayer(source, title, "ogr", settings)


def _valid(layer: Any, path: Path) -> Any:
    if not layer.isValid():
        raise _unreadable(path)
    return layer


def _unreadable(path: Path) -> InputError:
    return InputError(tr("{} cannot be read. Check that it is whole, or save it again from QGIS.").format(path))


def _workbook_by_ogr(path: Path, sheet_name: str) -> Workbook:
    """Reads a workbook where openpyxl is missing. OGR is told to give every cell as text, and to seek no header."""
    check_workbook(path)
    settings = {"OGR_XLSX_HEADERS": "DISABLE", "OGR_XLSX_FIELD_TYPES": "STRING"}
    for key, value in settings.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        book = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        sheets = {}
        for number in range(book.GetLayerCount()):
            layer = book.GetLayerByIndex(number)
            rows = _sheet_rows(layer, path.name)
            sheets[layer.GetName()] = Sheet(f"{path.name} ({layer.GetName()})", rows)
    except (RuntimeError, AttributeError) as error:  # GDAL either raises or gives None
        raise _unreadable(path) from error
    finally:
        for key in settings:
            gdal.SetThreadLocalConfigOption(key, None)
    return Workbook(path.name, chosen_sheets(path, list(sheets), sheet_name), sheets.__getitem__)


def _sheet_rows(layer: Any, file_name: str) -> list[list[Any]]:
    """Returns the cells of a worksheet, row by row. The empty rows that OGR skips are put back."""
    width = layer.GetLayerDefn().GetFieldCount()
    limits.check("table cells", width * layer.GetFeatureCount(), file_name)
    rows: list[list[Any]] = []
    for feature in layer:
        skipped_rows = feature.GetFID() - 1 - len(rows)  # a feature's id is its row number, from 1
        rows += [[]] * skipped_rows
        rows.append([feature.GetField(column) for column in range(width)])
    return rows
