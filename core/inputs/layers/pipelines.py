"""A layer of pipelines, read into the model's terms."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from shapely.geometry.base import BaseGeometry

from ...common import limits, shapes
from ...common.arrays import BoolArray, FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..columns.diameters import read_diameters
from ..columns.directions import DIRECTION_NAMES, FORWARD, read_directions
from ..columns.flaws import are_few, flaws_of, report_reading, with_flaws
from ..columns.headers import ID_NAMES, NAME_NAMES, NO_FIELD, chosen_column, find_column, unit_column
from ..columns.numbers import is_number, read_numbers
from ..columns.quantities import not_negative, read_gas
from ..columns.statuses import CLOSED, OPERATING, PLANNED, statuses_of_rows
from ..columns.units import length_unit
from ..publishers import asset_layer
from ..publishers.marks import is_estimated, leave_out, why_left_out
from ..settings import PipeFields, Reading
from ..sources import Source, Table, source_ids
from .hardware import read_devices, read_pipe_hardware
from .junctions import END, START, junction_ids
from .meaning import only_gas, parallel_counts, warn_of_classes

# What the fields may be called, in order of preference.
_DIAMETERS = ("diameter", "diam", "dia", "dn", "pipe_diameter", "nominal_diameter", "durchmesser",
              "diametro", "diametre",
              "diameter_inches", "diameter_cm")  # fmt: skip
_INNER_DIAMETERS = ("inner_diameter", "internal_diameter", "inside_diameter", "diameter_inner", "inner_diam", "bore",
                    "innendurchmesser", "diametre_interieur", "diametro_interno", "d_inner")  # fmt: skip
_CAPACITIES = ("capacity", "cap", "max_cap", "rated", "rated_capacity", "technical_capacity",
               "rated_mcm_per_day", "capacity_mcm_per_year", "capacity_mcm_per_day",
               "capacity_bcm_per_year", "CapacityBcm/y",
               "kapazitat", "capacite", "capacidade", "capacidad")  # fmt: skip
_LENGTHS = ("length", "len", "pipe_length")

_MM_PER_KM = 1e6


@dataclass(frozen=True)
class PipeLayer:
    """The pipes of one layer, or of several that were added together.

    The frame has `source_id`, `name`, `where`, `status`, why it is `left_out`, `direction`, `diameter` in inches,
    `length_km`, and in mcm/y the capacity of the `chosen` field and of a `recognised` one. Unknown numbers are NaN.
    `diameter_estimated` and `capacity_estimated` mark a publisher's estimates. A line stands for `parallel` pipes, and
    `flaw` tells of its bad cells.
    """

    frame: pd.DataFrame  # a row for each feature
    lines: list[list[BaseGeometry]]  # the parts of each feature, in longitude and latitude

    def __add__(self, other: PipeLayer) -> PipeLayer:
        return PipeLayer(pd.concat([self.frame, other.frame], ignore_index=True), self.lines + other.lines)


def read_pipes(
    source: Source,
    fields: PipeFields,
    reading: Reading,
    monitor: Monitor,
    planned: bool = False,
    for_pressure: bool = False,
) -> PipeLayer:
    """Returns the pipes of a line layer. In a `planned` layer, all that are not closed count as planned.

    The fields that the user chose belong to the main layer. The planned layer uses those that it has.
    """
    table = asset_layer(source, "link", fields, reading, monitor)
    table = only_gas(table, monitor)
    lines = _read_lines(table)
    if planned:
        fields = _fields_for_planned_layer(table, fields)

    default_status = PLANNED if planned else OPERATING
    statuses = statuses_of_rows(table, default_status, reading.status_words, monitor, fields.status_field)
    if planned:
        table = _leave_out_built_pipes(table, statuses, monitor)
        statuses = [CLOSED if status == CLOSED else PLANNED for status in statuses]

    direction_column = table.note(chosen_column(table, fields.direction_field, DIRECTION_NAMES), "the direction")
    flaws: dict[int, str] = {}  # by position; the readers of lengths and diameters add to it
    frame = pd.DataFrame(
        {
            "source_id": source_ids(table, table.note(chosen_column(table, fields.id_field, ID_NAMES), "the id")),
            "name": table.texts(table.note(find_column(table.frame, NAME_NAMES), "the name")),
            "where": [table.where(position) for position in range(len(table))],
            "left_out": why_left_out(table),
            "start": junction_ids(table, START),
            "end": junction_ids(table, END),
            "status": statuses,
            "direction": read_directions(table, direction_column),
            "length_km": _read_lengths(table, fields.length_field, reading, monitor, flaws),
        }
    )
    frame["status"] = frame["status"].mask(frame["left_out"] != "", CLOSED)
    frame = frame.assign(
        diameter=np.nan, chosen=np.nan, recognised=np.nan, diameter_estimated=False, capacity_estimated=False
    )
    if for_pressure:
        frame = frame.assign(**read_pipe_hardware(table, reading, monitor))
    else:
        frame["device"] = read_devices(table)

    diameter_error = _fill_in_diameters(frame, table, fields, reading, monitor, flaws)
    if not fields.diameter_field and (for_pressure or frame["diameter"].isna().any()):
        frame["diameter"] = _with_inner_diameters(frame["diameter"], table, for_pressure, reading, monitor, flaws)
    _fill_in_capacities(frame, table, fields, planned, reading, monitor)
    _check_sizes(frame, table, diameter_error, monitor)
    if not (direction_column or fields.direction_field or chosen_column(table, fields.id_field, ID_NAMES)):
        frame["direction"] = _directions_of_pairs(frame, monitor)

    table = with_flaws(table, flaws)
    report_reading(table, monitor)
    return PipeLayer(frame.assign(flaw=flaws_of(table)), lines)


def _directions_of_pairs(frame: pd.DataFrame, monitor: Monitor) -> pd.Series:
    """Each row's direction, in a table with no ids and no directions.

    One row from A to B and one from B to A, which differ in nothing but a capacity, are the two ways of one pipe.
    """
    is_capacity_alone = (frame["start"] != "") & frame["diameter"].isna() & (frame["status"] == OPERATING)
    rows = frame[is_capacity_alone & (frame["chosen"].notna() | frame["recognised"].notna())]
    rows = rows.drop_duplicates(["start", "end"], keep=False)
    ways = dict(zip(zip(rows["start"], rows["end"], rows["name"]), rows.index))
    paired = [row for (start, end, name), row in ways.items() if start != end and (end, start, name) in ways]
    if len(paired):
        monitor.warn(
            f"{frame['where'][paired[0]]}: its pair of junctions is listed twice, once each way. The {len(paired)} "
            "rows like that are each read as one direction. If they are twin pipes, give each an id."
        )
    return frame["direction"].mask(frame.index.isin(paired), FORWARD)


def _read_lines(table: Table) -> list[list[BaseGeometry]]:
    """The lines that each feature is made of."""
    lines = [shapes.parts(shape, "LineString") for shape in table.shapes("pipelines")]
    limits.check("links", sum(map(len, lines)), table.name)
    if not any(lines):
        raise InputError(f"{table.name} has no lines. Give a line layer of pipelines.")
    return lines


def _fields_for_planned_layer(table: Table, fields: PipeFields) -> PipeFields:
    """The user's choices without the fields that this layer lacks, which are then found by their usual names."""

    def if_present(name: str) -> str:
        return name if name == NO_FIELD or find_column(table.frame, [name]) else ""

    diameter_field = if_present(fields.diameter_field)
    return replace(
        fields,
        capacity_field=if_present(fields.capacity_field),
        diameter_field=diameter_field,
        diameter_unit=fields.diameter_unit if diameter_field else "",
        length_field=if_present(fields.length_field),
        status_field=if_present(fields.status_field),
        direction_field=if_present(fields.direction_field),
        id_field=if_present(fields.id_field),
    )


