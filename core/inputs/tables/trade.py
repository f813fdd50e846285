"""The trade table: who delivers how much to whom, in long form or as a matrix."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from ...common.arrays import BoolArray, FloatArray
from ...common.errors import InputError
from ...common.feedback import Monitor
from ...common.wording import listing
from ..columns.country_codes import LNG, CountryCodes, is_total_or_group
from ..columns.flaws import report_reading
from ..columns.headers import find_column
from ..columns.quantities import read_gas
from ..columns.units import gas_unit
from ..columns.years import YEAR_NAMES, one_year, pick_year
from ..formats.row_kinds import is_total
from ..formats.sheets import find_header, log_notes, sheets_of, single_table, tabulate, without_notes
from ..publishers.eurostat import eurostat_trade
from ..publishers.eurostat_files import read_observations
from ..settings import Reading, TradeTable
from ..sources import Sheet, Source, Table, text_of
from .trade_meaning import apply_meaning, is_unnamed, party_code, trade_flow_column

# What the columns may be called, in order of preference.
_EXPORTERS = ("exporter", "exporters", "exporting_country", "from", "from_country", "origin", "supplier",
              "partner", "source")  # fmt: skip
_IMPORTERS = ("importer", "importers", "importing_country", "to", "to_country", "destination", "buyer",
              "reporter", "target")  # fmt: skip
_VOLUMES = ("volume", "value", "flow", "quantity", "amount", "imports", "trade", "gas")
_REMARKS = ("remarks", "remark", "notes", "note", "comments", "comment", "source")
_LABELS = (*YEAR_NAMES, "unit", "units", "id", "fid")  # these never hold the volumes


def read_trade(
    source: Source, codes: CountryCodes, settings: TradeTable, reading: Reading, monitor: Monitor
) -> pd.DataFrame:
    """Returns the columns `exporter`, `importer` and `volume` in mcm/y, with one row for each pair, sorted.

    Every volume is above zero. The source is a table in long form, a matrix, or Eurostat's imports.
    """
    observations = read_observations(source, monitor)
    if observations is not None:
        trade = eurostat_trade(observations, source.name, codes, settings, reading, monitor)
        return _sum_by_pair(trade, source.name)

    table = _long_form(source, codes, settings, reading, monitor)
    exporter_column = find_column(table.frame, _EXPORTERS)
    importer_column = find_column(table.frame, _IMPORTERS)
    is_total_row = _find_totals(table, exporter_column, importer_column, codes, monitor)
    log_notes(table, monitor)
    label_columns = {exporter_column, importer_column, trade_flow_column(table)}
    volume_column = _volume_column(table, label_columns, settings.year, reading, monitor)
    table = one_year(table.keep(~is_total_row), [volume_column], settings.year, monitor)

    trade = pd.DataFrame(
        {
            "exporter": _read_parties(table, exporter_column, codes),
            "importer": _read_parties(table, importer_column, codes),
        }
    )
    lng_as_importer = np.flatnonzero(trade["importer"] == LNG)
    if len(lng_as_importer):
        raise table.error(lng_as_importer[0], "LNG stands as an importer. It can only be an exporter: swap the two.")
    trade["volume"] = _read_volumes(table, volume_column, settings.trade_unit, reading, monitor)
    trade = apply_meaning(trade, table, importer_column, monitor)
    report_reading(table, monitor)
    return _sum_by_pair(trade, table.name)


def _find_totals(
    table: Table, exporter_column: str | None, importer_column: str | None, codes: CountryCodes, monitor: Monitor
) -> BoolArray:
    """Whether each row is of a total or of a group of countries. The user is told that those are left out."""
    exporters = table.texts(exporter_column)
    importers = table.texts(importer_column)
    labels = {text for text in {*exporters, *importers} if is_total_or_group(text, codes)}
    if labels:
        message = f"{table.name}: left out as totals, so that nothing counts twice, are {listing(sorted(labels))}."
        if all(is_total(label) for label in labels):
            monitor.info(message)
        else:  # a group such as "Europe" may hold gas that is in no other row
            monitor.warn(message)
    pairs = zip(exporters, importers)
    return np.array([exporter in labels or importer in labels for exporter, importer in pairs], dtype=bool)


def _read_parties(table: Table, column: str | None, codes: CountryCodes) -> list[str]:
    return [party_code(text, codes, table.where(position)) for position, text in enumerate(table.texts(column))]


def _read_volumes(table: Table, column: str, unit: str, reading: Reading, monitor: Monitor) -> FloatArray:
    """Each row's volume in mcm/y. One that is marked as not available is NaN, but an empty cell is an error."""
    volumes = read_gas(table, column, reading, monitor, unit)
    cells = table.texts(column)
    missing = np.flatnonzero(np.isnan(volumes))
    for position in missing:
        if not cells[position]:
            raise table.error(position, "the volume is missing. Fill it in, or delete the row.")
    if len(missing):
        row_numbers = listing(dict.fromkeys(table.frame.index[missing]))  # a row of a matrix has many cells
        monitor.warn(f"{table.name}: volumes marked as not available count as zero ({table.row_word} {row_numbers}).")
    return volumes


def _sum_by_pair(trade: pd.DataFrame, source_name: str) -> pd.DataFrame:
    positive = trade[trade["volume"] > 0]
    pairs = positive.groupby(["exporter", "importer"], as_index=False)["volume"].sum()
    if pairs.empty:
        raise InputError(f"{source_name} holds no trade. Give rows of exporter, importer and a volume above zero.")
    return pairs


def _is_long_header(names: list[str]) -> bool:
    return bool(find_column(names, _EXPORTERS) and find_column(names, _IMPORTERS))


