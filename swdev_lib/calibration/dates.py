"""The order of a log's rows. Dates serve for nothing else, so only their order has to be unambiguous."""

import re
from contextlib import suppress
from datetime import date, datetime
from typing import Any

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from .tables import Table, key

HEADERS = re.compile(r"date|week|period|sprint|iteration|month|day|datum|woche|semaine|fecha|^(t|kw|time)$")
FIX = "Say which way the rows run with `newest_first`."


def _stamp(cell: Any, layout: str) -> tuple[float, bool]:
    """A number that rises with time, and whether it may wrap round at New Year. Raises ValueError."""
    if isinstance(cell, date):
        return parser.parse(cell.isoformat()).toordinal() + getattr(cell, "hour", 0) / 24, False
    text = str(cell).strip("'=\"")
    if match := re.fullmatch(r"(\d{4})\W?[WQ]\W?(\d\d?)", text, re.IGNORECASE):
        return int(match[1]) * 100 + int(match[2]), False
    if match := re.fullmatch(
        r"(?:week|wk|sprint|period|iteration|day|month|kw|[wspd])?\W*((?:0|[1-9]\d*)\.\d*|\d+)",
        text,
        re.IGNORECASE,
    ):
        return float(match[1]), float(match[1]) <= 53
    if match := re.match(r"(\d+)[-/.年] ?(\d+)[-/.月] ?(\d+)(?![\d])", text):
        parts = dict(zip("ymd" if len(match[1]) == 4 else layout, map(int, match.groups()), strict=True))
        if parts["d"] > 31:
            raise ValueError(text)
        return date(parts["y"] + 2000 * (parts["y"] < 100), parts["m"], parts["d"]).toordinal(), False
    if match := re.fullmatch(r"(\d\d?)[-/.](\d\d?)\.?", text):
        day, month = map(int, match.groups()[:: 1 if layout == "dmy" else -1])
        return date(2000, month, day).toordinal(), True
    one, other = (parser.parse(text, default=datetime(year, 1, 1), ignoretz=True) for year in (2000, 2004))
    return one.toordinal(), one.year != other.year


def _orders(cells: list[Any]) -> list[tuple[bool, NDArray[np.intp]]]:
    """For each way to read the cells: whether the rows already run one way, and their order in time."""
    orders, rows = [], np.arange(len(cells))
    for layout in ("dmy", "mdy", "ymd"):
        with suppress(ValueError, OverflowError):
            stamps, wraps = zip(*(_stamp(cell, layout) for cell in cells), strict=True)
            steps = np.diff(stamps)
            if all(wraps) and not (all(steps >= 0) or all(steps <= 0)):
                steps = steps[abs(steps) < 0.75 * np.ptp(stamps)]
            if all(steps >= 0) or all(steps <= 0):
                orders.append((True, rows if all(steps >= 0) else rows[::-1]))
            else:
                orders.append((False, np.argsort(stamps, kind="stable")))
    return orders


def period_column(table: Table) -> int | None:
    """The column that says when: by its header, or else the first spare one that holds dates."""
    spare = [i for i in range(len(table.header)) if i not in table.found.values()]

    def dated(i: int) -> bool:
        cells = [row[i] for _, row in table.rows[:5]]
        return all(
            isinstance(c, date) or re.search(r"\d.*[-/. ].*\d", str(c).replace(".", "", 1)) for c in cells
        ) and bool(_orders(cells))

    named = [i for i in spare if HEADERS.search(key(table.header[i])) and len(key(table.header[i])) < 20]
    whole = [i for i in named if HEADERS.fullmatch(key(table.header[i]))]
    return next(
        iter([*filter(dated, named), *whole, *filter(dated, spare), *(i for i in named if i == 0)]), None
    )


def put_in_order(table: Table, column: int | None, newest_first: bool | None, notes: list[str]) -> list[str]:
    """Sort the rows, oldest first. Returns what is in doubt."""
    if newest_first is not None or column is None:
        table.rows = table.rows[:: -1 if newest_first else 1]
        return []
    cells, header = [row[column] for _, row in table.rows], table.header[column]
    orders = _orders(cells)
    if not orders:
        odd = next((i for i, cell in enumerate(cells) if not _orders([cell])), None)
        where = f"{table.name}, column {header!r} mixes spellings of dates"
        if odd is not None:
            where = f"{table.place(table.rows[odd][0], column)}: {str(cells[odd])[:40]!r} is not a date"
        if any(_orders([cell]) for cell in cells[:3] + cells[-3:]):
            raise ValueError(f"{where}. Correct it. Or else: {FIX}")
        return [f"{where}, so the rows are taken to run oldest first. {FIX}"]
    best = [order for straight, order in orders if straight] or [order for _, order in orders]
    if any((order != best[0]).any() for order in best):
        where = table.place(table.rows[0][0], column)
        raise ValueError(
            f"{where}: {cells[0]!r} could be day first or month first, and the order depends on it. {FIX}"
        )
    if (np.diff(best[0]) != 1).any():
        notes.append(f"The rows were put in order of {header!r}, oldest first.")
    repeats = len(cells) - len(set(cells))
    doubts = [
        f"{table.name}: {repeats} rows repeat a value of {header!r}. Each counts as a period of its own."
    ]
    table.rows = [table.rows[i] for i in best[0]]
    return doubts if repeats else []
