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


class Expected(NamedTuple):
    """Errors found in each period (rows), errors left after the last, and the present k2 to k5."""

    found: Array
    left: Array
    rates: tuple[Array, Array, Array, Array]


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
        return 6 + KNOTS if self.drifting else 3

    def expected(self, z: Array, periods: Periods) -> Expected:
        """Run the state equation over the log and any later `periods`, whose swings are extra rows of `z`."""
        size, effort = self.log.modules_built.sum(), self.log.spent
        k5 = np.exp(1.2 * z[0]) * size / self.log.debug_effort.sum()
        if self.drifting:
            breeding, interface = (z[1:3] - 0.67).clip(0, 5)  # each is zero in three draws out of four
            k3, interface = 0.5 * breeding / size, 0.2 * interface
            built = periods.build_effort * size / self.log.build_effort.sum()
            spent = periods.build_effort + periods.debug_effort
            clock = ((np.cumsum(spent) - spent / 2) / effort)[:, None]
            hats = np.maximum(1 - abs(clock * KNOTS - np.arange(len(z) - 5)), 0)
            drift = np.exp(0.3 * (z[3] - 1) * (clock - 1) + 0.5 * abs(z[4]) * (hats @ z[5:]))
        else:
            k3, interface = (
                3 * np.maximum(z[1] + 0.8, 0) / size,
                (1.2 * scipy.special.ndtr(z[2]) - 0.15).clip(0, 1),
            )
            built, drift = periods.modules_built, np.ones(1)
        k2, k4 = 1 - interface, 2 * interface / size

        # Within a period n is held at its midpoint, which leaves a linear equation with constant terms.
        n = (np.cumsum(built) - built / 2)[:, None]
        depth = k5 * drift * np.where(n > 0, periods.debug_effort[:, None] / n, 0)
        fresh, growth = (k2 + k4 * n) * built[:, None], k3 * built[:, None] - depth
        second = phi2(growth)
        first = 1 + growth * second
        kept, added, m = np.exp(growth), fresh * first, np.zeros((len(n) + 1, z.shape[1]))
        for i in range(len(n)):
            m[i + 1] = m[i] * kept[i] + added[i]
        return Expected(depth * (m[:-1] * first + fresh * second), m[-1], (k2, k3, k4, k5))

    def misfit(self, z: Array) -> tuple[Array, Array]:
        """The Poisson deviance of each draw at its best common factor, and its total of expected errors."""
        counts = self.log.errors_found[self.log.informative]
        means = np.maximum(self.expected(z, self.log).found[self.log.informative], 1e-300)
        total = means.sum(axis=0)
        deviance = 2 * (
            scipy.special.xlogy(counts, counts / counts.sum()).sum() - counts @ np.log(means / total)
        )
        return np.maximum(deviance, len(counts) / 200), total

    def log_likelihood(self, z: Array) -> Array:
        """The quasi-Poisson likelihood, integrated over the common factor and any dispersion above 1."""
        half, shape = self.misfit(z)[0] / 2, (self.log.informative.sum() - 1) / 2
        return np.nan_to_num(
            np.log(scipy.special.gammainc(shape, half)) - shape * np.log(half), nan=-1e9, neginf=-1e9
        )

    def nuisance(self, z: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """For each draw, one of the dispersion and one of the common factor."""
        (deviance, total), shape = self.misfit(z), (self.log.informative.sum() - 1) / 2
        below = (1 - rng.random(len(total))) * scipy.special.gammainc(shape, deviance / 2)
        dispersion = np.maximum(deviance / 2 / scipy.special.gammaincinv(shape, below), 1)
        found = noisy(np.full_like(total, self.log.errors_found[self.log.informative].sum()), dispersion, rng)
        return dispersion, np.maximum(found, 1e-6) / total


def prior_odds(pace_scatter: float) -> float:
    """ln of the odds on the paper's model before the errors are looked at.

    That model has modules that are alike. The building effort tests this by itself: the odds are even
    where the pace scatters by 10%, and fall to about 1 in 3000 at 30%.
    """
    return 1 - min((pace_scatter / 0.1) ** 2, 9)


def noisy(mean: Array, dispersion: Array, rng: np.random.Generator) -> Array:
    """Gamma variates with `dispersion` times their mean as variance. Each takes one random number."""
    return np.where(
        mean > 0, dispersion * scipy.special.gammaincinv(mean / dispersion, rng.random(mean.shape)), 0
    )
