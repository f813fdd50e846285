"""The maps of a print layout: that on the screen and, if cooperation matters, the other end beside it."""

from __future__ import annotations

from typing import Any, NamedTuple

from qgis.core import QgsLayoutItemMap, QgsMapLayer, QgsPrintLayout, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor

from ..tags import RUN
from ..translation import tr
from .framing import fitting_extent, link_places
from .layout_legend import add_legend, add_scale_bar
from .layout_text import add_text, font, placed
from .playing import moment_text
from .runs import Run

# Measures of the page, in mm.
_LEGEND_WIDTH = 38.0
_OTHER_END_WIDTH = 68.0
_GAP = 3.0
_SEA_COLOUR = "#fbfdff"


class View(NamedTuple):
    """What the screen shows."""

    extent: QgsRectangle  # in the project's CRS
    moment: Any  # a range of time, or None


def add_maps(layout: QgsPrintLayout, run: Run, view: View, place: QRectF) -> None:
    """Adds the maps with their legend and scale bar, within this place of the page."""
    other_end = run.layer("other_end")
    own_layers = run.visible_layers()
    has_both_ends = run.has_other_end() and other_end not in own_layers and view.moment is None
    side_width = _OTHER_END_WIDTH if has_both_ends else _LEGEND_WIDTH
    main_place = place.adjusted(0, 0, -side_width - _GAP, 0)
    side = QRectF(main_place.right() + _GAP, place.top(), side_width, place.height())
    title = "" if view.moment is None else moment_text(run, view.moment)
    if has_both_ends:
        titles = [tr("If all countries cooperate"), tr("If each serves itself first")]
        title, other_title = titles if _is_cooperative(run) else titles[::-1]
        backdrop = [layer for layer in [run.layer("land")] if layer in own_layers]
        other_place = QRectF(side.left(), side.top(), side_width, side_width + 5)
        layers = _with_users_layers([other_end, *backdrop], only_those_below=True)
        _add_map(layout, run, layers, view, other_title, other_place)
        side.setTop(other_place.bottom() + 2)
        # It has more classes than the areas, so the legend takes them from there.
        own_layers = [layer for layer in run.layers() if layer in (*own_layers, other_end)]

    picture = _add_map(layout, run, _with_users_layers(run.visible_layers()), view, title, main_place)
    add_legend(picture, own_layers, side, columns=2 if has_both_ends else 1)
    add_scale_bar(picture, QRectF(main_place.left() + 2, main_place.bottom() - 13, 50, 8))


def _is_cooperative(run: Run) -> bool:
    return str(run.record.parameters.get("COOPERATION", "")) not in ("1", "own_first")


def _with_users_layers(own_layers: list[QgsMapLayer], only_those_below: bool = False) -> list[QgsMapLayer]:
    """Returns these layers of a run among the visible ones that belong to no run, such as a basemap, from the top."""
    root = QgsProject.instance().layerTreeRoot()
    visible = root.checkedLayers()
    layers: list[QgsMapLayer] = []
    for layer in root.layerOrder():
        is_users = layer in visible and not layer.customProperty(RUN)
        if layer in own_layers or (is_users and (layers or not only_those_below)):
            layers.append(layer)
    return layers


def _add_map(
    layout: QgsPrintLayout, run: Run, layers: list[QgsMapLayer], view: View, title: str, place: QRectF
) -> QgsLayoutItemMap:
    place = QRectF(place)
    if title:
        place.setTop(add_text(layout, title, font(9, bold=True), place.left(), place.top(), place.width()))
    picture = placed(QgsLayoutItemMap(layout), place)
    picture.setCrs(QgsProject.instance().crs())
    picture.setLayers(layers)
    picture.setKeepLayerSet(True)
    picture.setKeepLayerStyles(True)  # or choosing another scenario would change the map under its title
    picture.storeCurrentLayerStyles()
    if view.moment is not None:
        picture.setIsTemporal(True)
        picture.setTemporalRange(view.moment)
    # A window that shows the whole network seldom has the page's shape, so the network is then framed anew.
    network_extent = fitting_extent(link_places(run.layers()), QgsProject.instance())
    shows_whole_network = not network_extent.isEmpty() and view.extent.contains(network_extent.scaled(0.95))
    picture.zoomToExtent(network_extent if shows_whole_network else view.extent)
    picture.setBackgroundColor(QColor(_SEA_COLOUR))
    picture.setFrameEnabled(True)
    picture.setFrameStrokeColor(QColor("#8f8f8f"))
    return picture
