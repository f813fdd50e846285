"""The folder for files that the user will edit, which has to outlast QGIS."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFolderDestination,
    QgsProcessingUtils,
    QgsProject,
)
from qgis.PyQt.QtCore import QDir, QStandardPaths

from ..core.common.feedback import Monitor
from ..translation import tr
from .described import Described

FOLDER = "OUTPUT_FOLDER"


class FillsFolder(Described):
    """An algorithm that writes inputs into a folder. From a dialog, that is never QGIS's temporary one.

    A script or a model may ask for a temporary folder, and gets it with a warning.
    """

    FOLDER_NAME: str  # of the folder that a dialog proposes

    def add_folder_parameter(self) -> None:
        parameter = QgsProcessingParameterFolderDestination(FOLDER, tr("Folder"))
        parameter.setHelp(tr("A dialog proposes a new one beside the project, or else among your documents."))
        parameter.setGuiDefaultValueOverride(str(_new_folder(self.FOLDER_NAME)))
        self.addParameter(parameter)

    def preprocessParameters(self, parameters: dict[str, Any]) -> dict[str, Any]:
        """Puts a lasting folder in place of the temporary one, which an emptied field of a dialog stands for."""
        value = parameters.get(FOLDER)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink.staticValue()
        if value == QgsProcessing.TEMPORARY_OUTPUT:
            return parameters | {FOLDER: str(_new_folder(self.FOLDER_NAME))}
        return parameters

    def chosen_folder(self, parameters: dict[str, Any], context: QgsProcessingContext, monitor: Monitor) -> Path:
        """Returns the folder to fill, with a warning if it will not last."""
        folder = Path(self.parameterAsString(parameters, FOLDER, context))
        if _is_temporary(folder):
            text = tr(
                "{} is a temporary folder, which may be deleted as soon as QGIS quits. To keep what you edit, run "
                "this again with another folder."
            )
            monitor.warn(text.format(folder))
        return folder


def _new_folder(name: str) -> Path:
    """Returns the first of "name", "name_2" and so on that does not exist yet."""
    parent = _lasting_parent()
    folder = parent / name
    number = 1
    while folder.exists():
        number += 1
        folder = parent / f"{name}_{number}"
    return folder


def _lasting_parent() -> Path:
    """Returns the folder of the saved project, or else that of the user's documents, or else their home."""
    project_folder = QgsProject.instance().absolutePath()
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    for text in (project_folder, documents):
        if text and Path(text).is_dir() and not _is_temporary(Path(text)):
            return Path(text)
    return Path.home()


def _is_temporary(folder: Path) -> bool:
    """Returns whether a folder lies in Processing's temporary folder, or in the system's."""
    temporary_folders = (QgsProcessingUtils.tempFolder(), QDir.tempPath())
    return any(folder.resolve().is_relative_to(Path(each).resolve()) for each in temporary_folders)
