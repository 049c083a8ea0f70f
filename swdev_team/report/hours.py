"""What logged hours add: the fit, the building that is left, and the team's habits of debugging."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from swdev_lib.core.validation import Array

from ..calibration import fitting, priors
from ..calibration.fitting import Fit
from ..calibration.outlook import Outlook
from .team_file import Source, log_of
from .work_rate import WorkRate

PERIODS_PER_SPRINT = 2
ROUTINE_QUANTILE = 0.25  # the routine is the share of debugging that the team keeps in three sprints of four


def _later_half(log: pd.DataFrame) -> pd.DataFrame:
    """The working periods that hold the later half of the building."""
    building = log["build_effort"]
    during = (building.cumsum() >= building.sum() / 2) & (building[::-1].cumsum()[::-1] > 0)
    return log[during & (building + log["debug_effort"] > 0)]


def usual_share(log: pd.DataFrame) -> float:
    """The share of effort that has gone to debugging, during the later half of the building."""
    totals = _later_half(log).sum()
    return float(totals["debug_effort"] / (totals["build_effort"] + totals["debug_effort"]))


def routine_share(log: pd.DataFrame) -> float:
    """The share that the team seldom goes below, over the same periods taken in sprints."""
    periods = _later_half(log)
    sprints = periods.groupby(np.arange(len(periods)) // PERIODS_PER_SPRINT).sum()
    effort = (sprints["build_effort"] + sprints["debug_effort"]).to_numpy()
    shares = sprints["debug_effort"].to_numpy() / effort
    low = np.quantile(shares, ROUTINE_QUANTILE, weights=effort, method="inverted_cdf")
    return round(min(float(low), usual_share(log), 0.99), 2)


@dataclass(frozen=True, eq=False)
class Hours:
    """A log that can be fitted, and its targets. The fit waits until it is used.

    Attributes
    ----------
    available
        The effort from now to the deadline, or None if there is no target.
    usual, routine
        The share of effort that has gone to debugging of late, and the share that always stays on it.
    size
        How large the open modules are beside those built, by their story points.
    """

    source: Source
    N: float
    existing: float
    available: float | None
    work_rate: WorkRate
    usual: float
    routine: float
    sprint: float
    size: float
    seed: int

    @property
    def unit(self) -> str:
        """The unit of effort."""
        return log_of(self.source).attrs.get("unit") or "units of effort"

    @cached_property
    def fit(self) -> Fit:
        """The fit under the usual prior."""
        return fitting.fit(self.source, self.seed, existing=self.existing)

    @cached_property
    def other_fits(self) -> dict[str, Fit]:
        """The fit under each of the other priors."""
        return {
            name: fitting.fit(self.source, self.seed, existing=self.existing, prior=prior)
            for name, prior in priors.OTHERS.items()
        }

    @property
    def T(self) -> float:
        """The total effort, with what is spent."""
        return self.fit.state.t + (self.available or 0)

    @cached_property
    def outlook(self) -> Outlook:
        """The way ahead with no routine."""
        return self.fit.plan(self.N, self.T)

    @property
    def left(self) -> float:
        """The modules still to build."""
        return self.outlook.N - self.fit.state.n

    @property
    def building(self) -> Array:
        """The building effort that is left, in each draw. The team's own estimates outweigh its points."""
        return self.outlook.building * (1 if self.fit.work.estimates else self.size)

    def needed(self, confidence: float) -> float:
        """The building effort that is enough with that chance."""
        return float(np.quantile(self.building, confidence))

    def chance(self, debugging: float) -> float:
        """The chance that the building fits in the effort available, if that share goes to debugging."""
        return float(np.mean(self.building <= (1 - debugging) * (self.available or 0)))
