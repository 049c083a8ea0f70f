"""The order of a log's rows. Dates serve for nothing else, so only their order has to be unambiguous."""

import re
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.validation import Array
from .tables import Cell, Table, key, quoted

_UNITS = "date|week|wk|period|sprint|iteration|month|day|datum|woche|kw|semaine|fecha|semana"
_HEADER = re.compile(  # as `key` leaves "Week", "Start date", "Sprint no." or "Week ending"
    rf"(start|end|iso|calendar)?({_UNITS})(no|nr|number|start|end|\w+ing|of|date)?"
)
_MONTHS = {  # how their names begin in English, German, French and Spanish
    1: "jan|jän|ene", 2: "feb|fév|fev", 3: "mar|mär|mrz", 4: "apr|avr|abr", 5: "may|mai", 6: "jun|juin",
    7: "jul|juil", 8: "aug|aoû|ago", 9: "sep", 10: "oct|okt", 11: "nov", 12: "dec|dez|déc|dic",
}  # fmt: skip
FIX = "Say which way the rows run with `newest_first`."

_LETTER = r"[^\W\d]"
_TUESDAY = re.compile(r"\b(mardi|martes)\b")  # in French and Spanish it begins like March
_YEAR = re.compile(r"\b\d{4}\b")
_DAY = re.compile(r"(?<!\d)\d\d?(?!\d)")  # one or two digits on their own
_ENDS_IN_SHORT_YEAR = re.compile(rf"\d\d?\W+{_LETTER}+\W+(?P<year>\d\d)")  # 5-jan-26
_TIME_OF_DAY = re.compile(r"[t ]\d\d?:\d\d.*")  # the end of 2026-01-05t09:30
_EIGHT_DIGITS = re.compile(r"\d{8}")  # 20260105
_THREE_NUMBERS = re.compile(r"(?<!\d)(\d+)[-/. 年] ?(\d+)[-/. 月] ?(\d+)")  # 5/1/26 or 2026-01-05
_UNIT_WORD = re.compile(rf"(?<!{_LETTER})({_UNITS}|cw|[wspdq])(?!{_LETTER})")  # as in "sprint 3" or "w12"
_YEAR_THEN_COUNT = re.compile(r"(?P<year>(19|20)\d\d)\W+(?P<count>\d\d?)")  # 2026-12
_COUNT_THEN_YEAR = re.compile(r"(?P<count>\d\d?)\W+(?P<year>(19|20)\d\d)")  # 12/2026
_DAY_AND_MONTH = re.compile(r"\d\d?[-/]\d\d?|\d\d\.\d\d\.?")  # 5/1 or 05.01.
_COUNT = re.compile(r"\d+(\.\d+)?")  # 12 or 3.1
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")

_LAYOUTS = ("dmy", "mdy", "ymd")  # the orders in which day, month and year are written
_CENTURY = 2000  # of two-digit years. It is also the year of dates without one, since it has a 29 February.
_LONGEST_DATE = 100  # characters
_LAST_WEEK = 53  # a count up to this may be a week or a month, and so start again at New Year
_SHORTEST_YEAR = 11  # from month 1 to month 12: stamps that span less have not wrapped round
_NEW_YEAR_JUMP = 0.75  # a step across this share of the stamps' span is taken for New Year
_LEAST_FULL_DATE = 10_000  # smaller stamps are mere counts, by which it is not safe to sort
_SAMPLE_ROWS = 3  # how many cells are tried, to tell whether a column holds dates

_Order = NDArray[np.intp]


class _Stamp(NamedTuple):
    """A number that rises with time, and whether it may wrap round at New Year."""

    value: float
    wraps: bool


def _day_stamp(year: int, month: int, day: int, wraps: bool = False) -> _Stamp:
    return _Stamp(date(year, month, day).toordinal(), wraps)


def _named_month(text: str) -> _Stamp:
    """A date such as "5 Jan 2026", or the start of a range such as "Dec 29 - Jan 4"."""
    words = re.findall(f"{_LETTER}+", _TUESDAY.sub("", text))
    months = [number for word in words for number, start in _MONTHS.items() if re.match(start, word)]
    if not months:
        raise ValueError(text)
    days = _DAY.findall(text)
    day = int(days[0]) if days else 1
    if years := _YEAR.findall(text):
        year = int(years[0])
        if len(years) == 1 and months[0] > months[-1]:  # "Dec 29 - Jan 4, 2026" starts in 2025
            year -= 1
        return _day_stamp(year, months[0], day)
    if short := _ENDS_IN_SHORT_YEAR.fullmatch(text):
        return _day_stamp(_CENTURY + int(short["year"]), months[0], day)
    return _day_stamp(_CENTURY, months[0], day, wraps=True)


def _full_date(text: str, layout: str) -> _Stamp | None:
    """A day, month and year in figures, if the text has them and they make a date."""
    match = _THREE_NUMBERS.search(text)
    if not match:
        return None
    if len(match[1]) == 4:
        layout = "ymd"
    parts = {letter: int(digits) for letter, digits in zip(layout, match.groups(), strict=True)}
    if parts["y"] < 100:
        parts["y"] += _CENTURY
    try:
        return _day_stamp(parts["y"], parts["m"], parts["d"])
    except ValueError:
        return None


def _with_dashes(digits: str, layout: str) -> str:
    if layout == "ymd":
        return f"{digits[:4]}-{digits[4:6]}-{digits[6:]}"
    return f"{digits[:2]}-{digits[2:4]}-{digits[4:]}"


