"""The `gasresilience` provider."""

from __future__ import annotations

import pkgutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingModelAlgorithm,
    QgsProcessingProvider,
)
from qgis.PyQt.QtGui import QIcon

from ..help_pages import page_url
from ..requirements import advice
from ..translation import tr
from ..ui import ICON
from . import algorithms

MODELS = sorted(Path(__file__).with_name("models").glob("*.model3"))


def algorithm_ids() -> list[str]:
    """Returns the id of every algorithm, from the names of files: the core cannot be imported without its libraries."""
    folders = [str(Path(__file__).parents[1] / "core" / "analyses"), *algorithms.__path__]
    return [module.name.replace("_", "") for module in pkgutil.iter_modules(folders)]


def _algorithm(name: str) -> QgsProcessingAlgorithm:
    from .base import ANALYSES, AnalysisAlgorithm

    if name in ANALYSES:
        return AnalysisAlgorithm(name)
    module = __import__(f"{algorithms.__name__}.{name}", fromlist=["Algorithm"])
    return module.Algorithm()


class Provider(QgsProcessingProvider):
    """Offers the algorithms and models. Where a library is missing, it offers stand-ins that say so."""

    def id(self) -> str:
        return "gasresilience"

    def name(self) -> str:
        return tr("Gas Resilience")

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def warningMessage(self) -> str:
        return advice()

    def loadAlgorithms(self) -> None:
        install_advice = advice()
        for name in algorithm_ids():
            self.addAlgorithm(Unavailable(name, install_advice) if install_advice else _algorithm(name))
        # A model looks its steps up in the registry, so it has to wait until the provider is there.
        if not install_advice and QgsApplication.processingRegistry().providerById(self.id()):
            for path in MODELS:
                model = QgsProcessingModelAlgorithm()
                if model.fromFile(str(path)):
                    model.setHelpContent(model.helpContent() | {"HELP_URL": page_url("tutorial")})
                    self.addAlgorithm(model)


class Unavailable(QgsProcessingAlgorithm):
    """Stands in for an algorithm whose libraries are missing, and says which."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__()
        self._name = name
        self._reason = reason

    def createInstance(self) -> Unavailable:
        return Unavailable(self._name, self._reason)

    def name(self) -> str:
        return self._name

    def displayName(self) -> str:
        return self._name

    def shortHelpString(self) -> str:
        return self._reason

    def helpUrl(self) -> str:
        return page_url("index")

    def initAlgorithm(self, config: Any = None) -> None:
        """It takes no parameters."""

    def canExecute(self) -> tuple[bool, str]:
        return False, self._reason

    def processAlgorithm(self, parameters: Any, context: Any, feedback: Any) -> dict[str, Any]:
        raise QgsProcessingException(self._reason)
