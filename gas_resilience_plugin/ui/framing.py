"""Choosing the projection and the extent in which a result is shown."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsDatumTransform,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.utils import iface

_EUROPE = QgsRectangle(-10, 35, 35, 65)


def frame(layers: Sequence[QgsMapLayer], canvas: Any, is_first: bool) -> None:
    """A later run is framed only if its network is out of view. A projection that the user chose stays."""
    project = QgsProject.instance()
    if not (lines := _lines(layers)):
        return
    if not is_first and canvas.mapSettings().layerExtentToOutputExtent(lines[0], lines[0].extent()).intersects(
        canvas.extent()
    ):
        return
    # QGIS takes its CRS and its view from a project's first layers a moment later, which would undo ours.
    QgsApplication.sendPostedEvents(iface.layerTreeCanvasBridge())
    if places := link_places(layers):
        is_ours = project.crs().authid() in ("", "EPSG:3035") and not is_first
        if not project.crs().isValid() or project.crs().isGeographic() or is_ours:
            set_crs(project, fitting_crs(places))
        canvas.setExtent(fitting_extent(places, project))
        canvas.refresh()


def zoom_to(shape: QgsGeometry, layers: Sequence[QgsMapLayer], canvas: Any) -> None:
    """Something small is shown with a good part of the network around it. The shape is in degrees."""
    box, degrees = shape.boundingBox(), QgsCoordinateReferenceSystem("EPSG:4326")
    network = max((max(each.extent().width(), each.extent().height()) for each in _lines(layers)), default=1.0)
    box = box.buffered(max(0.15 * max(box.width(), box.height()), min(network / 6, 0.5)))
    with suppress(QgsCsException):
        canvas.setExtent(
            QgsCoordinateTransform(
                degrees, canvas.mapSettings().destinationCrs(), QgsProject.instance()
            ).transformBoundingBox(box)
        )
        canvas.refresh()
        canvas.flashGeometries([shape if shape.length() and not shape.area() else shape.centroid()], degrees)


def _lines(layers: Sequence[QgsMapLayer]) -> list[QgsVectorLayer]:
    """The one with most features first."""
    lines = (each for each in layers if getattr(each, "geometryType", int)() == QgsWkbTypes.GeometryType.LineGeometry)
    return sorted(lines, key=lambda each: -each.featureCount())


def link_places(layers: Sequence[QgsMapLayer]) -> list[QgsPointXY]:
    """A point of each operating link, in degrees. Planned pipes and whole countries reach too far."""
    lines = _lines(layers)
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
    low, high = np.quantile(points, [0.003, 0.997] if len(points) > 1000 else [0, 1], axis=0)
    margin = (0.04 if len(points) > 1000 else 0.12) * max(high - low)
    return QgsRectangle(*map(float, low - margin), *map(float, high + margin))
