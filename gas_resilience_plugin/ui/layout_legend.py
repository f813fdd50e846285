"""The legend and the scale bar of a print layout's map."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsFeatureRequest,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsRuleBasedRenderer,
    QgsScaleBarSettings,
    QgsUnitTypes,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor

from ..tags import HEADING
from .layout_text import font, inert, placed, wrapped

_SYMBOL_MM, _KEY = 5.0, "false"  # the filter of a rule that only shows a width


def add_legend(picture: QgsLayoutItemMap, layers: Sequence[QgsMapLayer], place: QRectF) -> None:
    """It lists what the layers draw, and shrinks until it fits."""
    legend = placed(QgsLayoutItemLegend(picture.layout()), place)
    legend.setLinkedMap(picture)
    legend.setAutoUpdateModel(False)
    legend.setBoxSpace(0)
    legend.setSymbolWidth(_SYMBOL_MM)
    legend.setWrapString("\n")
    entries = [(layer, _entries(layer)) for layer in layers]
    for points in (7.5, 6.5, 5.5):
        legend.setStyleFont(QgsLegendStyle.Style.Subgroup, font(points, bold=True))
        legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, font(points))
        legend.setSymbolHeight(0.42 * points)
        legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 0.25 * (points - 3))
        _fill(legend, entries, points, place.width())
        if QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize().height() <= place.height():
            break
    legend.adjustBoxSize()


def _fill(
    legend: QgsLayoutItemLegend, entries: list[tuple[QgsMapLayer, dict[int, str]]], points: float, width: float
) -> None:
    root, shown = legend.model().rootGroup(), {""}
    root.removeAllChildren()
    for layer, own in entries:
        heading = layer.customProperty(HEADING) or layer.name().partition(": ")[0]
        # Areas and countries share their classes, and a backdrop needs no key.
        if not (own := {at: label for at, label in own.items() if label and f"{heading}:{label}" not in shown}):
            continue
        shown |= {f"{heading}:{label}" for label in own.values()}
        node = root.addLayer(layer)
        node.setCustomProperty("legend/title-label", inert("\n".join(wrapped(heading, font(points, True), width))))
        node.setCustomProperty("legend/title-style", "subgroup")
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(own))
        for at, label in own.items():
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(
                node, at, inert("\n".join(wrapped(label, font(points), width - _SYMBOL_MM - 3)))
            )
        legend.model().refreshLayerLegend(node)


def _entries(layer: QgsMapLayer) -> dict[int, str]:
    """The labels of the rules that draw something, by their place among all."""
    renderer = getattr(layer, "renderer", lambda: None)()
    if not isinstance(renderer, QgsRuleBasedRenderer):
        return {}
    found: dict[int, str] = {}
    for at, rule in enumerate(renderer.rootRule().descendants()):
        if rule.symbol() and rule.active() and rule.parent().active():
            filters = " AND ".join(f"({each.filterExpression() or 'true'})" for each in (rule, rule.parent()))
            request = QgsFeatureRequest().setFilterExpression(filters).setLimit(1)
            if (found and rule.filterExpression() == _KEY) or list(layer.getFeatures(request)):
                found[at] = rule.label()
    return found


def add_scale_bar(picture: QgsLayoutItemMap, place: QRectF) -> None:
    bar = placed(QgsLayoutItemScaleBar(picture.layout()), place)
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
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 200))
    bar.update()
    bar.resizeToMinimumWidth()
