"""The effort that a team has put in lately, which turns a deadline into hours."""

import math
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..calibration.history import has_dates, last_days

RECENT = 8  # weeks, or periods if the log has no dates
FEWEST_RECENT_PERIODS = 3  # for a log whose periods are longer than a week
WORKING_DAYS = 5


def _working_weeks(after: date, until: date) -> float:
    """The time from the end of one day to the end of another, counting Monday to Friday."""
    one_day = timedelta(days=1)
    return float(np.busday_count(after + one_day, until + one_day)) / WORKING_DAYS


class WorkRate(NamedTuple):
    """The recent effort a week or, if the log has no dates and so no `today`, a period.

    If the log's last stretch has no effort in it, the rate is from `idle` weeks or periods before the end.
    """

    rate: float
    today: date | None
    idle: float

    def effort_until(self, deadline: date) -> float:
        """The effort from the end of today to the end of that day."""
        return self.rate * _working_weeks(self.today or deadline, deadline)


def of(log: pd.DataFrame, last_day: date | None = None) -> WorkRate:
    """The log's recent effort. `last_day` is now, if that falls within the last period."""
    effort = (log["build_effort"] + log["debug_effort"]).to_numpy()
    ends, length, today = np.arange(1.0 - len(log), 1), 1.0, None
    if has_dates(log):
        finals, days = last_days(log)
        today = last_day or finals[-1]
        ends = np.array([-_working_weeks(min(day, today), today) for day in finals])
        length = max(days / 7, 1 / WORKING_DAYS)
    window = max(RECENT, FEWEST_RECENT_PERIODS * length)
    last_worked = ends[effort > 0][-1]
    until = last_worked if last_worked <= -window else 0.0
    recent = (ends > until - window) & (ends <= until)
    # The window begins where a period does, so that it holds no part of one.
    begins = ends[0] - length + length * max(0, math.floor((until - window - ends[0]) / length + 1))
    window = until - min(begins, ends[recent][0] - length)
    return WorkRate(float(effort[recent].sum() / window), today, idle=float(-until))
