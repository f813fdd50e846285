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
    QgsFeatureRequest,
    QgsGeometry,
    QgsMapLayer,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.utils import iface

_EUROPE = QgsRectangle(-10, 35, 35, 65)  # in degrees; a network with its centre in here gets Europe's projection
_LAST_SAMPLED_ID = 20_000  # the links up to about this feature id are enough to tell where a network lies


def frame(layers: Sequence[QgsMapLayer], canvas: Any, is_first: bool) -> None:
    """Fits the map's projection and extent to the network in these layers.

    After the project's first run, that is done only if the network is out of view. A projection that the user
    chose stays.
    """
    project = QgsProject.instance()
    line_layers = _line_layers(layers)
    if not line_layers:
        return
    if not is_first and _is_in_view(line_layers[0], canvas):
        return
    # QGIS takes its CRS and its view from a project's first layers a moment later, which would undo ours.
    QgsApplication.sendPostedEvents(iface.layerTreeCanvasBridge())
    places = link_places(layers)
    if not places:
        return
    was_set_by_us = project.crs().authid() in ("", "EPSG:3035") and not is_first
    if not project.crs().isValid() or project.crs().isGeographic() or was_set_by_us:
        set_crs(project, fitting_crs(places))
    canvas.setExtent(fitting_extent(places, project))
    canvas.refresh()


def zoom_to(shape: QgsGeometry, layers: Sequence[QgsMapLayer], canvas: Any) -> None:
    """Zooms to a shape in degrees, and flashes it. A small one is shown with a good part of the network around it."""
    box = shape.boundingBox()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    layer_sizes = [max(layer.extent().width(), layer.extent().height()) for layer in _line_layers(layers)]
    network_size = max(layer_sizes, default=1.0)
    shape_size = max(box.width(), box.height())
    minimum_margin = min(network_size / 6, 0.5)
    box = box.buffered(max(0.15 * shape_size, minimum_margin))
    with suppress(QgsCsException):
        to_map = QgsCoordinateTransform(degrees, canvas.mapSettings().destinationCrs(), QgsProject.instance())
        canvas.setExtent(to_map.transformBoundingBox(box))
        canvas.refresh()
        is_line = shape.length() and not shape.area()
        canvas.flashGeometries([shape if is_line else shape.centroid()], degrees)


def _is_in_view(layer: QgsVectorLayer, canvas: Any) -> bool:
    extent_on_map = canvas.mapSettings().layerExtentToOutputExtent(layer, layer.extent())
    return bool(extent_on_map.intersects(canvas.extent()))


def _line_layers(layers: Sequence[QgsMapLayer]) -> list[QgsVectorLayer]:
    """Returns the layers of lines, the one with most features first."""
    line_layers = [
        layer
        for layer in layers
        if hasattr(layer, "geometryType") and layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry
    ]
    return sorted(line_layers, key=lambda layer: -layer.featureCount())


def line_ends(line: QgsGeometry) -> tuple[QgsPointXY, QgsPointXY]:
    """Returns the first and the last vertex of a line."""
    last = line.constGet().nCoordinates() - 1
    return QgsPointXY(line.vertexAt(0)), QgsPointXY(line.vertexAt(last))


def link_places(layers: Sequence[QgsMapLayer]) -> list[QgsPointXY]:
    """Returns the distinct ends of the operating links, in degrees.

    These say where the network lies. Planned pipes and whole countries reach too far for that.
    """
    line_layers = _line_layers(layers)
    if not line_layers:
        return []
    layer = line_layers[0]
    request = QgsFeatureRequest().setSubsetOfAttributes(["status"], layer.fields())
    status = layer.fields().indexOf("status")
    places: dict[tuple[float, float], QgsPointXY] = {}
    for feature in layer.getFeatures(request):
        if feature.hasGeometry() and (status < 0 or feature[status] != "planned"):
            for end in line_ends(feature.geometry()):
                places[end.x(), end.y()] = end
        if feature.id() > _LAST_SAMPLED_ID:
            break
    return list(places.values())


def fitting_crs(places: Sequence[QgsPointXY]) -> QgsCoordinateReferenceSystem:
    """Returns an equal-area projection around these places in degrees. In Europe it is the standard one."""
    # The circular mean of the longitudes, which also holds across the antimeridian.
    mean_direction = np.exp(1j * np.radians([place.x() for place in places])).mean()
    longitude = float(np.degrees(np.angle(mean_direction)))
    latitude = float(np.mean([place.y() for place in places]))
    if _EUROPE.contains(QgsPointXY(longitude, latitude)):
        return QgsCoordinateReferenceSystem("EPSG:3035")
    return QgsCoordinateReferenceSystem(f"PROJ:+proj=laea +lon_0={longitude:.0f} +lat_0={latitude:.0f} +datum=WGS84")


def set_crs(project: QgsProject, crs: QgsCoordinateReferenceSystem) -> None:
    """Sets the project's CRS with the best transformation from degrees, or QGIS would stop and ask which to use."""
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    context = project.transformContext()
    operations = QgsDatumTransform.operations(degrees, crs)
    if operations:
        context.addCoordinateOperation(degrees, crs, operations[0].proj)
    project.setTransformContext(context)
    project.setCrs(crs)


def fitting_extent(places: Sequence[QgsPointXY], project: QgsProject) -> QgsRectangle:
    """Returns a rectangle in the project's CRS around these places in degrees, but for the farthest outliers."""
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
    if len(points) > 1000:
        quantiles = [0.003, 0.997]
        margin_share = 0.04
    else:
        quantiles = [0, 1]
        margin_share = 0.12
    lower_left, upper_right = np.quantile(points, quantiles, axis=0)
    margin = margin_share * max(upper_right - lower_left)
    left, bottom = lower_left - margin
    right, top = upper_right + margin
    return QgsRectangle(float(left), float(bottom), float(right), float(top))
