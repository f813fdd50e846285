"""An A4 page for a briefing: title, map, legend, scale bar and credits."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsRuleBasedRenderer,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor, QFont

from ..tags import HEADING
from ..translation import tr

_MAP, _TITLE, _SUBTITLE = QRectF(8, 26, 224, 168), QRectF(8, 6, 281, 10), QRectF(8, 15, 281, 10)
_LEGEND, _CREDITS = QRectF(234, 24, 55, 150), QRectF(8, 195.5, 281, 11)
_SEA = "#fbfdff"


def add_layout(
    project: QgsProject, layers: Sequence[QgsMapLayer], extent: QgsRectangle, title: str, subtitle: str, credit: str
) -> QgsPrintLayout:
    layout = QgsPrintLayout(project)
    layout.initializeDefaults()
    names = {each.name() for each in project.layoutManager().layouts()}
    layout.setName(next(name for n in range(1, len(names) + 2) if (name := title + f" ({n})" * (n > 1)) not in names))

    picture = _placed(QgsLayoutItemMap(layout), _MAP)
    picture.setCrs(project.crs())
    picture.setLayers(list(layers))
    picture.setKeepLayerSet(True)
    picture.setKeepLayerStyles(True)  # or choosing another scenario would change the map under its title
    picture.storeCurrentLayerStyles()
    picture.zoomToExtent(extent)
    picture.setBackgroundColor(QColor(_SEA))
    picture.setFrameEnabled(True)
    picture.setFrameStrokeColor(QColor("#8f8f8f"))
    _add_legend(layout, picture, layers)
    _add_scale_bar(layout, picture)
    method = tr(
        "Made with Gas Resilience for QGIS, which has no pressure hydraulics. mcm/y: million cubic metres a year."
    )
    subtitle = subtitle.removeprefix(f"{title}: ")
    for text, place, font in (
        (title, _TITLE, _font(17, bold=True)),
        (subtitle[:1].upper() + subtitle[1:], _SUBTITLE, _font(9)),
        (f"{credit} {method}".strip(), _CREDITS, _font(6.5)),
    ):
        label = _placed(QgsLayoutItemLabel(layout), place)
        label.setText(_inert(text))
        label.setFont(font)
    project.layoutManager().addLayout(layout)
    return layout


def _add_legend(layout: QgsPrintLayout, picture: QgsLayoutItemMap, layers: Sequence[QgsMapLayer]) -> None:
    legend = _placed(QgsLayoutItemLegend(layout), _LEGEND)
    legend.setLinkedMap(picture)
    legend.setAutoUpdateModel(False)
    legend.setStyleFont(QgsLegendStyle.Style.Subgroup, _font(9, bold=True))
    legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, _font(8))
    root, shown = legend.model().rootGroup(), [[""]]
    root.removeAllChildren()
    for layer in layers:
        entries = _entries(layer)
        if list(entries.values()) in shown:
            continue  # areas and countries share their classes, and a backdrop needs no key
        shown.append(list(entries.values()))
        node = root.addLayer(layer)
        node.setCustomProperty("legend/title-label", _inert(layer.customProperty(HEADING) or layer.name()))
        if entries:
            QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(entries))
            legend.model().refreshLayerLegend(node)
    legend.adjustBoxSize()


def _entries(layer: QgsMapLayer) -> dict[int, str]:
    """The legend entries of the rules that are switched on, by their place among all."""
    renderer = getattr(layer, "renderer", lambda: None)()
    if not isinstance(renderer, QgsRuleBasedRenderer):
        return {}
    rules = enumerate(renderer.rootRule().descendants())
    return {at: rule.label() for at, rule in rules if rule.symbol() and rule.active() and rule.parent().active()}


def _add_scale_bar(layout: QgsPrintLayout, picture: QgsLayoutItemMap) -> None:
    bar = _placed(QgsLayoutItemScaleBar(layout), QRectF(_LEGEND.left() + 1, _MAP.bottom() - 11, 50, 10))
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(picture)
    is_small = picture.scale() < 30_000
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters if is_small else QgsUnitTypes.DistanceUnit.DistanceKilometers)
    bar.setUnitLabel("m" if is_small else "km")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(18)
    bar.setMaximumBarWidth(42)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    text = bar.textFormat()
    text.setSize(7)
    bar.setTextFormat(text)
    bar.update()


def _placed(item: Any, place: QRectF) -> Any:
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(place)
    return item


def _font(points: float, bold: bool = False) -> QFont:
    font = QFont()
    font.setPointSizeF(points)
    font.setBold(bold)
    return font


def _inert(text: str) -> str:
    """A label would run what stands between [% and %]. A word joiner parts the bracket from the sign."""
    return text.replace("[%", "[\u2060%")
