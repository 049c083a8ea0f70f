"""Two accounts of the errors in a log, which `fit` weighs against each other.

Parameters are functions of standard normal numbers `z`, one column per draw, and are scaled to the log
so that no prior depends on its units. Expected counts are proportional to k2 and k4 together, so their
common factor is left out here and integrated over exactly. docs/fitting.md gives the reasons.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from ..core.formulas import phi2
from ..core.validation import Array
from .periods import Periods

KNOTS = 6
"""Swings in debugging effectiveness last about one part in this many of the log."""

# What each row of z decides. The paper's model has only the first three.
_K5_ROW = 0
_K3_ROW = 1
_K4_ROW = 2
_TREND_ROW = 3
_SWING_SIZE_ROW = 4
_FIRST_KNOT_ROW = 5  # from here, the swing at each of KNOTS + 1 evenly spaced moments

# The priors. n is the present size, and "k4's share" is its part of the fresh errors so far.
_K5_SPREAD = 1.2  # of ln(k5 * debugging effort / n): nine draws in ten are within a factor of 7 of 1
# In the paper's model:
_K3_SHIFT = 0.8  # k3 is zero in about one draw out of five
_K3_SCALE = 3  # of k3 n, so errors may breed many times over
_SHARE_STRETCH = 1.2  # k4's share is uniform from -0.15 to 1.05, and then cut to [0, 1],
_SHARE_SHIFT = 0.15  # which leaves some mass at each end
# In the drifting account:
_UPPER_QUARTILE = 0.67  # of z, so that k3 and k4 are each zero in three draws out of four
_LARGEST_EXCESS = 5  # of z over that quartile, at which k4's share is 1
_DRIFTING_K3_SCALE = 0.5  # of k3 n
_DRIFTING_SHARE_SCALE = 0.2
_TREND = 0.3  # over the log, ln k5 falls by this much, give or take as much again
_SWING_SCALE = 0.5  # of the swings in ln k5
# Between the two:
_EVEN_ODDS_SCATTER = 0.1  # the scatter of the pace at which the accounts are equally likely
_LARGEST_PENALTY = 9  # on ln of the odds, so that the errors can still outweigh the pace

# Floors that keep logarithms and ratios finite.
_LEAST_MEAN = 1e-300
_LEAST_FOUND = 1e-6
_PERIODS_PER_LEAST_DEVIANCE = 200  # an exact fit would have a deviance of zero
_IMPOSSIBLE = -1e9  # the log-likelihood of a draw that overflows


class Rates(NamedTuple):
    """The present k2 to k5 of each draw."""

    k2: Array
    k3: Array
    k4: Array
    k5: Array


class Expected(NamedTuple):
    """Errors found in each period (rows), errors left after the last, and the present rates."""

    found: Array
    left: Array
    rates: Rates


def _excess(z: Array) -> Array:
    return (z - _UPPER_QUARTILE).clip(0, _LARGEST_EXCESS)


@dataclass(frozen=True)
class Account:
    """The paper's model with constant rates or, if `drifting`, one that real projects follow better.

    The drifting account measures size by building effort, since modules are unequal. It expects k3 and k4
    to be small, and lets k5 swing about a trend that probably falls.
    """

    log: Periods
    drifting: bool

    @property
    def dimensions(self) -> int:
        """How many numbers make one draw."""
        if self.drifting:
            return _FIRST_KNOT_ROW + KNOTS + 1
        return _K4_ROW + 1

    def _rates(self, z: Array) -> Rates:
        size = self.log.modules_built.sum()
        k5 = np.exp(_K5_SPREAD * z[_K5_ROW]) * size / self.log.debug_effort.sum()
        if self.drifting:
            k3 = _DRIFTING_K3_SCALE * _excess(z[_K3_ROW]) / size
            k4_share = _DRIFTING_SHARE_SCALE * _excess(z[_K4_ROW])
        else:
            k3 = _K3_SCALE * np.maximum(z[_K3_ROW] + _K3_SHIFT, 0) / size
            uniform = scipy.special.ndtr(z[_K4_ROW])
            k4_share = (_SHARE_STRETCH * uniform - _SHARE_SHIFT).clip(0, 1)
        return Rates(k2=1 - k4_share, k3=k3, k4=2 * k4_share / size, k5=k5)

    def _built(self, periods: Periods) -> Array:
        """The growth in size in each period."""
        if self.drifting:
            return periods.build_effort * self.log.modules_built.sum() / self.log.build_effort.sum()
        return periods.modules_built

    def _drift(self, z: Array, periods: Periods) -> Array:
        """The factor on k5 in each period (rows) and draw."""
        if not self.drifting:
            return np.ones(1)
        spent = periods.build_effort + periods.debug_effort
        clock = (np.cumsum(spent) - spent / 2) / self.log.spent  # from 0 to 1 over the log
        clock = clock[:, None]
        trend = _TREND * (z[_TREND_ROW] - 1) * (clock - 1)
        at_knots = z[_FIRST_KNOT_ROW:]
        distance = abs(clock * KNOTS - np.arange(len(at_knots)))
        between_knots = np.maximum(1 - distance, 0) @ at_knots  # linear interpolation
        swings = _SWING_SCALE * abs(z[_SWING_SIZE_ROW]) * between_knots
        return np.exp(trend + swings)

    def expected(self, z: Array, periods: Periods) -> Expected:
        """Run the state equation over the log and any later `periods`, whose swings are extra rows of `z`."""
        rates = self._rates(z)
        built = self._built(periods)[:, None]  # from here, a row for each period and a column for each draw
        debugging = periods.debug_effort[:, None]

        # Within a period n is held at its midpoint. With the period as the unit of time, that leaves
        # m' = fresh + growth m, and errors are found at the rate depth m.
        n = np.cumsum(built, axis=0) - built / 2
        depth = rates.k5 * self._drift(z, periods) * np.where(n > 0, debugging / n, 0)
        fresh = (rates.k2 + rates.k4 * n) * built
        growth = rates.k3 * built - depth
        second = phi2(growth)  # (exp(g) - 1 - g) / g^2
        first = 1 + growth * second  # (exp(g) - 1) / g
        kept = np.exp(growth)
        added = fresh * first
        m = np.zeros((len(n) + 1, z.shape[1]))
        for i in range(len(n)):
            m[i + 1] = m[i] * kept[i] + added[i]
        average_m = m[:-1] * first + fresh * second
        return Expected(found=depth * average_m, left=m[-1], rates=rates)

    @property
    def _counts(self) -> Array:
        """The errors found in the periods where the model can find any."""
        return self.log.errors_found[self.log.informative]

    @property
    def _shape(self) -> float:
        """Half the degrees of freedom: the gamma shape in the integral over the dispersion."""
        return (self.log.informative.sum() - 1) / 2

    def misfit(self, z: Array) -> tuple[Array, Array]:
        """The Poisson deviance of each draw at its best common factor, and its total of expected errors."""
        counts = self._counts
        means = np.maximum(self.expected(z, self.log).found[self.log.informative], _LEAST_MEAN)
        total = means.sum(axis=0)
        exact_fit = scipy.special.xlogy(counts, counts / counts.sum()).sum()
        deviance = 2 * (exact_fit - counts @ np.log(means / total))
        return np.maximum(deviance, len(counts) / _PERIODS_PER_LEAST_DEVIANCE), total

    def log_likelihood(self, z: Array) -> Array:
        """The quasi-Poisson likelihood, integrated over the common factor and any dispersion above 1."""
        deviance, _ = self.misfit(z)
        shape = self._shape
        result = np.log(scipy.special.gammainc(shape, deviance / 2)) - shape * np.log(deviance / 2)
        return np.nan_to_num(result, nan=_IMPOSSIBLE, neginf=_IMPOSSIBLE)

    def nuisance(self, z: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """For each draw, one of the dispersion and one of the common factor."""
        deviance, total = self.misfit(z)
        # deviance / (2 dispersion) is a gamma variate, cut off where the dispersion would fall below 1.
        quantile = (1 - rng.random(len(total))) * scipy.special.gammainc(self._shape, deviance / 2)
        variate = scipy.special.gammaincinv(self._shape, quantile)
        dispersion = np.maximum(deviance / 2 / variate, 1)
        found = noisy(np.full_like(total, self._counts.sum()), dispersion, rng)
        return dispersion, np.maximum(found, _LEAST_FOUND) / total


def prior_odds(pace_scatter: float) -> float:
    """ln of the odds on the paper's model before the errors are looked at.

    That model has modules that are alike. The building effort tests this by itself: the odds are even
    where the pace scatters by 10%, and fall to about 1 in 3000 at 30%.
    """
    return 1 - min((pace_scatter / _EVEN_ODDS_SCATTER) ** 2, _LARGEST_PENALTY)


def noisy(mean: Array, dispersion: Array, rng: np.random.Generator) -> Array:
    """Gamma variates with `dispersion` times their mean as variance. Each takes one random number."""
    variates = dispersion * scipy.special.gammaincinv(mean / dispersion, rng.random(mean.shape))
    return np.where(mean > 0, variates, 0)
