"""k0 and k1, from building effort."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.validation import Array
from .periods import Periods

BATCHES = 10
_FEWEST_BATCHES = 3  # two for a line, and one more for the scatter about it
_JUST_UNDER = 1 - 1e-12  # so that rounding does not push a batch's end into the next period
_LARGEST_LOG_ERROR = 5  # in ln of the average pace; with few batches its tails would overflow
_STEEPEST = 1.98  # k1 n over the average pace. At 2, k0 would be zero.


def _batch_ends(log: Periods) -> NDArray[np.intp]:
    """The last period of each batch."""
    size = np.cumsum(log.modules_built)
    targets = size[-1] * np.arange(1, BATCHES + 1) / BATCHES * _JUST_UNDER
    ends = np.unique(np.searchsorted(size, targets))
    if len(ends) < _FEWEST_BATCHES:
        ends = np.flatnonzero(log.modules_built)
    ends[-1] = len(size) - 1
    return ends


class Pace(NamedTuple):
    """Posterior draws of k0, k1 and the relative scatter of a batch's pace about them."""

    k0: Array
    k1: Array
    scatter: Array


def draw_pace(log: Periods, draws: int, rng: np.random.Generator) -> Pace:
    """Draw the pace of building, k0 + k1 n, from its posterior.

    Effort is often logged a period before its module is finished. So the periods are joined into batches
    of about equal output, and the batches' effort per module is regressed on their size.
    """
    ends = _batch_ends(log)
    size = np.cumsum(log.modules_built)[ends]
    n = size[-1]
    built = np.diff(size, prepend=0)
    effort = np.diff(np.cumsum(log.build_effort)[ends], prepend=0)

    # Least squares, weighted by the modules built, with size measured from half the present size.
    middle = size - built / 2 - n / 2
    pace = effort / built
    mean = effort.sum() / n
    spread = built @ middle**2
    slope = built @ (middle * pace) / spread
    residuals = pace - mean - slope * middle

    noise = np.sqrt(built @ residuals**2 / rng.chisquare(len(built) - 2, draws))
    log_error = noise / mean / np.sqrt(n) * rng.standard_normal(draws)
    level = mean * np.exp(log_error.clip(-_LARGEST_LOG_ERROR, _LARGEST_LOG_ERROR))
    k1 = slope + noise / np.sqrt(spread) * rng.standard_normal(draws)
    # The model has no k1 < 0, so a team that is speeding up is given its average pace.
    k1 = np.clip(k1, 0, _STEEPEST * level / n)
    return Pace(k0=level - k1 * n / 2, k1=k1, scatter=noise / mean * np.sqrt(len(built) / n))
