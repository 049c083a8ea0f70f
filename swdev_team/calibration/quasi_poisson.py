"""Counts of errors that vary more than pure chance would have them: the quasi-Poisson model."""

import numpy as np
import scipy

from swdev_lib.core.validation import Array

_LEAST_MEAN = 1e-300
_PERIODS_PER_LEAST_DEVIANCE = 200  # an exact fit would have a deviance of zero
_IMPOSSIBLE = -1e9  # the log-likelihood of a draw that overflows


def deviance(counts: Array, means: Array) -> Array:
    """The Poisson deviance of each column of `means`, once it is scaled to the total of the counts."""
    means = np.maximum(means, _LEAST_MEAN)
    exact_fit = scipy.special.xlogy(counts, counts / counts.sum()).sum()
    result = 2 * (exact_fit - counts @ np.log(means / means.sum(axis=0)))
    return np.maximum(result, len(counts) / _PERIODS_PER_LEAST_DEVIANCE)


def log_likelihood(counts: Array, means: Array) -> Array:
    """For each column of `means`, integrated over their common factor and over any dispersion above 1."""
    half, shape = deviance(counts, means) / 2, (len(counts) - 1) / 2
    result = np.log(scipy.special.gammainc(shape, half)) - shape * np.log(half)
    return np.nan_to_num(result, nan=_IMPOSSIBLE, neginf=_IMPOSSIBLE)


def draw_dispersion(counts: Array, means: Array, rng: np.random.Generator) -> Array:
    """For each column of `means`, one draw of the counts' variance over their mean."""
    half, shape = deviance(counts, means) / 2, (len(counts) - 1) / 2
    # half / dispersion is a gamma variate, cut off where the dispersion would fall below 1.
    quantile = (1 - rng.random(len(half))) * scipy.special.gammainc(shape, half)
    return np.maximum(half / scipy.special.gammaincinv(shape, quantile), 1)


def noisy(mean: Array, dispersion: Array, rng: np.random.Generator) -> Array:
    """Gamma variates with `dispersion` times their mean as variance. Each takes one random number."""
    variates = dispersion * scipy.special.gammaincinv(mean / dispersion, rng.random(mean.shape))
    return np.where(mean > 0, variates, 0)
