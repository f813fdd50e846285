"""Writing a run's results into a folder, whole or not at all."""

from __future__ import annotations

import os
import tempfile
import warnings
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from ..common.errors import OutputError
from ..presenting.outputs import Layer, LayerKind, Outputs, csv_text
from ..presenting.qml import style_row

RESULTS, SUMMARY, REPORT, TABLES = "results.gpkg", "summary.json", "report.html", "tables"


def check_folder(folder: Path, inputs: Iterable[Path]) -> None:
    """Fail before the work is done, not after."""
    for path in inputs:
        if path.resolve() == (folder / RESULTS).resolve() or path.resolve().parent == (folder / TABLES).resolve():
            raise OutputError(f"{path} is an input, and would be overwritten. Choose another --out folder.")
    existing = next(each for each in (folder, *folder.resolve().parents) if each.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise _unwritable(folder, error) from error
    for path in (folder / name for name in (RESULTS, SUMMARY, REPORT)):
        if path.is_dir() or (path.exists() and not os.access(path, os.W_OK)):
            raise OutputError(f"{path} cannot be replaced. Move it away, or choose another --out folder.")


def write_outputs(outputs: Outputs, folder: Path) -> list[Path]:
    texts = {SUMMARY: outputs.summary_text(), **({REPORT: outputs.report} if outputs.report else {})}
    texts |= {f"{TABLES}/{name}.csv": csv_text(table) for name, table in outputs.tables.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".writing-") as scratch:
            draft = Path(scratch)
            _write_layers(outputs.layers, draft / RESULTS)
            for name, text in texts.items():
                for place in (draft, folder):
                    (place / name).parent.mkdir(exist_ok=True)
                (draft / name).write_bytes(text.encode())
            os.replace(draft / RESULTS, folder / RESULTS)
            for journal in ("-wal", "-shm"):  # SQLite would replay those of the old file into the new
                (folder / (RESULTS + journal)).unlink(missing_ok=True)
            for name in texts:
                os.replace(draft / name, folder / name)
    except (OSError, DataSourceError, DataLayerError) as error:
        raise _unwritable(folder, error) from error
    return [folder / name for name in (RESULTS, *texts) if not name.startswith(TABLES)]


def _write_layers(layers: list[Layer], path: Path) -> None:
    for layer in layers:
        _write_layer(layer, path)
    rows = [
        style_row(layer.name, "geom" if layer.kind.geometry else "", layer.style) for layer in layers if layer.style
    ]
    if rows:
        _write_layer(Layer(LayerKind("layer_styles", ""), pd.DataFrame(rows)), path)


def _write_layer(layer: Layer, path: Path) -> None:
    columns, geometry = layer.columns(), layer.kind.geometry
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(layer.frame["geometry"].to_numpy(), output_dimension=2) if geometry else None,
            [values for values, _ in columns.values()],
            list(columns),
            field_mask=[null for _, null in columns.values()],
            layer=layer.name,
            driver="GPKG",
            geometry_type=geometry or None,
            crs="EPSG:4326" if geometry else None,
            promote_to_multi=geometry.startswith("Multi"),
            dataset_options=None if path.exists() else {"VERSION": "1.2"},  # older QGIS warns of a newer one
        )


def _unwritable(folder: Path, error: Exception) -> OutputError:
    reason = getattr(error, "strerror", None) or error
    return OutputError(
        f"Cannot write to {folder} ({reason}). Close its files in other programs, or choose another folder."
    )
