"""The columns of an export that are in use. The file is read row by row, and the others are never kept."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from swdev_lib import text_files
from swdev_lib.core.validation import unknown

from .. import delimited, workbooks
from ..table_search import HEADER_WITHIN
from ..tables import key
from ..workbooks import Cell

HEADERS = {  # Jira's own come first: in English, Spanish, German and French
    "key": "Issue key|Clave de incidencia|Vorgangsschlüssel|Clé de ticket|Work item key|Key|ID|Number|"
    "Task number|Ticket",
    "id": "Issue id|ID de la incidencia|Vorgangs-ID|ID de ticket|Work item id",
    "parent": "Parent id|ID principal|Übergeordnete ID|Parent|Parent key|Parent issue",
    "title": "Summary|Resumen|Zusammenfassung|Résumé|Title|Subject|Name",
    "type": "Issue Type|Tipo de Incidencia|Vorgangstyp|Type de ticket|Work type|Work item type|Type|Tracker",
    "labels": "Labels|Label|Tags|Etiquetas",
    "status": "Status|Estado|État|State|Status code",
    "status_category": "Status Category|Categoría de estado|Statuskategorie",
    "resolution": "Resolution|Resolución|Lösung|Résolution|State reason",
    "project": "Project key|Clave del proyecto|Projektschlüssel|Clé de projet|Project|Team project",
    "created": "Created|Creada|Creado|Erstellt|Création|Created at|Created on|Created date|Opened",
    "started": "Started|Started on|Started at",
    "resolved": "Resolved|Resuelta|Resuelto|Erledigt|Résolu|Resolved at|Resolved date|Resolution date|"
    "Completed|Completed on|Completed at|Closed|Closed at|Closed on|Closed date",
    "cancelled": "Canceled|Cancelled",
    "estimate": "Original Estimate|Estimación original|Ursprüngliche Schätzung|Estimation originale|"
    "Hours estimate|Estimated hours|Estimated time|Estimate",
    "spent": "Time Spent|Tiempo trabajado|Benötigte Zeit|Temps consacré|Hours actual|Actual hours|"
    "Hours spent|Spent time|Completed work|Hours",
    "work": "Log Work|Registro de trabajo|Registrar trabajo|Arbeit protokollieren|Worklog",
}
JIRA_KEYS = {key(header) for header in HEADERS["key"].split("|")[:5]}
REPEATED = ("work", "labels")  # Jira gives each entry a column of its own, under one header
MAX_BYTES = 2_000_000_000
MAX_ISSUES = 1_000_000

Row = tuple[int, list[Cell]]
Layout = dict[str, list[int]]
"""The positions of each column that was found."""


@dataclass
class Export:
    """The cells of the columns in use, with an entry for each issue. A missing column has empty cells."""

    name: str
    sheet: str = ""
    guessed_encoding: bool = False
    headers: dict[str, str] = field(default_factory=dict)
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    work: list[tuple[int, str]] = field(default_factory=list)  # each entry, after its issue's position
    stray_rows: list[int] = field(default_factory=list)  # such as a footer

    def texts(self, name: str) -> list[str]:
        """A column as text."""
        return [str(cell) for cell in self.cells[name]]

    def place(self, issue: int, name: str) -> str:
        """A cell, for a message."""
        return f"{self.name}, row {self.rows[issue]}, column {self.headers[name]!r}"


def _key(header: Cell) -> str:
    """A header for matching: without a unit, and with Σ and ∑ kept apart from the plain column."""
    return key(re.sub(r"[(\[].*[)\]]$", "", str(header)[:200].strip()).replace("∑", "Σ"))


def _layout(cells: Sequence[Cell], declared: Mapping[str, str]) -> Layout:
    """Where each column is: under its declared header, or else under the first of its usual ones."""
    exact, bare = [key(cell) for cell in cells], [_key(cell) for cell in cells]
    layout = {}
    for name, usual in HEADERS.items():
        keys, options = (exact, [declared[name]]) if name in declared else (bare, usual.split("|"))
        for option in map(key, options):
            if option in keys:
                positions = [position for position, found in enumerate(keys) if found == option]
                layout[name] = positions if name in REPEATED else positions[:1]
                break
    return layout


def _csv_rows(path: Path, encoding: str, delimiter: str) -> Iterator[Row]:
    with path.open(encoding=encoding, errors="replace") as file:
        yield from delimited.rows_of(file, delimiter, path.name)  # type: ignore[misc]


def _delimiter(path: Path, encoding: str, declared: Mapping[str, str]) -> str:
    """The one under which some line near the top names the most columns."""
    with path.open(encoding=encoding, errors="replace") as file:
        lines = list(islice(file, HEADER_WITHIN))

    def columns_named(delimiter: str) -> int:
        return max((len(_layout(line.split(delimiter), declared)) for line in lines), default=0)

    return max(delimited.DELIMITERS, key=columns_named)


def _find_header(
    sources: Mapping[str, Iterator[Row]], declared: Mapping[str, str], name: str
) -> tuple[str, Iterator[Row]]:
    """The sheet whose header names the most columns. Its rows begin with that."""
    tops = {source: list(islice(rows, HEADER_WITHIN)) for source, rows in sources.items()}
    scores = {
        (source, index): len(_layout(cells, declared))
        for source, top in tops.items()
        for index, (_, cells) in enumerate(top)
    }
    if not scores:
        raise ValueError(f"{name} is empty.")
    source, index = max(scores, key=scores.__getitem__)
    rivals = {other for (other, _), score in scores.items() if score == scores[source, index]}
    if len(rivals) > 1:
        raise ValueError(f"{name} has such a table on several sheets, {sorted(rivals)}. Choose with `sheet`.")
    return source, chain(tops[source][index:], sources[source])


def _check_layout(export: Export, header: Sequence[Cell], declared: Mapping[str, str]) -> None:
    known = list(dict.fromkeys(str(cell).strip()[:40] for cell in header if cell != ""))
    for name, wanted in declared.items():
        if name not in export.headers:
            raise ValueError(f"{export.name}: {unknown('column', wanted, known[:60])}")
    needs = {"type": ("type", "labels"), "created": ("created", "started"), "resolved": ("resolved",)}
    if missing := [name for name, options in needs.items() if not export.headers.keys() & set(options)]:
        raise ValueError(
            f"{export.name} has no column for each issue's {' or '.join(missing)}. "
            f"Its headers are {', '.join(map(repr, known[:30]))}. Declare yours with `columns`."
        )


def _collect(export: Export, rows: Iterator[Row], declared: Mapping[str, str]) -> None:
    """Read the header, and keep each later row's cells. Exports pasted end to end each bring their header."""
    _, header = next(rows)
    layout = _layout(header, declared)
    export.headers = {name: str(header[positions[0]]).strip() for name, positions in layout.items()}
    _check_layout(export, header, declared)
    export.cells = {name: [] for name in HEADERS if name not in REPEATED}
    sign_of_header = export.headers["resolved"]
    for number, cells in rows:
        if sign_of_header in cells and _layout(cells, declared).keys() >= {"resolved", "created"}:
            header, layout = cells, _layout(cells, declared)
            continue
        if any(str(cell).strip() for cell in cells[len(header) :]):
            raise ValueError(
                f"{export.name}, row {number} has {len(cells)} cells, but the header has {len(header)}. "
                "Text that contains the separator needs quotation marks."
            )
        filled = len(cells) - cells.count("")
        if filled == 1:
            export.stray_rows.append(number)
        elif filled:
            _keep(export, number, cells + [""] * (len(header) - len(cells)), layout)


