"""Builds the zip for "Install from ZIP": one top folder, with copies in place of the links."""

import configparser
import os
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT))

from tools import build_manual  # noqa: E402

PLUGIN = ROOT / "gas_resilience_plugin"
# Folders that are not shipped. The command line's parts need libraries that QGIS lacks. The manual is made anew.
LEFT_OUT = {"__pycache__", "cli", "files", "manual"}


def build(folder):
    """Writes gas_resilience-VERSION.zip into the folder, and returns its path."""
    if not (PLUGIN / "core").is_dir():
        sys.exit(
            "This checkout has no symbolic links, so the zip would lack the core. Clone with -c core.symlinks=true."
        )
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    version = metadata["general"]["version"]
    target = Path(folder) / f"gas_resilience-{version}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(ROOT / "LICENSE", f"{PLUGIN.name}/LICENSE")
        for path in _shipped_files():
            archive.write(path, path.relative_to(ROOT))
        for name, content in build_manual.files().items():
            archive.writestr(_readable(f"{PLUGIN.name}/manual/{name}"), content, zipfile.ZIP_DEFLATED)
    return target


def _readable(name):
    """Returns an entry that all users may read. Python's default lets only its owner."""
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    return entry


def _shipped_files():
    """Yields the plugin's files in a fixed order, with those behind symbolic links."""
    for parent, folders, names in os.walk(PLUGIN, followlinks=True):
        folders[:] = sorted(set(folders) - LEFT_OUT)  # os.walk enters only the folders that stay in this list
        for name in sorted(names):
            if not name.startswith(".") and not name.endswith((".pyc", ".aux.xml")):
                yield Path(parent, name)


if __name__ == "__main__":
    out_folder = sys.argv[1] if len(sys.argv) > 1 else ROOT
    print(build(out_folder))
