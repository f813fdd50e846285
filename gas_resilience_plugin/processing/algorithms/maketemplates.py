"""Empty layers to draw a network in."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDefaultValue,
    QgsEditorWidgetSetup,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterCrs,
    QgsProcessingParameterEnum,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ...core.common.errors import OutputError
from ...core.common.feedback import Monitor
from ...core.inputs.folder import files_for
from ...core.inputs.templates import RATE_UNITS, Field, templates
from ...core.presenting.qml import literal
from ...core.presenting.styles import input_style
from ...translation import tr
from ..base import Values
from ..destinations import restored_on_failure
from ..lasting_folder import FillsFolder
from ..ogr_packages import cannot_write
from ..presenting import present_inputs
from ..relay import Relay, as_processing_errors
from ..vectors_in import degrees


class Algorithm(FillsFolder):
    TITLE = "Make template layers"
    GROUP = "data"
    FOLDER_NAME = "gas_network"
    HELP = (
        "Makes empty layers of pipelines, supply points, customers and stations, with their fields and lists of "
        "values. A station is a regulator, a valve or a compressor.\n"
        "Draw in them, with snapping on, and give the layers or their folder to any analysis of pooled supply. A pipe "
        "needs a capacity or a diameter, and a supply point a capacity. Pressures and heights are for Pressure alone."
    )
    IN_MENU = True

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterEnum("UNIT", tr("Unit of gas"), list(RATE_UNITS), False, 0))
        self.addParameter(QgsProcessingParameterCrs("CRS", tr("Coordinate reference system"), "ProjectCrs", True))
        self.add_folder_parameter()
        for name in templates(next(iter(RATE_UNITS))):
            self.addOutput(QgsProcessingOutputVectorLayer(f"OUTPUT_{name.upper()}", name))

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        monitor = Monitor(Relay(feedback or QgsProcessingFeedback()))
        folder = self.chosen_folder(parameters, context, monitor)
        crs = self.parameterAsCrs(parameters, "CRS", context)
        unit = list(RATE_UNITS)[self.parameterAsEnum(parameters, "UNIT", context)]
        self._layers = templates(unit)
        self._paths = {name: str(folder / f"{name}.gpkg") for name in self._layers}
        with as_processing_errors():
            monitor.step(0.5)
            _refuse_existing(folder, list(self._layers))
            folder.mkdir(parents=True, exist_ok=True)
            with restored_on_failure(map(Path, self._paths.values())):
                for name, (geometry, fields) in self._layers.items():
                    _write_empty_layer(
                        self._paths[name], geometry, fields, crs if crs.isValid() else degrees(), context
                    )
        return {"OUTPUT_FOLDER": str(folder)} | {f"OUTPUT_{name.upper()}": path for name, path in self._paths.items()}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        for name, (_, fields) in self._layers.items():  # layers and their styles belong to the main thread
            _save_style_and_form(QgsVectorLayer(self._paths[name], name), name, fields)
        present_inputs(self._paths, tr("My network"), context, styled=True)
        return {}


def _refuse_existing(folder: Path, names: list[str]) -> None:
    """Refuses a folder that already holds a file for one of these inputs, in any format."""
    if not folder.is_dir():
        return
    for name in names:
        if existing := files_for(folder, name):
            raise OutputError(tr("{} exists, and may hold your work. Choose an empty folder.").format(existing[0]))


def _write_empty_layer(path: str, geometry: str, fields: list[Field], crs: Any, context: QgsProcessingContext) -> None:
    columns = "&".join(f"field={field.name}:{'double' if field.is_number else 'string'}" for field in fields)
    empty = QgsVectorLayer(f"{geometry}?crs=EPSG:4326&{columns}", "", "memory")
    empty.setCrs(crs)
    error, text, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(
        empty, path, context.transformContext(), QgsVectorFileWriter.SaveVectorOptions()
    )
    if error:
        raise cannot_write(path, text)


def _save_style_and_form(layer: QgsVectorLayer, name: str, fields: list[Field]) -> None:
    """Gives a layer its style and its form, and stores both in its file."""
    style = QDomDocument()
    style.setContent(input_style(name))
    layer.importNamedStyle(style, QgsVectorLayer.StyleCategory.Symbology)
    layer.setEditorWidgetSetup(0, QgsEditorWidgetSetup("Hidden", {}))  # the GeoPackage's own fid
    for field in fields:
        position = layer.fields().indexOf(field.name)
        layer.setFieldAlias(position, tr(field.alias))
        if field.rule:
            layer.setConstraintExpression(position, field.rule, tr(field.alias))
        if field.values:
            choices = [{value: value} for value in field.values]
            layer.setEditorWidgetSetup(position, QgsEditorWidgetSetup("ValueMap", {"map": choices}))
            layer.setDefaultValueDefinition(position, QgsDefaultValue(literal(field.values[0])))
    layer.saveStyleToDatabase(name, "", True, "")