def _long_form(source: Source, codes: CountryCodes, settings: TradeTable, reading: Reading, monitor: Monitor) -> Table:
    """The source's one table of trade, with a column of exporters and one of importers. A matrix is unfolded."""
    if isinstance(source, Table) and _is_long_header(list(source.frame)):
        return source
    tables = []
    for sheet in sheets_of(source):
        header_at = find_header(sheet, _is_long_header)
        if header_at is not None:
            tables.append(without_notes(tabulate(sheet, header_at)))
            continue
        header_at = find_header(sheet, lambda names: _is_matrix_header(names, codes))
        if header_at is not None:
            tables.append(_unfold_matrix(sheet, header_at, codes, settings, reading, monitor))
    return single_table(tables, source, "exporter, importer and volume, or with the countries of a matrix")


def _volume_column(table: Table, label_columns: set[str | None], year: int, reading: Reading, monitor: Monitor) -> str:
    """The column of volumes, which is none of the `label_columns`.

    It is the one headed by the wanted year, else by a unit, else by a usual name, else by any year, else the one left.
    """
    remaining = [str(column) for column in table.frame if column not in label_columns]
    remaining = [column for column in remaining if not find_column([column], _LABELS)]
    year_columns = [column for column in remaining if re.fullmatch(r"\d{4}", column)]
    if str(year) in year_columns:
        return str(year)

    with_unit = [column for column in remaining if gas_unit(column, reading.calorific_value)]
    with_usual_name = find_column(remaining, _VOLUMES)
    if with_unit:
        candidates = with_unit
    elif with_usual_name:
        return with_usual_name
    elif year_columns:
        return pick_year(sorted(year_columns), table.name, year, monitor)
    else:
        candidates = remaining
    if len(candidates) != 1:
        problem = f"could be in {listing(candidates)}" if candidates else "have no column"
        raise InputError(f'{table.name}: the volumes {problem}. Keep one, named as "volume_mcm".')
    return candidates[0]


def _is_matrix_header(names: list[str], codes: CountryCodes) -> bool:
    """Whether most cells after the first are countries, not counting totals and labels such as "Others"."""
    labels = [name for name in names[1:] if name and not is_total_or_group(name, codes) and not is_unnamed(name)]
    countries = [label for label in labels if codes.find(label)]
    return len(countries) > len(labels) / 2


def _unfold_matrix(
    sheet: Sheet, header_at: int, codes: CountryCodes, settings: TradeTable, reading: Reading, monitor: Monitor
) -> Table:
    """A matrix as a table of exporter, importer and volume, with a row for each cell that is filled in."""
    matrix = without_notes(tabulate(sheet, header_at))
    header = [text_of(cell) for cell in sheet.rows[header_at]]
    label_at = _row_label_position(matrix, header, codes)
    row_labels = matrix.texts(matrix.frame.columns[label_at])
    column_labels = header[label_at + 1 : len(matrix.frame.columns)]

    if _rows_are_exporters(sheet.name, header[label_at], row_labels, column_labels, codes, settings.matrix_rows):
        row_role = "exporter"
        column_role = "importer"
    else:
        row_role = "importer"
        column_role = "exporter"
    monitor.info(f"{sheet.name}: a matrix with {row_role}s in its rows and {column_role}s in its columns.")

    remarks = [label for label in column_labels if find_column([label], _REMARKS)]
    for label in column_labels:
        if label and label not in remarks and not is_total_or_group(label, codes):
            # This refuses an unknown country here, where the error can point at the header's row.
            party_code(label, codes, f"{sheet.name}, row {header_at + 1}")

    records = []
    for row_number, row_label, cells in zip(matrix.frame.index, row_labels, matrix.frame.to_numpy(object)):
        for column_label, cell in zip(column_labels, cells[label_at + 1 :]):
            if text_of(cell) and column_label not in remarks:
                records.append((row_number, row_label, column_label, cell))
    frame = pd.DataFrame(records, columns=["row", row_role, column_role, "volume"], dtype=object).set_index("row")
    units_in_corner = [text for text in header[: label_at + 1] if gas_unit(text, reading.calorific_value)]
    return replace(matrix, frame=frame, used=set(), notes=(*matrix.notes, *units_in_corner))


def _row_label_position(matrix: Table, header: list[str], codes: CountryCodes) -> int:
    """The position of the column that names each row's country: the first before the figures that holds a country."""
    figures_start = next(
        at for at in range(1, len(header)) if codes.find(header[at]) or is_total_or_group(header[at], codes)
    )
    for position in range(figures_start):
        texts = matrix.texts(matrix.frame.columns[position])
        if any(codes.find(text) for text in texts):
            return position
    return 0


def _rows_are_exporters(
    sheet_name: str, corner: str, row_labels: list[str], column_labels: list[str], codes: CountryCodes, matrix_rows: str
) -> bool:
    """Which way a matrix is read: by the setting, else by the side that has LNG, else by its top left cell."""
    if matrix_rows != "auto":
        return matrix_rows == "exporters"
    lng_in_rows = any(codes.find(label) == LNG for label in row_labels)
    lng_in_columns = any(codes.find(label) == LNG for label in column_labels)
    if lng_in_rows != lng_in_columns:
        return lng_in_rows
    # The corner names the rows first: "exporter", "from \ to" or "importer / exporter".
    row_title = re.split(r"[\\/|(,→↓]| - ", corner)[0].strip()
    if find_column([row_title], _EXPORTERS):
        return True
    if find_column([row_title], _IMPORTERS):
        return False
    raise InputError(
        f"{sheet_name} is a matrix that could be read either way: its rows may be the exporters or the importers. "
        'Write "exporter" or "importer" in its top left cell, or set MATRIX_ROWS.'
    )
