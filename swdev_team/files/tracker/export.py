"""The columns of an export that are in use. The file is read row by row, and the others are never kept."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from .. import table_search
from ..headers import Match, Wanted
from ..table_search import Source
from ..tables import Row, Table, about_rows, trim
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
    "Hours estimate|Estimated hours|Estimated time|Estimate|Time Estimate",
    "spent": "Time Spent|Tiempo trabajado|Benötigte Zeit|Temps consacré|Hours actual|Actual hours|"
    "Hours spent|Spent time|Completed work|Hours",
    "points": "Custom field (Story Points)|Custom field (Story point estimate)|Story Points",
    "release": "Fix Version/s|Fix versions|Milestone",
    "work": "Log Work|Registro de trabajo|Registrar trabajo|Arbeit protokollieren|Worklog",
}
UNITS = [  # a tracker is known by its header for one column, and writes plain amounts of time in this unit
    ("spent", "Completed work", "hours"),  # Azure DevOps
    ("key", "Issue key|Clave de incidencia|Vorgangsschlüssel|Clé de ticket|Work item key", "seconds"),  # Jira
    ("estimate", "Time Estimate", "seconds"),  # GitLab
    ("type", "Tracker", "hours"),  # Redmine
]
NEEDED = {"type": ("type", "labels"), "created": ("created", "started"), "resolved": ("resolved",)}
"""What must be known of an issue, and the columns that can tell it."""
MAX_ISSUES = 1_000_000
MAX_COLUMNS = 16_384  # as in Excel. Jira gives each label and work entry a column of its own.


@dataclass
class Export:
    """A `table` with a row for each issue and every column of HEADERS. One that the file lacks is empty."""

    table: Table
    headers: dict[str, str]  # of the columns that the file has
    work: list[tuple[int, str]] = field(default_factory=list)  # each entry, after its issue's position

    def texts(self, name: str) -> list[str]:
        """A column as text."""
        return [str(cell) for cell in self.table.column(name)]

    def place(self, issue: int, name: str) -> str:
        """A cell, for a message."""
        return self.table.place(self.table.rows[issue].number, self.table.found[name])


def _missing(layout: Mapping[str, Match]) -> list[str]:
    return [need for need, columns in NEEDED.items() if not any(name in layout for name in columns)]


def _empty_export(source: Source) -> Export:
    """The export that the source's header announces. Its table is narrowed to our columns."""
    table = source.table
    if missing := _missing(source.matches):
        raise ValueError(
            f"{table.name} has no column for each issue's {' or '.join(missing)}. "
            f"Its headers are {', '.join(map(repr, table.some_headers()))}. Declare yours with `columns`."
        )
    headers = {name: table.header[found.positions[0]] for name, found in source.matches.items()}
    table.header = [headers.get(name, name) for name in HEADERS]
    table.found = {name: position for position, name in enumerate(HEADERS)}
    return Export(table, headers)


def _keep(export: Export, number: int, cells: Sequence[Cell], layout: Mapping[str, Match]) -> None:
    """Add an issue. Its labels become one cell, and its work entries go into a list of their own."""
    table = export.table
    if len(table.rows) == MAX_ISSUES:
        raise ValueError(f"{table.name} has more than the limit of {MAX_ISSUES:,} issues.")
    kept: dict[str, Cell] = dict.fromkeys(HEADERS, "")
    for name, (positions, _) in layout.items():
        if name == "work":
            for position in positions:
                if entry := str(cells[position]).strip():
                    without_comment = ";".join(entry.rsplit(";", 3)[-3:])
                    export.work.append((len(table.rows), without_comment))
        elif name == "release":
            kept[name] = "\n".join(str(trim(cells[position])) for position in positions)
        elif name == "labels":
            kept[name] = ",".join(str(cells[position]) for position in positions)
        else:
            kept[name] = trim(cells[positions[0]])
    table.rows.append(Row(number, list(kept.values())))


def _collect(source: Source, wanted: Wanted) -> Export:
    """Keep each row's cells. Exports pasted end to end each bring their header."""
    export = _empty_export(source)
    rows, layout = source.rows(), source.matches
    _, header = next(rows)
    dates = [header[layout[name].positions[0]] for name in ("created", "resolved") if name in layout]
    stray = []  # such as a footer
    for number, cells in rows:
        if all(text in cells for text in dates) and not _missing(wanted.match(cells)):
            header, layout = cells, wanted.match(cells)
            continue
        if any(str(cell).strip() for cell in cells[len(header) :]):
            raise ValueError(
                f"{export.table.name}, row {number} has {len(cells)} cells, but the header has "
                f"{len(header)}. Text that contains the separator needs quotation marks."
            )
        filled = len(cells) - cells.count("")
        if filled == 1:
            stray.append(Row(number, []))
        elif filled:
            padding = [""] * (len(header) - len(cells))
            _keep(export, number, [*cells, *padding], layout)
    if stray:
        export.table.notes.append(f"{about_rows(stray, 'has', 'have')} a single cell: left out.")
    return export


def read(path: Path, columns: Mapping[str, str], encoding: str | None, sheet: str | None) -> Export:
    """The issues of a CSV file or a workbook."""
    aliases = {name: usual.split("|") for name, usual in HEADERS.items()}
    wanted = Wanted(aliases, columns, MAX_COLUMNS, guess=False, exclusive=False)
    with table_search.open_sources(path, wanted, encoding, sheet) as sources:
        export = _collect(table_search.choose(sources, wanted), wanted)
    if not export.table.rows:
        raise ValueError(f"{path.name} has a header, but no issues.")
    return export
