from __future__ import annotations

import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputRasterLayer,
    QgsProcessingOutputVectorLayer,
    QgsProcessingParameterFolderDestination,
)

from ...core.common.errors import OutputError
from ...core.common.feedback import Monitor
from ...core.inputs.folder import INPUT_NAMES, SAMPLE, files_for
from ...translation import tr
from ..base import Values
from ..described import Described
from ..presenting import present_inputs
from ..relay import Relay, as_processing_errors

_NAMES = [name for name in (*INPUT_NAMES, "scenarios", "hazards") if files_for(SAMPLE, name)]


class Algorithm(Described):
    TITLE = "Load sample data"
    GROUP = "data"
    HELP = (
        "Copies a small, schematic Europe into a folder, and adds its layers to the project.\n"
        "The sample is illustrative and model-labelled: do not quote its figures. Its files show the layout that "
        "your own data can follow."
    )

    def initAlgorithm(self, config: Any = None) -> None:
        self.addParameter(QgsProcessingParameterFolderDestination("OUTPUT_FOLDER", tr("Folder")))
        for name in _NAMES:
            kind = QgsProcessingOutputRasterLayer if name == "population" else QgsProcessingOutputVectorLayer
            self.addOutput(kind(f"OUTPUT_{name.upper()}", name))

    def processAlgorithm(self, parameters: Values, context: QgsProcessingContext, feedback: Any) -> Values:
        folder = Path(self.parameterAsString(parameters, "OUTPUT_FOLDER", context))
        files = sorted(path for path in SAMPLE.iterdir() if path.is_file())
        with as_processing_errors():
            for path in files:
                copy = folder / path.name
                if copy.exists() and copy.read_bytes() != path.read_bytes():
                    raise OutputError(
                        tr("{} exists and differs from the sample's. Choose an empty folder.").format(copy)
                    )
            Monitor(Relay(feedback or QgsProcessingFeedback())).step(0.5)
            folder.mkdir(parents=True, exist_ok=True)
            for path in files:
                if not (folder / path.name).exists():
                    shutil.copyfile(path, folder / path.name)
        self._copies = {path.stem: str(folder / path.name) for path in files if path.stem in _NAMES}
        return {"OUTPUT_FOLDER": str(folder)} | {f"OUTPUT_{name.upper()}": path for name, path in self._copies.items()}

    def postProcessAlgorithm(self, context: QgsProcessingContext, feedback: Any) -> Values:
        present_inputs(self._copies, tr("Sample (illustrative)"), context)
        return {}
