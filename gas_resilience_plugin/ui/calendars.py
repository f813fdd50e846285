"""A calendar for the text fields that take a date. They stay text, since some also take the number of a day."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QDate, Qt
from qgis.PyQt.QtWidgets import QCalendarWidget, QLineEdit

from ..translation import tr

DATE_PARAMETERS = ("START", "CRISIS_START", "COLD_START")


def add_calendar(field: QLineEdit) -> None:
    """Gives the field a button that opens a calendar below it. A click on a day fills the field in."""
    calendar = QCalendarWidget(field)
    calendar.setWindowFlags(Qt.WindowType.Popup)

    def open_calendar(*_: Any) -> None:
        day = QDate.fromString(field.text(), Qt.DateFormat.ISODate)
        if day.isValid():
            calendar.setSelectedDate(day)
        calendar.move(field.mapToGlobal(field.rect().bottomLeft()))
        calendar.show()

    def take(day: QDate) -> None:
        field.setText(day.toString(Qt.DateFormat.ISODate))
        calendar.hide()

    action = field.addAction(
        QgsApplication.getThemeIcon("/mIconFieldDate.svg"), QLineEdit.ActionPosition.TrailingPosition
    )
    action.setToolTip(tr("Pick a day"))
    action.triggered.connect(open_calendar)
    calendar.clicked.connect(take)
