"""The Goel-Okumoto curve, which is this model with nothing being built, (A.9)."""

from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..core.formulas import mean_injection
from ..core.validation import Array, numbers
from .periods import Log, Periods

_HALFWAY = 0.5 - 1e-12  # through the effort, allowing for rounding


class NoEstimateError(ValueError):
    """The likelihood has no maximum at finite parameters."""


@dataclass(frozen=True)
class GoelOkumoto:
    """`a` errors in all, found at the rate `b` per unit of debugging effort.

    `log_likelihood` is Poisson's, with its -ln(count!) terms.
    """

    a: float
    b: float
    log_likelihood: float

    def found(self, effort: ArrayLike) -> Array:
        """The errors expected within a total debugging effort: a (1 - exp(-b effort))."""
        return -self.a * np.expm1(-self.b * numbers("effort", effort))


def _mean_time(rate: float, width: Array) -> Array:
    """The mean of an exponential distribution that is cut off at `width`."""
    with np.errstate(all="ignore"):
        return mean_injection(0, rate, 1, width) / mean_injection(1, rate, 0, width)


def _require_slowing(counts: Array, begin: Array, width: Array) -> None:
    """Raise NoEstimateError unless the likelihood has its maximum at a finite, positive rate."""
    centre = np.average(begin + width / 2, weights=counts)
    if centre >= _HALFWAY:
        raise NoEstimateError(
            f"No finite estimate exists: errors are not being found any more slowly. On average they "
            f"came {centre:.0%} of the way through the effort, and Goel-Okumoto needs less than half."
        )
    if not counts[1:].any():
        raise NoEstimateError(
            "No finite estimate exists: every error was found in the first period, so b is unbounded."
        )


def _best_rate(counts: Array, begin: Array, width: Array) -> float:
    """The rate at which the errors' mean time, given their periods, is the mean time of the whole curve."""

    def score(rate: float) -> float:
        observed = np.average(begin + _mean_time(rate, width), weights=counts)
        expected = _mean_time(rate, np.ones(1))[0]
        return float(observed - expected)

    too_fast = 2 / np.average(begin, weights=counts)  # the curve's mean time is less than 1 / rate
    return scipy.optimize.brentq(score, 0, too_fast, xtol=1e-300, rtol=1e-13, maxiter=500)


def fit_goel_okumoto(log: Log) -> GoelOkumoto:
    """Fit errors_found against debug_effort by maximum likelihood. Other columns are not used.

    Errors in a period with no effort join the last period that had some, or else the first that does.

    Raises
    ------
    NoEstimateError
        If errors are not being found ever more slowly.

    Examples
    --------
    >>> round(fit_goel_okumoto({"debug_effort": [1, 1, 1], "errors_found": [40, 20, 10]}).a)
    80
    """
    periods = Periods.of(log, ("debug_effort", "errors_found"))
    active = np.flatnonzero(periods.debug_effort > 0)
    if len(active) < 2 or not periods.errors_found.any():
        raise NoEstimateError("Goel-Okumoto needs some errors found, and two periods with debugging effort.")
    starts = np.append(0, active[1:])  # each active period takes in the idle ones after it
    counts = np.add.reduceat(periods.errors_found, starts)

    # From here, time runs from 0 to 1 over the whole effort.
    total = periods.debug_effort.sum()
    width = periods.debug_effort[active] / total
    begin = np.cumsum(width) - width
    _require_slowing(counts, begin, width)
    rate = _best_rate(counts, begin, width)
    a = counts.sum() / -np.expm1(-rate)
    log_means = np.log(a) - rate * begin + np.log(-np.expm1(-rate * width))
    log_likelihood = (counts * log_means - scipy.special.gammaln(counts + 1)).sum() - counts.sum()
    return GoelOkumoto(a=float(a), b=float(rate / total), log_likelihood=float(log_likelihood))
