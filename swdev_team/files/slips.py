"""A log's mistyped date, which the row's place corrects, and the warnings of values far from the rest."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from swdev_lib.core.validation import Array

from ..flags import option
from .strays import far_amounts, far_dates
from .tables import Table, quoted

_FEWEST_DATES = 5  # with fewer, one wrong date hides the usual step
_YEAR = 365  # days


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
