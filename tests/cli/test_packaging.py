"""The zip against the plugin repository's rules, Bandit and the checks for Qt 6."""

import configparser
import re
import subprocess
import sys
import zipfile

import pytest
from running import ROOT

from tools.build_zip import build


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    archive = build(tmp_path_factory.mktemp("zip"))
    assert archive.stat().st_size < 25_000_000
    with zipfile.ZipFile(archive) as files:
        files.extractall(archive.parent / "files")
    (folder,) = (archive.parent / "files").iterdir()
    return folder


def test_the_rules_of_the_plugin_repository(plugin):
    assert plugin.name.isidentifier() and all((plugin / name).is_file() for name in ("__init__.py", "LICENSE"))
    endings = {path.suffix for path in plugin.rglob("*") if path.is_file()}
    assert endings <= {"", ".py", ".txt", ".md", ".csv", ".geojson", ".gpkg", ".tif", ".svg", ".css", ".model3", ".ts"}
    metadata = configparser.ConfigParser()
    metadata.read(plugin / "metadata.txt", "utf-8")
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "version", "qgisMinimumVersion", "author"))
    assert (plugin / general["icon"]).is_file() and general["hasProcessingProvider"] == "yes"


@pytest.mark.parametrize("tool", [["bandit", "--quiet", "--recursive"], ["flake8", "--select=QGS1,QGS4"]])
def test_scanners_find_nothing(plugin, tool):
    found = subprocess.run([sys.executable, "-m", *tool, plugin], capture_output=True, text=True)
    assert found.returncode == 0, found.stdout + found.stderr


def test_the_window_uses_only_the_public_names_of_the_core():
    sources = (ROOT / "gas_resilience_plugin" / "ui").glob("*.py")
    assert [path.name for path in sources if re.search(r"from \.\.core\.", path.read_text("utf-8"))] == []
