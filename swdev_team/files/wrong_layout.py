"""Tables of another shape than a row per period, so that a refusal can name the true cause."""

import re

from .cells import readings
from .headers import Fit, Wanted
from .table_search import Source, fullest
from .tables import Row, key

_THING = "(issue|task|ticket|bug|defect|story|item|workitem|card)"
_FIELDS = {  # of an issue, as `key` leaves their headers
    "id": rf"{_THING}(key|id|number|no|nr)?|key|id|iid|number|identifier|clave\w*|\w*schlüssel|clé\w*",
    "type": rf"{_THING}?(type|kind)|(sub)?category|labels?|tracker|tipo\w*|\w*typ|typede\w+",
    "title": rf"{_THING}?(summary|title|subject)|{_THING}name|resumen|zusammenfassung|résumé|titre",
    "status": r"(status|state|resolution)(code)?|estado|état|severity|priority|assignee|assignedto",
    "start": r"(date)?(created|opened|reported|started|creation|found)(on|at|date|time)?|"
    r"cread[ao]|erstellt|création",
    "end": r"(date)?(resolved|closed|completed|finished|fixed)(on|at|date|time)?|resuelt[ao]|erledigt|résolu",
}
_FIELDS_WITHOUT_DOUBT = 3  # a log may well have a status or an id


class IsTrackerExport(ValueError):
    """The file has a row per issue, and is for `read_tracker`."""


def _is_issue_header(row: Row, wanted: Wanted) -> bool:
    keys = [key(cell) for cell in row.cells[: wanted.most_columns]]
    fields = {field for field, pattern in _FIELDS.items() if any(re.fullmatch(pattern, k) for k in keys)}
    if not fields & {"id", "type", "title"} or len(fields) < 2:
        return False
    named = wanted.match(row.cells)
    if "errors_found" in named:
        is_log = named["errors_found"].fit <= Fit.USUAL or "debug_effort" in named
        return not is_log and len(fields) > _FIELDS_WITHOUT_DOUBT
    if "debug_effort" in named and "build_effort" in named:
        return False
    return len(fields) >= _FIELDS_WITHOUT_DOUBT or bool(fields & {"start", "end"})


def refuse_issues(name: str, sources: list[Source], wanted: Wanted) -> None:
    """Raise IsTrackerExport if the header, or any top row if that is no log's, heads a list of issues."""
    best = fullest(sources)
    rows = [row for source in sources for row in source.top()]
    if "errors_found" in best.matches:
        rows = [best.header]
    if any(_is_issue_header(row, wanted) for row in rows):
        raise IsTrackerExport(
            f"{name} is a tracker export, with a row per issue, but a log has a row per period. "
            "Read it with `read_tracker`, or turn it into a log with `swdev log`."
        )


def refuse_transposed(name: str, sources: list[Source], wanted: Wanted) -> None:
    """Raise an error if the only column that is named stands at the start of a row of numbers."""
    best = fullest(sources)
    filled = [cell for cell in best.header.cells if cell != ""]
    if len(best.matches) > 1 or not wanted.match(filled[:1]):
        return
    numbers = [cell for cell in filled[1:] if readings(cell)]
    if len(numbers) >= max(2, len(filled) - 2):
        raise ValueError(
            f"{name}, row {best.header.number}: the numbers for {filled[0]!r} run across the page, as when "
            "each week has a column. Each needs a row: copy the table, and paste it transposed."
        )
