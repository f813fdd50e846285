"""Telling whether any input has changed."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping

from .folder import split_layer_name
from .sheets import sheets_of
from .sources import Inputs, Raster, Table


def fingerprint(inputs: Inputs, locations: Mapping[str, str]) -> str:
    """Of all values and shapes. A raster is too large for that, so its file's size and time stand in."""
    checksum = 0
    for part in _parts(inputs, locations):
        checksum = zlib.crc32(part, checksum)
    return str(checksum)


def _parts(inputs: Inputs, locations: Mapping[str, str]) -> Iterator[bytes]:
    for role, source in vars(inputs).items():
        if isinstance(source, Raster):
            path = split_layer_name(locations.get(role, ""))[0]
            stamp = (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else ()
            yield repr((role, source.width, source.height, tuple(source.transform), stamp)).encode()
        elif source is not None:
            yield repr((role, [sheet.rows for sheet in sheets_of(source)])).encode()
            yield from (shape.wkb for shape in (source.geometry or () if isinstance(source, Table) else ()) if shape)
