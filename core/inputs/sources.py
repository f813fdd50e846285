"""The plain forms in which a face hands over layers, workbooks and rasters."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Callable, Union

import numpy as np
import pandas as pd
from shapely.geometry import box
from shapely.geometry.base import BaseGeometry
from shapely.prepared import prep

from ..common import limits
from ..common.arrays import BoolArray, FloatArray, Position
from ..common.errors import InputError
from .roles import LINE, OTHER_ROLES, PIPE_FIELDS, PLACE_FIELDS, POINT, POLYGON, RASTER, SITE_FIELDS, TABLE, Role, role

# A straight line in a projection is curved in degrees, and a junction on it would be missed. So the
# faces add vertices at least this often before they reproject.
BEND_METRES = 5000.0


@dataclass(frozen=True)
class Table:
    """Attributes, and geometry in longitude and latitude. The index holds feature ids or row numbers."""

    name: str  # as messages call it
    frame: pd.DataFrame
    geometry: Sequence[BaseGeometry | None] | None = None  # a shape for each row; None for a table with none
    row_word: str = "feature"  # what messages call one of its rows
    dot_is_decimal: bool = True  # False where the dot in 1.234 may separate thousands
    is_shapefile: bool = False  # then even a name that looks whole may have been cut
    notes: tuple[str, ...] = ()  # the titles and footnotes of a sheet
    with_z: Sequence[BaseGeometry | None] | None = None  # the pipes' lines before their heights were dropped, if any
    used: set[str] = field(default_factory=set, compare=False)  # the columns that have been read
    meanings: dict[str, str] = field(default_factory=dict, compare=False)  # by column, what it was taken for
    units: dict[str, str] = field(default_factory=dict, compare=False)  # by column, the unit that it was read in

    def __len__(self) -> int:
        return len(self.frame)

    def where(self, position: Position) -> str:
        """Returns how a message names the row at this position, as in "trade.csv, row 14"."""
        return f"{self.name}, {self.row_word} {self.frame.index[position]}"

    def error(self, position: Position, text: str) -> InputError:
        """Returns the error to raise about the row at this position."""
        return InputError(f"{self.where(position)}: {text}")

    def keep(self, mask: BoolArray) -> Table:
        """Returns the table with only the rows where the mask is true."""
        shapes = None
        if self.geometry is not None:
            shapes = [self.geometry[position] for position in np.flatnonzero(mask).tolist()]
        return replace(self, frame=self.frame.loc[mask], geometry=shapes)

    def texts(self, column: str | None) -> list[str]:
        """Returns a column as trimmed text, with "" for an empty cell or a missing column, and notes it as used."""
        self.used.add(column or "")
        if column is None:
            return [""] * len(self)
        return [text_of(value) for value in self.frame[column].tolist()]

    def note(self, column: str | None, meaning: str = "", unit: str = "") -> str | None:
        """Returns the column, if any, and notes for the check of the inputs what it is taken for, or in which unit."""
        if column and meaning:
            self.meanings[column] = meaning
        if column and unit:
            self.units[column] = unit
        return column

    def shapes(self, what: str) -> Sequence[BaseGeometry | None]:
        """Returns the shape of each row, and refuses a table with none. `what` says what it should hold."""
        if not len(self):
            raise InputError(f"{self.name} is empty. Give a layer with {what}, or select some of them.")
        if self.geometry is None:
            raise InputError(f"{self.name} has no geometry. Give a layer with {what}.")
        return self.geometry


@dataclass(frozen=True)
class Sheet:
    """Cells as they stand in a text file or on a worksheet. Row 1 is `rows[0]`."""

    name: str
    rows: list[list[Any]]
    dot_is_decimal: bool = True  # False where the dot in 1.234 may separate thousands


@dataclass(frozen=True)
class Workbook:
    """One or more sheets whose headers have yet to be found. Sheets are read when asked for."""

    name: str
    sheet_names: list[str]
    read: Callable[[str], Sheet]


@dataclass(frozen=True)
class Raster:
    """One band, read a window at a time.

    `transform` is GDAL's six numbers. `read(column, row, width, height)` gives NaN for no data.
    `project` and `unproject` go from longitude and latitude to the raster's CRS and back, and are
    None when that is longitude and latitude.
    """

    name: str
    width: int
    height: int
    transform: Sequence[float]
    read: Callable[[int, int, int, int], FloatArray]
    project: Callable[[FloatArray], FloatArray] | None = None
    unproject: Callable[[FloatArray], FloatArray] | None = None

    def __post_init__(self) -> None:
        limits.check("raster", self.width * self.height, self.name)


Source = Union[Table, Workbook]


@dataclass(frozen=True)
class Inputs:
    """The raw inputs of a study. Their names are also those of the flags, parameters and files."""

    # fmt: off
    pipelines: Source | None = role(
        "Pipelines", fields=PIPE_FIELDS,
        layer_words="pipelines pipeline pipes pipe links gasodutos leitungen mains", geometries=(LINE, TABLE),
        match_rank=1, depth=5, shapes_network=True)
    countries: Source | None = role(
        "Countries, or other zones", fields="code name consumption production protected",
        layer_words="countries country zones provinces", geometries=(POLYGON,),
        match_rank=10, depth=10, shapes_network=True)
    population: Source | Raster | None = role(
        "Population (raster, points or polygons)", fields=f"population {PLACE_FIELDS}",
        layer_words="population people pop gpw ghs worldpop", geometries=(RASTER, POINT, POLYGON, TABLE),
        match_rank=8, depth=9, is_hidden=True)
    trade: Source | None = role(
        "Trade table (exporter, importer, volume)", fields="exporter importer volume year unit product",
        layer_words="trade", geometries=(TABLE,),
        match_rank=11, depth=11)
    balances: Source | None = role(
        "Balances (country, consumption, production)",
        fields="country consumption production imports exports protected peak fill year unit",
        layer_words="balances balance", geometries=(TABLE,),
        match_rank=12, depth=12, is_rare=True)
    borders: Source | None = role(
        "Capacities of borders or interconnection points (from, to, capacity)",
        fields="from to capacity point shut year unit",
        layer_words="borders", geometries=(TABLE,),
        match_rank=13, depth=13, is_rare=True)
    urban: Source | None = role(
        "Urban areas", fields="name",
        layer_words="urban cities", geometries=(POLYGON,),
        match_rank=9, depth=8, is_rare=True)
    planned: Source | None = role(
        "Planned pipelines", fields=PIPE_FIELDS,
        layer_words="planned proposed future projects", geometries=(LINE,),
        match_rank=0, depth=4, is_rare=True, shapes_network=True)
    lng: Source | None = role(
        "LNG terminals", fields=f"sendout type {SITE_FIELDS}",
        layer_words="lng terminals", geometries=(POINT, POLYGON, TABLE),
        match_rank=4, depth=1, is_rare=True, shapes_network=True)
    supply: Source | None = role(
        "Supply points", fields=f"capacity country set_bar {SITE_FIELDS}",
        layer_words="supply entry entries sources production", geometries=(POINT, POLYGON, TABLE),
        match_rank=6, depth=2, shapes_network=True)
    storage: Source | None = role(
        "Storage sites", fields=f"withdrawal working_gas injection fill {SITE_FIELDS}",
        layer_words="storage storages stores ugs", geometries=(POINT, POLYGON, TABLE),
        match_rank=5, depth=3, is_hidden=True, is_rare=True, shapes_network=True)
    demand: Source | None = role(
        "Customers (points or polygons with a demand)", fields=f"demand protected {SITE_FIELDS}",
        layer_words="demand customers consumers offtakes exits", geometries=(POINT, POLYGON, TABLE),
        match_rank=7, depth=0)
    junctions: Source | None = role(
        "Junctions, for pipes that name their ends", fields=f"id {PLACE_FIELDS} min_bar max_bar height",
        layer_words="junctions junction", geometries=(POINT, TABLE),
        match_rank=2, is_rare=True, shapes_network=True)
    compressors: Source | None = role(
        "Compressor stations, valves and regulators",
        fields=f"ratio device id name status junction {PLACE_FIELDS} max_bar set_bar capacity height",
        layer_words="compressors compressor stations regulators", geometries=(POINT, TABLE),
        match_rank=3, depth=0, is_rare=True, shapes_network=True)
    drawn: Source | None = role("More planned pipelines, as the explorer draws them", is_rare=True)
    # fmt: on
    # GIE's exports, which update the storage sites and the terminals. They have no flags: see `updates.py`.
    agsi: Source | None = None
    alsi: Source | None = None

    def need(self, name: str) -> Any:
        """Returns the input of this name, and refuses to go on without it."""
        value = getattr(self, name)
        if value is None:
            raise InputError(f"No {name} input was given, and this step needs it. Give {name.upper()}.")
        return value


STUDY_ROLES: dict[str, Role] = {each.name: each.metadata["role"] for each in fields(Inputs) if each.metadata}
ROLES = STUDY_ROLES | OTHER_ROLES
RASTER_ROLES = [name for name, about in ROLES.items() if RASTER in about.geometries]


def text_of(value: Any) -> str:
    """Returns a cell as trimmed text: "" if it is empty, and a whole number without ".0"."""
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, (list, dict, np.ndarray)):
        return str(value)
    if value is None or pd.isna(value):
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def no_crs(name: str) -> InputError:
    """Returns the error to raise for a layer that has no coordinate reference system."""
    return InputError(
        f"{name} has no coordinate reference system. Assign the one that it was drawn in: in QGIS, "
        'with "Assign projection".'
    )


def check_degrees(table: Table) -> Table:
    """Returns the table, unless its coordinates cannot be longitude and latitude, which means a wrong CRS."""
    earth = prep(box(-360, -90, 360, 90))  # a quicker test than the bounds, in shapely 1.8
    for position, shape in enumerate(table.geometry or ()):
        if shape is not None and not earth.covers(shape) and not shape.is_empty:
            west, south, east, north = shape.bounds
            if not (west >= -360.01 and east <= 360.01 and south >= -90.01 and north <= 90.01):
                raise table.error(
                    position,
                    f"({west:g}, {south:g}) is not on the Earth in this layer's coordinate reference "
                    "system. Assign the one that the layer was drawn in.",
                )
    return table


def source_ids(table: Table, column: str | None) -> list[str]:
    """Returns the id of each row: its value in this column, or else its feature id or row number."""
    return [text or str(index) for text, index in zip(table.texts(column), table.frame.index)]
