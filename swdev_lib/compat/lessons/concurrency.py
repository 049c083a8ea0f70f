"""For the notebook on when concurrent work pays."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ... import cases, words
from ...core.plan import Plan
from ...core.validation import Array, Mask
from ...core.varying import rates as varying_rates
from ...core.varying.plan import VaryingPlan
from ...core.varying.solver import solve_varying
from ...core.waterfilling import pool
from ...plots import Chart, Figures, NothingToShow, say, views
from .. import views as old_views
from .fixed_policy import fixed_errors
from .optimality import MOST_GROWTH, SIZE

Rates = Mapping[str, Any]
"""Keyword arguments for `solve_varying`."""

CELLS = 2000
DRAWN = slice(None, None, 10)
MOST_DISPUTED = 0.01  # the share of the sizes at which this plain grid may disagree with the solver's


class Curve(NamedTuple):
    """The criterion's ingredients at each size x. W and the slopes are in errors at release."""

    x: Array
    g: Array
    W: Array
    slope: Array
    majorant_slope: Array


def _curve(plan: Plan, rates: Rates) -> Curve:
    """The curve (g, W) by the midpoint rule, for a finding rate that falls with size."""
    functions = varying_rates.of_the_paper(plan.model) | dict(rates)
    width = plan.N / CELLS
    x = np.linspace(width, plan.N, CELLS, dtype=np.float64)
    middle = varying_rates.evaluate(functions, x - width / 2)
    growth = width * (middle.breeding.sum() - np.cumsum(middle.breeding) + middle.breeding / 2)
    if growth.max() > MOST_GROWTH:
        raise OverflowError
    dW = width * middle.fresh * np.exp(growth)
    g = 1 / varying_rates.evaluate(functions, x).finding
    dg = np.diff(g, prepend=0)
    return Curve(x, g, np.cumsum(dW), dW / dg, np.exp(pool(np.log(dW / dg), dg)))


def _concurrent_sizes(plan: VaryingPlan, x: Array) -> Mask:
    concurrent = np.zeros(len(x), dtype=bool)
    for phase in plan.phases:
        if phase.kind == "concurrent":
            concurrent |= (phase.n_start < x) & (x <= phase.n_end)
    return concurrent


def control_chart(plan: VaryingPlan, title: str = "") -> Chart:
    """The share building over time, on the shaded phases."""
    path = plan.at(plan.times())
    chart = Chart(views.TIME, views.AXES["u"], title, ylim=views.SHARE_LIMITS)
    return chart.phases(plan.phases).line(path.t, path.u)


def _charts(plan: Plan, rates: Rates) -> tuple[list[Chart], VaryingPlan]:
    """The curve, its slopes and the control. The criterion must pick out the solver's concurrent sizes."""
    cases.require_choice(plan)
    best = solve_varying(plan.model, plan.N, plan.T, **rates)
    if best.time_value < words.SMALLEST:
        raise NothingToShow("under these rates the final errors are too few for a float to work with.")
    curve, level = _curve(plan, rates), best.time_value
    falling = np.diff(curve.majorant_slope, prepend=np.inf) < 0
    predicted = (
        np.isclose(curve.slope, curve.majorant_slope, rtol=1e-12, atol=0) & falling & (curve.slope > level)
    )
    concurrent = _concurrent_sizes(best, curve.x)
    if np.ptp(np.log(curve.slope)) > 1e-6:  # or rounding decides where it falls
        assert np.mean(predicted != concurrent) < MOST_DISPUTED

    majorant = np.cumsum(curve.majorant_slope * np.diff(curve.g, prepend=0))
    g, W, majorant = (np.append(0, values[9::10]) for values in (curve.g, curve.W, majorant))
    whole = Chart("cost $g$ (team effort)", "$W$ (errors)").line(g, W, "$W$")
    whole.line(g, majorant, "majorant", "red", "--")
    slopes = Chart(SIZE, "slope (errors per effort)", yscale="log")
    slopes.line(curve.x[DRAWN], curve.slope[DRAWN], "$dW/dg$")
    slopes.line(curve.x[DRAWN], curve.majorant_slope[DRAWN], "_majorant", "red", "--").mark("$H$", y=level)
    for phase in best.phases:
        if phase.kind == "concurrent":
            slopes.phases([replace(phase, start=phase.n_start, end=phase.n_end)])  # this axis is size
    return [whole, slopes, control_chart(best)], best


