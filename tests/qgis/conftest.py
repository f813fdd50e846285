import pytest
from qgis.core import QgsProject

from gas_resilience_plugin.plugin import GasResiliencePlugin


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    plugin = GasResiliencePlugin()
    plugin.initProcessing()
    yield
    plugin.unload()


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()
