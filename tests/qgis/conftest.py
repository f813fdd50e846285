import pytest
from qgis.core import QgsProject

from gas_resilience_plugin.plugin import GasResiliencePlugin


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    from processing.gui import Postprocessing

    Postprocessing.iface = None  # as in a script; the stand-in of pytest-qgis lacks what QGIS 3.40 asks of it
    plugin = GasResiliencePlugin()
    plugin.initProcessing()
    yield
    plugin.unload()


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()
