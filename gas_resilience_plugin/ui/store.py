"""Where the explorer keeps its results: beside the project, or in the profile until that is saved.

Each run has a folder, which the file MARK marks as ours. Only such folders are ever moved or emptied, and only of our
own files. The folder that holds the folders of the runs is called their home.
"""

from __future__ import annotations

import json
import shutil
import sqlite3
import uuid
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsDataProvider, QgsProject, QgsVectorFileWriter

from ..core.analyses import LAYER_NAMES
from ..core.common.errors import OutputError
from ..core.common.wording import count
from ..core.presenting.packages import contents_of
from ..core.presenting.run_record import RunRecord
from ..tags import KIND, RECORD, RUN, has_borrowed_tags
from ..translation import tr
from . import packed, shelf
from .packed import JOURNALS, REPORT, RESULTS

MARK = ".gas_resilience"  # says that a folder is ours, and lists the layers that `write_into` added

_BASES_TRIED = 2  # when a run is packed
_SAVED_IN = ("gas_resilience", "saved_in")  # the scope and the key under which a project notes its last folder


def folder_of(layer: Any) -> Path | None:
    """Returns the folder of the layer's file if that is a folder of the store, and otherwise None."""
    path = Path(layer.source().partition("|")[0])
    if layer.providerType() == "ogr" and path.name == RESULTS and (path.parent / MARK).is_file():
        return path.parent
    return None


def has_results(folder: Path) -> bool:
    """Returns whether this is a folder of the store, with its results in it."""
    if not (folder / MARK).is_file():
        return False
    base = packed.base_of(folder)
    return (folder / RESULTS).is_file() or (base is not None and base.is_file())


