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
from .layout_text import font, label_text, placed

_SYMBOL_MM = 5.0  # the width of a symbol in the legend
_LEGEND_ONLY_FILTER = "false"  # the filter of a rule that draws nothing, and only shows a line width in the legend


def add_legend(picture: QgsLayoutItemMap, layers: Sequence[QgsMapLayer], place: QRectF, columns: int = 1) -> None:
    """Adds a legend of what the layers draw. Its type shrinks until it fits the place, which is in mm."""
    legend = placed(QgsLayoutItemLegend(picture.layout()), place)
    legend.setLinkedMap(picture)
    legend.setAutoUpdateModel(False)
    legend.setBoxSpace(0)
    legend.setSymbolWidth(_SYMBOL_MM)
    legend.setWrapString("\n")
    legend.setColumnCount(columns)
    legend.setEqualColumnWidth(True)
    labels_by_layer = [(layer, _drawn_labels(layer)) for layer in layers]
    for points in (7.5, 6.5, 5.5):
        legend.setStyleFont(QgsLegendStyle.Style.Subgroup, font(points, bold=True))
        legend.setStyleFont(QgsLegendStyle.Style.SymbolLabel, font(points))
        legend.setSymbolHeight(0.42 * points)
        legend.rstyle(QgsLegendStyle.Style.Symbol).setMargin(QgsLegendStyle.Side.Top, 0.25 * (points - 3))
        _fill(legend, labels_by_layer, points, place.width() / columns - (columns - 1))
        needed_size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
        if needed_size.height() <= place.height():
            break
    legend.adjustBoxSize()


def _fill(
    legend: QgsLayoutItemLegend, labels_by_layer: list[tuple[QgsMapLayer, dict[int, str]]], points: float, width: float
) -> None:
    """Replaces the legend's entries with these labels, in type of this size and wrapped to this width in mm."""
    root = legend.model().rootGroup()
    listed: set[str] = set()  # as "heading:label"
    root.removeAllChildren()
    for layer, labels in labels_by_layer:
        heading = layer.customProperty(HEADING) or layer.name().partition(": ")[0]
        # Areas and countries share their classes, and a backdrop needs no key.
        new_labels = {
            position: label for position, label in labels.items() if label and f"{heading}:{label}" not in listed
        }
        if not new_labels:
            continue
        is_continued = any(entry.startswith(f"{heading}:") for entry in listed)
        listed.update(f"{heading}:{label}" for label in new_labels.values())
        node = root.addLayer(layer)
        node.setCustomProperty("legend/title-label", label_text(heading, font(points, bold=True), width))
        node.setCustomProperty("legend/title-style", "hidden" if is_continued else "subgroup")
        QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(new_labels))
        for position, label in new_labels.items():
            text = label_text(label, font(points), width - _SYMBOL_MM - 3)
            QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, position, text)
        legend.model().refreshLayerLegend(node)


def _drawn_labels(layer: QgsMapLayer) -> dict[int, str]:
    """Returns the labels of the rules that draw something, by their position among all rules of the layer."""
    renderer = layer.renderer() if hasattr(layer, "renderer") else None
    if not isinstance(renderer, QgsRuleBasedRenderer):
        return {}
    labels: dict[int, str] = {}
    for position, rule in enumerate(renderer.rootRule().descendants()):
        if not (rule.symbol() and rule.active() and rule.parent().active()):
            continue
        explains_earlier_rules = labels and rule.filterExpression() == _LEGEND_ONLY_FILTER
        if explains_earlier_rules or _matches_a_feature(rule, layer):
            labels[position] = rule.label()
    return labels


def _matches_a_feature(rule: QgsRuleBasedRenderer.Rule, layer: QgsMapLayer) -> bool:
    """Whether any feature passes the filters of both the rule and its parent."""
    rule_filter = rule.filterExpression() or "true"
    parent_filter = rule.parent().filterExpression() or "true"
    request = QgsFeatureRequest().setFilterExpression(f"({rule_filter}) AND ({parent_filter})").setLimit(1)
    return bool(list(layer.getFeatures(request)))


def add_scale_bar(picture: QgsLayoutItemMap, place: QRectF) -> None:
    """Adds a scale bar at this place of the page: in km, or in metres if the map is closer than 1:30,000."""
    bar = placed(QgsLayoutItemScaleBar(picture.layout()), place)
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(picture)
    if picture.scale() < 30_000:
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
        bar.setUnitLabel("m")
    else:
        bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceKilometers)
        bar.setUnitLabel("km")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(2)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(18)
    bar.setMaximumBarWidth(42)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    text_format = bar.textFormat()
    text_format.setSize(7)
    bar.setTextFormat(text_format)
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 200))
    bar.update()
    bar.resizeToMinimumWidth()
