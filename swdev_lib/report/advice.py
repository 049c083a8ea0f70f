"""An outlook in plain words. Nothing here quotes the user's own text, so it is safe as Markdown."""

import math

import pandas as pd

from ..calibration.fitting import LABELS, Fit
from ..calibration.outlook import Interval, Outlook, rounded
from ..core.solver import ROUNDING


def chance(p: float) -> str:
    """A probability, never as a certainty."""
    return "under 1%" if p < 0.01 else "over 99%" if p > 0.99 else f"{p:.0%}"


def _range(interval: Interval) -> str:
    return f"{rounded(interval.median)} (90% range {rounded(interval.low)} to {rounded(interval.high)})"


def usual_sprint(fit: Fit, T: float) -> float:
    """The effort of two recent periods, adjusted so that whole sprints, at most 40, fill what is left."""
    effort = fit.periods["build_effort"] + fit.periods["debug_effort"]
    left = T - fit.state.t
    return (
        left / min(40, math.ceil(left / (2 * effort[effort > 0].tail(8).median())))
        if left > ROUNDING * T
        else T
    )


def recommendation(fit: Fit, outlook: Outlook, sprint: float) -> list[str]:
    """What to do, then how sure that is, as paragraphs."""
    left, feasible, now = outlook.N - outlook.state.n, outlook.chance_feasible, outlook.chance_debug_now
    need = (
        f"Building alone takes the total effort to {_range(outlook.least_effort)}, "
        f"against the {rounded(outlook.T, 6)} available."
    )
    if outlook.plan is None or outlook.errors is None or feasible < 0.5:
        verdict = "probably do not fit" if feasible < 0.4 else "may well not fit"
        return [
            f"**Cut the scope or add effort: the remaining {left:g} modules {verdict}.**",
            f"The chance of finishing is {chance(feasible)}, even with no more debugging. {need}",
        ]
    errors = (
        f"Errors in the product now, not yet found: about {_range(Interval.of(fit.draws['m'].to_numpy()))}. "
        f"Errors at release: about {_range(outlook.errors)}."
    )
    if left == 0:
        spent = math.isclose(outlook.T, outlook.state.t, rel_tol=1e-6)
        rest = "no effort is left to plan" if spent else "spend the remaining effort on debugging"
        return [f"**Everything is built: {rest}.**", errors]

    phases, share = outlook.plan.phases, outlook.plan.sprints(sprint).u[0]
    action = (
        f"In the next sprint, put {share:.0%} of the effort into building and {1 - share:.0%} into debugging"
    )
    if phases[0].kind == "build" and share > 0.995:
        action = "Keep building through the next sprint, with no pause to debug"
    elif [phase.kind for phase in phases] == ["build", "debug"]:
        action = f"Finish building, which should take {share:.0%} of the next sprint, and then debug"
    steps = {"build": "build", "concurrent": "build and debug side by side", "debug": "debug"}
    order = ", then ".join(f"{steps[p.kind]} for {rounded(p.end - p.start)}" for p in phases)
    timing = f"The chance that debugging now beats building first is **{chance(now)}**"
    timing += ", so the log does not settle this." if 0.2 <= now <= 0.8 else "."
    if now < 0.5:
        timing += " This is about when to schedule extra debugging. It is no reason to drop reviews or tests."
    return [
        f"**{action}.** From here, in units of effort: {order}.",
        timing,
        f"The chance of finishing all {outlook.N:g} modules is **{chance(feasible)}**. {need}",
        errors,
    ]


def estimates(fit: Fit) -> pd.DataFrame:
    """The fit's intervals, as text."""
    text = fit.intervals[list(Interval._fields)].map(rounded)
    columns = {
        "estimate": text["median"],
        "90% range": text["low"] + " to " + text["high"],
        "determined": fit.intervals["determined"].map({True: "yes", False: "no"}),
    }
    return pd.DataFrame(columns).rename(index=lambda name: f"{LABELS[name]} ({name})")


def caveats(fit: Fit) -> list[str]:
    """What a reader should know before acting."""
    items = []
    if unknown := [f"{LABELS[name]} ({name})" for name in fit.undetermined]:
        items.append(
            f"The log cannot determine these: {'; '.join(unknown)}. Their ranges owe much to our prior "
            "assumptions, and the plan's ranges include that doubt."
        )
    if fit.constant_rates < 0.5:
        items.append(
            "This project does not follow the paper's constant rates closely. The fit mostly lets them "
            "drift, and plans with their present values. It then assumes that errors breed little (k3) "
            "unless the log shows otherwise, which leans towards building first."
        )
    dispersion = rounded(fit.draws["dispersion"].median(), 2)
    return [
        *items,
        "The model leaves out some reasons to debug early, such as late fixes costing more.",
        f"The error counts vary about {dispersion} times as much as pure chance. The ranges allow for that.",
        "The log is taken to start with the project, and the remaining modules to be like those built "
        "so far. On real projects late modules are often smaller, and the effort needed is then "
        "overstated, sometimes severalfold.",
    ]
