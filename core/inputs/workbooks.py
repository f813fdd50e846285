"""Checks on a workbook that come before any library reads it."""

from __future__ import annotations

import zipfile
from pathlib import Path

from .. import limits
from ..errors import InputError
from ..wording import listing


def check_workbook(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, OSError) as error:
        raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again as .xlsx.") from error
    limits.check("table bytes", unpacked, path.name)


def chosen_sheets(path: Path, names: list[str], only: str) -> list[str]:
    if only and only not in names:
        raise InputError(f'{path.name} has no sheet "{only}". Choose one of: {listing(names, 20)}.')
    return [only] if only else names
