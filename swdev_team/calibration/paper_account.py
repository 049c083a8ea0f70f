"""The first account of the errors in a log: the paper's model, with constant rates.

Its parameters are functions of standard normal numbers `z`, one column per draw. Expected counts are
proportional to k2 and k4 together, so their common factor is left out and integrated over exactly.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy

from swdev_lib.core.formulas import phi2
from swdev_lib.core.validation import Array

from . import quasi_poisson, sampler
from .log_arrays import Periods
from .priors import Prior

_K5_ROW, _K3_ROW, _K4_ROW, _INHERITED_ROW = range(4)  # what each row of z decides

# The priors. n is the present size, and "k4's share" is its part of the fresh errors so far.
_K3_SHIFT = 0.8  # k3 is zero in about one draw out of five
_K3_SCALE = 3  # of k3 n, so errors may breed many times over
_SHARE_STRETCH = 1.2  # k4's share is uniform from -0.15 to 1.05, and then cut to [0, 1],
_SHARE_SHIFT = 0.15  # which leaves some mass at each end
_INHERITED_SPREAD = 1.5  # of ln(errors per existing module / fresh errors per module)
_LEAST_FOUND = 1e-6  # keeps k2 + k4 above zero


class _Run(NamedTuple):
    """For each draw: the rates, the errors found in each period (rows), and those left after the last."""

    k2: Array
    k3: Array
    k4: Array
    k5: Array
    found: Array
    m: Array


@dataclass(frozen=True)
class _Model:
    log: Periods
    existing: float
    prior: Prior

    def run(self, z: Array, periods: Periods) -> _Run:
        """Run the state equation over `periods`, which begin with the log."""
        size = self.existing + self.log.modules_built.sum()
        k5 = self.prior.k5(z[_K5_ROW], size, self.log.debug_effort.sum())
        k3 = self.prior.breeding * _K3_SCALE * np.maximum(z[_K3_ROW] + _K3_SHIFT, 0) / size
        k4_share = (_SHARE_STRETCH * scipy.special.ndtr(z[_K4_ROW]) - _SHARE_SHIFT).clip(0, 1)
        k2, k4 = 1 - k4_share, 2 * k4_share / size
        built = periods.modules_built[:, None]  # from here, a row for each period and a column for each draw

        # Within a period n is held at its midpoint. With the period as the unit of time, that leaves
        # m' = fresh + growth m, and errors are found at the rate depth m.
        n = self.existing + np.cumsum(built, axis=0) - built / 2
        depth = k5 * np.where(n > 0, periods.debug_effort[:, None] / n, 0)
        fresh = (k2 + k4 * n) * built
        growth = k3 * built - depth
        second = phi2(growth)  # (exp(g) - 1 - g) / g^2
        first = 1 + growth * second  # (exp(g) - 1) / g
        kept, added = np.exp(growth), fresh * first
        m = np.zeros((len(n) + 1, z.shape[1]))
        if self.existing:
            m[0] = self.existing * np.exp(_INHERITED_SPREAD * z[_INHERITED_ROW])
        for i in range(len(n)):
            m[i + 1] = m[i] * kept[i] + added[i]
        average_m = m[:-1] * first + fresh * second
        return _Run(k2=k2, k3=k3, k4=k4, k5=k5, found=depth * average_m, m=m[-1])


@dataclass(frozen=True)
class Account:
    """Posterior draws under the paper's model.

    `quantities` has k2 to k5, m and the dispersion, with a row for each draw. `log_odds` is ln of how much
    better the model explains the counts than a constant rate per hour of debugging does.
    """

    quantities: pd.DataFrame
    log_odds: float
    _model: _Model
    _z: Array
    _factor: Array

    def in_log(self) -> Array:
        """The errors expected in each period of the log (rows) and each draw."""
        return self._factor * self._model.run(self._z, self._model.log).found

    def later(self, future: Periods) -> Array:
        """The errors expected over the periods that follow the log, in each draw."""
        log = self._model.log
        found = self._model.run(self._z, log.followed_by(future)).found
        return self._factor * found[len(log.debug_effort) :].sum(axis=0)


def fit(log: Periods, existing: float, prior: Prior, draws: int, rng: np.random.Generator) -> Account:
    """Sample the posterior."""
    model = _Model(log, existing, prior)
    used = log.informative(existing)
    found = log.errors_found[used]

    def log_likelihood(z: Array) -> Array:
        return quasi_poisson.log_likelihood(found, model.run(z, log).found[used])

    z, evidence = sampler.sample(log_likelihood, 4 if existing else 3, draws, rng)
    (steady_evidence,) = quasi_poisson.log_likelihood(found, log.debug_effort[used, None])

    run = model.run(z, log)
    dispersion = quasi_poisson.draw_dispersion(found, run.found[used], rng)
    total = quasi_poisson.noisy(np.full(draws, found.sum()), dispersion, rng)
    factor = np.maximum(total, _LEAST_FOUND) / run.found[used].sum(axis=0)
    quantities = {
        "k2": factor * run.k2,
        "k3": run.k3,
        "k4": factor * run.k4,
        "k5": run.k5,
        "m": factor * run.m,
        "dispersion": dispersion,
    }
    return Account(pd.DataFrame(quantities), evidence - steady_evidence, model, z, factor)
