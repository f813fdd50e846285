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
PYPI = str(ROOT / ".venv-pypi" / "bin" / "python")  # the Python with the current releases from PyPI
STOCK = str(ROOT / ".venv-qgis" / "bin" / "python")  # the Python with QGIS and Debian's libraries
HYDRAULICS = str(ROOT / ".venv-hydraulics" / "bin" / "python")  # the Python with pandapipes
IN_QGIS = not find_spec("pyogrio")  # whether files have to be read through QGIS


class Row(NamedTuple):
    """One row of the table: a time beside a reference time, with `at_most`, `faster` or no target."""

    work: str  # what was timed
    seconds: float
    against: str  # what it is compared with
    reference: float  # the time of that, in seconds
    at_most: float = 0.0  # the target for seconds over reference
    faster: float = 0.0  # or for reference over seconds
    megabytes: float = 0.0  # the peak memory of the work, or 0 if it was not measured
    maximum_megabytes: float = float("inf")  # the target for that
    unit: str = "s"  # of `seconds` and `reference`, for the row that measures disk space

    @property
    def holds(self):
        """Whether the targets for time and for memory are both met."""
        maximum_ratio = self.at_most if self.at_most else 1 / self.faster
        return self.seconds <= maximum_ratio * self.reference and self.megabytes <= self.maximum_megabytes

    def __str__(self):
        ratio = self.seconds / self.reference
        if self.faster:
            measured = f"{_three_figures(1 / ratio)} times faster"
            target = f"{self.faster:,g} times faster"
        else:
            measured = f"{_three_figures(ratio)} times"
            target = f"at most {self.at_most:g} times"
        if self.megabytes:
            measured += f", {self.megabytes:,.0f} MB"
            target += f", {self.maximum_megabytes:,.0f} MB"
        if self.at_most or self.faster:
            verdict = "yes" if self.holds else "**no**"
        else:
            target = "None"
            verdict = ""
        work = f"{self.work} ({_three_figures(self.seconds)} {self.unit})"
        against = f"{self.against} ({_three_figures(self.reference)} {self.unit})"
        return f"| {work} | {against} | {measured} | {target} | {verdict} |"


def _three_figures(number):
    """Rounded first, so that thousands are written out and get no exponent."""
    rounded = float(f"{number:.3g}")
    return f"{rounded:,g}"


class Usage(NamedTuple):
    """What a task took in a process of its own."""

    seconds: float  # of the work alone
    megabytes: float  # the peak memory of the whole process


def timed(work):
    """Calls a function, and returns the seconds that it took."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def side_by_side(*works, repeats=5):
    """Returns each function's median seconds. They take turns, so that a slow spell of the machine meets them all."""
    seconds_by_work = [[] for _ in works]
    for _ in range(repeats):
        for work, seconds in zip(works, seconds_by_work):
            seconds.append(timed(work))
    return [median(seconds) for seconds in seconds_by_work]


def median_seconds(work, repeats=5):
    """Returns the median of the seconds that one function takes."""
    return median(timed(work) for _ in range(repeats))


def child(task, *arguments, python=sys.executable):
    """Runs the function of this name in `tasks.py` in a new process, and returns the usage that it prints last."""
    command = [python, "-m", "benchmarks.tasks", task, *map(str, arguments)]
    printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
    seconds, megabytes = printed.split()[-2:]
    return Usage(float(seconds), float(megabytes))


@cache
def qgis():
    """Starts QGIS without a screen, once, and returns its application, which the cache keeps alive."""
    from qgis.core import QgsApplication

    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    application = QgsApplication([], False)
    application.initQgis()
    return application


def opened(paths):
    """Returns the inputs at these paths, which are keyed by role. They are read through QGIS if need be."""
    if not IN_QGIS:
        from gas_resilience_plugin.core.files.reading import open_inputs

        return open_inputs(paths, Reading(), Monitor())
    from qgis.core import QgsCoordinateTransformContext

    from gas_resilience_plugin.processing.files_in import open_file

    qgis()
    context = QgsCoordinateTransformContext()
    reading = Reading()
    monitor = Monitor()
    return Inputs(**{role: open_file(str(path), role, context, reading, monitor) for role, path in paths.items()})


def study_in(folder, **options):
    """Returns the study that is built from the files in a folder, with these settings."""
    inputs = opened(choose_inputs(folder, {}, Monitor()))
    return build_study(inputs, options_of(**options), Monitor())
