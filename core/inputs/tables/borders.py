"""The table of published capacities, for each direction of each border."""

from __future__ import annotations

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from ...common.arrays import FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import amount, count, listing
from ..columns.country_codes import LNG, CountryCodes, is_total_or_group
from ..columns.flaws import report_reading
from ..columns.headers import find_column, squash, unit_column, unused_columns
from ..columns.quantities import NO, YES, read_gas
from ..columns.statuses import OPERATING, PLANNED, STATUS_NAMES, read_statuses
from ..columns.units import gas_unit
from ..columns.years import one_year
from ..formats.sheets import table_of_figures
from ..settings import Reading
from ..sources import Source, Table

# What the columns may be called, in order of preference.
_FROM = ("from_cc", "from", "from_country", "from_code", "exporter", "origin", "von")
_TO = ("to_cc", "to", "to_country", "to_code", "importer", "destination", "nach")
_CAPACITIES = ("technical_physical_capacity", "technical_capacity", "firm_technical_capacity", "capacity", "cap",
               "firm_capacity", "kapazitat")  # fmt: skip
_POINTS = ("point", "point_name", "interconnection_point", "ip_name", "ip")
_SHUT = ("shut", "closed")

_ABOUT_DIRECTION = re.compile(r"direct|revers|back|bidi|both", re.IGNORECASE)  # within a header
_ABOUT_OPERATOR = re.compile("operator|tso", re.IGNORECASE)  # within a header
_WANTED = '"from", "to" and "capacity"'  # the columns, as errors name them


class Border(NamedTuple):
    """One direction of a border, with all its interconnection points together."""

    origin: str  # the code of the country that gas leaves
    target: str  # the code of the country that it enters
    capacity: float  # mcm/y; infinite where the table sets no limit
    where: str  # its first row, for messages


def read_borders(source: Source, codes: CountryCodes, year: int, reading: Reading, monitor: Monitor) -> list[Border]:
    """Returns the operating capacity of each direction of each border, sorted by origin and target.

    Several rows of one direction are its interconnection points. Of several years, `year` is read, or the latest if
    that is 0.
    """
    table = table_of_figures(source, _is_header, _WANTED, monitor)
    capacity_column = _capacity_column(table)
    table = _without_totals(table, codes)
    table = one_year(table, [capacity_column], year, monitor)
    table = _only_operating(table, reading, monitor)
    positions_by_direction = _group_by_direction(table, codes)
    capacity = _read_capacities(table, capacity_column, reading, monitor)

    borders = []
    of_no_border = []  # the positions of rows of LNG, or within one country
    for (origin, target), positions in sorted(positions_by_direction.items()):
        if origin == target or LNG in (origin, target):
            of_no_border += positions
            continue
        direction = f"{origin} to {target}"
        _check_one_unit(table, capacity_column, positions, direction, reading)
        total = _total_capacity(table, capacity, positions, direction, monitor)
        borders.append(Border(origin, target, total, table.where(positions[0])))

    _warn_of_rows_of_no_border(table, capacity, of_no_border, monitor)
    _warn_of_direction_columns(table, monitor)
    report_reading(table, monitor)
    if not borders:
        raise InputError(f"{table.name} holds no border. Give a row for each direction of each.")
    unlimited = [f"{border.origin} to {border.target}" for border in borders if np.isinf(border.capacity)]
    if unlimited:
        monitor.info(f"{table.name} sets no limit for {count(len(unlimited), 'direction')}: {listing(unlimited)}.")
    return borders


def _is_header(names: list[str]) -> bool:
    return all(find_column(names, wanted) for wanted in (_FROM, _TO, _CAPACITIES))


def _capacity_column(table: Table) -> str:
    candidates = [column for column in table.frame if find_column([column], _CAPACITIES)]
    if len(candidates) > 1:
        raise InputError(f"{table.name}: the capacity could be in {listing(candidates)}. Keep one of them.")
    return str(candidates[0])


def _country_pairs(table: Table) -> list[tuple[str, str]]:
    """Each row's origin and target, as they are written."""
    origins = table.texts(find_column(table.frame, _FROM))
    targets = table.texts(find_column(table.frame, _TO))
    return list(zip(origins, targets))


def _without_totals(table: Table, codes: CountryCodes) -> Table:
    is_total = [
        is_total_or_group(origin, codes) or is_total_or_group(target, codes) for origin, target in _country_pairs(table)
    ]
    return table.keep(~np.array(is_total, dtype=bool))


def _only_operating(table: Table, reading: Reading, monitor: Monitor) -> Table:
    """The rows that are operating, with a warning of those that are planned."""
    status_column = find_column(table.frame, STATUS_NAMES)
    statuses = np.array(read_statuses(table, status_column, OPERATING, reading.status_words))
    planned_rows = table.frame.index[statuses == PLANNED]
    if len(planned_rows):
        monitor.warn(
            f"{table.name}, {table.row_word} {listing(planned_rows)}: planned capacity is left out. Give it as "
            "PLANNED pipes."
        )
    return table.keep(statuses == OPERATING)


