"""What Windows and macOS do to the plugin, simulated."""

import shutil
import sys
from pathlib import Path

import pytest
import shapely
from in_qgis import run
from qgis.core import QgsProcessingException
from worlds import three_countries, write

from gas_resilience_plugin import requirements
from gas_resilience_plugin.core.common.errors import OutputError
from gas_resilience_plugin.processing.destinations import restored_on_failure


def test_a_folder_that_refuses_writing_stops_the_run_at_once(tmp_path, monkeypatch):
    data, opening = write(three_countries(), tmp_path / "data"), Path.open

    def refuse(path, mode="r", *more, **named):
        if "x" in mode:
            raise PermissionError(13, "Access is denied")
        return opening(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", refuse)
    with pytest.raises(QgsProcessingException):
        run("securityofsupply", DATA=data, OUTPUT_LINKS=str(tmp_path / "links.gpkg"))
    assert not (tmp_path / "links.gpkg").exists()


def test_a_file_that_cannot_be_put_back_is_kept_beside_itself_and_the_others_are_restored(tmp_path, monkeypatch):
    paths, copy = [tmp_path / name for name in ("a.csv", "open.csv", "z.csv")], shutil.copyfile
    for path in paths:
        path.write_text("earlier")

    def refuse(source, target):
        if target == paths[1]:
            raise PermissionError(13, "The file is in use")
        return copy(source, target)

    monkeypatch.setattr(shutil, "copyfile", refuse)
    with pytest.raises(OutputError, match=r"open\.csv\.earlier"), restored_on_failure(paths):
        for path in paths:
            path.write_text("half")
        raise OSError("The disk is full")
    assert [path.read_text() for path in (paths[0], *tmp_path.glob("*.earlier-*"), paths[2])] == ["earlier"] * 3


def test_an_old_library_is_named_with_the_python_of_a_macos_bundle(tmp_path, monkeypatch):
    (tmp_path / "python").touch()
    monkeypatch.setattr(shapely, "__version__", "1.7.1")
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(sys, "executable", str(tmp_path / "QGIS"))
    text = requirements.advice()
    assert "shapely 1.8 or later (it has 1.7)" in text and f'"{tmp_path / "python"}" -m pip install' in text
