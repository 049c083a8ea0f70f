"""Finding a table in a text file or a workbook, whatever surrounds it."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from swdev_lib.text_files import MAX_BYTES, decode

from . import delimited, workbook_xml, workbooks, wrong_layout
from .headers import LONGEST_HEADER, Aliases, Fit, Match, match
from .tables import Row, Table, clean
from .workbooks import Cell

# Limits far above any real log, so that a wrong file cannot use up the memory.
MAX_ROWS = 200_000
MAX_COLUMNS = 1000
MAX_UNPACKED_BYTES = 60_000_000
HEADER_WITHIN = 50  # rows; titles and remarks may come first
_START_BYTES = 200_000  # of a file that is too large: enough for its header
_NOT_THE_RECORD = re.compile(r"template|example|sample|demo|forecast|budget|vorlage", re.IGNORECASE)


@dataclass(frozen=True)
class Wanted:
    """The table to look for: its columns' headers, those of them that the user declared, and its kind."""

    aliases: Aliases
    declared: Collection[str]
    is_log: bool


class _Source:
    """A sheet, or the text as one delimiter splits it. Its top rows are read ahead."""

    def __init__(self, label: str, rows: Iterator[Row]) -> None:
        self.label = label
        self.rest = rows
        self.top: list[Row] = []
        self.error: ValueError | None = None  # matters only if this source has the table
        try:
            for row in islice(rows, HEADER_WITHIN):
                self.top.append(row)
        except ValueError as error:
            self.error = error


class _Header(NamedTuple):
    """A row that may be the header, and the columns that it names."""

    source: _Source
    row: Row
    matches: dict[str, Match]

    @property
    def usual_names(self) -> int:
        return sum(found.fit == Fit.USUAL for found in self.matches.values())


def _sheet_sources(path: Path, sheet: str | None) -> list[_Source]:
    sources = []
    for title, rows in workbooks.sheets(path, sheet).items():
        sources.append(_Source(title, (Row(number, clean(cells)) for number, cells in rows)))
    return sources


def _text_sources(text: str, name: str) -> list[_Source]:
    return [_Source(mark, delimited.text_rows(text, mark, name)) for mark in delimited.DELIMITERS]


def _best_row(source: _Source, wanted: Wanted) -> _Header:
    """The row that names the most columns. Of several, the fullest, and then the first."""
    rows = source.top or [Row(0, [])]
    headers = [
        _Header(source, row, match(row.cells[:MAX_COLUMNS], wanted.aliases, wanted.declared)) for row in rows
    ]
    return max(headers, key=lambda header: (len(header.matches), len(header.row.cells)))


def _best_sheet(headers: list[_Header], name: str) -> tuple[_Header, list[str]]:
    """The sheet that is most like the record, and the titles of others that could be."""

    def merit(header: _Header) -> tuple[bool, int, int]:
        is_record = not _NOT_THE_RECORD.search(header.source.label)
        return is_record, len(header.matches), header.usual_names

    most = max(len(header.matches) for header in headers)
    rivals = [header for header in headers if len(header.matches) >= most / 2]
    best = max(rivals, key=merit)
    equals = sorted(header.source.label for header in rivals if merit(header) == merit(best))
    if len(equals) > 1:
        raise ValueError(f"{name} has such a table on several sheets, {equals}. Choose one with `sheet`.")
    return best, [header.source.label for header in rivals if header is not best]


def _refuse_other_shapes(sources: list[_Source], best: _Header, wanted: Wanted, name: str) -> None:
    if wanted.is_log:
        has_log = "errors_found" in best.matches
        rows = [best.row] if has_log else [row for source in sources for row in source.top]
        wrong_layout.refuse_issues(name, rows, wanted.aliases, wanted.declared)
        if len(best.matches) <= 1:
            wrong_layout.refuse_transposed(name, [best.row], wanted.aliases, wanted.declared)
    if best.matches:
        return
    for source in sources:
        if source.error:
            raise source.error
    columns = ", ".join(options[0] for options in islice(wanted.aliases.values(), 4))
    if not best.row.cells:
        raise ValueError(f"{name} has no header with the columns {columns}: it is empty.")
    raise ValueError(
        f"{name} has no header with the columns {columns}; its fullest row reads "
        f"{str(best.row.cells)[:LONGEST_HEADER]}. Declare other names with `columns`."
    )


