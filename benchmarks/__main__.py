"""Prints a table of the ratios. With --write, and no names, it goes into docs/performance.md."""

import argparse
import os
import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

from tools.generated import replace_block

from . import generated, pooled, pressure, ratios, whole
from .measuring import IN_QGIS, ROOT, study_in

ALL = {
    each.__name__: each
    for each in (
        *(ratios.scenario, pooled.pooled, pooled.outages, pooled.tenfold, whole.what_if, whole.compare),
        *(pressure.pressure, ratios.sharing, ratios.analyse, ratios.europe, ratios.winter, ratios.sweep),
        *(ratios.people, ratios.growth, ratios.customers),
    )
}
WITH_QGIS = ("scenario", "pooled", "outages", "what_if", "analyse")  # what its libraries or its window change


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(ALL)}; by default all, or with QGIS a few")
    parser.add_argument("--data", type=Path, required=True, help="if it is not there, a network is generated")
    parser.add_argument("--write", action="store_true")
    flags = parser.parse_args()
    processor = re.search(r"model name\s*: (.*)|$", Path("/proc/cpuinfo").read_text())[1] or platform.machine()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "shapely", "pandas"))
    with tempfile.TemporaryDirectory() as scratch:
        is_real = flags.data.is_dir()
        data = flags.data.resolve() if is_real else generated.network(Path(scratch, "data"), generated.EUROPES_NODES)
        lines = [
            f"{'The reference case' if is_real else 'A generated network'}, on {os.cpu_count()} cores of {processor}.",
            f"Python {platform.python_version()}, {libraries}.",
            "",
            "| Work | Against | Measured | Target | Holds |",
            "|---|---|---|---|---|",
        ]
        print(*lines, sep="\n", flush=True)
        study = study_in(data)
        for name in flags.names or (WITH_QGIS if IN_QGIS else ALL):
            for row in ALL[name](data, study, Path(scratch)):
                lines.append(str(row))
                print(row, flush=True)
    if flags.write and not flags.names:
        replace_block(ROOT / "docs" / "performance.md", "stock" if IN_QGIS else "pypi", lines)


if __name__ == "__main__":
    main()
