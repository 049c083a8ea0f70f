"""Water-filling on plain arrays. It knows nothing of the model's rates.

For a row of cells, it finds the depths D that

    minimise    sum(weight * density * exp(-D))
    subject to  sum(weight * D) = budget,  with D >= 0 and never rising along the row.
"""

from typing import NamedTuple

import numpy as np
import scipy

from .validation import Array

WINDOW = 700
"""The span of logarithms that is pooled at once: exp(-700) is close to the smallest float."""
LEAST_TRUSTED = 1e-250
"""A pooled density below this share of the window's top may belong with cells beyond the window."""


class Allocation(NamedTuple):
    """The budget `spent` after each cell, each cell's `depth` D, and ln of the minimised sum."""

    spent: Array
    depth: Array
    log_remaining: float


def sums_from_here_on(values: Array) -> Array:
    """Each value plus all that follow it."""
    return np.cumsum(values[::-1])[::-1]


def pool(log_densities: Array, weights: Array) -> Array:
    """The weighted non-increasing regression of the densities, as logarithms.

    The densities can span more than a float holds, so they are pooled from the top, a window at a time.
    """
    highest_ahead = np.maximum.accumulate(log_densities[::-1])[::-1]
    rising = -highest_ahead  # searchsorted needs a rising array
    pooled = np.full_like(log_densities, -np.inf)
    done = 0
    while done < len(pooled) and highest_ahead[done] > -np.inf:
        top = highest_ahead[done]
        window = slice(done, np.searchsorted(rising, WINDOW - top))
        densities = np.exp(log_densities[window] - top)
        fit = scipy.optimize.isotonic_regression(densities, weights=weights[window], increasing=False).x
        trusted = max(1, int(np.count_nonzero(fit > LEAST_TRUSTED)))
        pooled[done : done + trusted] = np.log(fit[:trusted]) + top
        done += trusted
    return pooled


def share_budget(log_densities: Array, weights: Array, budget: float) -> Allocation:
    """Share `budget` among cells with positive `weights`.

    What is spent after a cell deepens it and all earlier cells alike. Each cell in turn gets what lowers
    these to the pooled level of the next cell, and the last takes what remains.

    Examples
    --------
    >>> share_budget(np.array([3.0, 1.0]), weights=np.array([1.0, 1.0]), budget=4).depth.round(9).tolist()
    [3.0, 1.0]
    """
    levels = pool(log_densities, weights)
    this, following = levels[:-1], levels[1:]
    drops = np.append(np.where(this > following, this - following, 0), np.inf)
    weight_so_far = np.cumsum(weights)
    wanted = weight_so_far * drops
    wanted_earlier = np.append(0, np.cumsum(wanted[:-1]))
    spent = np.clip(budget - wanted_earlier, 0, wanted)
    depth = sums_from_here_on(spent / weight_so_far)
    log_remaining = scipy.special.logsumexp(log_densities - depth + np.log(weights))
    return Allocation(spent=spent, depth=depth, log_remaining=float(log_remaining))
