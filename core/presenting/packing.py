"""A GeoPackage of results, packed small: without the columns that it shares with another, which is called its base.

The answers to questions about one study have the same shapes, names and capacities, and those are most of each file.
"""

from __future__ import annotations

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

_SHARED = "gas_resilience_shared_columns"  # the table in which a packed file lists what it has left out
_COMPRESSION = 3  # of gzip's 9: more takes twice as long, and saves a twentieth


def pack(package: Path, base: Path, packed: Path, scratch: Path) -> None:
    """Writes the packed form of a package, and makes sure that it unpacks to the same. `scratch` is an empty folder."""
    draft = scratch / "packing"
    shutil.copyfile(package, draft)
    with closing(_opened(draft, base)) as database:
        with database:
            database.execute(f"CREATE TABLE {_SHARED} (layer, field)")
            layers = database.execute("SELECT table_name FROM main.gpkg_contents").fetchall()
            for (layer,) in layers:
                _leave_out_shared(database, layer)
        database.execute("VACUUM")
    compress(draft, packed)

    unpack(packed, base, draft)
    with closing(_opened(draft, package)) as database:
        tables = database.execute("SELECT name FROM base.sqlite_master WHERE type = 'table'").fetchall()
        for (table,) in tables:
            if _differs(database, table):
                raise sqlite3.DataError(f"{table} does not unpack as it was")


def unpack(packed: Path, base: Path, package: Path) -> None:
    """Writes the package that was packed."""
    decompress(packed, package)
    with closing(_opened(package, base)) as database, database:
        fields_by_layer: dict[str, list[str]] = {}
        for layer, field in database.execute(f"SELECT layer, field FROM {_SHARED}").fetchall():  # nosec B608
            fields_by_layer.setdefault(layer, []).append(field)
        for layer, fields in fields_by_layer.items():
            table = _quoted(layer)
            columns = ", ".join(map(_quoted, fields))
            same_row = f"SELECT {columns} FROM base.{table} AS other WHERE other.rowid = {table}.rowid"  # nosec B608
            database.execute(f"UPDATE main.{table} SET ({columns}) = ({same_row})")  # nosec B608
        database.execute(f"DROP TABLE {_SHARED}")


def compress(source: Path, target: Path) -> None:
    """Writes a file's content as gzip."""
    target.write_bytes(gzip.compress(source.read_bytes(), _COMPRESSION))


def decompress(source: Path, target: Path) -> None:
    """Writes the content of a gzip file."""
    target.write_bytes(gzip.decompress(source.read_bytes()))


def _opened(path: Path, base: Path) -> sqlite3.Connection:
    """A connection to a draft, in which the other file can be read as `base`."""
    if not base.is_file():  # SQLite would make an empty one
        raise FileNotFoundError(f"{base} is missing")
    database = sqlite3.connect(path)
    try:
        database.execute("PRAGMA synchronous = OFF")
        database.execute("ATTACH ? AS base", [str(base)])
    except sqlite3.Error:
        database.close()
        raise
    return database


def _leave_out_shared(database: sqlite3.Connection, layer: str) -> None:
    """Empties the columns of a layer whose every row has the value of the same row in the base, and notes them."""
    query = "SELECT name, type FROM pragma_table_info(?, ?) WHERE NOT pk"
    in_base = database.execute(query, [layer, "base"]).fetchall()
    fields = [name for name, kind in database.execute(query, [layer, "main"]) if (name, kind) in in_base]
    if not fields:
        return
    table = _quoted(layer)
    tests = ", ".join(f"min(own.{column} IS other.{column})" for column in map(_quoted, fields))
    rows = f"main.{table} AS own LEFT JOIN base.{table} AS other ON own.rowid = other.rowid"
    is_shared = database.execute(f"SELECT {tests} FROM {rows}").fetchone()  # nosec B608
    shared = [field for field, is_same in zip(fields, is_shared) if is_same]
    if shared:
        emptied = ", ".join(f"{_quoted(field)} = NULL" for field in shared)
        database.execute(f"UPDATE main.{table} SET {emptied}")  # nosec B608
        database.executemany(f"INSERT INTO {_SHARED} VALUES (?, ?)", [(layer, each) for each in shared])  # nosec B608


def _differs(database: sqlite3.Connection, name: str) -> bool:
    """Whether a table has other rows than that of the base."""
    table = _quoted(name)
    columns = [_quoted(column) for (column,) in database.execute("SELECT name FROM pragma_table_info(?)", [name])]
    is_same = " AND ".join(f"own.{column} IS other.{column}" for column in columns)
    (same_count,) = database.execute(
        f"SELECT count(*) FROM main.{table} AS own JOIN base.{table} AS other "  # nosec B608
        f"ON own.rowid = other.rowid WHERE {is_same}"
    ).fetchone()
    (count,) = database.execute(f"SELECT count(*) FROM base.{table}").fetchone()  # nosec B608
    return bool(same_count != count)


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
