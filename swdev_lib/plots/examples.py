"""Projects that make good illustrations, whatever the parameters are.

`regimes`, `on_a_grid` and `suitable` may put a stand-in in place of the user's project. They are kept for
copies of the notebooks of version 0.1. The suite itself uses `lessons.cases`, which never does.
"""

import math

import numpy as np
import pandas as pd

from ..core.model import BASELINE, Model
from ..core.plan import Plan, solve
from ..core.sweeps import sweep
from .figures import note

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

# What a few dozen equal intervals can follow.
GRID_LEAST_SHARE = 0.05  # building and debugging each need a couple of intervals
GRID_MOST_GROWTH = 15  # k3 N: beyond this, errors multiply too much within one interval
GRID_MOST_DECAY = 100  # k5 T / N: beyond this, they vanish within one

# Central differences.
STEP = 1e-6  # as a share of the rate
LEAST_ELASTICITY = 1e-5  # a smaller effect is lost in rounding
MOST_ELASTICITY = 1e3  # a larger one means that the kink at N0 = 0 is near
AGREEMENT = 1e-3  # the relative gap that rounding may leave between the two derivatives


def why_no_threshold(model: Model) -> str:
    """Why N0 is not an ordinary number, or "" if it is."""
    if model.k3 == 0:
        return "with $k_3 = 0$ errors do not breed, so there is no threshold and every project is small."
    if model.N0 == 0:
        return r"with $k_2 k_3 \ge k_4$ the threshold is zero, so no project is small."
    return ""


def _rounded(value: float, digits: int = 2) -> float:
    """The value to so many significant digits."""
    return float(f"{value:.{digits}g}")


def _tidy(model: Model, N: float, T: float, regime: str) -> Plan | None:
    """The plan at the roundest T that keeps the regime, if floats can tell that regime from the others."""
    slack = T - model.build_time(N)
    if slack <= NO_SLACK * T:
        return None
    for digits in range(2, 17):  # a float has no more
        round_T = _rounded(T, digits)
        if abs(round_T - T) < MOST_ROUNDING * slack:
            plan = solve(model, N, round_T)
            return plan if plan.regime == regime else None
    return None


def _small_example(model: Model, N: float) -> Plan | None:
    """A small project of at most N modules, if the model has one."""
    N = min(N, _rounded(SMALL_SIZE * model.N0))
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
        N = _rounded(N0 + LARGE_SIZE / k3)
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


def _unsuitable(plan: Plan) -> str:
    """Why the plan makes a poor illustration, or "" if it makes a good one."""
    model, last = plan.model, plan.phases[-1]
    if model.k3 * plan.N > MOST_GROWTH:
        return "undebugged errors would be too many to draw"
    if last.kind == "debug" and model.k5 * (last.end - last.start) > MOST_GROWTH * plan.N:
        return "too few errors are left to draw"
    if math.isclose(plan.T, model.build_time(plan.N), rel_tol=NO_SLACK):
        return "no time is left for debugging, so there is nothing to choose"
    return ""


def _regimes(model: Model, N: float, T: float) -> dict[str, Plan]:
    """A plan in each regime: the given project where it suits, and made-up ones elsewhere."""
    own = solve(model, N, T)
    plans = {}
    for regime in REGIMES:
        if regime == own.regime and not _unsuitable(own):
            plans[regime] = own
        elif made_up := example(model, N, regime):
            plans[regime] = made_up
    return plans or {own.regime: own}


def regimes(model: Model, N: float, T: float) -> dict[str, Plan]:
    """A plan in each regime that the model has. The given project is one, or a note says why not."""
    plans = _regimes(model, N, T)
    if reason := _unsuitable(solve(model, N, T)):
        used = ", ".join(f"({plan.N:g}, {plan.T:g})" for plan in plans.values())
        note(f"At (N, T) = ({N:g}, {T:g}), {reason}. The examples use {used}.")
    return plans


def on_a_grid(model: Model, N: float, T: float) -> dict[str, Plan]:
    """Those of `regimes` that a uniform grid can follow or, with a note, the baseline's."""
    plans = {regime: plan for regime, plan in regimes(model, N, T).items() if resolvable(plan)}
    if plans:
        return plans
    note("These parameters give phases too unequal for a uniform grid, so the examples use the baseline.")
    return _regimes(BASELINE, N=100, T=200)


def resolvable(plan: Plan) -> bool:
    """Whether a few dozen equal intervals can follow the plan."""
    model = plan.model
    building_share = model.build_time(plan.N) / plan.T
    return (
        GRID_LEAST_SHARE < building_share < 1 - GRID_LEAST_SHARE
        and model.k3 * plan.N < GRID_MOST_GROWTH
        and model.k5 * plan.T / plan.N < GRID_MOST_DECAY
    )


def suitable(model: Model, N: float, T: float) -> Plan:
    """The given project's plan or, if that is too extreme to compare with others, a stand-in. Says which."""
    plan = solve(model, N, T)
    if reason := _unsuitable(plan):
        plans = _regimes(model, N, T)
        first = next(iter(plans.values()))
        plan = plans.get(plan.regime, first)
        note(f"At (N, T) = ({N:g}, {T:g}), {reason}. What follows uses ({plan.N:g}, {plan.T:g}).")
    return plan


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


def _central_difference(plan: Plan, output: str, name: str) -> float:
    """The derivative of one result with respect to the rate `name`, from two nearby solutions."""
    value = getattr(plan.model, name)
    nearby = value * np.array([1 - STEP, 1 + STEP])
    ample_T = 2 * plan.T  # so that both are feasible
    results = sweep(plan.model, plan.N, ample_T, **{name: nearby})
    low, high = getattr(results, output)
    return (high - low) / (2 * STEP * value)


def beside_differences(plan: Plan, output: str, analytic: pd.Series) -> pd.DataFrame:
    """A table of analytic derivatives of one result, checked against central differences.

    A dash marks a rate whose effect is lost in rounding, or that sits at the kink where N0 reaches zero.
    """
    table = {}
    for name, slope in analytic.items():
        elasticity = slope * getattr(plan.model, name) / getattr(plan, output)
        if elasticity == 0:
            elasticity = 0.0  # never "-0"
        difference = "–"
        if LEAST_ELASTICITY < abs(elasticity) < MOST_ELASTICITY:
            found = _central_difference(plan, output, name)
            if not math.isclose(found, slope, rel_tol=AGREEMENT):
                raise AssertionError(f"d{output}/d{name} is {slope}, but differences give {found}.")
            difference = f"{found:.4g}"
        table[f"d{output}/d{name}"] = [f"{slope:.4g}", difference, f"{elasticity:.3g}"]
    return pd.DataFrame(table, index=["analytic", "central difference", "elasticity"]).T
