"""Projects that make good illustrations, whatever the parameters are."""

import math
from contextlib import suppress

import numpy as np
import pandas as pd

from ..core.model import BASELINE, Model
from ..core.plan import Plan, solve
from ..core.sweeps import sweep
from .figures import note

MOST_GROWTH = 60
"""The largest k3 N, and the deepest debugging, that a chart can still set beside other policies."""


def why_no_threshold(model: Model) -> str:
    """Why N0 is not an ordinary number, or "" if it is."""
    if model.k3 == 0:
        return "with $k_3 = 0$ errors do not breed, so there is no threshold and every project is small."
    if model.N0 == 0:
        return r"with $k_2 k_3 \ge k_4$ the threshold is zero, so no project is small."
    return ""


def _tidy(model: Model, N: float, T: float, regime: str) -> Plan | None:
    """The plan at the roundest T that keeps the regime, if floats can tell that regime from the others."""
    spare = T - model.build_time(N)
    for digits in range(2, 17):
        if spare > 1e-7 * T and abs((rounded := float(f"{T:.{digits}g}")) - T) < 0.05 * spare:
            plan = solve(model, N, rounded)
            return plan if plan.regime == regime else None
    return None


def _example(model: Model, N: float, regime: str) -> Plan | None:
    N0, k3 = model.N0, model.k3
    if regime == "small":
        N = min(N, float(f"{0.8 * N0:.2g}"))
        return _tidy(model, N, model.build_time(N) + 1.35 * N / model.k5, regime) if N else None
    if k3 == 0:
        return None
    if not N0 + 0.5 / k3 < N <= MOST_GROWTH / k3:
        N = float(f"{N0 + 3.7 / k3:.2g}")
    B = model.build_time(N)
    T0 = solve(model, N, 2 * B + k3 * N * N / model.k5).T0 or B
    return _tidy(model, N, T0 + N / model.k5 if regime == "relaxed" else B + 0.45 * (T0 - B), regime)


def _unsuitable(plan: Plan) -> str:
    model, last = plan.model, plan.phases[-1]
    if model.k3 * plan.N > MOST_GROWTH:
        return "undebugged errors would be too many to draw"
    if last.kind == "debug" and model.k5 * (last.end - last.start) > MOST_GROWTH * plan.N:
        return "too few errors are left to draw"
    if math.isclose(plan.T, model.build_time(plan.N), rel_tol=1e-7):
        return "no time is left for debugging, so there is nothing to choose"
    return ""


def _regimes(model: Model, N: float, T: float) -> dict[str, Plan]:
    own, plans = solve(model, N, T), {}
    for regime in ("small", "relaxed", "tight"):
        with suppress(OverflowError):
            if plan := own if regime == own.regime and not _unsuitable(own) else _example(model, N, regime):
                plans[regime] = plan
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
    if plans := {regime: plan for regime, plan in regimes(model, N, T).items() if _resolvable(plan)}:
        return plans
    note("These parameters give phases too unequal for a uniform grid, so the examples use the baseline.")
    return _regimes(BASELINE, 100, 200)


def _resolvable(plan: Plan) -> bool:
    """Whether a few dozen equal intervals can follow the plan."""
    building, model = plan.model.build_time(plan.N) / plan.T, plan.model
    return 0.05 < building < 0.95 and model.k3 * plan.N < 15 and model.k5 * plan.T / plan.N < 100


def suitable(model: Model, N: float, T: float) -> Plan:
    """The given project's plan or, if that is too extreme to compare with others, a stand-in. Says which."""
    plan = solve(model, N, T)
    if reason := _unsuitable(plan):
        plans = _regimes(model, N, T)
        plan = plans.get(plan.regime) or next(iter(plans.values()))
        note(f"At (N, T) = ({N:g}, {T:g}), {reason}. What follows uses ({plan.N:g}, {plan.T:g}).")
    return plan


def sample(count: int, seed: int, regimes: tuple[str, ...] = ("small", "relaxed", "tight")) -> list[Plan]:
    """Random projects, taking the regimes in turn. Each rate is within a factor of three of the baseline."""
    rng, plans = np.random.default_rng(seed), list[Plan]()
    while len(plans) < count:
        model = Model(*np.array(BASELINE.k) * 3 ** rng.uniform(-1, 1, 6))
        N = 40 * 3 ** rng.uniform(-1, 1)
        plan = solve(model, N, model.build_time(N) * (1 + 10 ** rng.uniform(-1.5, 0.3)))
        if plan.regime == regimes[len(plans) % len(regimes)]:
            plans.append(plan)
    return plans


def beside_differences(plan: Plan, output: str, analytic: pd.Series) -> pd.DataFrame:
    """A table of analytic derivatives of one result, checked against central differences.

    A dash marks a rate whose effect is lost in rounding, or that sits at the kink where N0 reaches zero.
    """
    here, table = getattr(plan, output), {}
    for name, slope in analytic.items():
        value = getattr(plan.model, name)
        elasticity, difference = slope * value / here + 0.0, "–"
        if 1e-5 < abs(elasticity) < 1e3:
            low, high = getattr(
                sweep(plan.model, plan.N, 2 * plan.T, **{name: value * np.array([1 - 1e-6, 1 + 1e-6])}),
                output,
            )
            found = (high - low) / (2e-6 * value)
            if not math.isclose(found, slope, rel_tol=1e-3):
                raise AssertionError(f"d{output}/d{name} is {slope}, but differences give {found}.")
            difference = f"{found:.4g}"
        table[f"d{output}/d{name}"] = f"{slope:.4g}", difference, f"{elasticity:.3g}"
    return pd.DataFrame(table, ["analytic", "central difference", "elasticity"]).T
