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

# How Processing names one table of a GeoPackage. The groups are the path and the table.
_TABLE = re.compile(r"""ogr:dbname='(.+)' table="(.+?)\"""")
# Such as "memory:" or "postgres:". A single letter before the colon is a drive on Windows.
_NOT_A_FILE = re.compile(r"\w{2,}:|TEMPORARY_OUTPUT$")
# The files that are written beside a layer: the other parts of a Shapefile, and a style.
_SIDECARS = (".shx", ".dbf", ".prj", ".cpg", ".qml")


class Destination(NamedTuple):
    """Where one output goes."""

    value: Any  # what Processing is given
    path: Path | None  # None for what is no file, such as a layer in memory
    table: str  # within the file; "" if the whole file is replaced


def destinations(
    values: Mapping[str, Any], inputs: Iterable[str], context: QgsProcessingContext, monitor: Monitor
) -> dict[str, Destination]:
    """Returns where each wanted output goes, by parameter, after checking that it can be written and destroys nothing.

    `values` are those of the output parameters, and `inputs` the locations of the layers that are read.
    """
    wanted = _wanted_outputs(values, context)
    packages = _place_in_packages(wanted)
    places = [(each.path, each.table) for each in wanted.values() if each.path]
    _check_places(places, inputs)
    _warn_of_stale_layers(packages, places, monitor)
    return wanted


def _wanted_outputs(values: Mapping[str, Any], context: QgsProcessingContext) -> dict[str, Destination]:
    """Returns the destination of each output that is not skipped."""
    parsed = {name: _parse(value, context) for name, value in values.items() if value is not None}
    return {name: destination for name, destination in parsed.items() if destination.value is not None}


def _place_in_packages(wanted: dict[str, Destination]) -> dict[Path, Contents]:
    """Changes outputs that name one GeoPackage into tables of it, where QGIS would let each overwrite the last.

    A single output becomes a table too, if its GeoPackage holds what the plugin did not write.
    Returns what each GeoPackage that was named as a whole holds before the run.
    """
    paths = [destination.path for destination in wanted.values()]
    packages: dict[Path, Contents] = {}
    for name, destination in wanted.items():
        path = destination.path
        if not path or destination.table or path.suffix.lower() != ".gpkg":
            continue
        contents = packages.setdefault(path, contents_of(path, {*LAYER_NAMES, path.stem}))
        is_alone = paths.count(path) == 1
        if is_alone and not contents.theirs:
            continue  # the whole file can be replaced
        # Where an earlier run wrote the whole file, QGIS called the table after the file.
        replaces_earlier_table = is_alone and path.stem in contents.ours
        table = path.stem if replaces_earlier_table else name.removeprefix("OUTPUT_").lower()
        contents.check_room(path, [table])
        wanted[name] = _as_table(destination, table)
    return packages


def _check_places(places: list[tuple[Path, str]], inputs: Iterable[str]) -> None:
    """Refuses a file or table that two outputs share, that is an input, or that cannot be written."""
    input_places = [split_layer_name(location) for location in inputs if location]
    for path, table in places:
        if places.count((path, table)) > 1:
            raise OutputError(tr("Two outputs are to go to {}. Give each its own file.").format(path))
        for input_path, input_table in input_places:
            # Where no table is named, the whole file is meant.
            tables_overlap = table == input_table or not table or not input_table
            if path == input_path.resolve() and tables_overlap:
                raise OutputError(tr("{} is an input, and would be overwritten. Choose another output.").format(path))
        _check_writable(path)


def _warn_of_stale_layers(packages: dict[Path, Contents], places: list[tuple[Path, str]], monitor: Monitor) -> None:
    """Points out layers of an earlier run. They are not removed, since the steps of a model may share one file."""
    for package, contents in packages.items():
        written_tables = {table for path, table in places if path == package}
        if "" in written_tables:
            continue  # the whole file is replaced
        if stale := [name for name in contents.ours if name not in written_tables]:
            warning = tr("{path} also holds {layers} of an earlier run.")
            monitor.warn(warning.format(path=package.name, layers=listing(stale)))


