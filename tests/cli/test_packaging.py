"""The zip against the plugin repository's rules, Bandit and the checks for Qt 6."""

import configparser
import json
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from running import ROOT

from gas_resilience_plugin.core.version import VERSION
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
    of_code = {"", ".py", ".txt", ".md", ".svg", ".css", ".model3", ".ts"}
    assert endings <= of_code | {".csv", ".geojson", ".gpkg", ".tif", ".npz", ".html", ".png"}
    metadata = configparser.ConfigParser()
    metadata.read(plugin / "metadata.txt", "utf-8")
    general = metadata["general"]
    assert all(general[key] for key in ("name", "description", "about", "version", "qgisMinimumVersion", "author"))
    assert (plugin / general["icon"]).is_file() and general["hasProcessingProvider"] == "yes"
    assert general["version"] == VERSION and "supportsQt6" not in general  # the repository warns of that flag


@pytest.mark.parametrize("tool", [["bandit", "--quiet", "--recursive"], ["flake8", "--select=QGS1,QGS4"]])
def test_scanners_find_nothing(plugin, tool):
    found = subprocess.run([sys.executable, "-m", *tool, plugin], capture_output=True, text=True)
    assert found.returncode == 0, found.stdout + found.stderr


def test_the_window_takes_words_and_formats_from_the_core_and_no_model():
    sources = (ROOT / "gas_resilience_plugin" / "ui").glob("*.py")
    used = {name for path in sources for name in re.findall(r"from \.\.core\.([\w]+)", path.read_text("utf-8"))}
    assert used <= {"analyses", "common", "inputs", "presenting"}


def test_a_wheel_from_a_git_address_runs_the_built_in_case_outside_the_checkout(tmp_path):
    """With the libraries that are here already, since only our own files are in question."""
    source, pip = tmp_path / "source", [sys.executable, "-m", "pip", "--quiet"]
    shutil.copytree(
        ROOT,
        source,
        symlinks=True,
        ignore=shutil.ignore_patterns(".*", "tests", "build", "out", "*.egg-info", "__pycache__"),
    )
    for words in (["init"], ["add", "."], ["-c", "user.name=test", "-c", "user.email=", "commit", "-m", "All"]):
        subprocess.run(["git", *words], cwd=source, check=True, capture_output=True)
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, f"git+{source.as_uri()}"], check=True)
    (wheel,) = tmp_path.glob(f"gas_resilience-{VERSION}-*.whl")
    subprocess.run([*pip, "install", "--no-deps", "--target", tmp_path / "site", wheel], check=True)
    command = [tmp_path / "site" / "bin" / "gas-resilience", "security", "--case", "europe", "--quiet"]
    subprocess.run(command, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "site")}, check=True)
    assert json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["met"] == pytest.approx(1)
    assert "all demand is met" in (tmp_path / "out" / "report.html").read_text("utf-8")
    assert list((tmp_path / "site").rglob("europe_areas.npz"))
