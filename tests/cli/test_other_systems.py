"""What Windows and macOS do to files, simulated."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from running import ROOT
from worlds import three_countries, write

from gas_resilience_plugin.cli.main import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    for name in ("TemporaryFile", "TemporaryDirectory", "mkstemp", "mkdtemp"):  # they can retry for hours
        monkeypatch.setattr(tempfile, name, None)
    data = write(three_countries(), tmp_path / "data")
    return lambda *flags: main(["security", "--data", data, "--out", str(tmp_path / "out"), "--quiet", *flags])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_folder_that_refuses_writing_is_tried_once(run, monkeypatch, capsys):
    tries, opening = [], Path.open

    def refuse(path, mode="r", *more, **named):
        if "x" in mode or "w" in mode:
            tries.append(path)
            raise PermissionError(13, "Access is denied")
        return opening(path, mode, *more, **named)

    monkeypatch.setattr(Path, "open", refuse)
    assert run() == 2 and len(tries) == 1 and "Access is denied" in capsys.readouterr().err


@pytest.mark.parametrize("failing", range(6))
@pytest.mark.parametrize("for_good", [False, True])
def test_whichever_move_fails_the_earlier_results_stay_whole(run, tmp_path, monkeypatch, capsys, failing, for_good):
    assert run() == 0
    before, moves, move = contents(tmp_path / "out"), [], os.replace

    def refuse(*paths):
        moves.append(paths)
        if len(moves) == failing + 1 or (for_good and len(moves) > failing):
            raise PermissionError(13, "The file is in use")
        move(*paths)

    monkeypatch.setattr(os, "replace", refuse)
    assert run("--remove", "PL") == 2
    after, message = contents(tmp_path / "out"), capsys.readouterr().err
    assert {name.partition(".earlier")[0]: data for name, data in after.items()} == before
    assert all(name in message for name in after.keys() - before.keys()) and (for_good or after == before)


def test_a_checkout_without_symbolic_links_builds_no_zip(tmp_path):
    for folder in ("tools", "gas_resilience_plugin"):
        (tmp_path / folder).mkdir()
    for name in ("build_zip.py", "build_manual.py", "markdown_html.py"):
        shutil.copy(ROOT / "tools" / name, tmp_path / "tools")
    (tmp_path / "gas_resilience_plugin" / "core").write_text("../core")  # as git leaves a link
    done = subprocess.run([sys.executable, tmp_path / "tools" / "build_zip.py"], capture_output=True, text=True)
    assert done.returncode and "symbolic links" in done.stderr and not list(tmp_path.glob("*.zip"))
