"""Charts of a fitted project."""

import numpy as np
import pandas as pd

from ..calibration.fitting import Fit
from ..calibration.outlook import Outlook
from ..plots.chart import Chart
from ..plots.views import steps

EFFORT = "total effort (the log's unit)"


def fit_charts(fit: Fit) -> list[Chart]:
    """The fit against the data: errors found in each period, and building effort against size."""
    log = fit.periods
    period, size = np.arange(1, len(log) + 1), log["modules_built"].cumsum()
    top = max(log["high"].max(), log["errors_found"].max())
    errors = Chart("period", "errors found", ylim=(-0.03 * top, 1.06 * top))  # so that dots at zero are whole
    errors.band(period, log["low"], log["high"], "_90% range", "blue")
    errors.line(period, log["median"], "fit", "blue").points(period, log["errors_found"], "log", "black")
    n = np.linspace(0, fit.state.n, 41)
    pace = Chart("modules built", "building effort so far").line(n, fit.model.build_time(n), "fit", "blue")
    return [errors, pace.points(size, log["build_effort"].cumsum(), "log", "black")]


def share_chart(shares: pd.DataFrame) -> Chart:
    """The share of building in each sprint, with its band."""
    edges = np.append(shares["start"], shares["end"].iloc[-1])
    chart = Chart(EFFORT, "share of effort on building (%)", ylim=(-4, 108))
    low, high = (100 * np.repeat(shares[side], 2) for side in ("low", "high"))
    chart.band(
        np.repeat(edges, 2)[1:-1],
        low,
        high,
        "_90% range",
        "blue",
    )
    return steps(chart, edges, 100 * shares["build_share"].to_numpy(), "plan", "blue")


def trade_off_charts(outlook: Outlook) -> list[Chart]:
    """The chance of finishing, and the errors shipped, against the total effort."""
    spent, last = outlook.state.t, max(outlook.T, outlook.least_effort.high)
    table = outlook.trade_off(np.linspace(spent, last + 0.5 * (last - spent or spent), 61))
    chance = Chart(EFFORT, "chance of finishing (%)", ylim=(-4, 108)).line(
        table.index, 100 * table["chance"], color="blue"
    )
    likely = table[table["chance"] >= 0.5].astype(float).clip(0.1, 1e15)
    errors = Chart(EFFORT, "errors shipped", yscale="log").band(
        likely.index, likely["low"], likely["high"], "_90% range", "blue"
    )
    errors.line(likely.index, likely["median"], "median", "blue")
    return [chart.mark("available", x=outlook.T) for chart in (chance, errors)]
