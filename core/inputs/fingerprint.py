"""Telling whether an input has changed."""

from __future__ import annotations

import zlib
from collections.abc import Iterator, Mapping

from .folder import split_layer_name
from .formats.sheets import sheets_of
from .sources import Inputs, Raster, Source, Table

_MAX_BYTES_READ = 20_000_000  # `file_stamp` does not read the content of a larger file


def checksums(inputs: Inputs, locations: Mapping[str, str]) -> dict[str, str]:
    """Returns, by role, a checksum of each input's values and shapes. For a raster, its file stands in."""
    by_role = {}
    for role, source in vars(inputs).items():
        if source is not None:
            checksum = 0
            for part in _parts(source, locations.get(role, "")):
                checksum = zlib.crc32(part, checksum)
            by_role[role] = f"{checksum:08x}"
    return by_role


def file_stamp(location: str) -> str:
    """Returns a text that changes whenever a file does, or a sidecar file of the same name, such as a .dbf.

    It is "" for what is no file, and for a virtual raster. It holds the files' sizes and times. A file system's clock
    can be too coarse to show an edit, so it also holds a checksum of the main file, unless that is large or a database.
    """
    path = split_layer_name(location).path
    suffix = path.suffix.lower()
    if not location or not path.is_file() or suffix == ".vrt":
        return ""
    stamps = []
    for file in sorted(path.parent.iterdir()):
        if file.stem == path.stem and file.is_file() and not file.name.endswith("-shm"):
            status = file.stat()
            if status.st_size:
                stamps.append((file.name, status.st_size, status.st_mtime_ns))
    # Closing a database that this process has open would drop SQLite's locks on it.
    may_read = suffix not in (".gpkg", ".sqlite") and path.stat().st_size <= _MAX_BYTES_READ
    content_checksum = zlib.crc32(path.read_bytes()) if may_read else False
    return repr((location, stamps, content_checksum))


def _parts(source: Source | Raster, location: str) -> Iterator[bytes]:
    """Yields the bytes from which the checksum of one input is made."""
    if isinstance(source, Raster):
        path = split_layer_name(location).path
        stamp = (path.stat().st_size, path.stat().st_mtime_ns) if path.is_file() else ()
        yield repr((source.width, source.height, tuple(source.transform), stamp)).encode()
        return
    yield repr([sheet.rows for sheet in sheets_of(source)]).encode()
    if isinstance(source, Table):
        for shape in source.geometry or ():
            if shape is not None:
                yield shape.wkb


def changed_inputs(before: Mapping[str, str], after: Mapping[str, str]) -> list[str]:
    """Returns the roles whose checksums differ between two runs. What the explorer drew does not count."""
    return [role for role in {**before, **after} if before.get(role) != after.get(role) and role != "drawn"]
