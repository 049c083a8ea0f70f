"""A log's column of periods: which it is, the order that it gives, its dates and its gaps."""

import calendar
import re
from datetime import date

import numpy as np

from swdev_lib.core.validation import Array

from ..flags import option
from .dates import LAYOUTS, Stamp, full_date, is_period, serial_date, stamp
from .headers import has_word
from .tables import Cell, Table, quoted
from .vocabulary import WORDS, key

_HEADER = re.compile(  # as `key` leaves "Week", "Start date", "Sprint no." or "Week ending"
    rf"(start|end|iso|calendar)?({WORDS.period})(no|nr|number|start|end|\w+ing|of|to|date)?|we"
)
_BARE_NUMBER = re.compile(r"\d+([.,]\d+)?")

_SHORTEST_YEAR = 11  # from month 1 to month 12: stamps that span less have not wrapped round
_NEW_YEAR_JUMP = 0.75  # a step across this share of the stamps' span is taken for New Year
_WEEKS_IN_YEAR = 52
_LEAST_FULL_DATE = 10_000  # smaller stamps are mere counts, by which it is not safe to sort
_SAMPLE_ROWS = 3  # how many cells are tried, to tell whether a column holds dates
_FIRST_COLUMNS = 30  # those that are searched in full for labels that run one way
_LONGEST_PERIOD = 370  # days; a reading with longer ones has taken the day for the year
_SERIAL_YEARS = range(1990, 2050)  # other numbers under a header such as "Day" are more likely counts
_GAP = 1.5  # times the shortest step: more than months differ by, and less than one period missed


def _ask_for_order() -> str:
    return f"Say which way the rows run with {option('newest_first')}."


def _steps(stamps: list[Stamp]) -> Array:
    """The changes from row to row, apart from the jumps at New Year."""
    values = np.array([each.value for each in stamps], dtype=float)
    steps, span = np.diff(values), np.ptp(values)
    both_ways = any(steps > 0) and any(steps < 0)
    if both_ways and span >= _SHORTEST_YEAR and all(each.wraps for each in stamps):
        return steps[abs(steps) < _NEW_YEAR_JUMP * span]
    return steps


def _readings(cells: list[Cell], layouts: tuple[str, ...] = LAYOUTS) -> list[list[Stamp]]:
    """The cells' places in time, under each layout that makes sense of them all, and differs."""
    readings = []
    for layout in layouts:
        stamps = [found for cell in cells if (found := stamp(cell, layout))]
        if stamps and len(stamps) == len(cells) and stamps not in readings:
            readings.append(stamps)
    return readings


def _directions(cells: list[Cell]) -> set[int]:
    """1 if the labels can be read as rising throughout, and -1 if as falling. They may allow both."""
    for layouts in (LAYOUTS, ("version",)):
        steps = [_steps(stamps) for stamps in _readings(cells, layouts)]
        if found := {1 if all(each >= 0) else -1 for each in steps if all(each >= 0) or all(each <= 0)}:
            return found
    return set()


def _sorted_orders(cells: list[Cell]) -> list[list[int]]:
    """The rows' order in time, under each reading that gives them full dates to be sorted by."""
    return [
        np.argsort([each.value for each in stamps], kind="stable").tolist()
        for stamps in _readings(cells)
        if all(not each.wraps and each.value > _LEAST_FULL_DATE for each in stamps)
    ]


def _holds_dates(table: Table, column: int) -> bool:
    cells = [row.cells[column] for row in table.rows[:_SAMPLE_ROWS]]
    return all(not _BARE_NUMBER.fullmatch(str(cell)) and is_period(cell) for cell in cells)


def _counts_periods(table: Table, column: int) -> bool:
    """Whether a header such as "Test week" or "Release" stands over labels that run one way."""
    header = table.header[column]
    if not has_word(header, f"{WORDS.period}|{WORDS.series}") or has_word(header, WORDS.not_a_period):
        return False
    labels = [row.cells[column] for row in table.rows if is_period(row.cells[column])]
    return len(set(labels)) > len(table.rows) / 2 and bool(_directions(labels))


def find(table: Table) -> int | None:
    """The column that says when: by its header, or else the first spare one that holds dates."""
    spare = table.spare_columns()
    named = [i for i in spare if _HEADER.fullmatch(key(table.header[i]))]
    for column in named or spare:
        if _holds_dates(table, column):
            return column
    for column in named:
        if key(table.header[column]) != "we":  # without dates, "W/E" may as well be a weekend
            return column
    return next((column for column in spare[:_FIRST_COLUMNS] if _counts_periods(table, column)), None)


