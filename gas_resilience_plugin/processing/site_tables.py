"""Loading a case's tables of sites as points. They stay CSV files, which a spreadsheet or a script can edit too."""

from __future__ import annotations

import csv
from pathlib import Path

from qgis.core import QgsDefaultValue, QgsVectorLayer

from .vectors_in import degrees

_COORDINATES = {"lon": "$x", "lat": "$y"}  # the columns, each with the expression that fills it
_AS_POINTS = "|option:X_POSSIBLE_NAMES=lon|option:Y_POSSIBLE_NAMES=lat"


def is_site_table(path: Path) -> bool:
    """Returns whether a file of a built-in case is a CSV table with a longitude and a latitude."""
    if path.suffix != ".csv":
        return False
    with path.open(encoding="utf-8", newline="") as file:
        header = next(csv.reader(file))
    return set(_COORDINATES) <= set(header)


def write_crs(table: Path) -> None:
    """Puts a .prj file beside the table, from which QGIS takes its CRS."""
    table.with_suffix(".prj").write_text(degrees().toWkt(), encoding="utf-8")


def point_source(table: Path) -> str:
    """Returns the source with which QGIS opens the table as points."""
    return f"{table}{_AS_POINTS}"


def tie_columns_to_points(layer: QgsVectorLayer) -> None:
    """Has the longitude and latitude follow each point. A new point would else be saved without its place."""
    form = layer.editFormConfig()
    for column, expression in _COORDINATES.items():
        position = layer.fields().indexOf(column)
        layer.setDefaultValueDefinition(position, QgsDefaultValue(f"round({expression}, 6)", applyOnUpdate=True))
        form.setReadOnly(position, True)
    layer.setEditFormConfig(form)
