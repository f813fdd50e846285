"""The files in the folder of a run, whole or packed.

A packed run has left out what it shares with a base. That is a copy of an earlier run's results, which lies beside the
folders for as long as any of them needs it. The name of the packed file says which base that is.
"""

from __future__ import annotations

import shutil
import sqlite3
import uuid
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..core import InputError
from ..core.common.disk import scratch_in
from ..core.presenting import packing
from ..translation import tr

RESULTS = "results.gpkg"
REPORT = "report.html"
JOURNALS = (f"{RESULTS}-wal", f"{RESULTS}-shm")

_PACKED_REPORT = f"{REPORT}.gz"
_PACKED_RESULTS = "results.{}.packed"  # with the id of its base
_BASE = "{}.base"
_ID_DIGITS = 12
_ANY_ID = "[0-9a-f]" * _ID_DIGITS  # so that no file of the user's is taken for ours, nor a copy under another name
_MAXIMUM_SHARE = 0.25  # of its whole size: a run that packs no smaller on a base becomes a base itself


def packed_files(folder: Path) -> list[Path]:
    """Returns the files that a run has only while it is packed."""
    return [*folder.glob(_PACKED_RESULTS.format(_ANY_ID)), *folder.glob(_PACKED_REPORT)]


def base_of(folder: Path) -> Path | None:
    """Returns the file of the base that a run needs, or None if it is not packed."""
    for packed in folder.glob(_PACKED_RESULTS.format(_ANY_ID)):
        _, base_id, _ = packed.name.split(".")
        return folder.with_name(_BASE.format(base_id))
    return None


def pack(folder: Path, bases: Iterable[Path]) -> None:
    """Packs a run on the first of these bases that suits it, or else on a new one. It stays whole if that fails."""
    results = folder / RESULTS
    if not results.is_file() or any((folder / name).exists() for name in JOURNALS):  # then a program has it open
        return
    _delete_packed_files(folder)  # of a packing that was cut short
    try:
        with scratch_in(folder) as scratch:
            draft = scratch / "draft"
            for base in bases:
                packing.pack(results, base, draft, scratch)
                if draft.stat().st_size < _MAXIMUM_SHARE * results.stat().st_size:
                    draft.replace(folder / _PACKED_RESULTS.format(base.stem))
                    break
            else:
                _pack_on_itself(folder, scratch)
            if (folder / REPORT).is_file():
                packing.compress(folder / REPORT, folder / _PACKED_REPORT)
        results.unlink()
    except (OSError, sqlite3.Error):
        _delete_packed_files(folder)
        return
    with suppress(OSError):
        (folder / REPORT).unlink()


def _pack_on_itself(folder: Path, scratch: Path) -> None:
    base = folder.with_name(_BASE.format(uuid.uuid4().hex[:_ID_DIGITS]))
    shutil.copyfile(folder / RESULTS, scratch / "base")
    packing.pack(folder / RESULTS, scratch / "base", scratch / "draft", scratch)
    # In this order, since another QGIS that tidies up would delete a base which no run names.
    (scratch / "draft").replace(folder / _PACKED_RESULTS.format(base.stem))
    (scratch / "base").replace(base)


def unpacked(folder: Path) -> Path:
    """Returns the GeoPackage of a run, which is unpacked first if need be."""
    results = folder / RESULTS
    base = base_of(folder)
    if base is None or results.is_file():
        return results
    try:
        with scratch_in(folder) as scratch:
            packing.unpack(folder / _PACKED_RESULTS.format(base.stem), base, scratch / RESULTS)
            if (folder / _PACKED_REPORT).is_file():
                packing.decompress(folder / _PACKED_REPORT, folder / REPORT)
            (scratch / RESULTS).replace(results)
    except (OSError, EOFError, zlib.error, sqlite3.Error) as error:
        text = tr("The results in {} cannot be unpacked ({}). Copy all the runs to a folder in which you may write.")
        raise InputError(text.format(folder, error)) from error
    _delete_packed_files(folder)
    return results


def copy_packed(folder: Path, target: Path) -> None:
    """Copies a packed run into a new folder, and its base beside that."""
    for path in packed_files(folder):
        shutil.copyfile(path, target / path.name)
    base = base_of(folder)
    if base is not None and not target.with_name(base.name).exists():
        with scratch_in(target) as scratch:
            shutil.copyfile(base, scratch / base.name)
            (scratch / base.name).replace(target.with_name(base.name))


def delete_unused_bases(home: Path) -> None:
    """Deletes the bases that no run in this folder of runs needs."""
    bases = set(home.glob(_BASE.format(_ANY_ID)))
    needed = {base_of(folder) for folder in home.iterdir() if folder.is_dir()}
    for base in bases - needed:
        base.unlink()


def _delete_packed_files(folder: Path) -> None:
    with suppress(OSError):
        for path in packed_files(folder):
            path.unlink()
        delete_unused_bases(folder.parent)
