"""Rows of a backlog that are not work to do."""

import math
import re

from .cells import DECIMAL_MARKS, is_dash, readings
from .headers import EFFORT_WORDS, has_word
from .tables import Row, Table, about_rows, key

# Headers and cells, as `key` leaves them.
_STATUS_HEADER = re.compile(
    r"\w*(status|state|resolution|stage)(category|code)?|column|list|estado|état|statut"
)
_OVER = re.compile(
    r"done|closed|resolved|completed?|finished|fixed|released|shipped|delivered|deployed|"
    r"cancell?ed|rejected|duplicate|wont(do|fix)|dropped|removed|abandoned|obsolete|archived|descoped|outofscope|"
    r"erledigt|fertig|geschlossen|terminé|fermé|hecho|cerrad[ao]|finalizad[ao]"
)
_TICK_HEADER = re.compile(r"(is)?(done|completed?|finished|closed|resolved)(on|at|date)?")
_TICK = re.compile(
    r"y|yes|x|true|1|done|ja|oui|[✓✔☑✅]|100 ?%|.*\d[-/.]\w+[-/.]\d.*", re.IGNORECASE
)  # or a date
_TYPE_HEADER = re.compile(r"\w*(type|typ)|kind|level|tracker|tipo\w*")
_CONTAINER = re.compile(r"epic|initiative|theme|milestone|épica")
_NO_ESTIMATE = re.compile(r"\?+|tbd|tbc|n/?a|none", re.IGNORECASE)
_POINTS = re.compile(r"(?<=\d)\s*(sp|pts?|points?)$", re.IGNORECASE)
_OUTLINE_NUMBER = re.compile(r"(\d+(?:[.,]\d+)*)\.?(?:\s.*)?")  # 1.2, or "1.2 Checkout"
_NOT_AN_OUTLINE = "release|version|sprint|iteration|milestone|priority"  # these too run 1, 1.1, 1.2


def _columns(table: Table, header: re.Pattern[str]) -> list[int]:
    return [column for column in table.spare_columns() if header.fullmatch(key(table.header[column]))]


def _rows_with(table: Table, header: re.Pattern[str], value: re.Pattern[str]) -> list[Row]:
    columns = _columns(table, header)
    return [row for row in table.rows if any(value.fullmatch(key(row.cells[i])) for i in columns)]


def _leave_out(table: Table, rows: list[Row], what: str) -> None:
    if not rows:
        return
    said = f"{about_rows(rows, 'is', 'are')} {what}"
    if len(rows) == len(table.rows):
        raise ValueError(f"{table.name}: {said}, so no work is left. To count them, give `all_rows`.")
    table.remove(rows)
    table.doubt(f"{said}, and left out. To count them, give `all_rows`.")


def _families(table: Table, column: int) -> list[tuple[Row, list[Row]]]:
    """Each parent with its children, if the column is an outline: 1, 1.1, 1.2, 2 and so on."""
    families = []
    above: list[tuple[str, list[Row]]] = []  # the numbers that the outline is within, and their children
    for row in table.rows:
        match = _OUTLINE_NUMBER.fullmatch(str(row.cells[column]))
        if not match:
            continue
        number = match[1].replace(",", ".").removesuffix(".0")
        while above and not number.startswith(f"{above[-1][0]}."):
            above.pop()
        if above:
            outer, siblings = above[-1]
            if siblings or number == f"{outer}.1":  # 2 and then 2.5 are mere numbers
                siblings.append(row)
        children: list[Row] = []
        above.append((number, children))
        families.append((row, children))
    return [(parent, children) for parent, children in families if children]


def _is_sum(parent: Row, children: list[Row], column: int) -> bool:
    for point in DECIMAL_MARKS:
        size = readings(parent.cells[column]).get(point, math.nan)
        if math.isclose(size, sum(readings(child.cells[column]).get(point, 0) for child in children)):
            return True
    return False


def _drop_parents(table: Table) -> None:
    """Leave out the rows of an outline whose size is the sum of their children's."""
    size = table.found["size"]
    numeric = [column for name, column in table.found.items() if name != "name"]
    for column, header in enumerate(table.header):
        if column in numeric or has_word(header, f"{_NOT_AN_OUTLINE}|{EFFORT_WORDS}"):
            continue
        families = _families(table, column)
        sums = [parent for parent, children in families if _is_sum(parent, children, size)]
        others = [parent for parent, children in families if not _is_sum(parent, children, size)]
        if others and (sums or has_word(header, "wbs|outline")):
            table.doubt(
                f"{about_rows(others, 'has', 'have')} children under {header!r} that add up to another size. "
                "Both were counted: delete any parent whose size includes its children's."
            )
        _leave_out(table, sums, f"the sum of the children under {header!r}")


def drop_other_than_work(table: Table) -> None:
    """Leave out what is hidden, done or cancelled, and epics and parents, whose size is their items'."""
    _drop_parents(table)
    _leave_out(table, [row for row in table.rows if row.number in table.hidden], "hidden in the sheet")
    ticks = _columns(table, _TICK_HEADER)
    over = {row.number for row in _rows_with(table, _STATUS_HEADER, _OVER)}
    over |= {row.number for row in table.rows if any(_TICK.fullmatch(str(row.cells[i])) for i in ticks)}
    _leave_out(table, [row for row in table.rows if row.number in over], "done or cancelled")
    epics = _rows_with(table, _TYPE_HEADER, _CONTAINER)
    if len(epics) < len(table.rows):
        _leave_out(table, epics, "of a type that holds other items, such as an epic")
    parts = _rows_with(table, _TYPE_HEADER, re.compile("subtask"))
    if 0 < len(parts) < len(table.rows):
        table.doubt(
            f"{about_rows(parts, 'is a sub-task', 'are sub-tasks')}, and counted. "
            "Delete any whose size is also in its parent's."
        )


def tidy_sizes(table: Table) -> None:
    """Empty the sizes that say "not estimated", and take the unit off those such as "5 pts"."""
    column = table.found["size"]
    for row in table.rows:
        cell = row.cells[column]
        if isinstance(cell, str):
            row.cells[column] = "" if is_dash(cell) or _NO_ESTIMATE.fullmatch(cell) else _POINTS.sub("", cell)


def drop_without_size(table: Table) -> None:
    """Leave out the items of size 0, which add no module."""
    empty = [row for row in table.rows if readings(row.cells[table.found["size"]]).get(".") == 0]
    if empty:
        table.remove(empty)
        table.doubt(
            f"{about_rows(empty, 'has', 'have')} size 0, so nothing to build: left out. "
            "Give a size to count one."
        )
