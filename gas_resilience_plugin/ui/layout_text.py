"""Text and tables on a print layout. Each is measured first, so that none is clipped.

Positions, widths and heights are in mm, and sizes of type in points.
"""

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

_LINE_MM_PER_POINT = 0.44  # the height of a line with its spacing, per point of its type
_USABLE_SHARE = 0.96  # of a width, since QGIS measures a little differently when it draws
_TABLE_POINTS = 7.5  # the size of the type in tables
_CELL_MARGIN_MM = 1.0  # on each side of a cell's text
_ROW_GAP_MM = 2 * _CELL_MARGIN_MM + 0.1  # between the texts of two rows, with the line of the grid


def placed(item: Any, place: QRectF) -> Any:
    """Adds an item to its layout at this place, and returns the item."""
    item.layout().addLayoutItem(item)
    item.attemptSetSceneRect(place)
    return item


def font(points: float, bold: bool = False) -> QFont:
    """Returns the application's font at this size."""
    face = QFont()
    face.setPointSizeF(points)
    face.setBold(bold)
    return face


def label_text(text: str, face: QFont, width: float) -> str:
    """Returns the text wrapped to this width, and safe to put into a label.

    A label would run what stands between [% and %] as an expression. A word joiner parts the bracket from the sign.
    """
    wrapped_text = "\n".join(_wrapped(text, face, width))
    return wrapped_text.replace("[%", "[\u2060%")


def _wrapped(text: str, face: QFont, width: float) -> list[str]:
    """Returns the text as lines that fit this width. A word that is wider than a line is cut."""
    usable_width = _USABLE_SHARE * width
    lines = [""]
    for word in text.split():
        longer_line = f"{lines[-1]} {word}".strip()
        if _text_width(longer_line, face) <= usable_width:
            lines[-1] = longer_line
            continue
        if lines[-1]:
            lines.append("")
        for letter in word:
            if lines[-1] and _text_width(lines[-1] + letter, face) > usable_width:
                lines.append("")
            lines[-1] += letter
    return lines


def height_of(text: str, face: QFont, width: float) -> float:
    """Returns the height in mm that the text takes when it is wrapped to this width."""
    line_count = len(_wrapped(text, face, width))
    return float(line_count * _LINE_MM_PER_POINT * face.pointSizeF() + 1)


def add_text(
    layout: QgsPrintLayout, text: str, face: QFont, x: float, y: float, width: float, colour: str = ""
) -> float:
    """Adds a label with its top left corner at x and y. Returns the y of its lower edge, in mm."""
    height = height_of(text, face, width)
    label = placed(QgsLayoutItemLabel(layout), QRectF(x, y, width, height))
    label.setText(label_text(text, face, width))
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
    """Adds a table of the rows that fit the place. Returns how many those are, and the y of its lower edge in mm."""
    widths = _column_widths(header, rows, is_number, place.width())
    contents = []
    heights: list[float] = []
    for position, texts in enumerate([header, *rows]):
        is_header = position == 0
        face = font(_TABLE_POINTS, bold=is_header)
        lines_by_column = [_wrapped(text, face, width) for text, width in zip(texts, widths)]
        row_height = max(map(len, lines_by_column)) * _LINE_MM_PER_POINT * _TABLE_POINTS
        height_with_row = sum(heights) + row_height + (position + 1) * _ROW_GAP_MM
        if not is_header and height_with_row > place.height():
            break
        cells = [_cell("\n".join(lines), face, numeric) for lines, numeric in zip(lines_by_column, is_number)]
        contents.append(cells)
        heights.append(row_height)
    height = sum(heights) + len(heights) * _ROW_GAP_MM

    table = QgsLayoutItemManualTable.create(layout)
    layout.addMultiFrame(table)
    table.setTableContents(contents)
    table.setColumnWidths(widths)
    table.setRowHeights(heights)
    table.setCellMargin(_CELL_MARGIN_MM)
    table.setVerticalGrid(False)
    table.setGridColor(QColor("#c8c8c8"))
    table.setGridStrokeWidth(0.1)
    frame = QgsLayoutFrame(layout, table)
    frame.attemptSetSceneRect(QRectF(place.x(), place.y(), place.width(), height + 2))
    table.addFrame(frame)
    table.refresh()
    return len(contents) - 1, place.y() + height


def _column_widths(
    header: Sequence[str], rows: Sequence[Sequence[str]], is_number: Sequence[bool], table_width: float
) -> list[float]:
    """Returns each column's width. Numbers get what they need, and texts share the rest by the root of their length."""
    regular = font(_TABLE_POINTS)
    bold = font(_TABLE_POINTS, bold=True)
    needed_widths = []
    for title, *texts in zip(header, *rows):
        word_widths = [_text_width(word, bold) for word in title.split()]  # a title may be wrapped
        cell_widths = [_text_width(text, regular) for text in texts]
        needed_widths.append(max(word_widths + cell_widths) / _USABLE_SHARE + 0.1)

    width_of_numbers = sum(width for width, numeric in zip(needed_widths, is_number) if numeric)
    width_for_texts = table_width - 2 * _CELL_MARGIN_MM * len(header) - width_of_numbers
    weights = [
        0 if numeric else min(width, 0.55 * table_width) ** 0.5 for width, numeric in zip(needed_widths, is_number)
    ]
    return [
        width_for_texts * weight / sum(weights) if weight else width for width, weight in zip(needed_widths, weights)
    ]


def _cell(text: str, face: QFont, is_number: bool) -> QgsTableCell:
    cell = QgsTableCell(text)
    text_format = QgsTextFormat.fromQFont(face)
    text_format.setNamedStyle("Bold" if face.bold() else "")
    cell.setTextFormat(text_format)
    cell.setHorizontalAlignment(Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft)
    return cell


def _text_width(text: str, face: QFont) -> float:
    return float(QgsLayoutUtils.textWidthMM(face, text))
