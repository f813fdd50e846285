"""From a QGIS raster layer to the core's raster."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np
from qgis.core import (
    Qgis,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
    QgsRectangle,
)

from ..core import InputError
from ..core.common.arrays import FloatArray
from ..core.inputs.sources import Raster
from ..translation import tr
from .vectors_in import degrees, to_degrees


def read_raster(provider: Any, crs: Any, name: str, context: QgsCoordinateTransformContext) -> Raster:
    """`provider` must be a clone of the layer's own, since it is read in the background."""
    extent, width, height = provider.extent(), provider.xSize(), provider.ySize()
    if not (width and height):
        raise InputError(tr("{} is a picture of a map, not a grid of people. Give a GeoTIFF or the like.").format(name))
    west, north, across, down = extent.xMinimum(), extent.yMaximum(), extent.width() / width, extent.height() / height

    def read(column: int, row: int, columns: int, rows: int) -> FloatArray:
        left, top = west + column * across, north - row * down
        block = provider.block(1, QgsRectangle(left, top - rows * down, left + columns * across, top), columns, rows)
        kind = Qgis.DataType.Float32 if block.dataType() == Qgis.DataType.Float32 else Qgis.DataType.Float64
        if not (block.isValid() and block.convert(kind)):
            raise InputError(tr("{} cannot be read as a raster. Save it again as a GeoTIFF.").format(name))
        dtype = np.float32 if kind == Qgis.DataType.Float32 else np.float64
        values = np.frombuffer(block.data().data(), dtype).reshape(rows, columns)
        empty = values == dtype(block.noDataValue() if block.hasNoDataValue() else np.nan)
        for span in provider.userNoDataValues(1):
            empty |= (values >= span.min()) & (values <= span.max())
        return np.where(empty, np.nan, values)

    grid = name, width, height, (west, across, 0, north, 0, -down), read
    if (back := to_degrees(crs, name, context)) is None:
        return Raster(*grid)
    return Raster(*grid, _on_arrays(QgsCoordinateTransform(degrees(), crs, context)), _on_arrays(back))


def _on_arrays(transform: QgsCoordinateTransform) -> Callable[[FloatArray], FloatArray]:
    def apply(xy: FloatArray) -> FloatArray:
        if not len(xy):
            return xy
        line = QgsLineString(xy[:, 0].tolist(), xy[:, 1].tolist())
        try:
            line.transform(transform)
        except QgsCsException:  # one point outside the projection fails them all, so halve until it is alone
            halves = np.array_split(xy, 2)
            return np.vstack([apply(half) for half in halves]) if len(xy) > 1 else np.full((1, 2), np.nan)
        return np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(-1, 2)

    return apply
