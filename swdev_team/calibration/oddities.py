"""What is odd about a log, and how a fit handles it."""

import numpy as np

from ..flags import option
from .log_arrays import Periods
from .pace import Pace

_MOSTLY = 0.95  # the share of draws with k1 < 0 that shows a team to be speeding up
_NO_SCATTER = 1e-6  # a pace this steady is constant, apart from rounding
_TOO_CHEAP = 10  # modules that seem to cost this many times less than the later ones were not built then
_SIZEABLE = 0.3  # and it matters if they are this share of all


def opening_balance(log: Periods) -> float:
    """The modules of the first period, if they look like a code base that was there before. Otherwise 0."""
    first = np.flatnonzero(log.modules_built)[0]
    modules, effort = log.modules_built[first], log.build_effort[: first + 1].sum()
    later_modules, later_effort = log.modules_built.sum() - modules, log.build_effort.sum() - effort
    too_cheap = _TOO_CHEAP * effort * later_modules < later_effort * modules
    return float(modules) if too_cheap and modules >= _SIZEABLE * log.modules_built.sum() else 0.0


def without_opening_balance(log: Periods, existing: float) -> Periods:
    """The log without any `existing` modules that stand in its first row, where they would count twice."""
    if not existing or not log.modules_built.any():
        return log
    modules = log.modules_built.copy()
    modules[np.flatnonzero(modules)[0]] -= min(existing, opening_balance(log))
    return log._replace(modules_built=modules)


def notes(log: Periods, fitted: Periods, line: Pace, existing: float) -> list[str]:
    """A note on each kind of period that the model cannot produce, and on a pace that it cannot follow."""
    debugging = log.debug_effort > 0
    found = []
    if opening := opening_balance(log):
        found.append(
            f"The log opens with {opening:g} modules for next to no effort, which makes building look cheap. "
            f"If they were there before it began, give them as {option('existing')}."
        )
    if count := np.sum((log.errors_found > 0) & ~debugging):
        found.append(
            f"Periods with errors but no debugging effort: {count}. "
            "Those errors count where debugging next took place."
        )
    if count := np.sum(debugging & ~log.informative(existing)):
        found.append(
            f"Periods with debugging before the first module: {count}. They count towards the rate of finds, "
            "though the paper's model has no errors there."
        )
    if count := np.sum((log.modules_built > 0) != (log.build_effort > 0)):
        found.append(
            f"Periods with modules but no building effort, or the reverse: {count}. "
            "The pace is fitted over batches of periods."
        )
    if np.mean(line.k1 < 0) > _MOSTLY and np.median(line.scatter) > _NO_SCATTER:
        found.append(
            "Modules have been getting quicker to build. The plan holds the recent pace from here on."
        )
    if len(fitted.debug_effort) < len(log.debug_effort):
        found.append(f"Neighbouring periods were joined, leaving {len(fitted.debug_effort)}.")
    return found
