"""Runs that are packed come back as they were. The two runs here are those that release 0.2 stored."""

import shutil
import sqlite3
from contextlib import closing

import pytest
from running import ROOT

from gas_resilience_plugin.core import InputError
from gas_resilience_plugin.core.presenting import packing
from gas_resilience_plugin.ui import packed
from gas_resilience_plugin.ui.store import has_results


@pytest.fixture
def folders(tmp_path):
    home = shutil.copytree(ROOT / "tests" / "releases" / "0.2.0" / "project" / "study_gas_runs", tmp_path / "runs")
    return sorted(home.iterdir())


def content(folder):
    with closing(sqlite3.connect(folder / "results.gpkg")) as package:
        header = [package.execute(f"PRAGMA {name}").fetchone() for name in ("application_id", "user_version")]
        return header, sorted(package.iterdump()), (folder / "report.html").read_bytes()


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def change(folder, statement):
    with closing(sqlite3.connect(folder / "results.gpkg")) as package, package:
        package.execute(statement)


def test_runs_share_one_base_and_come_back_whole_with_their_edits(folders):
    first, second = folders
    change(second, "UPDATE links SET name = 'It''s \"mine\"', capacity = NULL WHERE fid = 2")
    change(second, "DELETE FROM customers WHERE fid = 1")
    before = [(content(folder), names_in(folder)) for folder in folders]
    size = (second / "results.gpkg").stat().st_size
    packed.pack(first, [])
    packed.pack(second, [packed.base_of(first)])
    assert packed.base_of(second) == packed.base_of(first) and all(map(has_results, folders))
    assert sum(path.stat().st_size for path in second.iterdir()) < size / 5

    for folder, (whole, names) in zip(folders, before):
        packed.unpacked(folder)
        assert (content(folder), names_in(folder)) == (whole, names)
    assert sorted(first.parent.iterdir()) == folders  # the base has gone with its last run


def test_a_packed_run_holds_none_of_the_shapes_of_its_base(folders, tmp_path):
    first, second = folders
    packing.pack(second / "results.gpkg", first / "results.gpkg", tmp_path / "packed", tmp_path)
    packing.decompress(tmp_path / "packed", tmp_path / "plain")
    with closing(sqlite3.connect(tmp_path / "plain")) as package:
        shapes, flows, rows = package.execute("SELECT count(geom), count(flow), count(*) FROM links").fetchone()
    assert shapes == 0 and flows == rows > 0


def test_a_run_stays_whole_if_it_is_open_or_would_not_come_back(folders, monkeypatch):
    first, second = folders
    (first / "results.gpkg-wal").touch()
    packed.pack(first, [])
    assert packed.base_of(first) is None

    before = content(second), names_in(second)
    monkeypatch.setattr(packing, "unpack", lambda packed, _, package: packing.decompress(packed, package))
    packed.pack(second, [])
    assert (content(second), names_in(second)) == before and sorted(first.parent.iterdir()) == folders


def test_a_missing_base_or_a_damaged_file_is_reported_and_nothing_is_deleted(folders):
    first, _ = folders
    packed.pack(first, [])
    base = packed.base_of(first)
    names = names_in(first)
    base.rename(base.with_name("aside"))
    assert not has_results(first)
    base.with_name("aside").rename(base)
    (results,) = first.glob("*.packed")
    results.write_bytes(results.read_bytes()[:-100])
    with pytest.raises(InputError, match="cannot be unpacked"):
        packed.unpacked(first)
    assert names_in(first) == names and base.is_file()


def test_files_with_like_names_are_neither_read_nor_deleted(folders):
    first, _ = folders
    theirs = [first / "results.0123456789ab.conflict.packed", first.with_name("notes.base")]
    for path in theirs:
        path.touch()
    before = content(first)
    packed.pack(first, [])
    packed.unpacked(first)
    assert content(first) == before and all(path.exists() for path in theirs)
