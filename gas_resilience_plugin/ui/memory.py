"""Giving the memory that a task has freed back to the system."""

from __future__ import annotations

import ctypes
import sys


def release_freed_memory() -> None:
    """Linux's glibc keeps what a thread has freed for that thread, so QGIS would stay as large as at its last run."""
    if sys.platform == "linux":
        trim = getattr(ctypes.CDLL(None), "malloc_trim", None)  # other C libraries lack it
        if trim is not None:
            trim(0)
