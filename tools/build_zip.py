"""Builds the zip for "Install from ZIP": one top folder, with copies in place of the links."""

import configparser
import os
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLUGIN = ROOT / "gas_resilience_plugin"
# The command line's parts need libraries that QGIS lacks.
LEFT_OUT = {"__pycache__", "cli", "files"}


def build(folder):
    if not (PLUGIN / "core").is_dir():
        sys.exit(
            "This checkout has no symbolic links, so the zip would lack the core. Clone with -c core.symlinks=true."
        )
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    target = Path(folder) / f"gas_resilience-{metadata['general']['version']}.zip"
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(ROOT / "LICENSE", f"{PLUGIN.name}/LICENSE")
        for parent, folders, names in os.walk(PLUGIN, followlinks=True):
            folders[:] = sorted(set(folders) - LEFT_OUT)
            for name in sorted(names):
                if not name.startswith(".") and not name.endswith((".pyc", ".aux.xml")):
                    archive.write(Path(parent, name), Path(parent, name).relative_to(ROOT))
    return target


if __name__ == "__main__":
    print(build(sys.argv[1] if len(sys.argv) > 1 else ROOT))
