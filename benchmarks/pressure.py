"""The flows for given injections, against pandapipes in an environment of its own; an event, against a steady run."""

import json
import subprocess
import sys
import tracemalloc
from functools import partial
from pathlib import Path

from .measuring import HYDRAULICS, IN_QGIS, ROOT, Row, opened, side_by_side

_NETWORKS = ("GasLib-40/GasLib-40.net", "GasLib-135/GasLib-135.net", "GasLib-582/GasLib-582-v2.net", "GasLib-4197.zip")


def pressure(data, study, scratch):
    """Times the flows in each GasLib network that lies beside the data, against pandapipes. Not run with QGIS."""
    if IN_QGIS:
        return
    for name in _NETWORKS:
        path = data.parent / "gaslib" / name
        if not path.exists():
            continue
        command = [HYDRAULICS, "-m", "benchmarks.pressure", str(path)]
        printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
        seconds, their_seconds, megabytes, their_megabytes = json.loads(printed.splitlines()[-1])
        work = f"Flows in {path.stem.removesuffix('-v2')}, allocating {megabytes:.1f} MB"
        target = 1 if "4197" in work else 3
        yield Row(work, seconds, f"pandapipes, {their_megabytes:.1f} MB", their_seconds, faster=target)


def linepack(data, study, scratch):
    """Times 72 hours of GasLib-582 without its largest source, against the steady run without it."""
    # Imported here, since the environment of pandapipes runs this file too.
    from gas_resilience_plugin.core import Scenario
    from gas_resilience_plugin.core.analyses import ANALYSES, options_of
    from gas_resilience_plugin.core.analyses.survival_time.setup import set_up
    from gas_resilience_plugin.core.common.feedback import Monitor
    from gas_resilience_plugin.core.linepack.event import run_event
    from gas_resilience_plugin.core.request import Request

    folder = data.parent / "gaslib" / "GasLib-582"
    if not folder.exists():
        return
    inputs = opened(ANALYSES["pressure"].files(folder, {}, Monitor()))

    def run(name, lost):
        request = Request(inputs, options_of(), Monitor(), Scenario(lost_facilities=lost), wants_report=False)
        return ANALYSES[name].run(request)

    sources = next(layer.frame for layer in run("pressure", ()).layers if layer.name == "facilities")
    largest = sources["name"][sources["flow"].idxmax()]
    seconds, steady_seconds = side_by_side(lambda: run("survivaltime", largest), lambda: run("pressure", largest))
    work = "`linepack` on GasLib-582 without its largest source, with its steady start"
    yield Row(work, seconds, "`pressure` on the same", steady_seconds, at_most=1)

    setup = set_up(Request(inputs, options_of(), Monitor(), Scenario(lost_facilities=largest)), Monitor())
    event = partial(run_event, setup.onset.start, setup.onset.hit, setup.profile, setup.horizon, Monitor())
    seconds, steady_seconds = side_by_side(event, lambda: run("pressure", ()))
    yield Row("Its 72 hours alone", seconds, "`pressure` with nothing lost", steady_seconds, at_most=1)


def _peak_megabytes(work):
    """The most that Python and numpy allocate during a call. SuperLU's own factors are not seen, on either side."""
    tracemalloc.start()
    work()
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak_bytes / 2**20


def _measure(path):
    """Prints our seconds and those of pandapipes on one network, and then the megabytes of each, as JSON."""
    from hydraulics import gaslib_pipes, our_pressures, their_solver

    network = gaslib_pipes(path)

    def solve_ours():
        return our_pressures(*network)

    first_node_bar = solve_ours()[0]
    solve_theirs = their_solver(*network, first_node_bar)
    seconds, their_seconds = side_by_side(solve_ours, solve_theirs, repeats=9)
    print(json.dumps([seconds, their_seconds, _peak_megabytes(solve_ours), _peak_megabytes(solve_theirs)]))


if __name__ == "__main__":
    _measure(Path(sys.argv[1]))
