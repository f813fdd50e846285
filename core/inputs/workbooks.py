"""Excel workbooks, checked before any library unpacks them."""

from __future__ import annotations

import warnings
import zipfile
from pathlib import Path
from typing import Any, Callable

from .. import limits
from ..errors import InputError
from ..wording import listing
from .sources import Sheet, Workbook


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


def read_workbook(path: Path, only: str) -> Workbook:
    import openpyxl  # not every QGIS has it

    check_workbook(path)

    def with_book(use: Callable[[Any], Any]) -> Any:
        try:
            with warnings.catch_warnings(), path.open("rb") as file:
                warnings.simplefilter("ignore")  # about styles and extensions, which are not read
                return use(openpyxl.load_workbook(file, read_only=True, data_only=True))
        except (zipfile.BadZipFile, KeyError, ValueError, SyntaxError, OSError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(f"{path} cannot be read as a workbook ({error}). Save it again as .xlsx.") from error

    def cells(sheet: Any) -> list[list[Any]]:
        sheet.reset_dimensions()  # some programs state a wrong size
        rows, size = [], 0
        for row in sheet.iter_rows(values_only=True):
            size += len(row)
            limits.check("table cells", size, path.name)
            rows.append(list(row))
        return rows

    names = chosen_sheets(path, with_book(lambda book: [sheet.title for sheet in book.worksheets]), only)
    return Workbook(
        path.name, names, lambda name: Sheet(f"{path.name} ({name})", with_book(lambda book: cells(book[name])))
    )