def _leave_out_built_pipes(table: Table, statuses: Sequence[str], monitor: Monitor) -> Table:
    """The planned layer with its operating pipes marked as left out, if it holds planned pipes as well.

    Such a layer is a publisher's list of all pipelines, whose operating ones the main layer has too.
    """
    if PLANNED not in statuses or OPERATING not in statuses:
        return table
    reasons = why_left_out(table)
    for position, status in enumerate(statuses):
        if status == OPERATING and not reasons[position]:
            reasons[position] = "operating already"
    return leave_out(table, reasons, monitor)


def _fill_in_diameters(
    frame: pd.DataFrame, table: Table, fields: PipeFields, reading: Reading, monitor: Monitor, flaws: dict[int, str]
) -> InputError | None:
    """Sets `diameter`, `diameter_estimated` and `parallel` in the frame.

    If the diameters cannot be read, the error is returned and not raised, since capacities may make up for them.
    """
    diameter_error = None
    column = table.note(chosen_column(table, fields.diameter_field, _DIAMETERS), "the diameter")
    if column:
        try:
            frame["diameter"] = read_diameters(table, column, fields.diameter_unit, reading, monitor, flaws)
        except InputError as error:
            diameter_error = error
        frame["diameter_estimated"] = is_estimated(table, column)
    frame["parallel"] = parallel_counts(table, column, reading, monitor)
    return diameter_error