def _stamp(cell: Cell, layout: str) -> _Stamp:
    """The cell's place in time, if dates are written in `layout`. Raises ValueError."""
    if isinstance(cell, date):
        return _Stamp(cell.toordinal(), wraps=False)
    text = str(cell)[:_LONGEST_DATE].casefold()
    text = _TIME_OF_DAY.sub("", text).strip("'=\" ")
    if _EIGHT_DIGITS.fullmatch(text):
        text = _with_dashes(text, layout)
    if stamp := _full_date(text, layout):
        return stamp
    without_unit = _UNIT_WORD.sub(" ", text).strip(" #.-")
    if match := _YEAR_THEN_COUNT.fullmatch(without_unit) or _COUNT_THEN_YEAR.fullmatch(without_unit):
        return _Stamp(100 * int(match["year"]) + int(match["count"]), wraps=False)
    if _DAY_AND_MONTH.fullmatch(text):
        first, second = map(int, re.findall(r"\d+", text))
        if layout == "dmy":
            return _day_stamp(_CENTURY, month=second, day=first, wraps=True)
        return _day_stamp(_CENTURY, month=first, day=second, wraps=True)
    if _COUNT.fullmatch(without_unit):
        count = float(without_unit)
        return _Stamp(count, wraps=count <= _LAST_WEEK)
    return _named_month(text)


def _steps(stamps: list[_Stamp]) -> Array:
    """The changes from row to row, apart from the jumps at New Year."""
    values = np.array([stamp.value for stamp in stamps])
    steps, span = np.diff(values), np.ptp(values)
    both_ways = any(steps > 0) and any(steps < 0)
    if both_ways and span >= _SHORTEST_YEAR and all(stamp.wraps for stamp in stamps):
        return steps[abs(steps) < _NEW_YEAR_JUMP * span]
    return steps


class _Orders(NamedTuple):
    """The rows' order in time, under each way to read their dates."""

    straight: list[_Order]  # where the rows already run one way
    shuffled: list[_Order]  # where they do not, but have full dates to be sorted by


def _orders(cells: list[Cell]) -> _Orders:
    orders = _Orders(straight=[], shuffled=[])
    as_written = np.arange(len(cells))
    for layout in _LAYOUTS:
        try:
            stamps = [_stamp(cell, layout) for cell in cells]
            steps = _steps(stamps)
        except (ValueError, OverflowError):
            continue
        if all(steps >= 0):
            orders.straight.append(as_written)
        elif all(steps <= 0):
            orders.straight.append(as_written[::-1])
        elif all(not stamp.wraps and stamp.value > _LEAST_FULL_DATE for stamp in stamps):
            orders.shuffled.append(np.argsort([stamp.value for stamp in stamps], kind="stable"))
    return orders


def _readable(cell: Cell) -> bool:
    return bool(_orders([cell]).straight)


def _holds_dates(table: Table, column: int) -> bool:
    cells = [row.cells[column] for row in table.rows[:_SAMPLE_ROWS]]
    return all(not _BARE_NUMBER.fullmatch(str(cell)) and _readable(cell) for cell in cells)


def period_column(table: Table) -> int | None:
    """The column that says when: by its header, or else the first spare one that holds dates."""
    spare = table.spare_columns()
    named = [i for i in spare if _HEADER.fullmatch(key(table.header[i]))]
    for column in named or spare:
        if _holds_dates(table, column):
            return column
    return named[0] if named else None


def _meant_as_dates(header: str, cells: list[Cell]) -> bool:
    """Its header says so, and some cell near either end is a date."""
    ends = cells[:_SAMPLE_ROWS] + cells[-_SAMPLE_ROWS:]
    return _HEADER.fullmatch(key(header)) is not None and any(_readable(cell) for cell in ends)


def _agreed_order(table: Table, column: int, orders: list[_Order]) -> _Order:
    """The order that every reading gives, or an error that says why there is none."""
    if not orders:
        for row in table.rows:
            cell = row.cells[column]
            if not _readable(cell):
                raise ValueError(f"{table.place(row.number, column)}: {quoted(cell)} is not a date. {FIX}")
        header = table.header[column]
        raise ValueError(f"{table.name}: column {header!r} neither rises nor falls throughout. {FIX}")
    if not all(np.array_equal(order, orders[0]) for order in orders):
        first = table.rows[0]
        where = f"{table.place(first.number, column)}: {first.cells[column]!r}"
        raise ValueError(f"{where} could be day first or month first, and the order depends on it. {FIX}")
    return orders[0]


def put_in_order(table: Table, column: int | None, newest_first: bool | None, notes: list[str]) -> list[str]:
    """Put the rows oldest first, and add to `notes` if that reverses them. Returns what is in doubt."""
    if newest_first:
        table.rows = table.rows[::-1]
    if newest_first is not None or column is None:
        return []
    header = table.header[column]
    cells = [row.cells[column] for row in table.rows]
    orders = _orders(cells)
    if not orders.straight and not _meant_as_dates(header, cells):
        return [f"{table.name}: column {header!r} gives no order, so the oldest row is taken as first. {FIX}"]
    order = _agreed_order(table, column, orders.straight or orders.shuffled)
    table.rows = [table.rows[i] for i in order]

    doubts = []
    if not orders.straight:
        doubts.append(f"{table.name}: the rows were out of order, and were sorted by {header!r}.")
    elif order[0] != 0:
        notes.append(f"The rows run newest first by {header!r}, and were reversed.")
    if repeats := len(cells) - len(set(cells)):
        doubts.append(
            f"{table.name}: {repeats} rows repeat a value of {header!r}. Each is a period of its own."
        )
    return doubts
