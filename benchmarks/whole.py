"""What a user waits for, against the solving alone."""

import json
import tempfile
from pathlib import Path

import real_window

from .measuring import IN_QGIS, ROOT, Row, child

_WHAT_IF = """
import json, sys, time
from pathlib import Path
from statistics import median
from qgis.utils import iface
from real_window import pause, wait_until, window

def ask():
    explorer, canvas, core = window().explorer, iface.mapCanvas(), "gas_resilience_plugin.core"
    Question, solves, waits = sys.modules[core + ".study.question"].Question, [], []
    solve = Question.solve

    def timed(question, monitor):
        start, flows = time.perf_counter(), solve(question, monitor)
        solves.append((question.remains.scenario.is_baseline, time.perf_counter() - start))
        return flows

    Question.solve, background = timed, window()._background
    background.start("securityofsupply", {{"DATA": {data!r}}}, explorer.refresh)
    for link in (0, 193, 400, 600, 800, 1000):
        if link:
            explorer.run.layer("links").selectByExpression(f"link_id = {{link}}")
            explorer.panel.questions.ask.click()
        start = time.perf_counter()
        wait_until(lambda: not background.is_busy)
        pause(0.01)
        canvas.waitWhileRendering()
        waits.append(time.perf_counter() - start)
        pause(1)
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    figures = median(waits[1:]), median(took for is_known, took in solves if not is_known), int(peak.split()[1]) / 1024
    Path("figures.json").write_text(json.dumps(figures))

STEPS = [ask]
"""


def compare(data, study, scratch):
    seconds, megabytes = child("command", "compare", data, scratch / "compare")
    solves = child("solves_of_compare", data)[0]
    work = "The whole `compare` command"
    yield Row(work, seconds, "Its solves alone", solves, at_most=1.25, megabytes=megabytes, most_megabytes=2000)


def what_if(data, study, scratch):
    """In a real window, and so only with Debian's libraries."""
    if not IN_QGIS:
        return
    folder = Path(tempfile.mkdtemp(dir=scratch))
    (folder / "steps.py").write_text(_WHAT_IF.format(data=str(ROOT / data)))
    if failure := real_window.start(folder / "steps.py", folder).get("ask", "QGIS ended early."):
        raise RuntimeError(failure)
    wait, solve, megabytes = json.loads((folder / "figures.json").read_text())
    work = "A what-if in the explorer, from click to drawn map"
    yield Row(work, wait, "Its pooled solve", solve, at_most=2.5, megabytes=megabytes, most_megabytes=2000)
