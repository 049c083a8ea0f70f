"""The charts of "Plan your project" in release 0.1, which knew them as `plots.project`."""

import numpy as np
import pandas as pd

from swdev_team.calibration.outlook import Outlook

from ..core.validation import Array
from ..plots.chart import Chart
from ..plots.views import steps

RANGE = "_90% range"  # named in the CSV file only
EFFORT = "total effort (the log's unit)"
PERCENT_LIMITS = (-4, 108)  # so that 0% and 100% are clear of the panel's edge
LIKELY = 0.5  # errors shipped are drawn only where the chance of finishing is at least this
FEWEST_ERRORS = 0.1  # a logarithmic axis has no zero, and fewer than this is as good as none
MOST_ERRORS = 1e15  # a range that runs away would flatten the rest of the picture


def share_chart(shares: pd.DataFrame) -> Chart:
    """The share of building in each sprint, with its band."""
    edges = np.append(shares["start"], shares["end"].iloc[-1])
    low = 100 * np.repeat(shares["low"], 2)  # at both ends of each sprint
    high = 100 * np.repeat(shares["high"], 2)
    chart = Chart(EFFORT, "share of effort on building (%)", ylim=PERCENT_LIMITS)
    chart.band(np.repeat(edges, 2)[1:-1], low, high, RANGE, "blue")
    return steps(chart, edges, 100 * shares["build_share"].to_numpy(), "plan", "blue")


def _efforts_to_compare(outlook: Outlook) -> Array:
    """Totals from what is spent, to half as far again as what is available or may be needed."""
    spent = outlook.state.t
    enough = max(outlook.T, outlook.least_effort.high)
    remaining = enough - spent
    beyond = spent / 2 if remaining == 0 else remaining / 2
    return np.linspace(spent, enough + beyond, 61)


def trade_off_charts(outlook: Outlook) -> list[Chart]:
    """The chance of finishing, and the errors shipped, against the total effort."""
    table = outlook.trade_off(_efforts_to_compare(outlook))
    chance = Chart(EFFORT, "chance of finishing (%)", ylim=PERCENT_LIMITS)
    chance.line(table.index, 100 * table["chance"], color="blue")
    chance.mark("available", x=outlook.T)

    likely = table[table["chance"] >= LIKELY]
    shipped = likely[["low", "median", "high"]].astype(float).clip(FEWEST_ERRORS, MOST_ERRORS)
    errors = Chart(EFFORT, "errors shipped", yscale="log")
    errors.band(shipped.index, shipped["low"], shipped["high"], RANGE, "blue")
    errors.line(shipped.index, shipped["median"], "median", "blue")
    errors.mark("available", x=outlook.T)
    return [chance, errors]
