"""Prints a table of the ratios. With --write, and no names, it goes into docs/performance.md."""

import argparse
import os
import platform
import re
import tempfile
from importlib.metadata import version
from pathlib import Path

from tools.generated import replace_block

from . import generated, pooled, pressure, ratios, waiting
from .measuring import IN_QGIS, ROOT, study_in

# In the order of the table. Each takes the folder of data, its study and a scratch folder, and yields rows.
_BENCHMARKS = (
    waiting.commands,
    waiting.clicks,
    ratios.scenario,
    pooled.pooled,
    pooled.market,
    pooled.outages,
    pooled.tenfold,
    ratios.whole_compare,
    pressure.pressure,
    pressure.linepack,
    ratios.sharing,
    ratios.analyse,
    ratios.europe,
    ratios.winter,
    ratios.sweep,
    ratios.people,
    ratios.growth,
    ratios.customers,
    ratios.segments,
)
ALL = {benchmark.__name__: benchmark for benchmark in _BENCHMARKS}
WITH_QGIS = ("clicks", "scenario", "pooled", "outages", "analyse")  # what its libraries or its window change


def main():
    """Runs the benchmarks that the command line names, and prints each row as soon as it is measured."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(ALL)}; by default all, or with QGIS a few")
    parser.add_argument("--data", type=Path, required=True, help="if it is not there, a network is generated")
    parser.add_argument("--write", action="store_true")
    flags = parser.parse_args()
    default_names = WITH_QGIS if IN_QGIS else ALL
    names = flags.names or default_names

    with tempfile.TemporaryDirectory() as scratch:
        if flags.data.is_dir():
            data = flags.data.resolve()
            lines = _table_head("The reference case")
        else:
            data = generated.network(Path(scratch, "data"), generated.EUROPES_NODES)
            lines = _table_head("A generated network")
        print(*lines, sep="\n", flush=True)
        study = study_in(data)
        for name in names:
            benchmark = ALL[name]
            for row in benchmark(data, study, Path(scratch)):
                lines.append(str(row))
                print(row, flush=True)
    if flags.write and not flags.names:
        replace_block(ROOT / "docs" / "performance.md", "stock" if IN_QGIS else "pypi", lines)


def _table_head(case):
    """The lines that name the case, the machine and the libraries, and the header of the table."""
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "shapely", "pandas"))
    return [
        f"{case}, on {os.cpu_count()} cores of {_processor()}.",
        f"Python {platform.python_version()}, {libraries}.",
        "",
        "| Work | Against | Measured | Target | Holds |",
        "|---|---|---|---|---|",
    ]


def _processor():
    """The processor's model or, where Linux does not name it, its architecture."""
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    if model and model[1]:
        return model[1]
    return platform.machine()


if __name__ == "__main__":
    main()
