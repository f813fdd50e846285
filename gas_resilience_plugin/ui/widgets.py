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
    """One with no text is as small as its icon."""
    made = QPushButton(QgsApplication.getThemeIcon(icon), text) if icon else QPushButton(text)
    made.setToolTip(tip)
    made.setAccessibleName(text or tip)
    made.setAutoDefault(False)
    if not text:
        made.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
    return made


def choice(tip: str) -> QComboBox:
    """One that long names do not widen."""
    made = QComboBox()
    made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    made.setMinimumContentsLength(10)
    made.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
    made.setToolTip(tip)
    return made


def stack(parent: QWidget, *rows: list[QWidget]) -> QWidget:
    column = QVBoxLayout(parent)
    column.setSpacing(4)
    column.setContentsMargins(*[4 * isinstance(parent, QGroupBox)] * 4)
    for widgets in rows:
        row = QHBoxLayout()
        for widget in widgets:
            row.addWidget(widget)
        column.addLayout(row)
    return parent


@contextmanager
def reported(warn: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except (GasResilienceError, OSError) as error:
        warn(tr_message(str(error)))
