"""Dates and amounts that lie far from all the rest, as a slip of the keyboard leaves them.

The rule is the same for both: a stray is one of a very few values that a wide gap cuts off from the others.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from swdev_lib.core.validation import Array

_MOST_STRAYS = 3  # at either end; more than this are a phase of the project
_REST_PER_STRAY = 4  # with fewer values than this to each stray, nobody can say what is usual
_LONG_SILENCE = 28  # days; holidays are shorter
_TIMES_WIDEST_GAP = 4  # of the gaps between the other dates
_TIMES_LARGEST = 6  # of the other amounts; a lost decimal mark makes one ten times as large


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