def _found_columns(header: _Header, name: str) -> dict[str, int]:
    """The one position of each column that the header names."""
    found = {}
    for column, (positions, _) in header.matches.items():
        if len(positions) > 1:
            first, second = positions[:2]
            raise ValueError(
                f"{name}, row {header.row.number}: {column} appears twice, "
                f"as {header.row.cells[first]!r} and "
                f"{header.row.cells[second]!r} in columns {first + 1} and {second + 1}. "
                "Choose one with `columns`, rename one, or add them up in a column of that name."
            )
        found[column] = positions[0]
    return found


def _table_under(header: _Header, name: str) -> Table:
    """The rows filled out to the header's width, without blank ones and repeats of the header."""
    source, cells = header.source, header.row.cells
    if source.error:
        raise source.error
    if len(cells) > MAX_COLUMNS:
        raise ValueError(f"{name} has more than the limit of {MAX_COLUMNS} columns.")
    rows = [row for row in source.top if row.number > header.row.number and row.cells]
    rows += islice((row for row in source.rest if row.cells), MAX_ROWS + 1)
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS} rows.")
    table = Table(
        name=name, header=[str(cell) for cell in cells], found=_found_columns(header, name), rows=[]
    )
    table.reworded = {column for column, found in header.matches.items() if found.fit != Fit.USUAL}
    if above := [row for row in source.top if row.number < header.row.number and row.cells]:
        table.title = " ".join(map(str, above[-1].cells)).strip()
    for row in rows:
        if row.cells == cells:
            table.repeated_headers.append(row.number)
        else:
            padding: list[Cell] = [""] * (len(cells) - len(row.cells))
            table.rows.append(Row(row.number, row.cells + padding))
    return table


def _locate(sources: list[_Source], wanted: Wanted, name: str, workbook: bool) -> Table:
    """The table in whichever source has the row that names the most columns."""
    if not sources:
        raise ValueError(f"{name} has no sheet with cells: it is empty.")
    headers = [_best_row(source, wanted) for source in sources]
    best = max(headers, key=lambda header: (len(header.matches), len(header.row.cells)))
    _refuse_other_shapes(sources, best, wanted, name)
    if not workbook:
        table = _table_under(best, name)
        table.delimiter = best.source.label
        return table
    best, others = _best_sheet(headers, name)
    table = _table_under(best, name)
    table.sheet = best.source.label
    if others:
        table.doubt(f"Sheet {table.sheet!r} was read, but {others} may hold the table. Choose with `sheet`.")
    for source in sources:
        if source.error:
            table.doubt(f"Sheet {source.label!r} could not be read. {source.error}")
    return table


def _refuse_large_export(
    path: Path, start: bytes, wanted: Wanted, encoding: str | None, sheet: str | None
) -> None:
    """A file too large for a log is most likely a tracker export, which is the cause to name."""
    sources = []
    with suppress(ValueError):
        if workbooks.is_workbook(start):
            sources = _sheet_sources(path, sheet)
        else:
            text, _ = decode(start, path.name, encoding, errors="replace")  # it may end within a character
            sources = _text_sources(text, path.name)
    for source in sources:
        wrong_layout.refuse_issues(path.name, source.top, wanted.aliases, wanted.declared)


def _excess(path: Path, data: bytes) -> str:
    """How the file exceeds the limits, if it does."""
    if len(data) > MAX_BYTES:
        return f"is larger than the limit of {MAX_BYTES // 10**6} MB"
    if workbooks.is_workbook(data) and workbook_xml.unpacked_bytes(path) > MAX_UNPACKED_BYTES:
        return f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
    return ""


def read_table(path: Path, wanted: Wanted, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table whose header best matches what is wanted."""
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if excess := _excess(path, data):
        if wanted.is_log:
            _refuse_large_export(path, data[:_START_BYTES], wanted, encoding, sheet)
        raise ValueError(f"{path.name} {excess}.")
    if workbooks.is_workbook(data):
        table = _locate(_sheet_sources(path, sheet), wanted, path.name, workbook=True)
        table.hidden = workbook_xml.marks(path, table.sheet).hidden
        return table
    if sheet is not None:
        raise ValueError(f"{path.name} is not a workbook, so it has no sheet {sheet!r}.")
    text, guessed = decode(data, path.name, encoding)
    table = _locate(_text_sources(text, path.name), wanted, path.name, workbook=False)
    table.guessed_encoding = guessed
    delimited.check_cells(table)
    return table
