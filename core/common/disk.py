"""Writing that also holds on Windows, where an open file cannot be replaced.

Nothing here uses `tempfile`: there it retries for hours in a folder that refuses writing, and what is moved out of
its folders keeps their owner-only rights.
"""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import OutputError
from .wording import listing


def try_writing(path: Path) -> None:
    """Raises the OSError that writing this file would, and changes nothing."""
    probe = path.parent / f".probe-{uuid.uuid4().hex}"
    probe.open("xb").close()
    probe.unlink()
    # Closing a file drops this process's locks on it, also those of SQLite.
    if path.exists() and (os.name == "nt" or path.is_dir() or not os.access(path, os.W_OK)):
        path.open("r+b").close()


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    (scratch := folder / f".writing-{uuid.uuid4().hex}").mkdir()
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def replace_all(drafts: Mapping[Path, Path], stale: Iterable[Path] = ()) -> None:
    """Put each draft in place of the file that is its key, and remove the stale ones: all of that, or none."""
    mark, aside, placed = uuid.uuid4().hex[:8], {}, []
    try:
        for path in (each for each in (*drafts, *stale) if each.exists()):
            os.replace(path, old := path.with_name(f"{path.name}.earlier-{mark}"))
            aside[path] = old
        for path, draft in drafts.items():
            os.replace(draft, path)
            placed.append(path)
    except BaseException as error:
        for path in placed:
            with suppress(OSError):
                path.unlink()
        for path, old in aside.items():
            with suppress(OSError):
                os.replace(old, path)
        if stuck := [old for old in aside.values() if old.exists()]:
            raise not_restored(error, stuck) from error
        raise
    for old in aside.values():
        with suppress(OSError):
            old.unlink()


def not_restored(cause: BaseException, copies: Iterable[Path]) -> OutputError:
    return OutputError(
        f"Writing failed ({cause}), and not all earlier results could be put back. They are whole in "
        f"{listing(copies, 20)}. Close the files in other programs, and move these back."
    )
