"""Records what this checkout promises, and some files that it writes, under tests/releases/VERSION.

Run it once for a release: first with .venv-pypi's Python, then with .venv-qgis's, which adds what needs QGIS.
"""

import json
import shutil
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path[:0] = [str(ROOT), str(ROOT / "tests" / "support")]

import real_window  # noqa: E402
import surface  # noqa: E402
from shapely.geometry import box  # noqa: E402
from worlds import operator, site, write  # noqa: E402

from gas_resilience_plugin.core import __version__  # noqa: E402

RELEASE = ROOT / "tests" / "releases" / __version__
DATA = RELEASE / "inputs"
# The features of a scenario layer: each a geometry, or None, and its fields.
SCENARIOS = [
    (None, {"name": "No transit", "network": "present", "remove": "PL", "embargo": "", "share": None}),
    (None, {"name": "Embargo", "network": "future", "remove": "", "embargo": "Russia", "share": None}),
    (box(3, 49, 3.5, 50.1), {"name": "Flood", "network": "present", "remove": "", "embargo": "", "share": 0.25}),
]


def record(name, entries):
    """Writes a dict to the release's NAME.json, sorted, with a line for each entry of the top level."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, sort_keys=True)}" for key, value in sorted(entries.items())]
    text = "{\n" + ",\n".join(lines) + "\n}\n"
    (RELEASE / f"{name}.json").write_text(text, "utf-8")


def pin_without_qgis():
    """Writes the inputs, and records the results, the flags, the Python names and one comparison of scenarios."""
    from gas_resilience_plugin.cli.main import main

    write(surface.world(), DATA)
    write(operator(), RELEASE / "operator")
    write({"scenarios": SCENARIOS, "borders": [("RU", "PL", 800), ("PL", "DE", 300)]}, RELEASE)
    write({"valves": [site(-46.85, -22.91), site(-46.675, -22.93), site(-46.89, -23.07)]}, RELEASE)
    with tempfile.TemporaryDirectory() as scratch:
        record("results", surface.results(DATA, Path(scratch)))
    record("flags", surface.flags())
    record("python", surface.python_names(DATA))
    scenario_flags = ["--scenarios", str(RELEASE / "scenarios.geojson"), "--model", "pooled"]
    main(["compare", *scenario_flags, "--data", str(DATA), "--out", str(RELEASE / "comparison"), "--quiet"])


def pin_in_qgis():
    """Records the algorithms and the steps' fields, and keeps a layer of reinforced links and the shipped models."""
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsApplication

    from gas_resilience_plugin.plugin import GasResiliencePlugin
    from gas_resilience_plugin.processing.provider import MODELS

    application = QgsApplication([], False)
    application.initQgis()
    application.processingRegistry().addProvider(QgsNativeAlgorithms())
    sys.path.append(str(Path(QgsApplication.pkgDataPath(), "python", "plugins")))
    plugin = GasResiliencePlugin()
    plugin.initProcessing()
    from in_qgis import run

    record("algorithms", surface.algorithms())
    record("steps", surface.step_fields(DATA))
    run("reinforce", DATA=str(DATA), OUTPUT_LINKS=str(RELEASE / "links.gpkg"))
    for model in MODELS:
        shutil.copyfile(model, RELEASE / model.name)
    plugin.unload()


def pin_project():
    """Keeps a project that the explorer has saved in a real window, with its inputs and its runs."""
    with tempfile.TemporaryDirectory() as scratch:
        failure = real_window.start(Path(__file__).with_name("pin_project.py"), scratch).get("save", "QGIS ended.")
        if failure:
            sys.exit(failure)
        shutil.copytree(Path(scratch, "project"), RELEASE / "project", ignore=shutil.ignore_patterns("*-wal", "*-shm"))


if __name__ == "__main__":
    if find_spec("pyogrio"):  # .venv-pypi has it, and .venv-qgis does not
        pin_without_qgis()
    else:
        pin_project()
        pin_in_qgis()
