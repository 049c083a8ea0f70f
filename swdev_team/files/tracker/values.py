"""An export's dates as day numbers and its times as hours. NaN stands for an empty cell."""

import re
from collections.abc import Callable, Sequence
from datetime import date, time, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from swdev_lib.core.validation import Array, unknown

from .. import cells, dates
from ..tables import key
from ..workbooks import Cell
from .export import JIRA_KEYS, Export

DATE_COLUMNS = ("created", "started", "resolved", "cancelled")
TIME_COLUMNS = ("estimate", "spent")
NOTHING = ("", "-", "null", "none", "n/a", "nat")
EXCEL_DAY_ZERO = date(1899, 12, 30).toordinal()
EXCEL_DAYS = (25_000, 75_000)  # 1968 to 2105, as Excel numbers them
LEAST_SECONDS = 60  # Jira logs no less than a minute
TIME_OF_DAY = re.compile(r"[T\s,]+\d\d?:\d\d.*")

Place = Callable[[int], str]
"""Where a column's entry stands in the file."""


class Days(NamedTuple):
    """The day numbers of each date column and of the work entries."""

    columns: dict[str, Array]
    work: Array


def _day(cell: Cell, layout: str) -> float | None:
    """The day as it is written, whatever its time zone. None if it is no date in this layout."""
    if isinstance(cell, date):
        return cell.toordinal()
    if str(cell).casefold() in NOTHING:
        return np.nan
    serial = cells.readings(cell).get(".", 0)
    if EXCEL_DAYS[0] < serial < EXCEL_DAYS[1]:
        return EXCEL_DAY_ZERO + int(serial)
    day = dates.full_date(cell, layout)
    return day.toordinal() if day else None


def _read_days(columns: dict[str, tuple[Sequence[Cell], Place]], day_first: bool | None) -> dict[str, Array]:
    """One layout must serve the whole file. If two do, and they differ, the user has to say."""
    first_seen: dict[Cell, Callable[[], str]] = {}
    without_times = {}
    for name, (column, place) in columns.items():
        without_times[name] = [TIME_OF_DAY.sub("", c) if isinstance(c, str) else c for c in column]
        for index, cell in enumerate(without_times[name]):
            if cell not in first_seen:
                first_seen[cell] = partial(place, index)
    layouts = {None: ("dmy", "mdy"), True: ("dmy",), False: ("mdy",)}[day_first]
    readings = [{cell: _day(cell, layout) for cell in first_seen} for layout in layouts]
    failures = [[cell for cell, day in reading.items() if day is None] for reading in readings]
    if all(failures):
        cell = min(failures, key=len)[0]
        raise ValueError(
            f"{first_seen[cell]()}: {str(cell)[:40]!r} is not a date, or not written like the others."
        )
    complete = [reading for reading, failed in zip(readings, failures, strict=True) if not failed]
    for cell, day in complete[0].items():
        if day != complete[-1][cell] and not np.isnan(day or 0):
            raise ValueError(
                f"{first_seen[cell]()}: {cell!r} could be day first or month first. "
                "Say which with `day_first`."
            )
    return {
        name: np.array([complete[0][c] for c in column], dtype=float)
        for name, column in without_times.items()
    }


def _work_fields(export: Export) -> list[list[str]]:
    """The date, the author and the seconds of each work entry."""
    fields = [entry.split(";") for _, entry in export.work]
    for (issue, entry), parts in zip(export.work, fields, strict=True):
        if len(parts) != 3 or not parts[0].strip() or not parts[2].strip().isdecimal():
            raise ValueError(
                f"{export.place(issue, 'work')}: {entry[-60:]!r} is not a work entry, "
                "which reads comment;date;author;seconds."
            )
    return fields


def days(export: Export, day_first: bool | None) -> Days:
    """Every date in the export."""
    columns: dict[str, tuple[Sequence[Cell], Place]] = {
        name: (export.table.column(name), partial(export.place, name=name)) for name in DATE_COLUMNS
    }
    work_dates = [parts[0].strip() for parts in _work_fields(export)]
    columns["work"] = (work_dates, lambda entry: export.place(export.work[entry][0], "work"))
    found = _read_days(columns, day_first)
    work = found.pop("work")
    return Days(found, work)


def work_hours(export: Export) -> Array:
    """The hours of each work entry."""
    seconds = [float(entry.rpartition(";")[2]) for _, entry in export.work]
    return np.array(seconds) * cells.HOURS_IN["seconds"]


def unit_of(export: Export, name: str, given: str | None) -> str:
    """The unit of the plain numbers in a time column, or "" if nothing says what it is."""
    if given is not None:
        if given not in cells.HOURS_IN:
            raise unknown("`unit`", given, cells.HOURS_IN)
        return given
    header = export.headers.get(name, "").casefold()
    for unit in cells.HOURS_IN:
        if unit[:-1] in header or re.search(rf"[(\[]{unit[0]}\w{{0,3}}[)\]]", header):
            return unit
    if key(export.headers.get("spent", "")) == "completedwork":  # Azure DevOps
        return "hours"
    if key(export.headers.get("key", "")) in JIRA_KEYS:
        numbers = [
            cells.readings(cell).get(".", 0) for cell in set(export.table.column(name)) if _is_plain(cell)
        ]
        if not any(0 < number < LEAST_SECONDS for number in numbers):  # or someone has converted them
            return "seconds"
    return ""


def _is_plain(cell: Cell) -> bool:
    """Whether the cell is a number with no unit of its own, unlike 1:30 or 2h."""
    if isinstance(cell, time | timedelta) or ":" in str(cell):
        return False
    return cells.duration(str(cell)) is None and bool(cells.readings(cell))


def has_plain_numbers(export: Export, name: str) -> bool:
    """Whether the column needs a unit."""
    return any(
        _is_plain(cell) and any(cells.readings(cell).values()) for cell in set(export.table.column(name))
    )


def _decimal_mark(export: Export, name: str, options: dict[Cell, dict[str, float]], given: str | None) -> str:
    """The one mark under which every number in the column makes sense."""
    marks = [given] if given else list(cells.DECIMAL_MARKS)
    for cell, readings in options.items():
        marks = [mark for mark in marks if mark in readings and readings[mark] >= 0]
        if not marks:
            place = export.place(export.table.column(name).index(cell), name)
            raise ValueError(
                f"{place}: {str(cell)[:40]!r} is not an amount of time, or not written like the others."
            )
    for cell, readings in options.items():
        if readings[marks[0]] != readings[marks[-1]]:
            place = export.place(export.table.column(name).index(cell), name)
            raise ValueError(
                f"{place}: {cell!r} has two readings. Say which mark is the decimal one with `decimal`."
            )
    return marks[0]


def hours(export: Export, name: str, unit: str, decimal: str | None) -> Array:
    """A time column, whose plain numbers are in `unit`."""
    options = {}
    for cell in dict.fromkeys(export.table.column(name)):
        if (with_unit := cells.duration(str(cell))) is not None:
            options[cell] = dict.fromkeys(cells.DECIMAL_MARKS, with_unit)
        elif str(cell).casefold() not in NOTHING:
            scale = cells.HOURS_IN[unit or "hours"] if _is_plain(cell) else 1
            options[cell] = {mark: scale * value for mark, value in cells.readings(cell).items()}
    mark = _decimal_mark(export, name, options, decimal)
    return np.array(
        [options[cell][mark] if cell in options else np.nan for cell in export.table.column(name)]
    )
