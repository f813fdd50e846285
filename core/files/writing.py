"""Writing a run's results into a folder, whole or not at all."""

from __future__ import annotations

import sqlite3
import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..analysis import Analysis
from ..common.arrays import Array
from ..common.disk import locked_folder, replace_from, scratch_in, try_writing
from ..common.errors import OutputError
from ..common.feedback import Monitor
from ..common.wording import listing
from ..presenting.outputs import Layer, LayerKind, Outputs, csv_text
from ..presenting.packages import STYLES_TABLE, store_styles, style_rows
from .earlier import REPORT, RESULTS, SUMMARY, TABLES, check_room, copy_user_layers, our_files


def check_folder(folder: Path, inputs: Iterable[Path], analysis: Analysis) -> None:
    """Refuses a folder that cannot be written, or where an input or a user's file would be lost, before the work."""
    for path in inputs:
        if path.resolve() == (folder / RESULTS).resolve() or path.resolve().parent == (folder / TABLES).resolve():
            raise OutputError(f"{path} is an input, and would be overwritten. Choose another --out folder.")
    nearest_existing = next(each for each in (folder, *folder.resolve().parents) if each.exists())
    try:
        try_writing(nearest_existing / ".new")
    except OSError as error:
        raise _unwritable(folder, error) from error
    if nearest_existing == folder:
        try:
            with locked_folder(folder):
                _check_earlier_results(folder, analysis)
        except OSError as error:
            raise _unwritable(folder, error) from error


def _check_earlier_results(folder: Path, analysis: Analysis) -> None:
    for name in (RESULTS, SUMMARY, REPORT):
        try:
            try_writing(folder / name)
        except OSError as error:
            raise OutputError(
                f"{folder / name} cannot be replaced. Close it, move it away, or choose another --out folder."
            ) from error
    check_room(folder, [SUMMARY], (kind.name for kind in analysis.layers))


def write_outputs(outputs: Outputs, folder: Path, monitor: Monitor) -> list[Path]:
    """Writes the results, and returns the main files. What the plugin wrote there before goes, and all else stays."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_in(folder) as scratch:
            names = _replace_results(outputs, scratch, monitor)
    except (OSError, sqlite3.Error, DataSourceError, DataLayerError) as error:
        raise _unwritable(folder, error) from error
    return [folder / name for name in names if not name.startswith(TABLES)]


def _replace_results(outputs: Outputs, scratch: Path, monitor: Monitor) -> list[str]:
    """Returns the names written. The folder is looked at only now, when no other run can change it."""
    folder = scratch.parent
    texts = _texts_of(outputs, folder, monitor)
    check_room(folder, texts, (layer.name for layer in outputs.layers))
    stale = our_files(folder) - set(texts)
    user_layers = copy_user_layers(folder / RESULTS, scratch / RESULTS)
    _write_layers(outputs.layers, scratch / RESULTS)
    for name, text in texts.items():
        for place in (scratch, folder):
            (place / name).parent.mkdir(exist_ok=True)
        (scratch / name).write_bytes(text.encode())
    journals = (RESULTS + "-wal", RESULTS + "-shm")  # SQLite would replay those of the old file into the new
    replace_from(scratch, [RESULTS, *texts], [*journals, *stale])
    if stale and (folder / TABLES).is_dir() and not any((folder / TABLES).iterdir()):
        (folder / TABLES).rmdir()
    if user_layers:
        monitor.info(f"Kept in {RESULTS}, not being the plugin's: {listing(user_layers)}.")
    return [RESULTS, *texts]


def _texts_of(outputs: Outputs, folder: Path, monitor: Monitor) -> dict[str, str]:
    """Returns the content of the summary, the report and the tables, by their file names."""
    with_table_names = replace(outputs, summary=outputs.summary | {"tables": list(outputs.tables)})
    texts = {SUMMARY: with_table_names.summary_text()}
    if outputs.report:
        if (folder / REPORT).exists() and REPORT not in our_files(folder):
            monitor.warn(f"{folder / REPORT} is not this plugin's, so no report is written. Move it away to get one.")
        else:
            texts[REPORT] = outputs.report
    for name, table in outputs.tables.items():
        texts[f"{TABLES}/{name}.csv"] = csv_text(table)
    return texts


def _write_layers(layers: list[Layer], path: Path) -> None:
    """Adds the layers and their styles to a GeoPackage, which is made if it is not there."""
    for layer in layers:
        _write_layer(layer, path)
    styles = style_rows(layers)
    with closing(sqlite3.connect(path)) as package, package:
        has_table = package.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [STYLES_TABLE]).fetchone()
        if has_table:
            store_styles(package, styles)
    if not has_table:
        _write_layer(Layer(LayerKind(STYLES_TABLE, ""), pd.DataFrame(styles)), path)


def _write_layer(layer: Layer, path: Path) -> None:
    columns = layer.columns()
    geometry = layer.kind.geometry
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            str(path),
            _as_wkb(layer.frame["geometry"].to_numpy()) if geometry else None,
            [values for values, _ in columns.values()],
            list(columns),
            field_mask=[null if null.any() else None for _, null in columns.values()],
            layer=layer.name,
            driver="GPKG",
            geometry_type=geometry or None,
            crs="EPSG:4326" if geometry else None,
            promote_to_multi=geometry.startswith("Multi"),
            dataset_options=None if path.exists() else {"VERSION": "1.2"},  # older QGIS warns of a newer one
        )


def _as_wkb(shapes: Array) -> Array:
    """The layers of several scenarios repeat their shapes, and each is converted once."""
    identities = np.fromiter(map(id, shapes), np.uint64, len(shapes))
    _, first, position = np.unique(identities, return_index=True, return_inverse=True)
    return shapely.to_wkb(shapes[first], output_dimension=2)[position]


def _unwritable(folder: Path, error: Exception) -> OutputError:
    reason = getattr(error, "strerror", None) or error
    return OutputError(
        f"Cannot write to {folder} ({reason}). Close its files in other programs, or choose another folder."
    )
