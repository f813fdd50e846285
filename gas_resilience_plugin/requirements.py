"""Which libraries this QGIS lacks or has too old, and how to get them. The plugin never installs anything itself."""

from __future__ import annotations

import importlib
import re
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

from .translation import tr

ESSENTIAL = ("numpy", "scipy", "shapely", "pyproj", "pandas")
# The minimum version of each library, as major and minor. They are Debian 12's, the oldest that are tested.
_LEAST = {"numpy": (1, 24), "scipy": (1, 10), "shapely": (1, 8), "pyproj": (3, 4), "pandas": (1, 5),
          "matplotlib": (3, 6)}  # fmt: skip


def advice(libraries: Sequence[str] = ESSENTIAL) -> str:
    """Returns sentences that say what to install and how, or "" if no library is missing or too old."""
    versions = {}
    missing = []
    failures = []  # of libraries that are installed, but do not load
    for name in libraries:
        try:
            versions[name] = _version(name)
        except (ImportError, ValueError, AttributeError) as error:  # one built for another numpy raises any of these
            missing.append(name)
            is_absent = isinstance(error, ModuleNotFoundError) and error.name == name
            if not is_absent:
                failures.append(tr("{name} is installed, but does not load: {error}").format(name=name, error=error))
    too_old = {name: version for name, version in versions.items() if version and version < _LEAST[name]}
    if not missing and not too_old:
        return ""
    needs = list(missing)
    for name, version in too_old.items():
        need = tr("{name} {least} or later (it has {found})")
        needs.append(need.format(name=name, least=_dotted(_LEAST[name]), found=_dotted(version)))
    message = tr("Gas Resilience needs {libraries}. {how}. Then restart QGIS.")
    remedy = _remedy([*missing, *too_old], is_any_old=bool(too_old))
    return " ".join([message.format(libraries=", ".join(needs), how=remedy), *failures])


def _remedy(libraries: list[str], is_any_old: bool) -> str:
    """Returns the instruction that installs these libraries on this operating system."""
    upgrade_flag = "--upgrade " if is_any_old else ""
    pip = f"-m pip install {upgrade_flag}{' '.join(libraries)}"
    if is_any_old:  # upgrading numpy beneath QGIS can break its GDAL
        remedy = tr("Install a newer QGIS, which brings them. Or, with the Python that belongs to QGIS, run: {}")
        return remedy.format(f"{_python()} {pip}")
    if sys.platform == "win32":
        return tr("In the OSGeo4W Shell, run: {}").format(f"python {pip}")
    if sys.platform == "linux":
        for manager in ("apt", "dnf", "zypper"):
            if shutil.which(manager):
                packages = " ".join(f"python3-{name}" for name in libraries)
                return tr("In a terminal, run: {}").format(f"sudo {manager} install {packages}")
    return tr("With the Python that belongs to QGIS, run: {}").format(f"{_python()} {pip}")


def _python() -> str:
    """Returns the command that starts the Python which belongs to QGIS."""
    if sys.platform == "win32":
        return "python"
    if sys.platform == "darwin":
        # In a macOS bundle, `sys.executable` is QGIS itself, and its Python has had several names and places.
        folder = Path(sys.executable).parent
        for path in (folder / "bin" / "python3", folder / "python", *sorted(folder.glob("python3*"))):
            if path.is_file():
                return f'"{path}"'
    return "python3"


def _version(name: str) -> tuple[int, ...]:
    """Imports a library, and returns its major and minor version, or () if it states none."""
    module = importlib.import_module(name)
    numbers = re.findall(r"\d+", getattr(module, "__version__", ""))
    return tuple(map(int, numbers[:2]))


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