def spell_out(table: Table, column: int, day_first: bool | None) -> None:
    """Rewrite the dates that a spreadsheet has left as numbers, and those that `day_first` settles."""
    layout, other_layout = ("dmy", "mdy") if day_first else ("mdy", "dmy")
    may_be_serials = _HEADER.fullmatch(key(table.header[column]))
    for row in table.rows:
        cell = row.cells[column]
        if may_be_serials and (day := serial_date(cell, _SERIAL_YEARS)):
            row.cells[column] = day
        elif day_first is not None and (found := stamp(cell, layout)):
            if found.is_full_date and found.day:
                row.cells[column] = found.day
            elif found.wraps and found.value > _LEAST_FULL_DATE:  # a day and a month, with no year
                row.cells[column] = f"{date.fromordinal(int(found.value)):%d %b}"
        elif day_first is not None and stamp(cell, other_layout):
            place = table.place(row.number, column)
            raise ValueError(f"{place}: {quoted(cell)} is no date in the order of {option('day_first')}.")


def possible_days(table: Table, column: int) -> list[list[date]]:
    """The rows' days under each reading that gives periods of a likely length, whatever their order."""
    dated = [stamps for stamps in _readings(table.cells(column)) if start_days(stamps)]
    if len(dated) > 1 and len(table.rows) > 1:
        dated = [stamps for stamps in dated if np.median(abs(_steps(stamps))) < _LONGEST_PERIOD]
    return [start_days(stamps) for stamps in dated]


def _directions_despite_names(table: Table, cells: list[Cell]) -> set[int]:
    """The direction of numbered periods among which some have a name, such as "Hardening"."""
    numbered = [cell for cell in cells if is_period(cell)]
    if len(numbered) < 2 or len(numbered) == len(cells) or "" in cells:
        return set()
    if any(stamps[0].value > _LEAST_FULL_DATE for stamps in _readings(numbered)):
        return set()  # among dates, other text is more likely a slip
    if directions := _directions(numbered):
        name = next(cell for cell in cells if not is_period(cell))
        table.notes.append(f"Periods without a number, such as {quoted(name)}, keep their place.")
    return directions


def _restart(table: Table, column: int) -> str:
    """Where the labels first return to their lowest, if they do."""
    for stamps in _readings(table.cells(column)):
        values = [each.value for each in stamps]
        for index in range(1, len(values)):
            if values[index] < values[index - 1] and values[index] <= values[0] < values[1]:
                return f"column {table.header[column]!r} restarts at row {table.rows[index].number}"
    return ""


def _why_no_order(table: Table, column: int) -> str:
    for row in table.rows:
        if not is_period(row.cells[column]):
            return (
                f"{table.place(row.number, column)}: {quoted(row.cells[column])} is not a date. "
                f"Correct it, or delete the row if it is no period. "
                f"Or is it a period's name? {_ask_for_order()}"
            )
    for layout in LAYOUTS:
        odd = [row for row in table.rows if not full_date(row.cells[column], layout)]
        if len(odd) == 1:
            return f"{table.place(odd[0].number, column)} is not written like the other dates. Correct it."
    if restart := _restart(table, column):
        return (
            f"{table.name}: {restart}, so it neither rises nor falls throughout. Give each release or "
            f"project a file of its own. Or do they follow one another? {_ask_for_order()}"
        )
    return f"{table.name}: {table.header[column]!r} neither rises nor falls throughout. {_ask_for_order()}"


def _counts(cells: list[Cell]) -> list[int]:
    """The cells as whole numbers, if they all are."""
    if all(re.fullmatch(r"\d{1,9}", str(cell)) for cell in cells):
        return [int(str(cell)) for cell in cells]
    return []


def _question_countdown(table: Table) -> None:
    """Warn if there is no column of periods, but the first one counts down."""
    counts = _counts(table.cells(0))
    if 0 in table.spare_columns() and len(counts) > 2 and all(np.diff(counts) == -1):
        table.doubt(
            f"column {table.header[0]!r} counts down, but the first row is taken as the oldest. "
            f"{_ask_for_order()}"
        )


def _question_repeats(table: Table, column: int) -> None:
    header = table.header[column]
    cells = table.cells(column)
    counts = _counts(cells)
    is_calendar = max(counts, default=0) >= _WEEKS_IN_YEAR or has_word(header, "month")
    if counts and not is_calendar and (restart := _restart(table, column)):
        table.doubt(f"{restart}, and was read as going on. Give each release or project a file of its own.")
    elif repeats := len(cells) - len(set(cells)):
        table.doubt(f"{repeats} rows repeat a value of {header!r}. Each is a period of its own.")


