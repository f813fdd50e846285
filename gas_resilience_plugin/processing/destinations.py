"""Where the outputs go: checked before the work starts, and put back as they were if writing fails."""

from __future__ import annotations

import filecmp
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from qgis.core import QgsProcessingContext, QgsProcessingOutputLayerDefinition, QgsProcessingUtils, QgsProperty

from ..core.analyses import LAYER_NAMES
from ..core.common.disk import not_restored, try_writing
from ..core.common.errors import OutputError
from ..core.common.feedback import Monitor
from ..core.common.wording import listing
from ..core.inputs.folder import split_layer_name
from ..core.presenting.outputs import is_our_table
from ..core.presenting.packages import Contents, contents_of
from ..translation import tr

_TABLE = re.compile(r"""ogr:dbname='(.+)' table="(.+?)\"""")
_NOT_A_FILE = re.compile(r"\w{2,}:|TEMPORARY_OUTPUT$")
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qml")


class Destination(NamedTuple):
    value: Any  # what Processing is given
    path: Path | None
    table: str  # within the file; "" if the whole file is replaced


def destinations(
    values: Mapping[str, Any], inputs: Iterable[str], context: QgsProcessingContext, monitor: Monitor
) -> dict[str, Destination]:
    """Outputs that name one GeoPackage become layers of it, where QGIS would let each overwrite the last.

    So does a single output, if its GeoPackage holds what the plugin did not write.
    """
    found = {name: _parse(value, context) for name, value in values.items() if value is not None}
    found = {name: each for name, each in found.items() if each.value is not None}
    paths = [each.path for each in found.values()]
    earlier: dict[Path, Contents] = {}
    for name, each in found.items():
        if each.path and not each.table and each.path.suffix.lower() == ".gpkg":
            contents = earlier.setdefault(each.path, contents_of(each.path, {*LAYER_NAMES, each.path.stem}))
            is_alone, table = paths.count(each.path) == 1, name.removeprefix("OUTPUT_").lower()
            if not is_alone or contents.theirs:
                table = each.path.stem if is_alone and each.path.stem in contents.ours else table
                contents.check_room(each.path, [table])
                found[name] = _as_table(each, table)
    places = [(each.path, each.table) for each in found.values() if each.path]
    read = [split_layer_name(text) for text in inputs if text]
    for path, table in places:
        if places.count((path, table)) > 1:
            raise OutputError(tr("Two outputs are to go to {}. Give each its own file.").format(path))
        if any(path == other.resolve() and (table == layer or "" in (table, layer)) for other, layer in read):
            raise OutputError(tr("{} is an input, and would be overwritten. Choose another output.").format(path))
        _check_writable(path)
    for path, contents in earlier.items():
        written = {table for other, table in places if other == path}
        # They are not removed, since the steps of a model may share one file.
        if "" not in written and (stale := [name for name in contents.ours if name not in written]):
            monitor.warn(
                tr("{path} also holds {layers} of an earlier run.").format(path=path.name, layers=listing(stale))
            )
    return found


def check_tables(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists() and not is_our_table(path):
            raise OutputError(
                tr("{} is not this plugin's, and would be overwritten. Choose another folder.").format(path)
            )


def check_tables_folder(folder: Path, inputs: Iterable[str]) -> None:
    """The tables have names such as trade.csv, which inputs have too."""
    for path in (split_layer_name(text)[0] for text in inputs if text):
        if path.suffix.lower() == ".csv" and path.resolve().parent == folder.resolve():
            raise OutputError(tr("{} holds inputs, which the tables could overwrite. Choose another.").format(folder))
    _check_writable(next(each for each in (folder, *folder.resolve().parents) if each.exists()) / "tables.csv")


@contextmanager
def restored_on_failure(paths: Iterable[Path | None]) -> Iterator[None]:
    files = {each for path in paths if path for each in (path, *map(path.with_suffix, _SIDECARS))}
    scratch, stuck = Path(QgsProcessingUtils.tempFolder(), uuid.uuid4().hex), []
    scratch.mkdir(parents=True)
    copies = {path: scratch / f"{at}-{path.name}" for at, path in enumerate(files) if path.is_file()}
    try:
        for path, copy in copies.items():
            shutil.copyfile(path, copy)
        try:
            yield
        except BaseException as error:
            if stuck := [path for path in files if not _restore(path, copies.get(path)) and path in copies]:
                raise not_restored(error, (_rescued(copies[path], path) for path in stuck)) from error
            raise
    finally:
        if not stuck:
            shutil.rmtree(scratch, ignore_errors=True)


def _restore(path: Path, copy: Path | None) -> bool:
    try:
        if copy is None:
            path.unlink(missing_ok=True)
        elif not (path.is_file() and filecmp.cmp(copy, path, shallow=False)):
            shutil.copyfile(copy, path)
    except OSError:
        return False
    return True


def _rescued(copy: Path, path: Path) -> Path:
    """Beside its file if that can be done, since QGIS empties its temporary folder on closing."""
    try:
        return Path(shutil.copyfile(copy, path.with_name(f"{path.name}.earlier-{copy.parent.name[:8]}")))
    except OSError:
        return copy


def _parse(value: Any, context: QgsProcessingContext) -> Destination:
    text = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
    text = text.valueAsString(context.expressionContext())[0] if isinstance(text, QgsProperty) else str(text)
    if match := _TABLE.match(text):
        return Destination(value, Path(match[1].replace("\\'", "'")).resolve(), match[2])
    value = text if isinstance(value, Path) else value
    if not text:  # as from an empty cell of the batch dialog
        return Destination(None, None, "")
    if _NOT_A_FILE.match(text):
        return Destination(value, None, "")
    return Destination(
        value, Path(text if Path(text).suffix else f"{text}.{context.preferredVectorFormat()}").resolve(), ""
    )


def _as_table(destination: Destination, table: str) -> Destination:
    quoted = (destination.path or Path()).as_posix().replace("'", "\\'")
    value: Any = f"ogr:dbname='{quoted}' table=\"{table}\" (geom)"
    if isinstance(destination.value, QgsProcessingOutputLayerDefinition):
        value = QgsProcessingOutputLayerDefinition(value, destination.value.destinationProject)
    return Destination(value, destination.path, table)


def _check_writable(path: Path) -> None:
    try:
        try_writing(path)
    except OSError as error:
        text = tr("Cannot write {path} ({reason}). Close it in other programs, or choose another place.")
        raise OutputError(text.format(path=path, reason=error.strerror)) from error
