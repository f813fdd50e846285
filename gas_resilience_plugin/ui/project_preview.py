"""Showing a planned project on the map before it is built."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsWkbTypes
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtGui import QColor

from ..core.presenting.styles import GREEN


class ProjectPreview:
    """Green bands over the map, for the pipes and the facilities of one project."""

    def __init__(self, canvas: Any) -> None:
        self._canvas = canvas
        self.bands: list[QgsRubberBand] = []

    def show(self, wkt: str) -> None:
        """Shows this shape in degrees in place of the last one. An empty text shows none."""
        for band in self.bands:
            self._canvas.scene().removeItem(band)
        self.bands = []
        for part in QgsGeometry.fromWkt(wkt).asGeometryCollection():
            band = QgsRubberBand(self._canvas, part.type())
            band.setColor(QColor(GREEN))
            band.setSecondaryStrokeColor(QColor("#ffffff"))
            band.setWidth(2 if part.type() == QgsWkbTypes.GeometryType.PointGeometry else 5)
            band.setIconSize(16)
            band.setToGeometry(part, QgsCoordinateReferenceSystem("EPSG:4326"))
            self.bands.append(band)
