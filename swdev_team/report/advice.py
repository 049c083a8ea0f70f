"""A fit's rates and caveats in plain words. Nothing here quotes the user's own text.

`chance`, `usual_sprint` and `recommendation` are kept for copies of the notebooks of version 0.1.
"""

import math

import pandas as pd

from swdev_lib.core.formats import rounded
from swdev_lib.core.solver import ROUNDING

from ..calibration.fitting import LABELS, Fit
from ..calibration.intervals import Interval
from ..calibration.outlook import Outlook

RECENT_PERIODS = 8  # the working periods that set the usual effort
PERIODS_PER_SPRINT = 2
MOST_SPRINTS = 40  # more would not be legible in a chart
LIKELY = 0.5
UNLIKELY = 0.4  # between this and LIKELY, the words hedge
ALL_BUILDING = 0.995  # a share that prints as 100%
SPENT = 1e-6  # effort within this share of the total counts as all of it
ACTIVITIES = {"build": "build", "concurrent": "build and debug side by side", "debug": "debug"}


def chance(p: float) -> str:
    """A probability, never as a certainty."""
    if p < 0.01:
        return "under 1%"
    if p > 0.99:
        return "over 99%"
    return f"{p:.0%}"


def _range(interval: Interval) -> str:
    return f"{rounded(interval.median)} (90% range {rounded(interval.low)} to {rounded(interval.high)})"


def _label(name: str) -> str:
    return f"{LABELS[name]} ({name})"


def usual_sprint(fit: Fit, T: float) -> float:
    """The effort of two recent periods, adjusted so that whole sprints, at most 40, fill what is left."""
    effort = fit.periods["build_effort"] + fit.periods["debug_effort"]
    left = T - fit.state.t
    if left <= ROUNDING * T:
        return T
    usual_period = effort[effort > 0].tail(RECENT_PERIODS).median()
    count = math.ceil(left / (PERIODS_PER_SPRINT * usual_period))
    return left / min(count, MOST_SPRINTS)


def recommendation(fit: Fit, outlook: Outlook, sprint: float) -> list[str]:
    """What to do, then how sure that is, as paragraphs."""
    left = outlook.N - outlook.state.n
    feasible = outlook.chance_feasible
    need = (
        f"Building alone takes the total effort to {_range(outlook.least_effort)}, "
        f"against the {rounded(outlook.T, 6)} available."
    )
    if outlook.plan is None or outlook.errors is None or feasible < LIKELY:
        verdict = "probably do not fit" if feasible < UNLIKELY else "may well not fit"
        return [
            f"**Cut the scope or add effort: the remaining {left:g} modules {verdict}.**",
            f"The chance of finishing is {chance(feasible)}, even with no more debugging. {need}",
        ]
    errors_now = Interval.of(fit.draws["m"].to_numpy())
    errors = (
        f"Errors in the product now, not yet found: about {_range(errors_now)}. "
        f"Errors at release: about {_range(outlook.errors)}. Both owe much to our assumptions."
    )
    if left == 0:
        spent = math.isclose(outlook.T, outlook.state.t, rel_tol=SPENT)
        rest = "no effort is left to plan" if spent else "spend the remaining effort on debugging"
        return [f"**Everything is built: {rest}.**", errors]

    steps = [f"{ACTIVITIES[phase.kind]} for {rounded(phase.end - phase.start)}" for phase in outlook.phases]
    return [
        f"**{_next_action(outlook, sprint)}.** From here, in units of effort: {', then '.join(steps)}.",
        "That order is the model's. It rests on how fast errors breed, which a log seldom shows, so it is no "
        "reason to drop reviews or tests. `swdev report` says whether your log supports it.",
        f"The chance of finishing all {outlook.N:g} modules is **{chance(feasible)}**. {need}",
        errors,
    ]


def _next_action(outlook: Outlook, sprint: float) -> str:
    """What to do in the next sprint."""
    kinds = [phase.kind for phase in outlook.phases]
    share = outlook.next_share(sprint)
    if kinds[0] == "build" and share > ALL_BUILDING:
        return "Keep building through the next sprint, with no pause to debug"
    if kinds == ["build", "debug"]:
        return f"Finish building, which should take {share:.0%} of the next sprint, and then debug"
    return (
        f"In the next sprint, put {share:.0%} of the effort into building and {1 - share:.0%} into debugging"
    )


def estimates(fit: Fit) -> pd.DataFrame:
    """The fit's intervals, as text."""
    text = fit.intervals[list(Interval._fields)].map(rounded)
    columns = {
        "estimate": text["median"],
        "90% range": text["low"] + " to " + text["high"],
        "determined": fit.intervals["determined"].map({True: "yes", False: "no"}),
    }
    return pd.DataFrame(columns).rename(index=_label)


def caveats(fit: Fit) -> list[str]:
    """What a reader should know before acting."""
    items = []
    unknown = [_label(name) for name in fit.undetermined]
    if unknown:
        items.append(
            f"The log cannot determine these: {'; '.join(unknown)}. Their ranges owe much to our prior "
            "assumptions, and the plan's ranges include that doubt."
        )
    if fit.constant_rates < LIKELY:
        items.append(
            "The log does not bear out the paper's model. So the forecasts take an hour of debugging to find "
            "about as many errors as it has so far, and k2 to k5 are chosen from the prior to fit that."
        )
    else:
        items.append("The log follows the paper's model, and the forecasts mostly come from that.")
    dispersion = rounded(fit.draws["dispersion"].median(), 2)
    return [
        *items,
        "The model leaves out some reasons to debug early, such as late fixes costing more.",
        f"The error counts vary about {dispersion} times as much as pure chance. The ranges allow for that.",
        "The forecasts were tested on past projects. "
        "Nobody has tested whether following the plan ships fewer errors.",
    ]