class Store:
    """Makes the folders of runs, brings them beside the project when that is saved, and deletes unused ones.

    Files go only once no saved project needs them: at once if they were never saved, else at the next save.
    """

    def __init__(self, warn: Callable[[str], None]) -> None:
        self._warn = warn
        self._project = QgsProject.instance()
        self._unsaved: set[Path] = set()  # the folders made since the project was last saved
        self._reserved: set[Path] = set()  # those into which a task is still writing
        self._dropped: set[Path] = set()  # those whose run is gone, but which the saved project still needs
        self._connections = [
            (self._project.writeProject, self._gather_beside_project),
            (self._project.projectSaved, self._after_saving),
            (self._project.readProject, self._follow_move),
            (self._project.cleared, self._after_closing),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)
        self._follow_move()  # the project may have been opened before the plugin was

    def close(self) -> None:
        """Disconnects from the project."""
        for signal, slot in self._connections:
            signal.disconnect(slot)

    def new_folder(self) -> Path:
        """Makes a marked folder for a run, and returns it."""
        try:
            folder = _make_folder(self._home())
        except OSError:  # the project's folder may be read-only
            folder = _make_folder(_home_in_profile())
        self._unsaved.add(folder)
        return folder

    def reserve_folder(self) -> Path:
        """Makes a folder that no saving or closing deletes, until it is given to `drop`."""
        folder = self.new_folder()
        self._reserved.add(folder)
        return folder

    def drop(self, folder: Path) -> None:
        """Deletes the folder of a run that has left the project, now or at the next save. One in use stays."""
        self._reserved.discard(folder)
        if folder in self._layers_by_folder():
            return
        if folder in self._unsaved:
            _delete_our_files(folder)
        elif folder.parent == self._home():  # any other is that of another project
            self._dropped.add(folder)

    def pack(self, folders: Iterable[Path]) -> None:
        """Packs those of these shelved runs that were made since the last save. A saved project may show any other."""
        layers_by_folder = self._layers_by_folder()
        for folder in folders:
            if folder not in self._unsaved or layers_by_folder.get(folder) or _has_users_layers(folder):
                continue
            bases = {packed.base_of(other) for other in layers_by_folder if other.parent == folder.parent}
            newest_first = sorted(filter(None, bases), key=lambda base: -base.stat().st_mtime)
            packed.pack(folder, newest_first[:_BASES_TRIED])

    def _home(self) -> Path:
        """Returns the folder that holds the folders of this project's runs."""
        path = Path(self._project.absoluteFilePath())
        if not path.is_absolute():  # it has never been saved
            return _home_in_profile()
        name = path.stem if path.suffix == ".qgz" else path.name.replace(".", "_")  # a.qgs is another project
        return path.with_name(f"{name}_gas_runs")

    def _layers_by_folder(self) -> dict[Path, list[Any]]:
        """Returns the store's folders that the project uses, each with its layers. A shelved run's has none."""
        layers_by_folder: dict[Path, list[Any]] = {folder: [] for folder in shelf.folders() if has_results(folder)}
        for layer in self._project.mapLayers().values():
            if folder := folder_of(layer):
                layers_by_folder.setdefault(folder, []).append(layer)
        return layers_by_folder

    def _gather_beside_project(self, *_: Any) -> None:
        """Brings the runs beside a project that is being saved.

        QGIS writes the layers' sources after this, so the project gets the new ones.
        """
        self._project.writeEntry(*_SAVED_IN, self._project.absolutePath())
        try:
            for folder, layers in self._layers_by_folder().items():
                if folder.parent != self._home() and not any(layer.isEditable() for layer in layers):
                    self._copy_home(folder, layers)
            self._store_temporary_layers()
        except (OSError, sqlite3.Error) as error:
            self._warn(tr("Not all results could be stored beside the project ({}).").format(error))

    def _copy_home(self, folder: Path, layers: list[Any]) -> None:
        """Copies a run's folder beside the project, and has its layers read the copy."""
        target = _make_folder(self._home())
        self._unsaved.add(target)
        if (folder / RESULTS).is_file():
            with closing(sqlite3.connect(folder / RESULTS)) as old, closing(sqlite3.connect(target / RESULTS)) as new:
                old.backup(new)  # unlike a copy of the file, this has what is still in its journal
        else:
            packed.copy_packed(folder, target)
        if (folder / REPORT).is_file():
            shutil.copyfile(folder / REPORT, target / REPORT)
        shutil.copyfile(folder / MARK, target / MARK)
        for layer in layers:
            source_options = layer.source().partition("|")[2]
            _set_source(layer, f"{target / RESULTS}|{source_options}".rstrip("|"))
        for run in shelf.shelved_runs():
            if Path(run.folder) == folder:
                shelf.put(replace(run, folder=target.as_posix()))

    def _store_temporary_layers(self) -> None:
        """Writes the temporary layers of runs from the Toolbox, which would be empty when the project is reopened."""
        folder_of_run: dict[str, Path] = {}
        for layer in self._project.mapLayers().values():
            is_temporary_result = layer.providerType() == "memory" and layer.customProperty(KIND)
            if not is_temporary_result or layer.isEditable() or has_borrowed_tags(layer):
                continue
            key = layer.customProperty(RUN)
            if key not in folder_of_run:
                folder_of_run[key] = self.new_folder()
                record = json.loads(layer.customProperty(RECORD))
                report = Path(record.get("report") or "")
                if report.is_file():
                    shutil.copyfile(report, folder_of_run[key] / REPORT)
            subset = layer.subsetString()
            layer.setSubsetString("")  # so that the features which a filter hides are written too
            try:
                _set_source(layer, write_into(folder_of_run[key], layer, layer.customProperty(KIND)))
            finally:
                layer.setSubsetString(subset)

    def _follow_move(self, *_: Any) -> None:
        """Makes the runs of a project that was moved or copied with its inputs read those that are now beside it."""
        old_folder, _was_noted = self._project.readEntry(*_SAVED_IN)
        new_folder = self._project.absolutePath()
        if old_folder and new_folder and old_folder != new_folder:
            for layer in self._project.mapLayers().values():
                if stored := layer.customProperty(RECORD):
                    layer.setCustomProperty(RECORD, _moved_record(stored, old_folder, new_folder))
            for run in shelf.shelved_runs():
                folder = Path(_moved(run.folder, old_folder, new_folder)).as_posix()
                shelf.put(replace(run, folder=folder, record=_moved_record(run.record, old_folder, new_folder)))
        missing = sorted(folder for folder in shelf.folders() if not has_results(folder))
        if missing:
            text = tr("The results of {} are missing, such as {}. Copy the folder of the runs along with the project.")
            self._warn(text.format(count(len(missing), "run"), missing[0]))

    def _after_saving(self) -> None:
        unused = (self._unsaved | self._dropped) - self._layers_by_folder().keys() - self._reserved
        for folder in unused:
            if folder in self._unsaved or folder.parent == self._home():
                _delete_our_files(folder)
        self._unsaved = set(self._reserved)
        self._dropped = set()

    def _after_closing(self) -> None:
        for folder in self._unsaved - self._reserved:
            _delete_our_files(folder)
        self._unsaved = set(self._reserved)
        self._dropped = set()


