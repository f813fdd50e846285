"""Playing a run's days or hours in the Temporal Controller."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDateTimeRange, QgsInterval, QgsTemporalNavigationObject, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, Qt

from ..core.common.wording import duration
from ..core.presenting.qml import HOUR_ZERO
from ..tags import KIND
from ..translation import tr
from .runs import Run

_DAY_SECONDS = 86_400
_FRAMES_A_SECOND = 4
_WHOLE_OF = {"country_days": "countries", "customer_days": "customers"}  # the layers of a whole winter


def timed_layers(run: Run) -> list[QgsVectorLayer]:
    """Returns the run's layers that change in time."""
    layers = [layer for layer in run.layers() if layer.customProperty(KIND) and layer.featureCount()]
    return [layer for layer in layers if layer.temporalProperties().isActive()]


def is_shown_in_time(run: Run) -> bool:
    """Returns whether any layer that changes in time is ticked."""
    return any(layer in run.visible_layers() for layer in timed_layers(run))


def play(run: Run, canvas: Any, wanted: bool) -> None:
    """Ticks the layers that change in time and plays them from the start, or stops and shows the whole again."""
    layers = timed_layers(run)
    controller = canvas.temporalController()
    for layer in layers:
        run.set_visible(layer.customProperty(KIND), wanted)
    for by_day, whole in _WHOLE_OF.items():
        if run.layer(by_day) in layers:
            run.set_visible(whole, not wanted)
    modes = QgsTemporalNavigationObject.NavigationMode
    controller.pause()
    controller.setNavigationMode(modes.Animated if wanted and layers else modes.NavigationOff)
    if wanted and layers:
        controller.setTemporalExtents(_whole_time(layers[0]))
        controller.setFrameDuration(QgsInterval(_frame_seconds(layers[0])))
        controller.setFramesPerSecond(_FRAMES_A_SECOND)
        controller.rewindToStart()
        controller.playForward()


def shown_moment(run: Run, on_screen: Any) -> Any:
    """Returns the time that a map of the run should show, or None if no ticked layer changes in time.

    With no time on the screen that is the first frame, since all would otherwise lie over each other.
    """
    layers = [layer for layer in timed_layers(run) if layer in run.visible_layers()]
    if not layers:
        return None
    begin = on_screen.begin() if on_screen is not None and on_screen.begin().isValid() else None
    if begin is None:
        begin = _whole_time(layers[0]).begin()
    return QgsDateTimeRange(begin, begin.addMSecs(500))


def moment_text(run: Run, moment: Any) -> str:
    """Returns the date of a winter's day, or the time since a loss."""
    layer = timed_layers(run)[0]
    if "until" not in layer.fields().names():
        return tr("On {}").format(moment.begin().toString("yyyy-MM-dd"))
    seconds = _whole_time(layer).begin().secsTo(moment.begin())
    return tr("After {}").format(duration(seconds / 3600)) if seconds else tr("At the loss")


def _whole_time(layer: QgsVectorLayer) -> Any:
    fields = layer.fields()
    if "until" in fields.names():
        begin = QDateTime.fromString(f"{HOUR_ZERO}T00:00:00Z", Qt.DateFormat.ISODate)
        return QgsDateTimeRange(begin, begin.addSecs(round(3600 * layer.maximumValue(fields.indexOf("until")))))
    last_field = "last_date" if "last_date" in fields.names() else "date"
    days = (layer.minimumValue(fields.indexOf("date")), layer.maximumValue(fields.indexOf(last_field)))
    begin, last = (QDateTime.fromString(f"{day}T00:00:00Z", Qt.DateFormat.ISODate) for day in days)
    return QgsDateTimeRange(begin, last.addSecs(_DAY_SECONDS - 1))


def _frame_seconds(layer: QgsVectorLayer) -> int:
    if "until" not in layer.fields().names():
        return _DAY_SECONDS
    frame = next(layer.getFeatures())
    return round(3600 * float(frame["until"] - frame["hour"]))
