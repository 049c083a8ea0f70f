"""Water-filling when debugging happens only between blocks of work."""

from typing import NamedTuple

import numpy as np
import scipy

from .formulas import mean_injection
from .model import Model
from .validation import Array


class Filled(NamedTuple):
    """The optimum over blocks: the debugging time after each, its D, and ln m(T)."""

    debug_time: Array
    depth: Array
    log_errors: float


def log_density(model: Model, begins: Array, sizes: Array) -> Array:
    """ln of the mean of w(x) exp(-k3 N) over each block."""
    _, _, k2, k3, k4, _ = model.k
    return np.log(mean_injection(k2 + k4 * begins, k3, k4, sizes)) - k3 * begins


def _pool(levels: Array, sizes: Array) -> Array:
    """The weighted non-increasing regression of exp(levels), as logarithms.

    The levels can span more than a float holds, so they are pooled from the top, a window at a time.
    """
    highest = np.maximum.accumulate(levels[::-1])[::-1]
    rising, pooled, done = -highest, np.full_like(levels, -np.inf), 0
    while done < len(levels) and highest[done] > -np.inf:
        top = highest[done]
        window = slice(done, np.searchsorted(rising, 700 - top))
        fit = scipy.optimize.isotonic_regression(
            np.exp(levels[window] - top), weights=sizes[window], increasing=False
        ).x
        trusted = max(1, int(np.count_nonzero(fit > 1e-250)))
        pooled[done : done + trusted] = np.log(fit[:trusted]) + top
        done += trusted
    return pooled


def fill(model: Model, sizes: Array, levels: Array, slack: float) -> Filled:
    """Share `slack` among the pauses after blocks whose `log_density` is `levels`.

    Each pause in turn gets the time that lowers all earlier blocks to the level of the next.
    """
    ends, pooled = np.cumsum(sizes), _pool(levels, sizes)
    drop = np.append(np.where(pooled[:-1] > pooled[1:], pooled[:-1] - pooled[1:], 0), np.inf)
    wanted = ends * drop / model.k5
    debug_time = np.clip(slack - np.append(0, np.cumsum(wanted[:-1])), 0, wanted)
    depth = np.cumsum((model.k5 * debug_time / ends)[::-1])[::-1]
    log_errors = scipy.special.logsumexp(levels - depth + np.log(sizes)) + model.k3 * ends[-1]
    return Filled(debug_time, depth, float(log_errors))
