"""One context for every string that the plugin shows."""

from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "GasResilience"


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text.encode()))
