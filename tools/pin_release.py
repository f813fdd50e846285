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

import surface  # noqa: E402
from shapely.geometry import box  # noqa: E402
from worlds import operator, write  # noqa: E402

from gas_resilience_plugin.core import __version__  # noqa: E402

RELEASE = ROOT / "tests" / "releases" / __version__
DATA = RELEASE / "inputs"
SCENARIOS = [
    (None, {"name": "No transit", "network": "present", "remove": "PL", "embargo": "", "share": None}),
    (None, {"name": "Embargo", "network": "future", "remove": "", "embargo": "Russia", "share": None}),
    (box(3, 49, 3.5, 50.1), {"name": "Flood", "network": "present", "remove": "", "embargo": "", "share": 0.25}),
]


def record(name, entries):
    """A line for each entry of the top level."""
    lines = [f"{json.dumps(key)}: {json.dumps(value, sort_keys=True)}" for key, value in sorted(entries.items())]
    (RELEASE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")


def without_qgis():
    from gas_resilience_plugin.cli.main import main

    write(surface.world(), DATA)
    write(operator(), RELEASE / "operator")
    write({"scenarios": SCENARIOS, "borders": [("RU", "PL", 800), ("PL", "DE", 300)]}, RELEASE)
    with tempfile.TemporaryDirectory() as scratch:
        record("results", surface.results(DATA, Path(scratch)))
    record("flags", surface.flags())
    record("python", surface.python_names(DATA))
    table = ["--scenarios", str(RELEASE / "scenarios.geojson"), "--model", "pooled"]
    main(["compare", *table, "--data", str(DATA), "--out", str(RELEASE / "comparison"), "--quiet"])


def in_qgis():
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


if __name__ == "__main__":
    (without_qgis if find_spec("pyogrio") else in_qgis)()
