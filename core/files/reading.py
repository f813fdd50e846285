"""Opening layers, workbooks and rasters with pyogrio, openpyxl and rasterio."""

from __future__ import annotations

import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd
import pyogrio
import pyproj
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..common import compat, limits
from ..common.arrays import FloatArray
from ..common.errors import InputError
from ..common.feedback import Monitor
from ..inputs.chosen_fields import with_chosen_fields
from ..inputs.folder import RASTER_SUFFIXES, WORKBOOK_SUFFIXES, is_shapefile, must_exist, pick_layer, split_layer_name
from ..inputs.formats.containers import FOLDER_SUFFIXES, merged_folders, ogr_source, warn_of_skipped
from ..inputs.formats.text_files import is_text_file, read_text_file
from ..inputs.formats.workbooks import read_workbook
from ..inputs.publishers.gaslib import is_gaslib, read_gaslib
from ..inputs.settings import Reading
from ..inputs.sources import BEND_METRES, RASTER_ROLES, Inputs, Raster, Source, Table, check_degrees, no_crs
from ..inputs.updates import with_updates_apart

_SURELY_FEW_BYTES = 50_000_000  # GeoJSON up to this size is read without counting its features first
_MAX_READER_WARNINGS = 3  # that are passed on, for each file
_ANY_GEOMETRY_WITH_Z = 2**31  # GDAL's code for the type of such a layer

# pyogrio refuses such a layer only for want of a name for its type. It reads the features well.
getattr(getattr(pyogrio, "_geometry", None), "GEOMETRY_TYPES", {}).setdefault(_ANY_GEOMETRY_WITH_Z, "Unknown")


def paths_with_updates(
    paths: Mapping[str, Any], roles: Collection[str], data: str | Path | None, case: str, reading: Reading
) -> dict[str, Any]:
    """Returns the paths by role, with the tables that update an input set apart. See `with_updates_apart`."""

    def read(path: Any, role: str) -> Source:
        return _open(str(path), role, reading, Monitor())

    return with_updates_apart(paths, roles, data, case, hold=lambda path, _: path, location_of=str, read=read)


def open_inputs(paths: Mapping[str, Any], reading: Reading, monitor: Monitor) -> Inputs:
    """Returns the inputs of a study, opened from their paths, which are given by role."""
    opened: dict[str, Any] = {}
    for role, path in paths.items():
        monitor.check()
        opened[role] = open_input(path, role, reading, monitor)
    return Inputs(**opened)


def open_input(path: Any, role: str, reading: Reading, monitor: Monitor) -> Source | Raster:
    """Returns the raster in a file if the role can be one, and else its table or workbook."""
    if role in RASTER_ROLES and Path(path).suffix.lower() in RASTER_SUFFIXES:
        return open_raster(Path(path))
    return open_source(str(path), role, reading, monitor)


def open_source(location: str, role: str, reading: Reading, monitor: Monitor) -> Source:
    """Returns the table or workbook in a file, with the user's choice of fields applied.

    `location` is its path, which may end in "|layername=NAME".
    """
    source = _open(location, role, reading, monitor)
    return with_chosen_fields(source, role, reading.fields)  # type: ignore[no-any-return]


def _open(location: str, role: str, reading: Reading, monitor: Monitor) -> Source:
    path, layer = split_layer_name(location)
    must_exist(path)
    if is_gaslib(path):
        return read_gaslib(path, role, monitor)
    if is_text_file(path):
        return read_text_file(path, reading.encoding, monitor)
    if path.suffix.lower() in WORKBOOK_SUFFIXES:
        return read_workbook(path, layer)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            table = _read_file(path, layer, role, monitor)
    except (DataSourceError, DataLayerError, UnicodeError) as error:
        reason = str(error).split(";")[0].strip()
        raise InputError(
            f"{path} cannot be read as a layer or table ({reason}). Check that it "
            "is whole, or save it again as a GeoPackage."
        ) from error
    for warning in caught[:_MAX_READER_WARNINGS]:
        monitor.info(f"{path.name}: {warning.message}")
    return table


