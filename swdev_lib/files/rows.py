"""Telling a table's data from its totals, units and footers."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .cells import DECIMAL_MARKS, readings
from .tables import MOST_LISTED, Cell, Row, Table

_WORD = (  # total, subtotal, grand total, average and the like, in several languages
    r"((grand|sub)\W?)?(totals?|sums?|average|mean|"
    r"summe|gesamt(summe)?|somme|totale|totaal|summ?a|合計|итого)"
)
_SUMMARY = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)  # "Total for March", but also "Show the total"
_ONLY_SUMMARY = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)  # "Total:"
_ROUNDING = 2e-3  # how far, relatively, a total may be from the sum of rounded cells
_LONGEST_SECTION = 1000  # rows that a subtotal is compared with, which keeps long files quick
_CLOSING_ROWS = 4  # a grand total is among this many last rows
_FEWEST_FOR_NO_ACCIDENT = 3  # a row may well equal the sum of two others by chance


def _has_digit(cell: Cell) -> bool:
    return re.search(r"\d", str(cell)) is not None


def _column_adds_up(rows: Sequence[Row], total: Row, column: int, point: str) -> bool:
    expected = readings(total.cells[column]).get(point, math.nan)
    found = sum(readings(row.cells[column]).get(point, 0) for row in rows)
    return math.isclose(found, expected, rel_tol=_ROUNDING)


def _adds_up(rows: Sequence[Row], total: Row, columns: Sequence[int]) -> bool:
    """Whether `total` is the sum of `rows` in every column that it fills, under either decimal mark."""
    if len(rows) < 2:
        return False
    filled = [column for column in columns if total.cells[column] != ""]
    for point in DECIMAL_MARKS:
        if all(_column_adds_up(rows, total, column, point) for column in filled):
            return True
    return False


def _numbered(table: Table, columns: Sequence[int], label: int | None) -> tuple[list[Row], list[Row]]:
    """The rows that are meant to hold numbers, and those that are not."""
    with_numbers = [row.number for row in table.rows if any(readings(row.cells[i]) for i in columns)]
    first = min(with_numbers, default=0)
    last = max(with_numbers, default=0)
    kept, empty = [], []
    for row in table.rows:
        blanks = [row.cells[i] == "" for i in columns]
        footer = row.number > last and any(blanks)
        unlabelled = row.cells[label or 0] in ("", "-")
        units = row.number < first and unlabelled and not _has_digit(str(row.cells))
        if all(blanks) or footer or units:
            empty.append(row)
        else:
            kept.append(row)
    return kept, empty


def _name(row: Row, label: int | None) -> str:
    """What a row is called: its label, or else its first text."""
    if label is not None and row.cells[label]:
        return str(row.cells[label])
    for cell in row.cells:
        if isinstance(cell, str) and cell:
            return cell
    return ""


@dataclass
class _Sieve:
    """Goes down the rows, and sorts them into data and totals. `keep_data` explains the first fields."""

    rows: list[Row]
    columns: Sequence[int]
    label: int | None
    items: bool
    width: int
    kept: list[Row] = field(default_factory=list)
    section: list[Row] = field(default_factory=list)  # those kept since the last total
    totals: list[Row] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def sort(self) -> None:
        for index, row in enumerate(self.rows):
            if self._is_total(index, row):
                self.totals.append(row)
                self.section = []
            else:
                self.kept.append(row)
                self.section.append(row)

    def _is_total(self, index: int, row: Row) -> bool:
        name = _name(row, self.label)
        is_last = index == len(self.rows) - 1
        if not _SUMMARY.search(name):
            return is_last and self._is_unnamed_total(row)
        plainly_named = _ONLY_SUMMARY.fullmatch(name) is not None
        if not self.items and (plainly_named or self.label is not None):
            return True  # no period is called so
        if self._sums_other_rows(index, row):
            return True
        if not plainly_named:
            return False
        verdict = "left out" if is_last else "kept"
        self.doubts.append(f"Row {row.number} is called {name!r}, but does not add up. It was {verdict}.")
        return is_last

    def _sums_other_rows(self, index: int, row: Row) -> bool:
        """Whether the row is a subtotal, a grand total near the end, or a total at the top."""
        if _adds_up(self.section[-_LONGEST_SECTION:], row, self.columns):
            return True
        if index >= len(self.rows) - _CLOSING_ROWS and _adds_up(self.kept, row, self.columns):
            return True
        return index == 0 and _adds_up(self.rows[1:], row, self.columns)

    def _is_unnamed_total(self, row: Row) -> bool:
        """Whether the last row adds up, and gives some other sign of being a total."""
        if not _adds_up(self.kept, row, self.columns):
            return False
        dated = self.label is not None and not self.items
        if self.label is not None and dated and not _has_digit(row.cells[self.label]):
            return True
        if self._lacks_what_the_others_have(row):
            return True
        if len(self.kept) < _FEWEST_FOR_NO_ACCIDENT or dated:
            return False
        if self.label is None and len(self.columns) > 1:
            return True  # several columns do not add up by chance
        self.doubts.append(
            f"Row {row.number} equals the sum of the rows above. It was kept: remove it if it is a total."
        )
        return False

    def _lacks_what_the_others_have(self, row: Row) -> bool:
        blank = [i for i in range(self.width) if i not in self.columns and row.cells[i] == ""]
        return any(all(other.cells[i] != "" for other in self.kept) for i in blank)


def keep_data(
    table: Table, columns: Sequence[int], label: int | None, items: bool
) -> tuple[list[str], list[str]]:
    """Drop the rows that are not data. Returns notes on what was dropped, and what is in doubt.

    `columns` are those that hold numbers. `label` is the column of dates or, if the rows are `items`, of
    names. An item may be called anything, so it counts as a total only if it adds up or comes last.
    """
    rows, empty = _numbered(table, columns, label)
    sieve = _Sieve(rows=rows, columns=columns, label=label, items=items, width=len(table.header))
    sieve.sort()
    table.rows = sieve.kept

    notes = [f"Row {row.number} sums up other rows, and was left out." for row in sieve.totals]
    doubts = sieve.doubts
    left_out = [f"Row {row.number} has no numbers, and was left out." for row in empty]
    if items:  # it may be work that nobody has estimated
        doubts = left_out + doubts
    else:
        notes = left_out + notes
    return notes, [f"{table.name}: {doubt}" for doubt in doubts[:MOST_LISTED]]
