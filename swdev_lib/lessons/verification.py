"""For the verification notebook."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from IPython.display import Markdown

from ..core.plan import Plan
from ..plots import Chart, Figures, examples, say, views
from ..verification.direct import Direct
from . import cases

Solutions = Mapping[str, Sequence[Direct]]
"""For each case, IPOPT's solutions on ever finer grids."""

COLORS = {"small": "purple", "relaxed": "blue", "tight": "red"}
SMALLEST_GAP = 1e-8  # below this, the gap is IPOPT's tolerance and not the grid's doing


def _too_uneven(plan: Plan) -> str:
    if examples.resolvable(plan):
        return ""
    return "its phases are too unequal, or its errors change too fast, for a few dozen equal intervals."


def on_a_grid(plan: Plan) -> cases.Cases:
    """The plan and an example of each other regime, but for any that a coarse grid cannot follow."""
    return cases.without(cases.each_regime(plan), _too_uneven)


def overlay(figures: Figures, plans: cases.Cases, found: Solutions) -> None:
    """IPOPT's solution on the second grid, over the closed form."""
    with figures.or_skip("verify_overlay"):
        cases.require_some(plans)
        charts = views.regime_grid(plans, ("u", "m"))
        for column, name in enumerate(plans):
            direct = found[name][1]
            middles = (direct.t[1:] + direct.t[:-1]) / 2
            charts[column].points(middles, direct.u.round(4), "_IPOPT", "red", "O")
            charts[column + len(plans)].points(direct.t, direct.m, "_IPOPT", "red", "O")
        caption = f"The closed form (lines), and IPOPT on only {len(direct.u)} intervals (rings)."
        figures.show("verify_overlay", caption, *charts, columns=len(plans), rtol=5e-3)


def convergence(figures: Figures, plans: cases.Cases, found: Solutions) -> None:
    """The gap between IPOPT and the closed form as the grid is refined."""
    with figures.or_skip("verify_convergence"):
        cases.require_some(plans)
        chart = Chart("intervals", "relative gap in final errors", xscale="log", yscale="log").mark(y=1e-5)
        worst = 1e-5
        for name, plan in plans.items():
            grids = [len(direct.u) for direct in found[name]]
            gaps = np.array([direct.final_errors / plan.final_errors - 1 for direct in found[name]])
            assert -1e-5 < gaps[-1] < 1e-2
            worst = max(worst, abs(gaps[-1]))
            chart.line(
                grids, np.maximum(abs(gaps), SMALLEST_GAP), views.title(plan, name), COLORS[plan.regime]
            )
        caption = "The gap between IPOPT and the closed form, floored at $10^{-8}$."
        figures.show("verify_convergence", caption, chart, rtol=0.05)
        say(f"On {grids[-1]} intervals every gap is below $10^{{{math.ceil(math.log10(worst))}}}$.")


def table(verdicts: pd.DataFrame) -> Markdown:
    """The verdicts, as a table whose text wraps."""
    lines = [f"| {label} | {' | '.join(row)} |" for label, row in verdicts.iterrows()]
    return Markdown("\n".join(["| | Claim | Verdict | Remark |", "|---|---|---|---|", *lines]))
