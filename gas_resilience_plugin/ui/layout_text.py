"""Text and tables on a print layout. Each is measured first, so that none is clipped."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsLayoutFrame,
    QgsLayoutItemLabel,
    QgsLayoutItemManualTable,
    QgsLayoutUtils,
    QgsPrintLayout,
    QgsTableCell,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QColor, QFont

_MM_A_POINT = 0.44  # of a line with its spacing
_SLACK = 0.96  # QGIS measures a little differently when it draws
_TABLE_POINTS, _CELL_MM = 7.5, 0.6
_ROW_GAP_MM = 2 * _CELL_MM + 0.1  # with the line of the grid


def placed(item: Any, place: QRectF) -> Any:
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(place)
    return item


def font(points: float, bold: bool = False) -> QFont:
    made = QFont()
    made.setPointSizeF(points)
    made.setBold(bold)
    return made


def inert(text: str) -> str:
    """A label would run what stands between [% and %]. A word joiner parts the bracket from the sign."""
    return text.replace("[%", "[\u2060%")


def wrapped(text: str, face: QFont, width: float) -> list[str]:
    """A word that is wider than a line is cut."""
    lines = [""]
    for word in text.split():
        if _width(longer := f"{lines[-1]} {word}".strip(), face) <= _SLACK * width:
            lines[-1] = longer
            continue
        lines += [""] * bool(lines[-1])
        for letter in word:
            lines += [""] * (bool(lines[-1]) and _width(lines[-1] + letter, face) > _SLACK * width)
            lines[-1] += letter
    return lines


def height_of(text: str, face: QFont, width: float) -> float:
    return float(len(wrapped(text, face, width)) * _MM_A_POINT * face.pointSizeF() + 1)


def add_text(
    layout: QgsPrintLayout, text: str, face: QFont, x: float, y: float, width: float, colour: str = ""
) -> float:
    """Returns where it ends."""
    height = height_of(text, face, width)
    label = placed(QgsLayoutItemLabel(layout), QRectF(x, y, width, height))
    label.setText(inert("\n".join(wrapped(text, face, width))))
    label.setFont(face)
    label.setFontColor(QColor(colour or "#000000"))
    label.setHAlign(Qt.AlignmentFlag.AlignLeft)
    return y + height


def add_table(
    layout: QgsPrintLayout,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    is_number: Sequence[bool],
    place: QRectF,
) -> tuple[int, float]:
    """With the rows that fit the place. Returns how many those are, and where they end."""
    widths, contents, heights = _widths(header, rows, is_number, place.width()), [], list[float]()
    for at, texts in enumerate([header, *rows]):
        face = font(_TABLE_POINTS, bold=not at)
        lines = [wrapped(text, face, width) for text, width in zip(texts, widths)]
        more = max(map(len, lines)) * _MM_A_POINT * _TABLE_POINTS
        if at and sum(heights) + more + (at + 1) * _ROW_GAP_MM > place.height():
            break
        contents.append([_cell("\n".join(own), face, number) for own, number in zip(lines, is_number)])
        heights.append(more)
    table = QgsLayoutItemManualTable.create(layout)
    layout.addMultiFrame(table)
    table.setTableContents(contents)
    table.setColumnWidths(widths)
    table.setRowHeights(heights)
    height = sum(heights) + len(heights) * _ROW_GAP_MM
    table.setCellMargin(_CELL_MM)
    table.setVerticalGrid(False)
    table.setGridColor(QColor("#c8c8c8"))
    table.setGridStrokeWidth(0.1)
    frame = QgsLayoutFrame(layout, table)
    frame.attemptSetSceneRect(QRectF(place.x(), place.y(), place.width(), height + 2))
    table.addFrame(frame)
    table.refresh()
    return len(contents) - 1, place.y() + height


def _widths(
    header: Sequence[str], rows: Sequence[Sequence[str]], is_number: Sequence[bool], whole: float
) -> list[float]:
    """Numbers get what they need, and texts share the rest by their length."""
    plain, bold = font(_TABLE_POINTS), font(_TABLE_POINTS, bold=True)
    needed = [
        max(*(_width(word, bold) for word in title.split()), *(_width(text, plain) for text in texts)) / _SLACK + 0.1
        for title, *texts in zip(header, *rows)
    ]
    rest = whole - 2 * _CELL_MM * len(header) - sum(width for width, number in zip(needed, is_number) if number)
    weights = [0 if number else min(width, 0.55 * whole) ** 0.5 for width, number in zip(needed, is_number)]
    return [rest * weight / sum(weights) if weight else width for width, weight in zip(needed, weights)]


def _cell(text: str, face: QFont, is_number: bool) -> QgsTableCell:
    cell, look = QgsTableCell(text), QgsTextFormat.fromQFont(face)
    look.setNamedStyle("Bold" if face.bold() else "")
    cell.setTextFormat(look)
    cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft)
    return cell


def _width(text: str, face: QFont) -> float:
    return float(QgsLayoutUtils.textWidthMM(face, text))
