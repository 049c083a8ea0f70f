"""Finding a table in a CSV, TSV or xlsx file, whatever surrounds it."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from ..core.validation import unknown
from .text import decode, read_bytes

MAX_ROWS, MAX_COLUMNS, MAX_UNPACKED_BYTES = 200_000, 1000, 60_000_000
HEADER_WITHIN = 50
_INVISIBLE = "\u200b\u200e\u200f\u2060\ufeff"
Row = tuple[int, list[Any]]
"""A row's number as an editor shows it, and its cells: trimmed text, or a workbook's numbers and dates."""
Aliases = Mapping[str, Sequence[str]]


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


def key(header: object) -> str:
    """A header without its case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(header)).casefold())


def _clean(cells: Iterable[Any]) -> list[Any]:
    row = [
        c.strip().strip(_INVISIBLE).strip() if isinstance(c, str) else "" if c is None else c for c in cells
    ]
    while row and row[-1] == "":
        row.pop()
    return row


def _match(cells: list[Any], aliases: Aliases) -> dict[str, list[int]]:
    """The positions that could hold each column: under its first name that appears, or that with a unit."""
    exact = [key(cell) for cell in cells]
    bare = [key(re.sub(r"\(.*\)|\[.*\]", "", str(cell)[:200])) for cell in cells]
    matches = {}
    for name, options in aliases.items():
        candidates = (
            [i for i, k in enumerate(keys) if k == key(o)] for o in options for keys in (exact, bare)
        )
        if positions := next(filter(None, candidates), None):
            matches[name] = positions
    return matches


def _text_rows(text: str, delimiter: str, name: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    for number, cells in enumerate(reader, 1):
        if any(
            cell.count("\n") > 0 and cell.count(delimiter) > 1 and _swallows(cell, delimiter)
            for cell in cells
        ):
            raise ValueError(
                f"{name}, row {number}: a quotation mark is never closed, and hides the rows after it."
            )
        yield number, _clean(cells)


def _swallows(cell: str, delimiter: str) -> bool:
    """Whether a cell of several lines goes on with what looks like rows of numbers."""
    lines = [line for line in cell.split("\n")[1:] if line.strip()]
    return bool(lines) and all(re.search(rf"{re.escape(delimiter)}\s*\d", line) for line in lines)


def _sheets(data: bytes, name: str, sheet: str | None) -> dict[str, Iterator[Row]]:
    import openpyxl

    if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
        raise ValueError(f"{name} unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB.")
    pages = {
        page.title: page
        for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    }
    if sheet is not None and sheet not in pages:
        raise unknown("sheet", sheet, pages)
    for page in pages.values():
        page.reset_dimensions()  # some programs record the wrong extent
    return {
        title: enumerate(map(_clean, page.values), 1)
        for title, page in pages.items()
        if sheet in (None, title)
    }


def _locate(sources: Mapping[str, Iterator[Row]], aliases: Aliases, name: str, workbook: bool) -> Table:
    """The table in whichever source, a sheet or a delimiter, has the row that names the most columns."""
    tops = {source: list(islice(rows, HEADER_WITHIN)) for source, rows in sources.items()}
    if any(len(cells) > MAX_COLUMNS for top in tops.values() for _, cells in top):
        raise ValueError(f"{name} has more than the limit of {MAX_COLUMNS} columns.")
    scores = {
        (source, i): (len(_match(cells, aliases)), len(cells))
        for source, top in tops.items()
        for i, (_, cells) in enumerate(top)
    }
    source, index = max(scores, key=scores.__getitem__, default=("", 0))
    if not scores or not scores[source, index][0]:
        seen = next((cells for _, cells in tops.get(source, [])[: index + 1][::-1] if cells), [])
        raise ValueError(
            f"{name} has no header with the columns {', '.join(options[0] for options in aliases.values())}"
            + (
                f"; its fullest row reads {str(seen)[:200]}. Declare other names with `columns`."
                if seen
                else ": it is empty."
            )
        )
    rivals = {other for (other, _), score in scores.items() if score[0] == scores[source, index][0]}
    if workbook and len(rivals) > 1:
        raise ValueError(
            f"{name} has such a table on several sheets, {sorted(rivals)}. Choose one with `sheet`."
        )
    number, header = tops[source][index]
    matches = _match(header, aliases)
    for column, positions in matches.items():
        if len(positions) > 1:
            raise ValueError(
                f"{name}, row {number}: {column} appears twice, "
                f"in columns {positions[0] + 1} and {positions[1] + 1}."
            )
    rows = tops[source][index + 1 :] + list(islice(sources[source], MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS} rows.")
    rows = [(n, cells + [""] * (len(header) - len(cells))) for n, cells in rows if cells and cells != header]
    found = {column: positions[0] for column, positions in matches.items()}
    return Table(name, [str(cell) for cell in header], found, rows, "" if workbook else source)


def read_table(path: Path, aliases: Aliases, encoding: str | None = None, sheet: str | None = None) -> Table:
    """The table whose header best matches `aliases`, which lists the accepted names of each column."""
    data, name = read_bytes(path), path.name
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{name} is an old or password-protected Excel file. Save it as xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="openpyxl")  # about styles, which are not read
                return _locate(_sheets(data, name, sheet), aliases, name, workbook=True)
        except (zipfile.BadZipFile, KeyError, OSError, SyntaxError, EOFError) as error:
            raise ValueError(f"{name} is damaged, or is not an xlsx workbook: {error}") from None
    if sheet is not None:
        raise ValueError(f"{name} is not a workbook, so it has no sheet {sheet!r}.")
    text, guessed = decode(data, name, encoding)
    if text.count("\n") > MAX_ROWS + HEADER_WITHIN:
        raise ValueError(f"{name} has more than the limit of {MAX_ROWS} rows.")
    try:
        table = _locate({d: _text_rows(text, d, name) for d in ",;\t|"}, aliases, name, workbook=False)
    except csv.Error as error:
        raise ValueError(f"{name} is not a readable CSV file: {error}.") from None
    table.guessed_encoding = guessed
    for number, cells in table.rows:
        if len(cells) > len(table.header) and any(
            re.match(r"\d", cell) for cell in cells[len(table.header) :]
        ):
            raise ValueError(
                f"{name}, row {number} has {len(cells)} cells, but the header has {len(table.header)}. "
                f"A number or text that contains {table.delimiter!r} needs quotation marks."
            )
    return table
