"""Finding a table in a CSV, TSV or xlsx file, whatever surrounds it."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from ..core.validation import unknown
from .text import decode, read_bytes

# Limits far above any real log, so that a wrong file cannot use up the memory.
MAX_ROWS = 200_000
MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 60_000_000
HEADER_WITHIN = 50  # rows; titles and remarks may come first
MOST_LISTED = 20  # notes of one kind, or columns in a note
_LONGEST_QUOTE = 40  # characters of a cell in a message
_LONGEST_HEADER = 200  # characters
_DELIMITERS = (",", ";", "\t", "|")
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
_ZIP_SIGNATURE = b"PK\x03\x04"  # an xlsx workbook is a zip archive
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"  # spaces of no width, and marks of writing direction
_IN_BRACKETS = re.compile(r"\(.*\)|\[.*\]")  # a header's unit: (hours) or [h]

Cell = str | int | float | date | time | timedelta
"""Trimmed text, or a workbook's number, date or duration. An empty cell is empty text."""
Aliases = Mapping[str, Sequence[str]]
"""For each of our columns, the headers that it may have, best first."""


class Row(NamedTuple):
    """A row's number as an editor shows it, and its cells."""

    number: int
    cells: list[Cell]


@dataclass
class Table:
    """The rows under a header. `found` maps our column names to positions."""

    name: str
    header: list[str]
    found: dict[str, int]
    rows: list[Row]
    delimiter: str = ""
    guessed_encoding: bool = False

    def place(self, row: int, column: int) -> str:
        """A cell, for a message."""
        return f"{self.name}, row {row}, column {self.header[column]!r}"

    def header_of(self, name: str) -> str:
        """The file's own header for one of our columns."""
        return self.header[self.found[name]]

    def spare_columns(self) -> list[int]:
        """The positions that hold none of our columns."""
        return [i for i in range(len(self.header)) if i not in self.found.values()]


def quoted(cell: Cell) -> str:
    """The start of a cell in quotation marks, for a message."""
    return repr(str(cell)[:_LONGEST_QUOTE])


def key(header: object) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(header)).casefold())


def _trim(cell: Cell | None) -> Cell:
    if cell is None:
        return ""
    if isinstance(cell, str):
        return cell.strip().strip(_INVISIBLE).strip()
    return cell


def _clean(cells: Iterable[Cell | None]) -> list[Cell]:
    """The cells trimmed, without the empty ones at the end."""
    row = [_trim(cell) for cell in cells]
    while row and row[-1] == "":
        row.pop()
    return row


def _positions(wanted: str, keys: list[str]) -> list[int]:
    return [i for i, found in enumerate(keys) if found == wanted]


def _match(cells: list[Cell], aliases: Aliases) -> dict[str, list[int]]:
    """The positions that could hold each column: under its first name that appears, or that with a unit."""
    exact = [key(cell) for cell in cells]
    without_unit = [key(_IN_BRACKETS.sub("", str(cell)[:_LONGEST_HEADER])) for cell in cells]
    matches = {}
    for name, options in aliases.items():
        for option in options:
            positions = _positions(key(option), exact) or _positions(key(option), without_unit)
            if positions:
                matches[name] = positions
                break
    return matches


def _swallows_rows(cell: str, delimiter: str) -> bool:
    """Whether the cell has several lines, and goes on with what looks like rows of numbers."""
    if "\n" not in cell or cell.count(delimiter) < 2:
        return False
    later_lines = [line for line in cell.split("\n")[1:] if line.strip()]
    delimiter_then_digit = rf"{re.escape(delimiter)}\s*\d"
    return bool(later_lines) and all(re.search(delimiter_then_digit, line) for line in later_lines)


def _text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        if any(_swallows_rows(cell, delimiter) for cell in cells):
            raise ValueError(
                f"{name}, row {number}: a quotation mark is never closed, and hides the rows after it."
            )
        yield Row(number, _clean(cells))


def _sheet_rows(values: Iterable[Iterable[Cell | None]]) -> Iterator[Row]:
    for number, cells in enumerate(values, 1):
        yield Row(number, _clean(cells))


def _sheets(data: bytes, name: str, sheet: str | None) -> dict[str, Iterator[Row]]:
    """The rows of the chosen sheet, or of every sheet, by title."""
    import openpyxl

    entries = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise ValueError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
    workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    pages = {page.title: page for page in workbook.worksheets}
    if sheet is not None:
        if sheet not in pages:
            raise unknown("sheet", sheet, pages)
        pages = {sheet: pages[sheet]}
    for page in pages.values():
        page.reset_dimensions()  # some programs record the wrong extent
    return {title: _sheet_rows(page.values) for title, page in pages.items()}