def write_into(folder: Path, layer: Any, name: str) -> str:
    """Copies a layer into the GeoPackage of a run's folder, under this name. Returns the source of the copy."""
    path = folder / RESULTS
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.layerName = name
    options.attributes = layer.dataProvider().attributeIndexes()
    if path.exists():
        options.actionOnExistingFile = QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
    failure, reason, *_ = QgsVectorFileWriter.writeAsVectorFormatV3(layer, str(path), layer.transformContext(), options)
    if failure:
        raise OSError(reason)
    with (folder / MARK).open("a", encoding="utf-8") as mark:
        mark.write(f"{name}\n")
    return f"{path}|layername={name}"


def _moved_record(stored: str, old_folder: str, new_folder: str) -> str:
    """Returns a run's record, as JSON, with those inputs moved to the new folder that are there."""
    record = RunRecord.from_json(stored)
    parameters = {name: _moved(value, old_folder, new_folder) for name, value in record.parameters.items()}
    sources = {name: _moved(value, old_folder, new_folder) for name, value in record.sources.items()}
    return replace(record, parameters=parameters, sources=sources).to_json()


def _moved(value: Any, old_folder: str, new_folder: str) -> Any:
    """Returns a parameter's value with its path moved to the new folder if the file is there, and else unchanged."""
    if not isinstance(value, str):
        return value
    old_path = value.partition("|")[0]
    if not Path(old_path).is_relative_to(old_folder):
        return value
    new_path = Path(new_folder, Path(old_path).relative_to(old_folder))
    if not new_path.exists():
        return value
    return value.replace(old_path, str(new_path), 1)


def _home_in_profile() -> Path:
    return Path(QgsApplication.qgisSettingsDirPath(), "gas_resilience", "runs")


def _make_folder(home: Path) -> Path:
    """Makes a marked folder with a random name, and returns it."""
    folder = home / uuid.uuid4().hex[:12]
    folder.mkdir(parents=True)
    (folder / MARK).touch()
    return folder


def _set_source(layer: Any, source: str) -> None:
    layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())


def _delete_our_files(folder: Path) -> None:
    """Deletes a run's files, then its folder, and then the home of the runs if that is empty.

    A GeoPackage stays if the user has added to it, and so does a folder.
    """
    if _has_users_layers(folder):
        return
    with suppress(OSError):  # on Windows a file that is open elsewhere stays too
        for path in (*packed.packed_files(folder), *(folder / name for name in (RESULTS, *JOURNALS, REPORT, MARK))):
            path.unlink(missing_ok=True)
        packed.delete_unused_bases(folder.parent)
        folder.rmdir()
        folder.parent.rmdir()


def _has_users_layers(folder: Path) -> bool:
    """Whether the user has added to a run's GeoPackage. If that cannot be told, it is taken to be so."""
    try:
        added_by_us = (folder / MARK).read_text(encoding="utf-8").split()
        return bool(set(contents_of(folder / RESULTS, LAYER_NAMES).theirs) - set(added_by_us))
    except (OSError, OutputError):
        return True
