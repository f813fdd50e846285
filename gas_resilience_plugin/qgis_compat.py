"""What differs between QGIS 3.22 on Qt 5 and QGIS 4 on Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsApplication, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def new_field(name: str, dtype_kind: str) -> QgsField:
    """Returns a field for whole numbers (numpy's kind "i"), real numbers ("f") or, for any other kind, text."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        meta_types = {"i": QMetaType.Type.LongLong, "f": QMetaType.Type.Double}
        return QgsField(name, meta_types.get(dtype_kind, QMetaType.Type.QString))
    variant_types = {"i": QVariant.LongLong, "f": QVariant.Double}  # noqa: QGS402
    return QgsField(name, variant_types.get(dtype_kind, QVariant.String))  # noqa: QGS402


def plain(value: Any) -> Any:
    """Returns an attribute as a Python value, with a date or time as text. NULL, a QVariant on Qt 5, becomes None."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, dict):  # a field of JSON
        return {key: plain(each) for key, each in value.items()}
    if hasattr(value, "toPyDate") or hasattr(value, "toPyDateTime"):
        return value.toString("yyyy-MM-dd") if value.isValid() else None
    if hasattr(value, "toPyTime"):
        return value.toString("HH:mm:ss") if value.isValid() else None
    return value


def algorithm_dialog(algorithm_id: str, parent: Any) -> Any:
    """Returns Processing's own dialog for an algorithm. From QGIS 4.2 that is a widget, which can be docked."""
    if Qgis.QGIS_VERSION_INT >= 40200:
        from processing.gui.algorithm_widget import AlgorithmWidget as Dialog
    else:
        from processing.gui.AlgorithmDialog import AlgorithmDialog as Dialog
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    return Dialog(algorithm, parent=parent)


def parameter_wrappers(dialog: Any) -> dict[str, Any]:
    """Returns the wrappers of a dialog's widgets, by the names of their parameters."""
    wrappers = dialog.mainWidget().wrappers
    if callable(wrappers):  # in the course of QGIS 4 the panel moved to C++, where this is a method
        return {wrapper.parameterDefinition().name(): wrapper for wrapper in wrappers()}
    return dict(wrappers)
