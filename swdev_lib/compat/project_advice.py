"""The words of "Plan your project" in release 0.1, which knew them as `calibration.advice`."""

import math

from swdev_team.calibration.fitting import Fit
from swdev_team.calibration.intervals import Interval
from swdev_team.calibration.outlook import Outlook
from swdev_team.report.caveats import caveats, estimates

from ..core.formats import rounded
from ..core.solver import ROUNDING

__all__ = ["caveats", "chance", "estimates", "recommendation", "usual_sprint"]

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
