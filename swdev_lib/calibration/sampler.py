"""Tempered sequential Monte Carlo: posterior draws, and the evidence that model averaging needs."""

from collections.abc import Callable

import numpy as np
import scipy

from ..core.validation import Array, ConvergenceError

MOVES = 16


def sample(
    log_likelihood: Callable[[Array], Array], dimensions: int, draws: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draws (in columns) from a posterior whose prior is standard normal, and ln of its evidence.

    The likelihood comes in by stages, each of which halves the effective sample. After each, the draws are
    resampled, and then spread out again by Metropolis steps along their own differences.
    """
    np.empty(
        3_000_000
    )  # once glibc has freed a block this large, it stops returning smaller ones after each use
    z = rng.standard_normal((dimensions, draws))
    fit, left, evidence = log_likelihood(z), 1.0, 0.0

    def surplus(step: float) -> float:
        weights = np.exp(step * (fit - fit.max()))
        return weights.sum() ** 2 / (weights @ weights) - draws / 2

    for _ in range(200):
        step = (
            left if surplus(left) >= 0 else scipy.optimize.brentq(surplus, 0, left, xtol=1e-300, rtol=1e-10)
        )
        left, evidence = left - step, evidence + scipy.special.logsumexp(step * fit) - np.log(draws)
        chosen = rng.choice(draws, draws, p=scipy.special.softmax(step * fit))
        z, fit = z[:, chosen], fit[chosen]
        for _ in range(MOVES):
            stride = rng.choice([0.05, 0.15, 0.4, 0.8], draws)
            trial = z + stride * (z[:, rng.permutation(draws)] - z[:, rng.permutation(draws)])
            trial_fit = log_likelihood(trial)
            gain = (1 - left) * (trial_fit - fit) - 0.5 * (trial**2 - z**2).sum(axis=0)
            accept = rng.exponential(size=draws) > -gain
            z, fit = np.where(accept, trial, z), np.where(accept, trial_fit, fit)
        if left == 0:
            return z, float(evidence)
    raise ConvergenceError(
        "The fit did not converge: the log is too far from anything that the model can produce."
    )
