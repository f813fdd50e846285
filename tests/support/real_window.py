"""Starting QGIS in a window under Xvfb, with an empty profile into which the zip is installed."""

import faulthandler
import os
import subprocess
import sys
import time
import traceback
from pathlib import Path

from running import ROOT

_NO_NEWS = (
    "[core]\nNewsFeed\\httpsfeedqgisorg\\disabled=true\n[app]\nnews-feed\\items\\httpsfeedqgisorg\\disabled=true\n"
)


def start(script, folder, before="", tree=ROOT):
    """Runs each function of the script in turn, and gives the text of each one's failure, or "".

    `tree` is the checkout whose plugin is installed.
    """
    folder = Path(folder)
    subprocess.run([sys.executable, tree / "tools" / "build_zip.py", folder], check=True)
    settings = folder / "profiles" / "default" / "QGIS"
    settings.mkdir(parents=True)
    (settings / "QGIS3.ini").write_text(_NO_NEWS)
    lines = ["import sys", f"sys.path.append({str(Path(__file__).parent)!r})", "import real_window", before]
    (folder / "boot.py").write_text("\n".join([*lines, f"real_window.inside({str(script)!r})"]))
    command = [
        "xvfb-run",
        "-a",
        "-s",
        "-screen 0 1400x900x24",
        "timeout",
        "900",
        "qgis",
        "--nologo",
        "--noversioncheck",
    ]
    environment = {"PATH": "/usr/bin:/bin", "HOME": str(folder), "LANG": "C.UTF-8"}
    subprocess.run([*command, "--profiles-path", folder, "--code", folder / "boot.py"], cwd=folder, env=environment)
    return {path.stem: path.read_text() for path in folder.glob("*.outcome")}


def inside(script):
    import runpy

    import pyplugin_installer
    from qgis.PyQt.QtCore import QTimer
    from qgis.utils import iface

    sys.path.append(str(Path(script).parent))

    def play():
        errors = []
        faulthandler.enable(sys.__stderr__)
        sys.excepthook = lambda *error: errors.append("".join(traceback.format_exception(*error)))
        try:
            iface.mainWindow().setGeometry(0, 0, 1400, 860)
            pyplugin_installer.instance().installFromZipFile(str(next(Path().resolve().glob("*.zip"))))
            for step in runpy.run_path(script)["STEPS"]:
                try:
                    step()
                    pause()
                except Exception:
                    errors.append(traceback.format_exc())
                Path(f"{step.__name__}.outcome").write_text("\n".join(errors))
                errors.clear()
        except BaseException:
            traceback.print_exc(file=sys.__stderr__)
        os._exit(0)  # or QGIS would ask whether to save the project

    QTimer.singleShot(500, play)


def pause(seconds=0.3):
    from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, QTimer

    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)  # as the main loop would


def wait_until(condition, seconds=300):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        pause(0.05)


def window():
    from qgis.utils import plugins

    return plugins["gas_resilience_plugin"].window


def press(button):
    """And wait for what it started."""
    (button.trigger if hasattr(button, "trigger") else button.click)()
    wait_until(lambda: not window().explorer.panel.running.isVisible())
    pause()


def press_and_answer(button, answer):
    """For a button that opens a dialog and waits. `answer` gets the dialog, and has to close it."""
    from qgis.PyQt.QtCore import QTimer
    from qgis.PyQt.QtWidgets import QApplication, QDialog

    def dialogs():
        return {each for each in QApplication.topLevelWidgets() if isinstance(each, QDialog) and each.isVisible()}

    failures, answered, before = [], [], dialogs()

    def meet():
        if (dialog := next(iter(dialogs() - before), None)) is None:
            return timer.start(100)
        try:
            answered.append(answer(dialog))
        except Exception as error:
            failures.append(error)
            dialog.close()

    timer = QTimer()
    timer.setSingleShot(True)
    timer.timeout.connect(meet)
    timer.start(100)
    button() if callable(button) else press(button)
    timer.stop()
    if failures:
        raise failures[0]
    assert answered, "No dialog opened."
    wait_until(lambda: not window().explorer.panel.running.isVisible())
    pause()
