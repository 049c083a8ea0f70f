"""`swdev_lib.plots.examples`. Unlike `cases`, it may put a stand-in in place of the user's project."""

import math

import numpy as np
import pandas as pd

from ..cases import why_no_threshold as why_no_threshold
from ..core.model import BASELINE, Model
from ..core.plan import Plan, solve
from ..core.sweeps import sweep
from ..example_projects import MOST_GROWTH, NO_SLACK, REGIMES, example
from ..example_projects import sample as sample
from ..plots import note

# What a few dozen equal intervals can follow.
GRID_LEAST_SHARE = 0.05  # building and debugging each need a couple of intervals
GRID_MOST_GROWTH = 15  # k3 N: beyond this, errors multiply too much within one interval
GRID_MOST_DECAY = 100  # k5 T / N: beyond this, they vanish within one

# Central differences.
STEP = 1e-6  # as a share of the rate
LEAST_ELASTICITY = 1e-5  # a smaller effect is lost in rounding
MOST_ELASTICITY = 1e3  # a larger one means that the kink at N0 = 0 is near
AGREEMENT = 1e-3  # the relative gap that rounding may leave between the two derivatives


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
