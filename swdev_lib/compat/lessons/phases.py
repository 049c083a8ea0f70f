"""For Appendix A."""

from collections.abc import Callable

import numpy as np

from ... import cases, words
from ...core.model import Model, State
from ...core.path import Path
from ...core.plan import Plan, solve
from ...core.simulation import simulate
from ...core.sweeps import sweep
from ...core.validation import Array
from ...plots import Chart, Figures, say, views
from .. import examples
from .. import views as old_views

MAP_MARGIN = 1.3  # how far the map reaches beyond the largest project on it
CROWDED = 30  # projects that differ by more than this factor need logarithmic axes
TESTING_DEPTH = 4  # Goel and Okumoto's curve is drawn until 98% of the errors are found


def regimes(figures: Figures, plan: Plan) -> None:
    """The plan beside an example of each other regime."""
    plans = cases.each_regime(plan)
    charts = views.regime_grid(plans, ("u", "n", "m"))
    caption = "The share building, the modules and the errors in each regime. All have the same rates."
    figures.show("a_regimes", caption, *charts, columns=len(plans))
    say(f"Your project is **{plan.regime}**, and its plan is to {words.steps(plan)}.")
    if reason := examples.why_no_threshold(plan.model):
        say(f"Not all three regimes exist here: {reason}")


def _route(plan: Plan) -> str:
    """Which of the two curves the plan follows."""
    if plan.slack == 0:
        return "With no time for debugging, the plan stays on (A.4)."
    if plan.model.k3 == 0:
        return "(A.4) never rises above (A.6), so the plan keeps to (A.4) and then debugs."
    if plan.regime == "small":
        return (
            "The last module comes before (A.4) overtakes (A.6), so the plan keeps to (A.4) and then debugs."
        )
    if plan.N0 == 0:
        return "(A.4) never lies below (A.6), so the plan starts on (A.6)."
    return "The plan leaves (A.4) for (A.6) where they cross."


def plane(figures: Figures, plan: Plan) -> None:
    """The plan in the (n, m) plane, and the crossing of the two curves if they have one."""
    model, chart = plan.model, views.plane(plan)
    chart.title = views.title(plan)
    if examples.why_no_threshold(model):
        figures.show("a_plane", _route(plan), chart)
        return
    assert np.isclose(model.errors_without_debugging(model.N0), model.singular_errors(model.N0), rtol=1e-9)
    caption = f"{_route(plan)} Right: the gap between the curves, which closes at $N_0$ = {model.N0:.4g}."
    figures.show("a_plane", caption, chart, old_views.crossing(model))


def regime_map(figures: Figures, plan: Plan) -> None:
    """The regime for each size and deadline, with the projects of the first figure on it."""
    plans = cases.each_regime(plan).values()
    sizes, deadlines = [p.N for p in plans], [p.T for p in plans]
    if max(sizes) > CROWDED * min(sizes) or max(deadlines) > CROWDED * min(deadlines):
        chart = old_views.regime_map(plan.model, 2 * max(sizes), 2 * max(deadlines), smallest=min(sizes) / 3)
    else:
        chart = old_views.regime_map(plan.model, MAP_MARGIN * max(sizes), 1.1 * max(deadlines))
    chart.points(plan.N, plan.T, "this project", "black")
    others = [p for p in plans if p is not plan]
    chart.points([p.N for p in others], [p.T for p in others], "_examples", "black", "O")
    caption = "The regime for each size and deadline."
    figures.show("a_regime_map", f"{caption} Rings mark the examples." if others else caption, chart)


def singular_arc(figures: Figures, plan: Plan, clebsch: Callable[[Path], Array]) -> None:
    """The control on the arc, and the Legendre-Clebsch expression, whose sign is checked."""
    with figures.or_skip("a_singular_arc"):
        name, arc = plan.regime, cases.concurrent_phase(plan)
        if arc is None or cases.too_few(plan):
            reason = cases.too_few(plan) if arc else "it has no concurrent phase."
            name, plan = "example", cases.relaxed_example(plan)
            say(f"An example is drawn here, and not your project: {reason}")
            arc = plan.phases[-2]
        times = views.times(plan)
        path = plan.at(times[(times > arc.start) & (times < arc.end)])
        assert np.all(np.diff(path.u) <= 1e-12) and np.all(clebsch(path) < 0)

        control = Chart(views.TIME, views.AXES["u"], views.title(plan, name), ylim=views.SHARE_LIMITS)
        control.phases([arc]).line(path.t, path.u)
        condition = Chart(views.TIME, r"$-\partial \ddot H_u / \partial u$ (errors per effort$^3$)")
        condition.phases([arc]).line(path.t, clebsch(path)).mark(y=0)
        caption = "On the arc the share building never rises, and the Legendre-Clebsch condition holds."
        figures.show("a_singular_arc", caption, control, condition)


def footnote(figures: Figures, plan: Plan) -> None:
    """The threshold against r and, if the project can show it, a plan for which r is above one."""
    model = plan.model
    r = np.linspace(0, 1.5, 76)
    scaled = sweep(Model(k3=1, k4=1), N=1, T=2, k2=r).N0  # with k3 = k4 = 1, r is k2 and k3 N0 is N0
    threshold = Chart("$r = k_2 k_3 / k_4$", "scaled threshold $k_3 N_0$", ylim=(-0.1, 2))
    threshold.line(r, scaled).mark("$r = 1$", x=1)
    caption = "The threshold vanishes at $r = 1$."
    if model.k3 == 0 or plan.slack == 0:
        figures.show("a_footnote", caption, threshold)
        return
    with figures.or_skip("a_footnote"):
        eager = solve(model.replace(k2=max(model.k2, 1.5 * model.k4 / model.k3)), plan.N, plan.T)
        assert eager.N0 == 0 and eager.phases[0].kind == "concurrent"
        control = views.path_chart(eager, "u", f"This project with $k_2$ = {eager.model.k2:.4g}")
        figures.show(
            "a_footnote", f"{caption} Beyond that, concurrent work starts at once.", threshold, control
        )


def _testing(plan: Plan, name: str) -> Chart:
    """The errors found by debugging alone once the plan's last module is built."""
    last = plan.phases[-1]
    a = last.m_start if last.kind == "debug" else plan.final_errors
    b = plan.model.k5 / plan.N
    s = np.linspace(0, TESTING_DEPTH / b, 61)
    tested = simulate(plan.model, [(s[-1], 0)], State(n=plan.N, m=a), points=13)
    assert np.allclose(1 - tested.m / a, 1 - np.exp(-b * tested.t))

    chart = Chart("testing time $s$ (team effort)", "errors found", views.title(plan, name))
    chart.line(s, a * (1 - np.exp(-b * s)), "Goel-Okumoto")
    chart.points(tested.t, a - tested.m, "this model", "blue", "O").mark("$a$", y=a)
    testing_time = last.end - last.start if last.kind == "debug" else 0
    if testing_time <= s[-1]:
        chart.mark("deadline", x=testing_time)
    else:
        say(f"The deadline is beyond the right edge, after {words.amount(testing_time)} of testing.")
    return chart


def goel_okumoto(figures: Figures, plan: Plan) -> None:
    """The final debugging of the plan and, if it has none, of an example too."""
    charts = [_testing(plan, plan.regime)]
    example = examples.example(plan.model, plan.N, "relaxed")
    if plan.phases[-1].kind != "debug":
        say("Your project is still building at its deadline, so all of its curve lies beyond that.")
        if example:
            charts.append(_testing(example, "relaxed example"))
    figures.show("a_goel_okumoto", "Errors found by debugging alone, once the last module is built.", *charts)
