"""Finding the inputs in a folder by their file names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from ..common.errors import InputError
from ..common.feedback import Monitor
from ..common.wording import listing
from .cases import case_folder
from .formats.text_files import TEXT_SUFFIXES
from .publishers import gaslib
from .sources import STUDY_ROLES

SAMPLE = case_folder("sample")
CREDITS = "credits.txt"  # names the publishers of the files beside it
INPUT_NAMES = tuple(STUDY_ROLES)
NETWORK_INPUTS = tuple(name for name, role in STUDY_ROLES.items() if role.shapes_network)
RASTER_SUFFIXES = (".tif", ".tiff", ".asc", ".img", ".nc", ".bil", ".vrt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_LAYER_SUFFIXES = (
    ".gpkg",
    ".geojson",
    ".json",
    ".shp",
    ".fgb",
    ".gml",
    ".kml",
    ".kmz",
    ".sqlite",
    ".gdb",
    ".mif",
    ".ods",
    ".xls",
)
_SUFFIXES = (*_LAYER_SUFFIXES, *RASTER_SUFFIXES, *WORKBOOK_SUFFIXES, *TEXT_SUFFIXES, ".zip")


class LayerLocation(NamedTuple):
    """A file, and a layer or sheet within it."""

    path: Path
    layer: str  # "" if none is named


def folder_of(data: str | Path | None, given: Mapping[str, Any], monitor: Monitor, case: str = "") -> Path | None:
    """Returns the folder of inputs: the case's, the user's, or with no input at all the sample's. Else None."""
    if case and data:
        raise InputError("Both a CASE and a folder are given. Give one, and single inputs to override it.")
    if case:
        monitor.info(credit_of([case_folder(case) / CREDITS]))
        return case_folder(case)
    if not data and not any(given.values()):
        monitor.warn("No input was given, so the sample is used. It is illustrative: do not quote its figures.")
        return SAMPLE
    if data and not Path(data).is_dir():
        raise InputError(f"{data} is not a folder. Give the folder that holds pipelines.gpkg and the like.")
    return Path(data) if data else None


def choose_inputs(data: str | Path | None, given: Mapping[str, Any], monitor: Monitor) -> dict[str, Any]:
    """Returns the inputs by role: those that were given, and for the other roles the files that the folder holds."""
    folder = folder_of(data, given, monitor)
    inputs = {name: value for name, value in given.items() if value}
    if folder:
        for name in INPUT_NAMES:
            if name in inputs:
                continue
            if path := single_input_file(folder, name):
                inputs[name] = path
        if "pipelines" not in inputs:
            networks = sorted(folder.glob(f"*{gaslib.NETWORK}"))
            if len(networks) > 1:
                raise InputError(f"{folder} holds {listing(path.name for path in networks)}. Choose one as PIPELINES.")
            if networks:
                inputs["pipelines"] = str(networks[0])
    inputs |= gaslib.companion_inputs(inputs)
    if not inputs:
        raise InputError(f"{folder} holds no input. Name its files {listing(INPUT_NAMES, 20)}, with any usual ending.")
    return inputs


def single_input_file(folder: Path, name: str) -> str:
    """Returns the path of the folder's file for this input, or "" if it has none. Several are refused."""
    paths = files_for(folder, name)
    if len(paths) > 1:
        raise InputError(
            f"{folder} holds {listing(path.name for path in paths)}. Keep one, or choose it as {name.upper()}."
        )
    return str(paths[0]) if paths else ""


def files_for(folder: Path, name: str) -> list[Path]:
    """Returns the readable files that are named after this input. A zip counts only if there is no other."""
    readable = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _SUFFIXES]
    named = [path for path in readable if path.stem.lower() in (name, f"{name}.csv", f"{name}.tsv")]
    unzipped = [path for path in named if path.suffix.lower() != ".zip"]
    return unzipped or named


def credit_of(inputs: Iterable[str | Path]) -> str:
    """Returns who is to be credited for these files: the text of each `credits.txt` beside one, on a single line."""
    folders = dict.fromkeys(split_layer_name(str(location)).path.parent for location in inputs if location)
    words = []
    for folder in folders:
        if (folder / CREDITS).is_file():
            words += (folder / CREDITS).read_text(encoding="utf-8-sig", errors="replace").split()
    return " ".join(words)


def must_exist(path: Path) -> None:
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path.")


def split_layer_name(location: str) -> LayerLocation:
    """Returns the path and the layer of a location in QGIS's form, such as "data.gpkg|layername=pipes"."""
    path, _, layer = location.partition("|layername=")
    return LayerLocation(Path(path), layer)


def is_shapefile(location: str) -> bool:
    """Returns whether a location may be a Shapefile, its table or a zip of one, whose field names are cut short."""
    return split_layer_name(location).path.suffix.lower() in (".shp", ".dbf", ".zip")


def pick_layer(path: Path, layers: list[str], role: str) -> str:
    """Returns the layer of a file that is called after its role, or else its only one."""
    layers = [name for name in layers if name != "layer_styles"]
    role_names = [role]
    if role == "pipelines":
        role_names.append("links")
    for name in layers:
        if name.lower() in role_names:
            return name
    if len(layers) != 1:
        holds = listing(layers) if layers else "no layer"
        raise InputError(f'{path.name} holds {holds}. Choose the {role} as "{path.name}|layername=NAME".')
    return layers[0]