def _group_by_direction(table: Table, codes: CountryCodes) -> dict[tuple[str, str], list[int]]:
    """The positions of the rows, by the codes of their origin and target."""
    positions_by_direction = defaultdict(list)
    for position, (origin, target) in enumerate(_country_pairs(table)):
        where = table.where(position)
        direction = (codes.code(origin, where), codes.code(target, where))
        positions_by_direction[direction].append(position)
    return positions_by_direction


def _read_capacities(table: Table, column: str, reading: Reading, monitor: Monitor) -> FloatArray:
    """Each row's capacity in mcm/y, or NaN where none is given. A dash, and a row that is marked as shut, are 0."""
    shut_column = find_column(table.frame, _SHUT)
    shut_flags = [text.casefold() for text in table.texts(shut_column)]
    for position, flag in enumerate(shut_flags):
        if flag and flag not in YES and flag not in NO:
            raise table.error(position, f'"{shut_column}" is "{flag}". Write yes or no.')
    is_shut = [flag in YES for flag in shut_flags]
    return np.where(is_shut, 0.0, read_gas(table, column, reading, monitor))


def _check_one_unit(table: Table, column: str, positions: list[int], direction: str, reading: Reading) -> None:
    """Refuses a direction whose rows are in several units, since they may be one figure and its conversion."""
    unit_texts = table.texts(unit_column(table, column) or find_column(table.frame, ["unit", "units"]))
    position_by_factor = {}
    for position in positions:
        if unit := gas_unit(unit_texts[position], reading.calorific_value):
            position_by_factor[unit.factor()] = position
    if len(position_by_factor) > 1:
        first, second = list(position_by_factor.values())[:2]
        raise table.error(
            second,
            f"{direction} is listed in {unit_texts[second]}, and in {unit_texts[first]} in {table.row_word} "
            f"{table.frame.index[first]}, which may be one figure twice. Keep one row, or give all its points in one "
            "unit.",
        )


def _total_capacity(
    table: Table, capacity: FloatArray, positions: list[int], direction: str, monitor: Monitor
) -> float:
    """The sum over one direction's interconnection points in mcm/y, or infinity if none of them has a figure."""
    stated = [position for position in positions if not np.isnan(capacity[position])]
    if not stated:
        return np.inf
    where = f"{table.name}, {table.row_word}s {listing(table.frame.index[positions])}"
    if len(stated) < len(positions):
        monitor.warn(f"{where}: an interconnection point of {direction} has no capacity, and counts as 0. Fill it in.")

    point_names = table.texts(find_column(table.frame, _POINTS))
    operator_columns = [table.texts(name) for name in map(str, table.frame) if _ABOUT_OPERATOR.search(name)]
    above_zero = [position for position in stated if capacity[position]]
    # Rows are one point if they agree in its name and its operators. A row with no name is a point of its own.
    figures_by_point = defaultdict(list)
    for position in above_zero:
        point = squash(point_names[position]) or position
        operators = tuple(texts[position] for texts in operator_columns)
        figures_by_point[point, operators].append(capacity[position])
    total = float(sum(min(figures) for figures in figures_by_point.values()))

    unnamed_figures = [capacity[position] for position in above_zero if not point_names[position]]
    if any(len(figures) > 1 for figures in figures_by_point.values()):  # as when the operators on both sides report it
        monitor.warn(f"{where}: an interconnection point of {direction} is listed twice, and its lower figure is used.")
    elif len(set(unnamed_figures)) < len(unnamed_figures):
        monitor.warn(
            f"{where}: equal figures for {direction} are added up to {amount(total)} mcm/y. Delete any repeat."
        )
    return total


def _warn_of_rows_of_no_border(table: Table, capacity: FloatArray, positions: list[int], monitor: Monitor) -> None:
    if not positions:
        return
    row_numbers = listing(table.frame.index[sorted(positions)])
    total = float(np.nansum(capacity[positions]))
    monitor.warn(
        f"{table.name}, {table.row_word} {row_numbers}: {amount(total)} mcm/y are of LNG or within one country, and "
        "are not fitted. Give terminals their send-out in LNG."
    )


def _warn_of_direction_columns(table: Table, monitor: Monitor) -> None:
    """Warns of unread columns such as "reverse capacity", which suggest that a row is meant for both directions."""
    unread = [name for name in unused_columns(table) if _ABOUT_DIRECTION.search(name)]
    if unread:
        monitor.warn(f"{table.name}: {listing(unread)} is not read. Give each direction a row of its own.")