def _with_inner_diameters(
    nominal: pd.Series, table: Table, inner_wins: bool, reading: Reading, monitor: Monitor, flaws: dict[int, str]
) -> pd.Series:
    """The diameters in inches. Friction goes by the inner one, and the rule for capacities by the nominal one."""
    column = table.note(find_column(table.frame, _INNER_DIAMETERS), "the inner diameter")
    if column is None or not any(table.texts(column)):
        return nominal
    inner = pd.Series(read_diameters(table, column, "", reading, monitor, flaws), nominal.index)
    return inner.fillna(nominal) if inner_wins else nominal.fillna(inner)


def _fill_in_capacities(
    frame: pd.DataFrame, table: Table, fields: PipeFields, planned: bool, reading: Reading, monitor: Monitor
) -> None:
    """Sets `chosen` in the frame from the field that the user chose, or else `recognised` from one of a usual name."""
    column = table.note(chosen_column(table, fields.capacity_field), "the capacity")
    if column:
        # Where the header is not what the user wrote, a Shapefile may have cut it short.
        full_names = _CAPACITIES if column == fields.capacity_field else [fields.capacity_field]
        frame["chosen"] = read_gas(table, column, reading, monitor, fields.capacity_unit, full_names)
        frame["capacity_estimated"] = is_estimated(table, column)
        return

    column = table.note(find_column(table.frame, _CAPACITIES), "the capacity")
    if column and fields.capacity_field != NO_FIELD:
        unit = "" if planned else fields.capacity_unit
        has_diameter = frame["diameter"].notna().to_numpy()
        frame["recognised"] = _read_recognised_capacities(table, column, unit, has_diameter, reading, monitor)
        frame["capacity_estimated"] = is_estimated(table, column)


def _check_sizes(frame: pd.DataFrame, table: Table, diameter_error: InputError | None, monitor: Monitor) -> None:
    """Raises `diameter_error` if some pipe has neither a diameter nor a capacity, and otherwise only warns of it."""
    has_no_size = frame[["diameter", "chosen", "recognised"]].isna().all(axis=1)
    needs_size = (frame["status"] != CLOSED) & (frame["device"] == "")
    if (has_no_size & needs_size).any():
        if diameter_error:
            raise diameter_error
        warn_of_classes(table, monitor)
    elif diameter_error:
        monitor.warn(f"{diameter_error} Every pipe has a capacity, so the diameters are not used.")


