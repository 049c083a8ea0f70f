"""For the notebook on global optimality."""

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np
import scipy

from ... import cases, words
from ...core.model import Model
from ...core.plan import Plan
from ...core.simulation import simulate
from ...core.validation import Array
from ...plots import Chart, Figures, NothingToShow, say, views
from .. import examples
from .leaving_out import without

Weight = Callable[[Array | float, float], Array]
"""w(x, N)."""
OfPlan = Callable[[Array | float, Plan], Array]
"""A function of the size x, for one plan."""

SIZE = "size $x$ (modules)"
MOST_GROWTH = 600  # k3 N: exp of more than this is close to the largest float


def tangent(figures: Figures, model: Model, w: Weight) -> None:
    """The tangent from the origin to W, which is checked to touch at N0."""
    with figures.or_skip("optimality_tangent"):
        if reason := examples.why_no_threshold(model):
            raise NothingToShow(reason)
        N0 = model.N0
        x = N0 * np.arange(121) / 40
        weights, at_N0 = w(x, 0), w(N0, 0)  # N only sets a common factor
        W = scipy.integrate.cumulative_simpson(weights, x=x, initial=0)
        assert np.isclose(W[40] / N0, at_N0) and np.max(W[1:] / x[1:]) < 1.000001 * at_N0

        total = Chart(SIZE, "$W e^{-k_3 N}$ (errors)").line(x, W, "$W$")
        total.line(x[:81], x[:81] * at_N0, "tangent", "red", "--").mark("$N_0$", x=N0)
        each = Chart(SIZE, "$w\\,e^{-k_3 N}$ (errors per module)").line(x, weights, "$w$")
        each.line(x, w(np.maximum(x, N0), 0), r"$\bar w$", "red", "--").mark("$N_0$", x=N0)
        caption = "The tangent from the origin touches $W$ at the threshold $N_0$."
        figures.show("optimality_tangent", caption, total, each)


def _beyond_floats(plan: Plan) -> str:
    if plan.model.k3 * plan.N > MOST_GROWTH:
        return "its weights $w$ are too large for a float."
    return cases.too_few(plan)


def _integral(function: Callable[[float], Array], plan: Plan) -> float:
    """The integral over the plan's sizes, phase by phase, since the function has a kink at each switch."""
    edges = np.unique([0, *(phase.n_end for phase in plan.phases)])
    return sum(scipy.integrate.fixed_quad(function, a, b, n=300)[0] for a, b in pairwise(edges))


def water(figures: Figures, plan: Plan, w: Weight, pooled: OfPlan, depth: OfPlan) -> None:
    """The water level in each regime. The depths must spend the budget, and give the plan's errors."""
    plans = without(cases.each_regime(plan), _beyond_floats)
    with figures.or_skip("optimality_water"):
        cases.require_some(plans)
        charts = [_basin(name, case, w, pooled, depth) for name, case in plans.items()]
        caption = "The debugging budget fills the space between the pooled weights and one level."
        figures.show("optimality_water", caption, *charts)


def _basin(name: str, plan: Plan, w: Weight, pooled: OfPlan, depth: OfPlan) -> Chart:
    spent = _integral(lambda x: depth(x, plan), plan)
    errors = _integral(lambda x: w(x, plan.N) * np.exp(-depth(x, plan)), plan)
    assert np.isclose(spent, plan.model.k5 * plan.slack, rtol=1e-4, atol=1e-9 * plan.N)
    assert np.isclose(errors, plan.final_errors, rtol=1e-4, atol=0)

    x = np.linspace(0, plan.N, 101)
    level = plan.time_value / plan.model.k5
    chart = Chart(SIZE, "errors per module", views.title(plan, name), yscale="log")
    if plan.slack > 0:
        chart.band(x, level, np.maximum(level, pooled(x, plan)), "$k_5 S$", "debug")
    return chart.line(x, pooled(x, plan), r"$\bar w$").mark(r"$\mu$", y=level)


def _ratio(plan: Plan, schedule: Iterable[tuple[float, float]]) -> float:
    try:
        return simulate(plan.model, schedule, points=2).final_errors / plan.final_errors
    except OverflowError:
        return np.inf


def challengers(figures: Figures, plan: Plan, schedules: Iterable[Iterable[tuple[float, float]]]) -> None:
    """The final errors of other schedules, none of which may beat the plan."""
    with figures.or_skip("optimality_random"):
        cases.require_choice(plan)
        ratios = np.sort([_ratio(plan, schedule) for schedule in schedules])
        assert ratios[0] >= 1 - 1e-7
        drawn = ratios[ratios < 1 / words.SMALLEST]
        if not drawn.size:
            raise OverflowError
        chart = Chart("schedules, best first", "final errors / optimum", yscale="log")
        chart.points(np.arange(1, len(drawn) + 1), drawn, "_random").mark("optimum", y=1)
        figures.show("optimality_random", f"None of {len(drawn)} random schedules beats the optimum.", chart)
        say(f"The best of them ships {words.more(ratios[0])} errors.")
        if len(drawn) < len(ratios):
            say(f"Under {len(ratios) - len(drawn)} more, the errors grew beyond the range of a float.")
