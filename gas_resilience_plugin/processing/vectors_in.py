"""From QGIS features to the core's tables."""

from __future__ import annotations

from typing import Any

import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsUnitTypes,
    QgsWkbTypes,
)

from ..core import InputError
from ..core.common import compat
from ..core.common.feedback import Monitor
from ..core.inputs.folder import is_shapefile
from ..core.inputs.sources import BEND_METRES, Table, check_degrees, no_crs
from ..qgis_compat import plain
from ..translation import tr


def degrees() -> QgsCoordinateReferenceSystem:
    """Returns the CRS of the core: longitude and latitude on WGS 84."""
    return QgsCoordinateReferenceSystem("EPSG:4326")


def to_degrees(crs: Any, name: str, context: QgsCoordinateTransformContext) -> QgsCoordinateTransform | None:
    """Returns the transform from a layer's CRS to longitude and latitude, or None if it is in those already."""
    if not crs.isValid() or crs.description().lower().startswith("undefined"):
        raise no_crs(name)
    if crs.authid() in ("EPSG:4326", "OGC:CRS84"):
        return None
    transform = QgsCoordinateTransform(crs, degrees(), context)
    if not transform.isValid():
        raise no_crs(name)
    return transform


def read_table(
    source: Any, name: str, location: str, context: QgsCoordinateTransformContext, monitor: Monitor
) -> Table:
    """Returns the features of a layer or feature source as a table, with shapes in longitude and latitude."""
    ids, rows, geometries = _read_features(source, monitor)
    frame = pd.DataFrame(rows, index=ids, columns=source.fields().names(), dtype=object)
    if not ids:
        return Table(name, frame, [])
    if all(geometry.isNull() for geometry in geometries):
        return Table(name, frame, None)
    crs = source.sourceCrs()
    transform = to_degrees(crs, name, context)
    metres_per_unit = QgsUnitTypes.fromUnitToUnitFactor(crs.mapUnits(), QgsUnitTypes.DistanceUnit.DistanceMeters)
    if crs.isGeographic():
        metres_per_unit = 0  # its lines need no more vertices
    blobs = []
    blobs_with_z = []
    for feature_id, geometry in zip(ids, geometries):
        try:
            if geometry.type() == QgsWkbTypes.GeometryType.LineGeometry and QgsWkbTypes.hasZ(geometry.wkbType()):
                blobs_with_z.append(_wkb(QgsGeometry(geometry), transform, metres_per_unit, keeps_z=True))
            blobs.append(None if geometry.isNull() else _wkb(geometry, transform, metres_per_unit))
        except QgsCsException as error:
            text = tr("{name}, feature {id}: it is not on the Earth in this layer's CRS. Assign the right one.")
            raise InputError(text.format(name=name, id=feature_id)) from error
    with_z = compat.from_wkb(blobs_with_z) if blobs_with_z else None
    return check_degrees(Table(name, frame, compat.from_wkb(blobs), is_shapefile=is_shapefile(location), with_z=with_z))


def _read_features(source: Any, monitor: Monitor) -> tuple[list[int], list[list[Any]], list[QgsGeometry]]:
    """Returns the ids, the attributes and the geometries of all features."""
    flags = []
    if isinstance(source, QgsProcessingFeatureSource):
        # The core mends invalid geometry; Processing would stop at it, or skip it.
        flags.append(QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks)
    ids: list[int] = []
    rows = []
    texts: dict[str, str] = {}  # most are repeated from row to row, and are held once
    geometries = []
    for feature in source.getFeatures(QgsFeatureRequest(), *flags):
        if len(ids) % 1000 == 0:
            monitor.check()
        ids.append(feature.id())
        row = [value if type(value) in (str, int, float) else plain(value) for value in feature.attributes()]
        rows.append([texts.setdefault(value, value) if type(value) is str else value for value in row])
        geometries.append(feature.geometry())
    return ids, rows, geometries


def _wkb(
    geometry: QgsGeometry, transform: QgsCoordinateTransform | None, metres_per_unit: float, keeps_z: bool = False
) -> bytes:
    """Returns a geometry as WKB in longitude and latitude, with straight segments and flat unless it `keeps_z`."""
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry.convertToStraightSegment()
    if geometry.constGet().is3D() or geometry.constGet().isMeasure():
        geometry.get().dropMValue()
        if not keeps_z:
            geometry.get().dropZValue()
    if transform is not None:
        box = geometry.boundingBox()
        extent_metres = max(box.width(), box.height()) * metres_per_unit
        if 0 < extent_metres < 1e8:  # a wild extent would take all the memory
            geometry = geometry.densifyByDistance(BEND_METRES / metres_per_unit)
        geometry.transform(transform)
    return bytes(geometry.asWkb())
