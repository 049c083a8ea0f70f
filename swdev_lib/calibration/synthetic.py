"""Logs for which the truth is known."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import scipy

from ..core.model import Model, State
from ..core.simulation import simulate
from ..core.validation import number, whole


def simulate_log(
    model: Model,
    schedule: Iterable[tuple[float, float]],
    seed: int = 0,
    dispersion: float = 4.0,
    pace_noise: float = 0.15,
) -> tuple[pd.DataFrame, State]:
    """A log with a period for each (duration, u) pair, and the true state at its end.

    The counts are negative binomial, with a variance of `dispersion` times their mean. The building effort
    as logged varies about the model's with the relative standard deviation `pace_noise`.
    """
    dispersion, pace_noise = number("dispersion", dispersion), number("pace_noise", pace_noise)
    if dispersion < 1:
        raise ValueError(f"dispersion must be 1 or more, not {dispersion:g}.")
    run, rng = simulate(model, schedule, points=21), np.random.default_rng(whole("seed", seed, least=0))
    t, n, m, u = (values.reshape(-1, 21) for values in (run.t, run.n, run.m, run.u))
    duration, share = t[:, -1] - t[:, 0], u[:, 0]
    density = np.divide(m, n, out=np.zeros_like(m), where=n > 0)
    mean = model.k5 * (1 - share) * duration * scipy.integrate.simpson(density, dx=1 / 20)
    if dispersion > 1:
        mean = rng.gamma(mean / (dispersion - 1), dispersion - 1)
    log = pd.DataFrame(
        {
            "modules_built": n[:, -1] - n[:, 0],
            "build_effort": duration * share * rng.lognormal(-(pace_noise**2) / 2, pace_noise, len(t)),
            "debug_effort": duration * (1 - share),
            "errors_found": rng.poisson(mean).astype(float),
        }
    )
    return log, State(run.t[-1], run.n[-1], run.m[-1])
