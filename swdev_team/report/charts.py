"""Charts of a fitted project."""

from typing import TYPE_CHECKING

import numpy as np

from swdev_lib.moved import former_name
from swdev_lib.plots.chart import Chart

from ..calibration.fitting import Fit
from .clock import written
from .project import Project

RANGE = "_90% range"  # named in the CSV file only
FURTHEST = 5000  # weeks or periods ahead


def _errors_found(fit: Fit) -> Chart:
    """The errors found in each period, beside what the fit expects."""
    log = fit.periods
    period = np.arange(1, len(log) + 1)
    top = max(log["high"].max(), log["errors_found"].max())
    chart = Chart("period", "errors found", ylim=(-0.03 * top, 1.06 * top))  # so that dots at zero are whole
    chart.band(period, log["low"], log["high"], RANGE, "blue")
    chart.line(period, log["median"], "fit", "blue")
    chart.points(period, log["errors_found"], "log", "black")
    return chart


def _pace(fit: Fit) -> Chart:
    """The effort spent building, against the size reached."""
    log = fit.periods
    n = np.linspace(fit.existing, fit.state.n, 41)
    chart = Chart("modules built", "building effort so far")
    effort = fit.model.build_time(n) - fit.model.build_time(fit.state.n) + log["build_effort"].sum()
    chart.line(n[effort >= 0], effort[effort >= 0], "present pace", "blue")  # drawn back from today
    chart.points(fit.existing + log["modules_built"].cumsum(), log["build_effort"].cumsum(), "log", "black")
    return chart


def fit_charts(fit: Fit) -> list[Chart]:
    """The fit against the data: errors found in each period, and building effort against size."""
    return [_errors_found(fit), _pace(fit)]


def _date_ticks(project: Project, first: float, last: float) -> tuple[tuple[float, str], ...]:
    """A few ticks, at weeks from now, with their dates."""
    places = np.linspace(first, last, 7)[1::2]
    return tuple((float(week), written(project.clock.day_after(week))) for week in places)


def burn_up(project: Project) -> Chart:
    """The modules built so far, the fan of those to come at the usual split, and the deadline."""
    clock, now = project.clock, project.fit.state.n
    deadline = None if project.available is None else project.available / clock.rate
    likely, late = (project.needed(project.usual, level, project.drag) / clock.rate for level in (0.5, 0.95))
    last = min(1.08 * max(deadline or 0, min(late, 2 * likely)), FURTHEST)
    first = max(clock.ends[0], -1.5 * last)  # or a long past would squeeze the future
    ahead = np.linspace(0, last, 61)
    added = np.array([project.built_with(steps * clock.rate, project.usual, project.drag) for steps in ahead])
    low, middle, high = now + np.quantile(added, [0.05, 0.5, 0.95], axis=1)
    so_far = project.existing + project.built.cumsum()
    shown = clock.ends >= first
    bottom = so_far[shown][0]
    margin = 0.1 * (project.N - bottom)

    chart = Chart("periods from now", "modules built", xlim=(min(first, -0.1 * last), last))
    chart.ylim = (max(bottom - margin, 0), project.N + margin)
    if clock.today:
        chart.xlabel, chart.xticks = "date", _date_ticks(project, first, last)
    chart.band(ahead, low, high, RANGE, "blue").line(clock.ends[shown], so_far[shown], "so far", "black")
    chart.line(ahead, middle, "usual split", "blue").mark("scope", y=project.N)
    if deadline is not None and deadline <= last:
        chart.mark("deadline" if project.deadline else "effort runs out", x=deadline)
    return chart


if not TYPE_CHECKING:  # or mypy would accept any misspelt name

    def __getattr__(name: str) -> object:
        return former_name(__name__, name)