def put_in_order(table: Table, column: int | None, newest_first: bool | None) -> None:
    """Put the rows oldest first, and say so if that moves them."""
    if newest_first:
        table.rows.reverse()
    if newest_first is not None:
        return
    if column is None:
        _question_countdown(table)
        return
    header = table.header[column]
    cells = table.cells(column)
    directions = _directions(cells) or _directions_despite_names(table, cells)
    ends = cells[:_SAMPLE_ROWS] + cells[-_SAMPLE_ROWS:]
    if not directions and not (_HEADER.fullmatch(key(header)) and any(is_period(cell) for cell in ends)):
        table.doubt(
            f"column {header!r} gives no order, so the oldest row is taken as first. {_ask_for_order()}"
        )
        return
    as_written = list(range(len(cells)))
    orders = [as_written[::direction] for direction in directions] or _sorted_orders(cells)
    if not orders:
        raise ValueError(_why_no_order(table, column))
    if any(order != orders[0] for order in orders):
        where = f"{table.place(table.rows[0].number, column)}: {cells[0]!r}"
        raise ValueError(
            f"{where} could be day first or month first, and the order depends on it. Say which with "
            f"{option('day_first')}, or give {option('newest_first')}."
        )
    table.rows = [table.rows[i] for i in orders[0]]
    if not directions:
        table.doubt(f"the rows were out of order, and were sorted by {header!r}.")
    elif orders[0][0] != 0:
        table.notes.append(f"The rows run newest first by {header!r}, and were reversed.")
    _question_repeats(table, column)


def _is_regular(steps: Array) -> bool:
    """Whether the steps are equal, whole weeks, or months."""
    return bool(np.ptp(steps) == 0 or all(steps % 7 == 0) or all((steps >= 28) & (steps <= 31)))


def settled(table: Table, column: int | None) -> list[Stamp]:
    """The rows' places in time, if just one reading runs forwards, or is regular. Otherwise nothing."""
    if column is None:
        return []
    cells = table.cells(column)
    months = _readings(cells, ("month",)) if has_word(table.header[column], WORDS.month) else []
    readings = months or _readings(cells)
    if len(readings) > 1 and len(table.rows) > 1:
        readings = [stamps for stamps in readings if all(_steps(stamps) >= 0)]
        readings = [stamps for stamps in readings if _steps(stamps).min(initial=np.inf) < _LONGEST_PERIOD]
    if len(readings) > 1 and len(table.rows) > 1:
        readings = [stamps for stamps in readings if _is_regular(_steps(stamps))]
    return readings[0] if len(readings) == 1 else []


def start_days(stamps: list[Stamp]) -> list[date]:
    """The day of each period, if all have one."""
    days = [each.day for each in stamps if each.day]
    return days if len(days) == len(stamps) else []


def dates_are_ends(header: str, stamps: list[Stamp]) -> bool:
    """Whether the dates are the last days of their periods: by the header, or as month ends or Fridays."""
    days = start_days(stamps)
    if not days or not all(each.is_full_date for each in stamps):
        return False  # "Apr 2026" and 2026-W14 are dated by their first days
    if has_word(header, WORDS.start) or key(header) == "wc":
        return False
    if has_word(header, WORDS.end) or key(header) == "we":
        return True
    month_ends = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in days)
    return month_ends or all(day.weekday() == calendar.FRIDAY for day in days)


def _skips(stamps: list[Stamp]) -> int:
    """How many periods are missing between the rows. Weekends are not missed."""
    steps = _steps(stamps)
    if not all(each.even for each in stamps):  # such as 2026-05: only steps within a year say anything
        steps = steps[(steps % 1 == 0) & (steps < _NEW_YEAR_JUMP * _WEEKS_IN_YEAR)]
    days = np.array(start_days(stamps), dtype="datetime64[D]")
    if len(days) > 1 and steps.min(initial=np.inf) == 1 and np.is_busday(days).all():
        steps = np.busday_count(days[:-1], days[1:]).astype(float)
    steps = steps[steps > 0]
    if len(steps) < 2:
        return 0
    periods = steps / steps.min()
    return int(np.round(periods[periods > _GAP] - 1).sum())


def question_gaps(table: Table, column: int) -> None:
    """Warn if periods are missing from a record in which each row counts as one unit of effort."""
    stamps = settled(table, column)
    readings = [stamps] if stamps else _readings(table.cells(column))
    if missing := min((_skips(stamps) for stamps in readings), default=0):
        table.doubt(
            f"column {table.header[column]!r} skips about {missing} periods. With no column of effort, each "
            "row counts as one period of testing, and the missing ones as none. If testing went on and found "
            "nothing, far fewer errors remain: add those rows with 0, or a column debug_effort."
        )
