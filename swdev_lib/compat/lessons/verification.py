"""For the verification notebook."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from IPython.display import Markdown

from ... import cases, words
from ...core.plan import Plan
from ...core.validation import ConvergenceError
from ...plots import Chart, Figures, say, views
from ...verification.direct import Direct, solve_direct
from ...verification.search import PATIENCE, OutOfRangeError
from .. import examples
from . import grids

Solutions = Mapping[str, Sequence[Direct]]
"""For each case, IPOPT's solutions on ever finer grids."""

COLORS = {"small": "purple", "relaxed": "blue", "tight": "red"}
FIRST_GRID, LAST_GRID = 12, 192  # intervals
RINGS = 24  # more would hide the line beneath them
SMALLEST_GAP = 1e-8  # below this, the gap is IPOPT's tolerance and not the grid's doing


def _on_finer_grids(plan: Plan) -> list[Direct]:
    """The trusted solutions on the usual grids, and on finer ones until there are two."""
    kept: list[Direct] = []
    guess = None
    intervals = FIRST_GRID
    reason = ConvergenceError("Only one grid was fine enough.")
    while intervals <= LAST_GRID or (len(kept) < 2 and intervals <= grids.MOST_INTERVALS):
        try:
            result = solve_direct(plan.model, plan.N, plan.T, intervals, guess=guess, max_iterations=PATIENCE)
        except OutOfRangeError:
            raise
        except ConvergenceError as error:
            reason = error
        else:
            if grids.trusted(result):
                kept.append(result)
            else:
                reason = grids.too_coarse(result)
                guess = result  # a hard project is solved much faster from a rough answer
        intervals *= 2
    if len(kept) < 2:
        raise reason
    return kept


def solve_on_finer_grids(plans: cases.Cases) -> Solutions:
    """Each case on ever finer grids. A note tells of any that IPOPT cannot solve quickly and well."""
    found = {}
    for name, plan in plans.items():
        with grids.or_left_out(plan, name):
            found[name] = _on_finer_grids(plan)
    return found


def _lowest_gap(plan: Plan, direct: Direct) -> float:
    """How far below the optimum a result can seem to be, if it misses m(T) and N by its `error`."""
    elasticity_to_N = plan.at(plan.T).lambda1 * plan.N / plan.final_errors
    return -1e-5 - direct.error * (1 + elasticity_to_N)


def overlay(figures: Figures, plans: cases.Cases, found: Solutions) -> None:
    """IPOPT's solution on a coarse grid, over the closed form."""
    with figures.or_skip("verify_overlay"):
        plans = {name: plans[name] for name in found}
        cases.require_some(plans)
        charts = views.regime_grid(plans, ("u", "m"))
        sizes = []
        for column, name in enumerate(plans):
            direct = next(result for result in found[name] if len(result.u) >= RINGS)
            every = len(direct.u) // RINGS
            sizes.append(str(len(direct.u)))
            middles = (direct.t[1:] + direct.t[:-1]) / 2
            charts[column].points(middles[::every], direct.u[::every].round(4), "_IPOPT", "red", "O")
            charts[column + len(plans)].points(direct.t[::every], direct.m[::every], "_IPOPT", "red", "O")
        if set(sizes) == {str(RINGS)}:
            caption = f"The closed form (lines), and IPOPT on only {RINGS} intervals (rings)."
        else:
            caption = f"The closed form (lines), and some of IPOPT's {words.listed(sizes)} intervals (rings)."
        figures.show("verify_overlay", caption, *charts, columns=len(plans), rtol=5e-3)


def convergence(figures: Figures, plans: cases.Cases, found: Solutions) -> None:
    """The gap between IPOPT and the closed form as the grid is refined."""
    with figures.or_skip("verify_convergence"):
        plans = {name: plans[name] for name in found}
        cases.require_some(plans)
        chart = Chart("intervals", "relative gap in final errors", xscale="log", yscale="log").mark(y=1e-5)
        worst = 1e-5
        for name, plan in plans.items():
            sizes = [len(direct.u) for direct in found[name]]
            gaps = np.array([direct.final_errors / plan.final_errors - 1 for direct in found[name]])
            assert gaps[-1] > _lowest_gap(plan, found[name][-1])
            assert gaps[-1] < 1e-2 or not examples.resolvable(plan)
            worst = max(worst, abs(gaps[-1]))
            chart.line(
                sizes, np.maximum(abs(gaps), SMALLEST_GAP), views.title(plan, name), COLORS[plan.regime]
            )
        caption = "The gap between IPOPT and the closed form, floored at $10^{-8}$."
        figures.show("verify_convergence", caption, chart, rtol=0.05)
        say(f"On each project's finest grid, the gap is below $10^{{{math.ceil(math.log10(worst))}}}$.")


def table(verdicts: pd.DataFrame) -> Markdown:
    """The verdicts, as a table whose text wraps."""
    lines = [f"| {label} | {' | '.join(row)} |" for label, row in verdicts.iterrows()]
    return Markdown("\n".join(["| | Claim | Verdict | Remark |", "|---|---|---|---|", *lines]))