def criterion(figures: Figures, name: str, subject: str, plan: Plan, rates: Rates) -> None:
    """The criterion and the plan, for the project under these rates."""
    with figures.or_skip(name):
        charts, best = _charts(plan, rates)
        caption = f"{subject}: the curve and its majorant, their slopes against the level $H$, and the plan."
        figures.show(name, caption, *charts, rtol=1e-3)
        count = "one phase" if len(best.phases) == 1 else f"{len(best.phases)} phases"
        say(f"The plan has {count}: {words.steps(best)}. It ships {words.amount(best.final_errors)} errors.")


def same_as_the_paper(plan: Plan, general: VaryingPlan) -> None:
    """Check the general solver against the closed forms."""
    assert np.isclose(general.final_errors, plan.final_errors, rtol=1e-6, atol=words.SMALLEST)
    say(f"Both `solve` and `solve_varying` give {words.amount(plan.final_errors)} errors.")


def slowing(figures: Figures, plan: Plan, search: Callable[[float], Any]) -> None:
    """The sizes at which work is concurrent, and the final errors, as the exponent a goes from 0 to 1."""
    with figures.or_skip("concurrency_search"):
        cases.require_choice(plan)
        a = np.linspace(0, 1, 21 if plan.model.k3 * plan.N < views.LONG_ARC else 6)
        plans = [solve_varying(plan.model, plan.N, plan.T, finding=search(value)) for value in a]
        spans = np.full((len(a), 2), np.nan)
        for row, best in zip(spans, plans, strict=True):
            if arc := cases.concurrent_phase(best):
                row[:] = arc.n_start, arc.n_end
        pays = np.isfinite(spans[:, 0])
        assert not pays[0]

        xlabel = "exponent $a$"
        sizes = Chart(xlabel, views.AXES["n"], xlim=(-0.03, 1.03), ylim=(-0.03 * plan.N, 1.05 * plan.N))
        if pays.any():
            sizes.band(a[pays], spans[pays, 0], spans[pays, 1], "concurrent", "concurrent")
            sizes.points(a[pays], spans[pays, 0], "begins", "black")
            sizes.points(a[pays], spans[pays, 1], "ends", "black", "O")
        errors = Chart(xlabel, views.FINAL).line(a, [best.final_errors for best in plans])
        charts = [sizes, old_views.log_if_needed(errors)] if pays.any() else [errors]
        figures.show(
            "concurrency_search", "The plan when finding errors slows as $n^{-a}$.", *charts, rtol=1e-3
        )
        if pays.any():
            say(f"Of those tried, the least exponent at which work is concurrent is {a[pays][0]:.2g}.")
        else:
            say("This project works concurrently at none of the exponents tried.")


def floor(figures: Figures, plan: Plan) -> None:
    """What it costs to keep a share of the effort on debugging throughout."""
    with figures.or_skip("concurrency_floor"):
        cases.require_choice(plan)
        model, N, T = plan.model, plan.N, plan.T
        least_share = model.build_time(N) / T
        caps = np.linspace(1, least_share, 13)
        errors = np.array([solve_varying(model, N, T, u_max=cap).final_errors for cap in caps])
        assert np.isclose(errors[-1], fixed_errors(model, N, caps[-1:])[0], rtol=1e-4, atol=0)

        ratios = errors / plan.final_errors
        chart = Chart("floor on debugging, $1 - u_{max}$ (% of effort)", "final errors / optimum")
        chart.line(100 * (1 - caps), ratios).points(100 * (1 - caps[-1]), ratios[-1], "fixed split", "red")
        chart.yscale = "log" if ratios[-1] > 30 else "linear"
        figures.show("concurrency_floor", "What a floor on reviews costs.", chart, rtol=1e-5)
        half, full = words.percent(1 - caps[6]), words.percent(1 - caps[-1])
        say(f"""A floor of {half} ships {words.more(ratios[6])} errors. The highest that leaves time to
            finish is {full}, and ships {words.more(ratios[-1])}.""")


def explorer_view(plan: Plan, best: VaryingPlan) -> tuple[list[Chart], dict[str, str]]:
    """The control and the errors, over those of the paper's plan."""
    paper, path = plan.at(views.times(plan)), best.at(best.times())
    control = control_chart(best).line(paper.t, paper.u, "the paper", "grey", "--")
    errors = Chart(views.TIME, views.AXES["m"]).phases(best.phases).line(path.t, path.m)
    errors.line(paper.t, paper.m, "the paper", "grey", "--")
    numbers = {"in the paper": f"{plan.regime}, {plan.final_errors:.4g}", **best.summary()[1]}
    return [control, old_views.log_if_needed(errors)], numbers
