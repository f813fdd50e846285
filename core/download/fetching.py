"""Each dataset is fetched and unpacked in a scratch folder, and only whole files are moved into place."""

from __future__ import annotations

import gzip
import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from ..common import limits
from ..common.disk import replace_from, scratch_in
from ..common.errors import DownloadError, InputError, OutputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..inputs.folder import CREDITS, files_for
from .catalogue import DATASETS, OPTIONAL_ENDING, Dataset
from .queue import Transfer, await_queued, is_gzipped

_BLOCK_BYTES = 2**20  # copied between two checks for cancelling


def download(folder: Path, transfer: Transfer, mirror: str, monitor: Monitor) -> None:
    """Fetches every dataset of the catalogue into a folder, from its publisher or from a mirror.

    An input that the folder holds already, in any format, is kept. One failure does not stop the others.
    """
    if mirror and not mirror.lower().startswith(("http://", "https://")):
        raise InputError(f'MIRROR is "{mirror}". Give an address that starts with http:// or https://.')
    failures = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for number, dataset in enumerate(DATASETS):
            address = dataset.url(mirror)
            stage = monitor.part(number / len(DATASETS), (number + 1) / len(DATASETS))
            try:
                _fetch(dataset, address, folder, transfer, stage)
            except (DownloadError, InputError) as error:
                failures.append(f"{address} ({error})")
            stage.step(1)
    except OSError as error:
        raise OutputError(f"Cannot write to {folder} ({error.strerror or error}). Choose another folder.") from error
    if failures:
        raise DownloadError(f"Not fetched: {listing(failures)}. The rest is kept. Check the connection and run again.")


def _fetch(dataset: Dataset, address: str, folder: Path, transfer: Transfer, monitor: Monitor) -> None:
    """Fetches one dataset, and moves those of its files that the folder lacks into place, with their credit."""
    wanted = {name: ending for name, ending in dataset.files.items() if not files_for(folder, Path(name).stem)}
    if not wanted:
        roles = sorted({Path(name).stem for name in dataset.files})
        monitor.info(f"Kept, being there already: {listing(roles)}.")
        return
    monitor.info(f"Fetching {address}")
    with scratch_in(folder) as scratch:
        archive = Path(scratch, "download")
        transfer(address, archive, monitor.part(0, 0.9))
        await_queued(address, archive, transfer, monitor.part(0.9, 0.9))
        drafts = _unpack(archive, wanted, scratch, monitor)
        credits = folder / CREDITS
        earlier_credits = credits.read_bytes() if credits.exists() else b""
        credit = dataset.credit.encode()
        if credit not in earlier_credits:
            lines = [*earlier_credits.splitlines(), credit]
            Path(scratch, CREDITS).write_bytes(b"\n".join(lines) + b"\n")
            drafts.insert(0, CREDITS)
        replace_from(scratch, drafts)


def _unpack(archive: Path, wanted: dict[str, str], scratch: Path, monitor: Monitor) -> list[str]:
    """Writes the wanted files of a dataset into the scratch folder, and returns the names of those written."""
    written = []
    try:
        for name, ending in wanted.items():
            target = Path(scratch, name)
            if not ending:
                _unpack_table(archive, target, monitor)
                written.append(name)
            elif _unpack_member(archive, ending, target, monitor):
                written.append(name)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, RuntimeError) as error:
        raise DownloadError(f"the file is damaged: {error}") from error
    return written


def _unpack_table(archive: Path, target: Path, monitor: Monitor) -> None:
    """Writes a table of Eurostat's, which may be gzipped. Its first cell names the dimension "geo"."""
    with gzip.open(archive) if is_gzipped(archive) else archive.open("rb") as file:
        first_cell = file.readline(10_000).partition(b"\t")[0]
        if b"geo" not in first_cell:
            raise DownloadError("it is not the table, but perhaps a page of errors")
        file.seek(0)
        _copy(file, target, "table bytes", monitor)  # type: ignore[arg-type]


def _unpack_member(archive: Path, ending: str, target: Path, monitor: Monitor) -> bool:
    """Writes the largest file of a zip that has this ending. Returns False if it is optional and not there.

    The names in an archive only pick a member. None of them is ever used as a path.
    """
    with zipfile.ZipFile(archive) as zip_file:
        candidates = [
            member
            for member in zip_file.infolist()
            # macOS adds a file "._NAME" beside each.
            if member.filename.endswith(ending) and not PurePosixPath(member.filename).name.startswith("._")
        ]
        if not candidates:
            if ending == OPTIONAL_ENDING:
                return False
            raise DownloadError(f"it holds no file that ends in {ending}")
        largest = max(candidates, key=lambda member: member.file_size)
        limits.check("unpacked bytes", largest.file_size, largest.filename)
        if largest.file_size > shutil.disk_usage(target.parent).free:
            raise OSError(f"{largest.file_size:,} bytes are needed")
        with zip_file.open(largest) as file:
            _copy(file, target, "unpacked bytes", monitor)
    return True


def _copy(source: IO[bytes], target: Path, limit: str, monitor: Monitor) -> None:
    """Copies block by block, and stops at the named limit of size or when the user cancels."""
    with target.open("wb") as file:
        while block := source.read(_BLOCK_BYTES):
            monitor.check()
            limits.check(limit, file.tell() + len(block), target.name)
            file.write(block)
