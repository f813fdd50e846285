"""Small helpers for laying out widgets."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Callable

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QComboBox, QGroupBox, QHBoxLayout, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from ..core import GasResilienceError
from ..translation import tr_message


def button(text: str, icon: str = "", tip: str = "") -> QPushButton:
    """Returns a button with an icon of QGIS's theme. One with no text is as small as its icon."""
    widget = QPushButton(QgsApplication.getThemeIcon(icon), text) if icon else QPushButton(text)
    widget.setToolTip(tip)
    widget.setAccessibleName(text or tip)
    widget.setAutoDefault(False)
    if not text:
        widget.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    return widget


def choice(tip: str) -> QComboBox:
    """Returns an empty drop-down list that long names do not widen."""
    box = QComboBox()
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(10)
    box.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    box.setToolTip(tip)
    return box


def is_dark(widget: QWidget) -> bool:
    """Returns whether a widget has light text, as in a dark theme."""
    widget.ensurePolished()  # a theme is a style sheet, which only now reaches the palette
    return bool(widget.palette().text().color().lightness() > 127)


def warning_colour(widget: QWidget) -> str:
    """Returns an ochre that can be read in this widget's theme."""
    return "#f2cc66" if is_dark(widget) else "#8a6d1d"


def stack(parent: QWidget, *rows: list[QWidget]) -> QWidget:
    """Lays out rows of widgets in the parent, from the top, and returns the parent."""
    column = QVBoxLayout(parent)
    column.setSpacing(4)
    margin = 4 if isinstance(parent, QGroupBox) else 0
    column.setContentsMargins(margin, margin, margin, margin)
    for widgets in rows:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        column.addLayout(row)
    return parent


@contextmanager
def reported(warn: Callable[[str], None]) -> Iterator[None]:
    """Turns the plugin's own errors, and those of the file system, into a translated message for `warn`."""
    try:
        yield
    except (GasResilienceError, OSError) as error:
        warn(tr_message(str(error)))