def _read_recognised_capacities(
    table: Table, column: str, unit: str, has_diameter: BoolArray, reading: Reading, monitor: Monitor
) -> FloatArray:
    """The capacities in mcm/y of a field that the user did not choose.

    A cell that cannot be read stops the run only if its pipe has no diameter to fall back on. A negative one always
    does.
    """
    not_negative(table, column, pd.to_numeric(table.frame[column], errors="coerce").to_numpy(float))

    def read(is_wanted: BoolArray) -> FloatArray:
        capacity = np.full(len(table), np.nan)
        if is_wanted.any():
            capacity[is_wanted] = read_gas(table.keep(is_wanted), column, reading, monitor, unit, _CAPACITIES)
        return capacity

    try:
        return read(np.ones(len(table), dtype=bool))
    except InputError as error:
        capacity = read(~has_diameter)
        monitor.warn(f'{error} Until then "{column}" is used only for pipes with no diameter.')
        return capacity


def _read_lengths(
    table: Table, chosen_field: str, reading: Reading, monitor: Monitor, flaws: dict[int, str]
) -> FloatArray:
    """Each pipe's stated length in km, or NaN where its line is to be measured."""
    column = table.note(chosen_column(table, chosen_field, _LENGTHS), "the length")
    unit = length_unit(column) if column else None
    units_column = unit_column(table, column) if column else None
    if column is None or not (unit or units_column or chosen_field):
        # A bare "length" is often in degrees or metres, left by some earlier tool.
        unused = f' "{column}" states no unit; choose it as LENGTH_FIELD if it is in km.' if column else ""
        monitor.info(f"{table.name}: lengths are measured on the ellipsoid.{unused}")
        return np.full(len(table), np.nan)

    mm_per_unit: float | FloatArray
    unit_name, mm_per_unit = unit or ("km", _MM_PER_KM)
    if units_column:
        unit_name = f'the units of "{units_column}"'
        mm_per_unit = _mm_per_unit_of_rows(table, units_column, mm_per_unit if unit else np.nan)
        table.note(units_column, f'the unit of "{column}"')
    table.note(column, unit=unit_name)
    monitor.info(f'{table.name}: "{column}" is read as {unit_name}.')
    table = _without_bad_lengths(table, column, flaws)
    lengths = not_negative(table, column, read_numbers(table, column, reading))
    kilometres = lengths * (mm_per_unit / _MM_PER_KM)
    return np.where(kilometres > 0, kilometres, np.nan)


def _mm_per_unit_of_rows(table: Table, units_column: str, if_empty: float) -> FloatArray:
    """The size of each row's unit of length. A row whose unit is NaN has its line measured."""
    sizes = {"": if_empty}
    texts = table.texts(units_column)
    for position, text in enumerate(texts):
        if text not in sizes:
            unit = length_unit(text)
            if unit is None:
                raise table.error(position, f'"{units_column}" is "{text}". Use m, km, ft or mi.')
            _, sizes[text] = unit
    return np.array([sizes[text] for text in texts])


def _without_bad_lengths(table: Table, column: str, flaws: dict[int, str]) -> Table:
    """The table with the lengths emptied that are negative or no number. Those are added to `flaws`.

    If more than half are bad, the table is returned as it is, so that reading it raises an error.
    """
    cells = table.texts(column)
    is_bad = np.array([not is_number(text) or bool(re.match(r"-\d", text)) for text in cells], dtype=bool)
    if not is_bad.any() or not are_few(is_bad.sum(), len(cells)):
        return table
    for position in np.flatnonzero(is_bad).tolist():
        flaws[position] = f'"{column}" is "{cells[position]}", so the line is measured.'
    emptied = table.frame[column].mask(is_bad, None)
    return replace(table, frame=table.frame.assign(**{column: emptied}))
