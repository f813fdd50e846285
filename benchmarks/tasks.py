"""Work that needs a process of its own, for its memory or for another Python.

`measuring.child` calls a task by its name, with texts as arguments. Each task returns the seconds of its work, and the
process prints those and its peak megabytes.
"""

import json
import os
import sys
from pathlib import Path

import numpy as np
from scipy import sparse

from gas_resilience_plugin.core.inputs.settings import CountryLayer

from . import generated
from .measuring import IN_QGIS, opened, qgis, study_in, timed

# The id of the Processing algorithm behind each command.
_ALGORITHMS = {
    "analyse": "analyse",
    "compare": "comparescenarios",
    "isolate": "isolatebreak",
    "outages": "rankoutages",
    "security": "securityofsupply",
    "winter": "simulatewinter",
}


def command(name, data, out):
    """Times the command of this name on a folder of data."""
    return _time_command(name, out, data=data)


def contracts(data):
    """Times the baseline with the default settings, on a study that is built already."""
    study = study_in(data)
    return timed(study.run)


def pooled(data):
    """Times one pooled scenario, on a study that is built already."""
    from .pooled import solve_scenario

    study = study_in(data)
    return timed(lambda: solve_scenario(study))


def solves_of_compare(data):
    """Times only the solving of the scenarios that `compare` runs by default."""
    from gas_resilience_plugin.core.study.line_up import default_scenarios

    study = study_in(data)
    questions = [study.ask(scenario, None, {}) for scenario in default_scenarios(study)]
    return timed(lambda: [question.solve(question.monitor) for question in questions])


def europe(out):
    """Times the `security` command on the built-in Europe without Norway."""
    return _time_command("security", out, case="europe", embargo="NO")


def winter(out):
    """Times the `winter` command on the built-in Europe without Norway, without the minimum demand cut."""
    return _time_command("winter", out, case="europe", embargo="NO", start="2026-10-01", skip_least_cut=True)


def _time_command(name, out, **options):
    """Times a command from files to layers: as its algorithm if this is QGIS's Python. A failure ends the process."""
    if IN_QGIS:
        return _time_algorithm(_ALGORITHMS[name], out, options)
    return _time_command_line(name, out, options)


def _time_command_line(name, out, options):
    from gas_resilience_plugin.cli.main import main

    flags = []
    for key, value in options.items():
        flag = f"--{key.replace('_', '-')}"
        flags.append(flag if value is True else f"{flag}={value}")

    def run():
        exit_code = main([name, *flags, "--out", out, "--quiet"])
        if exit_code:
            sys.exit(2)

    return timed(run)


def _time_algorithm(algorithm_id, out, options):
    qgis()
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from gas_resilience_plugin.processing.base import AnalysisAlgorithm

    algorithm = AnalysisAlgorithm(algorithm_id)
    parameters = {key.upper(): value for key, value in options.items()}
    for kind in algorithm.analysis.layers:
        parameters[f"OUTPUT_{kind.name.upper()}"] = f"{out}.gpkg"
    context = QgsProcessingContext()
    feedback = QgsProcessingFeedback()

    def run():
        _, succeeded = algorithm.create().run(parameters, context, feedback)
        if not succeeded:
            sys.exit(2)

    return timed(run)


def build_and_run(data):
    """Times reading a folder, building its study and running the baseline."""
    return timed(lambda: study_in(data).run())


def build(data):
    """Times reading a folder and building its study."""
    return timed(lambda: study_in(data))


def cvxpy(folder):
    """Times CVXPY on the problem that `ratios.sharing` saved in this folder, and saves its flows there."""
    import cvxpy  # noqa: F401, so that its import is not timed
    from oracles import cvxpy_flows

    incidence = sparse.load_npz(f"{folder}/incidence.npz")
    arrays = np.load(f"{folder}/arrays.npz")
    unit = np.median(arrays["capacity"]) / 1000  # unscaled, Clarabel is slower or fails

    def solve():
        flows = unit * cvxpy_flows(incidence, arrays["capacity"] / unit, arrays["weights"])
        np.save(f"{folder}/flows.npy", flows)

    return timed(solve)


def make_raster(path):
    """Writes the generated raster of people, which needs rasterio, and times that."""
    return timed(lambda: generated.raster(path))


def count_people(areas, raster):
    """Times our count of the people in each area, from the paths of a GeoJSON file and a raster."""
    from shapely.geometry import shape

    from gas_resilience_plugin.core.common.feedback import Monitor
    from gas_resilience_plugin.core.demand.raster_people import RasterPeople

    zones = [shape(feature["geometry"]) for feature in json.loads(Path(areas).read_text())["features"]]
    people = RasterPeople(opened({"population": raster}).population, density=False, coast_km=CountryLayer().coast_km)
    return timed(lambda: people.count(zones, [], Monitor()))


def zonal_statistics(areas, raster):
    """Times QGIS's sum of the cells in each area, from the paths of a GeoJSON file and a raster."""
    from qgis.analysis import QgsZonalStatistics
    from qgis.core import QgsFeatureRequest, QgsRasterLayer, QgsVectorLayer

    qgis()
    zones = QgsVectorLayer(areas).materialize(QgsFeatureRequest())
    cells = QgsRasterLayer(raster)
    statistics = QgsZonalStatistics(zones, cells, "", 1, QgsZonalStatistics.Statistic.Sum)

    def calculate():
        error_code = statistics.calculateStatistics(None)
        if error_code:
            sys.exit(2)

    return timed(calculate)


def _peak_megabytes():
    """The most memory that this process has held.

    Unlike getrusage, this does not count what the parent held before the program began.
    """
    status = Path("/proc/self/status").read_text()
    peak_line = next(line for line in status.splitlines() if line.startswith("VmHWM"))
    kilobytes = int(peak_line.split()[1])
    return kilobytes / 1024


if __name__ == "__main__":
    task = globals()[sys.argv[1]]
    seconds = task(*sys.argv[2:])
    print(seconds, _peak_megabytes(), flush=True)
    os._exit(0)  # QGIS can crash while Python shuts down
