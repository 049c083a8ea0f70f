"""Telling a table's data from its totals, units and footers."""

import math
import re
from collections.abc import Sequence
from typing import Any

from .cells import readings
from .tables import Row, Table

_WORD = (
    r"((grand|sub)\W?)?(totals?|sums?|average|mean|"
    r"summe|gesamt(summe)?|somme|totale|totaal|summ?a|合計|итого)"
)
_SUMMARY = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)
_ONLY_SUMMARY = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)


def _adds_up(rows: Sequence[Row], total: list[Any], columns: Sequence[int]) -> bool:
    def adds_up(column: int, point: str) -> bool:
        expected = readings(total[column]).get(point, math.nan)
        found = sum(readings(cells[column]).get(point, 0) for _, cells in rows)
        return math.isclose(found, expected, rel_tol=2e-3)

    filled = [column for column in columns if total[column] != ""]
    return len(rows) > 1 and any(all(adds_up(column, point) for column in filled) for point in ".,")


def _numbered(table: Table, columns: Sequence[int], label: int | None) -> tuple[list[Row], list[int]]:
    """The rows that are meant to hold numbers, and the numbers of those that are not."""
    with_numbers = [n for n, cells in table.rows if any(readings(cells[i]) for i in columns)] or [0]
    kept, empty = [], []
    for number, cells in table.rows:
        blanks = [cells[i] == "" for i in columns]
        footer = number > with_numbers[-1] and any(blanks)
        units = (
            number < with_numbers[0] and cells[label or 0] in ("", "-") and not re.search(r"\d", str(cells))
        )
        if all(blanks) or footer or units:
            empty.append(number)
        else:
            kept.append((number, cells))
    return kept, empty


def keep_data(
    table: Table, columns: Sequence[int], label: int | None, items: bool
) -> tuple[list[str], list[str]]:
    """Drop the rows that are not data. Returns notes on what was dropped, and what is in doubt.

    `label` is the column of dates or, if the rows are `items`, of names. An item may be called anything, so
    it counts as a total only if it adds up or comes last.
    """
    rows, empty = _numbered(table, columns, label)
    notes, doubts = list[str](), list[str]()
    (doubts if items else notes).extend(f"Row {number} has no numbers, and was left out." for number in empty)
    kept: list[Row] = []
    section = 0
    for index, (number, cells) in enumerate(rows):
        name = cells[label] if label is not None else ""
        name = str(name or next((cell for cell in cells if isinstance(cell, str) and cell), ""))
        named, plainly = _SUMMARY.search(name), _ONLY_SUMMARY.fullmatch(name)
        summary = bool(plainly or (named and label is not None)) and not items
        if named and not summary:
            groups = (
                kept[section:][-1000:],
                kept if index > len(rows) - 5 else [],
                rows[1:] if not index else [],
            )
            summary = any(_adds_up(group, cells, columns) for group in groups)
            if plainly and not summary:
                summary = index == len(rows) - 1
                verdict = "left out" if summary else "kept"
                doubts.append(f"Row {number} is called {name!r}, but does not add up. It was {verdict}.")
        elif not summary and index == len(rows) - 1 and _adds_up(kept, cells, columns):
            spare = [
                i
                for i in range(len(table.header))
                if i not in columns and all(row[i] != "" for _, row in kept)
            ]
            undated = not items and label is not None and not re.search(r"\d", str(cells[label]))
            no_accident = label is None and len(columns) > 1 and len(kept) > 2
            summary = undated or no_accident or any(cells[i] == "" for i in spare)
            if not summary and len(kept) > 2 and (items or label is None):
                doubts.append(
                    f"Row {number} equals the sum of the rows above. It was kept: remove it if it is a total."
                )
        if summary:
            notes.append(f"Row {number} sums up other rows, and was left out.")
            section = len(kept)
        else:
            kept.append((number, cells))
    table.rows = kept
    return notes, [f"{table.name}: {doubt}" for doubt in doubts[:20]]
