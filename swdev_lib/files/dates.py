"""The order of a log's rows. Dates serve for nothing else, so only their order has to be unambiguous."""

import re
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .tables import Table, key

_UNITS = "date|week|wk|period|sprint|iteration|month|day|datum|woche|kw|semaine|fecha|semana"
_HEADER = re.compile(rf"(start|end|iso|calendar)?({_UNITS})(no|nr|number|start|end|\w+ing|of|date)?")
_MONTHS = {  # how their names begin in English, German, French and Spanish
    1: "jan|jän|ene", 2: "feb|fév|fev", 3: "mar|mär|mrz", 4: "apr|avr|abr", 5: "may|mai", 6: "jun|juin",
    7: "jul|juil", 8: "aug|aoû|ago", 9: "sep", 10: "oct|okt", 11: "nov", 12: "dec|dez|déc|dic",
}  # fmt: skip
FIX = "Say which way the rows run with `newest_first`."


def _named_month(text: str) -> tuple[float, bool]:
    """A date such as "5 Jan 2026", or the start of a range such as "Dec 29 - Jan 4"."""
    words = re.findall(r"[^\W\d]+", re.sub(r"\b(mardi|martes)\b", "", text))
    months = [number for word in words for number, start in _MONTHS.items() if re.match(start, word)]
    years, days = re.findall(r"\b\d{4}\b", text), re.findall(r"(?<!\d)\d\d?(?!\d)", text)
    if not months:
        raise ValueError(text)
    year = int(years[0]) - (len(years) == 1 and months[0] > months[-1]) if years else 2000
    if short := re.fullmatch(r"\d\d?\W+[^\W\d]+\W+(\d\d)", text):
        year += int(short[1])
    return date(year, months[0], int(days[0]) if days else 1).toordinal(), not (years or short)


def _stamp(cell: Any, layout: str) -> tuple[float, bool]:
    """A number that rises with time, and whether it may wrap round at New Year. Raises ValueError."""
    if isinstance(cell, date):
        return cell.toordinal(), False
    text = re.sub(r"[t ]\d\d?:\d\d.*", "", str(cell)[:100].casefold()).strip("'=\" ")
    if match := re.fullmatch(r"(\d\d)(\d\d)(\d\d)(\d\d)", text):
        a, b, c, d = match.groups()
        text = f"{a}{b}-{c}-{d}" if layout == "ymd" else f"{a}-{b}-{c}{d}"
    if match := re.search(r"(?<!\d)(\d+)[-/. 年] ?(\d+)[-/. 月] ?(\d+)", text):
        parts = dict(zip("ymd" if len(match[1]) == 4 else layout, map(int, match.groups()), strict=True))
        with suppress(ValueError):
            return date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"]).toordinal(), False
    counted = re.sub(rf"(?<![^\W\d])({_UNITS}|cw|[wspdq])(?![^\W\d])", " ", text).strip(" #.-")
    if match := re.fullmatch(r"((?:19|20)\d\d)\W+(\d\d?)|(\d\d?)\W+((?:19|20)\d\d)", counted):
        return int(match[1] or match[4]) * 100 + int(match[2] or match[3]), False
    if match := re.fullmatch(r"(\d\d?)[-/](\d\d?)|(\d\d)\.(\d\d)\.?", text):
        day, month = [int(part) for part in match.groups() if part][:: 1 if layout == "dmy" else -1]
        return date(2000, month, day).toordinal(), True
    if re.fullmatch(r"\d+(\.\d+)?", counted):
        return float(counted), float(counted) <= 53
    return _named_month(text)


def _orders(cells: list[Any]) -> tuple[list[NDArray[np.intp]], list[NDArray[np.intp]]]:
    """The rows' order in time under each way to read the cells.

    First come the readings under which the rows already run one way, and then those of shuffled full dates.
    """
    straight, shuffled, rows = [], [], np.arange(len(cells))
    for layout in ("dmy", "mdy", "ymd"):
        with suppress(ValueError, OverflowError):
            stamps, wraps = zip(*(_stamp(cell, layout) for cell in cells), strict=True)
            steps = np.diff(stamps)
            if all(wraps) and not (all(steps >= 0) or all(steps <= 0)):
                steps = steps[abs(steps) < 0.75 * np.ptp(stamps)] if np.ptp(stamps) >= 11 else steps
            if all(steps >= 0) or all(steps <= 0):
                straight.append(rows if all(steps >= 0) else rows[::-1])
            elif not any(wraps) and min(stamps) > 10_000:
                shuffled.append(np.argsort(stamps, kind="stable"))
    return straight, shuffled


def _readable(cell: Any) -> bool:
    return bool(_orders([cell])[0])


def period_column(table: Table) -> int | None:
    """The column that says when: by its header, or else the first spare one that holds dates."""
    spare = [i for i in range(len(table.header)) if i not in table.found.values()]
    named = [i for i in spare if _HEADER.fullmatch(key(table.header[i]))]

    def dated(i: int) -> bool:
        cells = [row[i] for _, row in table.rows[:3]]
        return all(not re.fullmatch(r"\d+([.,]\d+)?", str(cell)) and _readable(cell) for cell in cells)

    return next(iter([*filter(dated, named), *named, *filter(dated, spare)]), None)


def put_in_order(table: Table, column: int | None, newest_first: bool | None, notes: list[str]) -> list[str]:
    """Put the rows oldest first. Returns what is in doubt."""
    if newest_first is not None or column is None:
        table.rows = table.rows[:: -1 if newest_first else 1]
        return []
    cells, header = [row[column] for _, row in table.rows], table.header[column]
    (straight, shuffled), doubts = _orders(cells), []
    if not straight and not (_HEADER.fullmatch(key(header)) and any(map(_readable, cells[:3] + cells[-3:]))):
        return [f"{table.name}: column {header!r} gives no order, so the oldest row is taken as first. {FIX}"]
    if not (orders := straight or shuffled):
        for (number, _), cell in zip(table.rows, cells, strict=True):
            if not _readable(cell):
                raise ValueError(f"{table.place(number, column)}: {str(cell)[:40]!r} is not a date. {FIX}")
        raise ValueError(f"{table.name}: column {header!r} neither rises nor falls throughout. {FIX}")
    if any((order != orders[0]).any() for order in orders):
        where = f"{table.place(table.rows[0][0], column)}: {cells[0]!r}"
        raise ValueError(f"{where} could be day first or month first, and the order depends on it. {FIX}")
    if not straight:
        doubts.append(f"{table.name}: the rows were out of order, and were sorted by {header!r}.")
    elif orders[0][0]:
        notes.append(f"The rows run newest first by {header!r}, and were reversed.")
    if repeats := len(cells) - len(set(cells)):
        doubts.append(
            f"{table.name}: {repeats} rows repeat a value of {header!r}. Each is a period of its own."
        )
    table.rows = [table.rows[i] for i in orders[0]]
    return doubts
