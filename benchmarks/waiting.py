"""What a user waits for, side by side with release 0.2.0: whole commands, and clicks in a real window."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from statistics import median

import real_window

from .measuring import IN_QGIS, ROOT, Row, Usage

_EARLIER_COMMIT = "d243046"
_EARLIER_NAME = "Release 0.2.0"
_TOWN = Path("hydraulics", "schutterwald")  # beside the folder of data
# Each command's arguments, how many times faster it should be, and how often it is run.
_COMMANDS = (
    ("security --case europe --embargo NO", 1.5, 7),
    ("compare --case europe --model pooled", 1.5, 3),
    ("projects --case europe --peak-day --days 30", 2, 3),
    ("winter --case europe --embargo NO", 4, 3),
)
_WINDOW_REPEATS = 5
# A process counts the memory that its parent held when it began. So a small one stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, capture_output=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def commands(data, study, scratch):
    """Times whole commands, from the start of Python to its end, in this release and in the earlier one."""
    for command, faster, repeats in _COMMANDS:
        yield _command_row(f"`{command}`", command.split(), faster, repeats, scratch)
    town = data.parent / _TOWN
    if town.is_dir():
        arguments = ["pressure", "--data", town, "--peak", "4", "--min-pressure", "0.9 barg"]
        yield _command_row('`pressure --peak 4 --min-pressure "0.9 barg"` on Schutterwald', arguments, 5, 1, scratch)


def clicks(data, study, scratch):
    """Times the first click and the what-ifs that follow it. It needs a real window, and so Debian's libraries."""
    if not IN_QGIS:
        return
    runs = [[_clicks_in(tree, scratch) for tree in (ROOT, _earlier_tree(scratch))] for _ in range(_WINDOW_REPEATS)]
    now, earlier = ({name: median(run[name] for run in of_tree) for name in of_tree[0]} for of_tree in zip(*runs))
    for work, name, faster in (("The first click", "first", 1.5), ("A what-if, from click to map", "what_if", 2)):
        yield Row(
            work,
            now[f"{name}_seconds"],
            _EARLIER_NAME,
            earlier[f"{name}_seconds"],
            faster=faster,
            megabytes=now[f"{name}_megabytes"],
            maximum_megabytes=earlier[f"{name}_megabytes"],
        )
    yield Row(
        "The disk that each further what-if takes", now["disk"], _EARLIER_NAME, earlier["disk"], at_most=0.2, unit="MB"
    )


def _command_row(work, arguments, faster, repeats, scratch):
    """The two releases take turns, so that a slow spell of the machine meets both."""
    trees = (ROOT, _earlier_tree(scratch))
    for tree in trees:
        _warm_up(tree, scratch)
    runs = [[_run(tree, arguments, scratch) for tree in trees] for _ in range(repeats)]
    now, earlier = (Usage(*map(median, zip(*of_tree))) for of_tree in zip(*runs))
    return Row(
        work,
        now.seconds,
        _EARLIER_NAME,
        earlier.seconds,
        faster=faster,
        megabytes=now.megabytes,
        maximum_megabytes=earlier.megabytes,
    )


@cache
def _earlier_tree(scratch):
    """Returns the folder into which the earlier release is unpacked, once."""
    archive = subprocess.run(["git", "archive", _EARLIER_COMMIT], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(scratch / "earlier")
    return scratch / "earlier"


@cache
def _warm_up(tree, scratch):
    """Has Python compile a release and its libraries, as installing them would."""
    _run(tree, ["compare"], scratch)


def _run(tree, arguments, scratch):
    out = tempfile.mkdtemp(dir=scratch)
    command = [sys.executable, "-m", "gas_resilience_plugin.cli", *arguments, "--out", out]
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(scratch / "compiled")}
    launcher = [sys.executable, "-c", _LAUNCHER, *command]
    printed = subprocess.run(launcher, cwd=tree, env=environment, stdout=subprocess.PIPE, check=True).stdout
    return Usage(*map(float, printed.split()))


def _clicks_in(tree, scratch):
    """Returns the figures of `clicking.py` for the plugin of this folder."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    failure = real_window.start(Path(__file__).with_name("clicking.py"), folder, tree=tree).get("ask", "QGIS ended.")
    if failure:
        raise RuntimeError(failure)
    return json.loads((folder / "figures.json").read_text())
