"""Running algorithms in real QGIS, and looking at what comes out."""

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsProcessingFeedback,
    QgsRectangle,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QImage

from gas_resilience_plugin.qgis_compat import plain


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings, self.errors = [], []

    def pushWarning(self, text):
        self.warnings.append(text)

    def reportError(self, text, fatal=False):
        self.errors.append(text)


def algorithm(name):
    return QgsApplication.processingRegistry().createAlgorithmById(name if ":" in name else f"gasresilience:{name}")


def with_outputs(name, parameters):
    made = algorithm(name)  # it owns the definitions, so it must outlive them
    sinks = [each.name() for each in made.destinationParameterDefinitions() if each.type() == "sink"]
    return dict.fromkeys(sinks, "TEMPORARY_OUTPUT") | parameters


def run(name, feedback=None, load=False, **parameters):
    """Every layer that is not given a place goes to memory."""
    import processing

    call = processing.runAndLoadResults if load else processing.run
    return call(algorithm(name), with_outputs(name, parameters), feedback=feedback or Log())


def column(layer, field):
    return [plain(feature[field]) for feature in layer.getFeatures()]


def values(layer, key, field):
    return dict(zip(column(layer, key), column(layer, field)))


def render(layers, extent, size=(600, 200), knows_scale=False):
    """Rows of red, green and blue, at 10 pixels to the millimetre."""
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[0].crs())
    settings.setOutputSize(QSize(*size))
    settings.setOutputDpi(254)
    settings.setExtent(QgsRectangle(*extent))
    if knows_scale:
        context = QgsExpressionContext()
        context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
        settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage().convertToFormat(QImage.Format.Format_RGBA8888)
    pixels = np.frombuffer(image.constBits().asstring(image.sizeInBytes()), np.uint8)
    return pixels.reshape(size[1], size[0], 4)[..., :3].astype(int)


def is_red(pixels):
    return (pixels[..., 0] > 180) & (pixels[..., 1] < 130) & (pixels[..., 2] < 130)


def is_blue(pixels):
    return (pixels[..., 0] < 140) & (pixels[..., 2] > 160)


def prepare(data):
    network = run("buildnetwork", DATA=data)
    demand = run("tessellate", DATA=data, LINKS=network["OUTPUT_LINKS"], NODES=network["OUTPUT_NODES"])
    layers = {"LINKS": network["OUTPUT_LINKS"], "FACILITIES": network["OUTPUT_FACILITIES"]}
    return layers | {"NODES": demand["OUTPUT_NODES"], "AREAS": demand["OUTPUT_AREAS"], "DATA": data}
