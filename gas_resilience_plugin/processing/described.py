"""How every algorithm is named, grouped and explained."""

from __future__ import annotations

import html

from qgis.core import QgsProcessingAlgorithm
from qgis.PyQt.QtGui import QIcon

from ..help_pages import algorithm_url
from ..translation import tr
from ..ui import ICON


class Described(QgsProcessingAlgorithm):
    """An algorithm that describes itself by its class attributes. Its id is the name of its module."""

    TITLE: str
    GROUP: str  # contracts, steps, pooled or data
    HELP: str  # a paragraph a line, of which the first is the summary
    IN_MENU = False  # whether the plugin's menu offers it too

    def createInstance(self) -> Described:
        return type(self)()

    def name(self) -> str:
        return type(self).__module__.rpartition(".")[2]

    def displayName(self) -> str:
        return tr(self.TITLE)

    def groupId(self) -> str:
        return self.GROUP

    def group(self) -> str:
        names = {"contracts": tr("Contracts"), "steps": tr("Step by step"), "pooled": tr("Security of supply")}
        return names.get(self.GROUP, tr("Data"))

    def tags(self) -> list[str]:
        return tr("gas,pipeline,network,flow,energy,crisis").split(",")

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def helpUrl(self) -> str:
        return algorithm_url(self.name())

    def shortDescription(self) -> str:
        return tr(self.HELP).partition("\n")[0]

    def shortHelpString(self) -> str:
        return html.escape(tr(self.HELP), quote=False)
