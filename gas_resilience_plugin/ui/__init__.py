"""What the plugin adds to the QGIS window."""

from pathlib import Path

ICON = str(Path(__file__).with_name("icon.svg"))
