"""Eurostat answers a large request with a key, and has the table ready under it some time later."""

from __future__ import annotations

import gzip
import re
import time
import zlib
from pathlib import Path
from typing import Callable

from ..common.errors import DownloadError
from ..common.feedback import Monitor

Transfer = Callable[[str, Path, Monitor], None]  # from an address to a file; fails with DownloadError
_MOST_SECONDS, _FIRST_PAUSE, _LONGEST_PAUSE = 900, 0.2, 15


def await_queued(address: str, file: Path, transfer: Transfer, monitor: Monitor) -> None:
    """If the file is a queued reply, wait and put the table in its place. Only the server that was asked is polled."""
    if not (key := _element(file, "queued") and _element(file, "id")):
        return
    if not re.fullmatch(r"[\w-]+", key):
        raise DownloadError("its key to poll cannot be read")
    monitor.info("The publisher has queued the request. Waiting for it.")
    path = address.partition("?")[0]
    root = (path.partition("/sdmx/")[0] if "/sdmx/" in path else path.rpartition("/")[0]) + "/1.0/async"
    pause, end = _FIRST_PAUSE, time.monotonic() + _MOST_SECONDS
    while (status := _status(f"{root}/status/{key}", file, transfer, monitor)) in ("SUBMITTED", "PROCESSING"):
        if time.monotonic() > end:
            raise DownloadError(f"it is still queued after {_MOST_SECONDS // 60} minutes")
        for _ in range(round(pause * 10)):
            monitor.check()
            time.sleep(0.1)
        pause = min(2 * pause, _LONGEST_PAUSE)
    if status != "AVAILABLE":
        raise DownloadError(f"the queued request ended as {status or 'unknown'}")
    transfer(f"{root}/data/{key}", file, monitor)


def _status(address: str, file: Path, transfer: Transfer, monitor: Monitor) -> str:
    transfer(address, file, monitor.part(0, 0))
    return _element(file, "status")[:40]


def _element(file: Path, name: str) -> str:
    """The first word of an element of this name, in any namespace. One that has only children gives "<"."""
    with file.open("rb") as reply:
        is_packed = reply.read(2) == b"\x1f\x8b"
    try:
        with gzip.open(file) if is_packed else file.open("rb") as reply:
            text = reply.read(10_000).decode(errors="replace")
    except (OSError, EOFError, zlib.error):
        return ""  # unpacking reports the damage
    found = re.findall(rf"<(?:\w+:)?{name}\b[^>]*>\s*([^<\s]+|(?=<))", text)
    return next(filter(None, found), "<" if found else "")
