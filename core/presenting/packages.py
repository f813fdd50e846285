"""Telling the plugin's own layers in a GeoPackage from those that a user put there."""

from __future__ import annotations

import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ..common.errors import OutputError
from ..common.wording import listing
from .qml import HEADING

_OF_THE_FORMAT = ("gpkg_", "gpkgext_", "rtree_", "sqlite_", "layer_styles")


class Contents(NamedTuple):
    ours: list[str]
    theirs: list[str]

    def check_room(self, path: Path, names: Iterable[str]) -> None:
        taken = {name.casefold() for name in self.theirs}
        if clashing := [name for name in names if name.casefold() in taken]:
            raise OutputError(
                f"{path} holds {listing(clashing)}, which this plugin did not write and would overwrite. Rename "
                "that, or write the results elsewhere."
            )


def contents_of(path: Path, our_names: Collection[str]) -> Contents:
    """A layer is ours if it has one of our names and a style of ours. A user's copy of one has another name."""
    if not path.is_file() or not path.stat().st_size:
        return Contents([], [])
    try:
        with closing(sqlite3.connect(path)) as package:
            package.execute("SELECT 1 FROM gpkg_contents")
            tables = [
                name for (name,) in package.execute("SELECT name FROM sqlite_master WHERE type IN ('table', 'view')")
            ]
            query = "SELECT f_table_name FROM layer_styles WHERE instr(styleQML, ?)"
            styled = {name for (name,) in package.execute(query, [HEADING])} if "layer_styles" in tables else set()
    except sqlite3.Error as error:
        raise OutputError(
            f"{path} cannot be read as a GeoPackage ({error}). Move it away, or write elsewhere."
        ) from error
    tables = [name for name in tables if not name.startswith(_OF_THE_FORMAT)]
    ours = [name for name in tables if name in styled and name in our_names]
    return Contents(ours, [name for name in tables if name not in ours])
