"""Drawing a new pipe on the map, into a layer of the project that holds all such pipes."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsRubberBand
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QLineEdit, QSpinBox, QWidget
from qgis.PyQt.QtXml import QDomDocument

from ..core import InputError
from ..core.inputs.columns.headers import squash
from ..core.inputs.scenarios.losses import writable
from ..core.presenting.styles import ORANGE, input_style
from ..tags import KIND, OWNER, has_borrowed_tags
from ..translation import tr
from .framing import line_ends
from .runs import Run
from .store import Store, write_into

_DRAWN = "drawn"  # the kind of the layer of drawn pipes, and its name in the GeoPackage
_REACH_PIXELS = 20  # how far from a pipe a drawn line may start or end
_FIELDS = "field=name:string&field=capacity_mcm_per_year:double&field=diameter_mm:double"


class LineTool(QgsMapTool):
    """A map tool that draws a line. A left click adds a vertex, and a right click ends the line."""

    drawn = pyqtSignal(list)  # the vertices, in the map's CRS

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self._points: list[QgsPointXY] = []
        self._band: QgsRubberBand | None = None

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._points.append(event.mapPoint())
            self.canvasMoveEvent(event)
            return
        points = self._points
        self._clear()
        if len(points) > 1:
            self.drawn.emit(points)

    def canvasMoveEvent(self, event: Any) -> None:
        if self._points and self._band is None:
            self._band = QgsRubberBand(self.canvas(), QgsWkbTypes.GeometryType.LineGeometry)
            self._band.setColor(QColor(ORANGE))
            self._band.setWidth(3)
        if self._band is not None:
            self._band.setToGeometry(QgsGeometry.fromPolylineXY([*self._points, event.mapPoint()]), None)

    def deactivate(self) -> None:
        self._clear()
        super().deactivate()

    def _clear(self) -> None:
        if self._band is not None:
            self.canvas().scene().removeItem(self._band)
        self._points = []
        self._band = None


class PipeForm(QDialog):
    """Asks for an unused name for a drawn pipe, and for its capacity in the run's unit or its diameter in mm."""

    def __init__(self, run: Run, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("New pipe"))
        taken_names = {squash(name) for name in (*run.record.projects, *_drawn_pipes().values())}
        self.name = QLineEdit(_default_name(taken_names))
        self.capacity = QDoubleSpinBox()
        self.diameter = QSpinBox()
        self.capacity.setRange(0, 1e12)
        self.diameter.setRange(0, 3000)
        for box in (self.capacity, self.diameter):
            box.setSpecialValueText(tr("Not stated"))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)

        form = QFormLayout(self)
        form.addRow(tr("Name"), self.name)
        form.addRow(tr("Capacity ({})").format(run.unit()), self.capacity)
        form.addRow(tr("Diameter (mm)"), self.diameter)
        form.addRow(buttons)

        def enable_ok_if_complete() -> None:
            is_sized = self.capacity.value() > 0 or self.diameter.value() > 0
            is_named = bool(self.name.text().strip()) and squash(self.name.text()) not in taken_names
            buttons.button(QDialogButtonBox.StandardButton.Ok).setEnabled(is_sized and is_named)

        for signal in (self.name.textChanged, self.capacity.valueChanged, self.diameter.valueChanged):
            signal.connect(lambda *_: enable_ok_if_complete())
        enable_ok_if_complete()


def _default_name(taken_names: set[str]) -> str:
    """Returns the first of "New pipe 1", "New pipe 2" and so on that is free. `squash` made `taken_names`."""
    candidates = (tr("New pipe {}").format(number) for number in range(1, len(taken_names) + 2))
    return next(name for name in candidates if squash(name) not in taken_names)


def joined_line(points: list[QgsPointXY], run: Run, canvas: QgsMapCanvas) -> QgsGeometry:
    """Returns the line through these points of the map, in degrees, with both ends moved onto pipes of the run.

    An end goes to a node if one is close, and else to the nearest point of a pipe.
    """
    layer = run.layer("links")
    if layer is None:
        layer = run.layer("outages")
    settings = canvas.mapSettings()
    reach = _REACH_PIXELS * canvas.mapUnitsPerPixel()
    line = [settings.mapToLayerCoordinates(layer, point) for point in points]
    for end in (0, -1):
        pipes = [pipe.geometry() for pipe in _pipes_near(points[end], reach, layer, settings)]
        if not pipes:
            raise InputError(tr("Start and end the new pipe on pipes of these results."))
        nodes = [node for pipe in pipes for node in line_ends(pipe)]
        nearest_node = min(nodes, key=line[end].distance)
        distance_on_map = settings.layerToMapCoordinates(layer, nearest_node).distance(points[end])
        if distance_on_map <= reach / 2:
            line[end] = nearest_node
        else:
            clicked = QgsGeometry.fromPointXY(line[end])
            nearest_pipe = min(pipes, key=clicked.distance)
            line[end] = nearest_pipe.nearestPoint(clicked).asPoint()
    return QgsGeometry.fromPolylineXY(line)


