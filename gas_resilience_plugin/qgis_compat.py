"""What differs between QGIS 3.22 on Qt 5 and QGIS 4 on Qt 6."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis, QgsField
from qgis.PyQt.QtCore import QMetaType, QVariant


def new_field(name: str, dtype_kind: str) -> QgsField:
    """A field for whole numbers ("i"), real numbers ("f") or text."""
    if Qgis.QGIS_VERSION_INT >= 33800:
        kinds = {"i": QMetaType.Type.LongLong, "f": QMetaType.Type.Double}
        return QgsField(name, kinds.get(dtype_kind, QMetaType.Type.QString))
    older = {"i": QVariant.LongLong, "f": QVariant.Double}  # noqa: QGS402
    return QgsField(name, older.get(dtype_kind, QVariant.String))  # noqa: QGS402


def plain(value: Any) -> Any:
    """An attribute as a Python value. NULL is a QVariant on Qt 5."""
    if isinstance(value, QVariant):
        return None if value.isNull() else value.value()
    if isinstance(value, dict):  # a field of JSON
        return {key: plain(each) for key, each in value.items()}
    if hasattr(value, "toPyDate") or hasattr(value, "toPyDateTime") or hasattr(value, "toPyTime"):
        return value.toString("yyyy-MM-dd") if value.isValid() else None
    return value
