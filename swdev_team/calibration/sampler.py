"""Tempered sequential Monte Carlo: posterior draws, and the evidence that model averaging needs."""

from collections.abc import Callable

import numpy as np
import scipy

from swdev_lib.core.validation import Array, ConvergenceError

MOVES = 16  # Metropolis steps after each stage
_STRIDES = [0.05, 0.15, 0.4, 0.8]  # shares of the gap between two draws; a mix needs no tuning
_MOST_STAGES = 200


def _keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it stops returning smaller ones after each use."""
    np.empty(3_000_000)


def _next_step(fit: Array, left: float) -> float:
    """The share of the log-likelihood `fit` that halves the effective sample, or all that is `left`."""

    def surplus(step: float) -> float:
        weights = np.exp(step * (fit - fit.max()))
        effective_draws = weights.sum() ** 2 / (weights @ weights)
        return effective_draws - len(fit) / 2

    if surplus(left) >= 0:
        return left
    return scipy.optimize.brentq(surplus, 0, left, xtol=1e-300, rtol=1e-10)  # only rtol should bind


def _propose(z: Array, rng: np.random.Generator) -> Array:
    """Each draw, moved along the difference between two others."""
    draws = z.shape[1]
    stride = rng.choice(_STRIDES, draws)
    one = z[:, rng.permutation(draws)]
    another = z[:, rng.permutation(draws)]
    return z + stride * (one - another)


def sample(
    log_likelihood: Callable[[Array], Array], dimensions: int, draws: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Draws (in columns) from a posterior whose prior is standard normal, and ln of its evidence.

    The likelihood comes in by stages, each of which halves the effective sample. After each, the draws are
    resampled, and then spread out again by Metropolis steps along their own differences.
    """
    _keep_freed_memory()
    z = rng.standard_normal((dimensions, draws))
    fit = log_likelihood(z)
    left = 1.0  # the share of the log-likelihood that has yet to come in
    evidence = 0.0
    for _ in range(_MOST_STAGES):
        step = _next_step(fit, left)
        left -= step
        evidence = evidence + scipy.special.logsumexp(step * fit) - np.log(draws)
        chosen = rng.choice(draws, size=draws, p=scipy.special.softmax(step * fit))
        z, fit = z[:, chosen], fit[chosen]
        for _ in range(MOVES):
            trial = _propose(z, rng)
            trial_fit = log_likelihood(trial)
            prior_loss = 0.5 * (trial**2 - z**2).sum(axis=0)
            gain = (1 - left) * (trial_fit - fit) - prior_loss
            accept = rng.exponential(size=draws) > -gain  # with probability min(1, exp(gain))
            z = np.where(accept, trial, z)
            fit = np.where(accept, trial_fit, fit)
        if left == 0:
            return z, float(evidence)
    raise ConvergenceError(
        "The fit did not converge: the log is too far from anything that the model can produce."
    )