class _Candidate(NamedTuple):
    """A row that may be the header, the sheet or delimiter that gave it, and the columns that it names."""

    source: str
    row: Row
    matches: dict[str, list[int]]


def _best_header(tops: Mapping[str, list[Row]], aliases: Aliases, name: str, workbook: bool) -> _Candidate:
    """The row that names the most columns. Of several, the fullest, and then the first."""
    candidates = []
    for source, rows in tops.items():
        for row in rows:
            if len(row.cells) > MAX_COLUMNS:
                raise ValueError(f"{name} has more than the limit of {MAX_COLUMNS} columns.")
            if row.cells:
                candidates.append(_Candidate(source, row, _match(row.cells, aliases)))
    wanted = ", ".join(options[0] for options in aliases.values())
    if not candidates:
        raise ValueError(f"{name} has no header with the columns {wanted}: it is empty.")
    best = max(candidates, key=lambda candidate: (len(candidate.matches), len(candidate.row.cells)))
    if not best.matches:
        raise ValueError(
            f"{name} has no header with the columns {wanted}; its fullest row reads "
            f"{str(best.row.cells)[:_LONGEST_HEADER]}. Declare other names with `columns`."
        )
    rivals = {other.source for other in candidates if len(other.matches) == len(best.matches)}
    if workbook and len(rivals) > 1:
        raise ValueError(
            f"{name} has such a table on several sheets, {sorted(rivals)}. Choose one with `sheet`."
        )
    return best


def _found_columns(header: _Candidate, name: str) -> dict[str, int]:
    """The one position of each column that the header names."""
    found = {}
    for column, positions in header.matches.items():
        if len(positions) > 1:
            raise ValueError(
                f"{name}, row {header.row.number}: {column} appears twice, "
                f"in columns {positions[0] + 1} and {positions[1] + 1}."
            )
        found[column] = positions[0]
    return found


def _body(rows: list[Row], header: list[Cell]) -> list[Row]:
    """The rows filled out to the header's width, without blank ones and repeats of the header."""
    body = []
    for row in rows:
        if row.cells and row.cells != header:
            padding: list[Cell] = [""] * (len(header) - len(row.cells))
            body.append(Row(row.number, row.cells + padding))
    return body


def _locate(sources: Mapping[str, Iterator[Row]], aliases: Aliases, name: str, workbook: bool) -> Table:
    """The table in whichever source, a sheet or a delimiter, has the row that names the most columns."""
    tops = {source: list(islice(rows, HEADER_WITHIN)) for source, rows in sources.items()}
    header = _best_header(tops, aliases, name, workbook)
    found = _found_columns(header, name)
    rows = [row for row in tops[header.source] if row.number > header.row.number]
    rows += islice(sources[header.source], MAX_ROWS + 1)  # the source goes on where its top ended
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS} rows.")
    return Table(
        name=name,
        header=[str(cell) for cell in header.row.cells],
        found=found,
        rows=_body(rows, header.row.cells),
        delimiter="" if workbook else header.source,
    )


def _workbook_table(data: bytes, name: str, aliases: Aliases, sheet: str | None) -> Table:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
            return _locate(_sheets(data, name, sheet), aliases, name, workbook=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError) as error:
        raise ValueError(f"{name} is damaged, or is not an xlsx workbook: {error}") from None


def _text_table(data: bytes, name: str, aliases: Aliases, encoding: str | None) -> Table:
    text, guessed = decode(data, name, encoding)
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS} rows.")
    sources = {delimiter: _text_rows(text, delimiter, name) for delimiter in _DELIMITERS}
    try:
        table = _locate(sources, aliases, name, workbook=False)
    except csv.Error as error:
        raise ValueError(f"{name} is not a readable CSV file: {error}.") from None
    table.guessed_encoding = guessed
    width = len(table.header)
    for row in table.rows:
        if any(re.match(r"\d", str(cell)) for cell in row.cells[width:]):  # a number beyond the last column
            raise ValueError(
                f"{name}, row {row.number} has {len(row.cells)} cells, but the header has {width}. "
                f"A number or text that contains {table.delimiter!r} needs quotation marks."
            )
    return table


def read_table(path: Path, aliases: Aliases, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table whose header best matches `aliases`, which lists the accepted names of each column."""
    data = read_bytes(path)
    if data.startswith(_OLD_EXCEL_SIGNATURE):
        raise ValueError(f"{path.name} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if data.startswith(_ZIP_SIGNATURE):
        return _workbook_table(data, path.name, aliases, sheet)
    if sheet is not None:
        raise ValueError(f"{path.name} is not a workbook, so it has no sheet {sheet!r}.")
    return _text_table(data, path.name, aliases, encoding)
