"""The folders of inputs that come with the plugin."""

from __future__ import annotations

import csv
import shutil
from pathlib import Path

from ..common.errors import InputError, OutputError
from ..common.wording import listing

CASES = ("europe", "sample")  # a Processing model stores a choice by its index, so new ones go last


def case_folder(case: str) -> Path:
    """Returns the folder of a built-in case. An unknown name is an error."""
    if case not in CASES:
        raise InputError(f'There is no case "{case}". The cases are {listing(CASES)}.')
    return Path(__file__).resolve().parent.parent / "cases" / case


def case_scenarios(case: str, name: str | None, is_baseline: bool = False) -> str:
    """Returns the path of the case's scenario table if a run wants it, and else "".

    `name` is that of the scenario, or None for a run of many, which always gets the table. A name that matches no row
    is taken as the run's title. But if the run loses nothing (`is_baseline`), the name is probably misspelt, so the
    path is returned and the reader of the table can report that.
    """
    if not case:
        return ""
    path = case_folder(case) / "scenarios.csv"
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8", newline="") as file:
        row_names = {row["name"].casefold() for row in csv.DictReader(file)}
    if name is None or name.casefold() in row_names:
        return str(path)
    if name and is_baseline:
        return str(path)
    return ""


def copy_case(case: str, folder: Path) -> list[Path]:
    """Copies a case's files into a folder, and returns their new paths.

    A file that is there already must be the case's own, so that no edit is lost.
    """
    files = sorted(path for path in case_folder(case).iterdir() if path.is_file() and path.suffix != ".xml")
    try:
        for path in files:
            copy = folder / path.name
            if copy.exists() and copy.read_bytes() != path.read_bytes():
                raise OutputError(f"{copy} exists and differs from the {case} case's. Choose an empty folder.")
        folder.mkdir(parents=True, exist_ok=True)
        for path in files:
            if not (folder / path.name).exists():
                shutil.copyfile(path, folder / path.name)
    except OSError as error:
        raise OutputError(f"Cannot write to {folder} ({error.strerror or error}). Choose another folder.") from error
    return [folder / path.name for path in files]
