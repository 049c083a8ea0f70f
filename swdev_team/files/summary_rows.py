"""Telling a table's data from its totals, units and footers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from .cells import DASHES, is_sum, readings
from .dates import is_period
from .tables import MOST_LISTED, UNCALCULATED, Cell, Row, Table, quoted
from .vocabulary import WORDS

_WORD = rf"((grand|sub)\W?)?({WORDS.total}|{WORDS.average})"
_SUMMARY = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)  # "Total for March", but also "Show the total"
_ONLY_SUMMARY = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)  # "Total:"
_SCOPE = WORDS.scope_of_total
_NAMES_A_TOTAL = re.compile(rf"\W*(({_SCOPE})\W+)*{_WORD}(\W+({_SCOPE}))*\W*", re.IGNORECASE)
_LONGEST_SECTION = 1000  # rows that a subtotal is compared with, which keeps long files quick
_CLOSING_ROWS = 4  # a grand total is among this many last rows
_FEWEST_FOR_NO_ACCIDENT = 3  # a row may well equal the sum of two others by chance


class _Verdict(NamedTuple):
    """What a row is taken for, and any warning, in which {row} is its number and {name} its name."""

    is_total: bool
    doubt: str = ""


_DATA = _Verdict(False)
_TOTAL = _Verdict(True)
_TAKEN_FOR_TOTAL = _Verdict(True, "Row {row}, {name}, was taken for a total: left out. If not, reword it.")
_WRONG_TOTAL = _Verdict(True, "Row {row} is called {name}, but does not add up. It was left out.")
_SUBTOTAL = _Verdict(True, "Row {row} was left out as a subtotal. If it is none, write it like the others.")
_SUM_BY_CHANCE = _Verdict(False, "Row {row} equals the sum of others. It was kept: delete any total.")
_NAME_BY_CHANCE = _Verdict(False, "Row {row} is called {name}, but does not add up. It was kept.")


def _has_digit(cell: Cell) -> bool:
    return re.search(r"\d", str(cell)) is not None


def _meant_as_number(cell: Cell) -> bool:
    return bool(readings(cell)) or cell in DASHES or re.match(r"=|#[A-Z]", str(cell)) is not None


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
    kept: list[Row] = field(default_factory=list)
    section: list[Row] = field(default_factory=list)  # those kept since the last total
    totals: list[Row] = field(default_factory=list)

    def verdicts(self) -> Iterator[tuple[Row, _Verdict]]:
        """Each row, and what it is."""
        for row in self.rows:
            name = _name(row, self.label)
            if not _SUMMARY.search(name):
                verdict = self._unnamed(row)
            elif self.items:
                verdict = self._named_among_items(row, name)
            else:
                verdict = self._named_among_periods(row, name)
            if verdict.is_total:
                self.totals.append(row)
                self.section = []
            else:
                self.kept.append(row)
                self.section.append(row)
            yield row, verdict

    def _adds_up(self, parts: Sequence[Row], total: Row) -> bool:
        return len(parts) > 1 and is_sum(total, parts, self.columns)

    def _sums_other_rows(self, row: Row) -> bool:
        """Whether the row is a subtotal, a grand total near the end, or a total at the top."""
        if self._adds_up(self.section[-_LONGEST_SECTION:], row):
            return True
        if row in self.rows[-_CLOSING_ROWS:] and self._adds_up(self.kept, row):
            return True
        return row is self.rows[0] and self._adds_up(self.rows[1:], row)

    def _repeats_section(self, row: Row) -> bool:
        """Whether the row is the total of a single period."""
        return len(self.section) == 1 and all(row.cells[i] == self.section[0].cells[i] for i in self.columns)

    def _named_among_periods(self, row: Row, name: str) -> _Verdict:
        """A period is hardly ever called a total, but with no labels the word may be in some remark."""
        adds_up, is_bare = self._sums_other_rows(row), _ONLY_SUMMARY.fullmatch(name)
        if self.label is None and not is_bare and not (adds_up and len(self.columns) > 1):
            return _TAKEN_FOR_TOTAL if adds_up else _DATA
        is_in_place = is_bare and (row is self.rows[-1] or self._repeats_section(row))
        if adds_up or is_in_place or re.match(WORDS.average, name, re.IGNORECASE):
            return _TOTAL
        return _WRONG_TOTAL if is_bare else _TAKEN_FOR_TOTAL

    def _named_among_items(self, row: Row, name: str) -> _Verdict:
        """Small sizes often add up by chance, and an item may be called "Show order total"."""
        names_a_total = _NAMES_A_TOTAL.fullmatch(name)
        if self._sums_other_rows(row):
            return _TOTAL if names_a_total or self._is_one_of_several(name) else _SUM_BY_CHANCE
        if row is self.rows[-1] and _ONLY_SUMMARY.fullmatch(name):
            return _WRONG_TOTAL
        return _NAME_BY_CHANCE if names_a_total else _DATA

    def _is_one_of_several(self, name: str) -> bool:
        """Whether the section before or after this one also ends in its sum, under such a name."""
        if self.totals or "subtotal" in name.casefold():
            return True
        start = len(self.kept) + 1
        following = self.rows[start : start + _LONGEST_SECTION]
        for count, other in enumerate(following):
            if _SUMMARY.search(_name(other, self.label)):
                return self._adds_up(following[:count], other)
        return False

    def _unnamed(self, row: Row) -> _Verdict:
        """A row that is not called a total must add up, and give some other sign of being one."""
        is_grand_total = row is self.rows[-1] and self._adds_up(self.kept, row)
        if self.label is not None and not self.items:
            if is_grand_total and not _has_digit(row.cells[self.label]):
                return _TOTAL
            return self._out_of_series(row, self.label)
        if not is_grand_total:
            return _DATA
        several = len(self.kept) >= _FEWEST_FOR_NO_ACCIDENT
        if self.items:
            if self.label is not None and row.cells[self.label] == "":
                return _TOTAL
        elif several and len(self.columns) > 1:  # several columns do not add up by chance
            return _TOTAL
        elif self._lacks_what_the_others_have(row):
            return _SUBTOTAL
        return _SUM_BY_CHANCE if several else _DATA

    def _lacks_what_the_others_have(self, row: Row) -> bool:
        blank = [i for i, cell in enumerate(row.cells) if cell == "" and i not in self.columns]
        return any(all(other.cells[i : i + 1] != [""] for other in self.kept) for i in blank)

    def _out_of_series(self, row: Row, label: int) -> _Verdict:
        """A row such as "Q1" after weeks 1 to 13 is a subtotal, if it adds up."""
        form, section = _form(row.cells[label]), self.section[-_LONGEST_SECTION:]
        if not section or form == _form(section[-1].cells[label]):
            return _DATA
        is_series = len({_form(other.cells[label]) for other in section}) == 1
        follows_one = bool(self.totals) and _form(self.totals[-1].cells[label]) == form
        is_quiet = not any(any(readings(row.cells[i]).values()) for i in self.columns)  # zeros always add up
        if not is_series or is_quiet or (len(section) < _FEWEST_FOR_NO_ACCIDENT and not follows_one):
            return _DATA
        if not self._adds_up(section, row) and not self._repeats_section(row):
            return _DATA
        if len(self.columns) == 1 and not _has_digit(row.cells[label]) and not follows_one:
            return _SUM_BY_CHANCE  # one column may add up by chance, and "Beta" may be a period
        return _SUBTOTAL


def _quiet_periods(table: Table, empty: list[Row], kept: list[Row], period: int) -> list[Row]:
    """The rows that name a period and have no numbers, but count. Warns of others that may be meant to."""
    named = [row for row in empty if is_period(row.cells[period])]
    if "debug_effort" in table.found:  # a period without effort changes nothing
        quiet = []
        doubtful = [row for row in named if any(row.cells[i] != "" for i in table.found.values())]
    else:
        between = range(kept[0].number, kept[-1].number) if kept else range(0)
        quiet = [row for row in named if row.number in between]
        doubtful = [row for row in named if row.number not in between]
    table.doubt_rows(doubtful, "has a period but no numbers: left out. Write 0 if tests found nothing.")
    return quiet


def keep_data(table: Table, columns: Sequence[int], label: int | None, items: bool) -> None:
    """Drop the rows that are not data, and say so.

    `columns` are those that hold numbers. `label` is the column of dates or, if the rows are `items`, of
    names.
    """
    rows, empty = _numbered(table, columns, label)
    if label is not None and not items:
        rows = sorted(rows + _quiet_periods(table, empty, rows, label))
        counted = {row.number for row in rows}
        empty = [row for row in empty if row.number not in counted]
    if items:  # it may be work that nobody has estimated
        table.doubt_rows(empty, "has no numbers: left out. Give a size to any that is work to do.")
    else:
        table.note_rows(empty, "has no numbers: left out.")

    verdicts = list(_Sieve(rows, columns, label, items).verdicts())
    table.rows = [row for row, verdict in verdicts if not verdict.is_total]
    table.note_rows([row for row, verdict in verdicts if verdict == _TOTAL], "sums up other rows: left out.")
    doubts = [(row, verdict.doubt) for row, verdict in verdicts if verdict.doubt]
    for row, doubt in doubts[:MOST_LISTED]:
        table.doubt(doubt.format(row=row.number, name=quoted(_name(row, label))))
    if len(doubts) > MOST_LISTED:
        table.doubt(f"{len(doubts) - MOST_LISTED} more rows may or may not be totals.")
