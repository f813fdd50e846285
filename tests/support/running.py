"""Running the product as a process of its own."""

import os
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
COMMAND = ROOT / ".venv-pypi" / "bin" / "python", "-m", "gas_resilience_plugin.cli"


def peak_megabytes(arguments, cwd=ROOT, **how):
    process = subprocess.Popen(list(map(str, arguments)), cwd=cwd, **how)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0
    return usage.ru_maxrss / 1024


class Parcel:
    """Stands for a study, and notes each process in which it is unpacked."""

    def __init__(self, log):
        self.log = log

    def __setstate__(self, state):
        self.log = state["log"]
        with open(self.log, "a") as file:
            print(os.getpid(), file=file)

    def task(self, monitor):
        time.sleep(0.2)
        return os.getpid()
