"""Delimited text, in whatever encoding and dialect it was saved."""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import re
import zlib
from collections import Counter
from pathlib import Path

from ...common import limits
from ...common.errors import InputError
from ...common.feedback import Monitor
from ..sources import Sheet, Workbook

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".gz")
_DELIMITERS = "\t;|,"  # the earlier wins a tie
_BYTE_ORDER_MARKS = (  # UTF-32 is first, because its little-endian mark opens with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ENCODING_SAMPLE_BYTES = 2000  # UTF-16 without a mark is told by this much
_DELIMITER_SAMPLE_CHARACTERS = 200_000  # and the delimiter by this much
_MAX_CELL_CHARACTERS = 2**26  # a route as WKT can be very long
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[^\S\n]*\n', re.IGNORECASE)  # Excel's first line, such as "sep=;"
_NON_DECIMAL_COMMA = re.compile(r"(?<!\d),|,(?!\d)")  # that of "UA,5", but not of "1,5"
_BARE_HEADER = re.compile(r"\w+(,\w+){2,}")  # three or more single words: "name,lost,days"


def is_text_file(path: Path) -> bool:
    """Returns whether a path names delimited text. MapInfo's layers end in .tab too, and have a .map beside them."""
    if path.suffix.lower() == ".tab" and any(path.with_suffix(suffix).exists() for suffix in (".map", ".MAP")):
        return False
    return path.suffix.lower() in TEXT_SUFFIXES


def read_text_file(path: Path, encoding: str, monitor: Monitor) -> Workbook:
    """Returns a delimited text file, which may be gzipped, as a workbook of one sheet."""
    is_gzipped = path.suffix.lower() == ".gz"
    try:
        with gzip.open(path) if is_gzipped else path.open("rb") as file:
            if not is_gzipped:
                limits.check("table bytes", path.stat().st_size, path.name)
            # One byte more than the limit shows that it is passed, without unpacking all.
            data = file.read(limits.LIMITS["table bytes"].most + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). Check the path, or fetch it again.") from error
    limits.check("table bytes", len(data), path.name)
    text = decode(path.name, data, encoding, monitor)
    sheet = parse(path.name, text)
    return Workbook(path.name, [""], lambda _: sheet)


def decode(name: str, data: bytes, encoding: str, monitor: Monitor) -> str:
    """Returns the bytes of a file as text.

    A byte-order mark or the zero bytes of UTF-16 win, then valid UTF-8, then the code page given or else Windows-1252.
    """
    for codec in _codecs_to_try(data, encoding):
        try:
            text = data.decode(codec)
        except UnicodeError:
            continue
        except LookupError as error:
            raise InputError(f'ENCODING is "{encoding}". Give a code page such as cp1250.') from error
        if codec == "cp1252" and not encoding:
            monitor.warn(f"{name} is not Unicode and was read as cp1252. If names look wrong, set ENCODING.")
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a")  # a byte-order mark, and the end-of-file mark of DOS
    raise InputError(f"{name} is not text in a known encoding. Save it as UTF-8, or set ENCODING.")


def _codecs_to_try(data: bytes, encoding: str) -> list[str]:
    for mark, codec in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return [codec]
    # In UTF-16 a Latin letter has a zero byte: the second if it is little-endian, else the first.
    head = data[:_ENCODING_SAMPLE_BYTES]
    if head.count(0) > len(head) / 5:
        is_little_endian = head[1::2].count(0) > head[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    return ["utf-8", encoding or "cp1252"]


def parse(name: str, text: str) -> Sheet:
    """Returns the cells of delimited text. The delimiter is the one that its first line declares, else a guess."""
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_CELL_CHARACTERS))
    if declared := _DECLARED_DELIMITER.match(text):
        delimiter = declared[1]
        text = text[declared.end() - 1 :]  # the line stays, empty, so that row numbers hold
    else:
        delimiter = _guess_delimiter(text[:_DELIMITER_SAMPLE_CHARACTERS])
    limits.check("table cells", text.count(delimiter) + text.count("\n"), name)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    try:
        rows.extend(reader)
    except csv.Error as error:
        raise InputError(f"{name}, row {len(rows) + 1}: {error}. Save the file as CSV again.") from error
    # A quote that is never closed swallows every later row into one cell.
    last_cell = rows[-1][-1] if rows and rows[-1] else ""
    if "\n" in last_cell.strip() and text.count('"') % 2 == 1:
        raise InputError(f"{name}, row {len(rows)}: a quotation mark is never closed. Close or remove it.")
    return Sheet(name, rows, dot_is_decimal=delimiter == ",")


def _guess_delimiter(sample: str) -> str:
    """The delimiter that cuts the most rows into the same number of cells. A comma loses a tie."""
    scores = {delimiter: _count_rows_of_usual_width(sample, delimiter) for delimiter in _DELIMITERS}
    # Commas also turn up in titles, notes and numbers, so they must win clearly.
    scores[","] = (scores[","] + 1) // 2
    best = max(_DELIMITERS, key=lambda delimiter: scores[delimiter])
    if best in ";|" and _only_parts_lists(sample, best):
        return ","
    return best


def _widths(sample: str, delimiter: str) -> list[int]:
    """The number of cells in each row."""
    return [len(row) for row in csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)]


def _count_rows_of_usual_width(sample: str, delimiter: str) -> int:
    """How many rows have the commonest number of cells, among the rows that have several."""
    rows_by_width = Counter(width for width in _widths(sample, delimiter) if width > 1)
    return max(rows_by_width.values(), default=0)


def _only_parts_lists(sample: str, mark: str) -> bool:
    """Whether the delimiter is the comma, and `mark` only separates items within cells, as in "UA; BY".

    A true delimiter is in the header. Here a header with commas comes first, and the mark only in rows below it.
    """
    lines = [line for line in sample.splitlines() if line.strip()]
    first_marked = next((position for position, line in enumerate(lines) if mark in line), None)
    if first_marked is None or "," not in lines[first_marked]:
        return False
    # A title above a header may hold a comma, and so may that header, but then the rows hold only decimal commas.
    lines_below = lines[first_marked + 1 :] or [lines[first_marked]]
    if not _NON_DECIMAL_COMMA.search("\n".join(lines_below)):
        return False
    lines_above = lines[:first_marked]
    header_width = max(_widths("\n".join(lines_above), ","), default=0)
    if header_width < 2:
        return False
    marked_lines = [line for line in lines if mark in line]
    if all(width == header_width for width in _widths("\n".join(marked_lines), ",")):
        return True
    # Rows that are typed often stop before the last columns. Then only a header of bare words will do.
    return any(_BARE_HEADER.fullmatch(line.strip()) for line in lines_above)