def pipe_under(point: QgsPointXY, layer: Any, canvas: QgsMapCanvas) -> tuple[QgsFeature, QgsPointXY] | None:
    """Returns the pipe that a click on this point of the map means, and its nearest place in degrees, or None."""
    settings = canvas.mapSettings()
    candidates = []
    for pipe in _pipes_near(point, _REACH_PIXELS * canvas.mapUnitsPerPixel(), layer, settings):
        clicked = QgsGeometry.fromPointXY(settings.mapToLayerCoordinates(layer, point))
        place = pipe.geometry().nearestPoint(clicked).asPoint()
        candidates.append((pipe, place))
    return min(
        candidates, key=lambda each: settings.layerToMapCoordinates(layer, each[1]).distance(point), default=None
    )


def _pipes_near(point: QgsPointXY, reach: float, layer: Any, settings: Any) -> list[QgsFeature]:
    """Returns the features that cross a square around the point. The point and the reach are in map units."""
    if layer is None:
        return []
    square = QgsRectangle(point.x() - reach, point.y() - reach, point.x() + reach, point.y() + reach)
    request = QgsFeatureRequest(settings.mapToLayerCoordinates(layer, square))
    request.setFlags(QgsFeatureRequest.Flag.ExactIntersect)
    return list(layer.getFeatures(request))


def add_pipe(line: QgsGeometry, form: PipeForm, run: Run, store: Store) -> tuple[str, str]:
    """Adds a pipe to the layer of drawn pipes, which is made if need be. Returns the layer's id and the pipe's name."""
    layer = _drawn_layer()
    if layer is None:
        layer = _add_drawn_layer(store)
    feature = QgsFeature(layer.fields())
    name = writable(form.name.text())
    rate_unit, _ = run.record.units
    _, shown_per_mcm = rate_unit
    feature.setGeometry(line)
    feature["name"] = name
    # In the form, zero stands for "Not stated".
    feature["diameter_mm"] = form.diameter.value() or None
    feature["capacity_mcm_per_year"] = form.capacity.value() / shown_per_mcm or None
    if not layer.dataProvider().addFeature(feature):
        raise InputError(tr("The pipe cannot be added to {}. Check that its file can be written.").format(layer.name()))
    layer.reload()
    return layer.id(), name


def forget_pipes(names: Collection[str]) -> None:
    """Deletes the drawn pipes of these names, so that a pipe that was undone does not stay in the future network."""
    feature_ids = [feature_id for feature_id, name in _drawn_pipes().items() if name in names]
    if feature_ids:
        layer = _drawn_layer()
        layer.dataProvider().deleteFeatures(feature_ids)
        layer.reload()


def _add_drawn_layer(store: Store) -> QgsVectorLayer:
    """Adds an empty, unticked layer for drawn pipes to the project, and returns it."""
    empty = QgsVectorLayer(f"LineString?crs=EPSG:4326&{_FIELDS}", "", "memory")
    source = write_into(store.new_folder(), empty, _DRAWN)
    layer = QgsVectorLayer(source, tr("Drawn pipes"), "ogr")
    style = QDomDocument()
    style.setContent(input_style("planned"))
    layer.importNamedStyle(style)
    layer.setCustomProperty(OWNER, layer.id())
    layer.setCustomProperty(KIND, _DRAWN)
    QgsProject.instance().addMapLayer(layer, False)
    QgsProject.instance().layerTreeRoot().addLayer(layer).setItemVisibilityChecked(False)
    return layer


def _drawn_pipes() -> dict[int, str]:
    """Returns the name of each drawn pipe, by the id of its feature."""
    layer = _drawn_layer()
    if layer is None:
        return {}
    return {feature.id(): feature["name"] or "" for feature in layer.getFeatures()}


def _drawn_layer() -> Any:
    """Returns the project's layer of drawn pipes, or None if it has none."""
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(KIND) == _DRAWN and layer.isValid() and not has_borrowed_tags(layer):
            return layer
    return None
