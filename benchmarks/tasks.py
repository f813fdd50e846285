"""Work that needs a process of its own, for its memory or for another Python. Each prints seconds and megabytes."""

import json
import os
import sys
from pathlib import Path

import numpy as np
from scipy import sparse

from gas_resilience_plugin.core.inputs.settings import CountryLayer

from . import generated
from .measuring import IN_QGIS, opened, qgis, study_in, timed


def analyse(data, out):
    return _job("analyse", "analyse", out, data=data)


def command(name, data, out):
    ids = {"security": "securityofsupply", "outages": "rankoutages", "compare": "comparescenarios"}
    return _job(name, ids[name], out, data=data)


def contracts(data):
    return timed(study_in(data).run)


def pooled(data):
    from .pooled import solve_scenario

    study = study_in(data)
    return timed(lambda: solve_scenario(study))


def solves_of_compare(data):
    from gas_resilience_plugin.core.study.line_up import default_scenarios

    study = study_in(data)
    questions = [study.ask(scenario, None, {}) for scenario in default_scenarios(study)]
    return timed(lambda: [question.solve(question.monitor) for question in questions])


def europe(out):
    return _job("security", "securityofsupply", out, case="europe", embargo="NO")


def winter(out):
    return _job("winter", "simulatewinter", out, case="europe", embargo="NO", start="2026-10-01", skip_least_cut=True)


def _job(command, name, out, **given):
    flags = [f"--{key.replace('_', '-')}" + f"={value}" * (value is not True) for key, value in given.items()]
    if not IN_QGIS:
        from gas_resilience_plugin.cli.main import main

        return timed(lambda: main([command, *flags, "--out", out, "--quiet"]) and sys.exit(2))
    qgis()
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    from gas_resilience_plugin.processing.base import AnalysisAlgorithm

    algorithm = AnalysisAlgorithm(name)
    layers = {f"OUTPUT_{kind.name.upper()}": f"{out}.gpkg" for kind in algorithm.analysis.layers}
    how = {key.upper(): value for key, value in given.items()} | layers, QgsProcessingContext(), QgsProcessingFeedback()
    return timed(lambda: algorithm.create().run(*how)[1] or sys.exit(2))


def build_and_run(data):
    return timed(lambda: study_in(data).run())


def build(data):
    return timed(lambda: study_in(data))


def cvxpy(folder):
    import cvxpy  # noqa: F401, so that its import is not timed
    from oracles import cvxpy_flows

    matrix, arrays = sparse.load_npz(f"{folder}/incidence.npz"), np.load(f"{folder}/arrays.npz")
    unit = np.median(arrays["capacity"]) / 1000  # unscaled, Clarabel is slower or fails
    return timed(
        lambda: np.save(f"{folder}/flows.npy", unit * cvxpy_flows(matrix, arrays["capacity"] / unit, arrays["weights"]))
    )


def make_raster(path):
    return timed(lambda: generated.raster(path))


def count_people(areas, raster):
    from shapely.geometry import shape

    from gas_resilience_plugin.core.common.feedback import Monitor
    from gas_resilience_plugin.core.demand.raster_people import RasterPeople

    zones = [shape(each["geometry"]) for each in json.loads(Path(areas).read_text())["features"]]
    people = RasterPeople(opened({"population": raster}).population, density=False, coast_km=CountryLayer().coast_km)
    return timed(lambda: people.count(zones, [], Monitor()))


def zonal_statistics(areas, raster):
    from qgis.analysis import QgsZonalStatistics
    from qgis.core import QgsFeatureRequest, QgsRasterLayer, QgsVectorLayer

    qgis()
    zones, cells = QgsVectorLayer(areas).materialize(QgsFeatureRequest()), QgsRasterLayer(raster)
    statistics = QgsZonalStatistics(zones, cells, "", 1, QgsZonalStatistics.Statistic.Sum)
    return timed(lambda: statistics.calculateStatistics(None) and sys.exit(2))


if __name__ == "__main__":
    seconds = globals()[sys.argv[1]](*sys.argv[2:])
    # Unlike getrusage, this does not count what the parent held before the program began.
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    print(seconds, int(peak.split()[1]) / 1024, flush=True)
    os._exit(0)  # QGIS can crash while Python shuts down
