"""The script that QGIS runs for `waiting.clicks`: the first click, and then questions about five lost links.

It uses only what release 0.2.0 has too.
"""

import json
import time
from pathlib import Path
from statistics import median

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.utils import iface
from real_window import pause, window

_LOST_LINKS = (193, 400, 600, 800, 1000)


def ask():
    explorer = window().explorer
    pause(2)  # until QGIS has finished starting
    figures = {"first_seconds": _seconds_to_map(window().europe.trigger), "first_megabytes": _peak_megabytes()}
    waits = []
    disk = []
    for link in _LOST_LINKS:
        explorer.run.layer("links").selectByExpression(f"link_id = {link}")
        pause(0.5)
        waits.append(_seconds_to_map(explorer.panel.questions.ask.click))
        pause(2)
        disk.append(_megabytes_of_runs())
    figures["what_if_seconds"] = median(waits)
    figures["what_if_megabytes"] = _peak_megabytes()
    # The last two runs are stored whole in any case, so this counts what each further one adds.
    figures["disk"] = (disk[-1] - disk[1]) / (len(disk) - 2)
    Path("figures.json").write_text(json.dumps(figures))


def _seconds_to_map(click):
    """It waits for a signal, since polling would take Python's lock from the task."""
    canvas = iface.mapCanvas()
    background = window()._background
    loop = QEventLoop()

    def end_if_drawn():
        if not background.is_busy:
            loop.quit()

    canvas.mapCanvasRefreshed.connect(end_if_drawn)
    QTimer.singleShot(60_000, loop.quit)
    start = time.perf_counter()
    click()
    assert background.is_busy
    loop.exec()
    seconds = time.perf_counter() - start
    canvas.mapCanvasRefreshed.disconnect(end_if_drawn)
    assert seconds < 50
    return seconds


def _peak_megabytes():
    status = Path("/proc/self/status").read_text()
    peak_line = next(line for line in status.splitlines() if line.startswith("VmHWM"))
    return int(peak_line.split()[1]) / 1024


def _megabytes_of_runs():
    """All that the plugin has stored in the profile."""
    home = Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience")
    return sum(path.stat().st_size for path in home.rglob("*") if path.is_file()) / 2**20


STEPS = [ask]
