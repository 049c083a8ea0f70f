"""Appendix G: choosing the release date together with the allocation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .display import Summarised
from .model import ORIGIN, Model, State, check_types
from .plan import Plan, solve
from .solver import optimum, slack
from .sweeps import sweep
from .validation import Array, InfeasibleError, number, representable, whole

Cost = float | Callable[[float], float]


@dataclass(frozen=True, repr=False)
class Release(Summarised):
    """The best date `T`, its cost and its plan. `at_boundary` says that T is the earliest or the latest."""

    T: float
    total_cost: float
    plan: Plan
    at_boundary: bool

    def summary(self) -> tuple[str, dict[str, str]]:
        rows = {"total cost": f"{self.total_cost:.4g}", "final errors": f"{self.plan.final_errors:.4g}"}
        note = ", an end of the range" if self.at_boundary else ""
        return f"Release at T = {self.T:.4g}{note}", rows | {"regime": self.plan.regime}


def _as_function(name: str, cost: Cost) -> Callable[[float], float]:
    if not callable(cost):
        rate = number(name, cost)
        return lambda x: rate * x if rate else 0.0

    def checked(x: float) -> float:
        try:
            value = float(cost(x))
        except OverflowError:
            return math.inf
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ValueError(f"{name}({x:g}) did not give a number: {error}") from error
        if not value > -math.inf:
            raise ValueError(f"{name}({x:g}) is {value}, but a cost must be a number.")
        return value

    return checked


def optimal_release(
    model: Model,
    N: float,
    schedule_cost: Cost,
    error_cost: Cost,
    T_max: float | None = None,
    start: State | None = None,
    points: int = 4000,
) -> Release:
    """Minimise G(T) + h(m(T)) over the deadline T.

    The first-order condition (A.37) can have several roots or none, so the cost itself is scanned, and
    its dips are narrowed down. G may jump. A dip narrower than the range over `points` can be missed.

    Parameters
    ----------
    schedule_cost, error_cost
        G and h: functions of one number, or numbers for linear costs. h must not decrease.
    T_max
        The latest date. By default the search runs until debugging has cut the errors by e^40.

    Examples
    --------
    >>> round(optimal_release(Model(), N=100, schedule_cost=3, error_cost=1).T, 2)
    370.87
    """
    start = ORIGIN if start is None else start
    check_types(model, start)
    N, points = number("N", N, positive=True), whole("points", points, least=3)
    G, h = _as_function("schedule_cost", schedule_cost), _as_function("error_cost", error_cost)
    with np.errstate(all="ignore"):
        marks = optimum(model.k, *map(np.float64, (N, 0, start.t, min(start.n, N), start.m)))
    earliest, settled = float(marks.least_T), float(marks.T0 + 40 * N / model.k5)
    representable("The building time", settled)
    latest = settled if T_max is None else number("T_max", T_max)
    if slack(latest, earliest) < 0:
        raise InfeasibleError(latest, earliest, start.t)
    latest = max(latest, earliest)

    def costs(dates: Array) -> Array:
        errors = sweep(model, N, dates, **vars(start)).final_errors.tolist()
        return np.array(
            [G(T) + h(m) if m < math.inf else m for T, m in zip(dates.tolist(), errors, strict=True)]
        )

    dates = np.union1d(
        np.linspace(earliest, latest, points), np.linspace(earliest, min(settled, latest), points)
    )
    scan = costs(dates)
    padded = np.concatenate([[np.inf], scan, [np.inf]])
    dips = np.flatnonzero((scan < padded[:-2]) & (scan <= padded[2:]))
    if not dips.size:
        raise OverflowError(f"The cost is infinite or too large for a float at every date up to {latest:g}.")
    total, T = min(_narrow(costs, dates, i) for i in dips[np.argsort(scan[dips])[:200]])
    for end in (-1, 0):
        if scan[end] <= total + 4e-16 * abs(total):
            total, T = float(scan[end]), float(dates[end])
    if T_max is None and latest == T:
        raise ValueError(f"The cost is still falling at T = {latest:g}: give T_max, the latest date allowed.")
    return Release(T, total, solve(model, N, T, start), T in (earliest, latest))


def _narrow(costs: Callable[[Array], Array], dates: Array, best: int) -> tuple[float, float]:
    """Zoom in on `dates[best]`. Unlike Brent's method, this also finds the foot of a jump."""
    for _ in range(11):
        before, date, after = dates[max(best - 1, 0)], dates[best], dates[min(best + 1, len(dates) - 1)]
        dates = np.union1d(np.linspace(before, date, 17), np.linspace(date, after, 17))
        values = costs(dates)
        best = int(np.argmin(values))
    return float(values[best]), float(dates[best])
