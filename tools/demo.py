"""Analyses the built-in Europe, or a folder of data, through QGIS. Leaves a map as PNG and a project."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from qgis.core import (
    QgsApplication,
    QgsLayoutExporter,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsReferencedRectangle,
)

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from gas_resilience_plugin.plugin import GasResiliencePlugin
from gas_resilience_plugin.processing.presenting import load_results
from gas_resilience_plugin.ui.finding import find_runs
from gas_resilience_plugin.ui.framing import fitting_crs, fitting_extent, link_places, set_crs
from gas_resilience_plugin.ui.print_layout import add_layout


class TerminalFeedback(QgsProcessingFeedback):
    """Prints an algorithm's warnings and errors to stderr."""

    def pushWarning(self, text):
        print("Warning:", text, file=sys.stderr)

    def reportError(self, text, fatal=False):
        print("Error:", text, file=sys.stderr)


def analyse(flags, out):
    """Runs the analysis into the folder `out` and loads its layers into the project. Returns whether it succeeded."""
    project = QgsProject.instance()
    if flags.data:
        algorithm_id = "gasresilience:analyse"
        parameters = {"DATA": flags.data}
    else:
        algorithm_id = "gasresilience:securityofsupply"
        scenario = "" if flags.remove else "Norway stops"
        parameters = {"CASE": "europe", "NAME": scenario, "SHOW_UNIT": "bcm/y"}
    parameters["REMOVE"] = flags.remove
    parameters["OUTPUT_SUMMARY"] = str(out / "summary.json")
    parameters["OUTPUT_REPORT"] = str(out / "report.html")
    for layer in ("PROBLEMS", "LINKS", "COUNTRIES", "AREAS", "LAND", "LANDMARKS", "OTHER_END"):
        parameters[f"OUTPUT_{layer}"] = QgsProcessingOutputLayerDefinition(str(out / "results.gpkg"), project)

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(algorithm_id)
    context = QgsProcessingContext()
    context.setProject(project)
    feedback = TerminalFeedback()
    _, succeeded = algorithm.run(parameters, context, feedback)
    if succeeded:
        load_results(context)
    return succeeded


def draw(out):
    """Writes map.png and project.qgz into `out`, and prints the findings. Returns whether both files were written."""
    project = QgsProject.instance()
    (run,) = find_runs()
    places = link_places(run.layers())
    set_crs(project, fitting_crs(places))
    extent = fitting_extent(places, project)
    project.viewSettings().setDefaultViewExtent(QgsReferencedRectangle(extent, project.crs()))

    map_path = out / "map.png"
    project_path = out / "project.qgz"
    layout = add_layout(run, extent, run.record.findings)
    image = QgsLayoutExporter(layout).renderPageToImage(0, dpi=170)
    map_saved = image.save(str(map_path))
    project_saved = project.write(str(project_path))
    project.clear()

    for finding in run.record.findings:
        print(finding)
    print(f"Map: {map_path}")
    print(f"Project: {project_path}")
    return project_saved and map_saved


def main():
    """Runs the demo in a QGIS with an empty profile. Returns the exit status: 0, or 2 if a step failed."""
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
        done = analyse(flags, out) and draw(out)
        plugin.unload()
        application.exitQgis()
    return 0 if done else 2


if __name__ == "__main__":
    sys.exit(main())
