"""For Appendix B."""

from collections.abc import Callable

import numpy as np

from ... import cases, words
from ...core.path import Path
from ...core.plan import Plan
from ...core.validation import Array
from ...plots import Chart, Figures, say, views
from .. import views as old_views
from ..adjoints import integrate_adjoints
from .leaving_out import without

AGREEMENT = 1e-6  # between the closed forms and the integration, as a share of either
LEAST_MEASURED = 1e-9  # a smaller change in the final errors is too close to the solver's rounding


def each_regime(plan: Plan) -> cases.Cases:
    """The plan and an example of each other regime, but for any whose prices are too small for a float."""
    return without(cases.each_regime(plan), cases.too_few)


def _error_price(plan: Plan) -> Chart:
    """-lambda2 over time."""
    path = plan.at(views.times(plan))
    chart = Chart(views.TIME, r"$-\lambda_2$ (errors per error)", xscale=views.time_scale(plan))
    return old_views.log_if_needed(chart.phases(plan.phases, named=False).line(path.t, -path.lambda2))


def prices(figures: Figures, plans: cases.Cases) -> None:
    """Both prices in closed form, checked against integration of the adjoint equations."""
    with figures.or_skip("b_adjoints"):
        cases.require_some(plans)
        modules = views.regime_grid(plans, ("lambda1",))
        errors = [_error_price(plan) for plan in plans.values()]
        for plan, above, below in zip(plans.values(), modules, errors, strict=True):
            t, lambda1, lambda2 = integrate_adjoints(plan)
            exact = plan.at(t)
            assert np.all(lambda1 > 0) and np.all(lambda2 < 0)
            assert np.allclose([lambda1, lambda2], [exact.lambda1, exact.lambda2], rtol=AGREEMENT, atol=0)
            for chart, price in ((above, lambda1), (below, -lambda2)):
                chart.points(t, price, "_integrated", "blue", "O")
                if chart.scale("y") == "linear":
                    chart.mark(y=0)
        caption = "The two prices in closed form (lines) and by numerical integration (rings)."
        figures.show("b_adjoints", caption, *modules, *errors, columns=len(plans))
    for name, plan in plans.items():
        becomes = words.amount(-plan.at(0).lambda2)
        say(f"{cases.describe(name, plan)} turns one error at the start into **{becomes}** at release.")


def switching(figures: Figures, plans: cases.Cases, H_u: Callable[[Path], Array]) -> None:
    """The switching function over the control, after a check that each calls for the other."""
    with figures.or_skip("b_switching"):
        cases.require_some(plans)
        for plan in plans.values():
            path = plan.at(plan.times()[1:])  # m / n is 0/0 at the very start
            largest_term = path.lambda1 / (plan.model.k0 + plan.model.k1 * path.n)
            gain = H_u(path) / largest_term
            assert np.all(gain[path.u > 0] > -AGREEMENT) and np.all(gain[path.u < 1] < AGREEMENT)
        charts = views.regime_grid(plans, ("H_u", "u"))
        for chart in charts[: len(plans)]:
            chart.mark(y=0)
        caption = "The switching function above, and the control that it calls for below."
        figures.show("b_switching", caption, *charts, columns=len(plans))


def measured_price(plan: Plan, worse: Plan, planted: float) -> None:
    """Set the cost of planted errors beside the adjoint at the time when they were planted."""
    if reason := cases.too_few(plan):
        say(f"That cannot be measured here: {reason}")
        return
    price = -plan.at(worse.start.t).lambda2
    cost = worse.final_errors - plan.final_errors
    if cost < LEAST_MEASURED * plan.final_errors:
        say(rf"Here the difference is lost in rounding. The adjoint $-\lambda_2$ is {words.amount(price)}.")
        return
    assert np.isclose(cost / planted, price, rtol=1e-3, atol=0)
    say(rf"""Each planted error costs {words.amount(cost / planted)} at release.
        The plan's own $-\lambda_2$ at that time is {words.amount(price)}.""")