def open_raster(path: Path) -> Raster:
    """Returns the first band of a file as a raster that is read a window at a time."""
    import rasterio  # slow to import, and often not needed
    from rasterio.errors import RasterioError

    must_exist(path)

    def unreadable(error: Exception) -> InputError:
        return InputError(f"{path} cannot be read as a raster ({error}). Save it again as a GeoTIFF.")

    def read(column: int, row: int, width: int, height: int) -> FloatArray:
        try:
            with rasterio.open(path) as file:  # closing it again keeps GDAL's block cache small
                window = ((row, row + height), (column, column + width))
                cells = file.read(1, window=window, masked=True)
                values = cells.astype(np.result_type(cells.dtype, np.float32), copy=False).filled(np.nan)
                scale = file.scales[0]
                offset = file.offsets[0]
                if scale == 1 and offset == 0:
                    return values
                return values * scale + offset
        except RasterioError as error:
            raise unreadable(error) from error

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.open(path) as file:
                crs = _crs(file.crs.to_wkt() if file.crs else None, path.name)
                size = (file.width, file.height)
                geotransform = file.transform.to_gdal()
    except RasterioError as error:
        raise unreadable(error) from error
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return Raster(path.name, *size, geotransform, read)
    project = _transform("EPSG:4326", crs)
    unproject = _transform(crs, "EPSG:4326")
    return Raster(path.name, *size, geotransform, read, project, unproject)


def _read_file(path: Path, layer: str, role: str, monitor: Monitor) -> Table:
    """Returns the named layer, or else that which fits the role. The folders of a KML file are merged into one."""
    name = f"{path.name} ({layer})" if layer else path.name
    source, layer = ogr_source(path, layer, role)
    warn_of_skipped(path, monitor)
    is_json = path.suffix.lower() in (".geojson", ".json")  # parsed whole at every look
    if not (is_json or layer):
        layers = [str(each) for each, _ in pyogrio.list_layers(source)]
        if len(layers) > 1 and source.lower().endswith(FOLDER_SUFFIXES):
            folders = {folder: _read_layer(source, folder, role, name) for folder in layers}
            return merged_folders(name, role, folders, monitor)
        layer = pick_layer(path, layers, role)
    if not is_json or path.stat().st_size > _SURELY_FEW_BYTES:
        feature_count = pyogrio.read_info(source, layer=layer or None)["features"]
        limits.check_layer(role, feature_count, name)
    return _read_layer(source, layer, role, name)


def _read_layer(path: str, layer: str, role: str, name: str) -> Table:
    meta, ids, blobs, columns = pyogrio.raw.read(
        path, layer=layer or None, force_2d=role != "pipelines", return_fids=True, datetime_as_string=True
    )
    limits.check_layer(role, len(ids), name)
    frame = pd.DataFrame(dict(zip(meta["fields"], columns)), index=ids)
    shapes = [] if blobs is None else compat.from_wkb(blobs)
    if len(ids) and all(shape is None for shape in shapes):
        return Table(name, frame)
    with_z = None
    if len(ids):
        crs = _crs(meta["crs"], name)
        column = compat.geometry_column(shapes)
        if shapely.has_z(column).any():
            with_z = _in_degrees([shape if shape is not None and shape.has_z else None for shape in shapes], crs, True)
        shapes = _in_degrees(list(shapely.force_2d(column)), crs)
    return check_degrees(Table(name, frame, shapes, is_shapefile=is_shapefile(path), with_z=with_z))


def _in_degrees(shapes: list[Any], crs: pyproj.CRS, has_z: bool = False) -> list[Any]:
    """Returns the shapes in longitude and latitude. Projected lines first get vertices, so that they can bend."""
    if crs.equals("EPSG:4326", ignore_axis_order=True):
        return shapes
    column = compat.geometry_column(shapes)
    if crs.is_projected:
        metres_per_unit = crs.axis_info[0].unit_conversion_factor
        farthest_metres = np.nanmax(np.abs(shapely.total_bounds(column))) * metres_per_unit
        # Adding vertices to a line that runs to some wild coordinate would take all the memory.
        if farthest_metres < 1e8:
            column = shapely.segmentize(column, BEND_METRES / metres_per_unit)
    return list(shapely.transform(column, _transform(crs, "EPSG:4326"), include_z=has_z))


def _crs(text: str | None, name: str) -> pyproj.CRS:
    """Returns the CRS of the file `name`, and refuses one that is missing or not tied to the Earth."""
    crs = pyproj.CRS(text) if text else None
    if crs is None or crs.is_engineering or crs.name.lower().startswith("undefined"):
        raise no_crs(name)
    return crs


def _transform(source: Any, target: Any) -> Callable[[FloatArray], FloatArray]:
    """Returns a function that takes rows of x and y from one CRS to the other. Any Z stays as it is."""
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)

    def apply(xy: FloatArray) -> FloatArray:
        x, y = transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist())
        return np.column_stack((x, y, xy[:, 2:]))

    return apply
