"""For Appendix F."""

from collections.abc import Callable

import numpy as np

from ... import cases, words
from ...core.fixed_policy import exponents, fixed_policy_errors
from ...core.model import Model
from ...core.plan import Plan
from ...core.simulation import Simulation, simulate
from ...core.sweeps import sweep
from ...core.validation import Array, Mask
from ...plots import Chart, Figures, say, views

Formula = Callable[[Model, float, Array], Array]
SHARES = np.geomspace(0.002, 1, 91)
LARGEST = 1e250  # an integrator needs room above the errors that it follows
CAUSES = {  # why the printed form fails: a label, a colour, and the words
    "negative": ("$a < 0$", "red", "$a$ is negative"),
    "zero": ("$a = 0$", "green", "$a$ is exactly zero, and the formula divides by it"),
    "overflow": ("overflow", "purple", "it is right as mathematics, but leaves the range of a float"),
}


def fixed_errors(model: Model, N: float, shares: Array) -> Array:
    """`fixed_policy_errors`, but infinite where that would raise OverflowError."""
    try:
        return fixed_policy_errors(model, N, shares)
    except OverflowError:
        if len(shares) == 1:
            return np.array([np.inf])
        return np.concatenate([fixed_errors(model, N, half) for half in np.array_split(shares, 2)])


def _failures(model: Model, N: float, shares: Array, printed: Formula) -> dict[str, Mask]:
    """The shares at which the printed form goes wrong, by cause."""
    with np.errstate(all="ignore"):  # its failures are the point
        fails = ~np.isclose(printed(model, N, shares), fixed_errors(model, N, shares), rtol=1e-3, atol=0)
    a, _ = exponents(model, shares)
    causes = {"negative": fails & (a < 0), "zero": fails & (a == 0), "overflow": fails & (a > 0)}
    return {cause: where for cause, where in causes.items() if where.any()}


def _formula_chart(model: Model, N: float, title: str, printed: Formula) -> tuple[Chart, str]:
    """The errors against the share, checked by integration, and a sentence on the printed form."""
    shares = SHARES[fixed_errors(model, N, SHARES) < LARGEST]
    if not shares.size:
        raise OverflowError
    errors = fixed_errors(model, N, shares)
    some = shares[::10]
    integrated = [simulate(model, [(model.build_time(N) / u, u)], points=2).final_errors for u in some]
    assert np.allclose(integrated, errors[::10], rtol=1e-6, atol=0)

    chart = Chart("share building $u_0$", views.FINAL, title, "log", "log").line(
        shares, errors, "with ${}_1F_1$"
    )
    findings = []
    for cause, where in _failures(model, N, shares, printed).items():
        label, color, explanation = CAUSES[cause]
        chart.line(shares, np.where(where, errors, np.nan), label, color)
        low, high = shares[where].min(), shares[where].max()
        span = f"at $u_0$ = {low:.2g}" if low == high else f"between $u_0$ = {low:.2g} and {high:.2g}"
        findings.append(f"{span}, where {explanation}")
    chart.points(some, integrated, "integrated", "blue", "O")
    verdict = f"fails {'; and '.join(findings)}" if findings else "holds at every share drawn"
    return chart, f"{title}, (A.35) {verdict}."


def formula(figures: Figures, plan: Plan, printed: Formula) -> None:
    """The stable formula, direct integration, and the failures of the printed one."""
    models = {"With your rates": plan.model}
    if plan.model.k1 > 0:
        models["With $k_1 = 0$"] = plan.model.replace(k1=0)
    with figures.or_skip("f_formula"):
        panels = [_formula_chart(model, plan.N, title, printed) for title, model in models.items()]
        caption = f"Final errors for $N$ = {plan.N:g} under a fixed share. Colours mark where (A.35) fails."
        figures.show("f_formula", caption, *[chart for chart, _ in panels])
        for _, sentence in panels:
            say(sentence)


def no_debugging(plan: Plan) -> None:
    """Check that a share of one gives (A.4)."""
    (errors,) = fixed_errors(plan.model, plan.N, np.ones(1))
    if errors > LARGEST:
        say("For this project that is too many errors to compare in floating point.")
        return
    assert np.isclose(errors, plan.model.errors_without_debugging(plan.N), rtol=1e-9)
    say(f"Both give {words.amount(errors)} errors.")


def gain(figures: Figures, plan: Plan) -> None:
    """The optimum and the fixed share, over deadlines from the earliest to a relaxed one."""
    model, N = plan.model, plan.N
    B = model.build_time(N)
    relaxed = (plan.T0 or B) + 3 * N / model.k5
    latest = relaxed if cases.too_few(plan) else max(relaxed, plan.T + 0.1 * plan.slack)
    deadlines = np.linspace(B, latest, 81)
    fixed, optimal = fixed_errors(model, N, B / deadlines), sweep(model, N, deadlines).final_errors
    drawn = (fixed < LARGEST) & (optimal > words.SMALLEST)
    deadlines, fixed, optimal = deadlines[drawn], fixed[drawn], optimal[drawn]
    assert np.all(optimal <= fixed * (1 + 1e-8))

    errors = Chart(views.DEADLINE, views.FINAL, f"$N$ = {N:g}", yscale="log").line(
        deadlines, optimal, "optimal"
    )
    errors.line(deadlines, fixed, "fixed share", "red")
    avoided = Chart(views.DEADLINE, "errors avoided (%)").line(
        deadlines, 100 * np.round(1 - optimal / fixed, 9)
    )
    for chart in (errors, avoided):
        chart.mark("$T_0$", x=plan.T0)
        if latest >= plan.T:
            chart.mark("$T$", x=plan.T)
    figures.show(
        "f_gain", "The optimal policy against the fixed share, as the deadline eases.", errors, avoided
    )

    (own,) = fixed_errors(model, N, np.array([min(1, B / plan.T)]))
    say(f"""At $T$ = {plan.T:g} the fixed share ships {words.amount(own)} errors, and the optimum
        {words.amount(plan.final_errors)}. That is **{words.percent(1 - plan.final_errors / own)}** fewer.""")


def side_by_side(plan: Plan, run: Simulation) -> dict[str, str]:
    """The numbers for the explorer."""
    return {
        "regime": plan.regime,
        "optimal": f"{plan.final_errors:.4g} errors",
        "fixed": f"{run.final_errors:.4g} errors",
    }
