"""Analyses the built-in Europe, or a folder of data, through QGIS. Leaves a map as PNG and a project."""

import argparse
import json
import os
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProject,
    QgsReferencedRectangle,
    QgsVectorLayer,
)

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from gas_resilience_plugin.core.inputs.cases import case_folder
from gas_resilience_plugin.core.inputs.folder import credit_of
from gas_resilience_plugin.plugin import GasResiliencePlugin
from gas_resilience_plugin.ui.framing import fitting_crs, fitting_extent, link_places, set_crs
from gas_resilience_plugin.ui.print_layout import add_layout

SHOWN = {"problems": False, "links": True, "countries": True, "areas": True, "land": True}


class Terminal(QgsProcessingFeedback):
    def pushWarning(self, text):
        print("Warning:", text, file=sys.stderr)

    def reportError(self, text, fatal=False):
        print("Error:", text, file=sys.stderr)


def analyse(flags, out):
    parameters = (
        {"DATA": flags.data} if flags.data else {"CASE": "europe", "NAME": "" if flags.remove else "Norway stops"}
    )
    parameters |= {"REMOVE": flags.remove, "OUTPUT_SUMMARY": str(out / "summary.json")}
    parameters |= {f"OUTPUT_{name.upper()}": str(out / "results.gpkg") for name in SHOWN}
    name = "analyse" if flags.data else "securityofsupply"
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"gasresilience:{name}")
    context, feedback = QgsProcessingContext(), Terminal()
    return algorithm.run(parameters, context, feedback)[1]


def draw(flags, out):
    project, shown = QgsProject.instance(), SHOWN | {"areas": not flags.data}
    layers = {name: QgsVectorLayer(f"{out / 'results.gpkg'}|layername={name}", name.title()) for name in SHOWN}
    for name, layer in reversed(layers.items()):
        project.addMapLayer(layer, False)
        project.layerTreeRoot().insertLayer(0, layer).setItemVisibilityChecked(shown[name])
    places = link_places([layers["links"]])
    set_crs(project, fitting_crs(places))
    extent = fitting_extent(places, project)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))

    summary = json.loads((out / "summary.json").read_text(encoding="utf-8"))
    visible = [layer for name, layer in layers.items() if shown[name]]
    credit = credit_of(Path(flags.data or case_folder("europe")).iterdir())
    layout = add_layout(project, visible, extent, summary["name"], summary["findings"][0], credit)
    exported = QgsLayoutExporter(layout).renderPageToImage(0, dpi=170).save(str(out / "map.png"))
    saved = project.write(str(out / "project.qgz"))
    project.clear()
    print(*summary["findings"], f"Map: {out / 'map.png'}", f"Project: {out / 'project.qgz'}", sep="\n")
    return saved and exported


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("--out", "--data", "--remove"):
        parser.add_argument(name, default="")
    flags = parser.parse_args()
    out = Path(flags.out).resolve()
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as profile:
        os.environ["QGIS_CUSTOM_CONFIG_PATH"] = profile
        application = QgsApplication([], False)
        application.initQgis()
        plugin = GasResiliencePlugin()
        plugin.initProcessing()
        done = analyse(flags, out) and draw(flags, out)
        plugin.unload()
        application.exitQgis()
    return 0 if done else 2


if __name__ == "__main__":
    sys.exit(main())
