"""Timing, and loading a study with whichever libraries this Python has."""

import os
import subprocess
import sys
import time
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from statistics import median
from typing import NamedTuple

from gas_resilience_plugin.core.analyses import options_of
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.inputs.folder import choose_inputs
from gas_resilience_plugin.core.inputs.settings import Reading
from gas_resilience_plugin.core.inputs.sources import Inputs
from gas_resilience_plugin.core.study.study import build_study

ROOT = Path(__file__).resolve().parents[1]
PYPI, STOCK, HYDRAULICS = (str(ROOT / f".venv-{name}" / "bin" / "python") for name in ("pypi", "qgis", "hydraulics"))
IN_QGIS = not find_spec("pyogrio")


class Row(NamedTuple):
    work: str
    seconds: float
    against: str
    reference: float
    at_most: float = 0.0  # the target for seconds over reference
    faster: float = 0.0  # or for reference over seconds
    megabytes: float = 0.0
    most_megabytes: float = float("inf")

    @property
    def holds(self):
        bound = self.at_most or 1 / self.faster
        return self.seconds <= bound * self.reference and self.megabytes < self.most_megabytes

    @property
    def _reference(self):
        return float(f"{self.reference:.3g}")

    def __str__(self):
        ratio = self.seconds / self.reference
        measured = f"{ratio:.3g} times" if self.at_most else f"{1 / ratio:,.0f} times faster"
        target = f"at most {self.at_most:g} times" if self.at_most else f"{self.faster:,.0f} times faster"
        if self.megabytes:
            measured, target = f"{measured}, {self.megabytes:,.0f} MB", f"{target}, {self.most_megabytes:,.0f} MB"
        cells = f"{self.work} ({self.seconds:.3g} s)", f"{self.against} ({self._reference:,g} s)", measured, target
        return f"| {' | '.join(cells)} | {'yes' if self.holds else '**no**'} |"


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, repeats=5):
    """The median time of each, taken in turns so that a slow spell of the machine meets them all."""
    return [median(times) for times in zip(*([timed(work) for work in works] for _ in range(repeats)))]


def child(task, *arguments, python=sys.executable):
    """What one of `tasks.py` prints last, as a number, and the peak megabytes of its process."""
    command = [python, "-m", "benchmarks.tasks", task, *map(str, arguments)]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    seconds, megabytes = printed.split()[-2:]
    return float(seconds), float(megabytes)


@cache
def qgis():
    from qgis.core import QgsApplication

    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    return application


def opened(paths):
    if not IN_QGIS:
        from gas_resilience_plugin.core.files.reading import open_inputs

        return open_inputs(paths, Reading(), Monitor())
    from qgis.core import QgsCoordinateTransformContext

    from gas_resilience_plugin.processing.files_in import open_file

    qgis()
    how = QgsCoordinateTransformContext(), Reading(), Monitor()
    return Inputs(**{role: open_file(str(path), role, *how) for role, path in paths.items()})


def study_in(folder, **options):
    return build_study(opened(choose_inputs(folder, {}, Monitor())), options_of(**options), Monitor())
