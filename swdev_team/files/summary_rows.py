"""Telling a table's data from its totals, units and footers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from .cells import is_dash, is_sum, readings
from .dates import is_period
from .tables import MOST_LISTED, Row, Table, about_rows
from .vocabulary import WORDS
from .workbook_xml import UNCALCULATED
from .workbooks import Cell

_WORD = rf"((grand|sub)\W?)?({WORDS.total}|{WORDS.average})"
_SUMMARY = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)  # "Total for March", but also "Show the total"
_ONLY_SUMMARY = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)  # "Total:"
_SCOPE = WORDS.scope_of_total
_NAMES_A_TOTAL = re.compile(rf"\W*(({_SCOPE})\W+)*{_WORD}(\W+({_SCOPE}))*\W*", re.IGNORECASE)
_AVERAGE = re.compile(WORDS.average, re.IGNORECASE)
_LONGEST_SECTION = 1000  # rows that a subtotal is compared with, which keeps long files quick
_CLOSING_ROWS = 4  # a grand total is among this many last rows
_FEWEST_FOR_NO_ACCIDENT = 3  # a row may well equal the sum of two others by chance


def _has_digit(cell: Cell) -> bool:
    return re.search(r"\d", str(cell)) is not None


def _adds_up(rows: Sequence[Row], total: Row, columns: Sequence[int]) -> bool:
    return len(rows) > 1 and is_sum(total, rows, columns)


def _meant_as_number(cell: Cell) -> bool:
    return bool(readings(cell)) or is_dash(cell) or re.match(r"=|#[A-Z]", str(cell)) is not None


def _numbered(table: Table, columns: Sequence[int], label: int | None) -> tuple[list[Row], list[Row]]:
    """The rows that are meant to hold numbers, and the others. A row of units goes to `table.units`."""
    with_numbers = [row.number for row in table.rows if any(_meant_as_number(row.cells[i]) for i in columns)]
    first = min(with_numbers, default=0)
    last = max(with_numbers, default=0)
    kept, empty = [], []
    for row in table.rows:
        blanks = [row.cells[i] == "" for i in columns]
        footer = row.number > last and any(blanks)
        unlabelled = row.cells[label or 0] in ("", "-")
        units = row.number < first and unlabelled and not _has_digit(str(row.cells))
        rule = all(re.fullmatch(r"[-=:_]*", str(cell)) for cell in row.cells) and len(columns) > 1
        sums = row.number == last and unlabelled and all(row.cells[i] == UNCALCULATED for i in columns)
        if units:
            table.units = row
        if all(blanks) or footer or units or rule or sums:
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


def _form(label: Cell) -> str:
    """What a series of labels has in common: "5 Jan" and "2 Feb" have one form, "Q1" and "7" two others."""
    text = re.sub(r"\d+", "0", str(label).casefold())
    return re.sub(rf"\b(?!{WORDS.series})[^\W\d]{{3,}}", "word", text)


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
    sums: list[Row] = field(default_factory=list)  # the totals that are beyond doubt
    doubts: list[str] = field(default_factory=list)

    def sort(self) -> None:
        for index, row in enumerate(self.rows):
            doubts_before = len(self.doubts)
            if self._is_total(index, row):
                self.totals.append(row)
                if len(self.doubts) == doubts_before:
                    self.sums.append(row)
                self.section = []
            else:
                self.kept.append(row)
                self.section.append(row)

    def _is_total(self, index: int, row: Row) -> bool:
        name = _name(row, self.label)
        is_last = index == len(self.rows) - 1
        if not _SUMMARY.search(name):
            return (is_last and self._is_unnamed_total(row)) or self._is_subtotal_of_periods(row)
        adds_up = self._sums_other_rows(index, row)
        if self.items:
            return self._is_total_of_items(row, name, adds_up, is_last)
        if adds_up and len(self.columns) > 1:
            return True
        if _ONLY_SUMMARY.fullmatch(name):
            is_certain = adds_up or is_last or _AVERAGE.search(name) or self._repeats_section(row)
            if not is_certain:
                self.doubts.append(
                    f"Row {row.number} is called {name!r}, but does not add up. It was left out: "
                    "if it is a period, reword it."
                )
            return True
        if self.label is None and not adds_up:
            return False  # the word is in some remark
        if self.label is None or not (adds_up or _AVERAGE.match(name)):
            self.doubts.append(
                f"Row {row.number}, {name!r}, was taken for a total, and left out. If it is a period, "
                "reword it."
            )
        return True

    def _repeats_section(self, row: Row) -> bool:
        """Whether the row is the total of a single period."""
        return len(self.section) == 1 and all(row.cells[i] == self.section[0].cells[i] for i in self.columns)

    def _is_subtotal_of_periods(self, row: Row) -> bool:
        """Whether the row, such as "Q1" after weeks 1 to 13, adds up and breaks their series of labels."""
        if self.items or self.label is None or not self.section:
            return False
        label, section = row.cells[self.label], self.section[-_LONGEST_SECTION:]
        if _form(label) == _form(section[-1].cells[self.label]):
            return False
        if len({_form(other.cells[self.label]) for other in section}) > 1:
            return False
        follows_one = bool(self.totals) and _form(self.totals[-1].cells[self.label]) == _form(label)
        if len(section) < _FEWEST_FOR_NO_ACCIDENT and not follows_one:
            return False
        if not any(any(readings(row.cells[i]).values()) for i in self.columns):
            return False  # quiet periods always add up
        if not _adds_up(section, row, self.columns) and not self._repeats_section(row):
            return False
        if len(self.columns) == 1 and not _has_digit(label) and not follows_one:
            self._keep_in_doubt(row)  # one column may add up by chance, and "Beta" may be a period
            return False
        self.doubts.append(
            f"Row {row.number}, {str(label)!r}, is the sum of the periods above it, and was left out as "
            "a subtotal. If it is a period, label it like the others."
        )
        return True

    def _is_total_of_items(self, row: Row, name: str, adds_up: bool, is_last: bool) -> bool:
        """Small sizes often add up by chance, and an item may be called "Show order total"."""
        if adds_up and (_NAMES_A_TOTAL.fullmatch(name) or self._is_one_of_several(name)):
            return True
        if adds_up:
            self._keep_in_doubt(row)
        if adds_up or not _NAMES_A_TOTAL.fullmatch(name):
            return False
        left_out = is_last and _ONLY_SUMMARY.fullmatch(name) is not None
        verdict = "left out" if left_out else "kept"
        self.doubts.append(f"Row {row.number} is called {name!r}, but does not add up. It was {verdict}.")
        return left_out

    def _is_one_of_several(self, name: str) -> bool:
        """Whether the section before or after this one also ends in its sum, under such a name."""
        if self.totals or "subtotal" in name.casefold():
            return True
        start = len(self.kept) + 1
        following = self.rows[start : start + _LONGEST_SECTION]
        for count, other in enumerate(following):
            if _SUMMARY.search(_name(other, self.label)):
                return _adds_up(following[:count], other, self.columns)
        return False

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
        if self.label is not None and not self.items:
            return not _has_digit(row.cells[self.label])
        if self.items and self.label is not None and row.cells[self.label] == "":
            return True
        several = len(self.kept) >= _FEWEST_FOR_NO_ACCIDENT
        if not self.items and several and len(self.columns) > 1:
            return True  # several columns do not add up by chance
        if not self.items and self._lacks_what_the_others_have(row):
            self.doubts.append(
                f"Row {row.number} equals the sum of the rows above, and was left out. "
                "If it is a period, fill in its other cells."
            )
            return True
        if several:
            self._keep_in_doubt(row)
        return False

    def _keep_in_doubt(self, row: Row) -> None:
        self.doubts.append(
            f"Row {row.number} equals the sum of other rows. It was kept: remove it if it is a total."
        )

    def _lacks_what_the_others_have(self, row: Row) -> bool:
        blank = [i for i in range(self.width) if i not in self.columns and row.cells[i] == ""]
        return any(all(other.cells[i] != "" for other in self.kept) for i in blank)


def _sort_empty_periods(table: Table, empty: list[Row], kept: list[Row], period: int) -> list[Row]:
    """Deal with the rows that name a period but have no numbers. Returns those that count, as quiet ones."""
    named = [row for row in empty if is_period(row.cells[period])]
    if "debug_effort" in table.found:  # a period without effort changes nothing
        quiet = []
        doubtful = [row for row in named if any(row.cells[i] != "" for i in table.found.values())]
    else:
        quiet = [row for row in named if kept and kept[0].number < row.number < kept[-1].number]
        doubtful = [row for row in named if not kept or not kept[0].number < row.number < kept[-1].number]
    if doubtful:
        table.doubt(
            f"{about_rows(doubtful, 'has', 'have')} a period but no numbers: left out. "
            "Write 0 where there was testing, and nothing was found."
        )
    return quiet


def keep_data(table: Table, columns: Sequence[int], label: int | None, items: bool) -> None:
    """Drop the rows that are not data, and say so.

    `columns` are those that hold numbers. `label` is the column of dates or, if the rows are `items`, of
    names.
    """
    rows, empty = _numbered(table, columns, label)
    if label is not None and not items:
        quiet = _sort_empty_periods(table, empty, rows, label)
        rows = sorted(rows + quiet, key=lambda row: row.number)
        counted = {row.number for row in quiet}
        empty = [row for row in empty if row.number not in counted]
    sieve = _Sieve(rows=rows, columns=columns, label=label, items=items, width=len(table.header))
    sieve.sort()
    table.rows = sieve.kept

    if empty and items:  # it may be work that nobody has estimated
        table.doubt(
            f"{about_rows(empty, 'has', 'have')} no numbers: left out. Give a size to any that is work to do."
        )
    elif empty:
        table.notes.append(f"{about_rows(empty, 'has', 'have')} no numbers: left out.")
    if sieve.sums:
        table.notes.append(f"{about_rows(sieve.sums, 'sums', 'sum')} up other rows: left out.")
    for doubt in sieve.doubts[:MOST_LISTED]:
        table.doubt(doubt)
    if len(sieve.doubts) > MOST_LISTED:
        table.doubt(f"{len(sieve.doubts) - MOST_LISTED} more rows may or may not be totals.")


def fill_zeros(table: Table, names: Sequence[str]) -> None:
    """Put 0 for a dash or an empty cell, and say so. A column with nothing in it is an error."""
    for name in names:
        column, header = table.found[name], table.header_of(name)
        blanks = [row for row in table.rows if row.cells[column] == ""]
        dashes = [row for row in table.rows if is_dash(row.cells[column])]
        if len(blanks) == len(table.rows):
            raise ValueError(f"{table.name}: column {header!r} is empty. Fill it in, if only roughly.")
        for row in blanks + dashes:
            row.cells[column] = 0
        if blanks:
            table.doubt(
                f"{about_rows(blanks, 'is', 'are')} blank under {header!r}, which was taken as 0. "
                "Write 0 if that is meant, or else the number."
            )
        if dashes:
            table.notes.append(
                f"{about_rows(dashes, 'has', 'have')} a dash under {header!r}, which was taken as 0."
            )
