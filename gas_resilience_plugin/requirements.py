"""Which libraries this QGIS lacks, and how to get them. The plugin never installs anything itself."""

from __future__ import annotations

import importlib
import shutil
import sys
from collections.abc import Sequence

from .translation import tr

ESSENTIAL = ("numpy", "scipy", "shapely", "pyproj", "pandas", "networkx")


def advice(libraries: Sequence[str] = ESSENTIAL) -> str:
    """What to install, or "" if nothing is missing."""
    missing = [name for name in libraries if not _imports(name)]
    if not missing:
        return ""
    names = " ".join(missing)
    if sys.platform == "win32":
        how = tr("In the OSGeo4W Shell, run: {}").format(f"python -m pip install {names}")
    elif sys.platform == "linux" and (manager := next(filter(shutil.which, ("apt", "dnf", "zypper")), None)):
        packages = " ".join(f"python3-{name}" for name in missing)
        how = tr("In a terminal, run: {}").format(f"sudo {manager} install {packages}")
    else:
        how = tr("With the Python that belongs to QGIS, run: {}").format(f"python3 -m pip install {names}")
    return tr("Gas Resilience needs {libraries}. {how}. Then restart QGIS.").format(
        libraries=", ".join(missing), how=how
    )


def _imports(name: str) -> bool:
    try:
        importlib.import_module(name)
    except (ImportError, ValueError):  # a library built for another numpy raises the second
        return False
    return True