def _keep(export: Export, number: int, cells: list[Cell], layout: Layout) -> None:
    issue = len(export.rows)
    if issue == MAX_ISSUES:
        raise ValueError(f"{export.name} has more than the limit of {MAX_ISSUES:,} issues.")
    export.rows.append(number)
    for name, column in export.cells.items():
        cell = cells[layout[name][0]] if name in layout else ""
        column.append(cell.strip() if isinstance(cell, str) else cell)
    export.labels.append(",".join(str(cells[position]) for position in layout.get("labels", [])))
    for position in layout.get("work", []):
        if entry := str(cells[position]).strip():
            export.work.append((issue, ";".join(entry.rsplit(";", 3)[-3:])))  # without its comment


def read(path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None) -> Export:
    """The issues of a CSV file or a workbook."""
    for name in columns:
        if name not in HEADERS:
            raise unknown("key of `columns`", name, HEADERS)
    if path.stat().st_size > MAX_BYTES:
        raise ValueError(f"{path.name} is larger than the limit of {MAX_BYTES // 10**6} MB.")
    export = Export(path.name)
    with path.open("rb") as file:
        is_workbook = workbooks.is_workbook(file.read(8))
    if is_workbook:
        export.sheet, rows = _find_header(workbooks.sheets(path, sheet), columns, path.name)
    elif sheet is not None:
        raise ValueError(f"{path.name} is not a workbook, so it has no sheet {sheet!r}.")
    else:
        encoding, export.guessed_encoding = text_files.encoding_of(path, encoding)
        rows = _csv_rows(path, encoding, _delimiter(path, encoding, columns))
        _, rows = _find_header({"": rows}, columns, path.name)
    _collect(export, rows, columns)
    if not export.rows:
        raise ValueError(f"{path.name} has a header, but no issues.")
    return export
