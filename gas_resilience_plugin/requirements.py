"""Which libraries this QGIS lacks or has too old, and how to get them. The plugin never installs anything itself."""

from __future__ import annotations

import importlib
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from .translation import tr

ESSENTIAL = ("numpy", "scipy", "shapely", "pyproj", "pandas", "networkx")
# Those of Debian 12, the oldest that are tested.
_LEAST = {"numpy": (1, 24), "scipy": (1, 10), "shapely": (1, 8), "pyproj": (3, 4), "pandas": (1, 5),
          "networkx": (2, 8), "matplotlib": (3, 6)}  # fmt: skip


def advice(libraries: Sequence[str] = ESSENTIAL) -> str:
    """What to install, or "" if nothing is missing."""
    found = {name: _version(name) for name in libraries}
    missing = [name for name, version in found.items() if version is None]
    old = {name: version for name, version in found.items() if version and version < _LEAST[name]}
    if not missing and not old:
        return ""
    needs = missing + [
        tr("{name} {least} or later (it has {found})").format(
            name=name, least=_dotted(_LEAST[name]), found=_dotted(version)
        )
        for name, version in old.items()
    ]
    return tr("Gas Resilience needs {libraries}. {how}. Then restart QGIS.").format(
        libraries=", ".join(needs), how=_remedy([*missing, *old], bool(old))
    )


def _remedy(libraries: list[str], are_old: bool) -> str:
    pip = f"-m pip install {'--upgrade ' * are_old}{' '.join(libraries)}"
    if are_old:  # upgrading numpy beneath QGIS can break its GDAL
        return tr("Install a newer QGIS, which brings them. Or, with the Python that belongs to QGIS, run: {}").format(
            f"{_python()} {pip}"
        )
    if sys.platform == "win32":
        return tr("In the OSGeo4W Shell, run: {}").format(f"python {pip}")
    if sys.platform == "linux" and (manager := next(filter(shutil.which, ("apt", "dnf", "zypper")), None)):
        packages = " ".join(f"python3-{name}" for name in libraries)
        return tr("In a terminal, run: {}").format(f"sudo {manager} install {packages}")
    return tr("With the Python that belongs to QGIS, run: {}").format(f"{_python()} {pip}")


def _python() -> str:
    """In a macOS bundle, `sys.executable` is QGIS itself, and its Python has had several names and places."""
    folder = Path(sys.executable).parent
    places = (folder / "bin" / "python3", folder / "python", *sorted(folder.glob("python3*")))
    found = next((path for path in places if path.is_file()), None) if sys.platform == "darwin" else None
    return f'"{found}"' if found else "python" if sys.platform == "win32" else "python3"


def _version(name: str) -> tuple[int, ...] | None:
    try:
        module = importlib.import_module(name)
    except (ImportError, ValueError, AttributeError):  # one built for another numpy raises any of these
        return None
    return tuple(map(int, re.findall(r"\d+", getattr(module, "__version__", ""))[:2]))


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
