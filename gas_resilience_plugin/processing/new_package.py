"""All the layers of a run into a new GeoPackage, at a speed that suits the explorer.

OGR makes the tables, and SQLite fills them in one call each. Feature by feature through Python takes ten times as long.
"""

from __future__ import annotations

import sqlite3
import struct
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from osgeo import ogr, osr

from ..core.common.arrays import Array
from ..core.presenting.outputs import Layer
from ..core.presenting.packages import GEOMETRY_COLUMN, insert_columns, store_styles, style_rows
from .layers_out import cells_of
from .ogr_packages import cannot_write, styles_table

# What a GeoPackage puts before the WKB of each geometry.
_HEADER = struct.pack("<2sBBi", b"GP", 0, 1, 4326)  # version 1, little-endian, with no envelope
_GEOMETRY_TYPES = {
    "Point": ogr.wkbPoint,
    "LineString": ogr.wkbLineString,
    "MultiLineString": ogr.wkbMultiLineString,
    "MultiPolygon": ogr.wkbMultiPolygon,
    "": ogr.wkbNone,
}
_FIELD_TYPES = {"i": ogr.OFTInteger64, "f": ogr.OFTReal}  # by numpy's kind; any other is text


class _Blobs(NamedTuple):
    """The geometry cells of a layer."""

    shapes: Array  # kept alive, so that their ids stay theirs
    cells: list[bytes | None]


_LAST_BLOBS: dict[str, _Blobs] = {}  # by layer of the last package, since the next question has the same shapes


def write_package(path: Path, layers: Sequence[Layer]) -> dict[str, str]:
    """Writes the layers and their styles to a new file. Returns the source that QGIS opens, by layer name."""
    columns_by_layer = [layer.columns() for layer in layers]
    styles = style_rows(layers)
    blobs = {}
    try:
        _create_tables(path, layers, columns_by_layer, styles[0])
        with closing(sqlite3.connect(path)) as package, package:
            package.execute("PRAGMA synchronous = OFF")
            for layer, columns in zip(layers, columns_by_layer):
                cells = dict(zip(columns, cells_of(columns)))
                if layer.kind.geometry:
                    blobs[layer.name] = _blobs_of(layer, _LAST_BLOBS.get(layer.name))
                    cells[GEOMETRY_COLUMN] = blobs[layer.name].cells
                insert_columns(package, layer.name, cells)
            store_styles(package, styles)
    except (sqlite3.Error, RuntimeError, AttributeError) as error:  # GDAL either raises or gives None
        raise cannot_write(path, error) from error
    _LAST_BLOBS.clear()
    _LAST_BLOBS.update(blobs)
    return {layer.name: f"{path}|layername={layer.name}" for layer in layers}


def _create_tables(
    path: Path, layers: Sequence[Layer], columns_by_layer: list[dict[str, Any]], style_row: dict[str, Any]
) -> None:
    """Makes the file, with an empty table for each layer and one for styles. OGR closes it on return."""
    # OGR's optional table of feature counts has a trigger on each row, which takes a third of the time.
    package = ogr.GetDriverByName("GPKG").CreateDataSource(str(path), ["ADD_GPKG_OGR_CONTENTS=NO"])
    degrees = osr.SpatialReference()
    degrees.ImportFromEPSG(4326)
    package.StartTransaction()
    for layer, columns in zip(layers, columns_by_layer):
        kind = layer.kind.geometry
        table = package.CreateLayer(layer.name, degrees if kind else None, _GEOMETRY_TYPES[kind], ["SPATIAL_INDEX=NO"])
        for name, (values, _) in columns.items():
            table.CreateField(ogr.FieldDefn(name, _FIELD_TYPES.get(values.dtype.kind, ogr.OFTString)))
    styles_table(package, style_row)
    package.CommitTransaction()


def _blobs_of(layer: Layer, earlier: _Blobs | None) -> _Blobs:
    """Returns the blob of each row, or None for no shape. No shape is converted twice, nor one of `earlier` again."""
    shapes = layer.frame["geometry"].to_numpy(copy=True)  # a view would keep other columns alive
    cell_by_id = dict(zip(map(id, earlier.shapes), earlier.cells)) if earlier else {}
    for shape in shapes:
        if id(shape) not in cell_by_id:
            cell_by_id[id(shape)] = _blob(shape, layer.kind.geometry)
    return _Blobs(shapes, [cell_by_id[id(shape)] for shape in shapes])


def _blob(shape: Any, kind: str) -> bytes | None:
    """Returns a shape as a GeoPackage stores it in a layer of this kind of geometry, or None for no shape."""
    if shape is None or shape.is_empty:
        return None
    if kind.startswith("Multi") and not shape.geom_type.startswith("Multi"):
        # In WKB a collection is its byte order, its type and its number of parts, followed by the parts.
        collection_of_one = struct.pack("<BII", 1, _GEOMETRY_TYPES[kind], 1)
        return _HEADER + collection_of_one + shape.wkb
    return _HEADER + shape.wkb
