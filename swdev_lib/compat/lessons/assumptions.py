"""For the notebook on changed assumptions."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from IPython.display import display

from ... import cases, words
from ...core.plan import Plan
from ...core.validation import ConvergenceError
from ...plots import Chart, Figures, NothingToShow, say, views
from ...verification.direct import Direct, solve_direct
from ...verification.search import PATIENCE
from . import grids
from .grids import or_left_out

Rates = Mapping[str, Any]
INTERVALS = 50
CLEARLY = 5e-3  # local optima differ between machines, so a sentence tells only of a gap beyond this
RECIPE_STEPS = 100
RECIPE_TOLERANCE = 5e-3  # the recipe's midpoint rule is less accurate than collocation


def optimise(plan: Plan, **rates: Any) -> Direct:
    """The same project under other rates, started from the plan, on the first grid that passes."""
    guess: Plan | Direct = plan
    intervals = INTERVALS
    while True:
        result = solve_direct(
            plan.model, plan.N, plan.T, intervals, guess=guess, max_iterations=PATIENCE, **rates
        )
        if grids.trusted(result):
            return result
        guess = result
        intervals *= 2
        if intervals > grids.MOST_INTERVALS:
            raise grids.too_coarse(result)


def _original_share(plan: Plan, title: str) -> Chart:
    path = plan.at(plan.times())
    chart = Chart(views.TIME, views.AXES["u"], title, ylim=views.SHARE_LIMITS)
    return chart.line(path.t, path.u, "original", "grey", "--")


def compare(figures: Figures, plan: Plan, variants: Callable[[float, float], Mapping[str, Rates]]) -> None:
    """The control under each variant in each regime, and a table of what it ships."""
    plans = cases.each_regime(plan)
    found = {}
    for name, case in plans.items():
        with or_left_out(case, name):
            found[name] = {
                label: optimise(case, **rates) for label, rates in variants(case.N, case.T).items()
            }
    with figures.or_skip("assumptions"):
        cases.require_some({name: plans[name] for name in found})
        charts, cells = [], {}
        for row, variant in enumerate(variants(plan.N, plan.T)):
            for name, results in found.items():
                result = results[variant]
                chart = _original_share(plans[name], views.title(plans[name], name) if row == 0 else "")
                charts.append(views.steps(chart, result.t, result.u.round(3), variant, "red"))
                cells[variant, name] = (
                    f"{result.concurrency:.0%} concurrent, {result.final_errors:.4g} errors"
                )
                if result.chatters:
                    cells[variant, name] = "the control chatters"
        caption = "The optimal share building under each variant."
        figures.show("assumptions", caption, *charts, columns=len(found), rtol=0.02)
        display(pd.Series(cells).unstack(sort=False))


def tell_error(result: Direct) -> None:
    """Say whether a result passed its replay."""
    if grids.trusted(result):
        verdict = "within 0.1%, so the result passes"
    else:
        verdict = "over 0.1%, so the solver warns, and we do not quote the result"
    say(f"On {len(result.u)} intervals the `error` is {verdict}.")


def tell_settled(result: Direct) -> None:
    """Say where the refinement stopped."""
    grids.require_trusted(result)
    say(f"The answer settles on {len(result.u)} intervals, at {words.amount(result.final_errors)} errors.")


def tell_turns(plan: Plan, unaided: Direct, guided: Direct) -> None:
    """Compare two local optima with each other and with the plan, but quote the digits of neither."""
    grids.require_trusted(unaided, guided)
    chatter = "chatters" if unaided.chatters else "does not chatter"
    if unaided.final_errors > guided.final_errors * (1 + CLEARLY):
        gain = f"The guess improves on IPOPT's own start by over {CLEARLY:.1%}"
    else:
        gain = f"The guess does not improve on IPOPT's own start by as much as {CLEARLY:.1%}"
    near = "less than" if guided.final_errors < plan.final_errors * (1 + CLEARLY) else "more than"
    say(
        f"""The control {chatter}. {gain}, and ends {near} {CLEARLY:.1%} above the
        {words.amount(plan.final_errors)} errors of the original plan."""
    )


def with_running_cost(figures: Figures, plan: Plan, running_cost: Callable[..., Any]) -> None:
    """The control when a running cost is added, and what that does to the errors shipped."""
    with figures.or_skip("assumptions_running_cost"), grids.own_checks():
        try:
            if reason := cases.too_few(plan):
                raise NothingToShow(reason)
            result = optimise(plan, running_cost=running_cost)
        except ConvergenceError as error:
            raise NothingToShow(f"this project has no answer that can be trusted. {error}") from error
        chart = _original_share(plan, views.title(plan))
        views.steps(chart, result.t, result.u.round(3), "with a running cost", "red")
        caption = "The optimal share building when errors also cost while they wait."
        figures.show("assumptions_running_cost", caption, chart, rtol=0.02)
        say(
            f"""The objective is {words.amount(result.objective)}. Of that,
            {words.amount(result.final_errors)} are errors shipped, against
            {words.amount(plan.final_errors)} in the original plan."""
        )


def _run_recipe(recipe: Callable[[float, int], float], cooling: float, steps: int) -> float:
    try:
        return recipe(cooling, steps)
    except RuntimeError as error:  # Opti's only kind of failure
        if "NonIpopt_Exception_Thrown" in str(error):
            raise KeyboardInterrupt from None
        raise ConvergenceError(f"IPOPT did not converge on the recipe's {steps} steps.") from error


def cold_errors(plan: Plan, recipe: Callable[[float, int], float], cooling: float) -> None:
    """Check the recipe against the plan and against a finer grid, and then say what cooling costs."""
    with or_left_out(plan):
        if reason := cases.too_few(plan):
            raise ConvergenceError(reason.capitalize())
        too_few_steps = ConvergenceError(f"The recipe's {RECIPE_STEPS} steps are too few to follow it.")
        warm = _run_recipe(recipe, 0, RECIPE_STEPS)
        if abs(warm - plan.final_errors) > RECIPE_TOLERANCE * plan.final_errors:
            raise too_few_steps
        cold = _run_recipe(recipe, cooling, RECIPE_STEPS)
        finer = _run_recipe(recipe, cooling, 2 * RECIPE_STEPS)
        if abs(cold - finer) > RECIPE_TOLERANCE * finer:
            raise too_few_steps
        say(
            f"""When no errors go cold, the recipe is within {RECIPE_TOLERANCE:.1%} of the paper's
            {words.amount(plan.final_errors)} errors. When they do, the best plan ships
            {finer / plan.final_errors:.2f} times as many."""
        )
