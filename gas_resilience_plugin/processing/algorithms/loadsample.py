"""Copying a built-in case into a folder, and loading its layers."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingUtils,
)

from ...core.common.feedback import Monitor
from ...core.inputs.cases import CASES, case_folder, copy_case
from ...core.inputs.folder import files_for
from ...core.inputs.sources import ROLES
from ...translation import tr
from .. import parameters as declare
from ..base import Values
from ..lasting_folder import FillsFolder
from ..presenting import present_inputs
from ..relay import Relay, as_processing_errors
from ..site_tables import is_site_table, point_source, tie_columns_to_points, write_crs

# The inputs that any case has a file for.
_CASE_ROLES = [name for name in ROLES if any(files_for(case_folder(case), name) for case in CASES)]


class Algorithm(FillsFolder):
    TITLE = "Copy a built-in case"
    GROUP = "data"
    FOLDER_NAME = "gas_case"
    IN_MENU = True
    HELP = (
        "Copies a built-in case into a folder, and adds its layers to the project. Edit its tables, and give the "
        "folder to any analysis.\n"
        "europe is real data. The sample is a small, schematic Europe: do not quote its figures. Both are "
        "model-labelled: compiled by a language model, and not checked against the publishers. They show the layout "
        "that your own data can follow."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(declare.case(CASES.index("sample")))
        self.add_folder_parameter()
        for name in _CASE_ROLES:
            kind = QgsProcessingOutputRasterLayer if name == "population" else QgsProcessingOutputVectorLayer
            self.addOutput(kind(f"OUTPUT_{name.upper()}", name))

    def checkParameterValues(self, parameters: Values, context: QgsProcessingContext) -> tuple[bool, str]:
        return super().checkParameterValues(declare.without_named_case(parameters), context)  # type: ignore[no-any-return]

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        monitor = Monitor(Relay(feedback or QgsProcessingFeedback()))
        folder = self.chosen_folder(parameters, context, monitor)
        self._case = declare.chosen_case(self, parameters, context) or "sample"
        with as_processing_errors():
            monitor.step(0.5)
            files = copy_case(self._case, folder)
            self._site_tables: list[Path] = [path for path in files if is_site_table(path)]
            for table in self._site_tables:
                write_crs(table)
        self._copies = {path.stem: str(path) for path in files if path.stem in _CASE_ROLES}
        return {"OUTPUT_FOLDER": str(folder)} | {f"OUTPUT_{name.upper()}": path for name, path in self._copies.items()}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        group = tr("Sample (illustrative)") if self._case == "sample" else tr("Europe")
        points = {table.stem: point_source(table) for table in self._site_tables}
        present_inputs(self._copies | points, group, context)
        if context.project() is not None:  # else nothing is loaded
            for source in points.values():
                tie_columns_to_points(QgsProcessingUtils.mapLayerFromString(source, context))
        return {}
