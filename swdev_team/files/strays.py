"""Dates and amounts that lie far from all the rest, as a slip of the keyboard leaves them.

The rule is the same for both: a stray is one of a very few values that a wide gap cuts off from the others.
A log is in order, so there a row's place can also correct its date.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swdev_lib.core.validation import Array

from ..flags import option
from .tables import Table, quoted

_MOST_STRAYS = 3  # at either end; more than this are a phase of the project
_REST_PER_STRAY = 4  # with fewer values than this to each stray, nobody can say what is usual
_LONG_SILENCE = 28  # days; holidays are shorter
_TIMES_WIDEST_GAP = 4  # of the gaps between the other dates
_TIMES_LARGEST = 6  # of the other amounts; a lost decimal mark makes one ten times as large
_FEWEST_DATES = 5  # with fewer, one wrong date hides the usual step
_YEAR = 365  # days


def _most_strays(count: int) -> int:
    return min(_MOST_STRAYS, count // (_REST_PER_STRAY + 1))


def far_dates(days: ArrayLike) -> NDArray[np.bool_]:
    """Which days, given as ordinals, lie long before or after all the rest. NaN is a missing date.

    >>> far_dates([700, 707, 714, 721, 1093]).tolist()
    [False, False, False, False, True]
    >>> far_dates([700, 790, 880, 970, 1093]).tolist()  # long gaps are usual here
    [False, False, False, False, False]
    """
    values: Array = np.asarray(days, dtype=float)
    ordered = np.sort(values[~np.isnan(values)])
    most = _most_strays(len(ordered))
    if most == 0:
        return np.zeros(len(values), dtype=bool)
    gaps = np.diff(ordered)
    usual = gaps[most:-most].max()
    first, last = ordered[0], ordered[-1]
    for gap in np.flatnonzero(gaps > max(_LONG_SILENCE, _TIMES_WIDEST_GAP * usual)):
        if gap < most:
            first = ordered[gap + 1]
        else:
            last = min(last, ordered[gap])
    return (values < first) | (values > last)


def far_amounts(amounts: ArrayLike) -> NDArray[np.bool_]:
    """Which amounts are many times as large as all the rest. Zeros and NaN say nothing of what is usual.

    >>> far_amounts([8, 0, 1200, 26, 4, 14]).tolist()
    [False, False, True, False, False, False]
    """
    values: Array = np.asarray(amounts, dtype=float)
    falling = np.sort(values[values > 0])[::-1]
    for count in range(_most_strays(len(falling)), 0, -1):
        if falling[count - 1] / _TIMES_LARGEST > falling[count]:
            return values > falling[count]
    return np.zeros(len(values), dtype=bool)


def _suspects(days: Array, step: float) -> list[int]:
    """The rows on either side of a step backwards, or else those that are too far off for a true pause."""
    backwards = np.flatnonzero(np.diff(days) * step < 0)
    if len(backwards):
        return [int(backwards[0]), int(backwards[0]) + 1]
    suspects: list[int] = []
    for index in np.flatnonzero(far_dates(days)):
        others = np.delete(days, index)
        is_only_other_weekday = np.ptp(others % 7) == 0 and np.ptp(days % 7) > 0
        if is_only_other_weekday or np.abs(others - days[index]).min() >= _YEAR:
            suspects.append(int(index))
    return suspects


def _corrected(days: Array, index: int, step: float) -> Array:
    """The days, with one put between its neighbours: by another year if that is enough, or else midway."""
    before = days[index - 1] if index > 0 else days[1] - 2 * step
    after = days[index + 1] if index < len(days) - 1 else days[-2] + 2 * step
    corrected = days.copy()
    corrected[index] = (before + after) // 2
    with suppress(ValueError):  # not every year has a 29 February
        year = date.fromordinal(int(corrected[index])).year
        in_that_year = date.fromordinal(int(days[index])).replace(year=year).toordinal()
        if min(before, after) < in_that_year < max(before, after):
            corrected[index] = in_that_year
    return corrected


def correct_date(table: Table, column: int, dates: Sequence[date]) -> None:
    """Correct a single date, if the rows then run one way, and more evenly than if they were sorted."""
    if len(dates) < _FEWEST_DATES:
        return
    days = np.array([day.toordinal() for day in dates], dtype=float)
    step = float(np.median(np.diff(days)))
    best, least_spread = None, np.diff(np.sort(days)).std()
    for index in _suspects(days, step):
        corrected = _corrected(days, index, step)
        steps = np.diff(corrected)
        if all(steps * step >= 0) and steps.std() < least_spread:
            best, least_spread = (table.rows[index], date.fromordinal(int(corrected[index]))), steps.std()
    if best:
        row, meant = best
        table.doubt(
            f"Row {row.number} is dated {quoted(row.cells[column])}, which does not fit the other rows. It "
            f"keeps its place, and is taken as {meant}. Correct it, or confirm it with {option('all_rows')}."
        )
        row.cells[column] = meant


def question_dates(table: Table, dates: Sequence[date]) -> None:
    """Warn of the rows that are dated long before or after all the rest."""
    far = far_dates([day.toordinal() for day in dates])
    table.keep_in_doubt([table.rows[index] for index in np.flatnonzero(far)], "dated far from all the rest")


def question_amounts(table: Table, columns: Mapping[str, Array]) -> None:
    """Warn of the rows that have many times as much as any other."""
    for name, amounts in columns.items():
        far = far_amounts(amounts)
        if far.any():
            table.doubt_rows(
                [table.rows[index] for index in np.flatnonzero(far)],
                f"has far more under {table.header_of(name)!r} than any other: {amounts.max():g}, against "
                f"{amounts[~far].max():g}. That was counted. Correct any slip.",
            )
