"""For Appendix C."""

import numpy as np
from numpy.typing import NDArray

from ... import cases, words
from ...core.alternating import best_alternating
from ...core.model import Model
from ...core.plan import Plan
from ...core.simulation import Simulation, simulate
from ...core.validation import Array
from ...plots import Chart, Figures, NothingToShow, say, views

NEGLIGIBLE = 1e-9  # a smaller loss is rounding
ENOUGH = 0.01


def contradiction(figures: Figures, model: Model, run: Simulation, H_u: Array) -> None:
    """The errors and the switching function along a pause to debug and the building after it."""
    time = "time since the pause began (team effort)"
    errors = Chart(time, views.AXES["m"], f"A pause at $n$ = {run.n[0]:.6g}, $m$ = {run.m[0]:.6g}")
    errors.phases(run.phases).line(run.t, run.m, "$m$")
    errors.line(run.t, model.singular_errors(run.n), "singular arc (A.6)", "blue", "--")
    switching = Chart(time, views.AXES["H_u"]).phases(run.phases).line(run.t, H_u).mark(y=0)
    switching.points(run.phases[1].start, H_u[run.u == 1][0], "should be zero", "red")
    caption = "A pause to debug drives $H_u$ below zero, so building cannot resume."
    figures.show("c_contradiction", caption, errors, switching)


def best_cycles(figures: Figures, plan: Plan, cycles: int) -> None:
    """The best policy with so many cycles, over the optimum. Its errors are checked by integration."""
    with figures.or_skip("c_best_cycles"):
        cases.require_choice(plan)
        best = best_alternating(plan.model, plan.N, plan.T, cycles)
        run = simulate(plan.model, best.schedule)
        assert np.isclose(run.final_errors, best.final_errors, rtol=1e-6, atol=0)
        caption = (
            f"The best policy with $K$ = {cycles}, against the optimum: {words.more(1 + best.excess)} errors."
        )
        figures.show("c_best_cycles", caption, *views.against_optimum(plan, run, "alternating"), rtol=1e-4)


def _excess(plan: Plan, cycles: int) -> float:
    try:
        return best_alternating(plan.model, plan.N, plan.T, cycles).excess
    except OverflowError:
        return np.inf


def loss_chart(xlabel: str, pieces: NDArray[np.int_], excess: Array) -> Chart:
    """What working in so many pieces loses, beside a line that falls with the square of their number."""
    if excess[-1] <= NEGLIGIBLE:
        raise NothingToShow("this project has next to no concurrent phase, so there is no loss to draw.")
    drawn = excess < 1 / words.SMALLEST
    if not drawn[-1]:
        raise OverflowError
    chart = Chart(xlabel, "extra final errors (%)", xscale="log", yscale="log")
    chart.points(pieces[drawn], 100 * excess[drawn], "_best policy")
    return chart.line(pieces, 100 * excess[-1] * (pieces[-1] / pieces) ** 2, "slope −2", "blue", "--")


def loss(figures: Figures, plan: Plan, most_cycles: int) -> None:
    """What the best policy loses with each number of cycles."""
    with figures.or_skip("c_loss"):
        cases.require_choice(plan)
        K = np.arange(1, most_cycles + 1)
        excess = np.array([_excess(plan, count) for count in K.tolist()])
        assert np.all(excess[1:] <= excess[:-1] * (1 + 1e-6) + 1e-8)  # one more cycle never does harm
        chart = loss_chart("cycles $K$", K, excess).mark("1%", y=100 * ENOUGH)
        figures.show(
            "c_loss", "What the best policy with $K$ cycles loses against the optimum.", chart, rtol=1e-4
        )

        enough = K[excess <= ENOUGH]
        needed = f"$K$ = {enough[0]}" if enough.size else f"more than {most_cycles}"
        say(f"One cycle ships {words.more(1 + excess[0])} errors. Coming within 1% takes **{needed}**.")