def check_tables(paths: Iterable[Path]) -> None:
    """Refuses to overwrite a CSV file that the plugin did not write."""
    for path in paths:
        if path.exists() and not is_our_table(path):
            raise OutputError(
                tr("{} is not this plugin's, and would be overwritten. Choose another folder.").format(path)
            )


def check_tables_folder(folder: Path, inputs: Iterable[str]) -> None:
    """Refuses a folder that cannot be written, or that holds CSV inputs.

    The tables have names such as trade.csv, which inputs have too.
    """
    input_places = [split_layer_name(location) for location in inputs if location]
    for path, _ in input_places:
        if path.suffix.lower() == ".csv" and path.resolve().parent == folder.resolve():
            raise OutputError(tr("{} holds inputs, which the tables could overwrite. Choose another.").format(folder))
    nearest_existing = next(each for each in (folder, *folder.resolve().parents) if each.exists())
    _check_writable(nearest_existing / "tables.csv")


@contextmanager
def restored_on_failure(paths: Iterable[Path | None]) -> Iterator[None]:
    """Puts these files and their sidecars back as they were, if the block raises. New files are then deleted."""
    files = _with_sidecars(paths)
    scratch = Path(QgsProcessingUtils.tempFolder(), uuid.uuid4().hex)
    scratch.mkdir(parents=True)
    copies = {path: scratch / f"{number}-{path.name}" for number, path in enumerate(files) if path.is_file()}
    unrestored = []
    try:
        for path, copy in copies.items():
            shutil.copyfile(path, copy)
        try:
            yield
        except BaseException as error:
            unrestored = _restore_all(files, copies)
            if unrestored:
                rescued = (_rescued(copies[path], path) for path in unrestored)
                raise not_restored(error, rescued) from error
            raise
    finally:
        if not unrestored:
            shutil.rmtree(scratch, ignore_errors=True)


def _with_sidecars(paths: Iterable[Path | None]) -> set[Path]:
    files = set()
    for path in paths:
        if path:
            files.add(path)
            files.update(path.with_suffix(suffix) for suffix in _SIDECARS)
    return files


def _restore_all(files: Iterable[Path], copies: Mapping[Path, Path]) -> list[Path]:
    """Tries to restore every file. Returns those whose earlier content could not be put back."""
    unrestored = []
    for path in files:
        is_restored = _restore(path, copies.get(path))
        if not is_restored and path in copies:
            unrestored.append(path)
    return unrestored


def _restore(path: Path, copy: Path | None) -> bool:
    """Puts the copy back, or deletes a file that has none. Returns whether that worked."""
    try:
        if copy is None:
            path.unlink(missing_ok=True)
        elif not (path.is_file() and filecmp.cmp(copy, path, shallow=False)):
            shutil.copyfile(copy, path)
    except OSError:
        return False
    return True


def _rescued(copy: Path, path: Path) -> Path:
    """Returns where the copy is kept: beside its file if it can be, as QGIS empties its temporary folder on closing."""
    try:
        return Path(shutil.copyfile(copy, path.with_name(f"{path.name}.earlier-{copy.parent.name[:8]}")))
    except OSError:
        return copy


def _parse(value: Any, context: QgsProcessingContext) -> Destination:
    """Returns the destination that the value of an output parameter names."""
    sink = value.sink if isinstance(value, QgsProcessingOutputLayerDefinition) else value
    if isinstance(sink, QgsProperty):
        text, _ = sink.valueAsString(context.expressionContext())
    else:
        text = str(sink)
    if match := _TABLE.match(text):
        quoted_path, table = match.groups()
        return Destination(value, Path(quoted_path.replace("\\'", "'")).resolve(), table)
    if isinstance(value, Path):
        value = text
    if not text:  # as from an empty cell of the batch dialog
        return Destination(None, None, "")
    if _NOT_A_FILE.match(text):
        return Destination(value, None, "")
    if not Path(text).suffix:
        text = f"{text}.{context.preferredVectorFormat()}"
    return Destination(value, Path(text).resolve(), "")


def _as_table(destination: Destination, table: str) -> Destination:
    """Returns the destination for one table within the GeoPackage that `destination` names."""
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
