"""A team's file and its targets, checked and fitted: all that the advice is made from."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from swdev_lib.checks import number
from swdev_lib.core.formulas import modules_built
from swdev_lib.core.solver import ROUNDING
from swdev_lib.core.sprints import boundaries
from swdev_lib.core.validation import Array

from ..calibration import fitting, priors
from ..calibration.fitting import Fit
from ..calibration.outlook import Outlook
from ..files.tracker.export_reader import Tracker
from ..flags import IN_NOTEBOOK, option, options_called
from . import clock as clocks
from .clock import Clock
from .team_file import Source, log_of

PERIODS_PER_SPRINT = 2
ROUTINE_QUANTILE = 0.25  # the routine is the share of debugging that the team keeps in three sprints of four
DRAG_STREAM = 5  # keeps these random numbers apart from others that come from the same seed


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
class Project:
    """Made by `prepare`. `available` is the effort from now to the deadline, or None if there is none."""

    source: Source
    built: Array  # in each period, without any opening balance
    clock: Clock
    N: float
    available: float | None
    deadline: date | None
    existing: float
    usual: float
    routine: float
    sprint: float
    seed: int

    @property
    def log(self) -> pd.DataFrame:
        """The table with a row for each period."""
        return log_of(self.source)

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

    @cached_property
    def drag(self) -> Array:
        """In each draw, the factor by which building as usual takes longer than the recent effort says.

        A team whose building has been uneven goes on so, and tends to ease off before the last module.
        """
        z = np.random.default_rng([self.seed, DRAG_STREAM]).standard_normal(len(self.outlook.building))
        return np.exp(self.clock.swing * (1 + z))

    def on_target(self, drag: Array | float) -> Array | float:
        """The drag that counts: a deadline is missed if the weeks are slow, and a budget of effort is not."""
        return drag if self.deadline else 1

    def needed(self, debugging: float, confidence: float, drag: Array | float = 1) -> float:
        """The effort that finishes the building with that chance, if that share goes to debugging."""
        return float(np.quantile(drag * self.outlook.building, confidence)) / (1 - debugging)

    def chance(self, debugging: float, drag: Array | float = 1) -> float:
        """The chance of finishing in time, if that share goes to debugging."""
        return float(np.mean(drag * self.outlook.building <= (1 - debugging) * (self.available or 0)))

    def built_with(self, effort: float, debugging: float, drag: Array | float = 1) -> Array:
        """The modules that so much more effort adds, in each draw."""
        k0, k1 = (self.outlook.draws[name].to_numpy() for name in ("k0", "k1"))
        return np.minimum(modules_built(k0, k1, self.fit.state.n, (1 - debugging) * effort / drag), self.left)


def _beyond(name: str, total: float, done: float, hint: str = "") -> float:
    """What is left of a total for the whole project."""
    if total < done * (1 - ROUNDING):
        raise ValueError(
            f"{option(name)} is {total:g}, but the log already has {done:.12g}{hint}. "
            "Give the total for the whole project."
        )
    return max(total - done, 0.0)


@options_called(IN_NOTEBOOK)
def prepare(
    source: Source,
    modules: float | None = None,
    effort: float | None = None,
    deadline: str | date | None = None,
    existing: float = 0,
    routine: float | None = None,
    sprint: float = 0,
    seed: int = 0,
) -> Project:
    """Check that the file can be fitted and that the targets make sense. The fit waits until it is used.

    Parameters
    ----------
    modules
        N, with those built and those `existing`. A tracker supplies it.
    effort, deadline
        T, with what is spent; or a date, which takes its place. With neither, only the finish is forecast.
    routine
        The share of effort that stays on debugging throughout. By default it comes from the log.
    sprint
        The effort in one sprint, or 0 for two recent weeks or periods.
    """
    log, existing = log_of(source), number(option("existing"), existing)
    periods = fitting.check_fittable(log, existing)
    clock = clocks.of(log, source.as_of if isinstance(source, Tracker) else None)
    modules = number(option("modules"), modules or 0)
    if not modules:
        if not isinstance(source, Tracker):
            raise ValueError(
                f"A log does not say how many modules the whole project has. Give {option('modules')}."
            )
        modules = existing + source.modules
    built = existing + periods.modules_built.sum()
    _beyond("modules", modules, built, " with those existing" if existing else "")

    day, available = None, None
    if deadline:
        day = clocks.as_date("deadline", deadline)
        available = clock.effort_until(day)
    elif effort:
        available = _beyond("effort", number(option("effort"), effort), periods.spent)
    sprint = number(option("sprint"), sprint)
    if sprint and available:
        boundaries(0, available, sprint)
    routine = routine_share(log) if routine is None else number(option("routine"), routine)
    if routine >= 1:
        raise ValueError(
            f"{option('routine')} is a share of the effort, such as 0.2, so it cannot be {routine:g}."
        )
    return Project(
        source=source,
        built=periods.modules_built,
        clock=clock,
        N=modules,
        available=available,
        deadline=day,
        existing=existing,
        usual=usual_share(log),
        routine=routine,
        sprint=sprint or PERIODS_PER_SPRINT * clock.rate,
        seed=seed,
    )
