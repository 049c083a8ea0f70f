"""Made-up projects: one that shows a regime clearly, and random ones near the baseline."""

import numpy as np

from .core.formats import significant
from .core.model import BASELINE, Model
from .core.plan import Plan, solve

MOST_GROWTH = 60
"""The largest k3 N, and the deepest debugging, that a chart can still set beside other policies."""
REGIMES = ("small", "relaxed", "tight")
NO_SLACK = 1e-7  # a slack below this share of T may be no more than rounding

# A made-up example has the proportions of the baseline's, in which every phase is wide enough to see.
SMALL_SIZE = 0.8  # a small project's N, as a share of N0
SMALL_DEBUGGING = 1.35  # its slack, in units of N / k5: debugging removes three errors in four
LARGE_SIZE = 3.7  # a large project's N - N0, in units of 1 / k3: at the baseline, N is about 100
LEAST_LARGE_SIZE = 0.5  # with less than this, in the same units, the concurrent phase is a sliver
TIGHT_DEADLINE = 0.45  # a tight project's T, as a share of the way from B(N) to T0
MOST_ROUNDING = 0.05  # the share of the slack by which T may move to become a round number


def _tidy(model: Model, N: float, T: float, regime: str) -> Plan | None:
    """The plan at the roundest T that keeps the regime, if floats can tell that regime from the others."""
    slack = T - model.build_time(N)
    if slack <= NO_SLACK * T:
        return None
    for digits in range(2, 17):  # a float has no more
        round_T = significant(T, digits)
        if abs(round_T - T) < MOST_ROUNDING * slack:
            plan = solve(model, N, round_T)
            return plan if plan.regime == regime else None
    return None


def _small_example(model: Model, N: float) -> Plan | None:
    """A small project of at most N modules, if the model has one."""
    N = min(N, significant(SMALL_SIZE * model.N0, 2))
    if N == 0:
        return None
    T = model.build_time(N) + SMALL_DEBUGGING * N / model.k5
    return _tidy(model, N, T, "small")


def _large_example(model: Model, N: float, regime: str) -> Plan | None:
    """A relaxed or a tight project, if the model has one. It has N modules if that makes a clear picture."""
    N0, k3, k5 = model.N0, model.k3, model.k5
    if k3 == 0:
        return None
    if not N0 + LEAST_LARGE_SIZE / k3 < N <= MOST_GROWTH / k3:
        N = significant(N0 + LARGE_SIZE / k3, 2)
    B = model.build_time(N)
    ample_T = 2 * B + k3 * N * N / k5  # later than (A.12) can be
    T0 = solve(model, N, ample_T).T0 or B
    if regime == "relaxed":
        return _tidy(model, N, T0 + N / k5, regime)  # the last phase divides the errors by e
    return _tidy(model, N, B + TIGHT_DEADLINE * (T0 - B), regime)


def example(model: Model, N: float, regime: str) -> Plan | None:
    """A made-up project in the regime, unless the model has none that floats can hold."""
    try:
        if regime == "small":
            return _small_example(model, N)
        return _large_example(model, N, regime)
    except OverflowError:
        return None


def sample(count: int, seed: int, regimes: tuple[str, ...] = REGIMES) -> list[Plan]:
    """Random projects, taking the regimes in turn. Each rate is within a factor of three of the baseline."""
    rng = np.random.default_rng(seed)
    plans: list[Plan] = []
    while len(plans) < count:
        rates = np.array(BASELINE.k) * 3 ** rng.uniform(-1, 1, size=6)
        model = Model(*rates)
        N = 40 * 3 ** rng.uniform(-1, 1)  # 13 to 120, on both sides of the baseline's N0
        slack_share = 10 ** rng.uniform(-1.5, 0.3)  # 3% to 200% of the building time
        plan = solve(model, N, model.build_time(N) * (1 + slack_share))
        wanted = regimes[len(plans) % len(regimes)]
        if plan.regime == wanted:
            plans.append(plan)
    return plans
