"""For the replanning notebook."""

import math
from collections.abc import Mapping

import numpy as np
from IPython.display import display

from ... import cases, words
from ...core.model import State
from ...core.plan import Plan, debug_threshold, solve
from ...core.simulation import Simulation, simulate
from ...core.sprints import building_shares
from ...plots import Chart, Figures, NothingToShow, say, views
from .. import views as old_views

SPRINTS = 6


def end_of_building(plan: Plan) -> float:
    """The time at which the last module is built."""
    last = plan.phases[-1]
    return last.start if last.kind == "debug" else last.end


def _event(old: Plan, new: Plan) -> str:
    """What the new plan has to meet that the old one did not, or "" if there is nothing."""
    errors = old.at(new.start.t).m
    if not math.isclose(new.start.m, errors):
        return f"the errors go from {words.amount(errors)} to {words.amount(new.start.m)}"
    if not math.isclose(new.T, old.T):
        return f"the deadline comes forward by {words.amount(old.T - new.T)}"
    if not math.isclose(new.N, old.N):
        return f"{words.amount(new.N - old.N)} modules are added"
    return ""


def report(old: Plan, new: Plan) -> None:
    """Say what the new plan is, and whether it changes the work of the day on which it is made."""
    t = new.start.t
    if not _event(old, new):
        say("For this project that changes nothing.")
        return
    before, after = old.at(t).u, new.at(t).u
    today = f"That day the share building goes from {before:.0%} to {after:.0%}."
    if abs(after - before) < 0.005:
        today = "That day's work does not change."
    errors = words.amount(new.final_errors)
    say(f"""At $t$ = {words.amount(t)}, {_event(old, new)}. The plan is now to {words.steps(new)},
        and it ships {errors} errors. {today}""")


def _sticking(first: Plan, start: State, last: Plan) -> Simulation:
    """Keep to the first plan's sizes, except to build flat out once the last plan's deadline demands it."""
    model = first.model
    edges = np.union1d(np.linspace(start.t, last.T, 121), first.times())
    edges = edges[(edges >= start.t) & (edges <= last.T)]
    edges = edges[np.append(np.diff(edges) > 1e-9 * edges[1:], True)]  # one side of each switch is enough
    planned = model.build_time(first.at(edges).n)
    needed = model.build_time(last.N) - (last.T - edges)
    shares = building_shares(edges, np.append(planned[0], np.maximum(planned, needed)[1:]))
    run = simulate(model, zip(np.diff(edges), shares, strict=True), start, points=2)
    assert np.isclose(run.n[-1], last.N)
    return run


def story(figures: Figures, first: Plan, replans: Mapping[str, Plan]) -> None:
    """A team that replans at each named event, beside one that sticks to its first plan."""
    plans = [first, *replans.values()]
    ends = [plan.start.t for plan in plans[1:]] + [plans[-1].T]
    paths = []
    for plan, end in zip(plans, ends, strict=True):
        times = views.times(plan)
        paths.append(plan.at(np.append(times[times < end], end)))
    with figures.or_skip("replanning_story"):
        if first.slack == 0:
            raise NothingToShow("this project has no time for debugging, so neither team has a choice.")
        stuck = _sticking(first, plans[1].start, plans[-1])
        scale = views.time_scale(first)
        control = Chart(views.TIME, views.AXES["u"], views.title(first, "first plan"), scale)
        control.ylim = views.SHARE_LIMITS
        errors = Chart(views.TIME, views.AXES["m"], xscale=scale)
        t = np.concatenate([path.t for path in paths])
        control.line(t, np.concatenate([path.u for path in paths]), "replans")
        control.line(stuck.t, stuck.u.round(6), "sticks", "red", "--")
        errors.line(t, np.concatenate([path.m for path in paths]), "replans")
        errors.line(stuck.t, stuck.m, "sticks", "red", "--")
        for old, (event, new) in zip(plans, replans.items(), strict=False):
            if _event(old, new):
                control.mark(event, x=new.start.t)
                errors.mark(event, x=new.start.t)
        caption = "One team replans after each event; the other sticks to its first plan."
        figures.show("replanning_story", caption, control, old_views.log_if_needed(errors), columns=1)
        replanned, stayed = words.amount(plans[-1].final_errors), words.amount(stuck.final_errors)
        say(f"Replanning ships **{replanned}** errors, and sticking **{stayed}**.")


def action_map(figures: Figures, plan: Plan) -> None:
    """The best action in each state, checked against `solve` on either side of the boundary."""
    model, N = plan.model, plan.N
    n = N / 10
    for factor, action in [(0.99, "build"), (1.01, "debug")]:
        start = State(n=n, m=factor * debug_threshold(model, N, n))
        assert solve(model, N, plan.T, start).phases[0].kind == action
    early = min(N, 1.2 / model.k3) if model.k3 else N / 4  # the boundary has joined the arc by n = 1 / k3
    caption = (
        f"The best action in each state, for $N$ = {N:g}. Right: the early states, in errors per module."
    )
    charts = old_views.action_map(model, N, N), old_views.action_map(model, N, early, per_module=True)
    figures.show("replanning_map", caption, *charts)


def in_sprints(figures: Figures, plan: Plan) -> None:
    """The plan in a few sprints: the figure, and the table."""
    with figures.or_skip("replanning_sprints"):
        cases.require_choice(plan)
        sprints = plan.sprints((plan.T - plan.start.t) / SPRINTS)
        replayed = simulate(plan.model, sprints.schedule, plan.start, points=2)
        assert np.isclose(replayed.n[-1], plan.N) and sprints.excess > -1e-7
        chart = views.path_chart(plan, "u", views.title(plan, "after the burst"), label="optimal")
        views.steps(chart, np.append(plan.start.t, sprints.end), sprints.u, "sprints", "red")
        cost = words.more(1 + sprints.excess)
        caption = f"The plan after the burst. In {SPRINTS} sprints it ships {cost} errors."
        figures.show("replanning_sprints", caption, chart)
        display(sprints.to_pandas().map("{:.4g}".format))
