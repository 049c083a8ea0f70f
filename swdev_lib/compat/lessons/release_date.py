"""For Appendix G."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from ... import cases, words
from ...core.path import Path
from ...core.plan import Plan
from ...core.release import Release, optimal_release
from ...core.sweeps import sweep
from ...core.validation import Array
from ...plots import Chart, Figures, say, views
from .fixed_policy import fixed_errors
from .leaving_out import without

STEP = 1e-7  # for a difference, as a share of the time in which the final errors fall by a factor of e
SPARE_DEPTH = 40  # dates are searched until the errors cost e^40 less than the time
HIGHEST_DRAWN = 300  # times the least cost: dates that cost more than this are off the top of the panel
MISJUDGEMENTS = np.geomspace(0.1, 10, 21)


def _last_dash(plan: Plan, slope: Callable[[Path], Array]) -> float:
    """(A.38) by quadrature, or zero if the plan is not tight. The nodes crowd towards the start."""
    if plan.T2 is None:
        return 0.0
    start, length = plan.T2, plan.T - plan.T2
    return scipy.integrate.fixed_quad(
        lambda s: slope(plan.at(start + length * s**3)) * 3 * length * s**2, 0, 1, n=200
    )[0]


def value_of_time(plan: Plan, slope: Callable[[Path], Array]) -> None:
    """Check in each regime that (A.37), the Hamiltonian and a difference in T give one value."""
    for name, case in without(cases.each_regime(plan), cases.too_few).items():
        from_equation = _last_dash(case, slope) + case.model.k5 * case.final_errors / case.N
        later = case.T + max(STEP * case.final_errors / case.time_value, 1e-11 * case.T)
        from_difference = (case.final_errors - sweep(case.model, case.N, later).final_errors) / (
            later - case.T
        )
        assert np.allclose(np.append(from_equation, from_difference), case.time_value, rtol=2e-3, atol=0)
        value = words.amount(case.time_value)
        say(f"{cases.describe(name, case)}: all three ways give {value} errors per unit of time.")


@dataclass(frozen=True)
class Costs:
    """A project, with what a unit of time and a shipped error cost."""

    plan: Plan
    schedule_cost: float
    error_cost: float

    @property
    def earliest(self) -> float:
        """B(N)."""
        return self.plan.model.build_time(self.plan.N)

    @property
    def latest(self) -> float:
        """A date after which waiting cannot pay."""
        model, N = self.plan.model, self.plan.N
        decay_time = N / model.k5
        errors_cost = self.error_cost * model.singular_errors(N)  # building never has to end with more
        depth = max(0, math.log(errors_cost) - math.log(self.schedule_cost * decay_time))
        return (self.plan.T0 or self.earliest) + (depth + SPARE_DEPTH) * decay_time

    @property
    def span(self) -> float:
        """The scale of the choice: the debugging time at the best date, or enough to make a difference."""
        return max(self.best().T - self.earliest, self.plan.N / self.plan.model.k5)

    def total(self, T: float | Array, errors: float | Array) -> Array:
        """The linear cost of shipping so many errors at T."""
        with np.errstate(over="ignore"):
            return self.schedule_cost * np.asarray(T) + self.error_cost * np.asarray(errors)

    def best(self, G: Callable[[float], float] | None = None, misjudged_by: float = 1) -> Release:
        """The best release if time costs G, which is linear by default."""
        points = 4000 if G else 200  # a linear cost has only one dip to find
        error_cost = misjudged_by * self.error_cost
        return optimal_release(
            self.plan.model, self.plan.N, G or self.schedule_cost, error_cost, self.latest, points=points
        )


def _within_sight(chart: Chart, level: float) -> Chart:
    """Cut off the top of a logarithmic panel, if it would hide what happens near `level`."""
    values = chart.values("y")
    if values.max() > HIGHEST_DRAWN * level:
        chart.ylim = (values.min() / 1.5, HIGHEST_DRAWN * level)
    return chart


def kinds_of_cost(figures: Figures, costs: Costs, kinds: Mapping[str, Callable]) -> None:
    """For each G, the total cost and the two sides of (A.37)."""
    dates = costs.earliest + costs.span * np.linspace(0, 1.5, 151)
    swept = sweep(costs.plan.model, costs.plan.N, dates)
    drawn = np.fmax(swept.final_errors, swept.time_value) < 1 / words.SMALLEST / costs.error_cost
    dates, errors, saving = (
        dates[drawn],
        swept.final_errors[drawn],
        costs.error_cost * swept.time_value[drawn],
    )
    totals, margins, findings = [], [], []
    for name, G in kinds.items():
        best = costs.best(G)
        total, slope = G(dates) + costs.error_cost * errors, np.gradient(G(dates), dates)
        assert best.total_cost <= total.min() * (1 + 1e-12)
        above = Chart(views.DEADLINE, "total cost", f"{name}: ship at {best.T:.5g}", yscale="log")
        above.line(dates, total).points(best.T, best.total_cost, "_best", "red")
        totals.append(_within_sight(above, best.total_cost))
        below = Chart(views.DEADLINE, "cost per unit of time", yscale="log").mark(x=best.T)
        below.line(dates, slope, r"$\dot G$", "red").line(dates, saving, "$h' H$", "blue")
        margins.append(_within_sight(below, slope.max()))
        findings.append(f"{np.count_nonzero(np.diff(slope > saving))} ({name.lower()})")
    caption = "Total cost (above), and the two sides of (A.37) (below)."
    figures.show("g_costs", caption, *totals, *margins, rtol=1e-5)
    say(f"Among the dates drawn, the number that satisfy (A.37) is {words.listed(findings)}.")


def joint(figures: Figures, costs: Costs) -> None:
    """The cost if a team optimises its date, its split of effort, both or neither."""
    plan, B = costs.plan, costs.earliest
    dates = np.union1d(B + costs.span * np.geomspace(1e-6, 1e12, 6000), [B, max(B, plan.T)])
    fixed = costs.total(dates, fixed_errors(plan.model, plan.N, B / dates))
    choices = {
        "neither": fixed[np.searchsorted(dates, plan.T)],
        "allocation only": costs.total(plan.T, plan.final_errors),
        "date only": fixed.min(),
        "both": costs.best().total_cost,
    }
    totals = np.array(list(choices.values()))
    assert choices["both"] <= totals.min() * (1 + 1e-9)
    with figures.or_skip("g_joint"):
        if totals.max() > 1 / words.SMALLEST:
            raise OverflowError
        chart = Chart("total cost", "optimised", categories=tuple(choices))
        if totals.max() > HIGHEST_DRAWN * totals.min():
            chart.xscale = "log"
            chart.points(totals, range(len(totals)), color="blue")
        else:
            chart.bars(range(len(totals)), totals)
        figures.show("g_joint", "Total cost, by what the team optimises.", chart)
    saved = {name: words.percent(1 - choices["both"] / cost) for name, cost in choices.items()}
    say(f"""Choosing both saves **{saved["neither"]}** of the cost of choosing neither,
        and {saved["date only"]} of the cost of choosing the date alone.""")


def regret(figures: Figures, costs: Costs) -> None:
    """What it costs to choose the date from a wrong cost of errors, and which mistake is the worse."""
    least = costs.best().total_cost
    chosen = [costs.best(misjudged_by=factor) for factor in MISJUDGEMENTS]
    extra = np.array([costs.total(release.T, release.plan.final_errors) / least - 1 for release in chosen])
    assert np.all(extra > -1e-9)
    extra = extra.clip(0).round(8)

    chart = Chart("estimated cost of an error / true cost", "extra total cost (%)", xscale="log")
    chart.line(MISJUDGEMENTS, 100 * extra).mark("correct", x=1)
    figures.show("g_regret", "The regret of choosing the date from a wrong cost of errors.", chart, rtol=1e-3)
    under, over = extra[0], extra[-1]
    if math.isclose(under, over, rel_tol=0.05):
        advice = "neither mistake is much worse than the other"
    elif under > over:
        advice = "it is safer to **overestimate** the cost of errors"
    else:
        advice = "it is safer to **underestimate** the cost of errors"
    say(f"""A tenfold underestimate adds {words.percent(under)} to the total cost, and a tenfold overestimate
        {words.percent(over)}. So for this project and these costs, {advice}.""")


def explorer_view(costs: Costs) -> tuple[list[Chart], dict[str, str]]:
    """The total cost against the date, the plan at the best date, and their numbers."""
    plan, best = costs.plan, costs.best()
    dates = np.linspace(costs.earliest, 1.3 * max(plan.T, best.T), 100)
    totals = costs.total(dates, sweep(plan.model, plan.N, dates).final_errors)
    chart = Chart(views.DEADLINE, "total cost", yscale="log").line(dates, totals).mark("$T$", x=plan.T)
    chart.points(best.T, best.total_cost, "best", "red")
    numbers = {"regime at T": plan.regime, "best date": f"{best.T:.4g}", **best.summary()[1]}
    return [chart, views.path_chart(best.plan, "u", "At the best date")], numbers
