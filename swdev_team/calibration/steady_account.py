"""The second account of the errors in a log: an hour of debugging finds about as many as it did so far.

Real projects follow this better than they follow the paper's model. It measures k5 m / n and nothing else, so
k3 and k5 are drawn from the prior, and k2 and m are whatever then fits. The constants were chosen on real
logs: docs/team/backtest.md says how.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from swdev_lib.core.validation import Array

from . import quasi_poisson
from .log_arrays import Periods
from .priors import Prior

EXTRA_ERRORS = 4  # added to those found: logs with very few go on to find more than their rate says
DECLINE = 0.85  # later hours of debugging find this share of what the earlier ones did
SWING = 0.35  # the lasting change in ln of the rate that even a long log cannot rule out
CLUSTER = 10  # the rate is known no better than if errors were found in clusters of this many
_MOST_BRED = 0.9  # of all the errors made, which keeps k2 above zero


@dataclass(frozen=True)
class Account:
    """Draws under a steady rate of finds. `quantities` has k2 to k5, m and the dispersion."""

    quantities: pd.DataFrame
    _log: Periods
    _rate: Array

    def in_log(self) -> Array:
        """The errors expected in each period of the log (rows) and each draw."""
        debugging = self._log.debug_effort[:, None]
        return self._log.errors_found.sum() * debugging / debugging.sum() * np.ones(len(self._rate))

    def later(self, future: Periods) -> Array:
        """The errors expected over the periods that follow the log, in each draw."""
        return self._rate * future.debug_effort.sum()


def fit(log: Periods, existing: float, prior: Prior, draws: int, rng: np.random.Generator) -> Account:
    """Draw the rate of finds from here on, and rates of the model that would give it."""
    found, debugging, built = log.errors_found.sum(), log.debug_effort.sum(), log.modules_built.sum()
    active = log.debug_effort > 0
    means = np.repeat(log.debug_effort[active, None], draws, axis=1)
    dispersion = quasi_poisson.draw_dispersion(log.errors_found[active], means, rng)
    spread = np.sqrt(SWING**2 + np.maximum(dispersion, CLUSTER) / (found + EXTRA_ERRORS))
    rate = DECLINE * (found + EXTRA_ERRORS) / debugging * np.exp(spread * rng.standard_normal(draws))

    size = existing + built
    k5 = prior.k5(rng.standard_normal(draws), size, debugging)
    m = rate * size / k5
    k3 = prior.breeding * np.maximum(rng.standard_normal(draws), 0) / size  # zero in half of the draws
    # A steady rate of finds means a steady density of errors, so the log's modules hold their share of m.
    made = found + m * built / size
    bred = k3 * built * m * (existing + built / 2) / size
    k2 = (made - np.minimum(bred, _MOST_BRED * made)) / built
    quantities = {"k2": k2, "k3": k3, "k4": 0.0, "k5": k5, "m": m, "dispersion": dispersion}
    return Account(pd.DataFrame(quantities), log, rate)
