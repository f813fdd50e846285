"""Choosing the projection and the extent in which a result is shown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDatumTransform,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)

_EUROPE = QgsRectangle(-10, 35, 35, 65)


def link_places(layers: Sequence[QgsMapLayer]) -> list[QgsPointXY]:
    """A point of each operating link, in degrees. Planned pipes and whole countries reach too far."""
    lines = [
        layer
        for layer in layers
        if isinstance(layer, QgsVectorLayer) and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    ]
    places: dict[tuple[float, float], QgsPointXY] = {}
    for feature in lines[0].getFeatures() if lines else ():
        if feature.hasGeometry() and "planned" not in feature.attributes():
            line = feature.geometry()
            for end in (line.vertexAt(0), line.vertexAt(line.constGet().nCoordinates() - 1)):
                places[end.x(), end.y()] = QgsPointXY(end)
        if feature.id() > 20_000:
            break
    return list(places.values())


def fitting_crs(places: Sequence[QgsPointXY]) -> QgsCoordinateReferenceSystem:
    """An equal-area projection around the network: the standard one in Europe."""
    turns = np.exp(1j * np.radians([place.x() for place in places])).mean()
    centre = QgsPointXY(float(np.degrees(np.angle(turns))), float(np.mean([place.y() for place in places])))
    if _EUROPE.contains(centre):
        return QgsCoordinateReferenceSystem("EPSG:3035")
    return QgsCoordinateReferenceSystem(f"PROJ:+proj=laea +lon_0={centre.x():.0f} +lat_0={centre.y():.0f} +datum=WGS84")


def set_crs(project: QgsProject, crs: QgsCoordinateReferenceSystem) -> None:
    """With the best transformation chosen, or QGIS would stop and ask which."""
    degrees, context = QgsCoordinateReferenceSystem("EPSG:4326"), project.transformContext()
    for operation in QgsDatumTransform.operations(degrees, crs)[:1]:
        context.addCoordinateOperation(degrees, crs, operation.proj)
    project.setTransformContext(context)
    project.setCrs(crs)


def fitting_extent(places: Sequence[QgsPointXY], project: QgsProject) -> QgsRectangle:
    """In the project's CRS, around all but the farthest outliers."""
    transform = QgsCoordinateTransform(QgsCoordinateReferenceSystem("EPSG:4326"), project.crs(), project)
    points = []
    for place in places:
        try:
            point = transform.transform(place)
        except QgsCsException:
            continue  # outside the projection, so it cannot be shown either
        points.append((point.x(), point.y()))
    if not points:
        return QgsRectangle()
    low, high = np.quantile(points, [0.006, 0.994], axis=0)
    margin = 0.04 * max(high - low)
    return QgsRectangle(*map(float, low - margin), *map(float, high + margin))
