"""Tables of another shape than a row per period, so that a refusal can name the true cause."""

import re
from collections.abc import Collection, Sequence

from .cells import readings
from .headers import Aliases, Fit, match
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


def _is_issue_header(row: Row, aliases: Aliases, declared: Collection[str]) -> bool:
    keys = [key(cell) for cell in row.cells]
    fields = {field for field, pattern in _FIELDS.items() if any(re.fullmatch(pattern, k) for k in keys)}
    if not fields & {"id", "type", "title"} or len(fields) < 2:
        return False
    named = match(row.cells, aliases, declared)
    if "errors_found" in named:
        is_log = named["errors_found"].fit <= Fit.USUAL or "debug_effort" in named
        return not is_log and len(fields) > _FIELDS_WITHOUT_DOUBT
    if "debug_effort" in named and "build_effort" in named:
        return False
    return len(fields) >= _FIELDS_WITHOUT_DOUBT or bool(fields & {"start", "end"})


def refuse_issues(name: str, rows: Sequence[Row], aliases: Aliases, declared: Collection[str]) -> None:
    """Raise IsTrackerExport if one of the rows is the header of a list of issues."""
    if any(_is_issue_header(row, aliases, declared) for row in rows):
        raise IsTrackerExport(
            f"{name} is a tracker export, with a row per issue, but a log has a row per period. "
            "Read it with `read_tracker`, or turn it into a log with `swdev log`."
        )


def refuse_transposed(name: str, rows: Sequence[Row], aliases: Aliases, declared: Collection[str]) -> None:
    """Raise an error if our columns' names stand at the start of rows of numbers."""
    for row in rows:
        filled = [cell for cell in row.cells if cell != ""]
        numbers = [cell for cell in filled[1:] if readings(cell)]
        if len(numbers) >= max(2, len(filled) - 2) and match(filled[:1], aliases, declared):
            raise ValueError(
                f"{name}, row {row.number}: the numbers for {filled[0]!r} run across the page, as when each "
                "week has a column. Each needs a row: copy the table, and paste it transposed."
            )
