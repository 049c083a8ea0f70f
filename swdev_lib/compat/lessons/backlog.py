"""For the backlog notebook."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ... import cases, words
from ...core.backlog import BacklogPlan, solve_backlog
from ...core.model import State
from ...core.plan import Plan
from ...core.simulation import simulate
from ...plots import Figures, say, views
from .alternating import loss_chart

ITEMS = {  # each one's per cent of the project, and its risk
    "accounts": (8, 1),
    "payments": (12, 3),
    "settings": (5, 0.5),
    "search": (10, 1),
    "catalogue": (20, 0.2),
    "offline sync": (6, 4),
    "reports": (9, 1),
    "admin": (15, 1),
    "help pages": (10, 0.3),
    "import": (5, 2),
}


def made_up(N: float) -> pd.DataFrame:
    """Ten items that add up to N modules."""
    rows = [(name, percent * N / 100, risk) for name, (percent, risk) in ITEMS.items()]
    return pd.DataFrame(rows, columns=["name", "size", "risk"])


def table(plan: BacklogPlan) -> pd.DataFrame:
    """The main columns of the plan, to four digits."""
    items = plan.to_pandas().set_index("name")
    return items[["size", "risk", "start", "debug_time", "end", "errors"]].map("{:.4g}".format)


def timeline(figures: Figures, plan: BacklogPlan) -> None:
    """When each item is built, and the pauses between."""
    pauses = plan.columns["debug_time"]
    caption = f"The best pauses for {len(pauses)} items. They leave {words.amount(plan.final_errors)} errors."
    figures.show("backlog_timeline", caption, views.timeline(plan))
    say(f"The team stops to debug after {np.count_nonzero(pauses)} of the {len(pauses)} items.")


def _integrated(plan: BacklogPlan, pauses: ArrayLike) -> float:
    """The final errors if the plan's items are followed by these pauses, by integration."""
    model, state = plan.model, State()
    for item, pause in zip(plan.to_pandas().itertuples(), np.asarray(pauses), strict=True):
        risky = model.replace(k2=item.risk * model.k2, k4=item.risk * model.k4)
        run = simulate(risky, [(item.build_time, 1), (pause, 0)], state, points=2)
        state = State(n=run.n[-1], m=run.m[-1])
    return state.m


def compare(plan: BacklogPlan, other_pauses: ArrayLike) -> None:
    """Check the plan by integration, and say what other pauses would ship."""
    try:
        own, other = _integrated(plan, plan.columns["debug_time"]), _integrated(plan, other_pauses)
    except OverflowError:
        say("Under those pauses the errors grow beyond the range of a float.")
        return
    assert np.isclose(own, plan.final_errors, rtol=1e-6, atol=words.SMALLEST)
    sentence = f"Those pauses ship {words.amount(other)} errors"
    if plan.final_errors > words.SMALLEST:
        sentence += f": **{words.more(other / plan.final_errors)}**"
    say(sentence + ".")


def _excess(plan: Plan, count: int) -> float:
    try:
        cut = solve_backlog(plan.model, {"size": np.full(count, plan.N / count)}, plan.T)
    except OverflowError:
        return np.inf
    return cut.final_errors / plan.final_errors - 1


def limit(figures: Figures, plan: Plan) -> None:
    """What ever more equal items lose against the continuous optimum."""
    with figures.or_skip("backlog_limit"):
        cases.require_choice(plan)
        counts = 2 ** np.arange(10)
        excess = np.array([_excess(plan, count) for count in counts.tolist()])
        assert np.all(excess > -1e-9) and np.all(excess[1:] <= excess[:-1] * (1 + 1e-6) + 1e-9)
        chart = loss_chart("equal items", counts, excess)
        figures.show(
            "backlog_limit", "A backlog of equal items against the continuous optimum.", chart, rtol=1e-4
        )
        factor = excess[-2] / excess[-1]
        say(f"From {counts[-2]} items to {counts[-1]}, the loss falls by a factor of {factor:.2g}.")
