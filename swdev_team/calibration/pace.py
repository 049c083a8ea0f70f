"""k0 and k1 from building effort, and the building that is left."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
import scipy
from numpy.typing import NDArray

from swdev_lib.core.formulas import build_time
from swdev_lib.core.validation import Array

from .log_arrays import Periods

BATCHES = 10
OPEN_SHARE = 0.5  # a module that is started but not finished counts as this much built
MEMORY = 1 / 6  # in the recent pace, a period's weight falls by e for each such share of the modules since
EVEN_ODDS_SCATTER = 0.15  # at this scatter of the pace, modules are as likely to be alike as not
LASTING = 1.25  # the pace to come may stay off by this many times the scatter of the log's batches

# Estimates are used if the team has them for most of the open items, and a record to correct them by.
FEWEST_ESTIMATED = 5
LEAST_LEFT = 0.1  # of an open item's corrected estimate, however much has been spent on it
ESTIMATE_SPREAD = 0.35  # of ln of the total that is left
ITEM_SPREAD = 0.8  # of ln of a single item, which matters when few are left

_FEWEST_BATCHES = 3  # two for a line, and one more for the scatter about it
_JUST_UNDER = 1 - 1e-12  # so that rounding does not push a batch's end into the next period
_LARGEST_LOG_ERROR = 5  # in ln of the average pace; with few batches its tails would overflow
_STEEPEST = 0.99  # of the slope at which k0 would be zero


class Pace(NamedTuple):
    """Draws of k0, k1 and the relative scatter of a batch's pace about them."""

    k0: Array
    k1: Array
    scatter: Array


def _batch_ends(log: Periods) -> NDArray[np.intp]:
    """The last period of each batch."""
    size = np.cumsum(log.modules_built)
    targets = size[-1] * np.arange(1, BATCHES + 1) / BATCHES * _JUST_UNDER
    ends = np.unique(np.searchsorted(size, targets))
    if len(ends) < _FEWEST_BATCHES:
        ends = np.flatnonzero(log.modules_built)
    ends[-1] = len(size) - 1
    return ends


def along_a_line(log: Periods, existing: float, draws: int, rng: np.random.Generator) -> Pace:
    """The paper's pace, k0 + k1 n, from its posterior. Here k1 may come out negative.

    Effort is often logged a period before its module is finished. So the periods are joined into batches
    of about equal output, and the batches' effort per module is regressed on their size.
    """
    ends = _batch_ends(log)
    size = np.cumsum(log.modules_built)[ends]
    n = size[-1]
    built = np.diff(size, prepend=0)
    effort = np.diff(np.cumsum(log.build_effort)[ends], prepend=0)

    # Least squares, weighted by the modules built, with size measured from the middle of the log.
    middle = size - built / 2 - n / 2
    pace = effort / built
    mean = effort.sum() / n
    spread = built @ middle**2
    slope = built @ (middle * pace) / spread
    residuals = pace - mean - slope * middle

    noise = np.sqrt(built @ residuals**2 / rng.chisquare(len(built) - 2, draws))
    log_error = noise / mean / np.sqrt(n) * rng.standard_normal(draws)
    level = mean * np.exp(log_error.clip(-_LARGEST_LOG_ERROR, _LARGEST_LOG_ERROR))
    k1 = slope + noise / np.sqrt(spread) * rng.standard_normal(draws)
    k1 = np.minimum(k1, _STEEPEST * level / (existing + n / 2))
    scatter = noise / mean * np.sqrt(len(built) / n)
    return Pace(k0=level - k1 * (existing + n / 2), k1=k1, scatter=scatter)


def recent(log: Periods, modules_open: Array, memory: float = MEMORY) -> float:
    """The effort per module, with most weight on the latest modules. Open ones count in part."""
    progress = log.modules_built + OPEN_SHARE * np.diff(modules_open, prepend=0)
    since = 1 - (np.cumsum(log.modules_built) - log.modules_built / 2) / log.modules_built.sum()
    weights = np.exp(-since / memory)
    least_progress = (1 - OPEN_SHARE) * (weights @ log.modules_built)  # even if all were already half built
    return float(weights @ log.build_effort / max(weights @ progress, least_progress))


def regularity(line: Pace) -> float:
    """The chance that the modules are alike enough for the line to be extended."""
    return float(scipy.special.expit(4 * (1 - (np.median(line.scatter) / EVEN_ODDS_SCATTER) ** 2)))


def blend(line: Pace, recent_pace: float, line_weight: float, rng: np.random.Generator) -> Pace:
    """In each draw, the line if it is chosen and does not fall, and otherwise the recent pace held steady."""
    on_line = (rng.random(len(line.k0)) < line_weight) & (line.k1 >= 0)
    error = line.scatter / np.sqrt(2 * MEMORY * BATCHES) * rng.standard_normal(len(line.k0))
    steady = recent_pace * np.exp(error.clip(-_LARGEST_LOG_ERROR, _LARGEST_LOG_ERROR))
    return Pace(
        k0=np.where(on_line, line.k0, steady), k1=np.where(on_line, line.k1, 0.0), scatter=line.scatter
    )


class Estimates(NamedTuple):
    """What a team's own estimates say of its open items."""

    items: int
    effort: float  # still to spend on them
    overrun: float  # of the finished items: their hours over their estimates


def from_estimates(built: pd.DataFrame, open_items: pd.DataFrame, usual_pace: float) -> Estimates | None:
    """The effort left on the open items, or None if the estimates are too few."""
    record = built[built["estimate"].notna() & (built["spent"] > 0)]
    estimated = open_items["estimate"].notna()
    if len(record) < FEWEST_ESTIMATED or estimated.sum() <= len(open_items) / 2:
        return None
    overrun = record["spent"].sum() / record["estimate"].sum()
    unplanned = built["spent"][built["estimate"].isna()]
    if len(unplanned) >= FEWEST_ESTIMATED:  # items that nobody estimates tend to be of another size
        usual_pace = unplanned.mean()
    expected = (overrun * open_items["estimate"]).fillna(usual_pace)
    left = np.maximum(expected - open_items["spent"], LEAST_LEFT * expected)
    return Estimates(items=len(open_items), effort=float(left.sum()), overrun=float(overrun))


@dataclass(frozen=True)
class Work:
    """What is known of the modules still to build, beyond the pace: those under way, and any estimates."""

    n: float
    under_way: float
    estimates: Estimates | None

    def factor(self, k0: Array | float, k1: Array | float, left: float) -> Array:
        """The effort for `left` more modules, as a share of what this pace alone would make it."""
        if left == 0:
            return np.ones_like(k0)
        if self.estimates is None:
            done = OPEN_SHARE * min(self.under_way, left)
            effort = build_time(k0, k1, self.n + done, left - done)
        else:
            known = min(self.estimates.items, left)
            effort = self.estimates.effort * known / self.estimates.items
            effort += build_time(k0, k1, self.n + known, left - known)
        return effort / build_time(k0, k1, self.n, left)

    def spread(self, scatter: Array, left: float) -> Array:
        """The standard deviation of ln of that effort, beyond the doubt about the pace itself."""
        by_pace = np.sqrt(np.log1p((LASTING * scatter) ** 2))
        if self.estimates is None or left == 0:
            return by_pace
        known = min(self.estimates.items, left)
        by_estimates = np.sqrt(ESTIMATE_SPREAD**2 + ITEM_SPREAD**2 / max(known, 1))
        return by_pace + (by_estimates - by_pace) * known / left
