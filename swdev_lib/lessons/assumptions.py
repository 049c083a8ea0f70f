"""For the notebook on changed assumptions."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
from IPython.display import display

from ..core.plan import Plan
from ..core.validation import ConvergenceError
from ..plots import Chart, Figures, note, say, views
from ..verification import direct
from . import cases
from .verification import on_a_grid

Rates = Mapping[str, Any]
INTERVALS = 50


def optimise(name: str, plan: Plan, rates: Rates) -> direct.Direct | None:
    """The same project under other rates or, with a note, None if IPOPT does not converge."""
    try:
        return direct.solve_direct(plan.model, plan.N, plan.T, INTERVALS, **rates)
    except ConvergenceError as error:
        note(f"{cases.describe(name, plan)} has no answer under one variant. {error}")
        return None


def compare(figures: Figures, plan: Plan, variants: Callable[[float, float], Mapping[str, Rates]]) -> None:
    """The control under each variant in each regime, and a table of what it ships."""
    plans = on_a_grid(plan)
    with figures.or_skip("assumptions"):
        cases.require_some(plans)
        charts, cells = [], {}
        for row, variant in enumerate(variants(plan.N, plan.T)):
            for name, case in plans.items():
                path = case.at(case.times())
                title = views.title(case, name) if row == 0 else ""
                chart = Chart(views.TIME, views.AXES["u"], title, ylim=views.SHARE_LIMITS)
                charts.append(chart.line(path.t, path.u, "original", "grey", "--"))
                if result := optimise(name, case, variants(case.N, case.T)[variant]):
                    views.steps(chart, result.t, result.u.round(3), variant, "red")
                    share, errors = result.concurrency, result.final_errors
                    cells[variant, name] = f"{share:.0%} concurrent, {errors:.4g} errors"
        caption = "The optimal share building under each variant."
        figures.show("assumptions", caption, *charts, columns=len(plans), rtol=0.02)
        display(pd.Series(cells).unstack(sort=False))


def concurrency(plan: Plan, **rates: direct.Rate) -> None:
    """Say how much of the time the project works concurrently under these rates."""
    for name, case in on_a_grid(plan).items():
        if case is plan and (result := optimise(name, plan, rates)):
            say(f"Concurrency takes {'under' if result.concurrency < 0.1 else 'over'} 10% of the time.")
