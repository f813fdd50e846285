"""The zip, in a profile of its own, with nothing of the checkout in reach."""

import json
import shutil
import subprocess
import sys
import zipfile

import pytest
from in_qgis import is_blue, is_red, render
from qgis.core import QgsVectorLayer
from running import COMMAND, ROOT, peak_megabytes


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("zip")
    subprocess.run([sys.executable, ROOT / "tools" / "build_zip.py", folder], check=True)
    return next(folder.glob("gas_resilience*.zip"))


@pytest.fixture(scope="module")
def qgis_process(archive):
    with zipfile.ZipFile(archive) as files:
        files.extractall(archive.parent / "profiles" / "default" / "python" / "plugins")
    environment = {
        "PATH": "/usr/bin:/bin",
        "HOME": str(archive.parent),
        "QT_QPA_PLATFORM": "offscreen",
        "LANG": "C.UTF-8",
    }
    how = {"env": environment | {"QGIS_CUSTOM_CONFIG_PATH": str(archive.parent)}, "cwd": archive.parent}
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper script is broken
    subprocess.run([program, "plugins", "enable", "gas_resilience_plugin"], check=True, **how)

    def run(name, **parameters):
        flags = [f"--{key}={value}" for key, value in parameters.items()]
        return peak_megabytes([program, "run", f"gasresilience:{name}", *flags], **how)

    return run


def test_the_built_in_case_runs_from_the_zip(qgis_process, tmp_path):
    qgis_process("securityofsupply", CASE="europe", OUTPUT_SUMMARY=tmp_path / "summary.json")
    assert json.loads((tmp_path / "summary.json").read_text("utf-8"))["met"] == pytest.approx(1)


def test_the_sample_runs_from_the_zip(qgis_process, tmp_path):
    qgis_process("analyse", OUTPUT_LINKS=tmp_path / "links.gpkg", RULE="proportional", REMOVE="UA")
    pixels = render([QgsVectorLayer(str(tmp_path / "links.gpkg"))], (-10, 35, 40, 60))
    assert min(is_red(pixels).sum(), is_blue(pixels).sum()) > 500


def test_qgis_and_the_command_line_agree_on_real_europe(qgis_process, europe, tmp_path):
    outputs = {f"OUTPUT_{name}": tmp_path / "qgis.gpkg" for name in ("LINKS", "NODES", "AREAS", "COUNTRIES")}
    assert qgis_process("analyse", DATA=europe, OUTPUT_SUMMARY=tmp_path / "qgis.json", **outputs) < 1000
    command = [*COMMAND, "analyse", "--data", europe, "--out", tmp_path]
    assert peak_megabytes(command, env={}) < 1000
    ours, theirs = (json.loads((tmp_path / name).read_text("utf-8")) for name in ("qgis.json", "summary.json"))
    assert ours["delivered"] == pytest.approx(theirs["delivered"], rel=0.005)
    assert is_red(render([QgsVectorLayer(f"{tmp_path}/results.gpkg|layername=links")], (-10, 35, 40, 60))).any()


def test_make_demo_leaves_a_map_and_a_project(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "demo.py", "--out", tmp_path], check=True)
    assert min((tmp_path / name).stat().st_size for name in ("map.png", "project.qgz")) > 10_000


def test_the_papers_twenty_scenarios_fit_in_two_gigabytes(qgis_process, europe, tmp_path):
    outputs = {f"OUTPUT_{name}": tmp_path / "all.gpkg" for name in ("LINKS", "AREAS", "COUNTRIES", "SCENARIOS")}
    assert qgis_process("comparescenarios", DATA=europe, OUTPUT_REPORT=tmp_path / "report.html", **outputs) < 2000
    assert QgsVectorLayer(f"{tmp_path}/all.gpkg|layername=scenarios").featureCount() == 20
