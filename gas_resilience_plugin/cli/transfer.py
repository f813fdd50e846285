"""Fetching a file with Python's own client, which heeds https_proxy and its like."""

from __future__ import annotations

import urllib.request
from collections.abc import Iterator
from http.client import HTTPException
from pathlib import Path

from ..core.common.errors import DownloadError
from ..core.common.feedback import Monitor
from ..core.version import VERSION

_PATIENCE_SECONDS, _BLOCK = 60, 2**16


def transfer(address: str, target: Path, monitor: Monitor) -> None:
    with target.open("wb") as file:
        file.writelines(_blocks(address, monitor))


def _blocks(address: str, monitor: Monitor) -> Iterator[bytes]:
    try:
        request = urllib.request.Request(address, headers={"User-Agent": f"gas-resilience/{VERSION}"})
        with urllib.request.build_opener().open(request, timeout=_PATIENCE_SECONDS) as response:
            size, done = int(response.headers.get("Content-Length", 0)), 0
            while block := response.read(_BLOCK):
                done += len(block)
                monitor.step(min(done / size, 1) if size else 0)
                yield block
    except (OSError, HTTPException, ValueError) as error:
        raise DownloadError(str(error)) from error
    if done < size:
        raise DownloadError(f"cut off after {done:,} of {size:,} bytes")
