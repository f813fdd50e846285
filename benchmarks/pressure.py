"""The flows for given injections, against pandapipes, which has an environment of its own."""

import json
import subprocess
import sys
import tracemalloc
from pathlib import Path

from .measuring import HYDRAULICS, IN_QGIS, ROOT, Row, side_by_side

_NETWORKS = ("GasLib-40/GasLib-40.net", "GasLib-135/GasLib-135.net", "GasLib-582/GasLib-582-v2.net", "GasLib-4197.zip")


def pressure(data, study, scratch):
    for path in (data.parent / "gaslib" / name for name in _NETWORKS):
        if path.exists() and not IN_QGIS:
            command = [HYDRAULICS, "-m", "benchmarks.pressure", str(path)]
            printed = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True, check=True).stdout
            ours, theirs, megabytes, their_megabytes = json.loads(printed.splitlines()[-1])
            work = f"Flows in {path.stem.removesuffix('-v2')}, allocating {megabytes:.1f} MB"
            yield Row(work, ours, f"pandapipes, {their_megabytes:.1f} MB", theirs, faster=1 if "4197" in work else 3)


def _peak_megabytes(work):
    """Of Python and numpy. SuperLU's own factors are not seen, on either side."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 2**20


if __name__ == "__main__":
    from hydraulics import gaslib_pipes, our_pressures, their_solver

    network = gaslib_pipes(Path(sys.argv[1]))
    works = lambda: our_pressures(*network), their_solver(*network, our_pressures(*network)[0])
    print(json.dumps([*side_by_side(*works, repeats=9), *map(_peak_megabytes, works)]))
