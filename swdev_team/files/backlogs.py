"""Rows of a backlog that are not work to do."""

import re
from datetime import date

from . import planned_rows
from .cells import DASHES, is_sum, readings
from .dates import full_date
from .headers import has_word
from .tables import Cell, Row, Table
from .vocabulary import WORDS, key, matches

_STATUS_HEADER = f"({WORDS.of_the_item})?({WORDS.status})"
_TYPE_HEADER = rf"({WORDS.of_the_item})?(type|kind|level)|(vorgangs)?typ|tracker|tipo\w*"
_POINTS = re.compile(rf"(?<=\d)\s*({WORDS.points})$", re.IGNORECASE)
_OUTLINE_NUMBER = re.compile(r"(\d+(?:[.,]\d+)*)\.?(?:\s.*)?")  # 1.2, or "1.2 Checkout"


def _columns(table: Table, header: str) -> list[int]:
    return [column for column in table.spare_columns() if matches(header, key(table.header[column]))]


def _rows_with(table: Table, header: str, value: str) -> list[Row]:
    columns = _columns(table, header)
    return [row for row in table.rows if any(matches(value, key(row.cells[i])) for i in columns)]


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


def _drop_parents(table: Table) -> None:
    """Leave out the rows of an outline whose size is the sum of their children's."""
    size = table.found["size"]
    numeric = [column for name, column in table.found.items() if name != "name"]
    for column, header in enumerate(table.header):
        if column in numeric or has_word(header, f"{WORDS.not_an_outline}|{WORDS.effort}"):
            continue
        families = _families(table, column)
        sums = [(parent, children) for parent, children in families if is_sum(parent, children, [size])]
        parents = [parent for parent, _ in sums]
        what = f"the sum of the children under {header!r}"
        if has_word(header, "wbs|outline") or any(len(children) > 1 for _, children in sums):
            table.leave_out(parents, what)
            others = [parent for parent, children in families if not is_sum(parent, children, [size])]
            table.keep_in_doubt(others, f"above children under {header!r} that add up to another size")
        else:  # 1 and 1.1 may be mere numbers, on two items of one size
            table.keep_in_doubt(parents, what)


def _drop_epics(table: Table) -> None:
    """Leave out each epic whose size is that of the items under it. Any other may be work of its own."""
    epics = {row.number for row in _rows_with(table, _TYPE_HEADER, WORDS.container)}
    if len(epics) == len(table.rows):
        return
    families: list[tuple[Row, list[Row]]] = []
    for row in table.rows:
        if row.number in epics:
            families.append((row, []))
        elif families:
            families[-1][1].append(row)
    sums = [epic for epic, items in families if items and is_sum(epic, items, [table.found["size"]])]
    table.leave_out(sums, "an epic or the like, with the size of the items under it")
    others = [row for row in table.rows if row.number in epics]
    table.keep_in_doubt(others, "of a type that may hold other items, such as an epic")


def _days(cell: Cell) -> list[date]:
    """The days that the cell could mean."""
    return [day for layout in ("dmy", "mdy") if (day := full_date(cell, layout))]


def _ticked(table: Table, column: int) -> list[Row]:
    """The rows that a column such as "Done" marks: by a tick, by a day that has passed, or by 1 of 1."""
    numbers = [readings(row.cells[column]).get(".", 0) for row in table.rows]
    one_is_all = max(numbers, default=0) == 1
    may_be_a_target = has_word(table.header[column], "complete")  # as in "Complete date"
    ticked = []
    for row, number in zip(table.rows, numbers, strict=True):
        cell = row.cells[column]
        has_passed = min(_days(cell), default=date.max) <= planned_rows.today() and not may_be_a_target
        if matches(WORDS.tick, cell) or has_passed or (one_is_all and number == 1):
            ticked.append(row)
    return ticked


def _drop_finished(table: Table) -> None:
    """Leave out what is surely done or cancelled, and warn of what may be."""
    ticks = _columns(table, WORDS.tick_header)
    over = {row.number for row in _rows_with(table, _STATUS_HEADER, WORDS.over)}
    for column in ticks:
        over |= {row.number for row in _ticked(table, column)}
    table.leave_out([row for row in table.rows if row.number in over], "done or cancelled")
    rest = [row for row in table.rows if row.number not in over]
    for column in ticks + _columns(table, WORDS.other_status):
        cells = [(row, row.cells[column]) for row in rest]
        marked = [row for row, cell in cells if matches(WORDS.over, key(cell)) or _days(cell)]
        table.keep_in_doubt(marked, f"perhaps done, going by {table.header[column]!r}")


def drop_other_than_work(table: Table) -> None:
    """Leave out what is done or cancelled, and the epics and parents whose size is their items'."""
    _drop_parents(table)
    _drop_epics(table)
    _drop_finished(table)
    parts = _rows_with(table, _TYPE_HEADER, "subtask")
    if len(parts) < len(table.rows):
        table.keep_in_doubt(parts, "of the type sub-task, whose size may be in its parent's")


def tidy_sizes(table: Table) -> None:
    """Empty the sizes that say "not estimated", and take the unit off those such as "5 pts"."""
    column = table.found["size"]
    for row in table.rows:
        cell = row.cells[column]
        if cell in DASHES or matches(WORDS.no_estimate, cell):
            row.cells[column] = ""
        elif isinstance(cell, str):
            row.cells[column] = _POINTS.sub("", cell)


def drop_without_size(table: Table) -> None:
    """Leave out the items of size 0, which add no module."""
    empty = [row for row in table.rows if readings(row.cells[table.found["size"]]).get(".") == 0]
    table.remove(empty)
    table.doubt_rows(empty, "has size 0, so nothing to build: left out. Give a size to count one.")
