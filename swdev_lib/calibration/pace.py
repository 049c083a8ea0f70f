"""k0 and k1, from building effort."""

import numpy as np

from ..core.validation import Array
from .periods import Periods

BATCHES = 10


def draw_pace(log: Periods, draws: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Posterior draws of k0, k1 and the relative scatter of a batch's pace about them.

    Effort is often logged a period before its module is finished. So the periods are joined into batches
    of about equal output, and the batches' effort per module is regressed on their size.
    """
    size = np.cumsum(log.modules_built)
    ends = np.unique(np.searchsorted(size, size[-1] * np.arange(1, BATCHES + 1) / BATCHES * (1 - 1e-12)))
    if len(ends) < 3:
        ends = np.flatnonzero(log.modules_built)
    ends[-1] = len(size) - 1
    built, effort = np.diff(size[ends], prepend=0), np.diff(np.cumsum(log.build_effort)[ends], prepend=0)
    middle, pace, mean = size[ends] - built / 2 - size[-1] / 2, effort / built, effort.sum() / size[-1]

    spread = built @ middle**2
    slope = built @ (middle * pace) / spread
    noise = np.sqrt(built @ (pace - mean - slope * middle) ** 2 / rng.chisquare(len(built) - 2, draws))
    level = mean * np.exp((noise / mean / np.sqrt(size[-1]) * rng.standard_normal(draws)).clip(-5, 5))
    # The model has no k1 < 0, so a team that is speeding up is given its average pace. And k0 stays positive.
    k1 = np.clip(slope + noise / np.sqrt(spread) * rng.standard_normal(draws), 0, 1.98 * level / size[-1])
    return level - k1 * size[-1] / 2, k1, noise / mean * np.sqrt(len(built) / size[-1])
